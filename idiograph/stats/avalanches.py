"""Cutting a series of activity into avalanches."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.checks import shown, whole_number
from idiograph.base.warning import warn
from idiograph.stats.observations import as_column

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

_FILLING = (
    "If nothing happened at the missing times, pass {}. If each value holds until the next one, "
    'as with every="change", pass {}.'
)


def avalanches(activity: ArrayLike, *, threshold: float = 0, bin: int = 1) -> pd.DataFrame:
    """Cut a series into avalanches: the stretches in which it stays above a threshold.

    Parameters
    ----------
    activity : sequence of numbers
        One finite value for each step, in order. Negative values are allowed.

        The index of a pandas Series is taken as its times. If they are not evenly spaced, a
        warning says how to fill in the missing steps.
    threshold : float, default 0
        A bin whose activity is at or below it is quiet.
    bin : int, default 1
        The steps to add up before comparing with `threshold`. A shorter last bin cannot show
        that an avalanche has ended, so one that reaches it is censored.

    Returns
    -------
    pandas.DataFrame
        A row for each avalanche. ``start`` is its position in the series, from 0, and
        ``duration`` its length, both in steps. ``size`` is the sum of its activity *in excess
        of* the threshold [1]_. ``censored`` says that it touches either end of the series, so
        that its size and duration are lower bounds.

    See Also
    --------
    finite_size_scaling, Run.edge_counts

    References
    ----------
    .. [1] Villegas, P., di Santo, S., Burioni, R. and Muñoz, M. A., "Time-series thresholding and
       the definition of avalanche size", Physical Review E 100, 012133 (2019).
       https://arxiv.org/abs/1902.10465

    Examples
    --------
    >>> import idiograph as idg
    >>> idg.avalanches([0, 2, 3, 0, 0, 1, 0, 4])
       start  duration  size  censored
    0      1         2   5.0     False
    1      5         1   1.0     False
    2      7         1   4.0      True
    """
    import pandas as pd

    if "time" in getattr(activity, "columns", ()) and np.shape(activity)[1] > 1:
        raise ValueError(
            "The activity is a table, but must be one column. Choose the column together with its "
            'times, as in table.set_index("time")["name"]. To count the rows at each time, use '
            'table.groupby("time").size().'
        )
    series = finite_column(activity, "activity")
    if isinstance(activity, pd.Series | pd.DataFrame) and (doubt := _doubt_about_times(activity)):
        warn(doubt)
    if isinstance(threshold, bool) or not (
        isinstance(threshold, Real) and math.isfinite(threshold)
    ):
        raise ValueError(f"threshold is {shown(threshold)}, but must be a finite number.")
    width = min(whole_number("bin", bin, low=1), len(series) + 1)

    with np.errstate(over="ignore", invalid="ignore"):
        excess = np.add.reduceat(series, np.arange(0, len(series), width)) - float(threshold)
        edges = np.flatnonzero(np.diff(excess > 0, prepend=False, append=False))
        first, after = edges[::2], edges[1::2]
        sizes = np.add.reduceat(np.maximum(excess, 0), first)
    if not (np.isfinite(excess).all() and np.isfinite(sizes).all()):
        raise ValueError("The activity adds up to more than a float can hold.")
    return pd.DataFrame(
        {
            "start": first * width,
            "duration": np.minimum(after * width, len(series)) - first * width,
            "size": sizes,
            "censored": (first == 0) | (after >= len(series) // width),
        }
    )


def _doubt_about_times(activity: pd.Series | pd.DataFrame) -> str | None:
    """Say why the rows are not one step each, and what to do about it."""
    import pandas as pd

    if "time" in getattr(activity, "columns", [getattr(activity, "name", None)]):
        return (
            "The activity is a column named 'time', but must hold the amount of activity at each "
            'step. To count the events at each time, use table.groupby("time").size().'
        )
    index = activity.index
    if "time" in index.names:
        index = index.get_level_values("time")
    elif len(activity) <= activity.attrs.get("rows_at_changes", -1):
        return (
            'The activity comes from a table with every="change", whose rows are not one step '
            'each. Pass it together with its times, as in table.set_index("time")["name"].'
        )
    times = index.astype(index.categories.dtype) if index.dtype == "category" else index
    times = pd.to_datetime(times) if times.inferred_type == "date" else times
    times = getattr(times, "left", times)  # These are the bins of pandas.cut.
    ticks = np.asarray(getattr(times, "asi8", times))
    if ticks.dtype.kind not in "iuf" or ticks.size < 3:
        return None
    gaps = np.diff(ticks if ticks.dtype.kind == "f" else ticks.astype(np.int64))
    # Months, and days on which the clocks change, are steps although their lengths differ.
    slack = {"f": 0.01, "M": 0.11}.get(times.dtype.kind, 0) * abs(gaps[0])
    if (gaps[0] and np.ptp(gaps) <= slack) or (times.dtype.kind == "M" and times.freq):
        return None
    if not (gaps > 0).all():
        level = '"time"' if index.name == "time" else 0
        return (
            "The times in the index of the activity repeat or are out of order, but each row is "
            "taken as the next step. If the rows come from several runs, pass each run by itself. "
            f"If they are events, add them up with activity.groupby(level={level}).sum()."
        )
    advice = "Index the rows by whole step numbers, and add the missing steps with reindex."
    if activity.index.dtype.kind in "iu":
        fill = f"activity.reindex(range({ticks[0]}, {ticks[-1] + 1}, {np.gcd.reduce(gaps)})"
        advice = _FILLING.format(f"{fill}, fill_value=0)", f'{fill}, method="ffill")')
    elif activity.index.dtype.kind in "mM":
        step = pd.tseries.frequencies.to_offset((times[1:] - times[:-1]).min()).freqstr
        fill = f'activity.resample("{step}", origin="start")'
        advice = _FILLING.format(f"{fill}.sum()", f"{fill}.ffill()")
    return (
        "The times in the index of the activity are not evenly spaced, but each row is taken as "
        f"one step, so the avalanches are wrong. {advice}"
    )


def finite_column(data: Any, what: str) -> Floats:
    """Return `data` as one column of finite numbers of either sign."""
    if np.ma.is_masked(data):
        raise ValueError(f"There are masked values in the {what}, but all must be numbers.")
    array = as_column(data)
    if array.ndim != 1:
        found = f"the shape {array.shape}" if array.ndim else f"a {type(data).__name__}"
        raise ValueError(f"The {what} must be one column of numbers, not {found}.")
    if array.dtype.kind not in "biuf":
        for index, item in enumerate(np.asarray(data, dtype=object).ravel()):
            if not isinstance(item, Real) or array.dtype.kind in "mM":
                raise ValueError(
                    f"There is {shown(item)} at index {index} of the {what}, "
                    "but all must be numbers."
                )
    try:
        column = array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"There is a number too large for a float in the {what}.") from None
    if not (finite := np.isfinite(column)).all():
        index = int(finite.argmin())
        raise ValueError(
            f"There is {column[index]} at index {index} of the {what}, but all must be finite."
        )
    return column

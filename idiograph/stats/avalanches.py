"""Cutting a series of activity into avalanches."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.checks import shown, whole_number
from idiograph.stats.observations import as_column

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


def avalanches(activity: ArrayLike, *, threshold: float = 0, bin: int = 1) -> pd.DataFrame:
    """Cut a series into avalanches: the stretches in which it stays above a threshold.

    Parameters
    ----------
    activity : sequence of numbers
        One finite value for each step, in order. Negative values are allowed.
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

    series = finite_column(activity, "activity")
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

"""Fitting a power law."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number, shown, whole_number
from idiograph.base.warning import warn
from idiograph.stats.distribution import DegreeDistribution
from idiograph.stats.observations import LARGEST_WHOLE, histogram
from idiograph.stats.order import Series, warn_if_dependent, warn_if_histogram
from idiograph.stats.pooled import PooledDistribution, without_copies
from idiograph.stats.power_law.continuous import fit_rounded, warn_of_ties
from idiograph.stats.power_law.pooled_fit import PooledFit
from idiograph.stats.power_law.result import PowerLawFit
from idiograph.stats.power_law.tail import fit_tail
from idiograph.stats.rounding import Rounding, apparent_rounding


def fit_power_law(
    data: DegreeDistribution | Iterable[float],
    *,
    xmin: float | None = None,
    xmax: float | None = None,
    discrete: bool = True,
    rounded_to: float | None = None,
    log_rounded_to: float | None = None,
) -> PowerLawFit:
    """Fit a power law to the tail of the data by exact maximum likelihood.

    The method is that of Clauset, Shalizi and Newman [1]_.

    Parameters
    ----------
    data : DegreeDistribution or iterable of numbers
        The observations, none negative. Zeros are counted and left out. There is a warning if
        their order shows that they are a histogram, or not independent.
    xmin : number, optional
        The tail's lower bound. By default, the value that gives the least KS distance.
    xmax : number, optional
        The largest value possible, such as N − 1 for degrees among N nodes. With it, alpha may
        be 1 or less.
    discrete : bool, default True
        False for continuous data, such as weights.
    rounded_to : float, optional
        The step to which continuous values were rounded. Each value then stands for its bin, as in
        Virkar and Clauset [2]_.
    log_rounded_to : float, optional
        The same for values whose log10 was rounded to this step.

    Returns
    -------
    PowerLawFit
        The best fit, whose `PowerLawFit.verdict` says whether it is a good one.

    Raises
    ------
    FitError
        If the data are valid but hold too few distinct values. It is a ValueError.

    See Also
    --------
    PowerLawFit, degree_distribution, plot_ccdf, finite_size_scaling

    References
    ----------
    .. [1] Clauset, A., Shalizi, C. R. and Newman, M. E. J., "Power-law distributions in empirical
       data", SIAM Review 51, 661–703 (2009). https://arxiv.org/abs/0706.1062
    .. [2] Virkar, Y. and Clauset, A., "Power-law distributions in binned empirical data", Annals of
       Applied Statistics 8, 89–119 (2014). https://arxiv.org/abs/1208.3524

    Examples
    --------
    >>> import idiograph as idg
    >>> counts = {k: round(10_000 * k**-2.5) for k in range(1, 30)} | {0: 500}
    >>> idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
    Discrete power-law fit
      alpha        2.501 ± 0.016
      xmin         1 (given)
      xmax         29
      tail         13,372 of 13,872 observations (96.4%), the largest 29
      left out     500 zeros, 0 below xmin, 0 above xmax
      KS distance  0.000103
    """
    if not isinstance(discrete, bool | np.bool_):
        raise ValueError(f"discrete is {shown(discrete)}, but must be True or False.")
    rounding = Rounding.checked(rounded_to, log_rounded_to)
    if rounding and discrete:
        raise ValueError(f"{rounding.name} is for continuous data, and needs discrete=False.")
    ordered = None
    if isinstance(data, PooledDistribution):
        data = without_copies(data)
    if isinstance(data, DegreeDistribution):
        values, counts = data.degrees.astype(np.float64), data.counts.astype(np.float64)
    else:
        values, counts, ordered = histogram(data, whole=discrete)
    fit = fit_histogram(
        values,
        counts,
        xmin=xmin,
        xmax=xmax,
        discrete=bool(discrete),
        rounding=rounding,
        ordered=ordered,
    )
    if isinstance(data, PooledDistribution):
        if discrete:
            return PooledFit(fit._tail, data)
        warn(
            "A continuous fit takes pooled nodes as independent, so its errors may be too small. "
            "The discrete fit takes into account which run each node came from."
        )
    return fit


def fit_histogram(
    values: Floats,
    counts: Floats,
    *,
    xmin: float | None,
    xmax: float | None,
    discrete: bool,
    rounding: Rounding | None = None,
    ordered: Series | None = None,
) -> PowerLawFit:
    """Fit distinct ascending values with positive counts, which the caller has checked.

    `ordered` is the same observations in the user's order, if they had one.
    """
    if ordered is not None and not warn_if_histogram(ordered):
        warn_if_dependent(ordered, values, counts)
    low = None if xmin is None else _bound("xmin", xmin, discrete)
    high = math.inf if xmax is None or xmax == math.inf else _bound("xmax", xmax, discrete)
    if low is not None and high <= low:
        raise ValueError(f"xmax is {shown(xmax)}, but must be above xmin, which is {shown(xmin)}.")
    if rounding and not discrete:
        return PowerLawFit(fit_rounded(values, counts, low, high, rounding))
    tail = fit_tail(values, counts, low, high, discrete=discrete)
    if discrete:
        _warn_if_rounded(values[values > 0], counts[values > 0])
    else:
        warn_of_ties(tail)
    return PowerLawFit(tail)


def _warn_if_rounded(positive: Floats, counts: Floats) -> None:
    """Warn of whole numbers that lie on a coarser grid, such as powers of two or tens."""
    # A few rare values can skip their neighbours by chance. The values 1 and 2 prove nothing.
    if positive.size < 4 or np.diff(positive[1:]).min() == 1 or counts[2:].sum() < 10:
        return
    if (grid := apparent_rounding(positive)) and grid != Rounding(1, False):
        examples = ", ".join(f"{value:.0f}" for value in positive[:4])
        warn(
            f"The data look rounded: they take values such as {examples}, and none in between. "
            "That distorts the discrete fit, which expects every whole number. If they are "
            f"rounded, give discrete=False and {grid.option}."
        )


def _bound(name: str, value: float, discrete: bool) -> float:
    if discrete:
        return float(whole_number(name, value, low=1, high=LARGEST_WHOLE))
    return real_number(name, value, above_low=True)

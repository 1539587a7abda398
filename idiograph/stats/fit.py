"""Fitting a power law, and the result that users hold."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number, shown, whole_number
from idiograph.stats import summary
from idiograph.stats.bootstrap import Intervals, Plan, fit_p_value, percentile_intervals
from idiograph.stats.comparison import Comparison, compare
from idiograph.stats.continuous import fit_continuous
from idiograph.stats.distribution import DegreeDistribution
from idiograph.stats.observations import LARGEST_WHOLE, histogram
from idiograph.stats.tail import FitError as FitError
from idiograph.stats.tail import Tail, fit_tail
from idiograph.stats.verdict import Verdict, judge

if TYPE_CHECKING:
    import powerlaw


class PowerLawFit:
    """A power law p(x) ∝ x^−alpha for the values from `xmin` to `xmax`, from `fit_power_law`.

    Any data have a best fit. Whether it is a good one is for `verdict` to say.
    """

    __slots__ = ("_tail",)

    def __init__(self, tail: Tail) -> None:
        self._tail = tail

    @property
    def alpha(self) -> float:
        """The maximum-likelihood exponent."""
        return self._tail.alpha

    @property
    def alpha_error(self) -> float:
        """The standard error of alpha at this xmin; `intervals` allows for xmin's error too."""
        return self._tail.alpha_error

    @property
    def xmin(self) -> float:
        """The lower bound of the tail, inclusive; an int if the fit is discrete."""
        return int(self._tail.xmin) if self.discrete else self._tail.xmin

    @property
    def xmax(self) -> float | None:
        """The upper bound of the tail, inclusive, or None."""
        if self._tail.xmax == math.inf:
            return None
        return int(self._tail.xmax) if self.discrete else self._tail.xmax

    @property
    def discrete(self) -> bool:
        """Whether the law is one of whole numbers."""
        return self._tail.discrete

    @property
    def size(self) -> int:
        """The number of observations, zeros included."""
        return self._tail.total

    @property
    def tail_size(self) -> int:
        """The number of observations from `xmin` to `xmax`."""
        return self._tail.size

    @property
    def zeros(self) -> int:
        """The number of zeros, which no power law can describe and the fit leaves out."""
        return self._tail.zeros

    @property
    def ks_distance(self) -> float:
        """The largest gap between the tail's CDF and the law's."""
        return self._tail.ks_distance

    def goodness_of_fit(
        self,
        *,
        resamples: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> float:
        """Return the p-value of the semi-parametric bootstrap; below 0.1 it rejects the law.

        Each resample follows the data below xmin and the fitted law from there on. It is fitted
        as the data were, so its xmin is searched anew unless xmin was given.

        Parameters
        ----------
        resamples : int
            The p-value's standard error is at most 0.5 / sqrt(resamples).
        seed : int, optional
        threads : int, optional
            All cores by default. The result is the same for any number.
        progress : bool
            Show a bar on a terminal.

        Returns
        -------
        float
            The share of resamples that fit no better than the data. A large value is no
            evidence for the law if the tail is short; see `verdict`.
        """
        return fit_p_value(self._tail, Plan.checked(resamples, seed, threads, progress))

    def intervals(
        self,
        *,
        level: float = 0.95,
        resamples: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Intervals:
        """Return percentile bootstrap intervals for alpha and xmin.

        Parameters
        ----------
        level : float
            The share of the resampled estimates that each interval holds.
        resamples, seed, threads, progress
            As in `goodness_of_fit`.

        Returns
        -------
        Intervals
            Its ``alpha`` and ``xmin`` are (low, high) pairs.
        """
        level = real_number("level", level, high=1, above_low=True)
        plan = Plan.checked(resamples, seed, threads, progress)
        return percentile_intervals(self._tail, level, plan)

    def compare(self, alternative: str) -> Comparison:
        """Test the power law against another distribution fitted to the same tail.

        Parameters
        ----------
        alternative : str
            "lognormal", "exponential", "stretched_exponential", "truncated_power_law" or, for
            a discrete fit, "poisson".

        Returns
        -------
        Comparison
            A ``ratio`` above 0 favours the power law, if the ``p_value`` is small.
        """
        return compare(self._tail, alternative)

    def verdict(
        self,
        *,
        resamples: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Verdict:
        """Say whether the tail follows a power law, and why.

        "supported" needs a falling tail of at least 50 observations that span a decade, a
        goodness of fit of at least 0.1, a better fit than the exponential, and no alternative
        that fits better. docs/power-laws.md has the rules in full.

        Parameters
        ----------
        resamples, seed, threads, progress
            As in `goodness_of_fit`.

        Returns
        -------
        Verdict
            Its ``label`` is "supported", "rejected" or "inconclusive".
        """
        return judge(self._tail, Plan.checked(resamples, seed, threads, progress))

    def to_powerlaw(self) -> powerlaw.Fit:
        """Return a ``powerlaw.Fit`` with the same positive data, bounds and alpha.

        Its alternatives are powerlaw's own, which are not normalised exactly under an xmax.
        """
        from idiograph.stats.handover import as_powerlaw_fit

        return as_powerlaw_fit(self._tail)

    def __repr__(self) -> str:
        return summary.as_text(self._tail)

    def _repr_html_(self) -> str:
        return summary.as_html(self._tail)


def fit_power_law(
    data: DegreeDistribution | Iterable[float],
    *,
    xmin: float | None = None,
    xmax: float | None = None,
    discrete: bool = True,
) -> PowerLawFit:
    """Fit a power law to the tail of the data by exact maximum likelihood.

    The method is that of Clauset, Shalizi and Newman (2009), SIAM Review 51:661.

    Parameters
    ----------
    data : DegreeDistribution or iterable of numbers
        The observations, none negative. Zeros are counted and left out.
    xmin : number, optional
        The tail's lower bound. By default, the value that gives the least KS distance.
    xmax : number, optional
        The largest value possible, such as N − 1 for degrees among N nodes. With it, alpha may
        be 1 or less.
    discrete : bool
        False for continuous data, such as weights.

    Returns
    -------
    PowerLawFit

    Raises
    ------
    FitError
        If the data are valid but hold too few distinct values. It is a ValueError.

    Examples
    --------
    >>> counts = {k: round(10_000 * k**-2.5) for k in range(1, 30)} | {0: 500}
    >>> fit_power_law(DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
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
    if isinstance(data, DegreeDistribution):
        values, counts = data.degrees.astype(np.float64), data.counts.astype(np.float64)
    else:
        values, counts = histogram(data, whole=discrete)
    fit = fit_histogram(values, counts, xmin=xmin, xmax=xmax, discrete=bool(discrete))
    from idiograph.stats.pooled import PooledDistribution, PooledFit  # which import this module

    return PooledFit(fit._tail, data) if discrete and isinstance(data, PooledDistribution) else fit


def fit_histogram(
    values: Floats, counts: Floats, *, xmin: float | None, xmax: float | None, discrete: bool
) -> PowerLawFit:
    """Fit distinct ascending values with positive counts, which the caller has checked."""
    low = None if xmin is None else _bound("xmin", xmin, discrete)
    high = math.inf if xmax is None or xmax == math.inf else _bound("xmax", xmax, discrete)
    if low is not None and high <= low:
        raise ValueError(f"xmax is {shown(xmax)}, but must be above xmin, which is {shown(xmin)}.")
    if discrete:
        return PowerLawFit(fit_tail(values, counts, low, high, discrete=True))
    return PowerLawFit(fit_continuous(values, counts, low, high))


def _bound(name: str, value: float, discrete: bool) -> float:
    if discrete:
        return float(whole_number(name, value, low=1, high=LARGEST_WHOLE))
    return real_number(name, value, above_low=True)

"""The fitted power law that users hold."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number
from idiograph.base.display import Summarised, Summary
from idiograph.stats.power_law import formatting
from idiograph.stats.power_law.alternatives.comparison import Comparison, compare
from idiograph.stats.power_law.bootstrap import (
    Intervals,
    Plan,
    fit_p_value,
    percentile_intervals,
    resampled_estimates,
)
from idiograph.stats.power_law.tail import Tail
from idiograph.stats.power_law.verdict import Verdict, judge

if TYPE_CHECKING:
    import powerlaw


class PowerLawFit(Summarised):
    """A power law p(x) ∝ x^−alpha for the values from `xmin` to `xmax`, from `fit_power_law`.

    Any data have a best fit. Whether it is a good one is for `verdict` to say.
    """

    __slots__ = ("_tail",)
    _RANK_SLACK = 1e-9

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
        """The lower bound of the tail, inclusive; an int if the fit is discrete.

        Of rounded values it is the smallest in the tail: the law starts where its bin does.
        """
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
        as the data were, so its xmin is searched anew unless xmin was given. The fit of a
        `PooledDistribution` also resamples whole runs, and gives the larger p-value.

        Parameters
        ----------
        resamples : int
            The p-value's standard error is at most 0.5 / sqrt(resamples).
        seed : int, optional
        threads : int, optional
            All cores by default. The result is the same for any number.
        progress : bool
            Show a bar on a terminal or in a notebook.

        Returns
        -------
        float
            The share of resamples that fit no better than the data. A large value is no
            evidence for the law if the tail is short; see `verdict`.
        """
        return self._p_value(Plan.checked(resamples, seed, threads, progress))

    def _p_value(self, plan: Plan) -> float:
        return fit_p_value(self._tail, plan)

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

        The fit of a `PooledDistribution` resamples whole runs.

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
        return percentile_intervals(
            self._resampled(plan), level, plan, discrete=self.discrete, slack=self._RANK_SLACK
        )

    def _resampled(self, plan: Plan) -> Floats:
        return resampled_estimates(self._tail, plan)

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
        return judge(self._tail, Plan.checked(resamples, seed, threads, progress), self._p_value)

    def to_powerlaw(self) -> powerlaw.Fit:
        """Return a ``powerlaw.Fit`` with the same positive data, bounds and alpha.

        Its alternatives are powerlaw's own, which are not normalised exactly under an xmax.
        A fit of rounded values is refused, since powerlaw has no likelihood for them.
        """
        from idiograph.stats.power_law.powerlaw_adapter import as_powerlaw_fit

        return as_powerlaw_fit(self._tail)

    def _summary(self) -> Summary:
        return formatting.fit_summary(self._tail)

"""The fitted power law that users hold."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number
from idiograph.base.display import Summarised, Summary, counted
from idiograph.stats.power_law import bootstrap
from idiograph.stats.power_law.bootstrap import Intervals, Plan
from idiograph.stats.power_law.comparison import Comparison, compare
from idiograph.stats.power_law.tail import Tail, readable
from idiograph.stats.power_law.verdict import Verdict, judge

if TYPE_CHECKING:
    import powerlaw


class PowerLawFit(Summarised):
    """A power law p(x) ∝ x^−alpha for the values from `xmin` to `xmax`, from `fit_power_law`.

    Any data have a best fit. Whether it is a good one is for `verdict` to say.

    See Also
    --------
    fit_power_law, Verdict, plot_ccdf

    References
    ----------
    .. [1] Clauset, A., Shalizi, C. R. and Newman, M. E. J., "Power-law distributions in empirical
       data", SIAM Review 51, 661–703 (2009). https://arxiv.org/abs/0706.1062

    Examples
    --------
    >>> import idiograph as idg
    >>> counts = {k: round(3000 * k**-2.5) for k in range(1, 30)}
    >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
    >>> print(f"alpha = {fit.alpha:.2f} ± {fit.alpha_error:.2f} from {fit.tail_size} values")
    alpha = 2.50 ± 0.03 from 4011 values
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
        resamples : int, default 1000
            The number of data sets that the bootstrap draws.

            The p-value's standard error is at most 0.5 / sqrt(resamples).
        seed : int, optional
            The seed of the random numbers, from 0 to 2⁶⁴ − 1.

            By default one is drawn.
        threads : int, optional
            The most threads to use, which never changes a result. By default up to one for each
            core.
        progress : bool, default False
            Show a progress bar in a notebook, or for long work on a terminal.

        Returns
        -------
        float
            The share of resamples that fit no better than the data. A large value is no
            evidence for the law if the tail is short; see `verdict`.

        See Also
        --------
        PowerLawFit.verdict, PowerLawFit.compare

        References
        ----------
        .. [1] Clauset, A., Shalizi, C. R. and Newman, M. E. J., "Power-law distributions in
           empirical data", SIAM Review 51, 661–703 (2009). https://arxiv.org/abs/0706.1062

        Examples
        --------
        Counts that halve with each degree follow no power law:

        >>> import idiograph as idg
        >>> counts = {k: 2 ** (12 - k) for k in range(1, 13)}
        >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1)
        >>> fit.goodness_of_fit(resamples=100, seed=1)
        0.0
        """
        return self._p_value(Plan.checked(resamples, seed, threads, progress))

    def _p_value(self, plan: Plan) -> float:
        return bootstrap.fit_p_value(self._tail, plan)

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
        level : float, default 0.95
            The share of the resampled estimates that each interval holds.
        resamples : int, default 1000
            The number of data sets that the bootstrap draws.
        seed : int, optional
            The seed of the random numbers, from 0 to 2⁶⁴ − 1.

            By default one is drawn, and kept in the result's ``seed``.
        threads : int, optional
            The most threads to use, which never changes a result. By default up to one for each
            core.
        progress : bool, default False
            Show a progress bar in a notebook, or for long work on a terminal.

        Returns
        -------
        Intervals
            Its ``alpha`` and ``xmin`` are (low, high) pairs.

        See Also
        --------
        Intervals, PowerLawFit.alpha_error

        References
        ----------
        .. [1] Clauset, A., Shalizi, C. R. and Newman, M. E. J., "Power-law distributions in
           empirical data", SIAM Review 51, 661–703 (2009). https://arxiv.org/abs/0706.1062

        Examples
        --------
        >>> import idiograph as idg
        >>> counts = {k: round(3000 * k**-2.5) for k in range(1, 30)}
        >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
        >>> low, high = fit.intervals(resamples=200, seed=1).alpha
        >>> 2.4 < low < 2.5 < high < 2.6
        True
        """
        level = real_number("level", level, high=1, above_low=True)
        plan = Plan.checked(resamples, seed, threads, progress)
        return bootstrap.percentile_intervals(
            self._resampled(plan), level, plan, discrete=self.discrete, slack=self._RANK_SLACK
        )

    def _resampled(self, plan: Plan) -> Floats:
        return bootstrap.resampled_estimates(self._tail, plan)

    def compare(self, alternative: str) -> Comparison:
        """Test the power law against another distribution fitted to the same tail.

        Parameters
        ----------
        alternative : str
            The other distribution: "lognormal", "exponential", "stretched_exponential",
            "truncated_power_law" or, for a discrete fit, "poisson".

        Returns
        -------
        Comparison
            A ``ratio`` above 0 favours the power law, if the ``p_value`` is small.

        See Also
        --------
        Comparison, PowerLawFit.verdict, plot_ccdf

        References
        ----------
        .. [1] Clauset, A., Shalizi, C. R. and Newman, M. E. J., "Power-law distributions in
           empirical data", SIAM Review 51, 661–703 (2009). https://arxiv.org/abs/0706.1062
        .. [2] Vuong, Q. H., "Likelihood ratio tests for model selection and non-nested hypotheses",
           Econometrica 57, 307–333 (1989).

        Examples
        --------
        >>> import idiograph as idg
        >>> counts = {k: round(3000 * k**-2.5) for k in range(1, 30)}
        >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
        >>> test = fit.compare("exponential")
        >>> test.ratio > 0, test.p_value < 0.01
        (True, True)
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
        resamples : int, default 1000
            The number of data sets that the bootstrap draws.
        seed : int, optional
            The seed of the random numbers, from 0 to 2⁶⁴ − 1.

            By default one is drawn, and kept in the result's ``seed``.
        threads : int, optional
            The most threads to use, which never changes a result. By default up to one for each
            core.
        progress : bool, default False
            Show a progress bar in a notebook, or for long work on a terminal.

        Returns
        -------
        Verdict
            Its ``label`` is "supported", "rejected" or "inconclusive".

        See Also
        --------
        Verdict, PowerLawFit.goodness_of_fit, PowerLawFit.compare

        References
        ----------
        .. [1] Clauset, A., Shalizi, C. R. and Newman, M. E. J., "Power-law distributions in
           empirical data", SIAM Review 51, 661–703 (2009). https://arxiv.org/abs/0706.1062

        Examples
        --------
        >>> import idiograph as idg
        >>> counts = {k: round(3000 * k**-2.5) for k in range(1, 30)}
        >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
        >>> fit.verdict(resamples=100, seed=1).label
        'supported'
        """
        return judge(self._tail, Plan.checked(resamples, seed, threads, progress), self._p_value)

    def to_powerlaw(self) -> powerlaw.Fit:
        """Return a ``powerlaw.Fit`` with the same positive data, bounds and alpha.

        Its alternatives are powerlaw's own, which are not normalised exactly under an xmax.
        A fit of rounded values is refused, since powerlaw has no likelihood for them.

        Returns
        -------
        powerlaw.Fit

        See Also
        --------
        PowerLawFit.compare, fit_power_law

        References
        ----------
        .. [1] Alstott, J., Bullmore, E. and Plenz, D., "powerlaw: a Python package for analysis of
           heavy-tailed distributions", PLoS ONE 9, e85777 (2014). https://arxiv.org/abs/1305.0215

        Examples
        --------
        >>> import idiograph as idg
        >>> counts = {k: round(3000 * k**-2.5) for k in range(1, 30)}
        >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
        >>> print(f"{fit.to_powerlaw().power_law.alpha:.2f}")
        2.50
        """
        from idiograph.stats.power_law.powerlaw_adapter import as_powerlaw_fit

        return as_powerlaw_fit(self._tail)

    def _summary(self) -> Summary:
        kind = "Discrete" if self.discrete else "Continuous"
        return Summary(f"{kind} power-law fit", _rows(self._tail))


def _rounding_rows(tail: Tail) -> list[tuple[str, str]]:
    if not tail.rounding:
        return []
    low, high = tail.ends
    step = f"{'in log10 ' * tail.rounding.logarithmic}to {tail.rounding.step:g}"
    end = f"to {readable(high)}" if high < math.inf else "on"
    return [("rounded", f"{step}, so the law holds from {readable(low)} {end}")]


def _rows(tail: Tail) -> list[tuple[str, str]]:
    error = tail.alpha_error
    decimals = max(1 - math.floor(math.log10(error)), 0) if error > 0 else 3  # Show two digits.
    chosen = "least KS distance" if tail.searched else "given"
    beyond = int(tail.all_counts[tail.all_values > tail.xmax].sum())
    left_out = counted(tail.zeros, "zero")
    left_out += f", {tail.total - tail.size - tail.zeros - beyond:,} below xmin"
    bounded = tail.xmax < math.inf
    return [
        ("alpha", f"{tail.alpha:.{decimals}f} ± {error:.{decimals}f}"),
        ("xmin", f"{readable(tail.xmin)} ({chosen})"),
        *([("xmax", readable(tail.xmax))] if bounded else []),
        *_rounding_rows(tail),
        (
            "tail",
            f"{tail.size:,} of {tail.total:,} observations ({100 * tail.share:.3g}%), "
            f"the largest {readable(tail.values[-1])}",
        ),
        ("left out", left_out + (f", {beyond:,} above xmax" if bounded else "")),
        ("KS distance", f"{tail.ks_distance:.3g}"),
    ]

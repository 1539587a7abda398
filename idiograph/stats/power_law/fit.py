"""Fitting a power law. For pooled degrees, its errors and tests take runs as the observations."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import real_number, shown, whole_number
from idiograph.base.errors import FitError
from idiograph.base.progress import progress_bar
from idiograph.base.resources import require_memory
from idiograph.base.warning import warn
from idiograph.stats.distribution import DegreeDistribution
from idiograph.stats.observations import LARGEST_WHOLE, histogram
from idiograph.stats.order import Series, warn_if_dependent, warn_if_histogram
from idiograph.stats.pooled import PooledDistribution, standard_error, without_copies
from idiograph.stats.power_law.bootstrap import Plan, distance_to_match, in_blocks
from idiograph.stats.power_law.continuous import fit_rounded, warn_of_ties
from idiograph.stats.power_law.result import PowerLawFit
from idiograph.stats.power_law.tail import Tail, counts_above, fit_tail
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
    fit = fit_histogram(values, counts, ordered, xmin, xmax, bool(discrete), rounding)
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
    ordered: Series | None,
    xmin: float | None,
    xmax: float | None,
    discrete: bool,
    rounding: Rounding | None,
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


_LISTED = 2000  # This many integers of a law are listed one by one, and later ones in groups.


@dataclass(frozen=True, eq=False)
class _PooledTail(Tail):
    run_counts: Integers

    @property
    def _scores(self) -> Floats:
        logs = np.log(self.values)
        return np.asarray(self.run_counts[:, self._inside] @ (logs - self.mean(logs)))

    @property
    def alpha_error(self) -> float:
        """The sandwich estimate, with each run's score as one observation."""
        return float(super().alpha_error ** 2 * self.runs * standard_error(self._scores))

    @property
    def runs(self) -> int:
        return len(self.run_counts)

    def design_effect(self, quantity: Floats) -> float:
        centred = quantity - self.mean(quantity)
        if self.runs < 2 or not (independent := self.size * self.mean(centred**2)):
            return 1.0
        by_run = self.run_counts[:, self._inside] @ centred
        return float(self.runs * by_run.var(ddof=1) / independent)

    @property
    def degrees_of_freedom(self) -> float:
        """Those of the runs' scatter, after Satterthwaite: fewer if a few runs make most of it."""
        squares = self._scores**2
        if not (variance := squares.var()):
            return self.runs - 1
        return float(min(2 * self.runs * squares.mean() ** 2 / variance, self.runs - 1))

    def lawful_runs(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return values, and their counts by run, of runs that together follow the law exactly.

        Each node of the tail keeps its run and its rank, and takes the law's value of that rank.
        So the runs differ from each other as much as the real ones do.
        """
        require_memory("The test across runs", 40 * self.size, "pool fewer runs, or raise xmin")
        owners = np.concatenate(
            [
                rng.permutation(np.repeat(np.arange(self.runs), by_run))
                for by_run in self.run_counts[:, self._inside].T
            ]
        )
        values, counts = self._expected_counts()
        tail = np.zeros((self.runs, values.size))
        np.add.at(tail, (owners, np.repeat(np.arange(values.size), counts)), 1)
        body = (self.all_values > 0) & (self.all_values < self.xmin) & self.searched
        return np.append(self.all_values[body], values), np.hstack((self.run_counts[:, body], tail))

    def _expected_counts(self) -> tuple[Floats, Integers]:
        """Return the histogram of `size` observations that lies closest to the law."""
        last = self.xmax
        if last == math.inf:  # Then stop where the law has half an observation left.
            last = self.xmin * math.exp(min(math.log(2 * self.size) / (self.alpha - 1), 600)) + 1
        far = np.geomspace(self.xmin, last, 2 * _LISTED).round()
        values = np.union1d(self.xmin + np.arange(min(_LISTED, last - self.xmin)), far)
        counts = -np.diff(np.rint(self.size * self.ccdf(values)), append=0).astype(np.int64)
        return values[counts > 0], counts[counts > 0]


class PooledFit(PowerLawFit):
    """The fit of a `PooledDistribution`."""

    __slots__ = ()
    _tail: _PooledTail
    _RANK_SLACK = 0.0  # Any other value would change seeded results.

    def __init__(self, tail: Tail, distribution: PooledDistribution) -> None:
        given = {field.name: getattr(tail, field.name) for field in fields(tail) if field.init}
        super().__init__(_PooledTail(**given, run_counts=distribution.run_counts))

    def _p_value(self, plan: Plan) -> float:
        # A few runs can agree by chance, so the p-value is at least that of independent nodes.
        independent = super()._p_value(plan)
        return (
            max(independent, self._p_value_across_runs(plan))
            if self._tail.runs > 1
            else independent
        )

    def _p_value_across_runs(self, plan: Plan) -> float:
        """Return the share of resamples of whole, lawful runs that fit no better than the data."""
        from idiograph.stats.power_law.compiled_likelihood import best_tail

        tail, runs = self._tail, self._tail.runs
        values, by_run = tail.lawful_runs(np.random.default_rng(plan.seed))
        xmin, freedom = 0.0 if tail.searched else tail.xmin, tail.degrees_of_freedom

        def fits_no_better(rng: np.random.Generator) -> bool:
            counts = np.einsum("r,rv", rng.multinomial(runs, [1 / runs] * runs), by_run)
            # The runs' scatter is itself an estimate: this is the step from normal to Student's t.
            enough = distance_to_match(tail) * math.sqrt(
                rng.chisquare(freedom) / freedom * (runs - 1) / runs
            )
            if not (seen := counts > 0).any():
                return True
            histogram = values[seen], counts_above(counts[seen])
            return best_tail(*histogram, xmin, tail.xmax, True, enough)[2] >= enough

        def block(rng: np.random.Generator, size: int) -> Floats:
            return np.array([fits_no_better(rng) for _ in range(size)], np.float64)

        return float(in_blocks(block, 50, plan).mean())

    def _resampled(self, plan: Plan) -> Floats:
        by_run = self._tail.run_counts.astype(np.float64)
        if (runs := len(by_run)) < 2:
            raise FitError("There is only one run, but intervals across runs need at least two.")
        random, estimates = np.random.default_rng(plan.seed), []
        with progress_bar(plan.resamples, "resample", show=plan.progress) as advance_bar:
            for _ in range(plan.resamples):
                estimates.append(self._refit(random.multinomial(runs, [1 / runs] * runs) @ by_run))
                advance_bar(1)
        return np.array(estimates)

    def _refit(self, counts: Floats) -> tuple[float, float]:
        tail, seen = self._tail, counts > 0
        # A resample with too few distinct degrees to search keeps the data's xmin.
        for xmin in (None, tail.xmin) if tail.searched else (tail.xmin,):
            try:
                fit = fit_tail(tail.all_values[seen], counts[seen], xmin, tail.xmax, discrete=True)
            except FitError:
                continue
            return fit.xmin, fit.alpha
        return tail.xmin, math.inf

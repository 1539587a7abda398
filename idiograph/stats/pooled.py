"""Degrees pooled over independent graphs. Those within one graph depend on each other."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from idiograph.base.arrays import Floats, Integers, read_only
from idiograph.base.checks import real_number
from idiograph.base.progress import progress_bar
from idiograph.stats.bootstrap import Intervals, Plan
from idiograph.stats.distribution import DegreeDistribution
from idiograph.stats.fit import PowerLawFit
from idiograph.stats.tail import FitError, Tail, fit_tail

if TYPE_CHECKING:
    import pandas as pd


def standard_error(per_run: Any) -> Any:
    """Return the standard error of the mean over the first axis; NaN for a single run."""
    if len(per_run) < 2:
        return np.full(np.shape(per_run)[1:], np.nan)
    return np.std(per_run, axis=0, ddof=1) / math.sqrt(len(per_run))


class PooledDistribution(DegreeDistribution):
    """A `DegreeDistribution` that knows which run each node came from.

    Its errors, and the ``alpha_error`` and ``intervals`` of its power-law fit, treat the runs as
    independent, not the nodes. That carries over to the sum of two, in which nodes from runs with
    one seed (two times of a run, say) count as one run.
    """

    __slots__ = ("_run_counts", "_seeds")
    _of = DegreeDistribution._of

    def __init__(self, histograms: Integers, seeds: Iterable[int]) -> None:
        seen = np.flatnonzero(histograms.any(axis=0))
        self._run_counts = read_only(np.ascontiguousarray(histograms[:, seen]))
        self._seeds = tuple(seeds)
        self._hold(seen, self._run_counts.sum(axis=0))

    @property
    def run_counts(self) -> Integers:
        """The array [run, degree] of the number of nodes with each of `degrees`."""
        return self._run_counts

    @property
    def _residuals(self) -> Floats:
        """Each run's pull on `probabilities`. Runs may differ in size."""
        sizes = self._run_counts.sum(axis=1, keepdims=True)
        return np.asarray((self._run_counts - sizes * self.probabilities) / sizes.mean())

    @property
    def probability_errors(self) -> Floats:
        """The standard error across runs of each of `probabilities`."""
        return np.asarray(standard_error(self._residuals))

    @property
    def ccdf_errors(self) -> Floats:
        """The standard error across runs of each of `ccdf`."""
        below = self._residuals.cumsum(axis=1) - self._residuals
        return np.asarray(standard_error(below))

    @property
    def mean_error(self) -> float:
        """The standard error across runs of `mean`."""
        return float(standard_error(self._residuals @ self.degrees))

    def to_frame(self) -> pd.DataFrame:
        """Return degree, count, probability and ccdf, and the errors of the last two."""
        errors = {"probability_error": self.probability_errors, "ccdf_error": self.ccdf_errors}
        return super().to_frame().assign(**errors)

    def _histograms(self, width: int) -> Integers:
        histograms = np.zeros((len(self._seeds), width), np.int64)
        histograms[:, self.degrees] = self._run_counts
        return histograms

    def __add__(self, other: DegreeDistribution) -> DegreeDistribution:
        if not isinstance(other, PooledDistribution):
            return super().__add__(other)
        width = max(self.degrees[-1], other.degrees[-1]) + 1
        seeds, rows = np.unique(self._seeds + other._seeds, return_inverse=True)
        histograms = np.zeros((len(seeds), width), np.int64)
        np.add.at(histograms, rows, np.vstack((self._histograms(width), other._histograms(width))))
        return PooledDistribution(histograms, seeds.tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return PooledDistribution, (self._histograms(self.degrees[-1] + 1), self._seeds)


@dataclass(frozen=True, eq=False)
class _PooledTail(Tail):
    run_counts: Integers

    @property
    def alpha_error(self) -> float:
        """The sandwich estimate, with each run's score as one observation."""
        logs = np.log(self.values)
        scores = self.run_counts[:, self._inside] @ (logs - self.mean(logs))
        return float(super().alpha_error ** 2 * len(scores) * standard_error(scores))


class PooledFit(PowerLawFit):
    """The fit of a `PooledDistribution`."""

    __slots__ = ()
    _tail: _PooledTail

    def __init__(self, tail: Tail, distribution: PooledDistribution) -> None:
        given = {field.name: getattr(tail, field.name) for field in fields(tail) if field.init}
        super().__init__(_PooledTail(**given, run_counts=distribution.run_counts))

    def intervals(
        self,
        *,
        level: float = 0.95,
        resamples: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Intervals:
        """Return percentile intervals as `PowerLawFit.intervals` does, resampling whole runs."""
        level = real_number("level", level, high=1, above_low=True)
        plan = Plan.checked(resamples, seed, threads, progress)
        by_run = self._tail.run_counts.astype(np.float64)
        if (runs := len(by_run)) < 2:
            raise FitError("There is only one run, but intervals across runs need at least two.")
        random, estimates = np.random.default_rng(plan.seed), []
        with progress_bar(plan.resamples, "resample", show=plan.progress) as advance_bar:
            for _ in range(plan.resamples):
                estimates.append(self._refit(random.multinomial(runs, [1 / runs] * runs) @ by_run))
                advance_bar(1)
        xmins, alphas = np.transpose(estimates)
        low, high = (
            np.quantile([xmins, alphas], share, axis=1, method=method).tolist()  # type: ignore
            for share, method in (((1 - level) / 2, "lower"), ((1 + level) / 2, "higher"))
        )
        xmin = int(low[0]), int(high[0])
        return Intervals((low[1], high[1]), xmin, level, plan.resamples, plan.seed)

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

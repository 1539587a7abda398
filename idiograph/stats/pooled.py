"""Degrees pooled over independent graphs. Those within one graph depend on each other."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from idiograph.base.arrays import Floats, Integers, read_only
from idiograph.stats.distribution import DegreeDistribution

if TYPE_CHECKING:
    import pandas as pd


def standard_error(per_run: Any) -> Any:
    """Return the standard error of the mean over the first axis; NaN for a single run."""
    if len(per_run) < 2:
        return np.full(np.shape(per_run)[1:], np.nan)
    return np.std(per_run, axis=0, ddof=1) / math.sqrt(len(per_run))


class PooledDistribution(DegreeDistribution):
    """A `DegreeDistribution` that knows which run each node came from.

    Its errors, and the errors and tests of its power-law fit, treat the runs as independent, not
    the nodes. That carries over to the sum of two, in which nodes from runs with one seed (two
    times of a run, say) count as one run.

    See Also
    --------
    Ensemble.degree_distribution, DegreeDistribution, fit_power_law

    Examples
    --------
    >>> import idiograph as idg
    >>> pooled = idg.ensemble(4, steps=500, seed=1).degree_distribution("D+0.2", "out")
    >>> pooled.run_counts.sum(axis=1).tolist()
    [100, 100, 100, 100]
    >>> print(f"{pooled.mean:.2f} ± {pooled.mean_error:.2f}")
    1.20 ± 0.02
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
        """Return a table with a row for each degree seen, and standard errors across the runs.

        Returns
        -------
        pandas.DataFrame
            ``degree``, ``count``, ``probability``, ``ccdf``, ``probability_error`` and
            ``ccdf_error``.

        See Also
        --------
        DegreeDistribution.to_frame, Ensemble.degree_table

        Examples
        --------
        >>> import idiograph as idg
        >>> pooled = idg.ensemble(4, steps=500, seed=1).degree_distribution("D+0.2", "in")
        >>> pooled.to_frame()[["degree", "probability", "probability_error"]].head(3).round(4)
           degree  probability  probability_error
        0       1       0.8100             0.0158
        1       2       0.1775             0.0131
        2       3       0.0125             0.0048
        """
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

    def _facts(self) -> list[tuple[str, str]]:
        facts = dict(super()._facts())
        if len(self._seeds) > 1:
            facts["mean"] += f" ± {self.mean_error:.2g} (standard error across runs)"
        return [("runs pooled", f"{len(self._seeds):,}"), *facts.items()]

    def __reduce__(self) -> tuple[Any, ...]:
        return PooledDistribution, (self._histograms(self.degrees[-1] + 1), self._seeds)

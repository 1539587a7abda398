"""Degrees pooled over runs. The degrees within one run depend on each other."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from idiograph.base.arrays import Floats, Integers, read_only
from idiograph.base.display import counted
from idiograph.base.warning import warn
from idiograph.stats.distribution import DegreeDistribution

if TYPE_CHECKING:
    import pandas as pd

_COMPARED_NODES = 1000
_PROBES = 12  # If none of this many runs has a copy, the others are not searched.
_EVIDENCE = 10  # Two independent runs almost never agree in this many more nodes than expected.


def standard_error(per_run: Any) -> Any:
    """Return the standard error of the mean over the first axis; NaN for a single run."""
    if len(per_run) < 2:
        return np.full(np.shape(per_run)[1:], np.nan)
    return np.std(per_run, axis=0, ddof=1) / math.sqrt(len(per_run))


def _originals(nodes: Integers) -> Integers:
    """Return, for each run, the run of which it is a near copy, or else its own number.

    Independent runs can have equal histograms, but they do not give the same degrees to the same
    nodes. Degrees of 0 are ignored, since a cluster may be knocked out in every run.
    """
    originals = np.arange(len(nodes))
    left = np.argsort(originals * 0.618034 % 1)  # This order spreads the probes over all runs.
    probes = 0
    while left.size and not probes == _PROBES == len(nodes) - left.size:
        probe, left, probes = left[0], left[1:], probes + 1
        linked = np.flatnonzero(nodes[probe])
        own, others = nodes[probe, linked], nodes[np.ix_(left, linked)]
        shares = np.bincount(own, minlength=others.max(initial=0) + 1) / max(own.size, 1)
        differing = np.sum((others != own) & (others > 0), axis=1)
        by_chance = np.sum(1 - shares[others], axis=1, where=others > 0)
        copies = differing < np.minimum(by_chance / 4, by_chance - _EVIDENCE)
        # Many runs together can show what is too faint in one pair. A few nodes must agree exactly.
        allowed = by_chance.sum() / 2 if own.size >= 8 else 1
        if differing.sum() < min(allowed, by_chance.sum() - _EVIDENCE):
            copies = differing <= 0.75 * by_chance
        originals[left[copies]], left = probe, left[~copies]
    return originals


class PooledDistribution(DegreeDistribution):
    """A `DegreeDistribution` that knows which run each node came from.

    Its errors, and the errors and tests of its power-law fit, treat the runs as independent, not
    the nodes. That carries over to the sum of two, in which nodes from runs with one seed (two
    times of a run, say) count as one run. Runs that are copies or near copies of each other count
    as one too, with a warning. If a shared topology is the cause, only the fit counts them so.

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

    __slots__ = ("_copies", "_distinct", "_nodes", "_own_starts", "_run_counts", "_seeds")
    _of = DegreeDistribution._of

    def __init__(
        self,
        histograms: Integers,
        seeds: Iterable[int],
        nodes: Integers | None = None,
        own_starts: bool = False,  # Then the runs are independent, however alike their degrees are.
    ) -> None:
        self._own_starts = own_starts
        seen = np.flatnonzero(histograms.any(axis=0))
        self._run_counts = read_only(np.ascontiguousarray(histograms[:, seen]))
        self._seeds = tuple(seeds)
        self._hold(seen, self._run_counts.sum(axis=0))
        # The array `nodes` holds the degrees by [run, node]. Without it, only exact copies show.
        if nodes is None:
            self._nodes, originals = None, np.arange(len(histograms))
            if np.all(histograms == histograms[0]) and originals[-1] * (seen.size - 1) > _EVIDENCE:
                originals[:] = 0
        else:
            self._nodes = nodes[:, :: math.ceil(nodes.shape[1] / _COMPARED_NODES)].copy()
            originals = _originals(self._nodes)
        distinct, sizes = np.unique(originals, return_counts=True)
        # Copies make the variance of a mean larger by this factor. A few of them do no harm.
        self._copies = float(np.average(sizes, weights=sizes))
        self._distinct = distinct if self._copies >= 1.5 else np.arange(len(histograms))

    @property
    def run_counts(self) -> Integers:
        """The array [run, degree] of the number of nodes with each of `degrees`."""
        return self._run_counts

    def _warn_of_copies(self) -> bool:
        """Warn if enough runs are copies to make the errors too small, and say whether they are."""
        found = len(self._distinct) < len(self._seeds)
        if found and self._own_starts:
            warn(
                f"The {len(self._seeds):,} pooled runs give each node nearly the same degree, as "
                "a shared topology does in the view D. So the fit counts them as "
                f"{counted(len(self._distinct), 'graph')}. To pool graphs that differ, let a "
                "function with rng draw a topology for each run."
            )
        elif found:
            warn(
                f"The {len(self._seeds):,} pooled runs are not independent: their degrees are "
                f"copies or near copies of {counted(len(self._distinct), 'graph')}. The errors "
                "and the fit count each graph only once. This happens in a view that has changed "
                "little since a shared start, for example at time 0 or with mutation=0. For "
                "independent runs, let each have its own start."
            )
        return found

    @property
    def _residuals(self) -> Floats:
        """Each run's pull on `probabilities`. Runs may differ in size."""
        sizes = self._run_counts.sum(axis=1, keepdims=True)
        return np.asarray((self._run_counts - sizes * self.probabilities) / sizes.mean())

    def _error(self, residuals: Floats, node_variance: Floats) -> Floats:
        error = standard_error(residuals)
        if not self._own_starts and self._warn_of_copies():
            # Copies hardly scatter, so their nodes set a lower limit.
            error = np.maximum(error, np.sqrt(node_variance / self.size)) * math.sqrt(self._copies)
        return np.asarray(error)

    @property
    def probability_errors(self) -> Floats:
        """The standard error across runs of each of `probabilities`."""
        return self._error(self._residuals, self.probabilities * (1 - self.probabilities))

    @property
    def ccdf_errors(self) -> Floats:
        """The standard error across runs of each of `ccdf`."""
        below = self._residuals.cumsum(axis=1) - self._residuals
        return self._error(below, self.ccdf * (1 - self.ccdf))

    @property
    def mean_error(self) -> float:
        """The standard error across runs of `mean`."""
        variance = self.probabilities @ (self.degrees - self.mean) ** 2
        return float(self._error(self._residuals @ self.degrees, variance))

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
        if self._nodes is None or other._nodes is None:
            return PooledDistribution(histograms, seeds.tolist())
        shared = min(self._nodes.shape[1], other._nodes.shape[1])
        nodes = np.zeros((len(seeds), shared), np.int64)
        np.add.at(nodes, rows, np.vstack((self._nodes[:, :shared], other._nodes[:, :shared])))
        return PooledDistribution(
            histograms, seeds.tolist(), nodes, self._own_starts and other._own_starts
        )

    def _facts(self) -> list[tuple[str, str]]:
        facts = dict(super()._facts())
        if len(self._seeds) > 1:
            facts["mean"] += f" ± {self.mean_error:.2g} (standard error across runs)"
        return [("runs pooled", f"{len(self._seeds):,}"), *facts.items()]

    def __reduce__(self) -> tuple[Any, ...]:
        return PooledDistribution, (
            self._histograms(self.degrees[-1] + 1),
            self._seeds,
            self._nodes,
            self._own_starts,
        )


def without_copies(pooled: PooledDistribution) -> DegreeDistribution:
    """Return the pool with each graph once. A graph that is left alone is a plain distribution."""
    if not pooled._warn_of_copies():
        return pooled
    kept = pooled._histograms(pooled.degrees[-1] + 1)[pooled._distinct]
    if len(kept) == 1:
        return DegreeDistribution.from_histogram(kept[0])
    return PooledDistribution(kept, pooled._distinct.tolist())

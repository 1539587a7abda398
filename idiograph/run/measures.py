"""Ready-made measures of this model, computed from arrays without building graphs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from idiograph.base.arrays import Floats, Integers, Mask
from idiograph.base.warning import warn
from idiograph.graphs.views import View
from idiograph.run.replay import Replay
from idiograph.run.snapshot import States
from idiograph.run.tables import changes_since, count_each

DEPOSED_BELOW = 0.5  # of the heaviest weight; noise alone moves one near max_weight far less


class Measure(ABC):
    """A measure of one view. An instance follows one run forward in time."""

    name: ClassVar[str]
    looks_back: ClassVar[float] = 0  # the steps before a time that it must also be shown

    def __init__(self, view: View) -> None:
        self.view = view

    @abstractmethod
    def read(self, states: States) -> Sequence[Any]:
        """Return its value at each of the next times."""


class MeanDegree(Measure):
    """Edges per cluster, which is both the mean in-degree and the mean out-degree."""

    name = "mean_degree"

    def read(self, states: States) -> Sequence[float]:
        return [edges / states.pairs.clusters for edges in count_each(states.edges(self.view))]


class Specificity(Measure):
    """For each cluster, its heaviest incoming edge's share of all its incoming weight."""

    name = "specificity"

    def read(self, states: States) -> Sequence[dict[int, float]]:
        kept, pairs = states.weights * states.edges(self.view), states.pairs
        with np.errstate(invalid="ignore"):
            shares = pairs.largest(kept, into=True) / pairs.sums(kept, np.float64, into=True)
        return [dict(enumerate(row)) for row in shares.tolist()]


class EdgeTurnover(Measure):
    """The edges that changed from t − 1 to t, as a share of those at either time."""

    name, looks_back = "edge_turnover", 1
    _earlier: Mask | None = None

    def read(self, states: States) -> Sequence[float]:
        edges = states.edges(self.view)
        changed = changes_since(edges[0] if self._earlier is None else self._earlier, edges)
        self._earlier = edges[-1]
        with np.errstate(invalid="ignore"):
            return _after_time_0(
                np.divide(count_each(changed), count_each(changed | edges)), states
            )


class Rewiring(Measure):
    """The clusters whose main stimulator differs from that at t − 1."""

    name, looks_back = "rewiring", 1.0
    _stays_from: ClassVar[float] = math.inf  # the share of the heaviest weight that keeps a leader
    _earlier: Integers | None = None

    def read(self, states: States) -> Sequence[float]:
        weights = states.weights
        if self.view.sign == "-" or self.view.active:  # The others keep each heaviest edge in.
            weights = weights * states.edges(self.view)
        earlier = np.full(states.pairs.clusters, -1) if self._earlier is None else self._earlier
        leaders = states.pairs.leaders(weights, into=True, earlier=earlier, share=self._stays_from)
        self._earlier = leaders[-1]
        return _after_time_0(changes_since(earlier, leaders).sum(axis=1, dtype=float), states)


class Takeovers(Rewiring):
    """The rewiring without flicker. Leaders are followed from time 0, whatever the window."""

    name, looks_back = "takeovers", math.inf
    _stays_from = DEPOSED_BELOW


def _after_time_0(values: Floats, states: States) -> list[float]:
    if states.times[0] == 0:  # no step leads to it
        values[0] = np.nan
    return list(values.tolist())


MEASURES: dict[str, type[Measure]] = {
    kind.name: kind for kind in (MeanDegree, Specificity, EdgeTurnover, Rewiring, Takeovers)
}


def is_measure(metric: object) -> bool:
    """Return whether a checked metric is ready-made, and so reads arrays and not a graph."""
    return isinstance(metric, type) and issubclass(metric, Measure)


def read_together(
    measures: Sequence[Measure], replay: Replay, times: Sequence[int]
) -> Iterator[Sequence[Any]]:
    """Yield the value of each measure at each of the ascending `times`, from one replay."""
    if not measures:
        yield from (() for _ in times)
        return
    wanted, back, shown = set(times), max(measure.looks_back for measure in measures), times
    if back == math.inf:
        shown = range(times[-1] + 1)
    elif back:
        shown = sorted(wanted | {time - 1 for time in times if time})
    for states in replay.states(shown):
        due = any(time in wanted for time in states.times)
        values = [measure.read(states) for measure in measures if due or measure.looks_back]
        if due:
            yield from (
                row for time, *row in zip(states.times, *values, strict=True) if time in wanted
            )


def warn_of_skipped_steps(metrics: Mapping[str, Any], times: Sequence[int], remedy: str) -> None:
    """Warn of measures that count one step, if `times` leave steps out between them."""
    counting = [m.name for m in metrics.values() if is_measure(m) and m.looks_back]
    if counting and any(later - earlier > 1 for earlier, later in pairwise(times)):
        warn(
            f"Each value of {' and '.join(map(repr, dict.fromkeys(counting)))} counts only the one "
            "step before its time. The steps between the chosen times are not counted, so a sum of "
            f"the values is too small. To count every step, {remedy}."
        )

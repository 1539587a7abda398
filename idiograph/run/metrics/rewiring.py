"""Changes of the clusters' main stimulators, at every step."""

from collections.abc import Iterator, Sequence

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.compiled import compiled
from idiograph.graphs.edge_filter import View
from idiograph.run.recording.replay import Replay

DEPOSED_BELOW = 0.5  # of the heaviest weight; noise alone moves one near max_weight far less


@compiled
def count_changes(by_target: Floats, leaders: Integers, keeps_from: float) -> Integers:
    """Follow each target's leader through weights [time, target, source]; −1 is none.

    A leader stays while its weight is at least the share `keeps_from` of the heaviest.
    """
    changes = np.zeros(len(by_target), np.int64)
    for time, rows in enumerate(by_target):
        for target, row in enumerate(rows):
            first, heaviest, leader = -1, 0.0, leaders[target]
            for source, weight in enumerate(row):
                if weight > heaviest:
                    first, heaviest = source, weight
            stays = leader >= 0 and heaviest > 0 and row[leader] >= keeps_from * heaviest
            if first != leader and not stays:
                leaders[target] = first
                changes[time] += 1
    return changes


def _changes(
    replay: Replay, view: View, times: Sequence[int], since: int, keeps_from: float
) -> Iterator[float]:
    leaders, counts = np.full(replay.record.dynamics.params.clusters, -1), []
    for weights in replay.weights(range(since, times[-1] + 1)):
        # D and D+f keep the heaviest edge into every cluster.
        kept = weights * view.mask(weights) if view.sign == "-" else weights
        counts.append(count_changes(kept.swapaxes(1, 2), leaders, keeps_from))
    each_step = np.concatenate(counts).astype(float)
    each_step[0] = np.nan  # it has no step before it
    yield from each_step[np.subtract(times, since)].tolist()


def rewiring(replay: Replay, view: View, times: Sequence[int]) -> Iterator[float]:
    """Yield the clusters whose main stimulator differs from that at t − 1."""
    return _changes(replay, view, times, max(times[0] - 1, 0), np.inf)


def takeovers(replay: Replay, view: View, times: Sequence[int]) -> Iterator[float]:
    """Yield the rewiring without flicker. Leaders are followed from time 0, whatever the window."""
    return _changes(replay, view, times, 0, DEPOSED_BELOW)

"""Follows a run's takeovers for longer than a run could be kept, and finds when it froze."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from idiograph.model.engine import Engine
from idiograph.run.metrics.rewiring import DEPOSED_BELOW, count_changes
from idiograph.run.metrics.tidy_rows import Block
from idiograph.run.run import Run
from idiograph.run.sequence import replay_of

# A weight takes 28 steps to halve by learning, so hardly a takeover hides between two looks.
LOOK_EVERY = 20
QUIET = 4000
LONGEST_QUIET = 2 * QUIET
_CLUSTERS_PER_TAKEOVER = 50  # that a quiet stretch allows: with none, a large N would never freeze


def freezing_time(times: ArrayLike, clusters: int, end: int, quiet: int = QUIET) -> int | None:
    """Return when the first `quiet` steps with at most N / 50 takeovers begin, if before `end`.

    `times` are those of the takeovers, ascending. The stretch excludes its first time.
    """
    allowed, times = clusters // _CLUSTERS_PER_TAKEOVER, np.asarray(times)
    starts = np.append(0, times)
    within = np.diff(np.searchsorted(times, [starts, starts + quiet], side="right"), axis=0)[0]
    calm = starts[(within <= allowed) & (starts + quiet <= end)]
    return int(calm[0]) if len(calm) else None


@dataclass(frozen=True)
class Follow:
    """Finds the ``time`` of each takeover, from a run's start."""

    steps: int
    until_frozen: bool = False  # by the longest quiet stretch, which holds the shorter ones

    def __call__(self, run: Run, meanwhile: Callable[[], None]) -> Block:
        record, clusters = replay_of(run).record, run.params.clusters
        engine = Engine(record.dynamics, record.checkpoints[0], threads=1)
        by_target, leaders = engine.weights.T[None], np.full(clusters, -1)
        count_changes(by_target, leaders, DEPOSED_BELOW)
        times: list[int] = []
        for time in range(LOOK_EVERY, self.steps + 1, LOOK_EVERY):
            engine.advance(time)
            times += [time] * int(count_changes(by_target, leaders, DEPOSED_BELOW)[0])
            meanwhile()
            may_end = self.until_frozen and time % 1000 == 0
            if may_end and freezing_time(times, clusters, time, LONGEST_QUIET) is not None:
                break
        return {"time": times}

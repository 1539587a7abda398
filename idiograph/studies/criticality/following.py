"""Follows a run's takeovers for longer than a run could be kept, and finds when it froze."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from idiograph.graphs.views import View
from idiograph.run.measures import Takeovers
from idiograph.run.recording import Recorder
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.setup import Setup, read_start
from idiograph.run.snapshot import States
from idiograph.run.tidy_rows import Block

# A weight takes 28 steps to halve by learning, so hardly a takeover hides between two looks.
LOOK_EVERY = 20
QUIET = 4000
QUIETS = (QUIET, QUIET // 2, 2 * QUIET)  # the study's choice, and two that show what it does
_CLUSTERS_PER_TAKEOVER = 50  # that a quiet stretch allows: with none, a large N would never freeze


def freezing_time(times: ArrayLike, clusters: int, stay: int, quiet: int = QUIET) -> int:
    """Return the start of the first `quiet` steps with at most N / 50 takeovers that is no lull.

    The `stay` steps from there must keep to that rate too. `times` are those of the takeovers,
    ascending, and are taken to be all. A stretch excludes its first time.
    """
    times = np.asarray(times)
    starts = np.append(0, times)
    before, *after = np.searchsorted(times, starts + np.array([[0], [quiet], [stay]]), "right")
    rates = (np.array(after) - before) * quiet / np.array([[quiet], [stay]])
    return int(starts[rates.max(axis=0) <= clusters / _CLUSTERS_PER_TAKEOVER][0])


def _looks(run: Run, steps: int) -> Iterator[tuple[int, int]]:
    """Yield the time of each look from a run's start, and the takeovers since the last."""
    dynamics, takeovers = replay_of(run).dynamics, Takeovers(View())
    setup = Setup(steps, dynamics, read_start(run[0]))
    recorder = Recorder.starting(setup, threads=1, traced=(), checkpoint_every=steps + 1)
    for state in recorder.visit(range(0, steps + 1, LOOK_EVERY)):
        (count,) = takeovers.read(States.of(state, dynamics))
        if state.time:
            yield state.time, int(count)


@dataclass(frozen=True)
class Follow:
    """Finds the ``time`` of each takeover, from a run's start."""

    steps: int

    def __call__(self, run: Run) -> Block:
        looks = _looks(run, self.steps)
        return {"time": [time for time, count in looks for _ in range(count)]}


@dataclass(frozen=True)
class UntilFrozen:
    """Follows a run until, for each of `QUIETS`, it has frozen or cannot by the horizon."""

    horizon: int
    stay: int

    @property
    def steps(self) -> int:
        return self.horizon + max(self.stay, *QUIETS)

    def __call__(self, run: Run) -> Block:
        def decided(quiet: int) -> bool:
            earliest = freezing_time(times, run.params.clusters, self.stay, quiet)
            return earliest > self.horizon or earliest + max(self.stay, quiet) <= time

        times: list[int] = []
        for time, count in _looks(run, self.steps):
            times += [time] * count
            if time % 2000 == 0 and all(map(decided, QUIETS)):
                break
        return {"time": times}

"""What pictures over time show: a view at chosen times, frame by frame."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import time_window, whole_number
from idiograph.graphs.views import View
from idiograph.model.interventions import Injection, first_time
from idiograph.model.pairs import Pairs
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.snapshot import States

_VIEW = "D+0.2"
_FRAMES = 100
_EVERY = 5  # a dose of the paper's takes some tens of steps to clear
_FRAMES_BEFORE_A_DOSE = 20


class Scene(NamedTuple):
    """What is shown: one frame of the view for each time."""

    view: View
    times: range


class Frame(NamedTuple):
    """A view at one time: the ids of its edges, ascending, and their weights."""

    edges: Integers
    weights: Floats


class Presence(NamedTuple):
    """The edges that any of some frames has, and in how many of them each is."""

    pairs: Pairs
    edges: Integers  # their ids, ascending
    counts: Integers
    frames: int

    @classmethod
    def of(cls, run: Run, frames: Iterable[Frame]) -> "Presence":
        """Count the edges of frames of a run."""
        pairs, total = replay_of(run).dynamics.pairs, 0
        counts = np.zeros(pairs.size, np.int32)
        for frame in frames:
            counts[frame.edges] += 1
            total += 1
        return cls(pairs, edges := np.flatnonzero(counts), counts[edges].astype(np.int64), total)

    @property
    def ends(self) -> Integers:
        """The edges as an array [edge, source or target]."""
        return np.column_stack(self.pairs.ends(self.edges))


def frames_in(states: States, view: View) -> Iterator[Frame]:
    """Yield the frames of some states."""
    for weights, kept in zip(states.weights, states.edges(view), strict=True):
        yield Frame(np.flatnonzero(kept), weights[kept])


def frames_of(run: Run, scene: Scene) -> Iterator[Frame]:
    """Yield the frames of a scene."""
    for states in replay_of(run).states(scene.times):
        yield from frames_in(states, scene.view)


def antigen_holders(run: Run) -> list[int]:
    """Return the clusters that hold antigen at some time, as far as the record shows."""
    record = replay_of(run).record
    holds = np.any([checkpoint.antigen > 0 for checkpoint in record.checkpoints], axis=0)
    holds[record.traced] |= (record.antigen.array > 0).any(axis=0)
    return list(np.flatnonzero(holds).tolist())


def choose_scene(
    run: Run,
    view: str | None = None,
    start: int | None = None,
    stop: int | None = None,
    every: int | None = None,
) -> Scene:
    """Return the scene that was asked for. None leaves a choice to this function.

    With `start` or `stop` the window is as in ``range()``, by default in about 100 frames. With
    neither it is 100 frames around the first dose, or else around the first intervention of
    another kind, or else at the end of the run.
    """
    if not isinstance(run, Run):
        raise ValueError(
            f"run is a {type(run).__name__}, but must be a whole Run; "
            "choose its times with start, stop and every."
        )
    chosen = View.parse(_VIEW if view is None else view)
    if start is None and stop is None:
        every = min(_EVERY, _spacing(len(run))) if every is None else every
        return Scene(chosen, _eventful_times(run, whole_number("every", every, low=1)))
    window = time_window(run.steps, 0 if start is None else start, stop)
    every = _spacing(len(window)) if every is None else every
    return Scene(chosen, time_window(run.steps, window.start, window.stop, every))


def _spacing(times: int) -> int:
    return max(1, round(times / _FRAMES))


def _eventful_times(run: Run, every: int) -> range:
    """Return up to 100 times, of which one is exactly that of the first event."""
    doses = [item for item in run.interventions if isinstance(item, Injection)]
    event = min(map(first_time, doses or run.interventions), default=run.steps)
    times = range(event % every, len(run), every)
    first = max(0, min(event // every - _FRAMES_BEFORE_A_DOSE, len(times) - _FRAMES))
    return times[first : first + _FRAMES]

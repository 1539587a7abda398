"""The edges and main neighbours at each time of a scene, within what a browser can hold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from idiograph.base.arrays import Integers
from idiograph.base.errors import TooLargeError
from idiograph.base.resources import readable_size
from idiograph.graphs.views import View
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import Frame, Scene, frames_in
from idiograph.run.snapshot import states_of

MOST_BYTES = 50e6
MOST_EDGES_IN_A_FRAME = 50_000

# What `contents` sends for each, as base64.
_BYTES_PER_EDGE, _BYTES_PER_NODE = 5 * 4 / 3, 28 * 4 / 3
_SPARSER_VIEWS = ("D+0.5", "D+0.9", "D+0.99", "D+1")


@dataclass(frozen=True, eq=False)
class Frames:
    """A scene of one run. A missing neighbour is −1."""

    run: Run
    scene: Scene
    each: list[Frame]
    stimulators: Integers  # [frame, cluster]
    inhibitors: Integers


def recorded(run: Run, scene: Scene) -> Frames:
    """Replay a scene, or refuse it as soon as it is known to be too large."""
    view, times = scene
    for_nodes = len(times) * run.params.clusters * _BYTES_PER_NODE
    _check_size(scene, for_nodes)
    at_ends = [
        _checked_count(view, time, np.count_nonzero(states_of(run[time]).edges(view)))
        for time in (times[0], times[-1])
    ]
    _check_size(scene, for_nodes + len(times) * min(at_ends) * _BYTES_PER_EDGE)
    frames, stimulators, inhibitors, size = [], [], [], for_nodes
    for states in replay_of(run).states(times):
        for time, frame in zip(states.times, frames_in(states, view), strict=True):
            size += _checked_count(view, time, len(frame.edges)) * _BYTES_PER_EDGE
            _check_size(scene, size)
            frames.append(frame)
        stimulators.append(states.pairs.leaders(states.weights, into=True))
        inhibitors.append(states.pairs.leaders(states.weights, into=False))
    return Frames(run, scene, frames, np.concatenate(stimulators), np.concatenate(inhibitors))


def frames_that_fit(scene: Scene, record: Callable[[Scene], Frames]) -> Frames:
    """Return `record(scene)`, of a sparser view if need be: a young network is dense."""
    try:
        return record(scene)
    except TooLargeError:
        for name in _SPARSER_VIEWS:
            try:
                return record(Scene(View.parse(name), scene.times))
            except TooLargeError:
                continue
        raise


def _checked_count(view: View, time: int, edges: int | np.integer) -> int:
    if edges > MOST_EDGES_IN_A_FRAME:
        raise TooLargeError(
            f"{view.name} has {edges:,} edges at time {time}, but the explorer draws at most "
            f"{MOST_EDGES_IN_A_FRAME:,}; choose a view with a larger f, or a later start."
        )
    return int(edges)


def _check_size(scene: Scene, size: float) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"{len(scene.times):,} frames of {scene.view.name} take {readable_size(size)} or more, "
            f"but the explorer holds at most {readable_size(MOST_BYTES)}; lower the number of "
            "frames with start, stop and every, or choose a view with a larger f."
        )

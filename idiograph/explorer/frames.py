"""The edges and main neighbours at each time of a scene, within what a browser can hold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.errors import TooLargeError
from idiograph.base.resources import readable_size
from idiograph.graphs.edge_filter import View
from idiograph.run.run import Run
from idiograph.run.scene import Scene, weights_and_edges

MOST_BYTES = 50e6
MOST_EDGES_IN_A_FRAME = 50_000

# What `contents` sends for each, as base64.
_BYTES_PER_EDGE, _BYTES_PER_NODE = 5 * 4 / 3, 28 * 4 / 3
_SPARSER_VIEWS = ("D+0.5", "D+0.9", "D+0.99", "D+1")


@dataclass(frozen=True, eq=False)
class Frames:
    """A scene of one run. The edge i→j is the number i·N + j, and a missing neighbour is −1."""

    run: Run
    scene: Scene
    edges: list[Integers]
    weights: list[Floats]
    stimulators: Integers  # [frame, cluster]
    inhibitors: Integers


def frames_of(run: Run, scene: Scene) -> Frames:
    """Replay a scene, or refuse it as soon as it is known to be too large."""
    view, times = scene
    for_nodes = len(times) * run.params.clusters * _BYTES_PER_NODE
    _check_size(scene, for_nodes)
    at_ends = [
        _checked_count(view, time, np.count_nonzero(view.mask(run[time].weights)))
        for time in (times[0], times[-1])
    ]
    _check_size(scene, for_nodes + len(times) * min(at_ends) * _BYTES_PER_EDGE)
    edges, weights, stimulators, inhibitors, size = [], [], [], [], for_nodes
    for time, (matrix, kept) in zip(times, weights_and_edges(run, scene), strict=True):
        edges.append(np.flatnonzero(kept))
        size += _checked_count(view, time, len(edges[-1])) * _BYTES_PER_EDGE
        _check_size(scene, size)
        weights.append(matrix[kept])
        stimulators.append(_heaviest(matrix.T))
        inhibitors.append(_heaviest(matrix))
    return Frames(run, scene, edges, weights, np.array(stimulators), np.array(inhibitors))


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


def _heaviest(rows: Floats) -> Integers:
    return np.where(rows.any(axis=1), rows.argmax(axis=1), -1)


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

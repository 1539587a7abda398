"""A scene replayed for the page, within what a browser can hold."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.errors import TooLargeError
from idiograph.base.resources import readable_size, require_memory
from idiograph.graphs.views import View
from idiograph.io.write.positions import Layout, window_layout
from idiograph.model.pairs import FixedPairs, Pairs
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import Frame, Presence, Scene, frames_in
from idiograph.run.snapshot import States, states_of

MOST_BYTES = 50e6
MOST_EDGES_IN_A_FRAME = 50_000

# `contents` sends this many bytes for each edge and node, as base64.
_BYTES_PER_EDGE, _BYTES_PER_NODE = 5 * 4 / 3, 28 * 4 / 3
_SPARSER_VIEWS = ("D+0.5", "D+0.9", "D+0.99", "D+1")
_FEWER_CLUSTERS = "show only a part of the network, as explore(run, clusters=) does"


@dataclass(frozen=True, eq=False)
class Frames:
    """A scene of one run. Its arrays have a column for each cluster that is shown."""

    run: Run
    scene: Scene
    each: list[Frame]
    # The first frame is compared with this time and frame, unless that is missing or too large.
    earlier: tuple[int, Frame] | None
    # These two have a row for each frame, and hold numbers in the whole run, or −1 for none.
    stimulators: Integers
    inhibitors: Integers
    # These two have a row for each step from the first frame to the last, if a replay gave them.
    replayed_traces: tuple[Floats, Floats] | None

    def traces(self) -> tuple[Floats, Floats]:
        """Return the populations and the antigen at each step from the first frame to the last."""
        steps = range(self.scene.times[0], self.scene.times[-1] + 1)
        return self.replayed_traces or replay_of(self.run).traces(self.scene.clusters, steps)


def recorded(run: Run, scene: Scene) -> Frames:
    """Replay a scene, or refuse it as soon as it is known to be too large."""
    view, times, clusters = scene
    shown = slice(None) if clusters is None else list(clusters)
    size = len(times) * len(scene.shown(run)) * _BYTES_PER_NODE
    _check_size(scene, size)
    if clusters is None:
        at_ends = [
            _checked_count(view, time, np.count_nonzero(states_of(run[time]).edges(view)))
            for time in (times[0], times[-1])
        ]
        _check_size(scene, size + len(times) * min(at_ends) * _BYTES_PER_EDGE)
    before = max(times[0] - times.step, 0)
    wanted, traces = sorted({before, *times}), None
    if clusters is None or replay_of(run).record.traces_these(clusters):
        batches = replay_of(run).states(wanted)
    else:
        traces = _room_for_traces(times[-1] - times[0] + 1, len(clusters))
        batches = _states_with_traces(run, wanted, clusters, traces)
    touching, ids = _pairs_touching(replay_of(run).dynamics.pairs, clusters)
    earlier, frames, stimulators, inhibitors = None, [], [], []
    for states in batches:
        for time, frame in zip(states.times, frames_in(states, view, clusters), strict=True):
            if time in times:
                size += _checked_count(view, time, len(frame.edges)) * _BYTES_PER_EDGE
                _check_size(scene, size)
                frames.append(frame)
            elif len(frame.edges) <= MOST_EDGES_IN_A_FRAME:
                earlier = time, frame
        weights = states.weights[:, ids]
        stimulators.append(touching.leaders(weights, into=True)[:, shown])
        inhibitors.append(touching.leaders(weights, into=False)[:, shown])
    into, out_of = (np.concatenate(each)[-len(times) :] for each in (stimulators, inhibitors))
    return Frames(run, scene, frames, earlier, into, out_of, traces)


def _pairs_touching(pairs: Pairs, clusters: Sequence[int] | None) -> tuple[Pairs, Integers | slice]:
    """Return pairs enough to find these clusters' main neighbours, and what picks their weights."""
    if clusters is None or not isinstance(pairs, FixedPairs):
        return pairs, slice(None)
    chosen = np.zeros(pairs.clusters, bool)
    chosen[list(clusters)] = True
    ids = np.flatnonzero(np.repeat(chosen, np.diff(pairs.starts)) | chosen[pairs.targets])
    return FixedPairs(np.searchsorted(ids, pairs.starts), pairs.targets[ids]), ids


def _room_for_traces(steps: int, clusters: int) -> tuple[Floats, Floats]:
    what = f"The trace of {clusters:,} clusters at {steps:,} times"
    require_memory(what, 16 * steps * clusters, "choose a shorter window with start and stop")
    return np.empty((steps, clusters)), np.empty((steps, clusters))


def _states_with_traces(
    run: Run, times: Sequence[int], clusters: Sequence[int], traces: tuple[Floats, Floats]
) -> Iterator[States]:
    """Yield the states at `times`, and fill traces that end with them, to save a second replay."""
    wanted, columns, first = set(times), list(clusters), times[-1] + 1 - len(traces[0])
    for states in replay_of(run).states(sorted({*times, *range(first, times[-1])}), at_once=1):
        if (time := states.times[0]) >= first:
            for trace, values in zip(traces, (states.populations, states.antigen), strict=True):
                trace[time - first] = values[0, columns]
        if time in wanted:
            yield states


def frames_that_fit(scene: Scene, record: Callable[[Scene], Frames]) -> Frames:
    """Return `record(scene)`, or a sparser view if that is too large, as in a young network."""
    try:
        return record(scene)
    except TooLargeError:
        for name in _SPARSER_VIEWS:
            try:
                return record(scene._replace(view=View.parse(name)))
            except TooLargeError:
                continue
        raise


def positions_of(frames: Frames) -> Layout:
    """Return the layout of a scene."""
    return window_layout(Presence.of(frames.run, frames.each, frames.scene.clusters), seed=0)


def _checked_count(view: View, time: int, edges: int | np.integer) -> int:
    if edges > MOST_EDGES_IN_A_FRAME:
        raise TooLargeError(
            f"{view.name} has {edges:,} edges at time {time}, but the explorer draws at most "
            f"{MOST_EDGES_IN_A_FRAME:,}. Choose a later start or a sparser view, such as D+ with a "
            f"larger f, or {_FEWER_CLUSTERS}."
        )
    return int(edges)


def _check_size(scene: Scene, size: float) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"{len(scene.times):,} frames of {scene.view.name} take {readable_size(size)} or more, "
            f"but the explorer holds at most {readable_size(MOST_BYTES)}. Lower the number of "
            f"frames with start, stop and every, choose a sparser view, or {_FEWER_CLUSTERS}."
        )

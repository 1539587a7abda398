"""What the page is told of a scene, within what a browser can hold.

The scene is replayed as `Frames`, and sent as plain values that `static/contents.js` reads.
"""

from base64 import b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Integers
from idiograph.base.errors import TooLargeError
from idiograph.base.resources import readable_size
from idiograph.graphs.views import View
from idiograph.io.write.node_style import radii_for
from idiograph.io.write.positions import Layout, window_layout
from idiograph.model.interventions import (
    Hold,
    Intervention,
    clusters_of,
    first_time,
    in_words,
    kind_of,
)
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import Frame, Presence, Scene, frames_in
from idiograph.run.snapshot import states_of
from idiograph.run.tables import doses_of

MOST_BYTES = 50e6
MOST_EDGES_IN_A_FRAME = 50_000

# `contents` sends this many bytes for each edge and node, as base64.
_BYTES_PER_EDGE, _BYTES_PER_NODE = 5 * 4 / 3, 28 * 4 / 3
_SPARSER_VIEWS = ("D+0.5", "D+0.9", "D+0.99", "D+1")


@dataclass(frozen=True, eq=False)
class Frames:
    """A scene of one run. A missing neighbour is −1."""

    run: Run
    scene: Scene
    each: list[Frame]
    stimulators: Integers  # This array and the next are indexed by [frame, cluster].
    inhibitors: Integers


def recorded(run: Run, scene: Scene) -> Frames:
    """Replay a scene, or refuse it as soon as it is known to be too large."""
    view, times, _ = scene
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
    """Return `record(scene)`, or a sparser view if that is too large, as in a young network."""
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
            f"{MOST_EDGES_IN_A_FRAME:,}. Choose a view with a larger f, or a later start."
        )
    return int(edges)


def _check_size(scene: Scene, size: float) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"{len(scene.times):,} frames of {scene.view.name} take {readable_size(size)} or more, "
            f"but the explorer holds at most {readable_size(MOST_BYTES)}. Lower the number of "
            "frames with start, stop and every, or choose a view with a larger f."
        )


_TRACE_POINTS, _POINTS_OF_ALL_TRACES = 800, 800_000


def positions_of(frames: Frames) -> Layout:
    """Return the layout of a scene."""
    return window_layout(Presence.of(frames.run, frames.each), seed=0)


def contents(tracks: Sequence[Frames], positions: Layout) -> dict[str, Any]:
    """Return one scene of a run, and of its branch if there is one, to the same scales."""
    run, (view, times, _) = tracks[0].run, tracks[0].scene
    populations = np.array([replay_of(track.run).traces(None, times)[0] for track in tracks])
    # A wider layout is drawn smaller, so its discs need more than Gephi's radii.
    sizes = radii_for(populations) * max(1, (run.params.clusters / 100) ** 0.25)
    heaviest = max(float(frame.weights.max(initial=0)) for track in tracks for frame in track.each)
    return {
        "run": {
            "steps": run.steps,
            "seed": str(run.seed),
            "rule": run.rule_name,
            "labelled": bool(run.labels),
        },
        "names": _names(run),
        "view": {"name": view.name, "sign": view.sign, "f": view.f},
        "times": list(times),
        "every": times.step,
        "positions": list(positions.values()),
        "selected": _notable_cluster(run, times),
        "tracks": [
            _track(track, radii, heaviest) for track, radii in zip(tracks, sizes, strict=True)
        ],
    }


def described(item: Intervention, run: Run) -> str:
    """Return an intervention in words."""
    what = in_words(item, lambda cluster: _names(run, [cluster])[0])
    if not isinstance(item, Hold):
        return f"{what} at t = {first_time(item)}"
    return f"{what} from t = {item.start}" + (f" until {item.stop}" if item.stop else "")


def _names(run: Run, clusters: Sequence[int] | None = None) -> list[str]:
    chosen = range(run.params.clusters) if clusters is None else clusters
    return [run.labels[cluster] if run.labels else f"cluster {cluster}" for cluster in chosen]


def _notable_cluster(run: Run, times: range) -> int:
    """Return the first cluster that is dosed or treated within the times, or else the largest."""
    for item in (*doses_of(run.interventions), *run.interventions):
        if clusters_of(item) and times[0] <= first_time(item) <= times[-1]:
            return clusters_of(item)[-1]
    return int(replay_of(run).traces(None, times)[0].mean(axis=0).argmax())


def _track(frames: Frames, radii: Floats, heaviest: float) -> dict[str, Any]:
    run, times, clusters = frames.run, frames.scene.times, frames.run.params.clusters
    populations, antigen = replay_of(run).traces(None, range(times[0], times[-1] + 1))
    dosed = np.flatnonzero(antigen.any(axis=0))
    edges, weights = map(np.concatenate, zip(*frames.each, strict=True))
    sources, targets = replay_of(run).dynamics.pairs.ends(edges)
    return {
        "edge_counts": [len(frame.edges) for frame in frames.each],
        "edges": _packed(sources * clusters + targets, "u4" if clusters < 2**16 else "f8"),
        "strengths": _packed(weights / (heaviest or 1) * 255, "u1"),
        "populations": _packed(populations[:: times.step], "f8"),
        "antigen": _packed(antigen[:: times.step], "f8"),
        "radii": _packed(radii, "f4"),
        "stimulators": _packed(frames.stimulators, "i4"),
        "inhibitors": _packed(frames.inhibitors, "i4"),
        "population_traces": _traces(populations),
        "antigen_traces": _traces(np.column_stack((antigen.sum(axis=1), antigen[:, dosed]))),
        "dosed": dosed.tolist(),
        "events": _events(run, times),
    }


def trace_points(values: Floats) -> Integers:
    """Return the rows [point, column] that outline each column: all, or each stretch's extremes.

    Taking every k-th row instead would miss the peak of a dose.
    """
    points = min(_TRACE_POINTS, _POINTS_OF_ALL_TRACES // values.shape[1])
    if len(values) <= points:
        return np.asarray(np.indices(values.shape)[0])
    rows, first = [np.zeros(values.shape[1], int)], 0
    for stretch in np.array_split(values, points // 2):
        rows.extend(first + np.sort([stretch.argmin(axis=0), stretch.argmax(axis=0)], axis=0))
        first += len(stretch)
    return np.array([*rows, rows[0] + len(values) - 1])


def _traces(values: Floats) -> dict[str, Any]:
    rows = trace_points(values)
    return {
        "points": len(rows),
        "steps": _packed(rows.T, "u4"),
        "values": _packed(np.take_along_axis(values, rows, axis=0).T, "f8"),
    }


def _events(run: Run, times: range) -> list[dict[str, Any]]:
    """Return the interventions that act within the times."""
    doses, events = run.clearance_times().itertuples(), []
    for item in run.interventions:
        kind, start = kind_of(item).name, first_time(item)
        stop = (item.stop or run.steps + 1) if isinstance(item, Hold) else start + 1
        dose = next(doses) if kind == "injection" else None
        if start <= times[-1] and stop > times[0]:
            event = {"kind": kind, "start": start, "stop": stop, "clusters": clusters_of(item)}
            clearance = dose and _clearance(dose, run)
            events.append(event | {"text": described(item, run), "clearance": clearance})
    return events


def _clearance(dose: Any, run: Run) -> str:
    if dose.cleared:
        return str(dose.observed)
    return f"over {dose.observed}" if dose.observed or dose.time == run.steps else "replaced"


def _packed(values: ArrayLike, kind: str) -> str:
    return b64encode(np.asarray(values).astype(f"<{kind}").tobytes()).decode()

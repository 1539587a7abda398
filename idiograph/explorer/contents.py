"""What the page is told of a scene, as plain values that `static/contents.js` reads.

The page knows a cluster by its place among those that are shown. Main neighbours that are not
shown have the places after those, and only a name.
"""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Integers
from idiograph.explorer import wording
from idiograph.explorer.frames import Frames
from idiograph.io.write.node_style import radii_for
from idiograph.io.write.positions import Layout
from idiograph.model.interventions import Hold, Intervention, clusters_of, first_time, kind_of
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import Scene
from idiograph.run.tables import doses_of

_TRACE_POINTS, _POINTS_OF_ALL_TRACES = 800, 800_000


def contents(
    tracks: Sequence[Frames], positions: Layout, title: str, to_come: Sequence[Intervention] = ()
) -> dict[str, Any]:
    """Return one scene of a run, and of its branch if there is one, to the same scales.

    `to_come` are the branch's interventions after the last step that has been simulated.
    """
    run, scene = tracks[0].run, tracks[0].scene
    view, times, shown = scene.view, scene.times, scene.shown(run)
    traces = [track.traces() for track in tracks]
    populations = np.array([each[:: times.step] for each, _ in traces])
    # A wider layout is drawn smaller, so its discs need more than Gephi's radii.
    sizes = radii_for(populations) * max(1, (len(shown) / 100) ** 0.25)
    heaviest = max(float(frame.weights.max(initial=0)) for track in tracks for frame in track.each)
    neighbours = [(track.stimulators, track.inhibitors) for track in tracks]
    named = [*shown, *np.setdiff1d(neighbours, [-1, *shown]).tolist()]
    places = np.full(run.params.clusters + 1, -1)  # The last entry keeps −1 for "none".
    places[named] = range(len(named))
    treated, antigen = treated_cluster(run, scene), traces[0][1]
    largest = (antigen if antigen.any() else populations[0]).mean(axis=0).argmax()
    return {
        "title": title,
        "about": wording.about(run),
        "notice": wording.part_shown(run, scene),
        "steps": run.steps,
        "clusters": list(shown),
        "names": wording.names_of(run, named),
        "short_names": wording.short_names(run, named),
        "labelled": bool(run.labels),
        "view": {"name": view.name, "sign": "active" if view.active else view.sign, "f": view.f},
        "times": list(times),
        "every": times.step,
        "positions": list(positions.values()),
        "selected": int(largest if treated is None else places[treated]),
        "doses": wording.dose_rows([track.run for track in tracks], to_come),
        "tracks": [
            _edges(track, places, heaviest)
            | _amounts(*amounts, times.step)
            | {
                "radii": _packed(radii, "f4"),
                "stimulators": _packed(places[track.stimulators], "i4"),
                "inhibitors": _packed(places[track.inhibitors], "i4"),
                "events": _events(track.run, times, places),
            }
            for track, amounts, radii in zip(tracks, traces, sizes, strict=True)
        ],
    }


def treated_cluster(run: Run, scene: Scene) -> int | None:
    """Return the first cluster of a scene that is dosed within it, or else treated otherwise."""
    shown = scene.shown(run)
    for item in (*doses_of(run.interventions), *run.interventions):
        if scene.times[0] <= first_time(item) <= scene.times[-1]:
            for cluster in reversed(clusters_of(item)):
                if cluster in shown:
                    return cluster
    return None


def _edges(frames: Frames, places: Integers, heaviest: float) -> dict[str, Any]:
    """Return the edges of the earlier frame, or else of the first again, and then of each frame."""
    earlier_time, earlier = frames.earlier or (None, frames.each[0])
    each, count = [earlier, *frames.each], len(frames.scene.shown(frames.run))
    edges, weights = map(np.concatenate, zip(*each, strict=True))
    sources, targets = replay_of(frames.run).dynamics.pairs.ends(edges)
    return {
        "earlier_time": earlier_time,
        "edge_counts": [len(frame.edges) for frame in each],
        # JavaScript's floats hold the ids that are too large for 32 bits.
        "edges": _packed(
            places[sources] * count + places[targets], "u4" if count < 2**16 else "f8"
        ),
        "strengths": _packed(np.minimum(weights, heaviest) / (heaviest or 1) * 255, "u1"),
    }


def _amounts(populations: Floats, antigen: Floats, every: int) -> dict[str, Any]:
    dosed = np.flatnonzero(antigen.any(axis=0))
    return {
        "populations": _packed(populations[::every], "f8"),
        "antigen": _packed(antigen[::every], "f8"),
        "population_traces": _traces(populations),
        "antigen_traces": _traces(np.column_stack((antigen.sum(axis=1), antigen[:, dosed]))),
        "dosed": dosed.tolist(),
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


def _events(run: Run, times: range, places: Integers) -> list[dict[str, Any]]:
    """Return the interventions that act within the times."""
    events = []
    for item in run.interventions:
        start = first_time(item)
        stop = (item.stop or run.steps + 1) if isinstance(item, Hold) else start + 1
        if start <= times[-1] and stop > times[0]:
            what = {"kind": kind_of(item).name, "text": wording.described(item, run)}
            clusters = places[clusters_of(item)].tolist()
            events.append(what | {"start": start, "stop": stop, "clusters": clusters})
    return events


def _packed(values: ArrayLike, kind: str) -> str:
    return b64encode(np.asarray(values).astype(f"<{kind}").tobytes()).decode()

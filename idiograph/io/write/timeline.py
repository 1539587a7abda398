"""Writing a window of a run as dynamic GEXF, for Gephi's timeline."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import whole_number
from idiograph.base.display import counted
from idiograph.base.errors import TooLargeError
from idiograph.base.files.atomic import PathLike
from idiograph.base.progress import progress_bar
from idiograph.base.resources import readable_size
from idiograph.graphs.views import View
from idiograph.io.write import gexf
from idiograph.io.write.node_style import Looks, radii_for
from idiograph.io.write.positions import (
    Positions,
    given_cluster_places,
    window_places,
)
from idiograph.io.write.timeline_attributes import OwnAttributes
from idiograph.io.write.xml_escaping import write_xml
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import (
    ANYWAY,
    FEWER_CLUSTERS,
    Presence,
    Scene,
    choose_scene,
    frames_of,
    refuse_many_clusters,
)

if TYPE_CHECKING:
    from idiograph.run.metrics import Metrics

# Gephi 0.10.1 imported a timeline of this size with a heap of 1 GB.
SIZE_LIMIT = 300_000_000

_SAMPLED_FRAMES = 40
_VALUES_AT_ONCE = 5_000
_GRAPH_OPTIONS = (
    'mode="dynamic" defaultedgetype="directed" timeformat="double" timerepresentation="interval"'
)

_BUFFERED_WEIGHTS = 500_000


def write_timeline(
    run: Run,
    path: PathLike,
    *,
    view: str = "D",
    start: int = 0,
    stop: int | None = None,
    every: int = 1,
    clusters: Iterable[int | str] | None = None,
    metrics: Metrics | None = None,
    style: bool = True,
    seed: int = 0,
    positions: Positions | None = None,
    force: bool = False,
    progress: bool = False,
) -> None:
    """Write a window of a run as dynamic GEXF 1.3, which plays on Gephi's timeline.

    Edges come and go, and weights, populations and antigen change, all at full precision. So do
    the ``stimulus`` and ``inhibition`` of the view "active". The nodes keep your own attributes.
    The frame at time t holds from t to t + `every` − 0.001.

    Parameters
    ----------
    run : Run
        A whole run, not a slice of one.
    path : str or path
        The file to write, whole or not at all. One of that name is replaced.
    view : str, default "D"
        The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.
    start : int, default 0
        The first time of the window.
    stop : int, optional
        The time before which the window ends, as in ``range()``. By default it includes the last
        time.
    every : int, default 1
        The steps from one time of the window to the next.
    clusters : iterable of int or str, optional
        Show only these clusters, by number or by label, and the edges among them. The view is
        still that of the whole network. By default all are shown.

        The nodes' ids are the clusters' numbers in the whole run.
    metrics : dict of str to metric, list of metrics, or one metric, optional
        A metric is any function of a ``networkx.DiGraph``, or the name of a ready-made one:
        "mean_degree", "specificity", "edge_turnover", "rewiring" or "takeovers". Each call gets
        a graph of its own, which it may change.

        Each becomes an attribute that changes over time: of the nodes if it returns a dict by
        node, and of the edges if it returns one by edge. Every node gets a value of the whole
        graph. A metric gets the view of the whole network, even with `clusters`.
    style : bool, default True
        Add labels, a layout, sizes by population and a colour for nodes with antigen.

        Gephi cannot change them over time, so they follow the most lasting edges, the mean
        population, and antigen in any frame.
    seed : int, default 0
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        Another seed gives another layout.
    positions : mapping of node to (x, y), optional
        The places of the nodes, instead of a layout from `seed`. A `Layout` is kept as it is. Of
        any other mapping, such as ``nx.circular_layout(graph)``, only the shape counts.
    force : bool, default False
        Go ahead even if the result is over the size limit.

        The limit is 50,000 clusters, or 300 MB.
    progress : bool, default False
        Show a progress bar in a notebook, or for long work on a terminal.

    Raises
    ------
    TooLargeError
        Before anything is written, if the file would be too large for Gephi.
    MetricError
        If a metric raises, with its name and the time, or returns what fits no node or edge.

    Warns
    -----
    UserWarning
        If an attribute is renamed (``id`` becomes ``id_``), or if values are left out because
        they are infinite or belong to no edge.

    See Also
    --------
    write_gexf, animate, layout, Run.edge_events

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(600, seed=1)
    >>> idg.write_timeline(run, "run.gexf", view="D+0.2", start=500, every=50)
    >>> import networkx as nx
    >>> idg.write_timeline(run, "rank.gexf", view="D+0.2", start=590, metrics={"rank": nx.pagerank})
    """
    start, every = whole_number("start", start), whole_number("every", every, low=1)
    scene = choose_scene(run, View.parse(view).name, start, stop, every, clusters)
    places = None if positions is None else given_cluster_places(positions, run, scene.shown(run))
    if not force:  # A sample is checked first, so that a long run is refused at once.
        refuse_many_clusters("timeline", run, scene)
        if (stride := len(scene.times) // _SAMPLED_FRAMES) > 1:
            sample = scene._replace(times=scene.times[stride // 2 :: stride])
            _refuse_large(scene, _Survey.of(run, sample).size(scene))
    survey = _Survey.of(run, scene)
    size = survey.size(scene)

    def check_size(own_size: float, share_read: float) -> None:
        if not force and size + own_size > SIZE_LIMIT:
            _refuse_large(scene, size + own_size / share_read)

    taken = {"node": tuple(survey.amounts), "edge": _edge_attributes(scene.view)}
    own = OwnAttributes(run, scene, metrics, taken, check_size, progress=progress)
    looks = survey.looks(seed, places) if style else None
    write_xml(path, _document(run, scene, survey, own, looks, progress))


def _edge_attributes(view: View) -> tuple[str, ...]:
    return ("weight", "stimulus", "inhibition") if view.active else ("weight",)


class _Survey(NamedTuple):
    """What must be known of all frames before any is written."""

    presence: Presence
    amounts: dict[str, Floats]  # each as [frame, shown cluster]

    @classmethod
    def of(cls, run: Run, scene: Scene) -> _Survey:
        populations, antigen = replay_of(run).traces(scene.clusters, scene.times)
        presence = Presence.of(run, frames_of(run, scene), scene.clusters)
        return cls(presence, {"population": populations, "antigen": antigen})

    def size(self, scene: Scene) -> float:
        """Return about how many bytes a timeline takes, of whose `scene` this may be a sample."""
        presence, clusters, times = self.presence, len(self.presence.clusters), scene.times
        changes = sum(
            np.count_nonzero(np.diff(trace)) for each in self.amounts.values() for trace in each.T
        )
        amounts = 2 * clusters + changes * (len(times) - 1) / max(presence.frames - 1, 1)
        value = 69 + 2 * len(str(times[-1]))
        weights = presence.counts.sum() * len(times) / presence.frames
        weights *= len(_edge_attributes(scene.view))
        elements = 170 * len(presence.edges) + 200 * clusters
        return float(value * weights + (value + 4) * amounts + elements)

    def looks(self, seed: int, places: Floats | None) -> Looks:
        return Looks(
            window_places(self.presence, seed) if places is None else places,
            radii_for(self.amounts["population"].mean(axis=0)),
            self.amounts["antigen"].max(axis=0) > 0,
        )


def _refuse_large(scene: Scene, size: float) -> None:
    if size > SIZE_LIMIT:
        view, times = scene.view, scene.times
        sparser = "a sparser view" + ("" if view.sign else " such as D+0.2")
        every = times.step * int(1.1 * size / SIZE_LIMIT + 1)
        raise TooLargeError(
            f"A timeline of {view.name} with {counted(len(times), 'frame')} would take about "
            f"{readable_size(size)}, but the limit for Gephi is {readable_size(SIZE_LIMIT)}. "
            f"Choose {sparser}, {FEWER_CLUSTERS}, a shorter window (start, stop) or a larger "
            f"every (about {every}), {ANYWAY}."
        )


def _document(
    run: Run, scene: Scene, survey: _Survey, own: OwnAttributes, looks: Looks | None, progress: bool
) -> Iterator[str]:
    times, presence = scene.times, survey.presence
    about = f"{scene.view.name} at the times {times} of the run with seed {run.seed}"
    if scene.clusters:
        about += f", among {len(scene.clusters):,} of its {run.params.clusters:,} clusters"
    yield gexf.opening(about, _GRAPH_OPTIONS)
    yield gexf.declarations("node", "static", own.static)
    of_edges = _edge_attributes(scene.view)
    for owner, names in (("node", tuple(survey.amounts)), ("edge", of_edges)):
        ours = [(name, "double") for name in names]
        yield gexf.declarations(owner, "dynamic", ours + own.dynamic[owner])
    yield "    <nodes>\n"
    yield from _nodes(run, times, survey, own, looks)
    yield "    </nodes>\n    <edges>\n"
    with progress_bar(int(presence.counts.sum()), "weight", show=progress) as advance:
        series = edge_series(run, scene.view, times, presence)
        for index, (source, target, when, values) in enumerate(series):
            yield f'      <edge id="{index}" source="{source}" target="{target}"><attvalues>\n'
            for name, row in zip(of_edges, values, strict=True):
                yield from _values(name, row, when, when + times.step)
            yield from own.elements((source, target))
            yield "      </attvalues><spells>\n"
            yield from _spells(when, times.step)
            yield "      </spells></edge>\n"
            advance(len(when))
    yield gexf.CLOSING


def _nodes(
    run: Run, times: range, survey: _Survey, own: OwnAttributes, looks: Looks | None
) -> Iterator[str]:
    shown = survey.presence.clusters
    for place, viz in enumerate(gexf.viz_elements(looks, len(shown))):
        node = shown[place]
        label = run.labels[node] if run.labels else None if looks is None else str(node)
        yield f'      <node id="{node}"{gexf.label_option(label)}><attvalues>\n'
        for name, traces in survey.amounts.items():
            trace = traces[:, place]
            changes = np.flatnonzero(np.diff(trace, prepend=np.nan))
            bounds = times.start + times.step * np.append(changes, len(times))
            yield from _values(name, trace[changes], bounds[:-1], bounds[1:])
        yield from own.elements(node)
        yield f"      </attvalues>{viz}</node>\n"


def _values(name: str, values: Floats, starts: Integers, stops: Integers) -> Iterator[str]:
    """Gephi includes both ends of an interval, so each ends 0.001 before its stop."""
    for first in range(0, len(values), _VALUES_AT_ONCE):
        part = slice(first, first + _VALUES_AT_ONCE)
        rows = zip(values[part].tolist(), starts[part].tolist(), stops[part].tolist(), strict=True)
        yield "".join(
            [
                f'<attvalue for="{name}" value="{value!r}" start="{start}" end="{stop - 1}.999"/>\n'
                for value, start, stop in rows
            ]
        )


def _spells(when: Integers, every: int) -> Iterator[str]:
    gaps = np.flatnonzero(when[1:] - when[:-1] > every)
    starts, lasts = [when[0], *when[gaps + 1]], [*when[gaps], when[-1]]
    for start, last in zip(starts, lasts, strict=True):
        yield f'<spell start="{start}" end="{last + every - 1}.999"/>\n'


def edge_series(
    run: Run, view: View, times: range, presence: Presence
) -> Iterator[tuple[int, int, Integers, Floats]]:
    """Yield source, target, times and the array [attribute, time] of each edge.

    A replay gives one time after another, but a timeline lists one edge after another. So the
    edges are taken in groups that fill a fixed buffer, and the window is replayed for each group.
    """
    edges, lengths = presence.edges, presence.counts
    groups = (lengths.cumsum() - lengths) // _BUFFERED_WEIGHTS
    for group in np.unique(groups):
        chosen = groups == group
        yield from _group(run, view, times, edges[chosen], lengths[chosen])


def _group(
    run: Run, view: View, times: range, edges: Integers, lengths: Integers
) -> Iterator[tuple[int, int, Integers, Floats]]:
    pairs = replay_of(run).dynamics.pairs
    chosen, (sources, targets) = pairs.index(edges), pairs.ends(edges)
    stops = lengths.cumsum()
    starts = stops - lengths
    names = _edge_attributes(view)
    when, values = np.empty(stops[-1], dtype=np.int64), np.empty((len(names), stops[-1]))
    free = starts.copy()  # This holds each edge's next place in the buffers.
    for states in replay_of(run).states(times):
        now, kept = np.asarray(states.times), states.edges(view)[chosen]
        rows, columns = kept.nonzero()
        slots = free[columns] + kept.cumsum(axis=0)[rows, columns] - 1
        when[slots], values[0, slots] = now[rows], states.weights[chosen][kept]
        if view.active:
            effects = [states.effects(row, edges[each]) for row, each in enumerate(kept)]
            values[1:, slots] = [np.concatenate([e[name] for e in effects]) for name in names[1:]]
        free += kept.sum(axis=0)
    for source, target, start, stop in zip(sources, targets, starts, stops, strict=True):
        yield int(source), int(target), when[start:stop].copy(), values[:, start:stop].copy()

"""Where the nodes go: the one layout of drawings, exports and movies."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats
from idiograph.base.checks import time_window
from idiograph.graphs.force_layout import force_layout
from idiograph.graphs.views import View
from idiograph.io.write.exported_graph import Contents, amounts, contents_of
from idiograph.run.run import Run
from idiograph.run.scene import Presence, Scene, frames_of
from idiograph.run.snapshot import Snapshot

Positions = Mapping[Hashable, ArrayLike]

NODE_SPACING = 80.0  # This is in Gephi's units.


class Layout(dict[Hashable, tuple[float, float]]):
    """What `layout` returns: a dict of each node's (x, y), with neighbours about 80 apart.

    As ``positions=`` it is used as it is, so that a node has the same place in every picture,
    even of a part of the graph. Any other mapping is centred and scaled to give the nodes room.

    Parameters
    ----------
    places : mapping of node to (x, y)
        The place of each node.

    See Also
    --------
    layout, draw_network, write_graphml

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> places = idg.Layout({"a": (0, 0), "b": (80, 0)})
    >>> idg.write_graphml(nx.DiGraph([("a", "b")]), "pair.graphml", positions=places)
    >>> nx.read_graphml("pair.graphml").nodes["b"]["x"]
    80.0
    """

    def __init__(self, places: Mapping[Hashable, tuple[float, float]]) -> None:
        super().__init__(places)

    def copy(self) -> Layout:
        """Return a copy that is a Layout too.

        Returns
        -------
        Layout

        See Also
        --------
        layout

        Examples
        --------
        >>> import networkx as nx
        >>> import idiograph as idg
        >>> moved = idg.layout(nx.path_graph(3)).copy()
        >>> moved[0] = (0, 200)
        >>> isinstance(moved, idg.Layout)
        True
        """
        return Layout(self)


def layout(
    source: Run | Snapshot | nx.Graph,
    *,
    view: str = "D",
    start: int = 0,
    stop: int | None = None,
    every: int = 1,
    seed: int = 0,
) -> Layout:
    """Return a place for each node of a graph, or one for a whole window of a run.

    That of a graph is the one in `draw_network`, `write_graphml` and `write_gexf`. That of a
    window follows its most lasting edges, and is the one in `write_timeline` and `animate`.

    Parameters
    ----------
    source : Run, Snapshot or networkx.Graph
        What to lay out. Only a run takes `start`, `stop` and `every`.
    view : str, default "D"
        The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.

        Its edges pull their ends together. D has nearly all, so "D+0.2" shows more.
    start : int, default 0
        The first time of the window.
    stop : int, optional
        The time before which the window ends, as in ``range()``. By default it includes the last
        time.
    every : int, default 1
        The steps from one time of the window to the next.
    seed : int, default 0
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        Another seed gives another layout.

    Returns
    -------
    Layout
        A dict ``{node: (x, y)}``, to pass as ``positions=``, or to networkx as ``pos=``.

    See Also
    --------
    Layout, draw_network, animate, write_graphml, write_timeline

    Examples
    --------
    Give two times the same places:

    >>> import idiograph as idg
    >>> run = idg.simulate(600, params=idg.Parameters(clusters=20), seed=1)
    >>> positions = idg.layout(run, view="D+0.2", start=500)
    >>> len(positions), len(positions[7])
    (20, 2)
    >>> for time in (500, 600):
    ...     idg.write_gexf(run[time].view("D+0.2"), f"{time}.gexf", positions=positions)
    """
    chosen = View.parse(view)
    if isinstance(source, Run):
        times = time_window(source.steps, start, stop, every)
        return window_layout(Presence.of(source, frames_of(source, Scene(chosen, times))), seed)
    if not isinstance(source, Snapshot | nx.Graph):
        raise ValueError(
            f"source is a {type(source).__name__}, but must be a networkx graph, a snapshot or a "
            "whole Run, whose times you choose with start, stop and every."
        )
    if (start, stop, every) != (0, None, 1):
        raise ValueError(
            f"start, stop and every are {start!r}, {stop!r} and {every!r}, but a "
            f"{type(source).__name__} has only one time; pass the whole Run."
        )
    contents = contents_of(chosen.of(source) if chosen != View() else source)
    return _named(list(contents.graph), graph_places(contents, seed))


def _named(nodes: Sequence[Hashable], places: Floats) -> Layout:
    return Layout({node: (x, y) for node, (x, y) in zip(nodes, places.tolist(), strict=True)})


def graph_places(contents: Contents, seed: int) -> Floats:
    """Return the layout [node, xy] of one graph."""
    strengths = amounts(contents.edge_data, "weight")
    return force_layout(len(contents.names), contents.ends, strengths, seed=seed) * NODE_SPACING


def window_places(presence: Presence, seed: int) -> Floats:
    """Return the layout [cluster, xy] of the clusters that a window shows."""
    # Take as many edges as an average frame has. All that ever appear would make a tangle.
    counts, clusters = presence.counts, len(presence.clusters)
    lasting = np.argsort(-counts, kind="stable")[: counts.sum() // presence.frames]
    return force_layout(clusters, presence.ends[lasting], counts[lasting], seed=seed) * NODE_SPACING


def window_layout(presence: Presence, seed: int) -> Layout:
    """Return `window_places` by cluster."""
    return _named(presence.clusters, window_places(presence, seed))


def given_places(positions: Positions, nodes: Sequence[Hashable]) -> Floats:
    """Return the user's `positions` as [node, xy], scaled for room unless they are a Layout."""
    places = np.array([_position(positions, node) for node in nodes]).reshape(-1, 2)
    if isinstance(positions, Layout) or not nodes:
        return places
    places -= (places.max(axis=0) + places.min(axis=0)) / 2
    reach = float(np.abs(places).max()) or 1.0
    return np.asarray(places / reach * 0.75 * NODE_SPACING * np.sqrt(len(nodes)))


def given_cluster_places(positions: Positions, run: Run, numbers: Sequence[int]) -> Floats:
    """Return the user's `positions` of some clusters. Its keys are their numbers or labels."""
    if run.labels and isinstance(positions, Mapping):
        keys = {str(key): key for key in positions}
        labelled = [keys.get(run.labels[number], run.labels[number]) for number in numbers]
        # Labels may be other numbers, so a key that numbers no cluster decides for the labels.
        clusters = set(range(run.params.clusters))
        by_label = all(key in positions for key in labelled) and not (
            positions.keys() <= clusters or clusters <= positions.keys()
        )
        if by_label or not all(number in positions for number in numbers):
            return given_places(positions, labelled)
    return given_places(positions, numbers)


def _position(positions: Positions, node: Hashable) -> Floats:
    try:
        place = np.asarray(positions[node], dtype=float)
    except (LookupError, TypeError, ValueError):
        place = np.empty(0)
    if place.shape != (2,) or not np.isfinite(place).all():
        raise ValueError(f"positions has no finite (x, y) for {node!r}, but every node needs one.")
    return place

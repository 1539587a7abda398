"""The network at one time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from idiograph.base.arrays import Floats, Integers, Mask, read_only
from idiograph.base.display import Summarised, Summary
from idiograph.graphs.edge_filter import View
from idiograph.graphs.matrix import MatrixGraph, digraph
from idiograph.model.interventions.schedule import Schedule, Settings, cluster_number
from idiograph.model.state import State
from idiograph.run.summary import snapshot_summary


class Origin(NamedTuple):
    """What a snapshot knows of its run, beyond its state."""

    timeline: list[Settings]
    schedule: Schedule
    rule_name: str | None


class Snapshot(MatrixGraph, Summarised):
    """The network at one time, as ``run[t]`` gives it. It never changes.

    Two are equal if their times, labels, weights, populations and antigen are.

    See Also
    --------
    Run, draw_network, write_graphml

    Examples
    --------
    >>> import idiograph as idg
    >>> snap = idg.simulate(100, seed=1)[100]
    >>> snap
    <Snapshot at time 100: 100 clusters, 9855 edges>
    >>> snap.weights.shape
    (100, 100)
    >>> sorted(snap.graph.nodes[7])
    ['antigen', 'population']
    """

    def __init__(
        self,
        state: State,
        labels: tuple[str, ...] | None = None,
        earlier_edges: Mask | Callable[[], Mask] | None = None,  # by default its own
        origin: Origin | None = None,
    ) -> None:
        self._state = state
        self._labels = labels
        self._origin = origin
        self._earlier_edges = earlier_edges

    @property
    def time(self) -> int:
        """The time t, which is the number of steps since the start."""
        return self._state.time

    @property
    def weights(self) -> Floats:
        """The read-only matrix, of the run's precision, whose ``[i, j]`` is the weight of i→j."""
        return read_only(self._state.weights)

    @property
    def populations(self) -> Floats:
        """Each cluster's population, read-only."""
        return read_only(self._state.populations)

    @property
    def antigen(self) -> Floats:
        """Each cluster's antigen, read-only."""
        return read_only(self._state.antigen)

    @property
    def graph(self) -> nx.DiGraph:
        """The whole network D(t) as a ``networkx.DiGraph``, built when first read.

        Its nodes 0..N−1 have ``population`` and ``antigen`` (and ``label`` in a labelled run),
        its edges ``weight``, and the graph ``time``. The structure is frozen: ``copy()`` it to
        add or remove anything. Attributes may be set, and never reach the run.
        """
        return self._graph

    @property
    def appeared(self) -> tuple[tuple[int, int], ...]:
        """The edges (i, j) of D(t) that D(t−1) lacks, in order; empty at t = 0."""
        return self._changed(self._state.weights > 0)

    @property
    def disappeared(self) -> tuple[tuple[int, int], ...]:
        """The edges (i, j) of D(t−1) that D(t) lacks, in order; empty at t = 0."""
        return self._changed(self._state.weights == 0)

    def view(self, name: str) -> nx.DiGraph:
        """Return a view by its name.

        Parameters
        ----------
        name : str
            The graph to look at: "D" for the whole network, or a filter view such as "D+0.2" or
            "D-0.2".

        Returns
        -------
        networkx.DiGraph
            A new, frozen graph with the attributes that `graph` starts with.

        See Also
        --------
        stimulatory_view, inhibitory_view, Snapshot.graph

        References
        ----------
        .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph
           model for the evolution of specificity in humoral immunity", Journal of Theoretical
           Biology 229, 311–325 (2004). https://arxiv.org/abs/q-bio/0310030

        Examples
        --------
        >>> import idiograph as idg
        >>> snap = idg.simulate(1000, seed=1)[-1]
        >>> {name: snap.view(name).number_of_edges() for name in ("D", "D+0.2", "D-0.2")}
        {'D': 9494, 'D+0.2': 120, 'D-0.2': 782}
        """
        return View.parse(name).of(self)

    @cached_property
    def _graph(self) -> nx.DiGraph:
        return View().of(self)

    def _number(self, node: object) -> int:
        return cluster_number("node", node, len(self._state.weights), self._labels)

    def _subgraph(self, edges: Mask) -> nx.DiGraph:
        state = self._state
        nodes = node_attributes(state.populations, state.antigen, self._labels)
        graph = digraph(state.weights, edges, nodes)
        graph.graph["time"] = state.time
        return graph

    def _changed(self, among: Mask) -> tuple[tuple[int, int], ...]:
        changed = (self._state.weights > 0) != self._edges_before()
        return pairs(np.flatnonzero(changed & among), len(among))

    def _edges_before(self) -> Mask:
        if self._earlier_edges is None:
            return self._state.weights > 0
        if callable(self._earlier_edges):
            self._earlier_edges = self._earlier_edges()
        return self._earlier_edges

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshot):
            return NotImplemented
        return (self.time, self._labels) == (other.time, other._labels) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("populations", "antigen", "weights")
        )

    def __hash__(self) -> int:
        return hash((self.time, self._state.populations.tobytes()))

    def __getstate__(self) -> dict[str, Any]:
        self._edges_before()  # or the pickle would hold the whole run
        return vars(self)

    def _summary(self) -> Summary:
        return snapshot_summary(self._state, self._labels)

    def __repr__(self) -> str:
        edges = np.count_nonzero(self._state.weights)
        return f"<Snapshot at time {self.time}: {len(self.populations)} clusters, {edges} edges>"


def node_attributes(
    populations: Floats, antigen: Floats, labels: Sequence[str] | None
) -> list[dict[str, Any]]:
    """Return new attributes for each node."""
    amounts = zip(populations.tolist(), antigen.tolist(), strict=True)
    nodes = [{"population": x, "antigen": a} for x, a in amounts]
    for node, label in zip(nodes, labels or (), strict=False):
        node["label"] = label
    return nodes


def pairs(places: Integers, clusters: int) -> tuple[tuple[int, int], ...]:
    """Return the edges at these places of a flattened matrix."""
    sources, targets = np.divmod(places, clusters)
    return tuple(zip(sources.tolist(), targets.tolist(), strict=True))

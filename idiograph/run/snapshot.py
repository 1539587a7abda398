"""The network at one time as users get it, and at several times as arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from idiograph.base.arrays import Floats, Integers, Mask, read_only
from idiograph.base.display import Summarised, Summary, counted
from idiograph.graphs.arrays import digraph, require_graph_memory
from idiograph.graphs.views import DEFAULT_VIEWS, ArrayGraph, View
from idiograph.model.dynamics import Dynamics
from idiograph.model.pairs import Pairs
from idiograph.model.state import State
from idiograph.run.summary import snapshot_summary

_MOST_PAIRS_TO_FILTER = 4_000_000  # for a summary, which must come at once


@dataclass(frozen=True, eq=False)
class States:
    """Some times of a run. Each array has them as its first axis."""

    dynamics: Dynamics
    times: Sequence[int]
    weights: Floats
    populations: Floats
    antigen: Floats

    @classmethod
    def of(cls, state: State, dynamics: Dynamics) -> States:
        """Return one state, without copying it."""
        arrays = state.weights, state.populations, state.antigen
        return cls(dynamics, [state.time], *(array[None] for array in arrays))

    @property
    def pairs(self) -> Pairs:
        """The layout of the weights, and of the masks that `edges` returns."""
        return self.dynamics.pairs

    def edges(self, view: View) -> Mask:
        """Return the edges that a view keeps at each time."""
        if view.active:
            return self._within_window()
        if not view.sign:
            return self.weights > 0
        return self.pairs.strong(self.weights, view.f, into=view.sign == "+")

    def effects(self, row: int, ids: Integers) -> dict[str, Floats]:
        """Return the stimulus and the inhibition that these pairs carry at one of the times."""
        weights, (sources, targets) = self.weights[row][self.pairs.index(ids)], self.pairs.ends(ids)
        return {
            "stimulus": weights * self._rounded(self.populations[row] + self.antigen[row])[sources],
            "inhibition": weights * self._rounded(self.populations[row])[targets],
        }

    def _rounded(self, values: Any) -> Floats:
        """Round as the kernel does, so that an edge at an end of the window is on the same side."""
        return np.asarray(values, self.dynamics.precision.real)

    def _within_window(self) -> Mask:
        with np.errstate(over="ignore"):  # An infinite stimulus is above the window.
            stimuli = self.weights * self.pairs.of_sources(
                self._rounded(self.populations + self.antigen)
            )
        params = [self.dynamics.at(time)[0] for time in self.times]
        windows = self._rounded([[each.window_low, each.window_high] for each in params])
        low, high = windows.T.reshape(2, -1, *[1] * len(self.pairs.shape))
        within: Mask = (low <= stimuli) & (stimuli <= high)
        return within if low.all() else within & (self.weights > 0)


class Snapshot(ArrayGraph, Summarised):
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
        dynamics: Dynamics,
        earlier_edges: Mask | Callable[[], Mask] | None = None,  # by default its own
    ) -> None:
        self._state = state
        self._dynamics = dynamics.without_code()
        self._leaders: dict[bool, Integers] = {}
        self._earlier_edges = earlier_edges

    @property
    def time(self) -> int:
        """The time t, which is the number of steps since the start."""
        return self._state.time

    @property
    def weights(self) -> Any:
        """The read-only matrix, of the run's precision, whose ``[i, j]`` is the weight of i→j.

        With a topology it is a ``scipy.sparse.csr_array`` that stores only the edges.
        """
        return copy(self._matrix) if hasattr(self._matrix, "nnz") else self._matrix.view()

    @cached_property
    def _matrix(self) -> Any:
        return self._dynamics.pairs.public(self._state.weights)

    @property
    def populations(self) -> Floats:
        """Each cluster's population, read-only."""
        return read_only(self._state.populations)

    @property
    def antigen(self) -> Floats:
        """Each cluster's antigen, read-only."""
        return read_only(self._state.antigen)

    @property
    def stimulation(self) -> Floats:
        """Each cluster's h⁺, read-only: the sum of ``stimulus`` over the active edges into it."""
        return read_only(self._fields[0])

    @property
    def inhibition(self) -> Floats:
        """Each cluster's h⁻, read-only: the sum of ``inhibition`` over the active edges out of it.

        The next step takes this, times the parameter ``inhibition``, from the population, and
        times ``antigen_removal`` from the antigen.
        """
        return read_only(self._fields[1])

    @cached_property
    def _fields(self) -> Floats:
        states, clusters = states_of(self), len(self.populations)
        ids = np.flatnonzero(states.edges(View(active=True)))
        effects, (sources, targets) = states.effects(0, ids), states.pairs.ends(ids)
        sums = ((targets, effects["stimulus"]), (sources, effects["inhibition"]))
        return np.array([np.bincount(*each, minlength=clusters) for each in sums], np.float64)

    @property
    def graph(self) -> nx.DiGraph:
        """The whole network D(t) as a ``networkx.DiGraph``, built when first read.

        Its nodes 0..N−1 have ``population`` and ``antigen``. If the run began from a graph of
        yours, they also have a ``label``, and the numbers and text on your nodes. The edges have
        ``weight``, and the graph ``time``. The structure is frozen: ``copy()`` it to add or remove
        anything. Attributes may be set, and never reach the run.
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
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.

        Returns
        -------
        networkx.DiGraph
            A new, frozen graph with the attributes that `graph` starts with. An edge i→j of
            "active" also has ``stimulus``, w·(x + a) of i, and ``inhibition``, w·x of j.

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

    def _cut(self, view: View) -> nx.DiGraph:
        return graph_of(states_of(self), view)

    def _leader(self, node: object, *, into: bool) -> int | None:
        cluster = self._dynamics.cluster("node", node)
        if into not in self._leaders:
            weights = self._state.weights[None]
            self._leaders[into] = self._dynamics.pairs.leaders(weights, into=into)[0]
        return None if (leader := int(self._leaders[into][cluster])) < 0 else leader

    def _changed(self, among: Mask) -> tuple[tuple[int, int], ...]:
        changed = (self._state.weights > 0) != self._edges_before()
        return edge_tuples(self._dynamics.pairs, np.flatnonzero(changed & among))

    def _edges_before(self) -> Mask:
        if self._earlier_edges is None:
            return self._state.weights > 0
        if callable(self._earlier_edges):
            self._earlier_edges = self._earlier_edges()
        return self._earlier_edges

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshot):
            return NotImplemented
        ours, theirs = ((s.time, s._dynamics.labels, s._dynamics.pairs) for s in (self, other))
        return ours == theirs and all(
            np.array_equal(getattr(self._state, name), getattr(other._state, name))
            for name in ("populations", "antigen", "weights")
        )

    def __hash__(self) -> int:
        return hash((self.time, self._state.populations.tobytes()))

    def __getstate__(self) -> dict[str, Any]:
        self._edges_before()  # Until they are known, the snapshot refers to its whole run.
        return {name: value for name, value in vars(self).items() if name != "_matrix"}

    def _summary(self) -> Summary:
        states = states_of(self)
        views = DEFAULT_VIEWS if states.pairs.size <= _MOST_PAIRS_TO_FILTER else ["D"]
        edges = {name: int(np.count_nonzero(states.edges(View.parse(name)))) for name in views}
        return snapshot_summary(self._state, self._dynamics.labels, edges)

    def __repr__(self) -> str:
        clusters = counted(len(self.populations), "cluster", "")
        edges = counted(int(np.count_nonzero(self._state.weights)), "edge", "")
        return f"<Snapshot at time {self.time}: {clusters}, {edges}>"


def states_of(snapshot: Snapshot) -> States:
    """Return a snapshot's arrays."""
    return States.of(snapshot._state, snapshot._dynamics)


def graph_of(now: States, view: View, edges: Mask | None = None) -> nx.DiGraph:
    """Return a new graph of a view at one time. Its `edges` may be known already."""
    edges, pairs = now.edges(view)[0] if edges is None else edges, now.pairs
    require_graph_memory(int(np.count_nonzero(edges)), pairs.clusters)
    nodes = node_attributes(now.populations[0], now.antigen[0], now.dynamics)
    ids = np.flatnonzero(edges)
    effects = now.effects(0, ids) if view.active else {}
    graph = digraph(*pairs.ends(ids), now.weights[0][edges], nodes, effects)
    graph.graph["time"] = now.times[0]
    return graph


def node_attributes(
    populations: Floats, antigen: Floats, dynamics: Dynamics
) -> list[dict[str, Any]]:
    """Return new attributes for each node."""
    amounts = zip(populations.tolist(), antigen.tolist(), strict=True)
    nodes = [{"population": x, "antigen": a} for x, a in amounts]
    for node, label in zip(nodes, dynamics.labels or (), strict=False):
        node["label"] = label
    for name, values in dynamics.attributes.items():
        for node, value in zip(nodes, values, strict=True):
            if value is not None:
                node[name] = value
    return nodes


def edge_tuples(pairs: Pairs, ids: Integers) -> tuple[tuple[int, int], ...]:
    """Return the edges with these ids as networkx names them."""
    sources, targets = pairs.ends(ids)
    return tuple(zip(sources.tolist(), targets.tolist(), strict=True))

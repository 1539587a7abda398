"""The views D, D_f⁺, D_f⁻ and "active" of a snapshot or graph, and a node's main neighbours."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import networkx as nx
import numpy as np

from idiograph.base.checks import real_number, shown

DEFAULT_VIEWS = ("D", "D+0.2", "D-0.2")

_NAME = re.compile(r"\s*[Dd](?:([-+−])((?:\d+\.?\d*|\.\d+)(?:[eE]-?\d+)?))?\s*")
_SMALLEST = math.ulp(0.0)


class ArrayGraph(ABC):
    """A weighted directed graph that is held in arrays, from which its views are cut quickly."""

    @property
    @abstractmethod
    def graph(self) -> nx.DiGraph:
        """The whole graph."""

    @abstractmethod
    def _cut(self, view: View) -> nx.DiGraph:
        """Return a new graph of every node and the view's edges."""

    @abstractmethod
    def _leader(self, node: object, *, into: bool) -> int | None:
        """Return the other end of the heaviest edge into or out of a node, if there is one."""


@dataclass(frozen=True)
class View:
    """D itself, or its filter by the share `f` of the largest weight into (+) or out of (−).

    The `active` view has the edges whose stimulus is within the window.
    """

    sign: Literal["", "+", "-"] = ""
    f: float = 1.0
    active: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "f", real_number("f", self.f, high=1, above_low=True))

    @classmethod
    def parse(cls, name: object) -> View:
        """Return the view with this name."""
        if isinstance(name, str) and name.strip().lower() == "active":
            return cls(active=True)
        match = _NAME.fullmatch(name) if isinstance(name, str) else None
        if match and not match[1]:
            return cls()
        if match and 0 < float(match[2]) <= 1:
            return cls("+" if match[1] == "+" else "-", float(match[2]))
        raise ValueError(
            f"view is {name!r}, but must be 'D', 'D+f' or 'D-f' with f in (0, 1], such as 'D+0.2', "
            "or 'active'."
        )

    @property
    def name(self) -> str:
        """The one spelling of its name."""
        if self.active:
            return "active"
        return f"D{self.sign}{np.format_float_positional(self.f, trim='-')}" if self.sign else "D"

    def of(self, source: ArrayGraph | nx.DiGraph, weight: str = "weight") -> nx.DiGraph:
        """Return this view of a snapshot or of a weighted DiGraph. Only D has negative edges."""
        if isinstance(source, ArrayGraph) and weight == "weight":
            return nx.freeze(source._cut(self))
        graph = directed_graph(source)
        self.require_only_weights()
        least = dict.fromkeys(graph, _SMALLEST)
        by_target = self.sign == "+"
        edges = checked_weights(graph.edges(data=True), weight, signed=not self.sign)
        for tail, head, value in edges:
            owner = head if by_target else tail
            if self.sign and self.f * value > least[owner]:
                least[owner] = self.f * value

        kept = _Kept(graph, weight, least, by_target, signed=not self.sign)
        view = nx.subgraph_view(graph, filter_edge=kept.outgoing)
        # networkx reverses the filter with a local function, which cannot be pickled.
        view._pred = nx.coreviews.FilterAdjacency(graph._pred, nx.filters.no_filter, kept.incoming)
        return view

    def require_only_weights(self) -> None:
        """Refuse a view that a graph alone does not decide."""
        if self.active:
            raise ValueError(
                "The view 'active' depends on a run's populations and parameters, so a graph "
                "alone does not have it. Start a run from the graph, and take that run's view."
            )


@dataclass(frozen=True, eq=False)
class _Kept:
    """The filter of a view of a user's graph."""

    graph: nx.DiGraph
    weight: str
    least: dict[Hashable, float]
    by_target: bool
    signed: bool

    def outgoing(self, tail: Hashable, head: Hashable) -> bool:
        value = float(self.graph._succ[tail][head].get(self.weight, 0))
        if self.signed:
            return value != 0
        return value >= self.least.get(head if self.by_target else tail, _SMALLEST)

    def incoming(self, head: Hashable, tail: Hashable) -> bool:
        return self.outgoing(tail, head)


def checked_views(names: Iterable[str] | str) -> tuple[View, ...]:
    """Return the views with these names, without repeats."""
    listed = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    if not listed:
        raise ValueError("views is empty, but must hold at least one name, such as 'D+0.2'.")
    return tuple(dict.fromkeys(map(View.parse, listed)))


def directed_graph(source: object) -> nx.DiGraph:
    """Return the DiGraph behind `source`, refusing the kinds that the model has no meaning for."""
    if isinstance(source, ArrayGraph):
        return source.graph
    if not isinstance(source, nx.Graph):
        raise ValueError(
            f"The graph is a {type(source).__name__}, but must be a snapshot or a networkx DiGraph."
        )
    if source.is_multigraph():
        raise ValueError(
            f"The graph is a {type(source).__name__}, but must be a DiGraph: "
            "merge the parallel edges of a multigraph into one weight first."
        )
    if not source.is_directed():
        raise ValueError(
            "The graph is undirected, but must be a DiGraph: "
            "graph.to_directed() makes each edge go both ways."
        )
    return source


def checked_weights(
    edges: Iterable[tuple[Hashable, Hashable, dict[str, object]]],
    weight: str,
    *,
    signed: bool = False,
) -> Iterator[tuple[Hashable, Hashable, float]]:
    """Yield (source, target, weight) of edges that come with their data."""
    for tail, head, data in edges:
        value = data.get(weight)
        if not (isinstance(value, float | Real) and math.isfinite(value)):
            found = f"has {weight} {shown(value)}" if weight in data else f"has no {weight!r}"
            advice = " Only the edges of snap.view('active') have it."
            raise ValueError(
                f"The edge {tail!r}→{head!r} {found}, "
                f"but every edge needs a finite weight{'' if signed else ' of at least 0'}."
                + advice
                * (weight in ("stimulus", "inhibition") and weight not in data)
            )
        if value < 0 and not signed:
            raise ValueError(
                f"The edge {tail!r}→{head!r} has {weight} {shown(value)}, but every edge needs a "
                "finite weight of at least 0. When you read a file, set the option negative= or "
                "--negative to 'drop' or 'absolute'."
            )
        yield tail, head, float(value)


def stimulatory_view(
    graph: ArrayGraph | nx.DiGraph, f: float, *, weight: str = "weight"
) -> nx.DiGraph:
    """Return D_f⁺: the edges that are strong among those *into* their target.

    The edge i→j is kept when ``w[i, j] ≥ f · max_m w[m, j] > 0``. Every node is kept.

    Parameters
    ----------
    graph : Snapshot or networkx.DiGraph
        The network: a snapshot, a view or a networkx graph of your own.

        Every edge needs a finite weight of at least 0.
    f : float
        The share of the largest weight that an edge needs, in (0, 1].
    weight : str, default "weight"
        The edge attribute that holds the weight.

    Returns
    -------
    networkx.DiGraph
        Frozen. For a DiGraph it is a networkx view that shares the attributes, with its
        thresholds fixed at the call. For a snapshot it is built from the weight matrix.

    See Also
    --------
    inhibitory_view, main_stimulator, Snapshot.view

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> graph = nx.DiGraph()
    >>> graph.add_weighted_edges_from([("a", "c", 10), ("b", "c", 1), ("b", "a", 1)])
    >>> list(idg.stimulatory_view(graph, 0.2).edges)
    [('a', 'c'), ('b', 'a')]
    """
    return View("+", f).of(graph, weight)


def inhibitory_view(
    graph: ArrayGraph | nx.DiGraph, f: float, *, weight: str = "weight"
) -> nx.DiGraph:
    """Return D_f⁻: the edges that are strong among those *out of* their source.

    The edge i→j, by which j inhibits i, is kept when ``w[i, j] ≥ f · max_m w[i, m] > 0``.
    It keeps its direction, and every node is kept.

    Parameters
    ----------
    graph : Snapshot or networkx.DiGraph
        The network: a snapshot, a view or a networkx graph of your own.

        Every edge needs a finite weight of at least 0.
    f : float
        The share of the largest weight that an edge needs, in (0, 1].
    weight : str, default "weight"
        The edge attribute that holds the weight.

    Returns
    -------
    networkx.DiGraph
        Frozen, as from `stimulatory_view`.

    See Also
    --------
    stimulatory_view, main_inhibitor, Snapshot.view

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> graph = nx.DiGraph()
    >>> graph.add_weighted_edges_from([("a", "b", 10), ("a", "c", 1), ("b", "c", 1)])
    >>> list(idg.inhibitory_view(graph, 0.2).edges)
    [('a', 'b'), ('b', 'c')]
    """
    return View("-", f).of(graph, weight)


def main_stimulator(
    graph: ArrayGraph | nx.DiGraph, node: Hashable, *, weight: str = "weight"
) -> Any:
    """Return the source of the heaviest edge into `node`.

    Parameters
    ----------
    graph : Snapshot or networkx.DiGraph
        The network: a snapshot, a view or a networkx graph of your own.

        Each edge into `node` needs a finite weight of at least 0.
    node : hashable
        A node of the graph. A snapshot's cluster may be given by number or by label.
    weight : str, default "weight"
        The edge attribute that holds the weight.

    Returns
    -------
    node
        Of several that tie, the first in the graph's order of nodes.

    Raises
    ------
    ValueError
        If no edge of positive weight enters `node`.

    See Also
    --------
    main_inhibitor, stimulatory_view

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> graph = nx.DiGraph()
    >>> graph.add_weighted_edges_from([("a", "c", 10), ("b", "c", 1)])
    >>> idg.main_stimulator(graph, "c")
    'a'
    """
    return _heaviest_neighbour(graph, node, weight, incoming=True)


def main_inhibitor(
    graph: ArrayGraph | nx.DiGraph, node: Hashable, *, weight: str = "weight"
) -> Any:
    """Return the target of the heaviest edge out of `node`.

    Parameters
    ----------
    graph : Snapshot or networkx.DiGraph
        The network: a snapshot, a view or a networkx graph of your own.

        Each edge out of `node` needs a finite weight of at least 0.
    node : hashable
        A node of the graph. A snapshot's cluster may be given by number or by label.
    weight : str, default "weight"
        The edge attribute that holds the weight.

    Returns
    -------
    node
        Of several that tie, the first in the graph's order of nodes.

    Raises
    ------
    ValueError
        If no edge of positive weight leaves `node`.

    See Also
    --------
    main_stimulator, inhibitory_view

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> graph = nx.DiGraph()
    >>> graph.add_weighted_edges_from([("a", "b", 10), ("a", "c", 1)])
    >>> idg.main_inhibitor(graph, "a")
    'b'
    """
    return _heaviest_neighbour(graph, node, weight, incoming=False)


def _heaviest_neighbour(
    source: ArrayGraph | nx.DiGraph, node: Hashable, weight: str, *, incoming: bool
) -> Hashable:
    heaviest: Hashable | None
    if isinstance(source, ArrayGraph) and weight == "weight":
        heaviest = source._leader(node, into=incoming)
    else:
        graph = directed_graph(source)
        if node not in graph:
            raise ValueError(f"node is {shown(node)}, but must be a node of the graph.")
        edges = (graph.in_edges if incoming else graph.out_edges)([node], data=True)
        weights = dict.fromkeys(graph, 0.0)
        for tail, head, value in checked_weights(edges, weight):
            weights[tail if incoming else head] = value
        heaviest = max(weights, key=weights.__getitem__) if any(weights.values()) else None
    if heaviest is None:
        role, way = ("stimulator", "enters") if incoming else ("inhibitor", "leaves")
        raise ValueError(f"Node {shown(node)} has no main {role}: no edge with weight {way} it.")
    return heaviest

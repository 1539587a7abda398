"""The filter views D_f⁺ and D_f⁻, and a node's main stimulator and inhibitor."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import networkx as nx

from idiograph.base.checks import shown
from idiograph.graphs.edge_filter import View, checked_weights, directed_graph
from idiograph.graphs.matrix import MatrixGraph


def stimulatory_view(
    graph: MatrixGraph | nx.DiGraph, f: float, *, weight: str = "weight"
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
    graph: MatrixGraph | nx.DiGraph, f: float, *, weight: str = "weight"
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
    graph: MatrixGraph | nx.DiGraph, node: Hashable, *, weight: str = "weight"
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
    graph: MatrixGraph | nx.DiGraph, node: Hashable, *, weight: str = "weight"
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
    source: MatrixGraph | nx.DiGraph, node: Hashable, weight: str, *, incoming: bool
) -> Hashable:
    weights: dict[Hashable, float]
    if isinstance(source, MatrixGraph) and weight == "weight":
        matrix = source.weights.T if incoming else source.weights
        weights = dict(enumerate(matrix[source._number(node)].tolist()))
    else:
        graph = directed_graph(source)
        if node not in graph:
            raise ValueError(f"node is {shown(node)}, but must be a node of the graph.")
        edges = (graph.in_edges if incoming else graph.out_edges)([node], data=True)
        weights = dict.fromkeys(graph, 0.0)
        for tail, head, value in checked_weights(edges, weight):
            weights[tail if incoming else head] = value
    heaviest = max(weights, key=weights.__getitem__)
    if weights[heaviest] == 0:
        role, way = ("stimulator", "enters") if incoming else ("inhibitor", "leaves")
        raise ValueError(f"Node {shown(node)} has no main {role}: no edge with weight {way} it.")
    return heaviest

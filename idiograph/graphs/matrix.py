"""Graphs that are held as a weight matrix."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from idiograph.base.arrays import Floats, Mask
from idiograph.base.resources import require_memory

_BYTES_PER_EDGE = 400


class MatrixGraph(ABC):
    """A weighted directed graph on the nodes 0..N−1, whose views are cut from its matrix."""

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """The matrix [source, target]."""

    @property
    @abstractmethod
    def graph(self) -> nx.DiGraph:
        """The whole graph."""

    @abstractmethod
    def _number(self, node: object) -> int:
        """Return the checked number of a node that is given by number or by label."""

    @abstractmethod
    def _subgraph(self, edges: Mask) -> nx.DiGraph:
        """Return a new graph of every node and these edges."""


def require_graph_memory(edges: int) -> None:
    """Refuse a graph that cannot fit in memory."""
    what = f"A networkx graph of {edges:,} edges"
    require_memory(what, edges * _BYTES_PER_EDGE, "use a sparser view than D, such as D+0.2")


def digraph(weights: Floats, edges: Mask, node_data: list[dict[str, Any]]) -> nx.DiGraph:
    """Return the graph of the `edges` of a matrix.

    It fills networkx's adjacency dicts directly, which is several times faster than adding
    edges one by one. The tests compare it with a graph that networkx builds.
    """
    sources, targets = np.divmod(np.flatnonzero(edges), len(weights))
    require_graph_memory(len(sources))
    edge_data = [{"weight": weight} for weight in weights[sources, targets].tolist()]
    by_target = np.argsort(targets.astype(np.min_scalar_type(len(weights))), kind="stable")
    incoming = np.fromiter(edge_data, object, len(edge_data))[by_target].tolist()

    def rows(owners: Any, others: list[int], data: list[Any]) -> Iterator[tuple[int, Any]]:
        ends = np.bincount(owners, minlength=len(weights)).cumsum().tolist()
        for node, (first, stop) in enumerate(pairwise([0, *ends])):
            yield node, dict(zip(others[first:stop], data[first:stop], strict=True))

    graph = nx.DiGraph()
    graph._node.update(enumerate(node_data))
    graph._succ.update(rows(sources, targets.tolist(), edge_data))
    graph._pred.update(rows(targets, sources[by_target].tolist(), incoming))
    return graph

"""Graphs that are held as a weight matrix."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice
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
    incoming = map(edge_data.__getitem__, by_target.tolist())

    def rows(owners: Any, pairs: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
        degrees = np.bincount(owners, minlength=len(weights)).tolist()
        return enumerate([dict(islice(pairs, degree)) for degree in degrees])

    graph = nx.DiGraph()
    graph._node.update(enumerate(node_data))
    graph._succ.update(rows(sources, zip(targets.tolist(), edge_data, strict=True)))
    graph._pred.update(rows(targets, zip(sources[by_target].tolist(), incoming, strict=True)))
    return graph

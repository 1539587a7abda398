"""The state at time 0: random, or the user's own."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number
from idiograph.base.resources import require_memory
from idiograph.graphs.matrix import MatrixGraph
from idiograph.graphs.selection import checked_weights, directed_graph
from idiograph.model import noise
from idiograph.model.parameters import Parameters
from idiograph.model.state import Dynamics, State

Initial: TypeAlias = ArrayLike | nx.DiGraph | MatrixGraph


@dataclass(frozen=True, eq=False)
class Start:
    """What the user chose of the first state. What is None comes from the seed."""

    weights: Floats | None = None
    populations: Floats | None = None
    antigen: Floats | None = None
    labels: tuple[str, ...] | None = None

    @property
    def size(self) -> dict[str, int]:
        """The number of clusters, as a parameter, if this start decides it."""
        return {} if self.weights is None else {"clusters": len(self.weights)}

    def check(self, params: Parameters) -> None:
        """Refuse a start that the model with these parameters cannot be in."""
        clusters = params.clusters
        if self.weights is not None:
            if len(self.weights) != clusters:
                raise ValueError(
                    f"clusters is {clusters}, but must be {len(self.weights)}, the size of initial."
                )
            self._check_weights(self.weights, params.max_weight)
        if self.populations is not None and self.populations.shape != (clusters,):
            raise ValueError(
                f"populations has the shape {self.populations.shape}, "
                f"but must hold one number for each of the {clusters} clusters."
            )

    def _check_weights(self, weights: Floats, max_weight: float) -> None:
        names = self.labels or range(len(weights))
        for node in np.flatnonzero(weights.diagonal()):
            raise ValueError(
                f"initial has a self-loop of weight {weights[node, node]} at {names[node]!r}, "
                "but a cluster's weight on itself must be 0."
            )
        for source, target in np.argwhere(~((weights >= 0) & (weights <= max_weight))):
            raise ValueError(
                f"initial has the weight {weights[source, target]} on the edge "
                f"{names[source]!r}→{names[target]!r}, "
                f"but weights must be from 0 to max_weight ({max_weight:g})."
            )

    def state(self, dynamics: Dynamics) -> State:
        """Return the state at time 0, with that time's interventions."""
        seed, clusters = dynamics.seed, dynamics.params.clusters
        weights, populations = self.weights, self.populations
        return State(
            0,
            noise.initial_weights(seed, clusters) if weights is None else weights,
            noise.initial_populations(seed, clusters) if populations is None else populations,
            np.zeros(clusters) if self.antigen is None else self.antigen,
        ).after(dynamics.schedule)


def read_start(initial: Initial | None, populations: ArrayLike | None) -> Start:
    """Return a private copy of the `initial` and `populations` options."""
    if initial is None:
        start = Start()
    elif isinstance(initial, nx.Graph | MatrixGraph):
        start = _from_graph(directed_graph(initial), use_populations=populations is None)
    else:
        start = _from_matrix(initial)
    if populations is None:
        return start
    given = _numbers("populations", populations)
    for cluster, value in enumerate(given.ravel().tolist()):
        real_number(f"populations[{cluster}]", value)
    return Start(start.weights, given, start.antigen, start.labels)


def _numbers(name: str, values: Any) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO":
            return np.array(array.astype(np.float64) + 0.0, order="F")  # + 0.0 clears -0.0
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} is a {type(values).__name__} that is not an array of real numbers.")


def _labels(names: list[Any]) -> tuple[str, ...] | None:
    labels = tuple(map(str, names))
    return None if labels == tuple(map(str, range(len(labels)))) else labels


def _from_matrix(matrix: Any) -> Start:
    weights = _numbers("initial", matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if weights.ndim != 2 or not 0 < len(weights) == weights.shape[1]:
        raise ValueError(
            f"initial has the shape {weights.shape}, but must be a square matrix or a DiGraph."
        )
    if not hasattr(matrix, "columns"):
        return Start(weights)
    if list(map(str, matrix.index)) != list(map(str, matrix.columns)):
        raise ValueError(
            "initial is a table whose rows and columns differ, "
            "but both must name the same clusters in the same order."
        )
    return Start(weights, labels=_labels(list(matrix.index)))


def _from_graph(graph: nx.DiGraph, *, use_populations: bool) -> Start:
    size = len(graph)
    if size == 0:
        raise ValueError("initial has no nodes, but must have at least one.")
    require_memory(f"A start with {size:,} clusters", 8 * size**2, "use a smaller graph")
    nodes = list(range(size)) if all(node in graph for node in range(size)) else list(graph)
    number = {node: index for index, node in enumerate(nodes)}
    weights = np.zeros((size, size), order="F")
    for source, target, weight in checked_weights(graph.edges(data=True), "weight"):
        weights[number[source], number[target]] = weight + 0.0
    return Start(
        weights,
        _node_amounts(graph, nodes, "population") if use_populations else None,
        _node_amounts(graph, nodes, "antigen", default=0.0),
        _labels([graph.nodes[node].get("label", node) for node in nodes]),
    )


def _node_amounts(
    graph: nx.DiGraph, nodes: list[Hashable], name: str, default: float | None = None
) -> Floats | None:
    if not any(name in graph.nodes[node] for node in nodes):
        return None
    return np.array(
        [
            real_number(f"The {name} of node {node!r}", graph.nodes[node].get(name, default))
            for node in nodes
        ]
    )

"""Between graphs and arrays: private copies of what users give, and graphs built from arrays."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import real_number
from idiograph.base.display import counted
from idiograph.base.resources import require_memory
from idiograph.graphs.views import checked_weights

Populations = ArrayLike | Mapping[Any, float]
Names = tuple[Hashable, ...]

_BYTES_PER_EDGE, _BYTES_PER_NODE = 400, 700


def real_array(name: str, values: object) -> Floats:
    """Return a copy of `values` as floats."""
    refusal = ValueError(f"{name} is a {type(values).__name__}, but must hold real numbers only.")
    try:
        if np.asarray(values).dtype.kind not in "biufO":
            raise refusal
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise refusal from None
    array += 0.0  # turns -0.0 into 0.0
    return array


def weight_matrix(
    name: str, given: Any, require_room: Callable[[int], None]
) -> tuple[Floats, Names]:
    """Return the weights of a graph, table or matrix, and its nodes' names in their order."""
    if isinstance(given, nx.Graph):
        return _from_graph(name, given, require_room)
    table: Any = given if hasattr(given, "shape") else real_array(name, given)
    if len(table.shape) != 2 or not 0 < table.shape[0] == table.shape[1]:
        raise ValueError(
            f"{name} has the shape {table.shape}, but must be a square matrix or a graph."
        )
    require_room(table.shape[0])
    matrix = real_array(name, table.toarray() if hasattr(table, "toarray") else table)
    if not hasattr(table, "columns"):
        return matrix, tuple(range(len(matrix)))
    names = tuple(table.index)
    if len(set(names)) < len(names) or [*map(str, names)] != [*map(str, table.columns)]:
        raise ValueError(
            f"{name} is a table whose rows and columns differ or repeat, "
            "but both must name each node once, in the same order."
        )
    return matrix, names


def _from_graph(
    name: str, graph: nx.Graph, require_room: Callable[[int], None]
) -> tuple[Floats, Names]:
    if graph.is_multigraph() or len(graph) == 0:
        raise ValueError(f"{name} is a {graph}, but must be a Graph or DiGraph with nodes.")
    require_room(len(graph))
    numbers = range(len(graph))
    names = tuple(numbers if set(graph) == set(numbers) else graph)
    place = dict(zip(names, numbers, strict=True))
    matrix = np.zeros((len(graph), len(graph)))
    for one, other, weight in checked_weights(graph.edges(data=True), "weight"):
        matrix[place[one], place[other]] = weight + 0.0
    return matrix if graph.is_directed() else np.maximum(matrix, matrix.T), names


def checked_populations(populations: Any, names: Sequence[Hashable] | None, noun: str) -> Floats:
    """Return one population for each clone or cluster, in the order of `names`.

    Without `names` they are numbered, and their number is left for the caller to check.
    """
    if hasattr(populations, "keys"):  # a mapping or a pandas Series
        names = range(len(populations)) if names is None else names
        for name in names:
            if name not in populations:
                raise ValueError(f"populations lacks the {noun} {name!r}, but must name every one.")
        if len(populations) != len(names):
            raise ValueError(
                f"populations has {len(populations)} entries, but there are {len(names)} {noun}s."
            )
        populations = [populations[name] for name in names]
    given = real_array("populations", populations)
    if given.ndim == 0:
        return np.full(() if names is None else len(names), real_number("populations", populations))
    if names is not None and given.shape != (len(names),):
        raise ValueError(
            f"populations has the shape {given.shape}, "
            f"but must be one number, or one for each of the {len(names)} {noun}s."
        )
    if given.ndim == 1 and (bad := np.flatnonzero(~(np.isfinite(given) & (given >= 0)))).size:
        name = int(bad[0]) if names is None else names[bad[0]]
        real_number(f"populations[{name!r}]", given[bad[0]])
    return given


def require_graph_memory(edges: int, nodes: int = 0) -> None:
    """Refuse a graph that cannot fit in memory."""
    require_memory(
        f"A networkx graph of {counted(edges, 'edge')}",
        edges * _BYTES_PER_EDGE + nodes * _BYTES_PER_NODE,
        "use a sparser view than D, such as D+0.2",
    )


def digraph(
    sources: Integers, targets: Integers, weights: Floats, nodes: list[dict[str, Any]]
) -> nx.DiGraph:
    """Return the graph of edges that are sorted by source and target, and of nodes' attributes.

    It fills networkx's adjacency dicts directly, which is several times faster than adding
    edges one by one. The tests compare it with a graph that networkx builds.
    """
    edge_data = [{"weight": weight} for weight in weights.tolist()]
    by_target = np.argsort(targets.astype(np.min_scalar_type(len(nodes))), kind="stable")
    incoming = np.fromiter(edge_data, object, len(edge_data))[by_target].tolist()

    def rows(owners: Any, others: list[int], data: list[Any]) -> Iterator[tuple[int, Any]]:
        ends = np.bincount(owners, minlength=len(nodes)).cumsum().tolist()
        for node, (first, stop) in enumerate(pairwise([0, *ends])):
            yield node, dict(zip(others[first:stop], data[first:stop], strict=True))

    graph = nx.DiGraph()
    graph._node.update(enumerate(nodes))
    graph._succ.update(rows(sources, targets.tolist(), edge_data))
    graph._pred.update(rows(targets, sources[by_target].tolist(), incoming))
    return graph

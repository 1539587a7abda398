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


def node_order(name: str, graph: nx.Graph) -> Sequence[Hashable]:
    """Return a graph's nodes as they are numbered: 0..N−1 as they are, and others in its order."""
    if len(graph) == 0:
        raise ValueError(f"{name} is a {graph}, but must be a Graph or DiGraph with nodes.")
    numbers = range(len(graph))
    return numbers if all(number in graph for number in numbers) else tuple(graph)


def square_table(name: str, given: Any) -> tuple[Any, Sequence[Hashable] | None]:
    """Return a square matrix or table as something with a shape, and any names of its nodes."""
    table: Any = given if hasattr(given, "shape") else real_array(name, given)
    if len(table.shape) != 2 or not 0 < table.shape[0] == table.shape[1]:
        raise ValueError(
            f"{name} has the shape {table.shape}, but must be a square matrix or a graph."
        )
    if not hasattr(table, "columns"):
        return table, None
    names = tuple(table.index)
    if len(set(names)) < len(names) or [*map(str, names)] != [*map(str, table.columns)]:
        raise ValueError(
            f"{name} is a table whose rows and columns differ or repeat, "
            "but both must name each node once, in the same order."
        )
    return table, names


def weight_matrix(
    name: str, given: Any, require_room: Callable[[int], None]
) -> tuple[Floats, Names]:
    """Return the weights of a graph, table or matrix, and its nodes' names in their order."""
    if isinstance(given, nx.Graph):
        require_room(len(given))
        matrix, names = sparse_matrix(name, given, weighted=True)
        return matrix.toarray(), tuple(names or ())
    table, names = square_table(name, given)
    require_room(table.shape[0])
    matrix = real_array(name, table.toarray() if hasattr(table, "toarray") else table)
    return matrix, tuple(names or range(len(matrix)))


def sparse_matrix(
    name: str, given: Any, *, weighted: bool
) -> tuple[Any, Sequence[Hashable] | None]:
    """Return a graph, table or matrix as a sorted CSR array without zeros, and its nodes' names.

    The array is a private copy, of float64 if `weighted` and else boolean. A matrix has no names.
    """
    from scipy import sparse

    names: Sequence[Hashable] | None
    if isinstance(given, nx.Graph):
        names = node_order(name, given)
        table = _adjacency(name, given, names, weighted=weighted)
    else:
        table, names = square_table(name, given)
    if not sparse.issparse(table):
        plain = getattr(table, "dtype", np.dtype(object)).kind in "biuf"  # which needs no copy
        table = sparse.csr_array(np.asarray(table) if plain else real_array(name, table))
    table = sparse.csr_array(table)
    if table.dtype.kind not in "biuf":
        raise ValueError(f"{name} holds {table.dtype} values, but must hold real numbers only.")
    if not weighted and table.dtype.kind == "f" and np.isnan(table.data).any():
        source, target = (ends[np.isnan(table.data).argmax()] for ends in table.tocoo().coords)
        raise ValueError(
            f"{name} has NaN for the pair {source}→{target}. Give 0 for a pair that it must not "
            "have, and any other number for one that it has."
        )
    require_memory(f"A copy of {name}", 13 * table.nnz, "use fewer pairs")
    values = table.data.astype(np.float64 if weighted else bool)
    table = sparse.csr_array((values, table.indices.copy(), table.indptr.copy()), table.shape)
    table.check_format()  # SciPy takes index arrays on trust, and compiled code must not.
    table.sum_duplicates()
    table.eliminate_zeros()
    return table, names


def _adjacency(name: str, graph: nx.Graph, names: Sequence[Hashable], *, weighted: bool) -> Any:
    from scipy import sparse

    place, rows = {node: number for number, node in enumerate(names)}, graph.adj
    starts = np.cumsum([0, *(len(rows[node]) for node in names)])
    targets = np.fromiter((place[other] for node in names for other in rows[node]), np.int64)
    values = np.ones(len(targets), bool)
    if weighted:
        if graph.is_multigraph():
            raise ValueError(f"{name} is a {graph}, but must be a Graph or DiGraph with nodes.")
        edges = ((node, other, data) for node in names for other, data in rows[node].items())
        values = np.fromiter((weight for _, _, weight in checked_weights(edges, "weight")), float)
    return sparse.csr_array((values, targets, starts), shape=(len(names),) * 2)


def checked_shapes(name: str, points: object) -> Floats:
    """Return points in shape space as an array [clone, dimension]."""
    shapes = real_array(name, points)
    if shapes.ndim not in (1, 2) or shapes.size == 0:
        raise ValueError(
            f"{name} has the shape {shapes.shape}, but must have a row of coordinates per clone."
        )
    shapes = shapes.reshape(len(shapes), -1)
    if not (finite := np.isfinite(shapes).all(axis=1)).all():
        clone = finite.argmin()
        raise ValueError(f"{name}[{clone}] is {shapes[clone].tolist()}, but must be finite.")
    return shapes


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


def set_attributes(records: Sequence[dict[str, Any]], columns: Mapping[str, Floats]) -> None:
    """Give each of the nodes' or edges' dicts its value of every column."""
    for name, column in columns.items():
        for record, value in zip(records, column.tolist(), strict=True):
            record[name] = value


def digraph(
    sources: Integers,
    targets: Integers,
    weights: Floats,
    nodes: list[dict[str, Any]],
    more: Mapping[str, Floats] | None = None,
) -> nx.DiGraph:
    """Return the graph of edges that are sorted by source and target, and of nodes' attributes.

    `more` are further attributes of the edges. It fills networkx's adjacency dicts directly, which
    is several times faster than adding edges one by one. The tests compare it with a graph that
    networkx builds.
    """
    edge_data = [{"weight": weight} for weight in weights.tolist()]
    set_attributes(edge_data, more or {})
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

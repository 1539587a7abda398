"""Checked copies of the affinities and populations that users give."""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number
from idiograph.base.resources import require_memory
from idiograph.graphs.selection import checked_weights

Affinities = ArrayLike | nx.Graph
Populations = ArrayLike | Mapping[Any, float]
Names = tuple[Hashable, ...]

_ROUNDING = 1e-12
_BYTES_PER_PAIR = 48  # the matrix, the checks' copies and the solver's sparse forms


def real_array(name: str, values: object) -> Floats:
    """Return a copy of `values` as floats."""
    refusal = ValueError(f"{name} is a {type(values).__name__}, but must hold real numbers only.")
    try:
        if np.asarray(values).dtype.kind not in "biufO":
            raise refusal
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise refusal from None


def checked_affinities(affinities: Any) -> tuple[Floats, Names]:
    """Return a symmetric matrix with a zero diagonal, and the clones' names in its order."""
    is_graph = isinstance(affinities, nx.Graph)
    matrix, names = _from_graph(affinities) if is_graph else _from_matrix(affinities)

    def entry(row: int, column: int) -> str:
        return f"of {names[row]!r} for {names[column]!r} is {matrix[row, column]}"

    if (pair := _first(~(np.isfinite(matrix) & (matrix >= 0)))) is not None:
        raise ValueError(f"The affinity {entry(*pair)}, but must be finite and at least 0.")
    for clone in np.flatnonzero(matrix.diagonal()).tolist():
        raise ValueError(f"The affinity {entry(clone, clone)}, but the diagonal must be zero.")
    if (pair := _first(matrix * (1 - _ROUNDING) > matrix.T)) is not None:
        raise ValueError(
            f"The affinity {entry(*pair)} and that {entry(pair[1], pair[0])}, "
            "but affinities must be symmetric."
        )
    return np.maximum(matrix, matrix.T, order="C"), names


def checked_populations(populations: Any, names: Names) -> Floats:
    """Return one population for each clone, in the order of `names`."""
    if hasattr(populations, "keys"):  # a mapping or a pandas Series
        for name in names:
            if name not in populations:
                raise ValueError(f"populations lacks the clone {name!r}, but must name every one.")
        if len(populations) != len(names):
            raise ValueError(
                f"populations has {len(populations)} entries, but there are {len(names)} clones."
            )
        populations = [populations[name] for name in names]
    given = real_array("populations", populations)
    if given.ndim == 0:
        return np.full(len(names), real_number("populations", populations))
    if given.shape != (len(names),):
        raise ValueError(
            f"populations has the shape {given.shape}, "
            f"but must be one number, or one for each of the {len(names)} clones."
        )
    pairs = zip(names, given, strict=True)
    return np.array([real_number(f"populations[{name!r}]", value) for name, value in pairs])


def _first(faults: Any) -> tuple[int, int] | None:
    return divmod(int(faults.argmax()), len(faults)) if faults.any() else None


def require_room(clones: int) -> None:
    """Refuse a model of this many clones if it cannot fit in memory."""
    size = _BYTES_PER_PAIR * clones**2
    require_memory(f"A B model of {clones:,} clones", size, "use fewer clones")


def _from_matrix(table: Any) -> tuple[Floats, Names]:
    if not hasattr(table, "shape"):
        table = real_array("affinities", table)
    if len(table.shape) != 2 or not 0 < table.shape[0] == table.shape[1]:
        raise ValueError(
            f"affinities has the shape {table.shape}, but must be a square matrix or a graph."
        )
    require_room(table.shape[0])
    matrix = real_array("affinities", table.toarray() if hasattr(table, "toarray") else table)
    if not hasattr(table, "columns"):
        return matrix, tuple(range(len(matrix)))
    names = tuple(table.index)
    if len(set(names)) < len(names) or [*map(str, names)] != [*map(str, table.columns)]:
        raise ValueError(
            "affinities is a table whose rows and columns differ or repeat, "
            "but both must name each clone once, in the same order."
        )
    return matrix, names


def _from_graph(graph: nx.Graph) -> tuple[Floats, Names]:
    if graph.is_multigraph() or len(graph) == 0:
        raise ValueError(f"affinities is a {graph}, but must be a Graph or DiGraph with nodes.")
    require_room(len(graph))
    numbers = range(len(graph))
    names = tuple(numbers if set(graph) == set(numbers) else graph)
    place = dict(zip(names, numbers, strict=True))
    matrix = np.zeros((len(graph), len(graph)))
    for one, other, weight in checked_weights(graph.edges(data=True), "weight"):
        matrix[place[one], place[other]] = weight
    return matrix if graph.is_directed() else np.maximum(matrix, matrix.T), names

"""Checked copies of the affinities that users give."""

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats
from idiograph.base.resources import require_memory
from idiograph.graphs.inputs import Names, weight_matrix

Affinities = ArrayLike | nx.Graph

_ROUNDING = 1e-12
_BYTES_PER_PAIR = 48  # the matrix, the checks' copies and the solver's sparse forms


def checked_affinities(affinities: Any) -> tuple[Floats, Names]:
    """Return a symmetric matrix with a zero diagonal, and the clones' names in its order."""
    matrix, names = weight_matrix("affinities", affinities, require_room)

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


def _first(faults: Any) -> tuple[int, int] | None:
    return divmod(int(faults.argmax()), len(faults)) if faults.any() else None


def require_room(clones: int) -> None:
    """Refuse a model of this many clones if it cannot fit in memory."""
    size = _BYTES_PER_PAIR * clones**2
    require_memory(f"A B model of {clones:,} clones", size, "use fewer clones")

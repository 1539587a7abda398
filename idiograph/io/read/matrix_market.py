"""Reading a square matrix in the Matrix Market format, whose rows are sources."""

import io
import re

import numpy as np

from idiograph.io.read.decoding import Document
from idiograph.io.read.draft import Draft, Edge
from idiograph.io.read.user_file import Options, UserFile, excerpt

_BANNER = re.compile(r"\s*%%?MatrixMarket\b(.*)", re.IGNORECASE)
_KINDS = re.compile(
    r"matrix (coordinate(?: pattern| real| double| integer)|array(?: real| double| integer)) "
    r"(general|symmetric|skew-symmetric)"
)
_INDEX, _NUMBER = r"\d{1,18}", r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def read_matrix_market(document: Document, options: Options) -> Draft | None:
    """Return the graph on the nodes 1 to n. An entry of 0 is no edge."""
    file, text, _ = document
    if not (banner := _BANNER.match(text)):
        return None
    if not (kind := _KINDS.fullmatch(" ".join(banner[1].lower().split()))):
        raise ValueError(
            f"{file} holds a {excerpt(banner[1].strip())}, but must hold a real, integer or "
            "pattern matrix that is general, symmetric or skew-symmetric."
        )
    (layout, field), symmetry = kind[1].split(), kind[2]
    lines = _checked_lines(text, file, layout, field)
    draft = Draft(file, f"a {symmetry} Matrix Market matrix", weights_from="its entries")
    size = _checked_size(draft, lines, symmetry)
    draft.nodes = {str(node + 1): {} for node in range(size)}
    names = list(draft.nodes)
    for line, row, column, weight in _entries(lines, file, layout, field, symmetry):
        if not weight:
            continue
        source, target = names[row], names[column]
        undirected = symmetry == "symmetric" and not options.directed
        draft.edges.append(
            Edge(line, source, target, {"weight": weight}, False if undirected else None)
        )
        if symmetry != "general" and not undirected and row != column:
            mirrored = weight if symmetry == "symmetric" else -weight
            draft.edges.append(Edge(line, target, source, {"weight": mirrored}))
    return draft


def _checked_lines(text: str, file: UserFile, layout: str, field: str) -> dict[int, str]:
    """Return the size and the entries by their line, spelled as SciPy reads them rightly.

    It takes 0,5 for 0 and 1D+02 for 1, and crashes on a space at the end of the text.
    """
    if layout == "array":
        size, entry = ["rows", "columns"], ["value"]
    else:
        size, entry = ["rows", "columns", "entries"], ["row", "column", "value"]
        entry = entry[: 2 if field == "pattern" else 3]
    patterns = [
        re.compile(" ".join(_NUMBER if name == "value" else _INDEX for name in names), re.ASCII)
        for names in (size, entry)
    ]
    lines: dict[int, str] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        plain = " ".join(word.removeprefix("+") for word in line.lower().split()).replace("d", "e")
        if not plain or plain[0] == "%":
            continue
        if not patterns[bool(lines)].fullmatch(plain):
            wanted = " ".join(entry if lines else size)
            raise file.error(number, f"{excerpt(line)} must be the finite numbers '{wanted}'")
        lines[number] = plain
    if not lines:
        raise ValueError(f"{file} holds no data.")
    return lines


def _checked_size(draft: Draft, lines: dict[int, str], symmetry: str) -> int:
    number, line = next(iter(lines.items()))
    size, columns, *stated = map(int, line.split())
    if size != columns:
        cause = f"the matrix has {size:,} rows and {columns:,} columns, but must be square"
        raise draft.file.error(number, cause)
    triangle = size * (size + (1 if symmetry == "symmetric" else -1)) // 2
    expected = stated[0] if stated else size**2 if symmetry == "general" else triangle
    if expected != len(lines) - 1:
        cause = f"the matrix must have {expected:,} entries, but {len(lines) - 1:,} follow"
        raise draft.file.error(number, cause)
    draft.require_room(size)
    return size


def _entries(
    lines: dict[int, str], file: UserFile, layout: str, field: str, symmetry: str
) -> list[tuple[int, int, int, float]]:
    """Return the line, row, column and value of each entry that the file lists."""
    from scipy.io import mmread  # not loaded for files of other formats

    numbers = list(lines)
    if len(numbers) == 1:
        return []
    field = "pattern" if field == "pattern" else "real"  # as an integer, 1.5 would be 1
    banner = (
        f"%%MatrixMarket matrix {layout} {field} {symmetry if layout == 'array' else 'general'}"
    )
    try:
        matrix = mmread(io.StringIO("\n".join([banner, *lines.values(), ""])), spmatrix=False)
    except (ValueError, OverflowError) as error:
        found = re.match(r"Line (\d+): (.*?)\.?$", str(error))
        line, cause = (numbers[int(found[1]) - 2], found[2]) if found else (numbers[0], str(error))
        raise file.error(line, cause.lower()) from None
    if layout == "array":  # listed column by column, and of a symmetric one the lower triangle
        lowest = {"general": -len(matrix), "symmetric": 0, "skew-symmetric": 1}[symmetry]
        columns, rows = np.triu_indices(len(matrix), lowest)
        values = matrix[rows, columns]
    else:
        rows, columns, values = matrix.row, matrix.col, matrix.data
    if not (finite := np.isfinite(values)).all():
        raise file.error(numbers[1 + finite.argmin()], "the value must be a finite number")
    return list(zip(numbers[1:], rows.tolist(), columns.tolist(), values.tolist(), strict=True))

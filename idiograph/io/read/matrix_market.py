"""Reading a square matrix in the Matrix Market format, whose rows are sources.

SciPy's reader is not used, since it silently takes 0,5 for 0 and 1D+02 for 1.
"""

import math
import re

from idiograph.io.read.cells import Row
from idiograph.io.read.decoding import Document
from idiograph.io.read.draft import Draft, Edge
from idiograph.io.read.user_file import Options, UserFile, excerpt, option

_BANNER = re.compile(r"\s*%%?MatrixMarket\b(.*)", re.IGNORECASE)
_KINDS = re.compile(
    r"matrix (coordinate pattern|(?:coordinate|array) (?:real|double|(?:unsigned-)?integer)) "
    r"(general|symmetric|skew-symmetric)"
)
_SQUARE_SIZE = re.compile(r"(?:\s*[%#].*\n)*+\s*(\d{1,18})[ \t]+\1[ \t]+(\d{1,18})[ \t]*\n")
_IF_NO_SIZE = "If this line is an entry, the size line is missing. Add it above, without a %"
_INDEX, _NUMBER = r"\d{1,18}", r"-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"


def read_matrix_market(document: Document, options: Options) -> Draft | None:
    """Return the graph on the nodes 1 to n. An entry of 0 is no edge."""
    file, text, _ = document
    if not (banner := _BANNER.match(text)):
        _check_for_lost_banner(document, options)
        return None
    if not (kind := _KINDS.fullmatch(" ".join(banner[1].lower().split()))):
        raise ValueError(
            f"{file} holds a {excerpt(banner[1].strip())}, but must hold a real, integer or "
            "pattern matrix that is general, symmetric or skew-symmetric."
        )
    (layout, field), symmetry = kind[1].split(), kind[2]
    draft = Draft(file, f"a {symmetry} Matrix Market matrix", weights_from="its entries")
    size_line, *entries = _rows(text, file, layout, field)
    size = _checked_size(draft, size_line, len(entries), symmetry)
    draft.nodes = {str(node + 1): {} for node in range(size)}
    # An array lists each column in turn, and a symmetric one only its lower triangle.
    lowest = {"general": -size, "symmetric": 0, "skew-symmetric": 1}[symmetry]
    places = ((i + 1, j + 1) for j in range(size) for i in range(max(0, j + lowest), size))
    for line, cells, _ in entries:
        row, column = next(places) if layout == "array" else map(int, cells[:2])
        weight = 1.0 if field == "pattern" else float(cells[-1])
        if not (0 < row <= size and 0 < column <= size):
            raise file.error(line, f"the row and the column must be from 1 to {size:,}")
        if not math.isfinite(weight):
            raise file.error(line, "the value must be a finite number")
        if not weight:
            continue
        source, target = str(row), str(column)
        undirected = symmetry == "symmetric" and not options.directed
        directed = False if undirected else None
        draft.edges.append(Edge(line, source, target, {"weight": weight}, directed))
        if symmetry != "general" and not undirected and row != column:
            mirrored = weight if symmetry == "symmetric" else -weight
            draft.edges.append(Edge(line, target, source, {"weight": mirrored}))
    return draft


def _check_for_lost_banner(document: Document, options: Options) -> None:
    """Without the banner the file would pass for a list of edges, and its size line for a loop."""
    file, text, _ = document
    size = _SQUARE_SIZE.match(text)
    entries = re.findall(r"^[ \t]*\d.*", text[size.end() :], re.MULTILINE) if size else []
    field = "pattern" if entries and len(entries[0].split()) == 2 else "real"
    banner = f"add '%%MatrixMarket matrix coordinate {field} general' as the first line"
    advice = f"{banner}. Write symmetric in place of general if it lists only half of the matrix"
    is_table = options.table or options.names_columns
    if document.ending == "mtx" and not is_table:
        edges = "" if size else f" If it only lists edges, use {option('table', 'edges')}."
        raise ValueError(
            f"{file} lacks the banner with which Matrix Market files begin. "
            f"If it has a size line and then the entries, {advice}.{edges}"
        )
    if size and int(size[2]) == len(entries) > 0 and (document.ending == "mtx" or not is_table):
        remark = "the line looks like the size line of a Matrix Market file that lacks its banner"
        file.warn(text.count("\n", 0, size.end()), remark, f"If it is, {advice}")


def _rows(text: str, file: UserFile, layout: str, field: str) -> list[Row]:
    """Return the size line and the entries, with their numbers spelled as Python reads them."""
    if layout == "array":
        size, entry = ["rows", "columns"], ["value"]
    else:
        size, entry = ["rows", "columns", "entries"], ["row", "column", "value"]
        entry = entry[: 2 if field == "pattern" else 3]
    patterns = [
        re.compile(" ".join(_NUMBER if name == "value" else _INDEX for name in names), re.ASCII)
        for names in (size, entry)
    ]
    lines: list[Row] = []
    for number, line in enumerate(text.split("\n"), start=1):
        plain = " ".join(word.removeprefix("+") for word in line.lower().split()).replace("d", "e")
        if not plain or plain[0] == "%":
            continue
        if not patterns[bool(lines)].fullmatch(plain):
            wanted = f"an entry with the finite numbers '{' '.join(entry)}'"
            wanted = wanted if lines else f"the size line, with the numbers '{' '.join(size)}'"
            advice = "" if lines else _IF_NO_SIZE
            raise file.error(number, f"{excerpt(line)} must be {wanted}", advice)
        lines.append(Row(number, plain.split()))
    if not lines:
        raise ValueError(f"{file} holds no data.")
    return lines


def _checked_size(draft: Draft, size_line: Row, entries: int, symmetry: str) -> int:
    size, columns, *stated = map(int, size_line.cells)
    if size != columns:
        cause = f"the matrix has {size:,} rows and {columns:,} columns, but must be square"
        raise draft.file.error(size_line.line, cause, "" if stated == [entries] else _IF_NO_SIZE)
    triangle = size * (size + (1 if symmetry == "symmetric" else -1)) // 2
    expected = stated[0] if stated else size**2 if symmetry == "general" else triangle
    if expected != entries:
        cause = f"the size line asks for {expected:,} entries, but {entries:,} follow"
        raise draft.file.error(size_line.line, cause, _IF_NO_SIZE)
    draft.require_room(size)
    return size

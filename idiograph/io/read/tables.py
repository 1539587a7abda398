"""The fourth stage for a table: the rows of edges, of nodes or of a matrix become a draft."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from unicodedata import normalize

from idiograph.io.read.cells import (
    LOGICAL,
    NO_NUMBER,
    Row,
    Table,
    as_numbers,
    column_numbers,
    header_key,
    is_weight,
    usual_width,
)
from idiograph.io.read.draft import ONE_TIME, Data, Draft, Edge, usual_name
from idiograph.io.read.headers import Header, Matrix
from idiograph.io.read.user_file import (
    COLUMN_OPTIONS,
    UNDIRECTED_OPTION,
    Options,
    UserFile,
    excerpt,
)

_WORDS = {"directed": True, "undirected": False}
_TYPES = {*_WORDS, "mutual", ""}  # Gephi's
_TRUTHS = {"true": True, "false": False, "1": True, "0": False}
# By the name of a column, the cells that give an edge's direction. Later columns overrule.
_DIRECTIONS = {"directed": _WORDS | _TRUTHS, "direction": _WORDS, "type": _WORDS}
_DIRECTION = re.compile(r"(un)?directed(\W*$|[ ,]+([\w-]+[ ,]+){0,2}(multi)?(graph|network)\b)")
_EDGE_COUNT = re.compile(r"nodes:\s*\d+\W+edges:\s*(\d{1,18})\b")
_TIME_COLUMNS = ("timeset", "timeinterval")
_MISSING = ("", "NA", "N/A", "#N/A", "NaN", "nan")
_BOOLEANS = {"true": True, "false": False}


def read_edges(table: Table, header: Header, options: Options) -> Draft:
    """Return the edges below `header`. A source alone in its row is a node."""
    columns = dict(header.columns)
    body = [row for row in header.body if row.cells != header.row.cells]  # of files joined
    source, target = columns["source"], columns["target"]
    rows = _with_both_ends(table, body, source, target)
    directions = _directions(header, rows, stated_direction(table.lines, table.file, options))
    if "type" in columns and any(row.cell(columns["type"]).lower() not in _TYPES for row in rows):
        del columns["type"]  # the user's own kinds of edge
    records = attributes(table, Header(header.row, columns, rows), skip=list(columns.values()))
    if "weight" in columns:
        weights = column_numbers(table, rows, columns["weight"], "the weight")
        for data, value in zip(records, weights, strict=True):
            data["weight"] = value
    titles = {
        role: f"column {excerpt(header.row.cells[i]) if header.row.line else i + 1}"
        for role, i in columns.items()
    }
    kind = "an edge table" if header.row.line else "an edge list without a header"
    draft = Draft(
        table.file, f"{kind}, from {titles['source']} to {titles['target']}", has_columns=True
    )
    draft.edges = [
        Edge(row.line, row.cells[source], row.cells[target], data, directed)
        for row, data, directed in zip(rows, records, directions, strict=True)
    ]
    draft.lone_names = [row.cells[source] for row in body if not row.cell(target)]
    draft.weights_from = titles.get("weight")
    draft.expect_edges(_stated_edge_count(table.lines))
    return draft


def _directions(header: Header, rows: list[Row], stated: bool | None) -> list[bool | None]:
    """Return what Gephi's Type or WGCNA's direction says of each edge, or else `stated`."""
    directions = [stated] * len(rows)
    ends = header.columns["source"], header.columns["target"]
    titles = {title.lower(): i for i, title in enumerate(header.row.cells) if i not in ends}
    for name, words in _DIRECTIONS.items():
        if (column := header.columns.get(name, titles.get(name))) is not None:
            cells = [row.cell(column) for row in rows]
            plain = {cell: normalize("NFKC", cell).lower().rstrip(".") for cell in set(cells)}
            cells = [plain[cell] for cell in cells]
            mutual = {"mutual": False} if name == "type" and _TYPES.issuperset(cells) else {}
            directions = list(map((words | mutual).get, cells, directions))
    return directions


def _with_both_ends(table: Table, body: list[Row], source: int, target: int) -> list[Row]:
    lone = [row for row in body if not (row.cell(source) and row.cell(target))]
    for row in lone:
        if not row.cell(source) or sum(map(bool, row.cells)) > 1:
            missing = "target" if row.cell(source) else "source"
            raise table.file.error(row.line, f"the {missing} is missing")
    if lone:
        others = f", as are {len(lone) - 1:,} more" if len(lone) > 1 else ""
        name = excerpt(lone[0].cells[source])
        table.file.warn(lone[0].line, f"{name} has no target and is read as a node{others}")
    return [row for row in body if row.cell(target)]


def stated_direction(lines: Iterable[str], file: UserFile, options: Options) -> bool | None:
    """Return whether a comment such as '# Undirected graph: ...' calls the edges directed."""
    comments = dict(_comments(lines))
    for found in filter(None, map(_DIRECTION.match, comments.values())):
        return not found[1]
    doubts = [line for line, comment in comments.items() if "undirected" in comment]
    if doubts and options.directed is None:
        remark = "a comment has the word undirected, but is not taken to state the direction"
        file.warn(doubts[0], remark, f"if it does, use {UNDIRECTED_OPTION}")
    return None


def _stated_edge_count(lines: Iterable[str]) -> int | None:
    """Return the number of edges in a comment such as '# Nodes: 5 Edges: 4'."""
    counts = (_EDGE_COUNT.match(comment) for _, comment in _comments(lines))
    return next((int(found[1]) for found in counts if found), None)


def _comments(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines, start=1):
        if text := line.strip(' \t,;"'):
            if text[0] not in "#%":
                return
            yield number, text.lstrip("#% \t").lower()


def node_table_path(edge_table: Path) -> Path:
    """Return where the nodes of an edge table are kept: g.nodes.csv for g.csv."""
    if edge_table.suffix == ".gz":
        return Path(f"{node_table_path(edge_table.with_suffix(''))}.gz")
    return edge_table.with_name(f"{edge_table.stem}.nodes{edge_table.suffix}")


def read_nodes(table: Table, header: Header) -> Draft:
    """Return the nodes below `header`."""
    draft, column = Draft(table.file, "a node table"), header.columns["id"]
    for row, data in zip(header.body, attributes(table, header, skip=[column]), strict=True):
        if not row.cell(column):
            raise table.file.error(row.line, "the node has no Id")
        draft.add_node(row.line, row.cell(column), data)
    return draft


def attributes(table: Table, header: Header, *, skip: Collection[int]) -> list[Data]:
    """Return the cells of each row by the names of their columns, as numbers where all are."""
    width = len(header.row.cells) if table.delimiter == "," else header.row.width
    for row in header.body:
        if len(row.cells) > width:
            raise table.file.error(
                row.line,
                f"the row has {len(row.cells)} cells, but the header has {len(header.row.cells)}; "
                "a name or a decimal comma that holds the separator needs quotes",
            )
    records: list[Data] = [{} for _ in header.body]
    seen = set()
    for column, title in enumerate(header.row.cells):
        if column in skip or not title:
            continue
        if (name := usual_name(title)) in seen:
            raise table.file.error(header.row.line, f"the column {excerpt(title)} is repeated")
        seen.add(name)
        cells = {i: text for i, row in enumerate(header.body) if (text := row.cell(column))}
        lines = {i: header.body[i].line for i in cells}
        if cells and header_key(title) in _TIME_COLUMNS:
            raise table.file.error(min(lines.values()), ONE_TIME)
        for index, value in _typed(table, name, cells, lines).items():
            records[index][name] = value
    return records


def _typed(table: Table, name: str, cells: dict[int, str], lines: dict[int, int]) -> dict[int, Any]:
    given = {index: text for index, text in cells.items() if text not in _MISSING}
    texts, where = list(given.values()), [lines[index] for index in given]
    if name in ("population", "antigen"):
        return dict(zip(given, as_numbers(table, texts, where, f"the {name}"), strict=True))
    if name == "label" or any(text[0] == "0" and text[1:].isdecimal() for text in texts):
        return cells  # 007 is a code
    if all(text.lower() in _BOOLEANS for text in texts):
        return {index: _BOOLEANS[text.lower()] for index, text in given.items()}
    with suppress(ValueError):
        if all(text.removeprefix("-").isdecimal() for text in texts):
            return {index: int(text) for index, text in given.items()}
        return dict(zip(given, as_numbers(table, texts, where, name), strict=True))
    return cells


def read_matrix(table: Table, matrix: Matrix, options: Options) -> Draft:
    """Return the graph of a matrix with names above it, beside it, both or neither."""
    header, body = matrix
    if header and not body:
        raise table.file.error(header.line, "the matrix has a header but no rows")
    columns, named_rows = _column_names(header, body)
    if len(body) != len(columns):
        raise table.file.error(
            body[min(len(columns), len(body) - 1)].line,
            f"the matrix has {len(body)} rows and {len(columns)} columns, but must be square "
            f"(for an edge table, {COLUMN_OPTIONS} give the columns)",
        )
    draft = Draft(table.file, "a matrix whose rows are sources", weights_from="its entries")
    sources = [row.cells[0] for row in body] if named_rows else columns
    for row, source in zip(body, sources, strict=True):
        if not source:
            line = header.line if header and not named_rows else row.line
            raise table.file.error(line, "a node has no name; give it one, as a row and a column")
        draft.add_node(row.line, source, {})
    columns = _matched(columns, sources) if header else sources
    _check_names(table, header or body[0], body, sources, columns)
    gaps = _add_edges(draft, table, body, columns, first=int(named_rows))
    if options.directed is False:  # one triangle says it all
        gaps = {pair: line for pair, line in gaps.items() if pair[::-1] in gaps}
    if gaps:
        one_sided = all(pair[::-1] not in gaps for pair in gaps)
        table.file.warn(
            min(gaps.values()),
            f"empty cells and NA ({len(gaps):,} in all) are read as no edge",
            f"if this is half of a symmetric matrix, use {UNDIRECTED_OPTION}" if one_sided else "",
        )
    return draft


def _column_names(header: Row | None, body: list[Row]) -> tuple[list[str], bool]:
    """Return the names of the columns, and whether each row begins with its own."""
    words = sum(row.cells[0] not in NO_NUMBER and not is_weight(row.cells[0]) for row in body)
    named_rows, width = 2 * words > len(body), usual_width(body)
    if header is None:
        return [str(index) for index in range(width - named_rows)], named_rows
    top, sides = header.cells, {row.cells[0] for row in body}
    if top[0] and (width == len(top) + 1 or (named_rows and sides == set(top))):
        return top, True
    if not top[0] or named_rows or sides == set(top[1:]):
        return top[1:], True
    return top, False


def _matched(columns: list[str], sources: list[str]) -> list[str]:
    """Return the columns as the rows spell them, if they differ only as 'T.CELL' from 'T cell'."""
    if any(columns == [letter + source for source in sources] for letter in "VX"):
        return sources  # R's names for numbered columns
    if set(columns) != set(sources) and all(map(_is_mangled, columns, sources)):
        return sources
    spelled = {header_key(source): source for source in sources}
    same = len(spelled) == len(sources) and spelled.keys() == set(map(header_key, columns))
    return [spelled[header_key(column)] for column in columns] if same else columns


def _is_mangled(column: str, name: str) -> bool:
    """Say whether R's make.names turns `name` into `column`, as it does '1 A' into 'X1.A'."""
    valid = re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")
    return bool(re.fullmatch(rf"{re.escape(valid)}(\.\d*)?", column))


def _check_names(
    table: Table, header: Row, body: list[Row], sources: list[str], columns: list[str]
) -> None:
    known = set(columns)
    if len(known) < len(columns):
        repeated = next(name for i, name in enumerate(columns) if name in columns[:i])
        raise table.file.error(header.line, f"the column {excerpt(repeated)} is repeated")
    for row, source in zip(body, sources, strict=True):
        if source not in known:
            unmatched = excerpt(min(known.difference(sources), key=columns.index))
            raise table.file.error(
                row.line,
                f"the row {excerpt(source)} has no column and the column {unmatched} no row, "
                "but rows and columns must name the same nodes "
                f"(for an edge table, {COLUMN_OPTIONS} give the columns)",
            )


def _add_edges(
    draft: Draft, table: Table, body: list[Row], columns: list[str], first: int
) -> dict[tuple[str, str], int]:
    """Return the line of each cell off the diagonal that holds nothing."""
    places, texts, lines, gaps = [], [], [], {}
    for row, source in zip(body, draft.nodes, strict=True):
        if not len(row.cells) <= first + len(columns) <= row.width:
            raise table.file.error(
                row.line,
                f"the row has {len(row.cells) - first} weights, "
                f"but a square matrix of {len(columns)} nodes needs {len(columns)}",
            )
        for index, target in enumerate(columns, start=first):
            text = row.cell(index)
            text = LOGICAL.get(text, text)
            if text == "0":
                continue
            if text in NO_NUMBER:
                if source != target:
                    gaps[source, target] = row.line
                continue
            places.append((source, target))
            texts.append(text)
            lines.append(row.line)
    weights = as_numbers(table, texts, lines, "a weight")
    draft.edges = [
        Edge(line, source, target, {"weight": weight})
        for (source, target), line, weight in zip(places, lines, weights, strict=True)
        if weight != 0
    ]
    return gaps

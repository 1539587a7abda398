"""The fourth stage for a table: the rows of edges, of nodes or of a matrix become a draft."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from unicodedata import normalize

from idiograph.base.display import counted
from idiograph.io.read.cells import (
    LOGICAL,
    NO_NUMBER,
    TOTALS,
    Row,
    Table,
    as_numbers,
    column_numbers,
    header_key,
    is_number,
    is_weight,
    usual_width,
)
from idiograph.io.read.draft import ONE_TIME, Data, Draft, Edge, usual_name
from idiograph.io.read.headers import Header, Matrix
from idiograph.io.read.user_file import (
    COLUMN_OPTIONS,
    DIRECTION_ADVICE,
    NO_WEIGHT_OPTION,
    UNDIRECTED_OPTION,
    Options,
    UserFile,
    excerpt,
    option,
)

_WORDS = {"directed": True, "undirected": False}
_TYPES = {*_WORDS, "mutual", ""}  # These are Gephi's.
_TRUTHS = {"true": True, "false": False, "1": True, "0": False}
# These columns give an edge's direction with these words. A later one overrules an earlier one.
_DIRECTIONS = {"directed": _WORDS | _TRUTHS, "direction": _WORDS, "type": _WORDS}
_DIRECTION = re.compile(r"(un)?directed(\W*$|[ ,]+([\w-]+[ ,]+){0,2}(multi)?(graph|network)\b)")
_EDGE_COUNT = re.compile(r"nodes:\s*\d+\W+edges:\s*(\d{1,18})\b")
_TIME_COLUMNS = ("timeset", "timeinterval")
_MISSING = ("", "NA", "N/A", "#N/A", "NaN", "nan")
_IF_EDGES = f"If this is a table of edges, choose its columns with {COLUMN_OPTIONS}"
_BOOLEANS = {"true": True, "false": False}


def read_edges(table: Table, header: Header, listed: Collection[str], options: Options) -> Draft:
    """Return the edges below `header`. `listed` has the names in any node table."""
    columns = dict(header.columns)
    source, target = ends = columns["source"], columns["target"]
    titles = {
        role: f"column {excerpt(header.row.cells[i]) if header.row.line else i + 1}"
        for role, i in columns.items()
    }
    kind = "an edge table" if header.row.line else "an edge list without a header"
    draft = Draft(table.file, f"{kind}, from {titles['source']} to {titles['target']}")
    draft.has_columns, draft.is_bare_list = True, not header.row.line
    rows = [row for row in header.body if row.cells != header.row.cells]  # Joined files repeat it.
    if "NA" not in listed:
        rows = _without_missing_ends(table, rows, ends, columns.get("weight"), draft)
    draft.lone_names += [row.cell(source) for row in rows if not row.cell(target)]
    rows = _with_both_ends(table, rows, source, target)
    directions = _directions(table, header, rows, options)
    if "type" in columns and any(row.cell(columns["type"]).lower() not in _TYPES for row in rows):
        del columns["type"]  # The user's own kinds of edge are kept as an attribute.
    records = _attributes(table, Header(header.row, columns, rows), skip=list(columns.values()))
    if "weight" in columns:
        weights = column_numbers(table, rows, columns["weight"], "the weight")
        for data, value in zip(records, weights, strict=True):
            data["weight"] = value
        draft.weights_from, name = titles["weight"], header.row.cell(columns["weight"])
        draft.weights_are_guessed = options.weight is None and "weight" not in name.lower()
        if draft.weights_are_guessed and _could_be_times(weights):
            table.file.warn(
                None,
                f"{titles['weight']} is read as the weight, but its numbers look like times",
                f"If they are times, use {NO_WEIGHT_OPTION}. If they are weights, confirm it with "
                + option("weight", name if header.row.line else str(columns["weight"] + 1)),
            )
    draft.edges = [
        Edge(row.line, row.cells[source], row.cells[target], data, directed)
        for row, data, directed in zip(rows, records, directions, strict=True)
    ]
    counts = (_EDGE_COUNT.match(comment) for _, comment in _comments(table.lines))
    draft.expect_edges(next((int(found[1]) for found in counts if found), None))
    return draft


def _could_be_times(numbers: list[float]) -> bool:
    """Say whether all are years, or as large as dates like 20200301 and seconds since 1970."""
    low, high = min(numbers, default=0), max(numbers, default=0)
    return (low >= 1900 and high <= 2100) or (low >= 19_000_000 and high <= 2 * low)


def _without_missing_ends(
    table: Table, rows: list[Row], ends: tuple[int, int], weight: int | None, draft: Draft
) -> list[Row]:
    """Leave out the rows in which R wrote NA for a missing end. Their other end is a node."""
    named = [row for row in rows if "NA" in row.cells]
    gaps = {r.line: r for r in named if any(table.is_bare_na(r, end) for end in ends)}
    if not gaps:
        return rows
    lone = [r.cell(end) for r in gaps.values() for end in ends if not table.is_bare_na(r, end)]
    others = [row for row in rows if any(row.cell(end) != "NA" for end in ends)]
    # If the other names have no quotes either, NA may be a name, such as that of a viral protein.
    stands_out = all('"' in table.lines[row.line - 1] for row in others) or all(
        row.cell(end) == "NA" or is_number(row.cell(end)) for row in others for end in ends
    )
    is_source = any(row.cell(ends[0]) == "NA" for row in gaps.values())
    has_weight = weight is not None and any(is_number(row.cell(weight)) for row in gaps.values())
    where = f"NA stands in {counted(len(gaps), 'row')}, and is read as"
    advice = "If it is a name, put it in quotes or list it in a node table"
    if stands_out or not (is_source or has_weight):
        table.file.warn(min(gaps), f"{where} a missing node, so there is no edge", advice)
        draft.lone_names += filter(None, lone)
        return [row for row in rows if row.line not in gaps]
    if len(gaps) > 1 or not is_source:
        advice = f"If it means that a node is missing, remove those rows. {advice}"
        table.file.warn(min(gaps), f"{where} the name of a node", advice)
    return rows


def _directions(
    table: Table, header: Header, rows: list[Row], options: Options
) -> list[bool | None]:
    """Return what Gephi's Type or WGCNA's direction says of each edge, or else the comments."""
    directions, said = [stated_direction(table.lines, table.file, options)] * len(rows), []
    ends = header.columns["source"], header.columns["target"]
    titles = {title.lower(): i for i, title in enumerate(header.row.cells) if i not in ends}
    for name, words in _DIRECTIONS.items():
        if (column := header.columns.get(name, titles.get(name))) is not None:
            cells = [row.cell(column) for row in rows]
            plain = {cell: normalize("NFKC", cell).lower().rstrip(".") for cell in set(cells)}
            cells = [plain[cell] for cell in cells]
            mutual = {"mutual": False} if name == "type" and _TYPES.issuperset(cells) else {}
            directions = list(map((words | mutual).get, cells, directions))
            if options.directed is None and name != "direction":  # That often holds up and down.
                said.append(column)
    for column in said:
        unknown = (r for r, way in zip(rows, directions, strict=True) if way is None)
        if row := next((row for row in unknown if row.cell(column)), None):
            found = f"the column {excerpt(header.row.cell(column))} has {excerpt(row.cell(column))}"
            remark = f"{found}, which is not a known direction, so the edge is read as directed"
            table.file.warn(row.line, remark, DIRECTION_ADVICE)
    return directions


def _with_both_ends(table: Table, body: list[Row], source: int, target: int) -> list[Row]:
    lone = [row for row in body if not (row.cell(source) and row.cell(target))]
    for row in lone:
        if not row.cell(source) or sum(map(bool, row.cells)) > 1:
            missing = "target" if row.cell(source) else "source"
            raise table.file.error(row.line, f"the {missing} is missing")
    if lone:
        others = f" ({len(lone):,} rows are like this)" if len(lone) > 1 else ""
        name = excerpt(lone[0].cells[source])
        table.file.warn(lone[0].line, f"{name} has no target and is read as a node{others}")
    return [row for row in body if row.cell(target)]


def stated_direction(lines: Iterable[str], file: UserFile, options: Options) -> bool | None:
    """Return whether a comment such as '# Undirected graph: ...' calls the edges directed."""
    comments = dict(_comments(lines))
    if found := next(filter(None, map(_DIRECTION.match, comments.values())), None):
        return not found[1]
    doubts = [line for line, comment in comments.items() if "undirected" in comment]
    if doubts and options.directed is None:
        remark = "a comment has the word undirected, but the edges are read as directed"
        file.warn(doubts[0], remark, DIRECTION_ADVICE)
    return None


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
    for row, data in zip(header.body, _attributes(table, header, skip=[column]), strict=True):
        if not row.cell(column):
            raise table.file.error(row.line, "the node has no Id")
        draft.add_node(row.line, row.cell(column), data)
    if header.body and header_key(name := header.body[-1].cell(column)) in TOTALS:
        remark = f"{excerpt(name)} is read as a node, but looks like a summary of the rows above"
        advice = "If it is a summary, remove the row. If it is a node, move the row higher up"
        table.file.warn(header.body[-1].line, remark, advice)
    return draft


def _attributes(table: Table, header: Header, *, skip: Collection[int]) -> list[Data]:
    """Return the cells of each row by the names of their columns, as numbers where all are."""
    width = len(header.row.cells) if table.delimiter == "," else header.row.width
    for row in header.body:
        if len(row.cells) > width:
            cause = f"the row has {len(row.cells)} cells, but the table has {width} columns"
            advice = "If a name or a number contains the separator, put it in quotes"
            raise table.file.error(row.line, cause, advice)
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
        return cells  # 007 is a code, not a number.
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
        cause = f"the matrix has {len(body)} rows and {len(columns)} columns, but must be square"
        raise table.file.error(body[min(len(columns), len(body) - 1)].line, cause, _IF_EDGES)
    draft = Draft(table.file, "a matrix whose rows are sources", weights_from="its entries")
    sources = [row.cells[0] for row in body] if named_rows else columns
    for row, source in zip(body, sources, strict=True):
        if not source:
            line = header.line if header and not named_rows else row.line
            raise table.file.error(line, "a node has no name", "Name both its row and its column")
        draft.add_node(row.line, source, {})
    columns = _matched(columns, sources) if header else sources
    _check_names(table, header or body[0], body, sources, columns)
    gaps = _add_edges(draft, table, body, columns, first=int(named_rows))
    if options.directed is False:  # One triangle of the matrix is then enough.
        gaps = {pair: line for pair, line in gaps.items() if pair[::-1] in gaps}
    if gaps:
        one_sided = options.directed is None and all(pair[::-1] not in gaps for pair in gaps)
        remark = f"empty cells and NA ({len(gaps):,} in all) are read as no edge"
        advice = f"If this is half of a symmetric matrix, use {UNDIRECTED_OPTION}"
        table.file.warn(min(gaps.values()), remark, advice if one_sided else "")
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
        return sources  # R gives these names to numbered columns.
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
                f"the row {excerpt(source)} has no column and the column {unmatched} has no row, "
                "but rows and columns must name the same nodes",
                _IF_EDGES,
            )


def _add_edges(
    draft: Draft, table: Table, body: list[Row], columns: list[str], first: int
) -> dict[tuple[str, str], int]:
    """Return the line of each cell off the diagonal that holds nothing."""
    cells, gaps = [], {}
    for row, source in zip(body, draft.nodes, strict=True):
        if not len(row.cells) <= first + len(columns) <= row.width:
            cause = f"the row has {len(row.cells) - first} weights, but must have {len(columns)}"
            raise table.file.error(row.line, f"{cause}, one for each node")
        for index, target in enumerate(columns, start=first):
            text = row.cell(index)
            text = LOGICAL.get(text, text)
            if text == "0":
                continue
            if text not in NO_NUMBER:
                cells.append((row.line, source, target, text))
            elif source != target:
                gaps[source, target] = row.line
    weights = as_numbers(table, [c[3] for c in cells], [c[0] for c in cells], "a weight")
    for (line, source, target, _), weight in zip(cells, weights, strict=True):
        if weight != 0:
            draft.edges.append(Edge(line, source, target, {"weight": weight}))
    return gaps

"""The third stage for a table: is it a matrix or a list of edges, and which column is which?"""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, combinations, zip_longest
from typing import NamedTuple

from idiograph.base.display import counted
from idiograph.io.read.cells import (
    NO_NUMBER,
    SAMPLE_ROWS,
    Row,
    Table,
    header_key,
    is_number,
    is_weight,
    spelled_number,
    stands_apart,
    usual_width,
    without_margin,
)
from idiograph.io.read.user_file import (
    COLUMN_OPTIONS,
    NO_WEIGHT_OPTION,
    Options,
    excerpt,
    excerpts,
    option,
)

_MATRIX_SAMPLE = 20
_MOST_TITLES = 50
_ENDS = ("source", "target")
_SOURCES = ("source", "from", "src", "sourceid", "sourcenode", "fromnode", "fromnodeid", "node1")
_TARGETS = ("target", "to", "dst", "destination", "targetid", "targetnode", "tonode", "tonodeid")
_NAMES = {
    "source": _SOURCES,
    "target": (*_TARGETS, "node2"),
    "weight": ("weight", "weights", "edgeweight", "w"),
    "type": ("type",),
    "id": ("id",),
}
_HINTS = [
    re.compile(
        rf"(?i:{long}).+|.+(?i:{long})|(?i:{short})[\W_].+|.+[\W_](?i:{short})|{short}[A-Z].+"
    )
    for long, short in (("source", "from"), ("target", "to"))
]
_INDEX_NAMES = ("", "unnamed0")
_MOST_COLUMNS = 8


class Header(NamedTuple):
    """A header row, the column of each role that it names, and the rows below it."""

    row: Row
    columns: dict[str, int]
    body: list[Row]


class Matrix(NamedTuple):
    """The row of names above a matrix, if it has one, and the rows of weights."""

    header: Row | None
    body: list[Row]


def node_header(table: Table) -> Header:
    """Return the header of a node table."""
    names = {"id": ("id", "node", "nodeid", "name", "cluster")}
    if (header := _find_header(table, names, required=["id"])) is None:
        raise table.file.error(table.rows[0].line, "a node table needs a column named Id")
    return header


def recognise(table: Table, options: Options) -> Header | Matrix:
    """Return the header of an edge table, or a matrix."""
    found = _header_or_matrix(table, options)
    if isinstance(found, Header) and options.weight is False:
        found.columns.pop("weight", None)
    elif isinstance(found, Header) and isinstance(options.weight, str):
        found.columns["weight"] = _column_of(table, found, "weight", options.weight)
    return found


def _header_or_matrix(table: Table, options: Options) -> Header | Matrix:
    rows, kind = without_margin(_below_titles(table)), options.table
    if options.names_columns:
        return _chosen_header(table, rows, options)
    if kind == "edges" or (kind is None and not _names_rows_and_columns(rows)):
        if header := _named_header(table) or _guessed_header(table, rows, options):
            return header
        if kind == "edges" or not _is_bare_matrix(table, rows):
            return _assumed_header(table, rows, has_weights=options.weight is not False)
    return Matrix(rows[0], rows[1:]) if _has_header(rows) else Matrix(None, rows)


def _below_titles(table: Table) -> list[Row]:
    """Return the rows from the first that could be a header or data."""
    rows, width = table.rows, usual_width(table.rows)
    for index, row in enumerate(rows[:_MOST_TITLES]):
        if not _is_title(table, row, rows[index + 1 : index + _MOST_TITLES], width):
            return rows[index:]
    return rows


def _is_title(table: Table, row: Row, below: list[Row], width: int) -> bool:
    cells = [cell for cell in row.cells if cell]
    if not below or all(map(is_weight, cells)):
        return False
    if len(cells) == 1 < width:
        return row.cells[0] != "" or width > 2
    if is_number(cells[-1]) or any(other.cells[0] in cells for other in below):
        return False  # It is data, or the header of a matrix, which may lack its corner.
    if table.delimiter == " " and len(below) > 1:  # Prose can have any number of words.
        return stands_apart([row, *below]) or len(cells) != width
    return not width <= len(row.cells) <= max(width, below[-1].width)


def _names_rows_and_columns(rows: list[Row]) -> bool:
    """Say whether the first row and the first column share names, around a block of numbers."""
    top, below = rows[0].cells, rows[1:]
    sides = {row.cells[0] for row in below}
    if not _mostly_numbers(below):
        return False
    if sides == set(top) and len(below) == len(top) == usual_width(below) - 1:
        return True  # R writes no corner.
    if is_number(top[0]) or len(sides) < len(below):
        return False
    return sides == set(top[1:]) or any(name in sides and not is_number(name) for name in top[1:])


def _is_bare_matrix(table: Table, rows: list[Row]) -> bool:
    """Say whether rows without an edge table's header are meant as a matrix."""
    width = usual_width(rows)
    if not rows[0].cells[0] or (width > 3 and _mostly_numbers(rows[1:])):
        return True
    body = rows[1:] if _has_header(rows) else rows
    sample = [cell for row in body[:_MATRIX_SAMPLE] for cell in row.cells]
    if width < 2 or not sample or not all(map(is_weight, sample)):
        return False
    ends = [cell for row in body[:_MATRIX_SAMPLE] for cell in row.cells[:2]]
    if len(body) != width:  # Nodes are seldom named 0.5.
        return len(body) <= _MATRIX_SAMPLE and not all(end.lstrip("-").isdecimal() for end in ends)
    no_loops = width == 3 and not any(_value(row.cell(i)) for i, row in enumerate(body))
    if no_loops or not all(map(is_number, ends)) or any(_value(end) % 1 for end in ends):
        return True
    if width == 2 and len(rows) == 3 and any(_value(row.cell(i)) for i, row in enumerate(body)):
        return False  # These are three edges. The first, such as 1 2, only looks like a header.
    raise table.file.error(
        body[0].line,
        f"these {width} rows of {width} numbers could be a matrix or a list of edges",
        f"Say which with {option('table', 'matrix')} or {option('table', 'edges')}",
    )


def _value(cell: str) -> float:
    return spelled_number(cell, ".") or spelled_number(cell, ",") or 0.0


def _mostly_numbers(rows: list[Row]) -> bool:
    """Say whether the cells after the first column are numbers, apart from a few mistakes."""
    cells = [cell for row in rows[:_MATRIX_SAMPLE] for cell in row.cells[1:_MATRIX_SAMPLE]]
    given = [cell for cell in cells if cell not in NO_NUMBER]
    return 3 * sum(map(is_weight, given)) > 2 * len(given)


def _has_header(rows: list[Row]) -> bool:
    top = rows[0].cells
    words = [cell for cell in top if cell not in NO_NUMBER and not is_weight(cell)]
    if 2 * len(words) > len(top) or (len(rows) > 1 and _names_rows_and_columns(rows)):
        return True
    numbered = [[str(first + i) for i in range(len(rows) - 1)] for first in (0, 1)]
    if top[0] or len(rows) == 1:
        return top in numbered or not top[0]
    # An empty first cell is the corner, unless the whole diagonal is empty.
    return bool(rows[1].cell(1) or words)


def _find_header(
    table: Table, names: Mapping[str, Sequence[str]], *, required: Collection[str]
) -> Header | None:
    """Return the first row that names all `required` roles, or else such an opening comment.

    `names` gives each role's name, and then its other spellings as `header_key` returns them.
    The name wins over those; two columns with an equal claim are refused.
    """
    opening = [row for row in table.comments if not table.rows or row.line < table.rows[0].line]
    for row in chain(table.rows[:SAMPLE_ROWS], reversed(opening)):
        keys = [header_key(cell) for cell in row.cells]
        found = {
            role: [i for i, cell in enumerate(row.cells) if cell.lower() == name.lower()]
            or [i for i, key in enumerate(keys) if key and key == header_key(name)]
            or [i for i, key in enumerate(keys) if key in spellings]
            for role, (name, *spellings) in names.items()
        }
        if not all(found[role] for role in required):
            continue
        ends = sorted(found[role][0] for role in required)
        apart = ends[-1] - ends[0] >= len(ends) and sum(map(len, found.values())) < len(keys)
        if _is_prose(table, row, is_comment=row in opening, apart=apart):
            continue
        if skipped := _data_above(table, row):
            if not all(header_key(names[role][0]) in keys for role in required):
                continue  # It is an edge between genes such as SRC and DST.
            remark = f"the graph leaves out {counted(skipped, 'line')} above the header"
            table.file.warn(row.line, remark)
        for role, places in found.items():
            if len(places) > 1:
                both = " and ".join(excerpt(row.cells[place]) for place in places[:2])
                cause = f"the columns {both} both give the {role}"
                raise table.file.error(row.line, cause, "Rename or remove one of them")
        columns = {role: places[0] for role, places in found.items() if places}
        return Header(row, columns, [below for below in table.rows if below.line > row.line])
    return None


def _is_prose(table: Table, row: Row, *, is_comment: bool, apart: bool) -> bool:
    """Say whether a row only happens to use a header's words, which may stand `apart`."""
    below = [other for other in table.rows[:SAMPLE_ROWS] if other.line > row.line]
    if not below:
        return False
    fits = len(row.cells) == usual_width(below)
    if is_comment:
        return apart or not fits
    return apart and table.delimiter == " " and not (fits and below[0].line == row.line + 1)


def _data_above(table: Table, header: Row) -> int:
    """Return how many rows above a header look more like data than like titles."""
    sample = table.rows[: 2 * SAMPLE_ROWS]
    above = [r for r in sample if r.line < header.line and len(r.cells) == len(header.cells)]
    uses = Counter(cell for row in sample for cell in row.cells if not is_number(cell))
    recurs = any(uses[cell] > 1 for row in above for cell in row.cells)
    unbroken = len(above) > 2 and above[-1].line == header.line - 1
    return len(above) if recurs or unbroken else 0


def _named_header(table: Table, names: dict[str, tuple[str, ...]] = _NAMES) -> Header | None:
    """Return the header that names a source and a target column, if there is one."""
    header = _find_header(table, names, required=[end for end in _ENDS if end in names])
    if header is None or table.delimiter == ",":
        return header
    # R's write.table numbers the rows in a column that the header leaves out.
    numbers = {row.cells[0] for row in header.body if row.width == header.row.width + 1}
    if 0 < len(numbers) == len(header.body) and all(map(str.isdecimal, numbers)):
        shifted = {role: column + 1 for role, column in header.columns.items()}
        return Header(header.row._replace(cells=["", *header.row.cells]), shifted, header.body)
    return header


def _chosen_header(table: Table, rows: list[Row], options: Options) -> Header:
    """Return the header with the columns that the options give by name or by number."""
    pairs = zip(_ENDS, (options.source, options.target), strict=True)
    given = {end: text for end, text in pairs if text is not None}
    numbered = {end: text for end, text in given.items() if text.isdecimal()}
    if len(numbered) == len(_ENDS):
        header = _named_header(table) or _first_row_or_numbers(table, rows)
    else:
        names = _NAMES | {end: (text,) for end, text in given.items()}
        found = _named_header(table, {role: names[role] for role in names if role not in numbered})
        if found is None:
            wanted = " and ".join(excerpt(given.get(end, end)) for end in _ENDS)
            raise table.file.error(
                rows[0].line,
                f"the columns {wanted} are not both among {excerpts(rows[0].cells[:20])}",
                f"Give {COLUMN_OPTIONS} as names in the header, or as numbers from 1",
            )
        header = found
    chosen = {end: _column_of(table, header, end, text) for end, text in given.items()}
    ends = [(header.columns | chosen)[end] for end in _ENDS]
    if ends[0] == ends[1]:
        raise ValueError(f"source and target are both column {ends[0] + 1} of {table.file}.")
    columns = {role: i for role, i in header.columns.items() if i not in ends}
    columns |= dict(zip(_ENDS, ends, strict=True))
    # The weight is as it would be without the options.
    if not header.row.line and len(header.row.cells) == 3 and 2 not in ends:
        columns |= {"weight": 2} if _holds_numbers(header.body, 2) else {}
    elif header_key(header.row.cells[ends[0]]) not in _SOURCES:
        columns = _melted_weight(header.row, header.body, ends) | columns
    return header._replace(columns=columns)


def _column_of(table: Table, header: Header, role: str, wanted: str) -> int:
    """Return the column that an option gives by its name, or by its number from 1."""
    titles = header.row.cells
    found = [i for i, title in enumerate(titles) if title == wanted]
    found = found or [i for i, cell in enumerate(titles) if header_key(cell) == header_key(wanted)]
    if wanted.isdecimal() and (role in _ENDS or not found):
        found = [i for i in range(len(titles)) if str(i + 1) == wanted]
    if not found and wanted.lower() == role and role in header.columns:
        return header.columns[role]
    if not found:
        raise ValueError(
            f"{role} is {wanted!r}, but {table.file} has the columns {excerpts(titles)}. "
            "They are numbered from 1."
        )
    return found[0]


def _holds_numbers(rows: list[Row], column: int) -> bool:
    """Say whether most cells of a column are numbers."""
    sample = rows[:SAMPLE_ROWS]
    return 2 * sum(is_number(row.cell(column)) for row in sample) > len(sample)


def _melted_weight(titles: Row, rows: list[Row], ends: list[int]) -> dict[str, int]:
    """Return the column in which R's and pandas's melt put the entries of a matrix, if any."""
    found = [i for i, title in enumerate(titles.cells) if title == "value" and i not in ends]
    return {"weight": found[0]} if found and _holds_numbers(rows, found[0]) else {}


def _begins_with_header(rows: list[Row]) -> bool:
    """Say whether the first row is a header, as it has words where others have numbers."""
    top = rows[0].cells
    above_numbers = (_holds_numbers(rows[1:], i) for i in range(len(top)))
    return not any(map(is_number, top)) and any(above_numbers)


def _numbered_columns(rows: list[Row]) -> Row:
    """Return titles for a table that has none. Their line is 0."""
    return Row(0, [f"column {number + 1}" for number in range(usual_width(rows))])


def _warn_of_titles(table: Table, rows: list[Row]) -> None:
    """Warn of those lines above the `rows` of a list that could be edges."""
    for title in table.rows[: len(table.rows) - len(rows)]:
        if len(title.cells) == 2:
            text = excerpt(" ".join(title.cells))
            table.file.warn(title.line, f"{text} is taken as a title, not an edge")


def _first_row_or_numbers(table: Table, rows: list[Row]) -> Header:
    first, below = rows[0], rows[1:]
    if _begins_with_header(rows) or not first.cells[0]:
        weights = [i for i, cell in enumerate(first.cells) if header_key(cell) in _NAMES["weight"]]
        return Header(first, {"weight": weights[0]} if weights else {}, below)
    cells = {cell for row in below for cell in row.cells}
    is_words = not any(map(is_number, first.cells)) and cells.isdisjoint(first.cells)
    counts_columns = first.cells == [str(i) for i in range(max(3, len(first.cells)))]
    if below and (is_words or counts_columns):
        advice = "If it is a header, give the columns by name, or remove the line"
        table.file.warn(first.line, f"{excerpts(first.cells)} is read as an edge", advice)
    _warn_of_titles(table, rows)
    return Header(_numbered_columns(rows), {}, rows)


def _assumed_header(table: Table, rows: list[Row], *, has_weights: bool) -> Header:
    """Take the columns of a table that does not name them as source, target and weight."""
    first, below, width = rows[0], rows[1:], usual_width(rows)
    if {"id", "label"} <= set(map(header_key, first.cells)):
        advice = "Read the edge table instead, and give this file as nodes= (--nodes)"
        raise table.file.error(first.line, "this is a node table", advice)
    choose = f"choose the columns with {COLUMN_OPTIONS}, by name or by number"
    if width not in (2, 3):
        cause = (
            f"the table has {counted(width, 'column')}, but it is not a square matrix, and no "
            "header names a source and a target"
        )
        advice = f"If it lists edges, {choose}" if width > 1 else "An edge needs two columns"
        raise table.file.error(first.line, cause, advice)
    has_numbers = any(is_number(row.cell(2)) for row in rows[:SAMPLE_ROWS])
    if width == 3 and has_weights and not has_numbers:
        raise table.file.error(
            first.line,
            "column 3 would be the weight, but it holds no numbers",
            f"If columns 1 and 2 are the source and the target, use {NO_WEIGHT_OPTION}, and add "
            f"{option('repeated', 'sum')} to count how often each edge is listed. "
            f"Otherwise, {choose}",
        )
    _warn_of_titles(table, rows)
    roles = ["source", "target", "weight"][: width if has_weights else 2]
    names = {name for row in below for name in row.cells[:2]}
    titles, remark, advice = _numbered_columns(rows), "", f"To be sure, {choose}"
    foreign = bool(below) and names.isdisjoint(first.cells[:2])
    if foreign and first.cells == ["0", "1", "2"][:width] and not any(map(is_number, names)):
        rows = below  # This is how pandas heads columns that have no names.
    elif foreign and names.isdisjoint(first.cells) and not any(map(is_number, first.cells)):
        for key, role in zip_longest(map(header_key, first.cells), (*_ENDS, "weight")):
            if key in (*_ENDS, "weight") and (width == 2 or key != role):
                cause = "the header must name both a source and a target"
                raise table.file.error(first.line, cause, f"Add the name, or {choose}")
        above_dates = below[0].cell(2)[:1].isdigit() and not first.cell(2)[:1].isdigit()
        if len(first.cells) == width and (has_numbers or above_dates or all(map(is_number, names))):
            remark = f"are taken as the header of {', '.join(roles)}, in that order"
            titles, rows = Row(first.line, first.cells), below
            advice += ", and the weights with weight= (--weight)" if "weight" in roles else ""
        elif len(roles) == 2:
            remark = "is read as an edge"
            advice = f"If it is a header, give the names of its columns as {COLUMN_OPTIONS}"
    elif foreign and stands_apart(rows):
        remark, advice = "is read as an edge", "If it is a title, put '# ' before it"
    if remark:
        table.file.warn(first.line, f"{excerpts(first.cells)} {remark}", advice)
    return Header(titles, {role: column for column, role in enumerate(roles)}, rows)


def _guessed_header(table: Table, rows: list[Row], options: Options) -> Header | None:
    """Return the likely columns with a warning, or None for a plain list or a likely matrix."""
    rows = _with_corner(table, rows)
    first, below = rows[0], rows[1:]
    keys = [header_key(title) for title in first.cells]
    if not below or {"id", "label"} <= set(keys):
        return None
    sides = {row.cells[0] for row in below}
    if len(sides) > 1 and sides == set(first.cells[1:]) and not _are_numbered(below):
        return None  # It is a matrix of words.
    indexed = keys[0] in _INDEX_NAMES and _are_numbered(below)
    ends = _hinted(first, below)
    if not (ends or indexed or usual_width(rows) > 3):
        return None
    if not (ends or indexed or _begins_with_header(rows) or _counts_columns(first)):
        if len(first.cells) != usual_width(rows):
            return None  # The first row may be a title.
        first, below, keys = _numbered_columns(rows), rows, []
    skipped = [i for i, key in enumerate(keys) if key in (*_INDEX_NAMES, "id", "index")]
    if not first.cells[0] and not indexed and not ends:
        return None
    free = [i for i in range(len(first.cells)) if i not in skipped]
    if not (ends := ends or _holding_nodes(below, free, headed=bool(first.line))):
        return None
    columns = dict(zip(_ENDS, ends, strict=True)) | _melted_weight(first, below, ends)
    others = [i for i in free if i not in ends]
    for i in others if keys else ():
        columns |= {role: i for role in ("weight", "type") if keys[i] in _NAMES[role]}
    if len(others) == 1 and _holds_numbers(below, others[0]):
        columns["weight"] = others[0]
    roles = [*_ENDS, "weight"] if "weight" in columns and options.weight is None else _ENDS
    titles = excerpts(first.cells[columns[role]] for role in roles)
    if not first.line:
        _warn_of_titles(table, rows)
    remark = f"{titles} are taken as {'the header of ' if first.line else ''}{', '.join(roles)}"
    advice = f"To be sure, choose the columns with {COLUMN_OPTIONS}"
    if others and options.weight is None:
        advice += f", and the weights with weight= (--weight) or {NO_WEIGHT_OPTION}"
    table.file.warn(rows[0].line, remark, advice)
    return Header(first, columns, below)


def _with_corner(table: Table, rows: list[Row]) -> list[Row]:
    """Give R's header, which is a cell short and may have passed for a title, its empty corner."""
    start = len(table.rows) - len(rows)
    for top in table.rows[max(start - 1, 0) : start + 1]:
        below = [row for row in rows if row.line > top.line]
        quoted = below and table.lines[below[0].line - 1].startswith('"')
        if quoted and top.width + 1 == below[0].width and _are_numbered(below):
            return [top._replace(cells=["", *top.cells]), *below]
    return rows


def _are_numbered(rows: list[Row]) -> bool:
    return all(row.cells[0].isdecimal() for row in rows[:SAMPLE_ROWS])


def _counts_columns(row: Row) -> bool:
    """pandas heads columns without names 0, 1, 2, ..."""
    return any(row.cells == [str(i + first) for i in range(len(row.cells))] for first in (0, 1))


def _hinted(first: Row, below: list[Row]) -> list[int]:
    """Return the most varied columns named like source_gene and target_gene, if there are any."""
    ends = []
    for hint in _HINTS:
        if found := [i for i, title in enumerate(first.cells) if hint.fullmatch(title)]:
            ends.append(max(found, key=lambda i: len({row.cell(i) for row in below})))
    if len(set(ends)) < 2 or any(map(is_number, first.cells)):
        return []
    names = {row.cell(end) for row in below for end in ends}
    return ends if names.isdisjoint(first.cells) else []


def _holding_nodes(rows: list[Row], free: list[int], *, headed: bool) -> list[int]:
    """Return two columns that share names, or else the first two, if they can be nodes."""
    sample = rows[:SAMPLE_ROWS]
    cells = {i: {row.cell(i) for row in sample}.difference(NO_NUMBER) for i in free[:_MOST_COLUMNS]}
    words = [i for i in cells if cells[i] and not any(map(is_weight, cells[i]))]
    ends = free[:2]
    if len(ends) < 2 or (not headed and len(words) == len(cells)):
        return []  # If all cells are words, nothing tells a header from an edge.
    whole = all(row.cell(end).isdecimal() for row in sample for end in ends)
    pairs = [list(pair) for pair in combinations(words, 2)]
    for pair in [ends, *pairs] if whole and words else pairs:
        if not {row.cell(pair[0]) for row in rows}.isdisjoint(row.cell(pair[1]) for row in rows):
            return pair
    if not whole:
        return ends if set(ends) <= set(words) else []
    if words:
        return ends
    # All cells are numbers, so this may be a matrix with a row too many or too few.
    diagonal = {row.cell(i) for row, i in zip(rows, free, strict=False)}
    is_matrix = diagonal <= {"0", *NO_NUMBER} or cells[ends[0]] | cells[ends[1]] <= {"0", "1"}
    return ends if len(rows) > len(free) and not is_matrix else []

"""Files of observations: a column of values, or a table of values and their counts."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.checks import one_of
from idiograph.base.files.atomic import PathLike
from idiograph.base.warning import warn
from idiograph.io.read.cells import (
    SAMPLE_ROWS,
    Row,
    Table,
    column_numbers,
    header_key,
    is_number,
    split_table,
    stands_apart,
    usual_width,
)
from idiograph.io.read.decoding import decode
from idiograph.io.read.user_file import excerpt
from idiograph.stats.observations import LARGEST_WHOLE

KINDS = ("values", "counts")

_MANY_ROWS = 20
# A remark after a line's last number, as in "9  # hub". The # of "Mouse 1 #2,5" or of "1,#N/A" is
# data, so a remark with a digit in it must follow numbers alone, and begin with a space.
_REMARKED = re.compile(
    r'^([-+\d.,;eE \t]*\d)[ \t]*# .*$|^([^#"\n]*\d)[ \t]*#(?!N/A|NV|[A-Z/0]+[!?])[^\d\n]*$',
    re.MULTILINE,
)
# Column names, as `header_key` spells them.
_VALUE_NAMES = re.compile(r"k|x|values?|(in|out|total)?(deg|degrees?|strength)|weights?")
_COUNT_NAMES = re.compile(
    r"n|nk|counts?|freq|frequency|occurrences|(n|num|number|numberof)?nodes|number"
)
_LABEL_NAMES = re.compile(
    r"|unnamed0|id|index|rank|label|name|source|target|(node|vertex|cluster)(id)?"
)
_MISSING = re.compile(r"na|n/a|[-+]?nan|null|none|[-+]?inf(inity)?|[-?.]", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])(?!\w)")
_MOST_TITLES = 4


class Observations(NamedTuple):
    """Distinct ascending values with positive counts, and how the file was understood."""

    values: Floats
    counts: Floats
    kind: str
    description: str
    ordered: Floats | None = None  # the values as the file lists them, if it does


@dataclass(frozen=True)
class _Parts:
    """A table's data rows, the names of its columns if it has any, and which hold numbers."""

    table: Table
    body: list[Row]
    names: list[str]
    numeric: list[int]

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        keys = map(header_key, self.names)
        return [i for i, key in enumerate(keys) if i in self.numeric and pattern.fullmatch(key)]

    def others(self, *taken: int) -> list[int]:
        """Return the other columns of numbers, except those that label the rows."""
        return [i for i in self.numeric if i not in (*taken, *self.named(_LABEL_NAMES))]

    def title(self, column: int) -> str:
        name = self.names[column] if column < len(self.names) else ""
        return excerpt(name) if name else str(column + 1)

    def numbers(self, column: int, what: str, *, whole: bool) -> Floats:
        table = self.table
        if whole and table.decimal is None:
            cells = {row.cell(column) for row in self.body}
            table = replace(table, decimal=_implied_decimal(cells))
        numbers = np.array(column_numbers(table, self.body, column, what))
        rules = {"cannot be negative": numbers < 0}
        if whole:
            hint = " unless the fit is --continuous" if what == "the value" else ""
            rules[f"must be a whole number{hint}"] = numbers % 1 != 0
            rules[f"must be at most {LARGEST_WHOLE:,}"] = numbers > LARGEST_WHOLE
        for rule, broken in rules.items():
            if broken.any():
                row = self.body[int(broken.argmax())]
                cause = f"{what} is {excerpt(row.cell(column))}, but {rule}"
                raise table.file.error(row.line, cause)
        return numbers


def read_values(
    path: PathLike,
    *,
    whole: bool = True,
    kind: str | None = None,
    column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Observations:
    """Read observations as a histogram.

    `kind` is "values" or "counts", and `column` the name or number of the values' column. Both
    are found from the file where it leaves no doubt.
    """
    if kind is not None:
        one_of("kind", kind, KINDS)
    document = decode(path, encoding=encoding)
    table = split_table(document._replace(text=_without_remarks(document.text)), decimal)
    if kind != "counts" and column is None:
        table = _as_one_column(table, whole)
    parts = _find_parts(table)
    value_column = _value_column(parts, column)
    count_column: int | None
    if column is None and kind != "values" and _may_count_its_index(parts, value_column):
        if kind is None:
            raise ValueError(
                f"Column {parts.title(value_column)} of {path} could be observations, or the "
                "counts of the values in column 1; say which with --table values or --table counts."
            )
        value_column, count_column = 0, value_column
    elif kind == "values":
        count_column = None
    else:
        count_column = _count_column(parts, value_column, kind, column)
    values = parts.numbers(value_column, "the value", whole=whole)
    source = f"column {parts.title(value_column)}"
    if count_column is None:
        _check_for_total(parts, values)
        first = parts.body[0]
        if len(first.cells) > 1 and stands_apart(parts.body) and values[0] > values[1:].max():
            table.file.warn(first.line, "this is read as data", "remove any title")
        if kind is None:
            _refuse_histogram_without_counts(parts, value_column, values, whole)
        distinct, repeats = np.unique(values, return_counts=True)
        description = f"a column of {values.size:,} values ({source})"
        return Observations(distinct, repeats.astype(np.float64), "values", description, values)

    _refuse_repeats(parts, value_column, values)
    counts = parts.numbers(count_column, "the count", whole=True)
    if counts.sum() > LARGEST_WHOLE:
        raise ValueError(f"The counts in {path} may total at most {LARGEST_WHOLE:,}.")
    numbered = values.size >= _MANY_ROWS and np.all(np.diff(values) == 1)
    if numbered and kind is None and not parts.names:
        warn(
            f"{path} has no header and was read as values and counts; if its first column "
            f"numbers the nodes, use --column {count_column + 1}."
        )
    description = (
        f"a value,count table of {int(counts.sum()):,} observations "
        f"(values in {source}, counts in column {parts.title(count_column)})"
    )
    order = np.argsort(values)
    order = order[counts[order] > 0]
    return Observations(values[order], counts[order], "counts", description)


def _without_remarks(text: str) -> str:
    return _REMARKED.sub(r"\1\2", text) if "#" in text else text


def _value_column(parts: _Parts, wanted: str | None) -> int:
    path, listed = parts.table.file, ", ".join(map(parts.title, parts.numeric))
    if wanted is not None:
        keys = [header_key(name) for name in parts.names]
        found = [i for i, name in enumerate(parts.names) if name == wanted]
        found = found or [i for i, key in enumerate(keys) if key and key == header_key(wanted)]
        found = found or [i for i in parts.numeric if str(i + 1) == wanted]
        if len(found) != 1:
            raise ValueError(f"--column is {wanted!r}, but must name one of {listed} in {path}.")
        return found[0]
    for found in (
        parts.named(_VALUE_NAMES),
        parts.others(*parts.named(_COUNT_NAMES)),
        parts.others(),
    ):
        if len(found) == 1:
            return found[0]
    if len(parts.numeric) == 1 or (len(parts.others()) == 2 and not parts.named(_VALUE_NAMES)):
        return (parts.others() or parts.numeric)[0]
    raise ValueError(f"{path} has numbers in the columns {listed}; choose one with --column.")


def _may_count_its_index(parts: _Parts, column: int) -> bool:
    """Say whether this could be a frequency table from pandas, whose values are its index."""
    has_index = bool(parts.names) and header_key(parts.names[0]) in ("", "index", "unnamed0")
    if not has_index or parts.numeric != [0, column]:
        return False
    numbers_rows = all(row.cells[0] == str(number) for number, row in enumerate(parts.body))
    unnamed = parts.table.rows[0].cells == ["", "0"]
    return header_key(parts.names[column]) in ("count", "proportion") or (
        unnamed and not numbers_rows
    )


def _count_column(parts: _Parts, values: int, kind: str | None, chosen: str | None) -> int | None:
    named = [column for column in parts.named(_COUNT_NAMES) if column != values]
    for column, name in enumerate(parts.names):
        if column != values and not named and header_key(name) in ("count", "frequency"):
            return column  # it lacks numbers, and reading it will say where
    others = named or parts.others(values)
    unlabelled_pair = not parts.names and chosen is None
    if len(others) == 1 and (named or kind == "counts" or unlabelled_pair):
        return others[0]
    if named or kind == "counts":
        raise ValueError(
            f"{parts.table.file} has {len(others)} columns that could hold the counts; "
            "head exactly one 'count'."
        )
    if others and chosen is None and values not in parts.named(_VALUE_NAMES):
        raise ValueError(
            f"The columns {parts.title(values)} and {parts.title(others[0])} of {parts.table.file} "
            "could be values and their counts, or unrelated; say which with --table counts or "
            "--column."
        )
    return None


def _refuse_repeats(parts: _Parts, column: int, values: Floats) -> None:
    first_lines: dict[float, int] = {}
    for value, row in zip(values.tolist(), parts.body, strict=True):
        if (first := first_lines.setdefault(value, row.line)) != row.line:
            raise parts.table.file.error(
                row.line,
                f"the value {row.cell(column)} is also in line {first}, but a value,count table "
                "lists each once; to read one column as observations, use --table values --column",
            )


def _refuse_histogram_without_counts(
    parts: _Parts, column: int, values: Floats, whole: bool
) -> None:
    """Stop a table such as degree,probability from being fitted as one node of each degree."""
    steps = np.diff(values)
    # Degrees repeat. Real numbers need not, so for them only their order is a sign.
    once = np.unique(values).size == values.size if whole else all(steps > 0) or all(steps < 0)
    if once and (others := parts.others(column)):
        raise ValueError(
            f"Column {parts.title(column)} of {parts.table.file} lists each value once, "
            f"like a histogram; use --table counts if column {parts.title(others[0])} "
            "counts them, or else --table values."
        )


def _check_for_total(parts: _Parts, values: Floats) -> None:
    """A total below the data would pass for the largest hub."""
    last = parts.body[-1]
    if header_key(last.cells[0]) in ("total", "grandtotal", "sum", "mean", "average"):
        raise parts.table.file.error(
            last.line, f"{excerpt(last.cells[0])} is no observation; remove it"
        )
    is_sum = values[-1] > 0 and np.isclose(values[-1], values[:-1].sum(), atol=0)
    if is_sum and values.size >= _MANY_ROWS:
        remark = "the value is the sum of all others, and was read as an observation"
        parts.table.file.warn(last.line, remark, "if it is a total, remove it")


def _implied_decimal(cells: set[str]) -> str | None:
    """Among whole numbers such as 9 and 1.200, the mark can only set off thousands."""
    marked = [cell for cell in cells if not (cell.isdigit() and len(cell) <= 3)]
    if len(marked) < len(cells):
        for thousands, decimal in (",", "."), (".", ","):
            if all(
                re.fullmatch(rf"[1-9]\d{{0,2}}([{thousands}]\d{{3}})+", cell) for cell in marked
            ):
                return decimal
    return None


def _as_one_column(table: Table, whole: bool) -> Table:
    """Undo the splitting of numbers such as 0,5 or 1 200, and stand a lone row upright."""
    rows, lines = table.rows, table.lines
    if len(rows) == 1 and len(rows[0].cells) > 2:
        return replace(table, rows=[Row(rows[0].line, [cell]) for cell in rows[0].cells])
    if table.delimiter not in (",", " "):
        return table
    start = next((i for i, row in enumerate(rows) if is_number(row.cells[0])), len(rows))
    data = rows[start:]
    has_header = start > 0 and len(rows[start - 1].cells) > 1
    if has_header or not data or not all(is_number(lines[row.line - 1].strip()) for row in data):
        return table
    evidence = len({len(row.cells) for row in data}) > 1
    if table.delimiter == ",":
        evidence |= table.decimal == "," or not any(row.cell(1).strip("0") for row in data)
        evidence |= not whole and len({row.cells[0] for row in data}) < len(data)
    if not evidence:
        return table
    unsplit = [Row(row.line, [lines[row.line - 1].strip()]) for row in rows]
    return replace(table, rows=unsplit, delimiter="")


def _find_parts(table: Table) -> _Parts:
    """Set titles and the header apart from the data."""
    # A title may end in a number. Above a row of known names it is a title all the same.
    for index, row in enumerate(table.rows[:_MOST_TITLES]):
        if len(row.cells) > 1 and all(_has_known_name(Row(0, [cell])) for cell in row.cells):
            if not any(is_number(above.cells[0]) for above in table.rows[:index]):
                table = replace(table, rows=table.rows[index:])
            break
    rows = table.rows
    sample = [row for row in rows[:SAMPLE_ROWS] if any(map(is_number, row.cells))]
    if not sample:
        raise ValueError(f"{table.file} holds no numbers.")
    width = usual_width(sample)
    numeric = [
        i for i in range(width) if 2 * sum(is_number(row.cell(i)) for row in sample) >= len(sample)
    ]

    def numbers_in(row: Row) -> list[bool]:
        return [is_number(row.cell(i)) or bool(_MISSING.fullmatch(row.cell(i))) for i in numeric]

    if not numeric:
        raise ValueError(f"{table.file} has no column of numbers.")
    # A row with only some of its numbers is damaged data, unless a header follows it.
    start = next((i for i, row in enumerate(rows) if all(numbers_in(row))), len(rows))
    while start and any(numbers_in(rows[start - 1])):
        start -= 1
    if start == len(rows):
        raise ValueError(f"{table.file} has no row with a number in each of its columns.")
    names, body = _header_and_body(table, start, width)
    for row in table.comments:
        if _SPREADSHEET_ERROR.match(text := table.lines[row.line - 1].strip()):
            raise table.file.error(
                row.line, f"{excerpt(text)} is a spreadsheet's error, not a number"
            )
    for row in body:
        if len(row.cells) > (most := max(width, len(names))):
            raise table.file.error(
                row.line, f"the row has {len(row.cells)} cells, but others {most}"
            )
    return _Parts(table, body, names, numeric)


def _header_and_body(table: Table, start: int, width: int) -> tuple[list[str], list[Row]]:
    """Find the names above the first row of numbers. All below them is data, even if damaged."""
    rows, lines = table.rows, table.lines
    if rows[0].cells == ["", "0"] and len(rows) > 1:  # how pandas heads a Series without a name
        return ["", "value"], rows[1:]
    if rows[0].cells == ["0", "1"] and rows[1:] and not is_number(rows[1].cells[0]):  # or a frame
        return ["label", "value"], rows[1:]
    if full := [i for i in range(start) if len(rows[i].cells) >= width]:
        header = ([i for i in full if _has_known_name(rows[i])] or full)[-1]
        return rows[header].cells, rows[header + 1 :]
    if start and all(lines[row.line - 1].startswith('"') for row in rows[start - 1 : start + 1]):
        return ["", *rows[start - 1].cells], rows[start:]  # R has no cell above its row names
    above = [row for row in table.comments if row.line < rows[start].line]
    if above and len(above[-1].cells) == width > 1 and _has_known_name(above[-1]):
        return above[-1].cells, rows[start:]
    return [], rows[start:]


def _has_known_name(row: Row) -> bool:
    keys = filter(None, map(header_key, row.cells))
    return any(
        pattern.fullmatch(key)
        for key in keys
        for pattern in (_VALUE_NAMES, _COUNT_NAMES, _LABEL_NAMES)
    )

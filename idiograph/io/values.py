"""Files of observations: a column of values, or a table of values and their counts."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.atomic import PathLike
from idiograph.base.checks import one_of
from idiograph.io.spelled_numbers import is_number
from idiograph.io.tables import Row, Table, header_key, parse_table, usual_width
from idiograph.io.text import excerpt, read_text
from idiograph.io.warning import warn
from idiograph.stats.observations import LARGEST_WHOLE

KINDS = ("values", "counts")

# Column names, as `header_key` spells them.
_VALUE = re.compile(r"k|x|values?|(in|out|total)?(deg|degrees?|strength)|weights?")
_COUNT = re.compile(r"n|nk|counts?|freq|frequency|occurrences|(n|num|number|numberof)?nodes|number")
_LABEL = re.compile(r"|unnamed0|id|index|rank|label|name|source|target|(node|vertex|cluster)(id)?")
_MISSING = re.compile(r"na|n/a|#n/a|[-+]?nan|null|none|[-+]?inf(inity)?|[-?.]", re.IGNORECASE)
_SAMPLE_ROWS = 200
_MANY_ROWS = 20


class Observations(NamedTuple):
    """Distinct ascending values with positive counts, and how the file was understood."""

    values: Floats
    counts: Floats
    kind: str
    description: str


@dataclass(frozen=True)
class _Sheet:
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
        return [i for i in self.numeric if i not in (*taken, *self.named(_LABEL))]

    def title(self, column: int) -> str:
        name = self.names[column] if column < len(self.names) else ""
        return excerpt(name) if name else str(column + 1)

    def numbers(self, column: int, what: str, *, whole: bool) -> Floats:
        table = self.table
        if whole and table.decimal is None:
            table = replace(
                table, decimal=_implied_decimal({row.cell(column) for row in self.body})
            )
        numbers = np.array(table.column(self.body, column, what))
        rules = {"cannot be negative": numbers < 0}
        if whole:
            hint = " unless the fit is --continuous" if what == "the value" else ""
            rules[f"must be a whole number{hint}"] = numbers % 1 != 0
            rules[f"must be at most {LARGEST_WHOLE:,}"] = numbers > LARGEST_WHOLE
        for rule, broken in rules.items():
            if broken.any():
                row = self.body[int(broken.argmax())]
                raise self.table.error(
                    row.line, f"{what} is {excerpt(row.cell(column))}, but {rule}"
                )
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
    text = read_text(path, encoding=encoding)
    table = parse_table(text, path, decimal=decimal)
    lines = text.split("\n")
    if kind != "counts" and column is None:
        table = _as_one_column(table, lines, whole)
    sheet = _sheet(table, lines)
    value_column = _value_column(sheet, column)
    count_column = None if kind == "values" else _count_column(sheet, value_column, kind, column)
    values = sheet.numbers(value_column, "the value", whole=whole)
    source = f"column {sheet.title(value_column)}"
    if count_column is None:
        if kind is None:
            _refuse_histogram_without_counts(sheet, value_column, values)
        distinct, repeats = np.unique(values, return_counts=True)
        description = f"a column of {values.size:,} values ({source})"
        return Observations(distinct, repeats.astype(np.float64), "values", description)

    _refuse_repeats(sheet, value_column, values)
    counts = sheet.numbers(count_column, "the count", whole=True)
    if counts.sum() > LARGEST_WHOLE:
        raise ValueError(f"The counts in {path} may total at most {LARGEST_WHOLE:,}.")
    numbered = values[0] <= 1 and values.size >= _MANY_ROWS and np.all(np.diff(values) == 1)
    if numbered and kind is None and not sheet.names:
        warn(
            f"{path} has no header and was read as values and counts; if its first column "
            f"numbers the nodes, use --column {count_column + 1}."
        )
    description = (
        f"a value,count table of {int(counts.sum()):,} observations "
        f"(values in {source}, counts in column {sheet.title(count_column)})"
    )
    order = np.argsort(values)
    order = order[counts[order] > 0]
    return Observations(values[order], counts[order], "counts", description)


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


def _as_one_column(table: Table, lines: list[str], whole: bool) -> Table:
    """Undo the splitting of numbers such as 0,5 or 1 200, and stand a lone row upright."""
    rows = table.rows
    if len(rows) == 1 and len(rows[0].cells) > 2:
        return replace(table, rows=[Row(rows[0].line, [cell]) for cell in rows[0].cells])
    if table.delimiter not in (",", " "):
        return table
    start = next((i for i, row in enumerate(rows) if is_number(row.cells[0])), len(rows))
    data = rows[start:]
    has_header = start > 0 and len(rows[start - 1].cells) > 1
    if has_header or not all(is_number(lines[row.line - 1].strip()) for row in data):
        return table
    evidence = len({len(row.cells) for row in data}) > 1
    if table.delimiter == ",":
        evidence |= table.decimal == "," or not any(row.cell(1).strip("0") for row in data)
        evidence |= not whole and len({row.cells[0] for row in data}) < len(data)
    if not evidence:
        return table
    unsplit = [Row(row.line, [lines[row.line - 1].strip()]) for row in rows]
    return replace(table, rows=unsplit, delimiter="")


def _sheet(table: Table, lines: list[str]) -> _Sheet:
    """Set titles and the header apart from the data."""
    rows = table.rows
    sample = [row for row in rows[:_SAMPLE_ROWS] if any(map(is_number, row.cells))]
    if not sample:
        raise ValueError(f"{table.path} holds no numbers.")
    width = usual_width(sample)
    numeric = [
        i for i in range(width) if 2 * sum(is_number(row.cell(i)) for row in sample) >= len(sample)
    ]

    def numbers_in(row: Row) -> list[bool]:
        return [is_number(row.cell(i)) or bool(_MISSING.fullmatch(row.cell(i))) for i in numeric]

    if not numeric:
        raise ValueError(f"{table.path} has no column of numbers.")
    # A row with only some of its numbers is damaged data, unless a header follows it.
    start = next((i for i, row in enumerate(rows) if all(numbers_in(row))), len(rows))
    while start and any(numbers_in(rows[start - 1])):
        start -= 1
    if start == len(rows):
        raise ValueError(f"{table.path} has no row with a number in each of its columns.")
    body, names = rows[start:], []
    comments = [row for row in table.comments if row.line < body[0].line]
    if rows[0].cells == ["", "0"] and len(body) > 1:  # how pandas heads a Series without a name
        body, names = rows[1:], ["", "value"]
    elif start and len(rows[start - 1].cells) >= width:
        names = rows[start - 1].cells
    elif start and all(lines[row.line - 1].startswith('"') for row in rows[start - 1 : start + 1]):
        names = ["", *rows[start - 1].cells]  # R leaves out the cell above its row names
    elif comments and len(comments[-1].cells) == width > 1:
        keys = [header_key(cell) for cell in comments[-1].cells]
        known = any(pattern.fullmatch(key) for key in keys for pattern in (_VALUE, _COUNT, _LABEL))
        names = comments[-1].cells if known else []
    for row in body:
        if len(row.cells) > (most := max(width, len(names))):
            raise table.error(row.line, f"the row has {len(row.cells)} cells, but others {most}")
    return _Sheet(table, body, names, numeric)


def _value_column(sheet: _Sheet, wanted: str | None) -> int:
    path, listed = sheet.table.path, ", ".join(map(sheet.title, sheet.numeric))
    if wanted is not None:
        keys = [header_key(name) for name in sheet.names]
        found = [i for i, name in enumerate(sheet.names) if name == wanted]
        found = found or [i for i, key in enumerate(keys) if key and key == header_key(wanted)]
        found = found or [i for i in sheet.numeric if str(i + 1) == wanted]
        if len(found) != 1:
            raise ValueError(f"--column is {wanted!r}, but must name one of {listed} in {path}.")
        return found[0]
    for found in sheet.named(_VALUE), sheet.others(*sheet.named(_COUNT)), sheet.others():
        if len(found) == 1:
            return found[0]
    if len(sheet.numeric) == 1 or (len(sheet.others()) == 2 and not sheet.named(_VALUE)):
        return (sheet.others() or sheet.numeric)[0]
    raise ValueError(f"{path} has numbers in the columns {listed}; choose one with --column.")


def _count_column(sheet: _Sheet, values: int, kind: str | None, chosen: str | None) -> int | None:
    named = [column for column in sheet.named(_COUNT) if column != values]
    others = named or sheet.others(values)
    unlabelled_pair = not sheet.names and chosen is None
    if len(others) == 1 and (named or kind == "counts" or unlabelled_pair):
        return others[0]
    if named or kind == "counts":
        raise ValueError(
            f"{sheet.table.path} has {len(others)} columns that could hold the counts; "
            "head exactly one 'count'."
        )
    if others and chosen is None and values not in sheet.named(_VALUE):
        raise ValueError(
            f"The columns {sheet.title(values)} and {sheet.title(others[0])} of {sheet.table.path} "
            "could be values and their counts, or unrelated; say which with --table counts or "
            "--column."
        )
    return None


def _refuse_repeats(sheet: _Sheet, column: int, values: Floats) -> None:
    first_lines: dict[float, int] = {}
    for value, row in zip(values.tolist(), sheet.body, strict=True):
        if (first := first_lines.setdefault(value, row.line)) != row.line:
            raise sheet.table.error(
                row.line,
                f"the value {row.cell(column)} is also in line {first}, but a value,count table "
                "lists each once; to read one column as observations, use --table values --column",
            )


def _refuse_histogram_without_counts(sheet: _Sheet, column: int, values: Floats) -> None:
    """Stop a table such as degree,probability from being fitted as one node of each degree."""
    steps = np.diff(values)
    if (others := sheet.others(column)) and (np.all(steps > 0) or np.all(steps < 0)):
        raise ValueError(
            f"Column {sheet.title(column)} of {sheet.table.path} lists each value once and in "
            f"order, like a histogram; use --table counts if column {sheet.title(others[0])} "
            "counts them, or else --table values."
        )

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
    TOTALS,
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
from idiograph.io.read.user_file import excerpt, flag
from idiograph.stats.observations import LARGEST_WHOLE

_MANY_ROWS = 20
# A remark after a line's last number, as in "9  # hub". The # of "Mouse 1 #2,5" or of "1,#N/A" is
# data, so a remark with a digit in it must follow numbers alone, and begin with a space.
_REMARKED = re.compile(
    r'^([-+\d.,;eE \t]*\d)[ \t]*# .*$|^([^#"\n]*\d)[ \t]*#(?!N/A|NV|[A-Z/0]+[!?])[^\d\n]*$',
    re.MULTILINE,
)
# These are names of columns, as `header_key` spells them.
_VALUE_NAMES = re.compile(r"k|x|values?|(in|out|total)?(deg|degrees?|strength)|weights?")
_COUNT_NAMES = re.compile(r"nk?|counts?|freq(uency)?|occurrences|(n|num(ber(of)?)?)?nodes|number")
_LABEL_NAMES = re.compile(
    r"|unnamed0|id|index|rank|label|name|source|target|(node|vertex|cluster|clone|clonotype)(id)?"
)
_ENDS_IN_ID = re.compile(r"[\W_](?i:id)$|[a-z]I[Dd]$")  # It finds cellId, but not lipid.
_LIKE_VALUES = re.compile("size|degree|length|value", re.IGNORECASE)
_MISSING = re.compile(r"na|n/a|[-+]?nan|null|none|[-+]?inf(inity)?|[-?.]", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])(?!\w)")
_MOST_TITLES = 4


class Observations(NamedTuple):
    """Distinct ascending values with positive counts, and how the file was understood."""

    values: Floats
    counts: Floats
    kind: str
    description: str
    ordered: Floats | None = None  # These are in the file's order, if it lists each value.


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
        ids = [i for i, name in enumerate(self.names) if _ENDS_IN_ID.search(name)]
        return [i for i in self.numeric if i not in (*taken, *ids, *self.named(_LABEL_NAMES))]

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else ""

    def title(self, column: int) -> str:
        return excerpt(self.name(column)) if self.name(column) else str(column + 1)

    def choice(self, column: int) -> str:
        """Return the flag that chooses a column."""
        name = self.name(column)
        return flag("column", name if name and self.names.count(name) == 1 else str(column + 1))

    def are_shares(self, column: int, sizes: int) -> bool:
        """Say whether a column holds fractions that grow with `sizes`, as a proportion does."""
        try:
            shares, counts = self.numbers(column), self.numbers(sizes, whole=True)
        except ValueError:
            return False
        steps = np.diff(shares[np.lexsort((shares, counts))])
        return bool((shares % 1).any() and np.ptp(counts) and (steps >= 0).all())

    def numbers(self, column: int, what: str = "the value", *, whole: bool = False) -> Floats:
        table = self.table
        if whole and table.decimal is None:
            cells = {row.cell(column) for row in self.body}
            table = replace(table, decimal=_implied_decimal(cells))
        numbers = np.array(column_numbers(table, self.body, column, what))
        rules = {"cannot be negative": numbers < 0}
        if whole:
            hint = ". To fit fractional values, use --continuous" if what == "the value" else ""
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
    sheet: str | None = None,
) -> Observations:
    """Read observations as a histogram.

    `kind` is "values" or "counts", and `column` the name or number of the values' column. Both
    are found from the file where it leaves no doubt.
    """
    if kind is not None:
        one_of("kind", kind, ("values", "counts"))
    document = decode(path, encoding=encoding, sheet=sheet)
    if "#" in document.text:
        document = document._replace(text=_REMARKED.sub(r"\1\2", document.text))
    table = split_table(document, decimal)
    if kind != "counts" and column is None:
        table = _as_one_column(table, whole)
    parts = _find_parts(table)
    value_column = _value_column(parts, column)
    count_column: int | None = None
    if column is None and kind != "values" and _may_count_its_index(parts, value_column, kind):
        if kind is None:
            raise ValueError(
                f"Column {parts.title(value_column)} of {path} could hold observations, or the "
                "counts of the values in column 1. Say which with --table values or --table counts."
            )
        value_column, count_column = 0, value_column
    elif kind != "values":
        count_column = _count_column(parts, value_column, kind, column)
    values = parts.numbers(value_column, whole=whole)
    source = f"column {parts.title(value_column)}"
    if count_column is None:
        _check_for_total(parts, values)
        if column is None and value_column not in parts.others():
            warn(
                f"The values are taken from {source} of {path}, which looks like a column of ids. "
                "No other column holds numbers, and a fit of ids has no meaning. If they are not "
                f"ids, confirm it with {parts.choice(value_column)}."
            )
        first = parts.body[0]
        if len(first.cells) > 1 and stands_apart(parts.body) and values[0] > values[1:].max():
            table.file.warn(first.line, "this line is read as data", "If it is a title, remove it")
        if kind is None:
            _refuse_histogram_without_counts(parts, value_column, values, whole, column)
        distinct, repeats = np.unique(values, return_counts=True)
        description = f"a column of {values.size:,} values ({source})"
        return Observations(distinct, repeats.astype(np.float64), "values", description, values)

    _refuse_repeats(parts, value_column, count_column, values)
    counts = parts.numbers(count_column, "the count", whole=True)
    if counts.sum() > LARGEST_WHOLE:
        raise ValueError(f"The counts in {path} add up to more than the limit, {LARGEST_WHOLE:,}.")
    is_known = value_column in parts.named(_VALUE_NAMES) or _LIKE_VALUES.search(source)
    may_be_ids = column is None and not is_known if parts.names else all(np.diff(values) == 1)
    if may_be_ids and kind is None and values.size >= _MANY_ROWS:
        warn(
            f"{path} is read as values and their counts. If {source} only numbers the rows, "
            f"such as nodes or clones, use {parts.choice(count_column)}. "
            "If it holds the values, confirm it with --table counts."
        )
    where = f"values in {source}, counts in column {parts.title(count_column)}"
    description = f"a value,count table of {int(counts.sum()):,} observations ({where})"
    order = np.argsort(values)
    order = order[counts[order] > 0]
    return Observations(values[order], counts[order], "counts", description)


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
    uncounted = parts.others(*parts.named(_COUNT_NAMES))
    for found in parts.named(_VALUE_NAMES), uncounted, parts.others():
        if len(found) == 1:
            return found[0]
    if len(parts.numeric) == 1 or (len(parts.others()) == 2 and not parts.named(_VALUE_NAMES)):
        return (parts.others() or parts.numeric)[0]
    raise ValueError(f"{path} has numbers in the columns {listed}. Choose one with --column.")


def _may_count_its_index(parts: _Parts, column: int, kind: str | None) -> bool:
    """Say whether this could be a frequency table from pandas, whose values are its index."""
    has_index = bool(parts.names) and header_key(parts.names[0]) in ("", "index", "unnamed0")
    if parts.numeric != [0, column]:
        return False
    if not has_index:  # The user may still say that ids such as clone_id are the values.
        return kind == "counts" and parts.named(_COUNT_NAMES) == parts.others() == [column]
    numbers_rows = all(row.cells[0] == str(number) for number, row in enumerate(parts.body))
    unnamed = parts.table.rows[0].cells == ["", "0"] and not numbers_rows
    return unnamed or header_key(parts.names[column]) in ("count", "proportion")


def _count_column(parts: _Parts, values: int, kind: str | None, chosen: str | None) -> int | None:
    file, is_known = parts.table.file, values in parts.named(_VALUE_NAMES)
    named = [column for column in parts.named(_COUNT_NAMES) if column != values]
    for column, name in enumerate(parts.names):
        if column != values and not named and header_key(name) in ("count", "frequency"):
            return column  # It lacks numbers, and reading it will say where.
    others = named or parts.others(values)
    if others and kind is None and not is_known:  # A table of clones has their sizes and shares.
        if all(parts.are_shares(column, values) for column in others) and (chosen or parts.names):
            return None
        if chosen is None and parts.are_shares(values, others[0]):
            raise ValueError(
                f"Column {parts.title(values)} of {file} looks like each row's share of the total "
                f"of column {parts.title(others[0])}. To fit the sizes, use "
                f"{parts.choice(others[0])}. If it is a histogram, use --table counts."
            )
    unlabelled_pair = not parts.names and chosen is None
    if len(others) == 1 and (named or kind == "counts" or unlabelled_pair):
        return others[0]
    if named or kind == "counts":
        raise ValueError(
            f"{file} has {len(others)} columns that could hold the counts. Give exactly one column "
            f"the name 'count', or fit the values alone with --table values {parts.choice(values)}."
        )
    if others and chosen is None and not is_known:
        raise ValueError(
            f"The columns {parts.title(values)} and {parts.title(others[0])} of {file} could be "
            "values and their counts. If they are, use --table counts. To fit one column alone, "
            f"use {parts.choice(values)} or {parts.choice(others[0])}."
        )
    return None


def _refuse_repeats(parts: _Parts, column: int, counts: int, values: Floats) -> None:
    first_lines: dict[float, int] = {}
    for value, row in zip(values.tolist(), parts.body, strict=True):
        if (first := first_lines.setdefault(value, row.line)) != row.line:
            raise parts.table.file.error(
                row.line,
                f"the value {row.cell(column)} is also in line {first}, but a table of values "
                "and their counts must list each value once",
                f"To fit one column alone, use --table values with {parts.choice(column)} or "
                f"{parts.choice(counts)}",
            )


def _refuse_histogram_without_counts(
    parts: _Parts, column: int, values: Floats, whole: bool, chosen: str | None
) -> None:
    """Stop a table such as degree,probability from being fitted as one node of each degree."""
    steps = np.diff(values)
    # Degrees repeat. Real numbers need not, so for them only their order is a sign.
    once = np.unique(values).size == values.size if whole else all(steps > 0) or all(steps < 0)
    is_known = column in parts.named(_VALUE_NAMES)
    others = [i for i in parts.others(column) if is_known or not parts.are_shares(i, column)]
    if once and others:
        message = (
            f"Column {parts.title(column)} of {parts.table.file} lists each value once, like a "
            f"histogram. If column {parts.title(others[0])} has their counts as whole numbers, use "
            "--table counts. If each row is one observation, use --table values."
        )
        if is_known or chosen is None:
            raise ValueError(message)
        warn(message)


def _check_for_total(parts: _Parts, values: Floats) -> None:
    """A total below the data would pass for the largest hub."""
    last = parts.body[-1]
    if header_key(last.cells[0]) in TOTALS:
        cause = f"{excerpt(last.cells[0])} is not an observation"
        raise parts.table.file.error(last.line, cause, "Remove this row")
    is_sum = values[-1] > 0 and np.isclose(values[-1], values[:-1].sum(), atol=0)
    if is_sum and values.size >= _MANY_ROWS:
        remark = "the value is the sum of all others, and was read as an observation"
        parts.table.file.warn(last.line, remark, "If it is a total, remove it")


def _implied_decimal(cells: set[str]) -> str | None:
    """Among whole numbers such as 9 and 1.200, the mark can only set off thousands."""
    marked = [cell for cell in cells if not (cell.isdigit() and len(cell) <= 3)]
    if len(marked) < len(cells):
        for thousands, decimal in (",", "."), (".", ","):
            grouped = re.compile(rf"[1-9]\d{{0,2}}([{thousands}]\d{{3}})+")
            if all(map(grouped.fullmatch, marked)):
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
        if len(row.cells) > 1 and all(map(_is_known_name, row.cells)):
            if not any(is_number(above.cells[0]) for above in table.rows[:index]):
                table = replace(table, rows=table.rows[index:])
            break
    rows = table.rows
    sample = [row for row in rows[:SAMPLE_ROWS] if any(map(is_number, row.cells))]
    if not sample:
        raise ValueError(f"{table.file} holds no numbers.")
    width = usual_width(sample)
    found = (sum(is_number(row.cell(i)) for row in sample) for i in range(width))
    numeric = [i for i, count in enumerate(found) if 2 * count >= len(sample)]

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
            cause = f"{excerpt(text)} is an error from a spreadsheet, not a number"
            raise table.file.error(row.line, cause)
    for row in body:
        if len(row.cells) > (most := max(width, len(names))):
            cause = f"the row has {len(row.cells)} cells, but the other rows have {most}"
            raise table.file.error(row.line, cause)
    return _Parts(table, body, names, numeric)


def _header_and_body(table: Table, start: int, width: int) -> tuple[list[str], list[Row]]:
    """Find the names above the first row of numbers. All below them is data, even if damaged."""
    rows, lines = table.rows, table.lines
    # pandas writes these two headers for a Series and a frame whose columns have no names.
    if rows[0].cells == ["", "0"] and len(rows) > 1:
        return ["", "value"], rows[1:]
    if rows[0].cells == ["0", "1"] and rows[1:] and not is_number(rows[1].cells[0]):
        return ["label", "value"], rows[1:]
    if full := [i for i in range(start) if len(rows[i].cells) >= width]:
        header = ([i for i in full if any(map(_is_known_name, rows[i].cells))] or full)[-1]
        return rows[header].cells, rows[header + 1 :]
    if start and all(lines[row.line - 1].startswith('"') for row in rows[start - 1 : start + 1]):
        return ["", *rows[start - 1].cells], rows[start:]  # R has no cell above its row names.
    above = [row for row in table.comments if row.line < rows[start].line]
    if above and len(above[-1].cells) == width > 1 and any(map(_is_known_name, above[-1].cells)):
        return above[-1].cells, rows[start:]
    return [], rows[start:]


def _is_known_name(cell: str) -> bool:
    key, patterns = header_key(cell), (_VALUE_NAMES, _COUNT_NAMES, _LABEL_NAMES)
    return bool(key) and any(pattern.fullmatch(key) for pattern in patterns)

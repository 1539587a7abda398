"""The second stage for a table: text is split into cells, and cells are read as numbers."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from statistics import multimode
from typing import NamedTuple

from idiograph.base.checks import one_of
from idiograph.io.read.decoding import Document
from idiograph.io.read.user_file import UserFile, excerpt, option
from idiograph.io.write.csv import unguarded

SAMPLE_ROWS = 200
_DELIMITERS = "\t;,|"  # If two fit equally well, the first wins.
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[ \t;,]*\n', re.IGNORECASE)
NO_NUMBER = ("", "-", "–", "—", "NA", "NaN", "nan", "N/A", "#N/A", "<NA>")
TOTALS = ("total", "grandtotal", "sum", "mean", "average")  # They are spelled as by `header_key`.
LOGICAL = {"TRUE": "1", "True": "1", "true": "1", "FALSE": "0", "False": "0", "false": "0"}

_SPACES_AND_APOSTROPHES = " \u00a0\u202f\u2009'’"
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")
_PATTERNS = {
    decimal: re.compile(
        rf"[-+−]?(?:(?:[1-9]\d{{0,2}}(?:[{thousands}{_SPACES_AND_APOSTROPHES}]\d{{3}})+|\d+)"
        rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+−]?\d+)?",
        re.ASCII,
    )
    for decimal, thousands in ((".", ","), (",", "."))
}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _SPACES_AND_APOSTROPHES),
    ",": str.maketrans("−,", "-.", "." + _SPACES_AND_APOSTROPHES),
}


class Row(NamedTuple):
    """The trimmed cells of one row, without the empty ones at its end."""

    line: int
    cells: list[str]
    padding: int = 0  # This many empty cells were cut.

    @property
    def width(self) -> int:
        """The number of cells that the row had in the file."""
        return len(self.cells) + self.padding

    def cell(self, column: int) -> str:
        """Return a cell, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not empty. Those that begin with # or % are `comments`."""

    file: UserFile
    lines: list[str]
    rows: list[Row]
    comments: list[Row]
    delimiter: str  # " " stands for any white space, and "" for a single column.
    decimal: str | None

    def is_bare_na(self, row: Row, column: int) -> bool:
        """Say whether a cell is NA without quotes, which is how R writes a missing value."""
        if row.cell(column) != "NA":
            return False
        lines = (self.lines[i].replace('"NA"', '"?"') for i in range(row.line - 1, len(self.lines)))
        again, _ = next(_split(lines, self.delimiter, self.file))
        return again.cells[column - len(row.cells)] == "NA"  # `row` may have lost a margin.


def stands_apart(rows: Sequence[Row]) -> bool:
    """Say whether an empty line follows the first row, as it would a title, but not the second."""
    return len(rows) > 2 and rows[1].line > rows[0].line + 1 and rows[2].line == rows[1].line + 1


def without_margin(rows: list[Row]) -> list[Row]:
    """Return rows without the columns at their left that are empty in all of them."""
    if any(row.cells[0] for row in rows):
        return rows
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(row.line, row.cells[margin:], row.padding) for row in rows]


def header_key(cell: str) -> str:
    """Return a column's name without case, spaces or punctuation: 'Source ID' is 'sourceid'."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest number of cells in the first rows, or the larger in a tie."""
    return max(multimode(len(row.cells) for row in rows[:SAMPLE_ROWS]))


def split_table(document: Document, decimal: str | None = None) -> Table:
    """Return the cells of a text. Titles stay among the rows, for the next stage to judge."""
    file, text, delimiter = document
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if not text.isascii():  # Names that look the same must be the same.
        text = unicodedata.normalize("NFC", text)
        text = text.replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", "")
    lines = text.split("\n")
    if hint := _EXCEL_HINT.match(text):
        lines[0] = ""
    delimiter = delimiter or (hint[1] if hint else _find_delimiter(lines, file))
    rows: list[Row] = []
    comments: list[Row] = []
    for row, is_comment in _split(lines, delimiter, file):
        (comments if is_comment else rows).append(row)
    if not rows or not text.strip(_DELIMITERS + ' "\n'):
        raise ValueError(f"{file} holds no data.")
    _warn_of_data_in_comments(lines, rows, comments, file)
    return Table(file, lines, without_margin(rows), comments, delimiter, decimal)


def _split(lines: Iterable[str], delimiter: str, file: UserFile) -> Iterator[tuple[Row, bool]]:
    """Yield each row that is not empty, and whether it is a comment."""
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        is_comment = line.lstrip().startswith(("#", "%"))
        if is_comment:
            line = line.lstrip().lstrip("#%").replace('"', "")
        if '"' in line:
            cells = _quoted_cells(line, (more for _, more in numbered), delimiter, file, number)
        elif delimiter == " ":
            cells = line.split()
        else:
            cells = line.split(delimiter or "\n")
        cells = [cell.strip() for cell in cells]
        if "'" in line:
            cells = [unguarded(cell) for cell in cells]
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells, width - len(cells)), is_comment


def _quoted_cells(
    line: str, following: Iterator[str], delimiter: str, file: UserFile, number: int
) -> list[str]:
    """Split one row, which takes lines from `following` while a quotation is open."""
    unclosed = "a quotation mark opens here and is not closed"

    def pieces() -> Iterator[str]:
        for piece in chain([line], following):
            yield (piece.replace("\t", " ").strip() if delimiter == " " else piece) + "\n"
        raise file.error(number, unclosed)

    try:
        return next(csv.reader(pieces(), delimiter=delimiter or "\x1f", skipinitialspace=True))
    except csv.Error:
        raise file.error(number, f"{unclosed}, or a cell is far too long") from None


def _sample(lines: list[str], delimiter: str, file: UserFile) -> list[list[str]]:
    rows = (r for r, comment in _split(lines, delimiter, file) if not comment)
    sample: list[list[str]] = []
    with suppress(ValueError):  # It is raised again later if this delimiter is the right one.
        sample.extend(row.cells + [""] * row.padding for row in islice(rows, SAMPLE_ROWS))
    return sample


def _find_delimiter(lines: list[str], file: UserFile) -> str:
    """Return the delimiter that gives the largest block of equally wide rows."""
    samples = {mark: _sample(lines, mark, file) for mark in _DELIMITERS + " "}
    blocks, heights = {}, {}
    for mark, sample in samples.items():
        widths = Counter(len(cells) for cells in sample if len(cells) > 1)
        # A title may hold any mark, so it must split most rows, or the last two.
        ends_split = len(sample) > 1 and len(sample[-1]) == len(sample[-2]) > 1
        if widths and (2 * widths.total() > len(sample) or ends_split):
            blocks[mark] = max(width * count for width, count in widths.items())
            heights[mark] = max(widths.values())
    marked = [mark for mark in _DELIMITERS if mark in blocks]
    if not marked:
        return " " if " " in blocks else ""
    if marked == [","] and " " in blocks and _commas_are_decimal(samples[" "]):
        return " "
    for mark in "\t;":  # Numbers and names hold commas far more often than they hold these.
        rivals = mark in blocks and "," in blocks and not samples[mark][-1][0].endswith(",")
        if rivals and (heights[mark] >= heights[","] or _commas_are_decimal(samples[mark])):
            return mark
    return max(marked, key=blocks.__getitem__)


def _commas_are_decimal(words_by_row: list[list[str]]) -> bool:
    """Tell 'a b 0,5' from 'T cell,B cell' and '1, 5'."""
    rows = [words for words in words_by_row if any("," in word for word in words)]
    return all(
        len(words) > 1 and all(is_number(w) and w[-1] != "," for w in words if "," in w)
        for words in rows[len(rows) // 2 :]  # The first rows may be titles.
    )


def _warn_of_data_in_comments(
    lines: list[str], rows: list[Row], comments: list[Row], file: UserFile
) -> None:
    width, names = usual_width(rows), {cell for row in rows[:SAMPLE_ROWS] for cell in row.cells}
    for row in comments:
        text = lines[row.line - 1].strip()
        is_named = row.cells[-1] in names or text[0] + row.cells[0] in names
        among_data = row.line > rows[0].line or is_number(row.cells[-1]) or is_named
        if among_data and len(row.cells) == width and re.match(r"[#%]\w", text):
            cause = f"was skipped as a comment, like every line that begins with {text[0]}"
            advice = "If it is data, put its first cell in quotes"
            file.warn(row.line, f"{excerpt(text)} {cause}", advice)
            return


def spelled_number(text: str, decimal: str) -> float | None:
    """Return the finite number that `text` spells with this decimal mark, or None."""
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    number = float(text.translate(_TO_PYTHON[decimal]))
    return number if math.isfinite(number) else None


def _plain_numbers(texts: Sequence[str]) -> list[float] | None:
    """Return the numbers quickly if all are as programs write them, and not all like 1.250."""
    if _NOT_PLAIN.search("".join(texts)):
        return None
    try:
        numbers = list(map(float, texts))
    except ValueError:
        return None
    dotted = [text for text in texts if "." in text]
    if dotted and all(spelled_number(text, ",") is not None for text in dotted):
        return None
    return numbers if all(map(math.isfinite, numbers)) else None


def is_number(text: str) -> bool:
    """Say whether `text` is a finite number with either decimal mark."""
    return spelled_number(text, ".") is not None or spelled_number(text, ",") is not None


def is_weight(text: str) -> bool:
    """Say whether `text` could be an entry of a matrix: a number, TRUE or FALSE."""
    return text in LOGICAL or is_number(text)


def column_numbers(table: Table, rows: Sequence[Row], column: int, what: str) -> list[float]:
    """Return one column of `rows` as finite numbers; see `as_numbers`."""
    return as_numbers(table, [row.cell(column) for row in rows], [row.line for row in rows], what)


def as_numbers(table: Table, texts: Sequence[str], lines: Sequence[int], what: str) -> list[float]:
    """Return cells that belong together as finite numbers, called `what` in errors.

    A cell such as 1,234 is read with the decimal mark that the other cells use.
    """
    if table.decimal != "," and (plain := _plain_numbers(texts)) is not None:
        return plain
    marks = table.decimal or ".,"
    values: dict[str, float] = {}
    doubtful: dict[str, dict[str, float]] = {}
    marks_seen: set[str] = set()
    for text in dict.fromkeys(texts):
        readings = {m: n for m in marks if (n := spelled_number(text, m)) is not None}
        if not readings:
            found = f"is {excerpt(text)}" if text else "is missing"
            cause = f"{what} {found}, but must be a finite number"
            raise table.file.error(lines[texts.index(text)], cause)
        if len(set(readings.values())) > 1:
            doubtful[text] = readings
            continue
        values[text] = next(iter(readings.values()))
        if len(readings) == 1:
            marks_seen.update(readings)
    if doubtful and not marks_seen:
        # Semicolons are how spreadsheets that write decimal commas separate cells.
        usual, other = (",", ".") if table.delimiter == ";" else (".", ",")
        marks_seen = set() if any(other in text for text in doubtful) else {usual}
    for text, readings in doubtful.items():
        if len(marks_seen) != 1:
            raise table.file.error(
                lines[texts.index(text)],
                f"{what} {text!r} could be {readings['.']:g} or {readings[',']:g}",
                f"Give the file's decimal mark: {option('decimal', '.')} or "
                f"{option('decimal', ',')}",
            )
        (values[text],) = (readings[mark] for mark in marks_seen)
    return [values[text] for text in texts]

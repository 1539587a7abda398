"""One sheet of an xlsx workbook, as text with a line for each row."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter

from idiograph.io.read.user_file import UserFile, excerpt

_SAMPLE_ROWS = 200
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_EDGE_SHEET = re.compile(r"edges?|edge.?(list|table)|links", re.IGNORECASE)
# What zipfile, the XML parsers and openpyxl raise for a file that is not a whole workbook.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(SyntaxError, LookupError, TypeError, ValueError, AttributeError),
)


def sheet_text(data: bytes, file: UserFile, limit: int) -> str:
    """Return the sheet named Edges, or else the first visible one that holds a table."""
    with _naming_damage(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    file.require_within(limit, size, "unpacks to")
    with _naming_damage(file), closing(_opened(data, results=False)) as book:
        titles = _sheets_with_data(book)
        rows = [_trimmed(row) for row in _rows(book[titles[0]], values_only=True)] if titles else []
    if not titles:
        raise ValueError(f"{file} holds no data.")
    _take_results_of_formulas(rows, data, titles[0], file)
    remark = f"the sheet {excerpt(titles[0])} of a workbook"
    if others := ", ".join(map(excerpt, titles[1:])):
        advice = "to read another, save it as a file of its own"
        file.warn(None, f"{remark} is read, and not {others}", advice)
    else:
        file.notes.append(f"from {remark}")
    width, text = max(map(len, rows)), bytearray()
    for row in rows:
        cells = [_cell(value, alone=len(row) == 1) for value in row]
        text += ("\t".join(cells + [""] * (width - len(row)) if row else []) + "\n").encode()
        file.require_within(limit, len(text), "unpacks to at least")  # cells may share one text
    return text.decode()


@contextmanager
def _naming_damage(file: UserFile) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it cannot keep
            yield
    except _DAMAGE:
        raise ValueError(
            f"{file} is a zip archive, but not a workbook in the xlsx format, or a damaged one; "
            "unpack it, or save its data as xlsx or CSV."
        ) from None


def _opened(data: bytes, *, results: bool) -> Any:
    stream = io.BytesIO(data)
    return openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)


def _rows(sheet: Any, *, values_only: bool) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them too small, and rows would be lost
    yield from sheet.iter_rows(values_only=values_only)


def _trimmed(row: tuple[Any, ...]) -> list[Any]:
    values = list(row)
    while values and values[-1] is None:
        values.pop()
    return values


def _sheets_with_data(book: Any) -> list[str]:
    """Return their titles, with the likeliest first, and those that hold only notes last."""
    ranks = {}
    for sheet in book.worksheets:
        filled = ([v for v in row if v is not None] for row in _rows(sheet, values_only=True))
        if sample := list(islice(filter(None, filled), _SAMPLE_ROWS)):
            is_prose = all(len(row) == 1 and isinstance(row[0], str) for row in sample)
            is_hidden = sheet.sheet_state != "visible"
            ranks[sheet.title] = (is_hidden, is_prose, not _EDGE_SHEET.fullmatch(sheet.title))
    return sorted(ranks, key=ranks.__getitem__)


def _take_results_of_formulas(
    rows: list[list[Any]], data: bytes, title: str, file: UserFile
) -> None:
    """A formula that no spreadsheet has calculated would otherwise pass for an empty cell."""
    if not any(_is_formula(value) for row in rows for value in row):
        return
    lacking = []
    with _naming_damage(file), closing(_opened(data, results=True)) as book:
        for index, cells in enumerate(_rows(book[title], values_only=False)):
            for column, cell in enumerate(cells[: len(rows[index])]):
                if _is_formula(rows[index][column]) and (cell.value, cell.data_type) == (None, "n"):
                    lacking.append(f"{get_column_letter(column + 1)}{index + 1}")
                rows[index][column] = cell.value
    if lacking:
        raise ValueError(
            f"{file} holds no result for the formula in cell {lacking[0]}; "
            "open it in a spreadsheet and save it again."
        )


def _is_formula(value: object) -> bool:
    # openpyxl gives an array formula as an object with its range in `ref`.
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _cell(value: object, *, alone: bool) -> str:
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    text = "" if value is None else str(value)
    if isinstance(value, float):  # 1.125 must not be open to a reading as 1125
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text.removesuffix(".0")
    looks_like_comment = not alone and text.lstrip().startswith(("#", "%"))
    if looks_like_comment or re.search(r'["\t\r\n]', text):
        return '"' + text.replace('"', '""') + '"'
    return text

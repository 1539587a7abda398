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

from idiograph.io.read.user_file import UserFile, excerpt, excerpts, option

_SAMPLE_ROWS = 200
_LAST_ROW = 1_048_576  # The xlsx format allows no more.
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_EDGE_SHEET = re.compile(r"edges?|edge.?(list|table)|links", re.IGNORECASE)
# zipfile, the XML parsers and openpyxl raise these for a file that is not a whole workbook.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(SyntaxError, LookupError, TypeError, ValueError, AttributeError),
)


def sheet_text(data: bytes, file: UserFile, limit: int, sheet: str | None, has_option: bool) -> str:
    """Return `sheet`, or the sheet named Edges, or the first visible one that holds a table."""
    with _naming_damage(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    file.require_within(limit, size, "unpacks to")
    with _naming_damage(file), closing(_opened(data, results=False)) as book:
        names = [page.title for page in book.worksheets]
        if sheet is None:
            titles = _sheets_with_data(book)
        else:
            alike = [name for name in names if name.strip().lower() == sheet.strip().lower()]
            titles = [sheet] if sheet in names else alike
        rows = [_trimmed(row) for row in _rows(book[titles[0]], values_only=True)] if titles else []
    if sheet is not None and not titles:
        raise ValueError(f"sheet is {sheet!r}, but the sheets of {file} are {excerpts(names)}.")
    if not any(rows):
        raise ValueError(f"{f'The sheet {sheet!r} of ' if sheet else ''}{file} holds no data.")
    _take_formula_results(rows, data, titles[0], file)
    if titles[1:]:
        way = f"name it, as in {option('sheet', titles[1])}"
        advice = f"To read another sheet, {way if has_option else 'save it as a file of its own'}"
        remark = f"the sheet {excerpt(titles[0])} is read, and not {excerpts(titles[1:])}"
        file.warn(None, remark, advice)
    else:
        file.notes.append(f"from the sheet {excerpt(titles[0])} of a workbook")
    width, text = max(map(len, rows)), bytearray()
    for row in rows:
        cells = [_cell(value, alone=len(row) == 1) for value in row]
        text += ("\t".join(cells + [""] * (width - len(row)) if row else []) + "\n").encode()
        file.require_within(limit, len(text), "unpacks to at least")  # Cells may share one text.
    return text.decode()


@contextmanager
def _naming_damage(file: UserFile) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # It warns of lost styles.
            yield
    except OverflowError as error:
        raise ValueError(f"{file} is a damaged workbook: {error}.") from None
    except _DAMAGE:
        raise ValueError(
            f"{file} is a zip archive that is not a workbook in the xlsx format, or is a damaged "
            "one. Unpack it, or save its data as xlsx or CSV."
        ) from None


def _opened(data: bytes, *, results: bool) -> Any:
    stream = io.BytesIO(data)
    return openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)


def _rows(sheet: Any, *, values_only: bool) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs state them too small, and rows would be lost.
    rows = sheet.iter_rows(values_only=values_only)  # It yields an empty row for each missing one.
    yield from islice(rows, _LAST_ROW)
    if next(rows, None) is not None:
        raise OverflowError(f"the sheet {sheet.title!r} has a row beyond row {_LAST_ROW:,}")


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


def _take_formula_results(rows: list[list[Any]], data: bytes, title: str, file: UserFile) -> None:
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
        cause = f"{file} holds no result for the formula in cell {lacking[0]}"
        raise ValueError(f"{cause}. Open it in a spreadsheet program, and save it again.")


def _is_formula(value: object) -> bool:
    # openpyxl gives an array formula as an object with its range in `ref`.
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _cell(value: object, *, alone: bool) -> str:
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    text = "" if value is None else str(value)
    if isinstance(value, float):  # 1.125 becomes 1.1250, which cannot be taken for 1125.
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text.removesuffix(".0")
    looks_like_comment = not alone and text.lstrip().startswith(("#", "%"))
    if looks_like_comment or re.search(r'["\t\r\n]', text):
        return '"' + text.replace('"', '""') + '"'
    return text

"""CSV files that are exact, and safe to open in a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from idiograph.base.files.atomic import PathLike, atomic_path

if TYPE_CHECKING:
    import pandas as pd

# Text that already begins with apostrophes gets one more, so that the guard can be undone.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_SIGNED_NUMBER = re.compile(r"[-+]\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^[#%\s]|\s$')
_ROWS_AT_ONCE = 50_000


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """Write a frame without its index as UTF-8, whole or not at all.

    Floats read back exactly and missing values are empty. Text that a spreadsheet would take
    for a formula gets a leading apostrophe, which `split_table` removes again.
    """
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(_line(map(_cell, frame.columns)))
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            block = frame.iloc[start : start + _ROWS_AT_ONCE]
            columns = [_cells(column) for _, column in block.items()]
            file.writelines(map(_line, zip(*columns, strict=True)))


def unguarded(text: str) -> str:
    """Return a cell without the apostrophe that kept it from being a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _line(cells: Iterable[str]) -> str:
    return (",".join(cells) or '""') + "\n"  # Readers would skip an empty line.


def _cells(column: pd.Series) -> list[str]:
    spell = str if column.dtype.kind in "biuf" else _cell
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else spell(value) for value, missing in pairs]


def _cell(value: object) -> str:
    text = str(value)
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

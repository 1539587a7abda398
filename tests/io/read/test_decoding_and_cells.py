"""Decoding users' files, and writing CSV."""

import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import idiograph as idg
from idiograph.io.read.cells import column_numbers, split_table
from idiograph.io.read.decoding import Document, decode, read_text
from idiograph.io.read.user_file import UserFile
from idiograph.io.write.csv import write_csv


def read_table(path):
    return split_table(decode(path))


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(201_000_000)
    with pytest.raises(ValueError, match=r"holds 201 MB, but the limit .* is 200 MB"):
        idg.read_graph(tmp_path / "big.csv")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04...", "a workbook"),
        (b"\x89HDF\r\n", "a saved run"),
        (b"ab\x00\x00\xff\xfe" * 9, "binary data"),
        ("Zoë\n".encode() + "Zoë\n".encode("cp1252"), "line 2: the byte 0xEB is not utf-8"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read_text(tmp_path / "file")


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("клетка", "cp1251")])
def test_a_doubtful_code_page_is_not_guessed_silently(tmp_path, name, encoding):
    (tmp_path / "file").write_bytes(f"a\n{name}\n".encode(encoding))
    with pytest.warns(UserWarning, match="Windows-1252.*line 2"):
        read_text(tmp_path / "file")
    assert read_text(tmp_path / "file", encoding=encoding) == f"a\n{name}\n"


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,250", "0,5"], [1.25, 0.5]),
        (["1,250", "0.5"], [1250, 0.5]),
        (["1.250", "0,5"], [1250, 0.5]),
        (["1.234,5", "1 000", "−2", "1,5E-03"], [1234.5, 1000, -2, 0.0015]),
    ],
)
def test_a_column_shows_its_own_decimal_mark(cells, numbers):
    table = split_table(Document(UserFile("file"), "".join(f"x\t{cell}\n" for cell in cells)))
    assert column_numbers(table, table.rows, 1, "the value") == numbers


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_floats_are_written_exactly(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "floats.csv"
    write_csv(pd.DataFrame({"name": "x", "value": values}), path)
    table = read_table(path)
    assert column_numbers(table, table.rows[1:], 1, "the value") == values


def test_formulas_stay_text_and_read_back(tmp_path):
    texts = ["=1+1", "+A1", "-x", "@SUM(1)", "'=quoted", 'a,"b"', "two\nlines", "#1", "-3"]
    write_csv(pd.DataFrame({"=name": texts, "value": [-1.5, np.nan, *range(7)]}), tmp_path / "t")
    with (tmp_path / "t").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[:3] == [["'=name", "value"], ["'=1+1", "-1.5"], ["'+A1", ""]]
    assert [row[0] for row in rows[3:6]] == ["'-x", "'@SUM(1)", "''=quoted"]
    assert [row.cells[0] for row in read_table(tmp_path / "t").rows[1:]] == texts

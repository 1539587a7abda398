"""Workbooks, and files inside gzip."""

import gzip
import io
import re
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from idiograph.io.read.decoding import read_text
from idiograph.io.read.observations import read_values

ROWS = [["Source", "Target", "Weight"], ["#a", 'T, "x"', 1.125], ["007", "#a", 2]]
EDGES = {("#a", 'T, "x"'): 1.125, ("007", "#a"): 2}


def workbook(hidden=(), **sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def rewritten(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as before, zipfile.ZipFile(stream, "w") as after:
        for name in before.namelist():
            after.writestr(name, re.sub(old, new, before.read(name)))
    assert any(new in zipfile.ZipFile(stream).read(name) for name in before.namelist())
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        ("g.gz", b"1 2\n"),
        ("g.csv", "from;to\r\n1;2\r\n".encode("utf-16")),
        ("g.SIF.gz", b"1 binds 2\n"),
        ("g.gz", b"*Vertices 2\n*Arcs\n1 2\n"),
        ("g.gz", b"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"),
        ("g.gz", "\n".join(nx.generate_graphml(nx.DiGraph([(1, 2)]))).encode()),
        ("g.xlsx.gz", workbook(s=[["from", "to"], [1, 2.0]])),
    ],
    ids=range(7),
)
def test_any_format_inside_gzip(opened, name, contents):
    read = opened(gzip.compress(contents), name)
    assert read.weights == {(1, 2): 1}
    assert "unpacked from gzip" in read.description


def test_a_node_table_beside_a_compressed_one(opened, tmp_path):
    (tmp_path / "g.nodes.csv.gz").write_bytes(gzip.compress(b"Id\nc\nb\na\n"))
    read = opened(gzip.compress(b"source,target\na,b\n"), "g.csv.gz")
    assert list(read.graph) == ["c", "b", "a"]
    assert "g.nodes.csv.gz" in read.description


@pytest.mark.parametrize(
    "data",
    [
        workbook(s=ROWS),
        workbook(s=[[None, "Table 1"], [], *([None, *row] for row in ROWS)]),
        rewritten(workbook(s=ROWS), b'ref="A1:C3"', b'ref="A1:A1"'),
        rewritten(workbook(s=[*ROWS[:2], ["007", "#a", "=1+1"]]), rb"<v></v>|<v ?/>", b"<v>2</v>"),
    ],
    ids=["plain", "title and margin", "wrong dimensions", "formula"],
)
def test_a_workbook_under_any_name(opened, data):
    read = opened(data, encoding="cp1250")
    assert (read.weights, read.warned) == (EDGES, "")
    assert "the sheet 's'" in read.description


def test_a_number_in_a_workbook_is_never_read_with_a_thousands_mark(opened):
    read = opened(workbook(s=[*ROWS[:2], ["b", "c", "0,5"]]))
    assert list(read.weights.values()) == [1.125, 0.5]


def test_workbooks_from_pandas(opened, tmp_path, rng):
    matrix = rng.random((4, 4)).round(3) * (1 - np.eye(4))
    read = opened(pd.DataFrame(matrix, list("abcd"), list("abcd")).to_excel, "m.xlsx")
    np.testing.assert_array_equal(nx.to_numpy_array(read.graph), matrix)
    assert opened(pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel, "e.xlsx").weights == EDGES
    pd.Series([3, 1200, 3], name="degree").to_excel(tmp_path / "v.xlsx")
    assert read_values(tmp_path / "v.xlsx").values.tolist() == [3, 1200]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["Measured in spring"]], "Data": ROWS},
        {"Nodes": [["Id", "Label"], ["a", "A"]], "Edges": ROWS},
        {"hidden": ["Old"], "Old": [["from", "to"], [1, 2]], "New": ROWS},
        {"First": ROWS, "Second": [["from", "to"], [1, 2]]},
    ],
)
def test_one_of_several_sheets_is_read_with_a_warning(opened, sheets):
    read = opened(workbook(**sheets))
    assert read.weights == EDGES
    assert "is read, and not" in read.warned


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (workbook(s=[[], *ROWS, ["c", "d", "high"]]), "line 5: the weight is 'high'"),
        (workbook(s=[*ROWS, ["c", "d", "=C2*2"]]), "no result for the formula in cell C4"),
        (workbook(s=[]), "holds no data"),
        (workbook(s=ROWS)[:-100], "a damaged one"),
        (rewritten(workbook(s=ROWS), b"</sheetData>", b"</cut>"), "a damaged one"),
        (rewritten(workbook(s=ROWS), b'<row r="3"', b'<row r="2000000000"'), "row 1,048,576"),
        (gzip.compress(b"a b\n" * 99)[:-9], "damaged or cut short"),
    ],
    ids=range(7),
)
def test_what_is_wrong_is_named(opened, data, message):
    with pytest.raises(ValueError, match=message):
        opened(data)


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(b"a b\n" * 30_000),
        workbook(s=[["a", "b"]] * 3000),
        workbook(s=[{1: 1, 5000: 1}] * 30),
    ],
    ids=["gzip", "workbook", "scattered cells"],
)
def test_the_limit_is_on_what_a_file_unpacks_to(tmp_path, data):
    assert len(data) < 100_000
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(ValueError, match=r"unpacks to .* the limit for such a file is 100 kB"):
        read_text(tmp_path / "file", limit=100_000)

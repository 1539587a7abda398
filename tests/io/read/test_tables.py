"""Edge tables and matrices, as people save them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import idiograph as idg

EDGES = {("a", "b"): 0.5, ("b", "a"): 2.0, ("b", "Zoë"): 1.25}
CLEAN = "source,target,weight\na,b,0.5\nb,a,2\nb,Zoë,1.25\n"
MATRIX = ",a,b,Zoë,d\na,0,0.5,0,0\nb,2,0,1.25,0\nZoë,0,0,0,0\nd,0,0,0,0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", name="graph.csv", **options):
        (tmp_path / name).write_bytes(text.encode(saved_as))
        return idg.read_graph(tmp_path / name, **options)

    return read


def weights(graph):
    return nx.get_edge_attributes(graph, "weight")


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "clean": lambda text: text,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "german": german,
    "tabs and decimal commas": lambda text: german(text).replace(";", "\t"),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "title": lambda text: "Affinities\n\n" + text,
    "title with a comma": lambda text: "Affinities, measured in spring\n" + text,
    "padded title": lambda text: german("Affinities 2024,,\n,,\n" + text),
    "two titles": lambda text: "Table 1\nExported,2024-05-01\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "empty last column": lambda text: text.replace("\n", ",\n"),
    "margin": lambda text: "Affinities\n" + "".join(f",{line}\n" for line in text.splitlines()),
    "separator hint": lambda text: "sep=;\n" + german(text),
    "copied from Markdown": lambda text: f"```csv\n{text}```\n",
    "comment": lambda text: "# made by a script\n" + text,
    "quoted": lambda text: "".join(
        ",".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in text.splitlines()
    ),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("text", [CLEAN, MATRIX], ids=["edges", "matrix"])
def test_a_table_reads_the_same_however_it_was_saved(read, text, saved):
    graph = read(SAVED[saved](text))
    assert weights(graph) == EDGES
    assert list(graph) == ["a", "b", "Zoë", "d"][: 3 if text == CLEAN else 4]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert weights(read(CLEAN, encoding)) == EDGES


def test_samples_from_other_programs(outside_data):
    paths = sorted((outside_data / "inputs").iterdir())
    assert len(paths) >= 7
    for path in paths:
        graph = idg.read_graph(path)
        assert dict(graph.edges) == {pair: {"weight": w} for pair, w in EDGES.items()}, path
        assert ("d" in graph) == ("matrix" in path.name), path


@pytest.mark.parametrize(
    "text",
    [
        "WEIGHT,To,FROM\n0.5,b,a\n2,a,b\n1.25,Zoë,b\n",
        "Source,Target,Type,Id,Label,Weight\na,b,Directed,0,,0.5\nb,a,Directed,1,,2\n"
        "b,Zoë,Directed,2,,1.25\n",
        ",source,target,weight\n0,a,b,0.5\n1,b,a,2\n2,b,Zoë,1.25\n",
        '"from" "to" "weight"\n"1" "a" "b" 0.5\n"2" "b" "a" 2\n"3" "b" "Zoë" 1.25\n',
        "a,b,0.5\nb,a,2\nb,Zoë,1.25\n",
        "Affinities as measured last spring\na b 5e-1\nb   a 2\nb Zoë 1.25\n",
        "a b 0,5\nb a 2\nb Zoë 1,25\n",
        "# weight source target\n0.5 a b\n2 b a\n1.25 b Zoë\n",
        "source,target,weight\na,b,0.5\nsource,target,weight\nb,a,2\nb,Zoë,1.25\n",
        "a b {'weight': 0.5}\nb a {'weight': 2}\nb Zoë {'weight': np.float64(1.25)}\n",
        '"a" "b" "Zoë"\n"a" 0 0.5 0\n"b" 2 0 1.25\n"Zoë" 0 0 0\n',
        "from/to,a,b,Zoë\na,0,0.5,0\nb,2,0,1.25\nZoë,0,0,0\n",
        ",Zoë,b,a\na,0,0.5,0\nb,1.25,0,2\nZoë,0,0,0\n",
        ",A,B,ZOË\na,0,0.5,0\nb,2,0,1.25\nZoë,0,0,0\n",
        "a,b,Zoë\n0,0.5,0\n2,0,1.25\n0,0,0\n",
        "a,0,0.5,0\nb,2,0,1.25\nZoë,0,0,0\n",
        ",a,b,Zoë\na,,0.5,0\nb,2,-,1.25\nZoë,0,0,\n",
    ],
)
def test_layouts_of_a_table(read, text):
    assert dict(read(text).edges) == {pair: {"weight": w} for pair, w in EDGES.items()}


@pytest.mark.parametrize("size", [2, 3, 4, 30])
@pytest.mark.parametrize(
    "save",
    [
        lambda matrix, path: np.savetxt(path, matrix),
        lambda matrix, path: np.savetxt(path, matrix, delimiter=","),
        lambda matrix, path: pd.DataFrame(matrix).to_csv(path),
        lambda matrix, path: pd.DataFrame(matrix).to_csv(path, index=False),
        lambda matrix, path: pd.DataFrame(matrix).to_csv(path, sep=";", decimal=","),
        lambda matrix, path: pd.DataFrame(matrix).to_csv(
            path, sep=";", decimal=",", header=False, index=False
        ),
        lambda matrix, path: pd.DataFrame(matrix).rename_axis("node").to_csv(path),
    ],
)
def test_matrices_from_numpy_and_pandas_are_exact(tmp_path, save, size):
    matrix = np.random.default_rng(size).random((size, size)) * (1 - np.eye(size))
    save(matrix, tmp_path / "m.csv")
    graph = idg.read_graph(tmp_path / "m.csv")
    assert list(graph) == list(range(size))
    np.testing.assert_array_equal(nx.to_numpy_array(graph), matrix)


def test_nodes_of_a_matrix_may_be_called_source_and_target(read):
    graph = read(",source,target\nsource,0,3\ntarget,0,0\n")
    assert weights(graph) == {("source", "target"): 3}


def test_names_stay_as_they_are_written(read):
    graph = read('source,target\nNA,007\n7,"T cell, naïve"\n1e3,None\n')
    assert list(graph) == ["NA", "007", "7", "T cell, naïve", "1e3", "None"]
    assert set(weights(graph).values()) == {1.0}
    assert list(read("from\tto\nT, naïve\tB, naïve\n")) == ["T, naïve", "B, naïve"]
    assert list(read("source,target\n10,2\n2,0\n")) == [0, 2, 10]


def test_names_that_look_the_same_are_one_node(read):
    graph = read("source,target\nT cell,Zoë\nZoe\u0308\u200b,T\xa0cell\n")
    assert list(graph) == ["T cell", "Zoë"]


def test_further_columns_become_attributes(read):
    graph = read(
        "source;target;weight;Type;n;p;ok;code\na;b;1;binds;3;0,25;TRUE;007\nb;a;1;;NA;1\n",
        directed=True,
    )
    assert graph["a"]["b"] == {
        "weight": 1, "Type": "binds", "n": 3, "p": 0.25, "ok": True, "code": "007"
    }  # fmt: skip
    assert graph["b"]["a"] == {"weight": 1, "p": 1.0}


def test_a_node_table_gives_order_attributes_and_isolated_nodes(read, tmp_path):
    nodes = tmp_path / "cells.csv"
    nodes.write_text("ID;Label;Population\nd;lone;0,5\nZoë;Z;1\nb;B;2\na;A;3\n", "utf-16")
    graph = read(CLEAN, nodes=nodes)
    assert list(graph) == ["d", "Zoë", "b", "a"]
    assert graph.nodes["d"] == {"label": "lone", "population": 0.5}
    with pytest.raises(ValueError, match=r"line 5: the edge names 'x'.*cells\.csv"):
        read(CLEAN + "a,x,1\n", nodes=nodes)


@pytest.mark.parametrize(
    ("text", "message", "nodes", "edges"),
    [
        (CLEAN + "d,,\n", "line 5: 'd' has no target", 4, 3),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", "1 of 2 edges are undirected", 3, 3),
        ("source,target,affinity\na,b,0.5\n", "'affinity'.*--weight affinity", 2, 1),
        ("Quelle;Ziel;Gewicht\na;b;0,5\nb;a;2\n", "taken as the header", 2, 2),
        ("x y\na b 1\nb a 2\n", "line 1: 'x y' is taken as a title", 2, 2),
        ("one,other\na,b\nb,a\n", "line 1: 'one', 'other' is read as an edge", 4, 3),
        (",a,b,c\na,,1,\nb,2,,3\nc,,,\n", "line 2: empty cells", 3, 3),
        ("source,target,weight\na,b,1\n#c,b,2\nb,a,1\n", "line 3: .*comment", 2, 2),
    ],
)
def test_a_guess_comes_with_a_warning(read, text, message, nodes, edges):
    with pytest.warns(UserWarning, match=message) as caught:
        graph = read(text)
    assert (len(graph), graph.number_of_edges()) == (nodes, edges)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\n" + CLEAN + "a,b,3\n", "line 7: the edge 'a' → 'b' is repeated from line 4"),
        ("from,to,type,w\na,b,Undirected,1\nb,a,Undirected,2\n", "line 3: .*repeated"),
        (CLEAN + "c,d,high\n", "line 5: the weight is 'high'"),
        (CLEAN + "c,d,nan\n", "line 5: the weight is 'nan'"),
        (CLEAN + "c,d,1e999\n", "line 5: the weight is '1e999'"),
        (CLEAN + "c,d,\n", "line 5: the weight is missing"),
        (CLEAN + "c,,1\n", "line 5: the target is missing"),
        (CLEAN + "c,d,0,5\n", "line 5: the row has 4 cells"),
        ("source,target,weight,\nc,d,0,5\n", "line 2: the row has 4 cells"),
        (CLEAN + '"c,d,1\n', "line 5: a quotation mark"),
        ("a,b,high\nb,a,2\nb,c,1\n", "line 1: the weight is 'high'"),
        ("a b\nb a 2\nb c 1\n", "line 1: the weight is missing"),
        ("a b {'weight': 1}\nb a {'weight': open('x')}\n", "line 2: .*not two nodes and a dict"),
        ("source,target,weight,Weight\na,b,1,2\n", "line 1: .*both give the weight"),
        ("source;target;weight\na;b;1.250\n", "line 2: .*could be 1.25 or 1250"),
        ('Source,Target,timeset\na,b,"<[1,2]>"\n', "line 2: this is a timeline"),
        ("Id,Label,population\n0,a,1\n1,b,2\n", "line 1: this is a node table"),
        (MATRIX[: MATRIX.index("d,0")], "line 4: the matrix has 3 rows and 4 columns"),
        (MATRIX + "e,0,0,0,0\n", "line 6: the matrix has 5 rows and 4 columns"),
        ("node,a,b\na,0,1\nb,1,0\nc,1,1\n", "line 4: the matrix has 3 rows and 2 columns"),
        ("0,1,2,3\n1,0,2,3\n", "line 2: the matrix has 2 rows and 4 columns"),
        ("0,0.5,2\n1.5,0,2\n", "line 2: the matrix has 2 rows and 3 columns"),
        (MATRIX.replace("1.25,0", "1.25"), "line 3: the row has 3 weights"),
        (MATRIX.replace("1.25,0", "1,25,0"), "line 3: the row has 5 weights"),
        (MATRIX.replace("1.25", "x"), "line 3: a weight is 'x'"),
        ("0,x,1,1\n1,0,1,1\n1,1,0,1\n1,1,1,0\n", "line 1: a weight is 'x'"),
        (MATRIX.replace("\nd,", "\ne,"), "line 5: the row 'e' has no column"),
        (MATRIX.replace("\nd,", "\na,"), "line 5: the node 'a' is repeated from line 2"),
        ("0 1 5\n1 0 2\n1 2 7\n", "line 1: .*could be a matrix or a list of edges"),
        ("source,weight\na,1\nb,2\n", "line 1: the header must name both"),
        ("1\n2\n3\n", "line 1: the table has 1 column"),
        ("\n,,\n", "holds no data"),
    ],
)
def test_what_is_wrong_is_named_with_its_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_options_settle_what_a_file_leaves_open(read):
    square = "0 1 5\n1 0 2\n1 2 7\n"
    assert weights(read(square, table="edges")) == {(0, 1): 5, (1, 0): 2, (1, 2): 7}
    assert weights(read(square, table="matrix"))[2, 2] == 7
    assert weights(read("source;target;weight\na;b;1.250\n", decimal=",")) == {("a", "b"): 1250}
    assert weights(read("source,target,Kd\na,b,3\n", weight="kd")) == {("a", "b"): 3}
    assert "Łódź" in read("source,target\nŁódź,b\n", "cp1250", encoding="cp1250")
    with pytest.raises(ValueError, match=r"weight is 'ka', but .* 'Kd'"):
        read("source,target,Kd\na,b,3\n", weight="ka")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("digraph G {\na -> b;\nb -> c;\n}\n", "graph.txt"),
        ('{"nodes": [1, 2],\n"links": [[1, 2]]}\n', "graph.txt"),
        ("nodedef>name VARCHAR,label VARCHAR\na,A\nb,B\n", "graph.txt"),
        ("node [\nid 0\n]\n", "graph.gml"),
    ],
)
def test_other_formats_are_not_mistaken_for_tables(read, text, name):
    with pytest.raises(ValueError, match="is not GraphML, GEXF"):
        read(text, name=name)


@pytest.mark.parametrize("name", ["Total", "Grand total", "SUM"])
def test_a_total_below_a_node_table_warns(read, tmp_path, name):
    nodes = tmp_path / "graph.nodes.csv"
    nodes.write_text(f"Id,population\na,1\nb,2\n{name},3\n")
    with pytest.warns(UserWarning, match=f"nodes.csv, line 4: '{name}' is read as a node"):
        assert list(read("source,target\na,b\n")) == ["a", "b", name]
    nodes.write_text(f"Id,population\na,1\n{name},3\nb,2\n")
    assert list(read("source,target\na,b\n")) == ["a", name, "b"]

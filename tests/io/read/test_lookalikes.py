"""Files in which a title looks like data, data like a header, or counts like observations."""

from collections import Counter

import networkx as nx
import pandas as pd
import pytest

import idiograph as idg
from idiograph.io.read.observations import read_values

RING = [(1, 2, 5), (2, 3, 7), (3, 1, 9), (1, 3, 2)]
COUNTS = {1: 900, 2: 120, 3: 30, 7: 31, 4: 9, 19: 1}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file.csv").write_text(text)
        return tmp_path / "file.csv"

    return save


def lines(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "# source -> target\n" + lines(RING),
        "# source to target\n" + lines(RING),
        "Edges from donors to recipients\n\nsource target weight\n" + lines(RING),
        "source,target,weight\n" + lines([(i, float(j), w) for i, j, w in RING], ","),
        "source target weight\n" + lines([(2 * k + 1, *edge) for k, edge in enumerate(RING)]),
        *(lines([(i, j, {"weight": w}) for i, j, w in RING], mark) for mark in " ,\t"),
        '"","V1","V2","V3"\n"1",0,5,2\n"2",0,0,7\n"3",9,0,0\n',
    ],
)
def test_the_same_graph(saved, text):
    assert sorted(idg.read_graph(saved(text)).edges(data="weight")) == sorted(RING)


def test_a_comment_above_a_matrix_is_no_header(saved):
    matrix = [[0.5 * (i != j) for j in range(5)] for i in range(5)]
    graph = idg.read_graph(saved("# weights from row to column\n" + lines(matrix)))
    assert (len(graph), graph.size("weight")) == (5, 10)


def test_genes_named_like_a_header(saved):
    edges = [("EGFR", "GRB2"), ("GRB2", "SOS1"), ("DST", "SRC"), ("SOS1", "EGFR")]
    assert sorted(idg.read_graph(saved(lines(edges, "\t"))).edges) == sorted(edges)


def test_the_default_header_of_pandas(saved):
    graph = idg.read_graph(saved("0,1,2\na,b,0.5\nb,c,1\nc,a,2\na,c,3\n"))
    assert sorted(graph) == ["a", "b", "c"]
    assert read_values(saved("0,1\na,3\nb,3\nc,5\n")).values.tolist() == [3, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Contacts, 2024\n\na,b\nb,c\nc,a\n", "If it is a title"),
        ("#metoo,news\nnews,sport\nsport,news\n", "skipped as a comment"),
        ("a,b\nb,a\nsource,target\nc,a\n", "2 lines above the header"),
        ("source,target,score\na,b,\nb,c,3\nc,a,n.d.\na,c,7\n", "To use 'score' instead"),
    ],
)
def test_doubtful_graphs_get_a_warning(saved, text, message):
    with pytest.warns(UserWarning, match=message):
        idg.read_graph(saved(text))


@pytest.mark.parametrize("header", [",count", "index,count", ",0", "degree,node_count"])
def test_a_frequency_table_is_not_taken_for_observations(saved, header):
    path = saved(f"{header}\n{lines(COUNTS.items(), ',')}")
    with pytest.raises(ValueError, match="--table counts"):
        read_values(path)
    found = read_values(path, kind="counts")
    assert dict(zip(found.values, found.counts, strict=True)) == COUNTS


def test_a_title_that_ends_in_a_number(saved):
    body = "n0,3\nn1,1\nn2,1\nn3,2\n"
    assert read_values(saved("Degrees, 2024\n\nnode,degree\n" + body)).values.max() == 3
    with pytest.warns(UserWarning, match="line 1: this line is read as data"):
        read_values(saved("Degrees, 2024\n\n" + body))


def test_frequency_tables_of_pandas_in_python():
    degrees = pd.Series(Counter(COUNTS).elements())
    with pytest.raises(ValueError, match="from_counts"):
        idg.fit_power_law(degrees.value_counts().to_frame())
    with (
        pytest.warns(UserWarning, match="from_histogram"),
        pytest.warns(UserWarning, match="looks like counts"),
    ):
        idg.fit_power_law(degrees.groupby(degrees).size())


def test_an_edge_attribute_named_type_in_networkxs_gexf(tmp_path):
    nx.write_gexf(nx.DiGraph([("a", "b", {"type": "inhibits"})]), tmp_path / "g.gexf")
    assert list(idg.read_graph(tmp_path / "g.gexf").edges(data="type")) == [("a", "b", "inhibits")]


def test_graphml_with_some_weights_missing_reads_back(tmp_path):
    graph = nx.DiGraph([("a", "b", {"weight": 3}), ("b", "a")])
    with pytest.warns(UserWarning, match="Gephi will give weight 1"):
        idg.write_graphml(graph, tmp_path / "g.graphml")
    assert idg.read_graph(tmp_path / "g.graphml").size("weight") == 4
    with pytest.raises(ValueError, match="named as compressed"):
        idg.write_graphml(graph, tmp_path / "g.graphml.gz")

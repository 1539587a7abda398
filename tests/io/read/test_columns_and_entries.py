"""Edge tables whose columns have other names, and matrices as R writes them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from idiograph.io.read.observations import read_values

EDGES = {("p", "q"): 0.5, ("q", "r"): 3, ("r", "p"): 0.25, ("p", "r"): 2, ("s", "p"): 7}
ONES = dict.fromkeys(EDGES, 1)


def table(header, row):
    rows = [row.format(i=i + 1, s=s, t=t, w=w) for i, ((s, t), w) in enumerate(EDGES.items())]
    return "\n".join([header, *rows, ""]).lstrip("\n")


@pytest.mark.parametrize(
    ("text", "source", "target", "expected"),
    [
        (table('"","Var1","Var2","value"', '"{i}","{s}","{t}",{w}'), "Var1", "Var2", EDGES),
        (table('"Var1" "Var2" "value"', '"{i}" "{s}" "{t}" {w}'), "Var1", "Var2", EDGES),
        (table("Var1,Var2,value,n", "{s},{t},{w},{i}"), "Var1", "Var2", EDGES),
        (table("source_kind,source_gene,target_gene", "x,{s},{t}"), "source_gene", 3, ONES),
        (table(",left,right", "{i},{s},{t}"), "left", "right", ONES),
        (table("Unnamed: 0,left,right", "{i},{s},{t}"), 2, 3, ONES),
        (table("kind,target_gene,source_gene,weight", "x,{t},{s},{w}"), 3, 2, EDGES),
        (table("toCell;fromCell;weight", "{t};{s};{w}"), "fromCell", "toCell", EDGES),
        (table("source_gene,target_gene", "{s},{t}"), "Source gene", "target_gene", ONES),
        (table("id,a,kind,b,Weight", "{i},{s},x,{t},{w}"), "a", 4, EDGES),
    ],
)
def test_a_guess_warns_and_the_options_settle_it(opened, text, source, target, expected):
    guessed = opened(text)
    assert guessed.weights == expected
    assert "source= and target= (--source and --target)" in guessed.warned
    settled = opened(text, source=source, target=target)
    assert (settled.weights, settled.warned) == (expected, "")


@pytest.mark.parametrize("columns", [None, ["u", "v", "strength"]])
@pytest.mark.parametrize("names", [str, ord])
def test_edges_with_the_index_of_pandas(opened, columns, names):
    rows = [(names(s), names(t), w) for (s, t), w in EDGES.items()]
    read = opened(pd.DataFrame(rows, columns=columns).to_csv)
    assert read.weights == {(s, t): w for s, t, w in rows}


def test_numbered_nodes_beside_columns_of_words(opened):
    read = opened("u,v,u_kind,v_kind\n1,2,T,B\n2,3,B,T\n")
    assert set(read.weights) == {(1, 2), (2, 3)}


def test_a_list_with_times_and_no_header(opened):
    text = "5 6 2 1001\n6 7 4 1002\n7 5 1 1003\n5 7 3 1004\n8 5 9 1005\n"
    assert "To use 'column 3' instead" in opened(text).warned
    read = opened(text, source=1, target=2, weight=3)
    assert read.weights == {(5, 6): 2, (6, 7): 4, (7, 5): 1, (5, 7): 3, (8, 5): 9}
    assert (read.graph[8][5]["column 4"], read.warned) == (1005, "")


def test_columns_in_another_order(opened):
    turned = {pair[::-1]: weight for pair, weight in EDGES.items()}
    assert opened(table("", "{s} {t} {w}"), source=2, target=1).weights == turned
    usual = table("source,target,weight", "{s},{t},{w}")
    assert opened(usual, source="target", target="source").weights == turned
    cited = table("source,cell,target,weight", "paper,{s},{t},{w}")
    assert opened(cited, source="cell").weights == EDGES
    assert opened(cited, source="cell").graph["p"]["q"]["source"] == "paper"


def test_three_edges_are_no_matrix_with_a_header(opened):
    assert set(opened("0 1\n1 2\n2 3\n").weights) == {(0, 1), (1, 2), (2, 3)}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table("", "{s} binds {t}"), {}, "source= and target="),
        (table("", "{s},{t},x,y"), {}, "source= and target="),
        (",u,v\n0,5,6\n1,6,7\n", {}, "source= and target="),
        ("id,a,b,c\na,no,yes,no\nb,yes,no,no\nc,no,no,no\n", {}, "source= and target="),
        ("0 2 3 4\n2 0 5 6\n3 5 0 7\n4 6 7 0\n5 5 5 5\n", {}, "must be square"),
        (table("u,v", "{s},{t}"), {"source": "u", "target": "x"}, "not both among 'u', 'v'"),
        (table("u,v", "{s},{t}"), {"source": "u", "target": 1}, "both column 1"),
        (table("", "{s},{t},{w}"), {"source": 0, "target": 1}, "numbered from 1"),
        ("graph [ ]", {"source": 1, "target": 2}, "source is given, but .* is GML"),
        (",a,b\na,0,1\nb,1,0\n", {"weight": "w"}, "weight is given, but .* a matrix"),
        (",x,,y\nx,0,1,1\n,1,0,1\ny,1,1,0\n", {}, "line 3: a node has no name"),
    ],
)
def test_refusals_say_what_to_do(opened, text, options, message):
    with pytest.raises(ValueError, match=message):
        opened(text, **options)


def test_na_is_no_edge(opened):
    text = '"","x","y","z"\n"x",NA,NA,NA\n"y",4,NA,NA\n"z",2,0,NA\n'
    assert opened(text).weights == {("y", "x"): 4, ("z", "x"): 2}
    assert "half of a symmetric matrix, use directed=False" in opened(text).warned
    whole = opened(text, directed=False)
    assert whole.weights == {("y", "x"): 4, ("z", "x"): 2, ("x", "y"): 4, ("x", "z"): 2}
    assert whole.warned == ""


@pytest.mark.parametrize("size", [2, 3, 6])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("spell", [str, str.upper])
def test_true_is_one(opened, size, named, spell):
    matrix = np.triu(np.ones((size, size), bool), 1)
    read = opened(spell(pd.DataFrame(matrix).to_csv(header=named, index=named)))
    np.testing.assert_array_equal(nx.to_numpy_array(read.graph), matrix)


def test_names_that_r_has_mangled_match_in_order(opened):
    text = '"","X4.1BB","IL.2","IL.2.1","if."\n"4-1BB",0,1,0,0\n"IL-2",0,0,2,0\n'
    text += '"IL 2",0,0,0,3\n"if",0,0,0,0\n'
    expected = {("4-1BB", "IL-2"): 1, ("IL-2", "IL 2"): 2, ("IL 2", "if"): 3}
    assert opened(text).weights == expected
    with pytest.raises(ValueError, match="has no column"):
        opened(text.replace("X4.1BB", "X5.1BB"))


def test_a_node_whose_name_begins_like_a_comment(opened):
    graph = nx.DiGraph([("#mice", "x"), ("x", "y"), ("y", "#mice"), ("#rats", "x")])
    read = opened(lambda path: nx.write_edgelist(graph, path))
    assert set(read.weights) == set(graph.edges) - {("#rats", "x")}
    assert "line 4: '#rats x {}' was skipped as a comment" in read.warned
    assert opened("# made by hand\na b {}\n# b c {}\n").warned == ""
    assert "line 1: '#a z' was skipped" in opened("#a z\nb c\nc #a\n").warned


@pytest.mark.parametrize(
    "text",
    [
        "2\n40  # hub\n2\n",
        "2 # node 17, or so\n40#hub\n2\t# leaf\n",
        "node,degree\na,2\nb,40 # the hub\nc,2\n",
        "2,2 # value, count\n40,1\n",
        "Mouse 1 #2,2\nMouse 1 # 3,40\nMouse 2 #1,2\n",
    ],
)
def test_remarks_after_values(tmp_path, text):
    (tmp_path / "values").write_text(text)
    found = read_values(tmp_path / "values")
    assert (found.values.tolist(), found.counts.tolist()) == ([2, 40], [2, 1])


def test_a_spreadsheets_error_is_no_remark(tmp_path):
    (tmp_path / "values").write_text("node\tdegree\n1\t2\n2\t#N/A\n3\t2\n")
    with pytest.raises(ValueError, match="line 3: the value is '#N/A'"):
        read_values(tmp_path / "values")

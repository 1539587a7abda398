"""What a file says of its edges' direction, and the options for repeats and negative weights."""

import inspect

import networkx as nx
import pytest

import idiograph as idg
from idiograph.io import READING

ONE_WAY = {(7, 8): 1, (7, 9): 1, (9, 4): 1, (4, 5): 1}
BOTH_WAYS = ONE_WAY | {pair[::-1]: 1 for pair in ONE_WAY}
LIST = "7\t8\n7\t9\n9\t4\n4\t5\n"
REPEATS = "from,to,weight,lab\na,b,2,x\nb,a,1,x\na,b,5,y\na,b,3,z\n"


def with_column(title, cell):
    return f"from\tto\t{title}\n" + LIST.replace("\n", f"\t{cell}\n")


@pytest.mark.parametrize(
    "text",
    [
        "# Undirected graph: mice.txt\n# Nodes: 5 Edges: 4\n# FromNodeId\tToNodeId\n" + LIST,
        "# Mice\n\n#undirected\n" + LIST,
        "# Undirected co-expression network\n" + LIST,
        "# Undirected graph\n" + LIST.replace("\n", "\t{}\n"),
        "% sym unweighted\n" + LIST,
        with_column("direction", "undirected"),
        with_column("Direction ", "Undirected."),
        with_column("direction", "ｕｎｄｉｒｅｃｔｅｄ"),
        with_column("Directed", "FALSE"),
    ],
)
def test_a_file_that_says_undirected_goes_both_ways(opened, text):
    read = opened(text)
    assert read.weights == BOTH_WAYS
    assert "4 of 4 edges are undirected" in read.warned
    assert "undirected, as the file says" in read.description
    assert opened(text, directed=True).weights == ONE_WAY
    assert "though the file says otherwise" in opened(text, directed=True).description


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("# Directed graph (each unordered pair of nodes is saved once)\n" + LIST, "as the file"),
        ("% asym unweighted\n" + LIST, "as the file"),
        (with_column("direction", "directed"), "as the file"),
        (with_column("direction", "up"), "does not say"),
        (LIST, "does not say: if it is not, use directed=False (--undirected)"),
    ],
)
def test_other_files_stay_directed(opened, text, said):
    read = opened(text)
    assert (read.weights, read.warned) == (ONE_WAY, "")
    assert said in read.description
    asked = opened(text, directed=False)
    assert (asked.weights, asked.warned) == (BOTH_WAYS, "")


def test_a_comment_that_only_mentions_undirected_gets_a_warning(opened):
    text = "# Mice\n# Made from an undirected graph\n" + LIST
    assert opened(text).weights == ONE_WAY
    assert "line 2: a comment has the word undirected" in opened(text).warned
    assert opened(text, directed=True).warned == ""


def test_undirected_among_the_users_own_types(opened):
    read = opened("source,target,type\na,b,Undirected\nb,c,binds\nc,d,mutual\n")
    assert set(read.weights) == {("a", "b"), ("b", "a"), ("b", "c"), ("c", "d")}


def test_a_list_that_is_shorter_than_it_says(opened):
    assert "says 9 edges, but 4 follow" in opened("# Nodes: 5 Edges: 9\n" + LIST).warned


def test_a_repeat_that_agrees_is_one_edge(opened):
    read = opened(LIST + "7\t9\n")
    assert read.weights == ONE_WAY
    assert "line 5: an edge that is listed again counts only once" in read.warned
    assert "1 repeated edge merged" in read.description
    assert opened(LIST + "8\t7\n", directed=False).weights == BOTH_WAYS
    assert opened(LIST + "7\t9\n", repeated="sum").weights == ONE_WAY | {(7, 9): 2}


@pytest.mark.parametrize(
    ("repeated", "one_way", "both_ways"),
    [("sum", (10, "x"), 11), ("first", (2, "x"), 2), ("max", (5, "y"), 5)],
)
def test_repeats_that_differ_need_the_option(opened, repeated, one_way, both_ways):
    with pytest.raises(ValueError, match=r"line 4: .*line 2 .*--repeated sum"):
        opened(REPEATS)
    read = opened(REPEATS, repeated=repeated)
    assert (read.weights["a", "b"], read.graph["a"]["b"]["lab"]) == one_way
    assert (read.weights["b", "a"], read.warned) == (1, "")
    assert "2 repeated edges merged" in read.description
    merged = opened(REPEATS, repeated=repeated, directed=False).weights
    assert merged == {("a", "b"): both_ways, ("b", "a"): both_ways}


def test_an_undirected_loop_counts_once(opened):
    assert opened("a a 2\na b 1\n", directed=False, repeated="sum").weights["a", "a"] == 2


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_parallel_edges_from_networkx(opened, write):
    graph = nx.MultiDiGraph([("a", "b", {"km": 4.0}), ("a", "b", {"km": 0.5})])
    with pytest.raises(ValueError, match=r"with another km\. To merge such edges, use repeated="):
        opened(lambda path: write(graph, path))
    summed = opened(lambda path: write(graph, path), weight="km", repeated="sum")
    assert summed.weights == {("a", "b"): 4.5}
    alike = opened(lambda path: write(nx.MultiDiGraph([("a", "b")] * 2), path))
    assert alike.weights == {("a", "b"): 1}
    assert "names no weight" not in alike.warned


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_edgelist])
def test_a_missing_weight_is_one_with_a_warning(opened, write):
    graph = nx.DiGraph([("a", "b", {"weight": 0.25}), ("b", "c"), ("c", "a")])
    read = opened(lambda path: write(graph, path))
    assert read.weights == {("a", "b"): 0.25, ("b", "c"): 1, ("c", "a"): 1}
    assert "missing for 2 of 3 edges" in read.warned


def test_negative_weights(opened):
    text = "source,target,weight\na,b,2\nb,c,-3\n"
    assert opened(text).weights == {("a", "b"): 2, ("b", "c"): -3}
    assert opened(text, negative="absolute").weights == {("a", "b"): 2, ("b", "c"): 3}
    dropped = opened(text, negative="drop")
    assert (dropped.weights, list(dropped.graph)) == ({("a", "b"): 2}, ["a", "b", "c"])
    assert "1 edge of negative weight dropped" in dropped.description
    with pytest.raises(ValueError, match="negative= or --negative"):
        idg.simulate(0, initial=opened(text).graph)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"directed": "no"}, "must be True or False"),
        ({"repeated": "mean"}, "repeated is 'mean'"),
        ({"negative": "abs"}, "negative is 'abs'"),
        ({"source": 1.5}, "a column's name or number"),
        ({"weight": True}, "a column's name or number"),
        ({"weight": False, "negative": "drop"}, "no weight is negative"),
        ({"source": 1, "table": "matrix"}, "are for an edge table"),
    ],
)
def test_options_are_checked(opened, options, message):
    with pytest.raises(ValueError, match=message):
        opened(LIST, **options)


def test_the_commands_know_every_option():
    assert tuple(inspect.signature(idg.read_graph).parameters)[1:] == READING


def test_read_graph_passes_its_options_on(tmp_path):
    (tmp_path / "g").write_text("u,v,weight\nb,a,-2\nb,a,1\n")
    options = {"directed": False, "repeated": "sum", "negative": "absolute"}
    graph = idg.read_graph(tmp_path / "g", source="v", target="u", **options)
    assert list(graph.edges(data="weight")) == [("a", "b", 3), ("b", "a", 3)]

"""GML, Pajek, Matrix Market, SIF and KONECT, under a name that says nothing of them."""

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import io, sparse

EDGES = {("T cell", "Zoë"): 1e-07, ("Zoë", "it's"): 2.5, ("it's", "T cell"): 1e22}
NODES = ["T cell", "Zoë", "it's", "alone"]
BANNER = "%%MatrixMarket matrix "


def both_ways(weights):
    return weights | {pair[::-1]: weight for pair, weight in weights.items()}


def with_networkx(write):
    def save(directed, path):
        graph = nx.empty_graph(NODES, nx.DiGraph if directed else nx.Graph)
        graph.add_weighted_edges_from((*pair, weight) for pair, weight in EDGES.items())
        write(graph, path)

    return save


def with_igraph(method):
    def save(directed, path):
        graph = igraph.Graph(directed=directed)
        graph.add_vertices(NODES)
        graph.add_edges(EDGES, {"weight": list(EDGES.values())})
        getattr(graph, method)(path)

    return save


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "save",
    [
        *map(with_networkx, [nx.write_gml, nx.write_pajek]),
        *map(with_igraph, ["write_gml", "write_pajek", "write_graphml"]),
    ],
)
def test_files_from_networkx_and_igraph(opened, save, directed):
    read = opened(lambda path: save(directed, path))
    assert read.weights == (EDGES if directed else both_ways(EDGES))
    assert [label for _, label in read.graph.nodes(data="label")] == NODES
    assert ("undirected" in read.warned) != directed


def test_gml_as_people_and_editors_write_it(opened):
    text = """# directed 1 in a "comment
    Creator\xa0"graph [ me ]" graph [ title "directed 1
    2e5" node [ id 5 label 12 graphics [ x 1.5e2 ] ] node [ id 3 label "a # &amp; b" ]
    edge [ source 3 target 5 Weight 2E3 key 1 ] ]"""
    read = opened(text)
    assert read.weights == both_ways({("a # & b", "12"): 2000})
    assert read.graph.graph == {"title": "directed 1\n    2e5"}
    assert read.graph.nodes[5] == {"label": "12"}
    assert opened(text, directed=True).weights == {("a # & b", "12"): 2000}


def test_infinities_and_keys_that_networkx_does_not_take(opened):
    read = opened(
        'graph [ node [ id 1 _p -Inf inf 2 q NaN label "Inf" ] node [ id 2 _p +inf _n "_a 1" ] ]'
    )
    first, second = read.graph.nodes[1], read.graph.nodes[2]
    assert np.isnan(first.pop("q"))
    assert first == {"_p": -np.inf, "inf": 2, "label": "Inf"}
    assert second == {"_p": np.inf, "_n": "_a 1"}


def test_a_message_shows_only_the_users_own_gml(opened):
    with pytest.raises(ValueError, match=r"cannot tokenize \$ node \[ id 1 key 2 \] \]"):
        opened("graph [ $ node [ id 1 key 2 ] ]")


@pytest.mark.parametrize(
    "links",
    [
        '*Date "1/2/2020"\n*Arcs\n1 2\n',
        "*Author\nA. Nonymous\n*Arcs\n1 2\n",
        "*Arcs\n001 002\n03 1\n",
        "*Arcslist\n1 -2 3\n-2 3\n",
        "*Arcs\n1 2 la 30\n2 3 size 2\n",
    ],
)
@pytest.mark.filterwarnings("ignore:Skipping unknown section")
def test_pajek_is_read_as_igraph_reads_it(opened, tmp_path, links):
    read = opened('*Vertices 3\n1 "a"\n02 "b"\n' + links)
    edges = igraph.Graph.Read_Pajek(str(tmp_path / "graph.txt")).get_edgelist()
    assert list(read.graph.edges(data="weight")) == [(i + 1, j + 1, 1) for i, j in edges]
    assert ("minus sign" in read.warned) == ("-" in links)


def test_unsigned_integers_from_scipy(opened):
    matrix = np.array([[0, 3], [7, 0]], np.uint64)
    for kind in np.array, sparse.coo_array:
        read = opened(lambda path, kind=kind: io.mmwrite(path, kind(matrix)), "m.mtx")
        assert read.weights == {(1, 2): 3, (2, 1): 7}


@pytest.mark.parametrize(
    "text",
    [
        BANNER + "coordinate real general\n2 2 1\n1 2 {}x\n",
        "*Vertices 1\n*Matrix\n{}x\n",
        "from,to,weight\na,b,{}x\n",
    ],
)
def test_a_very_long_number_is_refused(opened, text):
    """A pattern that tries each way to split the digits would need minutes."""
    with pytest.raises(ValueError, match="finite number"):
        opened(text.format("0" * 100_000))


def test_each_section_of_pajek_has_its_own_direction(opened):
    read = opened(
        '% mice\n*Network two\n*Vertices 6\n2 "b c" 0.1 0.2 ic Red\n'
        '*Arcs :1 "likes"\n1 2 0.5 c Blue\n2 3 c Red\n*EDGES\n3 4 2\n'
        "*Arcslist\n5 1 3\n*Edgeslist\n4 5\n*Partition sex\n*Vertices 6\n1\n2\n1\n1\n2\n1\n"
    )
    arcs = {(1, "b c"): 0.5, ("b c", 3): 1, (5, 1): 1, (5, 3): 1}
    assert read.weights == arcs | both_ways({(3, 4): 2, (4, 5): 1})
    assert list(read.graph) == [1, 2, 3, 4, 5, 6]
    assert read.graph[1][2]["relation"] == "likes"
    assert "*Partition is not read" in read.warned


def test_matrices_of_pajek(opened):
    assert opened("*Vertices 2\n*Matrix\n0.000 1.5\n2 0\n").weights == {(1, 2): 1.5, (2, 1): 2}
    two_modes = opened("*Vertices 3 1\n*Matrix\n0 4\n")
    assert two_modes.weights == both_ways({(1, 3): 4})
    assert dict(two_modes.graph.nodes(data="bipartite")) == {1: 0, 2: 1, 3: 1}


@pytest.mark.parametrize("directed", [None, True])
@pytest.mark.parametrize("kind", [np.array, sparse.coo_array])
@pytest.mark.parametrize("dtype", [float, int])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
def test_matrix_market_from_scipy(opened, rng, symmetry, dtype, kind, directed):
    half = (rng.random((6, 6)) * 9 * (rng.random((6, 6)) < 0.4)).astype(dtype)
    half[5] = half[:, 5] = 0
    matrix = half + {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry] * half.T
    read = opened(
        lambda path: io.mmwrite(path, kind(matrix), symmetry=symmetry), "m.mtx", directed=directed
    )
    assert list(read.graph) == [1, 2, 3, 4, 5, 6]
    np.testing.assert_array_equal(nx.to_numpy_array(read.graph), matrix)
    assert read.graph.number_of_edges() == np.count_nonzero(matrix)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate pattern symmetric\n%\n\n3 3 2\n2 1\n3 3 ", {(1, 2): 1, (2, 1): 1, (3, 3): 1}),
        ("Coordinate REAL general\n2 2 2\n 1\t2  +1.5D+02\n% x\n2 1 0\n", {(1, 2): 150}),
        ("coordinate real general\n2 2 0\n", {}),
    ],
)
def test_matrix_market_by_hand(opened, text, expected):
    assert opened(BANNER + text).weights == expected


def test_sif(opened):
    read = opened("a binds b c\nlone\nc pd a\nc pd a\n", "g.sif", repeated="sum")
    assert read.weights == {("a", "b"): 1, ("a", "c"): 1, ("c", "a"): 1}
    assert (list(read.graph), read.graph["a"]["c"]["interaction"]) == ([*"abc", "lone"], "binds")
    assert set(opened("T cell\tpp\tB cell\n1\tpd\t2\n").weights) == {
        ("T cell", "B cell"),
        ("1", "2"),
    }
    assert list(opened("from interaction to\na binds b\n", "g.sif").graph) == ["a", "b"]


def test_konect_counts_its_nodes_and_keeps_its_times(opened):
    text = "% asym positive\n% 3 5 5\n1 2 1 900\n2\t3  4 950\n1 2 2 990\n"
    read = opened(text, repeated="sum")
    assert (read.weights, list(read.graph)) == ({(1, 2): 3, (2, 3): 4}, [1, 2, 3, 4, 5])
    assert read.graph[2][3]["time"] == 950
    assert "source, target, weight and time" in read.warned
    turned = opened(text, repeated="sum", source=2, target=1)
    assert (turned.weights, turned.warned) == ({(2, 1): 3, (3, 2): 4}, "")


@pytest.mark.parametrize("sizes", ["", "% 3 2 2\n"])
def test_the_sides_of_a_bipartite_graph_stay_apart(opened, sizes):
    read = opened(f"% bip posweighted\n{sizes}1 1 3\n1 2 4\n2 1 5\n")
    edges = {("left 1", "right 1"): 3, ("left 1", "right 2"): 4, ("left 2", "right 1"): 5}
    assert read.weights == both_ways(edges)
    assert sorted(side for _, side in read.graph.nodes(data="bipartite")) == [0, 0, 1, 1]


def test_cytoscapes_names_are_labels_and_its_numbers_no_weights(opened):
    graph = nx.DiGraph([(301, 305, {"SUID": 310})])
    nx.set_node_attributes(graph, {301: "TNF", 305: "IL6"}, "name")
    read = opened(lambda path: nx.write_graphml(graph, path))
    assert (read.weights, read.warned) == ({("TNF", "IL6"): 1}, "")
    del graph[301][305]["SUID"]
    assert opened(lambda path: nx.write_graphml(graph, path)).weights == {(301, 305): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "undefined target 2"),
        ('graph [ node [ id 1 ]\n\nedge [ source 1 target 1 weight "x" ] ]', "line 3: .* is 'x'"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 1 weight 0,5 ] ]", "line 2: .*damaged"),
        ("graph [\nnode [ id 1 ]\n", "damaged"),
        ("graph [ node 1 ]", "not a plain list"),
        ("graph [ ] graph [ ]", "more than one graph"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: the edge names '3'"),
        ("*Vertices 2\n*Arcs\n1 2 0,5\n", "line 3: the weight is '0,5'"),
        ("*Vertices 2\n*Arcs\n1\n", "line 3: the target is missing"),
        ("*Vertices 2\n*Arcs\n1 2 1 [3-5]\n", "line 3: this is a timeline"),
        ("*Vertices 2\n7 a\n", "numbered from 1 to 2"),
        ("*Vertices 2\n*Arks\n1 2\n", "line 2: '.Arks' is not a section"),
        ("*Vertices 2\n*Matrix\n0 1 1\n", "line 2: .*4 entries, but 3"),
        ("*Vertices 2\n*Vertices 2\n", "line 2: a second network"),
        ("*Vertices 999999999999\n", "of memory"),
        (BANNER + "coordinate real general\n2 2 1\n1 2 0,5\n", "line 3: '1 2 0,5' must be"),
        (BANNER + "coordinate real general\n2 2 1\n1 2 1e999\n", "line 3: "),
        (BANNER + "coordinate pattern general\n2 2 1\n1 2 7\n", "line 3: .*'row column'"),
        (BANNER + "coordinate real general\n2 2 1\n%\n\n1 3 1\n", "line 5: .*must be from 1 to 2"),
        (BANNER + "coordinate real general\n2 2 2\n1 2 1\n", "2 entries, but 1 follow"),
        (BANNER + "array real symmetric\n2 2\n1\n2\n", "3 entries, but 2 follow"),
        (BANNER + "coordinate real general\n2 3 1\n1 2 1\n", "must be square"),
        (BANNER + "coordinate complex general\n2 2 1\n1 2 1 1\n", "must hold a real"),
        (BANNER + f"coordinate real general\n{10**12} {10**12} 0\n", "of memory"),
        ("a pp b\na pd b\n", "line 2: .*another interaction. To merge such edges, use repeated="),
        ("% asym dynamic\n1 2 +1 5\n1 2 -1 6\n", "adds and removes edges over time"),
        ("% sym unweighted\n1 2\n3\n", "line 3: the line has 1 column"),
    ],
)
def test_what_is_wrong_is_named(opened, text, message):
    with pytest.raises(ValueError, match=message):
        opened(text)

"""Snapshots as GraphML, GEXF and tables: valid, exact, and as Gephi needs them."""

import copy
import csv

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import idiograph as idg
from idiograph.io.write.gephi_tables import write_tables

WRITERS = {"graphml": idg.write_graphml, "gexf": idg.write_gexf, "csv": write_tables}
xml_formats = pytest.mark.parametrize("ending", ["graphml", "gexf"])
all_formats = pytest.mark.parametrize("ending", WRITERS)
AWKWARD = [
    "a<b>&c",
    "\"q\" 'r'",
    "T cell",
    "клетка",
    "细胞",
    "🙂",
    "=1+1",
    "#1",
    "x_x0020_y",
    "]]>",
]


@pytest.fixture
def export(tmp_path):
    def export(graph, ending, **options):
        WRITERS[ending](graph, tmp_path / f"g.{ending}", **options)
        return tmp_path / f"g.{ending}"

    return export


def annotated():
    """A graph with each kind of value that users attach."""
    graph = nx.DiGraph(time=np.int64(7))
    graph.add_node("a", big=np.int64(2**40), mixed=1, flag=np.bool_(True), text=np.str_("x"))
    graph.add_node("b", big=1, mixed=np.float64(0.1), flag=False, text=None, path=[1, np.int8(2)])
    graph.add_node("c", big=pd.NA, mixed=float("nan"))
    graph.add_edge("a", "b", weight=np.float64(0.1) + 0.2, label="binds", kd=np.float32(0.5))
    graph.add_edge("b", "a", weight=2)
    return graph


def declared_types(path):
    found = etree.parse(path).iter("{*}key", "{*}attribute")
    pairs = [(e.get("attr.name", e.get("title")), e.get("attr.type", e.get("type"))) for e in found]
    assert len(dict(pairs)) == len(pairs)
    return dict(pairs)


@xml_formats
@pytest.mark.parametrize("style", [True, False])
def test_exports_are_valid(export, assert_valid, dosed_run, ending, style):
    awkward = nx.path_graph(AWKWARD, nx.MultiGraph)
    for graph in (dosed_run[1000], annotated(), awkward, nx.DiGraph(), nx.empty_graph(1)):
        assert_valid(export(graph, ending, style=style))


@pytest.mark.parametrize("view", ["D", "D+0.2", "D-0.2"])
def test_graphml_reads_back_equal_in_networkx_and_igraph(export, dosed_run, view):
    graph = dosed_run[1000].view(view)
    path = export(graph, "graphml", style=False)
    back = nx.read_graphml(path, node_type=int)
    assert (dict(back.nodes), dict(back.edges)) == (dict(graph.nodes), dict(graph.edges))
    other = igraph.Graph.Read_GraphML(str(path))
    assert other.is_directed()
    assert other["time"] == 1000
    assert other.vs["population"] == dosed_run.populations[1000].tolist()
    assert {e.tuple: e["weight"] for e in other.es} == nx.get_edge_attributes(graph, "weight")


def test_gexf_holds_the_exact_weights(export, dosed_run):
    edges = etree.parse(export(dosed_run[1000], "gexf")).iter("{*}edge")
    matrix = np.zeros((12, 12))
    for edge in edges:
        matrix[int(edge.get("source")), int(edge.get("target"))] = float(edge.get("weight"))
    np.testing.assert_array_equal(matrix, dosed_run[1000].weights)


@all_formats
def test_attributes_of_every_kind_come_back(export, ending):
    back = idg.read_graph(export(annotated(), ending))
    assert dict(back.nodes) == {
        "a": {"big": 2**40, "mixed": 1.0, "flag": True, "text": "x"},
        "b": {"big": 1, "mixed": 0.1, "flag": False, "path": "[1, 2]"},
        "c": {},
    }
    assert dict(back.edges) == {
        ("a", "b"): {"weight": 0.1 + 0.2, "label": "binds", "kd": 0.5},
        ("b", "a"): {"weight": 2.0},
    }


@xml_formats
def test_each_attribute_has_one_wide_type(export, ending):
    graph = annotated()
    del graph["a"]["b"]["label"]
    types = declared_types(export(graph, ending, style=False))
    wanted = {"big": "long", "mixed": "double", "flag": "boolean", "text": "string", "kd": "double"}
    assert types.items() >= wanted.items()


def test_graphml_keys_are_named_after_their_attributes(export, dosed_run):
    keys = list(etree.parse(export(dosed_run[0], "graphml")).iter("{*}key"))
    assert [key.get("id") for key in keys] == [key.get("attr.name") for key in keys]
    assert {key.get("attr.type") for key in keys if key.get("id") in "rgb"} == {"int"}


@all_formats
def test_names_and_labels_stay_text(export, ending):
    graph = nx.path_graph(AWKWARD, nx.DiGraph)
    nx.set_node_attributes(graph, dict(zip(AWKWARD, AWKWARD[::-1], strict=True)), "label")
    back = idg.read_graph(export(graph, ending))
    assert list(back.nodes(data="label")) == list(graph.nodes(data="label"))
    assert list(back.edges) == list(graph.edges)


@xml_formats
@given(st.lists(st.text(st.characters(exclude_categories=["C"]) | st.just("\n"), min_size=1)))
def test_any_text_survives_xml(tmp_path_factory, ending, texts):
    graph = nx.DiGraph()
    graph.add_nodes_from((f"n{text}", {"note": text}) for text in texts)
    path = tmp_path_factory.getbasetemp() / f"text.{ending}"
    WRITERS[ending](graph, path, style=False)
    assert dict(idg.read_graph(path).nodes) == dict(graph.nodes)


@pytest.mark.parametrize(
    "name", ["x", "y", "z", "Size", "r", "g", "b", "color", "xpos", "nodelabel", "edgelabel", "d3"]
)
def test_a_reserved_name_is_renamed_aloud_and_restored(export, name):
    graph = nx.DiGraph()
    graph.add_node("a", **{name: 0.25})
    with pytest.warns(UserWarning, match=f"'{name}' is written as '{name}_'"):
        path = export(graph, "graphml")
    assert nx.read_graphml(path).nodes["a"][f"{name}_"] == 0.25
    assert idg.read_graph(path).nodes["a"] == {name: 0.25}


def test_an_edge_attribute_named_type_is_not_the_direction(export):
    graph = nx.DiGraph([("a", "b", {"weight": 1.0, "type": "undirected"})])
    assert dict(idg.read_graph(export(graph, "gexf")).edges) == dict(graph.edges)
    with pytest.warns(UserWarning, match="'type' is written as 'type_'"):
        assert list(idg.read_graph(export(graph, "csv")).edges) == [("a", "b")]


@all_formats
@pytest.mark.parametrize("weight", [0.0, 1e-60])
def test_a_weight_that_gephi_drops_is_kept_and_announced(export, ending, weight):
    graph = nx.DiGraph([("a", "b", {"weight": weight}), ("b", "a", {"weight": 1})])
    with pytest.warns(UserWarning, match="Gephi will drop 1 of 2 edges, such as 'a' → 'b'"):
        path = export(graph, ending)
    assert idg.read_graph(path)["a"]["b"]["weight"] == weight


@xml_formats
def test_other_losses_in_gephi_are_announced(export, ending):
    graph = nx.DiGraph()
    graph.add_nodes_from([("a", {"far": np.inf}), ("b", {"far": 2})])
    with pytest.warns(UserWarning, match="infinite in 1 of 2"):
        assert "inf" not in export(graph, ending).read_text("utf-8")
    with pytest.warns(UserWarning, match="merge 1 of 2 edges"):
        export(nx.MultiDiGraph([(0, 1), (0, 1)]), ending)
    with pytest.warns(UserWarning, match="weight 1 to the 1 of 2 edges"):
        export(nx.DiGraph([(0, 1, {"weight": 2}), (1, 0, {})]), ending)


@xml_formats
@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.DiGraph([(0, 1, {"weight": "high"})]), "weight of '0' → '1' is 'high'"),
        (nx.DiGraph([(0, 1, {"weight": np.inf})]), "weight of '0' → '1' is inf"),
        (nx.DiGraph([(1, "1")]), "would both be written as '1'"),
        (nx.DiGraph([("a", "bell\x07")]), r"U\+0007"),
        ([1, 2], "graph is a list"),
    ],
)
def test_a_refused_export_leaves_the_earlier_file(export, ending, graph, message):
    path = export(nx.DiGraph([(0, 1)]), ending)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        export(graph, ending)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@all_formats
def test_the_graph_is_not_changed(export, dosed_run, ending):
    graph = dosed_run[1000].graph
    before = copy.deepcopy(graph)
    export(idg.stimulatory_view(graph, 0.2), ending)
    assert nx.utils.graphs_equal(graph, before)


def test_style_shows_labels_population_and_antigen(export, dosed_run):
    view = dosed_run[1000].view("D+0.2")
    nodes = pd.DataFrame(dict(nx.read_graphml(export(view, "graphml")).nodes)).T
    assert list(nodes["label"]) == [str(node) for node in range(12)]
    assert nodes.sort_values("population")["size"].is_monotonic_increasing
    assert nodes["size"].nunique() > 6
    assert [node for node, red in nodes["r"].items() if red != nodes["r"].iloc[0]] == ["3"]
    tree = etree.parse(export(view, "gexf"))
    assert [float(e.get("x")) for e in tree.iter("{*}position")] == list(nodes["x"])
    assert [float(e.get("value")) for e in tree.iter("{*}size")] == list(nodes["size"])
    assert {tuple(e.attrib) for e in tree.iter("{*}color")} == {("r", "g", "b")}


@xml_formats
def test_the_seed_alone_decides_the_layout(export, dosed_run, ending):
    files = [export(dosed_run[1000], ending, seed=seed).read_bytes() for seed in (1, 1, 2)]
    assert files[0] == files[1] != files[2]
    plain = export(dosed_run[1000], ending, style=False).read_text("utf-8")
    assert not any(word in plain for word in ("<viz:", "label", '"size"'))


def test_own_positions_keep_their_shape(export):
    graph = nx.path_graph(3, nx.DiGraph)
    back = nx.read_graphml(export(graph, "graphml", positions={0: (0, 0), 1: (1, 0), 2: (3, 0)}))
    x = [x for _, x in back.nodes(data="x")]
    assert x[2] - x[1] == pytest.approx(2 * (x[1] - x[0]), abs=0.05)
    with pytest.raises(ValueError, match=r"no finite \(x, y\) for 2"):
        export(graph, "graphml", positions={0: (0, 0), 1: (1, 0)})


def test_tables_have_the_columns_that_gephi_saves(export):
    path = export(nx.DiGraph([("=a", "b", {"weight": 0.1 + 0.2, "n": 1})]), "csv")
    assert list(csv.reader(path.read_text("utf-8").splitlines())) == [
        ["Source", "Target", "Type", "Id", "Label", "Weight", "n"],
        ["'=a", "b", "Directed", "0", "", "0.30000000000000004", "1"],
    ]
    assert path.with_name("g.nodes.csv").read_text("utf-8") == "Id,Label\n'=a,'=a\nb,b\n"


@all_formats
@pytest.mark.parametrize("names", [range(5), ["T cell", "Zoë", "7", "=x", "lone"], [4, 9, 2, 7, 1]])
@pytest.mark.filterwarnings("ignore:initial has only")
def test_an_export_that_is_read_back_starts_the_same_run(export, ending, names):
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from([(names[3], names[1]), (names[1], names[0])], weight=1 / 3)
    graph.nodes[names[1]]["antigen"] = 5
    run = idg.simulate(20, seed=1, initial=graph)
    again = idg.simulate(20, seed=1, initial=idg.read_graph(export(run[0], ending)))
    assert again.labels == run.labels
    np.testing.assert_array_equal(again[-1].weights, run[-1].weights)
    np.testing.assert_array_equal(again.populations, run.populations)
    np.testing.assert_array_equal(again.antigen, run.antigen)


@pytest.mark.parametrize("ending", ["graphml", "gexf", "csv"])
def test_a_capital_weight_is_the_weight(export, ending):
    graph = nx.DiGraph([("a", "b", {"Weight": 0.25}), ("b", "a", {"weight": 3})])
    path = export(graph, ending)
    if ending == "csv":
        assert path.read_text().splitlines()[1] == "a,b,Directed,0,,0.25"
    else:
        back = nx.read_graphml(path) if ending == "graphml" else None
        edge = etree.parse(path).find(".//{*}edge")  # networkx reads GEXF 1.3 only from 3.5 on
        assert (back["a"]["b"]["weight"] if back else float(edge.get("weight"))) == 0.25
    assert graph["a"]["b"] == {"Weight": 0.25}


@pytest.mark.parametrize("data", [{"Weight": "heavy"}, {"Weight": 5, "weight": 2}])
def test_a_capital_weight_that_cannot_be_the_weight_is_renamed(export, data):
    with pytest.warns(UserWarning, match="'Weight' is written as 'Weight_'"):
        path = export(nx.DiGraph([("a", "b", data)]), "graphml")
    assert nx.read_graphml(path)["a"]["b"]["Weight_"] == data["Weight"]

"""The layout, and the drawing that uses it."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import idiograph as idg
from idiograph.graphs.force_layout import force_layout
from idiograph.io.write.exported_graph import contents_of
from idiograph.io.write.node_style import looks_of


def drawn(graph, **options):
    ax = idg.draw_network(graph, ax=Figure(figsize=(9, 9)).subplots(), **options)
    ax.figure.draw_without_rendering()
    return ax


@pytest.fixture(scope="module")
def late():
    return idg.simulate(5000, seed=1, interventions=[idg.Injection(5000, 7, 150)])[-1]


@pytest.mark.parametrize("view", ["D", "D+0.2", "D-0.2"])
def test_no_discs_overlap_at_100_clusters(late, view):
    for seed in range(3):
        looks = looks_of(contents_of(late.view(view)), seed=seed, positions=None)
        touching = np.add.outer(looks.radii, looks.radii)[np.triu_indices(100, k=1)]
        assert (pdist(looks.places) > touching).all()


@pytest.mark.parametrize("side", [10, 25])
def test_neighbours_lie_close(side):
    ends = np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)
    places = force_layout(side**2, ends, np.ones(len(ends)), seed=1)
    lengths = np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)
    assert lengths.mean() < pdist(places).mean() / 3


def test_the_drawing_has_every_node_edge_and_label_apart(late):
    view = late.view("D+0.2")
    ax = drawn(view)
    arrows, lines, discs = ax.collections
    assert len(arrows.get_paths()) == len(lines.get_paths()) == view.number_of_edges()
    colours = discs.get_facecolor()
    assert np.flatnonzero((colours != colours[0]).any(axis=1)).tolist() == [7]
    assert [text.get_text() for text in ax.texts] == list(map(str, range(100)))
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_an_edge_goes_round_a_node_in_its_way():
    graph = nx.DiGraph([("a", "b")])
    graph.add_node("c")
    ax = drawn(graph, positions={"a": (0, 0), "b": (1, 0), "c": (0.5, 0.05)})
    _, lines, discs = ax.collections
    assert not discs.get_paths()[2].contains_points(lines.get_paths()[0].vertices).any()


def test_an_arrow_points_at_the_target():
    ax = drawn(nx.DiGraph([("a", "b")]), positions={"a": (0, 0), "b": (1, 0)})
    corners = ax.collections[0].get_paths()[0].vertices
    assert corners[:, 0].min() > 0
    assert corners[:, 0].argmax() == 0


@pytest.mark.parametrize(
    "graph", [nx.DiGraph(), nx.empty_graph(3), nx.DiGraph([(0, 0)]), nx.Graph([("$a^$", "_b")])]
)
def test_odd_graphs_are_drawn(graph):
    assert [text.get_text() for text in drawn(graph).texts] == list(map(str, graph))
    assert not drawn(graph, labels=False).texts


def test_without_axes_it_makes_a_pyplot_figure():
    ax = idg.draw_network(nx.path_graph(3))
    assert ax.figure is plt.gcf()
    plt.close(ax.figure)


def key_of(ax):
    """Return the key's texts, and its discs' widths in pixels by the text below them."""
    (key,) = ax.child_axes
    below = {text.get_position()[0]: text.get_text() for text in key.texts}
    discs = {below.get(disc.center[0]): disc.get_window_extent().width for disc in key.patches}
    return [text.get_text() for text in key.texts], discs


@pytest.mark.parametrize("inches", [(3.4, 3.4), (12, 7)])
def test_the_key_is_true_at_any_size(inches):
    graph = nx.DiGraph([(0, 1, {"weight": 20}), (1, 2, {"weight": 2}), (2, 0, {"weight": 10})])
    nx.set_node_attributes(graph, {0: 0.1, 1: 0.5, 2: 1.0}, "population")
    ax = drawn(graph)
    ax.figure.set_size_inches(inches)
    ax.figure.draw_without_rendering()
    texts, samples = key_of(ax)
    assert texts == ["Population", "0.1", "0.5", "1", "Weight", "2", "10", "20"]
    _, lines, discs = ax.collections
    widths = [path.get_extents(ax.transData).width for path in discs.get_paths()]
    assert widths == pytest.approx([samples[text] for text in ("0.1", "0.5", "1")])
    (sample_lines,) = ax.child_axes[0].collections
    assert lines.get_linewidths() == pytest.approx(
        np.take(sample_lines.get_linewidths(), [2, 0, 1])
    )
    boxes = [text.get_window_extent() for text in ax.child_axes[0].texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_of_many_nodes_only_the_hubs_and_the_dosed_are_named():
    graph = nx.cycle_graph(400)
    graph.add_edges_from((5, other) for other in range(100, 130))
    graph.nodes[300]["antigen"] = 2.0
    ax = drawn(graph)
    assert [text.get_text() for text in ax.texts] == ["5", "300"]
    assert {"Degree", "Has antigen", "Hub: 32 or more edges"} <= set(key_of(ax)[0])
    assert "Weight" not in key_of(ax)[0]
    assert np.argmax([path.get_extents().width for path in ax.collections[-1].get_paths()]) == 5


def test_a_negative_weight_is_as_wide_as_its_size_and_marked():
    ax = drawn(nx.Graph([(0, 1, {"weight": -4}), (1, 2, {"weight": 4}), (2, 3, {"weight": 1})]))
    widths, colours = ax.collections[0].get_linewidths(), ax.collections[0].get_colors()[:, :3]
    assert widths[0] == widths[1] > widths[2]
    assert colours[0].tolist() != colours[1].tolist() == colours[2].tolist()
    assert "Negative weight" in key_of(ax)[0]


def test_drawings_that_share_a_layout_share_places_and_frame():
    graph = nx.path_graph(30)
    positions = idg.layout(graph)
    whole, part = drawn(graph), drawn(graph.subgraph([28, 29]), positions=positions)
    assert (whole.get_xlim(), whole.get_ylim()) == (part.get_xlim(), part.get_ylim())
    for ax in (whole, part):
        box = ax.collections[-1].get_paths()[-1].get_extents()
        assert box.get_points().mean(axis=0) == pytest.approx(positions[29])


def test_the_strong_edges_of_d_stand_out_from_the_haze(late):
    opacities = drawn(late).collections[1].get_colors()[:, 3]
    weights = np.array([weight for *_, weight in late.graph.edges(data="weight")])
    assert opacities[weights >= 4].min() > 0.4 > 0.05 > np.median(opacities)


def test_a_missing_weight_is_1_and_an_unusable_one_warns():
    def widths(weight):
        graph = nx.DiGraph([(0, 1, weight), (1, 2, {"weight": 0.1})])
        return list(drawn(graph).collections[1].get_linewidths())

    assert widths({}) == widths({"weight": 1}) != widths({"weight": 0})
    for unusable in ("9", np.nan, np.inf):
        with pytest.warns(UserWarning, match="1 of 2 edges is not a finite number"):
            assert widths({"weight": unusable}) == widths({})

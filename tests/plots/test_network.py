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

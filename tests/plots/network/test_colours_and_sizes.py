"""Colours and sizes that the user chooses, read back from the drawing through its own key."""

from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import idiograph as idg


def drawn(graph, **options):
    ax = idg.draw_network(graph, ax=Figure(figsize=(9, 9)).subplots(), **options)
    ax.figure.draw_without_rendering()
    for key in ax.child_axes:
        boxes = [text.get_window_extent() for text in key.texts]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    return ax


def by_values(option, values):
    return drawn(nx.path_graph(len(values)), **{option: dict(enumerate(values))})


def colours_of(ax):
    return [to_hex(colour) for colour in ax.collections[-1].get_facecolor()]


def widths_of(ax):
    return [path.get_extents(ax.transData).width for path in ax.collections[-1].get_paths()]


def meanings(ax):
    """Return what the key says of each node's colour: a swatch's text, or a number on the bar."""
    key = ax.child_axes[1]
    ticks, names = key.texts[1 : 1 + len(key.lines)], key.texts[1 + len(key.lines) :]
    said = {
        to_hex(disc.get_facecolor()): text.get_text()
        for disc, text in zip(key.patches, names, strict=True)
    }
    for bar in key.collections:
        numbers = [float(text.get_text().replace(",", "")) for text in ticks]
        line = np.polyfit([text.get_position()[0] for text in ticks], numbers, 1)
        sides = [
            *(box.vertices[0, 0] for box in bar.get_paths()),
            bar.get_paths()[0].vertices[1, 0],
        ]
        middles = np.convolve(sides, [0.5, 0.5], "valid")
        said |= zip(map(to_hex, bar.get_facecolor()), np.polyval(line, middles), strict=True)
    return [said[colour] for colour in colours_of(ax)]


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        (
            ["V10", "$a^$", None, "V2", np.nan, "V10"],
            ["V10", "$a^$", "No value", "V2", "No value", "V10"],
        ),
        ([True, np.False_], ["True", "False"]),
        ([Decimal("2.0"), 2], ["2", "2"]),
        ([1, "x", 1], ["1", "x", "1"]),
        ([-2.5, -2.5, pd.NA], ["-2.5", "-2.5", "No value"]),
        ([0.1 + 0.2, 0.3], ["0.3", "0.3"]),
        ([None, None], ["No value", "No value"]),
        ([f"gene {n}" for n in range(18)], [f"gene {n}" for n in range(18)]),
    ],
)
def test_the_key_names_each_nodes_category(values, wanted):
    assert meanings(by_values("color", values)) == wanted


def test_of_many_categories_the_common_ones_are_told_apart():
    common = [f"z{n}" for n in range(18)] * 2
    assert meanings(by_values("color", [*"abcde", *common])) == ["5 more"] * 5 + common


def test_the_categories_of_pandas_stay_categories():
    series = pd.Series([2, 10, None], dtype="Int64").astype("category")
    assert meanings(drawn(nx.path_graph(3), color=series)) == ["2", "10", "No value"]


def test_long_names_that_begin_alike_stay_apart():
    assert len(set(meanings(by_values("color", ["CASS" * 20 + "F", "CASS" * 20 + "W"])))) == 2


@pytest.mark.parametrize(
    "values",
    [[0, 1, 7, 10], [-3, 0, 1, 12], [-9, -2, -4], [2e-9, 7e-9, 3e-9], [1e6, 1e6 + 1, 1e6 + 3]],
)
def test_the_bar_gives_each_nodes_number(values):
    *found, missing = meanings(by_values("color", [*values, None]))
    assert found == pytest.approx(values, abs=0.02 * np.ptp(values), rel=0)
    assert missing == "No value"


def test_the_signs_have_their_own_hues():
    (red, _, blue, _), zero, positive = (
        by_values("color", [-5, 0, 10]).collections[-1].get_facecolor()
    )
    assert blue > red
    assert zero.min() > 0.7
    assert positive[0] > positive[2]


@pytest.mark.parametrize(
    "values", [[1, 5, 10, 0], [-10, 0, 10, 5], [-20, -15, -10], [2, 20, None], [0, 0]]
)
def test_sizes_are_true_to_their_key(values):
    ax = by_values("size", values)
    widths, (key,) = dict(zip(values, widths_of(ax), strict=True)), ax.child_axes
    assert key.texts[0].get_text() == "Size"
    assert key.patches
    for disc, text in zip(key.patches, key.texts[1:], strict=True):
        value = None if text.get_text() == "No value" else float(text.get_text())
        assert disc.get_window_extent().width == pytest.approx(widths[value])
    ascending = sorted(widths, key=lambda value: -np.inf if value is None else value)
    assert (np.diff([widths[value] for value in ascending]) > 0).all()


@pytest.mark.parametrize("option", ["color", "size"])
def test_every_way_to_give_values_draws_the_same(option):
    def degree(graph):
        degrees = dict(graph.degree)
        graph.clear()
        return degrees

    graph = nx.relabel_nodes(nx.barbell_graph(3, 1), lambda n: ("node", n))
    degrees = dict(graph.degree)
    nx.set_node_attributes(graph, degrees, "degree")
    series = pd.Series(degrees, name="degree")
    ways = ["degree", degree, series, degrees, graph.degree, graph.nodes(data="degree")]
    axes = [drawn(nx.freeze(graph), **{option: way}) for way in ways]
    assert len({(*colours_of(ax), *widths_of(ax)) for ax in axes}) == 1
    assert [ax.child_axes[-1].texts[0].get_text() for ax in axes[:3]] == ["degree"] * 3


def test_a_dict_may_be_keyed_like_the_graph_that_a_run_began_from():
    snap = idg.simulate(1, topology=nx.complete_graph([3, 2, 1]), seed=1)[1]
    assert meanings(drawn(snap, color={1: "a", 2: "b", 3: "c"})) == ["c", "b", "a"]
    assert meanings(drawn(snap, color={0: "a", 1: "b", 2: "c"})) == ["a", "b", "c"]
    assert meanings(drawn(snap, color={"1": "a"})) == ["No value", "No value", "a"]
    with pytest.warns(UserWarning, match="To name a label, give it as text"):
        assert meanings(drawn(snap, color={2: "a"})) == ["No value", "No value", "a"]


def test_antigen_keeps_its_ring_but_not_its_colour():
    graph = nx.path_graph(2)
    graph.nodes[1]["antigen"] = 5
    ax = drawn(graph, color={0: "a", 1: "a"})
    assert meanings(ax) == ["a", "a"]
    assert ax.patches
    assert "Has antigen" in [text.get_text() for text in ax.child_axes[0].texts]


def test_an_infinite_value_is_missing_with_a_warning():
    with pytest.warns(UserWarning, match="color is infinite in 1 of 3 places"):
        assert meanings(by_values("color", [1, np.inf, 1])) == ["1", "No value", "1"]


def test_an_empty_graph_is_drawn():
    assert not drawn(nx.Graph(), color="gene", size=nx.pagerank).texts


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color": "clubs"}, "did you mean 'club'"),
        ({"size": "club"}, "size has the value 'Mr. Hi', but must hold numbers"),
        ({"size": pd.Series([1, 2], [0, 0])}, "size has several values for one node"),
        ({"size": [1, 2]}, "size is a list"),
        ({"color": {"nobody": 1}}, "color has no key that is a node"),
        ({"color": nx.density}, "returned a float, but must return a dict by node"),
        ({"size": nx.edge_betweenness_centrality}, r"has the key \(0, 1\)"),
        ({"size": nx.in_degree_centrality}, "The metric of size raised NetworkXNotImplemented"),
    ],
)
def test_bad_values_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        drawn(nx.karate_club_graph(), **options)

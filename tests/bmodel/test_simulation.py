import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.sparse import csr_array

import idiograph as idg
from idiograph import bmodel

OPTIONS = {"duration": 1, "influx": 1, "proliferation": 1, "death": 0.5}
OPTIONS |= {"window_low": 5, "window_high": 100, "samples": 11}
NAMES = ["c", "a", "b"]
MATRIX = [[0, 1, 0], [1, 0, 0.01], [0, 0.01, 0]]
START = [500, 20, 3]  # fields of 20, 500.03 and 0.2


def solve(affinities=MATRIX, populations=START, **options):
    return bmodel.simulate(affinities, populations, **(OPTIONS | options))


def named_graph():
    return nx.Graph([("c", "a", {"weight": 1}), ("a", "b", {"weight": 0.01})])


def test_states_follow_the_fields():
    solution = solve()
    np.testing.assert_allclose(solution.times, np.arange(11) / 10)
    np.testing.assert_allclose(solution.fields[0], [20, 500.03, 0.2])
    assert solution.states.tolist() == [["immune", "inhibited", "virgin"]] * 11
    assert not solution.on_edge.any()
    assert "1 virgin, 1 immune, 1 inhibited" in repr(solution)


@pytest.mark.parametrize(
    ("affinities", "populations"),
    [
        (csr_array(MATRIX), np.array(START)),
        (np.array(MATRIX) + np.diag([1e-15, 0], k=1), tuple(START)),
        (pd.DataFrame(MATRIX, NAMES, NAMES), pd.Series(START, NAMES).sort_index()),
        (named_graph(), {"a": 20, "b": 3, "c": 500}),
        (named_graph().to_directed(), START),
        (nx.Graph([(2, 1, {"weight": 0.01}), (1, 0, {"weight": 1})]), START),
    ],
)
def test_every_form_of_input_gives_the_same_result(affinities, populations):
    np.testing.assert_allclose(solve(affinities, populations).populations, solve().populations)


def test_a_solution_is_independent_of_its_input_and_read_only():
    matrix, start = np.array(MATRIX), np.array(START, float)
    solution = solve(matrix, start)
    assert start.tolist() == START
    matrix[:] = 0
    assert solution.affinities.tolist() == MATRIX
    for name in ("times", "populations", "affinities", "fields", "states", "on_edge"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(solution, name)[0] = 0


def test_a_solution_can_be_pickled_and_repeated_from_its_parameters():
    first = solve(duration=20)
    assert first.parameters["step"] == 1e-5
    again = bmodel.simulate(first.affinities, first.populations[0], **first.parameters)
    assert (pickle.loads(pickle.dumps(again)).populations == first.populations).all()


def test_the_table_has_a_row_for_each_time_and_clone():
    table = solve(named_graph()).to_frame()
    assert len(table) == 33
    assert table.iloc[1].tolist() == [0, "a", 20, pytest.approx(500.03), "inhibited", False]
    assert table.iloc[-1][["time", "clone"]].tolist() == [1, "b"]


def test_labels_reach_the_graph():
    graph = named_graph()
    graph.nodes["a"]["label"] = "anti-idiotype"
    assert nx.get_node_attributes(solve(graph).graph, "label") == {"a": "anti-idiotype"}


def test_views_statistics_and_exports_accept_the_graph(tmp_path):
    solution = solve(named_graph())
    graph = solution.graph
    assert list(graph) == list(solution.names) == NAMES
    assert nx.to_numpy_array(graph).tolist() == MATRIX
    assert set(idg.stimulatory_view(graph, 0.2).edges) == {("c", "a"), ("a", "c"), ("a", "b")}
    assert idg.degree_distribution(graph, "in").counts.tolist() == [2, 1]
    idg.write_graphml(graph, tmp_path / "b.graphml", style=False)
    saved = nx.read_graphml(tmp_path / "b.graphml")
    assert saved.graph["time"] == 1
    assert saved.nodes["a"]["state"] == "inhibited"
    assert saved.nodes["a"]["population"] == pytest.approx(2 + 18 * np.exp(-0.5))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"affinities": [[0, 1], [2, 0]]},
            "of 1 for 0 is 2.0 and the affinity of 0 for 1 is 1.0, but",
        ),
        ({"affinities": nx.DiGraph([("a", "b", {"weight": 1})])}, "must be symmetric"),
        ({"affinities": [[0, 1], [1, 3]]}, "of 1 for 1 is 3.0, but the diagonal must be zero"),
        ({"affinities": [[0, -1], [-1, 0]]}, "is -1.0, but must be finite and at least 0"),
        ({"affinities": [[0, np.nan], [np.nan, 0]]}, "is nan"),
        ({"affinities": [[0, 1]]}, r"shape \(1, 2\)"),
        ({"affinities": [[0, 1], [1]]}, "must hold real numbers only"),
        ({"affinities": np.zeros((2, 2), complex)}, "must hold real numbers only"),
        ({"affinities": pd.DataFrame(MATRIX, NAMES, sorted(NAMES))}, "in the same order"),
        ({"affinities": nx.path_graph(3)}, "has no 'weight'"),
        ({"affinities": nx.MultiGraph(named_graph())}, "must be a Graph or DiGraph"),
        ({"affinities": csr_array((10**6, 10**6))}, "1,000,000 clones needs about"),
        ({"populations": [1, 2]}, "one for each of the 3 clones"),
        ({"populations": [1, -2, 3]}, r"populations\[1\] is -2.0"),
        ({"populations": np.inf}, "populations is inf"),
        ({"populations": {0: 1, 1: 1}}, "lacks the clone 2"),
        ({"populations": dict.fromkeys(range(4), 1)}, "has 4 entries"),
        ({"duration": 0}, "duration is 0"),
        ({"duration": 1e30}, "duration is 1e"),
        ({"death": -1}, "death is -1"),
        ({"window_low": 100}, "must be below window_high"),
        ({"step": 0.5}, r"step is 0.5, but must be a number in \[1e-10, 0.01\]"),
        ({"samples": 1}, "samples is 1"),
        ({"samples": 10**13}, "ask for fewer samples"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        solve(**change)


def test_the_plot_shows_each_of_a_few_clones_with_its_final_state():
    solution, ax = solve(), Figure().add_subplot()
    assert idg.plot_bmodel(solution, ax=ax) is ax
    drawn = {line.get_label().split()[-1]: line.get_ydata()[0] for line in ax.lines}
    assert drawn == {"immune": 500, "inhibited": 20, "virgin": 3}
    assert ax.get_yscale() == "log"


def test_the_plot_of_many_clones_shows_a_few_and_the_states_of_all():
    affinities = bmodel.shape_space_affinities(bmodel.random_shapes(40, seed=1), radius=0.3)
    rates = {"influx": 1, "proliferation": 1, "death": 0.5, "window_low": 5, "window_high": 100}
    solution = bmodel.simulate(affinities, 10, duration=12, samples=13, step=1e-3, **rates)
    figure = Figure()
    ax = idg.plot_bmodel(solution, ax=figure.add_axes((0.1, 0.1, 0.6, 0.8)))
    assert figure.gca() is ax
    assert len(ax.lines) <= 4
    assert {line.get_label().split()[-1] for line in ax.lines} == set(solution.states[-1])
    assert max(line.get_ydata().max() for line in ax.lines) == solution.populations.max()
    below = figure.axes[1]
    assert below.get_position().y1 < ax.get_position().y0
    for time, states in solution.to_frame().query("0 < time < 12").groupby("time").state:
        for area in below.collections:
            inside = area.get_paths()[0].contains_points([(time, k + 0.5) for k in range(40)])
            assert inside.sum() == (states == area.get_label().split()[0]).sum()

    chosen = idg.plot_bmodel(solution, clones=[31, 2], ax=Figure().add_subplot())
    assert np.array_equal([li.get_ydata() for li in chosen.lines], solution.populations.T[[31, 2]])
    with pytest.raises(ValueError, match="clones holds 40"):
        idg.plot_bmodel(solution, clones=[40], ax=ax)


def test_the_plot_of_extinct_clones_is_linear():
    ax = idg.plot_bmodel(solve(populations=0, influx=0), ax=Figure().add_subplot())
    assert ax.get_yscale() == "linear"

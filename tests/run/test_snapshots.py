import copy
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import idiograph as idg


@pytest.fixture(scope="module")
def run():
    params = idg.Parameters(clusters=20)
    return idg.simulate(320, seed=1, params=params, interventions=[idg.Injection(100, 3, 150)])


def test_the_graph_is_the_one_networkx_builds(run):
    snap = run[110]
    expected = nx.from_numpy_array(snap.weights, create_using=nx.DiGraph)
    assert type(snap.graph) is nx.DiGraph
    assert list(snap.graph.edges(data=True)) == list(expected.edges(data=True))
    assert list(snap.graph.in_edges(data=True)) == list(expected.in_edges(data=True))
    assert snap.graph.graph == {"time": 110}
    assert snap.graph.nodes[3] == {"population": snap.populations[3], "antigen": snap.antigen[3]}
    values = [*snap.graph.nodes[3].values(), *(w for *_, w in snap.graph.edges(data="weight"))]
    assert set(map(type, values)) == {float}
    assert {type(end) for edge in snap.graph.edges for end in edge} == {int}
    assert nx.pagerank(snap.graph) == nx.pagerank(expected)
    assert nx.maximum_flow_value(snap.graph, 0, 1, capacity="weight") == nx.maximum_flow_value(
        expected, 0, 1, capacity="weight"
    )


def test_applying_the_changes_gives_the_next_graph(run):
    edges = set(run[0].graph.edges)
    assert run[0].appeared == run[0].disappeared == ()
    for snap in run[1:]:
        assert edges.isdisjoint(snap.appeared)
        assert edges.issuperset(snap.disappeared)
        edges = edges.union(snap.appeared).difference(snap.disappeared)
        assert edges == set(snap.graph.edges)


def test_any_order_of_access_gives_the_same_snapshots(run):
    kept = list(run)
    for time in np.random.default_rng(1).permutation(len(run)):
        assert np.array_equal(run[time].weights, kept[time].weights)
        assert run[time].appeared == kept[time].appeared
    for part in (slice(None, None, -37), slice(95, 400, 50), slice(-3, None), slice(5, 5)):
        assert [(s.time, s.disappeared) for s in run[part]] == [
            (s.time, s.disappeared) for s in kept[part]
        ]
    assert (len(run), run[-1].time, run[10:50:5][2].time) == (321, 320, 20)


@pytest.mark.parametrize("time", [321, -322, 1.5, "7"])
@pytest.mark.parametrize("kind", [ValueError, IndexError])
def test_a_time_out_of_range(run, time, kind):
    with pytest.raises(kind, match="must be an integer from 0 to 320"):
        run[time]


@pytest.mark.parametrize("time", [0, 50, 77])
def test_nothing_set_on_a_snapshot_reaches_the_run(run, time):
    snap, before = run[time], run[time].weights.copy()
    for array in (snap.weights, snap.populations, snap.antigen, run.populations, run.antigen):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(nx.NetworkXError, match="Frozen"):
        snap.graph.add_edge(0, 0)
    source, target = next(iter(snap.graph.edges))
    snap.graph[source][target]["weight"] = -1
    assert snap.graph.pred[target][source]["weight"] == -1
    assert run[time].graph[source][target]["weight"] == before[source, target]
    snap.graph.copy().add_edge(0, 0)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_runs_and_snapshots_can_be_copied(run, clone):
    assert np.array_equal(clone(run)[77].weights, run[77].weights)
    assert clone(run[100]).appeared == run[100].appeared
    assert not clone(run).populations.flags.writeable


def test_iterating_streams():
    long = idg.simulate(3000, seed=1)
    tracemalloc.start()
    total = sum(snap.weights[0, 1] for snap in long)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total > 0
    assert peak < 20 * long[0].weights.nbytes


def test_a_start_from_a_matrix_is_copied():
    weights, populations = np.array([[0, 3.0], [0.5, 0]]), np.array([1.0, 2.0])
    run = idg.simulate(3, initial=weights, populations=populations)
    weights[0, 1] = populations[0] = 9
    assert run[0].weights.tolist() == [[0, 3], [0.5, 0]]
    assert (run.populations[0].tolist(), run.params.clusters, run.labels) == ([1, 2], 2, None)


@pytest.mark.filterwarnings("ignore:initial has only")
def test_a_start_from_a_graph_keeps_its_labels():
    graph = nx.DiGraph([("b", "a", {"weight": 2})])
    graph.add_node("alone")
    nx.set_node_attributes(graph, {"b": 1, "a": 2, "alone": 3}, "population")
    run = idg.simulate(2, initial=graph, interventions=[idg.Injection(1, "a", 5)])
    assert run.labels == ("b", "a", "alone")
    assert list(run[0].graph.edges(data="weight")) == [(0, 1, 2)]
    assert run.populations[0].tolist() == [1, 2, 3]
    assert run[1].graph.nodes[1]["label"] == "a"
    assert run.antigen[1].tolist() == [0, 5, 0]


def test_numbered_nodes_keep_their_numbers_in_any_order():
    run = idg.simulate(0, initial=nx.DiGraph([(2, 0, {"weight": 1}), (1, 2, {"weight": 3})]))
    assert run[0].weights.tolist() == [[0, 0, 0], [0, 0, 3], [1, 0, 0]]


def test_a_start_from_a_table_or_a_snapshot(run):
    table = pd.DataFrame([[0, 1], [2, 0]], index=["x", "y"], columns=["x", "y"])
    assert idg.simulate(0, initial=table).labels == ("x", "y")
    again = idg.simulate(0, initial=run[110])[0]
    assert np.array_equal(again.weights, run[110].weights)
    assert np.array_equal(again.antigen, run[110].antigen)


def test_populations_by_name_and_a_snapshot_whose_graph_was_changed(run):
    graph = nx.DiGraph([("a", "b", {"weight": 1})])
    for given in ({"b": 2, "a": 1}, pd.Series({"b": 2, "a": 1})):
        assert idg.simulate(0, initial=graph, populations=given).populations.tolist() == [[1, 2]]
    snap = run[110]
    nx.set_edge_attributes(snap.graph, 1, "weight")
    assert np.array_equal(idg.simulate(0, initial=snap)[0].weights, snap.weights)


@pytest.mark.filterwarnings("ignore:initial has only")
def test_nodes_numbered_from_one_are_not_silently_mistaken():
    graph = nx.DiGraph([(1, 2, {"weight": 1}), (2, 3, {"weight": 0.5})])
    with pytest.warns(UserWarning, match="means the cluster labelled '2'"):
        idg.simulate(1, initial=graph, interventions=[idg.Injection(0, 1, 5)])
    run = idg.simulate(5, seed=1, initial=graph, interventions=[idg.Injection(0, "2", 5)])
    assert run.clearance_times().label.tolist() == ["2"]
    assert run.weight_history([("2", "3")], stop=1).iloc[0].tolist() == [0, 1, 2, 0.5, "2", "3"]
    events = run.edge_events()
    assert events.source_label.tolist() == [str(number + 1) for number in events.source]
    assert run.labels[idg.main_stimulator(run[0], "3")] == "2"
    assert len(idg.plot_run(run).axes) == 5


def test_a_run_is_a_sequence_of_values(monkeypatch):
    params = idg.Parameters(clusters=5)
    run, twin, other = (idg.simulate(900, seed=seed, params=params) for seed in (1, 1, 2))
    assert run[3] == run[3] == twin[3] != other[3]
    assert run[3] != run[4]
    assert len({run[3], twin[3], run[4]}) == 2
    assert run[2:9] == run[2:9] != run[2:8]
    assert list(reversed(run[:3])) == [run[2], run[1], run[0]]
    late = run[893]
    monkeypatch.setattr(type(run).__base__, "__iter__", None)  # none of these may scan the run
    assert (late in run, late in other, late in run[::2], 893 in run) == (True, False, False, False)
    assert (run.index(late), run[::-1].index(late), run.count(late)) == (893, 7, 1)
    with pytest.raises(ValueError, match="is not in"):
        run.index(late, 0, 893)

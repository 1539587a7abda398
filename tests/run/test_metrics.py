import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from plain_model import view_edges

import idiograph as idg


@pytest.fixture(scope="module")
def run():
    return idg.simulate(200, seed=1, params=idg.Parameters(clusters=12, mutation=0.3))


def test_a_number_becomes_a_column(run):
    count = nx.number_strongly_connected_components
    table = run.measure({"components": count}, view="D+0.2", start=20, every=60)
    assert table.to_dict("list") == {
        "time": [20, 80, 140, 200],
        "components": [count(idg.stimulatory_view(snap, 0.2)) for snap in run[20::60]],
    }


def test_a_dict_per_node_becomes_rows_beside_the_numbers(run):
    metrics = {"rank": nx.pagerank, "edges": nx.number_of_edges, "in": lambda g: g.in_degree}
    table = run.measure(metrics, view="D-0.2", every=100)
    assert list(table.columns[:2]) == ["time", "cluster"]
    graph, last = run[200].view("D-0.2"), table[table.time == 200].set_index("cluster")
    assert len(table) == 36
    assert last["rank"].to_dict() == nx.pagerank(graph)
    assert last["in"].to_dict() == dict(graph.in_degree)
    assert set(last.edges) == {graph.number_of_edges()}


def test_other_things_that_networkx_returns(run):
    graph, at_end = run[200].view("D+0.2"), {"view": "D+0.2", "start": 200}
    by_edge = run.measure(nx.edge_betweenness_centrality, **at_end).set_index(["source", "target"])
    assert by_edge.edge_betweenness_centrality.to_dict() == nx.edge_betweenness_centrality(graph)
    table = run.measure([nx.triadic_census, nx.weakly_connected_components], **at_end)
    assert table.triadic_census_003[0] == nx.triadic_census(graph)["003"]
    assert table.weakly_connected_components[0] == list(nx.weakly_connected_components(graph))


def test_a_dict_that_lacks_nodes_leaves_gaps(run):
    table = run.measure({"all": nx.degree, "some": lambda g: {3: 1.5}}, start=200)
    assert table.some.dropna().to_dict() == {3: 1.5}


def test_a_metric_that_writes_disturbs_no_other(run):
    def vandal(graph):
        nx.set_edge_attributes(graph, 0, "weight")
        graph.remove_node(0)
        return len(graph)

    table = run.measure({"vandal": vandal, "weight": lambda g: g.size("weight")}, every=100)
    assert set(table.vandal) == {11}
    assert table.weight.tolist() == pytest.approx([snap.weights.sum() for snap in run[::100]])


def test_a_metric_that_raises_is_named_with_the_time(run):
    with pytest.raises(ValueError, match=r"'odd' raised ZeroDivisionError.* at time 50") as caught:
        run.measure({"odd": lambda graph: 1 / (graph.graph["time"] - 50)}, every=25)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("metrics", "message"),
    [
        ({"time": len}, "named 'time'"),
        ([lambda g: 1, lambda g: 2], "name of its own"),
        ({"n": 3}, "must be a function"),
        ("mean_degre", "did you mean 'mean_degree'"),
        ({}, "is empty"),
        ([nx.degree, nx.edge_betweenness_centrality], "all be clusters, or all be edges"),
        ({"a": lambda g: {"b": 1}, "a_b": len}, "a second column a_b"),
        ({"odd": lambda g: {99: 1}}, "must be clusters"),
    ],
)
def test_bad_metrics(run, metrics, message):
    with pytest.raises(ValueError, match=message):
        run.measure(metrics, stop=1)


@pytest.mark.parametrize("view", ["D", "D+0.2", "D-0.5"])
@pytest.mark.parametrize("every", [1, 30])
@pytest.mark.filterwarnings("ignore:.*counts only the one step")
def test_mean_degree_and_turnover_follow_their_definitions(run, view, every):
    table = run.measure(["mean_degree", "edge_turnover"], view=view, every=every)
    sets = [view_edges(snap.weights, view) for snap in run]
    times = range(0, 201, every)
    assert table.mean_degree.tolist() == [len(sets[t]) / 12 for t in times]
    assert math.isnan(table.edge_turnover[0])
    assert table.edge_turnover[1:].tolist() == [
        len(sets[t] ^ sets[t - 1]) / len(sets[t] | sets[t - 1]) for t in times[1:]
    ]


def test_specificity():
    run = idg.simulate(0, initial=[[0, 9, 2], [0, 0, 2], [0, 1, 0]])
    np.testing.assert_array_equal(run.measure("specificity").specificity, [np.nan, 0.9, 0.5])
    np.testing.assert_array_equal(
        run.measure("specificity", view="D+0.2").specificity, [np.nan, 1, 0.5]
    )


def test_clearance_in_a_network_that_removes_one_unit_a_step():
    still = {"influx": 0, "death": 0, "inhibition": 0, "mutation": 0, "plasticity": 0}
    params = idg.Parameters(clusters=2, proliferation=0, antigen_removal=1, **still)
    doses = [(0, 0, 5), (10, 0, 8), (14, 0, 3), (15, 1, 1), (20, 0, 99), (20, 0, 2), (28, 0, 9)]
    run = idg.simulate(
        30,
        params=params,
        initial=[[0, 1], [0, 0]],
        populations=[1, 1],
        interventions=[idg.Injection(*dose) for dose in doses],
    )
    table = run.clearance_times()
    assert table.time.tolist() == [0, 10, 14, 15, 20, 20, 28]
    np.testing.assert_array_equal(table.clearance_time, [5, np.nan, 3, np.nan, np.nan, 2, np.nan])


@pytest.mark.parametrize("start", [0, 100])
@pytest.mark.filterwarnings("ignore:.*counts only the one step")
def test_every_change_is_every_step_without_the_repeats(start):
    run = idg.simulate(400, seed=1, params=idg.Parameters(clusters=8))
    metrics = {"edges": lambda graph: str(sorted(graph.edges)), "turnover": "edge_turnover"}
    full = run.measure(metrics, view="D+0.2", start=start)
    expected = full[full.edges != full.edges.shift()].reset_index(drop=True)
    assert 3 < len(expected) < len(full) / 2
    assert run.measure(metrics, view="D+0.2", start=start, every="change").equals(expected)
    with pytest.raises(ValueError, match="did you mean 'change'"):
        run.measure(metrics, every="changes")


@pytest.mark.parametrize("view", ["D", "D-0.9"])
@pytest.mark.filterwarnings("ignore:.*counts only the one step")
def test_rewiring_is_the_change_of_main_stimulators(view):
    run = idg.simulate(300, seed=1, params=idg.Parameters(clusters=24, max_weight=2))  # many ties
    graphs = [snap.view(view) for snap in run]
    mains = np.array([[idg.main_stimulator(g, j) if g.pred[j] else -1 for j in g] for g in graphs])
    expected = [np.nan, *(mains[1:] != mains[:-1]).sum(axis=1)]
    assert np.nansum(expected) > 20
    np.testing.assert_array_equal(run.measure("rewiring", view=view).rewiring, expected)
    np.testing.assert_array_equal(
        run.measure("rewiring", view=view, start=7, every=9).rewiring, expected[7::9]
    )


def test_takeovers_leave_out_flicker():
    still = idg.Parameters(clusters=3, plasticity=0, mutation=0)
    # Cluster 1 leads with a weight of 10, and cluster 2 challenges it.
    changes = [idg.SetWeight(time, 2, 0, w) for time, w in enumerate([11, 9, 19, 9, 20], start=1)]
    changes += [idg.SetWeight(6, 1, 0, 9.9)]
    start = [[0, 0, 0], [10, 0, 0], [1, 0, 0]]
    table = idg.simulate(7, params=still, initial=start, interventions=changes).measure(
        ["rewiring", "takeovers"], start=1
    )
    assert table.rewiring.tolist() == [1, 1, 1, 1, 1, 0, 0]
    assert table.takeovers.tolist() == [0, 0, 0, 0, 0, 1, 0]


@pytest.mark.parametrize("name", ["rewiring", "takeovers", "edge_turnover"])
@pytest.mark.parametrize("every", [10, "change"])
def test_steps_that_are_not_counted_are_told(name, every):
    run = idg.simulate(400, seed=1, params=idg.Parameters(clusters=8))
    with pytest.warns(UserWarning, match=f"'{name}' counts only the one step.*leave every at 1"):
        table = run.measure({"mine": name}, view="D+0.2", every=every)
    full = run.measure({"mine": name}, view="D+0.2")
    np.testing.assert_array_equal(table.mine, full.mine[table.time])


def test_a_histogram_is_not_taken_for_clusters_in_silence(run):
    def histogram(graph):
        return Counter(degree for _, degree in graph.in_degree)

    with pytest.warns(UserWarning, match="'histogram' are taken for clusters.*keys as text"):
        run.measure(histogram, view="D+0.2", start=199)
    some = {"some": lambda graph: pd.Series({3: 1.5, 5: 2.5}).rename_axis("cluster")}
    assert run.measure(some, start=200).cluster.tolist() == [3, 5]

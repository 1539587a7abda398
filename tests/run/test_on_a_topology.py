"""A run on a topology is a run like any other, and builds nothing of size N²."""

import json
import pickle
import tracemalloc
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from plain_model import assert_same_run, paper_rule, view_edges
from plain_topology import uneven
from scipy import sparse

import idiograph as idg

PARAMS = idg.Parameters(mutation=0.4, max_weight=3)
DOSE = idg.Injection(30, 3, 5)
VIEWS = ["D", "D+0.3", "D-0.6"]


@pytest.fixture(scope="module")
def run():
    return idg.simulate(60, topology=uneven(30), params=PARAMS, seed=1, interventions=[DOSE])


@pytest.fixture
def ring():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 2), ("c", "a", 3)])
    return graph


@pytest.mark.parametrize("view", VIEWS)
def test_views_history_and_measures_follow_their_definitions(run, view):
    matrices = [snap.weights.toarray() for snap in run]
    sets = [view_edges(matrix, view) for matrix in matrices]
    for snap, graph, edges in zip(run, run.stream(view=view), sets, strict=True):
        weighted = {(i, j, matrices[snap.time][i, j]) for i, j in edges}
        assert (
            set(snap.view(view).edges(data="weight")) == set(graph.edges(data="weight")) == weighted
        )
    changes = {(t, *edge) for t in range(1, 61) for edge in sets[t] ^ sets[t - 1]}
    assert set(run.edge_events(view=view).iloc[:, :3].itertuples(index=False)) == changes != set()
    spans = run.edge_lifetimes(view=view).itertuples()
    alive = {(t, span.source, span.target) for span in spans for t in range(span.start, span.end)}
    assert alive == {(t, *edge) for t in range(61) for edge in sets[t]}
    table = run.measure(["mean_degree", "rewiring"], view=view)
    assert table.mean_degree.tolist() == [len(edges) / 30 for edges in sets]
    graphs = [snap.view(view) for snap in run]
    mains = np.array([[idg.main_stimulator(g, j) if g.pred[j] else -1 for j in g] for g in graphs])
    assert table.rewiring[1:].tolist() == (mains[1:] != mains[:-1]).sum(axis=1).tolist()


@pytest.mark.parametrize("view", VIEWS)
def test_the_measures_agree_with_a_dense_run_that_has_no_noise(view):
    start = uneven(30) * np.random.default_rng(1).random((30, 30))
    changes = [idg.SetWeight(time, 3, time, 9) for time in range(6, 15)]
    options = {"initial": start, "populations": 1, "params": idg.Parameters(mutation=0)}
    dense, run = (
        idg.simulate(40, topology=topology, interventions=changes, **options)
        for topology in (None, start)
    )
    names = ["specificity", "takeovers", "edge_turnover"]
    pd.testing.assert_frame_equal(run.measure(names, view=view), dense.measure(names, view=view))
    assert not run.compare(dense, view=view)[["gained", "lost", "rewired"]].any(axis=None)
    assert idg.main_inhibitor(run[-1], 3) == idg.main_inhibitor(dense[-1], 3)


def test_snapshots(run):
    snap, before = run[40], view_edges(run[39].weights.toarray(), "D")
    now = set(snap.graph.edges)
    assert (set(snap.appeared), set(snap.disappeared)) == (now - before, before - now)
    assert isinstance(snap.weights, sparse.csr_array)
    assert snap.weights.data.all()
    assert snap.weights.nnz < run.topology.nnz == run.noise(3).nnz
    assert (run.topology != uneven(30)).nnz == 0
    assert run.topology.dtype == bool
    assert pickle.loads(pickle.dumps(snap)) == snap != run[41]
    assert sparse.csgraph.connected_components(snap.weights)[0] == 3
    with pytest.raises(ValueError, match="read-only"):
        snap.weights.data[0] = 5
    history = run.weight_history([(3, 9), (0, 1)], start=40, stop=41)
    assert history.weight.tolist() == [snap.weights[3, 9], 0]
    assert idg.simulate(1).topology is None


def test_runs_on_other_pairs_can_be_compared(run):
    other = idg.simulate(60, topology=uneven(30, seed=2), seed=1)
    ours, theirs = (set(each[60].view("D+0.3").edges) for each in (run, other))
    row = run.compare(other, view="D+0.3", every=30).iloc[-1]
    assert (row.gained, row.lost) == (len(ours - theirs), len(theirs - ours))


def test_the_same_pairs_give_the_same_run_however_they_are_given():
    graph = nx.watts_strogatz_graph(20, 4, 0.3, seed=1)
    shuffled = nx.MultiDiGraph([*graph.to_directed().edges][::-1] * 2)
    matrix = nx.to_scipy_sparse_array(graph)
    zeros = sparse.csr_array(matrix + sparse.eye_array(20))
    zeros.setdiag(0)
    first = idg.simulate(10, topology=graph, seed=1)
    for given in (shuffled, matrix * -3.5, matrix.tocoo(), zeros, matrix.toarray().tolist()):
        assert_same_run(first, idg.simulate(10, topology=given, seed=1))
    assert first.topology.nnz == 2 * graph.size()


def test_a_start_is_matched_to_the_topology_by_its_nodes(ring):
    nx.set_node_attributes(ring, {"a": 1, "b": 2, "c": 3}, "population")
    topology = nx.Graph([("c", "b"), ("b", "a"), ("a", "c")])
    run = idg.simulate(5, topology=topology, initial=ring, params=idg.Parameters(plasticity=0.1))
    assert run.labels == ("c", "b", "a")
    assert run[0].weights.toarray().tolist() == [[0, 0, 3], [2, 0, 0], [0, 1, 0]]
    assert run[0].populations.tolist() == [3, 2, 1]
    for given in (topology, run.topology, nx.complete_graph("abc")):
        again = idg.simulate(0, topology=given, initial=run[5], params=run.params)[0]
        named = (
            nx.relabel_nodes(s.graph, dict(s.graph.nodes(data="label"))) for s in (again, run[5])
        )
        assert nx.utils.edges_equal(*(graph.edges(data=True) for graph in named), directed=True)
    with pytest.warns(UserWarning, match="drops its topology"):
        idg.simulate(0, initial=run[5], params=run.params)


def test_labels_decide_where_both_graphs_come_from_runs():
    amounts = {"a": 1, "b": 2, "c": 3}
    first = idg.simulate(0, topology=nx.complete_graph("abc"), populations=amounts, seed=1)[0]
    other = idg.simulate(0, topology=nx.complete_graph("cab"))[0].graph
    for start in (first, first.graph):
        run = idg.simulate(0, topology=other, initial=start)
        assert dict(zip(run.labels, run[0].populations, strict=True)) == amounts
        assert run[0].weights[0, 1] == first.weights[2, 0]
    table = nx.to_pandas_adjacency(nx.complete_graph([2, 0, 1]))
    snap = idg.simulate(0, topology=table, seed=1)[0]
    assert idg.simulate(0, topology=table, initial=snap.graph)[0] == snap


def test_a_sparse_start_without_a_topology_is_warned_of():
    graph = nx.cycle_graph(20, nx.DiGraph)
    nx.set_edge_attributes(graph, 1, "weight")
    with pytest.warns(UserWarning, match="20 of the 380 possible edges.*topology="):
        assert idg.simulate(1, initial=graph, seed=1)[1].graph.size() > 100
    assert idg.simulate(1, initial=graph, params=idg.Parameters(mutation=0))[1].graph.size() == 20
    with pytest.raises(idg.TooLargeError, match=r"500,000 clusters.*topology="):
        idg.simulate(1, initial=sparse.eye_array(500_000, k=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"topology": nx.DiGraph([("a", "b"), ("b", "b")])}, "self-loop at 'b'"),
        ({"topology": np.ones((2, 3))}, r"shape \(2, 3\), but must be a square"),
        ({"topology": [[0, np.nan], [1, 0]]}, "NaN for the pair 0→1"),
        ({"topology": "ring.csv"}, "topology is a str"),
        ({"topology": nx.DiGraph()}, "with nodes"),
        (
            {"initial": nx.DiGraph([("b", "a", {"weight": 1}), ("c", "a", {"weight": 1})])},
            "edge 'b'→'a'",
        ),
        ({"initial": nx.DiGraph([("a", "z", {"weight": 1})])}, "initial has the node 'z'"),
        ({"initial": nx.DiGraph([("a", "b", {"weight": 1})])}, "topology has the node 'c'"),
        ({"initial": np.zeros((4, 4))}, "initial has 4 nodes, but topology has 3"),
        ({"initial": [[0, 21, 0], [0, 0, 0], [0, 0, 0]]}, "weight 21.0 on the edge 'a'→'b'"),
        ({"interventions": [idg.SetWeight(1, "b", "a", 1)]}, "source='b', target='a'.*topology"),
        ({"params": idg.Parameters(clusters=4)}, "clusters is 4, but topology has 3"),
        ({"rule": paper_rule}, "paper_rule .* @idg.edge_rule"),
        ({"traces": ["z"]}, "A cluster of traces is 'z'"),
        ({"steps": 10**12, "traces": [1]}, "3 clusters and 3 pairs needs about"),
    ],
)
def test_bad_input_is_refused_before_any_work(ring, options, message, stepped):
    with pytest.raises(ValueError, match=message):
        idg.simulate(**{"steps": 5, "topology": ring} | options)
    assert stepped == []


@pytest.mark.parametrize("topology", [None, uneven(100)], ids=["dense", "topology"])
class TestChosenTraces:
    def both(self, topology):
        options = {"topology": topology, "seed": 1, "interventions": [DOSE]}
        return idg.simulate(120, **options), idg.simulate(120, traces=[7], **options)

    def test_what_was_kept_needs_no_replay(self, topology, stepped):
        whole, run = self.both(topology)
        stepped.clear()
        assert run.clearance_times().equals(whole.clearance_times())
        table = run.traces([7, 3], start=10, stop=50, every=4)
        assert stepped == []
        assert list(table) == ["time", "cluster", "population", "antigen"]
        assert table.cluster.tolist() == [7, 3] * 10
        assert table.antigen.tolist() == whole.antigen[10:50:4, [7, 3]].ravel().tolist()

    @pytest.mark.parametrize("window", [{}, {"start": 49, "stop": 103}, {"every": 17}])
    def test_the_others_come_by_replay(self, topology, window):
        whole, run = self.both(topology)
        assert run.traces([9, 3], **window).equals(whole.traces([9, 3], **window))
        assert_same_run(run, whole)

    @pytest.mark.parametrize("compact", [False, True])
    def test_a_branch_traces_its_own_doses_and_is_saved(self, topology, compact, tmp_path):
        whole, run = (
            r.branch(70, interventions=[idg.Injection(80, 9, 1)]) for r in self.both(topology)
        )
        run.save(tmp_path / "run.h5", compact=compact)
        for each in (run, idg.load(tmp_path / "run.h5")):
            assert each.clearance_times().equals(whole.clearance_times())
            assert each.traces(9).equals(whole.traces(9))
            assert_same_run(each.branch(100), whole)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize(("precision", "noise"), [("double", 3), ("single", 4)])
def test_run_files_and_branches(ring, tmp_path, compact, precision, noise):
    options = {"topology": ring, "seed": 1, "precision": precision}
    dose, path = idg.Injection(70, "b", 5), tmp_path / "run.h5"
    idg.simulate(120, **options).save(path, compact=compact)
    branch = idg.load(path).branch(60, interventions=[dose])
    assert_same_run(branch, idg.simulate(120, interventions=[dose], **options))
    assert branch.labels == ("a", "b", "c")
    with h5py.File(path, "r+") as file:
        assert (file.attrs["format_version"], file.attrs["noise_version"]) == (3, noise)
        file["topology/targets"][0] = 2
    with pytest.raises(idg.RunFileError, match="checksum"):
        idg.load(path)


def test_an_ensemble_and_a_sweep_keep_the_topology_once(cli, simulated):
    options = {"steps": 40, "topology": uneven(30), "seed": 1, "interventions": [DOSE]}
    runs = idg.ensemble(3, **options, out="runs")
    graph = runs.run(2)[-1].view("D-0.2")
    row = runs.to_frame().iloc[-1]
    assert (row.mean_degree, row.max_in_degree) == (
        graph.size() / 30,
        max(dict(graph.in_degree).values()),
    )
    table = idg.sweep({"death": [0.05, 0.1]}, 3, **options, out="sweep")
    assert table.mean_degree[:9].tolist() == runs.to_frame().mean_degree.tolist()
    for folder in ("runs", "sweep"):
        (file,) = Path(folder).rglob("topology.npz")
        assert (sparse.load_npz(file) != uneven(30)).nnz == 0
    assert json.loads(Path("runs/ensemble.json").read_text())["format_version"] == 3
    simulated.clear()
    assert len(idg.ensemble(4, **options, out="runs")) == 4
    assert len(simulated) == 1
    with pytest.raises(ValueError, match="topology is"):
        idg.ensemble(4, **options | {"topology": uneven(30, seed=2)}, out="runs")
    sparse.save_npz("topology.npz", uneven(30))
    with pytest.raises(FileExistsError, match="did not write"):
        idg.ensemble(1, **options, out=".")


def test_the_commands_and_the_experiment_file(cli, ring):
    nx.write_graphml(ring, "ring.graphml")
    words = ("--topology", "ring.graphml", "--steps", 30, "--seed", 1, "--inject", "9:b:5")
    assert cli("run", *words, "--initial", "ring.graphml", "--out", "first").exit_code == 0
    assert cli("run", "first/experiment.toml", "--out", "second").exit_code == 0
    dose = idg.Injection(9, "b", 5)
    expected = idg.simulate(30, topology=ring, initial=ring, seed=1, interventions=[dose])
    assert_same_run(idg.load("second"), expected)
    assert "3 pairs" in cli("info", "first").output
    assert cli("sweep", *words, "--vary", "death=0.1,0.2", "--runs", 2).exit_code == 0
    assert pd.read_csv("idiograph-sweep/sweep.csv").max_out_degree.max() == 1
    assert (
        "--topology"
        in cli("ensemble", "--initial", "ring.graphml", "--steps", 5, "--runs", 2).output
    )


def test_nothing_of_size_n_squared_is_built(cli):
    def work(clusters):
        topology = idg.topologies.random(clusters, 2, seed=1)
        run = idg.simulate(
            4, topology=topology, initial=topology, interventions=[idg.Injection(1, 0, 9)]
        )
        run.save("run.h5")
        run = idg.load("run.h5")
        run.branch(2, seed=1).compare(run), run.edge_lifetimes(), run[3].appeared, run.noise(1)
        run.measure(["takeovers", "edge_turnover"]), list(run.stream(stop=2)), idg.plot_run(run)
        idg.ensemble(1, steps=2, topology=topology).degree_table()
        positions = idg.Layout(dict.fromkeys(range(clusters), (0, 0)))
        idg.animate(run, positions=positions)

    work(10)
    tracemalloc.start()
    work(12_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 12_000**2 / 2  # half a byte for each pair


def test_a_timeline_and_a_movie_show_the_runs_edges(run, cli):
    idg.write_timeline(run, "run.gexf", view="D+0.3", start=50, every=5)
    expected = set().union(*(snap.view("D+0.3").edges for snap in run[50::5]))
    assert set(nx.read_gexf("run.gexf", node_type=int, version="1.3").edges) == expected
    idg.animate(run, start=58).save("run.gif", dpi=30)
    assert Path("run.gif").read_bytes().startswith(b"GIF")

"""The view "active" and the fields, against the equations and against what the kernel does."""

import pickle

import networkx as nx
import numpy as np
import pytest

import idiograph as idg
from idiograph.cli import main as commands

N = 12
PROTOCOL = [idg.Injection(20, 3, 150), idg.SetParameters(30, window_low=0.4, window_high=60)]
ON_ANY_NETWORK = pytest.mark.parametrize("topology", [None, idg.topologies.random(N, 7, seed=1)])
IN_BOTH_PRECISIONS = pytest.mark.parametrize("precision", ["double", "single"])


def simulated(**options):
    options = {"interventions": PROTOCOL, "params": idg.Parameters(clusters=N)} | options
    return idg.simulate(50, seed=1, **options)


def acting(snap):
    """Return {(i, j): (weight, stimulus, inhibition)} of the edges within PROTOCOL's window."""
    low, high = (0.1, 200) if snap.time < 30 else (0.4, 60)
    x, a = snap.populations, snap.antigen
    edges = snap.graph.edges(data="weight")
    found = {(i, j): (w, w * (x[i] + a[i]), w * x[j]) for i, j, w in edges}
    return {edge: values for edge, values in found.items() if low <= values[1] <= high}


def values_of(graph):
    edges = graph.edges(data=True)
    return {(i, j): (d["weight"], d["stimulus"], d["inhibition"]) for i, j, d in edges}


@ON_ANY_NETWORK
def test_the_view_and_the_fields_are_those_of_the_equations_at_that_time(topology):
    for snap in simulated(topology=topology):
        expected = acting(snap)
        assert values_of(snap.view("active")) == expected
        assert 0 < len(expected) < snap.graph.number_of_edges()
        into, out_of = np.zeros((2, N))
        for (i, j), (_, stimulus, inhibition) in expected.items():
            into[j] += stimulus
            out_of[i] += inhibition
        np.testing.assert_allclose([snap.stimulation, snap.inhibition], [into, out_of], rtol=1e-13)
    assert not snap.inhibition.flags.writeable
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(snap)).stimulation, snap.stimulation)


@idg.cluster_rule
def show_fields(cluster, params):
    return cluster.stimulation, cluster.inhibition


@IN_BOTH_PRECISIONS
@pytest.mark.parametrize("on_topology", [False, True])
def test_edges_at_the_ends_of_the_window_act_just_if_the_kernel_says_so(precision, on_topology):
    real, size, random = {"double": "f8", "single": "f4"}[precision], 40, np.random.default_rng(1)
    x, a = random.uniform(11, 30, (2, size))
    weights = (random.choice([0.1, 200], (size, size)) / (x + a)[:, None]).astype(real)
    weights += np.spacing(weights) * random.integers(-1, 2, weights.shape).astype(real)
    np.fill_diagonal(weights, 0)
    start = nx.from_numpy_array(weights.astype(float), create_using=nx.DiGraph)
    nx.set_node_attributes(start, {i: {"population": x[i], "antigen": a[i]} for i in start})
    options = {"initial": start, "topology": start if on_topology else None, "precision": precision}
    params = idg.Parameters(antigen_removal=0.001)
    before, after = idg.simulate(1, params=params, **options)
    active = before.view("active")
    assert 0.4 < nx.density(active) < 0.9  # Rounding puts edges on both sides.
    # The smallest edge is 10⁻⁵ of a sum, so one on the wrong side would show.
    close = {"rtol": 1e-6 if precision == "single" else 1e-11}
    removal = [active.out_degree(node, "inhibition") for node in active]
    np.testing.assert_allclose((a - after.antigen) / 0.001, removal, **close)
    np.testing.assert_allclose(before.inhibition, removal, **close)
    fields = idg.simulate(1, cluster_rule=show_fields, **options)[1]
    np.testing.assert_allclose(fields.populations, before.stimulation, **close)


def test_a_window_from_0_holds_only_edges_and_one_without_any_has_no_fields():
    snap = simulated(params=idg.Parameters(clusters=N, window_low=0), interventions=[])[-1]
    assert set(snap.view("active").edges) == set(snap.graph.edges)
    empty = idg.simulate(0, populations=0)[0]
    assert not empty.view("active").edges
    assert empty.stimulation.tolist() == empty.inhibition.tolist() == [0.0] * 100


@ON_ANY_NETWORK
def test_history_stream_and_metrics_follow_it(topology):
    run = simulated(topology=topology)
    expected = [acting(snap) for snap in run]
    assert [values_of(graph) for graph in run.stream(view="active")] == expected
    assert run.edge_counts(view="active").edges.tolist() == list(map(len, expected))
    events = run.edge_events(view="active").query("event == 'appeared'")
    assert set(zip(events.time, events.source, events.target, strict=True)) == {
        (t, *edge) for t in range(1, 51) for edge in expected[t].keys() - expected[t - 1].keys()
    }
    metrics = {"all": lambda graph: graph.size("stimulus"), "rewiring": "rewiring"}
    table = run.measure(metrics, view="active")
    np.testing.assert_allclose(table["all"], [sum(v[1] for v in e.values()) for e in expected])
    leaders = np.array(
        [
            [
                max([e for e in now if e[1] == j], key=lambda e: now[e][0], default=(-1,))[0]
                for j in range(N)
            ]
            for now in expected
        ]
    )
    assert table.rewiring[1:].tolist() == (leaders[1:] != leaders[:-1]).sum(axis=1).tolist()


def test_an_ensemble_uses_the_window_that_a_run_has_decided():
    def narrow(run):
        return [idg.SetParameters(30, window_low=0.4, window_high=60)]

    options = {"params": idg.Parameters(clusters=N), "interventions": [idg.Decide(30, narrow)]}
    runs = idg.ensemble(2, steps=50, times=[29, 30, 50], views="active", seed=1, **options)
    expected = [len(acting(runs.run(k)[t])) / N for k in range(2) for t in runs.times]
    np.testing.assert_allclose(runs.to_frame().mean_degree, expected)


def test_the_filters_apply_to_the_stimulus():
    snap = simulated()[25]
    stimuli = {edge: values[1] for edge, values in acting(snap).items()}
    top = {j: max((s for (_, k), s in stimuli.items() if k == j), default=0) for j in range(N)}
    strong = idg.stimulatory_view(snap.view("active"), 0.5, weight="stimulus")
    assert set(strong.edges) == {(i, j) for (i, j), s in stimuli.items() if s >= 0.5 * top[j]}
    with pytest.raises(ValueError, match=r"Only the edges of snap.view\('active'\) have it"):
        idg.stimulatory_view(snap, 0.5, weight="stimulus")


def test_the_commands_export_it_but_a_graph_alone_has_none(tmp_path, monkeypatch, blank_figures):
    from click.testing import CliRunner

    monkeypatch.chdir(tmp_path)
    run = simulated()
    run.save("run.h5")
    for line in (
        "export run.h5 --view active --at 25 --out g.graphml",
        "run --steps 9 --clusters 9 --view active --out out",
        "run --steps 9 --clusters 9 --view D --out out --force",
    ):
        assert CliRunner().invoke(commands, line).exit_code == 0
    assert [path.name for path in tmp_path.glob("out/*.graphml")] == ["D_t9.graphml"]
    assert values_of(nx.read_graphml("g.graphml", node_type=int)) == acting(run[25])
    refused = CliRunner().invoke(commands, "analyze g.graphml --view active")
    assert "a graph alone does not have it" in refused.output
    with pytest.raises(ValueError, match="a graph alone does not have it"):
        idg.layout(run[25].graph, view="active")

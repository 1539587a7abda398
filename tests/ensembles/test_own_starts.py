"""Runs with a network, a start, a protocol or decisions of their own."""

import pickle
import random

import networkx as nx
import numpy as np
import pytest
from plain_model import assert_same_run, paper_rule

import idiograph as idg

SMALL = {"steps": 60, "seed": 1, "views": ["D+0.2"]}
DRAWN = {
    "topology": lambda rng: nx.watts_strogatz_graph(20, 6, 0.3, seed=rng),
    "populations": lambda rng: rng.random(20),
    "interventions": lambda rng: [idg.Injection(rng.integers(30), rng.integers(20), 1)],
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def dose_the_largest(run):
    if run[-1].populations[0] > 0.5:
        return idg.Injection(run.steps, int(run[-1].populations.argmax()), 2)
    return None


def test_each_run_draws_its_own_and_can_be_made_again():
    runs = idg.ensemble(4, **SMALL, **DRAWN, workers=1)
    table, doses = runs.to_frame(), runs.clearance_times()
    assert idg.ensemble(6, **SMALL, **DRAWN, workers=2, processes=True).to_frame()[:4].equals(table)
    for k, seed in enumerate(table.run_seed):
        rngs = (
            np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[n])) for n in (0, 2, 3)
        )
        given = {option: make(rng) for (option, make), rng in zip(DRAWN.items(), rngs, strict=True)}
        run = idg.simulate(60, seed=seed, **given)
        assert_same_run(runs.run(k), run)
        assert_same_run(idg.simulate(60, seed=seed, **DRAWN), run)
        assert table.mean_degree[k] == run[-1].view("D+0.2").size() / 20
        assert doses.iloc[k, 1:].equals(run.clearance_times().iloc[0].rename(k))
    assert len({runs.run(k).topology.indices.tobytes() for k in range(4)}) == 4


def test_swept_names_reach_all_four_and_no_point_depends_on_another():
    options = SMALL | {"by": "run", "out": "sweep"}
    options |= {
        "topology": lambda links, rng: idg.topologies.random(20, links, seed=rng),
        "populations": lambda size: size,
        "interventions": lambda size: [idg.Injection(0, 1, 2 * size)],
        "run_metrics": {
            "facts": lambda run: [run.topology.nnz, run.populations[0, 0], run.antigen[0, 1]],
            "targets": lambda run: run.topology.indices,
        },
    }
    few = idg.sweep({"links": [5], "size": [2]}, 2, **options)
    table = idg.sweep({"links": [3, 5], "size": [1, 2]}, 3, **options)
    assert table.equals(idg.sweep({"links": [3, 5], "size": [1, 2]}, 3, **options | {"out": None}))
    assert table.facts.tolist() == [[20 * r.links, r.size, 2 * r.size] for r in table.itertuples()]
    assert table.targets[9:11].tolist() == few.targets.tolist() == table.targets[6:8].tolist()
    start = {"initial": lambda n, rng: rng.random((n, n)) * (1 - np.eye(n))}
    assert idg.sweep({"n": [3, 4]}, 1, **SMALL, **start, out="sizes").clusters.tolist() == [3, 4]


def test_rules_are_swept_by_name():
    def still(weights, stimuli, active, params):
        return 1

    params = idg.Parameters(clusters=8)
    rules = {"paper": None, "same": paper_rule, "still": still}
    for _ in range(2):
        table = idg.sweep({"rule": rules}, 2, **SMALL, params=params, out="rules")
    assert table.rule.tolist() == ["paper"] * 2 + ["same"] * 2 + ["still"] * 2
    for name, rule in rules.items():
        expected = idg.ensemble(2, **SMALL, params=params, rule=rule).to_frame().mean_degree
        assert table.mean_degree[table.rule == name].tolist() == expected.tolist()
    constant = idg.cluster_rule(lambda cluster, params: (2, 0))
    grid = {"cluster_rule": {"paper": None, "constant": constant}}
    traces = idg.sweep(grid, 1, **SMALL, params=params, traces=[1], by="trace").query("time == 60")
    assert (traces.population == 2).tolist() == [False, True]
    with pytest.raises(ValueError, match="give grid a dict of names and rules"):
        idg.sweep({"rule": [None, still]}, 1)
    with pytest.raises(ValueError, match="both swept and given"):
        idg.sweep({"rule": rules}, 1, rule=still)


def test_each_run_keeps_the_doses_that_were_decided_for_it(simulated):
    options = SMALL | {"params": idg.Parameters(clusters=8), "traces": range(8), "out": "runs"}
    options["interventions"] = [idg.Decide([0, 1], dose_the_largest)]
    runs = [idg.ensemble(8, **options) for _ in range(2)][-1]
    assert len(simulated) == 8 + 3  # Three are simulated again, to check the function.
    table, traces = runs.clearance_times(), runs.traces().set_index(["run", "time", "cluster"])
    assert 1 < table.run.nunique() < 8
    for k, seed in enumerate(runs.to_frame(by="run").run_seed):
        run = idg.simulate(
            60, seed=seed, params=runs.params, interventions=options["interventions"]
        )
        assert_same_run(runs.run(k), run)
        own = table[table.run == k].drop(columns="run").reset_index(drop=True)
        assert own.equals(run.clearance_times())
        assert traces.antigen[k].tolist() == run.antigen.ravel().tolist()
    label = idg.plot_ensemble(runs).axes[-1].lines[0].get_label()
    assert f"on each run's own cluster at t = 0, in {table.run.nunique()} of 8 runs" in label
    assert "each run has its own" in runs._repr_html_()


def test_a_decision_reads_all_traces_without_a_replay(stepped):
    def boost(run):
        return None if run.antigen[-5:].any() else idg.Injection(run.steps, 1, 0.1)

    options = SMALL | {"params": idg.Parameters(clusters=8)}
    runs = idg.ensemble(1, interventions=[idg.Decide(range(60), boost)], **options)
    assert len(runs.clearance_times()) > 1
    assert sum(stepped) == 1 + 60  # A tiny run of one step compiles the kernel first.


@pytest.mark.parametrize("option", ["decision", "populations"])
def test_a_function_that_has_changed_is_found(option):
    level = [1.0]
    options = SMALL | {"params": idg.Parameters(clusters=5), "out": "runs"}
    if option == "decision":
        options["interventions"] = [idg.Decide(9, lambda run: idg.Transfer(9, 0, level[0]))]
    else:
        options["populations"] = lambda rng: rng.random(5) * level[0]
    runs = idg.ensemble(2, **options)
    first, level[0] = runs.run(1)[-1], 1.001
    with pytest.raises(ValueError, match=r"of Decide has changed|initial populations is"):
        idg.ensemble(3, **options)
    if option == "decision":
        assert runs.run(1)[-1] == first
    else:
        with pytest.raises(idg.ReplayError, match="the function for populations"):
            runs.run(1)


@pytest.mark.parametrize(("metrics", "again"), [((), []), ([nx.density], [0, 1])])
def test_long_runs_are_not_repeated_to_check_a_drawn_start(metrics, again, simulated, monkeypatch):
    monkeypatch.setattr("idiograph.ensembles.gathering._LONG_RUN", 0)

    def gather(runs, links):
        def topology(rng):
            return idg.topologies.random(20, links, seed=rng)

        return idg.ensemble(runs, **SMALL, topology=topology, metrics=metrics, out="runs")

    gather(2, links=5)
    simulated.clear()
    gather(3, links=5)
    assert sorted(index for _, index in simulated) == [*again, 2]
    with pytest.raises(ValueError, match="holds another ensemble: topology is"):
        gather(3, links=6)


@pytest.mark.parametrize(
    "options",
    [
        {"topology": lambda rng: nx.gnp_random_graph(20, 0.3)},
        {"topology": lambda: idg.topologies.random(20, 3)},
        {"populations": lambda: random.choice([1] * 999 + [2])},
        {"populations": lambda rng: random.seed(rng.integers(9).item()) or random.random()},
        {"initial": lambda rng: np.random.default_rng().random((3, 3)) * (1 - np.eye(3))},
        {"interventions": lambda rng: [idg.Injection(1, np.random.randint(9), 1)]},  # noqa: NPY002
    ],
)
def test_a_function_that_ignores_rng_is_found_out(options):
    for call in (idg.ensemble, lambda runs, **more: idg.sweep({"death": [0.1]}, runs, **more)):
        with pytest.raises(ValueError, match=r"global random generator.*seed=rng"):
            call(2, **SMALL, **options)


def test_a_released_protocol_that_draws_still_runs_but_is_warned_of():
    def protocol(dose):
        return [idg.Injection(1, 0, random.random() if dose > 1 else dose)]

    with pytest.warns(UserWarning, match="protocol, given as interventions, draws from a global"):
        assert len(idg.sweep({"dose": [1, 2]}, 1, **SMALL, interventions=protocol)) == 2
    idg.sweep(
        {"dose": [2]}, 1, **SMALL, interventions=lambda dose: random.seed(1) or protocol(dose)
    )


@pytest.mark.parametrize(
    ("topology", "message"),
    [
        (lambda rng: idg.topologies.random(rng.integers(5, 500), 1, seed=rng), "the same number"),
        (lambda rng: nx.path_graph(rng.permutation([*"abcdefgh"]).tolist()), "the same order"),
    ],
)
def test_runs_with_other_clusters_are_not_mixed(topology, message):
    with pytest.warns(UserWarning, match=f"2 of 3 runs failed.*{message}"):
        assert len(idg.ensemble(3, **SMALL, topology=topology)) == 1


@pytest.mark.parametrize(
    ("topology", "message"),
    [
        (lambda links: 1, "cannot be called.*links"),
        (lambda rng: 1 / 0, r"topology raised .*line \d+"),
    ],
)
def test_a_function_that_fails_is_named(topology, message):
    with pytest.raises(ValueError, match=message):
        idg.ensemble(1, topology=topology)


def test_errors_on_a_shared_topology_are_across_runs_and_only_the_fit_counts_it_once():
    options = SMALL | {"views": "D", "topology": nx.barabasi_albert_graph(200, 3, seed=1)}
    for runs in (idg.ensemble(8, out="runs", **options), idg.load_ensemble("runs")):
        pooled = pickle.loads(pickle.dumps(runs.degree_distribution("D", "in")))
        assert pooled.mean_error == pytest.approx(runs.to_frame().mean_degree.sem())
        with pytest.warns(UserWarning, match="shared topology.*counts them as 1 graph"):
            assert idg.fit_power_law(pooled).size == 200


def test_a_sparse_start_that_is_drawn_is_warned_of_at_any_point():
    def start(rng, share=0.1):
        return np.triu(rng.random((9, 9)) < share, 1) + np.tril(np.full((9, 9), share > 0.5), -1)

    with pytest.warns(UserWarning, match="give the same graph as topology="):
        idg.ensemble(2, initial=start, **SMALL)
    with pytest.warns(UserWarning, match="give the same graph as topology=") as caught:
        idg.sweep({"share": [0.9, 0.1, 0.2]}, 1, initial=start, **SMALL)
    assert len(caught) == 1


def test_a_function_that_ignores_rng_only_at_a_later_point_is_found_out():
    with pytest.raises(ValueError, match="cannot be repeated"):
        idg.sweep({"k": [19, 5]}, 2, topology=lambda k, rng: idg.topologies.random(20, k), **SMALL)


def test_runs_with_their_own_protocol_are_warned_of_only_if_they_share_a_reseed():
    options = SMALL | {"params": idg.Parameters(clusters=4)}
    idg.ensemble(3, interventions=lambda rng: [idg.Reseed(5, rng.integers(10**9))], **options)
    for protocol in (
        [idg.Reseed(0, 5), idg.Decide(3, lambda run: None)],
        [idg.Decide(3, lambda run: idg.Reseed(3, 5))],
    ):
        with pytest.warns(UserWarning, match="gives every run the same noise"):
            idg.ensemble(3, interventions=protocol, **options)

import math
from pathlib import Path

import numpy as np
import plain_model
import pytest
from plain_model import assert_same_run
from plain_topology import uneven

import idiograph as idg

DEATH = np.linspace(0.01, 0.2, 140)
GIVEN = [idg.Injection(5, 3, 50), idg.Knockout(8, 20, 5), idg.SelfAntigen(9, 12, 7, 3)]
ENGINES = pytest.mark.parametrize("topology", [None, uneven(140)], ids=["dense", "topology"])


def simulated(steps, topology, **options):
    defaults = {"params": idg.Parameters(clusters=140), "seed": 1, "interventions": GIVEN}
    return idg.simulate(steps, topology=topology, **defaults | options)


@idg.cluster_rule
def papers(cluster, params):
    return cluster.next_population, cluster.next_antigen


@idg.cluster_rule
def own(cluster, params):
    growth = 0.2 * cluster.stimulation / (50 + cluster.stimulation) - DEATH[cluster.index]
    x = cluster.population * (1 + growth) + params.influx - 0.01 * cluster.inhibition
    return x, 1.01 * cluster.next_antigen - 0.01 * cluster.antigen + (cluster.time == 14)


@idg.edge_rule
def steeper(weight, stimulus, strongest, params):
    return 1 + params.plasticity * (stimulus / strongest - params.pivot)


def matrix(values):
    return values.toarray() if hasattr(values, "toarray") else values


@ENGINES
@pytest.mark.parametrize("precision", ["double", "single"])
def test_the_papers_values_give_the_bits_of_a_run_without_a_rule(topology, precision):
    run = simulated(40, topology, cluster_rule=papers, precision=precision)
    assert_same_run(run, simulated(40, topology, precision=precision))


@ENGINES
@pytest.mark.parametrize("options", [{}, {"rule": steeper}, {"precision": "single"}])
def test_it_follows_the_plain_statement_on_any_threads(topology, options):
    run = simulated(30, topology, cluster_rule=own, threads=1, **options)
    assert_same_run(run, simulated(30, topology, cluster_rule=own, threads=3, **options))
    p, w, x, a = run.params, matrix(run[0].weights), run[0].populations, run[0].antigen
    for time in range(30):
        if run.precision == "single":  # Its rounding would soon put an edge across the window.
            w, x, a = matrix(run[time].weights), run[time].populations, run[time].antigen
        s = w * (x + a)[:, None]
        on = (p.window_low <= s) & (s <= p.window_high)
        plus, minus = (s * on).sum(axis=0), (w * on) @ x
        w, _, papers_a = plain_model.step(w, x, a, matrix(run.noise(time)), p)
        x = np.maximum(0, x * (1 + 0.2 * plus / (50 + plus) - DEATH) + p.influx - 0.01 * minus)
        a = np.maximum(0, 1.01 * papers_a - 0.01 * a + (time == 14))
        plain_model.intervene(time + 1, w, x, a, GIVEN)
        found, tolerance = run[time + 1], 1e-5 if run.precision == "single" else 1e-10
        np.testing.assert_allclose([found.populations, found.antigen], [x, a], atol=tolerance)
    assert (run.populations == 0).sum() > 12  # Some were clipped, beside the knock-out.


@idg.cluster_rule
def faulty(cluster, params):
    if params.pivot == 1:
        return DEATH[cluster.index + 41], 0
    return 1, math.sqrt(5 - cluster.index) if params.pivot == 2 else 1e308 * params.pivot * 2


@pytest.mark.parametrize("threads", [1, 2])
@ENGINES
@pytest.mark.parametrize(
    ("pivot", "message"),
    [
        (1, r"cluster 99, the cluster rule faulty raised IndexError.* at time 3 .*: return DEATH"),
        (2, r"the antigen nan for cluster 6 at time 3 .*line \d+: def faulty"),
        (3, r"the antigen inf for cluster 0 at time 3"),
    ],
)
def test_a_bad_index_or_value_is_an_error(topology, threads, pivot, message):
    options = {"params": idg.Parameters(clusters=140, pivot=0), "threads": threads}
    change = idg.SetParameters(3, pivot=pivot)
    with pytest.raises(ValueError, match=message):
        simulated(9, topology, cluster_rule=faulty, interventions=[change], **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster_rule": lambda cluster, params: (1, 1)}, "the line @idg.cluster_rule above it"),
        ({"cluster_rule": steeper}, "cluster_rule is steeper"),
        ({"rule": papers}, "Give it as cluster_rule"),
        ({"cluster_rule": idg.cluster_rule(lambda c, p: c.population)}, "must return two numbers"),
        ({"cluster_rule": idg.cluster_rule(lambda c, p: (c.size, 0))}, r"'size'.*line \d+"),
    ],
)
def test_what_is_no_cluster_rule_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        idg.simulate(1, **options)


@pytest.mark.parametrize("compact", [False, True])
def test_files_and_branches_need_the_same_rule(tmp_path, compact):
    run, path = simulated(120, None, cluster_rule=own), tmp_path / "run.h5"
    run.save(path, compact=compact)
    assert_same_run(idg.load(path, cluster_rule=own).branch(70), run)
    with pytest.raises(idg.ReplayError, match=r"cluster rule own.*load\(path, cluster_rule="):
        idg.load(path)[7]
    with pytest.raises(idg.ReplayError, match="does not give what the cluster rule own gave"):
        idg.load(path, cluster_rule=papers)[7]


def test_the_commands_and_a_resumed_ensemble(cli):
    code = (
        "import idiograph as idg\n@idg.cluster_rule\ndef mine(cluster, params):\n    return {}, 0\n"
    )
    Path("mine.py").write_text(code.format(2))
    words = ("--steps", 9, "--clusters", 5, "--seed", 1, "--cluster-rule", "mine.py")
    assert cli("run", *words).exit_code == 0
    assert idg.load("idiograph-run").populations[-1].tolist() == [2] * 5
    assert "cluster rule   mine" in cli("info", "idiograph-run").output
    assert cli("measure", "idiograph-run", *words[-2:]).exit_code == 0
    assert cli("ensemble", *words, "--runs", 1).exit_code == 0
    Path("mine.py").write_text(code.format(3))
    assert "the cluster rule mine has changed" in cli("ensemble", *words, "--runs", 2).output

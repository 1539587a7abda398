"""The step on a topology: its bits, and that it is the paper's model."""

import math
from dataclasses import replace

import numpy as np
import plain_model
import plain_topology
import pytest
from plain_model import assert_same_run
from plain_topology import uneven
from scipy import sparse

import idiograph as idg

PRECISIONS = pytest.mark.parametrize("precision", ["double", "single"])


@PRECISIONS
@pytest.mark.parametrize("threads", [1, 2, 4])
@pytest.mark.parametrize("changes", [{}, {"window_low": 0}, {"window_high": 1, "max_weight": 1.5}])
def test_the_documented_noise_and_arithmetic_give_the_same_bits(precision, threads, changes):
    doses = [idg.Injection(20, 3, 150), idg.Injection(25, 0, 5)]
    options = {"params": idg.Parameters(**changes), "interventions": doses, "threads": threads}
    run = idg.simulate(70, topology=uneven(330), seed=2**64 - 1, precision=precision, **options)
    for snap, (w, x, a) in zip(run, plain_topology.states(run), strict=True):
        assert snap.weights.dtype == w.dtype
        assert (snap.weights != w).nnz == 0
        assert np.array_equal([snap.populations, snap.antigen], [x, a])
    assert run.antigen[-1, 3] < 150


def test_a_hub_with_more_pairs_than_a_chunk():
    linked = sparse.lil_array((5000, 5000), dtype=bool)
    linked[70, 71:], linked[71:, 70] = True, True
    run = idg.simulate(8, topology=linked, seed=1, threads=3)
    w, x, _ = [*plain_topology.states(run)][-1]
    assert (run[-1].weights != w).nnz == 0
    assert np.array_equal(run[-1].populations, x)


def test_it_follows_the_papers_equations_under_every_intervention():
    linked, given = uneven(140).toarray(), [idg.SelfAntigen(3, 20, 3, 9), idg.Knockout(5, 9, 5)]
    given += [idg.Transfer(7, 8, 3), idg.SetWeight(9, 3, 9, 12), idg.Injection(11, 9, 50)]
    given += [idg.SetParameters(15, plasticity=0.2, mutation=0.3), idg.Reseed(22, 5)]
    run = idg.simulate(30, topology=linked, seed=1, interventions=given)
    w, x, a, params = run[0].weights.toarray(), run[0].populations, run[0].antigen, run.params
    for time in range(30):
        params = replace(params, plasticity=0.2) if time == 15 else params
        w, x, a = plain_model.step(w, x, a, run.noise(time).toarray(), params)
        plain_model.intervene(time + 1, w, x, a, given)
    np.testing.assert_allclose(run[30].weights.toarray(), w, atol=1e-12)
    np.testing.assert_allclose([run[30].populations, run[30].antigen], [x, a], atol=1e-12)
    assert not w[~linked].any()
    assert 0.1 < abs(run.noise(16)).max() <= 0.15
    other = idg.simulate(22, topology=linked, seed=5, params=idg.Parameters(mutation=0.3))
    assert (run.noise(22) != other.noise(22)).nnz == 0


@PRECISIONS
def test_tiny_stimuli_and_weights_are_handled_as_by_the_dense_kernel(precision):
    tiny = 1e-20 if precision == "single" else 1e-150
    start = np.array([[0, tiny, 1], [0, 0, 2], [1, tiny / 2, 0]])
    params = idg.Parameters(window_low=0, mutation=0, influx=0, plasticity=2, pivot=0.99)
    options = {"initial": start, "populations": [tiny, 0, tiny], "precision": precision}
    run = idg.simulate(30, topology=start, params=params, **options)
    dense = idg.simulate(30, params=params, **options)
    assert all(np.array_equal(run[t].weights.toarray(), dense[t].weights) for t in (1, 2, 30))
    assert run[1].weights[2, 1] / (tiny / 2) == pytest.approx(2 * 0.5 + 1 - 2 * 0.99, rel=1e-4)


def test_a_topology_without_edges_has_only_influx_and_death():
    run = idg.simulate(40, topology=np.zeros((70, 70)), populations=0, threads=2)
    assert run.populations[-1] == pytest.approx(np.full(70, 1 - 0.95**40))
    assert run[-1].weights.nnz == run.topology.nnz == run[-1].view("D+0.2").size() == 0
    assert run.edge_events().empty
    assert run.edge_lifetimes().empty
    assert run.measure(["mean_degree", "takeovers"]).takeovers.sum() == 0


@idg.edge_rule
def root(weight, stimulus, strongest, params):
    if weight > 19:
        raise KeyError("heavy")
    return 0.9 + math.sqrt(stimulus / strongest) / 8 + 0 * math.sqrt(params.pivot - 0.1)


@PRECISIONS
def test_an_edge_rule_gives_what_it_gives_on_the_dense_engine(precision):
    start = uneven(140) * np.random.default_rng(1).random((140, 140))
    options = {"initial": start, "populations": 1, "precision": precision, "rule": root}
    options["params"] = idg.Parameters(mutation=0)
    run = idg.simulate(20, topology=start, **options)
    np.testing.assert_allclose(
        run[-1].weights.toarray(), idg.simulate(20, **options)[-1].weights, 1e-4
    )
    assert_same_run(run, idg.simulate(20, topology=start, threads=3, **options))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (idg.SetWeight(2, 3, 9, 20), r"root raised KeyError\('heavy'\) at time 2 .*line \d+"),
        (idg.SetParameters(2, pivot=0), r"root returned nan for the edge \d+→\d+ at time 2"),
    ],
)
def test_a_rule_that_fails_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        idg.simulate(5, topology=uneven(), seed=1, rule=root, interventions=[change], threads=2)


def test_the_complete_topology_is_the_same_science():
    doses = [idg.Injection(time, 7, 150) for time in (1500, 1650)]
    options = {"steps": 1800, "times": [100, 1000], "interventions": doses, "precision": "single"}
    both = [
        idg.ensemble(40, seed=1, **options),
        idg.ensemble(40, seed=2, topology=1 - np.eye(100), **options),
    ]
    for by in (
        lambda runs: runs.to_frame().groupby(["time", "view"]).mean_degree,
        lambda runs: runs.clearance_times().groupby("time")["observed"],
    ):
        one, two = map(by, both)
        assert (abs(one.mean() - two.mean()) < 4 * np.hypot(one.sem(), two.sem())).all()

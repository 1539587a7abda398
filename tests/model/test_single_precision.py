from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest
from plain_model import assert_same_run, intervene, paper_rule, view_edges

import idiograph as idg

F = np.float32
SINGLE = {"seed": 1, "precision": "single"}


def restated(run, interventions):
    """Yield each later state, in the order of arithmetic that docs/file-formats.md gives."""
    p, w, x, a = run.params, run[0].weights, run[0].populations, run[0].antigen
    ceiling = (
        F(p.max_weight)
        if float(F(p.max_weight)) <= p.max_weight
        else np.nextafter(F(p.max_weight), F(0))
    )
    for time in range(run.steps):
        s = w * (x + a).astype(F)[:, None]
        on = (F(p.window_low) <= s) & (s <= F(p.window_high))
        top = (s * on).max(axis=0).astype(float)
        terms = w * x.astype(F) * on
        parts = [terms[:, at : at + 64].cumsum(axis=1)[:, -1] for at in range(0, len(x), 64)]
        h = np.cumsum(parts, axis=0)[-1].astype(float)
        lift = np.where(top < 2.0**-100, 2.0**60, 1)
        gain = (p.plasticity / (np.where(top > 0, top, 1) * lift)).astype(F)
        k = np.where(
            on & (top > 0), s * lift.astype(F) * gain + F(1 - p.pivot * p.plasticity), F(1)
        )
        w = k * w + run.noise(time)
        w = np.minimum(np.where(w > 0, np.maximum(w, F(2.0**-80)), F(0)), ceiling)
        growth = p.proliferation * (top > 0) - p.death
        x = np.maximum(0, x + p.influx + growth * x - p.inhibition * h)
        a = np.maximum(0, a - p.antigen_removal * h)
        intervene(time + 1, w, x, a, interventions)
        yield w, x, a


@pytest.mark.parametrize(
    ("steps", "changes"),
    [
        (3000, {}),
        (200, {"clusters": 131, "window_high": 3, "max_weight": 1.1}),
        (600, {"clusters": 17, "mutation": 0, "window_low": 0, "plasticity": 1}),
        (600, {"clusters": 5, "mutation": 0, "window_low": 0, "influx": 0, "death": 0.2}),
    ],
)
def test_plain_numpy_gives_the_same_bits(steps, changes):
    doses = [idg.Injection(100, 2, 150), idg.Knockout(120, 150, 1), idg.SetWeight(130, 0, 3, 0.3)]
    doses = doses if "influx" not in changes else []
    run = idg.simulate(steps, params=idg.Parameters(**changes), interventions=doses, **SINGLE)
    for snap, (w, x, a) in zip(run[1:], restated(run, doses), strict=True):
        assert snap.weights.dtype == w.dtype == F
        assert np.array_equal(snap.weights, w), snap.time
        assert np.array_equal([snap.populations, snap.antigen], [x, a]), snap.time


def test_without_noise_weights_stop_short_of_subnormal_and_keep_their_edges():
    params = idg.Parameters(clusters=8, mutation=0, window_low=0, plasticity=1)
    single, double = (
        idg.simulate(400, params=params, seed=1, precision=p)[-1] for p in ("single", "double")
    )
    assert set(single.graph.edges) == set(double.graph.edges)
    assert single.weights[single.weights > 0].min() == 2.0**-80


def test_it_starts_as_double_does_and_follows_it_without_noise():
    params = idg.Parameters(clusters=20, mutation=0)
    single, double = (
        idg.simulate(60, params=params, seed=1, precision=p) for p in ("single", "double")
    )
    assert (single.precision, double.precision) == ("single", "double")
    assert np.array_equal(single[0].weights, double[0].weights.astype(F))
    np.testing.assert_allclose(single[-1].weights, double[-1].weights, rtol=1e-4)


@pytest.mark.parametrize("view", ["D", "D+0.2", "D-0.1", "D+1"])
def test_views_are_those_of_the_exact_weights(view):
    weights = np.zeros((4, 4), F)
    weights[:3, 3] = weights[3, :3] = 7, F(0.2) * F(7), F(0.1) * F(7)  # on the limit, if rounded
    snap = idg.simulate(0, initial=weights, precision="single")[0]
    assert set(snap.view(view).edges) == view_edges(weights.astype(float), view)


def test_rules_branches_files_and_exports(tmp_path):
    params = idg.Parameters(clusters=20, max_weight=1.1)
    run = idg.simulate(90, params=params, **SINGLE)
    ruled = idg.simulate(90, params=params, rule=paper_rule, **SINGLE)
    np.testing.assert_allclose(ruled[30].weights, run[30].weights, atol=1e-4)
    for original, rule in ((run, None), (ruled, paper_rule)):
        original.branch(33).save(tmp_path / "run.h5")
        assert_same_run(idg.load(tmp_path / "run.h5", rule=rule), original)
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file.attrs["noise_version"], file["checkpoints/weights"].dtype) == (2, F)
    idg.write_graphml(run[-1], tmp_path / "last.graphml")
    again = idg.simulate(
        0, params=params, initial=idg.read_graph(tmp_path / "last.graphml"), **SINGLE
    )
    assert np.array_equal(again[0].weights, run[-1].weights)
    assert (
        run.measure([nx.number_of_edges, "mean_degree"], view="D+0.2", every=30)
        .eval("abs(number_of_edges - 20 * mean_degree) < 1e-9")
        .all()
    )


def test_a_file_of_noise_version_2_replays():
    loaded = idg.load(Path(__file__).parents[1] / "fixtures" / "noise-2.h5")
    assert_same_run(loaded, idg.simulate(120, params=idg.Parameters(clusters=5), **SINGLE))


def test_commands_and_folders(cli):
    words = ("--steps", 30, "--clusters", 5, "--seed", 1)
    assert cli("run", *words, "--precision", "single").exit_code == 0
    assert cli("run", "idiograph-run/experiment.toml", "--out", "again").exit_code == 0
    assert_same_run(
        idg.load("again"), idg.simulate(30, params=idg.Parameters(clusters=5), **SINGLE)
    )
    assert cli("ensemble", *words, "--runs", 1, "--precision", "single").exit_code == 0
    assert (
        "precision is double here and single there" in cli("ensemble", *words, "--runs", 1).output
    )


def test_mean_degrees_agree_with_an_independent_implementation():
    table = idg.ensemble(60, steps=1000, **SINGLE).to_frame().groupby("view").mean_degree.mean()
    for view, mean, spread, rounding in (
        ("D", 94.8, 0.2, 0.05),
        ("D+0.2", 1.18, 0.04, 0.005),
        ("D-0.2", 6.7, 1.9, 0.05),
    ):
        assert abs(table[view] - mean) <= 3.5 * spread / np.sqrt(60) + rounding


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": "half"}, "precision is 'half'"),
        ({"params": idg.Parameters(window_high=1e300)}, r"window_high is 1e\+300.*Use double"),
        ({"params": idg.Parameters(mutation=1e-8)}, "mutation is 1e-08"),
        ({"params": idg.Parameters(plasticity=1e-8)}, "plasticity is 1e-08"),
        ({"interventions": [idg.SetParameters(5, max_weight=1e39)]}, "max_weight is 1e"),
        ({"interventions": [idg.Injection(5, 1, 1e39)]}, "too much for single precision"),
        ({"initial": [[0, 1e-50], [1, 0]]}, "single precision has none below"),
        ({"params": idg.Parameters(influx=1e38)}, "overflow"),
    ],
)
def test_what_float32_cannot_hold_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        idg.simulate(9, **SINGLE | options)


def test_what_single_precision_would_lose_is_told():
    with pytest.warns(UserWarning, match="removes the edge.*rounds to 0"):
        run = idg.simulate(5, interventions=[idg.SetWeight(5, 1, 2, 1e-50)], **SINGLE)
    assert run[5].weights[1, 2] == 0
    with pytest.warns(UserWarning, match="drops precision='single'"):
        assert idg.simulate(1, initial=run[5]).precision == "double"
    assert idg.simulate(1, initial=run[5], precision="single").precision == "single"

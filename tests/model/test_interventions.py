"""Knock-outs, set weights, changed parameters and reseeding, wherever interventions work."""

import pickle
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest
from plain_model import assert_same_run, paper_rule, states, view_edges

import idiograph as idg

PARAMS = idg.Parameters(clusters=9)
CASES = {
    "knockout": [idg.Knockout(0, 5, 1), idg.Knockout(40, 70, 2), idg.Knockout(60, None, 2)],
    "a dose on a knocked-out cluster": [idg.Knockout(20, 90, 2), idg.Injection(30, 2, 40)],
    "weights": [idg.SetWeight(0, 0, 1, 20), idg.SetWeight(50, 3, 4, 0), idg.SetWeight(51, 4, 3, 7)],
    "rates": [idg.SetParameters(0, death=0.1), idg.SetParameters(50, plasticity=0, mutation=0.4)],
    "window": [idg.SetParameters(33, window_low=0.5), idg.SetParameters(33, window_high=2)],
    # For one step a weight then lies above max_weight, and its stimulus above the window.
    "ceiling": [idg.SetWeight(49, 1, 2, 20), idg.SetParameters(50, max_weight=1, window_high=5)],
    "reseed": [idg.Reseed(50, 2**64 - 1), idg.Reseed(77, 5)],
}
ALL = [item for name in ("knockout", "weights", "rates", "reseed") for item in CASES[name]]


def simulated(interventions, **options):
    return idg.simulate(120, **{"seed": 1, "params": PARAMS} | options, interventions=interventions)


@pytest.mark.parametrize("rule", [None, paper_rule])
@pytest.mark.parametrize("case", CASES)
def test_against_the_plain_equations(case, rule):
    run = simulated(CASES[case], rule=rule)
    for snap, expected in zip(run, states(run, CASES[case]), strict=True):
        for found, wanted in zip(
            (snap.weights, snap.populations, snap.antigen), expected, strict=True
        ):
            np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-11, err_msg=str(snap.time))
        assert np.array_equal(snap.populations, run.populations[snap.time])


def test_time_0_includes_its_interventions_and_the_start_is_not_changed():
    first = simulated([])[0]
    run = simulated(ALL, initial=first)
    assert (run[0].weights[0, 1], run[0].populations[1]) == (20, 0)
    assert first == simulated([])[0]


def test_threads_and_checkpoints_change_no_bit():
    changes = CASES["knockout"] + CASES["ceiling"] + CASES["rates"] + CASES["reseed"]
    wide = {"params": idg.Parameters(clusters=70)}
    one = simulated(changes, **wide, threads=1, checkpoint_every=1000)
    assert_same_run(one, simulated(changes, **wide, threads=2, checkpoint_every=1))


def test_the_noise_follows_the_seed_and_the_mutation():
    run = simulated(ALL)
    louder = idg.Parameters(clusters=9, mutation=0.4)
    assert np.array_equal(run.noise(49), simulated([]).noise(49))
    assert np.array_equal(run.noise(50), simulated([], seed=2**64 - 1, params=louder).noise(50))
    assert np.array_equal(run.noise(120), simulated([], seed=5, params=louder).noise(120))


def test_history_sees_a_set_weight():
    run = simulated([idg.SetWeight(30, 3, 4, 0), idg.SetWeight(29, 3, 4, 5)])
    assert run.weight_history([(3, 4)], start=20, stop=31).weight.tolist()[-2:] == [5, 0]
    assert (3, 4) in run[30].disappeared
    assert (
        run.edge_events().query("time == 30 and source == 3 and target == 4").event.item()
        == "disappeared"
    )
    assert run.edge_counts(view="D+0.2").edges.tolist() == [
        len(view_edges(s.weights, "D+0.2")) for s in run
    ]


@pytest.mark.filterwarnings("ignore:initial has only")
def test_labels():
    ring = nx.DiGraph([(a, b, {"weight": 1}) for a, b in ("ab", "bc", "ca")])
    run = idg.simulate(
        3, initial=ring, interventions=[idg.SetWeight(1, "c", "b", 2), idg.Knockout(2, 3, "b")]
    )
    assert run.interventions == (idg.SetWeight(1, 2, 1, 2), idg.Knockout(2, 3, 1))
    with pytest.raises(ValueError, match="no edge to itself"):
        idg.simulate(3, initial=ring, interventions=[idg.SetWeight(1, "c", 2, 2)])


def test_a_run_file_is_of_format_2_only_if_it_must_be(tmp_path):
    for interventions, version in ((ALL, 2), ([idg.Transfer(1, 1, 1)], 1), ([], 1)):
        (run := simulated(interventions)).save(tmp_path / "run.h5")
        with h5py.File(tmp_path / "run.h5") as file:
            assert file.attrs["format_version"] == version
        loaded = idg.load(tmp_path / "run.h5")
        assert loaded.interventions == run.interventions
        assert_same_run(loaded, run)
    assert pickle.loads(pickle.dumps(ALL)) == ALL


def test_format_2_opens_and_replays():
    assert_same_run(
        idg.load(Path(__file__).parents[1] / "fixtures" / "format-2.h5"), simulated(ALL)
    )


def test_options_experiment_files_and_resuming(cli, monkeypatch):
    words = "--knockout 0:5:1 --knockout 40:70:2 --knockout 60::2 --set-weight 0:0:1:20 "
    words += "--set-weight 50:3:4:0 --set-weight 51:4:3:7 --set-parameters 0:death=0.1 "
    words += f"--set-parameters 50:plasticity=0,mutation=0.4 --reseed 50:{2**64 - 1} --reseed 77:5"
    with monkeypatch.context() as patch:
        patch.setattr("idiograph.workflows.single_run.Recorder.finish", lambda *_, **__: cli(1 / 0))
        with pytest.raises(ZeroDivisionError):
            cli("run", "--steps", 120, "--seed", 1, "--clusters", 9, *words.split())
    assert cli("run", "--resume").exit_code == 0
    assert cli("run", "idiograph-run/experiment.toml", "--out", "again").exit_code == 0
    for folder in ("idiograph-run", "again"):
        assert_same_run(idg.load(folder), simulated(ALL))
    assert "SetParameters(time=50, mutation=0.4, plasticity=0.0)" in cli("info", "again").output


def test_in_an_ensemble_and_the_warning_of_shared_noise(tmp_path):
    options = {"steps": 120, "params": PARAMS, "interventions": ALL, "traces": [2], "out": tmp_path}
    with pytest.warns(UserWarning, match="gives every run the same noise"):
        runs = [idg.ensemble(count, **options) for count in (2, 3)][-1]
    twin = simulated(ALL, seed=int(runs.to_frame(by="run").run_seed[1]))
    assert runs.traces().query("run == 1").population.tolist() == twin.populations[:, 2].tolist()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: [idg.Knockout(5, 9, 1), idg.Transfer(8, 1, 2)], r"Transfer.* within Knockout\("),
        (lambda: [idg.Transfer(5, 1, 2), idg.Knockout(5, 9, 1)], r"Transfer.* within Knockout\("),
        (lambda: [idg.Knockout(5, 5, 1)], "stop is 5"),
        (lambda: [idg.Knockout(5, 6, 9)], "knockout's cluster is 9"),
        (lambda: [idg.SetWeight(5, 1, 9, 1)], "set-weight's target is 9"),
        (lambda: [idg.SetWeight(5, 1, 2, -1)], "weight is -1"),
        (
            lambda: [idg.SetWeight(5, 1, 2, 3), idg.SetParameters(5, max_weight=2)],
            "is 2 at that time",
        ),
        (lambda: [idg.SetParameters(5)], "at least one parameter"),
        (lambda: [idg.SetParameters(5, clusters=3)], "name is 'clusters'"),
        (lambda: [idg.SetParameters(5, plastcity=3)], "did you mean 'plasticity'"),
        (lambda: [idg.SetParameters(5, plasticity=3)], "plasticity is 3"),
        (lambda: [idg.SetParameters(5, window_low=300)], "After SetParameters.*window_low is 300"),
        (lambda: [idg.Reseed(5, -1)], "seed is -1"),
        (lambda: [idg.Reseed(121, 1)], "time is 121"),
    ],
)
def test_bad_values_and_conflicts_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        simulated(build())


@pytest.mark.parametrize(
    "words",
    [
        "--knockout 5:1",
        "--set-parameters 5",
        "--set-parameters 5:death=1,death=2",
        "--reseed 1:2:3",
    ],
)
def test_a_mistyped_option_shows_its_form(cli, words):
    assert "but must be" in cli("run", *words.split()).output

"""A folder never mixes the runs of two experiments."""

import json
import random
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import idiograph as idg

SMALL = {"steps": 60, "seed": 1, "params": idg.Parameters(clusters=8)}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "code",
    [
        "def m(g): return sum(w > {} for *_, w in g.edges(data='weight'))",
        "def make(cut): return lambda g: cut\nm = make({})",
        "import types\nhelper = types.ModuleType('h')\nhelper.cut = {}\nm = lambda g: helper.cut",
        "import argparse\nargs = argparse.Namespace(cut={})\nm = lambda g: args.cut",
        "import pandas\nS = pandas.Series([{}])\nm = lambda g: S[0]",
        "import networkx\nG = networkx.path_graph({})\nm = lambda g: len(G)",
        "R = range({})\nm = lambda g: len(R)",
        "class C: __slots__ = ['cut']\nc = C()\nc.cut = {}\nm = lambda g: c.cut",
        "import pathlib\nP = pathlib.Path('cut')\nP.write_text('{}')\nm = lambda g: P.read_text()",
        "m = lambda g: dict(enumerate(range({})))",
        "m = lambda g: dict(part={})",
        "m = ['mean_degree', 'edge_turnover'][{} - 1]",
    ],
)
def test_a_changed_metric_is_refused_by_its_name(code):
    def call(cut, runs):
        exec(code.format(cut), namespace := {"__name__": "mine"})
        idg.ensemble(runs, **SMALL, metrics={"m": namespace["m"], "m_2": nx.density}, out="out")

    call(1, 1)
    call(1, 2)
    with pytest.raises(ValueError, match=r"ensemble: the metric 'm' has changed"):
        call(2, 3)
    assert len(list(Path("out/runs").iterdir())) == 2


def test_a_changed_rule_is_refused_though_the_degrees_are_the_same():
    factor = [1.0]
    options = SMALL | {"steps": 1, "views": ["D"], "rule": lambda *_: factor[0], "out": "out"}
    idg.ensemble(1, **options)
    factor[0] = 1.0001
    with pytest.raises(ValueError, match=r"the rule .* has changed, and run 0 no longer gives"):
        idg.ensemble(2, **options)


def test_only_a_few_runs_are_simulated_again_and_only_for_users_code(simulated):
    for out, metrics, again in (("ours", ["mean_degree"], []), ("theirs", [len], [0, 10, 20])):
        idg.ensemble(21, **SMALL, metrics=metrics, out=out)
        simulated.clear()
        idg.ensemble(21, **SMALL, metrics=metrics, out=out)
        assert sorted(index for _, index in simulated) == again


def test_rounding_and_nan_are_no_change_but_unseeded_draws_are():
    for value in (0.3, 0.1 + 0.2):
        metrics = {"m": lambda g, value=value: [value, np.nan]}
        assert len(idg.ensemble(1, **SMALL, metrics=metrics, out="out")) == 1
    drawing = SMALL | {"run_metrics": {"r": lambda run: random.random()}, "out": "drawn"}
    idg.ensemble(1, **drawing)
    with pytest.raises(ValueError, match=r"the metric 'r' has changed.*needs a seed"):
        idg.ensemble(1, **drawing)


def test_a_metric_that_now_fails_is_named_and_nothing_is_lost():
    idg.ensemble(2, **SMALL, metrics={"m": len}, out="out")
    with pytest.raises(ValueError, match=r"but now fails. The metric 'm' raised"):
        idg.ensemble(2, **SMALL, metrics={"m": abs}, out="out")
    assert len(list(Path("out/runs").iterdir())) == 2


def test_a_change_at_one_point_of_a_sweep_is_refused():
    def call(limit):
        capped = {"capped": lambda run: min(run.params.death, limit)}
        idg.sweep({"death": [0.1, 0.2, 0.3]}, 2, **SMALL, run_metrics=capped, out="out")

    call(1)
    with pytest.raises(ValueError, match=r"death=0.3 holds another ensemble: the metric 'capped'"):
        call(0.25)


@pytest.mark.parametrize(
    "other", [{"params": idg.Parameters(clusters=8, death=0.5)}, {"metrics": {"m": nx.density}}]
)
def test_a_run_that_another_job_left_in_the_folder_is_not_used(other):
    options = SMALL | {"metrics": {"m": len}}
    ours = idg.ensemble(9, **options, out="ours")
    idg.ensemble(2, **options | other, out="theirs")
    shutil.copy("theirs/runs/000001.npz", "ours/runs")
    with pytest.warns(UserWarning, match="000001.npz was made by another ensemble"):
        assert idg.ensemble(9, **options, out="ours").to_frame().equals(ours.to_frame())


@pytest.mark.parametrize(("version", "fault"), [(99, "is newer"), (0, "does not exist")])
def test_an_unknown_noise_version_is_refused(version, fault):
    idg.ensemble(1, **SMALL, out="out")
    path = Path("out/ensemble.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"noise_version": version}))
    with pytest.raises(ValueError, match=f"noise version {version}, which {fault}"):
        idg.ensemble(2, **SMALL, out="out")


def failing_for(indices):
    seeds = set(idg.ensemble(30, steps=0, seed=1).to_frame().query("run in @indices").run_seed)

    def metric(run):
        return 1 / (run.seed not in seeds)

    return SMALL | {"run_metrics": [metric], "out": "out"}


@pytest.mark.parametrize("workers", [1, 2, 16])
def test_whether_an_ensemble_is_given_up_does_not_depend_on_the_workers(workers):
    with pytest.raises(
        ValueError, match=r"Every run failed, so only the first 10 were tried. Run 0"
    ) as caught:
        idg.ensemble(30, **failing_for(range(10)), workers=workers)
    assert not Path("out").exists()
    assert f"({__file__}, line " in str(caught.value)
    assert str(caught.value).endswith(": return 1 / (run.seed not in seeds)).")
    assert "in metric\n" in caught.value.__notes__[0]
    with pytest.warns(UserWarning, match="29 of 30 runs failed"):
        assert len(idg.ensemble(30, **failing_for({*range(30)} - {9}), workers=workers)) == 1


def test_a_rule_that_changes_only_the_traces_is_refused():
    factor = [1.0]
    options = SMALL | {"times": [0], "traces": [3], "rule": lambda *_: factor[0], "out": "out"}
    idg.ensemble(1, **options)
    factor[0] = 0.9
    with pytest.raises(ValueError, match=r"the rule .* has changed"):
        idg.ensemble(2, **options)


def test_a_ready_made_metric_in_the_place_of_the_users_is_refused():
    idg.ensemble(1, **SMALL, metrics={"edge_turnover": lambda graph: -1.0}, out="out")
    with pytest.raises(ValueError, match="the metric 'edge_turnover' has changed"):
        idg.ensemble(2, **SMALL, metrics=["edge_turnover"], out="out")


def test_new_points_of_a_sweep_must_match_the_old():
    def call(dose, value):
        options = SMALL | {"interventions": lambda dose: [idg.Injection(9, 1, dose)], "out": "out"}
        idg.sweep({"dose": [dose]}, 1, run_metrics={"m": lambda run: value}, **options)

    call(1, 1)
    call(2, 1)
    with pytest.raises(ValueError, match="dose=1 holds another ensemble: the metric 'm'"):
        call(3, 2)


def test_rounding_near_zero_is_no_change():
    for dust in (1e-17, -2e-13):
        metrics = {"m": lambda graph, dust=dust: dict.fromkeys(graph, dust) | {0: 0.5}}
        assert len(idg.ensemble(1, **SMALL, metrics=metrics, out="out")) == 1


@pytest.mark.parametrize(
    ("options", "version"), [({}, 1), ({"precision": "single"}, 2), ({"traces": [1]}, 2)]
)
def test_a_folder_is_of_format_2_only_if_it_must_be(options, version):
    idg.ensemble(1, **SMALL, **options, out="out")
    assert json.loads(Path("out/ensemble.json").read_text())["format_version"] == version

"""A folder gives back what the call that made it gave, or says what it cannot."""

import pickle
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner

import idiograph as idg
from idiograph.cli import main

TESTS = Path(__file__).parents[1]
SMALL = {"steps": 60, "seed": 1, "params": idg.Parameters(clusters=8)}
DOSE = idg.Injection(10, 2, 3)


def genes():
    graph = nx.cycle_graph("abcdefgh")
    nx.set_node_attributes(graph, "IGHV1", "gene")
    return graph


@idg.edge_rule
def steady(weight, stimulus, strongest, params):
    return 1.0


def dose_the_largest(run):
    return [idg.Injection(run[-1].time, int(run[-1].populations.argmax()), 3)]


def made(folder, **options):
    looks = {"times": [5, 60], "metrics": [nx.density], "traces": [2], "interventions": [DOSE]}
    looks["run_metrics"] = {"peak": lambda run: run.populations.max()}
    return idg.ensemble(3, out=folder, **(SMALL | looks | options))


def assert_same_tables(loaded, runs):
    for table in ("to_frame", "degree_table", "traces", "clearance_times"):
        pd.testing.assert_frame_equal(getattr(loaded, table)(), getattr(runs, table)())
    assert (loaded.params, loaded.precision) == (runs.params, runs.precision)
    assert sorted(loaded._repr_html_()) == sorted(runs._repr_html_())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"precision": "single", "views": "active"},
        {"topology": genes(), "interventions": [DOSE, idg.SetWeight(5, "a", "b", 3)]},
        {"interventions": [DOSE, idg.Decide(30, dose_the_largest)]},
        {"interventions": lambda rng: [idg.Injection(10, int(rng.integers(8)), 3)]},
    ],
)
def test_tables_and_runs_come_back(options, tmp_path):
    runs = made(tmp_path, **options)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    loaded = pickle.loads(pickle.dumps(idg.load_ensemble(tmp_path)))
    assert_same_tables(loaded, runs)
    assert nx.utils.graphs_equal(loaded.run(2)[-1].graph, runs.run(2)[-1].graph)
    assert before == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}


@pytest.mark.parametrize(
    ("options", "needed"),
    [
        ({"rule": steady}, "steady"),
        ({"populations": 1.0}, "your initial populations"),
        ({"initial": nx.to_numpy_array(nx.complete_graph(8))}, "your initial weights"),
        ({"topology": lambda rng: idg.topologies.random(8, 3, seed=rng)}, "function for topology"),
    ],
)
def test_a_run_that_needs_code_or_a_start_says_so_and_the_advice_works(options, needed, tmp_path):
    runs, loaded = made(tmp_path, **options), idg.load_ensemble(tmp_path)
    assert_same_tables(loaded, runs)
    with pytest.raises(idg.ReplayError, match=f"{needed}.*Repeat the call"):
        loaded.run(0)
    assert made(tmp_path, **options).run(0)[-1] == runs.run(0)[-1]


def test_a_topology_that_was_replaced_is_not_used(tmp_path):
    made(tmp_path / "one", topology=genes())
    made(tmp_path / "two", topology=nx.path_graph(8))
    shutil.copy(tmp_path / "two/topology.npz", tmp_path / "one")
    with pytest.raises(idg.ReplayError, match="your topology"):
        idg.load_ensemble(tmp_path / "one").run(0)


def test_missing_and_damaged_runs_are_named_even_at_the_end(tmp_path):
    options = {"out": tmp_path, "interventions": [idg.Decide(30, dose_the_largest)], **SMALL}
    idg.ensemble(2, **options)
    whole = idg.ensemble(6, **options).to_frame()
    for index in (1, 5):
        (tmp_path / f"runs/00000{index}.npz").unlink()
    (tmp_path / "runs/000002.npz").write_bytes(b"PK")
    with pytest.warns(UserWarning, match="damaged|lacks") as caught:
        loaded = idg.load_ensemble(tmp_path)
    damaged, missing = (str(warning.message) for warning in caught)
    assert "000002.npz is damaged or misplaced, so that run is left out" in damaged
    assert "lacks 2 of its 6 runs, which have failed or not finished: 1, 5." in missing
    expected = whole.query("run in (0, 3, 4)").reset_index(drop=True)
    pd.testing.assert_frame_equal(loaded.to_frame(), expected)
    with pytest.raises(idg.ReplayError, match="your function for its interventions"):
        loaded.run(2)


@pytest.mark.parametrize(
    "folder",
    [
        TESTS / "fixtures/ensemble-format-1",
        *sorted(TESTS.glob("released/*/ensemble-*")),
        *sorted(TESTS.glob("released/*/sweep/*=*")),
    ],
    ids=lambda folder: folder.name,
)
def test_released_folders_open_and_their_runs_are_simulated_alike(folder):
    loaded = idg.load_ensemble(folder)
    assert len(loaded) == len(list(folder.glob("runs/*.npz")))
    if folder.name == "ensemble-1":  # It has a rule and a start of the user's.
        with pytest.raises(idg.ReplayError, match="the rule steeper, your initial weights"):
            loaded.run(1)
        return
    run = loaded.run(1)
    for row in loaded.to_frame(by="graph").query("run == 1").itertuples():
        edges = run[row.time].view(row.view).number_of_edges()
        assert row.mean_degree == edges / run.params.clusters
    doses = loaded.clearance_times().query("run == 1")
    assert doses.observed.tolist() == run.clearance_times().observed.tolist()


def test_the_points_of_a_sweep_open_one_by_one(tmp_path):
    table = idg.sweep({"death": [0.05, 0.1]}, 2, topology=genes(), out=tmp_path, **SMALL)
    with pytest.raises(ValueError, match=r"holds a sweep.*death=0\.05.*death=0\.1"):
        idg.load_ensemble(tmp_path)
    point = idg.load_ensemble(tmp_path / "death=0.1")
    assert point.to_frame().mean_degree.tolist() == table.query("death > 0.07").mean_degree.tolist()
    assert point.run(0).topology.nnz == 16
    described = CliRunner().invoke(main, ["info", str(tmp_path)]).output
    assert "Sweep of 2 points" in described
    assert "death=0.1   2 of 2" in described


def test_each_kind_of_path_is_sent_to_the_function_that_opens_it(tmp_path):
    made(study := tmp_path / "study")
    idg.simulate(1).save(tmp_path / "run.h5")
    for path in (study, study / "ensemble.json"):
        with pytest.raises(idg.RunFileError, match="Open it with load_ensemble"):
            idg.load(path)
        assert (
            "Ensemble of 3 runs of 60 steps" in CliRunner().invoke(main, ["info", str(path)]).output
        )
    assert (
        "load_ensemble"
        in CliRunner().invoke(main, ["export", str(study), "--out", "g.gexf"]).output
    )
    for path in (tmp_path, tmp_path / "run.h5"):
        with pytest.raises(ValueError, match="A single run is opened with load"):
            idg.load_ensemble(path)
    with pytest.raises(FileNotFoundError, match="There is no folder"):
        idg.load_ensemble(tmp_path / "nothing")
    shutil.rmtree(study / "runs")
    with pytest.raises(ValueError, match="holds no finished run"):
        idg.load_ensemble(study)


def test_named_ensembles_share_a_figure_with_a_colour_each():
    doses = {"_low $": 1, "high": 5}
    named = {
        name: idg.ensemble(
            3,
            traces=[2],
            interventions=[idg.Injection(10, 2, amount)],
            **SMALL | {"steps": 20 + amount},
        )
        for name, amount in doses.items()
    }
    _, antigen, cleared = idg.plot_ensemble(named, start=5).axes
    for runs, line, curve in zip(named.values(), antigen.lines, cleared.lines, strict=True):
        medians = runs.traces().query("time >= 5").groupby("time").antigen.median()
        assert line.get_xydata().tolist() == medians.reset_index().to_numpy().tolist()
        assert curve.get_ydata()[-1] == pytest.approx(runs.clearance_times().cleared.mean())
        assert line.get_color() == curve.get_color()
    names = [text.get_text().strip() for text in antigen.get_legend().texts]
    assert names == [r"_low \$, cluster 2", "high, cluster 2", "dose"]
    untraced = idg.plot_ensemble(named | {"plain": idg.ensemble(2, **SMALL)})
    assert untraced.axes[0].get_ylabel() == "Mean degree"
    for bad, cause in (({}, "from 1 to 7"), ({"a": 1}, "must be an Ensemble"), ([], "a dict of")):
        with pytest.raises(ValueError, match=cause):
            idg.plot_ensemble(bad)

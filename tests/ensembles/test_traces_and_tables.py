import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import idiograph as idg
from idiograph.stats.censored import waiting

DOSES = [idg.Injection(0, 1, 2), idg.Injection(60, 2, 900)]
SMALL = {"steps": 90, "seed": 1, "params": idg.Parameters(clusters=8), "interventions": DOSES}


@pytest.mark.parametrize("more", [{}, {"times": [3]}, {"run_metrics": [len]}])
def test_traces_and_clearances_are_those_of_the_runs_and_are_kept(tmp_path, simulated, more):
    idg.ensemble(2, **SMALL, **more, traces=[7, 2], out=tmp_path)
    runs = idg.ensemble(3, **SMALL, **more, traces=[2, 7], out=tmp_path)
    traces, clearances = runs.traces(), runs.clearance_times()
    assert len(simulated) == 3 + 2 * ("run_metrics" in more)
    assert list(traces) == ["run", "time", "cluster", "population", "antigen"]
    for index, run in enumerate(map(runs.run, range(3))):
        wide = traces[traces.run == index].pivot(index="time", columns="cluster")
        assert np.array_equal(wide.population, run.populations[:, [2, 7]])
        assert np.array_equal(wide.antigen, run.antigen[:, [2, 7]])
        rows = clearances[clearances.run == index].drop(columns="run").reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, run.clearance_times())
    with pytest.raises(ValueError, match=r"traces is None here and \[2, 7\] there"):
        idg.ensemble(3, **SMALL, **more, out=tmp_path)


def test_traces_by_label_and_bad_ones():
    ring = nx.DiGraph([(a, b, {"weight": 1}) for a, b in ("ab", "bc", "ca")])
    assert set(idg.ensemble(1, steps=2, topology=ring, traces="c").traces().label) == {"c"}
    with pytest.raises(ValueError, match="cluster of traces is 8"):
        idg.ensemble(1, **SMALL, traces=[8])
    with pytest.raises(MemoryError, match="traces"):
        idg.ensemble(10**5, steps=10**5, traces=range(100))
    with pytest.raises(ValueError, match=r"no traces. To keep"):
        idg.ensemble(1, steps=1).traces()
    assert idg.ensemble(1, steps=1).clearance_times().empty


def test_a_folder_of_format_1_gives_clearance_times(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "ensemble-format-1"
    doses = [idg.Injection(60, 2, 5), idg.Transfer(70, 3, 1), idg.SelfAntigen(9, 20, 0, 4)]
    options = {"steps": 150, "times": [0, 80, 150], "seed": 1, "interventions": doses}
    options |= {"params": idg.Parameters(clusters=12), "run_metrics": {"length": len}}
    kept = idg.ensemble(3, **options, out=shutil.copytree(fixture, tmp_path / "kept"))
    assert kept.clearance_times().equals(idg.ensemble(3, **options).clearance_times())


def test_by_run_has_each_run_once():
    runs = idg.ensemble(4, **SMALL, run_metrics={"top": lambda run: run.populations.max()})
    table = runs.to_frame(by="run")
    assert list(table) == ["run", "run_seed", "top"]
    assert table.top.tolist() == [runs.run(k).populations.max() for k in range(4)]
    with pytest.raises(ValueError, match="by is 'time'"):
        runs.to_frame(by="time")


def test_series_in_time(tmp_path):
    metrics = {
        "x": lambda run: pd.Series(run.populations[:, 3]).rename_axis("time")[::30],
        "k": lambda run: run.measure("mean_degree", view="D+0.2", every=30),
    }
    runs = [idg.ensemble(2, **SMALL, run_metrics=metrics, out=tmp_path) for _ in range(2)][-1]
    table, run = runs.to_frame(by="run").query("run == 1"), runs.run(1)
    assert list(table) == ["run", "run_seed", "time", "x", "k"]
    assert table.time.tolist() == [0, 30, 60, 90]
    assert table.x.tolist() == run.populations[::30, 3].tolist()
    assert table.k.tolist() == [snap.view("D+0.2").size() / 8 for snap in run[::30]]
    with pytest.warns(UserWarning, match='by="run" has all of it'):
        assert runs.to_frame().query("run == 1").x.tolist() == [run.populations[90, 3]] * 3
    with pytest.warns(UserWarning, match="so len repeats within a run"):
        idg.ensemble(1, **SMALL, run_metrics=metrics | {"len": len}).to_frame(by="run")


def test_keys_that_may_be_times_are_not_taken_for_clusters_in_silence():
    def by_run(value):
        return idg.ensemble(1, **SMALL, run_metrics={"m": lambda run: value}).to_frame(by="run")

    with pytest.warns(UserWarning, match=r"'m' are taken for clusters.*rename_axis\(.time"):
        assert by_run({0: 1.0, 5: 2.0}).cluster.tolist() == [0, 5]
    with pytest.raises(
        ValueError, match=r"key 50, but whole-number keys must be clusters.*rename_axis\(.time"
    ):
        by_run({0: 1.0, 50: 2.0})
    with pytest.raises(ValueError, match="times must be whole numbers from 0 to 90"):
        by_run(pd.Series({91: 1}).rename_axis("time"))
    assert by_run(pd.Series({0: 1.0, 5: 2.0}).rename_axis("cluster")).cluster.tolist() == [0, 5]
    assert len(by_run(dict.fromkeys(range(8), 1))) == 8


def test_by_graph_gives_each_value_of_a_graph_once():
    metrics = {"rank": nx.pagerank, "density": nx.density, "same": lambda g: dict.fromkeys(g, 1)}
    of_runs = {
        "top": lambda run: run.populations.max(),
        "x": lambda r: dict(enumerate(r.antigen[-1])),
    }
    options = SMALL | {"views": ["D+0.2"], "metrics": metrics, "run_metrics": of_runs}
    runs = idg.ensemble(5, **options)
    with pytest.warns(UserWarning, match='a row for each cluster.*by="graph"'):
        assert len(runs.to_frame()) == 5 * 8
    table, graphs = runs.to_frame(by="graph"), [runs.run(k)[-1].view("D+0.2") for k in range(5)]
    assert list(table)[7:] == ["density", "top"]
    assert table.density.tolist() == list(map(nx.density, graphs))
    assert table.mean_degree.sem() == pytest.approx(stats.sem([g.size() / 8 for g in graphs]))
    swept = idg.sweep({"death": [0.05]}, 5, by="graph", **options)
    pd.testing.assert_frame_equal(swept[list(table)], table)
    by_edge = idg.ensemble(2, **SMALL, metrics=nx.edge_betweenness_centrality)
    assert by_edge.to_frame(by="graph").equals(idg.ensemble(2, **SMALL).to_frame())


def test_what_would_make_sums_or_errors_too_small_is_told():
    with pytest.warns(UserWarning, match="'rewiring' counts only the one step.*run metric"):
        idg.ensemble(1, **SMALL, times=[30, 60], metrics="rewiring")
    with pytest.warns(UserWarning, match="'degrees' are taken for clusters"):
        idg.ensemble(1, **SMALL, metrics={"degrees": lambda graph: {1: 6, 2: 2}})
    still = idg.Parameters(clusters=3, mutation=0)
    with pytest.warns(UserWarning, match="mutation is 0.*not independent"):
        idg.ensemble(2, steps=5, initial=1 - np.eye(3), params=still)


def test_a_list_of_sets_is_named_for_its_sets():
    with pytest.raises(ValueError, match=r"it holds a set, which sorted\(\) turns into a list"):
        idg.ensemble(1, **SMALL, metrics=nx.weakly_connected_components)


@pytest.mark.filterwarnings("ignore:.*counts only the one step")
def test_takeovers_at_many_times_and_views_cost_one_replay(stepped):
    names, options = ["takeovers", "rewiring", "mean_degree"], {"steps": 300, "seed": 1}
    options |= {"params": idg.Parameters(clusters=8, mutation=1), "times": range(0, 301, 10)}
    runs = idg.ensemble(1, **options, metrics=names)
    assert sum(stepped) <= 2 * 300
    for view, rows in runs.to_frame().groupby("view"):
        expected = runs.run(0).measure(names, view=view)[::10]
        np.testing.assert_array_equal(rows[list(expected)], expected)
        assert expected.takeovers.sum() > 0


def test_kaplan_meier():
    # The treated group of Freireich and others (1963), whose published median is 23 weeks.
    ended, censored = (
        [6, 6, 6, 7, 10, 13, 16, 22, 23],
        [6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35],
    )
    assert (
        str(waiting(ended + censored, [1] * 9 + [0] * 12))
        == "median 23 steps; 12 of 21 not cleared"
    )
    assert waiting([1, 2, 4, 9], [1] * 4).median == 3
    assert str(waiting([5, 2000, 2000], [1, 0, 0])) == "median over 2,000 steps; 2 of 3 not cleared"


def test_the_figure_shows_the_median_the_band_and_the_uncleared():
    runs = idg.ensemble(9, **SMALL, traces=[2])
    top, _, bottom = idg.plot_ensemble(runs, band=0.5, start=50).axes
    by_time = runs.traces().query("time >= 50").groupby("time").population
    assert top.lines[0].get_ydata() == pytest.approx(by_time.median().tolist())
    heights = top.collections[0].get_paths()[0].vertices[:, 1]
    assert [heights.min(), heights.max()] == pytest.approx(
        [by_time.quantile(0.25).min(), by_time.quantile(0.75).max()]
    )
    assert bottom.lines[1].get_label().endswith("median over 30 steps; 9 of 9 not cleared")
    (degrees,) = idg.plot_ensemble(idg.ensemble(2, steps=5, times=[0, 5])).axes
    assert degrees.lines[0].get_ydata()[0] == 99

import json
import os
import runpy
import shutil
from collections import Counter
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from plain_model import paper_rule
from processes import started, wait_until

import idiograph as idg

# The runs of this module have a metric by cluster.
pytestmark = pytest.mark.filterwarnings("ignore:The table has a row for each cluster")

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "ensemble-format-1"
SMALL = {
    "steps": 150,
    "times": [0, 80, 150],
    "seed": 1,
    "params": idg.Parameters(clusters=12),
    "interventions": [
        idg.Injection(60, 2, 5),
        idg.Transfer(70, 3, 1),
        idg.SelfAntigen(9, 20, 0, 4),
    ],
}
METRICS = {"metrics": {"rank": nx.pagerank}, "run_metrics": {"top": lambda r: r.populations.max()}}


@pytest.fixture(scope="module")
def runs():
    return idg.ensemble(6, **SMALL, **METRICS, workers=1)


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        (0, {"D": (99, 0), "D+0.2": (79.4, 0.4), "D-0.2": (79.4, 0.4)}),
        (100, {"D": (98.46, 0.08), "D+0.2": (4.6, 0.3), "D-0.2": (11.4, 1.0)}),
        (1000, {"D": (94.8, 0.2), "D+0.2": (1.18, 0.04), "D-0.2": (6.7, 1.9)}),
        (10_000, {"D": (94.7, 0.2), "D+0.2": (1.13, 0.03), "D-0.2": (4.7, 2.3)}),
    ],
)
def test_mean_degrees_match_an_independent_implementation(time, expected):
    table = idg.ensemble(40, steps=time, seed=1).to_frame()
    for view, (mean, spread) in expected.items():
        degrees = table[table.view == view].mean_degree
        rounding = 0.5 * 10.0 ** -len(str(float(mean)).split(".")[1])
        assert abs(degrees.mean() - mean) <= 3.5 * spread / np.sqrt(40) + rounding
        assert degrees.std() == pytest.approx(spread, rel=0.5)


@pytest.mark.parametrize("kind", ["in", "out", "total"])
def test_the_pooled_degrees_and_errors_are_those_of_the_runs(runs, kind):
    graphs = [runs.run(k)[80].view("D-0.2") for k in range(6)]
    degree = {"in": "in_degree", "out": "out_degree", "total": "degree"}[kind]
    degrees = np.array([[d for _, d in getattr(graph, degree)] for graph in graphs])
    pooled = runs.degree_distribution("D-.20", kind, time=80)
    assert pooled == idg.DegreeDistribution.from_counts(Counter(degrees.ravel().tolist()))
    shares = pd.DataFrame((degrees[:, :, None] == pooled.degrees).mean(axis=1))
    at_least = pd.DataFrame((degrees[:, :, None] >= pooled.degrees).mean(axis=1))
    assert pooled.probability_errors == pytest.approx(shares.sem().tolist())
    assert pooled.ccdf_errors == pytest.approx(at_least.sem().tolist())
    assert pooled.mean_error == pytest.approx(pd.Series(degrees.mean(axis=1)).sem())


def test_the_table_holds_each_runs_metrics(runs):
    table, run = runs.to_frame(), runs.run(4)
    rows = table[(table.run == 4) & (table.time == 150) & (table.view == "D+0.2")]
    graph = run[150].view("D+0.2")
    assert dict(zip(rows.cluster, rows["rank"], strict=True)) == nx.pagerank(graph)
    assert set(rows.top) == {run.populations.max()}
    assert set(rows.run_seed) == {run.seed}
    assert set(rows.mean_degree) == {graph.size() / 12}
    assert set(rows.max_in_degree) == {max(d for _, d in graph.in_degree)}
    assert set(rows.max_out_degree) == {max(d for _, d in graph.out_degree)}
    assert run.interventions[0] == idg.SelfAntigen(9, 20, 0, 4)


def test_run_k_depends_on_the_seed_and_k_alone(runs):
    more = idg.ensemble(9, **SMALL, **METRICS, workers=3).to_frame()
    assert more[more.run < 6].equals(runs.to_frame())
    assert idg.ensemble(6, **SMALL).degree_table().equals(runs.degree_table())
    other = idg.ensemble(9, **SMALL | {"seed": 2}).to_frame()
    assert len({*more.run_seed, *other.run_seed}) == 18


def test_a_users_rule(runs):
    assert idg.ensemble(6, **SMALL, rule=paper_rule).degree_table().equals(runs.degree_table())


def test_only_what_is_missing_is_simulated(tmp_path, simulated):
    options = SMALL | {"seed": None, "metrics": ["specificity"]}
    first = idg.ensemble(3, **options, out=tmp_path / "a" / "b")
    (tmp_path / "a" / "b" / "runs" / "000001.npz").unlink()
    second = idg.ensemble(5, **options, out=tmp_path / "a" / "b")
    assert second.seed == first.seed
    assert sorted(index for _, index in simulated[3:]) == [1, 3, 4]
    assert second.to_frame().equals(idg.ensemble(5, **options | {"seed": first.seed}).to_frame())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"params": idg.Parameters(clusters=12, death=0.1)}, "death is 0.1 here and 0.05 there"),
        ({"seed": 2}, "seed is 2 here and 1 there"),
        ({"steps": 200}, "steps is 200 here"),
        ({"times": [150]}, r"times is \[150\] here"),
        ({"views": ["D"]}, "views is"),
        ({"interventions": []}, "interventions is"),
        ({"metrics": [nx.density]}, "metrics is"),
        ({"populations": [1] * 12}, "initial populations is"),
        ({"rule": paper_rule}, "rule is paper_rule"),
    ],
)
def test_another_ensemble_is_refused(tmp_path, change, message):
    idg.ensemble(1, **SMALL, out=tmp_path)
    with pytest.raises(ValueError, match=message):
        idg.ensemble(1, **SMALL | change, out=tmp_path)


def test_two_rules_of_one_name_are_told_apart(tmp_path):
    def capped(weights, *_, cap):
        return np.where(weights > cap, 0.5, 1.02)

    idg.ensemble(1, **SMALL, rule=partial(capped, cap=5), out=tmp_path)
    idg.ensemble(2, **SMALL, rule=partial(capped, cap=5), out=tmp_path)
    with pytest.raises(
        ValueError, match=r"the rule .*capped has changed, and run 0 no longer gives"
    ):
        idg.ensemble(2, **SMALL, rule=partial(capped, cap=15), out=tmp_path)


@pytest.mark.filterwarnings("ignore:.*counts only the one step")
def test_ready_made_measures_and_clearance_times():
    names = ["specificity", "edge_turnover"]
    cleared = {"cleared": lambda run: run.clearance_times().clearance_time}
    runs = idg.ensemble(2, **SMALL, views=["D+0.2"], metrics=names, run_metrics=cleared)
    rows, run = runs.to_frame().query("run == 1 and time == 80"), runs.run(1)
    expected = run.measure(names, view="D+0.2", start=80, stop=81)
    pd.testing.assert_frame_equal(rows[expected.columns].reset_index(drop=True), expected)
    assert set(rows.cleared_0) == set(run.clearance_times().clearance_time)


def test_metrics_by_cluster_of_graphs_and_of_runs_are_all_kept():
    of_runs = {"peak": lambda run: dict(enumerate(run.populations.max(axis=0)))}
    table = idg.ensemble(
        1, **SMALL, metrics={"one": lambda g: {3: 1}}, run_metrics=of_runs
    ).to_frame()
    assert (table.peak.count(), table.one.count()) == (9 * 12, 9)


def test_damaged_files(tmp_path, runs):
    idg.ensemble(6, **SMALL, out=tmp_path)
    path = tmp_path / "runs" / "000002.npz"
    path.write_bytes(path.read_bytes().replace(path.read_bytes()[300:304], b"oops"))
    with pytest.warns(UserWarning, match="000002.npz is damaged"):
        assert idg.ensemble(6, **SMALL, out=tmp_path).degree_table().equals(runs.degree_table())
    manifest = tmp_path / "ensemble.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 4}))
    with pytest.raises(ValueError, match="newer format"):
        idg.ensemble(6, **SMALL, out=tmp_path)
    manifest.write_text("{")
    with pytest.raises(ValueError, match="is damaged"):
        idg.ensemble(6, **SMALL, out=tmp_path)


def test_a_folder_of_format_1_opens_and_grows(runs, simulated, tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "kept")
    kept = idg.ensemble(2, **SMALL, run_metrics={"length": len}, out=folder).to_frame()
    expected = runs.to_frame().query("run < 2 and cluster == 0").reset_index()
    assert kept.mean_degree.equals(expected.mean_degree)
    assert set(kept.length) == {151}
    simulated.clear()
    assert len(idg.ensemble(4, **SMALL, run_metrics={"length": len}, out=folder)) == 4
    assert sorted(index for _, index in simulated) == [0, 1, 2, 3]  # the first two as a check
    for kept in FORMAT_1.rglob("*.*"):
        assert (folder / kept.relative_to(FORMAT_1)).read_bytes() == kept.read_bytes()


def test_a_failed_run_is_reported_and_the_others_are_kept(runs, tmp_path, simulated):
    unlucky = {runs.run(4).seed}
    options = SMALL | {"run_metrics": {"m": lambda run: 1 / (run.seed not in unlucky)}}
    with pytest.warns(UserWarning, match=r"1 of 6 runs failed.*Run 4: The metric 'm' raised"):
        result = idg.ensemble(6, **options, out=tmp_path)
    assert (len(result), list(result.failures)) == (5, [4])
    assert set(result.to_frame().run) == {0, 1, 2, 3, 5}
    unlucky.clear()
    assert idg.ensemble(6, **options, out=tmp_path).degree_table().equals(runs.degree_table())
    assert [index for _, index in simulated[6 + 3 :]] == [4]  # after three as a check


KILLED_SCRIPT = """
import os, time, idiograph as idg

def metric(run):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return run.populations.max()

def simulate(out):
    return idg.ensemble(60, steps=50, seed=1, run_metrics=[metric], workers=2, out=out)

if __name__ == "__main__":
    simulate("kept")
"""


def test_a_killed_ensemble_resumes(tmp_path, simulated):
    (tmp_path / "job.py").write_text(KILLED_SCRIPT)
    with started("job.py", cwd=tmp_path, env=os.environ | {"PAUSE": "0.2"}) as process:
        wait_until(lambda: len(list(tmp_path.glob("kept/runs/*.npz"))) >= 3, process)
    kept, job = (
        len(list(tmp_path.glob("kept/runs/*.npz"))),
        runpy.run_path(str(tmp_path / "job.py")),
    )
    resumed = job["simulate"](tmp_path / "kept")
    assert 3 < len(simulated) == 3 + 60 - kept
    assert resumed.to_frame().equals(job["simulate"](None).to_frame())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs is 0"),
        ({"runs": 10**12}, "of memory"),
        ({"times": [151]}, "time is 151"),
        ({"views": []}, "views is empty"),
        ({"workers": 0}, "workers is 0"),
        ({"client": "tcp://127.0.0.1:1"}, "must be a distributed.Client"),
        ({"metrics": {"view": len}}, "named 'view'"),
    ],
)
def test_bad_input_makes_no_folder(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        idg.ensemble(**{"runs": 2} | SMALL | options, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_metric_that_no_run_survives_is_an_early_error(tmp_path, simulated):
    with pytest.raises(ValueError, match=r"Every run failed.*'m' gave .* a set"):
        idg.ensemble(1000, **SMALL, metrics={"m": set}, workers=2, out=tmp_path / "out")
    assert len(simulated) < 20
    assert not (tmp_path / "out").exists()
    with pytest.raises(ValueError, match="a second column max_weight"):
        idg.ensemble(1, **SMALL, metrics={"max": lambda graph: {"weight": 1}})


def test_asking_for_what_was_not_kept(runs):
    with pytest.raises(ValueError, match=r"time is 7, but must be one of \[0, 80, 150\]"):
        runs.degree_distribution("D", "in", time=7)
    with pytest.raises(ValueError, match=r"view is 'D\+0.3'"):
        runs.degree_distribution("D+0.3", "in")
    with pytest.raises(ValueError, match="index is 6"):
        runs.run(6)

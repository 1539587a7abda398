"""Commands remove only what they wrote, and name what they would overwrite."""

import errno
import os
import shutil
import time
from pathlib import Path

import pytest

import idiograph as idg
from idiograph.workflows import single_run

SMALL = ("--steps", 100, "--clusters", 5, "--seed", 1, "--out", "out")
OUT = Path("out")
RELEASED = Path(__file__).parents[2] / "released" / "00ddeea"


def contents(folder=OUT):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def stop_a_run(cli, monkeypatch, *words):
    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(single_run, "write_results", interrupted)
        assert "--resume" in cli("run", *SMALL, *words).output


@pytest.mark.parametrize("again", ["--force", "--resume"])
def test_run_removes_its_stale_results_and_nothing_of_the_users(cli, monkeypatch, again):
    cli("run", *SMALL, "--at", "5,6")
    assert cli("export", OUT, "--view", "D+0.5", "--out", "out/D+0.5_t100.graphml").exit_code == 0
    (OUT / "D_t6.graphml").write_text("saved again by Gephi")
    if again == "--resume":
        stop_a_run(cli, monkeypatch, "--force")
    result = cli("run", *SMALL, again)
    assert result.exit_code == 0, result.output
    older = [path.name for path in OUT.glob("*_t[56].graphml")]
    assert older == ["D_t6.graphml"]
    assert (OUT / "D+0.5_t100.graphml").exists()
    assert "not part of the new results" in result.stderr
    assert "D+0.5_t100" not in result.stdout


def test_a_users_file_in_the_way_of_a_run_is_named_first(cli, monkeypatch):
    stop_a_run(cli, monkeypatch)
    (OUT / "fits.csv").write_text("mine")
    refused = cli("run", *SMALL, "--resume")
    assert (refused.exit_code, (OUT / "fits.csv").read_text()) == (1, "mine")
    assert "fits.csv exists" in refused.output
    forced = cli("run", *SMALL, "--resume", "--force").output
    assert forced.index("overwritten: " + str(OUT / "fits.csv")) < forced.index("Resuming")
    assert (OUT / "fits.csv").read_text().startswith("time,view")


def test_a_file_that_appears_during_the_work_is_kept(cli, monkeypatch):
    write_results = single_run.write_results

    def meanwhile(*arguments):
        (OUT / "fits.csv").write_text("mine")
        return write_results(*arguments)

    monkeypatch.setattr(single_run, "write_results", meanwhile)
    assert "kept as fits.earlier-1.csv" in cli("run", *SMALL, "--force").output
    assert (OUT / "fits.earlier-1.csv").read_text() == "mine"


def test_ensemble_discards_only_its_own(cli):
    cli("ensemble", "--runs", 1, *SMALL)
    idg.ensemble(1, steps=1, out=OUT / "dose=50")
    mine = [OUT / name for name in ("study.csv", "sweep.csv", "study.png", "runs/7.npz")]
    for path in mine:
        path.write_text("mine")
    assert cli("ensemble", "--runs", 1, *SMALL, "--death", 0.1, "--force").exit_code == 0
    assert [path.read_text() for path in mine] == ["mine"] * 4
    assert (OUT / "dose=50" / "runs" / "000000.npz").exists()


def test_resuming_an_ensemble_keeps_a_table_that_it_did_not_write(cli):
    idg.ensemble(1, steps=100, seed=1, params=idg.Parameters(clusters=5), out=OUT)
    (OUT / "runs.csv").write_text("mine")
    result = cli("ensemble", "--runs", 2, *SMALL)
    assert (result.exit_code, (OUT / "runs.earlier-1.csv").read_text()) == (0, "mine")
    assert cli("ensemble", "--runs", 3, *SMALL).stderr == ""


@pytest.mark.parametrize("record", ["", "[]", '{"run": 3}', '{"run": {"../mine": "x"}}'])
def test_a_damaged_record_proves_nothing(cli, record):
    cli("run", *SMALL, "--at", 5)
    (OUT / ".idiograph-results.json").write_text(record)
    assert cli("run", *SMALL, "--force").exit_code == 0
    assert (OUT / "D_t5.graphml").exists()


def test_a_foreign_unfinished_file_is_named(cli):
    OUT.mkdir()
    (OUT / "unfinished.h5").write_text("mine")
    assert "unfinished.h5 exists" in cli("run", *SMALL).output
    assert "overwritten: " + str(OUT / "unfinished.h5") in cli("run", *SMALL, "--force").output


def test_tables_of_discarded_runs_are_pointed_out(cli):
    cli("ensemble", "--runs", 1, *SMALL)
    result = cli("sweep", "--vary", "death=0.1", "--runs", 1, *SMALL, "--force")
    assert "not part of the new results" in result.stderr
    assert (OUT / "runs.csv").exists()


@pytest.mark.parametrize("command", ["ensemble", "sweep --vary death=0.1,0.2"])
def test_a_typo_in_a_forced_metric_loses_nothing(cli, command):
    words = (*command.split(), "--runs", 2, *SMALL)
    cli(*words)
    before = contents()
    Path("typo.py").write_text("def size(graph): return graph.sise()")
    assert "Every run failed" in cli(*words, "--metric", "typo.py", "--force").output
    assert contents() == before


@pytest.mark.parametrize(
    "command", ["paper --runs 2", "study --sizes 6 --nodes 12 --time 10", "criticality --quick"]
)
def test_a_forced_study_whose_runs_fail_loses_nothing(cli, monkeypatch, tiny_study, command):
    kept = OUT / "unfinished-runs" / "model-quiet" if "paper" in command else OUT
    idg.ensemble(1, steps=1, out=kept)
    before = contents()
    monkeypatch.setattr("idiograph.ensembles.reduction.reduce_run", lambda *_: 1 / 0)
    assert "Every run failed" in cli(*command.split(), "--out", OUT, "--force").output
    assert contents() == before


def test_a_forced_run_whose_rule_fails_keeps_the_unfinished_one(cli, monkeypatch):
    stop_a_run(cli, monkeypatch)
    before = contents()
    Path("typo.py").write_text("def rule(weights, stimuli, active, params): return wieghts")
    assert "wieghts" in cli("run", *SMALL, "--rule", "typo.py", "--force").output
    assert contents() == before


@pytest.mark.parametrize("seed", [1, 2])  # With 1 it is just what the sweep would have made.
def test_a_sweep_removes_only_the_folders_that_it_made(cli, seed):
    sweep = ("sweep", "--runs", 1, *SMALL, "--force", "--vary")
    cli(*sweep, "death=0.1")
    params = idg.Parameters(clusters=5, death=0.3)
    idg.ensemble(1, steps=100, seed=seed, params=params, out=OUT / "death=0.3")
    before = contents()
    assert "holds another ensemble" in cli(*sweep, "death=0.3", "--pivot", 0.4).output
    assert contents() == before
    assert cli(*sweep, "death=0.2").exit_code == 0
    assert sorted(path.name for path in OUT.glob("*=*")) == ["death=0.2", "death=0.3"]
    assert contents(OUT / "death=0.3").items() <= before.items()


def test_a_released_sweep_knows_its_folders_by_their_definitions(cli):
    shutil.copytree(RELEASED / "sweep", OUT)
    other = shutil.copytree(OUT / "Arm=Left,dose=5", OUT / "Arm=Left,dose=7") / "ensemble.json"
    other.write_text(other.read_text().replace('"steps": 200', '"steps": 300'))
    assert cli("sweep", "--vary", "death=0.1", "--runs", 1, *SMALL, "--force").exit_code == 0
    assert sorted(path.name for path in OUT.glob("*=*")) == ["Arm=Left,dose=7", "death=0.1"]


def test_a_sweeps_folders_suit_windows_and_resume_in_any_order(tmp_path, simulated):
    def sweep(arms, out):
        options = {"steps": 5, "seed": 1, "params": idg.Parameters(clusters=3), "out": out}
        doses = {arm: [idg.Injection(1, 0, 1 + sum(arm.encode()))] for arm in arms}
        idg.sweep({"arm": arms}, 1, interventions=lambda arm: doses[arm], **options)

    arms, deep = ["a", "A", "b" * 90, "c" * 240], tmp_path / ("d" * (170 - len(str(tmp_path))))
    sweep(arms, deep)
    assert len({path.name.lower() for path in deep.glob("*=*")}) == 4
    assert max(len(str(path)) for path in deep.rglob("*")) < 230  # Scratch names add 30.
    sweep(arms[::-1], deep.rename(tmp_path / "moved"))
    assert len(simulated) == 4


GRAPH, RULE = "source,target,weight\na,b,1\nb,a,1\n", "def k(w, s, a, p): return 1.0 + 0 * w"


@pytest.mark.parametrize(
    ("name", "text", "command"),
    [
        ("experiment.toml", "steps = 5 # mine", "run experiment.toml --out ."),
        ("fits.csv", "steps = 5", "ensemble fits.csv --runs 1 --out ."),
        ("runs.csv", GRAPH, "ensemble --initial runs.csv --steps 5 --runs 1 --out ."),
        ("sweep.csv", GRAPH, "sweep --initial sweep.csv --vary death=1 --steps 5 --out ."),
        ("fits.csv", "Id\na\nb\n", "run --initial g.csv --nodes fits.csv --steps 5 --out ."),
        ("fits.csv", RULE, "run --rule fits.csv --steps 5 --out ."),
        ("m.py", "def n(graph): return 1", "measure run.png --metric m.py --out m.py"),
        ("other", "", "export run.png --out run.png"),
        ("x.png", "1\n2\n3\n4\n5\n", "fit x.png --plot x.png"),
    ],
)
def test_no_command_replaces_its_input(cli, name, text, command):
    idg.simulate(1, params=idg.Parameters(clusters=3)).save("run.png")
    Path("g.csv").write_text(GRAPH)
    Path(name).write_text(text)
    before = contents(Path())
    assert "which this command reads" in cli(*command.split(), "--force").output
    assert contents(Path()) == before


def test_an_experiment_file_may_be_written_again_until_it_is_edited(cli, monkeypatch):
    file = OUT / "experiment.toml"
    cli("run", *SMALL)
    assert cli("run", file, "--out", OUT, "--force").exit_code == 0
    stop_a_run(cli, monkeypatch, "--force")
    file.write_text(file.read_text() + "# my note")
    assert "would replace" in cli("run", file, "--out", OUT, "--force", "--resume").output


@pytest.mark.parametrize("fault", ["open in a spreadsheet", "the disk fails"])
@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run --steps 100 --clusters 5 --out out", "fits.csv"),
        ("export a.h5 --every 1 --out out/g.graphml", "g_t1.graphml"),
    ],
)
def test_results_are_replaced_together_or_not_at_all(cli, monkeypatch, command, name, fault):
    idg.simulate(2, params=idg.Parameters(clusters=5)).save("a.h5")
    cli(*command.split(), "--seed", 1)
    before, replace = contents(), Path.replace

    def failing(source, target):
        error = PermissionError(errno.EACCES, "Access is denied", str(source))
        if fault == "open in a spreadsheet" and OUT / name in (source, target):
            error.winerror = 32
            raise error
        if target == OUT / name and source.parent.name.startswith(".unfinished"):
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    assert str(OUT / name) in cli(*command.split(), "--seed", 2, "--force").stderr
    assert {k: v for k, v in contents().items() if k.name != "unfinished.h5"} == before


@pytest.mark.parametrize(
    "command", ["ensemble --runs 1 --steps 5 --out out", "export a.h5 --out out/g.csv"]
)
def test_a_write_error_names_the_users_path(cli, monkeypatch, command):
    def full(cells):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    idg.simulate(2, params=idg.Parameters(clusters=5)).save("a.h5")
    monkeypatch.setattr("idiograph.io.write.csv._line", full)
    name = "runs.csv" if "ensemble" in command else "g.csv"
    assert f"Error: {OUT / name}: No space" in cli(*command.split()).stderr

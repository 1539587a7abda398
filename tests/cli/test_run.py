import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from plain_model import assert_same_run, paper_rule
from processes import started, wait_until

import idiograph as idg
from idiograph.cli import main
from idiograph.workflows.experiment import read_experiment

PAPER_TOML = Path(__file__).parents[2] / "data" / "paper.toml"
RULE = f"{Path(__file__).parents[1] / 'plain_model.py'}:paper_rule"
SMALL = ("--steps", 60, "--clusters", 6, "--seed", 1)
OUT = Path("idiograph-run")


def saved_run(folder=OUT, **options):
    return idg.load(Path(folder, "run.h5"), **options)


def steps_done(path):
    with h5py.File(path) as run:
        return run.attrs["steps"]


def contents(folder=OUT):
    files = {path.name: path.read_bytes() for path in folder.glob("[!.]*")}
    with h5py.File(folder / "run.h5") as run:  # its bytes include the time of writing
        return files | {"run.h5": run.attrs["sha256"]}


def test_with_no_arguments_it_is_the_papers_experiment(cli):
    result = cli("run")
    assert result.exit_code == 0, result.output
    run, paper = saved_run(), read_experiment(PAPER_TOML).setup()
    assert run.interventions == tuple(idg.Injection(t, 0, 150) for t in (5000, 5150, 5300, 6000))
    assert (run.steps, run.params) == (10_000, idg.Parameters())
    assert (paper.steps, paper.dynamics.params) == (run.steps, run.params)
    assert paper.dynamics.schedule.interventions == run.interventions
    assert f"seed {run.seed}" in result.output
    assert result.output.count("Dose of 150") == 4
    assert all(name in result.output for name in contents())

    degrees = pd.read_csv(OUT / "degree_distributions.csv").set_index(["view", "direction"])
    for view in ("D", "D+0.2", "D-0.2"):
        graph = nx.read_graphml(OUT / f"{view}_t10000.graphml", node_type=int)
        assert sorted(graph.edges(data="weight")) == list(run[-1].view(view).edges(data="weight"))
        rows = degrees.sort_index().loc[[(view, "out")]]
        assert np.repeat(rows.degree, rows["count"]).tolist() == sorted(
            d for _, d in graph.out_degree
        )
    fits = pd.read_csv(OUT / "fits.csv")
    assert len(fits) == 6
    printed = [" ".join(line.split()) for line in result.output.splitlines()]
    for line, fit in zip(printed[9:15], fits.itertuples(), strict=True):
        sizes = f"{fit.mean_degree:.2f} {fit.max_degree}"
        assert line.startswith(f"{fit.view} {fit.direction} {sizes} {fit.verdict}")
    assert printed[15] == "fits.csv has each verdict's reason."
    assert (OUT / "overview.png").read_bytes().startswith(b"\x89PNG")


def test_options_and_the_experiment_that_repeats_them(cli):
    doses = ["--inject", "10:2:50", "--inject", "12:2:5:add", "--transfer", "20:1:3"]
    doses += ["--self-antigen", "30:40:0:7", "--self-antigen", "50::5:1"]
    result = cli("run", *SMALL, "--max-weight", 9, *doses, "--at", "0,25", "--view", "D-.5")
    assert result.exit_code == 0, result.output
    interventions = [
        idg.Injection(10, 2, 50),
        idg.Injection(12, 2, 5, add=True),
        idg.Transfer(20, 1, 3),
    ]
    interventions += [idg.SelfAntigen(30, 40, 0, 7), idg.SelfAntigen(50, None, 5, 1)]
    params = idg.Parameters(clusters=6, max_weight=9)
    assert_same_run(
        saved_run(), idg.simulate(60, seed=1, params=params, interventions=interventions)
    )
    assert sorted(path.name for path in OUT.glob("*.graphml")) == [
        "D-0.5_t0.graphml",
        "D-0.5_t25.graphml",
    ]
    assert cli("run", OUT / "experiment.toml", "--out", "again").exit_code == 0
    assert contents(Path("again")) == contents()


def test_what_cannot_be_fitted_does_not_fail_the_run(cli):
    result = cli("run", "--steps", 0, "--clusters", 1)
    assert result.exit_code == 0, result.output
    assert "No dose of antigen" in result.output
    assert set(pd.read_csv(OUT / "fits.csv").verdict) == {"no fit"}


@pytest.mark.usefixtures("blank_figures")
def test_earlier_results_need_force_and_do_not_mix_with_new_ones(cli):
    cli("run", *SMALL, "--at", 5)
    (OUT / "D_t5_mine.graphml").write_text("mine")
    before = contents()
    refused = cli("run", *SMALL)
    assert (refused.exit_code, contents()) == (1, before)
    assert "--force" in refused.output
    assert cli("run", *SMALL, "--force").exit_code == 0
    assert sorted(path.name for path in OUT.glob("D_*")) == ["D_t5_mine.graphml", "D_t60.graphml"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--death -1", "death is -1, but must be a finite number of at least 0"),
        ("--influx nan", "influx is nan"),
        ("--mutation 0,05", "mutation is '0,05'"),
        ("--plasticity 3", "in [0, 2]"),
        ("--window-low 500", "window_high (200"),
        ("--plastcity 1", "--plasticity"),
        ("--steps many", "steps is 'many'"),
        ("--inject 5:100:1", "cluster is 100, but must be a whole number from 0 to 99"),
        ("--inject 10001:0:1", "time is 10001"),
        ("--inject 5:0", "TIME:CLUSTER:AMOUNT"),
        ("--inject 5:0:-1", "amount is -1"),
        ("--at 1,000", "Write 1000, not 1,000"),
        ("--at 10001", "time is 10001"),
        ("--view D+2", "view is 'D+2'"),
        ("--threads 0", "threads is 0"),
        ("--clusters 1000000", "of memory"),
        ("--rule absent.py:f", "There is no file absent.py"),
        ("--resume", "holds no unfinished run"),
        ("--proliferation 9 --window-high 1.7e308 --inhibition 0 --clusters 3", "overflow at time"),
        ("absent.toml", "does not exist"),
    ],
)
def test_bad_input_writes_nothing(cli, words, message):
    result = cli("run", "--out", "a/b", *words.split())
    assert result.exit_code != 0
    assert message in result.output
    assert not list(Path().iterdir())


def test_a_start_from_a_file_keeps_its_labels_to_the_exports(cli):
    Path("start.csv").write_text("Source;Target;Weight\n2;1;1,5\n1;β & γ;2\n", encoding="utf-8-sig")
    result = cli(
        "run",
        "--initial",
        "start.csv",
        "--decimal",
        ",",
        "--steps",
        9,
        "--inject",
        "0:1:5",
        "--at",
        0,
    )
    assert result.exit_code == 0, result.output
    graph = nx.read_graphml(OUT / "D_t0.graphml")
    label = dict(graph.nodes(data="label"))
    assert {(label[i], label[j], w) for i, j, w in graph.edges(data="weight")} == {
        ("2", "1", 1.5),
        ("1", "β & γ", 2),
    }
    assert [label[node] for node, amount in graph.nodes(data="antigen") if amount] == ["1"]
    assert cli("run", OUT / "experiment.toml", "--out", "again").exit_code == 0
    assert contents(Path("again")) == contents()
    assert "would replace" in cli("run", "--initial", OUT / "D_t0.graphml", "--force").output


def test_a_users_rule(cli):
    assert cli("run", *SMALL, "--rule", RULE).exit_code == 0
    expected = idg.simulate(60, seed=1, params=idg.Parameters(clusters=6), rule=paper_rule)
    assert_same_run(saved_run(rule=paper_rule), expected)
    assert "--rule FILE.py:NAME" in cli("measure", OUT).output
    assert cli("measure", OUT, "--rule", RULE).exit_code == 0


SLOW_RULE = """
import os, time

def rule(weights, stimuli, active, params):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return 1 + 0.01 * active
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_resumes(cli, monkeypatch, how):
    Path("slow.py").write_text(SLOW_RULE)
    words = ["--steps", 2000, "--clusters", 5, "--rule", "slow.py", "--self-antigen", "1:1900:1:4"]
    words += ["--inject", "1950:0:150", "--transfer", "0:1:1", "--transfer", "1950:1:1"]
    unfinished = OUT / "unfinished.h5"
    with monkeypatch.context() as patch:
        patch.setenv("PAUSE", "0.01")
        # A suite that runs in the background would pass on that it ignores Ctrl-C.
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        command = ("-m", "idiograph", "run", *words)
        with started(*command, stderr=subprocess.PIPE, preexec_fn=heed) as process:
            wait_until(lambda: unfinished.exists() and steps_done(unfinished) > 0, process)
            process.send_signal(getattr(signal, how))
            assert process.wait() != 0
            assert b"Traceback" not in process.stderr.read()
    with pytest.warns(UserWarning, match="unfinished run that ends at step"):
        done = idg.load(OUT)
    assert "unfinished" in cli("info", OUT).output
    assert "--resume" in cli("run", *words).output
    assert "death is 0.1, but must be 0.05" in cli("run", *words, "--resume", "--death", 0.1).output
    assert "--rule" in cli("run", "--resume").output
    Path("other.py").write_text(SLOW_RULE.replace("def rule", "def other"))
    assert "rule is other, but must be rule" in cli("run", "--resume", "--rule", "other.py").output

    result = cli("run", "--resume", *(words if how == "SIGKILL" else ["--rule", "slow.py"]))
    assert f"Resuming at step {done.steps:,} of 2,000" in result.output
    cli("run", *words, "--seed", done.seed, "--out", "unbroken")
    assert contents() == contents(Path("unbroken"))


def test_a_run_on_a_topology_resumes_without_the_graphs_file(cli, monkeypatch, blank_figures):
    graph = nx.cycle_graph("abcde")
    nx.set_node_attributes(graph, "IGHV1", "gene")
    nx.write_graphml(graph, "ring.graphml")
    words = ("--topology", "ring.graphml", "--steps", 300, "--seed", 1, "--inject", "250:c:5")
    assert cli("run", *words, "--out", "unbroken").exit_code == 0

    def stopping(recorder, *, progress, on_progress):
        next(recorder.visit([120]))
        on_progress()
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("idiograph.run.recording.Recorder.finish", stopping)
        for name in ("_SECONDS_BETWEEN_SAVES", "_WORK_PER_SAVE"):
            patch.setattr(f"idiograph.workflows.single_run.{name}", 0)
        assert cli("run", *words).exit_code != 0
    Path("ring.graphml").unlink()
    assert "Resuming at step 120 of 300" in cli("run", "--resume").output
    assert contents() == contents(Path("unbroken"))
    assert idg.load(OUT)[-1].graph.nodes[0]["gene"] == "IGHV1"


def test_a_module_is_no_command(cli):
    assert "No such command" in cli("output").output


def test_each_command_has_the_name_that_is_typed():
    typed = main.list_commands(None)
    assert "criticality" in typed
    assert [main.get_command(None, name).name for name in typed] == typed


def test_help_and_import_load_nothing_heavy():
    script = """
import sys, idiograph
from idiograph.cli import main
for words in (["--help"], ["run", "--help"]):
    main(words, standalone_mode=False)
print(sorted({"numba", "matplotlib", "pandas", "networkx", "numpy"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith("[]\n"), done.stderr
    assert "--window-low" in done.stdout


@pytest.mark.usefixtures("blank_figures")
def test_a_start_says_first_how_it_was_read_and_its_options_repeat(cli):
    Path("pairs.txt").write_text("a b\nb c\n")
    words = ("run", "--initial", "pairs.txt", "--steps", 1)
    first = cli(*words).stdout.splitlines()[0]
    assert first.startswith("Read pairs.txt as an edge")
    assert "--undirected" in first
    assert cli(*words, "--undirected", "--source", 2, "--target", 1, "--force").exit_code == 0
    assert cli("run", OUT / "experiment.toml", "--out", "again").exit_code == 0
    assert saved_run("again")[0].graph.size() == 4


def test_it_loads_no_library_that_would_slow_it(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "idiograph", "run", *map(str, SMALL)]
    command += ["--inject", "10:2:50", "--out", tmp_path / "out"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.split("|")[-1].strip() for line in lines}
    assert "matplotlib.figure" in loaded
    assert not loaded & {"seaborn", "scipy.stats", "matplotlib.pyplot"}

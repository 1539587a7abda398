from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import idiograph as idg


@pytest.fixture
def run(cli):
    params = idg.Parameters(clusters=8, mutation=0.3)
    run = idg.simulate(90, seed=77, params=params, interventions=[idg.Injection(5, 2, 3)])
    run.save("run.h5")
    return run


def written():
    return pd.read_csv("measures.csv")


def test_info(cli, run):
    text = cli("info", "run.h5").output
    for fact in ("77", "mutation = 0.3", "Injection(time=5, cluster=2", "version 1", "numba"):
        assert fact in text
    Path("run.h5").write_bytes(Path("run.h5").read_bytes()[:999])
    assert "truncated" in cli("info", "run.h5").output


def test_ready_made_metrics(cli, run):
    done = cli("measure", "run.h5", "--view", "D+0.2", "--every", 10)
    assert (done.exit_code, "counts only the one step" in done.output) == (0, True)
    with pytest.warns(UserWarning, match="counts only the one step"):
        expected = run.measure(["mean_degree", "edge_turnover"], view="D+0.2", every=10)
    pd.testing.assert_frame_equal(written(), expected)
    assert "--force" in cli("measure", "run.h5").output


def test_a_users_own_file(cli, run):
    code = "from networkx import density\ndef edges(g): return g.size()\ndef _private(): ...\n"
    Path("mine.py").write_text(code, encoding="utf-8-sig")
    metrics = ["--metric", "mine.py", "--metric", "mine.py:density", "--metric", "specificity"]
    assert cli("measure", "run.h5", *metrics, "--start", 88).exit_code == 0
    same = {"edges": nx.number_of_edges, "density": nx.density, "specificity": "specificity"}
    pd.testing.assert_frame_equal(written(), run.measure(same, start=88))


@pytest.mark.parametrize(
    ("table", "method"),
    [("events", "edge_events"), ("lifetimes", "edge_lifetimes"), ("clearance", "clearance_times")],
)
def test_tables(cli, run, table, method):
    assert cli("measure", "run.h5", "--table", table).exit_code == 0
    assert written().to_dict("list") == getattr(run, method)().to_dict("list")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--metric bad.py", "'broken' raised KeyError('x') on D at time 0"),
        ("--metric bad.py:brokn", "did you mean 'broken'"),
        ("--metric worse.py", "SyntaxError"),
        ("--metric density", "'mean_degree'"),
        ("--table events --every 2", "--every has no meaning"),
        ("--stop 92", "stop is 92"),
        ("--out run.h5 --force", "would replace run.h5 itself"),
    ],
)
def test_bad_input(cli, run, words, message):
    Path("bad.py").write_text("def broken(graph): return graph.graph['x']")
    Path("worse.py").write_text("def (")
    result = cli("measure", "run.h5", *words.split())
    assert (result.exit_code, Path("measures.csv").exists()) == (1, False)
    assert message in result.output


def test_counts_and_lists_are_in_plain_english(cli):
    Path("g.csv").write_text("source,target,weight\na,b,1\nb,c,1\n")
    assert "1 step of 3 clusters" in cli("run", "--initial", "g.csv", "--steps", 1).output
    assert "labels         'a', 'b', 'c'\n" in cli("info", "idiograph-run").output

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import idiograph as idg


@pytest.fixture
def export(cli, dosed_run):
    dosed_run.save("run.h5")
    return lambda options: cli("export", "run.h5", *options.split())


def written():
    return sorted(path.name for path in Path().iterdir() if path.name != "run.h5")


@pytest.mark.parametrize("name", ["g.graphml", "g.gexf", "g.csv", "G.GraphML"])
def test_one_time(export, dosed_run, name):
    assert export(f"--view D+0.2 --at 1000 --out {name}").exit_code == 0
    back, view = idg.read_graph(name), dosed_run[1000].view("D+0.2")
    assert (dict(back.nodes), dict(back.edges)) == (dict(view.nodes), dict(view.edges))


@pytest.mark.parametrize("at", ["", "--at -1"])
def test_the_default_is_all_of_the_last_time(export, dosed_run, at):
    assert "D at t = 1200" in export(f"{at} --no-style --out g.graphml").output
    back = nx.read_graphml("g.graphml")
    np.testing.assert_array_equal(nx.to_numpy_array(back), dosed_run[1200].weights)
    assert "x" not in back.nodes["0"]


@pytest.mark.parametrize("times", ["--every 600", "--at 1200 --at 0 --at 600"])
def test_a_series_sorts_by_time_and_shares_one_layout(export, times):
    export(f"--view D+0.2 {times} --out g.graphml")
    assert written() == ["g_t0000.graphml", "g_t0600.graphml", "g_t1200.graphml"]
    graphs = [nx.read_graphml(name) for name in written()]
    assert [graph.graph["time"] for graph in graphs] == [0, 600, 1200]
    assert len({tuple(graph.nodes(data="x")) for graph in graphs}) == 1


def test_a_window_as_gexf_is_a_timeline_unless_a_series_is_asked_for(export, dosed_run):
    export("--start 990 --stop 1010 --every 10 --out t.gexf")
    export("--start 990 --stop 1010 --every 10 --series --out s.gexf")
    assert written() == ["s_t0990.gexf", "s_t1000.gexf", "t.gexf"]
    idg.write_timeline(dosed_run, "same.gexf", start=990, stop=1010, every=10)
    assert Path("t.gexf").read_bytes() == Path("same.gexf").read_bytes()


def test_a_large_timeline_needs_its_own_option(export, monkeypatch):
    monkeypatch.setattr("idiograph.io.write.timeline.SIZE_LIMIT", 1000)
    assert "--allow-large" in export("--timeline --every 100 --out t.gexf --force").output
    assert written() == []
    assert export("--timeline --every 100 --out t.gexf --allow-large").exit_code == 0
    assert written() == ["t.gexf"]


def test_a_drawing(export):
    export("--view D+0.2 --out g.png")
    assert Path("g.png").read_bytes().startswith(b"\x89PNG")


def test_nothing_is_overwritten_without_force(export):
    Path("g.nodes.csv").write_text("mine", "ascii")
    assert "g.nodes.csv exists" in export("--out g.csv").output
    assert written() == ["g.nodes.csv"]
    assert export("--out g.csv --force").exit_code == 0
    assert Path("g.nodes.csv").read_text("ascii").startswith("Id,Label,population,antigen\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--at 1201 --out g.gexf", "at is 1201"),
        ("--view D+2 --out g.gexf", "view is 'D+2'"),
        ("--out g.xlsx", "must be one of '.graphml'"),
        ("--at 5 --every 2 --out g.gexf", "cannot be combined"),
        ("--timeline --out g.graphml", "must be a .gexf file"),
        ("--series --out g.graphml", "1,201 snapshots"),
        ("--at 5 --out g.gif", "but not --at"),
        ("--series --out g.gif", "but not --at, --timeline or --series"),
        ("--start 0 --every 1 --out g.gif", "1,201 frames"),
        ("--clusters 1,2 --out g.gexf", "--clusters is for a movie"),
        ("--clusters 1,12 --out new/g.gif", "is 12, but"),
        ("--dpi 5 --out new/g.gif", "dpi is 5"),
        ("--fps 5 --out g.png", "are for a .gif or .mp4"),
        ("--seed -1 --out new/g.graphml", "seed is -1"),
    ],
)
def test_bad_input_writes_nothing(export, options, message):
    result = export(options)
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert message in result.output
    assert written() == []


def test_a_run_with_its_own_rule_needs_the_rule(cli):
    code = "def rule(weights, stimuli, active, params):\n    return weights * 0 + 0.99\n"
    Path("mine.py").write_text(code, "ascii")
    namespace = {}
    exec(code, namespace)
    run = idg.simulate(9, params=idg.Parameters(clusters=4), seed=1, rule=namespace["rule"])
    run.save("run.h5")
    words = ["export", "run.h5", "--at", 5, "--out", "g.graphml"]
    assert "--rule" in cli(*words).output
    assert cli(*words, "--rule", "mine.py:rule").exit_code == 0
    np.testing.assert_array_equal(nx.to_numpy_array(idg.read_graph("g.graphml")), run[5].weights)


@pytest.mark.parametrize(("option", "view"), [("", "D+0.2"), ("--view D", "D")])
def test_a_movie(export, dosed_run, option, view):
    said = export(f"{option} --start 995 --stop 1010 --every 5 --dpi 30 --fps 4 --out new/m.gif")
    assert f"a movie of {view} at 3 times from 995 to 1005" in said.output
    idg.animate(dosed_run, view=view, start=995, stop=1010, every=5, fps=4).save("m.gif", dpi=30)
    assert Path("new/m.gif").read_bytes() == Path("m.gif").read_bytes()
    assert "m.gif exists" in export("--out m.gif").output


def test_chosen_clusters_are_labels_before_they_are_numbers(cli):
    run = idg.simulate(3, topology=nx.complete_graph(["2", "a,b", "c", "d", "e"]), seed=1)
    run.save("run.h5")
    chosen = ["--clusters", "2, 4", "--clusters", "a,b", "--start", 2]
    cli("export", "run.h5", *chosen, "--out", "t.gexf")
    cli("export", "run.h5", *chosen, "--dpi", 30, "--out", "m.gif")
    idg.write_timeline(run, "wanted.gexf", start=2, clusters=[0, 1, 4])
    idg.animate(run, start=2, clusters=[0, 1, 4]).save("wanted.gif", dpi=30)
    for made, wanted in (("t.gexf", "wanted.gexf"), ("m.gif", "wanted.gif")):
        assert Path(made).read_bytes() == Path(wanted).read_bytes()

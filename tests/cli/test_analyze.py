from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import idiograph as idg
from idiograph.cli.own_data import fit_lines
from idiograph.stats.fit_tables import degree_tables

TABLE = ";a;b;c;lone\na;0;10;1;0\nb;0;0;10;0\nc;0,5;0;0;0\nlone;0;0;0;0\n"


def with_in_degrees(degrees):
    graph = nx.empty_graph(max(len(degrees), max(degrees) + 1), nx.DiGraph)
    graph.add_edges_from((s, t) for t, degree in enumerate(degrees) for s in range(degree))
    return graph


def test_tables_of_a_star():
    distributions, fits = degree_tables({"star": nx.DiGraph([(1, 0), (2, 0), (3, 0)])})
    assert distributions[["view", "direction", "degree", "count"]].to_numpy().tolist() == [
        ["star", "in", 0, 3],
        ["star", "in", 3, 1],
        ["star", "out", 0, 1],
        ["star", "out", 1, 3],
    ]
    assert list(fits["mean_degree"]) == [0.75, 0.75]
    assert list(fits["verdict"]) == ["no fit", "no fit"]
    assert fits["alpha"].isna().all()
    assert "all equal to 3" in fits["reason"][0]
    assert "alpha" not in " ".join(fit_lines(fits))


def test_an_exponent_from_a_tiny_tail_is_no_finding():
    _, fits = degree_tables({"D": with_in_degrees([1] * 9 + [2] * 4 + [3, 3, 5, 8])})
    assert fits["verdict"][0] == "inconclusive"
    assert fit_lines(fits)[1].split() == ["D", "in", "2.12", "8", "inconclusive"]


def test_a_true_power_law_is_reported():
    degrees = [k for k in range(1, 60) for _ in range(round(1500 * k**-2.5))] + [30, 45, 80]
    _, fits = degree_tables({"D": with_in_degrees(degrees)})
    assert fits["verdict"][0] == "supported"
    assert fits["alpha"][0] == pytest.approx(2.5, abs=0.1)
    assert f"supported: alpha = {fits['alpha'][0]:.2f} ± " in fit_lines(fits)[1]


def test_analyze_prints_and_writes_nothing_by_default(cli):
    Path("m.csv").write_text(TABLE, "utf-16")
    output = cli("analyze", "m.csv").output
    assert "D: 4 nodes, 4 edges, mean in- and out-degree 1\n" in output
    assert "D+0.2: 4 nodes, 3 edges, mean in- and out-degree 0.75\n" in output
    assert "fits.csv, which --out FOLDER writes," in output
    assert [path.name for path in Path().iterdir()] == ["m.csv"]


def test_analyze_writes_tables_and_views(cli):
    Path("m.csv").write_text(TABLE, "ascii")
    assert cli("analyze", "m.csv", "--view", "D-0.5", "--out", "out").exit_code == 0
    view = idg.read_graph("out/D-0.5.graphml")
    assert list(view) == ["a", "b", "c", "lone"]
    assert list(view.edges) == [("a", "b"), ("b", "c"), ("c", "a")]
    assert list(pd.read_csv("out/degree_distributions.csv")["count"]) == [1, 3, 1, 3]
    assert list(pd.read_csv("out/fits.csv")["view"]) == ["D-0.5", "D-0.5"]
    assert "--force" in cli("analyze", "m.csv", "--out", "out").output
    assert "itself" in cli("analyze", "out/D-0.5.graphml", "--out", "out", "--force").output
    assert Path("out/D-0.5.graphml").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,weight\na,b,x\n", "line 2: the weight is 'x'"),
        ("source,target,weight\na,b,-1\n", "weight -1.0"),
        ("source,target,weight\n", "holds no nodes"),
    ],
)
def test_a_bad_file_writes_nothing(cli, text, message):
    Path("e.csv").write_text(text, "ascii")
    result = cli("analyze", "e.csv", "--out", "out")
    assert result.exit_code == 1
    assert message in result.output
    assert not Path("out").exists()


def test_analyze_begins_by_saying_how_it_read_the_file(cli):
    Path("e.txt").write_text("a b\nb c\nc d\na b\n", "ascii")
    first = cli("analyze", "e.txt").stdout.splitlines()[0]
    assert first.startswith("Read e.txt as an edge list without a header")
    for part in ("does not say", "--undirected", "no weights", "1 repeated edge merged"):
        assert part in first
    assert "D: 4 nodes, 6 edges" in cli("analyze", "e.txt", "--undirected").stdout


def test_the_flags_for_columns_and_repeats(cli):
    Path("e.csv").write_text("n,v,u\n1,b,a\n9,b,a\n3,b,c\n", "ascii")
    flags = ["--source", "u", "--target", 2, "--weight", "n", "--view", "D+0.5"]
    assert "--repeated" in cli("analyze", "e.csv", *flags).output
    assert cli("analyze", "e.csv", *flags, "--repeated", "sum", "--out", "out").exit_code == 0
    assert list(idg.read_graph("out/D+0.5.graphml").edges(data="weight")) == [("a", "b", 10)]


def test_negative_weights_count_in_d_and_the_filters_name_the_option(cli):
    Path("e.csv").write_text("source,target,weight\na,c,1\nb,c,-9\nc,a,2\nc,b,0\n", "ascii")
    assert "D: 3 nodes, 3 edges" in cli("analyze", "e.csv", "--view", "D").stdout
    refusal = cli("analyze", "e.csv").output
    assert "--view D" in refusal
    assert "--negative absolute" in refusal
    for choice, kept in ("drop", "a"), ("absolute", "b"):
        assert cli("analyze", "e.csv", "--negative", choice, "--out", choice).exit_code == 0
        assert list(idg.read_graph(f"{choice}/D+0.2.graphml").predecessors("c")) == [kept]

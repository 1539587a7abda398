"""Timelines, parsed here by Gephi's rules and compared with the run frame by frame."""

import re
import tracemalloc
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from lxml import etree

import idiograph as idg
from idiograph.io.write import timeline


def intervals(elements):
    return [(float(e.get("start")), float(e.get("end")), e.get("value")) for e in elements]


def holding(spans, time):
    """Both ends of an interval count."""
    return [value for start, end, value in spans if start <= time <= end]


def parsed(path):
    tree = etree.parse(path)
    edges = {}
    for edge in tree.iter("{*}edge"):
        pair = int(edge.get("source")), int(edge.get("target"))
        assert pair not in edges
        assert edge.get("weight") is None
        edges[pair] = intervals(edge.iter("{*}spell")), intervals(edge.iter("{*}attvalue"))
    nodes = {
        name: [
            intervals(n.findall(f".//{{*}}attvalue[@for='{name}']")) for n in tree.iter("{*}node")
        ]
        for name in ("population", "antigen")
    }
    return edges, nodes


def kept_edges(weights, view):
    """The definition of the views, one edge at a time."""
    least = {
        "D": lambda i, j: 0,
        "D+0.2": lambda i, j: 0.2 * weights[:, j].max(),
        "D-0.2": lambda i, j: 0.2 * weights[i].max(),
    }[view]
    return {(i, j): w for (i, j), w in np.ndenumerate(weights) if w > 0 and w >= least(i, j)}


@pytest.mark.parametrize("buffered", [500_000, 300])
@pytest.mark.parametrize("view", ["D", "D+0.2", "D-0.2"])
@pytest.mark.parametrize("times", [range(990, 1020), range(0, 1201, 70), range(1200, 1201)])
def test_every_frame_is_exactly_the_run(tmp_path, monkeypatch, dosed_run, view, times, buffered):
    monkeypatch.setattr(timeline, "_BUFFERED_WEIGHTS", buffered)
    monkeypatch.setattr("idiograph.run.replay._BATCH_WEIGHTS", 7 * 12**2)
    window = {"start": times.start, "stop": times.stop, "every": times.step}
    idg.write_timeline(dosed_run, tmp_path / "t.gexf", view=view, style=False, **window)
    edges, nodes = parsed(tmp_path / "t.gexf")
    for time in times:
        snap = dosed_run[time]
        wanted = kept_edges(snap.weights, view)
        for moment in (time, time + times.step - 0.01):
            assert {pair for pair in edges if holding(edges[pair][0], moment)} == wanted.keys()
            for pair, (_, values) in edges.items():
                found = list(map(float, holding(values, moment)))
                assert found == ([wanted[pair]] if pair in wanted else [])
            for name, amounts in (("population", snap.populations), ("antigen", snap.antigen)):
                found = [float(v) for spans in nodes[name] for v in holding(spans, moment)]
                assert found == amounts.tolist()


@pytest.mark.parametrize("topology", [None, nx.gnp_random_graph(12, 0.6, seed=1, directed=True)])
def test_chosen_clusters_have_their_part_of_the_whole_timeline(tmp_path, topology):
    how = {"params": idg.Parameters(clusters=12), "interventions": [idg.Injection(250, 9, 50)]}
    run, near = idg.simulate(300, topology=topology, traces=[], seed=1, **how), [2, 4, 5, 9, 11]
    idg.write_timeline(run, tmp_path / "whole.gexf", view="D+0.5", every=5)
    idg.write_timeline(run, tmp_path / "part.gexf", view="D+0.5", every=5, clusters=near[::-1])
    (edges, nodes), part = parsed(tmp_path / "whole.gexf"), parsed(tmp_path / "part.gexf")
    assert part[0] == {pair: edges[pair] for pair in edges if set(pair) <= set(near)} != {}
    assert part[1] == {name: [each[node] for node in near] for name, each in nodes.items()}
    found = etree.parse(tmp_path / "part.gexf").iter("{*}node")
    assert [(n.get("id"), n.get("label")) for n in found] == [(str(n), str(n)) for n in near]


def test_the_file_follows_gephis_rules(tmp_path, dosed_run):
    idg.write_timeline(dosed_run, tmp_path / "t.gexf", start=900, every=5)
    root = etree.parse(tmp_path / "t.gexf").getroot()
    assert dict(root.attrib) == {"version": "1.3"}
    assert dict(root.find("{*}graph").attrib) == {
        "mode": "dynamic",
        "defaultedgetype": "directed",
        "timeformat": "double",
        "timerepresentation": "interval",
    }
    (weight,) = root.find(".//{*}attributes[@class='edge'][@mode='dynamic']")
    assert (weight.get("id"), weight.get("type")) == ("weight", "double")
    edges, _ = parsed(tmp_path / "t.gexf")
    assert max(len(spells) for spells, _ in edges.values()) > 1
    for spells, values in edges.values():
        assert spells  # or Gephi would always show the edge
        assert all(later[0] - earlier[1] > 5 for earlier, later in pairwise(spells))
        assert all(later[0] > earlier[1] for earlier, later in pairwise(values))
        assert all(end - start == pytest.approx(4.999) for start, end, _ in values)
    reds = [colour.get("r") for colour in root.iter("{*}color")]
    assert [node for node, red in enumerate(reds) if red != reds[0]] == [3]


@pytest.mark.parametrize("style", [True, False])
@pytest.mark.filterwarnings("ignore:initial has only")
def test_a_labelled_timeline_is_valid(tmp_path, assert_valid, style):
    run = idg.simulate(30, seed=1, initial=nx.DiGraph([("a<&>", '"Zoë"', {"weight": 1})]))
    idg.write_timeline(run, tmp_path / "t.gexf", style=style)
    assert_valid(tmp_path / "t.gexf")
    nodes = etree.parse(tmp_path / "t.gexf").iter("{*}node")
    assert [node.get("label") for node in nodes] == ["a<&>", '"Zoë"']


def test_a_single_cluster_has_a_timeline_without_edges(tmp_path):
    run = idg.simulate(5, params=idg.Parameters(clusters=1), seed=1)
    idg.write_timeline(run, tmp_path / "t.gexf")
    assert parsed(tmp_path / "t.gexf")[0] == {}


def test_a_timeline_is_not_read_as_one_graph(tmp_path, dosed_run):
    idg.write_timeline(dosed_run, tmp_path / "t.gexf", stop=3)
    with pytest.raises(ValueError, match=r"line \d+: this is a timeline"):
        idg.read_graph(tmp_path / "t.gexf")


def test_too_large_is_refused_before_it_starts(tmp_path):
    with pytest.raises(ValueError, match=r"1,001 frames .* MB.*view.*clusters=.*every.*force"):
        idg.write_timeline(idg.simulate(1000, seed=1), tmp_path / "t.gexf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("view", ["D", "D+0.2"])
def test_the_estimate_is_near_the_forced_size(tmp_path, monkeypatch, dosed_run, view):
    monkeypatch.setattr(timeline, "SIZE_LIMIT", 1000)
    with pytest.raises(ValueError, match="would take about") as refusal:
        idg.write_timeline(dosed_run, tmp_path / "t.gexf", view=view, start=700)
    idg.write_timeline(dosed_run, tmp_path / "t.gexf", view=view, start=700, force=True)
    estimate = float(re.search(r"about ([\d.]+) MB", str(refusal.value))[1]) * 1e6
    assert estimate == pytest.approx((tmp_path / "t.gexf").stat().st_size, rel=0.15)


def test_memory_does_not_follow_the_frames(tmp_path, monkeypatch, dosed_run):
    monkeypatch.setattr(timeline, "_BUFFERED_WEIGHTS", 5000)
    monkeypatch.setattr("idiograph.run.replay._BATCH_WEIGHTS", 40 * 12**2)
    peaks = []
    for frames in (100, 100, 500):  # the first also loads modules
        tracemalloc.start()
        idg.write_timeline(dosed_run, tmp_path / "t.gexf", stop=frames, style=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    held_at_once = 16 * 132 * 400  # a time and a weight for each further frame of each edge
    assert peaks[2] - peaks[1] < held_at_once / 3


@pytest.mark.parametrize(
    ("options", "message"),
    [({"view": "D*2"}, "view is"), ({"every": 0}, "every is 0"), ({"stop": 9999}, "stop is 9999")],
)
def test_bad_options(tmp_path, dosed_run, options, message):
    with pytest.raises(ValueError, match=message):
        idg.write_timeline(dosed_run, tmp_path / "t.gexf", **options)
    assert not list(tmp_path.iterdir())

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


def attributes_at(path, time):
    """Return each node's and each edge's attributes at a time, in their declared types."""
    tree, found = etree.parse(path), {}
    types = {
        "double": float,
        "long": int,
        "string": str,
        "boolean": {"true": True, "false": False}.get,
    }
    for owner in ("node", "edge"):
        declared = tree.findall(f".//{{*}}attributes[@class='{owner}']/{{*}}attribute")
        kinds = {
            each.get("id"): (types[each.get("type")], each.getparent().get("mode"))
            for each in declared
        }
        assert len({name.lower() for name in kinds}) == len(declared)
        for item in tree.iter(f"{{*}}{owner}"):
            ends = item.get("source"), item.get("target")
            subject = int(item.get("id")) if owner == "node" else tuple(map(int, ends))
            for value in item.iter("{*}attvalue"):
                kind, mode = kinds[name := value.get("for")]
                assert (mode == "static") == (value.get("start") is None)
                if mode == "static" or holding(intervals([value]), time):
                    assert name not in found.setdefault(subject, {})
                    found[subject][name] = kind(value.get("value"))
    return found


def attributes_of(graph):
    nodes = {n: {k: v for k, v in d.items() if k != "label"} for n, d in graph.nodes(data=True)}
    return nodes | dict(graph.edges.items())


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("clusters", [None, [0, 2, 3, 7]])
def test_the_active_view_has_its_effects(tmp_path, monkeypatch, precision, clusters):
    monkeypatch.setattr(timeline, "_BUFFERED_WEIGHTS", 40)
    changes = [idg.Injection(52, 3, 20), idg.SetParameters(55, window_low=0.5)]
    run = idg.simulate(
        60, params=idg.Parameters(clusters=8), seed=1, precision=precision, interventions=changes
    )
    idg.write_timeline(run, tmp_path / "t.gexf", view="active", start=50, clusters=clusters)
    for snap in run[50:]:
        view = snap.view("active").subgraph(clusters or range(8))
        assert view.edges
        assert attributes_at(tmp_path / "t.gexf", snap.time) == attributes_of(view)


@pytest.mark.parametrize("clusters", [None, [1, 3, 4, 8, 9, 10]])
def test_metrics_of_the_whole_view_change_over_time(tmp_path, dosed_run, clusters):
    metrics = {
        "rank": nx.pagerank,
        "between": nx.edge_betweenness_centrality,
        "targets": lambda graph: graph.out_degree,
        "role <&>": lambda graph: {n: '"hub" <&>' if k > 1 else None for n, k in graph.out_degree},
        "dosed": lambda graph: {n: np.bool_(a) for n, a in graph.nodes(data="antigen")},
        "whole": lambda graph: {
            "density": nx.density(graph),
            "late": graph.graph["time"] // 1100 or np.nan,
        },
        "k": "mean_degree",
    }
    window = {"start": 990, "every": 30, "view": "D+0.2"}
    idg.write_timeline(dosed_run, tmp_path / "t.gexf", clusters=clusters, metrics=metrics, **window)
    for snap in dosed_run[990::30]:
        view = snap.view("D+0.2")
        nx.set_node_attributes(view, nx.pagerank(view), "rank")
        nx.set_edge_attributes(view, nx.edge_betweenness_centrality(view), "between")
        for node, data in view.nodes(data=True):
            data |= {"targets": view.out_degree(node), "dosed": data["antigen"] > 0}
            data |= {"whole_density": nx.density(view), "k": view.size() / 12}
            data |= {"role <&>": '"hub" <&>'} if view.out_degree(node) > 1 else {}
            data |= {"whole_late": 1} if snap.time >= 1100 else {}
        for moment in (snap.time, snap.time + 29.99):
            found = attributes_at(tmp_path / "t.gexf", moment)
            assert found == attributes_of(view.subgraph(clusters or view))
    assert [type(found[3][name]) for name in ("targets", "dosed")] == [int, bool]


@pytest.fixture(scope="module")
def annotated_run():
    graph = nx.complete_graph("abc")
    graph.add_nodes_from(
        [("a", {"gene": "007", "count": 2**40}), ("c", {"gene": "<&>", "age": np.nan})]
    )
    return idg.simulate(4, topology=graph, seed=1)


def test_the_nodes_keep_their_own_attributes(tmp_path, annotated_run):
    idg.write_timeline(annotated_run, tmp_path / "t.gexf", clusters=["a", "c"])
    found = attributes_at(tmp_path / "t.gexf", 2)
    assert [(found[n]["gene"], found[n].get("count")) for n in (0, 2)] == [
        ("007", 2**40),
        ("<&>", None),
    ]
    assert "age" not in found[2]


def test_a_timeline_with_every_kind_of_attribute_is_valid(tmp_path, annotated_run, assert_valid):
    metrics = {
        "a <b>": nx.pagerank,
        "text": str,
        "directed": nx.is_directed,
        "edges": nx.edge_betweenness_centrality,
    }
    idg.write_timeline(annotated_run, tmp_path / "t.gexf", view="active", metrics=metrics)
    assert_valid(tmp_path / "t.gexf")


@pytest.mark.parametrize(
    "name", ["id", "Label", "timeset", "Population", "gene", "weight", "stimulus"]
)
def test_a_name_that_is_taken_keeps_its_meaning(tmp_path, annotated_run, name):
    of_edges = name in ("weight", "stimulus")
    metrics = {name: lambda graph: dict.fromkeys(graph.edges if of_edges else graph, -1)}
    idg.write_timeline(annotated_run, tmp_path / "plain.gexf", view="active")
    with pytest.warns(UserWarning, match=f"is written as '{name}_'"):
        idg.write_timeline(annotated_run, tmp_path / "t.gexf", view="active", metrics=metrics)
    found = attributes_at(tmp_path / "t.gexf", 0)
    assert {
        data.pop(f"{name}_") for key, data in found.items() if isinstance(key, tuple) == of_edges
    } == {-1}
    assert found == attributes_at(tmp_path / "plain.gexf", 0)


@pytest.mark.parametrize(
    ("metric", "message", "kept"),
    [
        (lambda graph: {0: np.inf, 1: 2.0, 2: None}, "is infinite", {1: 2.0}),
        (lambda graph: {(0, 0): 1, (0, 1): 2}, r"not edges of D .* such as \(0, 0\)", {(0, 1): 2}),
        (lambda graph: np.nan, "has no value", {}),
        (lambda graph: {}, "has no value", {}),
    ],
)
def test_values_that_gephi_cannot_hold_are_left_out_with_one_warning(
    tmp_path, annotated_run, metric, message, kept
):
    with pytest.warns(UserWarning, match=message) as warned:
        idg.write_timeline(annotated_run, tmp_path / "t.gexf", metrics={"m": metric})
    found = attributes_at(tmp_path / "t.gexf", 0)
    assert (len(warned), {key: data["m"] for key, data in found.items() if "m" in data}) == (
        1,
        kept,
    )


def test_metrics_count_towards_the_limit(tmp_path, monkeypatch, dosed_run):
    monkeypatch.setattr(timeline, "SIZE_LIMIT", 500_000)
    idg.write_timeline(dosed_run, tmp_path / "t.gexf", stop=10)
    with pytest.raises(idg.TooLargeError, match=r"about 1\.\d+ MB"):
        idg.write_timeline(
            dosed_run,
            tmp_path / "t.gexf",
            stop=10,
            metrics={"long": lambda graph: str(graph.graph["time"]) * 10_000},
        )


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


@pytest.mark.parametrize("view", ["D", "D+0.2", "active"])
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
    [
        ({"view": "D*2"}, "view is"),
        ({"every": 0}, "every is 0"),
        ({"stop": 9999}, "stop is 9999"),
        ({"stop": 2, "metrics": {"m": 3}}, "must be a function"),
        ({"stop": 2, "metrics": {"m": lambda graph: 1 / 0}}, "'m' raised .* at time 0"),
        ({"stop": 2, "metrics": {"m": lambda graph: "\x00"}}, "XML does not allow"),
    ],
)
def test_bad_options(tmp_path, dosed_run, options, message):
    with pytest.raises(ValueError, match=message):
        idg.write_timeline(dosed_run, tmp_path / "t.gexf", **options)
    assert not list(tmp_path.iterdir())

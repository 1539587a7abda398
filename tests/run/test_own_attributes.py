"""Numbers and text on the nodes of a user's graph go wherever its clusters do."""

import json
from fractions import Fraction

import h5py
import networkx as nx
import numpy as np
import pytest

import idiograph as idg

OWN = {
    "a": {"gene": "IGHV1-2", "count": 2**60 + 1, "code": "007", "memory": True},
    "b": {"gene": '=<b>"抗体" & co', "count": 3, "code": "1e5", "share": 0.1},
    "c": {"count": 0, "code": "nan"},
}


def repertoire(order="abc"):
    graph = nx.DiGraph()
    graph.add_nodes_from((name, OWN[name]) for name in order)
    graph.add_edges_from(((i, j) for i in order for j in order if i != j), weight=1)
    return graph


def own_of(graph):
    """Return each node's own attributes by its label, with their types."""
    ours = ("population", "antigen", "label")
    return typed(
        {d["label"]: {k: v for k, v in d.items() if k not in ours} for d in graph.nodes.values()}
    )


def typed(nodes):
    return {name: {k: (v, type(v)) for k, v in data.items()} for name, data in nodes.items()}


@pytest.mark.parametrize("options", [["initial"], ["topology"], ["initial", "topology"]])
def test_they_are_in_every_graph_of_a_run_and_of_its_file(options, tmp_path):
    graph = repertoire()
    run = idg.simulate(20, seed=1, **dict.fromkeys(options, graph))
    graph.nodes["a"]["gene"] = run[5].graph.nodes[0]["gene"] = "changed"
    run.save(tmp_path / "run.h5")
    run.save(tmp_path / "compact.h5", compact=True)
    again = idg.simulate(0, initial=run[-1], topology=run.topology)
    for each in (run, run.branch(3).extend(2), again, *map(idg.load, tmp_path.glob("*.h5"))):
        for found in (each[-1].graph, each[0].view("active"), next(each.stream(view="D+0.2"))):
            assert own_of(found) == typed(OWN)
    assert set(run.measure({"gene": lambda g: g.nodes[0]["gene"]}).gene) == {"IGHV1-2"}


@pytest.mark.parametrize("write", [idg.write_graphml, idg.write_gexf])
def test_exports_keep_them_and_text_stays_text(write, tmp_path):
    path = tmp_path / f"g.{write.__name__.removeprefix('write_')}"
    write(idg.simulate(5, initial=repertoire(), seed=1)[-1].view("D+0.2"), path, style=False)
    read = nx.read_graphml if write is idg.write_graphml else nx.read_gexf
    assert own_of(read(path, **{"version": "1.3"} if read is nx.read_gexf else {})) == typed(OWN)


def test_a_start_in_another_order_adds_to_those_of_the_topology():
    topology, start = repertoire(), repertoire("cab")
    topology.nodes["c"]["gene"], start.nodes["a"]["count"] = "IGHV3", 5
    expected = OWN | {"a": OWN["a"] | {"count": 5}, "c": OWN["c"] | {"gene": "IGHV3"}}
    assert own_of(idg.simulate(0, topology=topology, initial=start)[0].graph) == typed(expected)


def test_our_names_keep_their_meaning():
    graph = repertoire()
    nx.set_node_attributes(graph, 99.0, "population")
    snap = idg.simulate(5, initial=graph, seed=1)[-1]
    assert snap.graph.nodes[0]["population"] == snap.populations[0] < 99


def test_other_values_get_one_warning_and_numbers_of_any_type_stay():
    def drawn(rng):
        graph = repertoire()
        nx.set_node_attributes(graph, (1, 2), "pos")
        graph.nodes["c"].update(
            {7: "x", "gene": None, "count": np.int8(4), "share": Fraction(1, 4)}
        )
        return graph

    with pytest.warns(UserWarning, match="drops the other values of 'pos', 7") as caught:
        runs = idg.ensemble(3, steps=2, topology=drawn, seed=1)
    assert len(caught) == 1
    expected = OWN | {"c": {"count": 4, "code": "nan", "share": 0.25}}
    assert own_of(runs.run(1)[-1].graph) == typed(expected)


def test_only_a_run_with_attributes_needs_format_3_and_its_checksum_covers_them(tmp_path):
    for name, graph in (("own", repertoire()), ("bare", nx.DiGraph(repertoire().edges.data()))):
        idg.simulate(2, initial=graph).save(tmp_path / name)
    with h5py.File(tmp_path / "own", "r+") as own, h5py.File(tmp_path / "bare") as bare:
        assert (own.attrs["format_version"], bare.attrs["format_version"]) == (3, 1)
        assert json.loads(own["attributes"][()])["count"] == [2**60 + 1, 3, 0]
        own["attributes"][()] = own["attributes"][()].replace(b"007", b"008")
    with pytest.raises(idg.RunFileError, match="checksum"):
        idg.load(tmp_path / "own")


def test_a_folder_from_a_release_that_dropped_them_resumes(tmp_path):
    options = {"steps": 5, "seed": 1, "metrics": [nx.density], "out": tmp_path}
    idg.ensemble(2, initial=nx.DiGraph(repertoire().edges.data()), **options)
    runs = idg.ensemble(3, initial=repertoire(), **options)
    assert len(runs) == 3
    assert own_of(runs.run(0)[-1].graph) == typed(OWN)

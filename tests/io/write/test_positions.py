from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import idiograph as idg

WINDOW = {"view": "D+0.2", "start": 300, "stop": 400, "every": 10}


@pytest.fixture(scope="module")
def run():
    return idg.simulate(400, params=idg.Parameters(clusters=20), seed=1)


def places_in(path):
    found = ElementTree.parse(path).findall(".//{*}position")
    return np.array([(float(place.get("x")), float(place.get("y"))) for place in found])


def test_exports_have_the_layout_of_their_graph(run, tmp_path):
    view = run[-1].view("D+0.2")
    positions = idg.layout(view, seed=3)
    assert positions == idg.layout(run[-1], view="D+0.2", seed=3) != idg.layout(view)
    idg.write_gexf(view, tmp_path / "own.gexf", seed=3)
    idg.write_gexf(view, tmp_path / "given.gexf", positions=positions)
    assert (tmp_path / "own.gexf").read_bytes() == (tmp_path / "given.gexf").read_bytes()
    assert np.allclose(places_in(tmp_path / "own.gexf"), list(positions.values()), atol=0.0051)


def test_a_timeline_has_the_layout_of_its_window_or_the_one_given(run, tmp_path):
    for given in (None, idg.layout(run[0])):
        idg.write_timeline(run, tmp_path / "a.gexf", positions=given, **WINDOW)
        expected = given or idg.layout(run, **WINDOW)
        assert np.allclose(places_in(tmp_path / "a.gexf"), list(expected.values()), atol=0.0051)


def test_a_part_of_a_graph_stays_in_place(tmp_path):
    graph = nx.path_graph("abcdef")
    positions = idg.layout(graph)
    idg.write_gexf(nx.path_graph("ef"), tmp_path / "a.gexf", positions=positions.copy())
    assert np.allclose(places_in(tmp_path / "a.gexf"), [positions[n] for n in "ef"], atol=0.0051)


def test_bad_requests(run):
    assert idg.layout(nx.Graph()) == {}
    with pytest.raises(ValueError, match="only one time"):
        idg.layout(run[5], start=3)
    with pytest.raises(ValueError, match="whole Run"):
        idg.layout(run[5:9])

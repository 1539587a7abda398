"""GraphML and GEXF from other programs, and what must be refused."""

import igraph
import networkx as nx
import pytest

import idiograph as idg

EDGES = {("a", "b"): 0.5, ("b", "a"): 2.0, ("b", "Zoë"): 1.25}
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>2</default></key>
<graph edgedefault="directed">
<node id="a"/><node id="b"/><node id="Zoë"/><node id="d"/>
<edge source="a" target="b"><data key="w">0.5</data></edge>
<edge source="b" target="a"/>
<edge source="b" target="Zoë"><data key="w"> 1.25 </data></edge>
</graph></graphml>
"""
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">
<graph defaultedgetype="directed" mode="static"><nodes>
<node id="a"/><node id="b"/><node id="Zoë"/><node id="d"/>
</nodes><edges>
<edge source="a" target="b" weight="0.5"/>
<edge source="b" target="a" weight="2"/>
<edge source="b" target="Zoë" weight="1.25"/>
</edges></graph></gexf>
"""
both = pytest.mark.parametrize("text", [GRAPHML, GEXF], ids=["graphml", "gexf"])


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "graph.xml").write_bytes(text.encode(saved_as))
        return idg.read_graph(tmp_path / "graph.xml", **options)

    return read


def weights(graph):
    return nx.get_edge_attributes(graph, "weight")


@both
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_again_by_an_editor(read, text, encoding):
    graph = read("\r\n" + text.replace("\n", "\r\n"), encoding)
    assert weights(graph) == EDGES
    assert list(graph) == ["a", "b", "Zoë", "d"]


def test_a_declared_code_page_is_used(read):
    assert "Łódź" in read(GEXF.replace("UTF-8", "ISO-8859-2").replace("Zoë", "Łódź"), "iso8859-2")


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf])
def test_files_from_networkx(tmp_path, write):
    graph = nx.DiGraph([("a", "b", {"weight": 0.1 + 0.2, "n": 3}), ("b", "a", {"weight": 2})])
    graph.add_node("d", size=2.5, seen=True, note="<&>")
    write(graph, tmp_path / "g")
    back = idg.read_graph(tmp_path / "g")
    assert dict(back.nodes) == dict(graph.nodes)
    assert dict(back.edges) == dict(graph.edges)


def test_names_from_igraph_become_labels(tmp_path):
    graph = igraph.Graph(3, [(0, 1)], directed=True, edge_attrs={"weight": [0.5]})
    graph.vs["name"], graph.vs["score"] = ["a", "b", "c"], [1.0, None, 2.0]
    graph.write_graphml(str(tmp_path / "g.graphml"))
    back = idg.read_graph(tmp_path / "g.graphml")
    assert [label for _, label in back.nodes(data="label")] == ["a", "b", "c"]
    assert [score for _, score in back.nodes(data="score")] == [1, None, 2]


def test_labels_from_yed(read):
    key = '<key id="d6" for="node" yfiles.type="nodegraphics"/><graph '
    node = (
        '<node id="d"><data key="d6"><y:ShapeNode xmlns:y="y"><y:NodeLabel>T cell</y:NodeLabel>'
        "</y:ShapeNode></data></node>"
    )
    graph = read(GRAPHML.replace("<graph ", key).replace('<node id="d"/>', node))
    assert graph.nodes["d"] == {"label": "T cell"}


def test_a_gexf_edge_without_weight_has_the_default_of_the_format(read):
    assert weights(read(GEXF.replace(' weight="2"', "")))["b", "a"] == 1


@both
def test_undirected_edges_go_both_ways(read, text):
    text = text.replace('"directed"', '"undirected"').replace('target="a"', 'target="d"')
    with pytest.warns(UserWarning, match="3 of 3 edges are undirected"):
        graph = read(text)
    assert graph["Zoë"]["b"] == graph["b"]["Zoë"] == {"weight": 1.25}
    assert graph["Zoë"]["b"] is not graph["b"]["Zoë"]


def test_the_weight_option_names_another_attribute(read):
    text = GRAPHML.replace("Weight", "affinity")
    assert weights(read(text, weight="affinity")) == EDGES
    with pytest.warns(UserWarning, match="names no weight.*'affinity'"):
        assert set(weights(read(text)).values()) == {1}


@both
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5", "high", "line 6: the weight is 'high'"),
        ("0.5", "0,5", "line 6: the weight is '0,5'"),
        ("0.5", "NaN", "(?i)line 6: the weight is 'nan'"),
        ('target="Zoë"', 'target="a"', "line 8: the edge 'b' → 'a' is repeated from line 7"),
        ('target="Zoë"', 'target="x"', "line 8: the edge names 'x'"),
        ('target="Zoë"', "", "line 8: the <edge> has no target"),
        ('id="d"', 'id="a"', "the node 'a' is repeated"),
        ("</graph>", "</graph><graph/>", "line 9: a second"),
        ("</graph>", "", "line 9: the XML is damaged"),
        ('id="d"', 'id="&d;"', "undefined entity"),
        ('<node id="d"/>', '<node id="d">' + "<a>" * 200, "nested more than 100 deep"),
    ],
)
def test_what_is_wrong_is_named_with_its_line(read, text, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(text.replace(old, new))


def test_lines_are_right_far_into_a_file(read):
    with pytest.raises(ValueError, match="line 1100008: the weight is 'x'"):
        read("\n\n" + GEXF.replace("<edges>", "<edges>" + "\n" * 1_100_000).replace("0.5", "x"))


@both
def test_entities_are_neither_expanded_nor_fetched(read, text, tmp_path):
    (tmp_path / "other.txt").write_text("private", "ascii")
    (tmp_path / "other.dtd").write_text('<!ENTITY e "private">', "ascii")
    root = "gexf" if text == GEXF else "graphml"
    uses_entity = text.replace('id="d"', 'id="&e;"')
    for entity in ('"text"', f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"'):
        with pytest.raises(ValueError, match=r"line 1: .*entities, which are never expanded"):
            read(uses_entity.replace("?>", f"?><!DOCTYPE {root} [<!ENTITY e {entity}>]>"))
    names_dtd = f'?><!DOCTYPE {root} SYSTEM "{(tmp_path / "other.dtd").as_uri()}">'
    with pytest.raises(ValueError, match="undefined entity"):
        read(uses_entity.replace("?>", names_dtd))
    assert weights(read(text.replace("?>", names_dtd))) == EDGES


def test_other_xml_is_refused(read):
    with pytest.raises(ValueError, match="is not GraphML, GEXF"):
        read('<?xml version="1.0"?>\n<svg/>')

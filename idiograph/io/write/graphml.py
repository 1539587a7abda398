"""Writing GraphML that is valid, and that Gephi reads without loss."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import networkx as nx

from idiograph.base.files.atomic import PathLike
from idiograph.io.write.exported_graph import (
    Column,
    Contents,
    HasGraph,
    contents_of,
    graph_attributes,
    typed_columns,
)
from idiograph.io.write.node_style import Looks, looks_of
from idiograph.io.write.positions import Positions
from idiograph.io.write.xml_escaping import escaped, plain_token, to_token, write_xml

LOOK_KINDS = {"x": "float", "y": "float", "size": "float", "r": "int", "g": "int", "b": "int"}
ORIGINAL_NAME = "Original name: "

# Gephi turns attributes with these names, in any case, into looks or its own columns.
_RESERVED = {"id", "label", "timeset", "nodelabel", "edgelabel", "color", "r", "g", "b", "d3"}
_RESERVED_FOR_NODES = _RESERVED | {"x", "y", "z", "xpos", "ypos", "zpos", "size"}
_RESERVED_FOR_EDGES = _RESERVED | {"edgeid", "d7"}


def write_graphml(
    graph: nx.Graph | HasGraph,
    path: PathLike,
    *,
    style: bool = True,
    seed: int = 0,
    positions: Positions | None = None,
) -> None:
    """Write a snapshot, a view or any networkx graph as GraphML, for Gephi and other tools.

    Every attribute is written, floats at full precision. Missing values (None, NaN) are left
    out, and values that are neither numbers nor booleans become text. The graph is not changed,
    and the same graph gives the same file.

    Parameters
    ----------
    graph : Snapshot or networkx.Graph
        The network: a snapshot, a view or a networkx graph of your own.

        A node's ``label`` attribute is its label.
    path : str or path
        The file to write, whole or not at all. One of that name is replaced.
    style : bool, default True
        Add labels, a layout, sizes by population and a colour for nodes with antigen.
    seed : int, default 0
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        Another seed gives another layout.
    positions : mapping of node to (x, y), optional
        The places of the nodes, instead of a layout from `seed`. A `Layout` is kept as it is. Of
        any other mapping, such as ``nx.circular_layout(graph)``, only the shape counts.

    Warns
    -----
    UserWarning
        If an attribute is renamed because Gephi reserves its name (``size`` becomes ``size_``),
        or if Gephi will drop or change an edge or a value.

    See Also
    --------
    write_gexf, write_timeline, read_graph, layout

    Notes
    -----
    A GraphML id cannot hold spaces or most punctuation, so the node ``"T cell"`` gets the id
    ``T_x0020_cell`` and keeps its name as its label. `read_graph` restores the names of nodes
    and of renamed attributes.

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> idg.write_graphml(nx.DiGraph([("a", "b", {"weight": 0.5})]), "graph.graphml")
    >>> nx.read_graphml("graph.graphml").edges["a", "b"]
    {'weight': 0.5}
    """
    contents = contents_of(graph)
    looks = looks_of(contents, seed=seed, positions=positions) if style else None
    write_xml(path, _document(contents, looks))


def _document(contents: Contents, looks: Looks | None) -> Iterator[str]:
    for name in contents.names:
        escaped(name)  # This refuses a name that XML cannot hold, even if it is not a label.
    ids = [to_token(name) for name in contents.names]
    columns = {
        "edge": _edge_columns(contents),  # Edges come first, so that they get the key "weight".
        "node": _node_columns(contents, looks, ids),
        "graph": typed_columns("graph", [graph_attributes(contents.graph)], spell=plain_token),
    }
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    keys: set[str] = set()
    data: dict[str, list[list[str]]] = {owner: [] for owner in columns}
    for owner, owned in columns.items():
        for column in owned:
            if all(value is None for value in column.values):
                continue
            key = column.name
            while key in keys:
                key = f"{owner}_{key}"
            keys.add(key)
            yield _key(key, owner, column)
            texts = column.texts(escaped)
            data[owner].append(
                ["" if t is None else f'<data key="{key}">{t}</data>' for t in texts]
            )
    direction = "directed" if contents.graph.is_directed() else "undirected"
    yield f'  <graph edgedefault="{direction}">\n'
    for (element,) in data["graph"]:
        yield f"    {element}\n"
    for node, *elements in zip(ids, *data["node"], strict=True):
        yield f'    <node id="{node}">{"".join(elements)}</node>\n'
    for (tail, head), *elements in zip(contents.ends, *data["edge"], strict=True):
        yield f'    <edge source="{ids[tail]}" target="{ids[head]}">{"".join(elements)}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _key(key: str, owner: str, column: Column) -> str:
    start = f'  <key id="{key}" for="{owner}" attr.name="{column.name}" attr.type="{column.kind}"'
    if (owner, column.name) == ("edge", "weight") and None in column.values:
        return f"{start}><default>1.0</default></key>\n"  # Gephi and GEXF assume 1 too.
    if column.name == column.original_name:
        return start + "/>\n"
    return f"{start}><desc>{ORIGINAL_NAME}{escaped(column.original_name)}</desc></key>\n"


def _edge_columns(contents: Contents) -> list[Column]:
    own = typed_columns(
        "edge",
        contents.edge_data,
        skip=("weight", "label"),
        reserved=_RESERVED_FOR_EDGES,
        spell=plain_token,
    )
    return [contents.weights(), Column("label", "label", "string", contents.edge_labels()), *own]


def _node_columns(contents: Contents, looks: Looks | None, ids: list[str]) -> list[Column]:
    labels: Sequence[str | None] = contents.own_labels
    if looks is not None or ids != contents.names:
        labels = contents.labels
    columns = [Column("label", "label", "string", labels)]
    columns += typed_columns(
        "node", contents.node_data, skip=("label",), reserved=_RESERVED_FOR_NODES, spell=plain_token
    )
    if looks is not None:
        rows = looks.rows()
        for index, (name, kind) in enumerate(LOOK_KINDS.items()):
            columns.append(Column(name, name, kind, [row[index] for row in rows]))
    return columns

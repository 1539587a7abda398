"""Writing GEXF 1.3: one graph, and the parts that a timeline shares with it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import networkx as nx

from idiograph.base.files.atomic import PathLike
from idiograph.io.write.exported_graph import (
    Column,
    Contents,
    HasGraph,
    contents_of,
    graph_attributes,
    plain_value,
    typed_columns,
)
from idiograph.io.write.node_style import Looks, looks_of
from idiograph.io.write.positions import Positions
from idiograph.io.write.xml_escaping import escaped, write_xml

CLOSING = "    </edges>\n  </graph>\n</gexf>\n"

RESERVED = ("id", "timeset")  # Gephi makes these columns itself, as it does label and weight.


def write_gexf(
    graph: nx.Graph | HasGraph,
    path: PathLike,
    *,
    style: bool = True,
    seed: int = 0,
    positions: Positions | None = None,
) -> None:
    """Write a snapshot, a view or any networkx graph as GEXF 1.3, Gephi's own format.

    Attributes are treated as by `write_graphml`. GEXF keeps looks apart from data, so names
    such as ``size`` and ``x`` need no renaming. It has no graph attributes: they become the
    file's description. For a network that changes, see `write_timeline`.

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
        If an attribute is renamed (``id`` becomes ``id_``), or if Gephi will drop or change
        an edge or a value.

    See Also
    --------
    write_graphml, write_timeline, read_graph, layout

    Examples
    --------
    >>> import idiograph as idg
    >>> snap = idg.simulate(10, params=idg.Parameters(clusters=5), seed=1)[-1]
    >>> idg.write_gexf(snap, "graph.gexf")
    >>> list(idg.read_graph("graph.gexf"))
    [0, 1, 2, 3, 4]
    """
    contents = contents_of(graph)
    if "" in contents.names:
        raise ValueError("A node is named '', but Gephi drops a node without a name; rename it.")
    looks = looks_of(contents, seed=seed, positions=positions) if style else None
    write_xml(path, _document(contents, looks))


def opening(description: str, graph_options: str) -> str:
    """Return the document up to the start tag of its graph."""
    return (
        '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">\n'
        f"  <meta><creator>idiograph</creator><description>{escaped(description)}</description>"
        f"</meta>\n  <graph {graph_options}>\n"
    )


def declarations(owner: str, mode: str, kinds: Iterable[tuple[str, str]]) -> str:
    """Declare (name, type) pairs. The id is the name, as Gephi needs for a dynamic weight."""
    lines = "".join(
        f'      <attribute id="{escaped(name)}" title="{escaped(name)}" type="{kind}"/>\n'
        for name, kind in kinds
    )
    return lines and f'    <attributes class="{owner}" mode="{mode}">\n{lines}    </attributes>\n'


def viz_elements(looks: Looks | None, count: int) -> list[str]:
    """Return the colour, position and size of each of `count` nodes."""
    if looks is None:
        return [""] * count
    return [
        f'<viz:color r="{r}" g="{g}" b="{b}"/><viz:position x="{x}" y="{y}" z="0.0"/>'
        f'<viz:size value="{size}"/>'
        for x, y, size, r, g, b in looks.rows()
    ]


def label_option(label: str | None) -> str:
    """Return the label as it stands in a start tag."""
    return "" if label is None else f' label="{escaped(label)}"'


def _document(contents: Contents, looks: Looks | None) -> Iterator[str]:
    ids = [escaped(name) for name in contents.names]
    node_columns = typed_columns("node", contents.node_data, skip=["label"], reserved=RESERVED)
    edge_columns = typed_columns(
        "edge", contents.edge_data, skip=["label", "weight"], reserved=RESERVED
    )
    about = graph_attributes(contents.graph).items()
    direction = "directed" if contents.graph.is_directed() else "undirected"
    yield opening(
        ", ".join(f"{name} = {plain_value(value)}" for name, value in about),
        f'mode="static" defaultedgetype="{direction}"',
    )
    for owner, columns in (("node", node_columns), ("edge", edge_columns)):
        yield declarations(owner, "static", [(column.name, column.kind) for column in columns])
    yield "    <nodes>\n"
    for node, label, values, viz in zip(
        ids,
        contents.own_labels if looks is None else contents.labels,
        _value_lists(node_columns, len(ids)),
        viz_elements(looks, len(ids)),
        strict=True,
    ):
        yield f'      <node id="{node}"{label_option(label)}>{values}{viz}</node>\n'
    yield "    </nodes>\n    <edges>\n"
    edges = zip(
        contents.ends,
        contents.weights().texts(escaped),
        contents.edge_labels(),
        _value_lists(edge_columns, len(contents.ends)),
        strict=True,
    )
    for index, ((tail, head), weight, label, values) in enumerate(edges):
        options = ("" if weight is None else f' weight="{weight}"') + label_option(label)
        ending = f">{values}</edge>" if values else "/>"
        yield (
            f'      <edge id="{index}" source="{ids[tail]}" target="{ids[head]}"{options}{ending}\n'
        )
    yield CLOSING


def attribute_values(columns: Sequence[Column], count: int) -> list[str]:
    """Return the static values of each of `count` nodes or edges."""
    rows = [""] * count
    for column in columns:
        start = f'<attvalue for="{escaped(column.name)}" value="'
        for index, text in enumerate(column.texts(escaped)):
            if text is not None:
                rows[index] += f'{start}{text}"/>'
    return rows


def _value_lists(columns: Sequence[Column], count: int) -> list[str]:
    return [row and f"<attvalues>{row}</attvalues>" for row in attribute_values(columns, count)]

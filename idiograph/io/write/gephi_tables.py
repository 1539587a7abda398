"""Writing the edge table and the node table that Gephi's Data Laboratory imports."""

from collections.abc import Sequence
from pathlib import Path

import networkx as nx
import pandas as pd

from idiograph.base.files.atomic import PathLike
from idiograph.io.read.tables import node_table_path
from idiograph.io.write.csv import write_csv
from idiograph.io.write.exported_graph import Column, HasGraph, Value, contents_of, typed_columns

_RESERVED_FOR_NODES = ("id", "timeset")
_RESERVED_FOR_EDGES = (*_RESERVED_FOR_NODES, "source", "target", "type", "kind")


def write_tables(graph: nx.Graph | HasGraph, path: PathLike) -> None:
    """Write the edges to `path`, and the nodes beside it where `read_graph` finds them."""
    contents = contents_of(graph)
    count = len(contents.ends)
    nodes = _frame(
        {"Id": contents.names, "Label": contents.labels},
        typed_columns("node", contents.node_data, skip=["label"], reserved=_RESERVED_FOR_NODES),
    )
    edges = _frame(
        {
            "Source": [contents.names[tail] for tail, _ in contents.ends],
            "Target": [contents.names[head] for _, head in contents.ends],
            "Type": ["Directed" if contents.graph.is_directed() else "Undirected"] * count,
            "Id": range(count),
            "Label": contents.edge_labels(),
            "Weight": contents.weights().values,
        },
        typed_columns(
            "edge", contents.edge_data, skip=["label", "weight"], reserved=_RESERVED_FOR_EDGES
        ),
    )
    if count and edges["Weight"].isna().all():
        del edges["Weight"]
    write_csv(edges, path)
    write_csv(nodes, node_table_path(Path(path)))


def _frame(fixed: dict[str, Sequence[Value]], own: list[Column]) -> pd.DataFrame:
    # The values stay objects, because a missing one would turn whole numbers into floats.
    return pd.DataFrame(fixed | {column.name: column.values for column in own}, dtype=object)

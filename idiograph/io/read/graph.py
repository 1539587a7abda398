"""`read_graph`: any graph file, taken through each stage once."""

from __future__ import annotations

import gc
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

import networkx as nx

from idiograph.base.files.atomic import PathLike
from idiograph.base.resources import require_memory
from idiograph.io.read.cells import split_table
from idiograph.io.read.decoding import Document, decode
from idiograph.io.read.draft import DescribedGraph, Draft, build_graph
from idiograph.io.read.edge_lists import read_konect, read_networkx_list, read_sif
from idiograph.io.read.gml import read_gml
from idiograph.io.read.headers import Matrix, node_header, recognise
from idiograph.io.read.matrix_market import read_matrix_market
from idiograph.io.read.pajek import read_pajek
from idiograph.io.read.tables import node_table_path, read_edges, read_matrix, read_nodes
from idiograph.io.read.user_file import Options, option
from idiograph.io.read.xml_graphs import read_gexf, read_graphml

# Each returns a draft, or None for a file of another format. What none takes is a table.
_FORMATS = (
    *(read_graphml, read_gexf, read_gml, read_matrix_market),
    *(read_konect, read_pajek, read_networkx_list, read_sif),
)
_OTHER_ENDINGS = ("graphml", "gexf", "gml", "net", "dot", "gv", "json", "gdf", "toml")
# This is how XML, HTML, JSON, GDF and DOT begin.
_OTHER_TEXT = re.compile(
    r'\s*(<[?!]|<html|\[?\s*\{\s*"|nodedef>|(strict\s+)?(di)?graph\b[^\n{]*\{\s*\n)', re.I
)
_BYTES_PER_ROW, _BYTES_PER_CHARACTER = 1000, 15


def read_graph(
    path: PathLike,
    *,
    nodes: PathLike | None = None,
    weight: str | int | Literal[False] | None = None,
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    directed: bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    repeated: str | None = None,
    negative: str | None = None,
    sheet: str | None = None,
) -> nx.DiGraph:
    """Read a graph from a table, a matrix, GraphML, GEXF, GML, Pajek, Matrix Market or SIF.

    A table may be text or an xlsx workbook, and any file may be inside gzip; the limit is 200 MB
    unpacked. The format, direction, encoding, separator and decimal mark are found from the
    contents. The options are for files that leave something open, and an error or a warning then
    names the option.

    Parameters
    ----------
    path : str or path
        The file to read. An edge table has the columns source and target (or from and to) and
        perhaps weight, in any case and order. The rows of a matrix are sources, and 0 means no
        edge.
    nodes : str or path, optional
        A table with the column Id, which gives the nodes of an edge table or a matrix their
        order and attributes. For ``g.csv`` the default is ``g.nodes.csv``, if that exists.
    weight : str, optional
        The edge attribute that holds the weight.

        In a table it is a column, given by name or by number from 1. By default it is the one
        named weight. With False nothing is a weight, and every edge has weight 1.
    table : {"edges", "matrix"}, optional
        What a table is, if it could be either.
    encoding : str, optional
        A code page such as "cp1250", for a file that is neither Unicode nor Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, if the numbers could be read with either.
    directed : bool, optional
        False reads each edge both ways, and True only as it is listed, whatever the file says.
        By default the file decides, and one that does not say is directed.
    source : str or int, optional
        The column of an edge table that holds the sources, by name or by number from 1.
    target : str or int, optional
        The column of an edge table that holds the targets, by name or by number from 1.
    repeated : {"sum", "first", "max"}, optional
        How to merge edges that join the same nodes. By default those that agree in weight and
        attributes are one edge, with a warning, and others are refused.
    negative : {"drop", "absolute"}, optional
        What to do with negative weights, which the filter views and a run refuse. By default
        they are kept.
    sheet : str, optional
        The name of the sheet to read, if the file is a workbook with several.

    Returns
    -------
    networkx.DiGraph
        The nodes are the file's ids: ints if all are integers, or else strings. Labels that
        differ from the ids are the attribute ``label``. Every edge has a float ``weight``,
        which is 1 in a file without weights. An undirected edge becomes two, with a warning.

    Raises
    ------
    ValueError
        With the line and the cause, for repeated edges that differ, a matrix that is not square,
        a weight that is not a number, a timeline, or XML that declares entities.

    See Also
    --------
    write_graphml, write_gexf, simulate, load

    Examples
    --------
    >>> from pathlib import Path
    >>> import idiograph as idg
    >>> _ = Path("edges.csv").write_text("From;To;Weight\\na;b;0,5\\n")
    >>> list(idg.read_graph("edges.csv").edges(data="weight"))
    [('a', 'b', 0.5)]
    """
    return read_described(**locals()).graph


def read_described(path: PathLike, **reading: Any) -> DescribedGraph:
    """Return what `read_graph` does with these options, and one line on how it read the file."""
    options = Options(**reading)
    with ExitStack() as restore:
        if gc.isenabled():  # It would search the growing graph again and again, and find nothing.
            restore.callback(gc.enable)
            gc.disable()
        document = decode(path, encoding=options.encoding, sheet=options.sheet)
        draft = _draft_unless_table(document, options)
        listed = None if draft and not draft.takes_node_table else _node_table(path, options)
        draft = draft or _draft_of_table(document, listed, options)
        del document  # This frees the text before the graph is built.
        _refuse_unused(draft, options)
        return build_graph(draft, listed, options)


def _draft_unless_table(document: Document, options: Options) -> Draft | None:
    file, text, _ = document
    if not text or text.isspace():
        raise ValueError(f"{file} holds no data.")
    if not re.match(r"\s*<", text):  # XML is read piece by piece.
        size = _BYTES_PER_ROW * text.count("\n") + _BYTES_PER_CHARACTER * len(text)
        require_memory(f"The graph in {file}", size, "keep only its stronger edges")
    for read in _FORMATS:
        if draft := read(document, options):
            return draft
    cause = f"{file} is not GraphML, GEXF, GML, Pajek, Matrix Market or SIF."
    if _OTHER_TEXT.match(text):
        raise ValueError(f"{cause} Save the graph in one of these formats, or as a table of edges.")
    if document.ending in _OTHER_ENDINGS and not (options.table or options.names_columns):
        edges, matrix = option("table", "edges"), option("table", "matrix")
        raise ValueError(f"{cause} If it is a table, use {edges} or {matrix}.")
    return None


def _draft_of_table(document: Document, listed: Draft | None, options: Options) -> Draft:
    table = split_table(document, options.decimal)
    found = recognise(table, options)
    if isinstance(found, Matrix):
        return read_matrix(table, found, options)
    return read_edges(table, found, listed.nodes if listed else (), options)


def _refuse_unused(draft: Draft, options: Options) -> None:
    unused = {
        "nodes": not draft.takes_node_table,
        "source": not draft.has_columns,
        "target": not draft.has_columns,
        "weight": bool(draft.weights_from) and not draft.has_columns,
    }
    for name in unused:
        if unused[name] and getattr(options, name) not in (None, False):
            raise ValueError(f"{name} is given, but {draft.file} is {draft.format}. Leave it out.")


def _node_table(graph_file: PathLike, options: Options) -> Draft | None:
    path = node_table_path(Path(graph_file)) if options.nodes is None else options.nodes
    if options.nodes is None and not Path(path).is_file():
        return None
    document = decode(path, encoding=options.encoding, has_sheet_option=False)
    table = split_table(document, options.decimal)
    return read_nodes(table, node_header(table))

"""The last stage for all formats: a draft of what the file states becomes a DiGraph."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import networkx as nx

from idiograph.base.resources import require_memory
from idiograph.base.warning import warn
from idiograph.io.read.cells import is_number
from idiograph.io.read.user_file import (
    UNDIRECTED_OPTION,
    Options,
    UserFile,
    counted,
    excerpt,
    option,
)

Data = dict[str, Any]

ONE_TIME = (
    "this is a timeline, but one graph is expected; "
    "export a single time instead, as with idiograph export --at"
)

# Attributes that only number the edges, in lower case.
_IDENTIFIERS = ("id", "key", "networkx_key", "suid", "unnamed: 0")

_BYTES_PER_NODE = 1000
_MEANINGFUL = ("weight", "label", "population", "antigen")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_SAMPLE_EDGES = 1000
_NOT_WEIGHTS = (*_IDENTIFIERS, "weight", "label", "relation", "interaction")
_MERGES = {"sum": "by summing", "first": "by keeping the first", "max": "by keeping the heaviest"}
_CHOICES = f"set {option('repeated')} to 'sum', 'first' or 'max'"


class Edge(NamedTuple):
    """An edge and the line that states it."""

    line: int
    source: str
    target: str
    data: Data
    directed: bool | None = None  # None if the file does not say


Arcs = dict[tuple[str, str], Edge]


@dataclass
class Draft:
    """Nodes and edges under the file's own names, before they become a DiGraph."""

    file: UserFile
    format: str
    edges: list[Edge] = field(default_factory=list)
    nodes: dict[str, Data] = field(default_factory=dict)  # if there are none, the edges name them
    lone_names: list[str] = field(default_factory=list)  # nodes named outside the edges
    attributes: Data = field(default_factory=dict)
    takes_node_table: bool = True
    has_columns: bool = False  # for the source and target options to choose among
    weights_from: str | None = None  # if the format has found them; else they are an attribute
    one_is_implied: bool = False  # the format says that a weight left out is 1
    _node_lines: dict[str, int] = field(default_factory=dict)

    def add_node(self, line: int, name: str, data: Data) -> None:
        """Add a node, which must be new."""
        if name in self.nodes:
            first = self._node_lines[name]
            raise self.file.error(line, f"the node {excerpt(name)} is repeated from line {first}")
        self.nodes[name], self._node_lines[name] = data, line

    def require_room(self, nodes: int) -> None:
        """Refuse at once a stated number of nodes that cannot fit in memory."""
        what = f"The graph of {nodes:,} nodes in {self.file}"
        require_memory(what, nodes * _BYTES_PER_NODE, "check the number that the file states")

    def expect_edges(self, stated: int | None) -> None:
        """Warn if the file has fewer edges than it says."""
        if stated is not None and len(self.edges) < stated:
            remark = f"the header says {stated:,} edges, but {len(self.edges):,} follow"
            self.file.warn(None, remark, "the file may be cut short")

    def label_by_name(self) -> None:
        """Take the attribute in which igraph and Cytoscape keep the user's names as the label."""
        if not any("label" in data for data in self.nodes.values()):
            for data in self.nodes.values():
                if "name" in data:
                    data["label"] = str(data["name"])


def usual_name(name: str) -> str:
    """Return 'weight' for 'Weight', and so on for the attributes that have a meaning here."""
    return name.lower() if name.lower() in _MEANINGFUL else name


class DescribedGraph(NamedTuple):
    """A graph, and the words that complete 'Read FILE as ...', without a full stop."""

    graph: nx.DiGraph
    description: str


def build_graph(draft: Draft, listed: Draft | None, options: Options) -> DescribedGraph:
    """Return the DiGraph. A node table, `listed`, gives the nodes' order and attributes."""
    node_list = f"the nodes in {listed.file}" if listed else "the file's nodes"
    if listed:
        for name in (*draft.nodes, *draft.lone_names):
            if name not in listed.nodes:
                raise ValueError(f"{draft.file}: {excerpt(name)} is not among {node_list}.")
        draft.nodes = listed.nodes
        draft.file.notes.append(", ".join([f"nodes from {listed.file}", *listed.file.notes]))
    _join_float_spellings(draft)
    graph, node = _graph_of_nodes(draft)
    for line, source, target, _, _ in draft.edges:
        if source not in node or target not in node:
            unknown = excerpt(target if source in node else source)
            raise draft.file.error(
                line, f"the edge names {unknown}, which is not among {node_list}"
            )
    origin = _settle_weights(draft, options)
    arcs, direction = _directed_edges(draft, options)
    if origin is None:
        _warn_of_other_numbers(draft)
    weights = f"weights from {origin}" if origin else "no weights, so each is 1"
    graph.add_edges_from((node[one], node[other], edge.data) for (one, other), edge in arcs.items())
    if zeros := sum(edge.data["weight"] == 0 for edge in arcs.values()):
        draft.file.notes.append(f"{counted(zeros, 'edge')} of weight 0, which no view has")
    return DescribedGraph(graph, "; ".join([draft.format, direction, weights, *draft.file.notes]))


def _graph_of_nodes(draft: Draft) -> tuple[nx.DiGraph, dict[str, Any]]:
    """Return the graph without edges, and its node for each of the file's names."""
    ends = (end for edge in draft.edges for end in (edge.source, edge.target))
    names = draft.nodes or {name: {} for name in dict.fromkeys(chain(ends, draft.lone_names))}
    node: dict[str, Any] = {name: name for name in names}
    if all(map(_INTEGER.fullmatch, names)):
        node = {name: int(name) for name in (names if draft.nodes else sorted(names, key=int))}
    if all(data.get("label", name) == name for name, data in names.items()):
        for data in names.values():
            data.pop("label", None)
    graph = nx.DiGraph()
    graph.graph.update(draft.attributes)
    graph.add_nodes_from((node[name], names[name]) for name in node)
    return graph, node


def _join_float_spellings(draft: Draft) -> None:
    """pandas writes 2 as 2.0 in a column that once had a gap, and 2 in the other."""
    names = {*draft.nodes, *draft.lone_names, *(end for edge in draft.edges for end in edge[1:3])}
    whole = {name: name[:-2] for name in names if name.endswith(".0") and name not in draft.nodes}
    all_whole = all(_INTEGER.fullmatch(whole.get(name, name)) for name in names)
    if all_whole and not names.isdisjoint(whole.values()):
        draft.lone_names = [whole.get(name, name) for name in draft.lone_names]
        for index, edge in enumerate(draft.edges):
            source, target = (whole.get(end, end) for end in edge[1:3])
            draft.edges[index] = edge._replace(source=source, target=target)


def _settle_weights(draft: Draft, options: Options) -> str | None:
    """Give each edge a finite float ``weight``, and return where the weights come from, if any."""
    origin = draft.weights_from or _take_attribute(draft, options.weight)
    negative = [edge for edge in draft.edges if edge.data["weight"] < 0]
    if negative and options.negative == "drop":
        draft.edges = [edge for edge in draft.edges if edge.data["weight"] >= 0]
    elif options.negative == "absolute":
        for edge in negative:
            edge.data["weight"] *= -1
    if negative:
        fate = {"drop": "dropped", "absolute": "made positive", None: "kept"}[options.negative]
        draft.file.notes.append(f"{counted(len(negative), 'edge')} of negative weight {fate}")
    return origin


def _take_attribute(draft: Draft, name: str | None) -> str | None:
    present = dict.fromkeys(key for edge in draft.edges for key in edge.data)
    key = _attribute(draft, name, list(present)) if name is not None and draft.edges else "weight"
    if key in present and (key != "weight" or not draft.one_is_implied):
        lacking = [edge.line for edge in draft.edges if edge.data.get(key) is None]
        if lacking:
            share = f"{len(lacking):,} of {len(draft.edges):,} edges"
            draft.file.warn(lacking[0], f"the {key} is missing for {share}, and is taken as 1")
    for edge in draft.edges:
        edge.data["weight"] = _number(draft, edge, edge.data.get(key))
    return f"the edges' {excerpt(key)}" if key in present else None


def _number(draft: Draft, edge: Edge, value: str | float | None) -> float:
    try:
        weight = 1.0 if value is None else math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not math.isfinite(weight):
        cause = f"the weight is {excerpt(str(value))}, but must be a finite number"
        raise draft.file.error(edge.line, cause)
    return weight


def _attribute(draft: Draft, name: str, present: list[str]) -> str:
    for key in sorted(present, key=lambda key: key != name):
        if key.casefold() == name.casefold():
            return key
    listed = ", ".join(map(excerpt, present)) or "none"
    raise ValueError(f"weight is {name!r}, but the edges of {draft.file} have only: {listed}.")


def _warn_of_other_numbers(draft: Draft) -> None:
    """Name an attribute that could be the weight, in a file that has none."""
    sample = [item for edge in draft.edges[:_SAMPLE_EDGES] for item in edge.data.items()]
    numbers = Counter(
        key for key, value in sample if key.lower() not in _NOT_WEIGHTS and is_number(str(value))
    )
    given = Counter(key for key, _ in sample)
    if numeric := [key for key, count in numbers.items() if 2 * count > given[key]]:
        warn(
            f"{draft.file} names no weight, so every edge has weight 1; to use "
            f"{excerpt(numeric[0])} instead, name it with {option('weight')}."
        )


def _directed_edges(draft: Draft, options: Options) -> tuple[Arcs, str]:
    """Return the edge of each ordered pair, and how the directions were found."""
    arcs: Arcs = {}
    repeats: list[Edge] = []
    both_ways = 0
    for edge in draft.edges:
        pairs = [(edge.source, edge.target)]
        directed = edge.directed if options.directed is None else options.directed
        if directed is False and edge.source != edge.target:
            pairs.append((edge.target, edge.source))
            both_ways += 1
        before = len(arcs)
        for pair in pairs:
            earlier = arcs.get(pair)
            arcs[pair] = _merged(draft, earlier, edge, options, len(pairs)) if earlier else edge
        if len(arcs) - before < len(pairs):
            repeats.append(edge)
    if both_ways and options.directed is None:
        warn(
            f"{draft.file}: {both_ways:,} of {len(draft.edges):,} edges are undirected, "
            "and each is read as two edges, one in either direction."
        )
    merged = f"{counted(len(repeats), 'repeated edge')} merged"
    if repeats and options.repeated:
        draft.file.notes.append(f"{merged} {_MERGES[options.repeated]}")
    elif repeats:
        remark = f"{merged} with an equal one, which counts once"
        draft.file.warn(repeats[0].line, remark, f"to choose, {_CHOICES}")
    return arcs, _description(draft, options, arcs, both_ways)


def _merged(draft: Draft, earlier: Edge, edge: Edge, options: Options, ways: int) -> Edge:
    weights = earlier.data["weight"], edge.data["weight"]
    if options.repeated == "sum":
        if not math.isfinite(sum(weights)):
            raise draft.file.error(edge.line, "the sum of the repeated weights is not finite")
        return earlier._replace(data=earlier.data | {"weight": sum(weights)})
    if options.repeated:
        return edge if options.repeated == "max" and weights[1] > weights[0] else earlier
    for key in ("weight", *earlier.data, *edge.data):
        if key.lower() not in _IDENTIFIERS and earlier.data.get(key) != edge.data.get(key):
            ends = f"{excerpt(edge.source)} {'–' if ways == 2 else '→'} {excerpt(edge.target)}"
            cause = f"the edge {ends} is repeated from line {earlier.line} with another {key}"
            raise draft.file.error(edge.line, f"{cause}; {_CHOICES}")
    return earlier


def _description(draft: Draft, options: Options, arcs: Arcs, both_ways: int) -> str:
    said = {edge.directed for edge in draft.edges}
    if options.directed is not None:
        way = "directed" if options.directed else "undirected, with each edge both ways"
        against = ", though the file says otherwise" if (not options.directed) in said else ""
        return f"{way}, as asked{against}"
    if said == {False}:
        return "undirected, as the file says, with each edge both ways"
    if False in said:
        return f"{both_ways:,} of {len(draft.edges):,} edges undirected and read both ways"
    if None not in said:
        return "directed, as the file says" if said else "no edges"
    if all(pair[::-1] in arcs for pair in arcs):
        return "directed, with each edge listed both ways"
    return f"directed, since the file does not say: if it is not, use {UNDIRECTED_OPTION}"

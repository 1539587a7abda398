"""The last stage for all formats: a draft of what the file states becomes a DiGraph."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple
from unicodedata import normalize

import networkx as nx

from idiograph.base.display import counted
from idiograph.base.resources import require_memory
from idiograph.base.warning import warn
from idiograph.io.read.cells import is_number
from idiograph.io.read.user_file import (
    DIRECTION_ADVICE,
    NO_WEIGHT_OPTION,
    UNDIRECTED_OPTION,
    Options,
    UserFile,
    excerpt,
    excerpts,
    option,
)

Data = dict[str, Any]

ONE_TIME = (
    "this is a timeline, but one graph is expected. "
    "Export a single time instead, for example with idiograph export --at"
)

# These attributes only number the edges.
_IDENTIFIERS = ("id", "key", "networkx_key", "suid", "unnamed: 0")

_BYTES_PER_NODE = 1000
_MEANINGFUL = ("weight", "label", "population", "antigen")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_EXPONENT = re.compile(r"-?[1-9](\.[0-9]{1,15})?[eE]\+(0[4-9]|1[0-5])")
_GROUPED = re.compile(r"\d{1,3}([,. ]\d{3})+|[０-９]+")
_SAMPLE_EDGES = 1000
_NOT_WEIGHTS = (*_IDENTIFIERS, "weight", "label", "relation")
_FEWEST_TO_TELL = 10  # In a shorter list it means little that no edge has its reverse.
_MERGES = {"sum": "by summing", "first": "by keeping the first", "max": "by keeping the heaviest"}
_CHOICES = f"use {option('repeated', 'sum')}, or first or max in place of sum"


class Edge(NamedTuple):
    """An edge and the line that states it."""

    line: int
    source: str
    target: str
    data: Data
    directed: bool | None = None  # It is None if the file does not say.


Arcs = dict[tuple[str, str], Edge]


@dataclass
class Draft:
    """Nodes and edges under the file's own names, before they become a DiGraph."""

    file: UserFile
    format: str
    edges: list[Edge] = field(default_factory=list)
    nodes: dict[str, Data] = field(default_factory=dict)  # If there are none, the edges name them.
    lone_names: list[str] = field(default_factory=list)  # These nodes may have no edge.
    attributes: Data = field(default_factory=dict)
    takes_node_table: bool = True
    has_columns: bool = False  # The options source and target can choose among them.
    is_bare_list: bool = False  # It has no header, so nothing suggests a direction.
    weights_from: str | None = None  # If it is None, the weights are still an attribute.
    weights_are_guessed: bool = False  # Nothing names their column, so they may be times.
    one_is_implied: bool = False  # The format says that a missing weight is 1.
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
            self.file.warn(None, remark, "The file may be cut short")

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
    node_list = f"a node in {listed.file}" if listed else "a node of this file"
    if listed:
        for name in (*draft.nodes, *draft.lone_names):
            if name not in listed.nodes:
                raise ValueError(f"{draft.file}: {excerpt(name)} is not {node_list}.")
        draft.nodes = listed.nodes
        draft.file.notes.append(", ".join([f"nodes from {listed.file}", *listed.file.notes]))
    _join_spellings_of_numbers(draft)
    graph, node = _graph_of_nodes(draft)
    for line, source, target, _, _ in draft.edges:
        if source not in node or target not in node:
            unknown = excerpt(target if source in node else source)
            raise draft.file.error(line, f"the edge names {unknown}, which is not {node_list}")
    origin = _settle_weights(draft, options)
    arcs, direction = _directed_edges(draft, options)
    if origin is None and options.weight is None:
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


def _join_spellings_of_numbers(draft: Draft) -> None:
    """Make one node of a number that pandas writes as 2 and 2.0, or R as 100000 and 1e+05."""
    names = {*draft.nodes, *draft.lone_names, *(end for edge in draft.edges for end in edge[1:3])}
    large = {n for n in names if _EXPONENT.fullmatch(n) and float(n).is_integer()}
    whole = {n: f"{float(n):.0f}" if n in large else n.removesuffix(".0") for n in names}
    has_twins = len(set(whole.values())) < len(names)
    if (has_twins or large) and all(map(_INTEGER.fullmatch, whole.values())):
        listed = {whole[name]: name for name in draft.nodes}  # These keep their spelling.
        same = {n: n if n in draft.nodes else listed.get(whole[n], whole[n]) for n in names}
        draft.lone_names = [same[name] for name in draft.lone_names]
        draft.edges = [Edge(e.line, same[e.source], same[e.target], *e[3:]) for e in draft.edges]
        return
    for name in sorted({*filter(_GROUPED.fullmatch, names), *large}.difference(draft.nodes)):
        if (plain := re.sub(r"\D", "", normalize("NFKC", whole[name]))) in names:
            remark = f"{excerpt(name)} and {excerpt(plain)} are read as two nodes"
            draft.file.warn(None, remark, "If they are one node, write its name in one way")
            return


def _settle_weights(draft: Draft, options: Options) -> str | None:
    """Give each edge a finite float ``weight``, and return where the weights come from, if any."""
    if options.weight is False:
        for edge in draft.edges:
            edge.data["weight"] = 1.0
        return None
    origin = draft.weights_from or _take_attribute(draft, options.weight)
    negative = [edge for edge in draft.edges if edge.data["weight"] < 0]
    if options.negative == "drop":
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
    lacking = [edge.line for edge in draft.edges if edge.data.get(key) is None]
    if lacking and key in present and (key != "weight" or not draft.one_is_implied):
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
    found = f"only the attributes {excerpts(present)}" if present else "no attributes"
    raise ValueError(f"weight is {name!r}, but the edges of {draft.file} have {found}.")


def _warn_of_other_numbers(draft: Draft) -> None:
    """Name an attribute that could be the weight, in a file that has none."""
    sample = [item for edge in draft.edges[:_SAMPLE_EDGES] for item in edge.data.items()]
    sample = [(key, value) for key, value in sample if key.lower() not in _NOT_WEIGHTS]
    numbers = Counter(key for key, value in sample if is_number(str(value)))
    given = Counter(key for key, _ in sample)
    if numeric := [key for key, count in numbers.items() if 2 * count > given[key]]:
        warn(
            f"{draft.file} names no weight, so every edge has weight 1. To use "
            f"{excerpt(numeric[0])} instead, give {option('weight', numeric[0])}. "
            f"If 1 is right, confirm it with {NO_WEIGHT_OPTION}."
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
    if draft.is_bare_list and options.directed is None:
        unsaid = [pair for pair, edge in arcs.items() if edge.directed is None and len({*pair}) > 1]
        if len(unsaid) >= _FEWEST_TO_TELL and not any(pair[::-1] in arcs for pair in unsaid):
            warn(
                f"{draft.file} is read as directed, but none of its {len(unsaid):,} edges has its "
                f"reverse, which is usual in an undirected list. {DIRECTION_ADVICE}."
            )
    repeated = counted(len(repeats), "repeated edge")
    if repeats and options.repeated:
        draft.file.notes.append(f"{repeated} merged {_MERGES[options.repeated]}")
    elif repeats:
        remark = f"an edge that is listed again counts only once ({repeated} merged)"
        draft.file.warn(repeats[0].line, remark, f"To say how to merge them, {_CHOICES}")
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
            advice = f"To merge such edges, {_CHOICES}"
            if draft.weights_are_guessed:
                advice += f". If {draft.weights_from} holds times, add {NO_WEIGHT_OPTION}"
            raise draft.file.error(edge.line, cause, advice)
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

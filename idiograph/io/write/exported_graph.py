"""What every export takes from a graph: names, labels, edges, weights and typed attributes."""

import math
import sys
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Integral, Real
from typing import Any, Protocol

import networkx as nx
import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.display import counted
from idiograph.base.warning import warn

Attributes = Mapping[Hashable, Any]
Value = bool | int | float | str | None

# Gephi keeps a static weight in 32 bits.
_ROUNDS_TO_ZERO = 2.0**-150
_LARGEST_WEIGHT = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class Column:
    """One attribute of all nodes or all edges. A missing value is None."""

    name: str
    original_name: str
    kind: str  # It is "boolean", "long", "double" or "string", in both GraphML and GEXF.
    values: Sequence[Value]

    def texts(self, escape: Callable[[str], str]) -> list[str | None]:
        """Return the values as XML spells them. Floats read back exactly."""
        spellings: dict[str, Callable[[Any], str]] = {
            "string": escape,
            "boolean": lambda value: "true" if value else "false",
        }
        spell = spellings.get(self.kind, repr)
        return [None if value is None else spell(value) for value in self.values]


def typed_columns(
    owner: str,
    records: Sequence[Attributes],
    *,
    skip: Collection[str] = (),
    reserved: Collection[str] = (),
    spell: Callable[[str], str] = str,
) -> list[Column]:
    """Return the attributes of `records`, but for those to `skip`, as `named_columns` does."""
    keys = [key for key in dict.fromkeys(chain.from_iterable(records)) if key not in skip]
    by_key = {key: [record.get(key) for record in records] for key in keys}
    return named_columns(owner, by_key, reserved={*reserved, *skip}, spell=spell)


def named_columns(
    owner: str,
    by_key: Mapping[Any, Sequence[Any]],
    *,
    reserved: Collection[str],
    spell: Callable[[str], str] = str,
) -> list[Column]:
    """Return lists of values as columns, each with the narrowest type that holds all values.

    A name is changed, with a warning, if it is `reserved`, differs from another only in case
    (which Gephi ignores), or is changed by `spell`.
    """
    wanted = {str(key).lower() for key in by_key}
    taken = set(reserved)
    columns = []
    for key, given in by_key.items():
        values = list(map(plain_value, given))
        if all(value is None for value in values):
            continue
        name = spell(str(key))
        while name.lower() in taken or (name != str(key) and name.lower() in wanted):
            name += "_"
        taken.add(name.lower())
        if name != str(key):
            warn(
                f"The {owner} attribute {key!r} is written as {name!r}, because Gephi or the "
                "file format would not keep it under its own name."
            )
        columns.append(Column(name, str(key), *_typed(values, f"{owner} attribute {key!r}")))
    return columns


def plain_value(value: object) -> Value:
    """Return a Python bool, int, float or str, or None for any kind of missing value."""
    if type(value) is float:
        return None if math.isnan(value) else value
    if isinstance(value, np.ndarray):
        return None if value is np.ma.masked else plain_value(value.tolist())
    if value is None or _is_pandas_missing(value):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return plain_value(float(value))
    if isinstance(value, list | tuple):
        return str([plain_value(item) for item in value])
    if isinstance(value, set | frozenset):  # Their order changes from one process to the next.
        return str(sorted((plain_value(item) for item in value), key=repr))
    return str(value)


def _is_pandas_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # If pandas is not loaded, no value can come from it.
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _typed(values: list[Any], what: str) -> tuple[str, Sequence[Value]]:
    types = set(map(type, values)) - {type(None)}
    integers = [value for value in values if type(value) is int] if int in types else []
    largest = max(map(abs, integers), default=0)
    if types == {bool}:
        return "boolean", values
    if types == {int} and largest < 2**63:
        return "long", values
    if types <= {int, float} and largest <= 2**53:
        if infinite := values.count(math.inf) + values.count(-math.inf):
            warn(
                f"The {what} is infinite in {infinite} of {counted(len(values), 'place')}. "
                "Those values are left out, because Gephi rejects them."
            )
        return "double", [None if v is None or math.isinf(v) else float(v) for v in values]
    return "string", [None if value is None else str(value) for value in values]


def amounts(records: Sequence[Attributes], name: str) -> Floats:
    """Return an attribute for each node or edge, or 0 unless it is a positive number."""
    values = (plain_value(record.get(name)) for record in records)
    numbers = (value if isinstance(value, int | float) else 0 for value in values)
    return np.array([value if 0 < value < 1e308 else 0 for value in numbers], float)


class HasGraph(Protocol):
    """A snapshot, as far as an export cares."""

    @property
    def graph(self) -> Any: ...


@dataclass(frozen=True)
class Contents:
    """A graph, read once. Edges name their ends by position in `names`."""

    graph: nx.Graph
    names: list[str]
    own_labels: list[str | None]
    node_data: list[Attributes]
    ends: list[tuple[int, int]]
    edge_data: list[Attributes]

    @property
    def labels(self) -> list[str]:
        """Each node's `label` attribute, or else its name."""
        pairs = zip(self.names, self.own_labels, strict=True)
        return [name if label is None else label for name, label in pairs]

    def edge_labels(self) -> list[str | None]:
        """Return each edge's `label` attribute."""
        return _labels(self.edge_data)

    def weights(self) -> Column:
        """Return the weights, and warn of those that Gephi will not keep."""
        weights: list[Any] = [plain_value(data.get("weight")) for data in self.edge_data]
        for index, weight in enumerate(weights):
            if weight is not None and (isinstance(weight, str) or abs(weight) > _LARGEST_WEIGHT):
                raise ValueError(
                    f"The weight of {self._edge(index)} is {weight!r}, but Gephi needs a number "
                    f"within ±{_LARGEST_WEIGHT:.2g}."
                )
        count = len(weights)
        if lost := [
            i for i, w in enumerate(weights) if w is not None and abs(w) <= _ROUNDS_TO_ZERO
        ]:
            warn(
                f"Gephi will drop {len(lost)} of {counted(count, 'edge')}, such as "
                f"{self._edge(lost[0])}, because their weight is 0 or rounds to 0 in 32 bits. "
                "The file holds them all."
            )
        if 0 < (missing := weights.count(None)) < count:
            warn(
                f"Gephi will give weight 1 to the {missing} of {count} edges that have none, "
                f"such as {self._edge(weights.index(None))}."
            )
        if self.graph.is_multigraph() and (repeats := count - len(set(self.ends))):
            warn(
                f"Gephi will merge {repeats} of {count} edges into parallel ones and sum their "
                'weights, unless you choose "Don\'t merge" when importing.'
            )
        return Column("weight", "weight", "double", [w if w is None else float(w) for w in weights])

    def _edge(self, index: int) -> str:
        source, target = self.ends[index]
        return f"{self.names[source]!r} → {self.names[target]!r}"


def as_graph(graph: nx.Graph | HasGraph) -> nx.Graph:
    """Return a networkx graph as it is, or the graph of a snapshot."""
    if isinstance(graph, nx.Graph):
        return graph
    if isinstance(inner := getattr(graph, "graph", None), nx.Graph):
        return inner
    raise ValueError(
        f"graph is a {type(graph).__name__}, but must be a networkx graph or a snapshot, "
        "such as run[-1]."
    )


def contents_of(source: nx.Graph | HasGraph) -> Contents:
    """Read a graph or a snapshot, without changing it."""
    graph = as_graph(source)
    nodes_by_name: dict[str, Hashable] = {}
    for node in graph:
        if (name := str(node)) in nodes_by_name:
            raise ValueError(
                f"The nodes {nodes_by_name[name]!r} and {node!r} would both be written as "
                f"{name!r}; rename one with networkx.relabel_nodes."
            )
        nodes_by_name[name] = node
    place = {node: index for index, node in enumerate(graph)}
    node_data = [data for _, data in graph.nodes(data=True)]
    ends, edge_data = [], []
    for tail, head, data in graph.edges(data=True):
        ends.append((place[tail], place[head]))
        edge_data.append(data)
    edge_data = _with_weights(edge_data)
    return Contents(graph, list(nodes_by_name), _labels(node_data), node_data, ends, edge_data)


def graph_attributes(graph: nx.Graph) -> Attributes:
    """Return `graph.graph`, less the defaults that networkx's own readers leave there."""
    return {k: v for k, v in graph.graph.items() if k not in ("node_default", "edge_default")}


def _with_weights(records: list[Attributes]) -> list[Attributes]:
    """Take `Weight` for `weight`, as Gephi and `read_graph` do, where an edge has only that."""
    keys = dict.fromkeys(key for record in records for key in record)
    for key in keys:
        if not isinstance(key, str) or key == "weight" or key.lower() != "weight":
            continue
        having = [record for record in records if key in record]
        if all("weight" not in record and _is_weight(record[key]) for record in having):
            records = [{"weight" if k == key else k: v for k, v in r.items()} for r in records]
    return records


def _is_weight(value: object) -> bool:
    plain = plain_value(value)
    return plain is None or (not isinstance(plain, str | bool) and abs(plain) <= _LARGEST_WEIGHT)


def _labels(records: Sequence[Attributes]) -> list[str | None]:
    labels = (plain_value(record["label"]) if "label" in record else None for record in records)
    return [None if label is None else str(label) for label in labels]

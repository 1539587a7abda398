"""The network and the first state that a user gives, as private arrays."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias, cast

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Integers, read_only, short_digest
from idiograph.base.checks import real_number
from idiograph.base.display import counted
from idiograph.base.resources import require_memory
from idiograph.graphs.arrays import Populations, checked_populations, sparse_matrix, weight_matrix
from idiograph.graphs.views import directed_graph
from idiograph.model.dynamics import Attributes, Labels
from idiograph.model.pairs import AllPairs, FixedPairs, Pairs
from idiograph.model.parameters import Parameters
from idiograph.model.precision import Precision
from idiograph.run.snapshot import Snapshot

Initial: TypeAlias = ArrayLike | nx.DiGraph | Snapshot
Topology: TypeAlias = ArrayLike | nx.Graph

_OUR_ATTRIBUTES = ("population", "antigen", "label")
_PLAIN: tuple[tuple[Any, Any], ...] = (
    (str, str),
    (bool | np.bool_, bool),
    (Integral, int),
    (Real | Decimal, float),
)


@dataclass(frozen=True, eq=False)
class Start:
    """What the user chose of the network and its first state. What is None comes from the seed."""

    pairs: Pairs | None = None  # if it is None, all pairs of as many clusters as the parameters say
    weights: Floats | None = None
    populations: Floats | None = None  # a single number stands for all, however many they are
    antigen: Floats | None = None
    labels: Labels = None
    names: Sequence[Hashable] | None = None  # of the user's nodes; a matrix has none
    attributes: Attributes = field(default_factory=dict)
    dropped: tuple[Hashable, ...] = ()  # the attributes of which a value cannot be kept

    @cached_property
    def weights_digest(self) -> str | None:
        """Enough of a SHA-256 to tell its weights from others."""
        return None if self.weights is None else short_digest(self.weights.astype("<f8").tobytes())

    def with_topology(self, topology: Topology) -> "Start":
        """Return the start with the pairs of the option `topology`."""
        matrix, names = sparse_matrix("topology", topology, weighted=False)
        labels = _Nodes.of(topology, matrix.shape[0], names).labels
        if (loops := np.flatnonzero(matrix.diagonal())).size:
            raise ValueError(
                f"topology has a self-loop at {_name(loops[0], labels)}, but no cluster acts on "
                "itself. Remove the self-loops first."
            )
        start = Start(FixedPairs(matrix.indptr, matrix.indices), labels=labels, names=names)
        return start._with_attributes(topology, names)

    def with_initial(self, initial: Initial, *, needs_populations: bool = True) -> "Start":
        """Return the start with the state of the option `initial`, on any topology that it has."""
        pairs, order, amounts = self.pairs, None, list[Floats | None]([None, None])
        if isinstance(pairs, FixedPairs):
            nodes = _Nodes(pairs.clusters, self.names, self.labels)
            weights, nodes, own, order = _on_topology(initial, pairs, nodes)
        else:
            weights, own = _on_all_pairs(initial)
            pairs, nodes = AllPairs(own.size), own
        if isinstance(initial, Snapshot):
            amounts = [initial.populations, initial.antigen]
        elif isinstance(initial, nx.Graph):
            amounts[1] = _node_amounts(initial, own.names or (), "antigen", default=0.0)
            with suppress(*[] if needs_populations else [ValueError]):
                amounts[0] = _node_amounts(initial, own.names or (), "population")
        x, a = (each if each is None or order is None else each[order] for each in amounts)
        start = Start(
            pairs,
            read_only(weights),
            x,
            a,
            nodes.labels,
            nodes.names,
            self.attributes,
            self.dropped,
        )
        return start._with_attributes(initial, own.names, order)

    def _with_attributes(
        self, given: object, names: Sequence[Hashable] | None, order: Integers | None = None
    ) -> "Start":
        """Return the start with a graph's or snapshot's attributes, over any earlier ones."""
        found, dropped = _attributes_of(given, names or ())
        attributes = dict(self.attributes)
        for name, values in found.items():
            values = values if order is None else [values[place] for place in order]
            both = zip(values, attributes.get(name, values), strict=True)
            attributes[name] = tuple(old if new is None else new for new, old in both)
        return replace(
            self, attributes=attributes, dropped=(*dict.fromkeys(self.dropped + dropped),)
        )

    def with_populations(self, populations: Populations) -> "Start":
        """Return the start with those of the option `populations`."""
        names = self.names or (range(self.pairs.clusters) if self.pairs else None)
        return replace(self, populations=checked_populations(populations, names, "cluster"))

    def check(self, params: Parameters, precision: Precision) -> None:
        """Refuse a start that the model with these parameters cannot be in."""
        clusters, pairs, weights = params.clusters, self.pairs, self.weights
        if pairs and pairs.clusters != clusters:
            whose = "topology" if isinstance(pairs, FixedPairs) else "initial"
            raise ValueError(
                f"clusters is {clusters}, but {whose} has {pairs.clusters}. Leave clusters out, "
                f"since {whose} decides it."
            )
        if self.populations is not None and self.populations.shape not in ((), (clusters,)):
            raise ValueError(
                f"populations has the shape {self.populations.shape}, "
                f"but must be one number, or one for each of the {clusters} clusters."
            )
        if pairs is None or weights is None:
            return
        most, least = params.max_weight, precision.least_weight
        for bad, demand in (
            (
                ~((weights >= 0) & (weights <= most)),
                f"weights must be from 0 to max_weight ({most:g})",
            ),
            ((weights > 0) & (weights < least), f"single precision has none below {least:.1g}"),
        ):
            if bad.any():
                sources, targets = pairs.ends(np.flatnonzero(bad)[:1])
                edge = _edge(sources[0], targets[0], self.labels)
                raise ValueError(
                    f"initial has the weight {weights[bad][0]} on the edge {edge}, but {demand}."
                )


class _Nodes(NamedTuple):
    """The nodes of something that the user gave, in the order of its rows."""

    size: int
    names: Sequence[Hashable] | None = None  # A matrix has none.
    labels: Labels = None

    @classmethod
    def of(cls, given: object, size: int, names: Sequence[Hashable] | None) -> "_Nodes":
        if isinstance(given, Snapshot):
            return cls(size, range(size), given._dynamics.labels)
        shown: Any = names
        if isinstance(given, nx.Graph) and nx.get_node_attributes(given, "label"):
            shown = [given.nodes[node].get("label", node) for node in shown]
        if shown is None or shown == range(size):
            return cls(size, names)
        labels = tuple(map(str, shown))
        return cls(size, names, None if labels == tuple(map(str, range(size))) else labels)


def _on_all_pairs(initial: Initial) -> tuple[Floats, _Nodes]:
    def require_room(size: int) -> None:
        remedy = "give it as topology= too, so that only its own edges can exist"
        require_memory(f"A start with all pairs of {size:,} clusters", 32 * size**2, remedy)

    given = initial.weights if isinstance(initial, Snapshot) else initial
    given = directed_graph(given) if isinstance(given, nx.Graph) else given
    weights, names = weight_matrix("initial", given, require_room)
    nodes = _Nodes.of(initial, len(weights), names)
    if (loops := np.flatnonzero(weights.diagonal())).size:
        raise ValueError(
            f"initial has a self-loop of weight {weights[loops[0], loops[0]]} at "
            f"{_name(loops[0], nodes.labels)}, but a cluster's weight on itself must be 0."
        )
    return weights, nodes


def _on_topology(
    initial: Initial, pairs: FixedPairs, nodes: _Nodes
) -> tuple[Floats, _Nodes, _Nodes, Integers | None]:
    """Return a start's weights by pair, the run's nodes, the start's own, and their order."""
    same_pairs = isinstance(initial, Snapshot) and initial._dynamics.pairs == pairs
    if same_pairs and (own := _Nodes.of(initial, nodes.size, None)).labels == nodes.labels:
        return cast(Snapshot, initial)._state.weights, nodes, own, None
    given = initial.weights if isinstance(initial, Snapshot) else initial
    matrix, names = sparse_matrix("initial", given, weighted=True)
    places = _places(own := _Nodes.of(initial, matrix.shape[0], names), nodes)
    nodes = _Nodes(nodes.size, nodes.names or own.names, nodes.labels or own.labels)
    sources, targets = (places[ends] for ends in matrix.tocoo().coords)
    if (outside := np.flatnonzero((ids := pairs.ids(sources, targets)) < 0)).size:
        edge = _edge(sources[outside[0]], targets[outside[0]], nodes.labels)
        raise ValueError(
            f"initial has the edge {edge}, but the topology does not have that pair. The start "
            f"has {counted(outside.size, 'such edge')} in all."
        )
    weights = np.zeros(pairs.shape)
    weights[ids] = matrix.data
    return weights, nodes, own, np.argsort(places)


def _places(start: _Nodes, topology: _Nodes) -> Integers:
    """Return the number that each node of the start has in the topology."""
    if start.names is None or topology.names is None:
        if start.size != topology.size:
            raise ValueError(
                f"initial has {counted(start.size, 'node')}, but topology has {topology.size:,}."
            )
        return np.arange(start.size)
    ours, theirs = start.names, topology.names
    # The nodes of a run's graphs are only numbers, so labels decide unless they agree anyway.
    labelled = [dict(zip(n.names or (), n.labels or (), strict=False)) for n in (start, topology)]
    if (all(labelled) and labelled[0] != labelled[1]) or set(ours) != set(theirs):
        ours, theirs = (
            nodes.labels or [*map(str, nodes.names or ())] for nodes in (start, topology)
        )
    place = {name: number for number, name in enumerate(theirs)}
    for whose, lacking, others in (
        ("initial", "topology", place),
        ("topology", "initial", set(ours)),
    ):
        if alone := [name for name in (ours if others is place else theirs) if name not in others]:
            raise ValueError(
                f"{whose} has the node {alone[0]!r}, but {lacking} does not. Both must have the "
                "same nodes."
            )
    if not len(place) == len(ours) == len(theirs):
        raise ValueError("initial and topology have other nodes, and their labels are not unique.")
    return np.array([place[name] for name in ours])


def _name(cluster: int, labels: Labels) -> str:
    return repr(labels[cluster]) if labels else str(cluster)


def _edge(source: int, target: int, labels: Labels) -> str:
    return f"{_name(source, labels)}→{_name(target, labels)}"


def _attributes_of(
    given: object, names: Sequence[Hashable]
) -> tuple[Attributes, tuple[Hashable, ...]]:
    """Return the numbers and text on the nodes, and the names under which anything else is."""
    if not isinstance(given, nx.Graph):
        return given._dynamics.attributes if isinstance(given, Snapshot) else {}, ()
    kept: defaultdict[str, list[Any]] = defaultdict(lambda: [None] * len(names))
    dropped: dict[Hashable, None] = {}
    for place, node in enumerate(names):
        for name, value in given.nodes[node].items():
            if name in _OUR_ATTRIBUTES or value is None:
                continue
            kind = next((plain for kinds, plain in _PLAIN if isinstance(value, kinds)), None)
            if kind and isinstance(name, str):
                kept[str(name)][place] = kind(value)
            else:
                dropped[name] = None
    return kept, tuple(dropped)


def _node_amounts(
    graph: nx.DiGraph, nodes: Sequence[Hashable], name: str, default: float | None = None
) -> Floats | None:
    if not any(name in graph.nodes[node] for node in nodes):
        return None
    return np.array(
        [
            real_number(f"The {name} of node {node!r}", graph.nodes[node].get(name, default))
            for node in nodes
        ]
    )

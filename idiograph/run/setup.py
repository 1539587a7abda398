"""The options that define a run, checked once for everything that simulates."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple, TypeAlias, cast

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Integers, read_only
from idiograph.base.checks import real_number, seed_or_drawn, whole_number
from idiograph.base.display import counted
from idiograph.base.resources import require_memory
from idiograph.base.warning import warn
from idiograph.graphs.arrays import Populations, checked_populations, sparse_matrix, weight_matrix
from idiograph.graphs.views import directed_graph
from idiograph.model.dynamics import Dynamics, Labels
from idiograph.model.interventions import Intervention
from idiograph.model.kernels.noise import initial_populations
from idiograph.model.pairs import AllPairs, FixedPairs, Pairs
from idiograph.model.parameters import Parameters, checked_parameters, with_changes
from idiograph.model.precision import Precision, checked_precision
from idiograph.model.rules import NO_RULES, Rules
from idiograph.model.state import State
from idiograph.run.snapshot import Snapshot

Initial: TypeAlias = ArrayLike | nx.DiGraph | Snapshot
Topology: TypeAlias = ArrayLike | nx.Graph

_SPARSE = 0.5  # the largest share of all pairs that a sparse start has


@dataclass(frozen=True, eq=False)
class Start:
    """What the user chose of the network and its first state. What is None comes from the seed."""

    pairs: Pairs | None = None  # if it is None, all pairs of as many clusters as the parameters say
    weights: Floats | None = None
    populations: Floats | None = None  # a single number stands for all, however many they are
    antigen: Floats | None = None
    labels: Labels = None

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


@dataclass(frozen=True, eq=False)
class Setup:
    """A run that has not been simulated yet."""

    steps: int
    dynamics: Dynamics
    start: Start

    def first_state(self) -> State:
        """Return the state at time 0, with that time's interventions."""
        dynamics, (weights, populations, antigen) = self.dynamics, self.start_arrays.values()
        seed, clusters = dynamics.seed, dynamics.params.clusters
        if weights is None:
            weights = dynamics.pairs.initial_weights(seed, dynamics.precision)
        state = State(
            0,
            weights.astype(dynamics.precision.real, "F", copy=False),
            initial_populations(seed, clusters) if populations is None else populations,
            np.zeros(clusters) if antigen is None else antigen,
        )
        return dynamics.applied(dynamics.schedule.between(0, 1), state)

    @property
    def start_arrays(self) -> dict[str, Floats | None]:
        """The weights, populations and antigen that the user chose, at their full size."""
        start, clusters = self.start, self.dynamics.params.clusters
        populations = None if start.populations is None else np.full(clusters, start.populations)
        return {"weights": start.weights, "populations": populations, "antigen": start.antigen}


def checked_setup(
    steps: int,
    start: Start,
    *,
    params: Parameters | None = None,
    changes: Mapping[str, Any] | None = None,
    seed: int | None = None,
    interventions: Iterable[Intervention] = (),
    rules: Rules = NO_RULES,
    precision: str = "double",
) -> Setup:
    """Return the setup for these options of `simulate`. `changes` override some of `params`."""
    steps = whole_number("steps", steps)
    params, decided = checked_parameters(params), {}
    if start.pairs and params.clusters == Parameters.clusters:
        decided = {"clusters": start.pairs.clusters}
    params = with_changes(params, decided | dict(changes or {}))
    start.check(params, held := checked_precision(precision))
    pairs = start.pairs or AllPairs(params.clusters)
    if (rules := rules.compiled(held)).of_arrays and isinstance(pairs, FixedPairs):
        raise ValueError(
            f"With a topology, {rules.described('rule')} cannot be a function of matrices, since "
            "those have all N² pairs. Write it as a function of one edge, under @idg.edge_rule."
        )
    dynamics = Dynamics(params, seed_or_drawn(seed), pairs, held, rules, start.labels)
    dynamics = dynamics.extended(dynamics.checked(interventions, range(steps + 1)))
    held.check(params)
    return Setup(steps, dynamics, start)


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


def read_start(
    initial: Initial | None,
    populations: Populations | None = None,
    topology: Topology | None = None,
) -> Start:
    """Return a private copy of the options `initial`, `populations` and `topology`."""
    start, nodes, order = Start(), None, None
    if topology is not None:
        matrix, names = sparse_matrix("topology", topology, weighted=False)
        nodes = _Nodes.of(topology, matrix.shape[0], names)
        if (loops := np.flatnonzero(matrix.diagonal())).size:
            raise ValueError(
                f"topology has a self-loop at {_name(loops[0], nodes.labels)}, but no cluster acts "
                "on itself. Remove the self-loops first."
            )
        start = Start(pairs := FixedPairs(matrix.indptr, matrix.indices))
        if initial is not None:
            weights, nodes, own, order = _on_topology(initial, pairs, nodes)
            start = Start(pairs, read_only(weights))
    elif initial is not None:
        weights, own = _on_all_pairs(initial)
        start, nodes = Start(AllPairs(own.size), read_only(weights)), own
    if isinstance(initial, Snapshot | nx.Graph):
        amounts = _amounts(initial, own.names or (), with_populations=populations is None)
        x, a = (each if each is None or order is None else each[order] for each in amounts)
        start = replace(start, populations=x, antigen=a)
    if populations is not None:
        names = nodes and (nodes.names or range(nodes.size))
        start = replace(start, populations=checked_populations(populations, names, "cluster"))
    return replace(start, labels=nodes.labels) if nodes else start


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
    differ = start.labels and topology.labels and set(start.labels) != set(topology.labels)
    if differ or set(ours) != set(theirs):  # A snapshot has numbers for nodes, and labels.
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


def _amounts(
    initial: Snapshot | nx.Graph, nodes: Sequence[Hashable], *, with_populations: bool
) -> tuple[Floats | None, Floats | None]:
    if isinstance(initial, Snapshot):
        return initial.populations, initial.antigen
    populations = _node_amounts(initial, nodes, "population") if with_populations else None
    return populations, _node_amounts(initial, nodes, "antigen", default=0.0)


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


def warn_of_losses(setup: Setup, initial: object = None, *, params_given: bool = True) -> None:
    """Warn if a run will not keep the shape of its start, or what governed a snapshot."""
    dynamics, weights = setup.dynamics, setup.start.weights
    if weights is not None and isinstance(dynamics.pairs, AllPairs) and setup.steps:
        edges, pairs = np.count_nonzero(weights), dynamics.pairs.count
        if pairs and edges <= _SPARSE * pairs and dynamics.at(0)[0].mutation:
            warn(
                f"initial has only {edges:,} of the {pairs:,} possible edges, but the model adds "
                "noise to every pair, so nearly all will be edges within a few steps. To keep its "
                "pattern of connections, give the same graph as topology= (--topology) too."
            )
    if not isinstance(initial, Snapshot):
        return
    before = initial._dynamics.until(initial.time)
    held_now = {(type(hold), hold.cluster) for hold in dynamics.schedule.holds_at(1)}
    lost = [
        f"{name} = {value:g}"
        for name, value in asdict(before.at(initial.time)[0]).items()
        if not params_given and name != "clusters" and value != getattr(Parameters(), name)
    ]
    lost += [before.rules.described(o) for o in before.rules.names if o not in dynamics.rules.names]
    lost += ["its topology"] * (type(before.pairs) is FixedPairs is not type(dynamics.pairs))
    lost += [f"precision={before.precision.name!r}"] * (before.precision != dynamics.precision)
    lost += [
        str(hold)
        for hold in before.schedule.holds_at(initial.time + 1)
        if (type(hold), hold.cluster) not in held_now
    ]
    if lost:
        warn(
            f"A start from a snapshot takes only its state, sets the clock to 0, and drops "
            f"{', '.join(lost)}. To go on as that run would, use run.branch({initial.time}, ...)."
        )

"""The options that define a run, checked once for everything that simulates."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats
from idiograph.base.checks import real_number, seed_or_drawn, whole_number
from idiograph.base.resources import require_memory
from idiograph.base.warning import warn
from idiograph.graphs.arrays import Populations, checked_populations, weight_matrix
from idiograph.graphs.views import directed_graph
from idiograph.model.dynamics import Dynamics, Labels
from idiograph.model.interventions import Intervention
from idiograph.model.kernels.noise import initial_populations
from idiograph.model.pairs import AllPairs
from idiograph.model.parameters import Parameters, checked_parameters, with_changes
from idiograph.model.precision import Precision, checked_precision
from idiograph.model.rules import NO_RULES, Rules
from idiograph.model.state import State
from idiograph.run.snapshot import Snapshot

Initial: TypeAlias = ArrayLike | nx.DiGraph | Snapshot


@dataclass(frozen=True, eq=False)
class Start:
    """What the user chose of the first state. What is None comes from the seed."""

    weights: Floats | None = None
    populations: Floats | None = None  # a single number stands for all, however many they are
    antigen: Floats | None = None
    labels: Labels = None

    @property
    def size(self) -> dict[str, int]:
        """The number of clusters, as a parameter, if this start decides it."""
        return {} if self.weights is None else {"clusters": len(self.weights)}

    def check(self, params: Parameters, precision: Precision) -> None:
        """Refuse a start that the model with these parameters cannot be in."""
        clusters = params.clusters
        if self.weights is not None:
            if len(self.weights) != clusters:
                raise ValueError(
                    f"clusters is {clusters}, but must be {len(self.weights)}, the size of "
                    "initial. Set it along with the other parameters."
                )
            self._check_weights(self.weights, params.max_weight, precision.least_weight)
        if self.populations is not None and self.populations.shape not in ((), (clusters,)):
            raise ValueError(
                f"populations has the shape {self.populations.shape}, "
                f"but must be one number, or one for each of the {clusters} clusters."
            )

    def _check_weights(self, weights: Floats, max_weight: float, least: float) -> None:
        names = self.labels or range(len(weights))
        if (loops := np.flatnonzero(weights.diagonal())).size:
            raise ValueError(
                f"initial has a self-loop of weight {weights[loops[0], loops[0]]} at "
                f"{names[loops[0]]!r}, but a cluster's weight on itself must be 0."
            )
        outside = ~((weights >= 0) & (weights <= max_weight))
        for bad, demand in (
            (outside, f"weights must be from 0 to max_weight ({max_weight:g})"),
            ((weights > 0) & (weights < least), f"single precision has none below {least:.1g}"),
        ):
            if bad.any():
                source, target = np.argwhere(bad)[0]
                raise ValueError(
                    f"initial has the weight {weights[source, target]} on the edge "
                    f"{names[source]!r}→{names[target]!r}, but {demand}."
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
            weights.astype(dynamics.precision.real, copy=False),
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
    params = with_changes(checked_parameters(params, **start.size), changes or {})
    start.check(params, held := checked_precision(precision))
    pairs = AllPairs(params.clusters)
    dynamics = Dynamics(params, seed_or_drawn(seed), pairs, held, rules, start.labels)
    dynamics = dynamics.extended(dynamics.checked(interventions, range(steps + 1)))
    held.check(params)
    return Setup(steps, replace(dynamics, rules=rules.compiled(held)), start)


def read_start(initial: Initial | None, populations: Populations | None = None) -> Start:
    """Return a private copy of the options `initial` and `populations`."""
    names: Sequence[Hashable] | None
    if initial is None:
        start, names = Start(), None
    elif isinstance(initial, Snapshot):
        state = initial._state
        start = Start(state.weights, state.populations, state.antigen, initial._dynamics.labels)
        names = range(len(state.populations))
    elif isinstance(initial, nx.Graph):
        weights, names = weight_matrix("initial", directed_graph(initial), _require_room)
        start = Start(
            weights,
            _node_amounts(initial, names, "population") if populations is None else None,
            _node_amounts(initial, names, "antigen", default=0.0),
            _labels([initial.nodes[node].get("label", node) for node in names]),
        )
    else:
        weights, names = weight_matrix("initial", initial, _require_room)
        start = Start(weights, labels=_labels(names))
    if populations is None:
        return start
    return replace(start, populations=checked_populations(populations, names, "cluster"))


def _require_room(size: int) -> None:
    require_memory(f"A start with {size:,} clusters", 8 * size**2, "use a smaller graph")


def _labels(names: Sequence[Hashable]) -> tuple[str, ...] | None:
    labels = tuple(map(str, names))
    return None if labels == tuple(map(str, range(len(labels)))) else labels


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


def warn_of_losses(initial: object, dynamics: Dynamics, *, params_given: bool) -> None:
    """Warn if a run that starts from a snapshot lacks something that governed the snapshot."""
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

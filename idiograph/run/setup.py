"""From the options of `simulate`, some of which may be functions, to a run that can begin."""

from __future__ import annotations

import inspect
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np

from idiograph.base.arrays import short_digest
from idiograph.base.checks import whole_number
from idiograph.base.display import listed
from idiograph.base.user_errors import function_name, users_line
from idiograph.base.warning import warn
from idiograph.graphs.arrays import sparse_matrix
from idiograph.model.dynamics import Dynamics
from idiograph.model.interventions import Decide
from idiograph.model.kernels.noise import initial_populations
from idiograph.model.pairs import AllPairs, FixedPairs
from idiograph.model.parameters import Parameters, checked_parameters, with_changes
from idiograph.model.precision import checked_precision
from idiograph.model.rules import NO_RULES, Rules
from idiograph.model.state import State
from idiograph.run.snapshot import Snapshot
from idiograph.run.start import Start

# The options that may be functions, in the order in which they are read. An option's place here
# keys its `rng`, so the order never changes.
PARTS = ("topology", "initial", "populations", "interventions")
Maker = Callable[..., Any]

_SPARSE = 0.5  # the largest share of all pairs that a sparse start has


@dataclass(frozen=True, eq=False)
class Setup:
    """A run that has not been simulated yet."""

    steps: int
    dynamics: Dynamics
    start: Start
    decisions: tuple[Decide, ...] = ()

    def first_state(self) -> State:
        """Return the state at time 0, with that time's interventions."""
        dynamics, start = self.dynamics, self.start
        seed, clusters, weights = dynamics.seed, dynamics.params.clusters, start.weights
        if weights is None:
            weights = dynamics.pairs.initial_weights(seed, dynamics.precision)
        populations = start.populations
        state = State(
            0,
            weights.astype(dynamics.precision.real, "F", copy=False),
            initial_populations(seed, clusters)
            if populations is None
            else np.full(clusters, populations),
            np.zeros(clusters) if start.antigen is None else start.antigen,
        )
        return dynamics.applied(dynamics.schedule.between(0, 1), state)

    def start_digests(self) -> dict[str, str | None]:
        """Return digests of what the user chose of the start, by their names in a folder."""
        digests = {"initial weights": self.start.weights_digest}
        for name in ("populations", "antigen"):
            given = getattr(self.start, name)
            full = None if given is None else np.full(self.dynamics.params.clusters, given, "<f8")
            digests[f"initial {name}"] = None if full is None else short_digest(full.tobytes())
        pairs = self.dynamics.pairs
        return digests | ({"topology": pairs.digest[:16]} if isinstance(pairs, FixedPairs) else {})


def arguments_of(function: Maker) -> list[str] | None:
    """Return the names that a function takes, or None if it takes any."""
    parameters = inspect.signature(function).parameters.values()
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return [parameter.name for parameter in parameters]


@dataclass(frozen=True)
class _Call:
    """A function that was given for an option, with the swept values that it takes."""

    option: str
    function: Maker
    swept: tuple[tuple[str, Any], ...]
    takes_rng: bool

    @classmethod
    def at(cls, option: str, function: Maker, point: Mapping[str, Any]) -> _Call:
        taken = arguments_of(function)
        swept = tuple(item for item in point.items() if taken is None or item[0] in taken)
        takes_rng = "rng" in inspect.signature(function).parameters and "rng" not in point
        return cls(option, function, swept, takes_rng)

    def result(self, seed: int = 0) -> Any:
        given = dict(self.swept)
        if self.takes_rng:
            key = np.random.SeedSequence(seed, spawn_key=[PARTS.index(self.option)])
            given["rng"] = np.random.Generator(np.random.PCG64(key))
        try:
            inspect.signature(self.function).bind(**given)
        except TypeError as error:
            raise ValueError(
                f"The function that is given as {self.option} cannot be called ({error}). It gets "
                "only rng and the names that are swept."
            ) from None
        try:
            return _reusable(self.function(**given))
        except Exception as error:
            if isinstance(error, ValueError) and not users_line(error):  # It is one of our own.
                raise
            raise ValueError(f"{self.option} raised {error!r}{users_line(error)}.") from error

    def repeats(self, seed: int) -> bool:
        """Return whether two calls give the same, without drawing from a global generator."""
        results = []
        with _other_global_draws():
            states = [global_generators()]
            for _ in range(2):
                results.append(_likeness(self.option, self.result(seed)))
                states.append(global_generators())
        # Only one thread calls a function without rng, so it may seed a global generator.
        return results[0] == results[1] and states[0 if self.takes_rng else 1] == states[2]


def _reusable(value: Any) -> Any:
    return list(value) if isinstance(value, Iterator) else value


def global_generators() -> object:
    """Return the state of Python's and NumPy's global random generators."""
    _, key, *rest = np.random.get_state()  # noqa: NPY002
    return random.getstate(), np.asarray(key).tobytes(), rest


@contextmanager
def _other_global_draws() -> Iterator[None]:
    """Move the global generators on, so that even seeding them anew shows. Then put them back."""
    pythons, numpys = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.random(), np.random.random()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)  # noqa: NPY002


@dataclass(frozen=True, eq=False)
class Recipe:
    """The options of a run but its seed. `start` has what is read already, and `parts` the rest."""

    steps: int
    parts: Mapping[str, Any]
    params: Parameters | None = None
    rules: Rules = NO_RULES
    precision: str = "double"
    changes: Mapping[str, Any] = field(default_factory=dict)  # These override some of `params`.
    start: Start = field(default_factory=Start)

    @classmethod
    def of(
        cls, steps: int, params: Parameters | None, rules: Rules, precision: str, **parts: Any
    ) -> Recipe:
        """Return the recipe for the options of a public function."""
        given = {option: _reusable(parts[option]) for option in PARTS if parts[option] is not None}
        return cls(steps, given, params, rules.compiled(checked_precision(precision)), precision)

    @property
    def functions(self) -> dict[str, Maker]:
        """The options that are functions. After `at`, only those that take ``rng`` are left."""
        parts = ((o, p.function if isinstance(p, _Call) else p) for o, p in self.parts.items())
        return {option: part for option, part in parts if callable(part)}

    def at(self, point: Mapping[str, Any], known: dict[object, Start] | None = None) -> Recipe:
        """Return the recipe at a point of a sweep, with all settled that needs no seed.

        Points share the starts in `known`, so that none is read or held twice.
        """
        known = {} if known is None else known
        start, parts, key = self.start, dict[str, Any](), tuple[object, ...]()
        for option, part in self.parts.items():
            call = _Call.at(option, part, point) if callable(part) else None
            key += (option, call and call.swept)
            if call and call.takes_rng:
                parts[option] = call
            elif parts or option == "interventions":  # It is read after something that is drawn.
                value = call.result() if call else part
                parts[option] = value if option == "interventions" else deepcopy(value)
            else:
                if key not in known:
                    known[key] = self._read(start, option, call.result() if call else part)
                start = known[key]
        return replace(self, start=start, parts=parts)

    def setup(self, seed: int) -> Setup:
        """Return the checked run with this seed, once `at` has settled the recipe."""
        steps, start = whole_number("steps", self.steps), self.start
        parts = {o: p.result(seed) if isinstance(p, _Call) else p for o, p in self.parts.items()}
        interventions = parts.pop("interventions", None)
        for option, value in parts.items():
            start = self._read(start, option, value)
        params, decided = checked_parameters(self.params), {}
        if start.pairs and params.clusters == Parameters.clusters:
            decided = {"clusters": start.pairs.clusters}
        params = with_changes(params, decided | dict(self.changes))
        start.check(params, precision := checked_precision(self.precision))
        precision.check(params)
        pairs, rules = start.pairs or AllPairs(params.clusters), self.rules.compiled(precision)
        if rules.of_arrays and isinstance(pairs, FixedPairs):
            raise ValueError(
                f"With a topology, {rules.described('rule')} cannot be a function of matrices, "
                "since those have all N² pairs. Write it for one edge, under @idg.edge_rule."
            )
        dynamics = Dynamics(
            params, seed, pairs, precision, rules, start.labels, attributes=start.attributes
        )
        fixed, decisions = dynamics.checked(
            () if interventions is None else interventions, range(steps + 1)
        )
        return Setup(steps, dynamics.extended(fixed), start, tuple(decisions))

    def _read(self, start: Start, option: str, value: Any) -> Start:
        if value is None:
            return start
        if option == "initial":
            needed = self.parts.get("populations") is None or "populations" in self.functions
            return start.with_initial(value, needs_populations=needed)
        return start.with_topology(value) if option == "topology" else start.with_populations(value)

    def require_repeatable(
        self, points: Sequence[Mapping[str, Any]], seed: int, doubtful: Sequence[Mapping[str, Any]]
    ) -> None:
        """Refuse a function whose result at one of the points depends on more than its arguments.

        A protocol without ``rng`` is only warned of, and tried only at the `doubtful` points,
        because earlier releases let it do as it liked.
        """
        for option, function in self.functions.items():
            is_strict = option != "interventions" or _Call.at(option, function, points[0]).takes_rng
            calls = (_Call.at(option, function, at) for at in (points if is_strict else doubtful))
            if all(call.repeats(seed) for call in {call.swept: call for call in calls}.values()):
                continue
            message = (
                f"The function {function_name(function)}, given as {option}, draws from a global "
                "random generator or keeps a state, so the runs cannot be repeated. Let it take "
                "rng and draw only from that; networkx takes it as seed=rng."
            )
            if is_strict:
                raise ValueError(message)
            warn(message)


def _likeness(option: str, value: Any) -> object:
    """Return something that is equal for two results of a function if they give the same run."""
    if value is None or isinstance(value, Snapshot):
        return value
    if option == "interventions":
        items = value if isinstance(value, Iterable) else [value]
        return [list(item.times) if isinstance(item, Decide) else item for item in items]
    if option == "populations":
        return dict(value) if hasattr(value, "keys") else np.asarray(value).tolist()
    matrix, names = sparse_matrix(option, value, weighted=option == "initial")
    arrays = (short_digest(each.tobytes()) for each in (matrix.indptr, matrix.indices, matrix.data))
    nodes = [repr(data) for data in value.nodes.values()] if isinstance(value, nx.Graph) else None
    return *arrays, names and list(names), nodes


def warn_of_losses(setup: Setup, initial: object = None, *, params_given: bool = True) -> bool:
    """Warn of what a run will not keep of its start, and return whether there is any."""
    losses = list(_losses(setup, initial, params_given))
    for loss in losses:
        warn(loss)
    return bool(losses)


def _losses(setup: Setup, initial: object, params_given: bool) -> Iterator[str]:
    """Yield a warning for lost attributes, a lost shape, and what governed a snapshot."""
    dynamics, weights = setup.dynamics, setup.start.weights
    if dropped := setup.start.dropped:
        yield (
            f"A run keeps only numbers and text on its nodes, under names that are text. So it "
            f"drops the other values of {listed(list(map(repr, dropped)))}. To keep a position or "
            "another list, give each of its parts an attribute of its own."
        )
    if weights is not None and isinstance(dynamics.pairs, AllPairs) and setup.steps:
        edges, pairs = np.count_nonzero(weights), dynamics.pairs.count
        if pairs and edges <= _SPARSE * pairs and dynamics.at(0)[0].mutation:
            yield (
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
    lost += ["its topology"] * (
        isinstance(before.pairs, FixedPairs) and isinstance(dynamics.pairs, AllPairs)
    )
    lost += [f"precision={before.precision.name!r}"] * (before.precision != dynamics.precision)
    lost += [
        str(hold)
        for hold in before.schedule.holds_at(initial.time + 1)
        if (type(hold), hold.cluster) not in held_now
    ]
    if lost:
        yield (
            f"A start from a snapshot takes only its state, sets the clock to 0, and drops "
            f"{', '.join(lost)}. To go on as that run would, use run.branch({initial.time}, ...)."
        )

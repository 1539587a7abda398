"""What an experimenter does to a run. Interventions draw no random numbers.

Each kind says how it is checked, applied, stored, typed and put into words. Those members have an
underscore, since the kinds are public and those members are not.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from idiograph.base.checks import SEED_LIMIT, real_number, shown, whole_number
from idiograph.model.parameters import PARAMETER_NAMES, Parameters, checked_rate

if TYPE_CHECKING:  # the command line lists the kinds without loading NumPy
    from idiograph.model.pairs import Pairs
    from idiograph.model.state import State

_LATEST = 2**62
CLUSTER_FIELDS = ("cluster", "source", "target")

KINDS: dict[str, type[Intervention]] = {}


class Kind(NamedTuple):
    """How files and commands speak of a kind of intervention."""

    name: str  # in run files and experiment files
    option: str
    form: str  # of the option's value: the fields in their order
    purpose: str
    words: str  # a template for `in_words`
    quantity: str = ""  # the array of `State` that it changes for one cluster


class Intervention:
    """The base of all kinds. Its defaults suit a dataclass that acts once, at `time`."""

    _KIND: ClassVar[Kind]

    def __init_subclass__(cls) -> None:
        if "_KIND" in vars(cls):
            KINDS[cls._KIND.name] = cls

    def _normalise(self, *amounts: str) -> None:
        """Check the time, the clusters and these fields, and give each its one type."""
        values = vars(self)  # the classes are frozen
        for name, value in values.items():
            if name in amounts:
                values[name] = real_number(name, value)
            elif name in ("time", "start") or (
                name in CLUSTER_FIELDS and not isinstance(value, str)
            ):
                values[name] = whole_number(name, value)

    def _check(self, params: Parameters, pairs: Pairs) -> None:
        """Refuse what the pairs, or the parameters of its time, forbid."""

    def _apply(self, state: State, pairs: Pairs) -> None:
        """Change the state of its first time in place."""

    def _settings(self) -> Mapping[str, Any]:
        """Return the parameters, or the seed, that it sets from its time on."""
        return {}

    def _table(self) -> dict[str, Any]:
        """Return what files hold of it."""
        return asdict(self)  # type: ignore[call-overload, no-any-return]

    @classmethod
    def _keys(cls) -> dict[str, bool]:
        """Return the keys that its table may have, and whether each is required."""
        return {field.name: field.default is MISSING for field in fields(cls)}  # type: ignore[arg-type]

    @classmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        return cls(**table)


class Hold(Intervention):
    """The base of the kinds that keep one quantity of a cluster at a level for a while."""

    start: int
    stop: int | None
    cluster: int | str
    _MAY_OVERLAP: ClassVar[bool] = False  # with others of its kind

    @property
    def _level(self) -> float:
        raise NotImplementedError

    def _normalise(self, *amounts: str) -> None:
        super()._normalise(*amounts)
        if self.stop is not None:
            whole_number("stop", self.stop, low=self.start + 1)
            vars(self)["stop"] = whole_number("stop", self.stop, high=_LATEST)

    @property
    def _end(self) -> float:
        return math.inf if self.stop is None else self.stop

    def _apply(self, state: State, pairs: Pairs) -> None:
        getattr(state, self._KIND.quantity)[self.cluster] = self._level

    @classmethod
    def _keys(cls) -> dict[str, bool]:
        return super()._keys() | {"stop": False}  # TOML has no None

    @classmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        return cls(**{"stop": None, **table})


def kind_of(item: Intervention | type[Intervention]) -> Kind:
    """Return the description of an intervention's kind."""
    return item._KIND


def first_time(item: Intervention) -> int:
    """Return the time at which an intervention first acts."""
    return int(vars(item)["start" if isinstance(item, Hold) else "time"])


def clusters_of(item: Intervention) -> list[int]:
    """Return the clusters that a checked intervention names."""
    return [int(vars(item)[name]) for name in CLUSTER_FIELDS if name in vars(item)]


def dosed_clusters(items: Iterable[Intervention]) -> set[int]:
    """Return the clusters to which checked interventions give antigen."""
    return {clusters_of(item)[0] for item in items if item._KIND.quantity == "antigen"}


def with_clusters(item: Intervention, change: Callable[[str, Any], int | str]) -> Intervention:
    """Return a copy in which each cluster is `change(field, cluster)`."""
    table = item._table()
    clusters = {name: change(name, table[name]) for name in CLUSTER_FIELDS if name in table}
    return item._from_table(table | clusters)


def labelled(item: Intervention, labels: Sequence[str] | None) -> Intervention:
    """Return an intervention that names its clusters by label, where that is unambiguous."""

    def label(_: str, number: int) -> int | str:
        return labels[number] if labels and labels.count(labels[number]) == 1 else number

    return with_clusters(item, label)


def in_words(item: Intervention, name_of: Callable[[int], str]) -> str:
    """Return what a checked intervention does, without its time. `name_of` names a cluster."""
    table = item._table()
    names = {field: name_of(table[field]) for field in CLUSTER_FIELDS if field in table}
    changes = ", ".join(f"{name} = {value:g}" for name, value in item._settings().items())
    added = ", added to what is there" if table.get("add") else ""
    return item._KIND.words.format(**table | names, changes=changes) + added


def as_table(item: Intervention) -> dict[str, Any]:
    """Return an intervention as plain values, with its `kind`."""
    return {"kind": item._KIND.name} | item._table()


def table_keys(kind: str) -> dict[str, bool]:
    """Return the keys that the table of a kind may have, and whether each is required."""
    return KINDS[kind]._keys()


def from_table(kind: str, /, **table: Any) -> Intervention:
    """Return the intervention that plain values stand for."""
    return KINDS[kind]._from_table(table)


@dataclass(frozen=True)
class Injection(Intervention):
    """A dose of antigen. The state at `time` includes it.

    Parameters
    ----------
    time : int
        The time at which it acts.
    cluster : int or str
        The cluster's number, or its label if the run began from a labelled graph.
    amount : float
        The antigen that the cluster then holds, or with `add` gains.
    add : bool, default False
        Add `amount` to the antigen that is left, instead of replacing it as the paper does.

    See Also
    --------
    SelfAntigen, Transfer, Run.clearance_times

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import idiograph as idg
    >>> dose = idg.Injection(time=500, cluster=7, amount=150)
    >>> run = idg.simulate(1000, seed=1, interventions=[dose])
    >>> run.antigen[[499, 500, 1000], 7].tolist()
    [0.0, 150.0, 0.0]
    """

    time: int
    cluster: int | str
    amount: float
    _: KW_ONLY
    add: bool = False

    _KIND = Kind(
        "injection",
        "inject",
        "TIME:CLUSTER:AMOUNT[:add]",
        "Set a cluster's antigen, or add to it.",
        "Dose of {amount:g} on {cluster}",
        "antigen",
    )

    def __post_init__(self) -> None:
        self._normalise("amount")
        if self.add not in (True, False):
            raise ValueError(f"add is {shown(self.add)}, but must be true or false.")
        vars(self)["add"] = bool(self.add)

    def _apply(self, state: State, pairs: Pairs) -> None:
        left = float(state.antigen[int(self.cluster)]) if self.add else 0.0
        state.antigen[int(self.cluster)] = self.amount + left


@dataclass(frozen=True)
class Transfer(Intervention):
    """Passive immunisation: clones added to a cluster. The state at `time` includes them.

    Parameters
    ----------
    time : int
        The time at which it acts.
    cluster : int or str
        The cluster's number, or its label if the run began from a labelled graph.
    amount : float
        What is added to its population.

    See Also
    --------
    Injection, Knockout

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(20, seed=1, interventions=[idg.Transfer(10, 7, 50)])
    >>> run.populations[[9, 10], 7].round(1).tolist()
    [0.4, 50.4]
    """

    time: int
    cluster: int | str
    amount: float

    _KIND = Kind(
        "transfer",
        "transfer",
        "TIME:CLUSTER:AMOUNT",
        "Add to a cluster's population.",
        "Transfer of {amount:g} to {cluster}",
        "populations",
    )

    def __post_init__(self) -> None:
        self._normalise("amount")

    def _apply(self, state: State, pairs: Pairs) -> None:
        cluster = int(self.cluster)
        state.populations[cluster] = float(state.populations[cluster]) + self.amount


@dataclass(frozen=True)
class SelfAntigen(Hold):
    """Antigen that the body replenishes: held at one level for the times ``range(start, stop)``.

    From `stop` on it is removed like any other antigen.

    Parameters
    ----------
    start : int
        The first time at which it is held.
    stop : int or None
        The first time at which it is free again. None holds it for good.
    cluster : int or str
        The cluster's number, or its label if the run began from a labelled graph.
    level : float
        The amount that the cluster holds.

    See Also
    --------
    Injection, Knockout

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(200, seed=1, interventions=[idg.SelfAntigen(10, 20, 7, 5)])
    >>> run.antigen[[9, 10, 19, 200], 7].tolist()
    [0.0, 5.0, 5.0, 0.0]
    """

    start: int
    stop: int | None
    cluster: int | str
    level: float

    _KIND = Kind(
        "self_antigen",
        "self-antigen",
        "START:[STOP]:CLUSTER:LEVEL",
        "Hold a cluster's antigen at a level.",
        "Antigen held at {level:g} on {cluster}",
        "antigen",
    )

    def __post_init__(self) -> None:
        self._normalise("level")

    @property
    def _level(self) -> float:
        return self.level


@dataclass(frozen=True)
class Knockout(Hold):
    """A cluster removed: its population is held at 0 for the times ``range(start, stop)``.

    Its weights follow the equations, and antigen on it still stimulates others. From `stop` on
    the bone marrow fills it again.

    Parameters
    ----------
    start : int
        The first time at which it is held.
    stop : int or None
        The first time at which it is free again. None holds it for good.
    cluster : int or str
        The cluster's number, or its label if the run began from a labelled graph.

    See Also
    --------
    Transfer, SetWeight, Run.branch

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(20, seed=1, interventions=[idg.Knockout(10, 20, 7)])
    >>> run.populations[[10, 19, 20], 7].tolist()
    [0.0, 0.0, 0.05]
    """

    start: int
    stop: int | None
    cluster: int | str

    _KIND = Kind(
        "knockout",
        "knockout",
        "START:[STOP]:CLUSTER",
        "Hold a cluster's population at 0.",
        "Knock-out of {cluster}",
        "populations",
    )
    _MAY_OVERLAP = True

    def __post_init__(self) -> None:
        self._normalise()

    @property
    def _level(self) -> float:
        return 0.0


@dataclass(frozen=True)
class SetWeight(Intervention):
    """One edge's weight, set once. The state at `time` includes it; then it learns as before.

    Parameters
    ----------
    time : int
        The time at which it acts.
    source : int or str
        The cluster that the edge leaves, by number or by label.
    target : int or str
        The cluster that the edge enters, by number or by label. It is not `source`.
    weight : float
        The new weight, from 0, which removes the edge, to ``max_weight``.

    See Also
    --------
    Knockout, Run.weight_history

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(20, seed=1, interventions=[idg.SetWeight(10, 3, 7, 20)])
    >>> run[10].graph.edges[3, 7]
    {'weight': 20.0}
    >>> idg.main_stimulator(run[10], 7)
    3
    """

    time: int
    source: int | str
    target: int | str
    weight: float

    _KIND = Kind(
        "set_weight",
        "set-weight",
        "TIME:SOURCE:TARGET:WEIGHT",
        "Set an edge's weight.",
        "Weight from {source} to {target} set to {weight:g}",
    )

    def __post_init__(self) -> None:
        self._normalise("weight")
        if self.source == self.target:
            raise ValueError(
                f"source and target are both {self.source!r}, but a cluster has no edge to itself."
            )

    def _check(self, params: Parameters, pairs: Pairs) -> None:
        if self.weight > params.max_weight:
            raise ValueError(f"it exceeds max_weight, which is {params.max_weight:g} at that time")
        if pairs.ids(self.source, self.target) < 0:
            raise ValueError("the topology does not have that pair, so it can never be an edge")

    def _apply(self, state: State, pairs: Pairs) -> None:
        state.weights[pairs.index(pairs.ids(int(self.source), int(self.target)))] = self.weight


@dataclass(frozen=True, init=False, repr=False)
class SetParameters(Intervention):
    """New parameters, which govern the steps from `time` on.

    Parameters
    ----------
    time : int
        The time at which it acts.

        The state at this time is still that of the old parameters.
    **changes : float
        Any fields of `Parameters` but ``clusters``. They are kept as pairs in ``changes``.

    See Also
    --------
    Parameters, Run.branch, sweep

    Examples
    --------
    Without learning and noise, the weights stay as they are:

    >>> import idiograph as idg
    >>> freeze = idg.SetParameters(100, plasticity=0, mutation=0)
    >>> run = idg.simulate(200, seed=1, interventions=[freeze])
    >>> bool((run[200].weights == run[100].weights).all())
    True
    """

    time: int
    changes: tuple[tuple[str, float], ...]

    _KIND = Kind(
        "set_parameters",
        "set-parameters",
        "TIME:NAME=VALUE[,...]",
        "Change parameters on the way.",
        "Parameters set to {changes}",
    )

    def __init__(self, time: int, **changes: float) -> None:
        if not changes:
            raise ValueError(
                "SetParameters needs at least one parameter to change, for example plasticity=0."
            )
        pairs = sorted((name, checked_rate(name, value)) for name, value in changes.items())
        vars(self).update(time=whole_number("time", time), changes=tuple(pairs))

    def __repr__(self) -> str:
        return f"SetParameters({', '.join(f'{k}={value}' for k, value in self._table().items())})"

    def _settings(self) -> Mapping[str, Any]:
        return dict(self.changes)

    def _table(self) -> dict[str, Any]:
        return {"time": self.time, **self._settings()}

    @classmethod
    def _keys(cls) -> dict[str, bool]:
        return {"time": True} | dict.fromkeys(PARAMETER_NAMES[1:], False)


@dataclass(frozen=True)
class Reseed(Intervention):
    """Another future: from `time` on, the noise is that of another seed.

    Parameters
    ----------
    time : int
        The time at which it acts.

        It is the first whose ``run.noise(time)`` is the new seed's.
    seed : int
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

    See Also
    --------
    Run.branch, Run.noise

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(100, seed=1)
    >>> other = idg.simulate(100, seed=1, interventions=[idg.Reseed(50, 2)])
    >>> other[50] == run[50], other[51] == run[51]
    (True, False)
    """

    time: int
    seed: int

    _KIND = Kind(
        "reseed", "reseed", "TIME:SEED", "Go on with another seed's noise.", "Noise of seed {seed}"
    )

    def __post_init__(self) -> None:
        self._normalise()
        vars(self)["seed"] = whole_number("seed", self.seed, high=SEED_LIMIT)

    def _settings(self) -> Mapping[str, Any]:
        return {"seed": self.seed}


@dataclass(frozen=True, init=False)
class Decide:
    """Interventions that a function of yours chooses on the way, from the run so far.

    What it returns becomes plain interventions, which ``run.interventions`` lists. So the run
    equals one that was given those from the start, and no replay needs the function.

    Parameters
    ----------
    times : int or iterable of int
        The time, or the times, at which the function is called.
    function : callable
        It gets the `Run` so far, in which ``run[-1]`` is now, with this time's other interventions.
        It returns interventions for now or later, or None.

    See Also
    --------
    Injection, simulate, Run.branch

    Examples
    --------
    >>> import idiograph as idg
    >>> def dose_the_largest(run):
    ...     return [idg.Injection(run[-1].time, int(run[-1].populations.argmax()), 150)]
    >>> run = idg.simulate(600, seed=1, interventions=[idg.Decide(500, dose_the_largest)])
    >>> (dose,) = run.interventions
    >>> dose.time, dose.cluster == int(run[500].populations.argmax())
    (500, True)
    """

    times: Sequence[int]
    function: Callable[[Any], Any]

    def __init__(self, times: int | Iterable[int], function: Callable[[Any], Any]) -> None:
        if not callable(function):
            raise ValueError(f"function is {function!r}, but must be a function of the run so far.")
        ascending: Sequence[int]
        if isinstance(times, range) and times.step > 0 and times.start >= 0:
            ascending = times
        else:
            listed = times if isinstance(times, Iterable) else [times]
            ascending = tuple(sorted({whole_number("A time of Decide", time) for time in listed}))
        if not ascending:
            raise ValueError(f"times is {times!r}, but Decide needs at least one time.")
        vars(self).update(times=ascending, function=function)

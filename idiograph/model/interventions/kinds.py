"""The kinds of intervention. Each says how it is checked, applied, stored and typed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from idiograph.base.checks import SEED_LIMIT, shown, whole_number
from idiograph.model.interventions.protocol import Hold, Intervention, Kind
from idiograph.model.parameters import PARAMETER_NAMES, Parameters, checked_rate

if TYPE_CHECKING:
    from idiograph.model.state import State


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
        "antigen",
    )

    def __post_init__(self) -> None:
        self._normalise("amount")
        if self.add not in (True, False):
            raise ValueError(f"add is {shown(self.add)}, but must be true or false.")
        vars(self)["add"] = bool(self.add)

    def _apply(self, state: State) -> None:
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
        "populations",
    )

    def __post_init__(self) -> None:
        self._normalise("amount")

    def _apply(self, state: State) -> None:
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

    _KIND = Kind("set_weight", "set-weight", "TIME:SOURCE:TARGET:WEIGHT", "Set an edge's weight.")

    def __post_init__(self) -> None:
        self._normalise("weight")
        if self.source == self.target:
            raise ValueError(
                f"source and target are both {self.source!r}, but a cluster has no edge to itself."
            )

    def _check(self, params: Parameters) -> None:
        if self.weight > params.max_weight:
            raise ValueError(f"{self} exceeds max_weight, which is then {params.max_weight:g}.")

    def _apply(self, state: State) -> None:
        state.weights[int(self.source), int(self.target)] = self.weight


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
        "set_parameters", "set-parameters", "TIME:NAME=VALUE[,...]", "Change parameters on the way."
    )

    def __init__(self, time: int, **changes: float) -> None:
        if not changes:
            raise ValueError("SetParameters changes nothing, but needs such as plasticity=0.")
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

    _KIND = Kind("reseed", "reseed", "TIME:SEED", "Go on with another seed's noise.")

    def __post_init__(self) -> None:
        self._normalise()
        vars(self)["seed"] = whole_number("seed", self.seed, high=SEED_LIMIT)

    def _settings(self) -> Mapping[str, Any]:
        return {"seed": self.seed}

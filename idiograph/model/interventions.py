"""What an experimenter does to a run. Interventions draw no random numbers."""

from dataclasses import KW_ONLY, dataclass

from idiograph.base.checks import real_number, shown, whole_number

_LATEST = 2**62


def _normalise(intervention: "Intervention", time: str, quantity: str) -> None:
    values = vars(intervention)  # the class is frozen
    values[time] = whole_number(time, values[time])
    values[quantity] = real_number(quantity, values[quantity])
    if not isinstance(intervention.cluster, str):
        values["cluster"] = whole_number("cluster", intervention.cluster)


@dataclass(frozen=True)
class Injection:
    """A dose of antigen. The state at `time` includes it.

    Parameters
    ----------
    time : int
        When it is given.
    cluster : int or str
        The cluster's number, or its label if the run began from a labelled graph.
    amount : float
        The antigen that the cluster then holds.
    add : bool, default False
        Add `amount` to the antigen that is left, instead of replacing it as the paper does.

    Examples
    --------
    >>> Injection(time=5000, cluster=7, amount=150)
    Injection(time=5000, cluster=7, amount=150.0, add=False)
    """

    time: int
    cluster: int | str
    amount: float
    _: KW_ONLY
    add: bool = False

    def __post_init__(self) -> None:
        _normalise(self, "time", "amount")
        if self.add not in (True, False):
            raise ValueError(f"add is {shown(self.add)}, but must be true or false.")
        vars(self)["add"] = bool(self.add)


@dataclass(frozen=True)
class Transfer:
    """Passive immunisation: clones added to a cluster. The state at `time` includes them.

    Parameters
    ----------
    time : int
        When they are given.
    cluster : int or str
        The cluster's number, or its label.
    amount : float
        What is added to its population.
    """

    time: int
    cluster: int | str
    amount: float

    def __post_init__(self) -> None:
        _normalise(self, "time", "amount")


@dataclass(frozen=True)
class SelfAntigen:
    """Antigen that the body replenishes: held at one level for the times ``range(start, stop)``.

    From `stop` on it is removed like any other antigen.

    Parameters
    ----------
    start : int
        The first time at which it is held.
    stop : int or None
        The first time at which it is free again. None holds it for good.
    cluster : int or str
        The cluster's number, or its label.
    level : float
        The amount that the cluster holds.
    """

    start: int
    stop: int | None
    cluster: int | str
    level: float

    def __post_init__(self) -> None:
        _normalise(self, "start", "level")
        if self.stop is not None:
            whole_number("stop", self.stop, low=self.start + 1)
            vars(self)["stop"] = whole_number("stop", self.stop, high=_LATEST)


Intervention = Injection | Transfer | SelfAntigen

# The names that experiment files and run files use.
KINDS: dict[str, type[Intervention]] = {
    "injection": Injection,
    "transfer": Transfer,
    "self_antigen": SelfAntigen,
}


def kind_of(intervention: Intervention) -> str:
    """Return the name of an intervention's kind."""
    return next(name for name, kind in KINDS.items() if isinstance(intervention, kind))


def first_time(intervention: Intervention) -> int:
    """Return the time at which an intervention first acts."""
    return intervention.start if isinstance(intervention, SelfAntigen) else intervention.time


def holds_at(hold: SelfAntigen, time: int) -> bool:
    """Return whether a self-antigen is held at `time`."""
    return hold.start <= time and (hold.stop is None or time < hold.stop)

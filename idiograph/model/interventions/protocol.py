"""What every kind of intervention provides, and how the rest of the package asks for it.

The members have an underscore, since the kinds are public and those members are not.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, asdict, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from idiograph.base.checks import real_number, whole_number
from idiograph.model.parameters import Parameters

if TYPE_CHECKING:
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

    def _check(self, params: Parameters) -> None:
        """Refuse what the parameters of its time forbid. Its clusters are numbers by now."""

    def _apply(self, state: State) -> None:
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

    def _holds_at(self, time: int) -> bool:
        return self.start <= time and (self.stop is None or time < self.stop)

    def _apply(self, state: State) -> None:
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


def as_table(item: Intervention) -> dict[str, Any]:
    """Return an intervention as plain values, with its `kind`."""
    return {"kind": item._KIND.name} | item._table()


def table_keys(kind: str) -> dict[str, bool]:
    """Return the keys that the table of a kind may have, and whether each is required."""
    return KINDS[kind]._keys()


def from_table(kind: str, /, **table: Any) -> Intervention:
    """Return the intervention that plain values stand for."""
    return KINDS[kind]._from_table(table)

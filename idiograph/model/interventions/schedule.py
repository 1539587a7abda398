"""A run's interventions, checked against the run and looked up by time."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from idiograph.base.arrays import Floats
from idiograph.base.checks import whole_number
from idiograph.base.warning import warn
from idiograph.model.interventions.protocol import (
    KINDS,
    Hold,
    Intervention,
    clusters_of,
    first_time,
    kind_of,
    labelled,
    with_clusters,
)
from idiograph.model.parameters import Parameters

if TYPE_CHECKING:
    from idiograph.model.state import State


def cluster_number(name: str, cluster: object, clusters: int, labels: Sequence[str] | None) -> int:
    """Return the number of a cluster that is given by number or by label."""
    if isinstance(cluster, str) and labels is not None:
        if (count := labels.count(cluster)) != 1:
            raise ValueError(
                f"{name} is {cluster!r}, which is the label of {count} clusters, but must be "
                f"the label of one, or a number from 0 to {clusters - 1}."
            )
        return labels.index(cluster)
    number = whole_number(name, cluster, high=clusters - 1)
    if labels and labels[number] != str(number) and str(number) in labels:
        warn(
            f"{name} is the number {number}, which counts from 0 and so means the cluster labelled "
            f"{labels[number]!r}; give a label as text, such as '{number}'."
        )
    return number


def checked_interventions(
    given: Iterable[Intervention] | Intervention,
    times: range,
    clusters: int,
    labels: Sequence[str] | None,
) -> tuple[Intervention, ...]:
    """Return the interventions with clusters as numbers, if all of them fall within the run."""

    def checked(item: object) -> Intervention:
        if not isinstance(item, Intervention):
            kinds = ", ".join(kind.__name__ for kind in KINDS.values())
            raise ValueError(f"interventions holds {item!r}, but may only hold these: {kinds}.")
        whose = f"The {kind_of(item).name.replace('_', '-')}'s"
        whole_number(f"{whose} time", first_time(item), low=times[0], high=times[-1])
        return with_clusters(
            item, lambda name, cluster: cluster_number(f"{whose} {name}", cluster, clusters, labels)
        )

    return tuple(map(checked, given if isinstance(given, Iterable) else [given]))


class Settings(NamedTuple):
    """What governs the steps from a time on."""

    time: int
    params: Parameters
    seed: int


class Schedule:
    """Checked interventions. Those at one time act in the order given."""

    def __init__(
        self, interventions: Iterable[Intervention], labels: Sequence[str] | None = None
    ) -> None:
        self.interventions = tuple(sorted(interventions, key=first_time))
        self._holds = [item for item in self.interventions if isinstance(item, Hold)]
        self._starting: dict[int, list[Intervention]] = {}
        for item in self.interventions:
            self._starting.setdefault(first_time(item), []).append(item)
        last_held = {hold.stop - 1 for hold in self._holds if hold.stop is not None}
        self._pauses = sorted(self._starting.keys() | last_held)
        self._refuse_conflicts(labels)

    def _refuse_conflicts(self, labels: Sequence[str] | None) -> None:
        for hold in self._holds:
            held = kind_of(hold).quantity, clusters_of(hold)
            for other in self.interventions:
                same = other is not hold and (kind_of(other).quantity, clusters_of(other)) == held
                agrees = hold._MAY_OVERLAP and isinstance(other, type(hold))
                if same and not agrees and hold._holds_at(first_time(other)):
                    raise ValueError(
                        f"{labelled(other, labels)} falls within {labelled(hold, labels)}, but a "
                        f"cluster's {held[0].removesuffix('s')} cannot be changed while it is held."
                    )

    def next_pause(self, time: int, stop: int) -> int:
        """Return the first time after `time` at which something changes, or `stop`."""
        index = bisect_right(self._pauses, time)
        return min(self._pauses[index], stop) if index < len(self._pauses) else stop

    def settings(self, params: Parameters, seed: int) -> list[Settings]:
        """Return those at the start and after each change, and check the interventions on them."""
        timeline = [Settings(0, params, seed)]
        for time, items in self._starting.items():
            if changes := {name: v for item in items for name, v in item._settings().items()}:
                seed = changes.pop("seed", seed)
                try:
                    params = replace(params, **changes)
                except ValueError as error:
                    raise ValueError(f"After {' and '.join(map(str, items))}, {error}") from None
                timeline.append(Settings(time, params, seed))
            for item in items:
                item._check(params)
        return timeline

    def until(self, time: int) -> "Schedule":
        """Return the schedule without what begins after `time`."""
        return Schedule(item for item in self.interventions if first_time(item) <= time)

    def apply(self, state: "State") -> bool:
        """Apply in place the interventions of a state's time. Return whether there are any."""
        for item in self._starting.get(state.time, ()):
            item._apply(state)
            for cluster in clusters_of(item):
                if math.isinf(float(state.populations[cluster]) + float(state.antigen[cluster])):
                    raise ValueError(f"{item} makes its cluster overflow; give a smaller amount.")
        return state.time in self._starting

    def holds_at(self, time: int) -> list[Hold]:
        """Return the holds that are in force at `time`."""
        return [hold for hold in self._holds if hold._holds_at(time)]

    def fill_held(self, time: int, **levels: Floats) -> None:
        """Set each quantity's levels to what is held at `time`, and to −1 where nothing is."""
        for array in levels.values():
            array.fill(-1.0)
        for hold in self.holds_at(time):
            levels[kind_of(hold).quantity][int(hold.cluster)] = hold._level

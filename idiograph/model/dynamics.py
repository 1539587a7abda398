"""All that decides a run's next state from its present one, the interventions among it."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import itemgetter
from threading import Lock
from typing import Any

from idiograph.base.checks import whole_number
from idiograph.base.warning import warn
from idiograph.model.interventions import (
    KINDS,
    Decide,
    Hold,
    Intervention,
    SetWeight,
    clusters_of,
    first_time,
    kind_of,
    labelled,
    with_clusters,
)
from idiograph.model.pairs import Pairs, noise_version
from idiograph.model.parameters import Parameters
from idiograph.model.precision import DOUBLE, Precision
from idiograph.model.rules import NO_RULES, Rules
from idiograph.model.state import State

Labels = tuple[str, ...] | None
# The user's own values by name, each with one entry for every cluster. None is a missing value.
Attributes = Mapping[str, Sequence[bool | int | float | str | None]]
Slot = tuple[str, int]  # one quantity of one cluster


class _Log:
    """Interventions in the order in which they act. It only ever grows at its end."""

    def __init__(self) -> None:
        self.items: list[Intervention] = []
        self.times: list[int] = []
        # Each entry has its item's place, and what follows from all the items up to that one.
        self.longest_holds: dict[Slot, list[tuple[int, Hold]]] = {}
        self.settings: list[tuple[int, dict[str, Any]]] = []
        self.latest: dict[Slot, Intervention] = {}
        self.lock = Lock()

    def append(self, item: Intervention, labels: Labels) -> None:
        place = len(self.items)
        if quantity := kind_of(item).quantity:
            slot = quantity, clusters_of(item)[0]
            longest = self.longest_holds[slot][-1][1] if slot in self.longest_holds else None
            _refuse_change(item, longest, labels)
            if isinstance(item, Hold):
                _refuse_change(self.latest.get(slot), item, labels)
                longest = longest if longest and longest._end > item._end else item
                self.longest_holds.setdefault(slot, []).append((place, longest))
            self.latest[slot] = item
        if changes := dict(item._settings()):
            self.settings.append((place, (self.settings[-1][1] if self.settings else {}) | changes))
        self.items.append(item)
        self.times.append(first_time(item))


def _refuse_change(item: Intervention | None, hold: Hold | None, labels: Labels) -> None:
    if item is None or hold is None or (hold._MAY_OVERLAP and type(item) is type(hold)):
        return
    if hold.start <= first_time(item) < hold._end:
        raise ValueError(
            f"{labelled(item, labels)} falls within {labelled(hold, labels)}, but a cluster's "
            f"{kind_of(hold).quantity.removesuffix('s')} cannot be changed while it is held."
        )


def _latest(entries: Sequence[tuple[int, Any]], count: int) -> Any:
    """Return the last entry of a log's first `count` items, or None."""
    place = bisect_left(entries, count, key=itemgetter(0))
    return entries[place - 1][1] if place else None


class Schedule:
    """Checked interventions, looked up by time. Those at one time act in the order given.

    A schedule never changes. It is the beginning of a log that it shares with its extensions, so
    that adding an intervention takes the same time however many came before.
    """

    def __init__(self, log: _Log | None = None, count: int = 0) -> None:
        self._log, self._count = log or _Log(), count

    @cached_property
    def interventions(self) -> tuple[Intervention, ...]:
        """All of them, in the order in which they act."""
        return tuple(self._log.items[: self._count])

    def __len__(self) -> int:
        return self._count

    def extended(self, added: Iterable[Intervention], labels: Labels = None) -> Schedule:
        """Return the schedule with more interventions, unless one changes what another holds."""
        log, items = self._log, sorted(added, key=first_time)
        if not items:
            return self
        with log.lock:
            if len(log.items) > self._count or self._until(first_time(items[0])) < self._count:
                log, items = _Log(), sorted([*self.interventions, *items], key=first_time)
            for item in items:
                log.append(item, labels)
            return Schedule(log, len(log.items))

    def until(self, time: int) -> Schedule:
        """Return the schedule without what begins after `time`."""
        return Schedule(self._log, self._until(time))

    def between(self, start: int, stop: int) -> list[Intervention]:
        """Return those that begin at the times ``range(start, stop)``."""
        return self._log.items[self._until(start - 1) : self._until(stop - 1)]

    def next_time(self, time: int) -> float:
        """Return the first time after `time` at which one begins, or infinity."""
        place = self._until(time)
        return self._log.times[place] if place < self._count else math.inf

    def holds_at(self, time: int) -> list[Hold]:
        """Return, for each quantity that is held at `time`, the hold that lasts longest."""
        count = self._until(time)
        holds = (_latest(entries, count) for entries in list(self._log.longest_holds.values()))
        return [hold for hold in holds if hold and time < hold._end]

    def settings_at(self, time: int) -> dict[str, Any]:
        """Return the parameters, and the seed, that have been set by `time`."""
        return dict(_latest(self._log.settings, self._until(time)) or {})

    def _until(self, time: int) -> int:
        return bisect_right(self._log.times, time, hi=self._count)

    def __reduce__(self) -> tuple[Any, ...]:
        return _scheduled, (self.interventions,)


def _scheduled(interventions: Iterable[Intervention]) -> Schedule:
    return Schedule().extended(interventions)


@dataclass(frozen=True, eq=False)
class Dynamics:
    """What governs a run. `params` and `seed` are those of its start."""

    params: Parameters
    seed: int
    pairs: Pairs
    precision: Precision = DOUBLE
    rules: Rules = NO_RULES
    labels: Labels = None
    schedule: Schedule = field(default_factory=Schedule)
    attributes: Attributes = field(default_factory=dict)

    @property
    def noise_version(self) -> int:
        """The version of its noise stream."""
        return noise_version(self.pairs, self.precision)

    def at(self, time: int) -> tuple[Parameters, int]:
        """Return the parameters and the seed of the step from `time`."""
        changes = self.schedule.settings_at(time)
        seed = changes.pop("seed", self.seed)
        return replace(self.params, **changes) if changes else self.params, seed

    def cluster(self, name: str, given: object) -> int:
        """Return the number of a cluster that the option `name` gives by number or by label."""
        clusters, labels = self.params.clusters, self.labels
        if isinstance(given, str) and labels is not None:
            if (count := labels.count(given)) != 1:
                raise ValueError(
                    f"{name} is {given!r}, which is the label of {count} clusters. Give the "
                    f"label of one cluster, or a number from 0 to {clusters - 1}."
                )
            return labels.index(given)
        number = whole_number(name, given, high=clusters - 1)
        if labels and labels[number] != str(number) and str(number) in labels:
            warn(
                f"{name} is the number {number}. Numbers count from 0, so it means the cluster "
                f"labelled {labels[number]!r}. To name a label, give it as text: '{number}'."
            )
        return number

    def clusters(self, name: str, given: object) -> list[int]:
        """Return the numbers of the clusters that an option lists, without repeats."""
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        return list(dict.fromkeys(self.cluster(f"A cluster of {name}", each) for each in listed))

    def checked(self, given: object, times: range) -> tuple[list[Intervention], list[Decide]]:
        """Return a user's interventions, with clusters as numbers, and decisions within `times`."""

        def checked(item: object) -> Intervention:
            if not isinstance(item, Intervention):
                kinds = ", ".join(kind.__name__ for kind in (*KINDS.values(), Decide))
                raise ValueError(f"interventions holds {item!r}, but may only hold these: {kinds}.")
            whose = f"The {kind_of(item).name.replace('_', '-')}'s"
            whole_number(f"{whose} time", first_time(item), low=times[0], high=times[-1])
            if isinstance(item, SetWeight) and 0 < item.weight <= self.precision.rounds_to_zero:
                warn(
                    f"{item} removes the edge, because its weight rounds to 0 in single precision. "
                    "Give a larger weight, or use double precision."
                )
            return with_clusters(
                item, lambda name, cluster: self.cluster(f"{whose} {name}", cluster)
            )

        listed = list(given) if isinstance(given, Iterable) else [given]
        decisions = [item for item in listed if isinstance(item, Decide)]
        for time in (time for each in decisions for time in (each.times[0], each.times[-1])):
            whole_number("A time of Decide", time, low=times[0], high=times[-1])
        return [checked(item) for item in listed if not isinstance(item, Decide)], decisions

    def extended(self, added: Sequence[Intervention]) -> Dynamics:
        """Return the dynamics with more interventions, if the parameters of their times allow."""
        longer = replace(self, schedule=self.schedule.extended(added, self.labels))
        for time in sorted(set(map(first_time, added))):
            items = longer.schedule.between(time, time + 1)
            try:
                params, _ = longer.at(time)
            except ValueError as error:
                raise ValueError(f"After {' and '.join(map(str, items))}, {error}") from None
            self.precision.check(params)
            for item in items:
                try:
                    item._check(params, self.pairs)
                except ValueError as error:
                    raise ValueError(
                        f"{labelled(item, self.labels)} is refused: {error}."
                    ) from None
        return longer

    def until(self, time: int) -> Dynamics:
        """Return the dynamics without the interventions that begin after `time`."""
        return replace(self, schedule=self.schedule.until(time))

    def without_code(self) -> Dynamics:
        """Return the dynamics with only the names of its rules, as any pickle can hold it."""
        return replace(self, rules=Rules(self.rules.names)) if self.rules else self

    def apply(self, items: Iterable[Intervention], state: State) -> None:
        """Let interventions of a state's time change it in place."""
        for item in items:
            item._apply(state, self.pairs)
            for cluster in clusters_of(item):
                if math.isinf(float(state.populations[cluster]) + float(state.antigen[cluster])):
                    raise ValueError(f"{item} makes its cluster overflow. Give a smaller amount.")

    def applied(self, items: Sequence[Intervention], state: State) -> State:
        """Return the state once interventions of its time have acted on a copy."""
        if items:
            self.apply(items, state := state.copy())
        return state

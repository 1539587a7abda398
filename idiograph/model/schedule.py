"""A run's interventions, checked against the run and looked up by time."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

from idiograph.base.arrays import Floats
from idiograph.base.checks import whole_number
from idiograph.base.warning import warn
from idiograph.model.interventions import (
    Injection,
    Intervention,
    SelfAntigen,
    Transfer,
    first_time,
    holds_at,
    kind_of,
)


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
    checked = []
    for item in given if isinstance(given, Iterable) else [given]:
        if not isinstance(item, Intervention):
            raise ValueError(
                f"interventions holds {item!r}, but may only hold "
                "Injection, Transfer and SelfAntigen objects."
            )
        whose = f"The {kind_of(item).replace('_', '-')}'s"
        whole_number(f"{whose} time", first_time(item), low=times[0], high=times[-1])
        number = cluster_number(f"{whose} cluster", item.cluster, clusters, labels)
        checked.append(replace(item, cluster=number))
    return tuple(checked)


class Schedule:
    """Checked interventions. Those at one time act in the order given."""

    def __init__(self, interventions: Iterable[Intervention]) -> None:
        self.interventions = tuple(sorted(interventions, key=first_time))
        self._holds = [item for item in self.interventions if isinstance(item, SelfAntigen)]
        self._starting: dict[int, list[Intervention]] = {}
        for item in self.interventions:
            self._starting.setdefault(first_time(item), []).append(item)
        last_held = {hold.stop - 1 for hold in self._holds if hold.stop is not None}
        self._pauses = sorted(self._starting.keys() | last_held)
        self._refuse_conflicts()

    def _refuse_conflicts(self) -> None:
        for position, hold in enumerate(self.interventions):
            if not isinstance(hold, SelfAntigen):
                continue
            for other in self.interventions[:position] + self.interventions[position + 1 :]:
                sets_antigen = other.cluster == hold.cluster and not isinstance(other, Transfer)
                if sets_antigen and holds_at(hold, first_time(other)):
                    raise ValueError(
                        f"{other} falls within {hold}, but a cluster's antigen "
                        "cannot be changed while it is held."
                    )

    def next_pause(self, time: int, stop: int) -> int:
        """Return the first time after `time` at which something changes, or `stop`."""
        index = bisect_right(self._pauses, time)
        return min(self._pauses[index], stop) if index < len(self._pauses) else stop

    def apply(self, time: int, populations: Floats, antigen: Floats) -> bool:
        """Apply the interventions that start at `time`, and return whether there are any."""
        for item in self._starting.get(time, ()):
            cluster = int(item.cluster)
            x, a = float(populations[cluster]), float(antigen[cluster])
            if isinstance(item, Injection):
                a = item.amount + (a if item.add else 0.0)
            elif isinstance(item, Transfer):
                x += item.amount
            else:
                a = item.level
            if x + a == float("inf"):
                raise ValueError(f"{item} makes its cluster overflow; give a smaller amount.")
            populations[cluster], antigen[cluster] = x, a
        return time in self._starting

    def fill_held(self, time: int, levels: Floats) -> None:
        """Set `levels` to the antigen held at `time`, and to −1 where none is."""
        levels.fill(-1.0)
        for hold in self._holds:
            if holds_at(hold, time):
                levels[int(hold.cluster)] = hold.level

"""The decisions that are still to come in a run, and the interventions that wait behind them."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from idiograph.base.user_errors import first_line_of, function_name, users_line
from idiograph.model.dynamics import Dynamics
from idiograph.model.interventions import Decide, Intervention, first_time


class Agenda:
    """A run's schedule only grows at its end, so it gets nothing beyond the next decision."""

    def __init__(self, dynamics: Dynamics, decisions: Sequence[Decide], steps: int) -> None:
        self._dynamics, self._steps, self._order = dynamics, steps, count()
        # These are heaps by time, and then by the order in which things were given.
        self._decisions: list[tuple[int, int, int, Decide]] = []
        self._waiting: list[tuple[int, int, Intervention]] = []
        self._add((), decisions)
        self._add(dynamics.schedule.between(self.next_time + 1, steps + 1), ())

    @property
    def next_time(self) -> int:
        """The time of the next decision, or one after the end."""
        return self._decisions[0][0] if self._decisions else self._steps + 1

    def decide(self, run: Any) -> list[Intervention]:
        """Take the next decision. Return what is added to the schedule, up to the one after it."""
        time, order, place, decision = heapq.heappop(self._decisions)
        if place + 1 < len(decision.times):
            heapq.heappush(self._decisions, (decision.times[place + 1], order, place + 1, decision))
        which = f"The function {function_name(decision.function)} of Decide"
        try:
            chosen = decision.function(run)
            chosen = list(chosen) if isinstance(chosen, Iterator) else chosen
        except Exception as error:
            raise ValueError(
                f"{which} raised {error!r} at time {time}{users_line(error)}."
            ) from error
        try:
            if chosen is not None:
                items, decisions = self._dynamics.checked(chosen, range(time, self._steps + 1))
                if any(later.times[0] == time for later in decisions):
                    raise ValueError("A new Decide must come at a later time.")
                self._add(items, decisions)
        except ValueError as error:
            raise ValueError(
                f"At time {time}, t{which[1:]} returned what the run cannot take"
                f"{first_line_of(decision.function)}. {error}"
            ) from None
        due = []
        while self._waiting and self._waiting[0][0] <= self.next_time:
            due.append(heapq.heappop(self._waiting)[2])
        return due

    def _add(self, items: Sequence[Intervention], decisions: Sequence[Decide]) -> None:
        for item in items:
            heapq.heappush(self._waiting, (first_time(item), next(self._order), item))
        for decision in decisions:
            heapq.heappush(self._decisions, (decision.times[0], next(self._order), 0, decision))

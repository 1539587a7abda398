"""The one loop that simulates, and what it keeps: checkpoints to replay from, and traces."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import whole_number
from idiograph.base.display import counted
from idiograph.base.progress import progress_bar
from idiograph.base.resources import available_memory, require_memory
from idiograph.base.version import package_versions
from idiograph.model.agenda import Agenda
from idiograph.model.dynamics import Dynamics
from idiograph.model.engine import Engine, no_rows
from idiograph.model.interventions import (
    Decide,
    Intervention,
    clusters_of,
    dosed_clusters,
    first_time,
)
from idiograph.model.pairs import FixedPairs
from idiograph.model.state import State
from idiograph.run.setup import Setup

_CHECKPOINT_BUDGET = 256e6
_FEW_CHECKPOINTS = 16
_MOST_FOR_A_TOPOLOGY = (
    1.6e9  # Its graphs need room too, and a laptop should hold a million clusters.
)
_SMALL_TRACES = 64e6  # in bytes; larger ones are kept whole only up to a tenth of the memory
_MOST_PARTS = 16


class Trace:
    """An array [time, cluster] that never changes. A branch shares the parts of its past."""

    def __init__(self, *parts: Floats) -> None:
        if len(parts) > _MOST_PARTS:  # joining the shortest neighbours copies each row rarely
            at = min(range(len(parts) - 1), key=lambda at: len(parts[at]) + len(parts[at + 1]))
            parts = (*parts[:at], np.concatenate(parts[at : at + 2]), *parts[at + 2 :])
        self._parts = parts

    def then(self, later: Floats) -> Trace:
        """Return the trace with more rows."""
        return Trace(*filter(len, self._parts), later)

    def between(self, start: int, stop: int) -> Trace:
        """Return the times ``range(start, stop)``, without copying."""
        parts = []
        for part in self._parts:
            parts.append(part[max(start, 0) : max(stop, 0)])
            start, stop = start - len(part), stop - len(part)
        return Trace(*([part for part in parts if len(part)] or parts[:1]))

    def columns(self, columns: Integers | slice) -> Floats:
        """Return some columns, to read only."""
        parts = [part[:, columns] for part in self._parts]
        return np.concatenate(parts) if parts[1:] else parts[0]

    @property
    def array(self) -> Floats:
        """All values, joined when first asked for."""
        if len(self._parts) > 1:
            joined = np.concatenate(self._parts)
            joined.flags.writeable = False
            self._parts = (joined,)
        return self._parts[0]


@dataclass(frozen=True, eq=False)
class Record:
    """What is kept of a run."""

    dynamics: Dynamics
    # The clusters that are the columns of the traces, ascending. One that was first dosed in a
    # branch has NaN for the times before it.
    traced: Integers
    populations: Trace
    antigen: Trace
    checkpoints: tuple[State, ...]  # ascending, with the first and the last time
    trusted_from: int  # replays of earlier times are checked against the checkpoints first
    versions: Mapping[str, str]  # of the packages that simulated it

    @property
    def steps(self) -> int:
        """The last time."""
        return self.checkpoints[-1].time

    @property
    def traces_all(self) -> bool:
        """Whether the traces have a column for every cluster, though perhaps with gaps."""
        return len(self.traced) == self.dynamics.pairs.clusters

    @property
    def has_every_trace(self) -> bool:
        """Whether the traces have every cluster at every time."""
        return self.traces_all and not np.isnan(self.populations.between(0, 1).array).any()

    def traces_these(self, clusters: Collection[int]) -> bool:
        """Return whether the traces have a column for each of these clusters."""
        return self.traces_all or bool(np.isin(list(clusters), self.traced).all())

    def also_tracing(self, clusters: Collection[int]) -> Record:
        """Return the record with a column for each of these clusters too."""
        if self.traces_these(clusters):
            return self
        traced = np.union1d(self.traced, list(clusters))
        wider = np.full((2, self.steps + 1, len(traced)), np.nan)
        wider[..., np.searchsorted(traced, self.traced)] = (
            self.populations.array,
            self.antigen.array,
        )
        return replace(self, traced=traced, populations=Trace(wider[0]), antigen=Trace(wider[1]))

    def traces(self, clusters: Sequence[int]) -> Floats:
        """Return the array [population or antigen, time, cluster] of some traced clusters."""
        columns = np.searchsorted(self.traced, clusters)
        return np.stack([trace.columns(columns) for trace in (self.populations, self.antigen)])

    @property
    def cause_of_disagreement(self) -> str:
        """Why a replay could differ from what was stored."""
        if rules := self.dynamics.rules:
            return (
                f"the code does not give what {rules} gave for this run. It has been edited, or a "
                "value that it reads has changed, or it draws random numbers"
            )
        return "the file was altered, or this machine does not follow IEEE 754 arithmetic"


def _checkpoint_size(dynamics: Dynamics) -> int:
    weights = np.dtype(dynamics.precision.real).itemsize * dynamics.pairs.size
    return weights + 16 * dynamics.pairs.clusters + 1000


def _default_interval(dynamics: Dynamics, steps: int) -> int:
    each = _checkpoint_size(dynamics)
    count = int(_CHECKPOINT_BUDGET) // each
    if count < _FEW_CHECKPOINTS:
        most = _MOST_FOR_A_TOPOLOGY if isinstance(dynamics.pairs, FixedPairs) else np.inf
        count = max(1, min(_FEW_CHECKPOINTS, int(min(available_memory() / 4, most)) // each))
    return max(50, min(250, steps // 20), -(-steps // count))


def recording_memory(
    dynamics: Dynamics, steps: int, traced: int, interval: int | None = None
) -> int:
    """Return the bytes that a run takes: its traces, its checkpoints and the stepping."""
    checkpoints = steps // (interval or _default_interval(dynamics, steps)) + 4
    with_rule = 72 * dynamics.pairs.size if dynamics.rules.of_arrays else 0
    return 16 * traced * (steps + 1) + checkpoints * _checkpoint_size(dynamics) + with_rule


def default_traces(setup: Setup) -> Collection[int]:
    """Return all clusters if their traces are small, and otherwise those that are treated."""
    dynamics = setup.dynamics
    size = 16 * dynamics.pairs.clusters * (setup.steps + 1)
    if size <= _SMALL_TRACES or size <= available_memory() / 10:
        return range(dynamics.pairs.clusters)
    named = {cluster for item in dynamics.schedule.interventions for cluster in clusters_of(item)}
    return named or {0}  # Cluster 0 is the one that figures then show.


def _checkpoint_interval(
    dynamics: Dynamics, steps: int, traced: int, wanted: int | None, done: int = 0
) -> int:
    """Return the steps between checkpoints, after refusing a run that cannot fit in memory."""
    if wanted is None:
        interval = _default_interval(dynamics, steps)
    else:
        interval = whole_number("checkpoint_every", wanted, low=1)
    is_dense = not isinstance(dynamics.pairs, FixedPairs)
    remedies = ["fewer clusters", "a topology= with fewer pairs" if is_dense else "fewer links"]
    remedies += ["fewer traces="] * (traced > 1) + ["a larger checkpoint_every"] * bool(wanted)
    require_memory(
        f"A run of {counted(steps, 'step')} with {counted(dynamics.pairs.clusters, 'cluster')} "
        f"and {counted(dynamics.pairs.count, 'pair')}",
        recording_memory(dynamics, steps - done, traced, interval),
        f"use {', '.join(remedies)} or fewer steps",
    )
    return interval


class Recorder:
    """A record that grows to a given number of steps."""

    def __init__(
        self,
        past: Record,
        steps: int,
        interval: int,
        threads: int | None,
        decisions: Sequence[Decide],
    ) -> None:
        self._agenda = Agenda(past.dynamics, decisions, steps) if decisions else None
        if self._agenda:
            past = replace(past, dynamics=past.dynamics.until(self._agenda.next_time))
        self._past, self._steps, self._interval, self._threads = past, steps, interval, threads
        last = past.checkpoints[-1]
        self._engine = Engine(past.dynamics, last, threads)
        self._checkpoints = list(past.checkpoints)
        # Drop the last checkpoint, so that a run extended step by step does not keep them all.
        if last.time % interval and last.time - past.checkpoints[-2].time < interval:
            self._checkpoints.pop()
        self._lent: list[weakref.ref[Floats]] = []  # the views on the rows that records have
        self._make_rows(past, first=0 if decisions else past.steps)

    def _make_rows(self, past: Record, first: int) -> None:
        """Make room for the traces from the time `first` on. Earlier rows are shared."""
        shape, time = (self._steps - first + 1, len(past.traced)), past.steps
        x, a = np.empty(shape), np.zeros(shape)
        for rows, trace in ((x, past.populations), (a, past.antigen)):
            rows[: time - first] = trace.between(first, time).array
        self._rows = no_rows(past.dynamics)._replace(traced=past.traced, populations=x, antigen=a)
        self._past, self._first, self._lent = replace(past, dynamics=self._past.dynamics), first, []
        self._engine.keep(self._rows, time - first)

    @classmethod
    def starting(
        cls,
        setup: Setup,
        *,
        threads: int | None,
        traced: Iterable[int] | None = None,
        checkpoint_every: int | None = None,
    ) -> Recorder:
        """Return a recorder at time 0, which traces these clusters and the dosed ones."""
        dynamics = setup.dynamics
        if traced is None:
            kept = default_traces(setup)
        else:
            kept = {*traced, *dosed_clusters(dynamics.schedule.interventions)}
        interval = _checkpoint_interval(dynamics, setup.steps, len(kept), checkpoint_every)
        empty = Trace(np.empty((0, len(kept))))
        past = Record(
            dynamics,
            np.array(sorted(kept), np.int64),
            empty,
            empty,
            (setup.first_state(),),
            # Nothing guarantees that a user's code gives the same results twice.
            trusted_from=setup.steps if dynamics.rules else 0,
            versions=package_versions(),
        )
        return cls(past, setup.steps, interval, threads, setup.decisions)

    @classmethod
    def continuing(
        cls,
        past: Record,
        more_steps: int,
        added: Sequence[Intervention],
        decisions: Sequence[Decide] = (),
        *,
        threads: int | None,
        checkpoint_every: int | None = None,
    ) -> Recorder:
        """Return a recorder at the end of an earlier record, which stays as it is.

        `added` are checked interventions, from its last time on.
        """
        steps, dynamics = past.steps + more_steps, past.dynamics.extended(added)
        past = past.also_tracing(dosed_clusters(added))
        traced = len(past.traced)
        interval = _checkpoint_interval(dynamics, steps, traced, checkpoint_every, past.steps)
        now = [item for item in added if first_time(item) == past.steps]
        past = replace(
            past,
            dynamics=dynamics,
            checkpoints=(*past.checkpoints[:-1], dynamics.applied(now, past.checkpoints[-1])),
            trusted_from=steps if dynamics.rules else past.trusted_from,
        )
        return cls(past, steps, interval, threads, decisions)

    @property
    def dynamics(self) -> Dynamics:
        """What has governed the run until now, with all that was decided."""
        return self._past.dynamics

    def visit(
        self, times: Iterable[int], on_progress: Callable[[int], object] = lambda steps: None
    ) -> Iterator[State]:
        """Simulate to each of the ascending `times`, and yield the state until the next step.

        `on_progress` gets the steps just taken, many times a second.
        """
        engine = self._engine
        for wanted in times:
            decision = self._decide()
            while (time := engine.time) < wanted:
                checkpoint = (time // self._interval + 1) * self._interval
                stop = min(wanted, checkpoint, decision, time + engine.steps_per_call)
                engine.advance(stop, self._rows.after(time + 1 - self._first))
                if stop == checkpoint:
                    self._checkpoints.append(engine.state.copy())
                decision = self._decide()
                on_progress(stop - time)
            yield engine.state

    def _decide(self) -> int:
        """Take the decisions that are due. Return the time of the next, or one after the end."""
        agenda, time = self._agenda, self._engine.time
        while agenda and agenda.next_time == time:
            from idiograph.run.run import Run  # which imports this module

            added = agenda.decide(Run(self.so_far(), self._threads))
            if not added:
                continue
            now = [item for item in added if first_time(item) == time]
            self._past = replace(self._past, dynamics=self._past.dynamics.extended(added))
            self._engine.take_over(self._past.dynamics, now)
            if now and self._checkpoints[-1].time == time:
                self._checkpoints[-1] = self._engine.state.copy()
            # The present row changes, so a run that the function has kept must keep the old rows.
            is_lent = bool(now) and any(view() is not None for view in self._lent)
            dosed = dosed_clusters(added)
            if is_lent or not self._past.traces_these(dosed):
                self._make_rows(self.so_far().also_tracing(dosed), first=0)
            self._engine.keep(self._rows, time - self._first)
        return agenda.next_time if agenda else self._steps + 1

    def finish(
        self, *, progress: bool = False, on_progress: Callable[[], None] = lambda: None
    ) -> Record:
        """Simulate to the end, calling `on_progress` many times a second."""
        with progress_bar(self._steps - self._engine.time, "step", show=progress) as advance_bar:

            def stepped(steps: int) -> None:
                advance_bar(steps)
                on_progress()

            next(self.visit([self._steps], stepped))
        return self.so_far()

    def so_far(self) -> Record:
        """Return the record of the steps taken until now."""
        time, past, rows = self._engine.time, self._past, self._rows
        last = [] if self._checkpoints[-1].time == time else [self._engine.state.copy()]
        # No view on these two arrays can be made writable, and every such view keeps them alive.
        x, a = (np.asarray(each[: time + 1 - self._first].data.toreadonly()) for each in rows[1:3])
        self._lent = [
            *(view for view in self._lent if view() is not None),
            *map(weakref.ref, (x, a)),
        ]
        return replace(
            past,
            dynamics=past.dynamics.until(time),
            populations=past.populations.between(0, self._first).then(x),
            antigen=past.antigen.between(0, self._first).then(a),
            checkpoints=(*self._checkpoints, *last),
        )

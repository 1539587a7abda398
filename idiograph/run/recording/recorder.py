"""Simulates while keeping the traces and checkpoints."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from idiograph.base.checks import whole_number
from idiograph.base.progress import progress_bar
from idiograph.base.resources import available_memory, require_memory
from idiograph.base.version import package_versions
from idiograph.model.engine import Engine
from idiograph.model.interventions.protocol import Intervention
from idiograph.model.interventions.schedule import Schedule
from idiograph.model.rules import rule_name
from idiograph.model.state import Dynamics
from idiograph.run.recording.record import Record
from idiograph.run.recording.trace import Trace
from idiograph.run.setup import Setup

_CHECKPOINT_BUDGET = 256e6
_FEW_CHECKPOINTS = 16


def working_memory(dynamics: Dynamics) -> int:
    """Return the bytes that stepping takes: matrices for the engine, a state, and any rule."""
    with_rule = 0 if dynamics.array_rule is None else 72 * dynamics.params.clusters**2
    return 3 * _checkpoint_size(dynamics) + with_rule


def _checkpoint_size(dynamics: Dynamics) -> int:
    return np.dtype(dynamics.precision.real).itemsize * dynamics.params.clusters**2 + 1000


def _default_interval(dynamics: Dynamics, steps: int) -> int:
    each = _checkpoint_size(dynamics)
    count = int(_CHECKPOINT_BUDGET) // each
    if count < _FEW_CHECKPOINTS:
        count = max(1, min(_FEW_CHECKPOINTS, available_memory() // 4 // each))
    return max(50, min(250, steps // 20), -(-steps // count))


def recording_memory(dynamics: Dynamics, steps: int, interval: int | None = None) -> int:
    """Return the bytes that a recorded run takes: its traces, its checkpoints and the stepping."""
    checkpoints = steps // (interval or _default_interval(dynamics, steps)) + 2
    traces = 16 * dynamics.params.clusters * (steps + 1)
    return traces + checkpoints * _checkpoint_size(dynamics) + working_memory(dynamics)


def _checkpoint_interval(dynamics: Dynamics, steps: int, wanted: int | None, done: int = 0) -> int:
    """Return the steps between checkpoints, after refusing a run that cannot fit in memory."""
    if wanted is None:
        interval = _default_interval(dynamics, steps)
    else:
        interval = whole_number("checkpoint_every", wanted, low=1)
    require_memory(
        f"A run of {steps:,} steps with {dynamics.params.clusters:,} clusters",
        recording_memory(dynamics, steps - done, interval),
        "use fewer steps or clusters" + (", or a larger checkpoint_every" if wanted else ""),
    )
    return interval


class Recorder:
    """A record that grows to a given number of steps."""

    def __init__(self, past: Record, steps: int, interval: int, threads: int | None) -> None:
        self._past, self._steps, self._interval = past, steps, interval
        last = past.checkpoints[-1]
        self._engine = Engine(past.dynamics, last, threads)
        self._checkpoints = list(past.checkpoints)
        # Or a run extended a step at a time would keep every step.
        if last.time % interval and last.time - past.checkpoints[-2].time < interval:
            self._checkpoints.pop()
        # Only the new steps, from the last of the past on: the rest is shared.
        shape = (steps - past.steps + 1, len(last.populations))
        self._populations, self._antigen = np.empty(shape), np.zeros(shape)
        self._populations[0], self._antigen[0] = last.populations, last.antigen

    @classmethod
    def starting(
        cls, setup: Setup, *, threads: int | None, checkpoint_every: int | None = None
    ) -> "Recorder":
        """Return a recorder at time 0."""
        dynamics = setup.dynamics
        interval = _checkpoint_interval(dynamics, setup.steps, checkpoint_every)
        first = setup.start.state(dynamics)
        past = Record(
            dynamics,
            rule_name(dynamics.rule),
            setup.start.labels,
            Trace(first.populations[None]),
            Trace(first.antigen[None]),
            (first,),
            # Nothing guarantees that a user's rule gives the same factors twice.
            trusted_from=0 if dynamics.rule is None else setup.steps,
            versions=package_versions(),
        )
        return cls(past, setup.steps, interval, threads)

    @classmethod
    def continuing(
        cls,
        past: Record,
        more_steps: int,
        added: tuple[Intervention, ...],
        *,
        threads: int | None,
        checkpoint_every: int | None = None,
    ) -> "Recorder":
        """Return a recorder at the end of an earlier record, which stays as it is.

        `added` are checked interventions, from its last time on.
        """
        steps = past.steps + more_steps
        schedule = Schedule(past.dynamics.schedule.interventions + added, past.labels)
        interval = _checkpoint_interval(past.dynamics, steps, checkpoint_every, past.steps)
        past = replace(
            past,
            dynamics=replace(past.dynamics, schedule=schedule),
            checkpoints=(*past.checkpoints[:-1], past.checkpoints[-1].after(Schedule(added))),
            trusted_from=past.trusted_from if past.rule_name is None else steps,
        )
        return cls(past, steps, interval, threads)

    def finish(self, *, progress: bool, meanwhile: Callable[[], None] = lambda: None) -> Record:
        """Simulate to the end, calling `meanwhile` many times a second."""
        engine = self._engine
        with progress_bar(self._steps - engine.time, "step", show=progress) as advance_bar:
            while (time := engine.time) < self._steps:
                checkpoint = (time // self._interval + 1) * self._interval
                stop = min(self._steps, checkpoint, time + engine.steps_per_call)
                row = time + 1 - self._past.steps
                engine.advance(stop, self._populations[row:], self._antigen[row:])
                if stop == checkpoint:
                    self._checkpoints.append(engine.state())
                advance_bar(stop - time)
                meanwhile()
        # Views of locked arrays cannot be unlocked.
        self._populations.flags.writeable = self._antigen.flags.writeable = False
        return self.so_far()

    def so_far(self) -> Record:
        """Return the record of the steps taken until now."""
        time, past = self._engine.time, self._past
        last = [] if self._checkpoints[-1].time == time else [self._engine.state()]
        new = slice(time + 1 - past.steps)
        return replace(
            past,
            dynamics=replace(past.dynamics, schedule=past.dynamics.schedule.until(time)),
            populations=past.populations.between(0, past.steps) + Trace(self._populations[new]),
            antigen=past.antigen.between(0, past.steps) + Trace(self._antigen[new]),
            checkpoints=(*self._checkpoints, *last),
        )

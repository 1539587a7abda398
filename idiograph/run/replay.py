"""Any step of a run, recomputed from the checkpoint before it, and sequences of such steps."""

from __future__ import annotations

import operator
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, overload

import numpy as np

from idiograph.base.arrays import Floats, Mask
from idiograph.base.checks import shown
from idiograph.base.display import counted
from idiograph.base.errors import ReplayError, TimeError
from idiograph.base.resources import require_memory
from idiograph.model.engine import Engine, no_rows
from idiograph.model.kernels.clusters import Rows
from idiograph.model.state import State
from idiograph.run.recording import Record, Trace
from idiograph.run.snapshot import Snapshot, States

# Batches of about this many weights stay in the CPU's cache.
_BATCH_WEIGHTS = 400_000


class Replay:
    """Reads the states of a record. Each reader has its own engine, so they can interleave.

    A *stretch* lies between two checkpoints. One that the record does not trust is replayed and
    compared with its end, before any step of it is handed out. A NumPy rule may change even after
    that, so each step under one is also compared with what it was in that check.
    """

    def __init__(self, record: Record, threads: int | None) -> None:
        self.record, self.dynamics, self.threads = record, record.dynamics, threads
        self._checked: set[int] = set()
        self._checksums: dict[int, int] = {}  # of the weights, by time

    def snapshots(self, times: Iterable[int]) -> Iterator[Snapshot]:
        """Yield the snapshots at `times`, fastest if they ascend."""
        engine = None
        for time in times:
            if stored := self._stored(time):
                yield Snapshot(
                    stored, self.dynamics, partial(self._untraced._edges, max(time - 1, 0))
                )
                continue
            engine = self._seek(engine, time - 1)
            earlier_edges = engine.state.weights > 0
            self._advance(engine, time)
            yield Snapshot(engine.state.copy(), self.dynamics, earlier_edges)

    def copies(self, times: Iterable[int]) -> Iterator[State]:
        """Yield the state at each of `times`, to keep."""
        engine = None
        for time in times:
            yield self._stored(time) or (engine := self._seek(engine, time)).state.copy()

    def traces(self, clusters: Sequence[int] | None, times: range) -> tuple[Floats, Floats]:
        """Return the populations and the antigen [time, cluster] of some clusters, or of all.

        They come from the record if it has them, and otherwise from a replay.
        """
        record, count = self.record, self.dynamics.pairs.clusters
        if record.traces_all if clusters is None else record.traces_these(clusters):
            columns = slice(None) if clusters is None else np.searchsorted(record.traced, clusters)
            window = (
                t.between(times.start, times.stop) for t in (record.populations, record.antigen)
            )
            x, a = (trace.columns(columns)[:: times.step] for trace in window)
            if not np.isnan(x[0]).any():  # Gaps lie only at the beginning.
                return x, a
        traced, order = np.unique(
            range(count) if clusters is None else clusters, return_inverse=True
        )
        require_memory(
            f"The trace of {counted(len(traced), 'cluster')} at {counted(len(times), 'time')}",
            16 * len(times) * len(traced) * (1 if clusters is None else 2),
            "ask run.traces(clusters, start=, stop=, every=) for fewer clusters or times",
        )
        x, a = np.zeros((2, len(times), len(traced)))
        rows = no_rows(self.dynamics)._replace(traced=traced, populations=x, antigen=a)
        engine = None
        for row, time in enumerate(times[:1] if times.step == 1 else times):
            state = (engine := self._seek(engine, time)).state
            x[row], a[row] = state.populations[traced], state.antigen[traced]
        if engine and times.step == 1:
            self._advance(engine, times[-1], rows.after(1))
        return (x, a) if clusters is None else (x[:, order], a[:, order])

    def states(self, times: Sequence[int], at_once: int | None = None) -> Iterator[States]:
        """Yield the states at ascending `times` in batches. Each batch overwrites the last."""
        pairs, engine = self.dynamics.pairs, None
        size = at_once or min(len(times), max(1, _BATCH_WEIGHTS // (pairs.size + pairs.clusters)))
        populations, antigen = np.empty((2, size, pairs.clusters))
        room = np.empty((size, pairs.size), self.dynamics.precision.real)
        rows, weights = (
            Rows(np.arange(pairs.clusters), populations, antigen, room),
            pairs.from_rows(room),
        )
        for first in range(0, len(times), size):
            now = times[first : first + size]
            if engine and engine.time == now[0] - 1 == now[-1] - len(now):
                antigen[:] = 0
                self._advance(engine, now[-1], rows)
            else:
                for row, time in enumerate(now):
                    if not (state := self._stored(time)):
                        state = (engine := self._seek(engine, time)).state
                    weights[row], populations[row] = state.weights, state.populations
                    antigen[row] = state.antigen
            arrays = (array[: len(now)] for array in (weights, populations, antigen))
            yield States(self.dynamics, now, *arrays)

    def until(self, time: int) -> Record:
        """Return the record as if the run had ended at `time`, checked for going on from there."""
        record, rules = self.record, self.dynamics.rules
        rules.require_code()
        last = min(self._stretch(time), len(record.checkpoints) - 2)
        # An edited rule may show only at the start, or the last stretch may be a single step.
        for stretch in sorted({0, last // 2, last} if rules else {last}) if last >= 0 else ():
            self._check(stretch, anew=bool(rules.of_arrays))
        if time == record.steps:
            return record
        state = next(self.copies([time]))
        return replace(
            record,
            dynamics=self.dynamics.until(time),
            populations=record.populations.between(0, time + 1),
            antigen=record.antigen.between(0, time + 1),
            checkpoints=(*record.checkpoints[: self._stretch(time - 1) + 1], state),
            trusted_from=min(record.trusted_from, time),
        )

    def check_all(self) -> None:
        """Make sure that the whole run can be simulated again from its start."""
        self.dynamics.rules.require_code()
        for stretch in range(len(self.record.checkpoints) - 1):
            self._check(stretch, anew=bool(self.dynamics.rules.of_arrays))

    def _stretch(self, time: int) -> int:
        return bisect_right(self.record.checkpoints, time, key=operator.attrgetter("time")) - 1

    def _stored(self, time: int) -> State | None:
        checkpoint = self.record.checkpoints[self._stretch(time)]
        return checkpoint if checkpoint.time == time else None

    @cached_property
    def _untraced(self) -> Replay:
        """A reader for snapshots to keep, so that none of them keeps the traces in memory."""
        nothing, record = Trace(np.empty((self.record.steps + 1, 0))), self.record
        bare = replace(record, traced=record.traced[:0], populations=nothing, antigen=nothing)
        return Replay(bare, self.threads)

    def _edges(self, time: int) -> Mask:
        return next(self.copies([time])).weights > 0

    def _seek(self, engine: Engine | None, time: int) -> Engine:
        """Return an engine at `time`: the one given, if that is the shortest way there."""
        checkpoint = self.record.checkpoints[self._stretch(time)]
        if engine is None or not checkpoint.time <= engine.time <= time:
            engine = Engine(self.dynamics, checkpoint, self.threads)
        self._advance(engine, time)
        return engine

    def _advance(self, engine: Engine, stop: int, rows: Rows | None = None) -> None:
        if (first := engine.time) < stop:
            for stretch in range(self._stretch(first), self._stretch(stop - 1) + 1):
                self._check(stretch)
        for time, checksum in self._steps(engine, stop, rows):
            if checksum != self._checksums[time]:
                raise self._disagreement(first, f"an earlier replay at time {time}")

    def _steps(self, engine: Engine, stop: int, rows: Rows | None) -> Iterator[tuple[int, int]]:
        """Advance an engine. Under a NumPy rule, yield each time with its weights' checksum."""
        first = engine.time
        try:
            if not self.dynamics.rules.of_arrays:
                engine.advance(stop, rows)
            for time in range(engine.time + 1, stop + 1):
                engine.advance(time, rows and rows.after(time - first - 1))
                yield time, zlib.crc32(engine.state.weights.tobytes())
        except ValueError as error:
            raise ReplayError(f"The replay fails where the run did not. {error}") from error

    def _check(self, stretch: int, *, anew: bool = False) -> None:
        record = self.record
        first, last = record.checkpoints[stretch : stretch + 2]
        if first.time >= record.trusted_from or (stretch in self._checked and not anew):
            return
        self.dynamics.rules.require_code()
        engine = Engine(self.dynamics, first, self.threads)
        x, a = np.zeros((2, last.time - first.time, len(record.traced)))
        rows = no_rows(self.dynamics)._replace(traced=record.traced, populations=x, antigen=a)
        checksums, end = dict(self._steps(engine, last.time, rows)), engine.state
        traces = (
            t.between(first.time + 1, last.time + 1) for t in (record.populations, record.antigen)
        )
        found = end.weights, end.populations, end.antigen, x, a
        stored = last.weights, last.populations, last.antigen, *(trace.array for trace in traces)
        # A trace may have gaps, which are NaN.
        if any(((one != two) & (two == two)).any() for one, two in zip(found, stored, strict=True)):
            raise self._disagreement(first.time, f"the checkpoint at time {last.time}")
        self._checksums |= checksums
        self._checked.add(stretch)

    def _disagreement(self, start: int, what: str) -> ReplayError:
        cause = self.record.cause_of_disagreement
        return ReplayError(f"The replay from time {start} disagrees with {what}: {cause}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Replay, (self.record, self.threads)  # another process makes its own checks


class Snapshots(Sequence[Snapshot]):
    """Some times of a run. Snapshots are made as they are asked for, and not kept."""

    def __init__(self, replay: Replay, times: range) -> None:
        self._replay, self._times = replay, times

    def __len__(self) -> int:
        return len(self._times)

    def __iter__(self) -> Iterator[Snapshot]:
        return self._replay.snapshots(self._times)

    @overload
    def __getitem__(self, index: int) -> Snapshot: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Snapshot]: ...
    def __getitem__(self, index: int | slice) -> Snapshot | Sequence[Snapshot]:
        if isinstance(index, slice):
            return Snapshots(self._replay, self._times[index])
        try:
            time = self._times[operator.index(index)]
        except (IndexError, TypeError):
            name = "time" if self._times == range(self._replay.record.steps + 1) else "index"
            raise TimeError(
                f"{name} is {shown(index)}, but must be an integer from 0 to {len(self) - 1}, "
                "or a negative one that counts from the end."
            ) from None
        return next(self._replay.snapshots([time]))

    def __contains__(self, snapshot: object) -> bool:
        if not isinstance(snapshot, Snapshot) or snapshot.time not in self._times:
            return False
        return snapshot == self[self._times.index(snapshot.time)]

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        """Return the place of a snapshot. Only its own time is replayed.

        Parameters
        ----------
        value : Snapshot
            The snapshot to look for.
        start : int, default 0
            The first place to search.
        stop : int, optional
            The place before which the search ends. By default it includes the last.

        Returns
        -------
        int
            In a whole run, the snapshot's time.

        Raises
        ------
        ValueError
            If it is not there.

        See Also
        --------
        Run.count

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(100, seed=1)
        >>> run.index(run[-1])
        100
        """
        if isinstance(value, Snapshot) and value in self[start:stop]:
            return self._times.index(value.time)
        raise ValueError(f"{value!r} is not in {self!r}.")

    def count(self, value: object) -> int:
        """Return 1 if a snapshot is one of these, and otherwise 0.

        Parameters
        ----------
        value : Snapshot
            The snapshot to look for.

        Returns
        -------
        int

        See Also
        --------
        Run.index

        Examples
        --------
        >>> import idiograph as idg
        >>> run, other = idg.simulate(100, seed=1), idg.simulate(100, seed=2)
        >>> run.count(run[50]), run.count(other[50])
        (1, 0)
        """
        return int(value in self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshots):
            return NotImplemented
        return self._replay is other._replay and self._times == other._times

    def __hash__(self) -> int:
        return hash((self._replay, self._times))

    def __repr__(self) -> str:
        return f"<Snapshots at the times {self._times}>"


def replay_of(run: Snapshots) -> Replay:
    """Return the reader of a run's past, which is how other layers get many of its states."""
    return run._replay

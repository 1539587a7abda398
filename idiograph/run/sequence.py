"""Snapshots by index and by slice."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from typing import overload

from idiograph.base.checks import shown
from idiograph.base.errors import TimeError
from idiograph.run.recording.replay import Replay
from idiograph.run.snapshot import Snapshot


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
    """Return the reader of a run's past: the way for other layers to many snapshots or weights."""
    return run._replay

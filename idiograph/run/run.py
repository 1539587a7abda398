"""A finished run: its snapshots, history and measures."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from idiograph.base.arrays import Floats, read_only
from idiograph.base.atomic import PathLike
from idiograph.base.checks import whole_number
from idiograph.graphs.selection import View
from idiograph.model.interventions import Intervention
from idiograph.model.noise import noise
from idiograph.model.parameters import Parameters
from idiograph.run.record import Record
from idiograph.run.recorder import Recorder
from idiograph.run.replay import Replay
from idiograph.run.sequence import Snapshots
from idiograph.run.window import time_window

if TYPE_CHECKING:
    import pandas as pd


class Run(Snapshots):
    """A finished run, as `simulate` and `load` return it: a sequence of snapshots.

    ``run[t]`` replays from the checkpoint before t. Iterating over the run, or over a slice
    ``run[a:b:k]``, streams in constant memory. A run never changes.

    The methods that return tables share three options. `view` is "D", or a name such as "D+0.2"
    or "D-0.2". `start`, `stop` and `every` choose times as in ``range()``; the default is all.

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(300, seed=1)
    >>> [snap.time for snap in run[::100]]
    [0, 100, 200, 300]
    """

    def __init__(self, record: Record, threads: int | None = None) -> None:
        super().__init__(Replay(record, threads), range(record.steps + 1))
        self._record = record

    @property
    def steps(self) -> int:
        """The number of steps, which is the last time."""
        return self._record.steps

    @property
    def params(self) -> Parameters:
        """The parameters."""
        return self._record.dynamics.params

    @property
    def seed(self) -> int:
        """The seed, given or drawn."""
        return self._record.dynamics.seed

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        """The interventions in the order in which they act, with clusters as numbers."""
        return self._record.dynamics.schedule.interventions

    @property
    def labels(self) -> tuple[str, ...] | None:
        """Each cluster's name, if the run began from a labelled graph."""
        return self._record.labels

    @property
    def rule_name(self) -> str | None:
        """The name of the user's specificity rule, or None for the paper's."""
        return self._record.rule_name

    @property
    def populations(self) -> Floats:
        """The read-only array [time, cluster] of populations."""
        return read_only(self._record.populations)

    @property
    def antigen(self) -> Floats:
        """The read-only array [time, cluster] of antigen."""
        return read_only(self._record.antigen)

    def noise(self, time: int) -> Floats:
        """Return the noise ρ that the step from `time` to `time` + 1 adds to the weights.

        Parameters
        ----------
        time : int
            From 0 to `steps`. The last is the noise with which an extension would begin.

        Returns
        -------
        numpy.ndarray
            ``[i, j]`` belongs to the edge i→j. The diagonal is 0.
        """
        time = whole_number("time", time, high=self.steps)
        return noise(self.seed, time, self.params.clusters, self.params.mutation)

    def __repr__(self) -> str:
        return f"<Run of {self.steps} steps: {self.params.clusters} clusters, seed {self.seed}>"

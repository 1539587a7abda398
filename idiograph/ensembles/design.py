"""What an ensemble asks of each of its runs, and what is kept of each."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from idiograph.base.arrays import Floats
from idiograph.graphs.edge_filter import View
from idiograph.model.interventions.kinds import Injection
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.run.metrics.evaluation import needs_replay
from idiograph.run.metrics.of_graphs import ArrayMetric
from idiograph.run.metrics.tidy_rows import (
    Block,
)
from idiograph.run.recording.recorder import recording_memory, working_memory
from idiograph.run.run import Run
from idiograph.run.setup import Setup
from idiograph.run.tables.clearance import Watch, doses_of

COLUMNS = ("run", "run_seed", "time", "view", "mean_degree", "max_in_degree", "max_out_degree")
RESERVED = (*COLUMNS[:4], "seed", *PARAMETER_NAMES)

# Short enough that a spreadsheet keeps every digit.
_RUN_SEEDS = 2**48


class Probe(Protocol):
    """A study's own experiment on each finished run. Its repr must state all its settings."""

    @property
    def steps(self) -> int:
        """About how many more steps it simulates."""

    def __call__(self, run: Run, meanwhile: Callable[[], None]) -> Block:
        """Return columns of findings, calling `meanwhile` often."""


@dataclass(frozen=True, eq=False)
class Design:
    """A checked ensemble, of any number of runs. The seed of `setup` is the ensemble's."""

    setup: Setup
    times: tuple[int, ...]
    views: tuple[View, ...]
    metrics: Mapping[str, Any] = field(default_factory=dict)
    run_metrics: Mapping[str, Any] = field(default_factory=dict)
    traces: tuple[int, ...] = ()
    probe: Probe | None = None  # in place of run metrics

    @property
    def clusters(self) -> int:
        """N."""
        return self.setup.dynamics.params.clusters

    @property
    def degrees_shape(self) -> tuple[int, int, int, int]:
        """The shape [time, view, in or out, cluster] of one run's degrees."""
        return len(self.times), len(self.views), 2, self.clusters

    @property
    def traces_shape(self) -> tuple[int, int, int]:
        """The shape [populations or antigen, time, cluster] of one run's traces."""
        return 2, self.setup.steps + 1, len(self.traces)

    @property
    def doses(self) -> list[Injection]:
        """The injections."""
        return doses_of(self.setup.dynamics.schedule.interventions)

    @property
    def watched(self) -> list[int]:
        """The clusters that are followed at every step: those of `traces`, then the dosed."""
        return list(dict.fromkeys([*self.traces, *(int(dose.cluster) for dose in self.doses)]))

    @property
    def cost(self) -> int:
        """The work of one run, in pairs times steps."""
        return self.clusters**2 * (self.setup.steps + 1 + (self.probe.steps if self.probe else 0))

    @property
    def has_users_code(self) -> bool:
        """Whether its results depend on more than a folder can describe."""
        ours = (isinstance(m, ArrayMetric) or m == name for name, m in self.metrics.items())
        return self.setup.dynamics.rule is not None or bool(self.run_metrics) or not all(ours)

    @property
    def records_runs(self) -> bool:
        """Whether a metric needs more of a run than its states at `times`."""
        return bool(self.run_metrics or self.probe) or needs_replay(self.metrics)

    @property
    def memory_kept(self) -> int:
        """The bytes that one run's outcome takes, with its rows in the tables."""
        return 4 * math.prod(self.degrees_shape) + 32 * math.prod(self.traces_shape) + 1000

    def memory_of_run(self, *, branched: bool) -> int:
        """Return the bytes that one run takes while it is simulated."""
        dynamics, steps = self.setup.dynamics, self.setup.steps
        watching = 32 * (steps + 1) * len(self.watched)
        if branched:  # the shared past, and a branch whose traces are joined to it
            return 2 * recording_memory(dynamics, steps) + watching
        simulating = (
            recording_memory(dynamics, steps) if self.records_runs else working_memory(dynamics)
        )
        return simulating + watching

    def run_seed(self, index: int) -> int:
        """Return the seed of one run. Those of one ensemble are distinct."""
        digest = hashlib.sha256(str(self.setup.dynamics.seed).encode()).digest()
        return (int.from_bytes(digest[:6], "big") + index) % _RUN_SEEDS

    def run_setup(self, index: int) -> Setup:
        """Return the setup of one run."""
        dynamics = replace(self.setup.dynamics, seed=self.run_seed(index))
        return replace(self.setup, dynamics=dynamics)


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that is kept of one run."""

    degrees: NDArray[np.unsignedinteger[Any]]
    metrics: list[Block]
    run_metrics: list[Block]
    traces: Floats
    watches: list[Watch] | None  # of each dose; a folder may lack them
    weights_digest: str  # under a user's rule, whose changes the degrees may not show
    doubts: list[str] = field(default_factory=list)  # warnings for the user; they are not kept

    def tables(self) -> bytes:
        """Return the metrics as JSON."""
        return json.dumps([self.metrics, self.run_metrics]).encode()


Job = tuple[Design, int]  # one run, by its index
Task = tuple[tuple[Design, ...], int]  # those runs of one index that share a past


def short_digest(data: bytes) -> str:
    """Return enough of a SHA-256 to tell two things apart."""
    return hashlib.sha256(data).hexdigest()[:16]

"""What an ensemble asks of each of its runs, and what is kept of each."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idiograph.base.arrays import Floats
from idiograph.graphs.views import View
from idiograph.model.interventions import Injection, dosed_clusters
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.run.measures import is_measure
from idiograph.run.recording import default_traces, recording_memory
from idiograph.run.setup import Setup
from idiograph.run.tables import Watch, doses_of
from idiograph.run.tidy_rows import Block

COLUMNS = ("run", "run_seed", "time", "view", "mean_degree", "max_in_degree", "max_out_degree")
RESERVED = (*COLUMNS[:4], "seed", *PARAMETER_NAMES)

# Short enough that a spreadsheet keeps every digit.
_RUN_SEEDS = 2**48


@dataclass(frozen=True, eq=False)
class Design:
    """A checked ensemble, of any number of runs. The seed of `setup` is the ensemble's."""

    setup: Setup
    times: tuple[int, ...]
    views: tuple[View, ...]
    metrics: Mapping[str, Any] = field(default_factory=dict)
    run_metrics: Mapping[str, Any] = field(default_factory=dict)
    traces: tuple[int, ...] = ()
    trusted: bool = False  # the metrics are those of one of our studies, which never change
    extra_steps: int = 0  # about how many the run metrics simulate, for the progress bar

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
        """The clusters that are followed at every step: those of `traces`, and the dosed."""
        return [*self.traces, *dosed_clusters(self.setup.dynamics.schedule.interventions)]

    @property
    def cost(self) -> int:
        """The work of one run, in pairs times steps."""
        size = self.setup.dynamics.pairs.size + self.clusters
        return size * (self.setup.steps + 1 + self.extra_steps)

    @property
    def has_users_code(self) -> bool:
        """Whether its results depend on more than a folder can describe."""
        ours = (is_measure(metric) and metric.name == name for name, metric in self.metrics.items())
        own_metrics = not self.trusted and (bool(self.run_metrics) or not all(ours))
        return own_metrics or bool(self.setup.dynamics.rules)

    @property
    def replays(self) -> bool:
        """Whether a metric needs more of a run than its states at `times`."""
        looking_back = (
            is_measure(metric) and metric.looks_back for metric in self.metrics.values()
        )
        return bool(self.run_metrics) or any(looking_back)

    def kept_of_run(self, *, branched: bool = False) -> dict[str, Any]:
        """Return what a `Recorder` is to keep: no more than the metrics need."""
        every = None if self.replays or branched else self.setup.steps + 1
        return {"traced": None if self.run_metrics else self.watched, "checkpoint_every": every}

    @property
    def memory_kept(self) -> int:
        """The bytes that one run's outcome takes, with its rows in the tables."""
        return 8 * math.prod(self.degrees_shape) + 32 * math.prod(self.traces_shape) + 1000

    def memory_of_run(self, *, branched: bool) -> int:
        """Return the bytes that one run takes while it is simulated."""
        traced, every = self.kept_of_run(branched=branched).values()
        count = 2 * len(traced) if traced is not None else len(default_traces(self.setup))
        size = recording_memory(self.setup.dynamics, self.setup.steps, count, every)
        return size * (2 if branched else 1)  # the shared past, and a branch of it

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
    # Under a user's rules, whose changes the degrees may not show: at the last time that was
    # looked at, and at the end if the run was simulated so far. Otherwise they are empty.
    weights_digest: str
    end_digest: str
    doubts: list[str] = field(default_factory=list)  # warnings for the user; they are not kept

    def simulated_alike(self, other: "Outcome") -> bool:
        """Return whether two outcomes agree in all that both have kept, their metrics apart."""
        digests = (self.weights_digest, other.weights_digest), (self.end_digest, other.end_digest)
        watches = [np.ravel(each) for each in (self.watches, other.watches) if each is not None]
        return (
            all(one == two or not (one and two) for one, two in digests)
            and np.array_equal(self.degrees, other.degrees)
            and np.array_equal(self.traces, other.traces)
            and all(np.array_equal(each, watches[0]) for each in watches)
        )

    def tables(self) -> bytes:
        """Return the metrics as JSON."""
        return json.dumps([self.metrics, self.run_metrics]).encode()


Job = tuple[Design, int]  # one run, by its index
Task = tuple[tuple[Design, ...], int]  # those runs of one index that share a past


def short_digest(data: bytes) -> str:
    """Return enough of a SHA-256 to tell two things apart."""
    return hashlib.sha256(data).hexdigest()[:16]

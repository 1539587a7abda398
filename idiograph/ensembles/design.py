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
from idiograph.base.user_errors import function_name
from idiograph.graphs.views import View
from idiograph.model.interventions import Intervention, dosed_clusters
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.run.measures import is_measure
from idiograph.run.recording import default_traces, recording_memory
from idiograph.run.setup import Recipe, Setup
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
    # If each run draws something of its own: how, and the digests of the start of run 0.
    recipe: Recipe | None = None
    start_digests: Mapping[str, str | None] | None = None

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
    def own_interventions(self) -> bool:
        """Whether each run has interventions of its own."""
        drawn = self.recipe and "interventions" in self.recipe.functions
        return bool(drawn or self.setup.decisions)

    @property
    def own_weights(self) -> bool:
        """Whether each run begins with weights of its own."""
        parts = self.recipe.parts if self.recipe else {}
        if "initial" in parts:
            return bool(self.recipe and "initial" in self.recipe.functions)
        return self.setup.start.weights is None

    @property
    def may_dose(self) -> bool:
        """Whether a run may have an injection."""
        return self.own_interventions or bool(doses_of(self.setup.dynamics.schedule.interventions))

    @property
    def simulating_code(self) -> str:
        """The user's code that has a part in the simulation itself, in words, if there is any."""
        rules = self.setup.dynamics.rules
        parts = [*map(rules.described, rules.names)]
        parts += (
            [f"the function for {option}" for option in self.recipe.functions]
            if self.recipe
            else []
        )
        parts += [
            f"the function {function_name(d.function)} of Decide" for d in self.setup.decisions
        ]
        return " or ".join(dict.fromkeys(parts))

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
        return own_metrics or bool(self.simulating_code)

    @property
    def code_only_starts(self) -> bool:
        """Whether no rule, metric or protocol could be the user's, but only a drawn start."""
        rules = self.setup.dynamics.rules
        return not (rules or self.metrics or self.run_metrics or self.own_interventions)

    @property
    def replays(self) -> bool:
        """Whether a metric needs more of a run than its states at `times`."""
        looking_back = (
            is_measure(metric) and metric.looks_back for metric in self.metrics.values()
        )
        return bool(self.run_metrics) or any(looking_back)

    def kept_of_run(self, *, branched: bool = False) -> dict[str, Any]:
        """Return what a `Recorder` is to keep: no more than the metrics and decisions need."""
        sees_run = bool(self.run_metrics or self.setup.decisions)
        every = None if sees_run or self.replays or branched else self.setup.steps + 1
        traced = {*self.watched, *(default_traces(self.setup) if sees_run else ())}
        return {"traced": traced, "checkpoint_every": every}

    @property
    def memory_kept(self) -> int:
        """The bytes that one run's outcome takes, with its rows in the tables."""
        return 8 * math.prod(self.degrees_shape) + 32 * math.prod(self.traces_shape) + 1000

    def memory_of_run(self, *, branched: bool) -> int:
        """Return the bytes that one run takes while it is simulated."""
        traced, every = self.kept_of_run(branched=branched).values()
        count = min(2 * len(traced), self.clusters)  # Doses may add some on the way.
        size = recording_memory(self.setup.dynamics, self.setup.steps, count, every)
        return size * (2 if branched else 1)  # the shared past, and a branch of it

    def run_seed(self, index: int) -> int:
        """Return the seed of one run. Those of one ensemble are distinct."""
        return run_seed(self.setup.dynamics.seed, index)

    def run_setup(self, index: int) -> Setup:
        """Return the setup of one run."""
        first, seed = self.setup.dynamics, self.run_seed(index)
        if self.recipe is None:
            return replace(self.setup, dynamics=replace(first, seed=seed))
        setup = self.recipe.setup(seed)
        if (clusters := setup.dynamics.params.clusters) != self.clusters:
            raise ValueError(
                f"This run has {clusters:,} clusters and run 0 has {self.clusters:,}, but all runs "
                "of an ensemble must have the same number."
            )
        if setup.dynamics.labels != first.labels:
            raise ValueError(
                "This run has other nodes than run 0, or has them in another order. All runs of "
                "an ensemble must have the same nodes in the same order."
            )
        return setup


def run_seed(seed: int, index: int) -> int:
    """Return the seed of one run of the ensemble with this seed."""
    digest = hashlib.sha256(str(seed).encode()).digest()
    return (int.from_bytes(digest[:6], "big") + index) % _RUN_SEEDS


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that is kept of one run."""

    degrees: NDArray[np.unsignedinteger[Any]]
    metrics: list[Block]
    run_metrics: list[Block]
    traces: Floats
    watches: list[Watch] | None  # of each dose; a folder may lack them
    # Under a user's code, whose changes the degrees may not show: at the last time that was
    # looked at, and at the end if the run was simulated so far. Otherwise they are empty.
    weights_digest: str
    end_digest: str
    interventions: tuple[Intervention, ...] | None  # if each run has its own
    doubts: list[str] = field(default_factory=list)  # warnings for the user; they are not kept

    def simulated_alike(self, other: "Outcome") -> bool:
        """Return whether two outcomes agree in all that both have kept, their metrics apart."""
        digests = (self.weights_digest, other.weights_digest), (self.end_digest, other.end_digest)
        watches = [np.ravel(each) for each in (self.watches, other.watches) if each is not None]
        return (
            all(one == two or not (one and two) for one, two in digests)
            and self.interventions == other.interventions
            and np.array_equal(self.degrees, other.degrees)
            and np.array_equal(self.traces, other.traces)
            and all(np.array_equal(each, watches[0]) for each in watches)
        )

    def tables(self) -> bytes:
        """Return the metrics as JSON."""
        return json.dumps([self.metrics, self.run_metrics]).encode()


Job = tuple[Design, int]  # one run, by its index
Task = tuple[tuple[Design, ...], int]  # those runs of one index that share a past

"""How much the study simulates, and its ensembles: runs at one point, each put through a probe."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import pandas as pd

from idiograph.ensembles.ensemble import checked_design
from idiograph.ensembles.gathering import Batch
from idiograph.ensembles.store import Store
from idiograph.model.parameters import Parameters
from idiograph.run.run import Run
from idiograph.run.tidy_rows import Block
from idiograph.workflows.experiment import Experiment

_GRIDS = {
    "inhibition": (
        *(0.002, 0.0022, 0.0024, 0.0025, 0.0026, 0.0027, 0.0028),
        *(0.003, 0.0032, 0.0034, 0.0036, 0.004, 0.0045),
    ),
    "mutation": (0.2, 0.4, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0),
}


@dataclass(frozen=True)
class Plan:
    """The sizes of the study. The defaults are those of the full one."""

    # This is the number of runs for each N. Large networks vary less, and cost more.
    runs: Mapping[int, int] = field(
        default_factory=lambda: {50: 32, 100: 32, 200: 16, 400: 8, 800: 4}
    )
    grids: Mapping[str, tuple[float, ...]] = field(default_factory=lambda: _GRIDS)
    settle: int = 8000  # After this many steps, a run has forgotten its start.
    horizon: int = 64_000  # A run has until this time to freeze.
    # Runs with the paper's values end here. Along inhibition, it is the horizon up to N = `small`.
    long: int = 256_000
    small: int = 100
    pokes: int = 80  # Each run gets this many pokes of each kind.
    memory_targets: int = 6  # In each run, the memory of this many clusters is tested.
    border_runs: int = 8  # The avalanches and the check of precision take this multiple of `runs`.

    def stay(self, clusters: int) -> int:
        """Return the steps for which a frozen run must stay quiet.

        The product of clusters and steps is the same at each N. Otherwise small networks would
        freeze by chance, and even a smooth crossover would seem to move and sharpen with N.
        """
        return self.settle * max(self.runs) // clusters

    @property
    def checked_size(self) -> int:
        """The N at which the checks are made. It is the one nearest to the paper's."""
        return min(self.runs, key=lambda clusters: abs(clusters - 100))


FULL = Plan()
QUICK = Plan(
    runs={50: 8, 100: 6, 200: 3},
    grids={"inhibition": (0.002, 0.0024, 0.0028, 0.0033, 0.004), "mutation": (0.2, 0.6, 1.0, 1.5)},
    horizon=32_000,
    long=64_000,
    pokes=20,
    memory_targets=3,
    border_runs=2,
)


Row = dict[str, Any]
RESAMPLES = 1000


class Probe(Protocol):
    """A run metric that experiments on each run. Its repr is its name, with its settings."""

    @property
    def steps(self) -> int:
        """About how many more steps it simulates."""

    def __call__(self, run: Run) -> Block:
        """Return columns of findings."""


@dataclass(frozen=True, eq=False)
class Trial:
    """The runs at one point. `keys` are the first columns of its rows."""

    keys: Row
    batch: Batch

    @property
    def params(self) -> Parameters:
        """The parameters."""
        return self.batch.design.setup.dynamics.params

    @property
    def seed(self) -> int:
        """The study's seed, from which those of the runs follow as in any ensemble."""
        return self.batch.design.setup.dynamics.seed

    @cached_property
    def findings(self) -> list[pd.DataFrame]:
        """What the probe found in each run."""
        (probe,), found = self.batch.design.run_metrics, []
        for index in range(self.batch.runs):
            block = self.batch.outcomes[index].run_metrics[0]
            if "run" in block:  # Release 0.2 kept the columns as they are, not as one row of lists.
                block = {key.removeprefix(f"{probe}_"): block[key][0] for key in list(block)[1:]}
            found.append(pd.DataFrame(block))
        return found

    def row(self, results: Row) -> Row:
        """Return results with all that is needed to repeat the runs."""
        precision = self.batch.design.setup.dynamics.precision.name
        made = {"runs": self.batch.runs, "seed": self.seed, "precision": precision}
        return {"clusters": self.params.clusters} | self.keys | results | made | asdict(self.params)


@dataclass(frozen=True)
class Bench:
    """Sets up trials, whose runs are kept in folders within the study's."""

    seed: int
    store: Store

    def trial(
        self,
        probe: Probe,
        runs: int,
        parameters: Row,
        *,
        after: int = 0,
        precision: str = "single",
        **keys: Any,
    ) -> Trial:
        """Return runs that are probed at the time `after`."""
        setup = Experiment(after, self.seed, parameters, precision=precision).setup()
        design = checked_design(setup, None, ["D+0.2"], run_metrics={repr(probe): probe})
        design = replace(design, trusted=True, extra_steps=probe.steps)
        name = f"{probe} after {after} steps at {parameters} in {precision} precision"
        return Trial(keys, Batch(design, runs, self.store.point(name), name))

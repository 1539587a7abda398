"""The study's ensembles: runs at one point, each put through a probe."""

from dataclasses import asdict, dataclass, replace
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

Row = dict[str, Any]


class Probe(Protocol):
    """A run metric that experiments on each run. Its repr, which names it, states its settings."""

    @property
    def steps(self) -> int:
        """About how many more steps it simulates."""

    def __call__(self, run: Run) -> Block:
        """Return columns of findings."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One point. `keys` are the first columns of its rows."""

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

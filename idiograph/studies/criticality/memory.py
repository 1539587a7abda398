"""Is immune memory better near the border?"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from idiograph.base.arrays import Floats, Integers
from idiograph.model.interventions import Injection
from idiograph.run.run import Run
from idiograph.run.tidy_rows import Block
from idiograph.studies.criticality.damage import DOSE
from idiograph.studies.criticality.plan import Plan
from idiograph.studies.criticality.trials import Bench, Row, Trial

_RESAMPLES = 1000


@dataclass(frozen=True)
class Recall:
    """Times the clearing of a dose that comes a gap after another, and in a twin that had none."""

    targets: int
    gaps: tuple[int, ...] = (150, 300, 600)
    watch: int = 300

    @property
    def steps(self) -> int:
        return self.targets * (max(self.gaps) + 2 * len(self.gaps) * self.watch)

    def __call__(self, run: Run) -> Block:
        found, wait = defaultdict(list), max(self.gaps)
        naive = run.extend(wait)
        for cluster in range(self.targets):
            primed = run.extend(wait, interventions=[Injection(run.steps, cluster, DOSE)])
            for gap in self.gaps:
                found["gap"].append(gap)
                again = Injection(run.steps + gap, cluster, DOSE)
                for name, past in (("naive", naive), ("primed", primed)):
                    branch = past.branch(again.time, steps=self.watch, interventions=[again])
                    dose = branch.clearance_times().iloc[-1]
                    found[name].append(int(dose.observed))
                    found[f"{name}_uncleared"].append(int(not dose.cleared))
        return dict(found)


def memory_trials(bench: Bench, plan: Plan) -> list[Trial]:
    """Return settled runs at each N and every other value of inhibition."""
    return [
        bench.trial(
            Recall(plan.memory_targets),
            runs,
            {"clusters": size, "inhibition": value},
            after=2 * plan.settle,
        )
        for (size, runs), value in product(plan.runs.items(), plan.grids["inhibition"][::2])
    ]


def saving(naive: Floats, primed: Floats, seed: int) -> Row:
    """Return the median clearance times of doses [run, target], and the share of it saved.

    A dose that was not cleared has an infinite time, and a median that is one of those is NaN.
    The error is from resampling whole runs.
    """

    def medians(runs: Integers) -> Floats:
        return np.median([naive[runs], primed[runs]], axis=(-2, -1))

    draws = np.random.default_rng(seed).integers(len(naive), size=(_RESAMPLES, len(naive)))
    with np.errstate(invalid="ignore"):
        first, second = medians(draws)
        low, high = np.quantile(second / first, [0.16, 0.84])
        found = np.array([*medians(np.arange(len(naive))), (high - low) / 2])
    before, after, error = np.where(np.isfinite(found), found, np.nan)
    return {"naive": before, "primed": after, "saved": 1 - after / before, "saved_error": error}


def memory_rows(trial: Trial) -> Iterator[Row]:
    """Yield what an earlier dose saves of the time to clear another, for each gap."""
    runs = trial.batch.runs
    for gap, doses in pd.concat(trial.findings).groupby("gap"):
        naive, primed = (
            np.where(doses[f"{name}_uncleared"], np.inf, doses[name]).reshape(runs, -1)
            for name in ("naive", "primed")
        )
        uncleared = doses[["naive_uncleared", "primed_uncleared"]].sum().to_dict()
        found = saving(naive, primed, trial.seed) | uncleared
        yield trial.row({"gap": gap, "doses": len(doses)} | found)

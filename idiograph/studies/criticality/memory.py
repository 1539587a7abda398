"""Is immune memory better near the border?"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import pandas as pd

from idiograph.model.interventions.kinds import Injection
from idiograph.run.metrics.tidy_rows import Block
from idiograph.run.run import Run
from idiograph.stats.pooled import standard_error
from idiograph.studies.criticality.damage import DOSE
from idiograph.studies.criticality.plan import Plan
from idiograph.studies.criticality.trials import Bench, Row, Trial


@dataclass(frozen=True)
class Recall:
    """Times the clearing of a dose that comes a gap after another, and in a twin that had none."""

    targets: int
    gaps: tuple[int, ...] = (150, 300, 600)
    watch: int = 300

    @property
    def steps(self) -> int:
        return self.targets * (max(self.gaps) + 2 * len(self.gaps) * self.watch)

    def __call__(self, run: Run, meanwhile: Callable[[], None]) -> Block:
        found, wait = defaultdict(list), max(self.gaps)
        naive = run.extend(wait)
        for cluster in range(self.targets):
            primed = run.extend(wait, interventions=[Injection(run.steps, cluster, DOSE)])
            for gap in self.gaps:
                found["gap"].append(gap)
                again = Injection(run.steps + gap, cluster, DOSE)
                for name, past in (("naive", naive), ("primed", primed)):
                    meanwhile()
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
            after=plan.settle,
        )
        for (size, runs), value in product(plan.runs.items(), plan.grids["inhibition"][::2])
    ]


def memory_rows(trial: Trial) -> Iterator[Row]:
    """Yield the share of the clearance time that an earlier dose saves, for each gap.

    A dose that is not cleared counts for the time watched. The error is across runs.
    """
    for gap, doses in pd.concat(trial.findings, keys=range(trial.batch.runs)).groupby("gap"):
        runs = doses.groupby(level=0).mean()
        naive, primed = runs.naive.mean(), runs.primed.mean()
        error = float(standard_error(runs.primed - runs.naive * primed / naive) / naive)
        saved = {
            "naive": naive,
            "primed": primed,
            "saved": 1 - primed / naive,
            "saved_error": error,
        }
        uncleared = doses[["naive_uncleared", "primed_uncleared"]].sum().to_dict()
        yield trial.row({"gap": gap, "doses": len(doses)} | saved | uncleared)

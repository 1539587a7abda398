"""At the paper's parameters, does the rewiring stop? And how much of it is only flicker?"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from idiograph.run.run import Run
from idiograph.run.tidy_rows import Block
from idiograph.stats.pooled import standard_error
from idiograph.studies.criticality.following import Follow
from idiograph.studies.criticality.plan import Plan
from idiograph.studies.criticality.trials import Bench, Row, Trial

_FIRST_WINDOW = 1000


def settling_trials(bench: Bench, plan: Plan) -> list[Trial]:
    """Return long runs at each N."""
    return [bench.trial(Follow(plan.long), runs, {"clusters": n}) for n, runs in plan.runs.items()]


def settling_rows(trial: Trial, end: int) -> Iterator[Row]:
    """Yield the takeovers of a cluster in 1,000 steps, for each doubling of the time."""
    times, start, stop = [found.time for found in trial.findings], 0, _FIRST_WINDOW
    while stop <= end:
        counts = np.array([each.between(start + 1, stop).sum() for each in times])
        rates = counts / trial.params.clusters * 1000 / (stop - start)
        found = {"takeovers": counts.sum(), "rate": rates.mean()}
        error = float(standard_error(rates))
        yield trial.row({"after": start, "until": stop} | found | {"rate_error": error})
        start, stop = stop, 2 * stop


@dataclass(frozen=True)
class Flicker:
    """Counts rewirings and takeovers at every step, and the takeovers that `Follow` sees."""

    steps: int

    def __call__(self, run: Run) -> Block:
        longer = run.extend(self.steps)
        counts = longer.measure(["rewiring", "takeovers"], start=run.steps + 1).sum()
        seen = sum(time > run.steps for time in Follow(longer.steps)(run)["time"])
        totals = {name: [int(counts[name])] for name in ("rewiring", "takeovers")}
        return totals | {"takeovers_seen": [seen]}


def flicker_trials(bench: Bench, plan: Plan) -> list[Trial]:
    """Return settled runs at the ends and the middle of each grid."""
    size = plan.checked_size
    return [
        bench.trial(
            Flicker(plan.settle),
            plan.runs[size],
            {"clusters": size, axis: value},
            after=plan.settle,
            axis=axis,
            value=value,
        )
        for axis, grid in plan.grids.items()
        for value in sorted({grid[0], grid[(len(grid) - 1) // 2], grid[-1]})
    ]


def flicker_row(trial: Trial) -> Row:
    """Return the share of the rewiring that is no takeover."""
    counts = pd.concat(trial.findings).sum().to_dict()
    share = 1 - counts["takeovers"] / counts["rewiring"] if counts["rewiring"] else np.nan
    return trial.row(counts | {"flicker_share": share})

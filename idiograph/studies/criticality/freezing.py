"""Does the rewiring stop, and where is the border between frozen and restless networks?

Both questions follow a run's takeovers for longer than the run could be kept in memory.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from idiograph.base.arrays import Floats, Mask
from idiograph.graphs.views import View
from idiograph.run.measures import Takeovers
from idiograph.run.recording import Recorder
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.setup import Setup
from idiograph.run.snapshot import States
from idiograph.run.start import Start
from idiograph.run.tidy_rows import Block
from idiograph.stats.censored import waiting
from idiograph.stats.pooled import standard_error
from idiograph.studies.criticality.trials import RESAMPLES, Bench, Plan, Row, Trial

# A weight takes 28 steps to halve by learning, so few takeovers are missed between two looks.
LOOK_EVERY = 20
QUIET = 4000
QUIETS = (QUIET, QUIET // 2, 2 * QUIET)  # The last two show how much the choice of QUIET matters.
# A quiet stretch allows one takeover for this many clusters, or a large N would never freeze.
_CLUSTERS_PER_TAKEOVER = 50


def freezing_time(times: ArrayLike, clusters: int, stay: int, quiet: int = QUIET) -> int:
    """Return the start of the first `quiet` steps that have at most N / 50 takeovers.

    The `stay` steps from there must keep to that rate too, so that a pause does not count. `times`
    must hold the times of all takeovers, in ascending order. A stretch excludes its first time.
    """
    times = np.asarray(times)
    starts = np.append(0, times)
    before, *after = np.searchsorted(times, starts + np.array([[0], [quiet], [stay]]), "right")
    rates = (np.array(after) - before) * quiet / np.array([[quiet], [stay]])
    return int(starts[rates.max(axis=0) <= clusters / _CLUSTERS_PER_TAKEOVER][0])


def _looks(run: Run, steps: int) -> Iterator[tuple[int, int]]:
    """Yield the time of each look from a run's start, and the takeovers since the last."""
    dynamics, takeovers = replay_of(run).dynamics, Takeovers(View())
    setup = Setup(steps, dynamics, Start().with_initial(run[0]))
    recorder = Recorder.starting(setup, threads=1, traced=(), checkpoint_every=steps + 1)
    for state in recorder.visit(range(0, steps + 1, LOOK_EVERY)):
        (count,) = takeovers.read(States.of(state, dynamics))
        if state.time:
            yield state.time, int(count)


@dataclass(frozen=True)
class Follow:
    """Finds the ``time`` of each takeover, from a run's start."""

    steps: int

    def __call__(self, run: Run) -> Block:
        looks = _looks(run, self.steps)
        return {"time": [time for time, count in looks for _ in range(count)]}


@dataclass(frozen=True)
class UntilFrozen:
    """Follows a run until it is known, for each of `QUIETS`, whether it freezes by the horizon."""

    horizon: int
    stay: int

    @property
    def steps(self) -> int:
        return self.horizon + max(self.stay, *QUIETS)

    def __call__(self, run: Run) -> Block:
        def decided(quiet: int) -> bool:
            earliest = freezing_time(times, run.params.clusters, self.stay, quiet)
            return earliest > self.horizon or earliest + max(self.stay, quiet) <= time

        times: list[int] = []
        for time, count in _looks(run, self.steps):
            times += [time] * count
            if time % 2000 == 0 and all(map(decided, QUIETS)):
                break
        return {"time": times}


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
    """Return the share of the rewiring that is not a takeover."""
    counts = pd.concat(trial.findings).sum().to_dict()
    share = 1 - counts["takeovers"] / counts["rewiring"] if counts["rewiring"] else np.nan
    return trial.row(counts | {"flicker_share": share})


def _freezing(
    bench: Bench, plan: Plan, horizon: int, runs: int, point: Row, **options: Any
) -> Trial:
    stay = plan.stay(point["clusters"])
    return bench.trial(
        UntilFrozen(horizon, stay), runs, point, horizon=horizon, stay=stay, **options
    )


def freezing_trials(bench: Bench, plan: Plan) -> list[Trial]:
    """Return runs at each N and each value of each grid, followed until they freeze."""
    return [
        _freezing(
            bench,
            plan,
            plan.long if size <= plan.small and axis == "inhibition" else plan.horizon,
            runs,
            {"clusters": size, axis: value},
            axis=axis,
            value=value,
        )
        for axis, grid in plan.grids.items()
        for size, runs in plan.runs.items()
        for value in grid
    ]


def freezing_times(trial: Trial, quiet: int = QUIET) -> Floats:
    """Return when each run froze, or infinity if it had not frozen by the trial's horizon."""
    clusters, stay = trial.params.clusters, trial.keys["stay"]
    times = np.array([freezing_time(run.time, clusters, stay, quiet) for run in trial.findings])
    return np.where(times <= trial.keys["horizon"], times, math.inf)


def _observed(trial: Trial) -> tuple[Floats, Mask]:
    times = freezing_times(trial)
    return times.clip(max=trial.keys["horizon"]), np.isfinite(times)


def freezing_row(trial: Trial, by: int) -> Row:
    """Return how many runs froze by a time, and the median time, which is NaN if most never did."""
    median = waiting(*_observed(trial)).median
    frozen = {"frozen_by": by, "frozen": int((freezing_times(trial) <= by).sum())}
    return trial.row(frozen | {"median_freezing_time": median if median < math.inf else math.nan})


def crossing(values: Sequence[float], shares: Floats, level: float) -> float:
    """Return the value at which the shares fall through a level, once their rises are smoothed."""
    falling = optimize.isotonic_regression(shares, increasing=False).x
    above, below = np.flatnonzero(falling > level), np.flatnonzero(falling < level)
    if not (len(above) and len(below)):
        return math.nan
    ends = [below[0], above[-1]]
    if below[0] > above[-1] + 1:  # The shares stay at the level for a while.
        return float(values[above[-1] + 1] + values[below[0] - 1]) / 2
    return float(np.interp(level, falling[ends], np.take(values, ends)))


def located(values: Sequence[float], frozen: Mask, seed: int) -> Row:
    """Return the border and its width, from whether each run froze [value, run].

    Runs of one index share a seed, so they are resampled together. The error also allows for the
    spacing of the grid.
    """

    @cache  # Few runs give the same shares again and again.
    def estimates(*shares: float) -> tuple[float, float]:
        first, middle, last = (crossing(values, np.array(shares), at) for at in (0.75, 0.5, 0.25))
        return middle, last - first

    border, width = estimates(*frozen.mean(axis=1))
    if math.isnan(border):
        return dict.fromkeys(("border", "border_error", "width", "width_error"), math.nan)
    draws = np.random.default_rng(seed).integers(frozen.shape[1], size=(RESAMPLES, frozen.shape[1]))
    spread = pd.DataFrame([estimates(*frozen[:, draw].mean(axis=1)) for draw in draws]).std()
    spacing = np.diff(values)[np.searchsorted(values, border) - 1]
    errors = np.hypot(spread, spacing / math.sqrt(12))
    return {"border": border, "border_error": errors[0], "width": width, "width_error": errors[1]}


def border_rows(trials: Sequence[Trial], plan: Plan) -> Iterator[Row]:
    """Yield, for each N and grid, where half the runs have frozen by each doubling of the time.

    At the plan's horizon, rows for half and twice the quiet stretch show how much it matters.
    """
    for axis, grid in plan.grids.items():
        for size in plan.runs:
            line = [t for t in trials if (t.keys["axis"], t.params.clusters) == (axis, size)]
            doublings = round(math.log2(line[0].keys["horizon"] / plan.settle))
            looks = [(plan.settle * 2**k, QUIET) for k in range(doublings + 1)]
            for by, quiet in [*looks, *((plan.horizon, quiet) for quiet in QUIETS[1:])]:
                frozen = np.array([freezing_times(trial, quiet) <= by for trial in line])
                keys = {"axis": axis, "frozen_by": by, "quiet": quiet, "stay": plan.stay(size)}
                found = located(grid, frozen, line[0].seed)
                yield replace(line[0], keys=keys).row(found) | {axis: math.nan}


def main_borders(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Return the rows of `border_rows` at the plan's horizon, which every N has."""
    return table[(table.frozen_by == plan.horizon) & (table.quiet == QUIET)]


def inhibition_borders(table: pd.DataFrame, plan: Plan) -> dict[int, float]:
    """Return each N's border, where the grid holds one."""
    rows = main_borders(table, plan).query("axis == 'inhibition'").dropna(subset="border")
    return {int(row.clusters): round(row.border, 5) for row in rows.itertuples()}


def precision_trials(bench: Bench, plan: Plan, borders: dict[int, float]) -> list[Trial]:
    """Return runs in both precisions at a border, where a difference would show most."""
    size = plan.checked_size
    point = {"clusters": size} | ({"inhibition": borders[size]} if size in borders else {})
    runs = plan.border_runs * plan.runs[size]
    return [
        _freezing(bench, plan, plan.horizon, runs, point, precision=p) for p in ("single", "double")
    ]


def precision_rows(trials: Sequence[Trial]) -> Iterator[Row]:
    """Yield each precision's freezing, with the log-rank test of their difference."""
    samples = [
        stats.CensoredData.right_censored(times, np.logical_not(ended))
        for times, ended in map(_observed, trials)
    ]
    with np.errstate(invalid="ignore"):  # The test divides 0 by 0 if no run froze.
        p = float(stats.logrank(*samples).pvalue)
    for trial in trials:
        yield freezing_row(trial, trial.keys["horizon"]) | {"log_rank_p": p}

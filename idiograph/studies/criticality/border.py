"""Where is the border between frozen and restless, and does it sharpen or move with N?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from idiograph.base.arrays import Floats, Mask
from idiograph.stats.censored import waiting
from idiograph.studies.criticality.following import QUIET, QUIETS, UntilFrozen, freezing_time
from idiograph.studies.criticality.plan import Plan
from idiograph.studies.criticality.trials import Bench, Row, Trial

_RESAMPLES = 1000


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
    """Return when each run froze; infinity if not by the trial's horizon."""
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
    """Return the value at which shares, smoothed so as never to rise, fall through a level."""
    falling = optimize.isotonic_regression(shares, increasing=False).x
    above, below = np.flatnonzero(falling > level), np.flatnonzero(falling < level)
    if not (len(above) and len(below)):
        return math.nan
    ends = [below[0], above[-1]]
    if below[0] > above[-1] + 1:  # it stays at the level for a while
        return float(values[above[-1] + 1] + values[below[0] - 1]) / 2
    return float(np.interp(level, falling[ends], np.take(values, ends)))


def located(values: Sequence[float], frozen: Mask, seed: int) -> Row:
    """Return the border and its width, from whether each run froze [value, run].

    Runs of one index share a seed, so they are resampled together. The grid's spacing adds the
    error of rounding to it.
    """

    def estimates(runs: Mask) -> tuple[float, float]:
        first, middle, last = (crossing(values, runs.mean(axis=1), at) for at in (0.75, 0.5, 0.25))
        return middle, last - first

    border, width = estimates(frozen)
    if math.isnan(border):
        return dict.fromkeys(("border", "border_error", "width", "width_error"), math.nan)
    draws = np.random.default_rng(seed).integers(
        frozen.shape[1], size=(_RESAMPLES, frozen.shape[1])
    )
    spread = pd.DataFrame([estimates(frozen[:, draw]) for draw in draws]).std()
    spacing = np.diff(values)[np.searchsorted(values, border) - 1]
    errors = np.hypot(spread, spacing / math.sqrt(12))
    return {"border": border, "border_error": errors[0], "width": width, "width_error": errors[1]}


def border_rows(trials: Sequence[Trial], plan: Plan) -> Iterator[Row]:
    """Yield, for each N and grid, where half the runs have frozen by each doubling of the time.

    At the plan's horizon, rows for half and twice the quiet stretch show what its choice does.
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
    """Return the rows of `border_rows` that all N share: at the plan's horizon."""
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
    with np.errstate(invalid="ignore"):  # if no run froze
        p = float(stats.logrank(*samples).pvalue)
    for trial in trials:
        yield freezing_row(trial, trial.keys["horizon"]) | {"log_rank_p": p}

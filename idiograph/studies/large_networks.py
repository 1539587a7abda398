"""The paper's open question: do the degrees follow a power law at larger N and other f?"""

import math
from collections.abc import Iterable
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from scipy import stats

from idiograph.base.checks import whole_number
from idiograph.base.parallel import Executor
from idiograph.base.progress import progress_bar
from idiograph.ensembles.ensemble import checked_design
from idiograph.ensembles.fit_table import degree_summary, rows_table
from idiograph.ensembles.gathering import Batch
from idiograph.ensembles.result import Ensemble
from idiograph.ensembles.store import Store
from idiograph.ensembles.sweep import point_batch
from idiograph.io.write.csv import write_csv
from idiograph.model.parameters import Parameters
from idiograph.plots.style import PALETTE, legend_above, new_figure, save_figure
from idiograph.run.measures import Measure
from idiograph.run.snapshot import States
from idiograph.run.tables import count_each
from idiograph.stats.fit_tables import judged_fit
from idiograph.stats.pooled import PooledDistribution, standard_error
from idiograph.workflows.experiment import Experiment
from idiograph.workflows.many_runs import gathered, require_all

SHARES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
VIEWS = tuple(f"D{sign}{f}" for sign in "+-" for f in SHARES)
RESULT_NAMES = ("study.csv", "degree_distributions.csv", "study.png")

_RESAMPLES = 200


class _NoiseEdges(Measure):
    """Counts the edges whose stimulus is below the window, so that only noise moves them."""

    name = "noise_edges"

    def read(self, states: States) -> list[int]:
        stimuli = states.weights * states.populations[:, :, None]
        return count_each(states.edges(self.view) & (stimuli < Parameters().window_low))


def study_batches(
    sizes: Iterable[int], nodes: int, time: int, seed: int, precision: str | None, store: Store
) -> list[Batch]:
    """Return an ensemble for each N. Each has about `nodes` nodes, and runs to twice `time`."""
    nodes, time = whole_number("nodes", nodes, low=1), whole_number("time", time, low=2)
    metrics = {"noise_edges": _NoiseEdges}
    batches = []
    for clusters in sorted({whole_number("A size", size, low=2) for size in sizes}):
        setup = Experiment(2 * time, seed, {"clusters": clusters}, precision=precision).setup()
        design = checked_design(setup, [time // 2, time, 2 * time], VIEWS, metrics)
        batches.append(
            point_batch(design, max(2, math.ceil(nodes / clusters)), {"clusters": clusters}, store)
        )
    return batches


def _later(now: PooledDistribution, later: PooledDistribution) -> dict[str, float]:
    """Return how a distribution differs at twice the time. Each run is its own control."""
    before, after = (p.run_counts @ p.degrees / p.run_counts.sum(axis=1) for p in (now, later))
    degrees = np.union1d(now.degrees, later.degrees)
    below = [(degrees[:, None] >= p.degrees) @ p.probabilities for p in (now, later)]
    half_width = stats.t.ppf(0.975, len(before) - 1) * standard_error(after - before)
    return {
        "later_mean_change": (after - before).mean() / now.mean,
        "later_mean_change_margin": float(half_width / now.mean),
        "later_ks_distance": float(np.abs(below[0] - below[1]).max()),
    }


def study_table(ensembles: list[Ensemble], *, progress: bool) -> pd.DataFrame:
    """Return a row for each N, view and direction."""
    rows: list[dict[str, Any]] = []
    cells = list(product(ensembles, VIEWS, ("in", "out")))
    noise = {
        runs: runs.to_frame().groupby(["time", "view"]).noise_edges.mean() for runs in ensembles
    }
    with progress_bar(len(cells), "fit", show=progress) as advance_bar:
        for runs, view, direction in cells:
            clusters, time = runs.params.clusters, runs.times[1]
            now, later = (runs.degree_distribution(view, direction, time=t) for t in runs.times[1:])
            rows.append(
                {"clusters": clusters, "view": view, "direction": direction, "time": time}
                | degree_summary(now)
                | {"noise_share": noise[runs][time, view] / (now.mean * clusters)}
                | judged_fit(now, runs.seed, xmax=clusters - 1, interval_resamples=_RESAMPLES)
                | _later(now, later)
                | {"later_verdict": judged_fit(later, runs.seed, xmax=clusters - 1)["verdict"]}
                | {"seed": runs.seed}
                | asdict(runs.params)
            )
            advance_bar(1)
    return rows_table(rows)


def study_distributions(ensembles: list[Ensemble]) -> pd.DataFrame:
    """Return the pooled distributions of every N."""
    tables = {runs.params.clusters: runs.degree_table() for runs in ensembles}
    return pd.concat(tables, names=["clusters"]).reset_index("clusters").reset_index(drop=True)


def write_study(
    sizes: Iterable[int],
    nodes: int,
    time: int,
    seed: int,
    precision: str | None,
    out: Path,
    executor: Executor,
    *,
    force: bool,
) -> pd.DataFrame:
    """Carry out the study, write `RESULT_NAMES`, and return its table."""
    store = Store(out)
    batches = study_batches(sizes, nodes, time, seed, precision, store)
    with gathered(
        batches, store, executor, "study", RESULT_NAMES, force=force, varied=["clusters"]
    ) as folder:
        require_all(batches)
        ensembles = list(map(Ensemble, batches))
        table = study_table(ensembles, progress=executor.progress)
        distributions = study_distributions(ensembles)
        write_csv(table, folder / RESULT_NAMES[0])
        write_csv(distributions, folder / RESULT_NAMES[1])
        save_figure(plot_study(table, distributions), folder / RESULT_NAMES[2])
    return table


def _by_size(table: pd.DataFrame, rows: list[str], value: str) -> pd.DataFrame:
    return table.pivot(index=rows, columns="clusters", values=value)


def _largest_degrees(table: pd.DataFrame) -> pd.DataFrame:
    largest = _by_size(table, ["view", "direction"], "mean_max_degree")
    shown = largest.map("{:.1f}".format)
    if len(largest.columns) > 1:
        log_sizes = np.log(largest.columns.to_numpy(float))
        centred = log_sizes - log_sizes.mean()
        slopes = np.log(largest.where(largest > 0)) @ centred / (centred @ centred)
        shown["slope"] = slopes.map("{:.2f}".format)
    return shown


def summary(table: pd.DataFrame) -> str:
    """Return the main columns of the study's table, each with a column for each N."""
    time, once = table.time.iloc[0], table[table.direction == "in"]
    verdicts = _by_size(table, ["view", "direction"], "verdict")
    noise = _by_size(once, ["view"], "noise_share").map("{:.1%}".format)
    change = _by_size(once, ["view"], "later_mean_change").map("{:.1%}".format)
    largest = _largest_degrees(table)
    answers = {
        f"Do the degrees follow a power law at t = {time}?": verdicts,
        "What share of the edges is moved only by noise?": noise,
        "What is the largest degree of a run, and its slope against N on log axes?": largest,
        f"How much has the mean degree changed by t = {2 * time}?": change,
    }
    return "\n\n".join(f"{ask}\n{answer.to_string()}" for ask, answer in answers.items())


_SHOWN = ("D+0.02", "D+0.05", "D+0.2", "D-0.2")
_GROWTH = ("D+0.01", "D+0.05", "D+0.1", "D+0.8", "D-0.2")


def plot_study(table: pd.DataFrame, distributions: pd.DataFrame) -> Figure:
    """Draw some views' degrees at each N, and how the largest degree grows with N."""
    sizes, time = sorted(set(table.clusters)), table.time.iloc[0]
    shown = distributions[(distributions.time == time) & (distributions.degree > 0)]
    colours = dict(zip(sizes, sns.color_palette("viridis", len(sizes)), strict=True))
    with new_figure(12, 9.5) as figure:
        halves = figure.add_gridspec(2, height_ratios=(3, 2))
        upper, lower = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
        grid = upper.subplots(2, len(_SHOWN), sharex="col", sharey=True)
        for ax, (way, view) in zip(grid.flat, product(("in", "out"), _SHOWN), strict=True):
            for size, rows in shown[(shown.view == view) & (shown.direction == way)].groupby(
                "clusters"
            ):
                colour, error = colours[size], rows.ccdf_error
                ax.plot(rows.degree, rows.ccdf, color=colour, lw=1.3, label=f"N = {size}")
                ax.fill_between(
                    rows.degree, rows.ccdf - error, rows.ccdf + error, fc=colour, alpha=0.2
                )
            ax.set(xscale="log", yscale="log", title=f"{view}, {way}-degrees", xlabel="Degree k")
            ax.set(ylabel="P(K ≥ k)", ylim=(shown.ccdf.min() / 2, 1.5))
            ax.set_xlim(0.9, max(11, 1.3 * shown[shown.view == view].degree.max()))
            ax.label_outer()
        handles = grid[0, 0].get_legend_handles_labels()
        upper.legend(*handles, loc="outside upper center", ncols=len(sizes), frameon=False)

        for ax, way in zip(lower.subplots(1, 2, sharey=True), ("in", "out"), strict=True):
            for view, colour, marker in zip(_GROWTH, PALETTE, "osD^v", strict=False):
                rows = table[(table.view == view) & (table.direction == way)]
                points = rows.clusters, rows.mean_max_degree, rows.mean_max_degree_error
                ax.errorbar(*points, color=colour, marker=marker, ms=4, label=view)
            ax.set(xscale="log", yscale="log", xlabel="N", ylabel=f"Largest {way}-degree in a run")
            ax.set_xticks(sizes, map(str, sizes))
            ax.set_xticks([], minor=True)
            legend_above(ax, len(_GROWTH))
    return figure

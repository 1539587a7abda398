"""The paper's open question: do the degrees follow a power law at larger N and other f?"""

import math
from collections.abc import Iterable
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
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
from idiograph.plots.style import save_figure
from idiograph.run.measures import Measure
from idiograph.run.snapshot import States
from idiograph.run.tables import count_each
from idiograph.stats.fit_tables import judged_fit
from idiograph.stats.pooled import PooledDistribution, standard_error
from idiograph.studies.large_networks.figure import plot_study
from idiograph.workflows.experiment import Experiment
from idiograph.workflows.many_runs import gathered

SHARES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
VIEWS = tuple(f"D{sign}{f}" for sign in "+-" for f in SHARES)
RESULT_NAMES = ("study.csv", "degree_distributions.csv", "study.png")

_RESAMPLES = 200


class _NoiseEdges(Measure):
    """The edges whose stimulus is below the window: only noise moves them."""

    name = "noise_edges"

    def read(self, states: States) -> list[int]:
        stimuli = states.weights * states.populations[:, :, None]
        return count_each(states.edges(self.view) & (stimuli < Parameters().window_low))


def study_batches(
    sizes: Iterable[int], nodes: int, time: int, seed: int, precision: str | None, store: Store
) -> list[Batch]:
    """Return an ensemble for each N, with as many nodes in each, run on to twice `time`."""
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
    """Return how a distribution differs at twice the time. Runs are paired with themselves."""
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
        if failed := sum(len(batch.failures) for batch in batches):
            raise ValueError(f"{failed} of the runs failed. To try again, repeat without --force.")
        ensembles = list(map(Ensemble, batches))
        table = study_table(ensembles, progress=executor.progress)
        distributions = study_distributions(ensembles)
        write_csv(table, folder / RESULT_NAMES[0])
        write_csv(distributions, folder / RESULT_NAMES[1])
        save_figure(plot_study(table, distributions), folder / RESULT_NAMES[2])
    return table

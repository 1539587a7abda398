"""The power-law fits of an ensemble's pooled degrees, as a table."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from idiograph.base.progress import progress_bar
from idiograph.ensembles.result import Ensemble
from idiograph.stats.fit_tables import judged_fit
from idiograph.stats.pooled import PooledDistribution, standard_error


def degree_summary(pooled: PooledDistribution) -> dict[str, float]:
    """Return the mean and the largest degree, with errors across runs."""
    largest = ((pooled.run_counts > 0) * pooled.degrees).max(axis=1)
    return {
        "runs": len(largest),
        "mean_degree": pooled.mean,
        "mean_degree_error": pooled.mean_error,
        "max_degree": int(largest.max()),
        "mean_max_degree": float(np.mean(largest)),
        "mean_max_degree_error": float(
            standard_error(largest if pooled._own_starts else largest[pooled._distinct])
        ),
    }


def rows_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return rows as a table. Those without a fit lack columns, so the fullest gives the order."""
    fullest = max(rows, key=len)
    table = pd.DataFrame(rows, columns=list(fullest))
    return table.astype({name: "Int64" for name in ("xmin", "xmax", "tail_size") if name in table})


def fit_table(runs: Ensemble, *, progress: bool) -> pd.DataFrame:
    """Return a row for each time, view and direction. Verdicts use the ensemble's seed."""
    rows, cells = [], list(product(runs.times, runs.views, ("in", "out")))
    with progress_bar(len(cells), "fit", show=progress) as advance_bar:
        for time, view, direction in cells:
            pooled = runs.degree_distribution(view, direction, time=time)
            which = {"time": time, "view": view, "direction": direction}
            rows.append(
                which
                | degree_summary(pooled)
                | judged_fit(pooled, runs.seed, xmax=runs.params.clusters - 1)
            )
            advance_bar(1)
    return rows_table(rows)

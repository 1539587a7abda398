"""Is it still the paper's kind of network at a larger N, or with much more mutation?"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from idiograph.model.parameters import Parameters
from idiograph.run.run import Run
from idiograph.run.tidy_rows import Block
from idiograph.stats.pooled import standard_error
from idiograph.studies.criticality.trials import Bench, Plan, Row, Trial

_STRONG = 0.2  # This is the paper's f. Weaker edges have risen from 0 by noise alone.


@dataclass(frozen=True)
class Shares:
    """Describes the weights and populations at a run's end."""

    steps: int = 0

    def __call__(self, run: Run) -> Block:
        params, weights, populations = run.params, run[-1].weights, run[-1].populations
        stimuli = weights * populations[:, None]
        acting = (params.window_low <= stimuli) & (stimuli <= params.window_high)
        inhibition = weights * populations * acting
        weak = weights < _STRONG * weights.max(axis=0)
        total, pairs = inhibition.sum(), params.clusters * (params.clusters - 1)
        return {
            "weak_inhibition": [float(inhibition[weak].sum() / total) if total else 0.0],
            "heavy_weights": [np.count_nonzero(weights > params.max_weight / 2) / pairs],
            "empty_clusters": [float(np.mean((run.populations[-2:] == 0).any(axis=0)))],
        }


def weight_trials(bench: Bench, plan: Plan) -> list[Trial]:
    """Return settled runs at each N, with the paper's mutation and with the grid's largest."""
    mutations = Parameters().mutation, plan.grids["mutation"][-1]
    return [
        bench.trial(Shares(), runs, {"clusters": size, "mutation": mutation}, after=plan.settle)
        for mutation, (size, runs) in product(mutations, plan.runs.items())
    ]


def weight_row(trial: Trial) -> Row:
    """Return the mean of each share, and its error across runs."""
    found: Row = {}
    for name, shares in pd.concat(trial.findings).items():
        found |= {name: shares.mean(), f"{name}_error": float(standard_error(shares))}
    return trial.row(found)

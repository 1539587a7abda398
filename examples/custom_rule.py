"""Replace the paper's learning rule by one in which only the strongest stimulus gains."""

import numpy as np

import idiograph as idg


def winner_takes_all(weights, stimuli, active, params):
    strongest = np.where(active, stimuli, 0).max(axis=0)
    change = np.where(stimuli == strongest, 1 - params.pivot, -params.pivot)
    return np.where(active, 1 + params.plasticity * change, 1)


for name, rule in {"the paper's rule": None, "winner takes all": winner_takes_all}.items():
    run = idg.simulate(500, seed=1, rule=rule)
    specificity = run.measure("specificity", start=500).specificity
    print(f"{name}: mean specificity {specificity.mean():.2f}")

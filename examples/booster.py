"""A booster.

Each run gets a second dose 30 steps after its own first one has gone.
"""

import idiograph as idg


def boost(run):
    if len(run.interventions) == 1 and not run.antigen[-30:, 7].any():
        return [idg.Injection(run[-1].time, 7, 150)]
    return None


protocol = [idg.Injection(3000, 7, 150), idg.Decide(range(3000, 3300), boost)]
runs = idg.ensemble(20, steps=3400, interventions=protocol, traces=[7], seed=1)
print(runs.clearance_times().head(4))
idg.plot_ensemble(runs, start=2950).savefig("booster.png")

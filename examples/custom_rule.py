"""Your own rule.

Replace the paper's learning rule by one in which only the strongest stimulus gains.
"""

import pandas as pd

import idiograph as idg


@idg.edge_rule
def winner_takes_all(weight, stimulus, strongest, params):
    return 1 + params.plasticity * ((stimulus == strongest) - params.pivot)


means = pd.DataFrame()
for name, rule in {"the paper's rule": None, "winner takes all": winner_takes_all}.items():
    run = idg.simulate(1000, seed=1, rule=rule)
    means[name] = run.measure("specificity", every=10).groupby("time").specificity.mean()
print(means[::20])
means.plot(ylabel="Mean specificity").figure.savefig("custom_rule.png")

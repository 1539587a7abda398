"""Rates that differ by cluster.

Each cluster has its own death rate, from 0.02 to 0.1 instead of the paper's 0.05.
"""

import numpy as np

import idiograph as idg

EXTRA = np.linspace(0.02, 0.1, 100) - 0.05


@idg.cluster_rule
def own_death(cluster, params):
    return cluster.next_population - EXTRA[cluster.index] * cluster.population, cluster.next_antigen


run = idg.simulate(3000, seed=1, cluster_rule=own_death)
print(table := run.traces(range(100), start=3000).assign(death=0.05 + EXTRA))
table.plot.scatter("death", "population", xlabel="Death rate").figure.savefig("death_rates.png")

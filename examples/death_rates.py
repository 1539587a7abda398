"""Rates that differ by cluster.

Each cluster has its own death rate. Clusters that live longer come to stimulate more others.
"""

import numpy as np
import seaborn as sns

import idiograph as idg

DEATH = np.geomspace(0.02, 0.1, 100)


@idg.cluster_rule
def own_death(cluster, params):
    extra = (DEATH[cluster.index] - params.death) * cluster.population
    return cluster.next_population - extra, cluster.next_antigen


metrics = {"targets": lambda graph: graph.out_degree}
table = idg.simulate(3000, seed=1, cluster_rule=own_death).measure(
    metrics, view="D+0.2", start=3000
)
print(table.groupby(DEATH < 0.045).targets.mean().rename_axis("long-lived"))
sns.relplot(table.assign(death=DEATH), x="death", y="targets", height=3.5).savefig(
    "death_rates.png"
)

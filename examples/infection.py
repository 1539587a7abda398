"""An infection.

An antigen that replicates is cleared if it grows slowly, and persists if it grows fast.
"""

import numpy as np
import seaborn as sns

import idiograph as idg

GROWTH = np.zeros(100)
GROWTH[[10, 20, 30]] = 0.01, 0.02, 0.05


@idg.cluster_rule
def infection(cluster, params):
    antigen = cluster.next_antigen
    return cluster.next_population, antigen * (1 + GROWTH[cluster.index] * (1 - antigen / 1000))


doses = [idg.Injection(3000, cluster, 20) for cluster in (10, 20, 30)]
run = idg.simulate(3300, seed=1, cluster_rule=infection, interventions=doses)
print(run.clearance_times())
table = run.traces([10, 20, 30], start=2990).assign(growth=lambda t: GROWTH[t.cluster])
sns.relplot(table, x="time", y="antigen", hue="growth", kind="line", palette="flare").savefig(
    "infection.png"
)

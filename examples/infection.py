"""An infection.

An antigen that replicates is cleared if it grows slowly, and persists if it grows fast.
"""

import idiograph as idg


@idg.cluster_rule
def infection(cluster, params):
    growth, antigen = cluster.index / 1000, cluster.next_antigen  # 1% a step on cluster 10
    return cluster.next_population, antigen * (1 + growth * (1 - antigen / 1000))


doses = [idg.Injection(3000, cluster, 20) for cluster in (10, 20, 80)]
run = idg.simulate(3200, seed=1, cluster_rule=infection, interventions=doses)
print(run.clearance_times())
table = run.traces([10, 20, 80], start=2990).pivot(index="time", columns="cluster").antigen
table.columns = [f"grows by {cluster / 1000:.0%} a step" for cluster in table]
table.plot(xlabel="Time (steps)", ylabel="Antigen", logy="sym").figure.savefig("infection.png")

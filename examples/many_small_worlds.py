"""Many small worlds.

Each run has a small world of its own. The more neighbours a cluster has, the sooner a dose is gone.
"""

import networkx as nx
import seaborn as sns

import idiograph as idg

options = {"steps": 3600, "interventions": [idg.Injection(3000, 0, 150)], "precision": "single"}
options["topology"] = lambda degree, rng: nx.watts_strogatz_graph(200, degree, 0.1, seed=rng)
table = idg.sweep({"degree": [10, 30, 60, 100]}, 8, by="injection", seed=1, **options)
print(table.groupby("degree").agg(median=("observed", "median"), cleared=("cleared", "mean")))
plot = sns.catplot(table, x="degree", y="observed", hue="cleared", height=3.5)
plot.set(xlabel="Neighbours", ylabel="Steps to clear, or watched in vain").savefig("worlds.png")

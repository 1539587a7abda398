"""How memory fades.

How long does memory last? The second of two doses, against the gap between them.
"""

import seaborn as sns

import idiograph as idg

doses = {"interventions": lambda gap: [idg.Injection(t, 7, 150) for t in (5000, 5000 + gap)]}
gaps = {"gap": [150, 200, 300, 500, 800, 1500]}
second = idg.sweep(gaps, 30, steps=7500, by="injection", seed=1, **doses).query("time > 5000")
print(second.groupby("gap").agg(median=("observed", "median"), cleared=("cleared", "mean")))
plot = sns.catplot(second, x="gap", y="observed", kind="strip", size=3, height=3.5, aspect=1.3)
plot.set(xlabel="Gap (steps)", ylabel="Steps to clear the second dose").savefig("memory_gap.png")

"""Dose and response.

How does clearance depend on the dose? Doses that never clear are counted, not dropped.
"""

import seaborn as sns

import idiograph as idg

options = {"steps": 7000, "seed": 1, "interventions": lambda dose: [idg.Injection(5000, 7, dose)]}
table = idg.sweep({"dose": [50, 150, 300, 500]}, 30, by="injection", **options)
print(table.groupby("dose").agg(median=("observed", "median"), cleared=("cleared", "mean")))
plot = sns.catplot(table, x="dose", y="observed", hue="cleared", log_scale=True, height=3.5)
plot.set(xlabel="Dose", ylabel="Steps to clear, or watched in vain").savefig("dose_response.png")

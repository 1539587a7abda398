"""A sweep of a parameter.

The faster the weights learn, the sooner each cluster has few strong stimulators.
"""

import idiograph as idg

grid = {"plasticity": [0, 0.01, 0.02, 0.05]}
table = idg.sweep(grid, runs=10, steps=500, views=["D+0.2"], seed=1)
degrees = table.groupby("plasticity").mean_degree.agg(["mean", "sem"])
print(degrees)
ax = degrees.plot(y="mean", yerr="sem", marker="o", ylabel="Mean degree of D+0.2", legend=False)
ax.figure.savefig("plasticity_sweep.png")

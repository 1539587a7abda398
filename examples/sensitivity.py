"""Sensitivity analysis.

Which parameters decide how sparse D+0.2 becomes? Morris's method; needs SALib.
"""

import pandas as pd
from SALib.analyze.morris import analyze
from SALib.sample.morris import sample

import idiograph as idg

bounds = {"plasticity": [0.02, 0.1], "mutation": [0.02, 0.1], "inhibition": [0.001, 0.004]}
problem = {"num_vars": 3, "names": list(bounds), "bounds": list(bounds.values())}
points = pd.DataFrame(sample(problem, 20, seed=1), columns=problem["names"])
table = idg.sweep(points, 2, steps=1000, views=["D+0.2"], seed=1)
effects = analyze(problem, points.values, table.groupby("point").mean_degree.mean().values, seed=1)
print(effects.to_df())
effects.plot().set_ylabel("Change of degree").figure.savefig("sensitivity.png", bbox_inches="tight")

"""Avalanches that scale.

Do the avalanches of a series scale? A walk between two walls should give tau = 3/2, D = 2.
"""

import numpy as np

import idiograph as idg

rng, tables = np.random.default_rng(1), {}
for width in (16, 32, 64, 128):
    walk = rng.choice([-1, 1], 4_000_000).cumsum()
    tables[width] = idg.avalanches(walk % width != 0)  # active until it meets a wall

scaling = idg.finite_size_scaling(tables, seed=1)
print(scaling)
idg.plot_scaling(scaling).savefig("scaling.png")

"""Shape space.

One shape space, two models: affinities that stay fixed, and affinities that evolve.
"""

import matplotlib.pyplot as plt

import idiograph as idg
from idiograph import bmodel

shapes = bmodel.random_shapes(100, dimensions=2, seed=1)
affinities = bmodel.shape_space_affinities(shapes, radius=0.15)

fixed = bmodel.simulate(
    affinities, 10, duration=50, influx=1, proliferation=1, death=0.5, window_low=5, window_high=100
)
print(fixed)
figure, ax = plt.subplots(figsize=(9, 6), layout="constrained")
idg.plot_bmodel(fixed, ax=ax)
figure.savefig("shape_space.png")

evolved = idg.simulate(2000, topology=affinities, initial=affinities, seed=1)[-1]
before = set(idg.stimulatory_view(fixed.graph, 0.2).edges)
after = set(idg.stimulatory_view(evolved, 0.2).edges)
print(f"Of {len(before)} strong edges in shape space, the main model keeps {len(before & after)}.")

"""What share of new edges is still there some steps later?"""

import idiograph as idg

run = idg.simulate(3000, seed=1)
lives = run.edge_lifetimes(start=1000)

# Edges born in the first half can all be followed for 1,000 steps, so the window biases nothing.
born = lives[~lives.start_censored & (lives.start <= 2000)]
for steps in (1, 10, 100, 1000):
    print(f"after {steps:>4} steps: {(born.end - born.start > steps).mean():.2%}")

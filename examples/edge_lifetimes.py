"""How long edges live.

What share of new edges is still there some steps later?
"""

import seaborn as sns

import idiograph as idg

run = idg.simulate(3000, seed=1)
lives = run.edge_lifetimes(start=1000)

# Edges born in the first half can all be followed for 1,000 steps, so the window biases nothing.
born = lives[~lives.start_censored & (lives.start <= 2000)]
for steps in (1, 10, 100, 1000):
    print(f"after {steps:>4} steps: {(born.end - born.start > steps).mean():.2%}")
ax = sns.ecdfplot(
    (born.end - born.start).clip(upper=1001), complementary=True, log_scale=(True, True)
)
ax.set(xlabel="Steps", ylabel="Share of new edges still there", xlim=(1, 1000), ylim=(1e-5, 1))
ax.figure.savefig("edge_lifetimes.png")

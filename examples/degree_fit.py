"""A power-law fit.

Is it a power law? Preferential attachment beside the model's strong stimulatory edges.
"""

import matplotlib.pyplot as plt
import networkx as nx

import idiograph as idg

views = [idg.stimulatory_view(idg.simulate(1000, seed=seed)[-1], 0.2) for seed in range(30)]
distributions = {
    "Barabási–Albert": idg.degree_distribution(nx.barabasi_albert_graph(10_000, 3, seed=1)),
    "D+0.2, out-degree": sum(idg.degree_distribution(view, "out") for view in views),
}

figure, axes = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
for ax, (name, distribution) in zip(axes, distributions.items(), strict=True):
    fit = idg.fit_power_law(distribution)
    verdict = fit.verdict(seed=1)
    print(f"{name}\n{fit}\n{verdict}\n")
    idg.plot_ccdf(fit, alternatives=["exponential"], ax=ax).set_title(f"{name}: {verdict.label}")
figure.savefig("degree_fit.png")

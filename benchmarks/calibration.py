"""Check the statistics on data whose law is known.

    python benchmarks/calibration.py [TRIALS]

The targets are the bounds within which a correct method stays about 997 times in 1,000.
"""

import sys
from collections import Counter

import networkx as nx
import numpy as np
from harness import report

import idiograph as idg

TRIALS = int(sys.argv[1]) if len(sys.argv) > 1 else 400
RESAMPLES = 200
rng = np.random.default_rng(1)


def report_rate(what, hits, expected):
    margin = 300 * (expected * (1 - expected) / len(hits)) ** 0.5
    low, high = 100 * expected - margin, min(100 * expected + margin, 100)
    rate = 100 * np.mean(hits)
    detail = f"target {low:.0f} to {high:.0f}: {'met' if low <= rate <= high else 'MISSED'}"
    report(what, rate, "%", detail=detail)


def tally(labels):
    return ", ".join(f"{count} {label}" for label, count in Counter(labels).most_common())


def true_power_law(alpha, size):
    known, searched, covered, verdicts = [], [], [], []
    for seed in range(TRIALS):
        data = rng.zipf(alpha, size)
        data = data[data < 2**53]  # the most that a fit takes
        fit = idg.fit_power_law(data, xmin=1)
        known.append(abs(fit.alpha - alpha) < 1.96 * fit.alpha_error)
        fit = idg.fit_power_law(data)
        searched.append(fit.alpha)
        low, high = fit.intervals(resamples=RESAMPLES, seed=seed).alpha
        covered.append(low <= alpha <= high)
        verdicts.append(fit.verdict(resamples=RESAMPLES, seed=seed))
    print(f"alpha = {alpha}, n = {size:,}: {tally(v.label for v in verdicts)}")
    report("  median estimate", np.median(searched), "")
    report_rate("  within 1.96 standard errors, xmin given", known, 0.95)
    report("  within the 95% bootstrap interval, xmin searched", 100 * np.mean(covered), "%")
    p_values = [v.p_value for v in verdicts if v.p_value is not None]
    report_rate("  goodness of fit below 0.1", np.array(p_values) < 0.1, 0.1)


def continuous_power_law(size):
    # The xmax is never reached; it selects the compiled search, which is the quicker one.
    samples = (1 + rng.pareto(1.5, size) for _ in range(TRIALS))
    fits = (idg.fit_power_law(data, xmax=1e12, discrete=False) for data in samples)
    p_values = [fit.goodness_of_fit(resamples=RESAMPLES, seed=s) for s, fit in enumerate(fits)]
    report_rate(f"continuous, n = {size}: goodness of fit below 0.1", np.array(p_values) < 0.1, 0.1)


def other_law(name, draw, trials=TRIALS, *, at_most=0):
    labels = []
    for seed in range(trials):
        try:
            labels.append(idg.fit_power_law(draw()).verdict(resamples=RESAMPLES, seed=seed).label)
        except idg.FitError:
            labels.append("not fitted")
    report(
        f"{name}: supported", labels.count("supported"), "", at_most=at_most, detail=tally(labels)
    )


def random_graph(nodes, mean_degree):
    graph = nx.fast_gnp_random_graph(nodes, mean_degree / nodes, seed=int(rng.integers(2**32)))
    return idg.degree_distribution(graph)


def pooled_in_degrees(runs):
    seeds = rng.integers(2**32, size=runs).tolist()
    views = (idg.stimulatory_view(idg.simulate(1000, seed=seed)[-1], 0.2) for seed in seeds)
    return sum(idg.degree_distribution(view, "in") for view in views)


for alpha, size in (1.5, 2000), (2, 2000), (2.5, 5000), (3.5, 20_000), (4.5, 10**5), (6, 10**5):
    true_power_law(alpha, size)
continuous_power_law(200)
for nodes, mean in (100, 2), (1000, 1), (1000, 10):
    other_law(f"G(n = {nodes}, mean degree {mean})", lambda n=nodes, k=mean: random_graph(n, k))
for size in 100, 300, 1000, 100_000:
    for p in 0.5, 0.2, 0.02:
        other_law(f"geometric(p = {p}), n = {size}", lambda p=p, n=size: rng.geometric(p, n))
other_law("D+0.2 in-degrees, 50 runs pooled", lambda: pooled_in_degrees(50), max(TRIALS // 40, 1))
# A lognormal's tail is nearly straight, so this one has no target.
other_law("lognormal(1, 1.5), n = 5000", lambda: np.ceil(rng.lognormal(1, 1.5, 5000)), at_most=None)

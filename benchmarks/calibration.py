"""Check the statistics on data whose law is known.

    python benchmarks/calibration.py [TRIALS [PART ...]]

The parts are discrete, continuous, rounded, series, runs, attachment and others; by default, all.
The targets are the bounds within which a correct method stays about 997 times in 1,000.
"""

import re
import sys
import warnings
from collections import Counter

import networkx as nx
import numpy as np
from harness import finish, report
from scipy import signal, special, stats

import idiograph as idg

TRIALS = int(sys.argv[1]) if len(sys.argv) > 1 else 400
RESAMPLES = 200


def report_rate(what, hits, expected):
    margin = 300 * (expected * (1 - expected) / len(hits)) ** 0.5
    low, high = 100 * expected - margin, min(100 * expected + margin, 100)
    report(what, 100 * np.mean(hits), "%", at_least=low, at_most=high)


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


def report_fits(what, fits, alpha=2.5, *, targets=True):
    """Report on fits of a true law. A method that is known to be off has no `targets`."""
    verdicts = [fit.verdict(resamples=RESAMPLES, seed=seed) for seed, fit in enumerate(fits)]
    print(f"{what}: {tally(v.label for v in verdicts)}")
    report("  median estimate", np.median([fit.alpha for fit in fits]), "")
    within = [abs(fit.alpha - alpha) < 1.96 * fit.alpha_error for fit in fits]
    rejected = [v.p_value < 0.1 for v in verdicts if v.p_value is not None]
    for name, hits, expected in (
        ("  within 1.96 standard errors", within, 0.95),
        ("  goodness of fit below 0.1", rejected, 0.1),
    ):
        if targets:
            report_rate(name, hits, expected)
        else:
            report(name, 100 * np.mean(hits), "%")


def report_intervals(fits, alpha=2.5):
    ends = [f.intervals(resamples=RESAMPLES, seed=s).alpha for s, f in enumerate(fits)]
    covered = [low <= alpha <= high for low, high in ends]
    report("  within the 95% bootstrap interval", 100 * np.mean(covered), "%")


def continuous_fits(draw, **options):
    return [idg.fit_power_law(draw(), discrete=False, **options) for _ in range(TRIALS)]


def pareto(size=5000):
    return 1 + rng.pareto(1.5, size)


def continuous():
    report_fits("continuous, n = 200, xmin given", continuous_fits(lambda: pareto(200), xmin=1))
    report_fits("continuous, n = 200", continuous_fits(lambda: pareto(200)), targets=False)


def rounded():
    for name, step, draw, xmin in (
        ("rounded_to", 0.1, lambda: pareto().round(1), 1.1),
        ("log_rounded_to", 0.1, lambda: 10 ** np.log10(pareto()).round(1), 1.2),
        ("rounded_to", 1, lambda: pareto(500).round(), 2),
    ):
        what = f"{name}={step}, n = {draw().size:,}"
        report_fits(f"{what}, xmin given", continuous_fits(draw, xmin=xmin, **{name: step}))
        report_fits(what, fits := continuous_fits(draw, **{name: step}))
        report_intervals(fits)
        with warnings.catch_warnings(action="ignore"):
            report_fits(f"{what}, without the option", continuous_fits(draw), targets=False)


def zipf_from_normal(scores):
    """Return whole numbers with alpha = 2.5, in the order of standard normal scores."""
    onward = special.zeta(2.5, np.arange(1, 100_000)) / special.zeta(2.5)
    return np.searchsorted(-onward, -stats.norm.sf(scores))


def thinned_as_advised(data):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = idg.fit_power_law(data, xmin=1)
    advice = " ".join(str(warning.message) for warning in caught)
    if spacing := re.search(r"\[::(\d+)\]", advice):
        data = data[:: int(spacing[1])]
    elif first := re.search(r"the first ([\d,]+)", advice):
        data = data[: int(first[1].replace(",", ""))]
    with warnings.catch_warnings(action="ignore"):
        return fit, idg.fit_power_law(data, xmin=1)


def series():
    def correlated(r):
        noise = rng.normal(size=21_000) * (1 - r**2) ** 0.5
        return zipf_from_normal(signal.lfilter([1], [1, -r], noise)[1000:])

    for name, draw in (
        ("a sample five times", lambda: np.tile(rng.zipf(2.5, 1000), 5)),
        ("correlation 0.9, n = 20,000", lambda: correlated(0.9)),
    ):
        whole, thinned = zip(*(thinned_as_advised(draw()) for _ in range(TRIALS)), strict=True)
        report_fits(f"{name}, xmin given", whole, targets=False)
        report_fits(f"{name}, thinned as the warning advises", thinned)


def correlated_runs(count, nodes, correlation):
    """Pool runs in which the normal scores of any two nodes have this correlation."""
    shared, own = rng.normal(size=(count, 1)), rng.normal(size=(count, nodes))
    degrees = zipf_from_normal(correlation**0.5 * shared + (1 - correlation) ** 0.5 * own)
    histograms = [np.bincount(run, minlength=degrees.max() + 1) for run in degrees]
    return idg.PooledDistribution(np.array(histograms), range(count))


def runs():
    for count, nodes, rho in (
        (50, 100, 0),
        (200, 100, 0.5),
        (50, 100, 0.5),
        (10, 500, 0.5),
        (50, 100, 0.9),
    ):
        pools = [correlated_runs(count, nodes, rho) for _ in range(TRIALS)]
        what = f"{count} runs of {nodes}, correlation {rho}"
        report_fits(what, [idg.fit_power_law(pool) for pool in pools])
        report_fits(f"{what}, xmin given", [idg.fit_power_law(pool, xmin=1) for pool in pools])
        merged = [idg.fit_power_law(pool + idg.DegreeDistribution([])) for pool in pools]
        report_fits(f"{what}, runs ignored", merged, targets=False)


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


def discrete():
    for alpha, size in (1.5, 2000), (2, 2000), (2.5, 5000), (3.5, 20_000), (4.5, 10**5), (6, 10**5):
        true_power_law(alpha, size)


def attachment():
    graphs = (nx.barabasi_albert_graph(5000, 3, seed) for seed in range(max(TRIALS // 10, 1)))
    fits = [idg.fit_power_law(idg.degree_distribution(graph)) for graph in graphs]
    report("Barabási–Albert, n = 5,000: median estimate", np.median([f.alpha for f in fits]), "")
    report_intervals(fits, alpha=3)


def others():
    for nodes, mean in (100, 2), (1000, 1), (1000, 10):
        other_law(f"G(n = {nodes}, mean degree {mean})", lambda n=nodes, k=mean: random_graph(n, k))
    for size in 100, 300, 1000, 100_000:
        for p in 0.5, 0.2, 0.02:
            other_law(f"geometric(p = {p}), n = {size}", lambda p=p, n=size: rng.geometric(p, n))
    other_law(
        "D+0.2 in-degrees, 50 runs pooled", lambda: pooled_in_degrees(50), max(TRIALS // 40, 1)
    )
    # A lognormal's tail is nearly straight, so this one has no target.
    other_law(
        "lognormal(1, 1.5), n = 5000", lambda: np.ceil(rng.lognormal(1, 1.5, 5000)), at_most=None
    )


PARTS = {
    part.__name__: part
    for part in (discrete, continuous, rounded, series, runs, attachment, others)
}
for part in sys.argv[2:] or PARTS:
    rng = np.random.default_rng(1)  # so that a part gives the same figures alone
    PARTS[part]()
finish()

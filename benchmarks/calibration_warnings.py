"""How often the warnings about histograms, dependence and rounding fire, rightly and wrongly.

    python benchmarks/calibration_warnings.py [GRAPHS]

GRAPHS is the number of graphs of each model and size.
"""

import sys
import warnings
from collections import defaultdict
from contextlib import suppress

import networkx as nx
import numpy as np
from harness import finish, report
from scipy import signal, stats

import idiograph as idg

GRAPHS = int(sys.argv[1]) if len(sys.argv) > 1 else 10
SIZES = 30, 100, 300, 1000, 3000
SERIES = 20 * GRAPHS
HISTOGRAM, DEPENDENCE, ROUNDING = "from_histogram", "not independent", "rounded_to"
rng = np.random.default_rng(1)


def configuration(n, seed):
    degrees = rng.zipf(2.3, n).clip(max=n - 1)
    degrees[0] += degrees.sum() % 2
    return nx.configuration_model(degrees.tolist(), seed=seed)


def blocks(n, seed):
    chances = (1 + np.diag([3, 10, 25, 60])) / (2 * n)
    return nx.stochastic_block_model([n // 4] * 4, chances.clip(max=1), seed=seed)


def immune_view(view):
    def make(n, seed):
        run = idg.simulate(300, seed=seed, params=idg.Parameters(clusters=min(n, 200)))
        return view(run[-1], 0.2)

    return make


MODELS = {
    "Barabási–Albert, m = 1": lambda n, s: nx.barabasi_albert_graph(n, 1, s),
    "Barabási–Albert, m = 3": lambda n, s: nx.barabasi_albert_graph(n, 3, s),
    "Barabási–Albert, m = 10": lambda n, s: nx.barabasi_albert_graph(n, 10, s),
    "five Barabási–Albert graphs": lambda n, s: nx.disjoint_union_all(
        nx.barabasi_albert_graph(n // 5, 3, s + i) for i in range(5)
    ),
    "Holme–Kim": lambda n, s: nx.powerlaw_cluster_graph(n, 2, 0.5, s),
    "G(n, p), mean degree 1": lambda n, s: nx.fast_gnp_random_graph(n, 1 / n, s),
    "G(n, p), mean degree 10": lambda n, s: nx.fast_gnp_random_graph(n, 10 / n, s),
    "Watts–Strogatz": lambda n, s: nx.watts_strogatz_graph(n, 6, 0.2, s),
    "geometric": lambda n, s: nx.random_geometric_graph(n, (3 / n) ** 0.5, seed=s),
    "configuration": configuration,
    "Chung–Lu": lambda n, s: nx.expected_degree_graph((n / np.arange(1, n + 1)) ** 0.6, s),
    "four blocks": blocks,
    "caves": lambda n, s: nx.relaxed_caveman_graph(n // 10, 10, 0.2, s),
    "duplication and divergence": lambda n, s: nx.duplication_divergence_graph(n, 0.4, s),
    "random tree": lambda n, s: nx.random_labeled_tree(n, seed=s),
    "growing": lambda n, s: nx.gn_graph(n, seed=s),
    "growing with redirection": lambda n, s: nx.gnr_graph(n, 0.5, seed=s),
    "growing with copying": lambda n, s: nx.gnc_graph(n, seed=s),
    "directed scale-free": lambda n, s: nx.scale_free_graph(n, seed=s),
    "D+0.2": immune_view(idg.stimulatory_view),
    "D-0.2": immune_view(idg.inhibitory_view),
}
ORDERS = {
    "node order": lambda degrees: degrees,
    "reversed": lambda degrees: degrees[::-1],
    "ascending": np.sort,
    "descending": lambda degrees: np.sort(degrees)[::-1],
    "shuffled": rng.permutation,
}


def said(data, **options):
    with warnings.catch_warnings(record=True) as caught, suppress(idg.FitError):
        warnings.simplefilter("always")
        idg.fit_power_law(data, **options)
    return " ".join(str(warning.message) for warning in caught)


def degree_lists(graph):
    views = (graph.in_degree, graph.out_degree) if graph.is_directed() else ()
    return [np.array([degree for _, degree in view]) for view in (graph.degree, *views)]


def report_share(what, hits, **options):
    report(f"{what} ({len(hits):,})", 100 * np.mean(hits), "%", **options)


def graphs():
    alarms, found = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for name, model in MODELS.items():
        for size in np.repeat(SIZES, GRAPHS).tolist():
            for degrees in degree_lists(model(size, int(rng.integers(2**31)))):
                for order, arrange in ORDERS.items():
                    text = said(arrange(degrees), xmin=1)
                    for warning in HISTOGRAM, DEPENDENCE:
                        alarms[warning, order][name].append(warning in text)
                # A verdict needs a tail of 50, so only so long a histogram can be "supported".
                counts = np.bincount(degrees)
                kind = "50 or more" if np.count_nonzero(counts) >= 50 else "fewer"
                if size >= 300:
                    found[kind].append(HISTOGRAM in said(counts, xmin=1))
    for (warning, order), by_model in sorted(alarms.items()):
        worst = max(by_model, key=lambda name: np.mean(by_model[name]))
        share = np.mean(by_model[worst])
        hits = np.concatenate(list(by_model.values()))
        detail = f"most for {worst}: {share:.1%}" if share else ""
        report_share(f"'{warning}' of degrees, {order}", hits, at_most=2, detail=detail)
    for kind, hits in found.items():
        report_share(f"'{HISTOGRAM}' of histograms with {kind} positive counts", hits)


def pareto(normal_scores):
    return stats.norm.sf(normal_scores) ** (-1 / 1.5)


def scores(correlation, size):
    noise = rng.normal(size=size + 1000) * (1 - correlation**2) ** 0.5
    return signal.lfilter([1], [1, -correlation], noise)[1000:]


def series(correlation, size=5000):
    """Return a Pareto series whose normal scores have this correlation at lag 1."""
    return pareto(scores(correlation, size))


def groups(correlation):
    """Return 40 joined groups of 50, whose normal scores have this correlation within a group."""
    shared, own = rng.normal(size=(40, 1)), rng.normal(size=(40, 50))
    return pareto(correlation**0.5 * shared + (1 - correlation) ** 0.5 * own).ravel()


def noisy_series(size):
    """Return a series with a correlation of 0.98 at lag 1, plus as much white noise."""
    return pareto((scores(0.98, size) + scores(0, size)) / 2**0.5)


def dependence():
    cases = {
        "independent, n = 100": lambda: series(0, 100),
        "independent, n = 5,000": lambda: series(0),
        "five sorted pieces": lambda: np.sort(series(0).reshape(5, -1)).ravel(),
        "a sample five times": lambda: np.tile(series(0, 1000), 5),
        "each value five times": lambda: np.repeat(series(0, 1000), 5),
        **{f"correlation {r}": lambda r=r: series(r) for r in (0.2, 0.5, 0.9, 0.99)},
        **{f"groups with {r}": lambda r=r: groups(r) for r in (0.2, 0.5)},
        **{f"0.98 and noise, n = {n}": lambda n=n: noisy_series(n) for n in (1000, 2000, 5000)},
    }
    for name, draw in cases.items():
        for kind, convert in ("real", np.asarray), ("whole", np.floor):
            texts = (said(convert(draw()), xmin=1, discrete=kind == "whole") for _ in range(SERIES))
            report_share(f"'{DEPENDENCE}': {name}, {kind}", [DEPENDENCE in t for t in texts])


def rounding():
    for decimals in 1, 2, 3, 6:
        texts = (said(series(0).round(decimals), discrete=False) for _ in range(SERIES))
        report_share(f"'{ROUNDING}': {decimals} decimals", [ROUNDING in text for text in texts])


graphs()
dependence()
rounding()
finish()

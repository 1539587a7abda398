import re
import warnings

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal, stats

import idiograph as idg

MODELS = [
    lambda n, seed: nx.barabasi_albert_graph(n, 1, seed),
    lambda n, seed: nx.barabasi_albert_graph(n, 4, seed),
    lambda n, seed: nx.fast_gnp_random_graph(n, 2 / n, seed),
    lambda n, seed: nx.watts_strogatz_graph(n, 6, 0.3, seed),
    lambda n, seed: nx.gnr_graph(n, 0.6, seed=seed),
    lambda n, seed: nx.scale_free_graph(n, seed=seed),
    lambda n, seed: nx.random_partition_graph([n // 10, n // 5, n // 2], 0.1, 0.001, seed),
]


def said(data, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        idg.fit_power_law(data, **{"xmin": 1} | options)
    return " ".join(str(warning.message) for warning in caught)


def series(rng, correlation, size):
    """Return Pareto values whose normal scores have the correlation ** lag."""
    noise = rng.normal(size=size) * (1 - correlation**2) ** 0.5
    return stats.norm.sf(signal.lfilter([1], [1, -correlation], noise)) ** (-1 / 1.5)


@pytest.mark.parametrize("model", MODELS[:3] + MODELS[4:6])
def test_a_graph_s_histogram_warns(model):
    counts = nx.degree_histogram(model(2000, 1))
    assert "from_histogram" in said(counts)


def test_a_real_histogram_warns_wherever_it_is_passed(dataset):
    counts = np.bincount(dataset("terrorism").astype(int))
    for call in (
        idg.fit_power_law,
        idg.DegreeDistribution,
        lambda data: idg.plot_ccdf(data, ax=Figure().subplots()),
    ):
        with pytest.warns(UserWarning, match="from_histogram") as caught:
            call(counts)
        assert [warning.filename for warning in caught] == [__file__]
    fit = idg.fit_power_law(idg.DegreeDistribution.from_histogram(counts))
    assert fit.alpha == pytest.approx(2.3699, abs=1e-4)


def test_degrees_hardly_ever_warn_in_any_order(rng):
    texts = []
    for seed, size in enumerate([60, 60, 200, 200, 1000]):
        for model in MODELS:
            graph = model(size, seed)
            for view in graph.degree, getattr(graph, "in_degree", graph.degree):
                degrees = np.array([degree for _, degree in view])
                orders = degrees, np.sort(degrees), np.sort(degrees)[::-1], rng.permutation(degrees)
                texts.append([said(ordered) for ordered in orders])
    assert np.mean(np.array(texts) != "", axis=0).max() < 0.02


@pytest.mark.parametrize("discrete", [True, False])
def test_a_repeated_sample_warns(rng, discrete):
    sample = rng.zipf(2, 700) if discrete else 1 + rng.pareto(1.5, 700)
    for ordered in sample, np.sort(sample):
        assert "Keep only the first 700" in said(np.tile(ordered, 4), discrete=discrete)
    assert "data[::3]" in said(np.repeat(sample, 3), discrete=discrete)
    assert "every value 2 times" in said(rng.permutation([*sample, *sample]), discrete=discrete)


def test_snapshots_of_one_graph_warn(rng):
    degrees = rng.zipf(2, 300)
    snapshots = [degrees + (rng.random(300) < 0.1) for _ in range(6)]
    assert "the first 300" in said(np.concatenate(snapshots))


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("correlation", [0.6, 0.95])
def test_a_correlated_series_is_told_how_much_to_thin(rng, discrete, correlation):
    data = series(rng, correlation, 30_000)
    text = said(np.floor(data) if discrete else data, discrete=discrete)
    spacing = int(re.search(r"not independent.*data\[::(\d+)\]", text)[1])
    assert 0.005 < correlation**spacing < 0.2


@pytest.mark.parametrize("discrete", [True, False])
def test_slow_dependence_warns_and_thinning_helps(rng, discrete):
    def groups(correlation):
        shared, own = rng.normal(size=(40, 1)), rng.normal(size=(40, 50))
        return (correlation**0.5 * shared + (1 - correlation) ** 0.5 * own).ravel()

    def noisy_series():
        slow = signal.lfilter([(1 - 0.98**2) ** 0.5], [1, -0.98], rng.normal(size=2500))[500:]
        return (slow + rng.normal(size=2000)) / 2**0.5

    for draw in lambda: groups(0.2), lambda: groups(0.5), noisy_series:
        samples = stats.norm.sf([draw() for _ in range(40)]) ** (-1 / 1.5)
        texts = [said(np.floor(x) if discrete else x, discrete=discrete) for x in samples]
        advice = [re.search(r"not independent.*data\[::(\d+)\]", text) for text in texts]
        thinned = [x[:: int(found[1])] for x, found in zip(samples, advice, strict=True) if found]
        assert len(thinned) >= 36
        # Of independent values, each of these is a standard normal score.
        scores = [stats.norm.isf(x**-1.5).sum() / x.size**0.5 for x in thinned]
        assert np.std(scores) < 1.5


@pytest.mark.parametrize(("graphs", "nodes"), [(5, 400), (10, 30), (20, 100), (20, 400)])
def test_degrees_of_joined_graphs_do_not_warn(graphs, nodes):
    joined = (nx.barabasi_albert_graph(nodes, 3, seed) for seed in range(graphs))
    assert said([degree for graph in joined for _, degree in graph.degree]) == ""


@pytest.mark.parametrize(
    "rounded",
    [
        lambda x: 2 ** np.log2(x).round(),
        lambda x: 10 * 2 ** np.log2(x).round(),
        lambda x: 10 * x.round(),
    ],
    ids=["powers of two", "titres", "tens"],
)
def test_whole_numbers_on_a_coarse_grid_warn_with_advice_that_works(rng, rounded):
    data = rounded(0.5 * (1 + rng.pareto(1.5, 20_000)))
    data = data[data >= rounded(np.float64(1))]
    name, step = re.search(r"discrete=False and (\w+)=([\d.]+)", said(data, xmin=None)).groups()
    fit = idg.fit_power_law(data, discrete=False, **{name: float(step)})
    assert fit.alpha == pytest.approx(2.5, abs=4 * fit.alpha_error)
    assert said([1] * 30 + [2] * 9 + [4, 4, 8]) == ""  # So few values may skip 3 by chance.


@pytest.mark.parametrize("discrete", [True, False])
def test_independent_values_do_not_warn_however_they_are_sorted(rng, discrete):
    for size in 100, 600, 5000:
        data = rng.zipf(2, size) if discrete else 1 + rng.pareto(1.5, size)
        ascending, pieces = np.sort(data), np.sort(data.reshape(4, -1)).ravel()
        nearly = data[np.argsort(data * rng.lognormal(0, 0.1, size))]
        for ordered in data, ascending, ascending[::-1], pieces, nearly:
            assert said(ordered, discrete=discrete) == ""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import idiograph as idg
from idiograph.stats.power_law.comparison import Comparison
from idiograph.stats.power_law.verdict import _early_end, apply_rules


def verdict(data, **bounds):
    return idg.fit_power_law(data, **bounds).verdict(resamples=200, seed=1)


@pytest.mark.parametrize(
    ("name", "label"),
    [("words", "supported"), ("terrorism", "supported"), ("metabolic", "rejected")],
)
def test_published_conclusions(dataset, name, label):
    assert verdict(dataset(name)).label == label


def test_most_true_power_laws_are_supported(rng):
    labels = [verdict(rng.zipf(2.5, 3000)).label for _ in range(20)]
    assert labels.count("supported") >= 12


@pytest.mark.parametrize("size", [100, 2000])
def test_random_graphs_and_thin_tails_are_never_supported(rng, size):
    for seed, mean in enumerate([2, 3, 5, 10, 20]):
        graph = nx.fast_gnp_random_graph(size, mean / size, seed=seed)
        samples = idg.degree_distribution(graph), rng.geometric(1 / mean, size)
        for data in samples:
            assert verdict(data).label != "supported"
            assert verdict(data, xmin=1).label != "supported"


def test_the_model_s_own_sparse_degrees_are_not_supported(sparse_in_degrees):
    result = verdict(sparse_in_degrees)
    assert result.label == "inconclusive"
    assert "less than a decade" in result.reason
    assert verdict(sparse_in_degrees, xmin=1).label == "rejected"


def test_a_small_tail_is_not_tested():
    result = verdict([1, 1, 1, 1, 2, 2, 3, 5, 9, 40])
    assert (result.label, result.p_value, result.comparisons) == ("inconclusive", None, ())
    assert "fewer than 50" in str(result)


@pytest.mark.parametrize(
    "options", [{}, {"discrete": False}, {"discrete": False, "rounded_to": 0.5}]
)
def test_a_sharp_end_gets_a_hint_at_xmax(rng, bounded, options):
    data = stats.truncpareto(0.5, 200).rvs(3000, random_state=rng)
    if "rounded_to" in options:
        data = (2 * data).round() / 2
    elif not options:
        data = bounded(1.5, 1, 200, 3000)
    result = verdict(data, xmin=2, **options)
    assert result.label == "rejected"
    assert "give xmax" in result.reason
    assert "xmax" not in verdict(data, xmin=2, xmax=200, **options).reason


def test_an_endless_law_gets_no_hint_at_xmax(rng):
    fits = (idg.fit_power_law(rng.zipf(2, 300)) for _ in range(30))
    hints = ["xmax" in _early_end(fit._tail) for fit in fits]
    assert sum(hints) <= 2  # each has a chance below exp(-5)


def test_one_hub_does_not_make_a_decade(rng):
    tail = idg.fit_power_law([*rng.poisson(20, 10_000), 5000], xmin=30)._tail
    label, reason = apply_rules(tail, 0.9, 1000, ())
    assert label == "inconclusive"
    assert "outliers" in reason


@pytest.mark.parametrize("alpha", [0, -1])
def test_a_flat_or_rising_tail_is_not_supported(bounded, alpha):
    tail = idg.fit_power_law(bounded(alpha, 1, 99, 5000), xmin=1, xmax=99)._tail
    label, reason = apply_rules(tail, 0.9, 1000, ())
    assert label == "inconclusive"
    assert "flat or rising" in reason


@pytest.mark.parametrize(
    ("p_value", "rival", "label", "words"),
    [
        (0.099, ("lognormal", 0.0, 1.0), "rejected", "p = 0.099"),
        (0.0, ("lognormal", 0.0, 1.0), "rejected", "p < 0.001"),
        (0.1, ("lognormal", -1.0, 0.3), "supported", "a lognormal fits as well"),
        (0.5, ("lognormal", -2.0, 0.05), "inconclusive", "lognormal fits the tail somewhat"),
        (0.5, ("truncated_power_law", -5.0, 0.002), "rejected", "truncated power law fits"),
        (0.5, ("exponential", 1.0, 0.3), "inconclusive", "no better than an exponential"),
        (0.5, ("exponential", 3.0, 0.003), "supported", "2,958 observations from 7 to 14,086"),
    ],
)
def test_the_rules_of_the_manual(dataset, p_value, rival, label, words):
    tail = idg.fit_power_law(dataset("words"), xmin=7)._tail
    comparison = Comparison(*rival, np.nan, False, {}, False)
    result = apply_rules(tail, p_value, 1000, (comparison,))
    assert result[0] == label
    assert words in result[1]

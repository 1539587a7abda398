import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

import idiograph as idg
from idiograph.stats.power_law.comparison import ALTERNATIVES, fit_alternative


@pytest.mark.parametrize(
    ("name", "alternative", "ratio", "p_value"),
    [
        ("words", "exponential", 9.09, 0.0),
        ("words", "truncated_power_law", -0.899, 0.18),
        ("terrorism", "lognormal", -0.278, 0.78),
        ("terrorism", "exponential", 2.457, 0.01),
        ("terrorism", "truncated_power_law", -0.077, 0.70),
        ("metabolic", "exponential", 5.59, 0.0),
        ("metabolic", "truncated_power_law", 0.0, 1.0),
    ],
)
def test_published_ratios(dataset, name, alternative, ratio, p_value):
    comparison = idg.fit_power_law(dataset(name)).compare(alternative)
    assert comparison.ratio == pytest.approx(ratio, rel=0.01, abs=0.001)
    assert comparison.p_value == pytest.approx(p_value, abs=0.01)
    assert comparison.nested == (alternative == "truncated_power_law")


@pytest.mark.parametrize(("name", "published"), [("words", 0.395), ("metabolic", -1.05)])
def test_published_lognormal_ratios_lie_on_the_way_to_the_limit(dataset, name, published):
    """The likelihood rises for ever with sigma, so a ratio says where an optimiser stopped."""
    fit = idg.fit_power_law(dataset(name))
    tail = dataset(name)[dataset(name) >= fit.xmin]
    power_law = stats.zipf.logpmf(tail, fit.alpha) - stats.zipf.logsf(fit.xmin - 1, fit.alpha)

    def gains(sigma):
        def at(slope):
            law = stats.norm(-slope * sigma**2, sigma)
            lower, upper, start = (law.logsf(np.log(x - 0.5)) for x in (tail, tail + 1, fit.xmin))
            return power_law - (lower + np.log(-np.expm1(upper - lower)) - start)

        return at(minimize_scalar(lambda slope: at(slope).sum(), bounds=(0, 3)).x)

    path = [gains(sigma) for sigma in (3, 6, 12, 25, 50, 200)]
    assert np.all(np.diff([step.sum() for step in path]) < 0)
    ratios = [step.mean() / step.std() * math.sqrt(tail.size) for step in path]
    assert min(ratios) < published < max(ratios)

    comparison = fit.compare("lognormal")
    assert comparison.at_limit
    assert comparison.ratio == pytest.approx(max(ratios[-1], 0), abs=0.01)
    assert comparison.p_value > 0.1  # the published conclusion


def rounded(law):
    return lambda x: law.sf(x - 0.5) - law.sf(x + 0.5)


WEIGHTS = {
    "lognormal": lambda mu, sigma: rounded(stats.lognorm(sigma, scale=math.exp(mu))),
    "stretched_exponential": lambda beta, scale: rounded(stats.weibull_min(beta, scale=scale)),
    "exponential": lambda rate: lambda x: np.exp(-rate * x),
    "truncated_power_law": lambda alpha, rate: lambda x: x**-alpha * np.exp(-rate * x),
    "poisson": lambda mean: stats.poisson(mean).pmf,
}
TRUTHS = {
    "lognormal": {"mu": 2.0, "sigma": 0.8},
    "stretched_exponential": {"beta": 0.6, "scale": 8.0},
    "exponential": {"rate": 0.1},
    "truncated_power_law": {"alpha": 1.2, "rate": 0.02},
    "poisson": {"mean": 6.0},
}


@pytest.mark.parametrize("xmax", [None, 40])
@pytest.mark.parametrize("name", ALTERNATIVES)
def test_each_law_is_recovered_at_its_likeliest_and_favoured(rng, name, xmax):
    support = np.arange(3.0, (xmax or 20_000) + 1)

    def probabilities(parameters):
        weights = WEIGHTS[name](**parameters)(support)
        return weights / weights.sum()

    data = rng.choice(support, 100_000, p=probabilities(TRUTHS[name]))
    fit = idg.fit_power_law(data, xmin=3, xmax=xmax)
    comparison = fit.compare(name)
    assert comparison.parameters == pytest.approx(TRUTHS[name], rel=0.1)
    assert comparison.ratio < 0
    assert comparison.p_value < 1e-6

    def log_likelihood(parameters):
        return np.log(probabilities(parameters)[data.astype(int) - 3]).sum()

    best = log_likelihood(comparison.parameters)
    ours = fit._tail.log_probability(data).sum()
    assert comparison.log_likelihood_ratio == pytest.approx(ours - best, abs=1e-3)
    for key, value in comparison.parameters.items():
        for factor in 0.999, 1.001:
            assert log_likelihood(comparison.parameters | {key: value * factor}) < best


@pytest.mark.parametrize(("low", "high"), [(1, 10), (7, 5000)])
@pytest.mark.parametrize("alpha", [-1, 0.2, 2])
@pytest.mark.parametrize("name", ALTERNATIVES)
def test_each_law_sums_to_one_on_the_support(bounded, name, alpha, low, high):
    fit = idg.fit_power_law(bounded(alpha, low, high, 300), xmin=low, xmax=high)
    law = fit_alternative(fit._tail, name)
    support = np.arange(low, high + 1.0)
    probabilities = np.exp(law.log_probability(support))
    assert probabilities.sum() == pytest.approx(1, abs=1e-7)
    assert law.ccdf(support[5:6]) == pytest.approx(probabilities[5:].sum(), abs=1e-7)


def test_a_power_law_rounded_another_way_is_not_called_lognormal(rng):
    data = np.rint(0.5 + 0.5 * rng.pareto(1.5, 5000) + 1e-9)
    comparison = idg.fit_power_law(data, xmin=1).compare("lognormal")
    assert (comparison.ratio, comparison.p_value, comparison.at_limit) == (0, 1, True)


def test_an_unknown_alternative_is_refused(sparse_in_degrees):
    with pytest.raises(ValueError, match="did you mean 'lognormal'"):
        idg.fit_power_law(sparse_in_degrees).compare("log-normal")

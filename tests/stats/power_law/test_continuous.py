import warnings

import numpy as np
import pytest
from scipy import stats

import idiograph as idg


def scipy_distance(data, xmin):
    tail = data[data >= xmin]
    shape = 1 / np.log(tail / xmin).mean()
    return stats.kstest(tail, stats.pareto(shape, scale=xmin).cdf, method="asymp").statistic


def test_both_sides_of_a_jump_count():
    fit = idg.fit_power_law([2, 2, 2, 2.5, 7], xmin=2, discrete=False)
    assert fit.ks_distance == pytest.approx(3 / 5)


@pytest.mark.filterwarnings("ignore:The data look rounded")
@pytest.mark.parametrize("size", [80, 700])
@pytest.mark.parametrize("decimals", [1, 12])
def test_the_search_finds_scipy_s_least_distance(rng, size, decimals):
    data = (1 + rng.pareto(1.5, size)).round(decimals)
    distances = {xmin: scipy_distance(data, xmin) for xmin in np.unique(data)[:-2]}
    fit = idg.fit_power_law(data, discrete=False)
    assert fit.xmin == min(distances, key=distances.get)
    assert fit.ks_distance == pytest.approx(min(distances.values()))


def test_the_distance_under_an_xmax_is_scipy_s(rng):
    data = stats.truncpareto(0.5, 20).rvs(200, random_state=rng)
    fit = idg.fit_power_law(data, xmin=1, xmax=20, discrete=False)
    law = stats.truncpareto(fit.alpha - 1, 20)
    assert fit.ks_distance == pytest.approx(stats.kstest(data, law.cdf).statistic)


@pytest.mark.parametrize(
    ("name", "xmin", "alpha", "option"),
    [
        ("quakes", 794, 1.640, "log_rounded_to=0.1"),
        ("surnames", 111_919, 2.493, "rounded_to=2487"),
        ("cities", 52_648, 2.367, None),
        ("blackouts", 230_000, 2.273, None),
        ("fires", 6324, 2.164, None),
        ("flares", 323, 1.788, None),
    ],
)
def test_reference_data(dataset, name, xmin, alpha, option):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = idg.fit_power_law(dataset(name), discrete=False)
    assert (round(fit.xmin), round(fit.alpha, 3)) == (xmin, alpha)
    # Quakes and flares are listed in time: ranks 20 apart have a correlation of 0.24 and 0.12.
    expected = ["not independent"] * (name in ("quakes", "flares")) + [f"Give {option}"] * bool(
        option
    )
    for words, warning in zip(expected, caught, strict=True):
        assert words in str(warning.message)


@pytest.mark.parametrize("alpha", [0.7, 2.0])
def test_a_continuous_fit_heeds_xmax(rng, alpha):
    data = (1 + rng.random(50_000) * (10 ** (1 - alpha) - 1)) ** (1 / (1 - alpha))
    fit = idg.fit_power_law(data, xmin=1, xmax=10, discrete=False)
    assert abs(fit.alpha - alpha) < 3.5 * fit.alpha_error < 0.03


def test_a_continuous_lognormal_is_recovered(rng):
    data = stats.lognorm(0.7, scale=np.exp(-2)).rvs(20_000, random_state=rng)
    fit = idg.fit_power_law(data, xmin=0.1, discrete=False)
    assert fit.compare("lognormal").parameters == pytest.approx({"mu": -2, "sigma": 0.7}, abs=0.05)
    with pytest.raises(ValueError, match="whole numbers"):
        fit.compare("poisson")


def test_a_continuous_fit_of_degrees_warns(rng):
    with pytest.warns(UserWarning, match="small whole numbers") as caught:
        idg.fit_power_law(rng.zipf(2.5, 5000), xmin=1, discrete=False)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("rounded", "advice"),
    [
        (lambda x: x.round(1), " rounded_to=0.1 "),
        (lambda x: x.round(1).astype(np.float32), " rounded_to=0.1 "),
        (lambda x: (4 * x).round() * 250, " rounded_to=250 "),
        (lambda x: 10 ** np.log10(x).round(1), "log_rounded_to=0.1 "),
        (lambda x: (700 * 2 ** np.log2(x).round()).round(), "log_rounded_to=0.30103 "),
        (lambda x: np.where(x < 2, x.round(1), x), "values equal 1.1.*rounded_to"),
    ],
)
def test_rounded_data_warn_and_name_the_option(rng, rounded, advice):
    with pytest.warns(UserWarning, match=advice):
        idg.fit_power_law(rounded(1 + rng.pareto(1.5, 2000)), xmin=1, discrete=False)


def test_rounding_warns_though_the_search_avoids_the_ties(rng):
    for _ in range(10):
        with pytest.warns(UserWarning, match="rounded_to=0.1"):
            idg.fit_power_law((1 + rng.pareto(1.5, 1000)).round(1), discrete=False)

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import zeta

import idiograph as idg
from idiograph.stats.power_law.bootstrap import draw_power_law, model_sampler


@pytest.mark.parametrize(
    ("name", "igraph_p"),
    [("words", 0.69), ("terrorism", 0.67), ("metabolic", 0.0), ("proteins", 0.37)],
)
def test_reference_p_values(dataset, name, igraph_p):
    p_value = idg.fit_power_law(dataset(name)).goodness_of_fit(resamples=2500, seed=1)
    assert p_value == pytest.approx(igraph_p, abs=0.04 if igraph_p else 0.005)


@pytest.mark.parametrize("case", ["searched", "steep", "given", "bounded", "continuous"])
def test_true_power_laws_are_rejected_one_time_in_ten(rng, bounded, case):
    fit = {
        "searched": lambda: idg.fit_power_law(rng.zipf(2.2, 500)),
        "steep": lambda: idg.fit_power_law(rng.zipf(5, 20_000)),
        "given": lambda: idg.fit_power_law(rng.zipf(2.2, 500), xmin=2),
        "bounded": lambda: idg.fit_power_law(bounded(0.7, 1, 30, 500), xmax=30),
        "continuous": lambda: idg.fit_power_law(rng.pareto(1.5, 60) + 1, xmin=1, discrete=False),
    }[case]
    p_values = np.array([fit().goodness_of_fit(resamples=50, seed=s) for s in range(200)])
    assert np.mean(p_values < 0.1) == pytest.approx(0.1, abs=0.065)  # three standard errors
    assert p_values.mean() == pytest.approx(0.5, abs=0.08)


def test_the_seed_alone_decides_the_result(dataset):
    fit = idg.fit_power_law(dataset("terrorism"))
    for method in fit.goodness_of_fit, fit.intervals:
        assert len({method(resamples=230, seed=7, threads=n) for n in (1, 2, 5)}) == 1
    assert len({fit.goodness_of_fit(resamples=230, seed=seed) for seed in range(4)}) > 1
    drawn = fit.verdict(resamples=100)
    assert drawn.p_value == fit.goodness_of_fit(resamples=100, seed=drawn.seed)


def test_a_searched_continuous_fit_errs_towards_keeping_a_true_law(rng):
    """Resampling the body makes ties, which continuous data lack, so resamples fit worse."""
    fits = (
        idg.fit_power_law(rng.pareto(1.5, 60) + 1, xmax=1e9, discrete=False) for _ in range(300)
    )
    p_values = np.array([fit.goodness_of_fit(resamples=50, seed=s) for s, fit in enumerate(fits)])
    assert 0.02 < np.mean(p_values < 0.1) < 0.12


def test_intervals_match_refitting_resampled_observations(rng, dataset):
    data = dataset("terrorism")
    fits = [idg.fit_power_law(rng.choice(data, data.size)) for _ in range(300)]
    intervals = idg.fit_power_law(data).intervals(level=0.8, seed=1)
    for name in "alpha", "xmin":
        estimates, (low, high) = (
            np.array([getattr(f, name) for f in fits]),
            getattr(intervals, name),
        )
        assert np.mean(estimates < low) < 0.16
        assert np.mean(estimates <= low) > 0.04
        assert np.mean(estimates > high) < 0.16
        assert np.mean(estimates >= high) > 0.04


def test_with_xmin_given_the_interval_is_two_standard_errors(rng):
    fit = idg.fit_power_law(rng.zipf(2.5, 20_000), xmin=2)
    intervals = fit.intervals(seed=1)
    assert intervals.xmin == (2, 2)
    errors = (np.array(intervals.alpha) - fit.alpha) / fit.alpha_error
    assert errors == pytest.approx([-1.96, 1.96], abs=0.3)


@pytest.mark.parametrize(("alpha", "low"), [(2.5, 1), (0.5, 1), (1, 3), (-2, 1), (9, 20)])
def test_draws_follow_the_exact_law(rng, alpha, low):
    drawn = draw_power_law(rng, 200_000, alpha, low, low + 19, True)
    law = np.arange(low, low + 20.0) ** -alpha
    seen = np.bincount(drawn.astype(int) - low)
    assert stats.chisquare(seen, law / law.sum() * drawn.size).pvalue > 1e-3


def test_a_resample_keeps_the_body_and_follows_the_law_beyond(rng, dataset):
    words = dataset("words")
    fit = idg.fit_power_law(words)
    sampler = model_sampler(fit._tail)
    counts, rare, _ = sampler.draw(rng, 200)
    assert counts.sum() + rare.size == 200 * words.size
    assert counts[:, 0].mean() == pytest.approx(np.sum(words == 1), rel=0.005)
    for x in 7, 100, 3000:
        seen = counts[:, sampler.table >= x].sum() + np.sum(rare >= x)
        expected = 200 * 2958 * zeta(fit.alpha, x) / zeta(fit.alpha, 7)
        assert abs(seen - expected) < 4 * math.sqrt(expected)


@pytest.mark.parametrize(
    ("counts", "xmin"),
    [
        ({1: 30, 2: 1}, 1),
        ({1: 40, 2: 2, 3: 1, 5: 1}, None),
        ({3000: 900, 3001: 90, 3002: 9, 3003: 1}, None),
        ({1: 20, 10**6: 20, 10**12: 20, 10**15: 20}, 1),  # resamples pass 2**53
    ],
)
@pytest.mark.filterwarnings("ignore:The data look rounded")
def test_small_steep_and_vast_tails_can_be_resampled(counts, xmin):
    fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=xmin)
    assert 0 <= fit.goodness_of_fit(resamples=200, seed=1) <= 1
    low, high = fit.intervals(resamples=200, seed=1).alpha
    assert low <= fit.alpha * (1 + 1e-9)
    assert high >= fit.alpha * (1 - 1e-9)


@pytest.mark.parametrize(
    "option", [{"resamples": 0}, {"resamples": 10**9}, {"seed": -1}, {"threads": 0}, {"level": 95}]
)
def test_bad_options(sparse_in_degrees, option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} is"):
        idg.fit_power_law(sparse_in_degrees).intervals(**option)

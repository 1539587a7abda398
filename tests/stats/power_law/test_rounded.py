import math
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import idiograph as idg
from idiograph.stats.power_law.bootstrap import model_sampler

GRIDS = [("rounded_to", 0.1), ("rounded_to", 2), ("log_rounded_to", 0.1), ("log_rounded_to", 0.5)]


def rounded(data, name, step):
    if name == "rounded_to":
        return np.round(data / step) * step
    return 10 ** (np.round(np.log10(data) / step) * step)


def edges(x, name, step):
    if name == "rounded_to":
        return x - step / 2, x + step / 2
    return x / 10 ** (step / 2), x * 10 ** (step / 2)


def fitted(data, name, step, **bounds):
    return idg.fit_power_law(rounded(data, name, step), discrete=False, **{name: step}, **bounds)


class Bins:
    """The tail's bins, and the likelihood of any law that is given by its mass between two ends."""

    def __init__(self, data, name, step, xmin, xmax=None):
        data, xmax = rounded(data, name, step), xmax or math.inf
        tail = data[(data > xmin * 0.9999) & (data < xmax * 1.0001)]
        values, self.counts = np.unique(tail, return_counts=True)
        self.low, self.high = edges(values, name, step)
        self.ends = edges(xmin, name, step)[0], edges(xmax, name, step)[1]

    def log_likelihood(self, mass):
        return self.counts @ np.log(mass(self.low, self.high) / mass(*self.ends))

    def power_law(self):
        """Return alpha, its error and the KS distance."""

        def cost(alpha):
            return -self.log_likelihood(power_mass(alpha))

        least = 1.01 if self.ends[1] == math.inf else -20
        alpha = optimize.minimize_scalar(cost, bounds=(least, 40), options={"xatol": 1e-9}).x
        curvature = (cost(alpha + 1e-3) - 2 * cost(alpha) + cost(alpha - 1e-3)) / 1e-6
        mass, seen = power_mass(alpha), np.append(0, self.counts.cumsum()) / self.counts.sum()
        law = mass(self.ends[0], np.append(self.low, self.high)) / mass(*self.ends)
        return alpha, curvature**-0.5, np.abs(law - np.append(seen[:-1], seen[1:])).max()


def power_mass(alpha):
    return lambda low, high: low ** (1 - alpha) - high ** (1 - alpha)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(("alpha", "xmax"), [(2.2, None), (2.2, 100), (1, 100), (-0.5, 100)])
def test_the_fit_maximises_the_likelihood_of_the_bins(rng, grid, alpha, xmax):
    data = np.exp(rng.uniform(0, 7, 60_000))
    data = rng.choice(data, 6000, p=data ** (1 - alpha) / np.sum(data ** (1 - alpha)))
    fit = fitted(data, *grid, xmin=10, xmax=xmax)
    expected = Bins(data, *grid, 10, xmax).power_law()
    assert (fit.alpha, fit.alpha_error, fit.ks_distance) == pytest.approx(expected, rel=1e-4)


def test_logarithmic_bins_give_virkar_and_clauset_s_closed_form():
    counts = idg.DegreeDistribution.from_counts({1: 900, 10: 90, 100: 9})
    fit = idg.fit_power_law(counts, xmin=1, discrete=False, log_rounded_to=1)
    assert fit.alpha == pytest.approx(1 + math.log10(1 + 999 / (90 + 2 * 9)))


@pytest.mark.parametrize("grid", GRIDS[::2])
def test_the_search_finds_what_trying_every_xmin_finds(rng, grid):
    data = np.append(rng.uniform(0, 2, 300), 2 * (1 + rng.pareto(1.5, 300)))
    candidates = np.unique(rounded(data, *grid))[:-2]
    distances = {x: Bins(data, *grid, x).power_law()[2] for x in candidates if x > 0}
    fit = fitted(data, *grid)
    assert fit.xmin == pytest.approx(min(distances, key=distances.get))
    assert fit.ks_distance == pytest.approx(min(distances.values()), rel=1e-5)


def test_a_fine_step_gives_the_continuous_fit(rng):
    data = 1 + rng.pareto(1.5, 900)
    fit, exact = fitted(data, "rounded_to", 1e-7), idg.fit_power_law(data, discrete=False)
    assert (fit.xmin, fit.alpha, fit.alpha_error) == pytest.approx(
        (exact.xmin, exact.alpha, exact.alpha_error), rel=1e-5
    )


@pytest.mark.parametrize("grid", GRIDS[::2])
@pytest.mark.parametrize("xmin", [None, 2])
def test_errors_cover_the_truth_and_true_laws_are_rejected_one_time_in_ten(rng, grid, xmin):
    fits = [fitted(1 + rng.pareto(1.5, 800), *grid, xmin=xmin) for _ in range(120)]
    covered = sum(abs(fit.alpha - 2.5) < 1.96 * fit.alpha_error for fit in fits)
    rejected = sum(f.goodness_of_fit(resamples=50, seed=s) < 0.1 for s, f in enumerate(fits))
    assert stats.binomtest(covered, 120, 0.95).pvalue > 0.001
    assert stats.binomtest(rejected, 120, 0.1).pvalue > 0.001


@pytest.mark.parametrize("grid", GRIDS)
def test_the_interval_is_two_standard_errors(rng, grid):
    fit = fitted(3 * (1 + rng.pareto(1.5, 20_000)), *grid, xmin=10)
    errors = (np.array(fit.intervals(seed=1).alpha) - fit.alpha) / fit.alpha_error
    assert errors == pytest.approx([-1.96, 1.96], abs=0.3)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("xmax", [None, 100])
def test_resamples_are_rounded_as_the_data_are(rng, grid, xmax):
    fit = fitted(5 * (1 + rng.pareto(0.8, 300)), *grid, xmin=10, xmax=xmax)
    sampler = model_sampler(fit._tail)
    counts, rare, _ = sampler.draw(rng, 500)
    drawn = np.append(np.repeat(sampler.table, counts.sum(axis=0).astype(int)), rare)
    assert np.allclose(drawn, rounded(drawn, *grid))
    mass, top = power_mass(fit.alpha), edges(xmax or math.inf, *grid)[1]
    for x in rounded(np.array([14, 31.6, 100]), *grid):
        share = mass(edges(x, *grid)[0], top) / mass(edges(10, *grid)[0], top)
        assert stats.binomtest(int(np.sum(drawn > x * 0.9999)), drawn.size, share).pvalue > 1e-4


def cutoff_mass(alpha, rate):
    return np.vectorize(
        lambda *ends: integrate.quad(lambda x: x**-alpha * np.exp(-rate * x), *ends)[0]
    )


def mass_of(law):
    return lambda low, high: law.sf(low) - law.sf(high)


@pytest.mark.parametrize("grid", [("rounded_to", 2), ("log_rounded_to", 0.2)])
@pytest.mark.parametrize("xmax", [None, 100])
@pytest.mark.parametrize(
    ("alternative", "mass"),
    [
        ("lognormal", lambda mu, sigma: mass_of(stats.lognorm(sigma, scale=np.exp(mu)))),
        ("exponential", lambda rate: mass_of(stats.expon(scale=1 / rate))),
        ("stretched_exponential", lambda beta, scale: mass_of(stats.weibull_min(beta, 0, scale))),
        ("truncated_power_law", cutoff_mass),
    ],
)
def test_alternatives_maximise_the_likelihood_of_the_same_bins(rng, grid, xmax, alternative, mass):
    data = rng.lognormal(2.5, 0.8, 2000)
    fit, bins = fitted(data, *grid, xmin=10, xmax=xmax), Bins(data, *grid, 10, xmax)
    comparison = fit.compare(alternative)
    found = np.array(list(comparison.parameters.values()))
    best = bins.log_likelihood(mass(*found))
    expected = bins.log_likelihood(power_mass(fit.alpha)) - best
    assert comparison.log_likelihood_ratio == pytest.approx(expected, abs=1e-5)
    for nudge in np.vstack((np.eye(found.size), -np.eye(found.size))):
        assert bins.log_likelihood(mass(*found * (1 + 0.002 * nudge))) < best


def test_verdicts(rng):
    assert (
        fitted(rng.exponential(5, 3000), "rounded_to", 1, xmin=1).verdict(seed=1).label
        == "rejected"
    )
    quantiles = stats.pareto(1.5).ppf((np.arange(3000) + 0.5) / 3000)
    assert fitted(quantiles, "log_rounded_to", 0.1).verdict(seed=1).label == "supported"


def test_bounds_move_inwards_to_rounded_values(rng):
    data = rng.pareto(1, 2000).round(1)
    fit = idg.fit_power_law(data, xmin=1.13, xmax=9.99, discrete=False, rounded_to=0.1)
    assert (fit.xmin, fit.xmax, fit.zeros) == (1.2, 9.9, np.sum(data == 0))
    assert fit.tail_size == np.sum((data >= 1.2) & (data <= 9.9))
    assert "from 1.15 to 9.95" in repr(pickle.loads(pickle.dumps(fit)))


def test_a_change_of_unit_and_a_file_s_few_digits_change_nothing(rng):
    data = rounded(1 + rng.pareto(1, 2000), "log_rounded_to", 0.1)
    options = {"discrete": False, "log_rounded_to": 0.1}
    expected = idg.fit_power_law(data, **options).alpha
    for same in 7 * data, (1000 * data).round(), data.astype(np.float32):
        assert idg.fit_power_law(same, **options).alpha == pytest.approx(expected)


def test_a_law_that_ends_within_the_bin_of_a_bound_warns(rng):
    data = stats.truncpareto(0.5, 100).rvs(20_000, random_state=rng)
    with pytest.warns(UserWarning, match=r"Give xmin=1\.1"):
        fitted(data, "rounded_to", 0.1, xmin=1, xmax=50)
    with pytest.warns(UserWarning, match=r"Give xmax=79\.4"):
        fitted(data, "log_rounded_to", 0.1, xmin=2, xmax=100)
    full = fitted(0.95 * data, "rounded_to", 0.1, xmin=1, xmax=50)
    assert abs(full.alpha - 1.5) < 3.5 * full.alpha_error


def test_too_fine_a_step_warns(rng):
    data = (1 + rng.pareto(1.5, 500)).round(1)
    with pytest.warns(UserWarning, match="more coarsely.*rounded_to=0.1 "):
        idg.fit_power_law(data, discrete=False, rounded_to=0.01)


@pytest.mark.parametrize(
    ("counts", "options"),
    [
        ({1: 10**12, 2: 1}, {"xmin": 1, "rounded_to": 1}),
        ({1: 30, 2: 1}, {"xmin": 1, "xmax": 2, "rounded_to": 1}),
        ({5: 1, 6: 60}, {"xmin": 5, "xmax": 6, "rounded_to": 1}),
        ({3000: 900, 3001: 90, 3002: 9, 3003: 1}, {"rounded_to": 1}),
        ({1: 20, 10**6: 20, 10**12: 20, 10**15: 20}, {"xmin": 1, "log_rounded_to": 3}),
    ],
)
def test_small_steep_and_vast_tails_can_be_tested(counts, options):
    fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), discrete=False, **options)
    low, high = fit.intervals(resamples=100, seed=1).alpha
    assert low - 1e-6 <= fit.alpha <= high + 1e-6
    assert 0 <= fit.goodness_of_fit(resamples=100, seed=1) <= 1
    assert all(0 <= c.p_value <= 1 for c in fit.verdict(resamples=10, seed=1).comparisons)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([1, 2], {"rounded_to": 1, "discrete": True}, "needs discrete=False"),
        ([1, 2], {"rounded_to": 1, "log_rounded_to": 1}, "only one"),
        ([1, 2], {"rounded_to": 0}, "rounded_to is 0"),
        ([1, 2], {"log_rounded_to": "0.1"}, "log_rounded_to is '0.1'"),
        ([1, 1.25], {"rounded_to": 0.1}, "1.25, which is not rounded"),
        ([0.001, 1, 2, 3, 4], {"rounded_to": 1}, "0.001, which is not rounded"),
        (np.arange(1, 30) / 10, {"log_rounded_to": 0.1}, "log10 is not.*They fit rounded_to=0.1"),
        ([], {"log_rounded_to": 1}, "empty"),
        ([0, 0], {"rounded_to": 1}, "all zero"),
        ([1, 2, 3], {"rounded_to": 1, "xmin": 1.2, "xmax": 1.8}, "no positive values"),
    ],
)
def test_bad_input(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        idg.fit_power_law(data, **{"discrete": False} | options)


def test_powerlaw_is_not_handed_rounded_values():
    with pytest.raises(ValueError, match="take the values as exact"):
        idg.fit_power_law([1, 1, 2, 3, 9], discrete=False, rounded_to=1).to_powerlaw()

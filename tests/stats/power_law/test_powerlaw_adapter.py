import warnings

import numpy as np
import powerlaw
import pytest
from matplotlib.figure import Figure

import idiograph as idg


def their_fit(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = powerlaw.Fit(data, parameter_ranges={"alpha": [1, None]}, verbose=0, **options)
        return fit.xmin, fit.power_law.alpha, fit.power_law.D


def test_discrete_fits_agree(dataset):
    fit = idg.fit_power_law(dataset("terrorism"))
    theirs = their_fit(dataset("terrorism"), discrete=True, estimate_discrete=False)
    assert (fit.xmin, fit.alpha, fit.ks_distance) == pytest.approx(theirs, abs=2e-4)


@pytest.mark.parametrize("alpha", [1.8, 4.5])
def test_continuous_exponents_agree(rng, alpha):
    data = np.concatenate([rng.random(30), 1 + rng.pareto(alpha - 1, 120)])
    fit = idg.fit_power_law(data, discrete=False)
    assert fit.alpha == pytest.approx(their_fit(data, xmin=fit.xmin)[1], abs=2e-4)
    assert fit.alpha_error == pytest.approx((fit.alpha - 1) / fit.tail_size**0.5)


def test_the_handed_over_distance_counts_both_sides_of_a_jump():
    handed = idg.fit_power_law([1, 1, 1, 1, 1.1, 1.5, 3], xmin=1, discrete=False).to_powerlaw()
    assert pytest.approx([4 / 7, 4 / 7]) == [handed.D, handed.power_law.D]


@pytest.mark.parametrize("name", ["blackouts", "flares"])
def test_continuous_reference_data_agree(dataset, name):
    fit = idg.fit_power_law(np.sort(dataset(name)), discrete=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = powerlaw.Fit(dataset(name), verbose=0)
        assert (fit.xmin, fit.alpha) == pytest.approx((theirs.xmin, theirs.alpha))
        for rival in "lognormal", "exponential", "truncated_power_law":
            ratio, p_value = theirs.distribution_compare("power_law", rival)
            ours = fit.compare(rival)
            assert (ours.log_likelihood_ratio, ours.p_value) == pytest.approx(
                (ratio, p_value), abs=0.01
            )


def test_the_handed_over_fit_works_as_its_users_expect(dataset, capfd):
    handed = idg.fit_power_law([0, *dataset("words")]).to_powerlaw()
    assert isinstance(handed, powerlaw.Fit)
    assert (handed.discrete, handed.xmin, handed.xmax, handed.n) == (True, 7, None, 2958)
    assert handed.alpha == handed.power_law.alpha == pytest.approx(1.9527, abs=1e-4)
    assert pytest.approx(0.00825, abs=1e-5) == handed.power_law.D
    ratio, _ = handed.distribution_compare("power_law", "exponential", normalized_ratio=True)
    assert ratio == pytest.approx(9.14, abs=0.01)
    assert handed.power_law.plot_ccdf(ax=Figure().subplots()).lines[0].get_ydata()[0] == 1
    assert handed.power_law.generate_random(5).min() >= 7
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("alpha", "low", "high"), [(3.5, 1, 99), (0.7, 1, 99), (40, 60, 99)])
def test_the_handed_over_law_is_right_where_powerlaw_s_own_is_not(bounded, alpha, low, high):
    fit = idg.fit_power_law(bounded(alpha, low, high, 5000), xmin=low, xmax=high)
    law = fit.to_powerlaw().power_law
    support = np.arange(low, high + 1.0)
    assert (law.alpha, law.xmax) == (fit.alpha, high)
    assert law.pdf(support) == pytest.approx(support**-fit.alpha / np.sum(support**-fit.alpha))


def test_a_histogram_too_large_to_list_is_refused():
    vast = idg.DegreeDistribution.from_counts({1: 10**14, 2: 10**13})
    with pytest.raises(ValueError, match="memory"):
        idg.fit_power_law(vast, xmin=1).to_powerlaw()

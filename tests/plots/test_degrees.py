import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import zeta

import idiograph as idg


@pytest.fixture
def ax():
    return Figure().subplots()


def points(ax):
    return np.asarray(ax.collections[0].get_offsets())


@pytest.mark.parametrize(
    ("plot", "heights"), [(idg.plot_distribution, [0.5, 0.25]), (idg.plot_ccdf, [0.75, 0.25])]
)
def test_zeros_count_in_the_total(ax, plot, heights):
    open_figures = plt.get_fignums()
    assert plot(idg.DegreeDistribution([0, 1, 1, 3]), ax=ax) is ax
    assert pytest.approx(np.array([[1, 3], heights])) == points(ax).T
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert plt.get_fignums() == open_figures


def test_called_in_turn_the_two_kinds_get_a_figure_each():
    plt.close("all")
    first, overlay = idg.plot_distribution([1, 1, 2]), idg.plot_distribution([1, 3, 3])
    other = idg.plot_ccdf([1, 1, 2])
    assert overlay is first
    assert other.figure is not first.figure
    assert idg.plot_ccdf([1, 3, 3]) is other
    assert [(a.get_ylabel(), len(a.collections)) for a in (first, other)] == [
        ("P(k)", 2),
        ("P(K ≥ k)", 2),
    ]
    plt.close("all")


def test_axes_that_are_given_both_kinds_say_so(ax):
    idg.plot_ccdf([1, 1, 2], ax=ax)
    with pytest.warns(UserWarning, match="hold both"):
        idg.plot_distribution([1, 1, 2], ax=ax)
    assert ax.get_ylabel() == "P(k) and P(K ≥ k)"
    ax.clear()
    assert idg.plot_distribution([1, 1, 2], ax=ax).get_ylabel() == "P(k)"


def test_the_law_is_scaled_to_the_tail_s_share(dataset):
    fit = idg.fit_power_law(dataset("words"))
    scale = 2958 / 18855 / zeta(fit.alpha, 7)
    left, right = Figure().subplots(2)
    x, y = idg.plot_distribution(fit, ax=left, binned=True).lines[0].get_data()
    assert (x[0], x[-1]) == pytest.approx((7, 14086))
    assert y == pytest.approx(scale * x**-fit.alpha)
    x, y = (
        idg.plot_ccdf(fit, ax=right, alternatives=["lognormal", "exponential"]).lines[0].get_data()
    )
    assert y == pytest.approx(scale * zeta(fit.alpha, x))
    assert [line.get_ydata()[0] for line in right.lines] == pytest.approx([2958 / 18855] * 3)
    labels = [text.get_text() for text in right.get_legend().texts]
    assert labels == ["power law, α = 1.95", "lognormal", "exponential"]


def test_values_above_xmax_lift_the_law_as_they_lift_the_points(ax):
    fit = idg.fit_power_law([1, 1, 1, 1, 2, 9, 9, 9], xmin=1, xmax=2)
    assert idg.plot_ccdf(fit, ax=ax).lines[0].get_ydata() == pytest.approx([1, 0.5])


def test_bins_show_the_density(ax, rng):
    idg.plot_distribution(range(1, 1001), binned=True, ax=ax)
    assert points(ax)[:, 1] == pytest.approx(0.001)
    ax.clear()
    fit = idg.fit_power_law(1 + rng.pareto(1, 100_000), xmin=1, discrete=False)
    x, y = points(idg.plot_distribution(fit, ax=ax))[:8].T
    assert y == pytest.approx(x**-2, rel=0.08)


@pytest.mark.parametrize("option", ["rounded_to", "log_rounded_to"])
def test_rounded_values_and_their_law_show_the_density_before_rounding(rng, option):
    data = 0.1 * (1 + rng.pareto(1, 400_000))  # p(x) = 0.1 / x²
    data = data.round(1) if option == "rounded_to" else 10 ** np.log10(data).round(1)
    fit = idg.fit_power_law(data, xmin=0.2, discrete=False, **{option: 0.1})
    left, right = Figure().subplots(2)
    idg.plot_distribution(fit, ax=left, alternatives=["lognormal", "truncated_power_law"])
    for x, y in points(left)[1:8].T, *(line.get_xydata()[:15].T for line in left.lines):
        assert y == pytest.approx(0.1 / x**2, rel=0.06)
    x, y = idg.plot_ccdf(fit, ax=right).lines[0].get_xydata()[:10].T
    assert y == pytest.approx(
        0.1 / (x - 0.05 if option == "rounded_to" else x / 10**0.05), rel=0.02
    )


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [([0, 0], {}, "no positive"), ([1, 2], {"alternatives": ["poisson"]}, "fit_power_law")],
)
def test_bad_input_draws_nothing(ax, data, options, cause):
    with pytest.raises(ValueError, match=cause):
        idg.plot_ccdf(data, ax=ax, **options)
    assert not ax.has_data()

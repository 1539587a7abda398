import math
import pickle
import subprocess
import sys
from collections import Counter
from importlib.resources import files

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar
from scipy.special import softmax, zeta

import idiograph as idg
from idiograph.stats.power_law import compiled_likelihood, likelihood
from idiograph.stats.power_law.tail import counts_above


def naive_fit(data, xmin, xmax):
    """Return alpha, the KS distance and the standard error, from every integer of the support."""
    tail = data[(data >= xmin) & (data <= xmax)]
    logs = np.log(np.arange(xmin, xmax + 1))
    alpha = brentq(lambda a: softmax(-a * logs) @ logs - np.log(tail).mean(), -1e5, 1e5, xtol=1e-13)
    law = softmax(-alpha * logs)
    seen = np.bincount(tail - xmin, minlength=logs.size) / tail.size
    error = (tail.size * law @ (logs - law @ logs) ** 2) ** -0.5
    return alpha, np.abs(np.cumsum(law - seen)).max(), error


@pytest.mark.parametrize(
    ("name", "size", "xmin", "alpha", "tail_size"),
    [
        ("words", 18855, 7, 1.9527, 2958),
        ("terrorism", 9101, 12, 2.3699, 547),
        ("metabolic", 1641, 4, 2.7917, 748),
        ("proteins", 1846, 5, 3.0375, 212),
    ],
)
def test_reference_data(dataset, name, size, xmin, alpha, tail_size):
    fit = idg.fit_power_law(dataset(name))
    assert (fit.size, fit.xmin, fit.tail_size) == (size, xmin, tail_size)
    assert fit.alpha == pytest.approx(alpha, abs=1e-4)


def test_241_million_web_links_agree_with_the_zeta_function():
    table = np.loadtxt(files("powerlaw") / "reference_data" / "weblinks.hist", skiprows=1)
    fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(dict(table)))
    assert (fit.zeros, fit.size - fit.zeros) == (35_159_835, 241_428_853)
    values, counts = table[table[:, 0] >= fit.xmin].T
    mean_log = np.average(np.log(values), weights=counts)
    best = minimize_scalar(lambda a: a * mean_log + np.log(zeta(a, fit.xmin)), bounds=(1.1, 5))
    assert fit.alpha == pytest.approx(best.x, abs=1e-5)
    law = 1 - zeta(fit.alpha, values + 1) / zeta(fit.alpha, fit.xmin)
    assert fit.ks_distance == pytest.approx(np.abs(law - counts.cumsum() / counts.sum()).max())


@pytest.mark.parametrize("alpha", [1.7, 2.5, 3.5])
def test_agrees_with_igraph(rng, alpha):
    data = rng.zipf(alpha, 3000)
    theirs = igraph.power_law_fit(data.tolist(), xmin=2, method="discrete", p_precision=0.5)
    assert idg.fit_power_law(data, xmin=2).alpha == pytest.approx(theirs.alpha, abs=1e-4)


def test_sums_match_adding_every_term(rng):
    for alpha in [0.0, 1.0, 300.0, -300.0, *rng.uniform(-8, 8, 300)]:
        low = float(rng.choice([1, 2, 10, 15, 16, 17, 400]))
        high = low + float(rng.choice([1, 5, 12, 3000]))
        unit = low if alpha >= 0 else high
        logs = np.log(np.arange(low, high + 1) / unit)
        expected = [np.exp(-alpha * logs) @ logs**k for k in range(3)]
        assert likelihood.power_sums(alpha, low, high, unit, True) == pytest.approx(
            expected, rel=1e-10
        )


@given(st.floats(1.001, 15), st.sampled_from([1.0, 7.0, 16.0, 1e3, 2.0**53, 1e18]))
def test_endless_sums_match_the_zeta_function(alpha, low):
    total = likelihood.power_sums(alpha, low, math.inf, low, True)[0]
    assert total == pytest.approx(zeta(alpha, low) * low**alpha, rel=1e-10)


@pytest.mark.parametrize("alpha", [-3, -0.1, 0, 0.18, 0.7, 1, 1.5, 4])
def test_the_search_finds_what_trying_every_xmin_finds(bounded, alpha):
    data = bounded(alpha, 1, 60, 400)
    fits = {x: naive_fit(data, x, 60) for x in np.unique(data)[:-2] if x <= 55}
    best = min(fits, key=lambda x: fits[x][1])
    fit = idg.fit_power_law(data, xmax=60)
    assert fit.xmin == best
    assert (fit.alpha, fit.ks_distance, fit.alpha_error) == pytest.approx(fits[best], abs=1e-8)


@pytest.mark.parametrize("xmax", [math.inf, 1e6])
def test_compiled_and_interpreted_searches_agree(dataset, xmax):
    values, counts = np.unique(dataset("words"), return_counts=True)
    arguments = values, counts_above(counts), 0.0, xmax, True, 0.0
    assert compiled_likelihood.best_tail(*arguments) == pytest.approx(
        likelihood.best_tail(*arguments)
    )


@pytest.mark.parametrize("alpha", [1.5, 2, 2.5, 3.5, 4.5, 6])
@pytest.mark.parametrize("xmin", [None, 1])
def test_true_exponents_are_recovered(rng, alpha, xmin):
    fit = idg.fit_power_law(rng.zipf(alpha, 100_000), xmin=xmin)
    assert abs(fit.alpha - alpha) < 3.5 * fit.alpha_error < 0.1 * alpha


@pytest.mark.parametrize("alpha", [1.5, 1, 0.7])
def test_true_exponents_are_recovered_under_an_xmax(bounded, alpha):
    fit = idg.fit_power_law(bounded(alpha, 1, 99, 100_000), xmax=99)
    assert fit.alpha == pytest.approx(alpha, abs=0.02)


def test_the_standard_error_is_the_scatter_of_the_estimates(rng):
    fits = [idg.fit_power_law(rng.zipf(4, 3000), xmin=1) for _ in range(300)]
    scatter = np.std([fit.alpha for fit in fits])
    assert np.mean([fit.alpha_error for fit in fits]) == pytest.approx(scatter, rel=0.15)


def test_a_poisson_tail_is_far_out_and_steep(rng):
    data = rng.poisson(20, 10_000)
    fit = idg.fit_power_law(data)
    assert fit.xmin == pytest.approx(30, abs=2)
    assert fit.alpha == pytest.approx(18.5, abs=3)
    assert fit.alpha == pytest.approx(naive_fit(data, fit.xmin, 1000)[0])


def test_a_tail_on_which_the_zeta_function_underflows(bounded):
    data = bounded(800, 3000, 4000, 5000)
    fit = idg.fit_power_law(data, xmin=3000)
    assert zeta(fit.alpha, 3000) == 0
    assert (fit.alpha, fit.ks_distance, fit.alpha_error) == pytest.approx(
        naive_fit(data, 3000, 4000)
    )


def test_three_distinct_values_are_fitted_if_xmin_is_given():
    data = np.array([8, 8, 3, 0, 0, 0, 0])
    fit = idg.fit_power_law(data, xmin=3, xmax=10)
    assert (fit.zeros, fit.tail_size) == (4, 3)
    assert fit.alpha == pytest.approx(naive_fit(data, 3, 10)[0])


def test_zeros_are_counted_and_change_nothing(dataset):
    plain = idg.fit_power_law(dataset("terrorism"))
    fit = idg.fit_power_law([*dataset("terrorism"), *[0] * 1200])
    assert (fit.zeros, plain.zeros) == (1200, 0)
    assert (fit.alpha, fit.xmin, fit.tail_size) == (plain.alpha, plain.xmin, plain.tail_size)
    for shown in repr(fit), fit._repr_html_():
        assert "1,200 zeros" in shown
        assert "547 of 10,301" in shown
        assert "2.370 ± 0.059" in shown


def test_xmax_is_inclusive():
    fit = idg.fit_power_law([1, 1, 1, 1, 2, 3], xmin=1, xmax=2)
    assert (fit.xmax, fit.tail_size) == (2, 5)
    assert fit.alpha == pytest.approx(2)  # p(1) / p(2) = 4
    assert "1 above xmax" in repr(fit)


def test_every_form_of_the_same_data_gives_the_same_fit(rng):
    data = rng.zipf(3, 500)
    forms = [
        *(data.astype(kind) for kind in (float, np.float32, np.uint8, object)),
        iter(data.tolist()),
        dict(enumerate(data)).values(),
        pd.Series(data, dtype="Int64"),
        pd.DataFrame({"degree": data}),
        idg.DegreeDistribution.from_counts(Counter(data)),
    ]
    assert {repr(idg.fit_power_law(form)) for form in forms} == {repr(idg.fit_power_law(data))}


def test_a_fit_can_be_pickled_after_a_comparison(dataset):
    fit = idg.fit_power_law(dataset("terrorism"))
    comparison = fit.compare("exponential")
    assert pickle.loads(pickle.dumps(fit)).compare("exponential") == comparison


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([], {}, "empty"),
        ([0, 0, 0], {}, "all zero"),
        ([4, 4, 4], {}, "all equal to 4"),
        ([4, 4, 4], {"xmin": 1}, "all equal to 4"),
        ([8, 8, 3, 0, 0, 0, 0], {}, r"only 2 distinct positive values \(3, 8\).*give xmin"),
        ([1, 2, 3], {}, "only 3 distinct"),
        ([1, 2, 3], {"xmin": 9}, "xmin is 9, above the data's maximum of 3"),
        ([5, 6, 7], {"xmax": 4}, "no positive values up to xmax = 4"),
        ([0.5, 0.5], {"discrete": False}, "all equal to 0.5"),
    ],
)
def test_too_little_to_fit(data, options, cause):
    with pytest.raises(idg.FitError, match=cause):
        idg.fit_power_law(data, **options)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([1, -2], {}, "-2 at index 1.*negative"),
        ([1, math.nan], {}, "NaN"),
        ([1, math.inf], {"discrete": False}, "finite"),
        ([1, 2.5], {}, "2.5.*fractional.*discrete=False"),
        ([1, "2"], {}, "'2'"),
        ([1, None], {}, "None"),
        ([1, 2**60], {}, "at most"),
        (np.ma.masked_equal([1, 2], 2), {}, "masked"),
        ("degrees.txt", {}, "type str"),
        (dict(nx.star_graph(9).degree()), {}, "nodes to degrees.*degrees to counts"),
        (pd.Series([1, 1, 2]).value_counts(), {}, "from_counts"),
        ([(1, 80), (2, 9)], {}, "from_counts"),
        (nx.star_graph(9).degree(), {}, "degree_distribution"),
        (nx.star_graph(9), {}, "degree_distribution"),
        ([1, 2], {"xmin": 0}, "xmin is 0"),
        ([1, 2], {"xmin": 1.5}, "xmin is 1.5"),
        ([1, 2], {"xmin": 2, "xmax": 1}, "xmax is 1, but must be above xmin"),
        ([1, 2], {"discrete": "no"}, "True or False"),
    ],
)
def test_bad_input_is_not_taken_for_too_little(data, options, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        idg.fit_power_law(data, **options)
    assert not isinstance(caught.value, idg.FitError)


def test_a_small_fit_loads_nothing_heavy():
    code = (
        "import sys, idiograph; repr(idiograph.fit_power_law([1, 1, 2, 3, 9]));"
        "print({'numba', 'scipy', 'pandas', 'networkx', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

import math

import control_systems as systems
import numpy as np
import pandas as pd
import pytest

import idiograph as idg

SIZES = (400, 1600, 6400, 25_600)


def scaling_of(system, sizes=SIZES, count=20_000, seed=1, **options):
    return idg.finite_size_scaling(systems.at_sizes(system, sizes, count, seed, **options), seed=1)


def numbers(scaling):
    return scaling.tau, scaling.cutoff_exponent, scaling.tau_error, scaling.cutoff_exponent_error


def with_censored(sizes, bounds):
    flags = np.arange(len(sizes) + len(bounds)) >= len(sizes)
    return pd.DataFrame({"size": np.append(sizes, bounds), "censored": flags})


@pytest.fixture(scope="module")
def outbreaks():
    return systems.at_sizes(systems.epidemic, SIZES, 50_000, seed=1)


@pytest.fixture(scope="module")
def scaling(outbreaks):
    return idg.finite_size_scaling(outbreaks, seed=1)


def test_the_critical_epidemic(scaling):
    assert numbers(scaling)[:2] == pytest.approx((3 / 2, 2 / 3), abs=0.05)
    assert scaling.verdict().label == "supported"
    assert f"tau = {scaling.tau:.3f} ± {scaling.tau_error:.3f}" in repr(scaling)


def test_the_rice_pile():
    piles = systems.at_sizes(systems.rice_pile, (32, 64, 128, 256), 200_000, seed=1)
    assert piles[32].mean() == pytest.approx(32, rel=0.01)  # each grain crosses each site once
    scaling = idg.finite_size_scaling(piles, seed=1)
    assert numbers(scaling)[:2] == pytest.approx((14 / 9, 9 / 4), abs=0.1)
    assert scaling.verdict().label == "supported"


@pytest.mark.parametrize(
    ("system", "options"),
    [
        (systems.epidemic, {"r0": 0.8}),
        (systems.epidemic, {"r0": 1.3}),
        (systems.geometric, {}),
        (systems.noise, {}),
        (systems.noise, {"louder": 0.5}),
        (systems.noise, {"slower": 1}),
        (systems.noisy_counts, {}),
    ],
)
def test_negative_controls_are_never_supported(system, options):
    results = [scaling_of(system, count=10_000, seed=seed, **options) for seed in range(3)]
    assert "supported" not in {result.verdict().label for result in results}


def two_shapes(n, count, rng):
    """The same power law and ⟨s³⟩ / ⟨s²⟩ = 2.25 n, but in one system the cutoff is a wall."""
    if n != 6400:
        return systems.tapered(n, count, rng)
    return np.minimum(1 + rng.pareto(0.5, count), 2.5 * n)


def saturating(n, count, rng):
    return systems.tapered(1 / (1 / n + 1 / 4000), count, rng)


@pytest.mark.parametrize(
    ("system", "options", "reason"),
    [
        (systems.tapered, {"growth": 0, "scale": 300}, "does not grow"),
        (saturating, {}, "grows as one power"),
        (systems.geometric, {}, "small avalanches stay"),
        (systems.catastrophes, {}, "follow the power law"),
        (two_shapes, {}, "collapse"),
    ],
)
def test_each_part_of_scaling_is_needed(system, options, reason):
    verdict = scaling_of(system, count=300_000, **options).verdict()
    assert verdict.label != "supported"
    assert reason in verdict.reason


@pytest.mark.parametrize(
    ("sizes", "count", "reason"),
    [
        ((), 1000, "takes 3 system sizes"),
        ((100, 10_000), 1000, "the data have 2"),
        ((100, 150, 200), 1000, "factor of only 2"),
        (SIZES, 0, "complete avalanches: 0"),
        (SIZES, 199, "complete avalanches: 199"),
        ((100, 1000, 10**8), 500, "too few large avalanches"),
    ],
)
def test_too_little_gives_no_number(sizes, count, reason):
    scaling = scaling_of(systems.epidemic, sizes, count)
    assert np.isnan(numbers(scaling)).all()
    assert scaling.verdict().label == "inconclusive"
    assert reason in scaling.verdict().reason


def test_equal_sizes_have_no_tau():
    scaling = idg.finite_size_scaling({n: [3] * 500 for n in SIZES}, seed=1)
    assert math.isnan(scaling.tau)
    assert scaling.cutoff_exponent == pytest.approx(0, abs=1e-9)
    assert scaling.verdict().label == "rejected"


def test_errors_allow_for_drift():
    # With so many avalanches, the bias of such small systems far exceeds the sampling error.
    scaling = scaling_of(systems.epidemic, (50, 100, 200, 400), count=300_000)
    assert 0.02 < scaling.cutoff_exponent - 2 / 3 < 2 * scaling.cutoff_exponent_error


def test_repeating_each_avalanche_does_not_shrink_the_errors():
    once = systems.at_sizes(systems.geometric, SIZES, 2000, seed=1)
    repeated = {n: np.repeat(sizes, 25) for n, sizes in once.items()}
    assert numbers(idg.finite_size_scaling(repeated, seed=1)) == pytest.approx(
        numbers(idg.finite_size_scaling(once, seed=1))
    )


def test_sorted_sizes_are_not_taken_for_correlated(outbreaks, scaling):
    ordered = idg.finite_size_scaling({n: np.sort(s) for n, s in outbreaks.items()}, seed=1)
    assert numbers(ordered) == pytest.approx(numbers(scaling), rel=0.1)


@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_units_zeros_and_the_order_of_systems_do_not_matter(outbreaks, scaling, unit):
    other = {n / 7: np.append(0, outbreaks[n] * unit) for n in reversed(SIZES)}
    result = idg.finite_size_scaling(other, seed=1)
    assert numbers(result) == pytest.approx(numbers(scaling))
    assert result.verdict() == scaling.verdict()


def test_a_drawn_seed_reproduces_the_result(outbreaks, scaling):
    drawn = idg.finite_size_scaling(outbreaks)
    assert numbers(idg.finite_size_scaling(outbreaks, seed=drawn.seed)) == numbers(drawn)
    assert numbers(drawn)[:2] == numbers(scaling)[:2]


def test_tables_of_avalanches(outbreaks, scaling):
    series = {n: np.append(np.kron(sizes, [0, 1]), 0) for n, sizes in outbreaks.items()}
    tables = {n: idg.avalanches(activity) for n, activity in series.items()}
    assert numbers(idg.finite_size_scaling(tables, seed=1)) == numbers(scaling)


def test_censored_rows_widen_the_errors_and_leave_the_exponents(outbreaks, scaling):
    tables = outbreaks | {25_600: with_censored(outbreaks[25_600], [3000] * 5)}
    result = idg.finite_size_scaling(tables, seed=1)
    assert numbers(result)[:2] == numbers(scaling)[:2]
    assert result.cutoff_exponent_error > scaling.cutoff_exponent_error


def test_a_cutoff_made_by_the_length_of_the_series_is_not_scaling(rng):
    # One and the same pure power law, watched for longer in the larger systems.
    lengths = {n: 1 + rng.pareto(0.5, 50_000) for n in SIZES}
    tables = {n: with_censored(s[s < n], np.full(np.sum(s >= n), n)) for n, s in lengths.items()}
    scaling = idg.finite_size_scaling(tables, seed=1)
    assert np.isnan(numbers(scaling)).all()
    assert str(scaling.verdict()).startswith("inconclusive: The series of N = 400 are too short")


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ([[1, 2]], "must be a dict"),
        ({0: [1]}, "size is 0"),
        ({"big": [1]}, "size is 'big'"),
        ({10: [1, -2]}, "system 10 include -2"),
        ({10: [1, np.nan]}, "nan at index 1 of the avalanche sizes of system 10"),
        ({10: pd.DataFrame({"area": [1]})}, "needs 'size'"),
        ({10: pd.DataFrame({"size": [1], "censored": ["False"]})}, "column 'censored'"),
        ({10: pd.DataFrame({"size": [1], "censored": [2]})}, "True or False"),
    ],
)
def test_bad_input(sizes, message):
    with pytest.raises(ValueError, match=message):
        idg.finite_size_scaling(sizes)

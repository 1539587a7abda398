import math
import signal
import threading

import numpy as np
import pytest
from bmodel_references import PAIR, TRIO, TRIO_START, error, exact, sliding_trio, solve
from hypothesis import given
from hypothesis import strategies as st

from idiograph import bmodel


def order(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


@pytest.mark.parametrize("start", [0, 1, 50])
def test_an_unstimulated_clone_tends_to_influx_over_death(start):
    lone = solve([[0]], [start], 200, influx=3, death=0.25)
    expected = 12 + (start - 12) * np.exp(-0.25 * lone.times)
    np.testing.assert_allclose(lone.populations[:, 0], expected, rtol=1e-12)
    assert set(lone.states.flat) == {"virgin"}


@pytest.mark.parametrize("start", [5, 10, 100])
def test_a_pair_inside_the_window_grows_to_100_and_stays(start):
    pair = solve(PAIR, start, 100)
    expected = np.minimum((start + 2) * np.exp(pair.times / 2) - 2, 100)
    assert error(pair, expected[:, None]) < 1e-11
    assert set(pair.states.flat) == {"immune"}
    assert pair.on_edge[expected == 100].all()


def test_a_pair_below_the_window_goes_from_1_to_2():
    pair = solve(PAIR, [1, 1], 100)
    assert error(pair, 2 - np.exp(-pair.times[:, None] / 2)) < 1e-12
    assert set(pair.states.flat) == {"virgin"}


def test_a_pair_above_the_window_falls_onto_its_edge():
    pair = solve(PAIR, 300, 20)
    expected = np.maximum(2 + 298 * np.exp(-pair.times / 2), 100)
    assert error(pair, expected[:, None]) < 1e-11
    assert (pair.states[:, 0] == np.where(expected > 100, "inhibited", "immune")).all()


@pytest.mark.parametrize("death", [0.0101, 1.009])
@pytest.mark.parametrize("start", [99.9, 100.1])
def test_a_pair_rests_on_the_edge_however_slowly_it_moves_on_one_side(death, start):
    pair = solve(PAIR, start, 40, death=death)
    np.testing.assert_allclose(pair.populations[-50:], 100, rtol=1e-11)


def test_a_field_that_only_tends_to_the_lower_edge_starts_no_growth():
    assert solve(PAIR, 1, 500, window_low=2).populations.max() <= 2


@pytest.mark.parametrize("step", [None, 1e-2, 1.37e-3])
def test_an_unequal_pair_comes_to_rest_on_both_edges_whatever_the_step(step):
    pair = solve(PAIR, [10, 20], 200, step=step)
    np.testing.assert_allclose(np.sort(pair.populations[-1]), [5, 100], rtol=1e-12)
    assert set(pair.states[pair.times > 120].flat) == {"immune"}
    assert pair.on_edge[pair.times > 120].all()


def test_a_slight_imbalance_falls_off_the_upper_edge_as_it_should():
    pair = solve(PAIR, [10, 10.01], 15)
    assert pair.populations.max() > 1000
    assert error(pair, exact(PAIR, [10, 10.01], pair.times)) < 1e-6


@pytest.mark.parametrize(
    ("affinities", "start"),
    [(PAIR, [10, 20]), ([[0, 1, 0.3], [1, 0, 0.1], [0.3, 0.1, 0]], [4, 30, 11])],
)
def test_the_error_is_of_second_order_until_clones_slide(affinities, start):
    expected = exact(affinities, start, np.linspace(0, 30, 1001))
    steps = [1e-3, 1e-4, 1e-5]
    errors = [error(solve(affinities, start, 30, step=step), expected) for step in steps]
    assert order(steps, errors) == pytest.approx(2, abs=0.2)
    assert error(solve(affinities, start, 30), expected) < 1e-9


def test_the_error_is_of_first_order_while_clones_slide():
    expected = sliding_trio(np.linspace(0, 10, 101))
    steps = [1e-3, 1e-4, 1e-5]
    trios = [solve(TRIO, TRIO_START, 10, step=step, samples=101) for step in steps]
    errors = [error(trio, expected) for trio in trios]
    assert order(steps, errors) == pytest.approx(1, abs=0.1)
    assert errors[-1] < 1e-5
    assert all(trio.on_edge[:, :2].all() for trio in trios)


def test_a_network_follows_the_joined_closed_forms():
    affinities = bmodel.shape_space_affinities(bmodel.random_shapes(30, seed=1), radius=0.6)
    network = solve(affinities, np.linspace(1, 20, 30), 10)
    assert len(set(network.states.flat)) == 3
    assert error(network, exact(affinities, network.populations[0], network.times)) < 1e-8


def test_a_large_network_finishes_with_clones_sliding():
    affinities = bmodel.shape_space_affinities(bmodel.random_shapes(300, seed=1), radius=0.12)
    network = solve(affinities, 10, 120, step=1e-4)
    assert (network.populations >= 2 - 1e-9).all()
    assert np.isfinite(network.populations).all()
    assert network.on_edge[-50:].all(axis=0).any()


def test_the_unit_of_time_does_not_matter():
    slow = solve(PAIR, [10, 20], 30_000, influx=1e-3, proliferation=1e-3, death=5e-4)
    assert error(slow, solve(PAIR, [10, 20], 30).populations) < 1e-6


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"proliferation": 0, "death": 0}, 10 + 4),
        ({"proliferation": 0.5}, 10 + 4),
        ({"proliferation": 0}, 2 + 8 * math.exp(-2)),
        ({"window_low": 0, "influx": 0}, 10 * math.exp(2)),
        ({"window_low": 10, "window_high": 10.001}, 10.001),
    ],
)
def test_borderline_parameters(options, expected):
    assert solve(PAIR, 10, 4, **options).populations[-1] == pytest.approx(expected, rel=1e-12)


def test_runaway_growth_is_exact_until_it_is_refused():
    # At rest the second clone gives the first a field of 6, inside the window, for ever.
    affinities, start = [[0, 3], [3, 0]], [50, 2]
    assert solve(affinities, start, 100).populations[-1, 0] == pytest.approx(52 * math.exp(50))
    with pytest.raises(ValueError, match="clone 0 becomes too large for a float near time 13"):
        solve(affinities, start, 2000)


amounts = st.sampled_from([0, 1e-9, 0.5, 1, 2, 5, 100, 1e6])


@given(st.lists(amounts, min_size=6, max_size=6), amounts, st.sampled_from([0, 0.5, 3]))
def test_populations_stay_between_those_of_g_0_and_g_1(values, influx, death):
    affinities = np.zeros((3, 3))
    affinities[np.triu_indices(3, 1)] = values[:3]
    start = np.array(values[3:])
    options = {"influx": influx, "death": death, "step": 3e-3, "samples": 2}
    end = solve(affinities + affinities.T, start, 5, **options).populations[-1]
    least, most = (
        start * math.exp(5 * rate) + influx * (math.expm1(5 * rate) / rate if rate else 5)
        for rate in (-death, 1 - death)
    )
    assert (least * (1 - 1e-9) <= end).all()
    assert (end <= most * (1 + 1e-9)).all()


def test_ctrl_c_stops_a_run_that_would_take_hours():
    solve(PAIR, 10, 1)  # so that the interrupt meets the solver, not the compiler
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            solve(PAIR, [5, 99], 1000, samples=2, step=1e-10)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, earlier)

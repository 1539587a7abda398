import re
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import idiograph as idg


def rows(activity, **options):
    return list(idg.avalanches(activity, **options).itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("activity", "options", "expected"),
    [
        ([1, 0, 2, 3, 0, 4], {}, [(0, 1, 1, True), (2, 2, 5, False), (5, 1, 4, True)]),
        ([0, 1, 3, 2, 1], {"threshold": 1}, [(2, 2, 3, False)]),
        ([-3, -1, 0.5, -2], {"threshold": -2}, [(1, 2, 3.5, False)]),
        ([False, True, True, False], {}, [(1, 2, 2, False)]),
        ([0, 0, 0], {}, []),
        ([2, 2, 2], {}, [(0, 3, 6, True)]),
        ([0, 0, 1, 0, 0, 2, 0, 0], {"bin": 2}, [(2, 4, 3, False)]),
        ([0, 0, 1, 1, 1, 0], {"bin": 2, "threshold": 1}, [(2, 2, 1, False)]),
        ([0, 0, 1, 0, 0], {"bin": 2}, [(2, 2, 1, True)]),
        ([0, 0, 0, 0, 7], {"bin": 2}, [(4, 1, 7, True)]),
        ([0, 1, 0], {"bin": 10**30}, [(0, 3, 1, True)]),
        (np.array([0, 200, 200, 0], np.uint8), {}, [(1, 2, 400, False)]),
        (pd.Series([0, 1, 0], index=[7, 8, 9]), {}, [(1, 1, 1, False)]),
    ],
)
def test_by_hand(activity, options, expected):
    assert rows(activity, **options) == expected


@given(st.lists(st.integers(-2, 3)), st.integers(-1, 2))
def test_against_a_plain_loop(activity, threshold):
    expected, start = [], 0
    for above, group in groupby(activity, lambda value: value > threshold):
        excess = [value - threshold for value in group]
        stop = start + len(excess)
        if above:
            expected.append((start, len(excess), sum(excess), start == 0 or stop == len(activity)))
        start = stop
    assert rows(activity, threshold=threshold) == expected


def test_an_empty_series_has_the_same_columns():
    empty = idg.avalanches([])
    assert empty.empty
    assert empty.dtypes.equals(idg.avalanches([1]).dtypes)


@pytest.mark.parametrize(
    ("activity", "options", "message"),
    [
        ([0, np.nan], {}, "nan at index 1"),
        ([np.inf], {}, "inf at index 0"),
        ([1, "2"], {}, "'2' at index 1"),
        ([1, None], {}, "None at index 1"),
        ([1j], {}, "must be numbers"),
        ([[1, 2], [3, 4]], {}, r"shape \(2, 2\)"),
        ({1: 2}, {}, "not a dict"),
        (np.ma.masked_equal([1, 2], 2), {}, "masked"),
        ([1e308, 1e308], {}, "more than a float"),
        ([10**400], {}, "too large for a float"),
        ([1], {"bin": 0}, "bin is 0"),
        ([1], {"threshold": np.nan}, "threshold is nan"),
    ],
)
def test_bad_input(activity, options, message):
    with pytest.raises(ValueError, match=message):
        idg.avalanches(activity, **options)


def warning_and_advice(activity):
    """Return the calls that the warning suggests."""
    with pytest.warns(UserWarning, match="not evenly spaced") as caught:
        idg.avalanches(activity)
    return re.findall(r"pass (activity\..*?\))\.(?: |$)", str(caught[0].message))


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: t,
        lambda t: (10 * t + 3).astype(np.uint8),
        lambda t: pd.Timestamp("2024-03-01 07:00") + pd.to_timedelta(t, "D"),
        lambda t: pd.Timestamp("2024-03-01", tz="UTC") + pd.to_timedelta(90 * t, "min"),
        lambda t: pd.to_timedelta(t, "s"),
    ],
)
def test_uneven_times_warn_with_advice_that_works(clock):
    events = pd.DataFrame({"time": clock(np.array([0, 2, 2, 3, 7, 9]))})
    counts = events.groupby("time").size()
    zeros, _ = warning_and_advice(counts)
    assert rows(eval(zeros, {"activity": counts})) == rows([1, 0, 2, 1, 0, 0, 0, 1, 0, 1])
    levels = (counts - 1).to_frame("level")
    _, held = warning_and_advice(levels)
    assert rows(eval(held, {"activity": levels})) == [(2, 1, 1, False)]


@pytest.mark.parametrize(
    "index",
    [
        [0.0, 0.1, 0.5],
        pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-09"]).date,
        pd.PeriodIndex(["2024-01", "2024-02", "2024-07"], freq="M"),
        pd.cut([1, 2, 7], range(9)),
        pd.MultiIndex.from_product([["D"], [0, 1, 5]], names=["view", "time"]),
    ],
)
def test_other_uneven_times_warn(index):
    with pytest.warns(UserWarning, match="not evenly spaced.*whole step numbers"):
        idg.avalanches(pd.Series([1, 1, 1], index))


@pytest.mark.parametrize(
    "index",
    [
        [0, 10, 20, 30],
        np.arange(4) * 0.1,
        list("abdz"),
        pd.date_range("2024-01-01", periods=4, freq="MS").tolist(),
        pd.date_range("2024-03-29", periods=4, tz="Europe/Rome").tolist(),
    ],
)
def test_even_times_are_steps(index):
    assert rows(pd.Series([0, 1, 2, 0], index)) == [(1, 2, 3, False)]


def test_a_table_of_events_is_not_taken_for_activity():
    events = pd.DataFrame({"time": [0, 2, 2, 5], "amount": 1})
    with pytest.raises(ValueError, match=r'set_index\("time"\)'):
        idg.avalanches(events)
    for times in events.time, events[["time"]]:
        with pytest.warns(UserWarning, match=r'groupby\("time"\)'):
            idg.avalanches(times)
    with pytest.warns(UserWarning, match=r'repeat.*groupby\(level="time"\)'):
        idg.avalanches(events.set_index("time"))


def test_a_table_of_changes_gives_the_avalanches_of_every_step():
    run = idg.simulate(300, seed=1, params=idg.Parameters(clusters=8))
    full, changes = (run.measure("mean_degree", view="D+0.8", every=n) for n in (1, "change"))
    with pytest.warns(UserWarning, match=r'every="change".*set_index'):
        idg.avalanches(changes.mean_degree)
    levels = changes.set_index("time")["mean_degree"]
    filled = eval(warning_and_advice(levels)[1], {"activity": levels})
    expected = rows(full.mean_degree[: len(filled)], threshold=1)
    assert len(expected) > 1
    assert rows(filled, threshold=1) == rows(filled.reset_index(drop=True), threshold=1) == expected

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

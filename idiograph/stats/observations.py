"""Checking the numbers that users hand in, and counting them."""

from collections.abc import Iterable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idiograph.base.arrays import Floats, Integers, Mask
from idiograph.base.checks import shown
from idiograph.base.warning import warn

# Fits work in doubles, which hold every whole number up to here.
LARGEST_WHOLE = 2**53 - 1


def real_values(data: object, what: str) -> NDArray[Any]:
    """Return `data` as one column of finite, non-negative numbers."""
    array = _column(data, what)
    if array.dtype.kind not in "iuf":
        for item in array.tolist():
            if isinstance(item, bool) or not isinstance(item, Real):
                raise ValueError(f"The {what} include {shown(item)}, but must all be numbers.")
        try:
            array = array.astype(np.float64)
        except OverflowError:
            raise ValueError(f"The {what} include a number too large for a float.") from None
    if array.dtype.kind == "f":
        _refuse(array, np.isnan(array), what, "missing values (NaN) must be removed first")
        _refuse(array, np.isinf(array), what, "must be finite")
    _refuse(array, array < 0, what, "cannot be negative")
    return array


def whole_values(data: object, what: str, *, hint: str = "") -> Integers:
    """Return `data` as one column of non-negative integers. Whole floats pass."""
    array = real_values(data, what)
    if array.dtype.kind == "f":
        array = array.astype(np.float64, copy=False)
        _refuse(array, array % 1 != 0, what, f"must be whole numbers, not fractional{hint}")
    _refuse(array, array > LARGEST_WHOLE, what, f"must be at most {LARGEST_WHOLE:,}")
    return array.astype(np.int64, copy=False)


def tally(values: Integers) -> tuple[Integers, Integers]:
    """Return the distinct values, ascending, and how often each occurs."""
    if values.size and values.max() <= 4 * values.size:
        counts = np.bincount(values)
        seen = counts.nonzero()[0]
        return seen, counts[seen]
    return np.unique(values, return_counts=True)


def histogram(data: object, *, whole: bool) -> tuple[Floats, Floats, NDArray[Any]]:
    """Check a user's observations. Return the distinct values, their counts, and all in order."""
    if whole:
        ordered = whole_values(data, "data", hint="; fit continuous data with discrete=False")
        values, counts = tally(ordered)
    else:
        ordered = real_values(data, "data")
        values, counts = np.unique(ordered, return_counts=True)
    return values.astype(np.float64), counts.astype(np.float64), ordered


def _refuse(array: NDArray[Any], bad: Mask, what: str, rule: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise ValueError(f"The {what} include {array[index]} at index {index}, but {rule}.")


def _looks_like_counts(index: NDArray[Any], values: NDArray[Any]) -> bool:
    if index.dtype.kind not in "iu" or values.dtype.kind not in "iu" or len(index) < 3:
        return False
    numbers_rows = np.array_equal(index, np.arange(len(index)))
    peaks_first = np.count_nonzero(index < index[values.argmax()]) < 3
    return bool(not numbers_rows and peaks_first and values.mean() > 20)


def _column(data: Any, what: str) -> NDArray[Any]:
    if len(getattr(data, "columns", ())) == 1:
        data = data.iloc[:, 0] if hasattr(data, "iloc") else data
    if (name := getattr(data, "name", None)) in ("count", "proportion"):
        raise ValueError(
            f"The {what} are a {type(data).__name__} named {name!r}, like the result of "
            "value_counts(). If its values are observations, pass data.to_numpy(). If they say "
            "how often each index value occurs, pass DegreeDistribution.from_counts(data)."
        )
    if isinstance(data, Mapping):
        raise ValueError(
            f"The {what} are a {type(data).__name__}, which can mean two things. If it maps nodes "
            "to degrees, pass the list of its values. If it maps degrees to counts, pass "
            "DegreeDistribution.from_counts(data)."
        )
    if hasattr(data, "is_directed"):
        raise ValueError(f"The {what} are a graph. Pass degree_distribution(graph) instead.")
    unordered = isinstance(data, Set) and not hasattr(data, "mapping")  # Dict keys have an order.
    if unordered or isinstance(data, str | bytes) or not isinstance(data, Iterable):
        raise ValueError(
            f"The {what} are of type {type(data).__name__}, but must be a sequence of numbers."
        )
    if np.ma.isMaskedArray(data) and data.mask.any():
        raise ValueError(f"The {what} include masked values, which must be removed first.")
    items = data if hasattr(data, "__array__") else list(data)
    array = as_column(items)
    if array.ndim != 1:
        raise ValueError(
            f"The {what} have the shape {array.shape}, but must be one column. For (node, degree) "
            "pairs, use degree_distribution(graph). For (degree, count) pairs, use "
            "DegreeDistribution.from_counts(dict(pairs))."
        )
    if hasattr(data, "iloc") and _looks_like_counts(np.asarray(getattr(data, "index", ())), array):
        warn(
            f"The {what} are a Series that looks like counts by degree, but its values are taken "
            "as observations. If they are counts, use DegreeDistribution.from_counts(data)."
        )
    # NumPy turns every number into text if one item is text, which would hide the culprit.
    return np.asarray(items, dtype=object).ravel() if array.dtype.kind in "US" else array


def as_column(items: Any) -> NDArray[Any]:
    """Return an array, flat if `items` is a table of one column. The caller checks its shape."""
    try:
        array = np.asarray(items)
    except ValueError:  # The rows have unequal lengths.
        array = np.asarray(items, dtype=object)
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array

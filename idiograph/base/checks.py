"""Argument checks. Each error is one sentence with the name, the value and what is allowed."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import cast

SEED_LIMIT = 2**64 - 1


def shown(value: object) -> str:
    """Return a value as its user wrote it, without NumPy's type wrapper."""
    return str(value) if isinstance(value, Real) else repr(value)


def whole_number(name: str, value: object, *, low: int = 0, high: int | None = None) -> int:
    """Return `value` as an int in [low, high]. Whole floats such as 1e4 pass."""
    if isinstance(value, Real) and not isinstance(value, bool):
        whole = isinstance(value, Integral) or float(value).is_integer()
        if whole and low <= (number := int(cast(int, value))) and (high is None or number <= high):
            return number
    allowed = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise ValueError(f"{name} is {shown(value)}, but must be a whole number {allowed}.")


def real_number(
    name: str, value: object, *, low: float = 0, high: float = math.inf, above_low: bool = False
) -> float:
    """Return `value` as a finite float in [low, high], or in (low, high] with `above_low`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value) + 0.0  # Adding zero turns -0.0 into 0.0.
        except OverflowError:
            number = math.inf
        if math.isfinite(number) and low <= number <= high and not (above_low and number == low):
            return number
    if high == math.inf:
        allowed = f"a finite number {'above' if above_low else 'of at least'} {low:g}"
    else:
        allowed = f"a number in {'(' if above_low else '['}{low:g}, {high:g}]"
    raise ValueError(f"{name} is {shown(value)}, but must be {allowed}.")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value), list(choices), n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    listed = ", ".join(map(repr, choices))
    raise ValueError(f"{name} is {shown(value)}{hint}, but must be one of {listed}.")


def seed_or_drawn(seed: object) -> int:
    """Return a checked seed, or draw one that is short enough to retype."""
    if seed is None:
        import secrets

        return secrets.randbits(32)
    return whole_number("seed", seed, high=SEED_LIMIT)


def time_window(steps: int, start: int = 0, stop: int | None = None, every: int = 1) -> range:
    """Return ``range(start, stop, every)`` if it is a window, not empty, on the times 0..steps."""
    start = whole_number("start", start, high=steps)
    stop = steps + 1 if stop is None else whole_number("stop", stop, low=start + 1, high=steps + 1)
    return range(start, stop, whole_number("every", every, low=1))


def checked_times(times: Iterable[int] | int | None, steps: int) -> tuple[int, ...]:
    """Return chosen times, ascending and without repeats. By default only the last."""
    listed = [steps] if times is None else list(times) if isinstance(times, Iterable) else [times]
    if not listed:
        raise ValueError(f"times is empty, but must hold at least one time from 0 to {steps}.")
    return tuple(sorted({whole_number("time", time, high=steps) for time in listed}))

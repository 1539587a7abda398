"""Users' rules for one edge, compiled into a function that the kernel calls for each row.

The kernel gets only that function's address, so it stays cached, and a rule never is.
"""

from __future__ import annotations

import inspect
import pickle
import re
from collections import namedtuple
from collections.abc import Callable, Iterator
from functools import lru_cache, update_wrapper
from numbers import Number
from pathlib import Path
from threading import Lock
from types import CodeType
from typing import Any, cast

import numpy as np

from idiograph.base.parallel.pickling import by_value
from idiograph.base.user_errors import at_line
from idiograph.model.parameters import PARAMETER_NAMES, Parameters
from idiograph.model.precision import Precision

EdgeFunction = Callable[[float, float, float, Parameters], float]

_Values = cast(Any, namedtuple)("Parameters", PARAMETER_NAMES)  # numba takes no dataclass
_ARGUMENTS = "(weight, stimulus, strongest, params)"


def edge_rule(function: EdgeFunction) -> EdgeRule:
    """Make a function of one edge a specificity rule that is compiled into the kernel.

    It is called for each edge within the window, and returns the factor k that multiplies its
    weight. Other edges have k = 1. Pass the result as ``rule=``.

    Parameters
    ----------
    function : callable
        ``function(weight, stimulus, strongest, params)``, where `strongest` is the largest
        stimulus on the edge's target within the window. It may use what numba compiles:
        arithmetic, ``if``, ``math``, NumPy's scalar functions, and helpers under ``numba.njit``.

    Returns
    -------
    callable
        The rule, which can still be called as the function.

    See Also
    --------
    simulate, Parameters

    Examples
    --------
    >>> import idiograph as idg
    >>> @idg.edge_rule
    ... def steeper(weight, stimulus, strongest, params):
    ...     return 1 + params.plasticity * ((stimulus / strongest) ** 2 - params.pivot)
    >>> idg.simulate(100, seed=1, rule=steeper).rule_name
    'steeper'
    """
    function = getattr(function, "py_func", function)  # it may be under numba.njit already
    if not inspect.isfunction(function) or function.__code__.co_argcount != 4:
        raise ValueError(f"edge_rule got {function!r}, but needs a function of {_ARGUMENTS}.")
    return EdgeRule(function)


class EdgeRule:
    """A function under `edge_rule`."""

    def __init__(self, function: EdgeFunction) -> None:
        self.__wrapped__ = function
        update_wrapper(self, function)
        self._compiled: dict[tuple[str, str], CompiledRule] = {}
        self._lock = Lock()

    def __call__(self, weight: float, stimulus: float, strongest: float, params: Any) -> float:
        return self.__wrapped__(weight, stimulus, strongest, params)

    def compiled(self, precision: Precision) -> CompiledRule:
        """Return it compiled. numba freezes the values it refers to, so new ones compile anew."""
        key = precision.name, _frozen_values(self.__wrapped__)
        with self._lock:
            if key not in self._compiled:
                self._compiled[key] = CompiledRule(self.__wrapped__, precision)
            return self._compiled[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (by_value(self.__wrapped__),)


class CompiledRule:
    """An edge rule as it stood when a run began."""

    def __init__(self, function: EdgeFunction, precision: Precision) -> None:
        self.func, self._precision = function, precision  # named as in functools.partial
        self._row_function = _row_function(function, precision)  # owns the machine code
        self.address = int(self._row_function.address)

    def __reduce__(self) -> tuple[Any, ...]:
        return _recompiled, (by_value(self.func), self._precision)


@lru_cache(16)
def _unpickled(function: bytes) -> EdgeRule:
    return EdgeRule(pickle.loads(function))


def _recompiled(function: bytes, precision: Precision) -> CompiledRule:
    return _unpickled(function).compiled(precision)  # once for all the tasks of a worker


def _referred(function: Any) -> list[Any]:
    """Return all that a function may refer to, through modules and numba's helpers too."""
    names = set(_names(function.__code__))
    found = [cell.cell_contents for cell in function.__closure__ or ()]
    found += [function.__globals__[name] for name in sorted(names & function.__globals__.keys())]
    seen = {id(function)}
    for value in found:  # which grows
        if id(value) not in seen and inspect.ismodule(value):
            found += [vars(value)[name] for name in sorted(names & vars(value).keys())]
        seen.add(id(value))
    return found


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _helpers(function: Any) -> list[Any]:
    """Return the numba functions that a function calls, directly or not; the nearest first."""
    helpers: dict[int, Any] = {}
    callers = [function]
    for caller in callers:  # which grows
        for value in _referred(caller):
            if hasattr(value, "recompile") and id(value) not in helpers:
                helpers[id(value)] = value
                callers.append(value.py_func)
    return list(helpers.values())


def _frozen_values(function: Any) -> str:
    """Return, as text, the values that numba would build into a function."""

    def spelled(value: Any) -> object:
        if isinstance(value, tuple):
            return list(map(spelled, value))
        if isinstance(value, np.ndarray):
            return value.shape, value.tobytes()
        return value if isinstance(value, Number | str | np.generic) else id(value)

    functions = [function, *(helper.py_func for helper in _helpers(function))]
    return repr([spelled(value) for each in functions for value in _referred(each)])


def _row_function(function: EdgeFunction, precision: Precision) -> Any:
    """Compile what the kernel calls: it fills in a row's factors, and says if all are finite."""
    import numba

    options = {"error_model": "numpy", "nogil": True}
    real = numba.from_dtype(precision.real)
    example = _Values(1, *[1.0] * (len(PARAMETER_NAMES) - 1))
    try:
        for helper in reversed(_helpers(function)):
            helper.recompile()  # it may have been compiled with earlier values
        arguments = (*[numba.float64] * 3, numba.typeof(example))
        factor_of = numba.njit(numba.float64(*arguments), forceinline=True, **options)(function)
    except Exception as error:  # numba has several kinds, not all of one base
        raise ValueError(_short_reason(function, error)) from None
    largest = precision.largest

    @numba.njit(**options)  # type: ignore[untyped-decorator]
    def fill(weights: Any, drive: Any, factors: Any, target: int, top: float, v: Any) -> bool:
        params = _Values(
            int(v[0]), v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9], v[10], v[11]
        )
        low, high, failures = real(params.window_low), real(params.window_high), 0
        for source in range(params.clusters):
            stimulus, factor = weights[source] * drive[source], 1.0
            if (low <= stimulus) & (stimulus <= high) & (source != target):
                factor = factor_of(weights[source], stimulus, top, params)
            factors[source] = factor
            failures += not abs(factor) <= largest
        return failures == 0

    row, values = numba.types.CPointer(real), numba.types.CPointer(numba.float64)

    @numba.cfunc(numba.intp(row, row, row, numba.intp, numba.float64, values))  # type: ignore[untyped-decorator]
    def row_function(
        weights: Any, drive: Any, factors: Any, target: int, top: float, v: Any
    ) -> int:
        try:
            return 1 if fill(weights, drive, factors, target, top, v) else 0
        except Exception:
            return 0

    return row_function


def _short_reason(function: Any, error: Exception) -> str:
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    cause = next((line for line in lines if line and not line.startswith("Failed in")), repr(error))
    code = function.__code__
    place = re.search(rf'{re.escape(Path(code.co_filename).name)}(?:", line | \()(\d+)', text)
    line = int(place[1]) if place else code.co_firstlineno
    if cause.startswith("No conversion from"):
        cause = "it must return one number on every path"
    return (
        f"The rule {function.__qualname__} cannot be compiled: {cause[:200].rstrip('.:')}"
        f"{at_line(code.co_filename, line, code.co_name)}. Keep to what numba compiles, "
        "or write it for arrays without @edge_rule."
    )

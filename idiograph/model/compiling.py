"""Turns a user's rule into machine code that a kernel calls.

The kernel gets only the code's address. So the kernel stays cached on disk, and a rule never is.
"""

import hashlib
import inspect
import re
import sys
from collections import namedtuple
from collections.abc import Iterator
from numbers import Number
from pathlib import Path
from threading import Lock
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, cast

import numba
import numpy as np

from idiograph.base.arrays import read_only
from idiograph.base.user_errors import at_line, is_users_file
from idiograph.model.kernels.clusters import (
    ANTIGEN,
    FIELDS,
    INHIBITION,
    PAPERS_ANTIGEN,
    PAPERS_POPULATION,
    POPULATION,
    STIMULATION,
)
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.model.precision import Precision

_Values = cast(Any, namedtuple)("Parameters", PARAMETER_NAMES)  # numba takes no dataclass
_VALUES_TYPE = numba.typeof(_Values(1, *[1.0] * (len(PARAMETER_NAMES) - 1)))
_AMOUNTS = ("population", "antigen", "stimulation", "inhibition", "next_population", "next_antigen")
Cluster = cast(Any, namedtuple)("Cluster", ("index", "time", *_AMOUNTS))
_OPTIONS = {"error_model": "numpy", "nogil": True}


def frozen(function: Any) -> tuple[Any, str]:
    """Return a function with private copies of the values it refers to, and a digest of those.

    numba builds numbers into its code, but it reads large arrays where they lie, and a pickle would
    take the values of a later day. A private copy gives the same results for ever.
    """
    freezer = _Freezer()
    copy = freezer.function(function)
    return copy, freezer.digest.hexdigest()


class _Freezer:
    """Copies values, through tuples, the user's modules and helpers under ``numba.njit``."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self._copies: dict[object, Any] = {}

    def function(self, function: Any, helper: Any = None) -> Any:
        code, cells = function.__code__, function.__closure__ or ()
        names, own_cells = tuple(sorted(set(_names(code)))), tuple(CellType() for _ in cells)
        namespace = {"__name__": function.__globals__.get("__name__", "rule")}
        copy: Any = FunctionType(code, namespace, function.__name__, closure=own_cells)
        copy.__qualname__, copy.__defaults__ = function.__qualname__, function.__defaults__
        if helper is not None:  # noted before its values, since it may call itself
            options = helper.targetoptions | {"boundscheck": True}
            copy = self._copies[id(helper)] = numba.jit(locals=helper.locals, **options)(copy)
        for own, cell in zip(own_cells, cells, strict=True):
            own.cell_contents = self._value(cell.cell_contents, names)
        namespace |= self._values(function.__globals__, names)
        if helper is not None and not getattr(helper, "_can_compile", True):
            for signature in helper.nopython_signatures:
                copy.compile(signature)
            copy.disable_compile()
        return copy

    def _values(self, namespace: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
        return {name: self._value(namespace[name], names) for name in names if name in namespace}

    def _value(self, value: Any, names: tuple[str, ...]) -> Any:
        if isinstance(value, tuple):
            items = [self._value(item, names) for item in value]
            return getattr(type(value), "_make", tuple)(items)
        if isinstance(value, np.ndarray):
            self.digest.update(f"{value.shape}{value.dtype}".encode() + value.tobytes())
            return read_only(value.copy(order="K"))
        plain = isinstance(value, Number | str | np.generic)
        self.digest.update(repr([value if plain else id(value)]).encode())
        if hasattr(value, "recompile") and hasattr(value, "py_func"):
            return self._copies.get(id(value)) or self.function(value.py_func, value)
        if not inspect.ismodule(value):
            return value
        if (key := (id(value), names)) not in self._copies:
            # Its name must differ, or a pickle would refer to the module and not hold the copy.
            copy = ModuleType(f"{value.__name__} as it was")
            self._copies[key] = copy if _is_users(value) else value
            if value.__name__.partition(".")[0] not in ("numba", "numpy"):
                vars(copy).update(self._values(vars(value), names))
        return self._copies[key]


def _is_users(module: ModuleType) -> bool:
    file = vars(module).get("__file__")
    return is_users_file(file) if file else module.__name__ not in sys.stdlib_module_names


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


class EdgeCode:
    """The machine code of an edge rule, in the forms in which the two kernels call it.

    Each form fills in factors, and returns whether all of them are finite.
    """

    def __init__(self, function: Any, precision: Precision) -> None:
        self._factor_of = _compiled(function, numba.float64(*[numba.float64] * 3, _VALUES_TYPE))
        self._real, self._largest = numba.from_dtype(precision.real), precision.largest
        self._forms: dict[bool, Any] = {}
        self._lock = Lock()

    def address(self, lists_edges: bool) -> int:
        """Return the address of one form, which is compiled when it is first needed."""
        with self._lock:
            if lists_edges not in self._forms:
                fill = self._for_a_list() if lists_edges else self._for_a_row()
                self._forms[lists_edges] = _callable_by_address(fill, self._real)
            return int(self._forms[lists_edges].address)

    def _for_a_row(self) -> Any:
        factor_of, real, largest = self._factor_of, self._real, self._largest

        def fill(
            weights: Any, drive: Any, factors: Any, target: int, top: float, params: Any
        ) -> Any:
            low, high, failures = real(params.window_low), real(params.window_high), 0
            for source in range(params.clusters):
                stimulus, factor = weights[source] * drive[source], 1.0
                if (low <= stimulus) & (stimulus <= high) & (source != target):
                    factor = factor_of(weights[source], stimulus, top, params)
                factors[source] = factor
                failures += not abs(factor) <= largest
            return failures == 0

        return fill

    def _for_a_list(self) -> Any:
        factor_of, largest = self._factor_of, self._largest

        def fill(
            weights: Any, stimuli: Any, factors: Any, count: int, _: float, params: Any
        ) -> Any:
            failures = 0
            for edge in range(count):
                top, factor = factors[edge], 1.0  # It comes with its target's largest stimulus.
                if top > 0:
                    factor = factor_of(weights[edge], stimuli[edge], top, params)
                factors[edge] = factor
                failures += not abs(factor) <= largest
            return failures == 0

        return fill


class ClusterCode:
    """The machine code of a cluster rule. It fills in the results, and checks them."""

    def __init__(self, function: Any, precision: Precision) -> None:
        cluster, pair = (
            numba.typeof(Cluster(0, 0, *[0.0] * 6)),
            numba.types.UniTuple(numba.float64, 2),
        )
        step = _compiled(function, pair(cluster, _VALUES_TYPE))
        largest = precision.largest

        def fill(x: Any, a: Any, fields: Any, time: int, _: float, params: Any) -> bool:
            size = params.clusters
            for index in range(size):
                fields[FIELDS * size] = index
                fields[POPULATION * size + index] = fields[ANTIGEN * size + index] = 0.0
                given = Cluster(
                    index,
                    time,
                    x[index],
                    a[index],
                    fields[STIMULATION * size + index],
                    fields[INHIBITION * size + index],
                    fields[PAPERS_POPULATION * size + index],
                    fields[PAPERS_ANTIGEN * size + index],
                )
                new_x, new_a = step(given, params)
                fields[POPULATION * size + index], fields[ANTIGEN * size + index] = new_x, new_a
                if not ((abs(new_x) <= largest) & (abs(new_a) <= largest)):
                    return False
            return True

        self._form = _callable_by_address(fill, numba.float64)

    def address(self, lists_edges: bool) -> int:
        """Return its address, which is the same for both kernels."""
        return int(self._form.address)


def _compiled(function: Any, signature: Any) -> Any:
    try:
        return numba.njit(signature, forceinline=True, boundscheck=True, **_OPTIONS)(function)
    except Exception as error:  # numba has several kinds, which share no base
        raise ValueError(_short_reason(function, error)) from None


def _callable_by_address(function: Any, real: Any) -> Any:
    """Compile a function for `lanes.call_rule`, to which an error in it is a result of 0."""
    work = numba.njit(**_OPTIONS)(function)

    def call(first: Any, second: Any, third: Any, whole: int, number: float, v: Any) -> int:
        params = _Values(
            int(v[0]), v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8], v[9], v[10], v[11]
        )
        try:
            return 1 if work(first, second, third, whole, number, params) else 0
        except Exception:
            return 0

    row, values = numba.types.CPointer(real), numba.types.CPointer(numba.float64)
    return numba.cfunc(numba.intp(row, row, row, numba.intp, numba.float64, values))(call)


def _short_reason(function: Any, error: Exception) -> str:
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    cause = next((line for line in lines if line and not line.startswith("Failed in")), repr(error))
    code, is_of_edges = function.__code__, function.__code__.co_argcount == 4
    place = re.search(rf'{re.escape(Path(code.co_filename).name)}(?:", line | \()(\d+)', text)
    line = int(place[1]) if place else code.co_firstlineno
    if cause.startswith("No conversion from"):
        result = "one number" if is_of_edges else "two numbers, the population and the antigen,"
        cause = f"it must return {result} on every path"
    return (
        f"The rule {function.__qualname__} cannot be compiled: {cause[:200].rstrip('.:')}"
        f"{at_line(code.co_filename, line, code.co_name)}. Keep to what numba compiles"
        f"{', or write it for arrays without @edge_rule' * is_of_edges}."
    )

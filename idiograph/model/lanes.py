"""Short vectors as numba values, so that the kernel states its own vectorisation.

LLVM maps them to the CPU's registers (AVX-512, AVX2, NEON). Every operation acts lane by lane
with IEEE rounding, so the register width never shows in a result. The functions here can only
be called from compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: Any, count: int) -> None:
        self.vector = ir.VectorType(element, count)
        super().__init__(name)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


_INT32 = ir.IntType(32)
_FLOATS = _Lanes("idiograph.floats", ir.DoubleType(), WIDTH)
_MASK = _Lanes("idiograph.mask", ir.IntType(1), WIDTH)
_WORDS = _Lanes("idiograph.words", ir.IntType(64), WIDTH // 2)
_FLOAT_ARRAY, _WORD_ARRAY = types.float64[::1], types.uint64[::1]


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    """Make `function` compile to `emit(builder, *values)`. Arrays arrive as data pointers."""

    def typer(*arguments: Any) -> Any:
        return signature if tuple(map(types.unliteral, arguments)) == signature.args else None

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        plain = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        result = emit(builder, *plain)
        return context.get_dummy_value() if signature.return_type is types.none else result

    # numba reads the typer's own signature, so it cannot take *arguments.
    by_count = (lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c))
    type_callable(function)(lambda context: by_count[len(signature.args) - 1])
    lower_builtin(function, *signature.args)(lower)


def load(array: Any, index: Any) -> Any:
    """Return the vector that starts at `array[index]`. Bounds are not checked."""


def store(array: Any, index: Any, vector: Any) -> None:
    """Write a vector at `array[index]`. Bounds are not checked."""


def prefetch(array: Any, index: Any) -> None:
    """Ask for `array[index]` to be brought into the cache. It may lie past the end."""


def splat(number: Any) -> Any:
    """Return a vector with `number` in every lane."""


def where(mask: Any, chosen: Any, other: Any) -> Any:
    """Return `chosen` in the lanes of `mask`, and `other` in the rest."""


def signed_halves(words: Any) -> Any:
    """Return the low and high half of each word, read as signed integers, as floats."""


def largest(vector: Any) -> Any:
    """Return the largest lane."""


def _address(builder: Any, data: Any, index: Any, lanes: _Lanes) -> Any:
    return builder.bitcast(builder.gep(data, [index]), lanes.vector.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, len(order))(order))


def _define_memory_access(lanes: _Lanes, array: Any) -> None:
    def emit_load(builder: Any, data: Any, index: Any) -> Any:
        return builder.load(_address(builder, data, index, lanes), align=8)

    def emit_store(builder: Any, data: Any, index: Any, vector: Any) -> None:
        builder.store(vector, _address(builder, data, index, lanes), align=8)

    def emit_splat(builder: Any, number: Any) -> Any:
        first = builder.insert_element(lanes.vector(ir.Undefined), number, _INT32(0))
        return _shuffle(builder, first, [0] * lanes.vector.count)

    _define(load, lanes(array, types.intp), emit_load)
    _define(store, types.none(array, types.intp, lanes), emit_store)
    _define(splat, lanes(array.dtype), emit_splat)


def _emit_prefetch(builder: Any, data: Any, index: Any) -> None:
    address = builder.bitcast(builder.gep(data, [index]), ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])  # read, keep, data


def _emit_signed_halves(builder: Any, words: Any) -> Any:
    return builder.sitofp(builder.bitcast(words, ir.VectorType(_INT32, WIDTH)), _FLOATS.vector)


def _emit_largest(builder: Any, vector: Any) -> Any:
    while (half := vector.type.count // 2) >= 1:
        low = _shuffle(builder, vector, list(range(half)))
        high = _shuffle(builder, vector, list(range(half, 2 * half)))
        vector = builder.select(builder.fcmp_ordered(">", low, high), low, high)
    return builder.extract_element(vector, _INT32(0))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


_define_memory_access(_FLOATS, _FLOAT_ARRAY)
_define_memory_access(_WORDS, _WORD_ARRAY)
_define(prefetch, types.none(_FLOAT_ARRAY, types.intp), _emit_prefetch)
_define(where, _FLOATS(_MASK, _FLOATS, _FLOATS), ir.IRBuilder.select)
_define(signed_halves, _FLOATS(_WORDS), _emit_signed_halves)
_define(largest, types.float64(_FLOATS), _emit_largest)
for _function, _result, _operand, _emit in (
    (operator.add, _FLOATS, _FLOATS, ir.IRBuilder.fadd),
    (operator.mul, _FLOATS, _FLOATS, ir.IRBuilder.fmul),
    (operator.gt, _MASK, _FLOATS, _comparison(">")),
    (operator.lt, _MASK, _FLOATS, _comparison("<")),
    (operator.le, _MASK, _FLOATS, _comparison("<=")),
    (operator.and_, _MASK, _MASK, ir.IRBuilder.and_),
    (operator.add, _WORDS, _WORDS, ir.IRBuilder.add),
    (operator.xor, _WORDS, _WORDS, ir.IRBuilder.xor),
    (operator.or_, _WORDS, _WORDS, ir.IRBuilder.or_),
    (operator.lshift, _WORDS, _WORDS, ir.IRBuilder.shl),
    (operator.rshift, _WORDS, _WORDS, ir.IRBuilder.lshr),
):
    _define(_function, _result(_operand, _operand), _emit)

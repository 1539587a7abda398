"""Short vectors as numba values, so that the kernel states its own vectorisation.

LLVM maps them to the CPU's registers (AVX-512, AVX2, NEON). Every operation acts lane by lane
with IEEE rounding, so the register width never shows in a result. The functions here can only
be called from compiled code. A vector holds 8 doubles or 16 singles, as its array does.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: Any, count: int) -> None:
        self.vector = ir.VectorType(element, count)
        super().__init__(name)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


BYTES_AT_ONCE = 32

_INT8, _INT16, _INT32, _INT64 = map(ir.IntType, (8, 16, 32, 64))
_DOUBLES = _Lanes("idiograph.doubles", ir.DoubleType(), 8)
_SINGLES = _Lanes("idiograph.singles", ir.FloatType(), 16)
_WORDS = _Lanes("idiograph.words", _INT64, 4)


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
    by_count = {
        1: lambda a: typer(a),
        2: lambda a, b: typer(a, b),
        3: lambda a, b, c: typer(a, b, c),
        5: lambda a, b, c, d, e: typer(a, b, c, d, e),
        7: lambda a, b, c, d, e, f, g: typer(a, b, c, d, e, f, g),
    }
    type_callable(function)(lambda context: by_count[len(signature.args)])
    lower_builtin(function, *signature.args)(lower)


def load(array: Any, index: Any) -> Any:
    """Return the vector that starts at `array[index]`. Bounds are not checked."""


def store(array: Any, index: Any, vector: Any) -> None:
    """Write a vector at `array[index]`. Bounds are not checked."""


def prefetch(array: Any, index: Any) -> None:
    """Ask for `array[index]` to be brought into the cache. It may lie past the end."""


def width(array: Any) -> Any:
    """Return the number of lanes in a vector of this array."""


def splat(array: Any, number: Any) -> Any:
    """Return a vector of the array's type with `number`, rounded to it, in every lane."""


def repeated(word: Any) -> Any:
    """Return a vector with a 64-bit word in every lane."""


def where(mask: Any, chosen: Any, other: Any) -> Any:
    """Return `chosen` in the lanes of `mask`, and `other` in the rest."""


def odd_integers(array: Any, words: Any) -> Any:
    """Return the bits of four words as a vector of signed 32-bit integers, symmetric about 0.

    Doubles take each half of a word, and set its lowest bit. Singles take each quarter, of the
    words 0, 2, 1 and 3, as the high half of an integer whose low half is 0x8000.
    """


def largest(vector: Any) -> Any:
    """Return the largest lane, as a double."""


def total(vector: Any) -> Any:
    """Return the sum of the lanes as a double, by adding the upper half to the lower repeatedly."""


def store_bits(array: Any, index: Any, mask: Any) -> None:
    """Write a mask at the byte `array[index]`, a bit for each lane and the first lane lowest."""


def fill_bytes(array: Any, index: Any, value: Any) -> None:
    """Write a value into `BYTES_AT_ONCE` bytes from `array[index]` on."""


def append_places(listed: Any, count: Any, places: Any, byte: Any, first: Any) -> Any:
    """Append `first` plus the place of each set bit of a byte to a list, and return its length.

    `places` has a row of 8 for each byte. All 8 are written, so that nothing branches.
    """


def call_rule(
    address: Any, weights: Any, drive: Any, factors: Any, target: Any, top: Any, params: Any
) -> Any:
    """Call the compiled function at `address` with the other arguments; arrays as pointers."""


def _shuffle(builder: Any, vector: Any, order: list[int], other: Any = None) -> Any:
    return builder.shuffle_vector(vector, other or vector, ir.VectorType(_INT32, len(order))(order))


def _broadcast(builder: Any, vector: Any, number: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), number, _INT32(0))
    return _shuffle(builder, first, [0] * vector.count)


def _define_memory_access(lanes: _Lanes, array: Any) -> None:
    def emit_load(builder: Any, data: Any, index: Any) -> Any:
        return builder.load(_address(builder, data, index, lanes.vector), align=4)

    def emit_store(builder: Any, data: Any, index: Any, vector: Any) -> None:
        builder.store(vector, _address(builder, data, index, lanes.vector), align=4)

    _define(load, lanes(array, types.intp), emit_load)
    _define(store, types.none(array, types.intp, lanes), emit_store)


def _emit_prefetch(builder: Any, data: Any, index: Any) -> None:
    address = builder.bitcast(builder.gep(data, [index]), ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])  # read, keep, data


def _emit_halves(builder: Any, _: Any, words: Any) -> Any:
    halves = ir.VectorType(_INT32, 8)
    return builder.sitofp(builder.or_(builder.bitcast(words, halves), halves(1)), _DOUBLES.vector)


def _emit_quarters(builder: Any, _: Any, words: Any) -> Any:
    # In this order AVX2 needs one instruction for each register.
    quarters = ir.VectorType(ir.IntType(16), 16)
    order = [
        at for word in (0, 2, 1, 3) for q in range(4 * word, 4 * word + 4) for at in (16 + q, q)
    ]
    paired = _shuffle(builder, builder.bitcast(words, quarters), order, quarters(-0x8000))
    return builder.sitofp(builder.bitcast(paired, ir.VectorType(_INT32, 16)), _SINGLES.vector)


def _address(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def _emit_store_bits(builder: Any, data: Any, index: Any, mask: Any) -> None:
    bits = builder.bitcast(mask, ir.IntType(mask.type.count))
    builder.store(bits, _address(builder, data, index, bits.type), align=1)


def _emit_fill_bytes(builder: Any, data: Any, index: Any, value: Any) -> None:
    filled = _broadcast(builder, ir.VectorType(_INT8, BYTES_AT_ONCE), builder.trunc(value, _INT8))
    builder.store(filled, _address(builder, data, index, filled.type), align=1)


def _emit_append(builder: Any, listed: Any, count: Any, places: Any, byte: Any, first: Any) -> Any:
    eight, byte = ir.VectorType(_INT16, 8), builder.zext(byte, _INT64)
    row = builder.load(_address(builder, places, builder.mul(byte, _INT64(8)), eight), align=2)
    row = builder.add(row, _broadcast(builder, eight, builder.trunc(first, _INT16)))
    builder.store(row, _address(builder, listed, count, eight), align=2)
    return builder.add(count, builder.ctpop(byte))


def _emit_call(builder: Any, address: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(_INT64, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


def _emit_fold(builder: Any, vector: Any, add: bool) -> Any:
    while (half := vector.type.count // 2) >= 1:
        low = _shuffle(builder, vector, list(range(half)))
        high = _shuffle(builder, vector, list(range(half, 2 * half)))
        if add:
            vector = builder.fadd(low, high)
        else:
            vector = builder.select(builder.fcmp_ordered(">", low, high), low, high)
    return builder.fpext(builder.extract_element(vector, _INT32(0)), ir.DoubleType())


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _define_reals(lanes: _Lanes, array: Any, emit_integers: Callable[..., Any]) -> None:
    count, doubles = lanes.vector.count, types.float64[::1]
    mask = _Lanes(f"idiograph.mask{count}", ir.IntType(1), count)

    def emit_splat(builder: Any, _: Any, number: Any) -> Any:
        return _broadcast(builder, lanes.vector, builder.fptrunc(number, lanes.vector.element))

    _define_memory_access(lanes, array)
    _define(width, types.intp(array), lambda *_: _INT64(count))
    _define(splat, lanes(array, types.float64), emit_splat)
    _define(prefetch, types.none(array, types.intp), _emit_prefetch)
    _define(where, lanes(mask, lanes, lanes), ir.IRBuilder.select)
    _define(odd_integers, lanes(array, _WORDS), emit_integers)
    _define(store_bits, types.none(types.uint8[::1], types.intp, mask), _emit_store_bits)
    _define(largest, types.float64(lanes), partial(_emit_fold, add=False))
    _define(total, types.float64(lanes), partial(_emit_fold, add=True))
    row = (array, array, array, types.intp, types.float64, doubles)
    _define(call_rule, types.int64(types.intp, *row), _emit_call)
    _define(operator.add, lanes(lanes, lanes), ir.IRBuilder.fadd)
    _define(operator.mul, lanes(lanes, lanes), ir.IRBuilder.fmul)
    _define(operator.and_, mask(mask, mask), ir.IRBuilder.and_)
    for function, symbol in ((operator.gt, ">"), (operator.lt, "<"), (operator.le, "<=")):
        _define(function, mask(lanes, lanes), _comparison(symbol))


_define_reals(_DOUBLES, types.float64[::1], _emit_halves)
_define_reals(_SINGLES, types.float32[::1], _emit_quarters)
_define(fill_bytes, types.none(types.uint8[::1], types.intp, types.intp), _emit_fill_bytes)
_define(prefetch, types.none(types.Array(types.int32, 1, "C", True), types.intp), _emit_prefetch)
_LIST = types.uint16[::1]
_define(append_places, types.intp(_LIST, types.intp, _LIST, types.uint8, types.intp), _emit_append)
_define_memory_access(_WORDS, types.uint64[::1])
_define(
    repeated, _WORDS(types.uint64), lambda builder, word: _broadcast(builder, _WORDS.vector, word)
)
for _function, _emit in (
    (operator.add, ir.IRBuilder.add),
    (operator.xor, ir.IRBuilder.xor),
    (operator.or_, ir.IRBuilder.or_),
    (operator.lshift, ir.IRBuilder.shl),
    (operator.rshift, ir.IRBuilder.lshr),
):
    _define(_function, _WORDS(_WORDS, _WORDS), _emit)

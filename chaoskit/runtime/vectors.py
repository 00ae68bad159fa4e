"""Short vectors of floats for jitted code, on any processor.

Numba vectorises only an innermost loop, so a sum over rows for each column goes through memory
once per row. These vectors keep such sums in registers. They take +, − and *, with one another
or with a number.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .compiler import intrinsic

LANES = 32

Vector = Any


class _VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype} x {LANES})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _convert(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    """A number or a vector of type `kind`, as a vector of the type `wanted`."""
    target = context.get_value_type(wanted)
    if isinstance(kind, _VectorType):
        resize = builder.fpext if kind.dtype < wanted.dtype else builder.fptrunc
        return value if kind == wanted else resize(value, target)
    number, index = context.cast(builder, value, kind, wanted.dtype), ir.IntType(32)
    first = builder.insert_element(target(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))


def _widest(*kinds: Any) -> Any:
    vectors = [kind for kind in kinds if isinstance(kind, _VectorType)]
    return max(vectors, key=lambda kind: kind.dtype.bitwidth, default=None)


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    pairs = zip(arguments, signature.args, strict=True)
    return [_convert(context, builder, *pair, signature.return_type) for pair in pairs]


def _define_arithmetic(function: Callable[..., Any], instruction: str) -> None:
    type_callable(function)(lambda context: lambda a, b: _widest(a, b))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = _operands(context, builder, signature, arguments)
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for kinds in ((_VectorType,) * 2, (_VectorType, types.Number), (types.Number, _VectorType)):
        lower_builtin(function, *kinds)(generate)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")


def _move(context: Any, builder: Any, signature: Any, arguments: Any, value: Any = None) -> Any:
    """The code that stores `value` at `array[index]`, or that loads from there if it is None.

    Where less than a whole vector is left of the row, only that part is copied, through a scratch
    vector, so that nothing past the row's end is read or written.
    """
    (kind, index_kind), (array, index) = signature.args[:2], arguments[:2]
    array = context.make_array(kind)(context, builder, array)
    several = isinstance(index_kind, types.BaseTuple)
    given = cgutils.unpack_tuple(builder, index) if several else [index]
    places = [
        context.cast(builder, place, own, types.intp)
        for place, own in zip(given, index_kind if several else [index_kind], strict=True)
    ]
    start = cgutils.get_item_pointer(context, builder, kind, array, places)
    left = builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], places[-1])
    vector, size = context.get_value_type(_VectorType(kind.dtype)), kind.dtype.bitwidth // 8
    whole = builder.bitcast(start, vector.as_pointer())
    result, scratch = (cgutils.alloca_once(builder, vector) for _ in range(2))
    fits = builder.icmp_signed(">=", left, left.type(LANES))
    with builder.if_else(fits, likely=True) as (inside, at_the_end):
        with inside:
            if value is None:
                builder.store(builder.load(whole, align=size), result)
            else:
                builder.store(value, whole, align=size)
        with at_the_end:
            builder.store(vector(None) if value is None else value, scratch)
            ends = builder.bitcast(scratch, start.type), start
            cgutils.memcpy(builder, *(ends if value is None else ends[::-1]), left)
            builder.store(builder.load(scratch), result)
    return builder.load(result)


def _has_rows(array: Any) -> bool:
    return array.layout == "C" and isinstance(array.dtype, types.Float)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The entries from `array[index]` on, along its row. Lanes past the row's end are zero."""
    return (_VectorType(array.dtype)(array, index), _move) if _has_rows(array) else None


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """The reverse of `load`. It rounds to the array's precision, and stops at the row's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = _convert(context, builder, arguments[2], vector, _VectorType(array.dtype))
        _move(context, builder, signature, arguments, value)

    return (types.void(array, index, vector), generate) if _has_rows(array) else None


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """A vector with `number` in every lane."""
    return _VectorType(number)(number), lambda *given: _operands(*given)[0]


@intrinsic
def where_above(typing: Any, x: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    """`np.where(x > limit, then, otherwise)`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, *choices = _operands(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered(">", a, b), *choices)

    return _widest(x, limit, then, otherwise)(x, limit, then, otherwise), generate


@intrinsic
def where_bit(typing: Any, bits: Any, then: Any, otherwise: Any) -> Any:
    """Lane k has the number `then` if bit k of the integer `bits` is set, and else `otherwise`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, *choices = arguments
        word = context.cast(builder, word, bits, types.Integer.from_bitwidth(LANES, signed=False))
        flags = builder.bitcast(word, ir.VectorType(ir.IntType(1), LANES))
        vectors = (_convert(context, builder, own, then, signature.return_type) for own in choices)
        return builder.select(flags, *vectors)

    return _VectorType(then)(bits, then, then), generate


@intrinsic
def shift_bits(typing: Any, vector: Any, places: Any) -> Any:
    """The floats whose bits are those of `vector`, shifted left."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = ir.VectorType(ir.IntType(vector.dtype.bitwidth), LANES)
        shifted = builder.shl(builder.bitcast(arguments[0], bits), bits(places.literal_value))
        return builder.bitcast(shifted, arguments[0].type)

    return (vector(vector, places), generate) if isinstance(places, types.Literal) else None

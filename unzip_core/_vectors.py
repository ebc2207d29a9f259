"""Eight floats at once, inside a kernel.

The compiler leaves loops of a dozen turns to scalar code, and a noisy trace consists of those.
These operations become the processor's vector instructions, whatever their width. Wherever one
takes a vector, a number stands for eight of it. Nothing checks bounds: pad the arrays by `SIZE`.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

SIZE = 8
_FLOATS, _INDICES = ir.VectorType(ir.DoubleType(), SIZE), ir.VectorType(ir.IntType(32), SIZE)


class _Vector(types.Type):
    pass


_VECTOR = _Vector("vector")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INDICES, order))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VECTOR:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * SIZE)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    if kind.dtype != types.float64 or kind.layout != "C":
        raise TypeError("vectors come from contiguous arrays of floats")
    several = isinstance(index_kind, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, arguments[1]) if several else [arguments[1]]
    array = context.make_array(kind)(context, builder, arguments[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _FLOATS.as_pointer())


def _on_vectors(operation: Callable[..., Any], *kinds: Any, result: Any = _VECTOR) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return operation(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return result(*kinds), generate


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _VECTOR(array, index), generate


@intrinsic
def store(_typing: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=8)

    return types.none(array, index, values), generate


@intrinsic
def filled(_typing: Any, number: Any) -> Any:
    return _on_vectors(lambda _, vector: vector, number)


@intrinsic
def times(_typing: Any, first: Any, second: Any) -> Any:
    return _on_vectors(lambda builder, a, b: builder.fmul(a, b), first, second)


@intrinsic
def times_plus(_typing: Any, first: Any, second: Any, third: Any) -> Any:
    def operation(builder: Any, a: Any, b: Any, c: Any) -> Any:
        return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

    return _on_vectors(operation, first, second, third)


@intrinsic
def larger(_typing: Any, first: Any, second: Any) -> Any:
    def operation(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", a, b), a, b)

    return _on_vectors(operation, first, second)


@intrinsic
def summed(_typing: Any, values: Any) -> Any:
    def operation(builder: Any, vector: Any) -> Any:
        for distance in (4, 2, 1):
            order = [index ^ distance for index in range(SIZE)]
            vector = builder.fadd(vector, _shuffled(builder, vector, order))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return _on_vectors(operation, values, result=types.float64)


@intrinsic
def entry(_typing: Any, values: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(values, index), generate

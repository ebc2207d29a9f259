"""Eight floats at once, inside a kernel, in the precision of the array that they come from.

The compiler leaves loops of a dozen turns to scalar code, and a noisy trace consists of those.
These operations become the processor's vector instructions, whatever their width. Wherever one
takes a vector, a number stands for eight of it. Nothing checks bounds: pad the arrays by `SIZE`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

SIZE = 8
_INDICES = ir.VectorType(ir.IntType(32), SIZE)


class _Vector(types.Type):
    def __init__(self, element: Any, compiled: Any) -> None:
        super().__init__(f"vector of {element}")
        self.element, self.compiled = element, ir.VectorType(compiled, SIZE)


_VECTORS = {
    types.float64: _Vector(types.float64, ir.DoubleType()),
    types.float32: _Vector(types.float32, ir.FloatType()),
}
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.compiled))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INDICES, order))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if kind == vector:
        return value
    number = context.cast(builder, value, kind, vector.element)
    first = builder.insert_element(vector.compiled(None), number, ir.IntType(32)(0))
    return _shuffled(builder, first, [0] * SIZE)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    if kind.dtype not in _VECTORS or kind.layout != "C":
        raise TypeError("vectors come from contiguous arrays of floats")
    several = isinstance(index_kind, types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, arguments[1]) if several else [arguments[1]]
    array = context.make_array(kind)(context, builder, arguments[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(pointer, _VECTORS[kind.dtype].compiled.as_pointer())


def _on_vectors(operation: Callable[..., Any], *kinds: Any, reduces: bool = False) -> Any:
    of_numbers = _VECTORS.get(kinds[0], _VECTORS[types.float64])
    vector = next((kind for kind in kinds if isinstance(kind, _Vector)), of_numbers)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return operation(builder, *(_as_vector(context, builder, *pair, vector) for pair in pairs))

    return (vector.element if reduces else vector)(*kinds), generate


def _define(symbol: Any, instruction: str) -> None:
    @intrinsic
    def apply(_typing: Any, first: Any, second: Any) -> Any:
        def operation(builder: Any, a: Any, b: Any) -> Any:
            return getattr(builder, instruction)(a, b, flags=["contract"])

        return _on_vectors(operation, first, second)

    @overload(symbol, inline="always")
    def on_vectors(first: Any, second: Any) -> Any:
        def implementation(first: Any, second: Any) -> Any:
            return apply(first, second)

        return implementation if _Vector in (type(first), type(second)) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _VECTORS[array.dtype](array, index), generate


@intrinsic
def store(_typing: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(
            context, builder, arguments[2], signature.args[2], _VECTORS[array.dtype]
        )
        builder.store(vector, _address(context, builder, signature, arguments), align=4)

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


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _folded(join: Callable[..., Any], values: Any) -> Any:
    def operation(builder: Any, vector: Any) -> Any:
        for distance in (4, 2, 1):
            order = [index ^ distance for index in range(SIZE)]
            vector = join(builder, vector, _shuffled(builder, vector, order))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return _on_vectors(operation, values, reduces=True)


@intrinsic
def larger(_typing: Any, first: Any, second: Any) -> Any:
    return _on_vectors(_larger, first, second)


@intrinsic
def largest(_typing: Any, values: Any) -> Any:
    return _folded(_larger, values)


@intrinsic
def summed(_typing: Any, values: Any) -> Any:
    return _folded(ir.IRBuilder.fadd, values)


@intrinsic
def entry(_typing: Any, values: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return values.element(values, index), generate

"""Eight floats at once, inside a kernel, in the precision of the array that they come from.

The compiler leaves loops of a dozen turns to scalar code, and a noisy trace consists of those.
These operations become the processor's vector instructions, whatever their width. Wherever one
takes a vector, a number stands for eight of it. Nothing checks bounds: pad the arrays by `SIZE`.
With NUMBA_DISABLE_JIT=1 a vector is a NumPy array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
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


def _operation(plain: Callable[..., Any]) -> Callable[..., Any]:
    """Like `intrinsic`, with the function that takes its place where nothing is compiled."""
    return (lambda _: plain) if config.DISABLE_JIT else intrinsic


def _view(array: Any, index: Any) -> Any:
    start = np.ravel_multi_index(np.atleast_1d(index), array.shape)
    return array.reshape(-1)[start : start + SIZE]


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


@_operation(lambda array, index: _view(array, index).copy())
def load(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _VECTORS[array.dtype](array, index), generate


@_operation(lambda array, index, values: np.copyto(_view(array, index), values))
def store(_typing: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(
            context, builder, arguments[2], signature.args[2], _VECTORS[array.dtype]
        )
        builder.store(vector, _address(context, builder, signature, arguments), align=4)

    return types.none(array, index, values), generate


@_operation(lambda number: np.full(SIZE, number))
def filled(_typing: Any, number: Any) -> Any:
    return _on_vectors(lambda _, vector: vector, number)


@_operation(operator.mul)
def times(_typing: Any, first: Any, second: Any) -> Any:
    return _on_vectors(lambda builder, a, b: builder.fmul(a, b), first, second)


@_operation(lambda first, second, third: first * second + third)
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


@_operation(np.maximum)
def larger(_typing: Any, first: Any, second: Any) -> Any:
    return _on_vectors(_larger, first, second)


@_operation(np.max)
def largest(_typing: Any, values: Any) -> Any:
    return _folded(_larger, values)


@_operation(np.sum)
def summed(_typing: Any, values: Any) -> Any:
    return _folded(ir.IRBuilder.fadd, values)


@_operation(operator.getitem)
def entry(_typing: Any, values: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return values.element(values, index), generate


@_operation(np.take)
def picked(_typing: Any, values: Any, order: Any) -> Any:
    """The entries that a tuple of eight indices names. If it is constant, this is one shuffle."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        result = vector = arguments[0]
        for place, index in enumerate(cgutils.unpack_tuple(builder, arguments[1])):
            number = builder.extract_element(vector, index)
            result = builder.insert_element(result, number, ir.IntType(32)(place))
        return result

    return values(values, order), generate


@_operation(lambda first, second: int((first > second) @ 2 ** np.arange(SIZE)))
def exceeds(_typing: Any, first: Any, second: Any) -> Any:
    """An integer whose bit k says whether entry k of the first vector is the larger."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flags = builder.fcmp_ordered(">", *arguments)
        return builder.zext(builder.bitcast(flags, ir.IntType(SIZE)), ir.IntType(64))

    return types.int64(first, second), generate

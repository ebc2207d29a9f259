"""The most likely sequence of one set of dwells, for `decode`.

The four values of a base share one vector instruction. Numba does not find that by itself, so
the step across a bond is spelled out for LLVM, which compiles it for any processor.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from unzip_core._arrays import Codes, Floats

# Below this, costs round nothing away and need no centring.
_SMALL_COST = 1e5
_FOUR = ir.VectorType(ir.DoubleType(), 4)
_INDEX = ir.IntType(32)


@njit(nogil=True, cache=True)
def viterbi(openings: Floats, times: Floats, table: Floats) -> Codes:
    """Among equally likely sequences, a base is the first in the order ATCG."""
    bonds = len(openings)
    calls = np.empty(bonds + 1, np.uint8)
    message, was_large = (0.0, 0.0, 0.0, 0.0), False
    fastest = table[1].max()
    for bond in range(bonds):
        u, t, lowest = openings[bond], times[bond], 0.0
        is_large = u + fastest * t > _SMALL_COST
        if is_large:
            lowest = math.inf
            for step in range(16):
                lowest = min(lowest, table[0, step] * u + table[1, step] * t)
        if was_large or bond % 16 == 0:
            least = min(min(message[0], message[1]), min(message[2], message[3]))
            message = message[0] - least, message[1] - least, message[2] - least, message[3] - least
        message, calls[bond] = _cross_bond(message, u, t, lowest, table)
        was_large = is_large
    base = 0
    for other in range(1, 4):
        base = other if message[other] < message[base] else base
    calls[bonds] = base
    for bond in range(bonds - 1, -1, -1):
        bits = calls[bond] >> base
        calls[bond] = base = bits >> 3 & 2 | bits & 1
    return calls


@intrinsic
def _cross_bond(_typing: Any, message: Any, u: Any, t: Any, lowest: Any, table: Any) -> Any:
    """Return the next message, and a byte that names the best base before each base b.

    Bit 4 + b says that it is C or G, and bit b that it is the second of its pair.
    """
    signature = types.Tuple((message, types.uint8))(message, u, t, lowest, table)
    return (signature, _emit_crossing) if table.layout == "C" else None


def _emit_crossing(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    message, u, t, lowest, table = arguments
    numbers = context.make_array(signature.args[-1])(context, builder, table).data
    rows = builder.bitcast(numbers, _FOUR.as_pointer())

    def four_of(value: Any) -> Any:
        first = builder.insert_element(_FOUR(None), value, _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, 4)(None))

    def row_times(row: int, factor: Any) -> Any:
        return builder.fmul(
            builder.load(builder.gep(rows, [_INDEX(row)]), align=8), four_of(factor)
        )

    def coming_from(base: int) -> Any:
        costs = builder.fsub(
            builder.fadd(row_times(base, u), row_times(4 + base, t)), four_of(lowest)
        )
        return builder.fadd(four_of(builder.extract_value(message, base)), costs)

    def better(first: Any, second: Any) -> tuple[Any, Any]:
        is_second = builder.fcmp_ordered("<", second, first)
        return builder.select(is_second, second, first), is_second

    def bits(flags: Any) -> Any:
        return builder.zext(builder.bitcast(flags, ir.IntType(4)), ir.IntType(8))

    weak, is_t = better(coming_from(0), coming_from(1))
    strong, is_g = better(coming_from(2), coming_from(3))
    best, is_strong = better(weak, strong)
    choices = builder.or_(
        builder.shl(bits(is_strong), ir.IntType(8)(4)), bits(builder.select(is_strong, is_g, is_t))
    )
    following = [builder.extract_element(best, _INDEX(base)) for base in range(4)]
    parts = context.make_tuple(builder, signature.args[0], following), choices
    return context.make_tuple(builder, signature.return_type, parts)

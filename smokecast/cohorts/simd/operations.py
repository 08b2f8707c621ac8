"""The operations on lanes. Each is written in NumPy, beside the instructions it compiles to.

The C library's take one value at a time. These split off a power of two, which is a float's top
bits, and need only a short polynomial for the rest.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from smokecast.cohorts.simd.jit import FAST_MATH, inline
from smokecast.cohorts.simd.lowering import (
    INTEGERS,
    LANES_TYPE,
    MASK_TYPE,
    VECTOR,
    Emit,
    is_number,
    is_operand,
    needs_lanes,
    teach,
)
from smokecast.cohorts.simd.tiles import Draws
from smokecast.cohorts.simd.values import LANES, Lanes, LanesError, Mask, values_of

#: Keeps a divisor or a logarithm's argument off 0, and is lost in any real quantity.
TINY = 1e-30


def operation(emit: Emit) -> Callable[[Callable[..., Any]], Callable[..., Lanes]]:
    """Make a function of NumPy arrays into an operation on lanes, which `emit` compiles."""

    def define(on_arrays: Callable[..., Any]) -> Callable[..., Lanes]:
        @wraps(on_arrays)
        def on_lanes(*operands: Lanes | float) -> Lanes:
            if Lanes not in map(type, operands):
                raise LanesError(f"call '{on_arrays.__name__}' without any")
            return Lanes(on_arrays(*map(values_of, operands)))

        teach(on_lanes, on_arrays.__code__.co_argcount, emit, needs_lanes())
        return on_lanes

    return define


def _arithmetic(instruction: str) -> Emit:
    return lambda builder, *vectors: getattr(builder, instruction)(*vectors, flags=FAST_MATH)


def _comparison(symbol: str) -> Emit:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right, flags=FAST_MATH)


def _choice(symbol: str) -> Emit:
    compare = _comparison(symbol)
    return lambda builder, a, b: builder.select(compare(builder, a, b), a, b, flags=FAST_MATH)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _in_place in ("", "i"):
        teach(getattr(operator, _in_place + _name), 2, _arithmetic(_instruction), needs_lanes())
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    teach(getattr(operator, _name), 2, _comparison(_symbol), needs_lanes(gives=MASK_TYPE))
teach(operator.neg, 1, _arithmetic("fneg"), needs_lanes())


@operation(_choice("<"))
def minimum(first: Any, second: Any) -> Any:
    return np.minimum(first, second)


@operation(_choice(">"))
def maximum(first: Any, second: Any) -> Any:
    return np.maximum(first, second)


@inline
def clip(value: Lanes, lowest: Lanes | float, highest: Lanes | float) -> Lanes:
    return minimum(maximum(value, lowest), highest)


def lanes(number: float) -> Lanes:
    """Return the same number in every lane, as a sum needs to start from."""
    if isinstance(number, Lanes):
        raise LanesError("call 'lanes' on them")
    return Lanes(np.full(LANES, values_of(number)))


teach(lanes, 1, lambda _, vector: vector, lambda kind: LANES_TYPE if is_number(kind) else None)


def where(mask: Mask, chosen: Lanes | float, otherwise: Lanes | float) -> Lanes:
    """Return `chosen` in the draws where a comparison holds, and `otherwise` in the rest."""
    if not isinstance(mask, Mask):
        raise LanesError("call 'where' on anything but a comparison of them")
    return Lanes(np.where(mask.values, values_of(chosen), values_of(otherwise)))


teach(
    where,
    3,
    lambda builder, *vectors: builder.select(*vectors),
    lambda mask, *kinds: LANES_TYPE if mask is MASK_TYPE and all(map(is_operand, kinds)) else None,
)


#: The exponential of more than this is near the end of float32.
HIGHEST_POWER = 87
_FRACTION_BITS = 23
_ONE_BITS, _ROOT_HALF_BITS, _TINY_BITS = map(int, np.array([1, 0.5**0.5, TINY], "f4").view("i4"))
_LOG_2 = float(np.log(2))
#: The first bits of log 2, whose multiples are exact in float32.
_SHORT_LOG_2 = round(_LOG_2 * 512) / 512
#: Adding this to a float32 leaves no bits for its fraction.
_ROUNDER = 1.5 * 2**_FRACTION_BITS
# log((1 + s) / (1 - s)) / s as a quadratic in s**2, through the Chebyshev nodes of its range.
_NODES = (2**0.5 - 1) ** 2 * np.cos(np.pi * np.array([1, 3, 5]) / 12)
_L2, _L1, _L0 = map(float, np.linalg.solve(np.vander(_NODES**2), 2 * np.arctanh(_NODES) / _NODES))


def _emit_floor(builder: Any, value: Any) -> Any:
    # Bits sort as their floats do, and the integer units are idle here.
    bits, lowest = builder.bitcast(value, INTEGERS), INTEGERS(_TINY_BITS)
    higher = builder.select(builder.icmp_signed(">", bits, lowest), bits, lowest)
    return builder.bitcast(higher, VECTOR)


def _emit_nearest_power(builder: Any, value: Any) -> Any:
    bits = builder.add(builder.bitcast(value, INTEGERS), INTEGERS(_ONE_BITS - _ROOT_HALF_BITS))
    return builder.bitcast(builder.and_(bits, INTEGERS(-(1 << _FRACTION_BITS))), VECTOR)


def _emit_exponent_bits(builder: Any, power: Any) -> Any:
    bits = builder.sub(builder.bitcast(power, INTEGERS), INTEGERS(_ONE_BITS))
    return builder.sitofp(bits, VECTOR)


def _emit_two_to_the(builder: Any, exponent: Any) -> Any:
    bits = builder.shl(builder.fptosi(exponent, INTEGERS), INTEGERS(_FRACTION_BITS))
    return builder.bitcast(builder.add(bits, INTEGERS(_ONE_BITS)), VECTOR)


@operation(_emit_floor)
def _at_least_tiny(value: Any) -> Any:
    return np.maximum(value, TINY)


@operation(_emit_nearest_power)
def _nearest_power_of_two(value: Any) -> Any:
    return np.exp2(np.round(np.log2(value)))


@operation(_emit_exponent_bits)
def _exponent_bits(power: Any) -> Any:
    return np.log2(power) * 2**_FRACTION_BITS


@operation(_emit_two_to_the)
def _two_to_the(exponent: Any) -> Any:
    return np.exp2(exponent)


@inline
def sum_of_logs(values: Draws, factor: Lanes, weights: Draws, room: Draws) -> Lanes:
    """Return the weighted sum of `log(1 + values * factor)`, with a floor of `TINY` inside.

    It writes over `room`, which may be `values`. In one loop, the chain of steps that wait on each
    other would be too long for the processor to overlap with the next.
    """
    total = lanes(0)
    for i in range(len(weights)):
        value = _at_least_tiny(1 + values[i] * factor)
        power = _nearest_power_of_two(value)
        room[i] = (value - power) / (value + power)
        total += weights[i] * _exponent_bits(power)
    total *= _LOG_2 / 2**_FRACTION_BITS
    for i in range(len(weights)):
        s = room[i]
        z = s * s
        total += weights[i] * s * (_L0 + z * (_L1 + z * _L2))
    return total


@inline
def exp(value: Lanes) -> Lanes:
    """Return the exponential, which levels off where float32 ends."""
    value = clip(value, -HIGHEST_POWER, HIGHEST_POWER)
    exponent = (value * (1 / _LOG_2) + _ROUNDER) - _ROUNDER
    x = (value - exponent * _SHORT_LOG_2) - exponent * (_LOG_2 - _SHORT_LOG_2)
    tail = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))
    return _two_to_the(exponent) * (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * tail))))

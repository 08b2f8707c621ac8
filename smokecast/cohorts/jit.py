"""Compiler options, set once, and the pieces that every kernel shares.

Kernels loop over draws innermost. Draws are contiguous and independent, so those loops vectorise
without reordering any sum, and a draw's result does not depend on its neighbours.

Axis names: `age` is the 21 groups; `risk age` those from 30; `quit age` those from 20; `single
age` is 0-99. `excess` is relative risk minus 1, which keeps small risks exact in float32.

The largest arrays are made by NumPy, outside the kernels: it asks for huge pages, and faulting in
small ones would cost more than filling them.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from smokecast.ages import AGES, FIRST_FORMER_AGE, FIRST_RISK_AGE, FIRST_SMOKING_AGE, age_index

Function = TypeVar("Function", bound=Callable[..., Any])

#: Where smoking, former smoking and risk begin on the `age` axis.
SMOKING = age_index(FIRST_SMOKING_AGE)
FORMER = age_index(FIRST_FORMER_AGE)
RISK = age_index(FIRST_RISK_AGE)
N_AGES = len(AGES)
N_RISK_AGES = N_AGES - RISK

#: The `group` axis. Never-smokers are the rest.
CURRENT, BEFORE, AFTER = range(3)

# A bare 1.0 is a float64, and would halve the width of every loop that it appears in.
f32 = np.float32
ZERO, HALF, ONE, TINY = f32(0), f32(0.5), f32(1), f32(1e-30)

# `nogil` lets threads run locations side by side. The numpy error model drops the test for
# division by zero, which blocks vectorising.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nnan", "ninf", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile `function`, and cache the result beside the code or in the user's cache folder."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither place can be written to
        return cast(Function, numba.njit(**_OPTIONS)(function))


def scalar(function: Function) -> Function:
    """Compile a function of numbers into the loops that call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


_ROOT_HALF_BITS = np.int32(0x3F3504F3)
_LOG_2 = f32(np.log(2))


@scalar
def log(value: Any) -> Any:
    """Return the natural logarithm of a positive float32, to within rounding.

    The C library's takes one value at a time, and would be most of the engine's time.
    """
    bits = f32(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> np.int32(23))
    mantissa = np.int32(bits - np.int32(exponent << np.int32(23))).view(np.float32)
    s = (mantissa - ONE) / (mantissa + ONE)
    z = s * s
    return f32(exponent) * _LOG_2 + s * (
        f32(2) + z * (f32(2 / 3) + z * (f32(0.4) + z * f32(2 / 7)))
    )

"""Compiler options, set once."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# The numpy error model drops the test for division by zero, which blocks vectorising. No sum may
# be reordered, so a draw's result does not depend on its neighbours.
FAST_MATH = ("contract", "nnan", "ninf", "nsz")
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": set(FAST_MATH)}


def kernel(function: Function) -> Function:
    """Compile `function`, and cache the result beside the code or in the user's cache folder.

    It releases the GIL, so that threads can run locations side by side.
    """
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # neither place can be written to
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it. From Python it runs uncompiled."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))

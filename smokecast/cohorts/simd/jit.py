"""How kernels are compiled and cached."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.errors import TypingError
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from smokecast.cohorts.simd.values import LanesError

Function = TypeVar("Function", bound=Callable[..., Any])

# The numpy error model drops the test for division by zero, which blocks vectorising. No sum may
# be reordered, so a draw's result does not depend on its neighbours.
FAST_MATH = ("contract", "nnan", "ninf", "nsz")
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": set(FAST_MATH),
    # Nothing calls these from C, and the wrapper for it would be a second copy to compile.
    "no_cfunc_wrapper": True,
}


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it. From Python it runs uncompiled."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Callable[..., Any]) -> "Kernel":
    """Compile `function` for calls from Python, on plain arrays."""
    body, source = inline(function), source_digest()

    def entry(*arguments: Any) -> Any:
        _ = source
        return body(*arguments)

    return Kernel(entry, body)


class Kernel:
    """A function that is compiled on first use, and cached by the code or in the user's folder.

    It releases the GIL, so that threads can run locations side by side.
    """

    def __init__(self, entry: Callable[..., Any], body: Callable[..., Any]) -> None:
        """Compile the `entry` to a kernel's `body`.

        `entry` must enclose the `source_digest`: numba keys its cache on what a function encloses,
        but not on what it calls.
        """
        entry.__qualname__ = f"{body.__module__}.{body.__qualname__}"  # names the cache's files
        self.compiled = numba.njit(nogil=True, **_OPTIONS)(entry)
        with suppress(RuntimeError):  # neither place can be written to
            self.compiled._cache = _ForgivingCache(entry)
        # The body is part of that key too, and is the same each time only if its name finds it.
        body.__qualname__ += ".body"
        self.body, self.uncompiled = body, entry

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.compiled(*arguments)
        except TypingError as error:
            if not (line := _line_that_misuses_lanes(str(error))):
                raise
            raise LanesError(line) from error


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why a first run is slow. With no logging set up, Python prints it."""

    has_spoken = False

    def on_start(self, compilation: Any) -> None:
        is_ours = compilation.data["dispatcher"].py_func.__qualname__.startswith("smokecast.")
        if is_ours and not self.has_spoken:
            self.has_spoken = True
            logging.getLogger("smokecast.compiling").warning(
                "Compiling the parts of the engine that this run is the first to need. It takes up "
                "to a minute, and they are kept for later runs."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """The cache that `cache=True` gives, for which a damaged file or a full disk is only a miss."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first imports the whole compiler. Saved code needs only the runtime.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


def _line_that_misuses_lanes(message: str) -> str | None:
    """Find the innermost line in numba's message, if lanes are the trouble there."""
    message = re.sub(r"\x1b\[\d+m", "", message)  # numba styles it wherever colorama is installed
    found = re.search(r'File "(.+?)", line (\d+):\n.*\n(?:.*<source elided>\n)?(.*)', message)
    if not found or not re.search(r"\b(Lanes|Mask|View\d)\b", message):
        return None
    return f"{found[3].strip()} ({found[1]}, line {found[2]})"


@cache
def source_digest() -> str:
    """Return a digest of all the code that is compiled into kernels."""
    package = files("smokecast")
    parts = package / "domain" / "age_and_sex.py", package / "cohorts"
    return sha256(b"".join(map(_source, parts))).hexdigest()


def _source(path: Traversable) -> bytes:
    if path.is_dir():
        return b"".join(map(_source, sorted(path.iterdir(), key=str)))
    return path.read_bytes() if path.name.endswith(".py") else b""

"""Processes that are smokecast's alone: how they are tuned, and workers beside the main one.

`multiprocessing` would run a user's script again in each process, and loky's workers outlive a run
that is killed. These need no fork, import only smokecast, and end when their pipe closes.
"""

import ctypes
import gc
import os
import pickle
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from smokecast.errors import InputError

#: glibc's `mallopt` settings: M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX.
_KEEP_FREED_MEMORY = {-1: 2**29, -3: 2**25, -8: 1}


@contextmanager
def tuned_process() -> Iterator[None]:
    """Spare the process some housekeeping. Results are the same without it, to rounding."""
    # Each block of draws frees arrays that the next one needs again. Handing them back to the
    # system in between costs a tenth of a world run in page faults.
    if platform.libc_ver()[0] == "glibc":
        for setting, value in _KEEP_FREED_MEMORY.items():
            ctypes.CDLL(None).mallopt(setting, value)
    # Every matrix here is small. Idle BLAS threads would spin on the cores that the run needs.
    # Their number also sets the order of BLAS's sums, so those must be in float64.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make objects that live to the end. Searching them for garbage, as they are made and
    # again at exit, costs a sixth of a one-country run.
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.freeze()


Result = TypeVar("Result")

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from smokecast.support.processes import serve; serve()"
)
#: A helper's replies follow this line. Before it comes whatever Python printed as it started.
_GREETING = b"smokecast's helper is here\n"
#: Each refill of a pipe has to wait for the lock, so make them few. Only Linux heeds this.
_PIPE_BYTES = 2**20


def count_cores() -> int:
    """Return how many cores to use: all that this process may, or NUMBA_NUM_THREADS."""
    if chosen := os.environ.get("NUMBA_NUM_THREADS"):
        if not chosen.strip().isdecimal() or int(chosen) < 1:
            raise InputError(
                f"The environment variable NUMBA_NUM_THREADS is '{chosen}'. Set it to the number "
                "of cores to use, 1 or more, or remove it to use them all."
            )
        return int(chosen)
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


class Helper:
    """Another process, which runs one call at a time.

    It only saves time. If it cannot start, or a call fails there, the call is made here instead,
    which also raises any error in its usual form.
    """

    def __init__(self, get_ready: Callable[[], object]) -> None:
        """Start it. It calls `get_ready`, to import what it needs, while this process goes on."""
        self._process: subprocess.Popen[bytes] | None = None
        self._is_ready = False
        # In a program that embeds Python, `executable` is that program.
        if Path(sys.executable or "").name.lower().startswith("python"):
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    pipesize=_PIPE_BYTES,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                self._send(sys.path)
                self._send((get_ready, ()))

    def wait_until_ready(self) -> bool:
        """Wait for `get_ready`, and return whether it can take calls."""
        if not self._is_ready:
            with suppress(Exception):
                assert self._process and self._process.stdout
                next(line for line in self._process.stdout if line.endswith(_GREETING))
                self._receive()
                self._is_ready = True
        return self._is_ready

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Return `function(*arguments)`."""
        if self.wait_until_ready():
            with suppress(Exception):
                self._send((function, arguments))
                return self._receive()
            self.close()
        return function(*arguments)

    def close(self) -> None:
        process, self._process, self._is_ready = self._process, None, False
        if process:
            with suppress(OSError), process:
                process.kill()

    def _send(self, message: Any) -> None:
        assert self._process and self._process.stdin
        pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()

    def _receive(self) -> Any:
        assert self._process and self._process.stdout
        return pickle.load(self._process.stdout)


def serve() -> None:
    """Be a helper, until the pipe closes or a call fails."""
    with os.fdopen(os.dup(1), "wb") as replies, tuned_process():
        os.dup2(2, 1)  # so that nothing printed can be taken for a reply
        replies.write(_GREETING)
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(function(*arguments), replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()

"""Settings for a process that is smokecast's alone. A library may not make them."""

import ctypes
import gc
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager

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

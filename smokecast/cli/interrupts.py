"""Ending a command promptly on Ctrl-C, wherever it lands."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

_STOPPED = (
    b"\nStopped. An output folder keeps its earlier results, whole, unless the new ones were "
    b"already saved: the time of its run.json says which.\n"
)


@contextmanager
def as_own_process() -> Iterator[None]:
    """Tune the process for a command. Ctrl-C ends it with 130, and without a traceback."""
    presses = []

    def interrupt(*_: object) -> NoReturn:
        presses.append(True)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    # Raised in a callback from the compiler or in a finaliser, it would be printed and ignored.
    report = sys.unraisablehook
    sys.unraisablehook = lambda error: _stop() if presses else report(error)
    try:
        from smokecast.support.processes import tuned_process

        with tuned_process():
            yield
    finally:
        # Whatever was raised: a library that is interrupted while it loads raises its own errors.
        if presses:
            _stop()
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def _stop() -> NoReturn:
    if os.isatty(2):
        with suppress(OSError):
            os.write(2, _STOPPED)
    # A plain exit would wait for the threads' tasks, which cannot be stopped.
    os._exit(130)

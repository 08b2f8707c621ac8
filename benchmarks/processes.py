"""Whole `smokecast` processes, timed as a user would see them."""

import compileall
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.tables import BenchmarkError

# A child's peak memory starts from its parent's, so a small process of its own starts each one.
_STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(code, time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    processor_seconds: float
    gigabytes: float


@contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Set variables for the processes started inside."""
    with patch.dict(os.environ, variables):
        yield


def smokecast(
    *arguments: object,
    files: Mapping[str, str] | None = None,
    refusal: str | None = None,
    repeats: int = 1,
) -> Cost:
    """Return the best of some runs of a command, each in a new folder that holds `files`.

    It must succeed, unless it is to be refused with a message that contains `refusal`.
    """
    # An install compiles the package's bytecode; a checkout may not have it.
    compileall.compile_dir(Path(__file__).parents[1] / "smokecast", quiet=1)
    command = [str(argument) for argument in arguments]
    return min(_once(command, files or {}, refusal) for _ in range(repeats))


def _once(arguments: list[str], files: Mapping[str, str], refusal: str | None) -> Cost:
    command = [sys.executable, "-c", _STOPWATCH, sys.executable, "-m", "smokecast", *arguments]
    with TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    code, seconds, processor, peak = done.stdout.split()
    message, shown = " ".join(done.stderr.split()), " ".join(["smokecast", *arguments])
    if int(code) != (2 if refusal else 0) or (refusal or "") not in message:
        raise BenchmarkError(f"'{shown}' exited with {code}:\n{done.stderr}")
    print(f"{float(seconds):6.2f} s  {shown[:90]}", file=sys.stderr)
    return Cost(float(seconds), float(processor), int(peak) * _BYTES_PER_UNIT / 1e9)

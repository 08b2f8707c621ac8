"""Run a commit and the checkout in turn on the same jobs, and print the ratios of their times."""

import argparse
import io
import os
import platform
import re
import subprocess
import sys
import tarfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.jobs import JOBS, WARM_UP, Job
from benchmarks.processes import CHECKOUT, Cost
from benchmarks.tables import DOCS, BenchmarkError, markdown, publish

PAGE = DOCS / "reference/performance.md"
#: A job is flagged if it takes over this many times as long as at the commit.
_SLOWER = 1.1
_NOTABLE_STEAL = 0.02


@dataclass(frozen=True)
class Timing:
    """A job's cost in each turn: at the commit, in the checkout, and there on one core."""

    title: str
    commit: Sequence[Cost]
    checkout: Sequence[Cost]
    one_core: Sequence[Cost] = ()


def measure(job: Job, commit: Path, turns: int) -> Timing:
    sides = [(commit, 2), (CHECKOUT, 2), *[(CHECKOUT, 1)] * job.on_one_core]
    costs = [[job.run(*side) for side in sides] for _ in range(turns)]
    return Timing(job.title, *zip(*costs, strict=True))


def times(timings: Sequence[Timing]) -> str:
    rows = [
        [
            timing.title,
            _seconds(timing.checkout),
            f"{_ratio(timing.one_core, timing.checkout):.2f}" if timing.one_core else "",
            f"{max(cost.gigabytes for cost in timing.checkout):.1f} GB",
        ]
        for timing in timings
    ]
    return markdown(["Job", "Time", "Speed-up from the second core", "Peak memory"], rows)


def comparison(timings: Sequence[Timing], commit: str) -> str:
    rows = []
    for timing in timings:
        ratio = _ratio(timing.checkout, timing.commit)
        verdict = f"{ratio:.2f}" + " **over a tenth slower**" * (ratio > _SLOWER)
        rows.append([timing.title, _seconds(timing.commit), _seconds(timing.checkout), verdict])
    return markdown(["Job", commit, "Checkout", f"Checkout's time over {commit}'s"], rows)


def _seconds(costs: Sequence[Cost]) -> str:
    return f"{median(cost.seconds for cost in costs):.3g} s"


def _ratio(above: Sequence[Cost], below: Sequence[Cost]) -> float:
    """A machine's speed drifts, so ratios are taken within each turn."""
    return median(one.seconds / other.seconds for one, other in zip(above, below, strict=True))


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "pandas"))
    return (
        f"{names[0] if names else platform.machine()} with {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}"
    )


def stolen_seconds() -> float:
    """Return how long the host of a virtual machine has kept its cores from it, on Linux."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0


def unpack(commit: str, folder: Path) -> str:
    """Put a commit's files in `folder`, and return its short hash."""
    done = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True)
    if done.returncode:
        raise BenchmarkError(f"Git cannot find '{commit}': {done.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
        return archive.pax_headers["comment"][:7]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("commit", help="the commit to compare with, such as HEAD")
    titles = "by default, all. " + "; ".join(f"{name}: {job.title}" for name, job in JOBS.items())
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=[*JOBS], help=titles)
    parser.add_argument("--turns", type=int, default=5, help="runs on each side (default: 5)")
    parser.add_argument("--write", action="store_true", help=f"put the times in {PAGE.name}")
    options = parser.parse_args()
    if options.turns < 1:
        parser.error("--turns must be 1 or more")
    if options.write and set(options.jobs) != set(JOBS):
        parser.error("--write replaces the whole table, so leave out --jobs")
    return options


def main() -> None:
    options = parse()
    with TemporaryDirectory() as folder:
        commit = unpack(options.commit, Path(folder))
        print("Each side first compiles its engine, which is not counted.", file=sys.stderr)
        for tree in (Path(folder), CHECKOUT):
            WARM_UP.run(tree, 2)
        start, stolen = perf_counter(), stolen_seconds()
        jobs = [JOBS[name] for name in options.jobs]
        timings = [measure(job, Path(folder), min(options.turns, job.most_turns)) for job in jobs]
    note = f"Measured with `--turns {options.turns}`, on {hardware()}."
    share = (stolen_seconds() - stolen) / (perf_counter() - start) / (os.cpu_count() or 1)
    if share > _NOTABLE_STEAL:
        note += (
            f" The host of this virtual machine kept its cores from it for {share:.0%} of the time."
        )
    print(comparison(timings, commit), end="\n\n")
    publish({"speed": f"{times(timings)}\n\n{note}"}, PAGE if options.write else None)


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(str(error))

"""Run a commit and the checkout in turn on the same jobs, and print how much faster this is."""

import argparse
import io
import os
import platform
import re
import subprocess
import sys
import tarfile
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.jobs import JOBS, WARM_UP, Job
from benchmarks.processes import CHECKOUT, Cost
from benchmarks.tables import DOCS, BenchmarkError, at_least, markdown, publish

PAGE = DOCS / "reference/performance.md"
HEADER = ["Job", "Commit", "Checkout", "Times as fast", "Two cores against one", "Peak memory"]
#: The jobs' aims are ratios to this commit, and mean nothing against another.
_FIRST_RELEASE = "86c1f1b"
_NOTABLE_STEAL = 0.02


def row(job: Job, commit: Path, turns: int) -> list[str]:
    """A machine's speed drifts, so ratios are taken within each turn."""
    sides = [(commit, 2), (CHECKOUT, 2), *[(CHECKOUT, 1)] * job.on_one_core]
    theirs, ours, *alone = zip(
        *([job.run(*side) for side in sides] for _ in range(turns)), strict=True
    )
    return [
        job.title,
        *(f"{median(cost.seconds for cost in costs):.3g} s" for costs in (theirs, ours)),
        _ratio(theirs, ours, job.aim),
        _ratio(alone[0], ours, job.aim_of_cores) if alone else "",
        f"{max(cost.gigabytes for cost in ours):.1f} GB",
    ]


def _ratio(slow: tuple[Cost, ...], fast: tuple[Cost, ...], aim: float | None) -> str:
    ratio = median(one.seconds / other.seconds for one, other in zip(slow, fast, strict=True))
    return f"{ratio:.2f} ({at_least(ratio, aim)})" if aim else f"{ratio:.2f}"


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
        return archive.pax_headers["comment"][: len(_FIRST_RELEASE)]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("commit", help="the commit to compare with, such as HEAD")
    titles = "by default, all. " + "; ".join(f"{name}: {job.title}" for name, job in JOBS.items())
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=[*JOBS], help=titles)
    parser.add_argument("--turns", type=int, default=5, help="runs on each side (default: 5)")
    parser.add_argument("--write", action="store_true", help=f"put the table in {PAGE.name}")
    options = parser.parse_args()
    if options.turns < 1:
        parser.error("--turns must be 1 or more")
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
        if commit != _FIRST_RELEASE:
            jobs = [replace(job, aim=None) for job in jobs]
        rows = [row(job, Path(folder), min(options.turns, job.most_turns)) for job in jobs]
    note = f"Against commit {commit}, with `--turns {options.turns}`, on {hardware()}."
    share = (stolen_seconds() - stolen) / (perf_counter() - start) / (os.cpu_count() or 1)
    if share > _NOTABLE_STEAL:
        note += (
            f" The host of this virtual machine kept its cores from it for {share:.0%} of the time."
        )
    publish({"speed": f"{markdown(HEADER, rows)}\n\n{note}"}, PAGE if options.write else None)


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(str(error))

"""What users wait for."""

from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.processes import Cost, python

_FILES = {
    "sweep.yaml": """\
base: price_rise.yaml
vary:
  policies.0.increase: {from: 1%, to: 100%, step: 1%}
  policies.0.start: {from: 2027, to: 2036, step: 1}
""",
    "warm.py": """\
import statistics, time, smokecast
run = smokecast.Forecaster().run if hasattr(smokecast, "Forecaster") else smokecast.run
times = []
for rise in range(20, 51):
    policy = {"type": "price", "start": 2027, "increase": rise / 100}
    start = time.perf_counter()
    run({"name": "Price", "policies": [policy]}, locations="IDN")
    times.append(time.perf_counter() - start)
print(statistics.median(times[1:]))
""",
}


@dataclass(frozen=True)
class Job:
    title: str
    #: The arguments of `smokecast`, or a script that prints its own time.
    command: str
    on_one_core: bool = False
    most_turns: int = 99

    def run(self, tree: Path, cores: int) -> Cost:
        if self.command in _FILES:
            cost, printed = python([self.command], _FILES, tree, cores)
            return replace(cost, seconds=float(printed))
        return python(["-m", "smokecast", *self.command.split()], _FILES, tree, cores)[0]


#: Fills numba's cache and matplotlib's.
WARM_UP = Job("", "run elimination2050 price_rise --locations ESP")
JOBS = {
    "country": Job("One country, with its report", "run elimination2050 --locations ESP"),
    "warm": Job("A warm policy for one country", "warm.py"),
    "world": Job("The world, with its report", "run elimination2050", on_one_core=True),
    "sweep": Job("A sweep of 1,000 policies", "sweep sweep.yaml --locations ESP", most_turns=3),
    "draws": Job(
        "A policy for one country, 5,000 draws",
        "run price_rise --locations ESP --draws 5000 --no-report",
        on_one_core=True,
        most_turns=3,
    ),
    "large": Job(
        "The world, both published scenarios, 500 draws",
        "run elimination2050 elimination2023 --draws 500",
        most_turns=1,
    ),
}

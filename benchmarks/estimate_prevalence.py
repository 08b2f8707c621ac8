"""Check and time `smokecast estimate prevalence`. Run from the project's root:

python -m benchmarks.estimate_prevalence coverage
python -m benchmarks.estimate_prevalence held-out DATA    (the publishers' files)
python -m benchmarks.estimate_prevalence world
"""

import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.estimation.world import smoking_files
from tests.estimation.prevalence.prevalence_scores import IDS, coverage, held_out
from tests.estimation.prevalence.simulated_surveys import YEARS, simulate

#: By name: locations in each fit, the number of fits, and the arguments of `simulate`.
DESIGNS = {
    "204 countries, 3-12 surveys": (204, 1, {}),
    "40 countries, 1-3 surveys": (40, 3, {"surveys": (1, 3)}),
    "20 countries, 20-30 surveys of 100,000": (
        20,
        3,
        {"surveys": (20, 30), "respondents": 100_000},
    ),
    "one country, 8 surveys": (1, 40, {"surveys": (8, 8)}),
    "one country, 3 surveys in four wide bands": (1, 40, {"surveys": (3, 3), "wide": 1}),
    "one country, 2 surveys": (1, 40, {"surveys": (2, 2)}),
}


def report_coverage() -> None:
    rows = {}
    for name, (size, fits, design) in DESIGNS.items():
        seeds = range(1000, 1000 + fits)
        chosen = (np.random.default_rng(seed).choice(IDS, size, replace=False) for seed in seeds)
        results = [
            coverage(list(ids), seed, **design) for ids, seed in zip(chosen, seeds, strict=True)
        ]
        rows[name] = 100 * pd.DataFrame(results).mean()
    print(pd.DataFrame(rows).T.round(1).to_string())


def report_held_out(data: Path) -> None:
    current = smoking_files.current_smoking(data)
    series = {f"GBD 2019, {sex}": current[:, [rank]] for rank, sex in enumerate(SEXES)}
    series["Ng 2014, by age"] = smoking_files.daily_by_age(data)
    print(
        pd.DataFrame({name: held_out(one) for name, one in series.items()}).T.round(2).to_string()
    )


def report_world() -> None:
    """Time the command on a survey in every country and year."""
    table, _ = simulate(IDS, surveys=(len(YEARS), len(YEARS)))
    with TemporaryDirectory() as folder:
        table.to_csv(file := Path(folder, "surveys.csv"), index=False)
        command = [sys.executable, "-m", "smokecast", "estimate", "prevalence", file]
        start = perf_counter()
        subprocess.run([*command, "--out", Path(folder, "out")], check=True, capture_output=True)
        seconds, usage = perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        size = Path(folder, "out", "prevalence.csv").stat().st_size
    print(
        f"{len(table):,} rows, {len(IDS)} countries, {len(YEARS)} years, {len(AGES[3:])} ages, "
        f"100 draws: {seconds:.0f} s ({usage.ru_utime + usage.ru_stime:.0f} s of CPU), "
        f"{usage.ru_maxrss / 2**20:.2f} GB at most, {size / 1e6:.0f} MB written"
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["coverage"]:
            report_coverage()
        case ["held-out", data]:
            report_held_out(Path(data))
        case ["world"]:
            report_world()
        case _:
            sys.exit(__doc__)

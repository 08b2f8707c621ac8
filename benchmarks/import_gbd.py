"""Time `smokecast data import` on a made-up GBD export: python -m benchmarks.import_gbd [GB]

It is the hardest kind: every row is a count or a rate of deaths for one of our causes, one
country, sex and age group, so that nothing can be skipped on sight.
"""

import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from smokecast.datasets.world import load_world
from smokecast.datasets.world.locations import gbd_location_ids
from smokecast.domain.age_and_sex import AGES, age_label
from smokecast.domain.causes import ALL_CAUSES, ALL_CAUSES_ID, CAUSES

AGE_IDS = [28, *range(5, 21), 30, 31, 32, 235]
LAST_YEAR = 2019


def one_year() -> pd.DataFrame:
    """Return the built-in world's deaths in the layout of an export with ids and names."""
    world = load_world()
    causes = [(ALL_CAUSES_ID, ALL_CAUSES), *((cause.gbd_id, cause.name) for cause in CAUSES)]
    cause_ids, cause_names = (np.repeat(part, len(AGES)) for part in zip(*causes, strict=True))
    parts = []
    for gbd_id, id_ in gbd_location_ids().items():
        for sex_id, sex in enumerate(("male", "female"), 1):
            stratum = world.strata[id_, sex]
            mortality = stratum.mortality
            rates = np.vstack([mortality.all_causes[:, 0], mortality.causes[..., 0]])
            for metric, factor in ((1, stratum.population[:, 0]), (3, 1e5)):
                values = np.ravel(rates * factor)
                columns = {
                    "measure_id": 1,
                    "measure_name": "Deaths",
                    "location_id": gbd_id,
                    "location_name": world.locations[id_].name,
                    "sex_id": sex_id,
                    "sex_name": sex.title(),
                    "age_id": AGE_IDS * len(causes),
                    "age_name": [f"{age_label(age)} years" for age in AGES] * len(causes),
                    "cause_id": cause_ids,
                    "cause_name": cause_names,
                    "metric_id": metric,
                    "metric_name": "Number" if metric == 1 else "Rate",
                    "year": LAST_YEAR,
                }
                bounds = {"val": values, "upper": values * 1.1, "lower": values / 1.1}
                parts.append(pd.DataFrame(columns | bounds))
    return pd.concat(parts, ignore_index=True)


def write_export(path: Path, size: float) -> int:
    """Write years, the latest first, until the file has `size` bytes. Return its rows."""
    year, rows = one_year(), 0
    with path.open("wb") as file:
        while file.tell() < size:
            table = pa.Table.from_pandas(year, preserve_index=False)
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=not rows))
            rows += len(year)
            year["year"] -= 1
    return rows


def main() -> None:
    size = float(sys.argv[1]) * 1e9 if sys.argv[1:] else 1e9
    with TemporaryDirectory() as folder:
        export = Path(folder, "IHME-GBD_DATA.csv")
        rows = write_export(export, size)
        print(f"{export.stat().st_size / 1e9:.2f} GB, {rows:,} rows")

        command = ["-m", "smokecast", "data", "import", str(export), "--into", f"{folder}/dataset"]
        start = perf_counter()
        done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
        seconds = perf_counter() - start
        if done.returncode:
            sys.exit(done.stderr)
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print(done.stdout.split("\n- ")[0])
        print(
            f"Import: {seconds:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU), "
            f"{peak / 1e9:.2f} GB at the peak"
        )

        start = perf_counter()
        for _ in pd.read_csv(export, chunksize=10**5):
            pass
        print(f"That is {seconds / (perf_counter() - start):.1f} times pandas.read_csv alone")


if __name__ == "__main__":
    main()

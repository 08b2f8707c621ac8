"""Stream a made-up CSV, shaped like a GBD export, through the table reader.

python benchmarks/read_table.py [MEGABYTES]
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.csv

from smokecast.domain.age_and_sex import AGES, age_label
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.files.tables import AGE, CAUSE, COUNT, LOCATION, SEX, YEAR, Column, stream_table


def write(path: Path, megabytes: int) -> None:
    axes = {
        "sex_name": ["Male", "Female"],
        "age_name": [f"{age_label(age)} years" for age in AGES],
        "cause_name": CAUSE_NAMES,
        "year": range(1990, 2022),
    }
    rows = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    deaths = np.random.default_rng(0).lognormal(3, 2, len(rows))
    rows = rows.assign(measure_name="Deaths", location_name="PLACE", metric_name="Number")
    text = rows.assign(val=deaths, upper=deaths * 1.2, lower=deaths * 0.8).to_csv(index=False)
    header, body = text.split("\n", 1)
    with path.open("w") as file:
        file.write(header + "\n")
        for place in range(round(megabytes * 1e6 / len(body)) or 1):
            file.write(body.replace("PLACE", f"P{place:04}"))


def main() -> None:
    values = [Column(name, COUNT) for name in ("val", "lower", "upper")]
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "export.csv"), int(sys.argv[1]) if sys.argv[1:] else 1000)
        start = time.perf_counter()
        pieces = stream_table(path, [LOCATION, SEX, AGE, YEAR, CAUSE, *values])
        rows = sum(len(piece.frame) for piece in pieces)
        ours, size = time.perf_counter() - start, path.stat().st_size
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        start = time.perf_counter()
        assert sum(map(len, pyarrow.csv.open_csv(path))) == rows
        bare = time.perf_counter() - start
    print(f"{size / 1e6:,.0f} MB, {rows:,} rows: {ours:.1f} s, peak memory {peak:,.0f} MB")
    print(f"{ours / bare:.1f} times as long as Arrow's parser alone, which checks nothing")


if __name__ == "__main__":
    main()

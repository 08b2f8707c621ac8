"""The files that hold the fitted estimates, and the axes that they share.

Each part has a `.npz` file of arrays, and a `.json` file that records how well they fit.
Arrays that differ by place lead with `[location, sex]`, in the order of `locations.csv` and
`SEXES`. A `*_basis` array turns the coefficients beside it into values on the model's grid.
"""

import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from smokecast.datasets.model import LAST_YEAR
from smokecast.datasets.world.editions import INPUTS, NEWEST
from smokecast.support.arrays import Floats

FOLDER = Path(__file__).with_name("estimates")
LOCATIONS_FILE = Path(__file__).with_name("locations.csv")

BASE_YEAR = 2022
FIRST_YEAR = 1990
#: The years of the demography.
YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)
#: The years of GBD 2019's smoking history.
HISTORY = np.arange(FIRST_YEAR, 2020)
#: The years for which the shares of causes are stored, besides the base year.
PAST_CAUSE_YEARS = (1990, 2005, 2017)

Arrays = Mapping[str, Floats]
#: The index of a location and of a sex.
Place = tuple[int, int]


@dataclass(frozen=True)
class Coefficients:
    """Everything stored for a part, or for an edition."""

    arrays: Arrays
    #: The ids of the locations where an input had to be estimated, by the input's name.
    estimated: Mapping[str, list[str]]
    #: A SHA-256 digest of the files.
    hash: str


@cache
def read_estimates(edition: str = NEWEST) -> Coefficients:
    """Return an edition's arrays. Editions share those of the parts that they have in common."""
    parts = [read_part(part) for part in INPUTS[edition].parts]
    tables = map(_text, [LOCATIONS_FILE, *survey_files(edition)])
    contents = [edition, *tables, *(part.hash for part in parts)]
    return Coefficients(
        {name: array for part in parts for name, array in part.arrays.items()},
        {name: ids for part in parts for name, ids in part.estimated.items()},
        hashlib.sha256(" ".join(contents).encode()).hexdigest(),
    )


def survey_files(edition: str) -> list[Path]:
    return [FOLDER.with_name(name) for name in INPUTS[edition].surveys]


@cache
def read_part(part: str) -> Coefficients:
    """Return one part's arrays, read-only because every stratum shares them."""
    content, record = (FOLDER / f"{part}.npz").read_bytes(), _text(FOLDER / f"{part}.json")
    arrays = dict(np.load(io.BytesIO(content)))
    for array in arrays.values():
        array.flags.writeable = False
    digest = hashlib.sha256(content + record.encode())
    return Coefficients(arrays, json.loads(record)["estimated"], digest.hexdigest())


def _text(path: Path) -> str:
    # As text, so that a checkout's line endings do not change a digest.
    return path.read_text(encoding="utf-8")


def take(arrays: Arrays, name: str, place: Place | int | tuple[()] = ()) -> Floats:
    """Return a double-precision copy of one array, or of its part for one place."""
    return np.array(arrays[name][place], dtype=np.float64)

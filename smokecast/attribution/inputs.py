"""What both methods start from, whether it came from files or from the built-in world."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from smokecast.datasets.model import Source

FIRST_AGE = 35
#: The label of a sum over locations, and the name of a table's one unnamed location.
ALL_LOCATIONS = "All locations"
STRATUM = ["location", "sex"]
AGE_BAND = ["age", "age_end"]

UNDER_AGE = f"under {FIRST_AGE}"
OTHER_CAUSE = "outside the nine causes"
MIXED_CAUSES = "in a range that mixes causes"
NO_AGE = "of unknown age"
NO_SEX = "of unknown sex"


@dataclass(frozen=True)
class BandTable:
    """A table by age band: `age` is the first age, and `age_end` the first past it, or inf."""

    #: How messages name it.
    name: str
    #: Indexed by the file's row numbers.
    frame: pd.DataFrame


@dataclass
class Inputs:
    """One year's tables. Their locations are spelled as in `deaths`."""

    #: location, sex, age, age_end, cause (one of the nine) and deaths, from age 35.
    deaths: BandTable
    #: location, reason, cause and deaths.
    left_out: pd.DataFrame
    year: int | None
    #: False if one location may hold others, so that a sum would count deaths twice.
    has_total: bool = True
    #: location, sex, age, age_end, current and former.
    prevalence: BandTable | None = None
    #: location, sex, age, age_end and population.
    population: BandTable | None = None
    #: All the locations in the file of deaths, counted or not.
    labels: Sequence[str] = ()
    #: The first age that it has any row for, and the first age past its rows.
    age_span: tuple[float, float] = (0, math.inf)
    sources: tuple[Source, ...] = ()
    #: What run.json says of each input.
    described: dict[str, Any] = field(default_factory=dict)

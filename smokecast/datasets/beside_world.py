"""Rows by age band, from tables that are no dataset's, beside the built-in figures for them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.regroup import ratio
from smokecast.datasets.inputs.rescaling import continued
from smokecast.datasets.model import CIGARETTES_PER_DAY, PACK_YEARS, YEARS_SINCE_QUIT
from smokecast.datasets.world.dataset import load_world
from smokecast.domain.age_and_sex import AGES, SEXES, STANDARD_POPULATION, WIDTHS
from smokecast.domain.plausibility import Figure, summed
from smokecast.files.tables import band_label
from smokecast.support.arrays import Floats

PER = 100_000
#: The rule for each figure on smoking.
CODES = {
    "current": "survey-far",
    "former": "former-smoking-far",
    CIGARETTES_PER_DAY: "cigarettes-far",
    PACK_YEARS: "pack-years-far",
    YEARS_SINCE_QUIT: "quit-years-far",
}


def in_bands(counts: Floats, rows: pd.DataFrame) -> Floats:
    """Return each row's part of `counts[age]`, by its `age` and `age_end`."""
    start, end = rows["age"].to_numpy(float)[:, None], rows["age_end"].to_numpy(float)[:, None]
    years = np.minimum(end, AGES + WIDTHS) - np.maximum(start, AGES)
    return np.clip(years / WIDTHS, 0, 1) @ counts


def band_names(rows: pd.DataFrame) -> list[str]:
    return [f"ages {band_label(*band)}" for band in zip(rows["age"], rows["age_end"], strict=True)]


def smoking_figures(rows: pd.DataFrame, countries: Mapping[str, str]) -> Iterator[Figure]:
    """Give the level of each survey.

    `rows` have location, sex, year, age, age_end, value, and as `measure` one of `CODES`.
    `countries` gives the built-in country that a location is, or is a province of.
    """
    world = load_world()
    keys = ["location", "sex", "year", "measure"]
    for (place, sex, year, measure), part in rows.dropna(subset="value").groupby(keys):
        country, given = countries.get(place), part["value"].to_numpy(float)
        is_province = country is not None and place not in (country, world.locations[country].name)
        name = world.locations[country].name if country and not is_province else place
        who = f"{sex}s" if sex in SEXES else "both sexes"
        whole = Figure(CODES[measure], 0, of=f"for {who} in {name} in {year}", is_rough=is_province)
        known, people = None, in_bands(STANDARD_POPULATION, part)
        if country:
            sums = [
                _sums(country, one, year, measure) for one in ([sex] if sex in SEXES else SEXES)
            ]
            total, people = (in_bands(side, part) for side in np.sum(sums, axis=0))
            known = ratio(total, people)
            whole = replace(whole, whose="its country's") if is_province else whole
        yield summed(whole, given, known, people / (people.sum() or 1), band_names(part))


def _sums(country: str, sex: str, year: int, measure: str) -> tuple[Floats, Floats]:
    """Return a measure's total `[age]`, and the number of people whom it describes."""
    stratum = load_world().strata[country, sex]
    status = "former" if measure in ("former", YEARS_SINCE_QUIT) else "current"
    people = stratum.population[:, 0]
    exposed = people * continued(stratum.prevalence, status, np.array([year]))[0][:, 0]
    if measure == status:
        return exposed, people
    return exposed * stratum.exposure[measure].mean, exposed

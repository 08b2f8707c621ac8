"""Reading the UN's World Population Prospects."""

import json
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.demography import DECADES
from smokecast.datasets.world.stored import YEARS
from smokecast.domain.age_and_sex import SEXES
from smokecast.errors import InputError
from smokecast.estimation.world.alignment import IDS
from smokecast.support.arrays import Floats

#: The first years of the five-year periods of death rates.
PERIODS = YEARS[:-1:5]


def life_expectancy(data: Path, bound: str = "") -> Floats:
    """Return `[location, sex, year]`. `bound` is "95l" or "95u"; past years have none."""
    return _by_sex(data, ("wpp2024_e0{}", "wpp2024_e0{}proj" + bound), map(str, YEARS))[:, :, 0]


def death_rates(data: Path) -> Floats:
    """Return `[location, sex, age, period]`, for ages 0, 1, 5, ..., 100+."""
    return _by_sex(data, ["wpp2024_mx{}5"], [f"{year}-{year + 5}" for year in PERIODS])


def earlier_population(data: Path, years: Iterable[int]) -> Floats:
    """Return the 2019 revision's persons `[location, sex, year, age]`; NaN for small states."""
    files = ("wpp2019_pop{}", "wpp2019_pop{}projMed")
    return 1000 * _by_sex(data, files, map(str, years)).swapaxes(2, 3)


def year_end_totals(data: Path) -> Floats:
    """Return persons `[location, year]`, NaN before 2024.

    These totals are for 31 December: the mean of two neighbours is the UN's mid-year count.
    """
    return 1000 * _table(data, ["wpp2024_popprojMed"], list(map(str, YEARS)))[:, 0]


def population() -> Floats:
    """Return mid-year persons `[location, sex, decade, age]` from starsim-data; NaN if absent."""
    folder = _package_folder("starsim_data") / "data"
    _package_folder("h5py")
    import h5py

    codes = pd.read_csv(folder / "locations.csv", index_col="location")["iso3"]
    counts = np.full((len(IDS), len(SEXES), len(DECADES), 21), np.nan)
    with h5py.File(folder / "demographics-2024.h5") as file:
        spec = json.loads(file["population"].attrs["spec"])
        years = [spec["years"].index(year) for year in DECADES]
        sexes = [spec["sexes"].index(sex.title()) for sex in SEXES]
        for name, values in file["population"].items():
            if codes[name] in IDS:
                counts[IDS.index(codes[name])] = values[:][years][:, sexes].swapaxes(0, 1)
    return counts


def _by_sex(data: Path, names: Iterable[str], columns: Iterable[str]) -> Floats:
    names, columns = list(names), list(columns)
    tables = [_table(data, [name.format(sex) for name in names], columns) for sex in "MF"]
    return np.stack(tables, axis=1)


def _table(data: Path, names: list[str], columns: list[str]) -> Floats:
    """Return `[location, age, column]` from files that each hold some of the columns."""
    parts = []
    for name in names:
        table = pd.read_csv(data / "demography" / f"{name}.txt.gz", sep="\t")
        row = table.groupby("country_code").cumcount()
        parts.append(table.set_index(["country_code", row]).filter(columns))
    joined = pd.concat(parts, axis=1)
    countries = _package_folder("country_converter") / "country_data.tsv"
    codes = pd.read_csv(countries, sep="\t", index_col="ISO3")["ISOnumeric"][IDS].astype(int)
    index = pd.MultiIndex.from_product([codes, range(len(joined.loc[codes["USA"]]))])
    values = joined.reindex(index=index, columns=columns).to_numpy(dtype=float)
    return values.reshape(len(IDS), -1, len(columns))


def _package_folder(name: str) -> Path:
    """Find a package without importing it, which is slow."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise InputError(f"Refitting the world needs {name}: pip install 'smokecast[world]'.")
    return Path(spec.origin).parent

"""Reading the national estimates of smoking and of cigarettes smoked."""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.stored import HISTORY
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.places.countries import country_code
from smokecast.estimation.world.alignment import GBD_IDS, IDS, to_array
from smokecast.support.arrays import Floats, Ints

NG_YEARS = np.arange(1980, 2013)
NG_AGES = np.arange(10, 85, 5)
#: The first ages of the bands of the 2015 table.
BANDS = np.array([10, 15, 20, 25, 30, 40, 50, 60, 70, 80])
SUPPLY_YEARS = (1990, 2019)
SALES_YEARS = np.arange(1900, 1981)
_GBD_SEXES = (1, 2)


def current_smoking(data: Path, column: str = "val") -> Floats:
    """Return GBD 2019's age-standardised share at 15+, `[location, sex, year]`."""
    table = _read(data, "IHME_GBD_2019_SMOKING_TOB_1990_2019_PREV_Y2021M05D27.CSV")
    return to_array(table, column, location_id=GBD_IDS, sex_id=_GBD_SEXES, year_id=HISTORY)


def daily_in_2015(data: Path) -> Floats:
    """Return the share smoking daily, `[location, sex, band]`."""
    table = _read(data, "daily_prevalence_2015_by_age_sex.csv")
    return to_array(table, "prevalence_pct", iso3=IDS, sex=SEXES, age_start=BANDS) / 100


def daily_by_age(data: Path) -> Floats:
    """Return Ng's share smoking daily, both sexes together, `[location, age, year]`."""
    table = _read(data, "IHME_GLOBAL_TOBACCO_PREVALENCE_1980_2012_BOTH_SEXES.csv")
    table["Age"] = pd.to_numeric(table["Age"].str.rstrip("+"), errors="coerce")
    columns = [f"Smoking Prevalence (%) {year}" for year in NG_YEARS]
    return np.stack([to_array(table, one, ISO=IDS, Age=NG_AGES) for one in columns], axis=2) / 100


def daily_by_sex(data: Path) -> Floats:
    """Return Ng's crude share smoking daily at 15+, `[location, sex, year]`."""
    table = _read_named(data, "owid_ng2014_by_sex.csv")
    columns = [f"Daily smoking prevalence - {sex} (IHME, GHDx (2012))" for sex in SEXES]
    return np.stack([to_array(table, one, id=IDS, Year=NG_YEARS) for one in columns], axis=1) / 100


def cigarettes_per_adult(data: Path) -> Floats:
    """Return GBD 2019's cigarette-equivalents a day, `[location, supply year]`."""
    table = _read(data, "SMOKING_TOB_1990_2019_CIG_PC.CSV")
    return to_array(table, "val", location_id=GBD_IDS, year_id=SUPPLY_YEARS) / 365.25


def cigarettes_per_smoker(data: Path) -> Floats:
    """Return Ng's cigarettes a day per daily smoker, `[location, year]`."""
    table = _read(data, "IHME_GLOBAL_TOBACCO_CONSUMPTION_PSPD_1980_2012.csv")
    return to_array(table, "Consumption Per Smoker Per Day", ISO=IDS, Year=NG_YEARS)


def sales_per_adult(data: Path) -> Floats:
    """Return cigarettes sold a day `[location, year]`, with gaps inside a series filled."""
    table = _read_named(data, "owid_iss_cigarette_sales.csv")
    sales = to_array(table, table.columns[2], id=IDS, Year=range(SALES_YEARS[0], 2016))
    filled = pd.DataFrame(sales.T).interpolate(limit_area="inside")
    return filled.to_numpy().T[:, : len(SALES_YEARS)]


def age_of_initiation(data: Path) -> Floats:
    """Return GBD 2019's mean, `[location, sex]`."""
    table = _read(data, "INIT_AGE_2019_Data.CSV")
    return to_array(table, "val", location_id=GBD_IDS, sex_id=_GBD_SEXES)


def quit_rates(data: Path, years: Ints) -> Floats:
    """Return CISNET's yearly US quit probability, `[sex, single age, year]`."""
    sheets = pd.read_excel(
        data / "smoking" / "cisnet_smkrates_nhis2018.xlsx",
        sheet_name=[f"{sex}s_cess" for sex in SEXES],
        index_col="Age",
        engine="calamine",
    )
    # The gaps are cohorts born before CISNET's first, which died before 1990.
    return np.array([sheet[list(map(str, years))].fillna(0) for sheet in sheets.values()])


def _read(data: Path, name: str) -> pd.DataFrame:
    # Latin-1 reads any bytes, and only codes and plain names are used.
    return pd.read_csv(data / "smoking" / name, encoding="latin-1").rename(columns=str.strip)


def _read_named(data: Path, name: str) -> pd.DataFrame:
    table = _read(data, name)
    codes = {entity: country_code(entity) for entity in table["Entity"].unique()}
    codes["Timor"] = "TLS"
    return table.assign(id=table["Entity"].map(codes))

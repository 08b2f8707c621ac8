"""The CSV files of the UN's World Population Prospects: population, deaths and life tables."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from smokecast.datasets.model import LAST_YEAR
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.causes import ALL_CAUSES
from smokecast.domain.places.imported import GROUPS
from smokecast.files import tables
from smokecast.files.tables import NUMBER, POSITIVE, TEXT, Column, Label
from smokecast.files.tables.columns import ANY_SEX
from smokecast.files.tables.labels import parse_year
from smokecast.importers.intake import COUNT, JANUARY_COUNTS, POPULATION, RATE, Intake, as_figures
from smokecast.support.spelling import fold

KIND = "UN WPP file"
CITATION = "United Nations, Population Division, World Population Prospects"
ADVICE = (
    "From population.un.org/wpp, download the CSV file of the medium variant for population on "
    "1 July by five-year age group and sex (PopulationByAge5GroupSex_Medium), or for the abridged "
    "life table."
)
#: Countries have their ISO numbers, which stop here.
_FIRST_GROUP_ID = 900


def recognises(header: dict[str, str]) -> bool:
    is_workbook = any(key.startswith("regionsubregioncountry") for key in header)
    # The UN's R packages have a column for each year, and the sex only in the file's name.
    is_package = "countrycode" in header and any(re.fullmatch(r"\d{4,8}", key) for key in header)
    is_package &= "indicatorcode" not in header
    return is_workbook or is_package or {"locid", "time"} <= header.keys()


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    subject, values = _values(intake)
    keys = [
        *intake.column("id", NUMBER, "LocID"),
        *intake.column("location", TEXT, "ISO3_code", "Location", blank=True),
        *intake.column("variant", Label(fold), "Variant"),
        *intake.column("year", Label(_year, "whole", strict=True), "Time"),
        # These two survive a spreadsheet, which turns AgeGrp's 5-9 into a date.
        *intake.column("age", POSITIVE, "AgeGrpStart"),
        *intake.column("span", NUMBER, "AgeGrpSpan"),
    ]
    if len(keys) < 6 or not values:
        raise intake.refusal("it is not a CSV file of population, deaths or rates by age and sex.")
    if "1january" in fold(intake.sheet.name).replace(" ", ""):
        intake.entry.caveats.append(JANUARY_COUNTS)
    for piece in intake.stream([*keys, *values]):
        frame = _by_sex(intake, piece, subject)
        is_medium = frame["variant"].isin(["medium", "estimates"])
        frame = intake.drop(frame, ~is_medium, "variants other than the medium one")
        is_group = (frame["id"] >= _FIRST_GROUP_ID) | frame["location"].isna()
        frame = intake.drop(frame, is_group, GROUPS)
        frame = intake.drop(frame, frame["year"] > LAST_YEAR, f"years after {LAST_YEAR}")
        frame = intake.drop(frame, frame["value"].isna(), "rows with no value")
        ends = np.where(frame["span"] > 0, frame["age"] + frame["span"], np.inf)
        yield as_figures(intake.screen(frame.assign(age_end=ends, subject=subject)))


def _values(intake: Intake) -> tuple[str, list[Column]]:
    for subject, start in ((POPULATION, "Pop"), (ALL_CAUSES, "Death")):
        if all(intake.find(start + sex) for sex in SEXES):
            found = (intake.column(sex, POSITIVE, start + sex, blank=True) for sex in SEXES)
            return subject, [column for columns in found for column in columns]
    columns = [
        *intake.column("sex", ANY_SEX.kind, "Sex", "SexID"),
        *intake.column("value", tables.RATE, "mx", blank=True),
    ]
    return ALL_CAUSES, columns if len(columns) == 2 else []


def _by_sex(intake: Intake, piece: pd.DataFrame, subject: str) -> pd.DataFrame:
    """Return a row for each sex, in persons, entered in the accounts."""
    if "value" in piece:
        return intake.receive(piece.assign(unit=RATE))
    sums = piece.groupby(["id", "variant", "year"], observed=True)[list(SEXES)].sum()
    if (abs(sums - 100) < 0.1).any(axis=1).mean() > 0.5:
        raise intake.refusal("it holds percentages of the population, not counts.")
    unit = intake.options.counts_in or 1000
    frame = pd.concat(piece.assign(sex=sex, value=(piece[sex] * unit).round(6)) for sex in SEXES)
    frame = frame.assign(sex=frame["sex"].astype("category"), unit=COUNT)
    return intake.receive(frame, frame["value"] * (subject == ALL_CAUSES), rows=1 / len(SEXES))


def _year(text: str) -> int:
    """Return a year, or the one that holds the middle of a period from July to July."""
    if period := re.fullmatch(r"(\d{4})-(\d{4})", text):
        return (int(period[1]) + int(period[2]) + 1) // 2
    return parse_year(text)

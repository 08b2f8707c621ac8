"""The text files of the Human Mortality Database: death rates, deaths, people and life tables."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.checks import HIGHEST_RATE
from smokecast.domain.causes import ALL_CAUSES
from smokecast.files import tables
from smokecast.files.tables import Column, Label, Number, ReadOptions, Sheet
from smokecast.files.tables.labels import clean, parse_year
from smokecast.files.tables.reader import plain_keys
from smokecast.importers.intake import COUNT, JANUARY_COUNTS, POPULATION, RATE, Intake, as_figures

KIND = "HMD file"
CITATION = "Human Mortality Database, www.mortality.org"
ADVICE = (
    "From mortality.org, download the period death rates by five-year age group and single year "
    "(Mx_5x1.txt), or Deaths_5x1.txt with Exposures_5x1.txt."
)
#: The subject and unit, by a title's words or by those of `--holds`.
_HOLDS = {
    **dict.fromkeys(("death rates", "life tables", "death-rate"), (ALL_CAUSES, RATE)),
    "deaths": (ALL_CAUSES, COUNT),
    **dict.fromkeys(("exposure to risk", "population size", POPULATION), (POPULATION, COUNT)),
}
_TITLE = re.compile(
    r"(?P<place>.+?)(?:, Total Population)?, (?P<holds>Death rates|Deaths|Exposure to risk|"
    r"Life tables|Population size) \((?P<kind>(?:period|cohort) \d+x\d+|Lexis[^)]*|abridged|1-year)"
    r"\)(?:, (?P<sex>Males|Females|Total))?",
    re.IGNORECASE,
)
_HEADER = ["year", "age", "female", "male", "total"]
#: Rates from this age rest on a handful of people, and have no weight in the model's 95+.
_TOO_OLD = 105


def fits(sheet: Sheet, options: ReadOptions, holds: str | None) -> bool:
    is_like = any([cell.strip().casefold() for cell in row] == _HEADER for row in sheet.head[:5])
    return bool(_title(sheet)) or (is_like and holds in _HOLDS)


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    title = _title(intake.sheet)
    if title.get("kind", "").casefold().startswith(("cohort", "lexis")):
        raise intake.refusal("it is by year of birth, not by calendar year.")
    holds = title.get("holds", intake.holds or "").casefold()
    subject, unit = _HOLDS[holds]
    frame = _rows(intake, title.get("sex"), unit)
    is_death = subject == ALL_CAUSES and unit == COUNT
    share = 1 / frame.groupby(level=0)["value"].transform("size").to_numpy()
    frame = intake.receive(frame, frame["value"] * is_death, share)
    frame = intake.drop(frame, frame["year"].isna(), "counts before a change of borders")
    frame = intake.drop(frame, frame["value"].isna(), "rows with no value")
    if unit == RATE:
        is_wild = (frame["age"] >= 100) & (frame["value"] > HIGHEST_RATE)
        why = "rates of the very oldest, who are too few to matter"
        frame = intake.drop(frame, (frame["age"] >= _TOO_OLD) | is_wild, why)
    if holds == "population size":
        intake.entry.caveats.append(JANUARY_COUNTS)
    years = frame["year_end"] - frame["year"]
    frame = frame.assign(
        **({"location": title["place"].strip('" ')} if title else {}),
        year=(frame["year"] + years // 2).astype(int),
        value=frame["value"] / (years if unit == COUNT else 1),
        subject=subject,
        unit=unit,
    )
    yield as_figures(intake.screen(frame))


def _title(sheet: Sheet) -> dict[str, str]:
    for row in sheet.head[:3]:
        # Its commas may have been taken for delimiters.
        if match := _TITLE.match(
            ", ".join(filter(None, (clean(cell).strip(" ,") for cell in row)))
        ):
            return {key: text for key, text in match.groupdict().items() if text}
    return {}


def _rows(intake: Intake, sex: str | None, unit: str) -> pd.DataFrame:
    """Return a row for each year, age and sex. A life table has its sex in the title."""
    kind = Number("rate" if unit == RATE else "count", 0)
    columns = [
        Column("year", Label(_years, "band", strict=True)),
        tables.AGE,
        tables.SEX,
        Column("value", kind, ("mx",), suppressible=True),
    ]
    # HMD always writes a decimal point, but a spreadsheet may have saved the file since.
    is_original = intake.sheet.delimiter == "\t" and "." in "".join(intake.sheet.head[-1])
    options = replace(
        intake.options,
        decimal=intake.options.decimal or ("point" if is_original else None),
        fill={**intake.options.fill, **({"sex": sex} if sex else {})},
    )
    table = tables.read_table(intake.sheet, columns, options)
    intake.entry.notes += [note for note in table.notes if note.code != "wide-table"]
    frame = plain_keys(table).frame
    return frame.assign(year=frame["year"].where(frame["year"] > 0, np.nan))


def _years(text: str) -> tuple[float, float]:
    """Parse `2011` or `2010-2014`. Where borders changed, `1959-` is before and `1959+` after."""
    if re.fullmatch(r"\d{4}-", text):
        return 0, 1
    first, _, last = text.removesuffix("+").partition("-")
    if re.fullmatch(r"17\d\d", first):  # Sweden's series is older than `parse_year` allows
        return int(first), int(last or first) + 1
    return parse_year(first), parse_year(last or first) + 1

"""WHO's Global Health Observatory, as its portal, its two APIs and data.who.int give it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import FIRST_ADULT_AGE
from smokecast.files.tables import BOTH, NUMBER, TEXT, Column, Label, parse_sex
from smokecast.files.tables.labels import AGE_STANDARDISED, or_none, parse_year
from smokecast.importers.intake import CURRENT, SHARE, Intake, as_figures
from smokecast.support.spelling import fold

KIND = "WHO GHO export"
CITATION = "World Health Organization, Global Health Observatory"
ADVICE = (
    "From the Global Health Observatory, download the non-age-standardized 'Estimate of current "
    "tobacco smoking prevalence (%)' (M_Est_smk_curr) by sex, as CSV. Better still, put a "
    "national survey by age and sex in the dataset as prevalence.csv."
)
#: Each column's header in the portal, the OData API, the older API, and data.who.int.
INDICATOR = ("IndicatorCode", "GHO (CODE)", "GHO", "IND_CODE", "Indicator", "GHO (DISPLAY)")
LOCATION = (
    "SpatialDimValueCode", "SpatialDim", "COUNTRY (CODE)", "COUNTRY", "COUNTRY (DISPLAY)",
    "GEO_NAME_SHORT", "Location",
)  # fmt: skip
YEAR = ("Period", "TimeDim", "YEAR (CODE)", "YEAR (DISPLAY)", "YEAR", "DIM_TIME")
_SEX = ("Dim1", "SEX (CODE)", "SEX (DISPLAY)", "SEX", "DIMENSION (CODE)", "DIM_SEX")
VALUES = {
    "value": ("FactValueNumeric", "NumericValue", "Numeric", "PERCENT_POP_N", "AMOUNT_N"),
    "lower": ("FactValueNumericLow", "Low", "PERCENT_POP_NL", "AMOUNT_NL"),
    "upper": ("FactValueNumericHigh", "High", "PERCENT_POP_NU", "AMOUNT_NU"),
}
_MARKS = {
    "factvaluenumeric", "spatialdim", "ghocode", "ghodisplay", "gho", "dimgeocodem49",
    "firsttooltip",
}  # fmt: skip
#: Other indicators in the same file have periods, and dimensions other than sex.
ANY_PERIOD = Label(partial(or_none, parse_year), "whole")
_SMOKING = ("m est smk curr", "estimate of current tobacco smoking prevalence %")
_OTHER = "indicators other than current tobacco smoking, such as any tobacco use or daily smoking"


def recognises(header: dict[str, str]) -> bool:
    return len(header) > 3 and not _MARKS.isdisjoint(header)


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    intake.entry.states_units = True
    for piece in intake.stream(_columns(intake)):
        frame = intake.receive(piece)
        for why in (AGE_STANDARDISED, _OTHER):
            frame = intake.drop(frame, frame["indicator"] == why, why)
        if frame.empty:
            continue
        if "value" not in frame:
            raise intake.refusal("it has no column of plain numbers.")
        frame = intake.drop(frame, frame["value"].isna(), "rows with no value")
        frame = intake.drop(frame, frame["location"].isna(), "groups of countries")
        frame = intake.drop(frame, frame["year"].isna(), "rows that are not for one year")
        frame = without_projections(intake, frame)
        frame = frame.assign(
            age=float(FIRST_ADULT_AGE),
            age_end=np.inf,
            sex=frame["sex"].astype(object).fillna(BOTH) if "sex" in frame else BOTH,
            subject=CURRENT,
            unit=SHARE,
            **{name: frame[name] / 100 for name in VALUES if name in frame},
        )
        yield as_figures(intake.screen(frame))


def without_projections(intake: Intake, frame: pd.DataFrame) -> pd.DataFrame:
    why = f"years after {intake.base_year}, for which WHO projects a trend"
    return intake.drop(frame, frame["year"] > intake.base_year, why)


def _columns(intake: Intake) -> list[Column]:
    keys = [
        *intake.column("indicator", Label(_indicator, strict=True), *INDICATOR),
        *intake.column("location", TEXT, *LOCATION, blank=True),
        *intake.column("year", replace(ANY_PERIOD, strict=True), *YEAR, blank=True),
    ]
    if len(keys) < 3:
        raise intake.refusal("it lacks a column for the indicator, the country or the year.")
    return [
        *keys,
        *intake.column("sex", Label(partial(or_none, parse_sex)), *_SEX, blank=True),
        *(
            column
            for name, headers in VALUES.items()
            for column in intake.column(name, NUMBER, *headers, suppressible=True)
        ),
    ]


def _indicator(text: str) -> str:
    if fold(text) in _SMOKING:
        return CURRENT
    return AGE_STANDARDISED if re.search(r"(?<!non )age standardi|\bstd$", fold(text)) else _OTHER

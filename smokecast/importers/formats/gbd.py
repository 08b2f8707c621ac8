"""IHME's tables: exports of the GBD Results Tool, and tables of draws."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.checks import HIGHEST_RATE
from smokecast.datasets.world.locations import gbd_location_ids
from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import AGES, age_label
from smokecast.domain.causes import TYPE_2_DIABETES
from smokecast.domain.places.imported import NO_COUNTRY
from smokecast.errors import InputError
from smokecast.files import tables
from smokecast.files.tables import TEXT, Column, Label, Number
from smokecast.files.tables.labels import (
    AGE_STANDARDISED,
    UNSTATED_AGE,
    or_none,
    parse_any_age,
    parse_any_sex,
)
from smokecast.importers.intake import (
    COUNT,
    CURRENT,
    DEATH_SUBJECTS,
    FORMER,
    NOT_OUR_CAUSES,
    POPULATION,
    RATE,
    SHARE,
    TYPE_2,
    YLD_SUBJECTS,
    Intake,
    as_figures,
    draw_names,
    relabel,
)
from smokecast.support.spelling import fold

KIND = "GBD table"
CITATION = "Institute for Health Metrics and Evaluation, Global Burden of Disease Study"
ADVICE = (
    "From the GBD Results Tool (vizhub.healthdata.org/gbd-results), download the estimate 'Cause "
    "of death or injury' with measure Deaths, metrics Number and Rate, All causes and the level 3 "
    "causes, your countries, five-year age groups, and Male and Female. For illness, add the "
    "measure YLDs, and the causes Low back pain, Cataract and Age-related macular degeneration."
)
DEATHS = "deaths"
#: What `--holds` may say: the measure and its unit.
HOLDS = {
    DEATHS: (DEATHS, COUNT),
    "death-rate": (DEATHS, RATE),
    POPULATION: (POPULATION, COUNT),
    CURRENT: (CURRENT, SHARE),
    FORMER: (FORMER, SHARE),
}

_YLDS, _PROPORTION, _OTHER = "ylds", "proportion", "other"
_MEASURES = {
    **dict.fromkeys(("1", "deaths", "death"), DEATHS),
    **dict.fromkeys(("3", "yld", "ylds", "ylds years lived with disability"), _YLDS),
    **dict.fromkeys(("44", "population"), POPULATION),
    **dict.fromkeys(("5", "18", "prevalence", "proportion", "smoking prevalence"), _PROPORTION),
}
_METRICS = {"1": COUNT, "number": COUNT, "2": SHARE, "percent": SHARE, "3": RATE, "rate": RATE}
_AGE_IDS = {
    1: "<5", 2: "0-6 days", 3: "7-27 days", 4: "28-364 days", 21: "80+", 22: "all ages",
    23: "5-14", 24: "15-49", 25: "50-69", 26: "70+", 27: "age-standardised", 28: "<1", 29: "15+",
    30: "80-84", 31: "85-89", 32: "90-94", 33: "95-99", 34: "2-4", 42: "<28 days", 158: "<20",
    160: "85+", 235: "95+", 238: "12-23 months", 388: "1-5 months", 389: "6-11 months",
    **{5 + rank: age_label(age) for rank, age in enumerate(AGES[1:17].tolist())},
}  # fmt: skip
_UNKNOWN_AGE = (-3.0, -3.0)


def recognises(header: dict[str, str]) -> bool:
    def has(*starts: str) -> bool:
        return any(key.startswith(starts) for key in header)

    if "draw0" in header:
        return has("age")
    return "val" in header and has("location") and has("measure", "metric", "agegroupid")


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    if intake.find("draw_0"):
        intake.entry.kind = "table of draws"
        intake.entry.citation = "Draws in IHME's layout"
    if intake.find("year_start"):
        raise intake.refusal("it holds changes between years, not levels.")
    # The Results Tool gives rates per 100,000. IHME's other tables may give them per person.
    is_export = intake.find("year") and intake.find("val")
    per = intake.options.rate_per or (1e5 if is_export else None)
    columns = _columns(intake)
    _require(intake, {column.name for column in columns})
    for piece in intake.stream(columns):
        frame = _usable(intake, _described(intake, _with_value(piece)))
        is_rate = (frame["unit"] == RATE).to_numpy()
        if per is None and is_rate.any():
            per = 1e5 if frame["value"][is_rate].max() > HIGHEST_RATE else 1
            intake.entry.notes.note(
                "rates-per",
                "{file}: rates were read as per {per:,.0f}. If they are not, {remedy}.",
                file=intake.sheet.name,
                per=per,
                remedy=intake.options.remedy("rate_per", "100000", "1"),
            )
        frame = as_figures(frame)
        frame.loc[is_rate, ["value", "lower", "upper"]] /= per or 1
        yield frame


def _require(intake: Intake, names: set[str]) -> None:
    """Ask in one message for all that a table which was edited no longer says."""
    says_unit = "metric" in names or "cause" not in names
    is_clear = intake.holds or ("measure" in names and says_unit)
    intake.require(
        names, {} if is_clear else {f"what its numbers are ({', '.join(HOLDS)})": "--holds deaths"}
    )


def _columns(intake: Intake) -> list[Column]:
    def coded(name: str, parse: Callable[[str], Any], *others: str, **traits: Any) -> list[Column]:
        # Ids come first: names may be in any of the tool's languages.
        headers = (f"{name}_id", f"{name}_name", name, *others)
        # A join in R or pandas leaves its first table's columns with an x at the end.
        headers += tuple(f"{header}_x" for header in headers)
        kind = Label(lambda text: parse(text.removesuffix(".0")), strict=True)
        return intake.column(name, kind, *headers, **traits)

    kind = tables.SHARE if intake.holds in (CURRENT, FORMER) else Number("count")
    bounds = [intake.column(end, kind, end, like="value", blank=True) for end in ("lower", "upper")]
    values = [*intake.column("value", kind, "val", blank=True), *bounds[0], *bounds[1]]
    return [
        *coded("location", str, "ihme_loc_id", "iso3"),
        *intake.column("place_name", TEXT, *["location_name"] * bool(intake.find("location_id"))),
        *coded("sex", parse_any_sex, "sex_label"),
        *_age_columns(intake),
        *intake.column("year", tables.YEAR.kind, "year", "year_id"),
        *coded("measure", _measure),
        *coded("metric", lambda text: _METRICS.get(fold(text), _OTHER)),
        *coded("cause", _cause, blank=True),
        *coded("rei", str, "risk", blank=True),
        *coded("population_group", fold),
        *coded("scenario", str.casefold),
        *intake.column("people", Number(least=0), "population", "pop", suppressible=True),
        *([Column("draw", kind, numbered=True)] if intake.find("draw_0") else values),
    ]


def _age_columns(intake: Intake) -> list[Column]:
    ids, names = ["age_id", "age_group_id"], ["age_name", "age_group_name", "age_group"]
    # An export of ids alone may have the same header as one of names.
    (ids if _has_numbers(intake, intake.find("measure")) else names).append("age")
    by_id = intake.column("age", Label(_age_by_id, "band", strict=True), *ids)
    parse = _age_if_known if by_id else _age_by_name
    by_name = intake.column("named" if by_id else "age", Label(parse, "band", strict=True), *names)
    if not by_id + by_name:
        raise intake.refusal("it has no age groups.")
    return by_id + by_name


def _has_numbers(intake: Intake, header: str | None) -> bool:
    rows = iter(intake.sheet.head)
    for row in rows:
        if header in (cells := [cell.strip() for cell in row]):
            index = cells.index(header)
            return any(row[index].strip()[:1].isdigit() for row in rows if len(row) > index)
    return False


def _measure(text: str) -> str:
    return AGE_STANDARDISED if "standardi" in fold(text) else _MEASURES.get(fold(text), _OTHER)


def _cause(text: str) -> str:
    if fold(text) in (fold(TYPE_2), str(TYPE_2_DIABETES.gbd_id), "type 2 diabetes"):
        return TYPE_2
    # GBD's list has names that differ from ours by a word.
    name = or_none(tables.parse_cause, re.sub("(?i)peripheral vascular", "Peripheral artery", text))
    return name if name and name in (*DEATH_SUBJECTS, *YLD_SUBJECTS) else _OTHER


def _age_by_id(text: str) -> tuple[float, float]:
    if not re.fullmatch(r"\d+(\.0)?", text):
        raise ValueError("is not one of GBD's age ids.")
    label = _AGE_IDS.get(int(float(text)))
    return parse_any_age(label) if label else _UNKNOWN_AGE


def _age_by_name(text: str) -> tuple[float, float]:
    band = UNSTATED_AGE if "birth" in fold(text) else parse_any_age(text)
    if np.isnan(band[1]):
        raise ValueError("could be an age or an id. Write 35-39, or head the column age_group_id.")
    return band


def _age_if_known(text: str) -> tuple[float, float]:
    start, end = or_none(parse_any_age, text) or _UNKNOWN_AGE
    return start, start + 1 if np.isnan(end) else end


def _with_value(frame: pd.DataFrame) -> pd.DataFrame:
    """Give a table of draws their mean and 95% bounds."""
    if not (names := draw_names(frame)):
        return frame
    draws = frame[names].to_numpy(float)
    lower, upper = np.percentile(draws, [2.5, 97.5], axis=1)
    return frame.copy().assign(value=draws.mean(axis=1), lower=lower, upper=upper)


def _described(intake: Intake, frame: pd.DataFrame) -> pd.DataFrame:
    """Give each row a measure and a unit, and enter it in the accounts."""
    measure, unit = HOLDS.get(intake.holds or "", (None, None))
    if "measure" not in frame and measure:
        frame = frame.assign(measure=measure)
    elif unit == SHARE and "cause" not in frame:
        said = relabel(frame["measure"], lambda text: measure if text == _PROPORTION else text)
        frame = frame.assign(measure=said)
    if unit == SHARE and frame["measure"].isin([DEATHS, POPULATION]).any():
        raise InputError(
            f"{intake.sheet.name} holds deaths or population, not {measure} smoking. Give --holds "
            "one word for each file."
        )
    if "metric" in frame and unit != SHARE:
        unit = frame["metric"]
    if "measure" not in frame or (unit is None and frame["measure"].isin([DEATHS, _YLDS]).any()):
        raise InputError(
            f"{intake.sheet.name} does not say what its numbers are: it lacks a measure or a "
            f"metric column. Add --holds with one of {', '.join(HOLDS)}."
        )
    frame = frame.assign(unit=COUNT if unit is None else unit)
    is_count = (frame["measure"] == DEATHS) & (frame["unit"] == COUNT)
    return intake.receive(frame, np.where(is_count, frame["value"], 0))


def _usable(intake: Intake, frame: pd.DataFrame) -> pd.DataFrame:
    drop, is_smoking = intake.drop, intake.holds in (CURRENT, FORMER)
    frame = drop(frame, frame["measure"] == AGE_STANDARDISED, AGE_STANDARDISED)
    if "cause" not in frame:
        why = "a prevalence of something unnamed (if it is smoking, add --holds current or former)"
        frame = drop(frame, frame["measure"] == _PROPORTION, why)
    is_other = frame["measure"].isin([_OTHER, _PROPORTION]) | (frame["unit"] == _OTHER)
    is_other |= (frame["measure"] == POPULATION) & (frame["unit"] != COUNT)
    frame = drop(frame, is_other, "measures other than deaths and YLDs, such as DALYs or YLLs")
    is_share = (frame["measure"] == _YLDS) & (frame["unit"] == SHARE)
    frame = drop(frame, is_share, "YLDs as a percentage (download Number or Rate)")
    if "rei" in frame and not is_smoking:
        frame = drop(frame, frame["rei"].notna(), "only the deaths attributed to a risk factor")
    if "population_group" in frame:
        is_whole = frame["population_group"].isin(["1", "all population"])
        frame = drop(frame, ~is_whole, "population groups other than All Population")
    if "scenario" in frame:
        is_reference = frame["scenario"].isin(["0", "reference", "past"])
        frame = drop(frame, ~is_reference, "scenarios other than the reference")
    frame = drop(frame, frame["value"].isna(), "rows with no value")
    frame = _with_subject(intake, frame)
    if "named" in frame:
        unknown = frame["age"] == _UNKNOWN_AGE[0]
        frame.loc[unknown, ["age", "age_end"]] = frame.loc[unknown, ["named", "named_end"]].values
    why = "age groups whose ids are not known (download with names)"
    frame = drop(frame, frame["age"] == _UNKNOWN_AGE[0], why)
    frame = intake.screen(_with_places(frame), first_year=0 if is_smoking else FIRST_YEAR)
    if (negative := frame["value"] < 0).any():
        row = frame["row"][negative].iloc[0]
        raise InputError(f"{intake.sheet.name}, row {row}: the value is negative. Correct it.")
    # A forecast samples only smoking from draws; for the rest, it takes their spread.
    return frame if is_smoking else frame.drop(columns=draw_names(frame))


def _with_subject(intake: Intake, frame: pd.DataFrame) -> pd.DataFrame:
    is_death, is_yld = ((frame["measure"] == name).to_numpy() for name in (DEATHS, _YLDS))
    if "cause" not in frame:
        if (is_death | is_yld).any():
            remedy = intake.options.remedy("fill.cause", '"All causes"')
            verb = "died of" if is_death.any() else "had"
            raise InputError(
                f"{intake.sheet.name} does not say what these people {verb}. Give it a column "
                f"cause_name or, if all its rows are for one, {remedy} (or that cause)."
            )
        return frame.assign(subject=frame["measure"])
    causes = frame["cause"]
    frame = frame.assign(subject=causes if is_death.all() else causes.astype(object).where(
        is_death, frame["measure"].astype(object)
    ))  # fmt: skip
    if is_yld.any():
        frame["subject"] = frame["subject"].mask(is_yld, causes.astype(object).map(YLD_SUBJECTS))
    is_other = (is_death & ~causes.isin(DEATH_SUBJECTS)) | (is_yld & ~causes.isin(YLD_SUBJECTS))
    return intake.drop(frame, is_other, NOT_OUR_CAUSES)


def _with_places(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn GBD's ids into ISO codes. They, unlike names, tell Georgia from Georgia."""
    if "location" not in frame:
        return frame
    named = frame.drop_duplicates("location")
    names = dict(zip(named["location"], named.get("place_name", ()), strict=False))

    def label(text: str) -> str:
        if not text.isdigit():
            return text
        name = names.get(text, "Global" if text == "1" else f"GBD location {text}")
        return gbd_location_ids().get(int(text), NO_COUNTRY + name)

    return frame.assign(location=relabel(frame["location"], label))

"""Exports of CDC WONDER's mortality databases, tab-delimited or CSV.

What the rows describe is partly in the footer, which lists the query.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import pandas as pd

from smokecast.datasets.deaths.icd10 import parse_codes
from smokecast.domain.age_and_sex import FIRST_RISK_AGE, SEXES
from smokecast.domain.places.imported import NO_COUNTRY
from smokecast.files import tables
from smokecast.files.tables import TEXT, Column, Label
from smokecast.files.tables.columns import ANY_AGE, ANY_SEX
from smokecast.files.tables.labels import clean, parse_year
from smokecast.importers.formats.registry import CodedDeaths
from smokecast.importers.intake import Intake, relabel
from smokecast.support.spelling import fold

KIND = "CDC WONDER export"
CITATION = "Centers for Disease Control and Prevention, CDC WONDER"
ADVICE = (
    "At wonder.cdc.gov, query Underlying Cause of Death for whole years and all people, grouped "
    "by Sex, Five-Year Age Groups and Cause of death. For states, group by State, Sex, Ten-Year "
    "Age Groups and ICD-10 113 Cause List."
)
_COUNTRY = "USA"
#: WONDER's groupings by what they give, the finest first.
_GROUPINGS = {
    "location": ("county", "state", "census division", "hhs region", "census region"),
    "sex": ("sex", "gender"),
    "age": ("single year ages", "five year age groups", "ten year age groups", "age group"),
    "year": ("year",),
    "icd10": (
        "cause of death", "icd 10 113 cause list", "15 leading causes of death",
        "icd sub chapter", "icd chapter",
    ),
}  # fmt: skip
#: Groupings that part the dead without overlap, and can be summed over.
_PARTS = re.compile(r"race|hispanic|urbanization|place of death|autopsy|weekday|education")
#: Lines of the query that do not narrow it.
_SETTINGS = re.compile(r"title|group by|show |calculate|rate options|standard population")
_PREFIX = re.compile(r"^(ucd|underlying|residence|occurrence) ")
_PARTIAL_YEAR = 0
#: WONDER hides counts under this. If counts under twice this hold more than `_MOST_IN_SMALL` of
#: adults' deaths, the hidden ones are taken to matter.
_HIDDEN_UNDER, _MOST_IN_SMALL = 10, 0.03


@dataclass
class _Query:
    """What the footer says of all rows."""

    dataset: str = ""
    sexes: list[str] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    years: list[int] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)


def recognises(header: dict[str, str]) -> bool:
    is_grouped = any(f"{key}code" in header for key in header)
    return is_grouped and (next(iter(header)) == "notes" or {"deaths", "cruderate"} <= {*header})


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    keys = _key_columns(intake)
    values = intake.column("deaths", tables.COUNT, "Deaths", suppressible=True)
    if not values:
        raise intake.refusal("it has no column of deaths.")
    values += intake.column("people", tables.COUNT, "Population", suppressible=True, like="deaths")
    table = intake.read([*keys, *values])
    intake.entry.notes += [note for note in table.notes if note.code != "rows-skipped"]
    query = _query(intake, table.remarks)
    frame = intake.receive(table.frame, table.frame["deaths"])
    frame = _without_totals(intake, frame, keys, query)
    frame, years = _with_query(intake, frame, query)
    deaths = CodedDeaths(intake, [key.name for key in keys if key.name.startswith("part")])
    frame = _without_thin(intake, deaths.latest(intake.screen(frame, _COUNTRY)))
    if frame.empty:
        return
    figures = deaths.figures(frame, may_be_complete=not query.causes)
    deaths.finish()
    yield figures.assign(value=figures["value"] / years, people=figures["people"] / years)


def _key_columns(intake: Intake) -> list[Column]:
    grouped = {
        _PREFIX.sub("", fold(text)): text
        for key, text in intake.header.items()
        if f"{key}code" in intake.header
    }
    known = [name for names in _GROUPINGS.values() for name in names]
    parts = [text for name, text in grouped.items() if name not in known]
    for text in parts:
        if re.match("multiple|mcd", fold(text)):
            raise intake.refusal("it counts a death under every cause on its certificate.")
        if not _PARTS.search(fold(text)):
            raise intake.refusal(f"it is grouped by '{text}', which cannot be used.")
    kinds = {
        "location": Label(strict=True),
        "sex": ANY_SEX.kind,
        "age": ANY_AGE.kind,
        "year": Label(_year, "whole", strict=True),
        "icd10": Label(_codes, strict=True),
    }
    columns = []
    for key, names in _GROUPINGS.items():
        # Only the lists of causes have their codes in their names. Age's code 1 means under 1.
        coded = [name for name in names if key == "icd10" and not re.search("113|15", name)]
        headers = (grouped[name] + " Code" * (name in coded) for name in names if name in grouped)
        columns += intake.column(key, kinds[key], *headers, blank=True)
    for rank, text in enumerate(parts):
        columns += intake.column(f"part{rank}", Label(strict=True), text, blank=True)
    if "age" not in intake.options.columns:
        raise intake.refusal("it is not grouped by age.")
    return [*columns, *intake.column("note", TEXT, "Notes", blank=True)]


def _year(text: str) -> int:
    return _PARTIAL_YEAR if "partial" in text else parse_year(text.split(" (")[0])


def _codes(text: str) -> str:
    # The provisional database withholds the causes of recent injury deaths.
    text = "Residual" if re.match("999|Data not shown", text) else text
    parse_codes(text)
    return text


def _query(intake: Intake, remarks: Sequence[str]) -> _Query:
    query = _Query()
    for name, text in _parameters(remarks):
        key, items = _PREFIX.sub("", fold(name)), [item.strip() for item in text.split(";")]
        if key == "dataset":
            query.dataset = text
            intake.entry.citation += f": {text}"
        elif key in _GROUPINGS["sex"]:
            query.sexes = items
        elif re.fullmatch(r"states?|(census|hhs) regions?", key):
            query.places = [re.sub(r" \([\w-]+\)$", "", item) for item in items]
        elif re.match("year", key):
            # A year that is not over can be left out only if it has rows of its own.
            marks = "( and partial)?" * ("year" in intake.options.columns)
            if not all(re.fullmatch(rf"\d{{4}}( \(provisional{marks}\))?", item) for item in items):
                raise intake.refusal(f"it covers only part of a year ({text[:60]}).")
            query.years = [int(item[:4]) for item in items]
        elif re.match("icd|cause of death", key):
            query.causes = items
        elif not (_SETTINGS.match(key) or re.search(r"\bages?\b", key) or fold(text) == "all"):
            raise intake.refusal(f"it holds only some of the deaths ({name}: {text[:60]}).")
    if "cancer statistics" in fold(query.dataset):
        raise intake.refusal(f"it is from the database {query.dataset}.")
    return query


def _parameters(remarks: Sequence[str]) -> list[list[str]]:
    """Return the name and text of the dataset and each parameter. Long ones run over lines."""
    found: list[list[str]] = []
    for line in map(clean, remarks):
        if found and line.startswith("---"):
            break
        named = re.fullmatch(r"([\w /,-]{3,70}):(?: (.*))?", line)
        if named and (found or named[1] == "Dataset"):
            found.append([named[1], named[2] or ""])
        elif found:
            found[-1][1] += f" {line}"
    return [pair for pair in found if pair[0] != "Query Parameters"]


def _without_totals(
    intake: Intake, frame: pd.DataFrame, keys: list[Column], query: _Query
) -> pd.DataFrame:
    """Leave out subtotals, except those over causes alone, which are all deaths."""
    names = [key.name for key in keys if key.name not in ("note", "icd10")]
    frame = intake.drop(frame, frame[names].isna().any(axis=1), "totals over ages, sexes or others")
    if "icd10" not in frame:
        return frame
    # With two groupings by cause, a blank in the finer is a subtotal of the coarser.
    is_nested = sum(bool(re.search("icd|cause", key)) for key in intake.header) > 2
    if is_nested or query.causes:
        frame = intake.drop(frame, frame["icd10"].isna(), "totals over causes")
    return frame.assign(icd10=frame["icd10"].astype(object).fillna("Total"))


def _with_query(intake: Intake, frame: pd.DataFrame, query: _Query) -> tuple[pd.DataFrame, int]:
    """Give rows what only the footer says, and return how many years each one pools."""
    if not query.dataset:
        if "icd10" not in frame:
            raise intake.refusal("without its footer, it does not say which causes it counts.")
        intake.entry.warn(
            "wonder-footer-lost",
            "{file} has lost its footer, so its query is not known. It is taken to cover all "
            "people, and one year at a time.",
        )
    if "icd10" not in frame:
        frame = frame.assign(icd10=_chosen_codes(intake, query.causes))
    if "sex" not in frame and query.dataset:
        sexes = [sex for sex in SEXES if sex in map(fold, query.sexes)]
        frame = frame.assign(sex=sexes[0] if len(sexes) == 1 else tables.BOTH)
    if "location" in frame:
        frame = frame.assign(location=relabel(frame["location"], NO_COUNTRY.__add__))
    elif query.dataset:
        place = NO_COUNTRY + " and ".join(query.places)
        frame = frame.assign(location=place if query.places else _COUNTRY)
    if "year" in frame:
        return intake.drop(frame, frame["year"] == _PARTIAL_YEAR, "a year that is not over"), 1
    return _pooled(intake, frame, query) if query.dataset else (frame, 1)


def _chosen_codes(intake: Intake, causes: list[str]) -> str:
    """Return the causes of the query as one list of codes."""
    lists = []
    for cause in causes:
        listed = re.match(r"\*?[A-Z]\d\d[\w.*-]*(?= \(|$)", cause) or re.search(
            r"(?<=\()\*?[A-Z]\d\d[^()]*(?=\)$)", cause
        )
        if not listed:
            raise intake.refusal(f"its query's cause '{cause[:60]}' has no ICD-10 codes.")
        lists.append(listed[0])
    try:
        return _codes(", ".join(lists) or "Total")
    except ValueError:
        raise intake.refusal("the causes in its query are not ICD-10 codes.") from None


def _pooled(intake: Intake, frame: pd.DataFrame, query: _Query) -> tuple[pd.DataFrame, int]:
    years = query.years
    if not years:
        if not (span := re.search(r"(\d{4})-(\d{4})", query.dataset)):
            raise intake.refusal("it does not say which years it covers.")
        years = list(range(int(span[1]), int(span[2]) + 1))
    middle = int(sum(years) / len(years) + 0.5)
    if years[1:]:
        gives = f"their yearly means stand for the middle year, {middle}"
        if middle < intake.base_year and "location" in frame and {*frame["location"]} == {_COUNTRY}:
            gives = (
                f"they give cause shares for the middle year, {middle}, which are set on the "
                "built-in all-cause rates and population"
            )
        intake.entry.caveats.note(
            "wonder-years-pooled",
            "The WONDER data pool {first}-{last}, so {gives}.",
            first=min(years),
            last=max(years),
            gives=gives,
        )
    return frame.assign(year=middle), len(years)


def _without_thin(intake: Intake, frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out the locations whose hidden cells would bias their deaths, and tell of the rest."""
    is_adult = (frame["age"] >= FIRST_RISK_AGE) & (frame["icd10"] != "Total")
    adults = frame["deaths"].fillna(_HIDDEN_UNDER / 2).where(is_adult)
    small = adults.where(adults < 2 * _HIDDEN_UNDER)
    sums = pd.DataFrame({"small": small, "all": adults}).groupby(frame["location"], observed=True)
    is_thin = sums["small"].transform("sum") > _MOST_IN_SMALL * sums["all"].transform("sum")
    why = "places with so few deaths in each row that many are hidden (pool years, or causes)"
    frame = intake.drop(frame, is_thin, why)
    if intake.options.suppressed is None and len(frame):
        shown, name = int(frame["deaths"].isna().sum()), intake.entry.name
        cells = f" (rows of {name} marked so: {shown:,})" if shown else ""
        share = small[~is_thin].sum() / max(adults[~is_thin].sum(), 1)
        size = (
            f" Counts under {2 * _HIDDEN_UNDER} hold {share:.1%} of adults' deaths in {name}, and "
            "the hidden ones may hold as much again."
        )
        intake.entry.notes.note(
            "wonder-suppresses",
            "WONDER suppresses counts under {limit}{cells}. Their deaths are missing unless a "
            "total holds them, so rare causes run low.{size}",
            limit=_HIDDEN_UNDER,
            cells=cells,
            size=size * bool(share >= 0.005),
        )
    return frame

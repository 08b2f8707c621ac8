"""The nine causes of Rey-Brandariz et al. (2023), and their risks: published, or the user's."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import pandas as pd

from smokecast.attribution.inputs import FIRST_AGE, BandTable, Files
from smokecast.datasets.deaths.causes import NINE_CAUSES, CauseCodes, codes_of, parse_cause_or_codes
from smokecast.datasets.model import Source
from smokecast.datasets.published import PUBLISHED
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.plausibility import Figure, doubts
from smokecast.errors import InputError
from smokecast.files.tables import (
    AGE,
    BOTH,
    RATE,
    SEX,
    Column,
    Label,
    Number,
    Problems,
    check_bands,
)
from smokecast.support.notes import Notes

LUNG_CANCER = "Lung cancer"
CAUSES = tuple(NINE_CAUSES)
BROAD_GROUPS = {
    "Cancers": CAUSES[:2],
    "Cardiovascular diseases and diabetes": CAUSES[2:7],
    "Respiratory diseases": CAUSES[7:],
}

# Our own choice: the codes without which a cause is incomplete, and the neighbours with few
# deaths that short lists put in one row with it (C18-C21, J40-J44 with J47).
_MAIN_AND_NEAR = {
    LUNG_CANCER: ("C34", ""),
    "Other cancers": ("C15-C16, C18, C22, C25, C67", "C21, C66"),
    "Ischemic heart disease": ("I21, I25", ""),
    "Other heart disease": ("I48, I50", "I03-I04, I29, I52"),
    "Cerebrovascular disease": ("I61, I63", ""),
    "Other vascular disease": ("I70-I71", "I79"),
    "Diabetes mellitus": ("E11", ""),
    "Influenza, pneumonia, tuberculosis": ("J18", "B90"),
    "COPD": ("J44", "J47"),
}
GROUPS = {name: CauseCodes.of(codes, *_MAIN_AND_NEAR[name]) for name, codes in NINE_CAUSES.items()}


PER = 100_000
_PAPER = "Rey-Brandariz et al., Annals of Epidemiology 2023"
METHODS_SOURCE = Source("methods and causes", f"{_PAPER}, doi:10.1016/j.annepidem.2023.04.002")
RISKS_SOURCE = Source(
    "relative risks",
    f"US Surgeon General 2014, from {_PAPER}, Table S3, with two risks of COPD corrected",
)
RATES_SOURCE = Source(
    "reference lung cancer rates",
    f"Cancer Prevention Study II (Peto et al., Lancet 1992), from {_PAPER}, Table S4",
)

_RISK = Number(least=0.01)
_RATES = (
    SEX,
    AGE,
    Column("never_smokers", RATE, ("never",)),
    Column("smokers", RATE, ("current", "current smokers")),
)


def group_of(name: str) -> str | None:
    """Return which of the nine a cause of the forecast counts in, if any."""
    codes = codes_of(name)
    return next((cause for cause, group in GROUPS.items() if codes <= group.codes), None)


def one_of_nine(text: str) -> str:
    """Return the one of the nine causes that `text` stands for whole."""
    try:
        codes = codes_of(parse_cause_or_codes(text))
    except ValueError:
        codes = None
    for cause, group in GROUPS.items():
        if codes == group.codes:
            return cause
    raise ValueError(f"is not one of the nine causes: {'; '.join(CAUSES)}.")


_RISKS = (
    Column("cause", Label(one_of_nine), ("cause name", "cause of death")),
    SEX,
    AGE,
    Column("rr_current", _RISK, ("current", "rr smokers")),
    Column("rr_former", _RISK, ("former", "rr ex smokers")),
)


def relative_risks(files: Files) -> BandTable:
    """Return the published risks, with the user's in place of each cause and sex that they give."""
    keys = ("cause", "sex")
    published = _published("relative_risks", _RISKS, keys)
    if "risks" not in files.paths:
        return BandTable("the relative risks", published.frame)
    own = _read(files, "risks", _RISKS, keys)
    frame = _overlay(own.frame, published.frame, keys)
    for column in ("rr_current", "rr_former"):
        figures = _beside("risk-far", column, own, published, keys, lambda risks: risks.mean())
        files.notes.extend(doubts(figures))
    pairs = len(own.frame[list(keys)].drop_duplicates())
    if pairs < len(CAUSES) * len(SEXES):
        files.notes.note(
            "some-risks-given",
            "{file} gives {pairs} of the {total} pairs of cause and sex. The others keep the "
            "published risks.",
            file=own.name,
            pairs=pairs,
            total=len(CAUSES) * len(SEXES),
        )
    return BandTable(f"the relative risks ({own.name})", frame)


def reference_rates(files: Files) -> BandTable:
    """Return lung cancer death rates per person in smokers and never smokers."""
    table = "reference_rates"
    published = _published(table, _RATES, ("sex",))
    if table not in files.paths:
        return BandTable("the reference rates", published.frame)
    own = _read(files, table, _RATES, ["sex"])
    if own.frame["smokers"].sum() <= own.frame["never_smokers"].sum():
        raise InputError(
            f"{own.name}: never smokers have the higher rates. Are the columns swapped?"
        )
    for column in ("smokers", "never_smokers"):
        figures = _beside(
            "reference-rates-far", column, own, published, ["sex"], lambda rates: PER * rates.max()
        )
        for figure in figures:
            if figure.is_refused:
                raise InputError(f"{own.name}: {figure.said().text}")
        files.notes.extend(doubts(figures))
    if own.frame["sex"].nunique() == 1:
        files.notes.note(
            "one-sex-of-rates",
            "{file} gives one sex. The other keeps CPS-II's rates.",
            file=own.name,
        )
    return BandTable(
        f"the reference rates ({own.name})", _overlay(own.frame, published.frame, ["sex"])
    )


def _beside(
    code: str,
    column: str,
    own: BandTable,
    published: BandTable,
    keys: Sequence[str],
    level: Callable[[Any], pd.Series],
) -> list[Figure]:
    """Return the level of each of the user's series, beside that of the published one."""
    given, known = (level(table.frame.groupby(list(keys))[column]) for table in (own, published))
    rows = pd.DataFrame({"given": given, "known": known}).dropna().reset_index().to_numpy()
    return [
        Figure(code, ours, theirs, f"in '{column}' ({', '.join(key)})", whose="the published")
        for *key, ours, theirs in rows.tolist()
    ]


@cache
def _published(name: str, columns: tuple[Column, ...], keys: tuple[str, ...]) -> BandTable:
    return _read(Files({name: PUBLISHED / f"{name}.csv"}, (), Notes()), name, columns, keys)


def _read(files: Files, name: str, columns: Sequence[Column], keys: Sequence[str]) -> BandTable:
    table = files.read(name, columns, rate_per=PER)
    frame = table.frame[table.frame["age_end"] > FIRST_AGE]
    if frame.empty:
        raise InputError(f"{table.name} has no rows from age {FIRST_AGE}, where the methods start.")
    both = frame["sex"] == BOTH
    frame = pd.concat([frame[~both], *(frame[both].assign(sex=sex) for sex in SEXES)])
    problems = Problems()
    check_bands(frame, keys, table.name, problems, gaps=False)
    problems.raise_if_any()
    return BandTable(table.name, frame)


def _overlay(own: pd.DataFrame, published: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    theirs, ours = (pd.MultiIndex.from_frame(frame[list(keys)]) for frame in (own, published))
    return pd.concat([own, published[~ours.isin(theirs)]])

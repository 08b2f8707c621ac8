"""NHANES, 2003-04 to 2021-23: the demographic (DEMO) and cigarette (SMQ) files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from smokecast.datasets.model import CIGARETTES_PER_DAY, YEARS_SINCE_QUIT
from smokecast.domain.age_and_sex import SEXES
from smokecast.errors import InputError
from smokecast.estimation.survey.microdata import Microdata, codes, read_microdata
from smokecast.estimation.survey.respondents import (
    AGE_STARTED,
    DAYS_PER_MONTH,
    YEARS_PER_UNIT,
    Respondents,
    keep_possible,
)
from smokecast.files.tables import ReadOptions
from smokecast.support.notes import note, some


class _Cycle(NamedTuple):
    #: The name of its file of smoking questions.
    questions: str
    first: int
    #: The year that it stands for.
    year: int
    last: int


_J, _L, _PRE_PANDEMIC = 10, 12, 66
#: By SDDSRVYR.
_CYCLES = {
    number: _Cycle(f"SMQ_{letter}", 1997 + 2 * number, 1998 + 2 * number, 1998 + 2 * number)
    for number, letter in enumerate("CDEFGHIJ", 3)
} | {_PRE_PANDEMIC: _Cycle("P_SMQ", 2017, 2019, 2020), _L: _Cycle("SMQ_L", 2021, 2022, 2023)}
_DESIGN = ["SDDSRVYR", "RIAGENDR", "RIDAGEYR", "WTINT2YR"]
_UNITS = {"SDMVSTRA": "stratum", "SDMVPSU": "psu"}
_STATUS = ["SMQ020", "SMQ040"]
_DETAILS = ["SMD030", "SMQ050Q", "SMQ050U", "SMD641", "SMD650", "SMQ620", "SMQ621"]
#: The pre-pandemic files have their own names for the interview and examination weights.
_RENAMED = {"WTINTPRP": "WTINT2YR", "WTMECPRP": "WTMEC2YR"}
_WEIGHTS = [*_RENAMED, *_RENAMED.values()]
#: The highest real answers. Codes for "refused" and "don't know" lie above them.
_MOST = {"SMD030": 85, "SMQ050Q": 60_000, "SMD641": DAYS_PER_MONTH, "SMD650": 95}
#: From 2013, "50 or more years" since quitting has a code and no unit. It is taken as 55.
_FIFTY_OR_MORE, _TAKEN_AS = 66666, 55
_OR_MAP = "For other surveys, name the variables in a YAML file and add --mapping FILE."
_YOUTH_NOTE = note(
    "nhanes-youth",
    "Under 20 (under 18 from 2013), NHANES counts anyone who smoked in the past 30 days. Older "
    "people count only if they have smoked 100 cigarettes.",
)


def read_nhanes(files: Sequence[Path], options: ReadOptions | None = None) -> Respondents:
    """Return everyone in the cycles of `files`.

    The people also have `daily`, as 1 or 0.
    """
    names = ["SEQN", *_DESIGN, *_UNITS, *_STATUS, *_DETAILS]
    parts = [read_microdata(file, names, _WEIGHTS, options or ReadOptions()) for file in files]
    raw = _joined([_with_usual_weights(part) for part in parts])
    raw = raw.assign(**{name: raw[name].where(raw[name] <= most) for name, most in _MOST.items()})
    people = keep_possible(_people(raw))
    cycles = [_CYCLES[number] for number in raw["SDDSRVYR"].unique()]
    first, last = min(cycle.first for cycle in cycles), max(cycle.last for cycle in cycles)
    notes = [note for part in parts for note in part.notes]
    if people.loc[people["age"] < 18, "current"].notna().any():
        notes.append(_YOUTH_NOTE)
    name = f"NHANES {first}-{last} (US National Center for Health Statistics)"
    return Respondents(name, people, "cig_current_any", notes=tuple(notes))


def _with_usual_weights(part: Microdata) -> Microdata:
    frame = part.frame.copy()
    for own, usual in _RENAMED.items():
        if own in frame:
            frame[usual] = frame[own].fillna(frame[usual]) if usual in frame else frame[own]
    return replace(part, frame=frame)


def _joined(parts: Sequence[Microdata]) -> pd.DataFrame:
    for part in parts:
        if not (_has(part, _DESIGN) or _has(part, _STATUS)):
            raise InputError(f"{part.name} is not an NHANES DEMO or SMQ file. {_OR_MAP}")
    design = _stacked(parts, _DESIGN, ["WTMEC2YR", *_UNITS], "DEMO")
    smoking = _stacked(parts, _STATUS, _DETAILS, "SMQ")
    if len(unknown := design[~design["SDDSRVYR"].isin(_CYCLES)]):
        raise InputError(
            f"{unknown['file'].iloc[0]} is not of an NHANES cycle from 2003-04 to 2021-23, whose "
            f"variables smokecast knows. {_OR_MAP}"
        )
    if {_J, _PRE_PANDEMIC} <= set(design["SDDSRVYR"]):
        raise InputError(
            "The P_ files of 2017-20 hold the respondents of cycle J (2017-18) as well. Leave out "
            "DEMO_J and SMQ_J, or else the P_ files."
        )
    if len(alone := smoking[~smoking.index.isin(design.index)]):
        raise InputError(
            f"The respondents of {some(alone['file'].unique())} are in none of the DEMO files. "
            "Add the DEMO file of the same cycle."
        )
    asked = design["SDDSRVYR"].loc[smoking.index]
    if lacking := sorted(set(design["SDDSRVYR"]) - set(asked)):
        names = some(_CYCLES[cycle].questions for cycle in lacking)
        raise InputError(f"There is a DEMO file without its smoking questions. Add {names}.")
    raw = design.drop(columns="file").join(smoking.drop(columns="file"))
    return raw.assign(fifty_or_more=raw["SMQ050Q"] == _FIFTY_OR_MORE)


def _has(part: Microdata, names: list[str]) -> bool:
    return {"SEQN", *names} <= set(part.frame)


def _stacked(
    parts: Sequence[Microdata], needed: list[str], others: list[str], kind: str
) -> pd.DataFrame:
    frames = [
        _numbers(part, ["SEQN", *needed, *others]).assign(file=part.name)
        for part in parts
        if _has(part, needed)
    ]
    if not frames:
        raise InputError(f"NHANES needs each cycle's {kind} file as well, such as {kind}_J.xpt.")
    frame = pd.concat(frames).set_index("SEQN")
    if (twice := frame.index.duplicated(keep=False)).any():
        files = some(frame.loc[twice, "file"].unique())
        raise InputError(f"Some respondents (SEQN) come twice, in {files}. Give each file once.")
    return frame


def _numbers(part: Microdata, names: list[str]) -> pd.DataFrame:
    frame = part.frame.reindex(columns=names)
    for name in frame.select_dtypes(exclude="number"):
        text = codes(frame[name])
        frame[name] = pd.to_numeric(text, errors="coerce").round(9)
        if len(words := text[text.notna() & frame[name].isna()]):
            raise InputError(
                f"{part.name}, row {words.index[0]}: {name} '{words.iloc[0]}' is not a code of "
                "NHANES. Save the file with the numbers, not their labels."
            )
    return frame


def _people(raw: pd.DataFrame) -> pd.DataFrame:
    year = raw["SDDSRVYR"].map({number: cycle.year for number, cycle in _CYCLES.items()})
    age, now, days = raw["RIDAGEYR"], raw["SMQ040"], raw["SMD641"]
    # Cycle L does not ask those who smoke every day on how many days they smoked.
    days = days.mask((raw["SDDSRVYR"] == _L) & (now == 1) & days.isna(), DAYS_PER_MONTH)
    is_known = (raw["SMQ020"] == 2) | (now <= 3)
    # The young answer other questions, at the examination, whose weights are then theirs.
    is_young = (age < 20) & raw["SMQ020"].isna()
    smoked_lately = (days > 0).astype(float).where(days.notna() | _never_lately(raw))
    units = raw["SMQ050U"].map(dict(enumerate(YEARS_PER_UNIT.values(), 1)))
    return pd.DataFrame(
        {
            "location": "USA",
            "year": year,
            "sex": raw["RIAGENDR"].map(dict(enumerate(SEXES, 1))),
            "age": age,
            "age_end": (age + 1).mask(age >= np.where(year <= 2006, 85, 80), np.inf),
            "weight": raw["WTINT2YR"].mask(is_young, raw["WTMEC2YR"]),
            **{name: raw[own] for own, name in _UNITS.items() if raw[own].notna().all()},
            "current": (now <= 2).astype(float).where(is_known).mask(is_young, smoked_lately),
            "former": (now == 3).astype(float).where(is_known),
            "daily": (now == 1).astype(float).where(is_known),
            # The amount is per day of smoking, and is not asked after a month without any.
            CIGARETTES_PER_DAY: (raw["SMD650"] * days / DAYS_PER_MONTH).mask(days == 0, 0.0),
            AGE_STARTED: raw["SMD030"],
            YEARS_SINCE_QUIT: (raw["SMQ050Q"] * units).mask(raw["fifty_or_more"], _TAKEN_AS),
        }
    ).reset_index(drop=True)


def _never_lately(raw: pd.DataFrame) -> pd.Series:
    """Return the young who were not asked about the past 30 days, having had too few ever."""
    # Until 2010 the question is "ever tried"; from 2011 it is how many, of which 2 is "a puff".
    return raw["SMQ620"].isin([1, 2]) | raw["SMQ621"].isin([1, 2])

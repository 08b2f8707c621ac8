"""Respondents, in the one form that every survey is brought to.

A frame of them has `location`, `year` and `sex`; `age` and the exclusive `age_end`, which is inf
for a top-coded age; `weight`, and perhaps `stratum` and `psu`; `current` and perhaps `former`, as
1 or 0; and any of `ANSWERS`. Whatever is unknown is NaN.
"""

from dataclasses import dataclass

import pandas as pd

from smokecast.datasets.model import CIGARETTES_PER_DAY, YEARS_SINCE_QUIT
from smokecast.domain.age_and_sex import FIRST_ADULT_AGE, FIRST_FORMER_AGE
from smokecast.support.notes import Note

AGE_STARTED = "age_started"
#: What smokers are asked, and the age from which it is tabulated.
ANSWERS = {
    CIGARETTES_PER_DAY: FIRST_ADULT_AGE,
    AGE_STARTED: FIRST_FORMER_AGE,
    YEARS_SINCE_QUIT: FIRST_FORMER_AGE,
}
YEARS_PER_UNIT = {"days": 1 / 365.25, "weeks": 7 / 365.25, "months": 1 / 12, "years": 1.0}
DAYS_PER_MONTH = 30


@dataclass(frozen=True)
class Respondents:
    """One survey, or several rounds of it."""

    name: str
    people: pd.DataFrame
    #: What counts as current smoking, in the words of `estimate prevalence`; None if standard.
    definition: str | None = None
    #: The country, if the locations are provinces.
    parent: str | None = None
    notes: tuple[Note, ...] = ()


def keep_possible(people: pd.DataFrame) -> pd.DataFrame:
    """Blank the answers that a respondent's status or age rules out."""
    current, former = people["current"] == 1, people.get("former", 0) == 1
    given = people.reindex(columns=list(ANSWERS))
    started, since = given[AGE_STARTED], given[YEARS_SINCE_QUIT]
    possible = {
        CIGARETTES_PER_DAY: current,
        # Surveys give 0 for "never smoked regularly".
        AGE_STARTED: (current | former) & (started >= 1) & (started < people["age_end"]),
        YEARS_SINCE_QUIT: former & (since < people["age_end"] - 1),
    }
    kept = {name: given[name].where(mask) for name, mask in possible.items() if name in people}
    return people.assign(**kept)

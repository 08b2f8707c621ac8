"""Declaring what a table holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from smokecast.files.tables import labels
from smokecast.support.notes import Note


@dataclass(frozen=True)
class Label:
    """A kind of cell with few distinct values, each parsed once."""

    #: From a cell's text to its value. A ValueError's words follow the quoted cell in the message.
    parse: Callable[[str], Any] = str
    #: "text" gives a categorical, "whole" integers, and "band" two columns: NAME and NAME_end.
    gives: str = "text"
    #: Whether it refuses prose, and so tells a row of data from a footnote.
    strict: bool = False
    #: Whether texts that differ only in letter case or punctuation are one value.
    merge: bool = False
    #: From a cell's text to a note on what `parse` assumed of it, or to "".
    note: Callable[[str], Note | None] | None = None


@dataclass(frozen=True)
class Number:
    """A kind of cell that holds a number."""

    #: "count", "amount", "rate", "share" or "": which units and options apply.
    unit: str = ""
    least: float = -math.inf
    most: float = math.inf
    #: What "Ref" stands for, in a column of risks relative to some group.
    reference: float | None = None


class Base(NamedTuple):
    """What a share must be of, in words, and a pattern for what it might be mistaken for."""

    words: str
    others: str


TEXT = Label()
NUMBER = Number()
POSITIVE = Number(least=0)
#: People or deaths. A header may say "(thousands)".
COUNT = Number("count", 0)
#: Money or an exchange rate, either of which may run into thousands.
AMOUNT = Number("amount", 0)
#: Given per person-year, whatever the header or `rate_per` says that the file uses.
RATE = Number("rate", 0)
#: Given as a fraction, whether the file has fractions or percentages.
SHARE = Number("share", 0, 1)
EVERYONE = Base("everyone", "smok|users")


@dataclass(frozen=True)
class Column:
    """A column to read. Vary a ready one with `dataclasses.replace(YEAR, required=False)`."""

    name: str
    kind: Label | Number
    #: Other headers that it goes by, the best first.
    aliases: tuple[str, ...] = ()
    #: An optional column may be absent, and its cells may be empty (NaN).
    required: bool = True
    #: Whether the cells of a required column may be empty.
    blank: bool = False
    #: Whether suppressed numbers come as NaN, for the caller to account for, and not as problems.
    suppressible: bool = False
    #: Whether figures that the publisher lacks come as NaN, and are not left out with a note.
    keeps_gaps: bool = False
    base: Base | None = None
    #: The column whose units it shares, as bounds and draws do. Declare that one first.
    like: str | None = None
    #: Whether it stands for NAME_0, NAME_1, ...
    numbered: bool = False

    @property
    def may_be_blank(self) -> bool:
        return self.blank or not self.required


def optional(name: str, kind: Label | Number, *aliases: str) -> Column:
    return Column(name, kind, aliases, required=False)


#: The file's own text. `names.identify` or `names.Places` makes ids of it.
LOCATION = Column(
    "location",
    Label(merge=True),
    ("location name", "province", "state", "country", "country name", "iso3", "iso", "area",
     "geo", "ref area", "entity", "area name", "geography", "geo codes",
     "geopolitical entity reporting", "countries territories and areas"),
)  # fmt: skip
#: "male", "female" or `BOTH`.
SEX = Column("sex", Label(labels.parse_sex, strict=True), ("sex name", "gender", "sex id", "sexo"))
AGE = Column(
    "age",
    Label(labels.parse_age, "band", strict=True),
    ("age group", "age name", "age group name", "age band", "agegrp", "ages", "edad", "age class"),
)
#: In a survey of smoking, a total is of adults, and a lone bare age is refused as ambiguous.
SURVEY_AGE = replace(
    AGE, kind=Label(labels.parse_survey_age, "band", strict=True, note=labels.survey_age_note)
)
YEAR = Column(
    "year",
    Label(labels.parse_year, "whole", strict=True, note=labels.period_note),
    ("year id", "time period", "period", "time", "survey year"),
)
SURVEY_YEAR = replace(
    YEAR, kind=Label(labels.parse_survey_year, "whole", strict=True, note=labels.period_note)
)
#: One of `causes.CAUSE_NAMES`, `causes.ALL_CAUSES`, or else the file's own text.
CAUSE = Column(
    "cause", Label(labels.parse_cause, merge=True), ("cause name", "cause of death", "cause id")
)
_REGION = ("region", "region name", "district", "county", "comunidad autonoma", "provincia", "pais")
#: In tables of deaths, which may have rows that are standardised, or of no stated age or sex.
ANY_AGE = replace(
    AGE,
    kind=Label(labels.parse_any_age, "band", strict=True),
    aliases=(*AGE.aliases, "single year ages", "five year age groups", "ten year age groups"),
)
ANY_SEX = replace(
    SEX, kind=Label(labels.parse_any_sex, strict=True), aliases=(*SEX.aliases, "sexe")
)
OPTIONAL_LOCATION = replace(LOCATION, aliases=(*LOCATION.aliases, *_REGION), required=False)
OPTIONAL_YEAR = replace(
    YEAR, aliases=(*YEAR.aliases, "periodo", "ano", "year of death"), required=False
)

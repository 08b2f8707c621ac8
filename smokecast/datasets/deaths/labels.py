"""The ages, sexes and places in tables of deaths, which may be totals or unknown."""

import re
from dataclasses import replace

from smokecast.errors import InputError
from smokecast.files.tables import AGE, LOCATION, SEX, YEAR, Label, Table, parse_age, parse_sex
from smokecast.support.spelling import fold

#: Bands before birth stand for rows that have no age group.
UNSTATED_AGE, STANDARDISED = (-2.0, -1.0), (-5.0, -4.0)
UNSTATED_SEX = "unstated"
AGE_STANDARDISED = "age-standardised figures"
_UNSTATED = re.compile(
    r"ns|unk|no consta|desconocid[oa]|ignorado|(age |sex )?(not (stated|specified|known)|unknown|"
    r"unspecified|missing)( age| sex)?"
)
_REGION = ("region", "region name", "district", "county", "comunidad autonoma", "provincia", "pais")


def parse_any_age(text: str) -> tuple[float, float]:
    """Parse an age, `STANDARDISED` or `UNSTATED_AGE`."""
    if re.search("standardi|adjusted", text, re.IGNORECASE):
        return STANDARDISED
    text = re.sub(r"^\[(\D+)\]$", r"\1", text)  # WHO's [All] and [Unknown]
    return UNSTATED_AGE if _UNSTATED.fullmatch(fold(text)) else parse_age(text)


def parse_any_sex(text: str) -> str:
    """Parse a sex, or `UNSTATED_SEX`."""
    is_unstated = _UNSTATED.fullmatch(fold(text)) or text.upper() in ("9", "U")
    return UNSTATED_SEX if is_unstated else parse_sex(text)


ANY_AGE = replace(
    AGE,
    kind=Label(parse_any_age, "band", strict=True),
    aliases=(*AGE.aliases, "single year ages", "five year age groups", "ten year age groups"),
)
ANY_SEX = replace(SEX, kind=Label(parse_any_sex, strict=True), aliases=(*SEX.aliases, "sexe"))
OPTIONAL_LOCATION = replace(LOCATION, aliases=(*LOCATION.aliases, *_REGION), required=False)
OPTIONAL_YEAR = replace(
    YEAR, aliases=(*YEAR.aliases, "periodo", "ano", "year of death"), required=False
)


def plain_keys(table: Table) -> Table:
    """Index by whole rows. Drop a column of locations or years that is empty, or refuse a gap."""
    frame = table.frame.set_axis(table.frame.index.astype(int))
    for name in ("location", "year"):
        if name in frame and (is_empty := frame[name].isna()).any():
            if not is_empty.all():
                row = is_empty.idxmax()
                raise InputError(f"{table.name}, row {row}: the {name} is empty. Fill it in.")
            frame = frame.drop(columns=name)
    return replace(table, frame=frame)

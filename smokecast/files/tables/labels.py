"""Sexes, ages, years, causes and marks for missing figures, as people write them.

Each parser takes a cell's text. It raises ValueError with words that follow the quoted cell.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from difflib import get_close_matches
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smokecast.domain.age_and_sex import BOTH, FIRST_ADULT_AGE
from smokecast.domain.causes import ALL_CAUSES, ALL_CAUSES_ID, CAUSES, NONFATAL_CAUSES
from smokecast.files.csv_writer import unguard
from smokecast.support.notes import Note, note
from smokecast.support.spelling import fold

Value = TypeVar("Value")
OLDEST = 130
_SEXES = {
    word: sex
    for sex, words in {
        "male": "male|males|m|men|man|1|mle|sex mle|boys|hombre|hombres|homme|hommes|masculino|"
        "men+|manner|mannlich|mannen|homens",
        "female": "female|females|f|w|women|woman|2|fmle|sex fmle|girls|mujer|mujeres|femme|"
        "femmes|femenino|women+|frauen|weiblich|vrouwen|mulheres|feminino",
        BOTH: "both|both sexes|3|btsx|sex btsx|t|total|all|persons|all persons|ambos sexos|"
        "males and females|men and women|overall|all sexes|all genders|total both sexes|everyone|"
        "people|all adults|ensemble|insgesamt|totaal",
    }.items()
    for word in words.split("|")
}
_CAUSES = {
    fold(str(name)): cause
    for cause, names in {
        ALL_CAUSES: (ALL_CAUSES, ALL_CAUSES_ID, "all cause", "all", "total", "all deaths"),
        **{cause.name: (cause.name, cause.gbd_id) for cause in CAUSES + NONFATAL_CAUSES},
    }.items()
    for name in names
} | {
    "lower back pain": "Low back pain",
    "cataracts": "Cataract",
    "macular degeneration": "Age-related macular degeneration",
    "lung cancer": "Tracheal, bronchus, and lung cancer",
    "trachea bronchus and lung cancer": "Tracheal, bronchus, and lung cancer",
    "copd": "Chronic obstructive pulmonary disease",
    "ihd": "Ischemic heart disease",
    "ischaemic heart disease": "Ischemic heart disease",
    "coronary heart disease": "Ischemic heart disease",
    "cerebrovascular disease": "Stroke",
    "oesophageal cancer": "Esophageal cancer",
    "colorectal cancer": "Colon and rectum cancer",
    "leukaemia": "Leukemia",
    "diabetes": "Diabetes mellitus",
    "alzheimer disease and other dementias": "Alzheimer's disease and other dementias",
    "parkinson disease": "Parkinson's disease",
    "lower extremity peripheral arterial disease": "Peripheral artery disease",
}

_DAY = 1 / 365
#: The last group of a table that does not say where it starts. `close_ages` finds out.
OPEN_AGE = (math.inf, math.inf)
_NAMED_AGES = {
    **dict.fromkeys(("y open", "open ended age class"), OPEN_AGE),
    **dict.fromkeys(("all ages", "all", "total", "t", "todas las edades"), (0.0, math.inf)),
    **dict.fromkeys(("early neonatal", "0 6 days"), (0.0, 7 * _DAY)),
    **dict.fromkeys(("late neonatal", "7 27 days"), (7 * _DAY, 28 * _DAY)),
    **dict.fromkeys(("neonatal", "<28 days"), (0.0, 28 * _DAY)),
    **dict.fromkeys(("post neonatal", "28 364 days"), (28 * _DAY, 1.0)),
    "1 5 months": (28 * _DAY, 0.5),
    "6 11 months": (0.5, 1.0),
    **dict.fromkeys(("12 23 months", "12 to 23 months"), (1.0, 2.0)),
}
#: Bands before birth stand for rows that have no age group.
UNSTATED_AGE, STANDARDISED = (-2.0, -1.0), (-5.0, -4.0)
UNSTATED_SEX = "unstated"
AGE_STANDARDISED = "age-standardised figures"
_UNSTATED = re.compile(
    r"ns|unk|no consta|desconocid[oa]|ignorado|(age |sex )?(not (stated|specified|known)|unknown|"
    r"unspecified|missing)( age| sex)?"
)
_ADULTS = ("adults", "adult", "all adults", "overall", "adult population", "total adults")
#: What the reader itself writes for a figure that a download or a wide table does not have.
UNPUBLISHED = "(not published)"
#: Three kinds of cell hold no number. The patterns are of whole cells, in any letter case.
BLANK = r"|na|n/a|nan|null|none|#n/a|\(not published\)"
NO_FIGURE = (
    r"[.…:][.…: ]*|: ?[a-z@]{1,3}|missing|not (applicable|available|reported)|no data|n\.[ad]\.?"
)
#: These may stand for a small count, or for none.
WITHHELD = r"suppressed|unreliable|confidential|[<≤]=? ?\d+|[-–—.…:*xcs†]+|f|\[[a-z]\]"
_PERIOD = re.compile(r"((?:19|20)\d\d) ?(/|[-–]|to) ?((?:19|20)?\d\d)")
#: A survey may be dated to a period of up to this many years.
_LONGEST_SURVEY = 5
_NUMERIC = re.compile(r"[-+]?[\d.,'’ ]*\d(?:[eE][-+]?\d+)?[%. ]*")
_AGE_WORDS = re.compile(
    r"^(?:aged?s?|de|from|y(?=[\d_])|years?)_?|"
    r"(?<![a-z])(?:years?|yrs?|anos?|ans?|jahren?|jaar|old|of age)\b|y$"
)
_RANGE = re.compile(r"(\d+) ?(?:[-–—−‐_]|to|t|a|bis|tot) ?(\d+)")
_UP_TO = re.compile(
    r"(\d+) ?(?:[-–]|to|bis|a|tot) ?(?:<|under|less than|unter|moins de|menos de) ?(\d+)"
)
_OPEN = re.compile(
    r"(?:>=|≥|ge) ?(\d+)|"
    r"(\d+) ?(?:\+|plus|(?:and|or|&|y|o|et|ou|e|und|of) "
    r"(?:over|older|above|more|up|mas|mais|plus|mehr|alter|ouder))"
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_OTHER_MONTHS = {"ene": 1, "abr": 4, "avr": 4, "mai": 5, "mag": 5, "set": 9, "okt": 10, "out": 10}
# The ranges that can pass for dates, the likeliest first.
_DATE_LIKE = ((1, 4), (5, 9), (10, 14), (5, 14), (10, 19), (12, 17), (1, 14), (1, 9), (2, 4))


class DateForAgeError(ValueError):
    """An age range that a spreadsheet took for a date."""

    def __init__(self, first: int, last: int) -> None:
        super().__init__(f"is a date, which a spreadsheet may have made from {first}-{last}.")
        self.band = float(first), last + 1.0


def clean(text: str) -> str:
    """Return a cell's text with one form for each accent and space, and no control codes."""
    text = re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\ufeff]", "", text)
    return unguard(" ".join(unicodedata.normalize("NFC", text).split()))


def as_typed(text: str) -> str:
    """Return a cell for a message, without the exponent that marks a workbook's true numbers."""
    return re.sub(r"(?<=\d)e0$", "", text)


def looks_numeric(text: str) -> bool:
    return len(text) < 40 and bool(_NUMERIC.fullmatch(text))


def is_no_figure(cells: np.ndarray) -> np.ndarray:
    """Return a mask of the texts that are blank, or say that there is no figure."""
    pattern = f"^(?:{BLANK}|{NO_FIGURE})$"
    found = pc.match_substring_regex(pa.array(cells, pa.string()), pattern, ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


def reads_as(parse: Callable[[str], object], text: str) -> bool:
    return or_none(parse, text) is not None


def or_none(parse: Callable[[str], Value], text: str) -> Value | None:
    """Return what `parse` makes of a cell, or None if it refuses it."""
    with suppress(ValueError):
        return parse(text)
    return None


def parse_sex(text: str) -> str:
    """Return "male", "female" or `BOTH`."""
    sex = _SEXES.get(fold(_whole(text)))
    if sex is None:
        raise ValueError("is not a sex. Write male or female (or M and F, or 1 and 2).")
    return sex


def parse_year(text: str) -> int:
    """Return a calendar year. A year that runs across two, as 2018/19 does, counts as the first."""
    if (period := _period(text)) and "/" in text and period[1] == period[0] + 1:
        return period[0]
    digits = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", unicodedata.normalize("NFKC", text))
    if not re.fullmatch(r"(18|19|20|21)\d\d", year := _whole(digits)):
        raise ValueError(
            "is not a year. Write one year in full. For a period, write its middle year, and give "
            "any counts as yearly means."
        )
    return int(year)


def parse_survey_year(text: str) -> int:
    """Like `parse_year`, but a share may be for a few years together, which a count may not."""
    if (period := _period(text)) and 0 < period[1] - period[0] < _LONGEST_SURVEY:
        return sum(period) // 2
    return parse_year(text)


def period_note(text: str) -> Note | None:
    if not _period(text):
        return None
    return note(
        "period-as-year", "{here}: each period was dated to its middle year, or the first of two."
    )


def _period(text: str) -> tuple[int, int] | None:
    match = _PERIOD.fullmatch(text)
    return (int(match[1]), int(match[1][: 4 - len(match[3])] + match[3])) if match else None


def parse_cause(text: str) -> str:
    """Return our name for a cause given by name or GBD id. Any other cause keeps its text."""
    key = fold(_whole(text))
    if key in _CAUSES:
        return _CAUSES[key]
    names = [name for name in _CAUSES if len(name) > 4]
    near = get_close_matches(key, names, 1, 0.9) or [n for n in names if sorted(n) == sorted(key)]
    if near:
        raise ValueError(f"is not a known cause. Did you mean '{_CAUSES[near[0]]}'?")
    return text


def parse_age(text: str) -> tuple[float, float]:
    """Return a band's first age and the first age past it: inf if open, NaN for a bare number."""
    text = re.sub(r"^\[(.*)\]$", r"\1", text)
    if fold(text) in _NAMED_AGES:
        return _NAMED_AGES[fold(text)]
    text = re.sub(
        r"(?i)^(total|all( adults| ages)?|adults)[,: ]+\(?(?=\d|aged)(.*?)\)?$", r"\3", text
    )
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", _whole(text).casefold()))
    band = _band(" ".join(_AGE_WORDS.sub("", plain).split()).rstrip("."))
    if band and band[0] <= OLDEST and not band[1] <= band[0]:
        # 85-120 and 95-99+ are ways to write an open group.
        return band[0], math.inf if band[1] > 111 else band[1]
    if "standard" in plain or "adjusted" in plain:
        raise ValueError("is age-standardised. Give figures by age group, or crude ones for 15+.")
    _refuse_date(plain)
    raise ValueError("is not an age. Write it like 35-39, 85+, <1 or 35.")


def parse_any_age(text: str) -> tuple[float, float]:
    """Parse an age, `STANDARDISED` or `UNSTATED_AGE`."""
    if re.search("standardi|adjusted", text, re.IGNORECASE):
        return STANDARDISED
    return parse_age_if_stated(text)


def parse_age_if_stated(text: str) -> tuple[float, float]:
    """Parse an age, or `UNSTATED_AGE`."""
    text = re.sub(r"^\[(\D+)\]$", r"\1", text)  # WHO's [All] and [Unknown]
    return UNSTATED_AGE if _UNSTATED.fullmatch(fold(text)) else parse_age(text)


def parse_any_sex(text: str) -> str:
    """Parse a sex, or `UNSTATED_SEX`."""
    is_unstated = _UNSTATED.fullmatch(fold(text)) or text.upper() in ("9", "U")
    return UNSTATED_SEX if is_unstated else parse_sex(text)


def parse_survey_age(text: str) -> tuple[float, float]:
    """Like `parse_age`, but a total is of adults: surveys of smoking leave children out."""
    return (
        (float(FIRST_ADULT_AGE), math.inf) if survey_age_note(text) else parse_age_if_stated(text)
    )


def survey_age_note(text: str) -> Note | None:
    """Return what `parse_survey_age` assumes of this label, if anything."""
    if fold(text) not in _ADULTS and _NAMED_AGES.get(fold(text)) != (0, math.inf):
        return None
    return note(
        "total-is-adults",
        "{here}: the age '{label}' was read as {age}+. If the survey covered other ages, write "
        "them, as in 18+ or 15-64.",
        label=text,
        age=FIRST_ADULT_AGE,
    )


def _band(text: str) -> tuple[float, float] | None:
    if re.fullmatch(r"\d+", text):
        return float(text), math.nan
    if match := _RANGE.fullmatch(text.removesuffix("+")):
        return float(match[1]), math.inf if text.endswith("+") else int(match[2]) + 1.0
    if match := _UP_TO.fullmatch(text):
        return float(match[1]), float(match[2])
    if match := re.fullmatch(
        r"(?:<=|≤|up to) ?(\d+)|(\d+) (?:and|or) (?:under|younger|less)", text
    ):
        # "Up to 14" and "up to 15" both mean under 15.
        last = int(match[1] or match[2])
        return 0.0, last + float(last % 5 > 0)
    if match := _OPEN.fullmatch(text):
        return float(match[1] or match[2]), math.inf
    if match := re.fullmatch(r"(?:>|over) ?(\d+)", text):
        # "Over 84" and "over 85" both mean 85+.
        return int(match[1]) + float(int(match[1]) % 5 == 4), math.inf
    if match := re.fullmatch(
        r"(?:<|under|less than|lt|unter|moins de|menores de|menos de) ?(\d+)", text
    ):
        return 0.0, float(match[1])
    if match := re.fullmatch(r"\[(\d+), ?(\d+|inf)\)", text):
        return float(match[1]), float(match[2])
    return None


def _refuse_date(text: str) -> None:
    if re.fullmatch(r"[345]\d{4}", text):  # a date shown as a count of days
        text = (date(1899, 12, 30) + timedelta(int(text))).isoformat()
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"[ t]00:00.*", "", text))
    months = {name: rank + 1 for rank, name in enumerate(_MONTHS)} | _OTHER_MONTHS
    numbers = {int(part) % 100 if part.isdigit() else months.get(part[:3]) for part in parts}
    if len(parts) in (2, 3) and None not in numbers:
        for first, last in _DATE_LIKE:
            if {first, last} <= numbers:
                raise DateForAgeError(first, last)


def _whole(text: str) -> str:
    """Return "35" for "35.0" or "3.5e1", and any other text as it is."""
    if re.fullmatch(r"\d+[.,]0{1,2}|\d+(\.\d+)?[eE][-+]?\d{1,2}", text):
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else text
    return text

"""Titles and footnotes which say that a rightly headed column holds some other figure.

They get a warning and no refusal, since a title may be about a larger table than the one given.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from smokecast.files.tables.header import Header
from smokecast.files.tables.quantities import A_COUNT, PER_SO_MANY, PERCENT
from smokecast.support.notes import Note, warning
from smokecast.support.spelling import fold


class _Caption(NamedTuple):
    """The patterns are matched against folded text."""

    #: Our names for the columns that it puts in doubt.
    columns: str
    words: str
    wanted: str
    #: Words in the same line, and in any heading, that account for it.
    unless: str = "(?!)"
    unless_headed: str = "(?!)"
    in_footnotes: bool = False


_DEATHS, _SMOKERS = "deaths rate", "current smokers daily former"
_ONE_YEAR = "one year's deaths, or a yearly mean"
_AVERAGED = r"average|\bmean|annual|yearly|per year"
_YEARS = r"\b(19|20)\d\d (to |and )?(19|20)\d\d\b"
# fmt: off
_CAPTIONS = (
    _Caption("rate", r"standardi[sz]ed|age adjusted", "crude rates",
             "crude|age specific", "standardi[sz]ed|adjusted"),
    _Caption(_DEATHS, r"incidence|new cases|admissions|hospitali[sz]ations|life lost|\b(yll|daly)",
             "deaths", r"\bdeaths?\b|mortality", r"cases|incidence|\b(yll|daly)|^measure"),
    _Caption(_DEATHS, r"attribut\w+ (to smoking|to tobacco|deaths|mortality)|"
             r"deaths (due to|caused by|from) (smoking|tobacco)",
             "all deaths from each cause, and not only those that smoking caused",
             r"\b(observed|all|total)\b", "attribut"),
    _Caption("deaths", rf"({PERCENT}|\bshare) of (all |total )?deaths|\brates? ({PER_SO_MANY})",
             "numbers of deaths", rf"{A_COUNT}|deaths and",
             rf"\brates?\b|{PERCENT}|share|{PER_SO_MANY}|^metric|^unit", in_footnotes=True),
    _Caption("deaths", rf"{_YEARS} (combined|pooled|together)|(combined|pooled).*{_YEARS}",
             _ONE_YEAR, _AVERAGED, in_footnotes=True),
    _Caption("deaths", _YEARS, _ONE_YEAR, _AVERAGED, r"^(year|time|period)"),
    _Caption(_SMOKERS, rf"({PERCENT}|share|proportion) of (all )?ever smokers|"
             r"\b(base|among\w*) (\w+ ){0,4}ever smok",
             "shares of everyone", unless_headed=r"\bever\b", in_footnotes=True),
    _Caption(_SMOKERS, r"\b(urban|rural) (areas?|population|residents|adults|only)\b",
             "figures for the whole place", r"urban.*rural|rural.*urban|national|\btotal"),
    _Caption("price", r"pack(et)?s? of (?!20\b)\d+|\bper (?!20\b)(\d+ )*(cig|stick|carton)",
             "the price of 20 cigarettes", r"\b20\b", in_footnotes=True),
)
# fmt: on


def caption_warnings(
    header: Header, titles: Sequence[str], remarks: Sequence[str]
) -> Iterator[Note]:
    """Give a warning for each such doubt. The `remarks` are the titles and the footnotes."""
    headings = [fold(cell) for cell in header.cells]
    for caption in _CAPTIONS:
        doubted = [f.header for f in header.found if f.column.name in caption.columns.split()]
        if not doubted or any(re.search(caption.unless_headed, text) for text in headings):
            continue
        for line in remarks if caption.in_footnotes else titles:
            words = fold(line[:500])
            if re.search(caption.words, words) and not re.search(caption.unless, words):
                yield warning(
                    "caption-differs",
                    "{here} says '{line}', but {headings:quoted} must hold {wanted}. The figures "
                    "were used as they stand. Correct them or, if that line is not about them, "
                    "remove it.",
                    line=line[:100],
                    headings=doubted,
                    wanted=caption.wanted,
                )
                break

"""What a user may have meant by a place that is not known. Looking alike is not enough."""

from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import cache

from smokecast.domain.places.countries import country_name, with_article
from smokecast.support.spelling import fold

_MOST_GUESSES = 6
#: Names that are too loose to accept, and the countries' own where they are unlike the English.
_NICKNAMES = {
    "USA": "America|the States",
    "NLD": "Holland|Nederland",
    "GBR": "Britain",
    "DEU": "Deutschland",
    "ESP": "España",
    "CHE": "Schweiz|Suisse",
    "SWE": "Sverige",
    "JPN": "Nippon",
    "IND": "Bharat",
    "NZL": "Aotearoa",
    "IRL": "Éire",
    "SAU": "KSA",
    "ZAF": "RSA",
    "CHN": "PRC|Mainland China",
}
#: Parts of countries that ISO 3166-2 lacks, or lists under another name.
_PARTS = {
    "GBR": "England and Wales|Great Britain|London",
    "ESP": "Catalonia|Andalusia|Basque Country|Canary Islands",
    "DEU": "Bavaria|Saxony",
    "BEL": "Flanders|Wallonia",
    "ITA": "Lombardy|Sicily|Tuscany",
    "CHN": "Tibet|Inner Mongolia",
}


def nearest(text: str, names: Mapping[str, str]) -> list[str]:
    """Return the names that `text` may stand for, best first. `names` are by id."""
    key = fold(text[:100]).removesuffix(" countries")
    known = {fold(name): name for name in names.values()}
    nicknamed = [names[code] for code in _holders(key, _NICKNAMES) if code in names]
    with_word = [name for each, name in known.items() if f" {key} " in f" {each} "]
    if nicknamed or with_word:
        return nicknamed or sorted(with_word, key=len)[:_MOST_GUESSES]
    if len(key) > 2 and (begun := [n for each, n in known.items() if each.startswith(key)]):
        return begun[:_MOST_GUESSES]
    known |= {fold(id_): id_ for id_ in names if fold(id_) not in known}
    best = max(known, key=lambda each: _likeness(key, each), default="")
    return [known[best]] if _likeness(key, best) >= 0.8 else []


def part_of(text: str) -> str | None:
    """Return the code of the one country that has a province, state or nation of this name."""
    key = fold(text[:100])
    codes = _holders(key, _PARTS) or list(_subdivisions().get(key, ()))
    return codes[0] if len(codes) == 1 else None


def as_a_province(text: str, code: str) -> str:
    """Return what to do about a place that is part of a country."""
    return (
        f"{text} is part of {with_article(country_name(code))}: use {code} for the whole country. "
        f"To forecast {text} alone, make it a province with its own population (see 'Provinces' in "
        "docs/guide/your-own-data.md)."
    )


def _likeness(typed: str, name: str) -> float:
    """Return 0 to 1. A slip of the hand seldom changes the first letter, or the length by much."""
    if typed[:1] != name[:1] or abs(len(typed) - len(name)) > 1 + len(name) // 10:
        return 0
    return SequenceMatcher(None, typed, name).ratio()


def _holders(key: str, names: Mapping[str, str]) -> list[str]:
    return [code for code, its in names.items() if key in map(fold, its.split("|"))]


@cache
def _subdivisions() -> dict[str, set[str]]:
    import pycountry  # only for a mistake, since its tables take a while to load

    found: dict[str, set[str]] = {}
    for part in pycountry.subdivisions:
        for name in _spellings(part.name):
            found.setdefault(name, set()).add(part.country.alpha_3)
    return found


def _spellings(listed: str) -> Iterable[str]:
    """Return the names in "Catalunya [Cataluña]" or "Anhui Sheng"."""
    names = map(fold, listed.removesuffix("]").split("["))
    return (name.removesuffix(" sheng").removesuffix(" shi") for name in names)

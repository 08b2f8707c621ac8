"""ISO3 codes from the names that countries go by, and what an unknown name may have meant.

Only whole names match. country-converter's table supplies them, but its patterns are not used:
they read "Inner Mongolia" as Mongolia, "England" as the United Kingdom and "Perugia" as Peru.
For a suggestion too, looking alike is not enough.
"""

import csv
import re
from collections.abc import Collection, Iterable, Mapping
from difflib import SequenceMatcher
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from smokecast.support.spelling import fold

#: Former names, and those that the UN, WHO, IHME and the World Bank print.
_OTHER_NAMES = {
    "ARE": "UAE",
    "BEN": "Dahomey",
    "BFA": "Upper Volta",
    "BIH": "Bosnia",
    "BLR": "Byelorussia",
    "BRN": "Brunei",
    "CAN": "Canada (excluding territories)",
    "CIV": "Ivory Coast",
    "COD": "Zaire|DRC|Congo Kinshasa|Congo DRC",
    "COG": "Congo|Congo Brazzaville",
    "CPV": "Cape Verde",
    "DEU": "Germany (until 1990 former territory of the FRG)",
    "FSM": "Micronesia (country)|Micronesia",
    "GBR": "UK",
    "HKG": "China, Hong Kong SAR|Hong Kong Special Administrative Region of China",
    "IRN": "Persia",
    "KHM": "Kampuchea",
    "KOR": "Korea, South",
    "LAO": "Lao PDR",
    "LBY": "Libyan Arab Jamahiriya",
    "LKA": "Ceylon",
    "MAC": "Macao|China, Macao SAR",
    "MKD": "Macedonia|FYROM|Macedonia, FYR|TFYR Macedonia|Former Yugoslav Republic of Macedonia",
    "MMR": "Burma|Myanmar (Burma)",
    "PRK": "DPRK|DPR Korea",
    "PSE": "Occupied Palestinian territory|West Bank and Gaza|"
    "Occupied Palestinian territory, including east Jerusalem",
    "SWZ": "Swaziland|Eswatini (Swaziland)",
    "TLS": "East Timor",
    "TUR": "Turkey|Republic of Turkey",
    "TWN": "Taiwan (Province of China)|China, Taiwan Province of China|Chinese Taipei",
    "VEN": "Venezuela, RB",
    "VIR": "US Virgin Islands",
    "VNM": "Viet Nam",
    "WSM": "Western Samoa",
}
#: Provinces with the name of a country, and the countries that they lie in.
NAMESAKES = {"georgia": "USA", "niger": "NGA", "luxembourg": "BEL", "méxico": "MEX"}
_ABBREVIATIONS = {
    "st": "saint", "rep": "republic", "dem": "democratic", "fed": "federated", "sts": "states",
}  # fmt: skip
_TAKES_THE = re.compile(
    r"^(?![Tt]he )(United |WHO |European Union$|Federated |.*\bRepublic( of|$)|.* Islands$)"
    r"|^(Bahamas|Caribbean|Comoros|Gambia|Maldives|Netherlands|Philippines|Seychelles)$"
)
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


def country_code(text: str) -> str | None:
    """Return the ISO3 code for a country's ISO2 or ISO3 code or whole name, or None."""
    return _codes().get(_words(text))


def country_name(code: str) -> str:
    """Return the short name of the country with this ISO3 code."""
    return next(row["name_short"] for row in _countries() if row["ISO3"] == code)


def with_article(name: str) -> str:
    """Return a place's name as it stands in the middle of a sentence."""
    if name.endswith("-income countries") and not name.startswith("World Bank"):
        return name.lower()
    return f"the {name}" if _TAKES_THE.search(name) else name


def _words(text: str) -> tuple[str, ...]:
    """Return the words that count, sorted so that "Korea, Rep." is "Republic of Korea"."""
    words = (_ABBREVIATIONS.get(word, word) for word in fold(text).split())
    # AND is Andorra's code.
    return tuple(sorted(word for word in words if word not in ("the", "of", "and"))) or (
        fold(text),
    )


@cache
def _codes() -> dict[tuple[str, ...], str]:
    codes = {}
    for row in _countries():
        others = filter(None, _OTHER_NAMES.get(row["ISO3"], "").split("|"))
        iso2 = re.findall(r"[A-Z]{2}", row["ISO2"])
        for name in (row["ISO3"], row["name_short"], row["name_official"], *iso2, *others):
            codes[_words(name)] = row["ISO3"]
    return codes


@cache
def _countries() -> list[dict[str, str]]:
    # Importing the package would load pandas and compile hundreds of patterns.
    package = find_spec("country_converter")
    assert package is not None and package.origin is not None
    with Path(package.origin).with_name("country_data.tsv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if not row["obsolete"]]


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
    codes = _holders(key, _PARTS) or list(_subdivisions()[0].get(key, ()))
    return codes[0] if len(codes) == 1 else None


def holders_among(names: Collection[str]) -> dict[str, list[str]]:
    """Return the names that lie in another of them, by that one: by ISO 3166-2, or by NUTS code."""
    found: dict[str, list[str]] = {}
    provinces = {fold(name): name for name in names if not country_code(name) or len(name) > 3}
    if sum(not country_code(name) for name in names) < 2:
        return found
    for key, name in provinces.items():
        wholes = set(_subdivisions()[1].get(key, ()))
        if re.fullmatch(r"[A-Z]{2}[A-Z\d]\d[A-Z\d]?|UK[C-N]\d?", name) and country_code(name[:2]):
            wholes |= {key[:3], key[:4]}
        for whole in sorted(wholes & provinces.keys() - {key}):
            found.setdefault(provinces[whole], []).append(name)
    return found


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
def _subdivisions() -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    """Return, by the name of a subdivision, its countries and the names of the regions round it."""
    import pycountry  # only when needed, since its tables take a while to load

    names = {part.code: list(_spellings(part.name)) for part in pycountry.subdivisions}
    countries: dict[str, set[str]] = {}
    regions: dict[str, set[str]] = {}
    for part in pycountry.subdivisions:
        for name in names[part.code]:
            countries.setdefault(name, set()).add(part.country.alpha_3)
            regions.setdefault(name, set()).update(names.get(part.parent_code, ()))
    return countries, regions


def _spellings(listed: str) -> Iterable[str]:
    """Return the names in "Catalunya [Cataluña]" or "Anhui Sheng"."""
    names = map(fold, listed.removesuffix("]").split("["))
    return (name.removesuffix(" sheng").removesuffix(" shi") for name in names)

"""ISO3 codes from the names and codes that countries go by.

Only whole names match. country-converter's table supplies them, but its patterns are not used:
they read "Inner Mongolia" as Mongolia, "England" as the United Kingdom and "Perugia" as Peru.
"""

import csv
import re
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
    "CIV": "Ivory Coast",
    "COD": "Zaire|DRC|Congo Kinshasa|Congo DRC",
    "COG": "Congo|Congo Brazzaville",
    "CPV": "Cape Verde",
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

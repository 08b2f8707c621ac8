"""Groups of countries that cut across GBD's regions: the EU, the OECD, WHO's and the World Bank's.

In groups.csv, income, the EU and the OECD follow the World Bank's classification for fiscal year
2025 (July 2024). WHO's regions follow its Global Health Observatory, with Indonesia in South-East
Asia.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from smokecast.support.spelling import fold

INCOME_GROUPS = ("low", "lower middle", "upper middle", "high")
_WHO_REGIONS = {
    "AFR": ("Africa", "African Region"),
    "AMR": ("Americas", "Region of the Americas"),
    "SEAR": ("South-East Asia", "South-East Asia Region"),
    "EUR": ("Europe", "European Region"),
    "EMR": ("Eastern Mediterranean", "Eastern Mediterranean Region"),
    "WPR": ("Western Pacific", "Western Pacific Region"),
}
#: Words that may be added to a group's name or left out of it.
_FILLERS = ("the", "of", "and", "countries", "economies", "members", "member", "states", "region")


@dataclass(frozen=True)
class Group:
    """Countries that get a total of their own when a run names them."""

    id: str
    name: str
    #: ISO3 codes.
    members: tuple[str, ...]
    other_names: tuple[str, ...] = ()


def income_group(code: str) -> str | None:
    """Return one of `INCOME_GROUPS` for an ISO3 code.

    It is None for a place that the World Bank does not classify: Venezuela, the Cook Islands,
    Niue, Tokelau, and anything that is not one of the 204 countries.
    """
    return _rows().get(code, {}).get("income") or None


def find_group(text: str) -> Group | None:
    """Return the group that `text` names, or None."""
    return _by_words().get(_words(text))


@cache
def groups() -> tuple[Group, ...]:
    """Return every group, in the order in which they are listed and reported."""
    low, lower, upper, high = INCOME_GROUPS
    return (
        Group("EU", "European Union", _where("eu", "yes"), ("EU27", "EU-27", "EU27_2020")),
        Group("OECD", "OECD countries", _where("oecd", "yes")),
        *(
            Group(
                f"WHO {short}",
                f"WHO {name}",
                _where("who_region", code),
                (code, f"{code}O", f"WHO {code}", f"WHO {code}O"),
            )
            for code, (short, name) in _WHO_REGIONS.items()
        ),
        _by_income("low income", "Low-income countries", ["LIC", "LICs"], low),
        _by_income("lower middle income", "Lower-middle-income countries", ["LMC"], lower),
        _by_income(
            "upper middle income", "Upper-middle-income countries", ["UMIC", "UMICs"], upper
        ),
        _by_income("middle income", "Middle-income countries", ["MICs"], lower, upper),
        _by_income("LMIC", "Low- and middle-income countries", ["LMICs"], low, lower, upper),
        # Plain "high income" is GBD's super-region.
        Group(
            "World Bank high income",
            "World Bank high-income countries",
            _where("income", high),
            ("HIC", "HICs", "WB high income", "high income (World Bank)"),
        ),
    )


def _by_income(id_: str, name: str, letters: list[str], *incomes: str) -> Group:
    others = (*letters, f"World Bank {id_}", f"World Bank {name}", f"WB {id_}")
    return Group(id_, name, _where("income", *incomes), others)


def _where(column: str, *values: str) -> tuple[str, ...]:
    return tuple(code for code, row in _rows().items() if row[column] in values)


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in fold(text).split() if word not in _FILLERS)


@cache
def _by_words() -> dict[tuple[str, ...], Group]:
    return {
        _words(name): group
        for group in groups()
        for name in (group.id, group.name, *group.other_names)
    }


@cache
def _rows() -> dict[str, dict[str, str]]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        return {row["id"]: row for row in csv.DictReader(file)}

"""The headline results of national surveys, as cited.

The tables are model-collected. docs/method/recent-smoking.md explains their columns.
"""

import csv
from collections.abc import Mapping
from functools import cache

from smokecast.datasets.model import CitedSurvey
from smokecast.datasets.world.stored import survey_files

_PRODUCTS = {"cigarettes": "cigarette smoking", "any_tobacco": "tobacco use"}


@cache
def cited_surveys(edition: str) -> Mapping[str, tuple[CitedSurvey, ...]]:
    """Return the figures for current and daily smoking that the fit used, by location."""
    found: dict[str, list[CitedSurvey]] = {}
    for path in survey_files(edition):
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            if row["measure"] in ("current", "daily") and row["use"] != "no":
                found.setdefault(row["iso3"], []).append(_survey(row))
    return {location: tuple(surveys) for location, surveys in found.items()}


def _survey(row: dict[str, str]) -> CitedSurvey:
    return CitedSurvey(
        year=int(row["year"]),
        ages=row["ages"],
        sex=row["sex"],
        definition=f"{row['measure']} {_PRODUCTS.get(row['product'], 'smoking')}",
        prevalence=round(float(row["value"]) / 100, 6),
        name=row["survey"] + (", not national" if row["use"] == "partial" else ""),
    )

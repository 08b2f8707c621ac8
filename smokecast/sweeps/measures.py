"""The measures that a sweep can rank by or solve for, and how it writes them."""

import math
import re
from typing import Annotated

from pydantic import AfterValidator

from smokecast.errors import suggest
from smokecast.files.key_problems import shown
from smokecast.forecast.measures.catalogue import YEARLY_MEASURES
from smokecast.forecast.measures.measure import Measure
from smokecast.report import numbers
from smokecast.support.spelling import fold

#: What scenarios are ranked and drawn by, unless the sweep says otherwise.
GAIN = "cumulative_ylls_averted"
ROUGHER = "This measure is rougher than those of deaths, because its data are thinner."
#: Why a place may have no rows for a measure.
NEEDS = (
    "DALYs need the dataset's YLDs, money needs its economy or prices in every location, and costs "
    "need a policy with a 'cost'."
)


def _known(name: str) -> str:
    by_folded = {fold(known): known for known in YEARLY_MEASURES}
    if fold(name) not in by_folded:
        hint = suggest(name, YEARLY_MEASURES) or " docs/reference/measures.md lists them."
        raise ValueError(f"{shown(name)} is not a yearly measure.{hint}")
    return by_folded[fold(name)]


MeasureName = Annotated[str, AfterValidator(_known)]


def measure_named(name: str) -> Measure:
    return YEARLY_MEASURES[name].measures[name]


def gain_in(name: str) -> str | None:
    """Return the measure of what a scenario saves, for a burden that is easily taken for it."""
    gain = f"cumulative_{name}_averted"
    return gain if gain in YEARLY_MEASURES else None


def is_share(name: str) -> bool:
    return measure_named(name).unit.startswith("share")


def in_words(name: str, currency: str) -> str:
    """Return a measure's name as a phrase, with the currency if it is money."""
    words = re.sub("yll|yld|daly", lambda found: found[0].upper(), name.replace("_", " "))
    return f"{words} ({currency})" if measure_named(name).unit.startswith("money") else words


def show(name: str, value: float) -> str:
    """Return a value of a measure, to no more digits than it deserves."""
    measure = measure_named(name)
    if not math.isfinite(value):
        return "no gain" if value == math.inf else "n/a"
    if is_share(name):
        return numbers.percent(value)
    if "life_expectancy" in name:
        return f"{numbers.years(value)} years"
    if measure.rougher:
        return numbers.tick(float(f"{value:.2g}"))
    return (
        f"{value:.2f}" if measure.unit == "money a pack" and value < 100 else numbers.count(value)
    )

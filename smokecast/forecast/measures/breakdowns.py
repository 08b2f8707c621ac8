"""The measures of by_cause.csv and by_age.csv. Each returns `[cause or age, draw]`."""

from __future__ import annotations

from itertools import product, starmap
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from smokecast.forecast.measures.measure import Measure, ResultsTable
from smokecast.support.arrays import Floats

if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import AgeBreakdown

BY_CAUSE = ResultsTable("by_cause", "cause", lambda counts: counts.by_cause)
BY_AGE = ResultsTable("by_age", "age", lambda counts: counts.by_age)

# Both tables have a measure for each span, unit and part: `cumulative_ylls_averted`, for one.
#: The prefix of the name and the end of the description, by the attribute of a `Breakdown`.
_SPANS = {
    "last_year": ("", "in the last year"),
    "all_years": ("cumulative_", "from the base year to the last"),
}
#: The unit and the words, by the attribute of a `Burden`.
_BURDENS = {"deaths": ("people", "deaths"), "ylls": ("years", "years of life lost")}
#: Patterns for the name and the description, by the attribute of a `BurdenOfYears`.
_PARTS = {
    "total": ("{}", "{}"),
    "attributable": ("attributable_{}", "{} that are due to smoking,"),
    "averted": ("{}_averted", "the reference's {} less the scenario's,"),
}


def _burden_measure(span: str, burden: str, part: str) -> Measure:
    prefix, when = _SPANS[span]
    unit, what = _BURDENS[burden]
    name, words = _PARTS[part]
    description = f"{words.format(what)} {when}.".capitalize()
    formula = attrgetter(f"{span}.{part}.{burden}")
    return Measure(prefix + name.format(burden), unit, description, formula)


for _measure in starmap(_burden_measure, product(_SPANS, _BURDENS, _PARTS)):
    BY_CAUSE.measures[_measure.name] = BY_AGE.measures[_measure.name] = _measure


@BY_AGE.measure("people")
def population(counts: AgeBreakdown) -> Floats:
    """The people in the age group, in the last year."""
    return counts.population


@BY_AGE.measure("share")
def prevalence(counts: AgeBreakdown) -> Floats:
    """The share of the age group who smoke, in the last year."""
    return np.minimum(counts.smokers / counts.population, 1)

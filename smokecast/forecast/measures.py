"""From tallies to the measures that the tables show, draw by draw."""

import numpy as np

from smokecast.ages import YLLS_PER_DEATH
from smokecast.arrays import Floats
from smokecast.cohorts.deaths import ALL_YEARS, LAST_YEAR
from smokecast.cohorts.life_table import life_expectancy
from smokecast.cohorts.totals import (
    ATTRIBUTABLE,
    DEATHS,
    POPULATION,
    SMOKERS,
    TOTALS,
    sum_over_ages,
)
from smokecast.forecast.tally import Tally

#: By measure, `[year, cause or age, draw]`.
Measures = dict[str, Floats]
_UNITS = ("deaths", "ylls")


def yearly(tally: Tally, reference: tuple[Tally, Measures] | None) -> Measures:
    """Return the measures by year. A scenario needs the reference's tally and measures."""
    base = reference[0].counts if reference else np.zeros_like(tally.counts)
    totals, rates = sum_over_ages(tally.counts, base)
    measures = dict(zip(TOTALS, totals, strict=True))
    # Rounding in float32 can put a share that is 1 everywhere a hair over it.
    measures |= {name: np.minimum(measures[name], 1) for name in ("prevalence", "sev")}
    measures["life_expectancy"] = life_expectancy(rates)
    measures |= _people(tally.people, is_scenario=reference is not None)
    if reference:
        for unit in _UNITS:
            averted = reference[1][unit] - measures[unit]
            measures[f"{unit}_averted"] = averted
            measures[f"cumulative_{unit}_averted"] = averted.cumsum(axis=0)
        gain = measures["life_expectancy"] - reference[1]["life_expectancy"]
        measures["life_expectancy_gain"] = gain
    return measures


def _people(people: Floats, is_scenario: bool) -> Measures:
    never, current, former, after, *flows = people.astype(np.float64)
    measures = {"smokers": current, "never_smokers": never, "former_smokers": former}
    if is_scenario:
        measures["former_smokers_after"] = after
    if flows:
        for flow in flows:
            flow[0] = np.nan  # no step leads into the base year
        started, quit, could_start, could_quit = flows
        measures["initiations"], measures["quits"] = started, quit
        measures["initiation_rate"] = started / np.maximum(could_start, 1e-9)
        measures["quit_rate"] = quit / np.maximum(could_quit, 1e-9)
    return measures


def by_cause(tally: Tally, reference: Tally | None) -> Measures:
    """Return the measures by cause, for the last year and the whole period."""
    return _breakdown(tally.by_cause, reference.by_cause[0] if reference else None)


def by_age(tally: Tally, reference: Tally | None) -> Measures:
    """Return the measures by age, for the last year and the whole period."""
    base = _periods_by_age(reference.counts[DEATHS]) if reference else None
    totals = np.stack([_periods_by_age(tally.counts[count]) for count in (DEATHS, ATTRIBUTABLE)])
    people = tally.counts[POPULATION, :, -1].astype(np.float64)
    if reference:
        people += reference.counts[POPULATION, :, -1]
    prevalence = np.minimum(tally.counts[SMOKERS, :, -1] / people, 1)
    return _breakdown(totals, base) | {"population": people, "prevalence": prevalence}


def _periods_by_age(deaths: Floats) -> Floats:
    """Return `[(deaths, YLLs), period, age, draw]` from `[age, year, draw]`."""
    periods = np.empty((2, len(deaths), deaths.shape[2]))
    periods[LAST_YEAR], periods[ALL_YEARS] = deaths[:, -1], deaths.sum(axis=1)
    return np.stack([periods, periods * YLLS_PER_DEATH[:, None]])


def _breakdown(totals: Floats, base: Floats | None) -> Measures:
    """Name the parts of `[(change, attributable), (deaths, YLLs), period, ..., draw]`."""
    change, attributable = totals.astype(np.float64, copy=False)
    measures = {}
    for period, prefix in ((LAST_YEAR, ""), (ALL_YEARS, "cumulative_")):
        for u, unit in enumerate(_UNITS):
            own = change[u, period]
            measures[prefix + unit] = own if base is None else base[u, period] + own
            measures[f"{prefix}attributable_{unit}"] = attributable[u, period]
            if base is not None:
                measures[f"{prefix}{unit}_averted"] = 0 - own
    return measures

"""From tallies to the measures that the tables show, draw by draw."""

from functools import lru_cache

import numpy as np

from smokecast.ages import YLLS_PER_DEATH
from smokecast.arrays import Floats
from smokecast.cohorts.counts import ALL_YEARS, ATTRIBUTABLE, DEATHS, LAST_YEAR, POPULATION, SMOKERS
from smokecast.cohorts.lanes import LANES
from smokecast.cohorts.life_table import life_expectancy
from smokecast.cohorts.tiles import untiled
from smokecast.cohorts.totals import TOTALS, sum_over_ages
from smokecast.forecast.tally import Tally

#: By measure, `[year, cause or age, draw]`.
Measures = dict[str, Floats]
#: The reference's tally and its measures of the same kind; None for the reference itself.
Against = tuple[Tally, Measures] | None
_YLLS_PER_DEATH = YLLS_PER_DEATH.astype(np.float32)[:, None]
_UNITS = ("deaths", "ylls")


def yearly(tally: Tally, reference: Against) -> Measures:
    """Return the measures by year."""

    def by_year(values: Floats) -> Floats:
        return untiled(values.reshape(*values.shape[:-1], -1, LANES), tally.n_draws)

    counts = tally.counts.by_age.view(np.float32)
    base = reference[0].counts.by_age.view(np.float32) if reference else _nothing(counts.shape)
    totals, rates = sum_over_ages(counts, base)
    measures = dict(zip(TOTALS, by_year(totals), strict=True))
    # Rounding in float32 can put a share that is 1 everywhere a hair over it.
    measures |= {name: np.minimum(measures[name], 1) for name in ("prevalence", "sev")}
    measures["life_expectancy"] = by_year(life_expectancy(rates))
    measures |= _people(
        untiled(tally.counts.people, tally.n_draws), is_scenario=reference is not None
    )
    if reference:
        for unit in _UNITS:
            averted = reference[1][unit] - measures[unit]
            measures[f"{unit}_averted"] = averted
            measures[f"cumulative_{unit}_averted"] = averted.cumsum(axis=0)
        gain = measures["life_expectancy"] - reference[1]["life_expectancy"]
        measures["life_expectancy_gain"] = gain
    return measures


@lru_cache(maxsize=4)
def _nothing(shape: tuple[int, ...]) -> Floats:
    return np.zeros(shape, np.float32)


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


def by_cause(tally: Tally, reference: Against) -> Measures:
    """Return the measures by cause, for the last year and the whole period."""
    totals = untiled(tally.counts.by_cause, tally.n_draws)
    return _breakdown(totals.transpose(2, 3, 0, 1, 4), reference)


def by_age(tally: Tally, reference: Against) -> Measures:
    """Return the measures by age, for the last year and the whole period."""
    deaths = slice(DEATHS, ATTRIBUTABLE + 1)
    last = untiled(tally.counts.by_age[..., -1], tally.n_draws)
    all_years = tally.counts.by_age["lanes"][:, deaths].sum(axis=3)
    totals = np.empty((2, 2, 2, *last.shape[1:]), np.float32)
    totals[:, 0, LAST_YEAR] = last[deaths]
    totals[:, 0, ALL_YEARS] = untiled(all_years, tally.n_draws)
    np.multiply(totals[:, 0], _YLLS_PER_DEATH, out=totals[:, 1])
    people = last[POPULATION] + (reference[1]["population"] if reference else 0)
    prevalence = np.minimum(last[SMOKERS] / people, 1)
    return _breakdown(totals, reference) | {"population": people, "prevalence": prevalence}


def _breakdown(totals: Floats, reference: Against) -> Measures:
    """Name the parts of `[(change, attributable), (deaths, YLLs), period, ..., draw]`."""
    change, attributable = totals
    measures = {}
    for period, prefix in ((LAST_YEAR, ""), (ALL_YEARS, "cumulative_")):
        for u, unit in enumerate(_UNITS):
            own = change[u, period]
            measures[prefix + unit] = reference[1][prefix + unit] + own if reference else own
            measures[f"{prefix}attributable_{unit}"] = attributable[u, period]
            if reference:
                measures[f"{prefix}{unit}_averted"] = 0 - own
    return measures

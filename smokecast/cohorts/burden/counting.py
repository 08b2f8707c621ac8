"""From a scenario's smoking and risks to its counts of people and deaths."""

from typing import NamedTuple

from smokecast.cohorts.axes import N_AGES, RISK
from smokecast.cohorts.burden.counts import (
    ALL_YEARS,
    ATTRIBUTABLE,
    CHANGE,
    CURRENT_SMOKERS,
    DEATHS,
    FORMER_AFTER,
    FORMER_SMOKERS,
    IN_DEATHS,
    IN_YLLS,
    LAST_YEAR,
    NEVER_SMOKERS,
    POPULATION,
    SEV,
    SMOKERS,
    TiledCounts,
)
from smokecast.cohorts.burden.deaths import Ageing, Deaths, fill_survivors, free_rates, new_ageing
from smokecast.cohorts.burden.illness import count_ylds
from smokecast.cohorts.burden.mean_risks import MeanRisks, OneAge, excess_at_age, room_for_one_age
from smokecast.cohorts.groups import Shares
from smokecast.cohorts.paf_and_sev import sev
from smokecast.cohorts.simd import (
    Draws,
    Lanes,
    clear,
    empty,
    inline,
    lanes,
    maximum,
    over_tiles,
    scratch,
)
from smokecast.domain.age_and_sex import FIRST_ADULT_AGE, YLLS_PER_DEATH, age_index
from smokecast.support.arrays import Floats

_ADULT = age_index(FIRST_ADULT_AGE)


class Basis(NamedTuple):
    """What every scenario of a location and sex is counted against."""

    deaths: Deaths
    #: Smoking-free YLD rates, `[age, illness]`.
    ylds: Draws
    #: `1 / (RRmax - 1)`, or 0 where a cause has no SEV, `[risk age, cause]`.
    per_top_excess: Draws
    #: One over the number of causes that smoking affects, `[age]`.
    per_cause: Floats
    by_cause: bool


class Smoking(NamedTuple):
    """A scenario, as a `Course` describes it."""

    shares: Shares
    risks: MeanRisks
    flows: Draws
    spread: Draws


class _Work(NamedTuple):
    #: The reference's attributable death rate, `[age, year]`. Counting the reference fills it in.
    usual: Draws
    #: The rest is room for one age group.
    risks: OneAge
    #: `[year]`: the attributable death rate, its change, the sum of SEVs over causes, the share by
    #: which survivors rise, and the population.
    attributable: Draws
    change: Draws
    sevs: Draws
    extra: Draws
    people: Draws
    #: Deaths, `[period, cause, part]`.
    sums: Draws
    ageing: Ageing


class Counter:
    """Counts scenarios against a reference. It is made by counting that reference."""

    def __init__(self, basis: Basis, reference: Smoking, counts: TiledCounts) -> None:
        self._basis, self._period = basis, reference.risks.period
        self._usual = empty(basis.deaths.rates, *basis.deaths.rates.shape[1:])
        _count(basis, reference, True, self._new_work(), counts)

    def count(self, scenario: Smoking, counts: TiledCounts) -> None:
        """Fill in a scenario's counts. Several threads may do so at once."""
        if scenario.risks.period is not self._period:
            raise ValueError("A scenario must be counted against the reference it was made from.")
        _count(self._basis, scenario, False, self._new_work(), counts)

    def _new_work(self) -> _Work:
        central = self._basis.deaths.central
        _, n_years, n_causes = central.causes.shape
        return _Work(
            usual=self._usual,
            risks=room_for_one_age(self._period),
            attributable=scratch(n_years),
            change=scratch(n_years),
            sevs=scratch(n_years),
            extra=scratch(n_years),
            people=scratch(n_years),
            sums=scratch(2, n_causes, 2),
            ageing=new_ageing(central.all_causes[-1]),
        )


@over_tiles
def _count(
    basis: Basis, smoking: Smoking, is_reference: bool, work: _Work, counts: TiledCounts
) -> None:
    clear(counts.attributable)
    clear(counts.adults)
    clear(counts.flows)
    clear(counts.by_cause)
    clear(counts.attributable_ylds)
    clear(counts.ylds_by_cause)
    excess = work.risks.reference
    for a in range(N_AGES):
        if a >= RISK:
            excess = excess_at_age(smoking.risks, a - RISK, work.risks)
        _fill_attributable_rate(basis, excess, a, is_reference, work)
        fill_survivors(a, work.change, smoking.spread, work.ageing, work.extra)
        _count_age(basis, smoking.shares.current, a, is_reference, work, counts)
        _add_people(smoking, a, work.people, counts)
        count_ylds(basis.ylds[a], work.risks.reference, excess, a, work.people, counts)
        if basis.by_cause and (is_reference or a >= RISK):  # nothing changes at younger ages
            _sum_years(basis, excess, a, work, counts.by_age_and_year[POPULATION, a])
            _add_age(work.sums, YLLS_PER_DEATH[a], counts.by_cause)
    adults = counts.adults
    for y in range(adults.shape[1]):  # so far, every adult has been counted as a never-smoker
        rest = adults[NEVER_SMOKERS, y] - adults[CURRENT_SMOKERS, y] - adults[FORMER_SMOKERS, y]
        adults[NEVER_SMOKERS, y] = maximum(rest, 0)


@inline
def _fill_attributable_rate(
    basis: Basis, excess: Draws, a: int, is_reference: bool, work: _Work
) -> None:
    """The attributable rate is the sum over causes of smoking-free rate * (R - 1)."""
    for y in range(len(work.people)):
        central, unexposed, level = free_rates(basis.deaths, y, a)
        rate, sevs = lanes(0), lanes(0)
        for c in range(len(central) - 1 if a >= RISK else 0):
            rate += central[c] * unexposed[c] * excess[y, c]
            sevs += sev(excess[y, c], basis.per_top_excess[a - RISK, c])
        work.attributable[y], work.sevs[y] = rate * level, sevs
        if is_reference:
            work.usual[a, y] = work.attributable[y]
    # A loop of its own keeps the product above out of this difference, which must be exactly 0
    # where nothing changes.
    for y in range(len(work.people)):
        work.change[y] = work.attributable[y] - work.usual[a, y]


@inline
def _count_age(
    basis: Basis, current: Draws, a: int, is_reference: bool, work: _Work, out: TiledCounts
) -> None:
    counts = out.by_age_and_year
    deaths, attributable, all_deaths, all_attributable = lanes(0), lanes(0), lanes(0), lanes(0)
    for y in range(len(work.people)):
        usual = basis.deaths.population[a, y]
        saved = usual * work.extra[y]
        work.people[y] = alive = usual + saved
        # If everyone counts as saved, the changes are the whole numbers.
        saved = alive if is_reference else saved
        deaths = work.change[y] * alive + basis.deaths.rates[a, y] * saved
        attributable = alive * work.attributable[y]
        counts[POPULATION, a, y], counts[DEATHS, a, y] = saved, deaths
        counts[SMOKERS, a, y] = alive * current[a, y]
        counts[SEV, a, y] = alive * work.sevs[y] * basis.per_cause[a]
        out.attributable[IN_DEATHS, y] += attributable
        out.attributable[IN_YLLS, y] += attributable * YLLS_PER_DEATH[a]
        all_deaths += deaths
        all_attributable += attributable
    _set_deaths(out.by_age[LAST_YEAR, a], deaths, attributable, YLLS_PER_DEATH[a])
    _set_deaths(out.by_age[ALL_YEARS, a], all_deaths, all_attributable, YLLS_PER_DEATH[a])


@inline
def _set_deaths(out: Draws, change: Lanes, attributable: Lanes, ylls_per_death: float) -> None:
    out[CHANGE, IN_DEATHS] = change
    out[CHANGE, IN_YLLS] = change * ylls_per_death
    out[ATTRIBUTABLE, IN_DEATHS] = attributable
    out[ATTRIBUTABLE, IN_YLLS] = attributable * ylls_per_death


@inline
def _add_people(smoking: Smoking, a: int, people: Draws, counts: TiledCounts) -> None:
    shares, adults = smoking.shares, counts.adults
    for y in range(len(people)):
        alive = people[y]
        if a >= _ADULT:
            adults[NEVER_SMOKERS, y] += alive
            adults[CURRENT_SMOKERS, y] += alive * shares.current[a, y]
            adults[FORMER_SMOKERS, y] += alive * shares.former[a, y]
            adults[FORMER_AFTER, y] += alive * shares.former_after[a, y]
        for flow in range(min(len(counts.flows), smoking.flows.shape[2])):
            counts.flows[flow, y] += alive * smoking.flows[a, y, flow]


@inline
def _sum_years(basis: Basis, excess: Draws, a: int, work: _Work, saved: Draws) -> None:
    """Fill in one age group's `work.sums`, with the last year kept out of `ALL_YEARS`."""
    clear(work.sums)
    n_at_risk = work.sums.shape[1] - 1 if a >= RISK else 0
    for y in range(len(saved)):
        sums = work.sums[LAST_YEAR if y == len(saved) - 1 else ALL_YEARS]
        central, unexposed, level = free_rates(basis.deaths, y, a)
        alive, extra = work.people[y] * level, saved[y] * level
        for c in range(n_at_risk):
            rate, old, new = central[c] * unexposed[c], work.risks.reference[y, c], excess[y, c]
            sums[c, CHANGE] += rate * (alive * (new - old) + (extra + old * extra))
            sums[c, ATTRIBUTABLE] += rate * alive * new
        for c in range(n_at_risk, len(central)):
            sums[c, CHANGE] += central[c] * unexposed[c] * extra


@inline
def _add_age(sums: Draws, ylls_per_death: float, totals: Draws) -> None:
    for c in range(sums.shape[1]):
        for part in (CHANGE, ATTRIBUTABLE):
            sums[ALL_YEARS, c, part] += sums[LAST_YEAR, c, part]
            for period in (LAST_YEAR, ALL_YEARS):
                totals[period, c, part, IN_DEATHS] += sums[period, c, part]
                totals[period, c, part, IN_YLLS] += sums[period, c, part] * ylls_per_death

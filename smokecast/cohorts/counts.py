"""From a scenario's smoking and risks to counts of people and deaths."""

from typing import NamedTuple

from smokecast.ages import FIRST_ADULT_AGE, YLLS_PER_DEATH, age_index
from smokecast.arrays import Floats
from smokecast.cohorts.axes import N_AGES, RISK
from smokecast.cohorts.deaths import Deaths, free_rates
from smokecast.cohorts.jit import inline
from smokecast.cohorts.lanes import Lanes, clip, lanes, maximum
from smokecast.cohorts.risk import Shares
from smokecast.cohorts.survivors import Ageing, fill_survivors, new_ageing
from smokecast.cohorts.tiles import Draws, clear, for_draws, over_tiles, scratch

#: The `count` axis. `SEV` is the all-cause SEV times the population, so that it can be summed.
N_COUNTS = 4
POPULATION, DEATHS, SMOKERS, SEV = range(N_COUNTS)
#: The `period` axis.
LAST_YEAR, ALL_YEARS = range(2)
_ADULT = age_index(FIRST_ADULT_AGE)
_N_STATUSES = 4


class Basis(NamedTuple):
    """What every scenario is counted against."""

    deaths: Deaths
    #: The reference's, `[risk age, year, cause]`.
    excess: Draws
    #: The reference's attributable death rate, `[age, year]`. Counting the reference fills it in.
    attributable: Draws
    #: `1 / (RRmax - 1)`, or 0 where a cause has no SEV, `[risk age, cause]`.
    per_top_excess: Draws
    #: One over the number of causes that smoking affects, `[age]`.
    per_cause: Floats
    by_cause: bool


class Smoking(NamedTuple):
    """A scenario, as a `Course` describes it."""

    shares: Shares
    excess: Draws
    flows: Draws
    spread: Draws


class Counts(NamedTuple):
    """A scenario's population and deaths are changes from the reference's, which are whole."""

    #: `[count, age, year]`
    by_age_and_year: Draws
    #: `[(deaths, YLLs), year]`
    attributable: Draws
    #: Adults who are never, current, former and former-after smokers, then flows, `[kind, year]`.
    people: Draws
    #: `[period, cause, (change in deaths, attributable deaths), (deaths, YLLs)]`
    by_cause: Draws
    #: The same with age for cause.
    by_age: Draws


class _Work(NamedTuple):
    #: `[age, year]`: the attributable death rate, its change, the sum of SEVs over causes, the
    #: share by which survivors rise, and the population.
    attributable: Draws
    change: Draws
    sev: Draws
    extra: Draws
    people: Draws
    #: One age group's `[period, cause, (change in deaths, attributable deaths)]`.
    sums: Draws
    ageing: Ageing


def new_counts(n_draws: int, n_years: int, n_causes: int, n_flows: int) -> Counts:
    """Return room for one scenario's counts. `n_causes` leaves out all other causes."""
    return Counts(
        by_age_and_year=for_draws(n_draws, N_COUNTS, N_AGES, n_years),
        attributable=for_draws(n_draws, 2, n_years),
        people=for_draws(n_draws, _N_STATUSES + n_flows, n_years),
        by_cause=for_draws(n_draws, 2, n_causes + 1, 2, 2),
        by_age=for_draws(n_draws, 2, N_AGES, 2, 2),
    )


def count(basis: Basis, smoking: Smoking, is_reference: bool, counts: Counts) -> None:
    """Fill in one scenario's counts. The reference must be the first."""
    central = basis.deaths.central
    attributable, *rest = (scratch(*central.all_causes.shape) for _ in range(5))
    sums, ageing = scratch(2, central.causes.shape[2], 2), new_ageing(central.all_causes[-1])
    work = _Work._make([basis.attributable if is_reference else attributable, *rest, sums, ageing])
    _count(basis, smoking, is_reference, work, counts)


@over_tiles
def _count(basis: Basis, smoking: Smoking, is_reference: bool, work: _Work, counts: Counts) -> None:
    for a in range(N_AGES):
        _fill_burden(basis, smoking.excess, a, work)
    fill_survivors(work.change, smoking.spread, work.ageing, work.extra)
    _count_ages(basis, smoking.shares.current, is_reference, work, counts)
    _count_people(smoking.shares, smoking.flows, work.people, counts.people)
    clear(counts.by_cause)
    if basis.by_cause:
        # Nothing changes at younger ages.
        for a in range(0 if is_reference else RISK, N_AGES):
            _sum_years(basis, smoking.excess, a, work, counts.by_age_and_year[POPULATION, a])
            _add_age(work.sums, YLLS_PER_DEATH[a], counts.by_cause)


@inline
def _fill_burden(basis: Basis, excess: Draws, a: int, work: _Work) -> None:
    r = a - RISK
    for y in range(work.people.shape[1]):
        central, unexposed, level = free_rates(basis.deaths, y, a)
        rate, sev = lanes(0), lanes(0)
        for c in range(excess.shape[2] if r >= 0 else 0):
            rate += central[c] * unexposed[c] * excess[r, y, c]
            sev += clip(excess[r, y, c] * basis.per_top_excess[r, c], 0, 1)
        work.attributable[a, y], work.sev[a, y] = rate * level, sev
        work.change[a, y] = work.attributable[a, y] - basis.attributable[a, y]


@inline
def _count_ages(basis: Basis, current: Draws, is_reference: bool, work: _Work, out: Counts) -> None:
    counts = out.by_age_and_year
    clear(out.attributable)
    for a in range(N_AGES):
        deaths, attributable, all_deaths, all_attributable = lanes(0), lanes(0), lanes(0), lanes(0)
        for y in range(work.people.shape[1]):
            usual = basis.deaths.population[a, y]
            saved = usual * work.extra[a, y]
            work.people[a, y] = alive = usual + saved
            # If everyone counts as saved, the changes are the whole numbers.
            saved = alive if is_reference else saved
            deaths = work.change[a, y] * alive + basis.deaths.rates[a, y] * saved
            attributable = alive * work.attributable[a, y]
            counts[POPULATION, a, y], counts[DEATHS, a, y] = saved, deaths
            counts[SMOKERS, a, y] = alive * current[a, y]
            counts[SEV, a, y] = alive * work.sev[a, y] * basis.per_cause[a]
            out.attributable[0, y] += attributable
            out.attributable[1, y] += attributable * YLLS_PER_DEATH[a]
            all_deaths += deaths
            all_attributable += attributable
        _set_deaths(out.by_age[LAST_YEAR, a], deaths, attributable, YLLS_PER_DEATH[a])
        _set_deaths(out.by_age[ALL_YEARS, a], all_deaths, all_attributable, YLLS_PER_DEATH[a])


@inline
def _set_deaths(out: Draws, change: Lanes, attributable: Lanes, ylls_per_death: float) -> None:
    out[0, 0], out[0, 1] = change, change * ylls_per_death
    out[1, 0], out[1, 1] = attributable, attributable * ylls_per_death


@inline
def _count_people(shares: Shares, flows: Draws, people: Draws, counts: Draws) -> None:
    for y in range(people.shape[1]):
        adults, current, former, after = lanes(0), lanes(0), lanes(0), lanes(0)
        for a in range(_ADULT, N_AGES):
            adults += people[a, y]
            current += people[a, y] * shares.current[a, y]
            former += people[a, y] * shares.former[a, y]
            after += people[a, y] * shares.former_after[a, y]
        counts[0, y] = maximum(adults - current - former, 0)
        counts[1, y], counts[2, y], counts[3, y] = current, former, after
        for flow in range(flows.shape[2]):
            moved = lanes(0)
            for a in range(N_AGES):
                moved += people[a, y] * flows[a, y, flow]
            counts[_N_STATUSES + flow, y] = moved


@inline
def _sum_years(basis: Basis, excess: Draws, a: int, work: _Work, saved: Draws) -> None:
    """Fill in one age group's `work.sums`, with the last year kept out of `ALL_YEARS`."""
    clear(work.sums)
    r, n_at_risk = a - RISK, excess.shape[2] if a >= RISK else 0
    for y in range(len(saved)):
        sums = work.sums[LAST_YEAR if y == len(saved) - 1 else ALL_YEARS]
        central, unexposed, level = free_rates(basis.deaths, y, a)
        alive, extra = work.people[a, y] * level, saved[y] * level
        for c in range(n_at_risk):
            rate, old, new = central[c] * unexposed[c], basis.excess[r, y, c], excess[r, y, c]
            sums[c, 0] += rate * (alive * (new - old) + (extra + old * extra))
            sums[c, 1] += rate * alive * new
        for c in range(n_at_risk, len(central)):
            sums[c, 0] += central[c] * unexposed[c] * extra


@inline
def _add_age(sums: Draws, ylls_per_death: float, totals: Draws) -> None:
    for c in range(sums.shape[1]):
        for kind in range(2):
            sums[ALL_YEARS, c, kind] += sums[LAST_YEAR, c, kind]
            for period in range(2):
                totals[period, c, kind, 0] += sums[period, c, kind]
                totals[period, c, kind, 1] += sums[period, c, kind] * ylls_per_death

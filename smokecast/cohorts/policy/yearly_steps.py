"""One run of single-year cohorts: what it is given, its yearly steps, and what it gives back.

Each year a cohort's smokers quit and its never-smokers start, deaths fall by group, and the
residual flow follows. `first` is the youngest single age of the age group in hand.
"""

from typing import NamedTuple

from smokecast.cohorts.axes import (
    AFTER,
    COULD_QUIT,
    COULD_START,
    N_AGES,
    N_GROUPS,
    QUIT,
    RISK,
    SMOKING,
    STARTED,
    WIDTH,
)
from smokecast.cohorts.differential_mortality import Hazards, mean_risk, scaled_risk, survive
from smokecast.cohorts.groups import Groups, groups_at, never_smokers, quit_smoking, set_groups
from smokecast.cohorts.policy.cohort_risks import (
    DoseEffect,
    FixedRisks,
    State,
    cohort_of,
    fill_former_after,
    fill_mean,
    slot_of,
    waves_at_risk,
)
from smokecast.cohorts.policy.difference import rescale_reference
from smokecast.cohorts.policy.rates import (
    INITIATION_ENDS,
    N_RESIDUALS,
    NOBODY,
    Rates,
    residual_flow,
)
from smokecast.cohorts.policy.single_ages import Track
from smokecast.cohorts.risks import Risks, smokers_excess
from smokecast.cohorts.simd import (
    TINY,
    Draws,
    Lanes,
    clear,
    exp,
    inline,
    lanes,
    minimum,
    over_tiles,
    prefetch,
    sum_of_logs,
)
from smokecast.domain.age_and_sex import (
    FIRST_RISK_AGE,
    FIRST_SMOKING_AGE,
    GROUP_OF_AGE,
    SINGLE_AGES,
)
from smokecast.support.arrays import Flags

# What a run of single-year cohorts is given, and what it gives back.


class Unchanged(NamedTuple):
    """What the run with no policy leaves for the others."""

    #: `[year, single age, residual]`
    residual: Draws
    #: The log all-cause risk of former-after smokers, `[year, single age]`.
    log_rr: Draws
    #: `[risk age, year, cause]`
    excess: Draws


class Setting(NamedTuple):
    """What the runs of one location and sex share."""

    track: Track
    rates: Rates
    risks: Risks
    hazards: Hazards
    fixed: FixedRisks
    #: The reference's excess risk, `[risk age, year, cause]`.
    reference: Draws
    unchanged: Unchanged


class Multipliers(NamedTuple):
    """What a run changes. Axes are `[year, single age]`, and the last age stands for all older."""

    #: Multipliers on the rates.
    initiation: Draws
    quitting: Draws
    #: The share of smokers who quit at once, on top of the quit rate.
    quit_once: Draws
    dose: DoseEffect
    #: Whether any of a group's cohorts has met a change yet, `[age, year]`. Until then its risks
    #: are those that were found with no policy.
    reached: Flags


class Run(NamedTuple):
    """Where a run's cohorts went."""

    #: `[age, year, group]`
    shares: Draws
    #: Shares summed over each five cohorts from `youngest_cohort`, `[year, cohort, group]`.
    #: Only a run in `detail` has any years of it.
    cohorts: Draws
    #: `[age, year, flow]`
    flows: Draws
    #: The mean all-cause relative risk, `[year, single age]`, from 30.
    mean_rr: Draws
    #: `[risk age, year, cause]`. A policy's is rescaled to the reference.
    excess: Draws


def youngest_cohort(n_years: int) -> int:
    """Return the base year's age group of the last cohort to reach smoking age."""
    return (FIRST_SMOKING_AGE - n_years + 1) // WIDTH * WIDTH


# One run of single-year cohorts.


@over_tiles
def project_cohorts(
    setting: Setting, policy: Multipliers, find: bool, state: State, run: Run
) -> None:
    """Fill in `run`. With `find`, it is the run with no policy, and fills in `Unchanged` too."""
    _begin(setting.track, state, run)
    for y in range(len(run.mean_rr)):
        # Each step takes an age group's five cohorts in turn, which the processor overlaps.
        for first in range(FIRST_SMOKING_AGE, SINGLE_AGES, WIDTH):
            a = GROUP_OF_AGE[first]
            if y > 0:
                _start_and_quit(state, setting.rates, policy, y, first, run.flows[a, y])
                if a >= RISK:
                    log_rr = _quitters_risk(state, setting, policy, y, first, find, run)
                    _die(state, setting, policy.dose, y, first, log_rr, run.mean_rr[y])
                _add_residual(state, setting.track, setting.unchanged.residual[y], y, first, find)
            _record(state, y, first, run)
            if a >= RISK:
                _record_risks(state, setting, policy, y, first, find, run.excess[a - RISK, y])


@inline
def _begin(track: Track, state: State, run: Run) -> None:
    clear(state.shares)
    clear(state.waves)
    clear(state.excess)
    clear(run.cohorts)
    for a in range(N_AGES):
        clear(run.flows[a, 0])
    for a in range(SMOKING):
        clear(run.shares[a])
        clear(run.flows[a])
    for age in range(FIRST_SMOKING_AGE, SINGLE_AGES):
        shares = Groups(track.current[0, age], track.former[0, age], lanes(0))
        set_groups(state.shares[cohort_of(state, 0, age)], shares)
        state.kept[age], state.joined[age], run.mean_rr[0, age] = 1, 0, 1


@inline
def _start_and_quit(
    state: State, rates: Rates, policy: Multipliers, y: int, first: int, flows: Draws
) -> None:
    clear(flows)
    for age in range(first, first + WIDTH):
        k = cohort_of(state, y, age)
        now, started = groups_at(state.shares[k]), lanes(0)
        if age < INITIATION_ENDS:
            never = never_smokers(now)
            started = never * minimum(rates.initiation[y, age] * _at(policy.initiation, y, age), 1)
            flows[STARTED] += started * (1 / WIDTH)
            flows[COULD_START] += never * (1 / WIDTH)
            started = minimum(started * rates.counted[y, age], never)
        quitting = minimum(rates.quitting[y, age] * _at(policy.quitting, y, age), 1)
        quit = now.current * (quitting + (1 - quitting) * _at(policy.quit_once, y, age))
        flows[QUIT] += quit * (1 / WIDTH)
        flows[COULD_QUIT] += now.current * (1 / WIDTH)
        now = quit_smoking(now, quit)
        set_groups(state.shares[k], Groups(now.current + started, now.before, now.after))
        state.waves[k, slot_of(state, y)], state.kept[age] = quit, 1


@inline
def _at(effect: Draws, y: int, age: int) -> Lanes:
    return effect[y, min(age, effect.shape[1] - 1)]


@inline
def _quitters_risk(
    state: State, setting: Setting, policy: Multipliers, y: int, first: int, find: bool, run: Run
) -> Draws:
    """Return `Unchanged.log_rr` in this run and year, set for one age group."""
    a = GROUP_OF_AGE[first]
    if not policy.reached[a, y]:
        return setting.unchanged.log_rr[y]
    log_rr, shares = setting.unchanged.log_rr[y] if find else state.log_rr, setting.hazards.shares
    for age in range(first, first + WIDTH):
        _fetch_ahead(setting, y, age, run)
        per_head = 1 / (state.shares[cohort_of(state, y, age), AFTER] + NOBODY)
        fill_former_after(state, setting.risks, policy.dose, y, age)
        log_rr[age] = sum_of_logs(state.excess[age - first], per_head, shares[a - RISK], state.room)
    return log_rr


@inline
def _fetch_ahead(setting: Setting, y: int, age: int, run: Run) -> None:
    """Ask for a cohort's part of what the next steps need, while the waves keep us busy."""
    r, into = divmod(age - FIRST_RISK_AGE, WIDTH)
    for c in range(into, run.excess.shape[2], WIDTH):
        prefetch(run.excess, (r, y, c))
        prefetch(setting.unchanged.excess, (r, y, c))
        prefetch(setting.reference, (r, y, c))
    for part in range(N_RESIDUALS):
        prefetch(setting.unchanged.residual, (y, age, part))
    prefetch(setting.fixed.before, (y, age))
    prefetch(setting.track.current, (y, age))
    prefetch(setting.track.former, (y, age))
    prefetch(setting.rates.quitting, (y, age + WIDTH))


@inline
def _die(
    state: State,
    setting: Setting,
    dose: DoseEffect,
    y: int,
    first: int,
    log_rr: Draws,
    mean_rr: Draws,
) -> None:
    r, hazards = GROUP_OF_AGE[first] - RISK, setting.hazards
    own, smokers = smokers_excess(setting.risks, r), setting.fixed.current[r]
    for age in range(first, first + WIDTH):
        if dose.changes:
            smokers = scaled_risk(own, dose.effect[y, age], hazards.shares[r], state.room)
        shares = state.shares[cohort_of(state, y, age)]
        now = groups_at(shares)
        rr = Groups(smokers, setting.fixed.before[y, age], exp(log_rr[age]))
        left = survive(now, rr, hazards.rate[r])
        mean_rr[age], state.kept[age] = mean_risk(now, rr), (left.after + TINY) / (now.after + TINY)
        set_groups(shares, left)


@inline
def _add_residual(
    state: State, track: Track, residual: Draws, y: int, first: int, find: bool
) -> None:
    """Apply the residual flow, and bring the waves up to date."""
    slot = slot_of(state, y)
    for age in range(first, first + WIDTH):
        k, current, former = cohort_of(state, y, age), track.current[y, age], track.former[y, age]
        now, wave = groups_at(state.shares[k]), state.waves[k, slot] * state.kept[age]
        moved = residual_flow(now, wave, current, former, residual[age], find)
        set_groups(state.shares[k], moved.shares)
        state.waves[k, slot] = moved.wave
        state.joined[age] = moved.wave - wave * moved.staying
        state.kept[age] *= moved.staying
    for age in range(first, first + WIDTH):
        waves, kept = state.waves[cohort_of(state, y, age)], state.kept[age]
        for w in range(slot + 1, slot + waves_at_risk(y, age)):
            waves[w] *= kept


@inline
def _record(state: State, y: int, first: int, run: Run) -> None:
    youngest = cohort_of(state, y, first)
    for g in range(N_GROUPS):
        total = lanes(0)
        for k in range(youngest, youngest + WIDTH):
            total += state.shares[k, g]
        run.shares[GROUP_OF_AGE[first], y, g] = total * (1 / WIDTH)
    if len(run.cohorts):
        for k in range(youngest, youngest + WIDTH):
            for g in range(N_GROUPS):
                run.cohorts[y, k // WIDTH, g] += state.shares[k, g]


@inline
def _record_risks(
    state: State,
    setting: Setting,
    policy: Multipliers,
    y: int,
    first: int,
    find: bool,
    excess: Draws,
) -> None:
    r, reached = GROUP_OF_AGE[first] - RISK, policy.reached[GROUP_OF_AGE[first], y]
    if reached:
        fill_mean(state, setting.risks, policy.dose, y, first, excess)
    if not find:
        rescale_reference(setting.reference[r, y], setting.unchanged.excess[r, y], excess, reached)

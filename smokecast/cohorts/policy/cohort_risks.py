"""The risks of single-year cohorts, from all causes and from each."""

from typing import NamedTuple

import numpy as np

from smokecast.cohorts.axes import BEFORE, CURRENT, N_GROUPS, N_RISK_AGES, WIDTH
from smokecast.cohorts.differential_mortality import Hazards, all_cause_risk, scaled_risk
from smokecast.cohorts.risks import Risks, Waves, as_quit_age, five_from, smokers_excess, sum_waves
from smokecast.cohorts.simd import Draws, empty, inline, lanes, over_tiles, scratch
from smokecast.domain.age_and_sex import FIRST_FORMER_AGE, FIRST_RISK_AGE, SINGLE_AGES
from smokecast.support.arrays import Floats


class FixedRisks(NamedTuple):
    """The all-cause risks that no flow can change."""

    #: `[risk age]`
    current: Draws
    #: `[year, single age]`, from 30.
    before: Draws


def fixed_risks(risks: Risks, hazards: Hazards, n_years: int) -> FixedRisks:
    rr = FixedRisks(empty(hazards.rate, N_RISK_AGES), empty(hazards.rate, n_years, SINGLE_AGES))
    _fill_fixed(risks, hazards.shares, scratch(hazards.shares.shape[-1]), rr)
    return rr


@over_tiles
def _fill_fixed(risks: Risks, shares: Draws, room: Draws, rr: FixedRisks) -> None:
    for age in range(FIRST_RISK_AGE, SINGLE_AGES):
        r, into = divmod(age - FIRST_RISK_AGE, WIDTH)
        anchors = risks.anchors[r]
        if not into:
            rr.current[r] = all_cause_risk(smokers_excess(risks, r), shares[r], room)
        for y in range(len(rr.before)):
            q, into_then = divmod(age - y - FIRST_FORMER_AGE, WIDTH)
            if q < 0:
                rr.before[y, age] = 1
            elif into and into_then:  # in the same group as the next cohort, now and then
                rr.before[y, age] = rr.before[y, age - 1]
            else:
                rr.before[y, age] = scaled_risk(
                    anchors[q], risks.left_before[q, y], shares[r], room
                )


class DoseEffect(NamedTuple):
    """What a change in smokers' dose does."""

    changes: bool
    #: The factor on their excess risk, `[year, single age, cause]`.
    effect: Floats


class State(NamedTuple):
    """The single-year cohorts of a run, youngest first."""

    #: `[cohort, group]`
    shares: Draws
    #: Former-after smokers by the year in which they quit, latest first, `[cohort, slot]`.
    waves: Draws
    #: Their share times excess risk before this year's deaths, `[age within its group, cause]`.
    excess: Draws
    #: The part of that which is left at the end of the year, `[single age]`.
    kept: Draws
    #: What the residual flow has added to this year's wave, `[single age]`.
    joined: Draws
    #: The log all-cause risk of former-after smokers, `[single age]`.
    log_rr: Draws
    #: Room for `Risks.left_after` times the effect of a dose.
    dosed: Floats
    #: For any one step's own use, `[cause]`.
    room: Draws


def new_state(risks: Risks, n_cohorts: int, n_years: int) -> State:
    return State(
        shares=scratch(n_cohorts, N_GROUPS),
        waves=scratch(n_cohorts, n_years + WIDTH),
        excess=scratch(WIDTH, risks.left_after.shape[1]),
        kept=scratch(SINGLE_AGES),
        joined=scratch(SINGLE_AGES),
        log_rr=scratch(SINGLE_AGES),
        dosed=np.empty_like(risks.left_after),
        room=scratch(risks.left_after.shape[1]),
    )


@inline
def cohort_of(state: State, y: int, age: int) -> int:
    return age - y + len(state.shares) - SINGLE_AGES


@inline
def slot_of(state: State, y: int) -> int:
    """Return where a year's wave is. The spare slots after it let five be read at once."""
    return state.waves.shape[1] - WIDTH - y


@inline
def waves_at_risk(y: int, age: int) -> int:
    """Return how many of a cohort's waves quit late enough to have a risk."""
    return min(y, age - FIRST_FORMER_AGE + 1)


@inline
def fill_former_after(state: State, risks: Risks, dose: DoseEffect, y: int, age: int) -> None:
    """Fill in one cohort's `State.excess`, taking its waves by the age group they quit in."""
    r, into = divmod(age - FIRST_RISK_AGE, WIDTH)
    n_waves, slot, q = waves_at_risk(y, age), slot_of(state, y), as_quit_age(r)
    left = (
        _at_dose(risks.left_after, dose, y, age, state.dosed) if dose.changes else risks.left_after
    )
    shares, excess = state.waves[cohort_of(state, y, age)], state.excess[into]
    latest = Waves(five_from(shares, slot), left, risks.anchors[r, q])
    sum_waves(latest, min(into + 1, n_waves), excess, add=False)
    for since in range(into + 1, n_waves, WIDTH):
        q -= 1
        earlier = Waves(five_from(shares, slot + since), left[since:], risks.anchors[r, q])
        sum_waves(earlier, n_waves - since, excess, add=True)


@inline
def _at_dose(left: Floats, dose: DoseEffect, y: int, age: int, dosed: Floats) -> Floats:
    """Return `left`, with each wave's part scaled for the dose at which it quit."""
    for since in range(waves_at_risk(y, age)):
        out, share, effect = dosed[since], left[since], dose.effect[y - since, age - since]
        for c in range(len(out)):
            out[c] = share[c] * effect[c]
    return dosed


@inline
def fill_mean(
    state: State, risks: Risks, dose: DoseEffect, y: int, first: int, mean: Draws
) -> None:
    """Fill `mean[cause]` with `R - 1` of Equation 1, for the age group that starts at `first`."""
    excess, kept = state.excess, five_from(state.kept, first)
    for c in range(len(mean)):
        younger = excess[0, c] * kept[0] + excess[1, c] * kept[1] + excess[2, c] * kept[2]
        mean[c] = (younger + excess[3, c] * kept[3] + excess[4, c] * kept[4]) * (1 / WIDTH)
    _add_smokers(state, risks, dose, y, first, mean)
    _add_former_before(state, risks, y, first, mean)


@inline
def _add_smokers(
    state: State, risks: Risks, dose: DoseEffect, y: int, first: int, mean: Draws
) -> None:
    """Add smokers and those who have just joined the quitters. Equal doses take one pass."""
    r = (first - FIRST_RISK_AGE) // WIDTH
    own, left = smokers_excess(risks, r), risks.left_after[0]
    current, joined = lanes(0), lanes(0)
    for age in range(first, first + WIDTH):
        current += state.shares[cohort_of(state, y, age), CURRENT] * (1 / WIDTH)
        joined += state.joined[age] * (1 / WIDTH)
        if dose.changes or age == first + WIDTH - 1:
            effect = dose.effect[y, age]
            for c in range(len(mean)):
                mean[c] += own[c] * effect[c] * (current + joined * left[c])
            current, joined = lanes(0), lanes(0)


@inline
def _add_former_before(state: State, risks: Risks, y: int, first: int, mean: Draws) -> None:
    """Add those who had quit by the base year, when the cohorts were in at most two groups."""
    anchors, share = risks.anchors[(first - FIRST_RISK_AGE) // WIDTH], lanes(0)
    for age in range(max(first, FIRST_FORMER_AGE + y), first + WIDTH):
        share += state.shares[cohort_of(state, y, age), BEFORE] * (1 / WIDTH)
        q, into_then = divmod(age - y - FIRST_FORMER_AGE, WIDTH)
        if into_then == WIDTH - 1 or age == first + WIDTH - 1:
            left = risks.left_before[q, y]
            for c in range(len(mean)):
                mean[c] += anchors[q, c] * left[c] * share
            share = lanes(0)

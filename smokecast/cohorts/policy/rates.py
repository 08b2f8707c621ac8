"""The reference as flows: initiation and quitting, which policies multiply, and a residual.

Prevalence goes on rising through the twenties, although most smokers say that they began in their
teens. So the implied rates start people too late, and understate whatever acts on the young.

The run with no policy finds it, and so follows the reference. The runs of policies reuse it.
"""

from typing import NamedTuple

import numpy as np

from smokecast.cohorts.axes import WIDTH
from smokecast.cohorts.groups import Groups
from smokecast.cohorts.policy.cohort_risks import FixedRisks
from smokecast.cohorts.policy.single_ages import Track
from smokecast.cohorts.simd import (
    Draws,
    Lanes,
    clear,
    clip,
    constant,
    empty,
    inline,
    lanes,
    maximum,
    minimum,
    over_tiles,
    scratch,
)
from smokecast.domain.age_and_sex import (
    FIRST_FORMER_AGE,
    FIRST_RISK_AGE,
    FIRST_SMOKING_AGE,
    SINGLE_AGES,
)
from smokecast.support.arrays import Floats

# The initiation and quit rates that the reference implies, which policies multiply.

#: Policies act on initiation under this age. Later uptake is part of the residual flow.
INITIATION_ENDS = 30
#: The reference implies no more quitting than this, whatever the noise in a rare habit.
HIGHEST_QUIT_RATE = 0.5
_FEW = 1e-9
_FEWEST_SURVIVORS = 0.05
#: Quitting is pooled over this many ages on either side.
_NEIGHBOURS = 2


class Rates(NamedTuple):
    """Probabilities `[year, single age]` for the step into that year and age.

    Those of initiation stop at `INITIATION_ENDS`.
    """

    initiation: Draws
    quitting: Draws
    #: The share of those who start whom the reference counts as smokers. See `starting_ages`.
    counted: Draws


def implied_rates(track: Track, fixed: FixedRisks, death_rate: Draws, lowest: Floats) -> Rates:
    """Read the rates off the shares, along birth cohorts, at the base year's risks.

    `lowest[single age]` is a floor under the quit rate.
    """
    like, n_years = track.current, track.current.shape[1]
    rates = Rates(
        initiation=empty(like, n_years, INITIATION_ENDS),
        quitting=empty(like, n_years, SINGLE_AGES),
        counted=constant(1, n_years, INITIATION_ENDS),
    )
    _fill_rates(track, fixed, death_rate, lowest, scratch(2, SINGLE_AGES), rates)
    return rates


@over_tiles
def _fill_rates(
    track: Track, rr: FixedRisks, death_rate: Draws, lowest: Floats, room: Draws, rates: Rates
) -> None:
    smoking, quitters = room[0], room[1]
    clear(rates.initiation)
    clear(rates.quitting)
    for y in range(1, len(track.current)):
        smoked, had_quit = track.current[y - 1], track.former[y - 1]
        for age in range(1, SINGLE_AGES):
            smoking[age] = _before_deaths(track, rr, death_rate, y, age)
            # The fall in smoking is the best guide to quitting, except where uptake hides it.
            quitters[age] = smoked[age - 1] - smoking[age]
            if FIRST_FORMER_AGE <= age < INITIATION_ENDS:
                quitters[age] = maximum(quitters[age], track.former[y, age] - had_quit[age - 1])
        for age in range(1, SINGLE_AGES):
            rates.quitting[y, age] = quit_rate(quitters, smoked, age, lowest[age])
        for age in range(FIRST_SMOKING_AGE, INITIATION_ENDS):
            rates.initiation[y, age] = initiation_rate(
                smoking[age], smoked[age - 1], had_quit[age - 1], rates.quitting[y, age]
            )


@inline
def quit_rate(quitters: Draws, smoked: Draws, age: int, lowest: float) -> Lanes:
    """Return the share of last year's smokers who quit on the way to `age`.

    quit rate = quitters / last year's smokers, each summed over five neighbouring cohorts

    That is net of relapse and late uptake, and can be negative, so it is raised to `lowest`.
    """
    quit, could = lanes(0), lanes(0)
    for near in range(max(age - _NEIGHBOURS, 1), min(age + _NEIGHBOURS + 1, SINGLE_AGES)):
        quit += quitters[near]
        could += smoked[near - 1]
    return clip(quit / (could + _FEW), lowest, HIGHEST_QUIT_RATE)


@inline
def initiation_rate(smoking: Lanes, smoked: Lanes, had_quit: Lanes, quitting: Lanes) -> Lanes:
    """Return the share of a cohort's never-smokers who must start, for it to reach `smoking`.

    initiation rate = (smoking now - last year's smokers * (1 - quit rate)) / last year's never
    """
    starters = smoking - smoked * (1 - quitting)
    return clip(starters / maximum(1 - smoked - had_quit, _FEW), 0, 1)


@inline
def _before_deaths(track: Track, rr: FixedRisks, death_rate: Draws, y: int, age: int) -> Lanes:
    """Return the share who smoke, with one year of differential mortality undone."""
    current, former = track.current[y, age], track.former[y, age]
    if age < FIRST_RISK_AGE:
        return current
    r, never = (age - FIRST_RISK_AGE) // WIDTH, 1 - current - former
    rr_current, rr_former = rr.current[r], rr.before[0, age]
    never_rate = death_rate[r] / (never + current * rr_current + former * rr_former)
    never /= maximum(1 - never_rate, _FEWEST_SURVIVORS)
    current /= maximum(1 - never_rate * rr_current, _FEWEST_SURVIVORS)
    former /= maximum(1 - never_rate * rr_former, _FEWEST_SURVIVORS)
    return current / (never + current + former)


# Initiation at the ages when people say that they started, in place of the implied rates.


def with_starting_ages(rates: Rates, track: Track, starting: Floats, quitting: Floats) -> Rates:
    """Replace the initiation in `rates`, given reported starting ages and quit rates by age."""
    still_smoking = np.zeros(INITIATION_ENDS)
    for age in range(FIRST_SMOKING_AGE, INITIATION_ENDS):
        still_smoking[age] = still_smoking[age - 1] * (1 - quitting[age]) + starting[age]
    initiation, counted = (empty(track.current, *rates.initiation.shape[1:]) for _ in range(2))
    reported = Rates(initiation, rates.quitting, counted)
    _fill_initiation(track, starting, np.maximum(still_smoking, _FEW), reported)
    return reported


@over_tiles
def _fill_initiation(track: Track, starting: Floats, still_smoking: Floats, rates: Rates) -> None:
    """With `still_smoking[age]` for the smokers at that age per person who ever starts:

    ever = the reference's smokers at 25-29 / still_smoking at 25-29
    initiation rate = ever * starting[age] / last year's never
    counted = the reference's smokers / (ever * still_smoking[age])

    Starters who are not `counted` stay with the never-smokers, whatever the policy. That keeps the
    run on the reference, with each starting age's true part among its smokers.
    """
    clear(rates.initiation)
    clear(rates.counted)
    for y in range(1, len(track.current)):
        ever = lanes(_FEW)
        for age in range(INITIATION_ENDS - WIDTH, INITIATION_ENDS):
            ever += track.current[y, age] / (still_smoking[age] * WIDTH)
        ever = minimum(ever, 1)
        for age in range(FIRST_SMOKING_AGE, INITIATION_ENDS):
            never = maximum(1 - track.current[y - 1, age - 1] - track.former[y - 1, age - 1], _FEW)
            rates.initiation[y, age] = minimum(ever * starting[age] / never, 1)
            rates.counted[y, age] = track.current[y, age] / (ever * still_smoking[age])


# The residual flow, which does what the reference's rates leave undone.

#: The `residual` axis: the factor on smokers, the year's quitters for each smoker, the gap in
#: former smokers, and former smokers before that gap is closed.
N_RESIDUALS = 4
_FACTOR, _QUITTERS, _GAP, _FORMER = range(N_RESIDUALS)
NOBODY = 1e-12


class Moved(NamedTuple):
    """A cohort after the residual flow."""

    shares: Groups
    #: The share of it that quit this year, counting those whom the flow moved.
    wave: Lanes
    #: The part of its former smokers who are still so.
    staying: Lanes


@inline
def residual_flow(
    now: Groups, wave: Lanes, current: Lanes, former: Lanes, residual: Draws, find: bool
) -> Moved:
    """Move a cohort towards the reference's `current` and `former` shares.

    The run with no policy is told to `find` the two numbers that put it exactly there:

        factor = the reference's current / its own current
        gap = the reference's former - its own former

    Every run then multiplies its smokers by `factor` and adds `gap` to its former smokers. The
    other two entries of `residual` only keep a policy's extra quitters out of these moves.
    """
    if find:
        residual[_FACTOR] = (current + NOBODY) / (now.current + NOBODY)
        residual[_QUITTERS] = wave / (now.current + NOBODY)
    now, wave = _scale_smokers(now, wave, residual[_FACTOR], residual[_QUITTERS])
    if find:
        residual[_FORMER] = now.before + now.after
        residual[_GAP] = former - residual[_FORMER]
    return _close_gap(now, wave, current, residual)


@inline
def _scale_smokers(now: Groups, wave: Lanes, factor: Lanes, usual: Lanes) -> tuple[Groups, Lanes]:
    """Return the shares and this year's wave, which those who leave smoking join.

    A factor never brings smoking back to a cohort that has none. Smokers that it adds are first
    this year's quitters, who relapse, and then never-smokers. No more relapse than the `usual`
    quitters for each smoker, or late starters would take the place of a policy's extra quitters.
    """
    smokers = minimum(now.current * factor, 1)
    new_wave = maximum(wave + now.current - smokers, maximum(wave - usual * now.current, 0))
    return Groups(smokers, now.before, maximum(now.after - wave, 0) + new_wave), new_wave


@inline
def _close_gap(now: Groups, wave: Lanes, current: Lanes, residual: Draws) -> Moved:
    """Move people between never and former smoking."""
    gap, former = residual[_GAP], now.before + now.after
    # A policy's extra quitters do not leave with those whom the reference loses.
    among = maximum(maximum(former, residual[_FORMER]), NOBODY)
    staying = maximum(1 + minimum(gap, 0) / among, 0)
    # Those who join must once have smoked, so they are in proportion to the cohort's smokers.
    added = maximum(gap, 0) * (now.current + NOBODY) / (current + NOBODY)
    joining = minimum(added, maximum(1 - now.current - former, 0))
    before, after = now.before * staying, now.after * staying + joining
    smokers = minimum(now.current, maximum(1 - before - after, 0))
    return Moved(Groups(smokers, before, after), wave * staying + joining, staying)

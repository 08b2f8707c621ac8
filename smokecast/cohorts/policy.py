"""A policy scenario: single-year cohorts that start, quit and die at yearly rates.

Each year a cohort's smokers quit and its never-smokers start; deaths fall by group; and a residual
flow does what those rates leave undone. The run with the reference's rates finds the residual, and
the runs with a policy's rates reuse it.
"""

from typing import NamedTuple

import numpy as np

from smokecast.ages import (
    FIRST_FORMER_AGE,
    FIRST_RISK_AGE,
    FIRST_SMOKING_AGE,
    GROUP_OF_AGE,
    SINGLE_AGES,
)
from smokecast.arrays import Floats
from smokecast.cohorts.jit import (
    AFTER,
    BEFORE,
    CURRENT,
    FORMER,
    N_RISK_AGES,
    ONE,
    RISK,
    TINY,
    ZERO,
    f32,
    kernel,
)
from smokecast.cohorts.risk import Hazards, Risks, all_cause_risk, survive

_WIDTH = 5
#: The `flow` axis: shares of the cohort that start and quit, and that could have.
STARTED, QUIT, COULD_START, COULD_QUIT = range(4)
#: The `residual` axis: the factor on smokers, the gap in former smokers, and former smokers
#: before that gap is closed.
_KEEP, _GAP, _FORMER = range(3)
_NOBODY = f32(1e-12)


class Rates(NamedTuple):
    """What drives a run."""

    #: Probabilities `[single age, year, draw]` for the step into that age and year.
    initiation: Floats
    quitting: Floats
    #: The factor on smokers' excess risk from a change in dose, `[single age, year, cause]`.
    dose_effect: Floats
    #: From `standing_risks`, for that dose.
    standing: Floats


class Track(NamedTuple):
    """The reference, for a run to follow."""

    #: `[single age, year, draw]`
    current: Floats
    former: Floats
    #: `[single age, year, residual, draw]`
    residual: Floats


class Run(NamedTuple):
    """Where a run's cohorts went."""

    #: `[single age, year, group, draw]`
    shares: Floats
    #: `[single age, year, flow, draw]`
    flows: Floats
    #: The mean all-cause relative risk, `[single age, year, draw]`.
    mean_rr: Floats
    #: `[risk age, cause, year, draw]`
    excess: Floats


@kernel
def standing_risks(risks: Risks, hazards: Hazards, dose_effect: Floats) -> Floats:
    """Return all-cause risks `[single age, year, group, draw]` that no flow can change.

    These are the risks of current and former-before smokers.
    """
    n_years, n_draws = dose_effect.shape[1], hazards.rate.shape[1]
    rr = np.ones((SINGLE_AGES, n_years, 2, n_draws), f32)
    for age in range(FIRST_RISK_AGE, SINGLE_AGES):
        r, own = GROUP_OF_AGE[age] - RISK, GROUP_OF_AGE[age] - FORMER
        anchors, weights = risks.anchors[r], hazards.shares[r]
        # Most of these risks are the year before's, or the age before's, and are copied.
        same_group = GROUP_OF_AGE[age] == GROUP_OF_AGE[age - 1]
        for y in range(n_years):
            dose, now = dose_effect[age, y], rr[age, y]
            if y > 0 and _are_equal(dose, dose_effect[age, y - 1]):
                _set(now[CURRENT], rr[age, y - 1, CURRENT])
            else:
                all_cause_risk(anchors[own], dose, weights, now[CURRENT])
            if age - y < FIRST_FORMER_AGE:
                continue
            q = GROUP_OF_AGE[age - y] - FORMER
            if same_group and (age - y) % _WIDTH:
                _set(now[BEFORE], rr[age - 1, y, BEFORE])
            else:
                all_cause_risk(anchors[q], risks.left_before[q, y], weights, now[BEFORE])
    return rr


@kernel
def _are_equal(first: Floats, second: Floats) -> bool:
    equal = True
    for c in range(len(first)):
        equal &= first[c] == second[c]
    return equal


def project_rates(rates: Rates, track: Track, risks: Risks, hazards: Hazards, find: bool) -> Run:
    """Run every cohort. With `find`, fill in `track.residual` on the way."""
    _, n_years, n_draws = track.current.shape
    run = Run(
        shares=np.zeros((SINGLE_AGES, n_years, 3, n_draws), f32),
        flows=np.zeros((SINGLE_AGES, n_years, 4, n_draws), f32),
        mean_rr=np.ones((SINGLE_AGES, n_years, n_draws), f32),
        excess=np.zeros((N_RISK_AGES, risks.anchors.shape[2], n_years, n_draws), f32),
    )
    _project_cohorts(rates, track, risks, hazards, find, run)
    return run


@kernel
def _project_cohorts(
    rates: Rates, track: Track, risks: Risks, hazards: Hazards, find: bool, run: Run
) -> None:
    _, n_causes, n_years, n_draws = run.excess.shape
    # Former-after smokers by the age at which they quit, with room for a whole last group.
    waves = np.empty((SINGLE_AGES, n_draws), f32)
    earlier = np.empty((n_causes, n_draws), f32)
    kept = np.empty(n_draws, f32)
    for base_age in range(FIRST_SMOKING_AGE - n_years + 1, SINGLE_AGES):
        now = np.zeros((3, n_draws), f32)
        waves[:] = ZERO
        earlier[:] = ZERO
        kept[:] = ONE
        for y in range(max(FIRST_SMOKING_AGE - base_age, 0), min(n_years, SINGLE_AGES - base_age)):
            age = base_age + y
            if y == 0:
                _set(now[CURRENT], track.current[age, 0])
                _set(now[BEFORE], track.former[age, 0])
            else:
                _start_and_quit(now, rates, age, y, run.flows[age, y])
                _set(waves[age], run.flows[age, y, QUIT])
                _set(kept, now[AFTER])
                if age >= FIRST_RISK_AGE:
                    _earlier_waves(waves, risks, rates.dose_effect, age, y, earlier)
                    rr = _group_risks(now, waves[age], earlier, rates, risks, hazards, age, y)
                    survive(now, rr, hazards.rate[GROUP_OF_AGE[age] - RISK], run.mean_rr[age, y])
                _follow(now, waves[max(base_age, 0) : age + 1], kept, track, age, y, find)
            for g in range(3):
                _set(run.shares[age, y, g], now[g])
            if age >= FIRST_RISK_AGE:
                _add_excess(now, waves[age], earlier, kept, rates, risks, age, y, run.excess)


@kernel
def _set(out: Floats, values: Floats) -> None:
    # Slice assignment checks for overlap and broadcasting, and does not vectorise.
    for d in range(len(out)):
        out[d] = values[d]


@kernel
def _start_and_quit(now: Floats, rates: Rates, age: int, y: int, flows: Floats) -> None:
    initiation, quitting = rates.initiation[age, y], rates.quitting[age, y]
    n_draws = len(initiation)
    _set(flows[COULD_QUIT], now[CURRENT])
    for d in range(n_draws):
        flows[COULD_START, d] = max(ONE - now[CURRENT, d] - now[BEFORE, d] - now[AFTER, d], ZERO)
    for d in range(n_draws):
        flows[STARTED, d] = flows[COULD_START, d] * initiation[d]
        flows[QUIT, d] = flows[COULD_QUIT, d] * quitting[d]
    for d in range(n_draws):
        now[CURRENT, d] = now[CURRENT, d] - flows[QUIT, d] + flows[STARTED, d]
        now[AFTER, d] += flows[QUIT, d]


@kernel
def _earlier_waves(
    waves: Floats, risks: Risks, dose_effect: Floats, age: int, y: int, out: Floats
) -> None:
    """Fill `out[cause, draw]` with the sum of share times excess risk over earlier quitters.

    This is the engine's hottest loop. The five waves of an age group share an anchor, so they
    are summed in one pass.
    """
    n_causes, n_draws = out.shape
    anchors = risks.anchors[GROUP_OF_AGE[age] - RISK]
    out[:] = ZERO
    left = np.empty((_WIDTH, n_causes), f32)
    first = max(age - y + 1, FIRST_FORMER_AGE)
    for start in range(first - first % _WIDTH, age, _WIDTH):
        left[:] = ZERO
        for quit_age in range(max(start, first), min(start + _WIDTH, age)):
            since = age - quit_age
            for c in range(n_causes):
                dose = dose_effect[quit_age, y - since, c]
                left[quit_age - start, c] = risks.left_after[since, c] * dose
        five, anchor = waves[start : start + _WIDTH], anchors[GROUP_OF_AGE[start] - FORMER]
        for c in range(n_causes):
            l0, l1, l2, l3, l4 = left[0, c], left[1, c], left[2, c], left[3, c], left[4, c]
            for d in range(n_draws):
                older = l0 * five[0, d] + l1 * five[1, d] + l2 * five[2, d]
                out[c, d] += anchor[c, d] * (older + l3 * five[3, d] + l4 * five[4, d])


@kernel
def _group_risks(
    now: Floats,
    newest: Floats,
    earlier: Floats,
    rates: Rates,
    risks: Risks,
    hazards: Hazards,
    age: int,
    y: int,
) -> Floats:
    """Return this year's all-cause risks `[group, draw]`."""
    n_causes, n_draws = earlier.shape
    r = GROUP_OF_AGE[age] - RISK
    anchor = risks.anchors[r, r + RISK - FORMER]
    rr, excess = np.empty((3, n_draws), f32), np.empty((n_causes, n_draws), f32)
    per_head = np.empty(n_draws, f32)
    for d in range(n_draws):
        per_head[d] = ONE / (now[AFTER, d] + _NOBODY)
    for c in range(n_causes):
        left = risks.left_after[0, c] * rates.dose_effect[age, y, c]
        for d in range(n_draws):
            excess[c, d] = (earlier[c, d] + newest[d] * anchor[c, d] * left) * per_head[d]
    all_cause_risk(excess, np.ones(n_causes, f32), hazards.shares[r], rr[AFTER])
    _set(rr[CURRENT], rates.standing[age, y, CURRENT])
    _set(rr[BEFORE], rates.standing[age, y, BEFORE])
    return rr


@kernel
def _follow(
    now: Floats, waves: Floats, kept: Floats, track: Track, age: int, y: int, find: bool
) -> None:
    """Apply the residual flow. The last of `waves` is this year's.

    It acts in proportion to the cohort's smokers, so that it never brings smoking back to a
    cohort that has none. Smokers it adds are first this year's quitters, who relapse.

    `kept` comes in as the former-after share before deaths, and goes out as the part of the
    earlier waves that is left.
    """
    residual, newest, n_draws = track.residual[age, y], waves[-1], len(kept)
    current, former = track.current[age, y], track.former[age, y]
    if find:
        for d in range(n_draws):
            residual[_KEEP, d] = (current[d] + _NOBODY) / (now[CURRENT, d] + _NOBODY)
    for d in range(n_draws):
        kept[d] = (now[AFTER, d] + TINY) / (kept[d] + TINY)
        newest[d] *= kept[d]
    for d in range(n_draws):
        smokers = min(now[CURRENT, d] * residual[_KEEP, d], ONE)
        quitters = max(newest[d] + now[CURRENT, d] - smokers, ZERO)
        now[AFTER, d] = max(now[AFTER, d] - newest[d], ZERO) + quitters
        now[CURRENT, d], newest[d] = smokers, quitters
    if find:
        for d in range(n_draws):
            residual[_FORMER, d] = now[BEFORE, d] + now[AFTER, d]
            residual[_GAP, d] = former[d] - residual[_FORMER, d]
    _close_gap(now, newest, kept, residual, current)
    for w in range(len(waves) - 1):
        for d in range(n_draws):
            waves[w, d] *= kept[d]


@kernel
def _close_gap(now: Floats, newest: Floats, kept: Floats, residual: Floats, track: Floats) -> None:
    """Move people between never and former smoking, as the reference does."""
    n_draws = len(kept)
    staying, joining = np.empty(n_draws, f32), np.empty(n_draws, f32)
    for d in range(n_draws):
        gap, former = residual[_GAP, d], now[BEFORE, d] + now[AFTER, d]
        # A policy's extra quitters do not leave with those whom the reference loses.
        staying[d] = max(ONE + min(gap, ZERO) / max(former, residual[_FORMER, d], _NOBODY), ZERO)
        added = max(gap, ZERO) * (now[CURRENT, d] + _NOBODY) / (track[d] + _NOBODY)
        joining[d] = min(added, max(ONE - now[CURRENT, d] - former, ZERO))
    for d in range(n_draws):
        now[BEFORE, d] *= staying[d]
        now[AFTER, d] = now[AFTER, d] * staying[d] + joining[d]
        now[CURRENT, d] = min(now[CURRENT, d], max(ONE - now[BEFORE, d] - now[AFTER, d], ZERO))
    for d in range(n_draws):
        newest[d] = newest[d] * staying[d] + joining[d]
        kept[d] *= staying[d]


@kernel
def _add_excess(
    now: Floats,
    newest: Floats,
    earlier: Floats,
    kept: Floats,
    rates: Rates,
    risks: Risks,
    age: int,
    y: int,
    excess: Floats,
) -> None:
    """Add this cohort's fifth to its age group's mean excess risk."""
    n_causes, n_draws = earlier.shape
    r = GROUP_OF_AGE[age] - RISK
    had_quit = age - y >= FIRST_FORMER_AGE
    q = GROUP_OF_AGE[age - y] - FORMER if had_quit else 0
    own, before = risks.anchors[r, r + RISK - FORMER], risks.anchors[r, q]
    for c in range(n_causes):
        dose, left = rates.dose_effect[age, y, c], risks.left_after[0, c]
        left_before = risks.left_before[q, y, c] if had_quit else ZERO
        for d in range(n_draws):
            excess[r, c, y, d] += f32(1 / _WIDTH) * (
                own[c, d] * dose * (now[CURRENT, d] + newest[d] * left)
                + before[c, d] * left_before * now[BEFORE, d]
                + earlier[c, d] * kept[d]
            )


@kernel
def rescale_reference(reference: Floats, baseline: Floats, policy: Floats) -> None:
    """Replace `policy` by the reference's mean risk times the ratio of the runs', as excess risks.

    The result stops at 0: ending all smoking removes the reference's burden and no more.
    """
    n_ages, n_causes, n_years, n_draws = policy.shape
    for r in range(n_ages):
        for c in range(n_causes):
            for y in range(n_years):
                for d in range(n_draws):
                    old, base = reference[r, c, y, d], baseline[r, c, y, d]
                    new = old + (ONE + old) * (policy[r, c, y, d] - base) / (ONE + base)
                    policy[r, c, y, d] = new * f32(new * old >= ZERO)

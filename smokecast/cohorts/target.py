"""A target scenario: five-year cohorts, with risks taken at nodes five years apart.

Years and nodes count from the year before the scenario starts. Cohort `k` is age group
`SMOKING + k` then, and one group older at each node.
"""

from typing import NamedTuple

import numpy as np

from smokecast.arrays import Floats
from smokecast.cohorts.jit import (
    AFTER,
    BEFORE,
    CURRENT,
    FORMER,
    N_AGES,
    N_RISK_AGES,
    ONE,
    RISK,
    SMOKING,
    TINY,
    ZERO,
    f32,
    kernel,
)
from smokecast.cohorts.risk import Hazards, Risks, all_cause_risk, survive

STEP = 5
_HUGE = f32(1e30)
_SMALLEST_WAVE = f32(1e-6)
#: Smokers left by rounding alone quit with the rest, so that a target of 0 is met on time.
_LAST_FEW = f32(1.0002)


class Quitting(NamedTuple):
    """Where the cohorts start, and how they quit."""

    #: `[cohort, group, draw]`
    start: Floats
    #: The share of the cohort that quits each year, `[cohort, draw]`.
    pace: Floats
    last_year: int


def project_target(
    quitting: Quitting, risks: Risks, hazards: Hazards, n_nodes: int
) -> tuple[Floats, Floats]:
    """Return shares `[cohort, year, group, draw]` and PAFs `[risk age, cause, node, draw]`.

    Mortality needs the risks of new quitters, which need the shares. So the first pass has
    quitting alone, and the second adds mortality at the risks of the first.
    """
    no_risk = np.ones((N_RISK_AGES, n_nodes, 3, quitting.pace.shape[1]), f32)
    shares = _project(quitting, no_risk, np.zeros_like(hazards.rate))
    after = _excess_after(shares, risks, quitting.last_year)
    shares = _project(quitting, _group_risks(risks, after, hazards.shares), hazards.rate)
    after = _excess_after(shares, risks, quitting.last_year)
    return shares, _node_pafs(shares, risks, after)


@kernel
def _project(quitting: Quitting, rr: Floats, rate: Floats) -> Floats:
    """Move the cohorts to the last node. `rr` is `[risk age, node, group, draw]`."""
    n_cohorts, n_draws = quitting.pace.shape
    n_nodes = rr.shape[1]
    n_years = STEP * (n_nodes - 1) + 1
    shares = np.empty((n_cohorts, n_years, 3, n_draws), f32)
    rr_now, mean_rr = np.empty((3, n_draws), f32), np.empty(n_draws, f32)
    for k in range(n_cohorts):
        now, pace = quitting.start[k].copy(), quitting.pace[k]
        shares[k, STEP * (n_cohorts - k) :] = ZERO
        for y in range(min(n_years, STEP * (n_cohorts - k))):
            node, r = y // STEP, SMOKING + k + y // STEP - RISK
            if 0 < y <= quitting.last_year:
                _quit(now, pace)
            if y > 0 and r >= 0:
                _blend(rr[r, node], rr[r, min(node + 1, n_nodes - 1)], y % STEP, rr_now)
                survive(now, rr_now, rate[r], mean_rr)
            for g in range(3):
                for d in range(n_draws):
                    shares[k, y, g, d] = now[g, d]
    return shares


@kernel
def _quit(shares: Floats, pace: Floats) -> None:
    for d in range(len(pace)):
        current = shares[CURRENT, d]
        quitters = current if current <= pace[d] * _LAST_FEW else pace[d]
        shares[CURRENT, d] = current - quitters
        shares[AFTER, d] += quitters


@kernel
def _blend(first: Floats, second: Floats, years: int, out: Floats) -> None:
    weight = f32(years / STEP)
    for g in range(out.shape[0]):
        for d in range(out.shape[1]):
            out[g, d] = first[g, d] + weight * (second[g, d] - first[g, d])


@kernel
def _excess_after(shares: Floats, risks: Risks, last_year: int) -> Floats:
    """Return the excess risk of former-after smokers, `[risk age, node, cause, draw]`."""
    n_cohorts, n_years, _, n_draws = shares.shape
    n_nodes, n_causes = n_years // STEP + 1, risks.anchors.shape[2]
    after = np.zeros((N_RISK_AGES, n_nodes, n_causes, n_draws), f32)
    for k in range(n_cohorts):
        waves = _waves(shares[k, : STEP * (n_cohorts - k)], last_year)
        total, n_waves = np.full(n_draws, TINY, f32), -(-last_year // STEP)
        for node in range(1, len(waves) + 1):
            for length in range(STEP):
                for d in range(n_draws):
                    total[d] += waves[node - 1, length, d]
            r = SMOKING + k + node - RISK
            if r < 0:
                continue
            for w in range(max(FORMER - SMOKING - k, 0), min(node, n_waves)):
                anchors = risks.anchors[r, SMOKING + k + w - FORMER]
                left = risks.left_after[STEP * (node - w - 1) : STEP * (node - w)]
                _add_wave(waves[w], total, anchors, left, after[r, node])
    return after


@kernel
def _waves(shares: Floats, last_year: int) -> Floats:
    """Return one cohort's weights `[wave, years that it lasts - 1, draw]`.

    The last wave is cut short in a year that differs between draws.
    """
    n_years, _, n_draws = shares.shape
    waves = np.zeros(((n_years - 1) // STEP, STEP, n_draws), f32)
    ends = np.full(n_draws, last_year, np.int32)
    for y in range(min(n_years - 1, last_year), -1, -1):
        for d in range(n_draws):
            ends[d] = y if shares[y, CURRENT, d] == ZERO else ends[d]
    for w in range(len(waves)):
        for d in range(n_draws):
            years = min(ends[d] - STEP * w, STEP)
            if years > 0:
                rise = shares[STEP * (w + 1), AFTER, d] - shares[STEP * w, AFTER, d]
                waves[w, years - 1, d] = max(rise, _SMALLEST_WAVE)
    return waves


@kernel
def _add_wave(wave: Floats, total: Floats, anchors: Floats, left: Floats, out: Floats) -> None:
    """Add a wave's part of the mean excess risk. `left` spans its five years, latest first."""
    n_causes, n_draws = out.shape
    weight = np.empty(n_draws, f32)
    for length in range(1, STEP + 1):
        in_use = False
        for d in range(n_draws):
            weight[d] = wave[length - 1, d] / total[d]
            in_use |= weight[d] > ZERO
        if not in_use:
            continue
        for c in range(n_causes):
            mean_left = ZERO
            for year in range(STEP - length, STEP):
                mean_left += left[year, c] / f32(length)
            for d in range(n_draws):
                out[c, d] += weight[d] * mean_left * anchors[c, d]


@kernel
def _group_risks(risks: Risks, after: Floats, cause_shares: Floats) -> Floats:
    """Return all-cause relative risks `[risk age, node, group, draw]`."""
    _, n_nodes, n_causes, n_draws = after.shape
    rr = np.ones((N_RISK_AGES, n_nodes, 3, n_draws), f32)
    whole = np.ones(n_causes, f32)
    for r in range(N_RISK_AGES):
        own, weights = r + RISK - FORMER, cause_shares[r]
        all_cause_risk(risks.anchors[r, own], whole, weights, rr[r, 0, CURRENT])
        for node in range(n_nodes):
            for d in range(n_draws):
                rr[r, node, CURRENT, d] = rr[r, 0, CURRENT, d]
            q = own - node
            if q >= 0:
                left = risks.left_before[q, STEP * node]
                all_cause_risk(risks.anchors[r, q], left, weights, rr[r, node, BEFORE])
                all_cause_risk(after[r, node], whole, weights, rr[r, node, AFTER])
    return rr


@kernel
def _node_pafs(shares: Floats, risks: Risks, after: Floats) -> Floats:
    anchors = risks.anchors
    _, n_nodes, n_causes, n_draws = after.shape
    pafs = np.empty((N_RISK_AGES, n_causes, n_nodes, n_draws), f32)
    for r in range(N_RISK_AGES):
        own, with_smokers = r + RISK - FORMER, min(n_nodes, r + RISK - SMOKING + 1)
        pafs[r, :, with_smokers:] = ZERO
        for node in range(with_smokers):
            now, q = shares[r + RISK - SMOKING - node, STEP * node], max(own - node, 0)
            for c in range(n_causes):
                left = risks.left_before[q, STEP * node, c] if node <= own else ZERO
                for d in range(n_draws):
                    excess = (
                        now[CURRENT, d] * anchors[r, own, c, d]
                        + now[BEFORE, d] * anchors[r, q, c, d] * left
                        + now[AFTER, d] * after[r, node, c, d]
                    )
                    pafs[r, c, node, d] = excess / (ONE + excess)
    return pafs


def yearly_excess(pafs: Floats, reference: Floats, first: int, cap_to: int, cap: bool) -> Floats:
    """Interpolate PAFs between nodes, and return excess risk on the axes of `reference`.

    The first node is year `first`. The cap takes the reference up to the last year, no later
    than `cap_to`, in which the scenario is worse; after `cap_to` it takes the better of the two.
    """
    excess = np.empty_like(reference)
    _fill_years(pafs, reference, first, cap_to, cap, excess)
    return excess


@kernel
def _fill_years(
    pafs: Floats, reference: Floats, first: int, cap_to: int, cap: bool, excess: Floats
) -> None:
    uncapped = np.empty(reference.shape[2:], f32)
    last_worse = np.empty(reference.shape[3], f32)
    for r in range(N_RISK_AGES):
        for c in range(reference.shape[1]):
            limit, out = reference[r, c], excess[r, c]
            _interpolate(pafs[r, c], limit, first, cap_to, uncapped if cap else out, last_worse)
            if cap:
                _cap(uncapped, limit, last_worse, out)


@kernel
def _interpolate(
    pafs: Floats, reference: Floats, first: int, cap_to: int, excess: Floats, last_worse: Floats
) -> None:
    """Fill `excess`, and find each draw's last year to `cap_to` that is over the reference."""
    n_years, n_draws = excess.shape
    last_worse[:] = ZERO
    for y in range(first + 1):
        for d in range(n_draws):
            excess[y, d] = reference[y, d]
    for y in range(first + 1, n_years):
        node = (y - first - 1) // STEP
        weight, counts = f32((y - first) / STEP - node), f32(y <= cap_to)
        for d in range(n_draws):
            paf = pafs[node, d] + weight * (pafs[node + 1, d] - pafs[node, d])
            own = paf / (ONE - paf)
            # By arithmetic, since `if` would compile to masked stores, which are slow.
            last_worse[d] += counts * f32(own > reference[y, d]) * (f32(y) - last_worse[d])
            excess[y, d] = own


@kernel
def _cap(uncapped: Floats, reference: Floats, last_worse: Floats, excess: Floats) -> None:
    n_years, n_draws = excess.shape
    for y in range(n_years):
        for d in range(n_draws):
            out_of_reach = _HUGE if f32(y) <= last_worse[d] else ZERO
            excess[y, d] = min(uncapped[y, d] + out_of_reach, reference[y, d])


@kernel
def shares_by_age(shares: Floats, first: int, n_years: int) -> Floats:
    """Return `[group, age, year, draw]` from the cohorts' shares, which start in year `first`.

    Between nodes an age group holds parts of two cohorts, as the younger ages into it.
    """
    n_draws = shares.shape[3]
    by_age = np.zeros((3, N_AGES, n_years, n_draws), f32)
    for g in range(3):
        for a in range(SMOKING, N_AGES):
            for y in range(n_years - first):
                k, moved = a - SMOKING - y // STEP, f32(y % STEP / STEP)
                staying, arriving = (ONE - moved) * f32(k >= 0), moved * f32(k >= 1)
                own, younger = max(k, 0), max(k - 1, 0)
                for d in range(n_draws):
                    share = staying * shares[own, y, g, d] + arriving * shares[younger, y, g, d]
                    by_age[g, a, first + y, d] = share
    return by_age

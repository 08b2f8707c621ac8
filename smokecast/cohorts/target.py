"""A target scenario: five-year cohorts, with risks taken at nodes five years apart.

Years and nodes count from the year before the scenario starts. Cohort `k` is age group
`SMOKING + k` then, and one group older at each node.
"""

from typing import NamedTuple

from smokecast.cohorts.axes import AFTER, CURRENT, FORMER, N_AGES, N_RISK_AGES, OWN, RISK, SMOKING
from smokecast.cohorts.jit import inline
from smokecast.cohorts.lanes import TINY, Lanes, clip, exp, lanes, maximum, where
from smokecast.cohorts.risk import (
    Groups,
    Hazards,
    Risks,
    all_cause_risk,
    groups_at,
    log_all_cause_risk,
    set_groups,
    survive,
)
from smokecast.cohorts.tiles import Draws, clear, empty, over_tiles, scratch
from smokecast.cohorts.waves import Five, add_some_waves

STEP = 5
N_COHORTS = N_AGES - SMOKING
_SMALLEST_WAVE = 1e-6
#: Smokers left by rounding alone quit with the rest, so that a target of 0 is met on time.
_LAST_FEW = 1.0002


class Quitting(NamedTuple):
    """Where the cohorts start, and how they quit."""

    #: The reference's shares `[year, age]`, and the year of them that is year 0 here.
    current: Draws
    former: Draws
    first: int
    #: Each year up to the last, `pace` times a cohort's first excess over `floor` quits.
    floor: float
    pace: float
    last_year: int


class Projection(NamedTuple):
    #: `[cohort, year, group]`
    shares: Draws
    #: `[node, risk age, cause]`
    pafs: Draws


def project_target(quitting: Quitting, risks: Risks, hazards: Hazards, n_nodes: int) -> Projection:
    """Move the cohorts to the last node."""
    like, by_node = hazards.rate, (n_nodes, *hazards.shares.shape[1:])
    out = Projection(empty(like, N_COHORTS, STEP * (n_nodes - 1) + 1, 3), empty(like, *by_node))
    rr = scratch(n_nodes, N_RISK_AGES, 3)
    _project_target(quitting, risks, hazards, rr, scratch(*by_node), out)
    return out


@over_tiles
def _project_target(
    quitting: Quitting, risks: Risks, hazards: Hazards, rr: Draws, after: Draws, out: Projection
) -> None:
    # Mortality needs the risks of new quitters, which need the shares. So the first pass has
    # quitting alone, and the second adds mortality at the risks of the first.
    for second in range(2):
        if second:
            _fill_group_risks(risks, after, hazards.shares, rr)
        clear(after)
        for k in range(N_COHORTS):
            _project(quitting, k, second > 0, rr, hazards.rate, out.shares[k])
            _add_quitters(out.shares[k], k, risks, quitting.last_year, after)
    _fill_pafs(out.shares, risks, after, out.pafs)


@inline
def pace_of(quitting: Quitting, k: int) -> Lanes:
    """Return the share of a cohort that quits each year."""
    smokers = quitting.current[quitting.first, SMOKING + k]
    return maximum(smokers - quitting.floor, 0) * quitting.pace


@inline
def _project(quitting: Quitting, k: int, die: bool, rr: Draws, rate: Draws, shares: Draws) -> None:
    """Fill in one cohort's `shares[year, group]`. `rr` is `[node, risk age, group]`."""
    a, first = SMOKING + k, quitting.first
    now = Groups(quitting.current[first, a], quitting.former[first, a], lanes(0))
    pace = pace_of(quitting, k)
    clear(shares)
    for y in range(min(len(shares), STEP * (N_COHORTS - k))):
        node, r = y // STEP, a + y // STEP - RISK
        if 0 < y <= quitting.last_year:
            quit = where(now.current <= pace * _LAST_FEW, now.current, pace)
            now = Groups(now.current - quit, now.before, now.after + quit)
        if die and y > 0 and r >= 0:
            rr_now = _blend(rr[node, r], rr[min(node + 1, len(rr) - 1), r], y % STEP / STEP)
            now = survive(now, rr_now, rate[r])
        set_groups(shares[y], now)


@inline
def _blend(first: Draws, second: Draws, weight: float) -> Groups:
    old, new = groups_at(first), groups_at(second)
    return Groups(
        old.current + weight * (new.current - old.current),
        old.before + weight * (new.before - old.before),
        old.after + weight * (new.after - old.after),
    )


@inline
def _add_quitters(shares: Draws, k: int, risks: Risks, last_year: int, after: Draws) -> None:
    """Add the excess risk of one cohort's former-after smokers to `after[node, risk age, cause]`.

    A wave is those who quit between two nodes. The last is cut short in a year that differs
    between draws.
    """
    n_years = min(len(shares), STEP * (N_COHORTS - k))
    end = lanes(last_year)
    for y in range(min(n_years - 1, last_year), -1, -1):
        end = where(shares[y, CURRENT] <= 0, y, end)
    total, n_waves = lanes(TINY), -(-last_year // STEP)
    for node in range(1, (n_years - 1) // STEP + 1):
        total += _size(shares, node - 1, end)
        r = SMOKING + k + node - RISK
        for w in range(max(FORMER - SMOKING - k, 0), min(node, n_waves) if r >= 0 else 0):
            years = _by_year(_size(shares, w, end) / total, end - STEP * w)
            left = risks.left_after[STEP * (node - w - 1) :]
            anchors = risks.anchors[r, SMOKING + k + w - FORMER]
            add_some_waves(years, STEP, left, anchors, after[node, r], True)


@inline
def _size(shares: Draws, w: int, end: Lanes) -> Lanes:
    rise = shares[STEP * (w + 1), AFTER] - shares[STEP * w, AFTER]
    return where(end > STEP * w, maximum(rise, _SMALLEST_WAVE), 0)


@inline
def _by_year(wave: Lanes, length: Lanes) -> Five:
    """Share a wave evenly among the years that it lasts, and return its five years latest first."""
    each = wave / clip(length, 1, STEP)
    return each * (length > 4), each * (length > 3), each * (length > 2), each * (length > 1), each


@inline
def _fill_group_risks(risks: Risks, after: Draws, shares: Draws, rr: Draws) -> None:
    for r in range(N_RISK_AGES):
        anchors = risks.anchors[r]
        current = exp(log_all_cause_risk(anchors[r + OWN], lanes(1), shares[r]))
        for node in range(len(rr)):
            q, before, since = r + OWN - node, lanes(1), lanes(1)
            if q >= 0:
                before = all_cause_risk(anchors[q], risks.left_before[q, STEP * node], shares[r])
                since = exp(log_all_cause_risk(after[node, r], lanes(1), shares[r]))
            set_groups(rr[node, r], Groups(current, before, since))


@inline
def _fill_pafs(shares: Draws, risks: Risks, after: Draws, pafs: Draws) -> None:
    for node in range(len(pafs)):
        for r in range(N_RISK_AGES):
            k, q = r + RISK - SMOKING - node, r + OWN - node
            if k < 0:  # too young to have smoked
                clear(pafs[node, r])
                continue
            now = groups_at(shares[k, STEP * node])
            former = now.before if q >= 0 else lanes(0)
            own, then = risks.anchors[r, r + OWN], risks.anchors[r, max(q, 0)]
            left = risks.left_before[max(q, 0), STEP * node]
            for c in range(len(own)):
                excess = now.current * own[c] + former * then[c] * left[c]
                excess += now.after * after[node, r, c]
                pafs[node, r, c] = excess / (1 + excess)

"""A target's shares and flows by year and age, from its cohorts."""

from smokecast.cohorts.axes import COULD_QUIT, COULD_START, N_AGES, N_FLOWS, QUIT, SMOKING
from smokecast.cohorts.groups import Shares, groups_at
from smokecast.cohorts.policy.rates import INITIATION_ENDS
from smokecast.cohorts.simd import Draws, empty, inline, lanes, minimum, over_tiles
from smokecast.cohorts.target.cohorts import STEP, Quitting, cohort_in, pace_of
from smokecast.domain.age_and_sex import GROUP_OF_AGE


def shares_by_age(cohorts: Draws, quitting: Quitting, n_years: int) -> Shares:
    """Return the reference's shares until `cohorts[cohort, year, group]` start, then theirs."""
    shares = Shares(*(empty(cohorts, N_AGES, n_years) for _ in Shares._fields))
    _fill_shares(cohorts, quitting, shares)
    return shares


@over_tiles
def _fill_shares(cohorts: Draws, quitting: Quitting, out: Shares) -> None:
    for a in range(N_AGES):
        for y in range(out.current.shape[1]):
            since = y - quitting.first
            current, former, after = lanes(0), lanes(0), lanes(0)
            if since < 0:
                current, former = quitting.current[a, y], quitting.former[a, y]
            for k, part in _parts(since, a):
                if since >= 0 and k >= 0:
                    now = groups_at(cohorts[k, since])
                    current += part * now.current
                    former += part * (now.before + now.after)
                    after += part * now.after
            out.current[a, y], out.former[a, y], out.former_after[a, y] = current, former, after


@inline
def _parts(y: int, a: int) -> tuple[tuple[int, float], tuple[int, float]]:
    """Return the two cohorts in an age group between nodes, and each one's part of it."""
    k, moved = cohort_in(a, y // STEP), y % STEP / STEP
    return (k, 1 - moved), (k - 1, moved)


def flows_by_age(cohorts: Draws, quitting: Quitting, reference: Draws) -> Draws:
    """Return the `reference`'s flows until the cohorts start, then theirs, with no uptake."""
    flows = empty(reference, *reference.shape[1:])
    _fill_flows(cohorts, quitting, reference, flows)
    return flows


@over_tiles
def _fill_flows(cohorts: Draws, quitting: Quitting, reference: Draws, flows: Draws) -> None:
    for a in range(N_AGES):
        for y in range(flows.shape[1]):
            since = y - quitting.first
            for flow in range(N_FLOWS):
                flows[a, y, flow] = reference[a, y, flow] if since <= 0 else lanes(0)
            if since > 0:
                _add_quitting(cohorts, quitting, y, a, flows)


@inline
def _add_quitting(cohorts: Draws, quitting: Quitting, y: int, a: int, flows: Draws) -> None:
    since, ever = y - quitting.first, lanes(0)
    for k, part in _parts(since, a):
        if k >= 0:
            last = groups_at(cohorts[k, since - 1])
            ever += part * (last.current + last.before + last.after)
            flows[a, y, COULD_QUIT] += part * last.current
            if since <= quitting.last_year:
                flows[a, y, QUIT] += part * minimum(last.current, pace_of(quitting, k))
    if SMOKING <= a < GROUP_OF_AGE[INITIATION_ENDS]:
        flows[a, y, COULD_START] = 1 - ever

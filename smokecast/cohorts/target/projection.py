"""A target's cohorts, projected year by year, and their risks and PAFs at the nodes.

A wave is those who quit between two nodes, evenly over its years. Its weight is the rise in the
former-after share, and its anchor is that of the age at which it began.
"""

from typing import NamedTuple

from smokecast.cohorts.axes import AFTER, CURRENT, FORMER, N_GROUPS, N_RISK_AGES, RISK
from smokecast.cohorts.differential_mortality import Hazards, all_cause_risk, scaled_risk, survive
from smokecast.cohorts.groups import Groups, groups_at, quit_smoking, set_groups
from smokecast.cohorts.paf_and_sev import mean_excess_risk, paf
from smokecast.cohorts.risks import Risks, Waves, add_five_waves, smokers_excess
from smokecast.cohorts.simd import (
    TINY,
    Draws,
    Lanes,
    clear,
    clip,
    empty,
    inline,
    lanes,
    maximum,
    over_tiles,
    scratch,
    where,
)
from smokecast.cohorts.target.cohorts import (
    N_COHORTS,
    STEP,
    Quitting,
    age_of,
    cohort_in,
    pace_of,
    quitters,
    years_followed,
)

_SMALLEST_WAVE = 1e-6


@inline
def add_former_after(shares: Draws, k: int, risks: Risks, last_year: int, excess: Draws) -> None:
    """Add one cohort's to `excess[risk age, node, cause]`, from its `shares[year, group]`."""
    n_years = years_followed(k, len(shares))
    end = _last_year_of_quitting(shares, min(n_years - 1, last_year), last_year)
    n_waves = -(-last_year // STEP)
    first_at_risk = max(FORMER - age_of(k, 0), 0)  # quitting before 20 leaves no risk
    all_waves = lanes(TINY)
    for node in range(1, (n_years - 1) // STEP + 1):
        all_waves += _size(shares, node - 1, end)
        r = age_of(k, node) - RISK
        for wave in range(first_at_risk, min(node, n_waves) if r >= 0 else 0):
            weight, years_since = _size(shares, wave, end) / all_waves, STEP * (node - wave - 1)
            waves = Waves(
                _by_year(weight, end - STEP * wave),
                risks.left_after[years_since:],
                risks.anchors[r, age_of(k, wave) - FORMER],
            )
            add_five_waves(waves, excess[r, node])


@inline
def _last_year_of_quitting(shares: Draws, search_to: int, otherwise: int) -> Lanes:
    """Return the first year in which nobody smokes, which differs between draws."""
    end = lanes(otherwise)
    for y in range(search_to, -1, -1):
        end = where(shares[y, CURRENT] <= 0, y, end)
    return end


@inline
def _size(shares: Draws, wave: int, end: Lanes) -> Lanes:
    rise = shares[STEP * (wave + 1), AFTER] - shares[STEP * wave, AFTER]
    return where(end > STEP * wave, maximum(rise, _SMALLEST_WAVE), 0)


@inline
def _by_year(weight: Lanes, length: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Share a wave evenly among the years that it lasts, and return its five years latest first."""
    each = weight / clip(length, 1, STEP)
    return (
        where(length > 4, each, 0),
        where(length > 3, each, 0),
        where(length > 2, each, 0),
        where(length > 1, each, 0),
        each,
    )


class Projection(NamedTuple):
    #: `[cohort, year, group]`
    shares: Draws
    #: `[risk age, node, cause]`
    pafs: Draws


class _GroupRisks(NamedTuple):
    #: All-cause relative risks, `[risk age, node, group]`.
    rr: Draws
    #: The excess risk of former-after smokers, `[risk age, node, cause]`.
    after: Draws
    #: `[cause]`
    room: Draws


def project_target(quitting: Quitting, risks: Risks, hazards: Hazards, n_nodes: int) -> Projection:
    """Move the cohorts to the last node."""
    like, n_causes = hazards.rate, risks.anchors.shape[-1]
    out = Projection(
        shares=empty(like, N_COHORTS, STEP * (n_nodes - 1) + 1, N_GROUPS),
        pafs=empty(like, N_RISK_AGES, n_nodes, n_causes),
    )
    group_risks = _GroupRisks(
        rr=scratch(N_RISK_AGES, n_nodes, N_GROUPS),
        after=scratch(N_RISK_AGES, n_nodes, n_causes),
        room=scratch(n_causes),
    )
    _project_twice(quitting, risks, hazards, group_risks, out)
    return out


@over_tiles
def _project_twice(
    quitting: Quitting, risks: Risks, hazards: Hazards, group_risks: _GroupRisks, out: Projection
) -> None:
    # Mortality needs the risks of new quitters, which need the shares. So the first pass has
    # quitting alone, and the second adds mortality at the risks of the first.
    for with_deaths in (False, True):
        if with_deaths:
            _fill_all_cause_risks(risks, hazards.shares, group_risks)
        clear(group_risks.after)
        for k in range(N_COHORTS):
            _project_cohort(quitting, k, with_deaths, group_risks.rr, hazards.rate, out.shares[k])
            add_former_after(out.shares[k], k, risks, quitting.last_year, group_risks.after)
    _fill_pafs(out.shares, risks, group_risks.after, out.pafs)


@inline
def _project_cohort(
    quitting: Quitting, k: int, with_deaths: bool, rr: Draws, death_rate: Draws, shares: Draws
) -> None:
    """Fill in one cohort's `shares[year, group]`."""
    a, first = age_of(k, 0), quitting.first
    now = Groups(quitting.current[a, first], quitting.former[a, first], lanes(0))
    pace = pace_of(quitting, k)
    clear(shares)
    for y in range(years_followed(k, len(shares))):
        r = age_of(k, y // STEP) - RISK
        if 0 < y <= quitting.last_year:
            now = quit_smoking(now, quitters(now.current, pace))
        if with_deaths and y > 0 and r >= 0:
            now = survive(now, _between_nodes(rr[r], y), death_rate[r])
        set_groups(shares[y], now)


@inline
def _between_nodes(rr: Draws, y: int) -> Groups:
    """Interpolate one age group's `rr[node, group]` to a year."""
    node, weight = y // STEP, y % STEP / STEP
    old, new = groups_at(rr[node]), groups_at(rr[min(node + 1, len(rr) - 1)])
    return Groups(
        old.current + weight * (new.current - old.current),
        old.before + weight * (new.before - old.before),
        old.after + weight * (new.after - old.after),
    )


@inline
def _first_quit_age(r: int, node: int) -> int:
    """Return the quit age in year 0 of the cohort at a risk age and node; negative if under 20."""
    return age_of(cohort_in(r + RISK, node), 0) - FORMER


@inline
def _fill_all_cause_risks(risks: Risks, death_shares: Draws, group_risks: _GroupRisks) -> None:
    rr, after_excess, room = group_risks
    for r in range(N_RISK_AGES):
        current = all_cause_risk(smokers_excess(risks, r), death_shares[r], room)
        for node in range(rr.shape[1]):
            q, before, after = _first_quit_age(r, node), lanes(1), lanes(1)
            if q >= 0:
                left = risks.left_before[q, STEP * node]
                before = scaled_risk(risks.anchors[r, q], left, death_shares[r], room)
                after = all_cause_risk(after_excess[r, node], death_shares[r], room)
            set_groups(rr[r, node], Groups(current, before, after))


@inline
def _fill_pafs(shares: Draws, risks: Risks, after_excess: Draws, pafs: Draws) -> None:
    for r in range(N_RISK_AGES):
        for node in range(pafs.shape[1]):
            k, q = cohort_in(r + RISK, node), _first_quit_age(r, node)
            if k < 0:  # too young to have smoked
                clear(pafs[r, node])
                continue
            now = groups_at(shares[k, STEP * node])
            if q < 0:  # those who quit before 20 have no risk
                now, q = Groups(now.current, lanes(0), now.after), 0
            current, anchors = smokers_excess(risks, r), risks.anchors[r, q]
            left, after = risks.left_before[q, STEP * node], after_excess[r, node]
            for c in range(len(current)):
                excess = Groups(current[c], anchors[c] * left[c], after[c])
                pafs[r, node, c] = paf(mean_excess_risk(now, excess))

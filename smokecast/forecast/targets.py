"""A target scenario's course."""

from math import ceil

import numpy as np

from smokecast.ages import AGES
from smokecast.arrays import Floats
from smokecast.cohorts.jit import AFTER, BEFORE, CURRENT, SMOKING
from smokecast.cohorts.policy import COULD_QUIT, COULD_START, QUIT
from smokecast.cohorts.target import STEP, Quitting, project_target, shares_by_age, yearly_excess
from smokecast.forecast.course import Cohorts, Course
from smokecast.forecast.flows import INITIATION_GROUPS
from smokecast.forecast.model import CAP_YEAR, Model
from smokecast.forecast.reference import Reference
from smokecast.scenarios.effects import Goal


def target_course(model: Model, reference: Reference, goal: Goal, baseline: Course) -> Course:
    """Follow `baseline` until the goal starts, and its cohorts from there."""
    origin = goal.start - 1
    first, n_years = origin - model.base_year, model.n_years
    n_nodes = ceil((model.horizon - origin) / STEP) + 1
    quitting = _quitting(reference, goal, first, STEP * (n_nodes - 1))
    shares, pafs = project_target(quitting, reference.risks, reference.hazards(first), n_nodes)

    def excess(cap: bool) -> Floats:
        return yearly_excess(pafs, reference.excess, first, CAP_YEAR - model.base_year, cap)

    by_age = shares_by_age(shares, first, n_years)
    current, former = by_age[CURRENT], by_age[BEFORE]
    former += by_age[AFTER]
    current[:, :first], former[:, :first] = (
        reference.current[:, :first],
        reference.former[:, :first],
    )
    return Course(
        current=current,
        former=former,
        former_after=by_age[AFTER],
        excess=excess(cap=True),
        flows=None if baseline.flows is None else _flows(baseline.flows, shares, quitting, first),
        uncapped=lambda: excess(cap=False),
        cohorts=lambda: _cohorts(shares, first, n_years),
    )


def _quitting(reference: Reference, goal: Goal, first: int, n_steps: int) -> Quitting:
    current, former = reference.current[SMOKING:, first], reference.former[SMOKING:, first]
    years = goal.year - goal.start + 1
    return Quitting(
        start=np.stack([current, former, np.zeros_like(current)], axis=1),
        pace=np.maximum(current - goal.prevalence, 0) * (goal.reduction / years),
        last_year=min(years, n_steps) if goal.hold else n_steps,
    )


def _flows(baseline: Floats, shares: Floats, quitting: Quitting, first: int) -> Floats:
    """Return the reference's flows up to year `first`, and then the target's, with no uptake."""
    last_year = np.roll(shares, 1, axis=1)
    quitters = np.minimum(last_year[:, :, CURRENT], quitting.pace[:, None])
    quitters[:, quitting.last_year + 1 :] = 0
    ever = last_year.sum(axis=2)
    by_cohort = np.stack([quitters, last_year[:, :, CURRENT], ever], axis=2)
    by_age = shares_by_age(by_cohort, first, baseline.shape[2])[:, :, first + 1 :]
    flows = baseline.copy()
    later = flows[:, :, first + 1 :]
    later[:] = 0
    later[QUIT], later[COULD_QUIT] = by_age[0], by_age[1]
    later[COULD_START, INITIATION_GROUPS] = 1 - by_age[2, INITIATION_GROUPS]
    return flows


def _cohorts(shares: Floats, first: int, n_years: int) -> Cohorts:
    n_cohorts = len(shares)
    followed = np.full((n_cohorts, n_years, *shares.shape[2:]), np.nan, np.float32)
    for k in range(n_cohorts):
        years = min(n_years - first, STEP * (n_cohorts - k))
        followed[k, first : first + years] = shares[k, :years]
    return Cohorts((AGES[SMOKING:] - first).tolist(), followed)

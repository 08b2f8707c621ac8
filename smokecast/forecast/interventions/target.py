"""What a target does to smoking and its risks."""

from math import ceil

import numpy as np

from smokecast.cohorts.axes import SMOKING
from smokecast.cohorts.burden.mean_risks import MeanRisks
from smokecast.cohorts.simd import Draws, untiled
from smokecast.cohorts.target.between_nodes import flows_by_age, shares_by_age
from smokecast.cohorts.target.cap import Nodes
from smokecast.cohorts.target.cohorts import STEP, Quitting
from smokecast.cohorts.target.projection import project_target
from smokecast.domain.age_and_sex import AGES
from smokecast.forecast.interventions.trajectory import CohortShares, Trajectory
from smokecast.forecast.model import CAP_YEAR, Model
from smokecast.forecast.reference.blocks import Reference
from smokecast.scenarios.targets import Goal
from smokecast.support.arrays import Floats


def target_trajectory(
    model: Model, reference: Reference, goal: Goal, flows: Draws | None
) -> Trajectory:
    """Follow the reference, and any `flows` it has, until the goal starts; then the cohorts."""
    origin = goal.start - 1
    first, n_years = origin - model.base_year, model.n_years
    n_nodes = ceil((model.horizon - origin) / STEP) + 1
    quitting = _quitting(reference, goal, first, STEP * (n_nodes - 1))
    period, hazards = reference.period, reference.hazards(first)
    shares, pafs = project_target(quitting, period.risks, hazards, n_nodes)
    return Trajectory(
        shares=shares_by_age(shares, quitting, n_years),
        risks=MeanRisks(period, Nodes(pafs, first, CAP_YEAR - model.base_year)),
        flows=None if flows is None else flows_by_age(shares, quitting, flows),
        cohorts=lambda: _cohorts(untiled(shares, reference.n_draws), first, n_years),
    )


def _quitting(reference: Reference, goal: Goal, first: int, n_steps: int) -> Quitting:
    years = goal.year - goal.start + 1
    return Quitting(
        current=reference.period.current,
        former=reference.period.former,
        first=first,
        floor=float(goal.prevalence),
        fraction=goal.reduction / years,
        last_year=min(years, n_steps) if goal.hold else n_steps,
    )


def _cohorts(shares: Floats, first: int, n_years: int) -> CohortShares:
    n_cohorts = len(shares)
    followed = np.full((n_cohorts, n_years, *shares.shape[2:]), np.nan, np.float32)
    for k in range(n_cohorts):
        years = min(n_years - first, STEP * (n_cohorts - k))
        followed[k, first : first + years] = shares[k, :years]
    return CohortShares((AGES[SMOKING:] - first).tolist(), followed)

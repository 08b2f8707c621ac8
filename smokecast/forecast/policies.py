"""A policy scenario's course: the difference that its multipliers make to the reference's flows."""

import numpy as np

from smokecast.ages import FIRST_SMOKING_AGE, SINGLE_AGES
from smokecast.arrays import Floats
from smokecast.cohorts.axes import WIDTH
from smokecast.cohorts.difference import rescale_reference, shift_shares, spread_change
from smokecast.cohorts.flows import INITIATION_ENDS, implied_rates, single_ages, standing_risks
from smokecast.cohorts.policy import Policy, Run, Setting, project_rates, youngest_cohort
from smokecast.cohorts.residual import N_RESIDUALS
from smokecast.cohorts.tiles import Draws, constant, empty, tiled, untiled
from smokecast.forecast.course import Cohorts, Course
from smokecast.forecast.doses import changed_dose, same_dose
from smokecast.forecast.model import Model
from smokecast.forecast.reference import Reference
from smokecast.scenarios.effects import Effects

#: Higher death rates could kill all of a cohort's smokers, and no residual flow could follow that.
_HIGHEST_RATE = 0.3


class Baseline:
    """The engine's run with no policy, which all the policies of a run are set against."""

    def __init__(self, model: Model, reference: Reference) -> None:
        self._model, self._reference, n_years = model, reference, model.n_years
        hazards = reference.hazards(0, _HIGHEST_RATE)
        track = single_ages(reference.current, reference.former, n_years)
        standing = standing_risks(reference.risks, hazards, n_years)
        self.rates = implied_rates(track, standing, hazards.rate)
        residual = empty(hazards.rate, n_years, SINGLE_AGES, N_RESIDUALS)
        self._setting = Setting(track, self.rates, reference.risks, hazards, standing, residual)
        self._same_dose, same = same_dose(model), constant(1, n_years, 1)
        no_policy = Policy(same, same, constant(0, n_years, 1), self._same_dose)
        self._run = project_rates(self._setting, no_policy, True)

    def course(self) -> Course:
        """Return the reference, with the flows and cohorts that this run found for it."""
        return self._course(self._run, self._reference.excess)

    def with_policy(self, effects: Effects) -> Course:
        """Return the reference plus the difference that `effects` make."""
        run = project_rates(self._setting, self._policy(effects), False)
        rescale_reference(self._reference.excess, self._run.excess, run.excess)
        spread_change(self._run.mean_rr, run.mean_rr)
        return self._course(run, run.excess, spread=run.mean_rr)

    def _policy(self, effects: Effects) -> Policy:
        dose = self._same_dose
        if (effects.dose != 1).any():
            dose = changed_dose(self._model, self._reference, effects.dose)
        rates = effects.initiation[:INITIATION_ENDS], effects.quitting, effects.quit_once
        return Policy._make([*map(self._tiled, rates), dose])

    def _tiled(self, effect: Floats) -> Draws:
        """Return an effect for this block, keeping one age or draw where all are the same."""
        ages = slice(None) if effect.strides[0] else slice(1)
        draws = self._reference.draws if effect.shape[2] > 1 else slice(None)
        return tiled(effect[ages, :, draws].swapaxes(0, 1))

    def _course(self, run: Run, excess: Draws, spread: Draws | None = None) -> Course:
        reference = self._reference
        return Course(
            shares=shift_shares(reference.current, reference.former, self._run.shares, run.shares),
            excess=excess,
            flows=run.flows,
            spread=spread,
            cohorts=lambda: _cohorts(untiled(run.cohorts, reference.n_draws).swapaxes(0, 1)),
        )


def _cohorts(sums: Floats) -> Cohorts:
    """Average single-year cohorts into five-year ones, while any of a cohort is of smoking age."""
    n_years = sums.shape[1]
    ages = np.arange(youngest_cohort(n_years), SINGLE_AGES, WIDTH)
    youngest = ages[:, None] + np.arange(n_years)
    followed = (youngest + WIDTH > FIRST_SMOKING_AGE) & (youngest < SINGLE_AGES)
    members = np.where(followed, np.minimum(SINGLE_AGES - youngest, WIDTH), np.nan)
    return Cohorts(ages.tolist(), sums / members[..., None, None])

"""A policy scenario's course: the difference that its multipliers make to the reference's flows."""

import numpy as np

from smokecast.ages import FIRST_FORMER_AGE, FIRST_SMOKING_AGE, GROUP_OF_AGE, SINGLE_AGES
from smokecast.arrays import Floats
from smokecast.cohorts.jit import AFTER, BEFORE, CURRENT
from smokecast.cohorts.policy import (
    COULD_START,
    Rates,
    Run,
    Track,
    project_rates,
    rescale_reference,
    standing_risks,
)
from smokecast.datasets.model import CIGARETTES_PER_DAY, PACK_YEARS
from smokecast.forecast.course import Cohorts, Course
from smokecast.forecast.flows import INITIATION_GROUPS, by_group, implied_rates, single_ages
from smokecast.forecast.model import Model
from smokecast.forecast.reference import Reference
from smokecast.forecast.risks import DOSE_SCALES
from smokecast.scenarios.effects import Effects

_PACK = 20
_WIDTH = 5
#: Higher death rates could kill all of a cohort's smokers, and no residual flow could follow that.
_HIGHEST_RATE = 0.3


class Baseline:
    """The engine's run with no policy, which all the policies of a run are set against."""

    def __init__(self, model: Model, reference: Reference) -> None:
        self._model, self._reference = model, reference
        hazards = reference.hazards(0)
        self._hazards = hazards._replace(rate=np.minimum(hazards.rate, _HIGHEST_RATE))
        self._current = reference.current[:, : model.n_years]
        self._former = reference.former[:, : model.n_years]
        current = single_ages(self._current)
        former = np.minimum(single_ages(self._former), 1 - current)
        same_dose = np.ones((SINGLE_AGES, model.n_years, len(model.risk_curves)), np.float32)
        standing = standing_risks(reference.risks, self._hazards, same_dose)
        implied = implied_rates(current, former, standing[:, 0], self._hazards)
        self.rates = Rates(*implied, same_dose, standing)
        residual = np.zeros((SINGLE_AGES, model.n_years, 3, current.shape[2]), np.float32)
        self._track = Track(current, former, residual)
        self._run = project_rates(self.rates, self._track, reference.risks, self._hazards, True)
        self._shares = by_group(self._run.shares)

    def course(self) -> Course:
        """Return the reference, with the flows and cohorts that this run found for it."""
        return self._course(self._run, self._reference.excess)

    def with_policy(self, effects: Effects) -> Course:
        """Return the reference plus the difference that `effects` make."""
        reference = self._reference
        rates = self._policy_rates(effects)
        run = project_rates(rates, self._track, reference.risks, self._hazards, False)
        rescale_reference(reference.excess, self._run.excess, run.excess)
        return self._course(run, run.excess, _spread(abs(run.mean_rr - self._run.mean_rr)))

    def _policy_rates(self, effects: Effects) -> Rates:
        initiation, quitting, quit_once = (
            effect if effect.shape[2] == 1 else effect[..., self._reference.draws]
            for effect in (effects.initiation, effects.quitting, effects.quit_once)
        )
        quitting = np.minimum(self.rates.quitting * quitting, 1, dtype=np.float32)
        rates = self.rates._replace(
            initiation=np.minimum(self.rates.initiation * initiation, 1, dtype=np.float32),
            quitting=(quitting + (1 - quitting) * quit_once).astype(np.float32, copy=False),
        )
        if (effects.dose == 1).all():
            return rates
        dose_effect = self._dose_effect(effects.dose)
        standing = standing_risks(self._reference.risks, self._hazards, dose_effect)
        return rates._replace(dose_effect=dose_effect, standing=standing)

    def _dose_effect(self, dose: Floats) -> Floats:
        """Return the factor on excess risk, `[single age, year, cause]`, of a change in dose."""
        scales = {CIGARETTES_PER_DAY: dose, PACK_YEARS: self._pack_year_scale(dose)}
        response = self._reference.smokers.dose_response
        effect = self.rates.dose_effect.copy()
        for c, curve in enumerate(self._model.risk_curves):
            for q, age in enumerate(range(FIRST_FORMER_AGE, SINGLE_AGES, _WIDTH)):
                scale = scales[curve.measure][age : age + _WIDTH]
                changed = np.interp(scale, DOSE_SCALES, response[:, q, c])
                effect[age : age + _WIDTH, :, c] = np.where(scale == 1, 1, changed)
        return effect

    def _pack_year_scale(self, dose: Floats) -> Floats:
        """Return the multiplier on pack-years: only the years smoked under the policy change."""
        exposure = self._reference.stratum.exposure
        if PACK_YEARS not in exposure:
            return np.ones_like(dose)
        pack_years = exposure[PACK_YEARS].mean[GROUP_OF_AGE]
        if CIGARETTES_PER_DAY in exposure:
            yearly = exposure[CIGARETTES_PER_DAY].mean[GROUP_OF_AGE] / _PACK
        else:
            yearly = pack_years / np.maximum(np.arange(SINGLE_AGES) - FIRST_SMOKING_AGE, 1)
        smoked, change = np.zeros((2, *dose.shape))
        for year in range(1, dose.shape[1]):
            smoked[1:, year] = smoked[:-1, year - 1] + yearly[1:]
            change[1:, year] = change[:-1, year - 1] + yearly[1:] * (dose[1:, year] - 1)
        # A cohort's pack-years cannot be fewer than those it has smoked since the base year.
        return 1 + change / np.maximum(np.maximum(smoked, pack_years[:, None]), 1e-9)

    def _course(self, run: Run, excess: Floats, spread: Floats | None = None) -> Course:
        shares = by_group(run.shares)
        change = shares - self._shares
        current = np.clip(self._current + change[:, :, CURRENT], 0, 1)
        former = np.clip(self._former + change[:, :, BEFORE] + change[:, :, AFTER], 0, 1 - current)
        flows = np.ascontiguousarray(np.moveaxis(by_group(run.flows), 2, 0))
        flows[COULD_START, INITIATION_GROUPS.stop :] = 0
        return Course(
            current=current,
            former=former,
            former_after=np.minimum(shares[:, :, AFTER], former),
            excess=excess,
            flows=flows,
            spread=spread,
            cohorts=lambda: _cohorts(run.shares),
        )


def _spread(change: Floats) -> Floats:
    """Share each group's change among its single ages, so that older cohorts stay untouched."""
    groups = change.reshape(-1, _WIDTH, *change.shape[1:])
    mean = groups.mean(axis=1, keepdims=True)
    spread = np.divide(groups, mean, out=np.ones_like(groups), where=mean > 0)
    spread[-1] = 1  # the open group is one pool
    return spread.reshape(change.shape)


def _cohorts(shares: Floats) -> Cohorts:
    """Average single-year cohorts into five-year ones, while any of a cohort is of smoking age."""
    n_years = shares.shape[1]
    youngest = (FIRST_SMOKING_AGE - n_years + 1) // _WIDTH * _WIDTH
    ages = list(range(youngest, SINGLE_AGES, _WIDTH))
    cohorts = np.full((len(ages), *shares.shape[1:]), np.nan, np.float32)
    for k, age in enumerate(ages):
        for year in range(max(FIRST_SMOKING_AGE - _WIDTH + 1 - age, 0), n_years):
            if age + year < SINGLE_AGES:
                cohorts[k, year] = shares[age + year : age + year + _WIDTH, year].mean(axis=0)
    return Cohorts(ages, cohorts)

"""The two runs of a policy scenario: with the reference's rates, and with the policies'."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from smokecast.cohorts.axes import N_AGES, N_FLOWS, N_GROUPS, N_RISK_AGES, WIDTH
from smokecast.cohorts.burden.mean_risks import MeanRisks, Period, all_ages
from smokecast.cohorts.differential_mortality import Hazards
from smokecast.cohorts.policy.cohort_risks import DoseEffect, fixed_risks, new_state
from smokecast.cohorts.policy.difference import spread_change
from smokecast.cohorts.policy.rates import N_RESIDUALS, implied_rates, with_starting_ages
from smokecast.cohorts.policy.single_ages import single_ages
from smokecast.cohorts.policy.yearly_steps import (
    Multipliers,
    Run,
    Setting,
    Unchanged,
    project_cohorts,
    youngest_cohort,
)
from smokecast.cohorts.simd import Draws, constant, empty
from smokecast.domain.age_and_sex import SINGLE_AGES
from smokecast.support.arrays import Floats


class Reported(NamedTuple):
    """What people say of themselves, `[single age]`."""

    #: The share of smokers who quit in a year.
    quitting: Floats
    #: The share of starters who start at each age, if it is known.
    starting: Floats | None


class Runs:
    """The runs of one location and sex. The run with no policy, which all others need, is first."""

    def __init__(
        self, period: Period, hazards: Hazards, reported: Reported, n_years: int, detail: bool
    ) -> None:
        track = single_ages(period.current, period.former, n_years)
        fixed = fixed_risks(period.risks, hazards, n_years)
        excess = all_ages(MeanRisks(period), n_years)
        unchanged = Unchanged(
            residual=empty(excess, n_years, SINGLE_AGES, N_RESIDUALS),
            log_rr=empty(excess, n_years, SINGLE_AGES),
            excess=empty(excess, *excess.shape[1:]),
        )
        self.rates = implied_rates(track, fixed, hazards.rate, reported.quitting)
        if reported.starting is not None:
            self.rates = with_starting_ages(self.rates, track, reported.starting, reported.quitting)
        self._setting = Setting(track, self.rates, period.risks, hazards, fixed, excess, unchanged)
        self._detail = detail
        self.baseline = self._run(no_policy(n_years, excess.shape[-1]), find=True)

    def with_policy(self, multipliers: Multipliers) -> tuple[Run, Draws]:
        """Return a policy's run, and how its change in deaths is spread over single ages."""
        run = self._run(multipliers, find=False)
        return run, spread_change(self.baseline.mean_rr, run.mean_rr)

    def _run(self, multipliers: Multipliers, find: bool) -> Run:
        setting = self._setting
        like, (n_years, _, n_causes) = setting.reference, multipliers.dose.effect.shape
        n_cohorts = SINGLE_AGES - youngest_cohort(n_years)
        run = Run(
            shares=empty(like, N_AGES, n_years, N_GROUPS),
            cohorts=empty(like, n_years if self._detail else 0, n_cohorts // WIDTH, N_GROUPS),
            flows=empty(like, N_AGES, n_years, N_FLOWS),
            mean_rr=empty(like, n_years, SINGLE_AGES),
            excess=setting.unchanged.excess
            if find
            else empty(like, N_RISK_AGES, n_years, n_causes),
        )
        state = new_state(setting.risks, n_cohorts, n_years)
        project_cohorts(setting, multipliers, find, state, run)
        return run


@lru_cache(maxsize=4)
def no_policy(n_years: int, n_causes: int) -> Multipliers:
    same = constant(1, n_years, 1)
    dose = DoseEffect(False, np.ones((n_years, SINGLE_AGES, n_causes), np.float32))
    return Multipliers(same, same, constant(0, n_years, 1), dose, np.ones((N_AGES, n_years), bool))

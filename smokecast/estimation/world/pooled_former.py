"""Bringing former smoking towards what people report in surveys.

Cohorts count any fall in smoking with age or time as quitting, though much of it is a change in
who was counted, or in who ever started. So the logit of their former smoking, among those who do
not smoke, is corrected with the same kind of model as current smoking is.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from smokecast.datasets.world.stored import BASE_YEAR, FIRST_YEAR
from smokecast.domain.age_and_sex import AGES, FIRST_FORMER_AGE
from smokecast.estimation.world.components import Observations, Posterior, effects
from smokecast.estimation.world.figures import Figures, Term, Terms, correction
from smokecast.estimation.world.numerics import solve
from smokecast.estimation.world.pooling import YEARS, age_curves, known_variance, sampling_noise
from smokecast.estimation.world.survey_tables import ESS, OLDEST
from smokecast.support.arrays import Floats

#: A first guess at the size of every effect, in logits.
_GUESS = 0.15
#: How one sex in a country's own survey differs from the correction.
_OWN_SURVEY = ("survey: series", "survey: series and sex", "survey: sampling")
#: The ages at which the cohorts' quitting is summed up.
_MIDDLE_AGES = (AGES >= 30) & (AGES < 70)
#: How much of a rise in former smoking is kept, by age (an assumption). Many young adults say that
#: they are former smokers after a brief habit, which leaves no risk. Policies would take them for a
#: quit rate to multiply, of twice what lasting smokers report.
_RISE_KEPT = np.interp(AGES, [20, 35], [0, 1])


@dataclass(frozen=True)
class FormerSmoking:
    """Arrays are `[location, sex, age, year]` from 1990."""

    current: Floats
    #: Of former smoking among those who do not smoke.
    logits: Floats
    population: Floats

    def reported(self, table: pd.DataFrame, shifts: Floats) -> Floats:
        """Return each figure, in its own measure, with the logits moved by `[figure, sex, age]`."""
        figures = Figures(table, self.population)
        current, logits = figures.of(self.current), figures.of(self.logits) + shifts
        former = figures.mean((1 - current) * expit(logits) * (AGES >= FIRST_FORMER_AGE))
        is_ratio = table["measure"].str.endswith("quit_ratio")
        return former / np.where(is_ratio, former + figures.mean(current), 1)


@dataclass(frozen=True)
class PooledFormer:
    """The cohorts' former smoking, and its fitted correction."""

    prior: FormerSmoking
    terms: Terms
    posterior: Posterior

    def without(self, is_held_out: np.ndarray) -> "PooledFormer":
        return replace(self, posterior=self.posterior.without(is_held_out))

    def logits(self) -> Floats:
        shifts = correction(self.terms, self.posterior)
        return self.prior.logits + np.minimum(shifts, shifts * _RISE_KEPT[:, None])

    def predict(self, table: pd.DataFrame) -> Floats:
        """Return `[figure, (our figure, the standard error of its logit)]`."""
        shifts = Figures(table, self.prior.population).correction(self.terms, self.posterior)
        shifts = np.minimum(shifts, shifts * _RISE_KEPT)
        return np.column_stack([self.prior.reported(table, shifts), self.standard_errors(table)])

    def standard_errors(self, table: pd.DataFrame) -> Floats:
        """Return those of all adults in each figure's place, against a survey of its own."""
        adults = table.assign(first_age=FIRST_FORMER_AGE, last_age=OLDEST, measure="former")
        figures = Figures(adults, self.prior.population)
        loadings = figures.loadings(self.terms, self.prior.logits)
        of_survey = sum(self.posterior.sizes[name] ** 2 for name in _OWN_SURVEY)
        sd = np.sqrt(np.diag(self.posterior.covariance(loadings)) + of_survey)[:, None, None]
        # A run takes them as errors in the logit among all people, smokers included.
        shifts = figures.correction(self.terms, self.posterior)
        lower, upper = (logit(self.prior.reported(adults, shifts + z * sd)) for z in (-1, 1))
        return (upper - lower) / 2


def pool_former(prior: FormerSmoking, surveys: pd.DataFrame) -> PooledFormer:
    """Fit the correction to the figures of `surveys`."""
    terms, figures = _terms(prior), Figures(surveys, prior.population)
    shares = surveys["share"].to_numpy()
    shifts = solve(lambda shift: prior.reported(surveys, shift[:, None, None]), shares, -6, 6)
    is_daily, series = surveys["measure"].str.contains("daily"), ["id", "series"]
    figure = [*series, "year", "sex", "measure", "first_age"]
    loadings = figures.loadings(terms, prior.logits) | {
        "survey: programme": effects(surveys, [], np.c_[is_daily, surveys["series"] == ESS]),
        "survey: series": effects(surveys, series),
        "survey: series and sex": effects(surveys, [*series, "sex"]),
        "survey: sampling": effects(surveys, figure, sampling_noise(shares, figures.part)),
    }
    countries = surveys["id"].to_numpy()
    posterior = Observations(shifts, known_variance(surveys), loadings, countries).fit(_GUESS)
    return PooledFormer(prior, terms, posterior)


def _terms(prior: FormerSmoking) -> dict[str, Term]:
    former = ((1 - prior.current) * expit(prior.logits))[..., BASE_YEAR - FIRST_YEAR]
    current, people = (
        one[..., BASE_YEAR - FIRST_YEAR] for one in (prior.current, prior.population)
    )
    quitting = np.log(
        former[..., _MIDDLE_AGES].sum(axis=2) / current[..., _MIDDLE_AGES].sum(axis=2)
    )
    # Where a sex took up smoking late, its old have few former smokers. Later cohorts have more.
    weights = (former * people).sum(axis=(0, 1))
    flat, by_age = np.ones((1, 1, 1)), age_curves(weights)
    by_cohort = age_curves(weights, BASE_YEAR - YEARS)
    return {
        "offset: world": Term(None, flat),
        # How much of the cohorts' own difference between places to keep.
        "offset: quitting": Term(None, flat, scale=quitting - quitting.mean()),
        "offset: super-region": Term("super_region", flat),
        "offset: super-region and sex": Term("super_region", flat, by_sex=True),
        "offset: region": Term("region", flat),
        "offset: country": Term("id", flat),
        "offset: country and sex": Term("id", flat, by_sex=True),
        "ages: world": Term(None, by_age),
        "cohorts: super-region and sex": Term("super_region", by_cohort, by_sex=True),
        "ages: country": Term("id", by_age),
        "cohorts: country and sex": Term("id", by_cohort, by_sex=True),
    }

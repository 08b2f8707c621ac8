"""Death rates by cause, survivors, and the measures made from them."""

import numpy as np

from smokecast.domain.age_and_sex import (
    AGES,
    GROUP_OF_AGE,
    STANDARD_POPULATION,
    WIDTHS,
    YEARS_BEFORE_DEATH,
    YLLS_PER_DEATH,
)
from tests.numpy_model.illness import Illness
from tests.numpy_model.inputs import OLD


class Mortality:
    """The reference's death rates and population, and what a scenario makes of them."""

    def __init__(self, inputs, risks, reference):
        self.inputs, self.risks = inputs, risks
        given, years = inputs.stratum.mortality, slice(inputs.n_years)
        central = inputs.cast(given.all_causes[:, years, None])
        level = np.exp(inputs.cast(given.log_sd[:, years, None] * inputs.mortality_error))
        #: `[age, year, draw]`
        self.rates = central * level
        self.excess = reference.excess[:, :, years]
        self.risk = 1 + self.excess
        #: `[age from 30, cause, year, draw]`
        self.cause_rates = self._cause_shares() * self.rates[OLD:, None]
        self.never_rates = self.cause_rates / self.risk
        self.illness = Illness(inputs, self.risk) if inputs.stratum.illness else None
        self.open_rate = central[-1]
        people = inputs.cast(inputs.stratum.population[:, years, None])
        self.population = people * survivors(self.rates - central, self.open_rate)

    def _cause_shares(self):
        given, cast, n_years = self.inputs.stratum.mortality, self.inputs.cast, self.inputs.n_years
        causes = given.causes[:, OLD:, :n_years].swapaxes(0, 1)
        causes = np.pad(
            causes, ((0, 0), (0, 0), (0, n_years - causes.shape[2])), constant_values=np.nan
        )
        total = given.all_causes[OLD:, None, :n_years]
        # The remainder is one more cause, which smoking does not touch.
        remainder = np.maximum(total - causes.sum(axis=1, keepdims=True), 1e-12)
        causes = np.concatenate([causes, remainder], axis=1)
        known = ~np.isnan(causes)
        last = known.sum(axis=2, keepdims=True) - 1
        elapsed = np.append(0, np.cumsum(given.damping ** np.arange(1, n_years)))
        growth = np.exp(given.trends[:, OLD:].T[..., None] * (elapsed - elapsed[last]))
        carried = cast(np.where(known, 0, np.take_along_axis(causes, last, 2) * growth))[..., None]
        ages, each = np.indices(self.risk.shape[:2])
        rates = self.risk / self.risk[ages, each, last[:, :-1, 0], None]
        rates *= carried[:, :-1]
        fixed = np.where(known, causes, 0) / np.maximum(total, 1e-30)
        room = cast(np.maximum(1 - fixed.sum(axis=1, keepdims=True), 0))[..., None]
        rates *= room / np.maximum(rates.sum(axis=1, keepdims=True) + carried[:, -1:], 1e-30)
        rates += cast(fixed[:, :-1, :, None])
        return rates

    def selection(self, year):
        """Return the all-cause rate and each cause's share of it, which thin out smokers."""
        given, rates = self.inputs.stratum.mortality.all_causes[OLD:], self.rates[OLD:]
        crisis = given[:, year, None] > 1.25 * given[:, year + 1, None]
        rate = np.where(crisis, rates[:, year + 1], rates[:, year])
        causes = self.cause_rates
        by_cause = np.where(crisis[:, None], causes[:, :, year + 1], causes[:, :, year])
        return np.minimum(rate, 1), by_cause / np.maximum(rate[:, None], 1e-30)

    def outcomes(self, smoking):
        """Return the measures `[year, draw]`, and totals over the years by age and by cause."""
        cast, years = self.inputs.cast, slice(self.inputs.n_years)
        excess, lost = smoking.excess[:, :, years], cast(YLLS_PER_DEATH)
        change = np.zeros_like(self.rates)
        change[OLD:] = np.einsum("acyd,acyd->ayd", self.never_rates, excess - self.excess)
        rates = self.rates + change
        people = self.population * survivors(change, self.open_rate, smoking.spread)
        deaths = people * rates
        attributable = people[OLD:] * np.einsum("acyd,acyd->ayd", self.never_rates, excess)
        by_cause = np.einsum("acyd,ayd->acd", self.never_rates * (1 + excess), people[OLD:])
        lived = years_lived(rates)
        measures = {
            "prevalence": standardised(smoking.current[:, years], 15),
            "sev": standardised(self._sev(excess), 30),
            "population": people.sum(axis=0),
            "deaths": deaths.sum(axis=0),
            "ylls": np.tensordot(lost, deaths, 1),
            "yll_rate": standardised(rates * lost[:, None, None], 0) * 100_000,
            "attributable_deaths": attributable.sum(axis=0),
            "attributable_ylls": np.tensordot(lost[OLD:], attributable, 1),
            "life_expectancy": lived.sum(axis=0),
            "deaths_by_age": deaths.sum(axis=1),
            "deaths_by_cause": by_cause.sum(axis=0)[: self.inputs.n_fatal],
            "ylls_by_cause": np.tensordot(lost[OLD:], by_cause, 1)[: self.inputs.n_fatal],
            "people_by_age": people,
        }
        return measures | (
            self.illness.outcomes(excess, people, lived, measures) if self.illness else {}
        )

    def _sev(self, excess):
        fatal = slice(self.inputs.n_fatal)
        top, excess = self.risks.top[:, fatal], excess[:, fatal]
        per_top = np.divide(1, top, out=np.zeros_like(top), where=top > 0)
        sev = excess * per_top[:, :, None]
        n_causes = int(self.inputs.stratum.affected[fatal].any(axis=1).sum())
        return np.clip(sev, 0, 1, out=sev).sum(axis=1) / n_causes


def standardised(values, first_age):
    """Return the age-standardised mean from `first_age`. The age axis ends at 95+."""
    weights = STANDARD_POPULATION[first_age <= AGES]
    return np.tensordot((weights / weights.sum()).astype(values.dtype), values[-len(weights) :], 1)


def survivors(change, open_rate, spread=None):
    """Return how many are alive at mid-year for each one alive without the `change` in rates."""
    single = change[GROUP_OF_AGE[:96]]
    if spread is not None:
        single[:95] *= spread[:95]
    half_year = np.exp(-single / 2)
    renewed = 1 - np.exp(-np.roll(open_rate, -1, axis=0))
    ratio, start = np.empty_like(half_year), np.ones_like(half_year[:, 0])
    for year in range(change.shape[1]):
        ratio[:, year] = start * half_year[:, year]
        end = ratio[:, year] * half_year[:, year]
        start[1:95] = end[:94]
        start[95] = end[95] + renewed[year] * (end[94] - end[95])
    widths = np.append(WIDTHS[:-1], 1).astype(ratio.dtype)
    return np.add.reduceat(ratio, AGES) / widths[:, None, None]


def years_lived(rates):
    """Return a newborn's years in each age group, from `[age, year, draw]` death rates."""
    rate = np.maximum(rates[:-1], 1e-12)
    width = WIDTHS[:-1, None, None].astype(rates.dtype)
    dying = -np.expm1(-width * rate - 0.008 * width**3 * rate**2)
    unlived = width[:2] - YEARS_BEFORE_DEATH[:2, None, None].astype(rates.dtype)
    dying[:2] = np.minimum(width[:2] * rate[:2] / (1 + unlived * rate[:2]), 1)
    alive = np.cumprod(np.concatenate([np.ones_like(dying[:1]), 1 - dying]), axis=0)
    return np.concatenate([alive[:-1] * dying / rate, alive[-1:] / np.maximum(rates[-1], 1 / 20)])

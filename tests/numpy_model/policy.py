"""Policies: single-year cohorts, run with the reference's rates and again with the policies'."""

from dataclasses import dataclass

import numpy as np

from smokecast.domain.age_and_sex import AGES, GROUP_OF_AGE, WIDTHS
from tests.numpy_model.flows import RISK_GROUP, implied_rates, single_ages
from tests.numpy_model.inputs import ADULT, Smoking
from tests.numpy_model.risks import all_cause_risk, dose_response, survive

TINY = 1e-12
AT_RISK = np.arange(30, 100)
DOSE_STEPS = np.r_[0:150:5, 150:501:25] / 100


@dataclass
class Run:
    #: `[single age, year, draw]`
    current: np.ndarray
    former: np.ndarray
    #: The mean all-cause risk, `[single age from 30, year, draw]`.
    risk: np.ndarray
    #: `[age from 30, cause, year, draw]`
    excess: np.ndarray


class Policies:
    """Makes the first run, against which any number of policies can be set."""

    def __init__(self, inputs, risks, reference, mortality):
        self.inputs, self.risks, self.reference = inputs, risks, reference
        self.years = slice(inputs.n_years)
        self.current = single_ages(reference.current[:, self.years])
        self.former = np.minimum(single_ages(reference.former[:, self.years]), 1 - self.current)
        rate, shares = mortality.selection(0)
        rate = np.minimum(rate, 0.3)
        self.rate, self.death_shares = rate[RISK_GROUP], shares[RISK_GROUP]
        self.initiation, self.quitting, self.counted = implied_rates(
            risks, self.current, self.former, rate, shares, inputs.stratum.turnover
        )
        self.smoker = risks.smoker[RISK_GROUP]
        self.smoker_risk = all_cause_risk(self.smoker, self.death_shares)
        self.residuals, self.before = {}, {}
        self.first = self._run(self.initiation, self.quitting, None)

    def apply(self, effects):
        """Return smoking under `Effects`."""
        initiation = np.minimum(self.initiation * effects.initiation[:, 1:], 1)
        quitting = np.minimum(self.quitting * effects.quitting[:, 1:], 1)
        quitting += (1 - quitting) * effects.quit_once[:, 1:]
        first, second = self.first, self._run(initiation, quitting, self._dose(effects.dose))
        reference, years = self.reference, self.years
        current = reference.current[:, years] + _groups(second.current - first.current)
        current = np.clip(current, 0, 1)
        former = reference.former[:, years] + _groups(second.former - first.former)
        usual = reference.excess[:, :, years]
        excess = usual + (1 + usual) * (second.excess - first.excess) / (1 + first.excess)
        excess *= excess * usual >= 0
        return Smoking(current, np.clip(former, 0, 1 - current), excess, _spread(first, second))

    def _dose(self, cigarettes):
        """Return the factor on smokers' excess risk, `[single age, year, cause]`, if any."""
        if (cigarettes == 1).all():
            return None
        exposure = self.inputs.stratum.exposure
        packs = exposure["cigarettes_per_day"].mean[GROUP_OF_AGE] / 20
        smoked, change = np.zeros((2, *cigarettes.shape))
        for year in range(1, cigarettes.shape[1]):
            smoked[:, year] = _older(smoked[:, year - 1]) + packs
            change[:, year] = _older(change[:, year - 1]) + packs * (cigarettes[:, year] - 1)
        pack_years = np.maximum(exposure["pack_years"].mean[GROUP_OF_AGE, None], smoked + TINY)
        scales = {"cigarettes_per_day": cigarettes, "pack_years": 1 + change / pack_years}
        factors = []
        for curve in self.inputs.curves:
            table = dose_response(curve, exposure[curve.measure], DOSE_STEPS)
            by_group = np.split(scales[curve.measure], AGES[1:])
            rows = [np.interp(s, DOSE_STEPS, row) for s, row in zip(by_group, table, strict=True)]
            factors.append(np.concatenate(rows))
        return self.inputs.cast(np.stack(factors, axis=2))

    def _run(self, initiation, quitting, dose):
        current, before = self.current[:, 0].copy(), self.former[:, 0].copy()
        waves = Waves(self.risks, current, dose)
        rows, risk = [], np.ones_like(current[30:])
        for year in range(self.inputs.n_years):
            if year:
                current, before = _older(current), _older(before)
                waves.grow_older()
                never = 1 - current - before - waves.total()
                waves.newest = current * quitting[:, year - 1]
                starting = np.minimum(initiation[:, year - 1] * self.counted[:, year - 1], 1)
                current += never * starting - waves.newest
            groups = self._group_excess(year, dose)
            if year:
                risk = self._die(current, before, waves, groups)
                self._residual(year, current, before, waves)
            excess = self._mean_excess(current, before, waves, groups)
            rows.append((current.copy(), before + waves.total(), risk, excess))
        return Run(*(np.stack(parts, axis=-2) for parts in zip(*rows, strict=True)))

    def _group_excess(self, year, dose):
        """Return the risks of smokers, and of former smokers from before: by cause, and in all."""
        if year not in self.before:
            then = GROUP_OF_AGE[np.maximum(AT_RISK - year, 0)]
            left = self.risks.left_before[year, then] * (then >= ADULT)[:, None]
            excess = self.risks.anchor[RISK_GROUP, then] * left[..., None]
            self.before[year] = excess, all_cause_risk(excess, self.death_shares)
        if dose is None:
            return self.smoker, self.smoker_risk, *self.before[year]
        smoker = self.smoker * dose[30:, year, :, None]
        return smoker, all_cause_risk(smoker, self.death_shares), *self.before[year]

    def _die(self, current, before, waves, groups):
        """Apply differential mortality, and return the mean all-cause risk before it."""
        _, smoker_risk, _, before_risk = groups
        after = waves.total()[30:]
        after_risk = all_cause_risk(
            waves.excess() / np.maximum(after, TINY)[:, None], self.death_shares
        )
        shares = np.stack(
            [1 - current[30:] - before[30:] - after, before[30:], after, current[30:]]
        )
        risks = np.stack([np.ones_like(after), before_risk, after_risk, smoker_risk])
        factors = survive(shares, risks, self.rate)
        before[30:] *= factors[1]
        waves.scale(factors[2], slice(30, None))
        current[30:] *= factors[3]
        return (shares * risks).sum(axis=0)

    def _residual(self, year, current, before, waves):
        """Apply the flow that keeps the first run on the reference, finding it if need be."""
        found = self.residuals.setdefault(year, {})
        factor = found.setdefault("factor", self.current[:, year] / np.maximum(current, TINY))
        added = np.minimum(current * factor, 1) - current
        usual = found.setdefault("quitters", waves.newest / np.maximum(current, TINY))
        waves.newest = np.maximum(waves.newest - np.minimum(added, usual * current), 0)
        current += added

        former = before + waves.total()
        gap = found.setdefault("gap", self.former[:, year] - former)
        smokers = found.setdefault("smokers", np.maximum(current, TINY))
        formers = found.setdefault("formers", former)
        kept = 1 + np.minimum(gap, 0) / np.maximum(np.maximum(former, formers), TINY)
        before *= kept
        waves.scale(kept, slice(None))
        never = np.maximum(1 - current - former, 0)
        waves.newest += np.minimum(np.maximum(gap, 0) * current / smokers, never)
        np.minimum(current, np.maximum(1 - before - waves.total(), 0), out=current)

    def _mean_excess(self, current, before, waves, groups):
        smoker, _, former_before, _ = groups
        excess = waves.excess()
        excess += current[30:, None] * smoker
        excess += before[30:, None] * former_before
        return excess.reshape(14, 5, *excess.shape[1:]).mean(axis=1)


class Waves:
    """Those who quit after the base year: this year's wave, and the earlier ones."""

    def __init__(self, risks, like, dose):
        self.risks, self.dose, self.year = risks, dose, 0
        self.newest = np.zeros_like(like)
        n_years = risks.inputs.n_years
        #: `[cohort, year of quitting, draw]`, youngest first. Nobody quits in year 0.
        self.cohorts = np.zeros((100 + n_years, n_years, like.shape[1]), like.dtype)
        #: The rows of those now aged 0-99. Each year's shrinking waits in `kept` until the next.
        self.earlier = self.cohorts[n_years:]
        self.kept, self.earlier_total = np.ones_like(like), np.zeros_like(like)
        self.earlier_excess = np.zeros_like(risks.smoker[RISK_GROUP])
        self.newest_excess = self.earlier_excess

    def grow_older(self):
        self.earlier[:, : self.year] *= self.kept[:, None]
        self.earlier[:, self.year] = self.newest
        self.earlier_total = _older(self.total())
        self.newest, self.kept = np.zeros_like(self.newest), np.ones_like(self.kept)
        self.year += 1
        self.earlier = self.cohorts[-100 - self.year : -self.year]
        self.newest_excess = self.risks.smoker[RISK_GROUP] * self._left(AT_RISK[:, None])
        self.earlier_excess = np.zeros_like(self.earlier_excess)
        # Waves that quit in one age group share an anchor, so each five are one matrix product.
        for back in range(min((self.year + 3) // 5, 13) + 1):
            rows = slice(max(5 * back - 10, 0), None)
            group = GROUP_OF_AGE[AT_RISK[rows]] - back
            quit_ages = AGES[group, None] + np.arange(5)
            years = np.clip(self.year - (AT_RISK[rows, None] - quit_ages), 0, self.year)
            left = self._left(quit_ages) @ self.earlier[AT_RISK[rows, None], years]
            left *= self.risks.anchor[RISK_GROUP[rows], group]
            self.earlier_excess[rows] += left

    def _left(self, quit_ages):
        """Return the share of the anchor's risk that is left, `[age, cause, wave]`."""
        since = np.maximum(AT_RISK[-len(quit_ages) :, None] - quit_ages, 0)
        left = self.risks.left_in_year[since]
        if self.dose is not None:
            left = left * self.dose[quit_ages, np.maximum(self.year - since, 0)]
        return self.risks.inputs.cast(left.swapaxes(1, 2))

    def total(self):
        return self.earlier_total * self.kept + self.newest

    def scale(self, factor, ages):
        self.kept[ages] *= factor
        self.newest[ages] *= factor

    def excess(self):
        """Return the sum over waves of share times excess risk, `[age from 30, cause, draw]`."""
        excess = self.earlier_excess * self.kept[30:, None]
        excess += self.newest_excess * self.newest[30:, None]
        return excess


def _older(values):
    return np.concatenate([np.zeros_like(values[:1]), values[:-1]])


def _groups(values):
    return np.add.reduceat(values, AGES) / WIDTHS[:, None, None].astype(values.dtype)


def _spread(first, second):
    """Return each single age's part in its group's change of risk, with a mean of 1."""
    change = np.zeros_like(first.current)
    change[30:] = np.abs(second.risk - first.risk)
    mean = _groups(change)[GROUP_OF_AGE]
    return np.divide(change, mean, out=np.ones_like(change), where=mean > 0)

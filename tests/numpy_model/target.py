"""A target: five-year cohorts, projected twice, then yearly risks and the cap.

Cohorts are indexed by their age group in the year before the start. Indices under 3 (age 10),
negative ones included, never smoke.
"""

import numpy as np

from tests.numpy_model.inputs import ADULT, OLD, Smoking
from tests.numpy_model.risks import all_cause_risk, survive

NEVER, BEFORE, AFTER, CURRENT = range(4)
CAP_YEAR = 2050
AT_RISK = np.arange(OLD, 21)


def target(inputs, risks, reference, mortality, goal):
    """Return smoking under a `Goal`."""
    base = goal.start - 1 - inputs.base_year
    n_years = reference.excess.shape[2] - base
    cohorts = Cohorts(risks, reference, goal, base, n_nodes=-(-(n_years - 1) // 5) + 1)
    rate, death_shares = mortality.selection(base)
    first = cohorts.project()
    group_risks = all_cause_risk(cohorts.excess_at_nodes(first), death_shares)
    for n in cohorts.nodes:
        group_risks[AFTER - 1, n, AT_RISK - n < ADULT] = 1
    shares = cohorts.project(rate, group_risks)

    at_nodes = np.stack([by_age(shares[:, 5 * n], n)[1:, OLD:] for n in cohorts.nodes], axis=1)
    excess = np.einsum("gnad,gnacd->acnd", at_nodes, cohorts.excess_at_nodes(shares))
    pafs = excess / (1 + excess)
    node, into = np.divmod(np.arange(n_years), 5)
    paf = np.diff(pafs, axis=2, append=pafs[:, :, -1:])[:, :, node]
    paf *= inputs.cast(into / 5)[:, None]
    paf += pafs[:, :, node]
    uncapped = np.concatenate([reference.excess[:, :, : base + 1], (paf / (1 - paf))[:, :, 1:]], 2)

    current, former = reference.current.copy(), reference.former.copy()
    for year in range(1, n_years):
        n, part = year // 5, year % 5 / 5
        blend = (1 - part) * by_age(shares[:, year], n) + part * by_age(shares[:, year], n + 1)
        current[:, base + year] = blend[CURRENT]
        former[:, base + year] = blend[BEFORE] + blend[AFTER]
    return Smoking(current, former, cap(uncapped, reference.excess, CAP_YEAR - inputs.base_year))


def by_age(shares, node):
    """Move `[group, cohort, draw]` to the age groups held at a node; younger ones are empty."""
    moved = np.zeros_like(shares)
    moved[:, node:] = shares[:, : max(21 - node, 0)]
    return moved


def cap(excess, reference, last_searched):
    """Use the reference up to the last year in which the scenario is worse."""
    worse = excess > reference
    for year in range(last_searched - 1, -1, -1):
        worse[:, :, year] |= worse[:, :, year + 1]
    np.copyto(excess, reference, where=worse)
    return excess


class Cohorts:
    def __init__(self, risks, reference, goal, base, n_nodes):
        self.risks, self.nodes = risks, range(n_nodes)
        self.n_years = 5 * (n_nodes - 1) + 1
        current, former = reference.current[:, base], reference.former[:, base]
        self.start = np.stack([1 - current - former, former, 0 * former, current])
        duration = goal.year - goal.start + 1
        self.pace = np.maximum(current - goal.prevalence, 0) * goal.reduction / duration
        self.stop = duration if goal.hold else self.n_years

    def project(self, rate=None, group_risks=None):
        """Return `[group, year, cohort, draw]` shares; with quitting alone, if given no risks."""
        shares, path = self.start.copy(), [self.start]
        for year in range(1, self.n_years):
            if year <= self.stop:
                # Rounding must not leave a trace of smokers to quit a year later.
                last = shares[CURRENT] <= self.pace * 1.0001
                quitters = np.where(last, shares[CURRENT], self.pace)
                shares[CURRENT] -= quitters
                shares[AFTER] += quitters
            if rate is not None:
                n, part = year // 5, year % 5 / 5
                following = group_risks[:, min(n + 1, self.nodes[-1])]
                smokers = (1 - part) * group_risks[:, n] + part * following
                risks = np.concatenate([np.ones_like(smokers[:1]), smokers])
                followed = n <= AT_RISK
                cohorts = AT_RISK[followed] - n
                shares[:, cohorts] *= survive(
                    shares[:, cohorts], risks[:, followed], rate[followed]
                )
            path.append(shares.copy())
        return np.stack(path, axis=1)

    def excess_at_nodes(self, shares):
        """Return the three smoking groups' risks less 1, `[group, node, age, cause, draw]`."""
        risks = self.risks
        excess = np.zeros((3, len(self.nodes), *risks.smoker.shape), shares.dtype)
        excess[CURRENT - 1] = risks.smoker
        gone = shares[CURRENT] <= 0
        last_quit = np.minimum(np.where(gone.any(axis=0), gone.argmax(axis=0), 999), self.stop)
        rises = np.maximum(np.diff(shares[AFTER, ::5], axis=0), 1e-6)
        for n in self.nodes:
            ages = np.flatnonzero(AT_RISK - n >= ADULT)
            cohorts = AT_RISK[ages] - n
            left = risks.left_before[5 * n, cohorts, :, None]
            excess[BEFORE - 1, n, ages] = risks.anchor[ages, cohorts] * left
            ages = np.flatnonzero(AT_RISK - n >= 3)
            excess[AFTER - 1, n, ages] = self._waves(n, ages, rises, last_quit)
        return excess

    def _waves(self, node, ages, rises, last_quit):
        cohorts = AT_RISK[ages] - node
        total = np.zeros_like(self.risks.smoker[ages])
        weights = np.zeros_like(rises[0, cohorts])
        for wave in range(node):
            length = np.clip(last_quit[cohorts] - 5 * wave, 0, 5)
            if not length.any():
                break
            weight = rises[wave, cohorts] * (length > 0)
            weights += weight
            # The wave's quitters are spread evenly over its first `length` years.
            in_year = np.arange(5)[:, None] < length[:, None]
            each = weight * (cohorts + wave >= ADULT)[:, None] / np.maximum(length, 1)
            years = self.risks.left_in_year[5 * (node - wave) - 1 - np.arange(5)]
            left = years.T.astype(total.dtype) @ (in_year * each[:, None]).astype(total.dtype)
            total += self.risks.anchor[ages, cohorts + wave] * left
        return total / np.maximum(weights, 1e-30)[:, None]

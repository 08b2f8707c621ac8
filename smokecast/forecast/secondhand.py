"""Deaths from second-hand smoke, worked out after the engine from both sexes' smoking.

    exposed = (1 - own prevalence) * the share who live with a smoker
    S       = 1 + exposed * (RR - 1)
    deaths  = the cause's deaths * (1 - active PAF) * (S - 1) / S
    saved   = the cause's deaths * (1 - active PAF) * (1 - S(scenario) / S(reference))

Every run does this, so it is kept cheap: exposure is averaged over ages before it meets the risks,
and a cause's deaths are the mean of their draws. Both matter far less than the error in exposure.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smokecast.cohorts.simd import LANES, Draws, untiled
from smokecast.datasets.model import Households
from smokecast.datasets.world.households import exposure_errors, housemates, living_with_a_smoker
from smokecast.domain.age_and_sex import AGES, FIRST_RISK_AGE, SEXES, WIDTHS, YLLS_PER_DEATH
from smokecast.domain.causes import SECONDHAND_RISKS
from smokecast.forecast.interventions.policy import Levers
from smokecast.forecast.measures import secondhand as measures
from smokecast.forecast.measures.intervals import Tallies
from smokecast.forecast.model import Model
from smokecast.forecast.reference.blocks import Reference, blocks_of
from smokecast.forecast.reference.ensemble.prevalence import centre
from smokecast.forecast.reference.ensemble.submodels import logit
from smokecast.scenarios.targets import Goal
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

_CHILDHOOD_ENDS = 5
_TINY = 1e-12


class Risks:
    """The risks of second-hand smoke, which every location shares. A dataset may lack a cause."""

    def __init__(self, model: Model) -> None:
        names = [curve.cause for curve in model.risk_curves]
        #: Where each of this module's causes stands among the dataset's.
        self.causes = [c for c, name in enumerate(names) if name in SECONDHAND_RISKS]
        risks = [SECONDHAND_RISKS[names[c]] for c in self.causes]
        mean, upper = np.array([(risk.mean, risk.upper) for risk in risks]).T[..., None]
        errors = np.array([model.sampler.normal("second-hand", names[c]) for c in self.causes])
        #: RR - 1, `[cause, draw]`.
        self.excess = np.maximum(mean * (upper / mean) ** (errors / Z95) - 1, 0).astype(np.float32)
        self.in_children = np.array([risk.in_children for risk in risks])
        #: Whether a cause is counted, `[cause, age]`.
        self.ages = np.where(
            self.in_children[:, None], AGES < _CHILDHOOD_ENDS, AGES >= FIRST_RISK_AGE
        )
        # Adults' risk follows the quitting curves (an assumption), and children's falls at once.
        years = np.arange(model.n_years)
        curves = np.array([model.risk_curves[c].excess_left for c in self.causes])
        ends = curves.take([years, years + 1], axis=1, mode="clip")
        left = ends.mean(axis=1) * ~self.in_children[:, None]
        steps = np.diff(1 - left, prepend=0).astype(np.float32)
        #: What turns a fall in exposure into one in risk, `[cause, year, earlier year]`.
        self.lags = np.tril(steps[:, years[:, None] - years])


def deaths_at_risk(model: Model, reference: Reference) -> Floats:
    """Return `[year, cause, age]`: deaths * (1 - active PAF), summed over a block's draws."""
    risks, deaths, n_draws = model.secondhand_risks, reference.deaths, reference.n_draws
    people = _sum_of_draws(deaths.population["lanes"] * deaths.level["lanes"], n_draws)
    unexposed = _sum_of_draws(deaths.unexposed["lanes"], n_draws)[..., risks.causes] / n_draws
    unexposed = unexposed.take(np.arange(model.n_years), axis=1, mode="clip")
    free = people[..., None] * deaths.central.causes[..., risks.causes] * unexposed
    return free.transpose(1, 2, 0) * (reference.stratum.affected[risks.causes] * risks.ages)


def _sum_of_draws(tiles: Floats, n_draws: int) -> Floats:
    """Sum `[tile, ..., lane]` as a product of matrices, which is quicker than untiling it."""
    is_drawn = (np.arange(len(tiles) * LANES) < n_draws).astype(np.float32).reshape(-1, LANES, 1)
    return (tiles.reshape(len(tiles), -1, LANES) @ is_drawn).sum(axis=0).reshape(tiles.shape[1:-1])


class OneSex(NamedTuple):
    """What is needed of one sex's results."""

    #: `deaths_at_risk`, over all draws.
    at_risk: Floats
    #: Current smoking `[age, year]` in each block: the reference's, and then each scenario's.
    current: Sequence[Sequence[Draws]]
    changes: Sequence[Goal | Levers | None]


class Exposure:
    """The reference's exposure and deaths. Nothing in it changes once it is made.

    Smoking is `[sex, age, year, draw]`, and all that is by cause is `[sex, year, cause, draw]`.
    """

    def __init__(self, model: Model, location: str, sexes: Sequence[OneSex]) -> None:
        """`sexes` are in the order of `SEXES`."""
        self._risks, self._sampler = model.secondhand_risks, model.sampler
        self._blocks = blocks_of(model)
        self._n_years, households = model.n_years, model.households[location]
        at_risk = np.array([sex.at_risk for sex in sexes], np.float32) / model.sampler.size
        all_ages = at_risk.sum(axis=-1, keepdims=True)
        self._weights, self._members = at_risk / (all_ages + _TINY), housemates(households)
        self._current = self._smoking(sexes, 0)
        self._not_smoking = 1 - self._current
        by_age = self._by_age(self._current)
        self._exposed = self._by_cause(by_age)
        excess = self._with_errors(households, location) * self._risks.excess
        self._deaths = all_ages * excess / (1 + excess)
        due = at_risk * by_age.mean(axis=-1).swapaxes(1, 2)[:, :, None]
        ylls_per_death = due @ YLLS_PER_DEATH / (due.sum(axis=-1) + _TINY)
        self._ylls_per_death = ylls_per_death[..., None].astype(np.float32)

    @property
    def n_bytes(self) -> int:
        return 3 * self._current.nbytes

    def count(self, sexes: Sequence[OneSex], tallies: Tallies) -> None:
        """Give the location's tallies their amounts."""
        self._record(tallies, 0, measures.DEATHS, self._deaths)
        for scenario in range(1, len(sexes[0].current)):
            saved = self._saved(sexes, scenario)
            self._record(tallies, scenario, measures.DEATHS, self._deaths - saved)
            self._record(tallies, scenario, measures.DEATHS_AVERTED, saved)
            self._record(tallies, scenario, measures.YLLS_AVERTED, saved * self._ylls_per_death)

    def _saved(self, sexes: Sequence[OneSex], scenario: int) -> Floats:
        changes = [sex.changes[scenario - 1] for sex in sexes]
        current = self._smoking(sexes, scenario)
        if any(isinstance(change, Goal) for change in changes):
            # A target leaves out the quitting that would happen anyway, so it is capped too.
            np.minimum(current, self._current, out=current)
        by_age = self._by_age(current)
        for exposed, change in zip(by_age, changes, strict=True):
            if isinstance(change, Levers) and (law := change.effects.exposure) is not None:
                exposed *= np.add.reduceat(law, AGES) / WIDTHS[:, None, None]
        fall = (self._exposed - self._by_cause(by_age)) / (self._exposed + _TINY)
        felt = (self._risks.lags @ fall.swapaxes(1, 2)).swapaxes(1, 2)
        return self._deaths * np.minimum(felt, 1)

    def _smoking(self, sexes: Sequence[OneSex], scenario: int) -> Floats:
        current = np.empty((len(SEXES), len(AGES), self._n_years, self._sampler.size), np.float32)
        for own, sex in zip(current, sexes, strict=True):
            for draws, tiles in zip(self._blocks, sex.current[scenario], strict=True):
                own[..., draws] = untiled(tiles[..., : self._n_years], draws.stop - draws.start)
        return current

    def _by_age(self, current: Floats) -> Floats:
        """Own smoking stays the reference's, or quitting would count as a harm to the quitter."""
        exposed = living_with_a_smoker(self._members, current)
        return np.multiply(exposed, self._not_smoking, out=exposed)

    def _by_cause(self, by_age: Floats) -> Floats:
        """Return the mean over ages, weighted by each cause's deaths."""
        return self._weights @ by_age.swapaxes(1, 2)

    def _with_errors(self, households: Households, location: str) -> Floats:
        """Return exposure with its errors, which act on the logit of the non-smokers' share."""
        if not self._sampler.draws:
            return self._exposed
        by_age, own_sd = exposure_errors(households)
        shared_sd = self._weights @ by_age.astype(np.float32)[:, None, :, None]
        shared, own = self._sampler.normal("exposed"), self._sampler.normal("exposed", location)
        not_smoking = self._by_cause(self._not_smoking) + _TINY
        share = self._exposed.sum(axis=-1, keepdims=True) / not_smoking.sum(axis=-1, keepdims=True)
        share = np.clip(share, _TINY, 1 - 1e-6)
        keeps_mean = centre(share, shared_sd**2 + own_sd**2) - logit(share)
        errors = shared_sd * shared.astype(np.float32) + own_sd * own.astype(np.float32)
        exposed = self._exposed * np.exp(errors + keeps_mean)
        return not_smoking * exposed / (np.abs(not_smoking - self._exposed) + exposed)

    def _record(self, tallies: Tallies, scenario: int, what: str, by_cause: Floats) -> None:
        children = self._risks.in_children
        tables = {measures.EVERYONE: by_cause.sum(axis=2)}
        if children.any():
            tables[measures.CHILDREN] = by_cause[:, :, children].sum(axis=2)
        for table, by_sex in tables.items():
            for sex, amount in zip(SEXES, by_sex, strict=True):
                tallies[sex][scenario].amounts[measures.amount_name(table, what)] = amount

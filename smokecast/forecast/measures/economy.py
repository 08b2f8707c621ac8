"""What smoking costs a location in health care and output, and what its policies cost.

Each is added to the location's tallies as a yearly amount, in the run's currency and not yet
discounted. An amount whose inputs are not known is left out.
"""

from collections.abc import Sequence

import numpy as np

from smokecast.datasets.model import Estimate, Stratum
from smokecast.forecast.measures.counts import Counts
from smokecast.forecast.measures.intervals import Tallies
from smokecast.forecast.measures.money import COST, HEALTH_SPENDING, OUTPUT_GAINED
from smokecast.forecast.model import Model
from smokecast.scenarios.schema import Scenario
from smokecast.support.arrays import Floats
from smokecast.support.sampling import with_mean_one

_PER_1000 = 1000


def add_economy(
    model: Model, strata: Sequence[Stratum], scenarios: Sequence[Scenario], tallies: Tallies
) -> None:
    """Give the tallies of one location their amounts."""
    references = {sex: Counts(own[0]) for sex, own in tallies.items()}
    per_daly = _spending_per_daly(model, strata, list(references.values()))
    per_worker = _draws(model, strata[0], "output", strata[0].economy.output_per_worker)
    costs = [_cost(model, strata, scenario) for scenario in scenarios]
    for stratum in strata:
        reference, (usual, *others) = references[stratum.sex], tallies[stratum.sex]
        participation = stratum.economy.participation
        if per_daly is not None:
            usual.amounts[HEALTH_SPENDING] = _burden(reference) * per_daly
        for scenario, cost, tally in zip(scenarios, costs, others, strict=True):
            counts, tally.discount = Counts(tally, reference), scenario.discount
            tally.budget = scenario.budget_within(model.last_year) if model.budgets else None
            if per_daly is not None:
                tally.amounts[HEALTH_SPENDING] = _burden(counts) * per_daly
            if per_worker is not None and participation is not None:
                workers = counts.extra_people(participation)
                tally.amounts[OUTPUT_GAINED] = workers * per_worker * model.currency.per_dollar
            if cost is not None:
                # Money is shown for the sexes together, so how they share a cost does not matter.
                tally.amounts[COST] = np.tile(cost[:, None] / len(strata), model.sampler.size)


def _burden(counts: Counts) -> Floats:
    """Return the DALYs due to smoking, or the YLLs where YLDs are not known."""
    return counts.attributable.ylls + counts.attributable_ylds


def _spending_per_daly(
    model: Model, strata: Sequence[Stratum], references: Sequence[Counts]
) -> Floats | None:
    """Return `[draw]`: the base year's spending due to smoking, over its DALYs due to smoking."""
    economy = strata[0].economy
    per_head = _draws(model, strata[0], "health spending", economy.health_spending)
    share = _draws(model, strata[0], "smoking's share", economy.smoking_share)
    if per_head is None or share is None:
        return None
    people = max(sum(stratum.population[:, 0].sum() for stratum in strata), 1e-9)
    deaths = np.sum([counts.attributable.deaths[0] for counts in references], axis=0)
    dalys = np.sum([_burden(counts)[0] for counts in references], axis=0)
    share = share * np.maximum(_PER_1000 * deaths / people, 0) ** economy.share_power
    spending = np.minimum(share, 1) * per_head * people * model.currency.per_dollar
    return np.divide(spending, dalys, out=np.zeros_like(spending), where=dalys > 0)


def _draws(model: Model, stratum: Stratum, name: str, estimate: Estimate | None) -> Floats | None:
    if estimate is None:
        return None
    errors = estimate.shared_log_sd * model.sampler.normal(name)
    errors += estimate.location_log_sd * model.sampler.normal(name, stratum.location)
    return estimate.value * with_mean_one(errors)


def _cost(model: Model, strata: Sequence[Stratum], scenario: Scenario) -> Floats | None:
    """Return `[year]`, or None if the scenario gives no cost anywhere."""
    costed = [policy for policy in scenario.policies or () if policy.has_cost]
    if not costed:
        return None
    years, location = np.arange(model.base_year, model.last_year + 1), strata[0].location
    people = np.sum([stratum.population[:, : len(years)] for stratum in strata], axis=(0, 1))
    total = np.zeros(len(years))
    for policy in costed if location in (scenario.locations or [location]) else ():
        if any(policy.applies(location, stratum.sex) for stratum in strata):
            yearly = (policy.cost or 0) + (policy.cost_per_head or 0) * people
            total += yearly * policy.in_force(years)
    return total

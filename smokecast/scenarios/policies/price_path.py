"""The one path that a place's price takes, however many policies move it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smokecast.domain.age_and_sex import SINGLE_AGES
from smokecast.domain.status_quo import StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.policies.base import Factors, Policy, Scene
from smokecast.scenarios.policies.clocks import clocked, joined
from smokecast.scenarios.policies.mpower import Mpower
from smokecast.scenarios.policies.pack import Pack, Sales
from smokecast.scenarios.policies.price_and_demand import Demand, Response, arc, sales_ratio
from smokecast.support.arrays import Floats, Ints

#: No price may be this many times the reference's, or that much less. Money would overflow.
MOST_TIMES = 1e15
_ROUNDING = 1e-9


class Step(NamedTuple):
    policy: Demand
    #: `[year]`: how many times its rise has been made, and what it multiplies the price by.
    rises: Floats
    ratio: Floats


def moving_the_price(policies: Iterable[Policy], status_quo: StatusQuo) -> list[Demand]:
    """Return those that can move a place's price. The tax in `mpower` is one like any other."""
    found = (policy.tax() if isinstance(policy, Mpower) else policy for policy in policies)
    return [one for one in found if isinstance(one, Demand) and not one.obstacle(status_quo)]


def by_age(policies: Sequence[Demand]) -> list[tuple[slice, list[Demand]]]:
    """Return each run of ages that meets the same policies, with those policies."""
    limits = [policy.ages or (0, SINGLE_AGES - 1) for policy in policies]
    edges = sorted({age for first, last in limits for age in (first, last + 1)})
    runs = [
        (slice(age, stop), [p for p, (a, b) in zip(policies, limits, strict=True) if a <= age <= b])
        for age, stop in pairwise(edges)
    ]
    return [(ages, met) for ages, met in runs if met]


class PricePath:
    """The pack with no new policy, the pack after them all, and how smokers respond.

    The response is always to the whole change from the reference's price in the same year, so a
    rise in steps has the effect of one rise of the same size. Each policy answers for its own
    stretch of that change.
    """

    def __init__(self, policies: Sequence[Demand], status_quo: StatusQuo, years: Ints) -> None:
        """Raise KeyProblemError if the price leaves the range of arithmetic."""
        self.reference = self.pack = Pack.today(status_quo.market, years)
        self.steps: list[Step] = []
        self._responses: dict[object, Response] = {}
        # Adjoining periods are joined, or the second would build on what began during the first.
        ordered = sorted(joined(policies), key=lambda policy: (policy.first_year, *policy.rank))
        for policy, strength in zip(ordered, _strengths(ordered, self.pack, years), strict=True):
            before, rises = self.pack.price, policy.rises(strength)
            self.pack = policy.move(self.pack, rises, years, status_quo.market)
            _check_range(self.pack.price / self.reference.price, years)
            self.steps.append(Step(policy, rises, self.pack.price / before))
        # The arc flattens as the price rises. If the policy with the weaker response took the
        # steep part, adding it could lower the whole response.
        self.steps.sort(key=lambda step: _responsiveness(step.policy, status_quo), reverse=True)

    def factors(self, scene: Scene) -> list[Factors]:
        """Return the effects on smoking."""
        own = [step for step in self.steps if not step.policy.acts_on_smoking]
        factors = [step.policy.own_factors(step.rises, scene) for step in own]
        whole = self._response(scene, lambda policy: policy.acts_on_smoking)
        if (whole.consumption == 1).all():
            return factors
        left, starting = (_as_factor(part) for part in (whole.smokers, whole.initiation))
        dose = _as_factor(self._cutting_down(scene))
        # In the year of a rise, those who quit at once are its whole effect on quitting.
        settled = np.maximum(left, np.minimum(np.roll(left, 1, axis=1), 1))
        return [*factors, Factors(starting, np.maximum(2 - settled, 0), dose, smokers=left)]

    def sales(self, scene: Scene) -> Sales:
        whole = self._response(scene, lambda policy: True)
        # Sales follow the smokers, so those who quit at once are counted already. So is any
        # cutting down that has become a change in dose.
        counted = np.minimum(whole.smokers, 1) * self._cutting_down(scene)
        # Taxed sales never fall by less than the smokers do.
        most = np.where(whole.smokers < 1, whole.smokers, np.inf)

        def per_smoker_at(elasticities: Floats) -> Floats:
            sales = sales_ratio(np.outer(arc(self.pack.price / self.reference.price), elasticities))
            return np.minimum(sales, most.mean(axis=1)[:, None]) / counted.mean(axis=1)[:, None]

        sold = self.pack.sold(np.minimum(whole.sales, most) / counted)
        return replace(sold, per_smoker_at=per_smoker_at)

    def _cutting_down(self, scene: Scene) -> Floats:
        """Return `[year, 1]`: the multiplier on cigarettes a day, which takes no range."""
        central = replace(scene, sampler=replace(scene.sampler, draws=0))
        whole = self._response(central, lambda policy: policy.count_cutting_down)
        return whole.consumption / np.minimum(whole.smokers, 1)

    def _response(self, scene: Scene, counts: Callable[[Demand], bool]) -> Response:
        """Return the response to the stretches of the policies that count, working it out once."""
        counted = tuple(counts(step.policy) for step in self.steps)
        if (key := (counted, scene.sampler)) not in self._responses:
            self._responses[key] = self._respond(scene, counted)
        return self._responses[key]

    def _respond(self, scene: Scene, counted: Sequence[bool]) -> Response:
        usual = price = np.ones(len(scene.years))
        whole: Sequence[Floats] = [usual[:, None]] * len(Response._fields)
        for (policy, _, ratio), counts in zip(self.steps, counted, strict=True):
            before, price = price, price * ratio
            if counts and before is usual:
                whole = policy.response(price, scene)
            elif counts:
                old, new = policy.response(before, scene), policy.response(price, scene)
                whole = [so_far * b / a for so_far, a, b in zip(whole, old, new, strict=True)]
        if len(self.steps) > 1:
            # A rise and a cut can differ in reach or elasticity. Their sum decides the direction.
            is_dearer = (self.pack.price > self.reference.price * (1 + _ROUNDING))[:, None]
            is_cheaper = (self.pack.price < self.reference.price * (1 - _ROUNDING))[:, None]
            least, most = np.where(is_dearer, 0, 1), np.where(is_cheaper, np.inf, 1)
            whole = [np.clip(part, least, most) for part in whole]
        return Response(*whole)


def _strengths(policies: Sequence[Demand], today: Pack, years: Ints) -> list[Floats]:
    """Return each one's strength `[year]`. Rises of one kind share their phase-in, as cuts do."""
    strengths = [1.0 * policy.in_force(years) for policy in policies]
    if all(policy.phase_in <= 1 for policy in policies):
        return strengths
    kinds: dict[tuple[float, ...], dict[int, float]] = defaultdict(dict)
    for place, policy in enumerate(policies):
        if size := policy.size(today):
            kinds[policy.rank[0], policy.is_floor, policy.yearly, size > 0][place] = abs(size)
    for (_, is_floor, *_), sizes in kinds.items():
        full = [size * strengths[place] for place, size in sizes.items()]
        curves = [policies[place].phasing(len(years)) for place in sizes]
        reached = np.zeros(len(years))
        for place, level in zip(sizes, clocked(full, curves, stacked=not is_floor), strict=True):
            # A floor closes a share of the gap that the floors before it have left.
            is_full, gap = np.isclose(level, sizes[place], atol=0), sizes[place] - reached
            share = np.divide(level - reached, gap, out=1.0 * is_full, where=~is_full & (gap > 0))
            strengths[place] = np.maximum(share, 0)
            reached = np.maximum(reached, level) if is_floor else reached
    return strengths


def _responsiveness(policy: Demand, status_quo: StatusQuo) -> float:
    return -policy.elasticity_in(status_quo) * policy.prevalence_share * policy.reach(status_quo)


def _check_range(times: Floats, years: Ints) -> None:
    if (is_beyond := ~((times < MOST_TIMES) & (times > 1 / MOST_TIMES))).any():
        raise KeyProblemError(
            f"together they would multiply or divide the price of a pack by over "
            f"{MOST_TIMES:,.0f} by {years[is_beyond][0]}. Give each yearly change an 'end', or "
            "make it smaller."
        )


def _as_factor(values: Floats) -> Floats:
    return values[None].astype(np.float32)

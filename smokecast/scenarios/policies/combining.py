"""How the effects of several policies combine."""

from dataclasses import dataclass

import numpy as np

from smokecast.domain.age_and_sex import SINGLE_AGES
from smokecast.scenarios.policies.base import Scene
from smokecast.scenarios.policies.mpower import Mpower
from smokecast.scenarios.policies.price_and_demand import AgeLimit, Demand, PricePath, Sales
from smokecast.support.arrays import Floats, Ints

#: Far past the point at which everyone starts or quits; it keeps products finite in float32.
_LARGEST_MULTIPLIER = 1e12


@dataclass(frozen=True)
class Effects:
    """The combined effect of policies.

    Axes are `[age, year, draw]` in float32: single ages 0-99, and years from the base year, in
    which nothing acts. The draw axis may have length 1, and the others may be broadcast.
    """

    #: Multipliers on the yearly rates.
    initiation: Floats
    quitting: Floats
    #: The share of smokers who quit at once in that year, on top of the quit rate.
    quit_once: Floats
    #: The multiplier on cigarettes a day, `[age, year]`.
    dose: Floats
    #: The share of those who would have started who still do, `[age, year, draw]`. Unlike a
    #: lower rate of initiation, it leaves the others no later chance. None means all.
    recruits: Floats | None = None
    sales: Sales | None = None


def combine(scene: Scene) -> Effects:
    """Return the product of the policies' multipliers. Those that move the price act as one."""
    years, path = scene.years, PricePath(_moving_the_price(scene), scene)
    parts = [(part, policy.ages) for policy in scene.policies for part in policy.factors(scene)]
    # Arrays stay as small as broadcasting allows: most effects ignore age.
    one: Floats = np.ones((1, 1, 1), np.float32)
    initiation = quitting = staying = dose = recruits = one
    for part, ages in [*parts, *path.factors()]:
        initiation = _times(initiation, part.initiation, ages)
        quitting = _times(quitting, part.quitting, ages)
        dose = _times(dose, part.dose, ages)
        recruits = _times(recruits, part.recruits, ages)
        if part.smokers is not None:
            staying = staying * _still_smoking(part.smokers, ages)
    return Effects(
        initiation=_fill(initiation, years),
        quitting=_fill(quitting, years),
        quit_once=_fill(1 - staying, years),
        dose=_fill(dose, years)[:, :, 0],
        recruits=None if recruits is one else _fill(recruits, years),
        sales=path.sales(),
    )


def _moving_the_price(scene: Scene) -> list[Demand]:
    """Return them in the order in which each builds on the others. `mpower` adds what is left."""
    own = [policy for policy in scene.policies if isinstance(policy, Demand)]
    own.sort(key=lambda policy: (policy.first_year, policy.rank))
    taxes = (policy.tax() for policy in scene.policies if isinstance(policy, Mpower))
    return [policy for policy in (*own, *taxes) if policy and not policy.obstacle(scene.status_quo)]


def _limit(factor: Floats, ages: AgeLimit) -> Floats:
    if ages is None:
        return factor
    first, last = ages
    limited = np.ones((SINGLE_AGES, *factor.shape[1:]), np.float32)
    limited[first : last + 1] = factor if len(factor) == 1 else factor[first : last + 1]
    return limited


def _still_smoking(left: Floats, ages: AgeLimit) -> Floats:
    """Return the share of smokers who do not quit at once, so that `left` of each cohort remain.

    A phase-in takes only its further step each year, and nobody relapses at the end.
    """
    staying = np.ones_like(left)
    before, now = left[:, :-1], left[:, 1:]
    np.divide(now, before, out=staying[:, 1:], where=now < before)
    staying = _limit(staying, ages)
    if ages is not None:
        # A cohort that ages into the limits meets the policy for the first time.
        staying[ages[0]] = np.minimum(left[0], 1)
    return staying


def _times(product: Floats, factor: Floats | None, ages: AgeLimit) -> Floats:
    if factor is None:
        return product
    if product.size == 1:
        return _limit(factor, ages)
    product = product * _limit(factor, ages)
    return product if product.max() <= _LARGEST_MULTIPLIER else product.clip(0, _LARGEST_MULTIPLIER)


def _fill(values: Floats, years: Ints) -> Floats:
    return np.broadcast_to(values, (SINGLE_AGES, len(years), values.shape[2]))

"""Taxed packs and the money paid for them, which follow the number of smokers."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, WIDTHS
from smokecast.domain.status_quo import SalesSpreads
from smokecast.forecast.measures.budget import ELASTICITIES, EXCISE_BY_ELASTICITY
from smokecast.forecast.measures.counts import Counts, Tally
from smokecast.forecast.measures.intervals import Tallies
from smokecast.forecast.model import Model
from smokecast.scenarios.policies.combining import Effects
from smokecast.scenarios.policies.pack import Pack, Sales
from smokecast.support.arrays import Floats
from smokecast.support.sampling import with_mean_one

#: So that a place where nobody smokes any more still has a price.
_FEWEST = 1e-9
_MONEY = {"retail_value": "price", "tax": "tax", "excise": "excise"}


def count_sales(
    model: Model, location: str, tallies: Sequence[Tally], effects: Sequence[Effects | None]
) -> None:
    """Add one sex's sales to its tallies, as if a smoker in the reference bought one pack a year.

    `effects` are the scenarios', whose tallies follow the reference's.
    """
    market = model.status_quos[location].market
    if market is None:
        return
    reference = Counts(tallies[0])
    usual = Pack.today(market, model.base_year + np.arange(model.n_years)).sold(np.ones((1, 1)))
    for tally, effect in zip(tallies, (None, *effects), strict=True):
        counts = reference if tally.is_reference else Counts(tally, reference)
        sales = (effect and effect.sales) or usual
        packs = counts.adults.current * sales.per_smoker * _dose(counts, effect)
        tally.amounts["packs"] = packs = np.maximum(packs, _FEWEST)
        for name, per_pack in _MONEY.items():
            tally.amounts[name] = packs * getattr(sales, per_pack)[:, None]
        if model.budgets:
            tally.amounts[EXCISE_BY_ELASTICITY] = _by_elasticity(tally.amounts["excise"], sales)


def _by_elasticity(excise: Floats, sales: Sales) -> Floats:
    """Return the mean excise `[year, elasticity]`. It has one column if the price has not moved."""
    if sales.per_smoker_at is None:
        return excise.mean(axis=1, keepdims=True)
    unmoved = (excise / sales.per_smoker).mean(axis=1, keepdims=True)
    return unmoved * sales.per_smoker_at(ELASTICITIES)


def scale_sales(model: Model, location: str, tallies: Tallies) -> None:
    """Scale a location's sales so that both sexes' meet the known figure, and draw its errors.

    From that year they drift. The reference and the scenarios share all of this.
    """
    status_quo = model.status_quos[location]
    if (market := status_quo.market) is None:
        return
    then = int(np.clip(market.year - model.base_year, 0, model.n_years - 1))
    counted = sum(scenarios[0].amounts["packs"][then] for scenarios in tallies.values())
    trend = (1 + market.sales_trend) ** (np.arange(model.n_years) - then)
    walk = _random_walk(model, location, status_quo.spreads)
    errors = walk - walk[then] + market.packs_error * model.sampler.normal("packs", location)
    packs = market.packs / counted * trend[:, None] * with_mean_one(errors)
    price = with_mean_one(market.price_error * model.sampler.normal("price", location))
    if "revenue" in status_quo.given:  # which a dearer pack brings in with fewer sold
        packs /= price
    scales = {"packs": packs, **dict.fromkeys(_MONEY, packs * price)}
    if model.budgets:
        scales[EXCISE_BY_ELASTICITY] = scales["excise"].mean(axis=1, keepdims=True)
    for tally in chain(*tallies.values()):
        for name, scale in scales.items():
            tally.amounts[name] *= scale


def _random_walk(model: Model, location: str, spreads: SalesSpreads) -> Floats:
    """Return `[year, draw]`: the drift in the log of taxed packs for each smoker.

    Some markets are calm for decades and others are not, so each draw has a variance of its own.
    An exponential one makes the change over any number of years Laplace, with its heavy tails.
    """
    sampler, shape = model.sampler, (model.n_years, model.sampler.size)
    if not sampler.draws:
        return np.zeros(shape)
    steps = sum(
        np.sqrt(part) * sampler.generator("drift", *name).standard_normal(shape)
        for name, part in (((), spreads.shared), ((location,), 1 - spreads.shared))
    )
    variances = -np.log(sampler.uniform("variance of drift", location))
    return spreads.drift * np.sqrt(variances) * np.cumsum(steps, axis=0)


def _dose(counts: Counts, effects: Effects | None) -> Floats | float:
    """Return `[year, draw]`: the mean multiplier on adult smokers' cigarettes a day."""
    if effects is None or (effects.dose == 1).all():
        return 1.0
    adult = AGES >= FIRST_ADULT_AGE
    by_group = (np.add.reduceat(effects.dose, AGES) / WIDTHS[:, None])[adult, :, None]
    smokers = counts.by_age_and_year.smokers[adult]
    return (smokers * by_group).sum(axis=0) / np.maximum(smokers.sum(axis=0), _FEWEST)

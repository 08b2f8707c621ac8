"""How far taxed sales stray from the forecast: through their response to price, and by drift.

A change in sales is the response, at an elasticity that is lognormal about the usual one, plus
a random walk whose end is Laplace. The spreads are fitted by maximum likelihood.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import logsumexp

from smokecast.datasets.world.status_quo import is_high_income
from smokecast.domain.status_quo import SalesSpreads
from smokecast.estimation.world.policy import sales_series
from smokecast.scenarios.policies.price_and_demand import arc, sales_ratio, usual_elasticity
from smokecast.support.arrays import Floats

#: The years that a budget looks ahead.
_SPANS = range(1, 6)
#: The values of a standard normal over which the likelihood is summed.
_NORMAL = np.linspace(-4.5, 4.5, 121)


def observed_changes(data: Path, adults: pd.DataFrame) -> pd.DataFrame:
    """Return the changes of nations and of US states, which `is_state` tells apart."""
    nations = sales_series.changes(data, sales_series.nations(data, adults), _SPANS)
    states = sales_series.changes(data, sales_series.us_states(data), _SPANS)
    # The question is what a tax does. Rises that makers set for the whole country are left out.
    rise = states["price"] - 1
    states = states[(states["tax_rise"] >= rise / 2) | (abs(rise) < 0.05)]
    both = [nations.assign(is_state=False), states.assign(is_state=True)]
    return pd.concat(both, ignore_index=True)


def fit_spreads(changes: pd.DataFrame) -> SalesSpreads:
    """Return the spreads. Nations alone say little of the elasticity's, so states share in it.

    The drift is the nations'. No trend is taken out, since a forecast has none unless it is given.
    """
    usual = np.array([usual_elasticity(is_high_income(id_)) for id_ in changes["country"]])
    moves = (usual * arc(changes["price"].to_numpy()))[:, None]
    observed = np.log(changes["sales"] / changes["smokers"]).to_numpy()[:, None]
    root, is_state = np.sqrt(changes["span"].to_numpy()), changes["is_state"].to_numpy()
    # Pairs of years overlap, so a place counts for its years and not for its pairs.
    by_place = changes.assign(end=changes["year"] + changes["span"]).groupby(["is_state", "place"])
    years = by_place["end"].transform("max") - by_place["year"].transform("min")
    weights = (years / by_place["year"].transform("size")).to_numpy()

    def misfit(logs: Floats) -> float:
        elasticity, nations, states = np.exp(logs)
        drift = observed - np.log(sales_ratio(moves * np.exp(elasticity * _NORMAL)))
        scale = (np.where(is_state, states, nations) * root / np.sqrt(2))[:, None]
        log_densities = -abs(drift) / scale - np.log(scale) - _NORMAL**2 / 2
        return float(-weights @ logsumexp(log_densities, axis=1))

    best = minimize(misfit, np.log([0.5, 0.05, 0.05]), bounds=[np.log([0.005, 3])] * 3)
    elasticity, drift, _ = np.exp(best.x).tolist()
    left = changes.assign(drift=(observed - np.log(sales_ratio(moves)))[:, 0])[~is_state]
    # The likelihood is flat, so more digits would only be the optimiser's.
    return SalesSpreads(round(elasticity, 1), round(drift, 2), round(_shared(left), 1))


def _shared(changes: pd.DataFrame) -> float:
    """Return the mean correlation between two nations' drifts over the same years."""
    drifts = changes.pivot_table("drift", ["year", "span"], "place")
    count, squares = drifts.count(axis=1), (drifts**2).sum(axis=1)
    products = (drifts.sum(axis=1) ** 2 - squares).sum()
    return float(np.clip(products / ((count - 1) * squares).sum(), 0, 1))

"""The topic as a whole."""

from pathlib import Path

import numpy as np

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE
from smokecast.domain.status_quo import MONEY_YEAR
from smokecast.estimation.world.numerics import Fit
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.markets import fit_prices, fit_sales, fit_taxes
from smokecast.estimation.world.policy.measures import fit_measures
from smokecast.estimation.world.policy.smoothing import filled, latest
from smokecast.support.arrays import Floats


def fit_policy(data: Path, population: Floats) -> Fit:
    """Fit every country's status quo. `population` is `[location, sex, age, year]` from 1990."""
    adults = population[:, :, AGES >= FIRST_ADULT_AGE, MONEY_YEAR - FIRST_YEAR].sum(axis=(1, 2))
    gdp = files.world_bank(data, "NY.GDP.PCAP.CD").loc[:, :MONEY_YEAR]
    income = filled(np.log(latest(gdp)), [])
    fit = fit_prices(data, income) | fit_taxes(data, income)
    return fit | fit_sales(data, fit.arrays, income, adults) | fit_measures(data, income)

"""The parts that hold these estimates. `population` is `[location, sex, age, year]` from 1990."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.stored import YEARS, Arrays
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE
from smokecast.domain.money import MONEY_YEAR
from smokecast.estimation.world.alignment import IDS
from smokecast.estimation.world.numerics import Fit
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.local_markets import fit_local_markets
from smokecast.estimation.world.policy.markets import (
    fit_excise_split,
    fit_prices,
    fit_sales,
    fit_taxes,
)
from smokecast.estimation.world.policy.measures import fit_measures
from smokecast.estimation.world.policy.smoothing import filled, latest
from smokecast.estimation.world.policy.spreads import fit_spreads, observed_changes
from smokecast.support.arrays import Floats


def fit_policy(data: Path, population: Floats) -> Fit:
    """Fit every country's status quo."""
    adults, income = adults_in(population)[MONEY_YEAR].to_numpy(), _income(data)
    fit = fit_prices(data, income) | fit_taxes(data, income)
    return fit | fit_sales(data, fit.arrays, income, adults) | fit_measures(data, income)


def fit_policy_2026(data: Path, before: Arrays, population: Floats) -> Fit:
    adults = adults_in(population)[MONEY_YEAR].to_numpy()
    return fit_local_markets(data, before, _income(data), adults)


def fit_taxation(data: Path, population: Floats) -> Fit:
    """Fit the split of each excise, and the spreads of taxed sales."""
    spreads = asdict(fit_spreads(observed_changes(data, adults_in(population))))
    stored = {f"{name}_spread": np.array(value) for name, value in spreads.items()}
    return fit_excise_split(data) | Fit(stored, spreads)


def adults_in(population: Floats) -> pd.DataFrame:
    return pd.DataFrame(population[:, :, AGES >= FIRST_ADULT_AGE].sum(axis=(1, 2)), IDS, YEARS)


def _income(data: Path) -> Floats:
    """Return the log of GDP a head."""
    gdp = files.world_bank(data, "NY.GDP.PCAP.CD").loc[:, :MONEY_YEAR]
    return filled(np.log(latest(gdp)), [])

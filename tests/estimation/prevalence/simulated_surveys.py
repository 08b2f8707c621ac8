"""Surveys of made-up smoking, whose truth owes nothing to ST-GPR or to the built-in patterns."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.past import past_year
from smokecast.domain.age_and_sex import AGES, SEXES

YEARS = np.arange(1990, 2020)
FIVE_YEAR_BANDS = [*range(15, 85, 5)]
WIDE_BANDS = [15, 25, 45, 65]


def true_shares(locations: list[str], rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Return `[location, sex, age, year]` by status: humps in age, with bent trends that drift."""
    regions = pd.factorize(np.array([world_locations()[id_].region for id_ in locations]))[0]

    def vary(mean: object, sd: float) -> np.ndarray:
        regional, own = rng.normal(0, sd / 2**0.5, (2, len(locations), 2))
        return (mean + regional[regions] + own)[..., None, None]

    age, decades = AGES[:, None] + 2.5, (YEARS - 2005) / 10
    trend = vary(-0.2, 0.15) * decades + vary(0, 0.04) * decades**2
    wave = 0.05 * np.sin(vary(0, 3) + 2.5 * decades)
    hump = -(((age - vary(38, 5) - vary(1, 1) * decades) / vary(42, 4)) ** 2)
    young = -vary(2.2, 0.3) * np.exp(-(np.maximum(age - 12.5, 0)) / 4.5)
    current = expit(vary(np.array([-0.6, -1.7]), 0.5) + trend + wave + hump + young)
    quit = vary(np.array([-1.3, -2.0]), 0.4) + vary(0.1, 0.08) * decades
    former = (1 - current) * expit(quit + vary(1, 0.2) * np.tanh((age - 45) / 25))
    return {"current": current * (age > 10), "former": former * (age > 20)}


def simulate(
    locations: list[str],
    seed: int = 0,
    surveys: tuple[int, int] = (3, 12),
    wide: float = 0.25,
    respondents: int = 12_000,
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Return a table of surveys, and the truth.

    Each location has between `surveys` years of them, of which the part `wide` has wide bands.
    A survey has sampling error with a design effect of 2, and an unreported error of its own.
    """
    rng = np.random.default_rng(seed)
    truth = true_shares(locations, rng)
    rows = []
    for rank, location in enumerate(locations):
        for year in rng.choice(YEARS, rng.integers(*surveys, endpoint=True), replace=False):
            starts = WIDE_BANDS if rng.random() < wide else FIVE_YEAR_BANDS
            cuts, quirk = np.searchsorted(AGES, starts), rng.normal(0, 0.05)
            labels = [f"{a}-{b - 1}" for a, b in pairwise(starts)]
            for column, sex in enumerate(SEXES):
                people = past_year(location, sex, year).population
                bands = np.add.reduceat(people, cuts)
                size = np.maximum(np.round(respondents / 4 * bands / bands.sum()), 25).astype(int)
                table = {"location": location, "sex": sex, "age": [*labels, f"{starts[-1]}+"]}
                table |= {"year": year, "sample_size": 2 * size}
                for status, shares in truth.items():
                    share = np.add.reduceat(people * shares[rank, column, :, year - YEARS[0]], cuts)
                    seen = rng.binomial(size, expit(logit(share / bands) + quirk)) / size
                    table |= {status: seen, f"{status}_se": np.sqrt(seen * (1 - seen) / size)}
                rows.append(pd.DataFrame(table))
    table = pd.concat(rows, ignore_index=True)
    table["former"] = np.minimum(table["former"], 1 - table["current"])
    return table, truth

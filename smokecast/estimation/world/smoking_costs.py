"""Smoking's share of health spending, from national studies and our own attributable deaths."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from smokecast.datasets.world.curves import risk_curves
from smokecast.datasets.world.past import year_of
from smokecast.datasets.world.stored import HISTORY, Arrays
from smokecast.datasets.world.strata import Strata
from smokecast.domain.age_and_sex import SEXES
from smokecast.estimation.world.alignment import IDS, PUBLISHED
from smokecast.estimation.world.numerics import Fit, figure, single
from smokecast.forecast.reference.smokers import reference_paf
from smokecast.support.arrays import Floats


def fit_smoking_share(arrays: Arrays) -> Fit:
    """Fit `log share = a + b * log(attributable deaths per 1,000)`, each in its study's year.

    One report gives over half of the figures. So the line's error is found by leaving out one
    report at a time, and is averaged over the death rates of all countries.
    """
    studies = pd.read_csv(PUBLISHED / "goodchild2018_health_cost_studies.csv")
    years = studies["study"].str[-4:].astype(int)
    studies["deaths"] = np.log(_attributable_rates(arrays, studies["location"], years))
    studies["share"] = np.log(studies["pct_of_health_spending"] / 100)
    line = _line(studies)
    everywhere = np.log(_attributable_rates(arrays, IDS, [HISTORY[-1]] * len(IDS)))
    reports = studies["study"].unique()
    others = [np.polyval(_line(studies[studies["study"] != one]), everywhere) for one in reports]
    line_sd = np.sqrt((len(reports) - 1) * np.var(others, axis=0).mean())
    country_sd = (studies["share"] - np.polyval(line, studies["deaths"])).std(ddof=2)
    return Fit(
        {
            "smoking_share": single(np.array([np.exp(line[1]), line_sd, country_sd])),
            "smoking_share_power": single(line[0]),
        },
        {
            "log of smoking's share of health spending, sd about the line": figure(country_sd),
            "the same about its mean": figure(studies["share"].std()),
        },
    )


def _line(studies: pd.DataFrame) -> Floats:
    """Return the slope and intercept, with each country counted once."""
    countries = studies.groupby("location")[["deaths", "share"]].mean()
    return np.polyfit(countries["deaths"], countries["share"], 1)


def _attributable_rates(arrays: Arrays, locations: Iterable[str], years: Iterable[int]) -> Floats:
    """Return deaths per 1,000, from each year's smoking and deaths at the base year's doses."""
    strata, curves = Strata(arrays), risk_curves(arrays)

    def deaths_and_people(location: str, sex: str, year: int) -> tuple[float, float]:
        stratum, past = strata[location, sex], year_of(arrays, strata.places[location, sex], year)
        given = stratum.prevalence
        shares = (share[:, [year - given.first_year]] for share in (given.current, given.former))
        paf = reference_paf(curves, stratum.exposure, stratum.affected, *shares)[..., 0]
        return (paf * past.causes * past.population).sum(), past.population.sum()

    pairs = zip(locations, years, strict=True)
    counts = [[deaths_and_people(place, sex, year) for sex in SEXES] for place, year in pairs]
    deaths, people = np.sum(counts, axis=1).T
    return 1000 * deaths / people

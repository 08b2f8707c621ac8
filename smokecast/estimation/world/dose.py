"""Cigarettes a day by age, sex and year, and the pack-years that they add up to in each cohort."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gammainc

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, FIRST_SMOKING_AGE, SINGLE_AGES
from smokecast.estimation.exposure.histories import EARLIEST_START, mean_pack_years
from smokecast.estimation.exposure.supply_series import FEWEST_A_DAY, MOST_A_DAY
from smokecast.estimation.world import smoking_files, surveys
from smokecast.estimation.world.alignment import IDS, REGION, SUPER_REGION
from smokecast.estimation.world.current import LIFETIMES
from smokecast.estimation.world.numerics import MID_AGES, figure, group_means, project, spline_basis
from smokecast.estimation.world.smoking_files import NG_YEARS, SALES_YEARS, SUPPLY_YEARS
from smokecast.support.arrays import Floats

_AGE_KNOTS = (22.5, 35, 55, 82.5)


@dataclass(frozen=True)
class Doses:
    #: Mean cigarettes a day per smoker, `[location, sex, age, year]` over `LIFETIMES`.
    cigarettes: Floats
    #: The share of eventual smokers who have started, `[location, sex, single age]`.
    started: Floats
    #: The slope and intercept of log sd on log mean, for cigarettes a day.
    spread: Floats
    #: The sd of pack-years over their mean.
    pack_year_variation: float
    #: The standard error of a country's log dose.
    log_sd: float
    quality: dict[str, object]

    def moments(self, year: int) -> Floats:
        """Return `[location, sex, dose, mean or sd, age]`, doses in the order of `DOSES`."""
        daily, pack_years = self.cigarettes[..., year - LIFETIMES[0]], self._pack_years(year)
        daily_sd = np.exp(np.polyval(self.spread, np.log(daily)))
        both = np.array([[daily, daily_sd], [pack_years, pack_years * self.pack_year_variation]])
        return np.moveaxis(both, (0, 1), (2, 3)) * (AGES >= FIRST_SMOKING_AGE)

    def held_at(self, year: int) -> "Doses":
        """Return doses as if every year's were that year's."""
        held = self.cigarettes[..., [year - LIFETIMES[0]]]
        return replace(self, cigarettes=np.broadcast_to(held, self.cigarettes.shape))

    def _pack_years(self, year: int) -> Floats:
        """Add up what each cohort's present smokers smoked at every age since they started."""
        started = np.repeat(self.started[:, :, None], len(AGES), axis=2)
        return mean_pack_years(self.cigarettes[..., : year - LIFETIMES[0] + 1], started)


def fit_doses(data: Path, current: Floats, population: Floats) -> Doses:
    """Fit doses to `current` smoking over `LIFETIMES` and `population` from 1990."""
    people = surveys.nhanes(data)
    cells = surveys.moments(people, "cigarettes")
    pattern = _age_and_sex_pattern(cells)
    adults = population[..., np.maximum(LIFETIMES - FIRST_YEAR, 0)]
    adults = adults * (AGES >= FIRST_ADULT_AGE)[:, None]
    smokers = adults * current
    prevalence = smokers.sum(axis=(1, 2)) / adults.sum(axis=(1, 2))
    log_dose, reliability, log_sd = _national_log_dose(data, prevalence)
    dose = np.clip(np.exp(log_dose), FEWEST_A_DAY.max(), MOST_A_DAY.max())
    mean_pattern = (smokers * pattern[..., None]).sum(axis=(1, 2)) / smokers.sum(axis=(1, 2))
    daily = people[people["daily"] & (people["age"] >= 40)]
    lifetime = daily.assign(total=daily["cigarettes"] * (daily["age"] - daily["started"]))
    totals = surveys.moments(lifetime, "total")
    variation = np.average(totals["sd"] / totals["mean"], weights=totals["n"])
    reported = people.dropna(subset="cigarettes")
    return Doses(
        cigarettes=(dose / mean_pattern)[:, None, None] * pattern[..., None],
        started=_started(smoking_files.age_of_initiation(data), people),
        spread=np.polyfit(np.log(cells["mean"]), np.log(cells["sd"]), 1, w=np.sqrt(cells["n"])),
        pack_year_variation=variation,
        log_sd=log_sd,
        quality={
            "reliability of a country's dose against its super-region's": figure(reliability),
            "standard error of log dose": figure(log_sd),
            "sd of pack-years over their mean": figure(variation),
            "US cigarettes a day in 2011": {
                "ours": figure(dose[IDS.index("USA"), 2011 - LIFETIMES[0]]),
                "NHANES": figure(np.average(reported["cigarettes"], weights=reported["weight"])),
            },
        },
    )


def _age_and_sex_pattern(cells: pd.DataFrame) -> Floats:
    """Return NHANES's smoothed cigarettes a day, `[sex, age]`."""
    basis = spline_basis(MID_AGES, _AGE_KNOTS)
    design = np.column_stack([basis[cells["group"]], cells["sex"]])
    *by_age, female = project(np.log(cells["mean"].to_numpy()), design, cells["n"].to_numpy())
    return np.exp(basis @ by_age + np.array([[0], [female]]))


def _national_log_dose(data: Path, prevalence: Floats) -> tuple[Floats, float, float]:
    """Return log cigarettes per smoker `[location, year]`, its reliability and standard error.

    Supply per smoker is a noisy measure: it counts leaf that is stocked or smuggled out, and
    misses what is home-grown. Ng's series measures the same thing again, so what the two share
    is taken as real, and countries are drawn towards their super-region by the part that is not.
    (Several regions have too few countries for their mean to be any steadier.)
    """
    supply_years = np.array(SUPPLY_YEARS) - LIFETIMES[0]
    supply = np.log(smoking_files.cigarettes_per_adult(data) / prevalence[:, supply_years])
    regional = group_means(supply, SUPER_REGION)
    earlier = np.log(smoking_files.cigarettes_per_smoker(data))
    is_known = ~np.isnan(earlier[:, 0])
    second = earlier[:, [1990 - NG_YEARS[0], -1]]
    ours, theirs = (
        (supply - regional)[is_known],
        (second - group_means(second, SUPER_REGION))[is_known],
    )
    reliability = min((ours * theirs).sum() / (ours**2).sum(), 1.0)
    shrunk = regional + reliability * (supply - regional)
    log_dose = shrunk @ spline_basis(LIFETIMES, SUPPLY_YEARS).T
    in_1980s = _or_regional(earlier[:, [0]] - earlier[:, [1990 - NG_YEARS[0]]])
    log_dose += in_1980s * np.interp(LIFETIMES, [1980, 1990], [1, 0])
    log_dose[:, : len(SALES_YEARS)] += _before_1980(data, prevalence)
    # Ng's series is not independent of GBD's, so the error is put at their whole disagreement,
    # shared equally.
    return log_dose, reliability, float(np.median(np.abs(ours - theirs)) * 1.4826 / np.sqrt(2))


def _before_1980(data: Path, prevalence: Floats) -> Floats:
    """Return log sales per smoker relative to 1980's, `[location, year]`."""
    sales = np.maximum(smoking_files.sales_per_adult(data), 0.01)
    steps = np.diff(np.log(sales / prevalence[:, : len(SALES_YEARS)]))
    # Sales series are of rich countries. Elsewhere their mean is all there is to go on.
    steps = _or_regional(steps)
    return -np.cumsum(np.pad(steps, [(0, 0), (0, 1)])[:, ::-1], axis=1)[:, ::-1]


def _or_regional(values: Floats) -> Floats:
    return np.where(np.isnan(values), group_means(values, REGION), values)


def starting_shape(people: pd.DataFrame) -> float:
    """Return the shape of a gamma distribution of the years from `EARLIEST_START` to starting."""
    waits = surveys.moments(people.assign(wait=people["started"] - EARLIEST_START), "wait")
    waits = waits[AGES[waits["group"]] >= 30]
    return np.average(waits["mean"] / waits["sd"], weights=waits["n"]) ** 2


def _started(mean_age: Floats, people: pd.DataFrame) -> Floats:
    """Return a gamma distribution of starting ages, with each place's mean and NHANES's shape."""
    shape = starting_shape(people)
    waited = np.maximum(np.arange(SINGLE_AGES) - EARLIEST_START, 0)
    return gammainc(shape, waited * shape / (mean_age[..., None] - EARLIEST_START))

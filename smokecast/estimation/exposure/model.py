"""The order of the fits, from survey cells to each measure's distribution in the base year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from smokecast.ages import AGES, FIRST_SMOKING_AGE, WIDTHS
from smokecast.arrays import Floats, Ints
from smokecast.datasets.distributions import DISTRIBUTIONS
from smokecast.datasets.model import CIGARETTES_PER_DAY, PACK_YEARS, Dataset, Exposure
from smokecast.estimation.exposure import histories
from smokecast.estimation.exposure.ensembles import Sample, fit_by_age
from smokecast.estimation.exposure.means import Means, fit_means
from smokecast.estimation.exposure.spread import fit_spread
from smokecast.estimation.survey.respondents import AGE_STARTED
from smokecast.notes import Notes, note

#: Location, sex and measure.
Key = tuple[str, str, str]
#: Simulated smokers are compared with the distributions at this many quantiles.
_QUANTILES = 40


@dataclass(frozen=True)
class FittedExposure:
    """One measure in one location and sex, in the base year."""

    exposure: Exposure
    #: The standard error of the log of the mean, `[age]`.
    log_sd: Floats
    #: Indexes into `BASES`, `[age]`.
    basis: Ints


def fit_all_means(cells: pd.DataFrame, dataset: Dataset) -> dict[Key, Means]:
    """Return the surveys' means in every year."""
    return {
        (location, sex, measure): means
        for (measure, sex), own in cells.groupby(["measure", "sex"])
        for location, means in fit_means(own, dataset).items()
    }


def fit_distributions(
    means: Mapping[Key, Means], cells: pd.DataFrame, dataset: Dataset, notes: Notes
) -> dict[Key, FittedExposure]:
    """Return each measure's distribution, and pack-years where they can be simulated.

    `cells` has a column `sample`, which is NaN where a cell's answers are unknown.
    """
    spreads = {measure: fit_spread(own, dataset) for measure, own in cells.groupby("measure")}
    for measure in (name for name, spread in spreads.items() if not spread.is_slope_fitted):
        notes.note(
            "sd-in-proportion",
            "The surveys do not show how the sd of {measure} follows its mean: it is taken to be "
            "in proportion.",
            measure=measure,
        )
    keys = zip(cells["location"], cells["sex"], cells["measure"], strict=True)
    samples = [pair for pair in zip(keys, cells["sample"], strict=True) if pd.notna(pair[1])]
    ensembles = _ensembles(samples, dataset)
    estimates = {}
    for key, own in means.items():
        year = own.at(dataset.base_year)
        mean, ensemble = own.mean[:, year], ensembles.get(_regional(key, dataset))
        if ensemble is None:
            notes.add(
                note(
                    "gamma-assumed",
                    "There are no answers on {measure} in {here}, so it is gamma.",
                    measure=key[2],
                ),
                key[:2],
            )
        exposure = Exposure(mean, spreads[key[2]].sd(*key[:2], mean), ensemble=ensemble)
        estimates[key] = FittedExposure(exposure, own.log_sd[:, year], own.basis)
    return estimates | _pack_years(means, estimates, dataset)


def _pack_years(
    means: Mapping[Key, Means], known: Mapping[Key, FittedExposure], dataset: Dataset
) -> dict[Key, FittedExposure]:
    estimates, samples = {}, []
    for (location, sex, measure), doses in means.items():
        starting = known.get((location, sex, AGE_STARTED))
        if measure != CIGARETTES_PER_DAY or starting is None:
            continue
        years = slice(doses.at(dataset.base_year) + 1)
        cigarettes, started = doses.mean[:, years], histories.share_started(starting.exposure)
        today = known[location, sex, measure].exposure
        smokers = histories.simulate_pack_years(cigarettes, started, today)
        mean = smokers.mean(axis=1)
        # The errors of a cohort's doses are taken to be the same at every age.
        error = histories.mean_pack_years(cigarettes * doses.log_sd[:, years], started)
        key = location, sex, PACK_YEARS
        log_sd = error / np.maximum(mean, 1e-12)
        estimates[key] = FittedExposure(Exposure(mean, smokers.std(axis=1)), log_sd, doses.basis)
        samples += [(key, sample) for sample in _simulated_samples(smokers)]
    ensembles = _ensembles(samples, dataset)
    return {
        key: replace(
            one, exposure=replace(one.exposure, ensemble=ensembles[_regional(key, dataset)])
        )
        for key, one in estimates.items()
    }


def _simulated_samples(smokers: Floats) -> list[Sample]:
    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    quantiles = np.quantile(smokers, shares, axis=1).T
    return [
        Sample(age, age + width, len(own), own.mean(), own.std(), values, shares, shares)
        for age, width, own, values in zip(AGES, WIDTHS, smokers, quantiles, strict=True)
        if age >= FIRST_SMOKING_AGE
    ]


def _regional(key: Key, dataset: Dataset) -> Key:
    return dataset.locations[key[0]].region or key[0], key[1], key[2]


def _ensembles(samples: list[tuple[Key, Sample]], dataset: Dataset) -> dict[Key, dict[str, Floats]]:
    """Return weights `[age]` by distribution, for each region, sex and measure."""
    regional: dict[Key, list[Sample]] = {}
    for key, sample in samples:
        regional.setdefault(_regional(key, dataset), []).append(sample)
    return {
        key: dict(zip(DISTRIBUTIONS, fit_by_age(own, f"{key[2]} in {key[0]}").T, strict=True))
        for key, own in regional.items()
    }

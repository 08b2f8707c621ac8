"""From survey cells to each measure's ensemble of distributions in the base year."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from smokecast.datasets.exposure import DISTRIBUTIONS, integrals
from smokecast.datasets.model import CIGARETTES_PER_DAY, PACK_YEARS, Dataset, Exposure
from smokecast.domain.age_and_sex import AGES, FIRST_SMOKING_AGE, WIDTHS
from smokecast.errors import InputError
from smokecast.estimation.exposure import histories
from smokecast.estimation.exposure.mean_and_sd import Means, fit_means, fit_spread
from smokecast.estimation.survey.respondents import AGE_STARTED
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import Notes, note

#: An age group borrows from the nearest ones until it has this many respondents.
_FEWEST_RESPONDENTS = 300
#: Only the largest samples are used past this many, which bounds the cost.
_MOST_SAMPLES = 16
#: A sample is compared with the distributions at most this many times.
_MOST_POINTS = 100
#: Location, sex and measure.
Key = tuple[str, str, str]
#: Simulated smokers are compared with the distributions at this many quantiles.
_QUANTILES = 40


@dataclass(frozen=True)
class Sample:
    """One survey's answers in one sex and age band."""

    age: float
    age_end: float
    size: float
    mean: float
    sd: float
    #: Rising, `[point]`.
    values: Floats
    #: The shares under, and at or under, each value. Answers heap on round numbers.
    under: Floats
    at_or_under: Floats

    @classmethod
    def of(
        cls, age: float, age_end: float, size: float, values: Floats, shares: Floats
    ) -> "Sample":
        """Take distinct rising `values`, and the share that gave each."""
        shares = shares / shares.sum()
        mean, total = float(values @ shares), np.cumsum(shares)
        sd = float(np.sqrt((values - mean) ** 2 @ shares))
        kept = np.diff(np.floor(total * _MOST_POINTS + 1e-9), prepend=0) > 0
        return cls(age, age_end, size, mean, sd, values[kept], (total - shares)[kept], total[kept])


def samples_of(cells: pd.DataFrame, answers: pd.DataFrame) -> pd.Series:
    """Return a `Sample` for each cell that has answers, by the cell's label."""
    totals = answers[answers["share"] > 0].groupby(["cell", "value"])["share"].sum()
    cell, values = (totals.index.get_level_values(level).to_numpy() for level in (0, 1))
    labels, starts = np.unique(cell, return_index=True)
    bands = cells.loc[labels, ["age", "age_end", "sample_size"]].to_numpy()
    parts = zip(np.split(values, starts[1:]), np.split(totals.to_numpy(), starts[1:]), strict=True)
    return pd.Series(
        [
            Sample.of(age, end, size, *part)
            for (age, end, size), part in zip(bands, parts, strict=False)
        ],
        labels,
        object,
    )


def fit_by_age(samples: Sequence[Sample], what: str) -> Floats:
    """Return weights `[age, distribution]` from one region's samples of one sex."""
    chosen = list(_nearby(samples))
    fitted = {ranks: fit_weights([samples[rank] for rank in ranks], what) for ranks in set(chosen)}
    return np.array([fitted[ranks] for ranks in chosen])


def fit_weights(samples: Sequence[Sample], what: str) -> Floats:
    """Return `[distribution]` weights that minimise the samples' mean statistic, by their sizes.

    Each sample is set against distributions with its own mean and sd. The largest gap is convex
    in the weights, so a linear programme finds the true minimum.
    """
    over, short, owner = _gaps(samples)
    count, sizes = len(DISTRIBUTIONS), np.array([sample.size for sample in samples])
    # The unknowns are the weights, and then each sample's statistic, which bounds its gaps.
    statistics = sparse.eye_array(len(samples), format="csr")[np.tile(owner, 2)]
    result = linprog(
        np.append(np.zeros(count), sizes / sizes.sum()),
        A_ub=sparse.hstack([sparse.csr_array(np.vstack([over, short])), -statistics]),
        b_ub=np.zeros(2 * len(owner)),
        A_eq=[np.append(np.ones(count), np.zeros(len(samples)))],
        b_eq=[1],
        options={"presolve": False},
    )
    if not result.success:
        raise InputError(
            f"The ensemble for {what} did not converge ({result.message}). Look for answers in "
            "the wrong units."
        )
    weights = np.maximum(result.x[:count].round(6), 0)
    return weights / weights.sum()


def ks_statistics(samples: Sequence[Sample], weights: Floats) -> Floats:
    """Return `[sample, candidate]` statistics, for weights `[distribution, candidate]`."""
    over, short, owner = _gaps(samples)
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    return np.maximum.reduceat(np.maximum(over @ weights, short @ weights), starts)


def _gaps(samples: Sequence[Sample]) -> tuple[Floats, Floats, np.ndarray]:
    """Return how far each distribution is over and short of the answers, `[point, distribution]`.

    Also return each point's sample.
    """
    owner = np.repeat(np.arange(len(samples)), [len(sample.values) for sample in samples])
    mean, sd = np.array([(sample.mean, sample.sd) for sample in samples])[owner].T
    values, under, at_or_under = (
        np.concatenate([getattr(sample, name) for sample in samples])
        for name in ("values", "under", "at_or_under")
    )
    shares = np.column_stack([integrals(name, mean, sd, values)[0] for name in DISTRIBUTIONS])
    # Nothing lies under 0, whatever share lies at it.
    return shares * (values > 0)[:, None] - under[:, None], at_or_under[:, None] - shares, owner


def _nearby(samples: Sequence[Sample]) -> Iterator[tuple[int, ...]]:
    """Give, for each age group, the indexes of the samples to fit it to."""
    start, end, sizes = np.array([(one.age, one.age_end, one.size) for one in samples]).T
    for middle in AGES + WIDTHS / 2:
        apart = np.maximum(np.maximum(start - middle, middle - end), 0)
        order = np.lexsort((-sizes, apart))
        enough = np.searchsorted(np.cumsum(sizes[order])[:-1], _FEWEST_RESPONDENTS)
        near = order[apart[order] <= apart[order[enough]]]
        yield tuple(sorted(near[:_MOST_SAMPLES].tolist()))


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
            assumed = note(
                "gamma-assumed",
                "There are no answers on {measure} in {here}, so it is gamma.",
                measure=key[2],
            )
            notes.add(assumed, key[:2])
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

"""`smokecast estimate exposure` as one call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.manifest import MANIFEST
from smokecast.datasets.load import load_dataset
from smokecast.datasets.model import CIGARETTES_PER_DAY, DOSES, MEASURES, PACK_YEARS, Dataset
from smokecast.datasets.world.editions import NEWEST
from smokecast.domain.age_and_sex import AGES, FIRST_FORMER_AGE, FIRST_SMOKING_AGE, SEXES, age_label
from smokecast.errors import InputError
from smokecast.estimation.exposure.distributions import (
    FittedExposure,
    Key,
    fit_all_means,
    fit_distributions,
    samples_of,
)
from smokecast.estimation.exposure.inputs import read_surveys
from smokecast.estimation.exposure.mean_and_sd import Means
from smokecast.estimation.exposure.plot import plot_exposure, plot_supply
from smokecast.estimation.exposure.supply import Supply, average, fit_supply
from smokecast.estimation.optional_libraries import require
from smokecast.estimation.output import FIT, add_to_dataset, as_paths, claim_dataset, plotted
from smokecast.estimation.prevalence.splitting import BASES
from smokecast.files.csv_writer import write_csv
from smokecast.files.tables import ReadOptions
from smokecast.report.figures import style
from smokecast.support.notes import Notes, as_text, note

_TABLE, _WEIGHTS = "exposure.csv", "ensemble_weights.csv"
#: Pack-years are called uncertain if doses are known for fewer years than this before the base.
_LONG_HISTORY = 30


@dataclass(frozen=True)
class ExposureEstimate:
    """What `estimate_exposure` made."""

    #: As in exposure.csv: each measure's mean, its standard error and sd, by location, sex and age.
    table: pd.DataFrame
    #: As in ensemble_weights.csv.
    weights: pd.DataFrame
    #: What was assumed or left out.
    notes: tuple[str, ...]
    files: tuple[Path, ...]


def estimate_exposure(
    surveys: Path | str | Sequence[Path | str],
    out: Path | str,
    *,
    supply: Path | str | None = None,
    plot: Sequence[str] = (),
    read: Sequence[str] = (),
) -> ExposureEstimate:
    """Estimate the base year's cigarettes a day, pack-years and years since quitting.

    Each gets a mean, a standard deviation, and weights on eleven distributions.

    Args:
        surveys: folders that `estimate_survey` wrote.
        out: the dataset folder to write, or to add to. Its base year and prevalence are used;
            a new one has the built-in world's.
        supply: a table of location, year and consumption (cigarettes per adult a year), perhaps
            from several sources. The dose is then the mean of the surveys' and the supply's.
        plot: the locations to draw. The default is the first four.
        read: options for reading `supply`, as in `["decimal=comma"]`.
    """
    require("statsmodels")
    folders = list({folder.resolve(): folder for folder in as_paths(surveys)}.values())
    out, options, notes = Path(out), ReadOptions.from_flags(read), Notes()
    with claim_dataset(out, [_TABLE, _WEIGHTS]):
        dataset = load_dataset(out if (out / MANIFEST).exists() else NEWEST)
        cells, answers = read_surveys(folders, dataset)
        _check_measures(cells, dataset)
        cells["sample"] = samples_of(cells, answers)
        places = [dataset.locations[id_] for id_ in cells["location"].unique()]
        shown = [places[rank] for rank in plotted(plot, places)]
        reported = fit_all_means(cells, dataset)
        supplies, figures = _supplies(supply, options, dataset, reported, notes)
        means = reported | {
            key: average(own, supplies[key[0]])
            for key, own in reported.items()
            if key[2] == CIGARETTES_PER_DAY and key[0] in supplies
        }
        estimates = fit_distributions(means, cells, dataset, notes)
        _note_gaps(means, estimates, cells, dataset, notes)
        table, weights = _tables(estimates)
        citation = "ST-GPR of the surveys" + (
            f", averaged with {Path(supply).name}" if supply else ""
        )
        with add_to_dataset(out, "exposure", citation) as (staging, written):
            write_csv(table, staging / _TABLE)
            write_csv(weights, staging / _WEIGHTS)
            figure = plot_exposure(estimates, reported, cells, shown, dataset.base_year)
            style.save(figure, staging / FIT / "exposure")
            if supplies:
                write_csv(figures, staging / FIT / "supply.csv")
                drawn = [place for place in shown if place.id in supplies]
                drawn = drawn or [next(place for place in places if place.id in supplies)]
                style.save(plot_supply(supplies, figures, drawn), staging / FIT / "supply")
    return ExposureEstimate(
        table, weights, as_text(notes.placed(dataset.locations)), tuple(written)
    )


def _check_measures(cells: pd.DataFrame, dataset: Dataset) -> None:
    if not cells["measure"].isin(MEASURES).any():
        raise InputError(
            "Too little data: these surveys give only the age at starting. Add cigarettes_per_day "
            "to the mapping, and run `smokecast estimate survey` again."
        )
    for location, sex in cells[["location", "sex"]].drop_duplicates().itertuples(index=False):
        if (location, sex) not in dataset.strata:
            raise InputError(f"The dataset has no {sex}s in {location}. Add their population.")


def _supplies(
    file: Path | str | None,
    options: ReadOptions,
    dataset: Dataset,
    reported: Mapping[Key, Means],
    notes: Notes,
) -> tuple[dict[str, Supply], pd.DataFrame]:
    if file is None:
        return {}, pd.DataFrame()
    doses = {key[:2]: own for key, own in reported.items() if key[2] == CIGARETTES_PER_DAY}
    supplies, figures = fit_supply(Path(file), options, dataset, doses, notes)
    surveyed = sorted(supplies.keys() & {location for location, _ in doses})
    if len(surveyed) == 1:
        own = supplies[surveyed[0]]
        notes.note(
            "supply-against-reports",
            "In {year}, supply was {times:.2f} times what smokers reported. The dose is the mean "
            "of the two.",
            year=own.years[-1],
            times=own.fitted[-1] / own.reported[-1],
        )
    return {location: supplies[location] for location in surveyed}, figures


def _note_gaps(
    means: Mapping[Key, Means],
    estimates: Mapping[Key, FittedExposure],
    cells: pd.DataFrame,
    dataset: Dataset,
    notes: Notes,
) -> None:
    needs = {PACK_YEARS: ", which need cigarettes a day and the age at starting"}
    strata = [(location, sex) for location in cells["location"].unique() for sex in SEXES]
    for key in (key for key in strata if key in dataset.strata):
        for measure in (name for name in MEASURES if (*key, name) not in estimates):
            lacking = note(
                "measure-not-surveyed",
                "The surveys of {here} do not give {measure}{needs}: a run will use the built-in "
                "estimate.",
                measure=measure,
                needs=needs.get(measure, ""),
            )
            notes.add(lacking, key)
        if (*key, PACK_YEARS) in estimates:
            first = means[*key, CIGARETTES_PER_DAY].years[0]
            if first > dataset.base_year - _LONG_HISTORY:
                assumed = note(
                    "early-doses-assumed",
                    "Pack-years in {here} assume that doses before {year} were as in {year}. If "
                    "smokers smoked more then, they are too low: add earlier years with --supply.",
                    year=first,
                )
                notes.add(assumed, key)


def _tables(estimates: Mapping[Key, FittedExposure]) -> tuple[pd.DataFrame, pd.DataFrame]:
    labels = np.array([age_label(age) for age in AGES])
    rows, weights = [], []
    for (location, sex, measure), one in sorted(estimates.items()):
        if measure not in MEASURES:
            continue
        exposure = one.exposure
        ages = np.flatnonzero((FIRST_SMOKING_AGE if measure in DOSES else FIRST_FORMER_AGE) <= AGES)
        error = exposure.mean * one.log_sd
        for age in ages:
            keys = location, sex, labels[age], measure
            rows.append(
                (*keys, exposure.mean[age], error[age], exposure.sd[age], BASES[one.basis[age]])
            )
        for name, weight in (exposure.ensemble or {"gamma": np.ones(len(AGES))}).items():
            if weight[ages].any():
                weights += [
                    (location, sex, labels[age], measure, name, weight[age]) for age in ages
                ]
    names = ["location", "sex", "age", "measure"]
    return (
        pd.DataFrame(rows, columns=[*names, "mean", "mean_se", "sd", "basis"]),
        pd.DataFrame(weights, columns=[*names, "distribution", "weight"]),
    )

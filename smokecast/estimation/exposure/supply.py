"""Supply-side consumption, set against what smokers report."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.model import CIGARETTES_PER_DAY, Dataset
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, SEXES
from smokecast.errors import InputError
from smokecast.estimation.exposure import supply_series
from smokecast.estimation.exposure.inputs import age_pattern, location_ids, past
from smokecast.estimation.exposure.mean_and_sd import Means
from smokecast.estimation.prevalence.stgpr import Grid, fit_stgpr
from smokecast.files.tables import (
    COUNT,
    LOCATION,
    SHARE,
    TEXT,
    YEAR,
    Column,
    Problems,
    ReadOptions,
    read_tidied,
)
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import Notes, some

_COLUMNS = [
    LOCATION,
    YEAR,
    Column("consumption", COUNT, ("cigarettes per adult", "val"), blank=True),
    Column("source", TEXT, required=False),
    Column("prevalence", SHARE, required=False),
]
_DAYS = 365.25
#: Why a figure was not used, in the order tested.
_TOO_EARLY, _IMPLAUSIBLE, _SPIKE = "no prevalence", "implausible per smoker", "far from its decade"
USED = "used"


@dataclass(frozen=True)
class Supply:
    """One location's consumption in cigarettes per adult a year, `[year]`."""

    #: From its first usable figure to its last.
    years: Ints
    fitted: Floats
    log_sd: Floats
    #: What its smokers' reports add up to.
    reported: Floats


def fit_supply(
    file: Path,
    options: ReadOptions,
    dataset: Dataset,
    reports: Mapping[tuple[str, str], Means],
    notes: Notes,
) -> tuple[dict[str, Supply], pd.DataFrame]:
    """Return the fits by location, and the file's figures with the `status` of each.

    `reports` are the surveys' cigarettes a day, by location and sex.
    """
    rows = _read(file, options, dataset, notes)
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    shares = rows.groupby(["location", "year"])["prevalence"].mean()
    rows = rows.dropna(subset="consumption").drop(columns="prevalence")
    (source, sources), (location, ids) = (pd.factorize(rows[key]) for key in ("source", "location"))
    cell = source, location, rows["year"].to_numpy() - years[0]
    doses = np.array([_doses(dataset, id_, reports, years) for id_ in ids])
    reported = np.array(
        [_per_adult(dataset, id_, doses[rank], shares[id_], years) for rank, id_ in enumerate(ids)]
    )
    series = np.full((len(sources), len(ids), len(years)), np.nan)
    series[cell] = rows["consumption"]
    kept, status = _screen(series, reported, doses)
    rows["status"] = status[cell]
    _report(rows, {id_ for id_, _ in reports}, str(file), notes)
    has_figures = ~np.isnan(kept).all(axis=(1, 2))
    grid = Grid([dataset.locations[id_] for id_ in ids], years)
    fits = _fit(kept[has_figures], list(sources[has_figures]), grid, reported)
    return fits, rows


def average(report: Means, supply: Supply) -> Means:
    """Return the mean of the surveys' dose and the supply's, split by the surveys' pattern.

    Outside the supply's years, its ratio to the surveys stays as in the nearest one.
    """
    years = np.arange(min(report.years[0], supply.years[0]), report.years[-1] + 1)
    ratio = np.interp(years, supply.years, supply.fitted / supply.reported)
    own_error = np.interp(years, supply.years, supply.log_sd) * ratio / (1 + ratio)
    # Neither is known to be the truth: the error of a mean of two is half their difference.
    disagreement = (ratio - 1) / (ratio + 1)
    columns = report.at(years)
    log_sd = np.sqrt(report.log_sd[:, columns] ** 2 + own_error**2 + disagreement**2)
    return Means(years, report.mean[:, columns] * (1 + ratio) / 2, log_sd, report.basis)


def _read(file: Path, options: ReadOptions, dataset: Dataset, notes: Notes) -> pd.DataFrame:
    problems = Problems()
    table = read_tidied(file, _COLUMNS, options, problems, narrow=False)
    notes += table.notes
    rows = table.frame.reindex(columns=[column.name for column in _COLUMNS])
    rows["location"] = location_ids(table, dataset, problems)
    rows["source"] = rows["source"].astype(object).fillna(file.name)
    problems.raise_if_any()
    if (twice := rows.duplicated(["location", "year", "source"])).any():
        words = "an earlier row has this location, year and source. Keep one, or name its source."
        problems.add(table.name, words, rows.index[twice])
    for id_ in rows["location"].unique():
        if dataset.locations[id_].sexes != SEXES:
            problems.add(table.name, f"splitting supply needs both sexes of {id_} in the dataset.")
    if rows["consumption"].isna().all():
        problems.add(table.name, "consumption is empty in every row. Fill it in.")
    problems.raise_if_any()
    return rows


def _doses(
    dataset: Dataset, location: str, reports: Mapping[tuple[str, str], Means], years: Ints
) -> Floats:
    """Return reported cigarettes a day `[sex, age, year]`: the built-in ones, with no survey."""
    return np.array([
        own.mean[:, own.at(years)]
        if (own := reports.get((location, sex)))
        else np.outer(age_pattern(dataset, location, sex, CIGARETTES_PER_DAY), [1] * len(years))
        for sex in SEXES
    ])  # fmt: skip


def _per_adult(
    dataset: Dataset, location: str, doses: Floats, given: pd.Series, years: Ints
) -> Floats:
    """Return what `doses` add up to, `[year]`; NaN where the number of smokers is unknown.

    Before the dataset's history, its first age pattern is scaled to the `given` prevalence.
    """
    people, current, first = past(dataset, location, years)
    adults = people * (AGES >= FIRST_ADULT_AGE)[:, None]
    count = adults.sum(axis=(0, 1))
    total = _DAYS * (people * current * doses).sum(axis=(0, 1)) / count
    known = (adults * current).sum(axis=(0, 1)) / count
    early = given[(given.index < first) & (given > 0)]
    shares = np.interp(years, [*early.index, first], [*early, known[0]], left=np.nan)
    total = np.where(years < first, total * shares / np.maximum(known, 1e-12), total)
    return np.where(total > 0, total, np.nan)


def _screen(series: Floats, reported: Floats, doses: Floats) -> tuple[Floats, np.ndarray]:
    """Return the series without their outliers, and each figure's status."""
    too_early = np.broadcast_to(np.isnan(reported), series.shape)
    implausible = supply_series.is_implausible((series / reported)[:, :, None, None] * doses)
    series = np.where(too_early | implausible, np.nan, series)
    spike = supply_series.is_spike(series)
    status = np.select([too_early, implausible, spike], [_TOO_EARLY, _IMPLAUSIBLE, _SPIKE], USED)
    return np.where(spike, np.nan, series), status


def _report(rows: pd.DataFrame, surveyed: set[str], name: str, notes: Notes) -> None:
    given, used = set(rows["location"]), set(rows.loc[rows["status"] == USED, "location"])
    if not surveyed & given:
        raise InputError(
            f"{name} has no figures for a location whose surveys give cigarettes a day. Add some, "
            "or leave out --supply."
        )
    early = (
        "come before the dataset's prevalence. To use them, give the share of adults who smoked "
        "in a column 'prevalence'"
    )
    reasons = {
        _TOO_EARLY: early,
        _IMPLAUSIBLE: "imply under 3 or over 35 to 38 cigarettes per smoker a day. Check that "
        "they are cigarettes per adult a year",
        _SPIKE: "are over 70% from their ten-year mean",
    }
    if lost := sorted((surveyed & given) - used):
        why = rows.loc[rows["location"] == lost[0], "status"].mode()[0]
        raise InputError(f"{name}: no figure for {some(lost)} can be used. They {reasons[why]}.")
    for status, part in rows[rows["status"] != USED].groupby("status"):
        places = part["location"].unique()
        notes.note(
            "supply-left-out",
            "Supply figures left out ({count:,}, in {places}) {reason}.",
            count=len(part),
            places=places,
            reason=reasons[status],
        )
    if lacking := sorted(surveyed - given):
        notes.note(
            "no-supply",
            "There are no supply figures for {places}: surveys alone are used.",
            places=lacking,
        )


def _fit(kept: Floats, sources: list[str], grid: Grid, reported: Floats) -> dict[str, Supply]:
    complete = supply_series.impute(supply_series.smooth(kept), grid.levels(), sources)
    value, variance = supply_series.combine(kept, complete)
    location, time = np.nonzero(~np.isnan(value))
    points = pd.DataFrame({"location": location, "age": 0, "year": grid.years[time]})
    points = points.assign(value=value[location, time], variance=variance[location, time])
    fit = fit_stgpr(points, grid, what="supply")
    fits = {}
    for rank in np.unique(location):
        span = slice(time[location == rank].min(), time[location == rank].max() + 1)
        fitted, log_sd = np.exp(fit.mean[rank, 0, span]), fit.sd[rank, 0, span]
        fits[grid.places[rank].id] = Supply(grid.years[span], fitted, log_sd, reported[rank, span])
    return fits

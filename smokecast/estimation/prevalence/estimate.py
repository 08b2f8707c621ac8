"""`smokecast estimate prevalence` as one call, with its covariate and its tables."""

import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from smokecast.datasets.beside_world import smoking_figures
from smokecast.datasets.world.locations import world_locations
from smokecast.domain.age_and_sex import (
    AGES,
    FIRST_SMOKING_AGE,
    SEXES,
    age_index,
    age_label,
)
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places
from smokecast.domain.plausibility import doubts
from smokecast.errors import InputError
from smokecast.estimation.optional_libraries import require
from smokecast.estimation.output import (
    FIT,
    add_to_dataset,
    as_paths,
    claim_dataset,
    edition_of,
    needs_population,
    plotted,
)
from smokecast.estimation.prevalence.crosswalk import apply_crosswalks
from smokecast.estimation.prevalence.plot import plot_fit
from smokecast.estimation.prevalence.points import (
    FIRST_AGES,
    SurveyedPlaces,
    drop_totals,
    read_points,
)
from smokecast.estimation.prevalence.series import Fits, Series, fit_series
from smokecast.estimation.prevalence.splitting import BASES, FILLED, SPLIT
from smokecast.files.csv_writer import write_csv
from smokecast.files.tables import (
    COUNT,
    LOCATION,
    YEAR,
    Column,
    ReadOptions,
    band_label,
    read_table,
)
from smokecast.report.figures import style
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import Note, Notes, as_text, note, some
from smokecast.support.sampling import Sampler

_CONSUMPTION = [LOCATION, YEAR, Column("consumption", COUNT, ("cigarettes per adult", "val"))]
_FIRST = age_index(FIRST_SMOKING_AGE)
_LABELS = np.array([age_label(age) for age in AGES.tolist()])
_DECIMALS = 6
_ENDS = ("", "_lower", "_upper")
_TABLE = "prevalence.csv"
#: The series may run this many years past the surveys, either way.
_FURTHEST = 30


@dataclass(frozen=True)
class PrevalenceEstimate:
    """What `estimate_prevalence` made."""

    #: As in prevalence.csv: a row for each location, sex, age and year.
    table: pd.DataFrame
    #: Each survey point after crosswalks and splitting, beside the three stages of the fit.
    points: pd.DataFrame
    #: What was adjusted, split, filled or left out.
    notes: tuple[str, ...]
    files: tuple[Path, ...]


def estimate_prevalence(
    files: Path | str | Sequence[Path | str],
    out: Path | str,
    *,
    years: str | tuple[int, int] | None = None,
    consumption: Path | str | None = None,
    draws: int = 100,
    seed: int = 0,
    plot: Sequence[str] = (),
    read: Sequence[str] = (),
) -> PrevalenceEstimate:
    """Turn tabulated survey results into a yearly series of current and former smoking.

    Other case definitions are crosswalked, wide groups are split, and ST-GPR is fitted.

    Args:
        files: tables with location, sex, age, year, current and a measure of its error.
        out: the dataset folder to write, or to add to.
        years: the first and last year, or "1990-2022". The default is the surveys' span.
        consumption: a table of location, year and consumption per adult: the first stage's
            covariate. Without it, the first stage has a linear trend.
        draws: how many draws to write beside the 95% bounds; may be 0.
        seed: the same seed gives the same draws. The estimate and its bounds do not depend on it.
        plot: the locations to draw. The default is the first four.
        read: options for reading the tables, as in `["decimal=comma"]`.
    """
    require("statsmodels")
    if not (paths := as_paths(files)):
        raise InputError("Name at least one table of survey results.")
    out, sampler, options = Path(out), Sampler(seed, draws), ReadOptions.from_flags(read)
    notes = Notes()
    points, geography = read_points(paths, options, notes)
    span, shown = _years(years, points["year"]), plotted(plot, geography.places)
    points, crosswalks = apply_crosswalks(drop_totals(points, notes), geography.places, notes)
    # Surveys outside the years to be written still inform them.
    fitted = np.arange(min(span[0], points["year"].min()), max(span[-1], points["year"].max()) + 1)
    notes += _doubts(points, geography)
    covariate = None
    if consumption is not None:
        covariate = _read_consumption(Path(consumption), options, geography, fitted, notes)
    with claim_dataset(out, [_TABLE]):
        geography = replace(geography, edition=edition_of(out))
        fits = fit_series(points, geography, fitted, covariate)
        table = _series_table(fits, sampler, span)
        seen = pd.concat(_points(fits, points, geography.places), ignore_index=True)
        notes += _notes(fits, geography, span)
        citation = f"ST-GPR of {some(path.name for path in paths)}"
        with add_to_dataset(out, "prevalence", citation) as (staging, written):
            write_csv(table, staging / _TABLE)
            write_csv(seen, staging / FIT / "prevalence-points.csv")
            write_csv(crosswalks, staging / FIT / "prevalence-crosswalks.csv")
            style.save(plot_fit(fits, shown), staging / FIT / "prevalence")
            _write_provinces(geography, staging, notes)
            _keep_input(paths, out, staging, notes)
    return PrevalenceEstimate(table, seen, as_text(notes), tuple(written))


def _read_consumption(
    file: Path, options: ReadOptions, geography: SurveyedPlaces, years: Ints, notes: Notes
) -> Floats:
    """Return the first stage's covariate `[location, year]`, linear between the given years."""
    table = read_table(file, _CONSUMPTION, options)
    notes += table.notes
    known = Places((dict(world_locations()) | {p.id: p for p in geography.places}).values())
    rows = table.frame.assign(id=table.frame["location"].astype(object).map(known.find))
    rows = rows[rows["id"].isin([place.id for place in geography.places])]
    if (twice := rows.duplicated(["id", "year"])).any():
        raise InputError(
            f"{table.name}, row {int(twice.idxmax())}: an earlier row has this location and year. "
            "Keep one of them."
        )
    series = [rows[rows["id"] == place.id].sort_values("year") for place in geography.places]
    short = [
        place.name
        for place, own in zip(geography.places, series, strict=True)
        if not (own["year"].min() <= years[0] and own["year"].max() >= years[-1])
    ]
    if short:
        raise InputError(
            f"{table.name}: consumption in {some(short)} does not span {years[0]}-{years[-1]}. "
            "Add rows for the first and last of those years, or leave out --consumption."
        )
    return np.array([np.interp(years, own["year"], own["consumption"]) for own in series])


def _series_table(fits: Fits, sampler: Sampler, years: Ints) -> pd.DataFrame:
    """Return the dataset's prevalence table: a row for each location, sex, age and year."""
    statuses = [status for status in FIRST_AGES if any(key[0] == status for key in fits)]
    strata = sorted(
        (location, rank)
        for rank, sex in enumerate(SEXES)
        if ("current", sex) in fits
        for location in fits["current", sex].locations
    )
    grid = next(iter(fits.values())).fit.grid
    names = [f"{status}{end}" for status in statuses for end in _ENDS]
    names += [f"{status}_draw_{draw}" for status in statuses for draw in range(sampler.draws)]
    size = (len(AGES) - _FIRST) * len(years)
    values = np.empty((len(strata), size, len(names)), np.float32)
    labels = []
    for rank, (location, sex) in enumerate(strata):
        own = [fits.get((status, SEXES[sex])) for status in statuses]
        own = [one if one and location in one.locations else None for one in own]
        shares = np.array([_shares(one, location, sampler, len(grid.years)) for one in own])
        values[rank] = _capped(shares[:, :, years - grid.years[0]]).reshape(size, -1)
        bases = {f"{s}_basis": _bases(one, location) for s, one in zip(statuses, own, strict=True)}
        keys = {"location": grid.places[location].id, "sex": SEXES[sex], "age": _LABELS[_FIRST:]}
        labels.append(pd.DataFrame(keys | bases))
    table = pd.concat(labels).merge(pd.DataFrame({"year": years}), how="cross")
    table.insert(3, "year", table.pop("year"))
    return pd.concat([table, pd.DataFrame(values.reshape(len(table), -1), columns=names)], axis=1)


def _shares(series: Series | None, location: int, sampler: Sampler, years: int) -> Floats:
    """Return the median, bounds and draws, `[age from 10, year, 3 + draw]`; NaN with no series."""
    if series is None:
        return np.full((len(AGES) - _FIRST, years, len(_ENDS) + sampler.draws), np.nan)
    draws = series.draws(location, sampler)[..., : sampler.draws]
    shares = np.concatenate([np.moveaxis(series.shares(location), 0, -1), draws], axis=-1)
    shares = np.clip(shares, 10.0**-_DECIMALS, 0.999).round(_DECIMALS)
    return np.pad(shares, [(series.first_age - _FIRST, 0), (0, 0), (0, 0)])


def _capped(shares: Floats) -> Floats:
    """Keep former smoking within those who do not smoke, and put the summaries first."""
    summaries, draws = np.split(shares, [len(_ENDS)], axis=-1)
    summaries[1:] = np.minimum(summaries[1:], (1 - summaries[0][..., [0, 0, 1]]).round(_DECIMALS))
    draws[1:] = np.minimum(draws[1:], (1 - draws[0]).round(_DECIMALS))
    return np.concatenate([*summaries, *draws], axis=-1)


def _bases(series: Series | None, location: int) -> list[str]:
    """Return the most direct basis that each age has in any survey."""
    if series is None:
        return [""] * (len(AGES) - _FIRST)
    best = series.points[series.points["location"] == location].groupby("age")["basis"].min()
    return [""] * (series.first_age - _FIRST) + [BASES[basis] for basis in best]


def _points(
    fits: Fits, given: pd.DataFrame, places: tuple[Location, ...]
) -> Iterator[pd.DataFrame]:
    """Give each point as the model saw it, with the row it came from and all three stages."""
    for (status, sex), series in fits.items():
        points, fit = series.points, series.fit
        rows = given.loc[points["parent"]]
        cell = points["location"], points["age"], points["year"] - fit.grid.years[0]
        stages = {"stage_1": fit.first_stage, "stage_2": fit.second_stage, "estimate": fit.mean}
        yield pd.DataFrame({
            "location": np.array([place.id for place in places])[points["location"]],
            "sex": sex,
            "age": _LABELS[points["age"] + series.first_age],
            "year": points["year"].array,
            "status": status,
            "share": expit(points["value"].to_numpy()),
            "logit_se": np.sqrt(points["variance"] + points["added_variance"]).array,
            "basis": np.array(BASES)[points["basis"]],
            **{name: expit(stage[cell]) for name, stage in stages.items()},
            "file": rows["file"].array,
            "row": rows["row"].array,
            "given_sex": rows["sex"].array,
            "given_age": list(map(band_label, rows["age"], rows["age_end"])),
            "given_definition": rows["definition"].array,
        }).round(_DECIMALS)  # fmt: skip


def _years(asked: str | tuple[int, int] | None, surveyed: pd.Series) -> Ints:
    first, last = surveyed.min(), surveyed.max()
    if isinstance(asked, str):
        match = re.fullmatch(r"\s*(\d{4})\s*[-–:]\s*(\d{4})\s*", asked)
        if not match:
            raise InputError(f"--years {asked}: write the first and last year, as in 1990-2022.")
        asked = int(match[1]), int(match[2])
    if asked and not first - _FURTHEST <= asked[0] <= asked[1] <= last + _FURTHEST:
        raise InputError(
            f"--years {asked[0]}-{asked[1]}: put the earlier year first, and stay within "
            f"{_FURTHEST} years of the surveys ({first}-{last})."
        )
    first, last = asked or (first, last)
    return np.arange(first, last + 1)


def _notes(fits: Fits, geography: SurveyedPlaces, span: Ints) -> tuple[Note, ...]:
    notes = Notes()
    for status in FIRST_AGES:
        for sex in SEXES:
            series = fits.get((status, sex))
            own = dict(list(series.points.groupby("location"))) if series else {}
            for rank, place in enumerate(geography.places):
                for said in _on_gaps(own.get(rank), status, span):
                    notes.add(said, (place.id, sex))
    return notes.placed({place.id: place for place in geography.places})


def _doubts(points: pd.DataFrame, geography: SurveyedPlaces) -> list[Note]:
    ids = [place.id for place in geography.places]
    rows = points.assign(
        location=points["location"].map(dict(enumerate(ids))),
        measure=points["status"],
        value=points["share"],
    )
    return doubts(smoking_figures(rows, dict(zip(ids, geography.countries, strict=True))))


def _on_gaps(points: pd.DataFrame | None, status: str, span: Ints) -> Iterator[Note]:
    if points is None:
        yield note(
            "status-not-surveyed",
            "No data on {status} smoking in {here}: a run will use the built-in estimate.",
            status=status,
        )
        return
    subject = f"{status.capitalize()} smoking"
    best = points.groupby("age")["basis"].min()
    words = {
        SPLIT: "is known only from other bands, and is split",
        FILLED: "is in no survey, and is filled along the built-in age pattern",
    }
    for basis, text in words.items():
        if (best == basis).any():
            yield note(
                "ages-not-surveyed",
                "{subject} at {ages} in {here} {basis}.",
                subject=subject,
                ages=_ages(best.index[best == basis], status),
                basis=text,
            )
    if span[-1] - points["year"].max() > 5:
        yield note(
            "extrapolated",
            "{subject} in {here} is extrapolated over five years past its last survey, and a run "
            "will take those years as given.",
            subject=subject,
        )


def _ages(ranks: Sequence[int], status: str) -> str:
    starts = FIRST_AGES[status] + 5 * np.array(ranks)
    runs = np.split(starts, np.flatnonzero(np.diff(starts) > 5) + 1)
    return some(band_label(run[0], run[-1] + 5 if run[-1] < 95 else np.inf) for run in runs)


def _write_provinces(geography: SurveyedPlaces, staging: Path, notes: Notes) -> None:
    pairs = zip(geography.places, geography.countries, strict=True)
    rows = [(place.id, "" if place.id == country else country) for place, country in pairs]
    if provinces := [id_ for id_, parent in rows if parent]:
        write_csv(pd.DataFrame(rows, columns=["location", "parent"]), staging / "locations.csv")
        notes.append(needs_population(provinces))


def _keep_input(paths: Sequence[Path], out: Path, staging: Path, notes: Notes) -> None:
    """Save the points from being lost, if the series is about to take their file's place."""
    if any(path.resolve() == (out / _TABLE).resolve() for path in paths):
        kept = Path(FIT, "prevalence-surveys.csv")
        shutil.copyfile(out / _TABLE, staging / kept)
        notes.note(
            "series-replaces-points",
            "The series replaces {table}. The survey points are now in {kept}.",
            table=out / _TABLE,
            kept=out / kept,
        )

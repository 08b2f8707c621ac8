"""`smokecast estimate prevalence` as one call."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.ages import FIRST_ADULT_AGE, standard_weights
from smokecast.arrays import Ints
from smokecast.datasets.world.dataset import load_world
from smokecast.errors import InputError
from smokecast.estimation.extra import require
from smokecast.estimation.output import (
    FIT,
    add_to_dataset,
    claim_dataset,
    edition_of,
    needs_population,
)
from smokecast.estimation.plotted import plotted
from smokecast.estimation.prevalence.consumption import read_consumption
from smokecast.estimation.prevalence.crosswalk import apply_crosswalks
from smokecast.estimation.prevalence.overlaps import drop_totals
from smokecast.estimation.prevalence.plot import plot_fit
from smokecast.estimation.prevalence.points import FIRST_AGES, SurveyedPlaces, read_points
from smokecast.estimation.prevalence.series import Fits, Series, fit_series
from smokecast.estimation.prevalence.splitting import FILLED, SPLIT
from smokecast.estimation.prevalence.tables import points_table, series_table
from smokecast.files.csv_writer import write_csv
from smokecast.files.tables import ReadOptions, band_label
from smokecast.notes import Note, Notes, as_text, note, some, warning
from smokecast.report.figures import style
from smokecast.sampling import Sampler
from smokecast.sexes import SEXES

_TABLE = "prevalence.csv"
#: The series may run this many years past the surveys, either way.
_FURTHEST = 30
_WRONG_UNITS = 15
_FAR = warning(
    "smoking-far",
    "current smoking in {here} is over {times} times above or below the built-in level. Check the "
    "surveys' units, and state them with --read shares=percent or fraction.",
    times=_WRONG_UNITS,
)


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
    paths = [Path(files)] if isinstance(files, Path | str) else list(map(Path, files))
    if not paths:
        raise InputError("Name at least one table of survey results.")
    out, sampler, options = Path(out), Sampler(seed, draws), ReadOptions.from_flags(read)
    notes = Notes()
    points, geography = read_points(paths, options, notes)
    span, shown = _years(years, points["year"]), plotted(plot, geography.places)
    points, crosswalks = apply_crosswalks(drop_totals(points, notes), geography.places, notes)
    covariate = None
    if consumption is not None:
        covariate = read_consumption(
            Path(consumption), options, geography, _all(span, points), notes
        )
    with claim_dataset(out, [_TABLE]):
        geography = replace(geography, edition=edition_of(out))
        fits = fit_series(points, geography, _all(span, points), covariate)
        table, seen = (
            series_table(fits, sampler, span),
            points_table(fits, points, geography.places),
        )
        notes += _notes(fits, geography, span)
        citation = f"ST-GPR of {some(path.name for path in paths)}"
        with add_to_dataset(out, "prevalence", citation) as (staging, written):
            write_csv(table, staging / _TABLE)
            write_csv(seen, staging / FIT / "prevalence-points.csv")
            write_csv(crosswalks, staging / FIT / "prevalence-crosswalks.csv")
            style.save(plot_fit(fits, shown), staging / FIT / "prevalence")
            notes += _write_provinces(geography, staging)
            notes += _keep_input(paths, out, staging)
    return PrevalenceEstimate(table, seen, as_text(notes), tuple(written))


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


def _all(span: Ints, points: pd.DataFrame) -> Ints:
    """Return the years to fit: surveys outside those to be written still inform them."""
    return np.arange(min(span[0], points["year"].min()), max(span[-1], points["year"].max()) + 1)


def _notes(fits: Fits, geography: SurveyedPlaces, span: Ints) -> tuple[Note, ...]:
    notes = Notes()
    for status in FIRST_AGES:
        for sex in SEXES:
            series = fits.get((status, sex))
            own = dict(list(series.points.groupby("location"))) if series else {}
            for rank, place in enumerate(geography.places):
                for said in _on_gaps(own.get(rank), status, span):
                    notes.add(said, (place.id, sex))
                is_current = status == "current" and rank in own
                if series and is_current and _is_far(series, rank, geography.countries[rank], sex):
                    notes.add(_FAR, (place.id, sex))
    return notes.placed({place.id: place for place in geography.places})


def _is_far(series: Series, location: int, country: str, sex: str) -> bool:
    weights = standard_weights(FIRST_ADULT_AGE)
    built_in = weights @ load_world().strata[country, sex].prevalence.current.mean(axis=1)
    level = weights[series.first_age :] @ series.shares(location)[0].mean(axis=1)
    return not 1 / _WRONG_UNITS < level / built_in < _WRONG_UNITS


def _on_gaps(points: pd.DataFrame | None, status: str, span: Ints) -> list[Note]:
    if points is None:
        return [
            note(
                "status-not-surveyed",
                "No data on {status} smoking in {here}: a run will use the built-in estimate.",
                status=status,
            )
        ]
    subject = f"{status.capitalize()} smoking"
    best = points.groupby("age")["basis"].min()
    words = {
        SPLIT: "is known only from other bands, and is split",
        FILLED: "is in no survey, and is filled along the built-in age pattern",
    }
    sentences = [
        note(
            "ages-not-surveyed",
            "{subject} at {ages} in {here} {basis}.",
            subject=subject,
            ages=_ages(best.index[best == basis], status),
            basis=text,
        )
        for basis, text in words.items()
        if (best == basis).any()
    ]
    if span[-1] - points["year"].max() > 5:
        sentences.append(
            note(
                "extrapolated",
                "{subject} in {here} is extrapolated over five years past its last survey, and a "
                "run will take those years as given.",
                subject=subject,
            )
        )
    return sentences


def _ages(ranks: Sequence[int], status: str) -> str:
    starts = FIRST_AGES[status] + 5 * np.array(ranks)
    runs = np.split(starts, np.flatnonzero(np.diff(starts) > 5) + 1)
    return some(band_label(run[0], run[-1] + 5 if run[-1] < 95 else np.inf) for run in runs)


def _write_provinces(geography: SurveyedPlaces, staging: Path) -> list[Note]:
    pairs = list(zip((place.id for place in geography.places), geography.countries, strict=True))
    provinces = [id_ for id_, country in pairs if id_ != country]
    if not provinces:
        return []
    rows = [(id_, "" if id_ == country else country) for id_, country in pairs]
    write_csv(pd.DataFrame(rows, columns=["location", "parent"]), staging / "locations.csv")
    return [needs_population(provinces)]


def _keep_input(paths: Sequence[Path], out: Path, staging: Path) -> list[Note]:
    """Save the points from being lost, if the series is about to take their file's place."""
    if not any(path.resolve() == (out / _TABLE).resolve() for path in paths):
        return []
    kept = Path(FIT, "prevalence-surveys.csv")
    shutil.copyfile(out / _TABLE, staging / kept)
    return [
        note(
            "series-replaces-points",
            "The series replaces {table}. The survey points are now in {kept}.",
            table=out / _TABLE,
            kept=out / kept,
        )
    ]

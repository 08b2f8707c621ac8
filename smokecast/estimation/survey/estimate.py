"""`smokecast estimate survey` as one call."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.beside_world import smoking_figures
from smokecast.datasets.model import CIGARETTES_PER_DAY
from smokecast.datasets.world.locations import world_locations
from smokecast.domain.age_and_sex import AGES, FIRST_SMOKING_AGE
from smokecast.domain.places.locations import Location
from smokecast.domain.plausibility import Figure, doubts
from smokecast.errors import InputError
from smokecast.estimation.output import (
    FIT,
    add_to_dataset,
    as_paths,
    claim_dataset,
    needs_population,
    plotted,
)
from smokecast.estimation.survey import kept
from smokecast.estimation.survey.mapped_survey import read_mapped
from smokecast.estimation.survey.nhanes import read_nhanes
from smokecast.estimation.survey.plot import plot_survey
from smokecast.estimation.survey.respondents import AGE_STARTED, Respondents
from smokecast.estimation.survey.tabulate import Tabulation, tabulate
from smokecast.files.csv_writer import write_csv
from smokecast.files.tables import ReadOptions, band_label, parse_age
from smokecast.files.tables.opening import TABLE_SUFFIXES
from smokecast.report.figures import style
from smokecast.support.notes import Note, Notes, as_text, some

_SUFFIXES = (*TABLE_SUFFIXES, ".xpt", ".dta")
_PREVALENCE = Path("prevalence.csv")
Tables = dict[Path, pd.DataFrame]


@dataclass(frozen=True)
class SurveyEstimate:
    """What `estimate_survey` made. Each table has a row for each location, sex, age and year."""

    #: Current and former smoking, with standard errors and the sample size.
    prevalence: pd.DataFrame
    #: The mean, its standard error and the sd of cigarettes a day and years since quitting.
    exposure: pd.DataFrame
    #: The same of the age at which current and former smokers started.
    initiation: pd.DataFrame
    #: What was assumed or left out.
    notes: tuple[str, ...]
    files: tuple[Path, ...]


def estimate_survey(
    files: Path | str | Sequence[Path | str],
    out: Path | str,
    *,
    mapping: Path | str | None = None,
    plot: Sequence[str] = (),
    read: Sequence[str] = (),
) -> SurveyEstimate:
    """Tabulate survey microdata by sex and five-year age, as a dataset that can be run.

    Standard errors follow the survey's weights, strata and sampling units, or a design effect
    of 2.25 where it gives no units.

    Args:
        files: CSV, workbook, SAS XPORT or Stata files with a row for each respondent, or
            folders of them.
        out: the dataset folder to write, or to add to.
        mapping: a YAML file that names the survey's variables and codes. NHANES needs none.
        plot: the locations to draw. The default is the first four.
        read: options for reading CSV files and workbooks, as in `["decimal=comma"]`.
    """
    paths, out, options = _paths(files), Path(out), ReadOptions.from_flags(read)
    survey = read_mapped(paths, Path(mapping), options) if mapping else read_nhanes(paths, options)
    notes = Notes(survey.notes)
    tables = tabulate(survey.people, notes)
    known = {} if survey.parent else world_locations()
    ids = tables.prevalence["location"].unique()
    places = [known.get(id_) or Location(id_, id_) for id_ in ids]
    shown = [places[rank] for rank in plotted(plot, places)]
    labels = {"current_definition": survey.definition, "parent": survey.parent}
    prevalence = tables.prevalence.assign(**{key: text for key, text in labels.items() if text})
    is_start = tables.means["measure"] == AGE_STARTED
    exposure, initiation = (tables.means[r].reset_index(drop=True) for r in (~is_start, is_start))
    notes += _doubts(survey, tables)
    _note_limits(survey, tables, out, notes)
    yearly = {
        kept.PREVALENCE: prevalence,
        kept.EXPOSURE: exposure,
        kept.INITIATION: initiation,
        kept.ANSWERS: tables.answers,
    }
    whole = {Path("exposure.csv"): tables.exposure} if len(tables.exposure) else {}
    if survey.parent:
        whole[Path("locations.csv")] = pd.DataFrame({"location": ids, "parent": survey.parent})
    names = [name.as_posix() for name in (*yearly, *whole, _PREVALENCE)]
    years = some(map(str, sorted(prevalence["year"].unique())))
    used_for = f"survey microdata ({some(ids)}; {years})"
    with (
        claim_dataset(out, names),
        add_to_dataset(out, used_for, survey.name) as (staging, written),
    ):
        (staging / kept.FOLDER).mkdir()
        for name, table in _beside_earlier(yearly, whole, out, notes).items():
            write_csv(table, staging / name)
        style.save(plot_survey(tables, shown), staging / FIT / "survey")
    return SurveyEstimate(prevalence, exposure, initiation, as_text(notes), tuple(written))


def _beside_earlier(yearly: Tables, whole: Tables, out: Path, notes: Notes) -> Tables:
    """Add what `out` holds of other surveys: other years in `yearly`, and other locations."""
    surveyed = yearly[kept.PREVALENCE][["location", "year"]].drop_duplicates()
    places = surveyed[["location"]]
    merged = {name: kept.with_earlier(rows, out / name, surveyed) for name, rows in yearly.items()}
    every = merged[kept.PREVALENCE]
    earlier = every[["location", "year"]].drop_duplicates()[: -len(surveyed)]
    if len(earlier):
        surveys = [f"{place} {year}" for place, year in earlier.to_numpy()]
        notes.note(
            "earlier-surveys-kept",
            "{folder} keeps its earlier surveys: {surveys}.",
            folder=out,
            surveys=surveys,
        )
    # The table that is run may hold fitted series for other locations, which stay.
    whole = {**whole, _PREVALENCE: every[every["location"].isin(places["location"])]}
    return merged | {
        name: kept.with_earlier(rows, out / name, places) for name, rows in whole.items()
    }


def _paths(files: Path | str | Sequence[Path | str]) -> list[Path]:
    """Return the files, and those in any folder among them, once each."""
    paths: list[Path] = []
    for path in as_paths(files):
        inside = (file for file in path.glob("[!.~]*") if file.suffix.lower() in _SUFFIXES)
        paths += sorted(inside) if path.is_dir() else [path]
    if not paths:
        raise InputError("There are no files to read. Name CSV, SAS XPORT or Stata files.")
    return list({path.resolve(): path for path in paths}.values())


def _doubts(survey: Respondents, tables: Tabulation) -> list[Note]:
    keys = ["location", "sex", "year", "age"]
    shares = tables.prevalence.filter([*keys, "current", "former"]).melt(keys, var_name="measure")
    is_start = tables.means["measure"] == AGE_STARTED
    means = tables.means[~is_start].rename(columns={"mean": "value"})
    rows = pd.concat([shares, *([means[shares.columns]] if len(means) else [])])
    start, end = np.array([parse_age(label) for label in rows["age"]]).T
    rows = rows.assign(age=start, age_end=np.fmax(end, start + 1))
    figures = list(smoking_figures(rows, {id_: survey.parent or id_ for id_ in rows["location"]}))
    starts = tables.means[is_start].groupby("location")["mean"].mean()
    figures += [Figure("starting-age-far", age, of=f"in {id_}") for id_, age in starts.items()]
    return doubts(figures)


def _note_limits(survey: Respondents, tables: Tabulation, out: Path, notes: Notes) -> None:
    if lacking := _ages_not_seen(tables.prevalence):
        notes.note(
            "ages-not-seen",
            "Some or all of the surveys lack or top-code ages {ages}. A run fills them along the "
            "built-in age pattern; `smokecast estimate prevalence` also flags them.",
            ages=lacking,
        )
    if survey.definition:
        notes.note(
            "survey-definition",
            "Current smoking is defined as {definition}. A run, or `smokecast estimate "
            "prevalence`, adjusts it to any smoking of any tobacco.",
            definition=survey.definition,
        )
    if (tables.exposure["measure"] == CIGARETTES_PER_DAY).any():
        notes.note(
            "pack-years-built-in",
            "Pack-years are the built-in ones until `smokecast estimate exposure` is run.",
        )
    if tables.exposure.empty and (out / "exposure.csv").exists():
        notes.warn(
            "exposure-kept",
            "{file} has nothing from this survey, and stays in use.",
            file=out / "exposure.csv",
        )
    if any((out / FIT / name).exists() for name in ("prevalence.png", "exposure.png")):
        notes.warn(
            "fitted-tables-replaced",
            "these tables replace any that were fitted to their locations in {folder}. Run "
            "`smokecast estimate prevalence` and `smokecast estimate exposure` again.",
            folder=out,
        )
    if survey.parent:
        notes.append(needs_population(tables.prevalence["location"].unique()))


def _ages_not_seen(prevalence: pd.DataFrame) -> list[str]:
    start, end = np.array([parse_age(label) for label in prevalence["age"]]).T
    bands = prevalence.assign(
        start=start, top=np.where(np.isinf(end), start, np.fmax(end, start + 1))
    )
    spans = bands.groupby(["location", "year", "sex"]).agg({"start": "min", "top": "max"})
    youngest, top = spans["start"].max(), spans["top"].min()
    young = [band_label(FIRST_SMOKING_AGE, youngest)] if youngest > FIRST_SMOKING_AGE else []
    return young + ([band_label(top, np.inf)] if top < AGES[-1] else [])

"""Building each location and sex from its rows and its lender."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from smokecast.datasets.inputs.checks import Key
from smokecast.datasets.inputs.demography import build_demography
from smokecast.datasets.inputs.illness import build_illness
from smokecast.datasets.inputs.mortality import build_affected, build_mortality
from smokecast.datasets.inputs.plausibility import stratum_figures
from smokecast.datasets.inputs.prevalence import (
    SUMMARIES,
    build_covariate,
    build_prevalence,
    own_surveys,
)
from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.regroup import ratio
from smokecast.datasets.inputs.schema import MAIN_TABLES
from smokecast.datasets.inputs.stratum_inputs import Job, Lender, Rows, world_lender
from smokecast.datasets.model import (
    CIGARETTES_PER_DAY,
    YEARS_SINCE_QUIT,
    Dataset,
    Economy,
    Estimate,
    Exposure,
    OwnSurvey,
    Prevalence,
    Stratum,
)
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.plausibility import Figure, doubts
from smokecast.files.tables import Problems
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes, some

#: No population's mean reaches these.
_HIGHEST_MEANS = {CIGARETTES_PER_DAY: 100, YEARS_SINCE_QUIT: 80}
_HIGHEST_PACK_YEARS = 300
_USUAL_END_YEAR = 2050


def build_exposure(job: Job, people: Floats, prevalence: Prevalence) -> dict[str, Exposure]:
    """Return the base year's distributions by measure. `people` is `[age]`."""
    exposure = dict(job.lender.stratum.exposure) if job.lender else {}
    year = min(job.base_year, prevalence.last_year) - prevalence.first_year
    given = job.by("exposure", "measure")
    for measure, rows in given.items():
        shares = prevalence.former if measure == YEARS_SINCE_QUIT else prevalence.current
        exposure[measure] = _one(
            job, rows, measure, people * shares[:, year], exposure.get(measure)
        )
    if given and (borrowed := [name for name in exposure if name not in given]):
        job.note(
            "exposure-borrowed",
            "In {here}, {lent} estimates are used for {measures:and}.",
            measures=borrowed,
        )
    weights = job.by("ensemble_weights", "measure")
    for measure in weights.keys() & exposure.keys():
        exposure[measure] = replace(exposure[measure], ensemble=_ensemble(weights[measure]))
    return exposure


def _one(job: Job, rows: Rows, measure: str, exposed: Floats, lent: Exposure | None) -> Exposure:
    bands = rows.bands
    if (too_high := rows["mean"] > _HIGHEST_MEANS.get(measure, _HIGHEST_PACK_YEARS)).any():
        rows.blame(f"this mean is too high for {measure}. Check its unit.", too_high)
    pattern = lent.mean if lent else job.pattern(rows).smoking[measure]
    mean, sd = bands.spread(np.nan_to_num([rows["mean"], rows["sd"]]).T, exposed, pattern).T
    job.note_bands(rows, "exposure")
    errors = rows["mean_error"][(rows["mean"] > 0) & ~np.isnan(rows["mean_error"])]
    log_sd = float(errors.mean()) if errors.size else lent.log_sd if lent else 0.0
    if lent is None:
        return Exposure(mean * bands.covered, sd * bands.covered, log_sd)
    if (unknown := bands.spread(np.isnan(rows["sd"]) * 1.0) > 0).any():
        job.note(
            "exposure-sd-borrowed",
            "Exposure in {here} without an sd takes {lent} ratio of sd to mean.",
        )
        sd = np.where(unknown, mean * ratio(lent.sd, lent.mean), sd)
    if (~bands.covered & (lent.mean > 0)).any():
        job.note_ages_borrowed("Exposure")
    covered = bands.covered
    return Exposure(np.where(covered, mean, lent.mean), np.where(covered, sd, lent.sd), log_sd)


def _ensemble(rows: Rows) -> dict[str, Floats]:
    parts = rows.by("distribution")
    weights = {name: part.bands.spread(part["weight"]) for name, part in parts.items()}
    total = np.sum(list(weights.values()), axis=0)
    if (abs(total - 1) > 0.02).any():
        words = "a measure's weights must sum to 1 at each age. Give 0 where one is not used."
        rows.blame(words)
    return {name: ratio(weight, total) for name, weight in weights.items()}


def build_economy(job: Job, people: Floats) -> Economy:
    """Return `Stratum.economy`. What has no value is the lender's, or else not known."""
    economy = job.lender.stratum.economy if job.lender else Economy()
    if rows := job.rows.get("economy"):
        spending = _estimate(rows, "health_spending_usd", economy.health_spending)
        share = _estimate(rows, "smoking_share", economy.smoking_share)
        output = _estimate(rows, "output_per_worker_usd", economy.output_per_worker)
        economy = replace(
            economy,
            health_spending=spending,
            smoking_share=share,
            share_power=economy.share_power if share is economy.smoking_share else 0.0,
            output_per_worker=output,
        )
    if rows := job.rows.get("participation"):
        lent, bands = economy.participation, rows.bands
        # A band such as 65+ is split along the lender's fall with age.
        pattern = () if lent is None else (lent,)
        shares = np.minimum(bands.spread(rows["share"], people, *pattern), 1)
        outside = 0 if lent is None else lent
        economy = replace(economy, participation=np.where(bands.covered, shares, outside))
    if not (economy.health_spending and economy.smoking_share):
        job.note(
            "no-health-spending",
            "Health spending is left out for {here}. It needs health_spending_usd and "
            "smoking_share in economy.csv.",
        )
    if not economy.output_per_worker or economy.participation is None:
        job.note(
            "no-output",
            "Output is left out for {here}. It needs output_per_worker_usd in economy.csv, and "
            "participation.csv.",
        )
    return economy


def _estimate(rows: Rows, column: str, lent: Estimate | None) -> Estimate | None:
    """Return a column's value, with the error of its bounds or else the lender's errors."""
    value, log_sd = float(rows[column][0]), float(rows[f"{column}_error"][0])
    if np.isnan(value):
        return lent
    if np.isnan(log_sd):
        return replace(lent, value=value) if lent else Estimate(value)
    return Estimate(value, location_log_sd=log_sd)


@dataclass(frozen=True)
class Overlay(Mapping[Key, Stratum]):
    """A dataset's own strata, over others that are built when asked for."""

    own: Mapping[Key, Stratum]
    #: Every key, in order.
    order: Mapping[Key, None]
    other: Callable[[Key], Stratum]

    def __getitem__(self, key: Key) -> Stratum:
        return self.own[key] if key in self.own else self.other(key)

    def __contains__(self, key: object) -> bool:
        return key in self.order

    def __iter__(self) -> Iterator[Key]:
        return iter(self.order)

    def __len__(self) -> int:
        return len(self.order)


def rows_by_stratum(tables: Mapping[str, Given]) -> dict[Key, dict[str, Rows]]:
    """Return each stratum's rows, by table."""
    found: dict[Key, dict[str, Rows]] = {}
    if (survey := tables.get("prevalence")) and survey.summaries is not None:
        tables = {**tables, SUMMARIES: replace(survey, frame=survey.summaries)}
    for name, given in tables.items():
        if name != "locations" and "location" in given.frame:
            for location, rows in Rows.of(given).by("location").items():
                by_sex = rows.by("sex") if "sex" in given.frame else dict.fromkeys(SEXES, rows)
                for sex, part in by_sex.items():
                    found.setdefault((location, sex), {})[name] = part
    return found


def build_strata(
    rows: Mapping[Key, Mapping[str, Rows]],
    lenders: Mapping[Key, Key | None],
    world: Dataset,
    base_year: int,
    causes: tuple[str, ...],
    problems: Problems,
    notes: Notes,
) -> tuple[dict[Key, Stratum], list[OwnSurvey]]:
    """Build the strata that are keys of `lenders`, each borrowing from the one that it names.

    Also return the surveys that they were fitted to.
    """
    built: dict[Key, Lender] = {}
    surveys: list[OwnSurvey] = []
    figures: list[Figure] = []
    is_alone = len({location for location, _ in lenders}) == 1
    # Countries first: a province borrows from its parent as this dataset has changed it.
    for key in sorted(lenders, key=lambda key: lenders[key] != key):
        source = lenders[key]
        lender = source and (built.get(source) or world_lender(world, source, base_year, causes))
        job = Job(key, rows.get(key, {}), lender, base_year, causes, problems, notes, is_alone)
        built[key] = _build(job)
        surveys += own_surveys(job, built[key].demography)
        figures += stratum_figures(job, built[key])
    notes += doubts(figures)
    return {key: built[key].stratum for key in lenders}, surveys


def _build(job: Job) -> Lender:
    _note_sources(job)
    demography, log_sd = build_demography(job)
    population = demography.population[:, demography.at(job.base_year) :]
    if (last := demography.years[-1]) < _USUAL_END_YEAR:
        job.note(
            "demography-ends-early",
            "Population and death rates in {here} end in {year}, and so must a run. Add later "
            "years, or borrow the UN's projection with 'extends: world'.",
            year=last,
        )
    prevalence = build_prevalence(job, demography)
    stratum = Stratum(
        *job.key,
        population=population,
        mortality=build_mortality(job, demography, log_sd),
        prevalence=replace(prevalence, covariate=build_covariate(job, prevalence)),
        exposure=build_exposure(job, population[:, 0], prevalence),
        affected=build_affected(job),
        turnover=job.lender.stratum.turnover if job.lender else None,
        illness=build_illness(job, demography),
        economy=build_economy(job, population[:, 0]),
    )
    return Lender(stratum, demography)


def borrowed_tables(rows: Iterable[str]) -> list[str]:
    """Return the main tables that are not among `rows`."""
    return [name for name in MAIN_TABLES if name not in rows]


def _note_sources(job: Job) -> None:
    borrowed = borrowed_tables(job.rows)
    if not (job.lender and borrowed):
        return
    own = some(name for name in MAIN_TABLES if name in job.rows)
    if job.is_province:
        # What it borrows is listed in its location's `estimated`.
        job.note(
            "province-sources",
            "For {here}, this dataset gives {tables}; the rest is the parent's.",
            tables=own or "nothing",
        )
    else:
        start = f"this dataset gives {own}; " if own else ""
        job.note(
            "country-sources",
            "For {here}, {start}the built-in world gives {borrowed}.",
            start=start,
            borrowed=borrowed,
        )

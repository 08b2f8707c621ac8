"""Building each location and sex from its rows and its lender."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from smokecast.datasets.inputs.borrowing import Lender, world_lender
from smokecast.datasets.inputs.completeness import Key
from smokecast.datasets.inputs.demography import build_demography
from smokecast.datasets.inputs.doses import build_exposure
from smokecast.datasets.inputs.economy import build_economy
from smokecast.datasets.inputs.illness import build_illness
from smokecast.datasets.inputs.job import Job
from smokecast.datasets.inputs.mortality import build_affected, build_mortality
from smokecast.datasets.inputs.prevalence import (
    SUMMARIES,
    build_covariate,
    build_prevalence,
    own_surveys,
)
from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.rows import Rows
from smokecast.datasets.inputs.schema import MAIN_TABLES
from smokecast.datasets.model import Dataset, OwnSurvey, Stratum
from smokecast.files.tables import Problems
from smokecast.notes import Notes, some
from smokecast.sexes import SEXES

_USUAL_END_YEAR = 2050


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
    is_alone = len({location for location, _ in lenders}) == 1
    # Countries first: a province borrows from its parent as this dataset has changed it.
    for key in sorted(lenders, key=lambda key: lenders[key] != key):
        source = lenders[key]
        lender = source and (built.get(source) or world_lender(world, source, base_year, causes))
        job = Job(key, rows.get(key, {}), lender, base_year, causes, problems, notes, is_alone)
        built[key] = _build(job)
        surveys += own_surveys(job, built[key].demography)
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

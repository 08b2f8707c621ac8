"""Population and all-cause death rates."""

from dataclasses import replace

import numpy as np

from smokecast.datasets.inputs.checks import highest_rates
from smokecast.datasets.inputs.regroup import Bands, between_years, ratio
from smokecast.datasets.inputs.stratum_inputs import Demography, Job, Rows
from smokecast.datasets.model import LAST_YEAR
from smokecast.domain.age_and_sex import AGES, GROUP_OF_AGE
from smokecast.domain.causes import ALL_CAUSES
from smokecast.files.tables import band_label
from smokecast.support.arrays import Floats

#: Fewer than this share of people over 95 die in a year in no real population.
_LOWEST_OPEN_RATE = 0.01
_YEARS_PAST_100 = 10
#: Tables that stop younger than this have left the old out, and not pooled them.
_OLD = 60
#: A last band is taken to hold all older ages only if it is this many times too large.
_TOO_LARGE = 1.15


def build_demography(job: Job) -> tuple[Demography, Floats]:
    """Return people and death rates, and the standard error of log rates from the base year."""
    people = job.by("population", "year")
    causes = job.by("mortality", "cause")
    deaths = causes[ALL_CAUSES].by("year") if ALL_CAUSES in causes else {}
    if job.lender:
        lent = job.lender.demography
        population = _rescaled_population(job, people, lent) if people else lent.population
        years, ordinary = lent.years, lent.ordinary
    else:
        years = np.arange(min(*people, *deaths), min(max(people), max(deaths), LAST_YEAR) + 1)
        counts = [_counts(job, rows, job.pattern(rows).population) for rows in people.values()]
        population, ordinary = between_years(list(people), counts, years), np.ones(len(years))
    counted = Demography(years, population, np.zeros_like(population), ordinary)
    rates, log_sd = _all_causes(job, deaths, counted)
    if job.lender and rates is not job.lender.demography.rates:
        tallied = [year for year, rows in deaths.items() if np.isnan(rows["rate"]).any()]
        known = max(job.base_year, max(people, default=0), *tallied)
        population = _following(job, replace(counted, rates=rates), job.lender.demography, known)
    elif job.lender and people and max(people) < LAST_YEAR:
        job.note(
            "population-keeps-ratio",
            "After {year}, population in {here} keeps its ratio to {lent} projection at each age.",
            year=max(people),
        )
    return Demography(years, population, rates, ordinary), log_sd


def _following(job: Job, own: Demography, lent: Demography, known: int) -> Floats:
    """Return a population that, after the year `known`, dies at its own rates.

    Each cohort keeps its ratio to the lender's, times its survival relative to the lender's. So
    births and migration stay in proportion to the lender's.
    """
    start, population = own.at(known), own.population.copy()
    if start == len(own.years) - 1:
        return population
    groups = np.append(GROUP_OF_AGE, [len(AGES) - 1] * _YEARS_PAST_100)
    relative = ratio(own.population[:, start], lent.population[:, start])[groups]
    years_into_group = np.arange(len(groups)) - AGES[groups]
    for at in range(start + 1, len(own.years)):
        excess = (own.rates[:, at - 1 : at + 1] - lent.rates[:, at - 1 : at + 1])[groups]
        relative[1:] = relative[:-1] * np.exp(-(excess[:-1, 0] + excess[1:, 1]) / 2)
        weights = np.exp(-lent.rates[groups, at] * years_into_group)
        by_group = np.bincount(groups, relative * weights) / np.bincount(groups, weights)
        population[:, at] = lent.population[:, at] * by_group
    job.note(
        "population-follows-deaths",
        "After {year}, population in {here} follows this dataset's death rates, with births and "
        "migration in proportion to {lent} projection.",
        year=known,
    )
    return population


def band_deaths(rows: Rows, people: Floats) -> Floats:
    """Return each row's deaths, from its rate if it has one. They are NaN for a share."""
    return np.where(
        np.isnan(rows["rate"]), rows["deaths"], rows["rate"] * rows.bands.totals(people)
    )


def _counts(job: Job, rows: Rows, pattern: Floats) -> Floats:
    job.note_bands(rows, "population")
    if not rows["population"].any():
        rows.blame("the population is 0 at every age. Remove this sex, or fill it in.")
    return rows.bands.share_out(rows["population"], pattern)


def _rescaled_population(job: Job, people: dict[int, Rows], lent: Demography) -> Floats:
    factors = []
    for year, rows in people.items():
        theirs, covered = lent.population[:, lent.at(year)], rows.bands.covered
        counts = _counts(job, rows, theirs)
        factors.append(np.where(covered, ratio(counts, theirs), 1))
        size = counts[covered].sum() / theirs[covered].sum()
        if job.is_province and size > 1.5:
            rows.blame(f"{job.key[0]} has more people than its parent country.")
        _note_closed_end(job, rows, rows["population"], theirs, "population")
        if not covered.all():
            job.note_ages_borrowed("Population")
    return lent.population * between_years(list(people), factors, lent.years)


def _note_closed_end(job: Job, rows: Rows, counts: Floats, lent: Floats, what: str) -> None:
    """Warn of a last band, such as 85-89, whose count suits all older ages better than its own."""
    bands = rows.bands
    if np.isinf(bands.end[-1]) or bands.start[-1] < _OLD:
        return
    expected = bands.totals(lent)
    onwards = Bands(bands.start[-1:], np.array([np.inf])).totals(lent)[0]
    level = counts[:-1].sum() / expected[:-1].sum() if expected[:-1].any() else 1
    if counts[-1] > level * max(np.sqrt(expected[-1] * onwards), _TOO_LARGE * expected[-1]):
        ages = band_label(bands.start[-1], bands.end[-1])
        job.warn(
            "last-row-closed",
            "the last row of {what} in {here}, {ages}, is large enough to hold all older ages, "
            "which are counted again from {lent} figures. If it does, write {start:g}+.",
            what=what,
            ages=ages,
            start=bands.start[-1],
        )


def _all_causes(job: Job, deaths: dict[int, Rows], counted: Demography) -> tuple[Floats, Floats]:
    ahead = counted.years[counted.at(job.base_year) :]
    if job.lender and not job.is_province:
        # A country's own past says less of its base year than the UN's estimate for that year.
        deaths = {year: rows for year, rows in deaths.items() if year >= job.base_year}
    if job.lender and not deaths:
        return job.lender.demography.rates, job.lender.stratum.mortality.log_sd
    values, errors = [], []
    for year, rows in deaths.items():
        rates = _rates(job, rows, counted, year)
        error = np.where(np.isnan(rows["rate"]), rows["deaths_error"], rows["rate_error"])
        errors.append(np.where(rows.bands.covered, rows.bands.spread(np.nan_to_num(error)), 0))
        if job.lender:
            lent = job.lender.demography
            rates = np.where(rows.bands.covered, rates / lent.rates[:, lent.at(year)], 1)
        values.append(rates)
    rates = between_years(list(deaths), values, counted.years)
    log_sd = between_years(list(deaths), errors, ahead)
    if not job.lender:
        return rates, log_sd
    if (last := max(deaths)) < LAST_YEAR:
        job.note(
            "death-rates-keep-ratio",
            "After {year}, all-cause death rates in {here} keep their ratio to {lent} projection "
            "at each age.",
            year=last,
        )
    # What is borrowed brings its uncertainty: that of the projection past the last given year.
    lent_sd = job.lender.stratum.mortality.log_sd
    known = lent_sd[:, [np.clip(last - job.base_year, 0, len(ahead) - 1)]]
    later = np.where(ahead > last, np.maximum(lent_sd**2 - known**2, 0), 0)
    log_sd = np.sqrt(log_sd**2 + later) if log_sd.any() else lent_sd
    return rates * job.lender.demography.rates, log_sd


def _rates(job: Job, rows: Rows, counted: Demography, year: int) -> Floats:
    bands, people = rows.bands, counted.population[:, counted.at(year)]
    lent = job.lender.demography if job.lender else None
    pattern = lent.rates[:, lent.at(year)] if lent else job.pattern(rows).rates
    exposed, from_deaths = bands.totals(people), np.isnan(rows["rate"])
    means = np.where(from_deaths, ratio(rows["deaths"], exposed), rows["rate"])
    rates = bands.spread(means, people, pattern)
    job.note_bands(rows, "all-cause mortality")
    if from_deaths.any() and "population" not in job.rows:
        job.note(
            "deaths-over-built-in-people",
            "Deaths in {here} were divided by the built-in population.",
        )
    if lent and from_deaths.all():
        _note_closed_end(job, rows, rows["deaths"], people * pattern, "all-cause deaths")
    if not bands.covered.all():
        job.note_ages_borrowed("All-cause mortality")
    units = "Check that deaths and population are in persons, and rates per person-year."
    too_many = from_deaths & (rows["deaths"] > highest_rates(rows["age"]) * exposed)
    if too_many.any():
        rows.blame(f"there are more deaths than people. {units}", too_many)
    elif bands.covered[-1] and rates[-1] < _LOWEST_OPEN_RATE:
        rows.blame(
            f"almost nobody dies at {AGES[-1]}+, so life expectancy would have no end. {units} "
            "In a small population, pool the oldest ages, as 85+.",
            slice(-1, None),
        )
    return rates

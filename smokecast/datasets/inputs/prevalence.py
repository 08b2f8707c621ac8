"""Current and former smoking, from one survey or a whole series."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from smokecast.datasets.crosswalks import CURRENT
from smokecast.datasets.inputs.definitions import WORDS
from smokecast.datasets.inputs.regroup import Bands, between_years, ratio
from smokecast.datasets.inputs.rescaling import (
    RECENT_YEARS,
    continued,
    former_factor,
    logit,
    rescaled,
)
from smokecast.datasets.inputs.stratum_inputs import Demography, Job, Rows
from smokecast.datasets.model import LAST_YEAR, OwnSurvey, Prevalence
from smokecast.domain.age_and_sex import (
    AGES,
    FIRST_ADULT_AGE,
    FIRST_FORMER_AGE,
    FIRST_SMOKING_AGE,
    standard_weights,
)
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER

#: The name under which a stratum has the rows of `Given.summaries` of prevalence.
SUMMARIES = "summaries"
_FIRST_AGES = {"current": FIRST_SMOKING_AGE, "former": FIRST_FORMER_AGE}
#: A survey of a smaller share of adults than this, as of pupils, says little of the rest.
_FEW_ADULTS = 1 / 3
#: In a yearly series that runs into the future, a change of pace this large is an edit's mark.
_STEP = 0.03
#: Yearly changes in the logit that differ by less than this differ only by rounding.
_SAME_CHANGE = 1e-3
#: An unbroken series longer than this is a model's, and only its last year is said back.
_MODELLED_YEARS = 25


@dataclass(frozen=True)
class _Series:
    """One status, `[age, year]`; draws are `[age, year, draw]`."""

    shares: Floats
    sd: Floats
    draws: Floats | None = None


def build_prevalence(job: Job, demography: Demography) -> Prevalence:
    """Return a stratum's smoking history, without its covariate."""
    lent = job.lender.stratum.prevalence if job.lender else None
    if "prevalence" not in job.rows:
        assert lent is not None
        return lent
    by_year = job.rows["prevalence"].by("year")
    first, last = min(by_year), min(max(by_year), LAST_YEAR)
    if lent:
        if first > job.base_year + RECENT_YEARS or last < lent.first_year:
            job.rows["prevalence"].blame(
                f"these years are too far from {job.base_year} to rescale {job.lent} history. "
                f"Add a year between {lent.first_year} and {job.base_year + RECENT_YEARS}."
            )
        first, last = min(first, lent.first_year), max(last, lent.last_year)
    years = np.arange(first, last + 1)
    current, former = (_series(job, by_year, status, years, demography) for status in _FIRST_AGES)
    if not lent and last < job.base_year:
        job.note(
            "prevalence-ends-early",
            "Prevalence in {here} ends in {last_year}, so its {base_year} level is a forecast.",
            last_year=last,
            base_year=job.base_year,
        )
    if current.shares.any() and not former.shares.any():
        job.warn(
            "no-former-smokers",
            "nobody in {here} is a former smoker, which understates the burden and can cut the "
            "gains by more than half. If the figures are not known, leave the column out and put "
            "'extends: world' in dataset.yaml.",
            audience=READER,
        )
    _note_steps(job, current.shares, years)
    added = last - lent.last_year if lent else 0
    lacks_former = np.isnan(job.rows["prevalence"]["former"]).all()
    if lacks_former:
        former = _in_proportion(job, former, current, years, min(by_year), demography)
    return Prevalence(
        first,
        current.shares,
        np.minimum(former.shares, 1 - current.shares),
        current.sd,
        former.sd,
        current.draws,
        former.draws,
        current_carried=added + lent.current_carried if lent and len(by_year) == 1 else 0,
        former_carried=added + lent.former_carried if lent and lacks_former else 0,
        passing=_passing(lent, years, current.shares) if lent else None,
    )


def _in_proportion(
    job: Job,
    former: _Series,
    current: _Series,
    years: np.ndarray,
    year: int,
    demography: Demography,
) -> _Series:
    """Lower borrowed former smoking as the first survey lowers current smoking.

    One factor serves all years, since a later fall in smoking makes more former smokers, not fewer.
    """
    lent, at = _lent_series(job, "current", years), min(year, years[-1]) - years[0]
    assert lent is not None
    people = demography.population[:, demography.at(year)]
    factor = people @ current.shares[:, at] / (people @ lent.shares[:, at] or 1)
    return _Series(former.shares * former_factor(float(factor)), former.sd)


def _passing(lent: Prevalence, years: np.ndarray, current: Floats) -> Floats | None:
    """Return the lender's passing changes, in the years in which smoking changes as the lender's.

    Those are the years that were borrowed, and any that were exported and come back unedited.
    """
    if lent.passing is None:
        return None
    columns = np.clip(years - lent.first_year, 0, lent.passing.shape[-1] - 1)
    gaps = np.abs(np.diff(logit(current) - logit(lent.current[:, columns])))
    is_lent = np.median(gaps[AGES >= FIRST_FORMER_AGE], axis=0) < _SAME_CHANGE
    passing = lent.passing[..., columns]
    changes = np.diff(passing, prepend=passing[..., :1])
    return np.cumsum(changes * np.append(False, is_lent), axis=-1)


def _series(
    job: Job, by_year: dict[int, Rows], status: str, years: np.ndarray, demography: Demography
) -> _Series:
    lent = _lent_series(job, status, years)
    if np.isnan(job.rows["prevalence"][status]).all():
        assert lent is not None
        job.note(
            "former-smoking-borrowed",
            "Former smoking in {here} is {lent} estimate: prevalence gives none. It is lowered in "
            "proportion if current smoking is.",
        )
        return lent
    given = list(by_year)
    has_draws = not np.isnan(job.rows["prevalence"][f"{status}_draws"]).any()
    values, errors = [], []
    for year, rows in by_year.items():
        at, people = min(year, years[-1]) - years[0], demography.population[:, demography.at(year)]
        theirs = lent and _Series(lent.shares[:, at], lent.sd[:, at])
        value, error = _one_year(job, rows, status, people, theirs, has_draws)
        values.append(value)
        errors.append(error)
    shares, sd = between_years(given, values, years), between_years(given, errors, years)
    if lent:
        outside = (years < given[0]) | (years > given[-1])
        nearest = np.clip(years[outside], given[0], given[-1]) - years[0]
        theirs_then = lent.shares[:, nearest, None]
        shares[:, outside] = rescaled(
            lent.shares[:, outside, None], theirs_then, shares[:, nearest]
        )
        if outside.any():
            _note_rescaling(
                job, status, given, values[0][:, 0], lent.shares[:, given[0] - years[0]]
            )
    shares = np.minimum(shares, 1)
    draws = shares[..., 1:].astype(np.float32) if has_draws else None
    return _Series(shares[..., 0].copy(), sd * (shares[..., 0] > 0), draws)


def _one_year(
    job: Job, rows: Rows, status: str, people: Floats, lent: _Series | None, has_draws: bool
) -> tuple[Floats, Floats]:
    """Return shares `[age, 1 + draw]` and the standard errors of their logits."""
    bands, possible = rows.bands, _FIRST_AGES[status] <= AGES
    means = np.nan_to_num(rows[status])[:, None]
    if has_draws:
        means = np.concatenate([means, rows[f"{status}_draws"]], axis=1)
    pattern = lent.shares if lent else job.pattern(rows).smoking[status]
    shares = bands.spread(means, people, pattern) * possible[:, None]
    if status == "current" and (finer := _with_young(job, rows, people)):
        shares *= ratio(finer[0].spread(finer[1], people, pattern), shares[:, 0])[:, None]
    job.note_bands(rows, "prevalence")
    if (possible & ~bands.covered).any():
        if lent:
            _note_other_ages(job, bands, people)
        else:
            job.note(
                "no-young-smokers",
                "Nobody in {here} smokes under {age:g}, where prevalence starts.",
                age=bands.start[0],
            )
            shares *= bands.covered[:, None]
    if (shares[:, 0] > 1).any():
        mend = "Give narrower age bands, and cover all adults."
        words = f"spread over all ages, {status} smoking would pass 100%. {mend}"
        rows.blame(words)
    error = rows[f"{status}_error"]
    sd = bands.spread(np.nan_to_num(error))
    if lent and np.isnan(error).any():
        job.note(
            "prevalence-error-borrowed",
            "Prevalence in {here} takes {lent} uncertainty where it has no bounds or draws.",
        )
        sd = np.where(bands.spread(np.isnan(error) * 1.0) > 0.5, lent.sd, sd)
    return shares, sd


def _note_other_ages(job: Job, bands: Bands, people: Floats) -> None:
    adults = people * (AGES >= FIRST_ADULT_AGE)
    if adults @ bands.covered >= _FEW_ADULTS * adults.sum():
        job.note(
            "other-ages-scaled",
            "Smoking in {here} at ages that prevalence lacks is scaled as the nearest band is.",
        )
    else:
        job.warn(
            "survey-of-few-ages",
            "the ages of a survey in {here} hold under a third of adults, yet smoking at every "
            "other age is scaled as the nearest band is. Add figures for all adults, or remove it.",
            audience=READER,
        )


def _with_young(job: Job, total: Rows, people: Floats) -> tuple[Bands, Floats] | None:
    """Split a lone total, as for 15+, into a band given beside it, as 15-24, and the rest."""
    beside = job.rows[SUMMARIES].by("year").get(total["year"][0]) if SUMMARIES in job.rows else None
    if beside is None or len(total["age"]) > 1 or len(beside["age"]) > 1:
        return None
    (start,), (end,), (middle,) = total["age"], total["age_end"], beside["age_end"]
    if beside["age"][0] != start or middle >= end:
        return None
    bands = Bands(np.array([start, middle]), np.array([middle, end]))
    young, old = bands.totals(people)
    rest = (total["current"][0] * (young + old) - beside["current"][0] * young) / max(old, 1e-9)
    if not 0 <= rest <= 1:
        return None
    job.note(
        "rest-from-total",
        "Where {here} has a total and only its youngest band, the rest is found from the two.",
    )
    return bands, np.array([beside["current"][0], rest])


def _lent_series(job: Job, status: str, years: np.ndarray) -> _Series | None:
    """Return the lender's history over `years`: flat before it, and at its recent pace after."""
    if not job.lender:
        return None
    return _Series(*continued(job.lender.stratum.prevalence, status, years))


def _note_rescaling(job: Job, status: str, given: list[int], own: Floats, lent: Floats) -> None:
    weights = standard_weights(15)
    change = (weights @ own) / (weights @ lent or 1) - 1
    size = f" (by {change:+.0%} for adults)" if job.is_alone else ""
    when = f"{given[0]}" if len(given) == 1 else f"{given[0]}-{given[-1]}"
    job.note(
        "history-rescaled",
        "{status} smoking in {here} is {lent} history, rescaled{size} to meet the figures for "
        "{years}.",
        status=status.capitalize(),
        size=size,
        years=when,
    )


def _note_steps(job: Job, current: Floats, years: np.ndarray) -> None:
    """Warn of a forecast that no longer follows from the years before it."""
    if years[-1] <= job.base_year + RECENT_YEARS:
        return
    changes = np.diff(np.log(np.maximum(standard_weights(15) @ current, 1e-9)))
    # A forecast changes pace slowly. History need not, so the search starts where it ends.
    from_base = years[1:-1] - job.base_year
    steps = np.abs(np.diff(changes)) * (from_base >= -2) * (from_base <= RECENT_YEARS)
    if steps.size and steps.max() > _STEP:
        pair = slice(steps.argmax(), steps.argmax() + 2)
        year = years[1:][pair][np.abs(changes[pair]).argmax()]
        job.warn(
            "prevalence-jumps",
            "current smoking in {here} jumps between {before} and {year}, and later years are used "
            "as given. If you edited an export, delete the rows after your last year of data, so "
            "that they are forecast from it.",
            before=year - 1,
            year=year,
        )


def own_surveys(job: Job, demography: Demography) -> Iterator[OwnSurvey]:
    """Give the stratum's figures for each year of data, and any totals that came with them."""
    by_year = job.by("prevalence", "year")
    if max(by_year, default=0) > job.base_year + RECENT_YEARS:
        return  # a forecast, as in an export
    parts = list(by_year.items())
    if len(by_year) > _MODELLED_YEARS and len(by_year) == max(by_year) - min(by_year) + 1:
        parts = parts[-1:]
    if totals := job.rows.get(SUMMARIES):
        parts += [(int(row["year"][0]), row) for row in totals.by("row").values()]
    for year, rows in sorted(parts, key=lambda part: part[0]):
        people = {job.key[1]: demography.population[:, demography.at(year)]}
        definition = rows["definition"][0]
        words = "" if definition == CURRENT else WORDS[definition]
        figures = rows.bands.start, rows.bands.end, rows["current"]
        yield OwnSurvey(job.key[0], int(year), *figures, people, words, rows["beta"])


def build_covariate(job: Job, prevalence: Prevalence) -> Floats | None:
    """Return the development index from the history's first year, if there is one."""
    rows = job.rows.get("covariates")
    if rows is None:
        return prevalence.covariate
    order = np.argsort(rows["year"])
    given = rows["year"][order]
    if given[0] > prevalence.first_year or given[-1] <= prevalence.last_year < LAST_YEAR:
        rows.blame(
            f"the covariate of {job.key[0]} must run from {prevalence.first_year}, when its "
            "prevalence starts, into the years to be forecast."
        )
    years = np.arange(prevalence.first_year, given[-1] + 1)
    return np.interp(years, given, rows["covariate"][order])

"""A user's surveys: setting a dataset to one, and saying back how the model meets each."""

import hashlib
from collections import ChainMap
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smokecast.datasets.inputs.regroup import Bands, ratio
from smokecast.datasets.inputs.rescaling import RECENT_YEARS, continued, former_factor, rescaled
from smokecast.datasets.model import (
    OWN_SURVEY,
    CitedSurvey,
    Dataset,
    OwnSurvey,
    Prevalence,
    Source,
    Stratum,
)
from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.datasets.world.strata import places, world_strata
from smokecast.domain.age_and_sex import BOTH
from smokecast.domain.plausibility import Figure, doubts
from smokecast.errors import InputError
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import READER, Note, note, warning

_PEOPLE = {"male": "men", "female": "women", BOTH: "both sexes"}
_HIGHEST_SHARE = 0.99
#: A survey with more bands than this is said back as one figure.
_MOST_BANDS = 8
#: A survey's total may miss its bands by this much, through its weights and rounding.
_FAR = 0.03


def relative_population(dataset: Dataset, key: tuple[str, str], years: Ints) -> Floats:
    """Return `[age, year]`: a (location id, sex)'s past population over that of the base year.

    Only a built-in country's is known. Any other is taken to have been as in the base year.
    """
    if not dataset.edition or key not in places():
        return np.ones((1, len(years)))
    people = world_strata(dataset.edition).population(key)
    then = people[:, np.maximum(years - FIRST_YEAR, 0)]
    return ratio(then, people[:, [max(dataset.base_year - FIRST_YEAR, 0)]])


def with_survey(
    dataset: Dataset,
    location: str,
    year: int,
    ages: tuple[float, float],
    shares: Mapping[str, float],
) -> Dataset:
    """Return `dataset` with one location's smoking at the level of a survey, on its own trend.

    `shares` is crude current smoking by sex, or for `BOTH`, from the first of `ages` up to but not
    including the second. This takes milliseconds, and leaves the ensemble's fit as it was.
    """
    place, surveys = dataset.locations[location], []
    strata: dict[tuple[str, str], Stratum] = {}
    figures = []
    start, end = np.array(ages, float)[:, None]
    for label, share in shares.items():
        if label not in (*place.sexes, BOTH):
            raise InputError(f"this dataset has no {_PEOPLE[label]} here. Remove '{label}'.")
        own = [dataset.strata[location, sex] for sex in place.sexes if label in (sex, BOTH)]
        _check_year(year, dataset.base_year, max(each.prevalence.first_year for each in own))
        people = {each.sex: _people(dataset, each, year) for each in own}
        surveys.append(OwnSurvey(location, year, start, end, np.array([share]), people))
        strata |= _meeting(surveys[-1], own)
        figures.append(_beside_dataset(surveys[-1], own, place.name))
    kept = [s for s in dataset.own_surveys if not any((s.location, x) in strata for x in s.people)]
    asked = repr((dataset.hash, location, year, ages, sorted(shares.items())))
    unchanged = [sex for sex in place.sexes if (location, sex) not in strata]
    said = note(
        "level-from-survey",
        "Smoking in {place} is set to the level of the scenario's survey, in the reference too. "
        "Its pattern by age and its trend are the dataset's, as is former smoking, which a lower "
        "level lowers in proportion.",
        audience=READER,
        place=place.name,
    )
    for sex in unchanged:
        said = note(
            "level-for-one-sex",
            "{level_set} The level among {people} is unchanged.",
            audience=READER,
            level_set=said,
            people=_PEOPLE[sex],
        )
    return replace(
        dataset,
        strata=ChainMap(strata, dataset.strata),  # type: ignore[arg-type]
        hash=hashlib.sha256(asked.encode()).hexdigest(),
        sources=(
            Source("the level of smoking", f"The scenario's survey, {year}"),
            *dataset.sources,
        ),
        notes=(*doubts(figures), said, *dataset.notes),
        extends=dataset.extends or dataset,
        latest_evidence={**dataset.latest_evidence, location: year},
        own_surveys=(*surveys, *kept),
    )


def _meeting(survey: OwnSurvey, strata: list[Stratum]) -> dict[tuple[str, str], Stratum]:
    """Return the strata, with their smoking moved by one factor to meet the survey together."""
    histories = {each.sex: _to(each.prevalence, survey.year) for each in strata}
    factor = float(ratio(survey.shares, _modelled(survey, histories), np.inf)[0])
    scaled = {sex: _scaled(history, survey.year, factor) for sex, history in histories.items()}
    return {
        (each.location, each.sex): replace(each, prevalence=scaled[each.sex]) for each in strata
    }


def _beside_dataset(survey: OwnSurvey, strata: list[Stratum], place: str) -> Figure:
    histories = {each.sex: _to(each.prevalence, survey.year) for each in strata}
    given, known = float(survey.shares[0]), float(_modelled(survey, histories)[0])
    of = f"for {_PEOPLE[_sex(survey)]} in {place} in {survey.year}"
    return Figure("survey-far", given, known, of=of, whose="the dataset's")


def _people(dataset: Dataset, stratum: Stratum, year: int) -> Floats:
    """Return the population `[age]` in `year`."""
    ahead, key = year - dataset.base_year, (stratum.location, stratum.sex)
    if ahead >= 0:
        return stratum.population[:, min(ahead, stratum.population.shape[1] - 1)]
    return stratum.population[:, 0] * relative_population(dataset, key, np.array([year]))[:, 0]


def _check_year(year: int, base_year: int, first_year: int) -> None:
    if not first_year <= year <= base_year + RECENT_YEARS:
        raise InputError(
            f"{year} is too far from the dataset's smoking history. Give a survey from "
            f"{first_year} to {base_year + RECENT_YEARS}."
        )


def _to(history: Prevalence, year: int) -> Prevalence:
    """Return the history carried on to `year`, if it stops before."""
    if year <= history.last_year:
        return history
    years = np.arange(history.first_year, year + 1)
    parts: dict[str, Any] = {}
    for status in ("current", "former"):
        parts[status], parts[f"{status}_sd"] = continued(history, status, years)
        if (draws := getattr(history, f"{status}_draws")) is not None:
            last = getattr(history, status)[:, -1:, None]
            later = rescaled(draws[:, -1:], last, parts[status][:, draws.shape[1] :, None])
            parts[f"{status}_draws"] = np.concatenate([draws, later], axis=1)
        parts[f"{status}_carried"] = (
            getattr(history, f"{status}_carried") + year - history.last_year
        )
    return replace(history, **parts)


def _scaled(history: Prevalence, year: int, factor: float) -> Prevalence:
    """Multiply current smoking in `year` by `factor` at every age, and move other years with it.

    Former smoking follows it down. See `former_factor`.
    """
    before = history.current[:, [year - history.first_year]]
    if np.isinf(factor) or before.max() * factor > _HIGHEST_SHARE:
        raise InputError(
            "spread over the dataset's pattern by age, this level would pass 100% at some ages. "
            "Check the figure and its ages, or give the survey by age as a dataset's prevalence."
        )
    after, draws, former_draws = before * factor, history.current_draws, history.former_draws
    current = rescaled(history.current, before, after)
    return replace(
        history,
        current=current,
        former=np.minimum(history.former * former_factor(factor), 1 - current),
        former_draws=None if former_draws is None else former_draws * former_factor(factor),
        current_draws=draws
        if draws is None
        else rescaled(draws, before[..., None], after[..., None]),
    )


def _modelled(survey: OwnSurvey, histories: Mapping[str, Prevalence]) -> Floats:
    """Return the model's crude share in each of a survey's bands, in its year."""
    bands = Bands(survey.start, survey.end)
    smokers, everyone = np.zeros((2, len(survey.start)))
    for sex, people in survey.people.items():
        history, counts = histories[sex], bands.totals(np.maximum(people, 1e-9))
        shares = bands.means(history.current[:, survey.year - history.first_year], people)
        smokers, everyone = smokers + shares * counts, everyone + counts
    return np.divide(smokers, everyone)


@dataclass(frozen=True)
class _Line:
    said: Note
    year: int
    #: Between the survey and the model.
    gap: float


def say_back(dataset: Dataset, locations: Collection[str], most: int) -> list[Note]:
    """Return each survey's figures beside the model's, in at most about `most` sentences."""
    lines = [
        line
        for survey in dataset.own_surveys
        if survey.location in locations
        for line in _lines(dataset, survey)
    ]
    if len(lines) <= most:
        return [line.said for line in lines]
    lines.sort(key=lambda line: -line.year)
    furthest = max(lines[most:], key=lambda line: line.gap)
    rest = note(
        "more-survey-figures",
        "Of {count:,} more survey figures, the model is furthest from this one: {furthest}",
        count=len(lines) - most,
        furthest=furthest.said,
    )
    return [*(line.said for line in lines[:most]), rest]


def _lines(dataset: Dataset, survey: OwnSurvey) -> list[_Line]:
    histories = {sex: dataset.history((survey.location, sex)) for sex in survey.people}
    figures = np.array([survey.shares, survey.shares / survey.beta, _modelled(survey, histories)])
    start, end = survey.start, survey.end
    if len(start) > _MOST_BANDS:
        figures, start, end = (figures @ _weights(survey))[:, None], start[:1], end[-1:]
    who = f"{dataset.locations[survey.location].name}, {_PEOPLE[_sex(survey)]}"
    lines = []
    for first, past, (share, as_given, model) in zip(start, end, figures.T, strict=True):
        origin = f" ({survey.definition} {as_given:.1%})" if survey.definition else ""
        said = note(
            "survey-beside-model",
            "{who} {ages}, {year}: survey {share:.1%}{origin}, model {model:.1%}.",
            who=who,
            ages=_ages(first, past),
            year=survey.year,
            share=share,
            origin=origin,
            model=model,
        )
        if abs(share - model) > _FAR:
            said = warning(
                "survey-missed",
                "{figures} Check that the total and its bands are shares of each age.",
                figures=said,
            )
        lines.append(_Line(said, survey.year, abs(share - model)))
    return lines


def as_cited(survey: OwnSurvey) -> CitedSurvey:
    """Return a user's survey as they gave it, in one figure for all its ages."""
    return CitedSurvey(
        year=survey.year,
        ages=_ages(survey.start.min(), survey.end.max()),
        sex=_sex(survey),
        definition=survey.definition or "current smoking",
        prevalence=round(float(survey.shares / survey.beta @ _weights(survey)), 6),
        name=OWN_SURVEY,
    )


def _weights(survey: OwnSurvey) -> Floats:
    """Return each band's share of the people whom a survey covers."""
    people = np.sum([*survey.people.values()], axis=0) + 1e-9
    counts = Bands(survey.start, survey.end).totals(people)
    return np.divide(counts, counts.sum())


def _sex(survey: OwnSurvey) -> str:
    return next(iter(survey.people)) if len(survey.people) == 1 else BOTH


def _ages(first: float, past: float) -> str:
    return f"{first:g}+" if np.isinf(past) else f"{first:g}-{past - 1:g}"

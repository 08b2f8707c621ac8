"""From respondents to weighted means and their errors, by location, year, sex and age band."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from smokecast.datasets.model import MEASURES
from smokecast.domain.age_and_sex import AGES, FIRST_FORMER_AGE, FIRST_SMOKING_AGE, SEXES
from smokecast.errors import InputError
from smokecast.estimation.prevalence.points import DESIGN_EFFECT
from smokecast.estimation.survey.respondents import ANSWERS
from smokecast.files.tables import band_label
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes

#: An age group with fewer answers than this joins its neighbour.
FEWEST = 10
#: A location's exposure pools the surveys of this many years, up to its latest.
RECENT_YEARS = 5
_KEYS = ["location", "sex", "age", "year"]
Row = dict[str, Any]


def weighted_moments(values: Floats, weights: Floats) -> tuple[float, float]:
    """Return the mean and the standard deviation."""
    mean = np.average(values, weights=weights)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


class Design:
    """The sampling units of a whole survey. Those with nobody in a cell still count."""

    def __init__(self, people: pd.DataFrame) -> None:
        self.has_units = "psu" in people
        if not self.has_units:
            return
        strata = [key for key in ("year", "stratum") if key in people]
        #: Each respondent's unit. Surveys number their units afresh in each stratum.
        self._units = people.groupby([*strata, "psu"]).ngroup()
        self._strata = people.groupby(strata).ngroup().groupby(self._units).first().to_numpy()
        self._sizes = np.bincount(self._strata)[self._strata]

    @property
    def units(self) -> int:
        return len(self._strata)

    @property
    def lone_units(self) -> int:
        """The number of strata that have a single unit."""
        return int((self._sizes == 1).sum()) if self.has_units else 0

    def standard_error(self, values: pd.Series, weights: pd.Series) -> float:
        """Return the error of the weighted mean of some of the survey's respondents.

        It is by Taylor linearisation, with units taken as drawn with replacement.
        """
        mean, sd = weighted_moments(values.to_numpy(), weights.to_numpy())
        if not self.has_units:
            return float(sd * np.sqrt(DESIGN_EFFECT / len(values)))
        scores = weights * (values - mean) / weights.sum()
        totals = np.bincount(self._units[values.index], scores, self.units)
        centres = np.bincount(self._strata, totals)[self._strata] / self._sizes
        # A lone unit is set against the whole sample's mean score, 0, which errs on the wide side.
        is_lone = self._sizes == 1
        factors = self._sizes / np.maximum(self._sizes - 1, 1)
        return float(np.sqrt((factors * (totals - centres * ~is_lone) ** 2).sum()))


@dataclass(frozen=True)
class Tabulation:
    """Each table's `age` is a label such as 20-24 or 80+."""

    prevalence: pd.DataFrame
    #: The mean and sd of each of `ANSWERS`, in each survey.
    means: pd.DataFrame
    #: The weighted `share` who gave each `value`, in each row of `means`.
    answers: pd.DataFrame
    #: As `means`, for the recent surveys together.
    exposure: pd.DataFrame


def tabulate(people: pd.DataFrame, notes: Notes) -> Tabulation:
    """Tabulate respondents, and add to `notes` what was assumed or left out."""
    _note_design(people, notes)
    prevalence: list[Row] = []
    means: list[Row] = []
    answers, exposure = [], []
    for (location, year), survey in people.groupby(["location", "year"]):
        design, keys = Design(survey), {"location": location, "year": year}
        rows = [keys | row for row in _prevalence(survey, design)]
        _check_enough(survey, design, rows, f"{location} in {year}")
        prevalence += rows
        for measure in filter(survey.__contains__, ANSWERS):
            for band, cell in _cells(survey, measure, ANSWERS[measure]):
                means.append(keys | band | _mean(cell, measure, design))
                answers.append(_shares(cell, measure).assign(**keys, **band, measure=measure))
    for location, own in people.groupby("location"):
        exposure += [{"location": location} | row for row in _recent_exposure(own)]
    found = {row["measure"] for row in means}
    for measure in (name for name in ANSWERS if name in people and name not in found):
        notes.warn(
            "too-few-answers",
            "{measure} is left out, having under {fewest} answers in each sex.",
            measure=measure,
            fewest=FEWEST,
        )
    summary = ["measure", "mean", "mean_se", "sd", "sample_size"]
    table = pd.DataFrame(prevalence)
    if (table["is_joined"]).any():
        notes.note(
            "age-groups-joined",
            "Age groups with under {fewest} respondents are joined to a neighbour.",
            fewest=FEWEST,
        )
    shares = table.filter(["current", "former", "current_se", "former_se", "sample_size"])
    frequencies = pd.concat(answers, ignore_index=True) if answers else pd.DataFrame()
    return Tabulation(
        table[[*_KEYS, *shares]],
        pd.DataFrame(means, columns=[*_KEYS, *summary]),
        frequencies.reindex(columns=[*_KEYS, "measure", "value", "share"]),
        pd.DataFrame(exposure, columns=["location", "sex", "age", *summary]),
    )


def _prevalence(survey: pd.DataFrame, design: Design) -> Iterator[Row]:
    for band, cell in _cells(survey, "current", FIRST_SMOKING_AGE):
        row = band | {"sample_size": len(cell)}
        # The model has no former smokers under 20.
        has_former = "former" in cell and cell["age_end"].max() > FIRST_FORMER_AGE
        for status in ("current", "former") if has_former else ("current",):
            values = cell[status].fillna(0)
            row[status] = np.average(values, weights=cell["weight"])
            row[f"{status}_se"] = design.standard_error(values, cell["weight"])
        yield row


def _mean(cell: pd.DataFrame, measure: str, design: Design) -> Row:
    mean, sd = weighted_moments(cell[measure].to_numpy(), cell["weight"].to_numpy())
    error = design.standard_error(cell[measure], cell["weight"])
    return {"measure": measure, "mean": mean, "mean_se": error, "sd": sd, "sample_size": len(cell)}


def _shares(cell: pd.DataFrame, measure: str) -> pd.DataFrame:
    totals = cell["weight"].groupby(cell[measure].round(4).rename("value")).sum()
    return (totals / totals.sum()).rename("share").reset_index()


def _recent_exposure(people: pd.DataFrame) -> Iterator[Row]:
    for measure in filter(people.__contains__, MEASURES):
        last = people.loc[people[measure].notna(), "year"].max()
        recent = people[people["year"].between(last - RECENT_YEARS + 1, last)]
        if len(recent):
            design = Design(recent)
            for band, cell in _cells(recent, measure, ANSWERS[measure]):
                yield band | _mean(cell, measure, design)


def _usable(people: pd.DataFrame) -> pd.Series:
    return people["sex"].notna() & people["age"].notna() & (people["weight"] > 0)


def _cells(people: pd.DataFrame, column: str, first_age: int) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Give each sex and age band, with those in it who answered `column`."""
    is_asked = _usable(people) & people["current"].notna() & (people["age_end"] > first_age)
    if not is_asked.any():
        return
    asked = people[is_asked]
    natural = _edges(asked)
    for sex in SEXES:
        own = asked[(asked["sex"] == sex) & asked[column].notna()]
        edges = _joined(natural, own["age"])
        for start, end in pairwise(edges):
            is_joined = any(start < edge < end for edge in natural)
            band = {"sex": sex, "age": band_label(start, end), "is_joined": is_joined}
            yield band, own[(own["age"] >= start) & (own["age"] < end)]


def _edges(people: pd.DataFrame) -> list[float]:
    """Return five-year edges, except where they would cut through an age that was recorded."""
    start, end = people[["age", "age_end"]].drop_duplicates().to_numpy().T
    cuts = np.union1d(AGES, start[np.isfinite(end) & (end - start > 1)])
    last = end.max() if end.max() <= AGES[-1] else np.inf
    inside = (cut for cut in cuts if start.min() < cut < last)
    return [start.min(), *(cut for cut in inside if not ((start < cut) & (cut < end)).any()), last]


def _joined(edges: list[float], ages: pd.Series) -> list[float]:
    """Return the edges that leave `FEWEST` in each band, or none if there are too few in all."""
    if len(ages) < FEWEST:
        return []
    below = np.searchsorted(np.sort(ages), edges)
    # Groups at either end that have nobody were not surveyed, and belong to no band.
    first, last = np.flatnonzero(below == 0)[-1], np.flatnonzero(below == len(ages))[0]
    kept = [first]
    for rank in range(first + 1, last):
        if below[rank] - below[kept[-1]] >= FEWEST and len(ages) - below[rank] >= FEWEST:
            kept.append(rank)
    return [edges[rank] for rank in (*kept, last)]


def _check_enough(survey: pd.DataFrame, design: Design, rows: list[Row], which: str) -> None:
    if design.has_units and design.units < 2:
        raise InputError(f"All of {which} is in one sampling unit. Check 'psu' in the mapping.")
    known = survey[_usable(survey) & survey["current"].notna()]
    for sex in sorted(set(known["sex"])) or ["known"]:
        if not any(row["sex"] == sex for row in rows):
            raise InputError(
                f"Too little data: {which} has under {FEWEST} {sex} respondents aged "
                f"{FIRST_SMOKING_AGE} or more with a sex, a weight and a smoking status. Add "
                "respondents, or remove these."
            )


def _note_design(people: pd.DataFrame, notes: Notes) -> None:
    if lost := int((people["current"].notna() & ~_usable(people)).sum()):
        notes.note(
            "respondents-left-out",
            "Left out for want of a sex, an age or a weight above 0: {count:,}.",
            count=lost,
        )
    if (people["weight"] == 1).all():
        notes.note("no-weights", "There are no weights, so every respondent counts the same.")
    if "psu" not in people:
        notes.note(
            "no-sampling-units",
            "There are no sampling units, so a design effect of {design_effect} is used.",
            design_effect=DESIGN_EFFECT,
        )
    elif lone := sum(Design(one).lone_units for _, one in people.groupby(["location", "year"])):
        notes.note(
            "lone-sampling-units",
            "Strata with a single sampling unit ({count}) are set against the whole sample, which "
            "errs towards wider intervals.",
            count=lone,
        )

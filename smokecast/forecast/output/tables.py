"""Estimates laid out as tidy tables, and the small tables of places, the past and milestones."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from smokecast.datasets.model import Dataset
from smokecast.datasets.own_surveys import as_cited, relative_population
from smokecast.domain.age_and_sex import AGES, BOTH, FIRST_ADULT_AGE, SEXES, standard_weights
from smokecast.domain.causes import OTHER_CAUSES
from smokecast.forecast.execution.location import DetailRows, Past
from smokecast.forecast.execution.regions import totals
from smokecast.forecast.measures.breakdowns import BY_CAUSE
from smokecast.forecast.measures.budget import BUDGET, RISK
from smokecast.forecast.measures.catalogue import RESULTS_TABLES, find_measure
from smokecast.forecast.measures.illness import ILLNESS_BY_CAUSE
from smokecast.forecast.measures.intervals import Estimates
from smokecast.forecast.output.saved import REFERENCE
from smokecast.forecast.plan import Plan
from smokecast.support.arrays import Flags, Floats, Ints

_SEXES = (*SEXES, BOTH)
_DIGITS = 10
_POWERS_OF_TEN = 10.0 ** np.arange(_DIGITS + 12)
_BOUNDS = "mean", "lower", "upper"
#: A table is put together as plain arrays, since each step in pandas takes about a millisecond.
Columns = dict[str, Any]
#: The prevalence under which a country counts as smoke-free.
ENDGAME = 0.05
_MILESTONES = {"year_under_5_percent": "mean", "earliest": "lower", "latest": "upper"}


class Tables:
    """Lays out a run's rows by scenario, place (largest first) and sex."""

    def __init__(self, plan: Plan) -> None:
        dataset, self._model = plan.dataset, plan.model
        sums = totals(plan)
        scenarios = [REFERENCE, *(scenario.name for scenario in plan.scenarios)]
        self._places = {place: i for i, place in enumerate([*sums, *plan.locations])}
        names = [total.name for total in sums.values()]
        names += [dataset.locations[place].name for place in plan.locations]
        self._name_codes, names = pd.factorize(np.array(names, object))
        labels = {
            "scenario": scenarios,
            "location": self._places,
            "location_name": names,
            "sex": _SEXES,
        }
        self._types = {column: _category(tuple(values)) for column, values in labels.items()}
        nonfatal = [curve.cause for curve in dataset.nonfatal_curves]
        self._causes = {
            BY_CAUSE.name: [*dataset.causes, OTHER_CAUSES],
            ILLNESS_BY_CAUSE.name: [*dataset.causes, *nonfatal, OTHER_CAUSES],
        }

    def estimates(self, table: str, estimates: Iterable[Estimates], *more: str) -> pd.DataFrame:
        """Return one of `RESULTS_TABLES`, with the measures of any `more` that have its key."""
        parts = self._sorted((table, *more), estimates)
        values = _significant(_rows(part.values for part in parts))
        keys, kept = self._keys(table, parts, values[:, 0])
        return pd.DataFrame(keys | dict(zip(_BOUNDS, values[kept].T, strict=True)), copy=False)

    def draws(self, table: str, estimates: Iterable[Estimates]) -> pd.DataFrame:
        """Return the rows of a yearly table, with a column for each draw."""
        parts = self._sorted((table,), estimates)
        values = _rows(part.draws for part in parts if part.draws is not None)
        columns = [f"draw_{draw}" for draw in range(values.shape[1])]
        keys, kept = self._keys(table, parts, values[:, 0])
        numbers = pd.DataFrame(values[kept], columns=columns, copy=False)
        return pd.concat([pd.DataFrame(keys), numbers], axis=1)

    def budget(self, estimates: Iterable[Estimates]) -> pd.DataFrame:
        """Return budget.csv. Where budgets overlap, the reference has a year's row once."""
        rows = {
            (*self._codes(part.scenario, part.location, part.sex), period, measure): values
            for part in self._sorted((BUDGET,), estimates)
            for period, own in zip(part.periods, part.values.swapaxes(0, 1), strict=True)
            for measure, values in zip(part.measures, own, strict=True)
        }
        *codes, periods, measures = zip(*rows, strict=True)
        names = tuple(dict.fromkeys(measures))
        columns = self._labels(np.transpose(codes)) | _periods(periods)
        columns["measure"] = _labelled(np.array([*map(names.index, measures)]), _category(names))
        values = _significant(np.array([*rows.values()]))
        return pd.DataFrame(columns | dict(zip(_BOUNDS, values.T, strict=True)), copy=False)

    def revenue_risk(self, estimates: Iterable[Estimates]) -> pd.DataFrame:
        """Return revenue_risk.csv, with one row for each scenario and place that has a budget."""
        parts = self._sorted((RISK,), estimates)
        codes = np.array([self._codes(p.scenario, p.location, p.sex) for p in parts])
        columns = self._labels(codes) | _periods([part.periods[0] for part in parts])
        values = np.transpose([part.values for part in parts])
        return pd.DataFrame(columns | dict(zip(parts[0].measures, values, strict=True)), copy=False)

    def detail(self, table: str, detail: Iterable[DetailRows]) -> pd.DataFrame:
        """Return `cohorts` or `pafs`."""
        parts = {self._codes(*part[1:4]): part[4] for part in detail if part[0] == table}
        codes = sorted(parts)
        labels = self._labels(np.repeat(codes, [len(parts[key]) for key in codes], axis=0))
        rows = pd.concat([parts[key] for key in codes], ignore_index=True)
        return pd.concat([pd.DataFrame(labels).drop(columns="location_name"), rows], axis=1)

    def _codes(self, scenario: int, location: str, sex: str) -> tuple[int, int, int]:
        return scenario, self._places[location], _SEXES.index(sex)

    def _sorted(self, tables: Sequence[str], estimates: Iterable[Estimates]) -> list[Estimates]:
        mine = (part for part in estimates if part.table in tables)
        return sorted(mine, key=lambda part: self._codes(part.scenario, part.location, part.sex))

    def _labels(self, codes: Ints) -> Columns:
        scenario, place, sex = codes.T
        columns = zip(
            self._types.items(), (scenario, place, self._name_codes[place], sex), strict=True
        )
        return {name: _labelled(column, kind) for (name, kind), column in columns}

    def _keys(self, table: str, parts: Sequence[Estimates], means: Floats) -> tuple[Columns, Flags]:
        """Return the key columns, and which rows they keep: a measure with no value has none."""
        measures = tuple(dict.fromkeys(name for part in parts for name in part.measures))
        n_keys = parts[0].values.shape[1]
        layouts = {
            names: np.array(np.meshgrid([measures.index(name) for name in names], range(n_keys)))
            for names in {part.measures for part in parts}
        }
        measure, key = np.concatenate([layouts[p.measures].reshape(2, -1) for p in parts], axis=1)
        has_gaps = np.array([bool(one and one.has_gaps) for one in map(find_measure, measures)])
        kept = ~(has_gaps[measure] & np.isnan(means))
        codes = np.array([self._codes(p.scenario, p.location, p.sex) for p in parts], np.int32)
        part = np.repeat(np.arange(len(parts)), [part.values[..., 0].size for part in parts])
        keys, key = self._labels(codes[part[kept]]), key[kept]
        last_year, by = self._model.last_year, RESULTS_TABLES[table].key
        keys["year"] = (
            key + last_year - n_keys + 1 if by == "year" else np.full(len(key), last_year)
        )
        if by == "cause":
            keys["cause"] = _labelled(key, _category(tuple(self._causes[table])))
        if by == "age":
            keys["age"] = AGES[key]
        keys["measure"] = _labelled(measure[kept], _category(measures))
        return keys, kept


@lru_cache(maxsize=64)
def _category(labels: tuple[str, ...]) -> pd.CategoricalDtype:
    """Making one takes longer than filling a small table's column."""
    return pd.CategoricalDtype(list(labels))


def _labelled(codes: Ints, kind: pd.CategoricalDtype) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, dtype=kind, validate=False)


def _periods(periods: Sequence[tuple[int, int]]) -> Columns:
    return dict(zip(("first_year", "last_year"), np.transpose(periods), strict=True))


def _rows(arrays: Iterable[Floats]) -> Floats:
    """Stack `[measure, key, column]` arrays into rows, with measures running fastest."""
    return np.concatenate([array.swapaxes(0, 1).reshape(-1, array.shape[2]) for array in arrays])


def _significant(values: Floats) -> Floats:
    """Round to ten digits: more than the engine has, and half the size in a CSV file."""
    magnitude = np.floor(np.log10(np.maximum(abs(values), 1e-12)))
    scale = _POWERS_OF_TEN[np.fmax(_DIGITS - 1 - magnitude, 0).astype(int)]
    return np.round(values * scale) / scale + 0.0


def locations_table(plan: Plan) -> pd.DataFrame:
    """Return each place's kind and region, and which of its inputs are not its own."""
    locations = [plan.dataset.locations[location] for location in plan.locations]
    regions = {location.region for location in locations}
    super_regions = {location.super_region for location in locations}
    kinds = dict.fromkeys(regions, "region") | dict.fromkeys(super_regions, "super_region")
    kinds |= {group.id: "group" for group in plan.groups}
    rows = [
        (place, total.name, kinds.get(place, "global"), "", "", "")
        for place, total in totals(plan).items()
    ]
    rows += [
        (p.id, p.name, "location", p.region or "", p.super_region or "", "; ".join(p.estimated))
        for p in locations
    ]
    columns = ["location", "location_name", "kind", "region", "super_region", "estimated"]
    return pd.DataFrame(rows, columns=columns)


def surveys_table(plan: Plan) -> pd.DataFrame:
    """Return the user's own surveys of the locations that are run, and the cited ones."""
    dataset = plan.dataset
    surveys = [(own.location, as_cited(own)) for own in dataset.own_surveys]
    surveys += [(id_, survey) for id_ in plan.locations for survey in dataset.surveys.get(id_, ())]
    names = {id_: dataset.locations[id_].name for id_ in plan.locations}
    rows = [
        (id_, names[id_], s.sex, s.year, s.ages, s.definition, s.prevalence, s.name)
        for id_, s in surveys
        if id_ in names
    ]
    columns = ["location", "location_name", "sex", "year", "ages", "definition", "prevalence"]
    return pd.DataFrame(rows, columns=[*columns, "survey"])


def history_table(plan: Plan, past: Past) -> pd.DataFrame:
    """Return prevalence up to the base year: age-standardised, and crude.

    The first weights sexes and locations by the base year's population, the second by that year's.
    """
    dataset, weights = plan.dataset, standard_weights(FIRST_ADULT_AGE)
    places = {place: total.members for place, total in totals(plan).items()}
    adults = {key: _adults(dataset, key, *past[key]) for key in past}
    rows = []
    for place, members in (places | {place: (place,) for place in plan.locations}).items():
        for label, sexes in (*((sex, (sex,)) for sex in SEXES), (BOTH, SEXES)):
            keys = [(member, sex) for member in members for sex in sexes]
            if not all(key in past for key in keys):
                continue
            parts = [(past[key][0], past[key][1] + 1e-9) for key in keys]
            n_years = min(current.shape[1] for current, _ in parts)
            smokers = np.sum([current[:, -n_years:] * people for current, people in parts], axis=0)
            prevalence = weights @ (smokers / sum(people for _, people in parts))
            crude = np.divide(*np.sum([adults[key][:, -n_years:] for key in keys], axis=0))
            years = range(dataset.base_year - n_years + 1, dataset.base_year + 1)
            shares = zip(years, prevalence.round(7), crude.round(7), strict=True)
            rows += [(place, label, *row) for row in shares]
    return pd.DataFrame(rows, columns=["location", "sex", "year", "prevalence", "crude_prevalence"])


def _adults(dataset: Dataset, key: tuple[str, str], current: Floats, people: Floats) -> Floats:
    """Return `[(smokers, everyone), year]` up to the base year."""
    years = np.arange(1 - current.shape[1], 1) + dataset.base_year
    people = (people + 1e-9) * relative_population(dataset, key, years)
    return np.array([current * people, people])[:, AGES >= FIRST_ADULT_AGE].sum(axis=1)


def milestones_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the first year with prevalence under 5%: of the mean, and of its two bounds."""
    rows = np.flatnonzero(summary["measure"].array == "prevalence")
    years = np.unique(summary["year"].to_numpy()[rows])  # which each series has, in order
    first = rows[:: len(years)]
    table = {
        key: summary[key].array[first] for key in ("scenario", "location", "location_name", "sex")
    }
    for name, bound in _MILESTONES.items():
        is_under = summary[bound].to_numpy()[rows].reshape(-1, len(years)) < ENDGAME
        table[name] = pd.arrays.IntegerArray(years[is_under.argmax(axis=1)], ~is_under.any(axis=1))
    return pd.DataFrame(table, copy=False)

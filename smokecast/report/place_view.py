"""One place's results, as the arrays that figures and sentences are made from."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import SEXES
from smokecast.forecast.measures.budget import BUDGET, CHANCE, RISK
from smokecast.forecast.output.headline import today
from smokecast.report.run_view import BOUNDS, SEX_NAMES, RunView
from smokecast.support.arrays import Floats

#: Of a run's unrelated places, this many get figures unasked.
MOST_SUBJECTS = 3
_YEARLY = "summary", "illness", "money", "secondhand"
#: What `end` and `difference` call the change in excise, summed over a budget.
BUDGET_CHANGE = "budget_excise_revenue_change"


class BudgetTotal(NamedTuple):
    """What a scenario does to the excise over its budget, in the money of each year."""

    first_year: int
    last_year: int
    #: The mean and its bounds.
    change: list[float]
    chance_of_loss: float

    @property
    def years(self) -> str:
        return "–".join(dict.fromkeys(map(str, self[:2])))


class PlaceView:
    """What a forecast says of one place."""

    def __init__(self, run: RunView, place: str) -> None:
        self.run, self.place = run, place
        self.name, self.sex = run.names[place], run.sexes[place]
        self.who = SEX_NAMES[self.sex]
        self.sexes = SEXES if self.sex == "both" else (self.sex,)
        self.years = np.arange(run.base_year, run.last_year + 1)
        self.countries = run.countries(place)
        #: The year of its latest evidence on smoking, or else the base year.
        self.today = today(run.forecast.info, self.countries)
        self._columns: dict[tuple[str, str], np.ndarray] = {}
        self._series: dict[Any, Floats] = {}
        for table in filter(run.forecast.tables.__contains__, _YEARLY):
            self._series |= _series(run.forecast.tables[table], place)

    def rows(self, table: str) -> pd.DataFrame:
        """Return this place's rows of a table, in order of age or year."""
        rows = self.run.forecast.tables[table]
        rows = rows[rows["location"] == self.place]
        return rows.sort_values("age" if "age" in rows else "year", kind="stable")

    def cells(self, table: str, *columns: str) -> Iterator[tuple[Any, ...]]:
        """Return this place's rows of a table as plain tuples, for which a slider waits less."""
        here = self._column(table, "location") == self.place
        return zip(*(self._column(table, name)[here].tolist() for name in columns), strict=True)

    def _column(self, table: str, name: str) -> np.ndarray:
        if (table, name) not in self._columns:
            self._columns[table, name] = np.asarray(self.run.forecast.tables[table][name].array)
        return self._columns[table, name]

    def yearly(self, measure: str, scenario: str, sex: str | None = None) -> Floats:
        """Return `[year, (mean, lower, upper)]`."""
        return self._series[measure, scenario, sex or self.sex][:, 1:]

    def has(self, measure: str) -> bool:
        """Return whether every scenario has a measure in every year."""
        found = (self._series.get((measure, each, self.sex), ()) for each in self.run.scenarios)
        return all(len(series) == len(self.years) for series in found)

    def at(self, measure: str, scenario: str, year: int) -> list[float] | None:
        """Return one year's mean, lower bound and upper bound, if the results have them."""
        series = self._series.get((measure, scenario, self.sex), np.empty((0, 4)))
        found = series[(series[:, 0] == year) & ~np.isnan(series).any(axis=1), 1:]
        return found[0].tolist() if len(found) else None

    def end(self, measure: str, scenario: str) -> list[float] | None:
        """Return what a scenario has brought by the end, if the results have it."""
        if measure == BUDGET_CHANGE:
            return self.budgets[scenario].change if scenario in self.budgets else None
        return self.at(measure, scenario, self.run.last_year)

    def difference(self, measure: str, scenario: str) -> list[float] | None:
        """Return `end` less the first scenario's, within draws, if the results have it."""
        found = self._differences.get((measure, scenario, self.sex))
        return None if found is None else found[0, 1:].tolist()

    def parts(self, scenario: str) -> list[dict[str, Any]]:
        """Return the policies or targets of a scenario that apply here, as run.json holds them."""
        keys = self.run.keys(scenario)
        found = keys.get("policies") or keys.get("target", [])
        parts = [found] if isinstance(found, dict) else found
        return [part for part in parts if self.covered(scenario, part)]

    def covered(self, scenario: str, part: Mapping[str, Any]) -> list[str]:
        """Return this place's locations in which a scenario's policy or target applies."""
        limits = [set(k["locations"]) for k in (self.run.keys(scenario), part) if "locations" in k]
        return [id_ for id_ in self.countries if all(id_ in limit for limit in limits)]

    def last(self, measure: str, scenario: str, sex: str | None = None) -> Floats:
        """Return the last year's mean, lower bound and upper bound."""
        return self.yearly(measure, scenario, sex)[-1]

    def breakdown(self, key: str, measure: str, scenario: str) -> pd.DataFrame:
        """Return a measure's mean and bounds by `cause` or `age`."""
        rows = self._breakdowns[key]
        rows = rows[(rows["measure"] == measure) & (rows["scenario"] == scenario)]
        return rows[BOUNDS].set_axis(rows[key].tolist())

    @cached_property
    def gains(self) -> dict[str, float]:
        """Each scenario's YLLs averted by the last year, largest first."""
        gains = {s: self.last("cumulative_ylls_averted", s)[0] for s in self.run.scenarios}
        return dict(sorted(gains.items(), key=lambda item: -item[1]))

    def strongest(self, most: int) -> list[str]:
        """Return the scenarios that change most, for better or worse, in the run's order."""
        chosen = sorted(self.gains, key=lambda scenario: -abs(self.gains[scenario]))[:most]
        return [scenario for scenario in self.run.scenarios if scenario in chosen]

    @cached_property
    def budgets(self) -> dict[str, BudgetTotal]:
        """The totals of the scenarios that have a budget, in the run's order."""
        tables = self.run.forecast.tables
        if BUDGET not in tables or RISK not in tables:
            return {}
        keys = "scenario", "first_year", "last_year"
        values = {row[:4]: list(row[4:]) for row in self.cells(BUDGET, *keys, "measure", *BOUNDS)}
        return {
            scenario: BudgetTotal(first, last, change, chance)
            for scenario, first, last, chance in self.cells(RISK, *keys, CHANCE)
            if (change := values.get((scenario, first, last, "excise_revenue_change")))
        }

    @cached_property
    def surveys(self) -> pd.DataFrame:
        """Its rows of surveys.csv. `is_comparable` marks those of current smoking nationwide."""
        if "surveys" not in self.run.forecast.tables:
            return pd.DataFrame(columns=["sex", "year", "prevalence", "survey", "is_comparable"])
        rows = self.rows("surveys").astype({"definition": str, "survey": str})
        is_current = rows["definition"].str.fullmatch("current .*smoking")
        return rows.assign(is_comparable=is_current & ~rows["survey"].str.endswith("not national"))

    @cached_property
    def _differences(self) -> dict[Any, Floats]:
        table = self.run.forecast.tables.get("differences")
        return {} if table is None else _series(table, self.place)

    @cached_property
    def _breakdowns(self) -> dict[str, pd.DataFrame]:
        tables = {key: self.rows(f"by_{key}") for key in ("cause", "age")}
        return {key: rows[rows["sex"] == self.sex] for key, rows in tables.items()}


def _series(table: pd.DataFrame, place: str) -> dict[Any, Floats]:
    """Return a place's `[year, (year, mean, lower, upper)]` by measure, scenario and sex.

    NumPy is several times as fast at this as `groupby`, which the live page would wait for.
    """
    rows = np.flatnonzero(table["location"].array == place)
    columns = (table[key].array for key in ("measure", "scenario", "sex"))
    labels = [
        each if isinstance(each, pd.Categorical) else pd.Categorical(each) for each in columns
    ]
    codes = np.array([label.codes[rows] for label in labels])
    values = np.column_stack([table[key].to_numpy(float)[rows] for key in ("year", *BOUNDS)])
    order = np.lexsort([values[:, 0], *codes])
    starts = np.flatnonzero(np.diff(codes[:, order], prepend=-1).any(axis=0))
    names = (np.asarray(label.categories) for label in labels)
    keys = zip(*map(np.take, names, codes[:, order[starts]]), strict=True)
    values, spans = values[order], pairwise([*starts.tolist(), len(rows)])
    return {key: values[first:end] for key, (first, end) in zip(keys, spans, strict=True)}


def subjects(run: RunView, place: str | None) -> list[PlaceView]:
    """Return the places to tell of: the one asked for, or else the run's largest."""
    return [PlaceView(run, each) for each in ([place] if place else run.outermost[:MOST_SUBJECTS])]

"""A whole run's saved results: looking at them by place, and what can be trusted of them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smokecast.domain.places.groups import find_group
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places
from smokecast.errors import InputError
from smokecast.files.folders import safe_name
from smokecast.forecast.output.headline import currency_of, members
from smokecast.forecast.output.saved import REFERENCE, Forecast

BOUNDS = ["mean", "lower", "upper"]
#: Gains per head are per this many people, of all ages, in the base year.
PER_HEAD = 1000
SEX_NAMES = {"both": "both sexes", "male": "males", "female": "females"}
_KINDS = "global", "group", "super_region", "region", "location"
_ENOUGH_DRAWS = 100
#: Words for the figures that similar places stood in for. Any other is an MPOWER measure.
STOOD_IN = {"price": "price", "tax": "tax", "packs": "sales", "economy": "the economy"}
MEASURES_STOOD_IN = "measures in force"

#: What the figures need of saved tables.
_KEYS = "scenario", "location", "sex"
_ESTIMATES = *_KEYS, "year", "measure", "mean", "lower", "upper"
_COLUMNS = {
    "locations": ("location", "location_name", "kind", "region", "super_region", "estimated"),
    "history": ("location", "sex", "year", "prevalence"),
    "milestones": (*_KEYS, "year_under_5_percent", "earliest", "latest"),
    "summary": _ESTIMATES,
    "by_cause": (*_ESTIMATES, "cause"),
    "by_age": (*_ESTIMATES, "age"),
}
_STATES = (
    "population",
    "prevalence",
    "life_expectancy",
    "smokers",
    "never_smokers",
    "former_smokers",
)
_TOTALS = "cumulative_ylls_averted", "cumulative_deaths_averted"
_GAINS = *_TOTALS, "ylls_averted", "life_expectancy_gain", "former_smokers_after"


class RunView:
    """A forecast, looked at by place."""

    def __init__(self, forecast: Forecast, is_untouched: bool = False) -> None:
        """`is_untouched` spares the check of tables that no user has had in hand."""
        if not is_untouched:
            _require_whole(forecast)
        self.forecast = forecast
        self.base_year: int = forecast.info["base_year"]
        self.last_year: int = forecast.info["last_year"]
        self.draws: int = forecast.info["draws"]
        self.has_intervals = has_intervals(forecast.tables["summary"])
        self.scenarios: list[str] = [scenario["name"] for scenario in forecast.info["scenarios"]]
        self.has_target = any("target" in scenario for scenario in forecast.info["scenarios"])
        self.has_policies = any("policies" in scenario for scenario in forecast.info["scenarios"])
        self.currency = currency_of(forecast.info)
        #: Crude, as surveys give it. The first release saved only the age-standardised.
        self.is_crude = "crude_prevalence" in forecast.tables["history"]
        self.prevalence = "crude_prevalence" if self.is_crude else "prevalence"
        #: Members by group, as they were when the forecast was run.
        self.groups: dict[str, list[str]] = forecast.info.get("groups", {})
        places = with_borrowed(forecast.tables["locations"], forecast.info)
        order = np.argsort([_KINDS.index(kind) for kind in places["kind"]], kind="stable")
        # A total of places with no sex in common has no results.
        ids = places.index.tolist()
        kept = [row for row in order.tolist() if ids[row] in self.sexes]
        self.places = places if kept == list(range(len(ids))) else places.iloc[kept]
        self._members: dict[str, list[str]] = {}
        self.names: dict[str, str] = self.places["location_name"].to_dict()

    def find(self, text: str) -> str:
        """Return the id of the place that a user names."""
        places = Places(Location(id_, name) for id_, name in self.names.items())
        found = places.find(text) or (text.casefold() == "world" and places.find("Global"))
        if not found and (group := find_group(text)):
            if group.id not in self.names:
                raise InputError(
                    f"These results have no total for {group.id}. A group gets one when a run "
                    f'names it: run the forecast again with --locations "{group.id}".'
                )
            return group.id
        if not found:
            raise InputError(f"These results have no location '{text}'.{places.hint(text)}")
        return found

    def keys(self, scenario: str) -> dict[str, Any]:
        """Return a scenario as it was run."""
        return self.forecast.info["scenarios"][self.scenarios.index(scenario)]

    def slug(self, place: str) -> str:
        """Return a place's part of a file name, which no other place shares."""
        alike = [other for other in self.names if safe_name(other) == safe_name(place)]
        return safe_name(place) + (f"--{alike.index(place) + 1}" if len(alike) > 1 else "")

    def countries(self, place: str | None = None) -> list[str]:
        """Return the locations that make up a place, or the whole run."""
        if place is None:
            return list(self.places.index[self.places["kind"] == "location"])
        if place not in self._members:
            self._members[place] = members(self.forecast.info, self.places, place)
        return list(self._members[place])

    def peers(self, place: str | None) -> list[str]:
        """Return the locations to rank: those inside an aggregate, or a country's neighbours."""
        if place is None or self.places.at[place, "kind"] != "location":
            return self.countries(place)
        rows = self.places.loc[self.countries()]
        neighbours = rows.index[rows["region"] == rows.at[place, "region"]].tolist()
        return neighbours if len(neighbours) > 1 else rows.index.tolist()

    def regions(self, place: str | None) -> list[str]:
        """Return the regions that the run covers whole, of those in a place."""
        names = self.places.loc[self.countries(place), "region"].unique()
        inside = set(self.countries(place))
        return [n for n in names if n in self.names and inside.issuperset(self.countries(n))]

    def around(self, place: str) -> list[str]:
        """Return the run's aggregates and groups that hold a place, largest first."""
        inside = self.places.loc[self.countries(place)]
        shared = [inside[level].unique() for level in ("super_region", "region")]
        world = self.places.index[self.places["kind"] == "global"]
        groups = [group for group, members in self.groups.items() if {*inside.index} <= {*members}]
        names = [*world, *groups, *(names[0] for names in shared if len(names) == 1)]
        return [name for name in dict.fromkeys(names) if name in self.names and name != place]

    @cached_property
    def interval_limits(self) -> list[str]:
        """How the intervals understate the uncertainty."""
        return interval_limits(self.forecast.tables["summary"], self.draws)

    @cached_property
    def outermost(self) -> list[str]:
        """The places that lie inside no other, most populous first."""
        found: list[str] = []
        covered: set[str] = set()
        for place in self.names:  # listed largest first
            if place not in covered and not covered.issuperset(inside := self.countries(place)):
                found.append(place)
                covered.update(inside)
        return sorted(found, key=lambda place: -self.population[place])

    @cached_property
    def sexes(self) -> dict[str, str]:
        """The sex that stands for each place: `both`, unless it has only one."""
        rows = self.forecast.tables["milestones"]
        pairs = list(zip(np.asarray(rows["location"]), np.asarray(rows["sex"]), strict=True))
        return dict(pairs) | {place: sex for place, sex in pairs if sex == "both"}

    def label(self, place: str) -> str:
        """Return a place's name, with its sex where the run's places differ in that."""
        sex = self.sexes[place]
        differs = sex != "both" and len(set(self.sexes.values())) > 1
        return f"{self.names[place]} ({SEX_NAMES[sex]})" if differs else self.names[place]

    @cached_property
    def population(self) -> pd.Series:
        """Each place's population in the base year."""
        return self.across("population", REFERENCE, self.base_year)["mean"]

    def across(self, measure: str, scenario: str, year: int | None = None) -> pd.DataFrame:
        """Return a measure's mean and bounds by place, in the last year or else the base year."""
        rows = self._ends
        chosen = (rows["measure"] == measure) & (rows["scenario"] == scenario)
        rows = rows[chosen & (rows["year"] == (year or self.last_year))]
        return rows[BOUNDS].set_axis(rows["location"].astype(str))

    def per_head(self, scenario: str) -> pd.DataFrame:
        """Return YLLs averted by the last year, per `PER_HEAD` people in the base year."""
        totals = self.across("cumulative_ylls_averted", scenario)
        return totals.div(self.population[totals.index] / PER_HEAD, axis=0)

    def of_own_sex(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Keep the rows of the sex that stands for each place."""
        one_sex = [place for place, sex in self.sexes.items() if sex != "both"]
        return rows[(rows["sex"].array == "both") | rows["location"].array.isin(one_sex)]

    @cached_property
    def _ends(self) -> pd.DataFrame:
        rows = self.forecast.tables["summary"]
        return self.of_own_sex(rows[np.isin(rows["year"], [self.base_year, self.last_year])])


def _require_whole(forecast: Forecast) -> None:
    """Refuse tables that lack columns or rows: people filter a CSV file and save it again."""
    tables, info = forecast.tables, forecast.info
    for name, columns in _COLUMNS.items():
        _require(name, name in tables and all(column in tables[name] for column in columns))
    strata = len(tables["summary"][["location", "sex"]].drop_duplicates())
    scenarios, years = len(info["scenarios"]), info["last_year"] - info["base_year"] + 1
    for measures, count in ((_STATES, scenarios + 1), (_GAINS, scenarios)):
        _require("summary", _has(tables["summary"], measures, count * strata * years))
    if "crude_prevalence" in tables["history"]:  # the first release had none
        rows = (scenarios + 1) * strata * years
        _require("summary", _has(tables["summary"], ("crude_prevalence",), rows))
    listed = len(tables["milestones"])
    _require("summary", listed <= (scenarios + 1) * strata)
    _require("milestones", listed == (scenarios + 1) * strata)
    places = set(tables["summary"]["location"].unique())
    _require("locations", places <= set(tables["locations"]["location"]))
    _require("history", places <= set(tables["history"]["location"].unique()))
    for key in ("cause", "age"):
        table = tables[f"by_{key}"]
        _require(f"by_{key}", _has(table, _TOTALS, scenarios * strata * table[key].nunique()))


def _has(table: pd.DataFrame, measures: tuple[str, ...], rows: int) -> bool:
    has_numbers = np.isfinite(table["mean"] + table["lower"] + table["upper"])
    counts = table["measure"][has_numbers].value_counts()
    return all(counts.get(measure) == rows for measure in measures)


def _require(table: str, is_whole: bool) -> None:
    if not is_whole:
        raise InputError(
            f"{table}.csv lacks rows, columns or numbers that a run writes, so figures from it "
            "would be wrong. Restore the table as smokecast wrote it, or run the forecast again "
            "into a new folder."
        )


def with_borrowed(locations: pd.DataFrame, info: Mapping[str, Any]) -> pd.DataFrame:
    """Return locations.csv by id, with every input that is not a place's own under `estimated`.

    The table itself lists those of smoking and deaths, and run.json those of price and policy.
    """
    # As plain lists, since the live page waits for each step in pandas.
    columns = {name: list(map(str, cells.tolist())) for name, cells in locations.items()}
    ids, stood_in = columns.pop("location"), info["dataset"].get("stood_in", {})

    def borrowed(place: str, estimated: str) -> str:
        more = (STOOD_IN.get(name, MEASURES_STOOD_IN) for name in stood_in.get(place, ()))
        return "; ".join(filter(None, [estimated, *dict.fromkeys(more)]))

    columns["estimated"] = list(map(borrowed, ids, columns["estimated"]))
    return pd.DataFrame(columns, pd.Index(ids, object, name="location"), dtype=object)


def has_intervals(rows: pd.DataFrame) -> bool:
    """Return whether any row's draws differ. A dataset without bounds gives the same in each."""
    return bool(_differ(rows).any())


def interval_limits(rows: pd.DataFrame, draws: int) -> list[str]:
    """Return the ways in which the intervals of a run with draws understate the uncertainty."""
    if not draws:
        return []
    if draws == 1:
        return ["These figures are one random draw, not a central estimate, and have no intervals."]
    if not has_intervals(rows):
        return [
            "The inputs come with no uncertainty, so all draws are alike and there are no "
            "intervals. That does not make the figures certain."
        ]
    found = []
    if not _differ(rows)[rows["scenario"].array == REFERENCE].any():
        found.append(
            "The dataset comes with no uncertainty, so the intervals cover only the effects of "
            "the policies."
        )
    if draws < _ENOUGH_DRAWS:
        found.append(f"With only {draws} draws, the intervals are rough and tend to be too narrow.")
    return found


def _differ(rows: pd.DataFrame) -> np.ndarray:
    return np.less(rows["lower"].to_numpy(), rows["upper"].to_numpy())

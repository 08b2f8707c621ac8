"""headline.csv: the main results, with one row for each scenario and place."""

from collections.abc import Mapping, Sequence
from math import nan
from typing import Any

import pandas as pd

from smokecast.domain.age_and_sex import BOTH
from smokecast.domain.money import Currency
from smokecast.forecast.measures.budget import BREAK_EVEN, BUDGET, CHANCE, RISK
from smokecast.forecast.measures.catalogue import HEADLINE_MEASURES
from smokecast.forecast.output.saved import REFERENCE

#: What the reference says of today.
_TODAY = "crude_prevalence", "attributable_deaths", "smokers"
_YEARS = "first_tax_year", "budget_first_year", "budget_last_year"
_BUDGET = (
    *_YEARS[1:],
    *(f"budget_excise_revenue_change{bound}" for bound in ("", "_lower", "_upper")),
    CHANCE,
    BREAK_EVEN,
)
_ROUGHER = "Illness and money are rougher than deaths: quote two digits at most."
_KEYS = "scenario", "location", "sex", "year", "measure"
_MOVE_PRICE = "tax", "price"


def today(info: Mapping[str, Any], locations: Sequence[str]) -> int:
    """Return the year that stands for today: that of the locations' latest evidence on smoking.

    It is the year that readers can check, and owes nothing to the clock.
    """
    evidence = info["dataset"].get("latest_evidence", {})
    latest = max([info["base_year"], *(evidence[id_] for id_ in locations if id_ in evidence)])
    return int(min(latest, info["last_year"]))


def first_tax_year(scenario: Mapping[str, Any]) -> int | None:
    """Return the year in which a scenario's first change of tax or price is in full, if any."""
    years = [
        policy["start"] + max(policy.get("phase_in", 1), 1) - 1
        for policy in scenario.get("policies", ())
        if policy["type"] in _MOVE_PRICE or "tax" in policy.get("measures", ())
    ]
    return min((year for year in years if year <= scenario["end_year"]), default=None)


def other_risks_ratio(info: Mapping[str, Any], location: str) -> float | None:
    """Return a location's deaths from smoking under the other set of risks, over the run's."""
    by_set = dict(info.get("deaths_by_risks", {}).get(location, {}))
    own = by_set.pop(info.get("risks"), 0)
    return sum(by_set.values()) / own if own > 0 else None


def currency_of(info: Mapping[str, Any]) -> Currency:
    """Return the money that a run's results are in."""
    money = info.get("money")
    return Currency(money["currency"], money["year"]) if money else Currency()


def members(info: Mapping[str, Any], places: pd.DataFrame, place: str) -> list[str]:
    """Return the locations that make up a place. `places` is locations.csv, indexed by id."""
    kind = places.at[place, "kind"]
    if kind not in ("global", "super_region", "region"):
        return list(info.get("groups", {}).get(place, [place]))
    is_inside = (places["region"] == place) | (places["super_region"] == place) | (kind == "global")
    return list(places.index[is_inside & (places["kind"] == "location")])


def headline_table(info: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the table. A measure that no place has gets no columns."""
    places = tables["locations"].astype(str).set_index("location")
    todays = {place: today(info, members(info, places, place)) for place in places.index}
    tax_years = {scenario["name"]: first_tax_year(scenario) for scenario in info["scenarios"]}
    last, budgets = info["last_year"], budget_figures(tables)
    values = _values(tables, {last, *todays.values(), *filter(None, tax_years.values())})
    # Both sexes come last, and stand for every place that has both.
    sexes = {place: sex for _, place, sex, _, _ in sorted(values, key=lambda key: key[2] == BOTH)}

    def row(scenario: str, place: str) -> dict[str, Any]:
        def cells(name: str, measure: str, of: str, year: int | None) -> dict[str, float]:
            found = values.get((of, place, sexes[place], year, measure), (nan, nan, nan))
            return dict(zip((name, f"{name}_lower", f"{name}_upper"), found, strict=True))

        own: dict[str, Any] = {"scenario": scenario, "location": place}
        own |= {"location_name": places.at[place, "location_name"], "sex": sexes[place]}
        own["today"] = todays[place]
        for name in _TODAY:
            own |= cells(f"{name}_today", name, REFERENCE, todays[place])
        ratio = other_risks_ratio(info, place) or nan
        own["attributable_deaths_today_other_risks"] = own["attributable_deaths_today"] * ratio
        own["year"] = last
        own |= cells("reference_crude_prevalence", "crude_prevalence", REFERENCE, last)
        for name in HEADLINE_MEASURES:
            own |= cells(name, name, scenario, last)
        own["first_tax_year"] = year = tax_years[scenario] if "money" in tables else None
        own |= cells("first_tax_revenue_change", "tax_revenue_change", scenario, year)
        own |= budgets.get((scenario, place), dict.fromkeys(_BUDGET))
        own["currency"] = currency_of(info).label if "money" in tables else None
        own["estimated"] = places.at[place, "estimated"]
        return own | {"note": _ROUGHER if "illness" in tables or "money" in tables else None}

    rows = [row(name, place) for name in tax_years for place in places.index if place in sexes]
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    return table.astype({name: "Int64" for name in _YEARS if name in table})


def budget_figures(tables: Mapping[str, pd.DataFrame]) -> dict[tuple[str, str], dict[str, Any]]:
    """Return the headline's cells on the excise over the budget, by scenario and place."""
    if BUDGET not in tables or RISK not in tables:
        return {}
    keys, rows = ["scenario", "location", "first_year", "last_year"], tables[BUDGET]
    rows = rows[rows["measure"] == "excise_revenue_change"]
    rows = tables[RISK].merge(rows, on=keys)[[*keys, "mean", "lower", "upper", CHANCE, BREAK_EVEN]]
    return {
        (scenario, place): dict(zip(_BUDGET, cells, strict=True))
        for scenario, place, *cells in rows.itertuples(index=False)
    }


def _values(tables: Mapping[str, pd.DataFrame], years: set[int]) -> dict[Any, list[float]]:
    """Return the mean and bounds in some years, by scenario, place, sex, year and measure."""
    values: dict[Any, list[float]] = {}
    for name in ("summary", "illness", "money"):
        if (rows := tables.get(name)) is not None:
            rows = rows[
                rows["measure"].isin([*_TODAY, *HEADLINE_MEASURES]) & rows["year"].isin(years)
            ]
            keys = zip(*(rows[key].tolist() for key in _KEYS), strict=True)
            values |= zip(keys, rows[["mean", "lower", "upper"]].to_numpy().tolist(), strict=True)
    return values

"""by_income.csv, by_elasticity_ratio.csv, and what run.json says of them."""

from collections.abc import Iterator
from dataclasses import replace
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from smokecast.domain.income_groups import BY_ELASTICITY_RATIO, BY_INCOME, ELASTICITY_RATIOS, GROUPS
from smokecast.forecast.by_income.groups import TAX, TAX_SHARE, Case, Shares, share_out
from smokecast.forecast.measures.intervals import mean_and_bounds
from smokecast.forecast.output.headline import first_tax_year
from smokecast.forecast.output.saved import REFERENCE, Forecast
from smokecast.forecast.plan import Plan

_LABELS = "scenario", "location", "location_name", "sex", "measure"
#: Enough for the smallest share of income.
_DECIMALS = 8


def by_income(plan: Plan) -> Forecast:
    """Return the tables and the part of run.json, which are empty unless a scenario asks."""
    if (request := plan.by_income) is None:
        return Forecast({}, {})
    place, cases = plan.dataset.locations[request.location], list(_cases(plan))
    strata = [plan.dataset.strata[place.id, sex] for sex in place.sexes]
    lean = replace(plan.model, detail=False, last_year_only=True, households={}, curves_by_set={})
    found = share_out(lean, strata, request, cases)
    chosen, compared, unscaled = [_rows(plan, REFERENCE, found.reference)], [], {}
    for case, shares, before in zip(cases, found.cases, found.unscaled, strict=True):
        rows = _rows(plan, case.scenario.name, shares, case.tax_year)
        if (
            case.scenario.by_income
            and case.scenario.by_income.elasticity_ratio == case.elasticity_ratio
        ):
            chosen.append(rows)
            unscaled[case.scenario.name] = None if isnan(before) else round(before, 4)
        if case.tax_year:
            compared.append(rows.copy())
            compared[-1].insert(1, "elasticity_ratio", case.elasticity_ratio)
    tables = {BY_INCOME: chosen, BY_ELASTICITY_RATIO: compared}
    info = {
        "gradients": {sex: request.basis(sex) for sex in place.sexes},
        "typical_income_shares": bool(request.built_in and request.built_in.shares_are_typical),
        "groups_over_nation": unscaled,
    }
    return Forecast({BY_INCOME: info}, {name: _joined(t) for name, t in tables.items() if t})


def _cases(plan: Plan) -> Iterator[Case]:
    """Yield each scenario at its own ratio and, if it moves the price, at the two compared."""
    for scenario in plan.scenarios:
        if scenario.by_income is not None:
            year = first_tax_year(scenario.model_dump(mode="json", exclude_none=True))
            ratios = {scenario.by_income.elasticity_ratio, *(ELASTICITY_RATIOS if year else ())}
            yield from (Case(scenario, ratio, year) for ratio in sorted(ratios))


def _rows(plan: Plan, scenario: str, shares: Shares, tax_year: int | None = None) -> pd.DataFrame:
    place = plan.dataset.locations[plan.locations[0]]
    rows: list[tuple[Any, ...]] = []
    for (sex, measure), draws in shares.items():
        year = tax_year if measure in (TAX, TAX_SHARE) else plan.model.last_year
        values = mean_and_bounds(np.array(draws, float)).round(_DECIMALS) + 0.0
        keys = scenario, place.id, place.name, sex, year
        rows += [(*keys, group, measure, *row) for group, row in zip(GROUPS, values, strict=True)]
    columns = [*_LABELS[:-1], "year", "group", "measure", "mean", "lower", "upper"]
    return pd.DataFrame(rows, columns=columns)


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True)
    return table.astype({name: pd.CategoricalDtype(table[name].unique()) for name in _LABELS})

"""Notes on results that are right, and look wrong."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import BOTH, FIRST_RISK_AGE
from smokecast.files.workbook import WORKBOOK
from smokecast.forecast.output.saved import is_parquet
from smokecast.forecast.plan import Plan
from smokecast.scenarios.schema import Scenario
from smokecast.scenarios.targets import Target
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, Note, note, routine, warning

#: The last row of Excel and of LibreOffice Calc. The header takes one.
SPREADSHEET_ROWS = 1_048_576
#: A difference in prevalence that can show when it is rounded.
_VISIBLE = 0.0005


def explanations(plan: Plan, tables: Mapping[str, pd.DataFrame]) -> list[Note]:
    """Return what a reader of these tables would otherwise have to ask."""
    summary = tables["summary"]
    on_results = *_on_no_gain(plan, summary), *_on_slow_targets(plan, summary)
    on_money = [_on_budget(plan), *_on_unlike_budgets(plan)] if "budget" in tables else []
    return [*_on_length(tables), *on_results, *_on_protection(tables["by_cause"]), *on_money]


def _on_budget(plan: Plan) -> Note:
    currency, last = plan.model.currency, max(last for _, last in plan.model.budgets)
    return note(
        "budget-money",
        "The budget is in {name} of each year, and is not discounted. Prices are taken to be "
        "{rise:.0%} higher in {last} than in {year}: for other inflation, give 'inflation' under "
        "'today'. Other money is at {year} prices, and its totals are discounted to {base_year}.",
        name=currency.name,
        rise=float(currency.inflation.index(last, currency.year)) - 1,
        last=last,
        year=currency.year,
        base_year=plan.model.base_year,
    )


def _on_unlike_budgets(plan: Plan) -> Iterator[Note]:
    """By default a later tax has a later budget, in whose money the same gain looks larger."""
    budgets = plan.model.budgets
    if len(budgets) > 1:
        yield warning(
            "budgets-differ",
            "the scenarios' excise is added up over different years ({budgets}), so their totals "
            "cannot be compared. Give each the same key, such as 'budget: {first}-{last}'.",
            budgets=[f"{first}-{last}" for first, last in budgets],
            first=min(first for first, _ in budgets),
            last=max(last for _, last in budgets),
        )


def _on_length(tables: Mapping[str, pd.DataFrame]) -> Iterator[Note]:
    long = [
        f"{name}.csv ({len(table):,} rows)"
        for name, table in tables.items()
        if len(table) >= SPREADSHEET_ROWS and not is_parquet(name, table)
    ]
    if long:
        yield warning(
            "too-long-for-spreadsheet",
            "a spreadsheet ends at row {rows:,}, so it would cut off {tables}, and saving it "
            "there would lose the rest. Open headline.csv or {workbook} instead, or run fewer "
            "scenarios or locations at a time.",
            rows=SPREADSHEET_ROWS,
            tables=long,
            workbook=WORKBOOK,
        )


def _on_no_gain(plan: Plan, summary: pd.DataFrame) -> Iterator[Note]:
    in_last_year = summary["year"].to_numpy() == plan.model.last_year

    def by_scenario(measure: str, n_scenarios: int) -> Floats:
        chosen = in_last_year & (summary["measure"].array == measure)
        return summary["mean"].to_numpy()[chosen].reshape(n_scenarios, -1)

    reference, *smokers = by_scenario("smokers", len(plan.scenarios) + 1)
    gains = by_scenario("cumulative_ylls_averted", len(plan.scenarios))
    for scenario, own, gain in zip(plan.scenarios, smokers, gains, strict=True):
        if abs(gain).max() < 0.5 and (abs(own - reference) > 1e-4 * reference).any():
            yield _too_soon(scenario, plan.model.last_year)


def _too_soon(scenario: Scenario, last_year: int) -> Note:
    births = [getattr(policy, "born_from", None) or 0 for policy in scenario.policies or ()]
    year = min(births, default=0) + FIRST_RISK_AGE
    if year > last_year:
        return note(
            "cohort-too-young",
            "'{scenario}' changes smoking, but saves no lives by {last_year}, the last year: "
            "smoking causes deaths only from age {age}. The first cohort that it covers reaches "
            "{age} in {year}. Set a later end_year, up to 2100, to see the gains.",
            audience=READER,
            scenario=scenario.name,
            last_year=last_year,
            age=FIRST_RISK_AGE,
            year=year,
        )
    return note(
        "gains-come-later",
        "'{scenario}' changes smoking, but saves no lives by {last_year}, the last year: smoking "
        "causes deaths only from age {age}. People who do not start smoking, or who quit, gain "
        "only years later. Set a later end_year, up to 2100, to see the gains.",
        audience=READER,
        scenario=scenario.name,
        last_year=last_year,
        age=FIRST_RISK_AGE,
    )


def _on_slow_targets(plan: Plan, summary: pd.DataFrame) -> Iterator[Note]:
    """A target replaces the reference's quitting, so a mild one can fall behind it."""
    if not any(scenario.target for scenario in plan.scenarios):
        return
    year = plan.model.last_year
    rows = summary[(summary["year"] == year) & (summary["measure"] == "crude_prevalence")]
    reference, *shares = rows["mean"].to_numpy().reshape(len(plan.scenarios) + 1, -1)
    places = rows.iloc[: len(reference)]
    # Both sexes, unless a place has only one.
    with_both = places.loc[places["sex"] == BOTH, "location"]
    is_whole = ((places["sex"] == BOTH) | ~places["location"].isin(with_both)).to_numpy()
    for scenario, own in zip(plan.scenarios, shares, strict=True):
        names = places["location_name"][is_whole & (own > reference + _VISIBLE)].tolist()
        if scenario.target and names:
            targets = [scenario.target] if isinstance(scenario.target, Target) else scenario.target
            stops_early = any(each.after == "hold" and each.year < year for each in targets)
            yield note(
                "more-smoking",
                "'{scenario}' leaves more smoking in {year} than no new policy does, in "
                "{places}. A target replaces the usual quitting{ending}. The gains ignore the "
                "excess. Try a stronger target{remedy}.",
                audience=READER,
                scenario=scenario.name,
                year=year,
                places=names,
                ending=", and by default ends it in its year" * stops_early,
                remedy=" or 'after: continue'" * stops_early,
            )


def _on_protection(by_cause: pd.DataFrame) -> Iterator[Note]:
    """Only a cause that is negative in sum is protective: a tiny place's can dip by chance."""
    chosen, labels = by_cause["measure"].array == "attributable_deaths", by_cause["cause"].array
    sums = np.bincount(labels.codes[chosen], by_cause["mean"].to_numpy()[chosen])
    if causes := list(labels.categories[sums < 0]):
        yield routine(
            "protective-causes",
            "Attributable deaths from {causes:and} are negative in by_cause.csv, because studies "
            "find a lower risk in smokers. The totals are net of this.",
            causes=causes,
        )

"""A whole run: from a plan to its tables."""

import platform
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from smokecast.datasets.risk_sets import both_sets
from smokecast.forecast.by_income.tables import by_income
from smokecast.forecast.execution.location import BatchResult
from smokecast.forecast.execution.stream import Progress, batch_size, stream_batches
from smokecast.forecast.execution.workers import Workers
from smokecast.forecast.measures.budget import BUDGET, RISK
from smokecast.forecast.measures.catalogue import RESULTS_TABLES
from smokecast.forecast.output.differences import differences_table
from smokecast.forecast.output.result_notes import explanations
from smokecast.forecast.output.saved import DRAWS_TABLES, FORMAT, Forecast
from smokecast.forecast.output.tables import (
    Tables,
    history_table,
    locations_table,
    milestones_table,
    surveys_table,
)
from smokecast.forecast.plan import Plan
from smokecast.support.notes import recorded
from smokecast.support.processes import count_cores
from smokecast.version import __version__

#: For so few, threads would be slower at laying out the tables.
_FEW_LOCATIONS = 20


def run_plan(plan: Plan, workers: Workers, progress: Progress | None = None) -> Forecast:
    """Run the reference and every scenario."""
    # Not a part of planning, since it loads SciPy, and helpers cannot start until a plan is made.
    plan = replace(plan, model=replace(plan.model, curves_by_set=both_sets(plan.dataset)))
    layout, result = Tables(plan), _run_batches(plan, workers, progress)
    found = dict.fromkeys(part.table for part in result.estimates)
    names = [name for name in found if name in RESULTS_TABLES]
    tables = _laid_out(layout, names, result, on_threads=len(plan.locations) > _FEW_LOCATIONS)
    if RISK in found:
        tables[BUDGET] = layout.budget(result.estimates)
        tables[RISK] = layout.revenue_risk(result.estimates)
    if plan.model.compares:
        tables["differences"] = differences_table(layout, result.estimates, plan.model)
    tables["milestones"] = milestones_table(tables["summary"])
    tables["history"] = history_table(plan, result.past)
    tables["locations"] = locations_table(plan)
    if len(surveys := surveys_table(plan)):
        tables["surveys"] = surveys
    for name in sorted({name for name, *_ in result.detail}):
        tables[name] = layout.detail(name, result.detail)
    for name in filter(DRAWS_TABLES.__contains__, names) if plan.model.keep_draws else ():
        tables[DRAWS_TABLES[name]] = layout.draws(name, result.estimates)
    fifths = by_income(plan)
    tables |= fifths.tables
    notes = [*explanations(plan, tables), *plan.notes]
    info = describe(plan) | fifths.info | recorded(notes) | {"tables": ["headline", *tables]}
    if result.by_risks:
        info["deaths_by_risks"] = {id_: result.by_risks[id_] for id_ in plan.locations}
    return Forecast(info, tables)


def _laid_out(
    layout: Tables, names: list[str], result: BatchResult, on_threads: bool
) -> dict[str, Any]:
    with ThreadPoolExecutor(count_cores()) as threads:
        for_each = threads.map if on_threads else map
        tables = for_each(partial(layout.estimates, estimates=result.estimates), names)
        return dict(zip(names, tables, strict=True))


def _run_batches(plan: Plan, workers: Workers, progress: Progress | None) -> BatchResult:
    """Return all results, numbered by the plan's scenarios and with the reference once."""
    size = batch_size(plan.model)
    starts = range(0, len(plan.scenarios), size)
    batches = [plan.scenarios[start : start + size] for start in starts]
    whole = BatchResult()
    for start, result in zip(starts, stream_batches(plan, batches, workers, progress), strict=True):
        whole.past, whole.by_risks = result.past, result.by_risks
        whole.estimates += [
            part._replace(scenario=start + part.scenario)
            for part in result.estimates
            if part.scenario or not start
        ]
        whole.detail += [
            (name, start + scenario, location, sex, rows)
            for name, scenario, location, sex, rows in result.detail
            if scenario or not start
        ]
    return whole


def describe(plan: Plan) -> dict[str, Any]:
    """Return what run.json says of a plan: enough to run it again."""
    dataset, model = plan.dataset, plan.model
    return {
        "format": FORMAT,
        "versions": {"smokecast": __version__, "python": platform.python_version(), **_libraries()},
        "seed": int(model.sampler.seed),
        "draws": int(model.sampler.draws),
        "risks": dataset.risks,
        "base_year": model.base_year,
        "last_year": model.last_year,
        "money": {
            "currency": model.currency.code,
            "year": model.currency.year,
            "per_dollar": model.currency.per_dollar,
        },
        "locations": list(plan.locations),
        "groups": {group.id: list(group.members) for group in plan.groups},
        "scenarios": [s.model_dump(mode="json", exclude_none=True) for s in plan.scenarios],
        "dataset": {
            "name": dataset.name,
            "edition": dataset.edition,
            "hash": dataset.hash,
            "latest_evidence": {
                id_: year for id_, year in dataset.latest_evidence.items() if id_ in plan.locations
            },
            "stood_in": {id_: names for id_ in plan.locations if (names := _stood_in(plan, id_))},
            "high_income": [id_ for id_ in plan.locations if model.status_quos[id_].high_income],
            "sources": [asdict(source) for source in dataset.sources],
        },
        **recorded(plan.notes),
    }


@cache
def _libraries() -> dict[str, str]:
    return {name: version(name) for name in ("numpy", "numba", "scipy", "pandas")}


def _stood_in(plan: Plan, location: str) -> list[str]:
    """Return the figures on price, policy and the economy that similar places stood in for."""
    is_typical = location in plan.dataset.typical_economies
    return [*plan.model.status_quos[location].stood_in, *["economy"] * is_typical]

"""Running a grid, and the tables that it shares with a search for a goal."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from smokecast.forecast.execution.location import BatchResult
from smokecast.forecast.execution.regions import outermost
from smokecast.forecast.execution.stream import Progress
from smokecast.forecast.execution.workers import Workers
from smokecast.forecast.measures.catalogue import YEARLY_MEASURES
from smokecast.forecast.output.saved import REFERENCE, Forecast
from smokecast.forecast.output.tables import Tables, locations_table
from smokecast.forecast.plan import Plan, make_plan
from smokecast.forecast.run import describe
from smokecast.support.sampling import Sampler
from smokecast.sweeps.base_scenario import Setting
from smokecast.sweeps.checkpoints import Piece, Runner, Store, split
from smokecast.sweeps.measures import NEEDS
from smokecast.sweeps.request import Request
from smokecast.sweeps.values import Value

Notify = Callable[[str], None]


class GridSweep:
    """Every combination of a sweep's values, checked and ready to run."""

    def __init__(self, request: Request, sampler: Sampler) -> None:
        self._request = request
        self._settings = request.sweep.settings()
        self._plan = make_plan(
            [request.sweep.base.scenario(setting) for setting in self._settings],
            request.dataset,
            request.locations,
            sampler,
            sweep=True,
            detail=request.detail,
            last_year_only=True,
        )
        self._batches = split(self._plan)

    def size(self) -> str:
        """Return the size of the job, in words."""
        sweep = self._request.sweep
        factors = " x ".join(str(len(values)) for values in sweep.axes.values())
        shape = f" ({factors})" if len(sweep.axes) > 1 else ""
        return (
            f"{sweep.name}: {counted(len(self._settings), 'scenario')}{shape}, "
            f"{extent(self._plan)}, in {counted(len(self._batches), 'piece')}."
        )

    def run(
        self, store: Store, workers: Workers, progress: Progress | None, notify: Notify
    ) -> Forecast:
        runner = Runner(store, workers, lay_out, None, notify)
        pieces = runner.run(self._plan, self._batches, progress)
        return assemble(self._request, self._plan, self._settings, pieces)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def extent(plan: Plan) -> str:
    """Return a plan's places, draws and years, in words."""
    places, draws = counted(len(plan.locations), "location"), plan.model.sampler.draws
    return f"{places}, {counted(draws, 'draw')}, to {plan.model.last_year}"


def lay_out(plan: Plan, result: BatchResult) -> Piece:
    """Return a batch's rows for the last year, and any detail."""
    tables = Tables(plan)
    rows = tables.estimates(
        "summary", result.estimates, *(t.name for t in YEARLY_MEASURES.values())
    )
    rows = rows[rows["year"] == plan.model.last_year].drop(columns=["location_name", "year"])
    detail = sorted({name for name, *_ in result.detail})
    return {"sweep": rows} | {name: tables.detail(name, result.detail) for name in detail}


def assemble(
    request: Request, plan: Plan, settings: Sequence[Setting], pieces: Sequence[Piece]
) -> Forecast:
    """Return the tables and run.json of a sweep. `settings` are those of the plan's scenarios."""
    names = [REFERENCE, *(scenario.name for scenario in plan.scenarios)]
    tables = {name: _stack([piece[name] for piece in pieces], names) for name in pieces[0]}
    table, keys = tables["sweep"], list(settings[0])
    scenario = table["scenario"].cat.codes.to_numpy().astype(np.int32)
    for position, key in enumerate(keys, 1):
        column = key_column([setting[key] for setting in settings])
        # The reference comes first, and has no value.
        table.insert(position, key, column.take(scenario - 1, allow_fill=True))
    tables["locations"] = locations_table(plan)
    outer = outermost(plan.dataset, plan.locations, plan.groups)
    sweep: dict[str, Any] = {
        "name": request.sweep.name,
        "description": request.sweep.description,
        "rank_by": request.sweep.rank_by,
        "values": {key: list(dict.fromkeys(s[key].label for s in settings)) for key in keys},
        "places": list(dict.fromkeys([*outer, *(group.id for group in plan.groups)])),
    }
    if not table["location"][table["measure"] == request.sweep.rank_by].isin(sweep["places"]).any():
        words = f"these scenarios and places have no {request.sweep.rank_by}. {NEEDS}"
        raise request.sweep.base.sweep.error(("rank_by",), words)
    notes = request.sweep.base.sweep.cut_notes("name", "description")
    plan = replace(plan, notes=(*notes, *plan.notes))
    return Forecast(describe(plan) | {"sweep": sweep, "tables": list(tables)}, tables)


def key_column(values: Sequence[Value]) -> Any:
    """Return values as a pandas array: whole numbers, real numbers, or else their labels."""
    numbers = [value.number for value in values]
    if None in numbers:
        labels = [value.label for value in values]
        return pd.Categorical(labels, categories=list(dict.fromkeys(labels)))
    if all(isinstance(number, int) and abs(number) < 2**63 for number in numbers):
        return pd.array(numbers, dtype="Int64")
    return pd.Series(numbers, dtype=float).array


def _stack(parts: Sequence[pd.DataFrame], scenarios: Sequence[str]) -> pd.DataFrame:
    """Join pieces in the order of `scenarios`, with the reference once. Labels stay compact."""
    parts = [parts[0], *(part[part["scenario"] != REFERENCE] for part in parts[1:])]
    columns = {}
    for name, kind in parts[0].dtypes.items():
        cells = [part[name] for part in parts]
        is_label = isinstance(kind, pd.CategoricalDtype)
        columns[name] = union_categoricals(cells) if is_label else pd.concat(cells).array
    columns["scenario"] = columns["scenario"].set_categories(scenarios)
    table = pd.DataFrame(columns, copy=False)
    if table["scenario"].is_monotonic_increasing:
        return table
    return table.sort_values("scenario", kind="stable", ignore_index=True)

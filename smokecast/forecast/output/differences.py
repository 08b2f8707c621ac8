"""differences.csv: each scenario's main results less the first's.

Scenarios share their draws, so a difference is far surer than their own intervals suggest.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from smokecast.forecast.measures.intervals import COMPARED, Estimates, mean_and_bounds
from smokecast.forecast.model import Model
from smokecast.forecast.output.tables import Tables


def differences_table(layout: Tables, estimates: Sequence[Estimates], model: Model) -> pd.DataFrame:
    """Return the table, with the columns of summary.csv. A budget's total has its last year."""
    table = layout.estimates("summary", _differences(estimates))
    if model.budgets:
        table.loc[table["measure"].str.startswith("budget_"), "year"] = model.budgets[0][1]
    return table


def _differences(estimates: Sequence[Estimates]) -> Iterator[Estimates]:
    parts = [part for part in estimates if part.table == COMPARED]
    first = {
        (part.location, name): draws
        for part in parts
        if part.scenario == 1
        for name, draws in zip(part.measures, part.values, strict=True)
    }
    for part in parts:
        found = {
            name: draws - first[part.location, name]
            for name, draws in zip(part.measures, part.values, strict=True)
            if (part.location, name) in first
        }
        if part.scenario > 1 and found:
            values = mean_and_bounds(np.array(list(found.values())))
            yield part._replace(table="summary", measures=tuple(found), values=values)

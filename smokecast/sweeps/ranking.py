"""A sweep's scenarios, in order of the measure that it ranks by."""

import pandas as pd

from smokecast.domain.age_and_sex import BOTH
from smokecast.forecast.output.saved import Forecast
from smokecast.sweeps.measures import GAIN, measure_named

_VALUES = ["mean", "lower", "upper"]


def ranked_by(sweep: Forecast) -> str:
    return str(sweep.info["sweep"]["rank_by"])


def rows_for(table: pd.DataFrame, place: str, measure: str) -> pd.DataFrame:
    """Return a row for each scenario in one place, for both sexes or the only one that it has.

    A scenario that lacks the measure, as one without a cost lacks a cost per DALY, has NaN.
    """
    rows = table[table["location"] == place]
    rows = rows[rows["sex"] == BOTH] if (rows["sex"] == BOTH).any() else rows
    every, found = (rows[rows["measure"] == name].copy() for name in (GAIN, measure))
    every[_VALUES] = found.set_index("scenario")[_VALUES].reindex(every["scenario"]).to_numpy()
    return every if measure == GAIN else every.assign(measure=measure)


def rank(sweep: Forecast) -> pd.DataFrame:
    """Return the measure in each outermost place, the best first. Equal values share a rank."""
    table, measure = sweep.tables["sweep"], ranked_by(sweep)
    table = table[table["measure"].isin([GAIN, measure])]
    rising = measure_named(measure).less_is_better
    ranked = []
    for place in sweep.info["sweep"]["places"]:
        rows = rows_for(table, place, measure).sort_values("mean", ascending=rising, kind="stable")
        ranks = rows["mean"].rank(method="min", ascending=rising, na_option="bottom")
        rows.insert(0, "rank", ranks.astype(int))
        ranked.append(rows)
    return pd.concat(ranked, ignore_index=True)

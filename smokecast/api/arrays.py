"""Tidy tables as labelled arrays."""

import numpy as np
import pandas as pd
import xarray as xr

_DIMENSIONS = ("scenario", "location", "sex", "year", "cause", "age")
_RATE = "share a year"
#: For measures that their name does not give away as deaths or YLLs.
_UNITS = {
    "prevalence": "share",
    "sev": "share",
    "yll_rate": "years per 100,000 people",
    "life_expectancy": "years",
    "life_expectancy_gain": "years",
    "initiation_rate": _RATE,
    "quit_rate": _RATE,
}


def labelled(table: pd.DataFrame) -> xr.Dataset:
    """Return a variable for each measure. What the table has no row for is NaN."""
    columns = [name for name in table if name.startswith("draw_")]
    last = {"draw": np.arange(len(columns))}
    if not columns:
        columns = ["mean", "lower", "upper"]
        last = {"statistic": np.array(columns)}
    is_breakdown = "cause" in table or "age" in table  # these have one year only
    dims = [
        name for name in _DIMENSIONS if name in table and (name, is_breakdown) != ("year", True)
    ]
    codes, labels = zip(*(pd.factorize(table[name]) for name in ("measure", *dims)), strict=True)
    values = table[columns].to_numpy()
    grid = np.full((*map(len, labels), len(columns)), np.nan, values.dtype)
    grid[codes] = values
    coords = {name: np.array(list(found)) for name, found in zip(dims, labels[1:], strict=True)}
    names = table.drop_duplicates("location")["location_name"].tolist()
    scalars = {"year": table["year"].iloc[0]} if is_breakdown else {}
    return xr.Dataset(
        {
            measure: ([*dims, *last], array, {"units": _unit(measure)})
            for measure, array in zip(labels[0], grid, strict=True)
        },
        {**coords, **last, **scalars, "location_name": ("location", names)},
    )


def _unit(measure: str) -> str:
    return _UNITS.get(measure, "years" if "ylls" in measure else "people")

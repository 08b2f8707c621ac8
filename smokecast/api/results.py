"""Results, as users hold them."""

from pathlib import Path
from typing import Any

import pandas as pd

from smokecast.errors import InputError
from smokecast.folders import publish
from smokecast.forecast.results import Forecast, read_forecast, write_forecast


class Results:
    """A forecast's tables. Made by `smokecast.run` and `smokecast.load`."""

    def __init__(self, forecast: Forecast) -> None:
        self._forecast = forecast

    @property
    def summary(self) -> pd.DataFrame:
        """Each measure by scenario, location, sex and year."""
        return self._forecast.tables["summary"]

    @property
    def by_cause(self) -> pd.DataFrame:
        """Deaths and YLLs by cause: in the last year, and in total."""
        return self._forecast.tables["by_cause"]

    @property
    def by_age(self) -> pd.DataFrame:
        """Deaths and YLLs by age group: in the last year, and in total."""
        return self._forecast.tables["by_age"]

    @property
    def milestones(self) -> pd.DataFrame:
        """The first year with prevalence under 5%."""
        return self._forecast.tables["milestones"]

    @property
    def history(self) -> pd.DataFrame:
        """Prevalence up to the base year."""
        return self._forecast.tables["history"]

    @property
    def cohorts(self) -> pd.DataFrame:
        """The four smoking groups in each cohort. Needs `detail=True`."""
        return self._optional("cohorts", "detail")

    @property
    def pafs(self) -> pd.DataFrame:
        """PAFs and SEVs by age, year and cause. Needs `detail=True`."""
        return self._optional("pafs", "detail")

    @property
    def draws(self) -> pd.DataFrame:
        """The rows of `summary`, with a column for each draw. Needs `keep_draws=True`."""
        return self._optional("draws", "keep_draws")

    def _optional(self, name: str, option: str) -> pd.DataFrame:
        if name not in self._forecast.tables:
            raise InputError(f"These results have no {name}. Run again with {option}=True.")
        return self._forecast.tables[name]

    @property
    def locations(self) -> pd.DataFrame:
        """The places reported on, and which of their inputs are estimated or borrowed."""
        return self._forecast.tables["locations"]

    @property
    def info(self) -> dict[str, Any]:
        """What run.json holds: versions, seed, draws, the scenarios as run, sources and notes."""
        return self._forecast.info

    def save(self, folder: str | Path, *, report: bool = True) -> Path:
        """Write a results folder, whole or not at all, and return its path."""
        with publish(Path(folder)) as staging:
            write_forecast(self._forecast, staging)
        return Path(folder)


def load(folder: str | Path) -> Results:
    """Read a results folder back."""
    return Results(read_forecast(Path(folder)))

"""One of our figures beside a published one, and the world's run that most of ours come from."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from smokecast.datasets.model import Dataset
from smokecast.datasets.published import PUBLISHED
from smokecast.forecast.execution.stream import Progress
from smokecast.forecast.execution.workers import open_workers
from smokecast.forecast.plan import Plan, make_plan
from smokecast.forecast.run import run_plan
from smokecast.scenarios.loading import SHIPPED, load_scenario
from smokecast.support.sampling import Sampler


class Comparison(NamedTuple):
    """A row of the validation table."""

    source: str
    figure: str
    ours: float
    published: float
    #: Writes either value as people read it.
    show: Callable[[float], str]


def read_published(name: str) -> pd.DataFrame:
    """Return one of the tables of published figures that ship with the package."""
    own = Path(__file__).parent / "published" / f"{name}.csv"
    # The report shows the forecasting paper's too, so they are kept a layer down.
    return pd.read_csv(own if own.exists() else PUBLISHED / own.name, keep_default_na=False)


def one_place(value: float) -> str:
    return f"{value:.1f}"


GRADUAL, AT_ONCE = "Elimination-2050", "Elimination-2023"
#: Elimination-2050 for women with a target of 0 in place of 5%. It is not a published scenario.
TO_NONE = "Women to 0% by 2050"


def world_plan(dataset: Dataset, sampler: Sampler, with_sensitivity: bool = False) -> Plan:
    """Plan both published scenarios, as shipped, whatever files lie in the working folder."""
    scenarios = [load_scenario(SHIPPED / f"elimination{year}.yaml") for year in (2050, 2023)]
    if with_sensitivity:
        target = {"prevalence": 0, "year": 2050, "sex": "female"}
        scenarios.append(load_scenario({"name": TO_NONE, "target": target}))
    return make_plan(scenarios, dataset, None, sampler)


class WorldRun:
    """A run's means, which are Global unless they say otherwise."""

    def __init__(self, plan: Plan, progress: Progress | None = None) -> None:
        with open_workers() as workers:
            tables = run_plan(plan, workers, progress).tables
        self._yearly = pd.concat([tables[name] for name in ("summary", "illness", "money")])
        summary, by_cause = (
            table.query("location == 'Global'") for table in (self._yearly, tables["by_cause"])
        )
        self._means = summary.set_index(["scenario", "measure", "sex", "year"])["mean"].to_dict()
        #: Both sexes, by scenario, measure and cause.
        self.by_cause = (
            by_cause.query("sex == 'both'").set_index(["scenario", "measure", "cause"])["mean"]
        ).sort_index()

    def mean(self, scenario: str, measure: str, sex: str = "both", year: int = 2050) -> float:
        return self._means[scenario, measure, sex, year]

    def by_location(self, scenario: str, measure: str, year: int) -> dict[str, float]:
        """Return every place's mean for both sexes."""
        rows = self._yearly.query(f"year == {year} and sex == 'both'")
        rows = rows[(rows["scenario"] == scenario) & (rows["measure"] == measure)]
        return dict(zip(rows["location"], rows["mean"], strict=True))

"""A sweep checked against its dataset, before the engine is even imported."""

import math
from collections.abc import Sequence
from dataclasses import replace

from smokecast.datasets.model import Dataset
from smokecast.domain.places.names import Selector
from smokecast.scenarios.schema import Scenario
from smokecast.sweeps.base_scenario import Setting
from smokecast.sweeps.specification import Sweep

#: About how many values a search for a goal tries.
SOLVE_TRIALS = 40


class Request:
    """Makes a sweep's scenarios, resolved against a dataset."""

    def __init__(
        self, sweep: Sweep, dataset: Dataset, locations: str | Sequence[str] | None, detail: bool
    ) -> None:
        self.sweep, self.dataset, self.detail = sweep, dataset, detail
        self._select = Selector(dataset)
        #: As they were typed, since a group that is named gets a total.
        self.locations = locations
        self.first = self._scenario(_first_setting(sweep), "from")
        covered = self.first.locations or dataset.default_locations or dataset.locations
        count = SOLVE_TRIALS if sweep.solve else math.prod(map(len, sweep.axes.values()))
        sweep.check_size(count, len(covered), detail)

    def scenario(self, setting: Setting) -> Scenario:
        # A search's `from` has been checked by now, so a bad value is the fault of its `to`.
        return self._scenario(setting, "to")

    def _scenario(self, setting: Setting, end: str) -> Scenario:
        base = self.sweep.base
        if self.sweep.solve:
            base = replace(base, values_place=("solve", end))
        scenario = base.scenario(setting)
        if self.locations is not None:
            scenario = scenario.model_copy(update={"locations": self._select(self.locations)})
        return scenario.resolve(self.dataset.base_year, self._select)


def _first_setting(sweep: Sweep) -> Setting:
    if sweep.solve:
        return {sweep.solve.key: sweep.solve.steps()[0]}
    return {key: values[0] for key, values in sweep.axes.items()}

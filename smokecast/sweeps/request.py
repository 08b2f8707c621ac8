"""A sweep checked against its dataset, before the engine is even imported."""

import math
from collections.abc import Sequence
from functools import cache

from smokecast.datasets.model import Dataset
from smokecast.datasets.names import select, split_names
from smokecast.errors import InputError
from smokecast.scenarios.schema import Scenario
from smokecast.sweeps.base import Setting
from smokecast.sweeps.files import Sweep

#: About how many values a search for a goal tries.
SOLVE_TRIALS = 40


class Request:
    """Makes a sweep's scenarios, resolved against a dataset."""

    def __init__(
        self, sweep: Sweep, dataset: Dataset, locations: str | Sequence[str] | None, detail: bool
    ) -> None:
        self.sweep, self.dataset, self.detail = sweep, dataset, detail
        # Looking up a name takes far longer than all the rest of a scenario's checks.
        self._select = cache(lambda names: select(dataset, names))
        names = split_names(dataset, locations) if isinstance(locations, str) else locations
        if names is not None and not names:
            raise InputError("No location was named. Name one, as in --locations ESP.")
        self._chosen = None if names is None else select(dataset, names)
        self.first = self.scenario(_first_setting(sweep))
        covered = self.first.locations or dataset.default_locations or dataset.locations
        count = SOLVE_TRIALS if sweep.solve else math.prod(map(len, sweep.axes.values()))
        sweep.check_size(count, len(covered), detail)

    def scenario(self, setting: Setting) -> Scenario:
        scenario = self.sweep.base.scenario(setting)
        if self._chosen:
            scenario = scenario.model_copy(update={"locations": self._chosen})
        return scenario.resolve(self.dataset.base_year, lambda names: self._select(tuple(names)))


def _first_setting(sweep: Sweep) -> Setting:
    if sweep.solve:
        return {sweep.solve.key: sweep.solve.steps()[0]}
    return {key: values[0] for key, values in sweep.axes.items()}

"""The detailed tables: cohort shares and PAFs, as means over draws."""

from collections.abc import Iterator
from copy import copy
from typing import TYPE_CHECKING

import numpy as np

from smokecast.cohorts.axes import AFTER, BEFORE, CURRENT, RISK
from smokecast.cohorts.burden.mean_risks import all_ages
from smokecast.cohorts.paf_and_sev import paf, sevs
from smokecast.cohorts.simd import untiled
from smokecast.domain.age_and_sex import AGES
from smokecast.forecast.interventions.trajectory import Trajectory
from smokecast.forecast.model import Model
from smokecast.forecast.reference.blocks import Reference
from smokecast.support.arrays import Floats

if TYPE_CHECKING:  # it is slow to import, and a helper process needs it for nothing else
    import pandas as pd


class Detail:
    """One scenario's detail in a block of draws. Those of a location and sex add up."""

    def __init__(self, model: Model, reference: Reference, trajectory: Trajectory) -> None:
        self._model = model
        self._cohorts: list[int] = []
        n_years, n_draws = self._model.n_years, reference.n_draws
        excess = uncapped = all_ages(trajectory.risks, n_years)
        if trajectory.risks.nodes.pafs.size:  # only a target has a cap
            without_cap = trajectory.risks._replace(
                nodes=trajectory.risks.nodes._replace(capped=False)
            )
            uncapped = all_ages(without_cap, n_years)
        values: dict[str, Floats] = {
            "paf": paf(untiled(excess, n_draws)),
            "paf_uncapped": paf(untiled(uncapped, n_draws)),
            "sev": untiled(sevs(excess, reference.per_top_excess), n_draws),
        }
        if trajectory.cohorts:
            cohorts = trajectory.cohorts()
            self._cohorts, values["cohorts"] = cohorts.ages, cohorts.shares
        self._sums = {
            name: value.sum(axis=-1, dtype=np.float64) / model.sampler.size
            for name, value in values.items()
        }
        #: The causes of death that smoking affects.
        self._applies = np.flatnonzero(reference.stratum.affected.sum(axis=1))

    def __add__(self, other: "Detail") -> "Detail":
        total = copy(self)
        total._sums = {name: value + other._sums[name] for name, value in self._sums.items()}
        return total

    def tables(self) -> Iterator[tuple[str, "pd.DataFrame"]]:
        """Yield each table's name and rows."""
        import pandas as pd

        years = np.arange(self._model.base_year, self._model.last_year + 1, dtype=np.int16)
        causes = pd.Categorical([curve.cause for curve in self._model.risk_curves])[self._applies]
        pafs = _grid(age=AGES[RISK:].astype(np.int16), year=years, cause=causes)
        for name in ("paf", "paf_uncapped", "sev"):
            values = self._sums[name][..., self._applies]
            pafs[name] = values.astype(np.float32).ravel()
        yield "pafs", pafs
        if self._cohorts:
            shares = self._sums["cohorts"].reshape(-1, 3)
            cohorts = _grid(cohort=self._cohorts, year=years).assign(
                never=np.maximum(1 - shares.sum(axis=1), 0),
                former_before=shares[:, BEFORE],
                former_after=shares[:, AFTER],
                current=shares[:, CURRENT],
            )
            yield "cohorts", cohorts.dropna()


def _grid(**levels: object) -> "pd.DataFrame":
    import pandas as pd

    index = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    return index.to_frame(index=False)

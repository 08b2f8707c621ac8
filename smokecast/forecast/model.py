"""What every location in a run shares. It is small, and travels to a cluster's workers."""

import pickle
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from smokecast.datasets.model import Households, RiskCurve
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.causes import OTHER_CAUSES
from smokecast.domain.money import DOLLARS, Currency
from smokecast.domain.status_quo import StatusQuo
from smokecast.forecast.reference.ensemble import Ensemble
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Sampler

# A run is planned before the engine is loaded, so that its helpers can start meanwhile.
if TYPE_CHECKING:
    from smokecast.cohorts.simd import Draws
    from smokecast.forecast.reference.by_risks import RiskSets
    from smokecast.forecast.reference.smokers import Curves
    from smokecast.forecast.secondhand import Risks

#: The cap searches to this year whatever the run's last, so that results do not depend on it.
CAP_YEAR = 2050


@dataclass(frozen=True)
class Model:
    """The settings of a run, and the inputs that belong to no one location."""

    base_year: int
    last_year: int
    sampler: Sampler
    risk_curves: tuple[RiskCurve, ...]
    top_doses: Mapping[tuple[str, str], Floats]
    ensemble: Ensemble
    nonfatal_curves: tuple[RiskCurve, ...] = ()
    #: Whether to report initiation and quitting, which only a run with a policy works out.
    flows: bool = False
    #: Whether to report cohort shares and PAFs.
    detail: bool = False
    #: Whether to keep each draw of the yearly measures.
    keep_draws: bool = False
    #: Whether to report the yearly measures of the last year and nothing else, as a sweep does.
    last_year_only: bool = False
    #: Whether to report only what the explorer shows: of each sex, nothing but prevalence.
    main_only: bool = False
    #: Whether to keep the draws of the main results, so that scenarios can be compared within them.
    compares: bool = False
    #: The first and last year of each budget that a scenario has, once, in the scenarios' order.
    budgets: tuple[tuple[int, int], ...] = ()
    #: The money that results are in.
    currency: Currency = DOLLARS
    #: Prices and policies today, in that money, by the ids of the run's locations.
    status_quos: Mapping[str, StatusQuo] = field(default_factory=dict)
    #: By the ids of the locations whose deaths from second-hand smoke are to be counted.
    households: Mapping[str, Households] = field(default_factory=dict)
    #: The curves of each set of risks, if today's deaths are to be counted under each.
    curves_by_set: Mapping[str, tuple[RiskCurve, ...]] = field(default_factory=dict)

    @property
    def n_years(self) -> int:
        return self.last_year - self.base_year + 1

    @property
    def horizon(self) -> int:
        """The last year for which risks are needed."""
        return max(self.last_year, CAP_YEAR)

    @property
    def all_curves(self) -> tuple[RiskCurve, ...]:
        """In the order of the engine's risks: the causes that kill, and then those that do not."""
        return self.risk_curves + self.nonfatal_curves

    @cached_property
    def illness_errors(self) -> Floats:
        """Standard normal errors in YLDs: of the disability weights, then `[illness, draw]`."""
        names = ["weights", *(curve.cause for curve in self.all_curves), OTHER_CAUSES]
        return np.array([self.sampler.normal("illness from", name) for name in names])

    @cached_property
    def curves(self) -> dict[str, "Curves"]:
        """By sex. The sexes share their draws and, unless a curve tells them apart, all else."""
        from smokecast.forecast.reference.smokers import Curves

        if not any(curve.log_risk_scales for curve in self.risk_curves):
            return dict.fromkeys(SEXES, Curves(self.all_curves, self.sampler))
        return {
            sex: Curves([curve.of_sex(sex) for curve in self.all_curves], self.sampler)
            for sex in SEXES
        }

    @cached_property
    def top_excess(self) -> dict[str, "Draws"]:
        """RRmax - 1 by sex, `[risk age, cause]`."""
        sexes = {sex for sex, _ in self.top_doses}
        return {sex: self.curves[sex].top_excess(self.top_doses, sex) for sex in sexes}

    @cached_property
    def risk_sets(self) -> "RiskSets":
        from smokecast.forecast.reference.by_risks import RiskSets

        sets = self.curves_by_set.items()
        return RiskSets({name: curves + self.nonfatal_curves for name, curves in sets})

    @cached_property
    def secondhand_risks(self) -> "Risks":
        from smokecast.forecast.secondhand import Risks

        return Risks(self)

    @property
    def settings(self) -> Hashable:
        """All that a reference depends on, beside its stratum and what a dataset's strata share."""
        return (
            self.base_year,
            self.last_year,
            self.sampler,
            self.flows,
            self.detail,
            self.last_year_only,
            bool(self.households),
            bool(self.curves_by_set),
        )

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps({part.name: getattr(self, part.name) for part in fields(self)})

    def __reduce__(self) -> tuple[Callable[[bytes], "Model"], tuple[bytes]]:
        return _unpickle, (self._pickled,)


@lru_cache(maxsize=2)
def _unpickle(pickled: bytes) -> Model:
    """Return the same model for each of a run's tasks, so that its draws are made once."""
    return Model(**pickle.loads(pickled))

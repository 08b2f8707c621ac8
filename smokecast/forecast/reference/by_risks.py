"""One year's deaths from smoking under each set of risks, as point estimates.

Analysts check this figure first, against their country's own count, and the two sets can differ by
half. So a run with one set also works out what the other would give.
"""

from collections.abc import Mapping, Sequence

from smokecast.cohorts.axes import RISK
from smokecast.datasets.model import RiskCurve, Stratum
from smokecast.domain.age_and_sex import SEXES
from smokecast.forecast.reference.smokers import Curves, Smokers
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Sampler


class RiskSets:
    """Sets of curves that differ only in the size of their risks."""

    def __init__(self, curves: Mapping[str, Sequence[RiskCurve]]) -> None:
        central = Sampler(seed=0, draws=0)
        self._curves = {
            sex: {
                name: Curves([curve.of_sex(sex) for curve in each], central)
                for name, each in curves.items()
            }
            for sex in SEXES
        }

    def smokers(self, stratum: Stratum) -> Smokers:
        """Return a stratum's smokers, for a caller that has none at hand."""
        curves, *_ = self._curves[stratum.sex].values()
        return Smokers(curves, stratum.exposure, stratum.affected)

    def attributable(
        self, smokers: Smokers, sex: str, current: Floats, former: Floats, deaths: Floats
    ) -> dict[str, float]:
        """Return deaths from smoking by set, from shares `[age]` and `deaths[cause, age]`."""
        at_risk = deaths[:, RISK:].T
        return {
            name: float((smokers.paf_under(own, current, former)[:, : len(deaths)] * at_risk).sum())
            for name, own in self._curves[sex].items()
        }

    def in_base_year(self, smokers: Smokers, stratum: Stratum, year: int) -> dict[str, float]:
        """Return the same for a stratum's first year, or with its last smoking before that."""
        given = stratum.prevalence
        column = min(year, given.last_year) - given.first_year
        deaths = stratum.mortality.causes[..., 0] * stratum.population[:, 0]
        shares = given.current[:, column], given.former[:, column]
        return self.attributable(smokers, stratum.sex, *shares, deaths)

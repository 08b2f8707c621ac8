"""Risk curves and exposures, brought to the engine's axes."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from smokecast.cohorts.axes import FORMER, N_AGES, N_QUIT_AGES, N_RISK_AGES, RISK
from smokecast.cohorts.burden.mean_risks import MeanRisks, Period, all_ages
from smokecast.cohorts.paf_and_sev import paf
from smokecast.cohorts.risks import DoseWeights, Risks, fill_anchors
from smokecast.cohorts.simd import Draws, empty, tiled, tiles_of, untiled
from smokecast.datasets.exposure import limited_mean, point_weights
from smokecast.datasets.model import YEARS_SINCE_QUIT, YEARS_TO_NO_RISK, Exposure, RiskCurve
from smokecast.domain.age_and_sex import SINGLE_AGES
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95, Sampler

#: Multipliers on dose at which a policy's effect on risk is tabulated.
DOSE_SCALES = np.concatenate([np.linspace(0.0, 1.5, 31), np.linspace(1.75, 5.0, 14)])
_LOWEST_RR = 1e-6
_YEARS_SINCE = np.arange(YEARS_TO_NO_RISK + 1)
_AT_RISK_FROM_30 = np.maximum(np.arange(FORMER, N_AGES), RISK)


class Curves:
    """The risk curves and their draws, which every location shares."""

    def __init__(self, curves: Sequence[RiskCurve], sampler: Sampler) -> None:
        self.curves = curves
        self.points = np.array([len(curve.doses) for curve in curves], dtype=np.int64)
        excess = np.zeros(
            (N_RISK_AGES, len(curves), self.points.max(initial=1), sampler.size), np.float32
        )
        #: Without draws, `[quit age, cause, point]`. Ages under 30 take the risks at 30.
        self.central = np.zeros((N_QUIT_AGES, *excess.shape[1:3]))
        #: `[cause, point]`. A short curve repeats its last.
        self.doses = np.zeros(excess.shape[1:3])
        self.measures = np.array([curve.measure for curve in curves])
        for c, curve in enumerate(curves):
            self.central[:, c, : self.points[c]] = curve.rr[_AT_RISK_FROM_30] - 1
            self.doses[c] = curve.doses.take(range(excess.shape[2]), mode="clip")
            power = 1 + curve.log_risk_sd * sampler.normal("risk curve", curve.cause)
            log_rr = np.log(np.maximum(curve.rr[RISK:], _LOWEST_RR))
            excess[:, c, : self.points[c]] = np.expm1(log_rr[..., None] * power)
        #: `[risk age, cause, point]`
        self.excess = tiled(excess)
        # `[years since quitting, cause]`, long enough for any life.
        left = np.zeros((2 * SINGLE_AGES, len(curves)))
        for c, curve in enumerate(curves):
            left[:YEARS_TO_NO_RISK, c] = curve.excess_left[:YEARS_TO_NO_RISK]
        self.left_after = ((left[:-1] + left[1:]) / 2).astype(np.float32)
        #: `[years since quitting in the base year, years that pass, cause]`
        self.left_later = left[_YEARS_SINCE[:, None] + _YEARS_SINCE[:-1]].astype(np.float32)

    def top_excess(self, top_doses: Mapping[tuple[str, str], Floats], sex: str) -> Draws:
        """Return RRmax - 1, `[risk age, cause]`."""
        top = empty(self.excess, N_RISK_AGES, len(self.curves))
        for c, curve in enumerate(self.curves):
            doses = top_doses[sex, curve.measure][RISK:, None]
            weights = point_weights(np.minimum(doses, curve.doses), curve.doses)
            excess = self.excess["lanes"][:, :, c, : self.points[c]]
            top["lanes"][:, :, c] = np.einsum("ap,tapd->tad", weights, excess)
        return top


class Smokers:
    """How one location and sex smokes, set against the curves."""

    def __init__(self, curves: Curves, exposure: Mapping[str, Exposure], affected: Floats) -> None:
        self.curves = curves
        self.exposure = exposure
        errors = {
            measure: np.exp(Z95 * dose.log_sd * np.array([0.0, -1.0, 1.0]))
            for measure, dose in exposure.items()
        }
        weights = self._weights_at(errors)
        parts = weights[0], *(self._relative_excess(weights)[1:] - 1), affected[:, RISK:].T
        self.doses = DoseWeights(
            curves.points, *(np.ascontiguousarray(p, np.float32) for p in parts)
        )
        self._left_before = _left_before(exposure[YEARS_SINCE_QUIT], curves.left_later)

    def paf_under(self, curves: Curves, current: Floats, former: Floats) -> Floats:
        """Return the base year's PAFs `[risk age, cause]` with no draws, from shares `[age]`.

        `curves` have the same causes and points of dose as these smokers' own.
        """
        at_risk = slice(RISK - FORMER, None)
        excess = np.einsum("qcp,qcp->qc", self.doses.weights, curves.central)[at_risk]
        as_if_current = current[RISK:, None] + former[RISK:, None] * self._left_before[at_risk, 0]
        return paf(excess * self.doses.affected * as_if_current)

    def risks(self, dose_error: Floats, draws: slice) -> Risks:
        """Return the risks in some draws. `dose_error[draw]` is standard normal.

        A draw's dose acts along a broken line through the exact effects at the two ends of its
        95% interval, which spares an integral for each draw.
        """
        curves, error = self.curves, tiled(np.clip(dose_error[draws] / Z95, -1.5, 1.5))
        anchors = empty(error, N_RISK_AGES, N_QUIT_AGES, len(curves.curves))
        fill_anchors(tiles_of(curves.excess, draws), self.doses, error, anchors)
        return Risks(anchors, self._left_before, curves.left_after)

    @cached_property
    def dose_response(self) -> Floats:
        """Excess risk at each of `DOSE_SCALES`, relative to today's: `[scale, quit age, cause]`."""
        scales = np.append(1.0, np.maximum(DOSE_SCALES, 1e-9))
        return self._relative_excess(self._weights_at(dict.fromkeys(self.exposure, scales)))[1:]

    def _weights_at(self, scales: Mapping[str, Floats]) -> Floats:
        """Return the curves' weights `[scale, quit age, cause, point]` with all doses scaled."""
        weights = np.zeros((len(scales[YEARS_SINCE_QUIT]), *self.curves.central.shape))
        for measure in set(self.curves.measures):
            causes, scale = self.curves.measures == measure, scales[measure][:, None]
            doses = self.curves.doses[causes]
            distinct = np.unique(doses)
            means = limited_mean(self.exposure[measure], (distinct / scale).ravel())[FORMER:]
            means = (means.reshape(N_QUIT_AGES, -1, len(distinct)) * scale).swapaxes(0, 1)
            weights[:, :, causes] = point_weights(means[..., distinct.searchsorted(doses)], doses)
        return weights

    def _relative_excess(self, weights: Floats) -> Floats:
        """Return each scale's mean excess risk over the first's, `[scale, quit age, cause]`."""
        excess = np.einsum("sqcp,qcp->sqc", weights, self.curves.central)
        # A curve that crosses 1 can average to nearly no risk, and then has no useful ratio.
        ratio = np.divide(excess, excess[0], out=np.ones_like(excess), where=abs(excess[0]) > 1e-6)
        return np.maximum(ratio, 0)


def _left_before(years_since_quit: Exposure, left_later: Floats) -> Floats:
    """Return `Risks.left_before`."""
    years = _YEARS_SINCE.astype(float)
    weights = point_weights(limited_mean(years_since_quit, years)[FORMER:], years)
    mean_left = np.zeros((N_QUIT_AGES, SINGLE_AGES, left_later.shape[2]), np.float32)
    # Summed in float64: BLAS orders a sum by its threads, and in float32 that shows in results.
    mean_left[:, :YEARS_TO_NO_RISK] = np.tensordot(weights, left_later, 1)
    return mean_left


def reference_paf(
    curves: Sequence[RiskCurve],
    exposure: Mapping[str, Exposure],
    affected: Floats,
    current: Floats,
    former: Floats,
) -> Floats:
    """Return period-space PAFs `[cause, age, year]` from prevalence `[age, year]`."""
    smokers = Smokers(Curves(curves, Sampler(seed=0, draws=0)), exposure, affected)
    return period_paf(smokers, current, former)


def period_paf(smokers: Smokers, current: Floats, former: Floats) -> Floats:
    """Return the same for `smokers` whose curves have no draws, and may be shared by many."""
    shares = (tiled(share[..., None]) for share in (current, former))
    period = Period(smokers.risks(np.zeros(1), slice(0, 1)), *shares)
    excess = untiled(all_ages(MeanRisks(period), current.shape[1]))[..., 0]
    pafs = np.zeros((len(smokers.curves.curves), N_AGES, current.shape[1]))
    pafs[:, RISK:] = paf(excess).transpose(2, 0, 1)
    return pafs

"""Relative risks of smokers and former smokers, and the reference's mean risk."""

import numpy as np
from scipy.special import gammainc, ndtri

from tests.numpy_model.inputs import OLD, Smoking

Z95 = ndtri(0.975)


def curve_weights(exposure, points, scale=1.0):
    """Return `[age, point]` weights that average a broken line over a gamma distribution."""
    mean = np.maximum(exposure.mean, 1e-9)[:, None]
    shape = (mean / np.maximum(exposure.sd[:, None], 1e-4 * mean)) ** 2
    mean = mean * scale
    below = gammainc(shape, points * shape / mean)
    moment = mean * gammainc(shape + 1, points * shape / mean)
    mass = np.diff(below)
    towards_next = (np.diff(moment) - points[:-1] * mass) / np.diff(points)
    weights = np.zeros(below.shape)
    weights[:, :-1] += mass - towards_next
    weights[:, 1:] += towards_next
    weights[:, -1] += 1 - below[:, -1]
    return weights


def dose_response(curve, exposure, scales):
    """Return what multiplying the dose by each of `scales` does to excess risk, `[age, scale]`."""
    excess = curve.rr[np.maximum(np.arange(21), OLD)] - 1
    usual, *scaled = (
        (curve_weights(exposure, curve.doses, max(scale, 1e-9)) * excess).sum(axis=1)
        for scale in (1, *scales)
    )
    ratio = np.divide(scaled, usual, out=np.ones((len(scales), 21)), where=np.abs(usual) > 1e-6)
    return np.maximum(ratio.T, 0)


class Risks:
    """A stratum's risks, all less 1. The age at risk runs from 30; the other ages are all 21."""

    def __init__(self, inputs):
        self.inputs = inputs
        per_cause = [self._cause(c, curve) for c, curve in enumerate(inputs.curves)]
        #: A(c, q, a) - 1, as `[a, q, cause, draw]`.
        self.anchor = np.stack([anchor for anchor, _ in per_cause], axis=2)
        #: RRmax - 1 and a smoker's risk, `[a, cause, draw]`.
        self.top = np.stack([top for _, top in per_cause], axis=1)
        self.smoker = self.anchor[np.arange(14), np.arange(OLD, 21)]
        left = np.pad([curve.excess_left for curve in inputs.curves], ((0, 0), (0, 160)))
        #: The mean of g from s to s + 1 years after quitting, `[s, cause]`.
        self.left_in_year = (left[:, 1:] + left[:, :-1]).T / 2
        weights = curve_weights(inputs.stratum.exposure["years_since_quit"], np.arange(61.0))
        shifted = np.lib.stride_tricks.sliding_window_view(left, 61, axis=1)[:, :101]
        #: The mean of g over an age group's years since quitting, `[years later, age, cause]`.
        self.left_before = inputs.cast((shifted @ weights.T).transpose(1, 2, 0))

    def _cause(self, c, curve):
        inputs = self.inputs
        exposure = inputs.stratum.exposure[curve.measure]
        power = inputs.cast(1 + curve.log_risk_sd * inputs.curve_errors[c])
        excess = np.expm1(inputs.cast(np.log(curve.rr[OLD:]))[..., None] * power)
        anchor = inputs.cast(curve_weights(exposure, curve.doses)) @ excess
        bounds = np.exp(np.array([-Z95, Z95]) * exposure.log_sd)
        low, high = inputs.cast(dose_response(curve, exposure, bounds)).T[..., None]
        step = inputs.cast(np.clip(inputs.dose_error / Z95, -1.5, 1.5))
        anchor *= 1 + np.abs(step) * (np.where(step > 0, high, low) - 1)
        at_top = [
            np.interp(inputs.top_doses[curve.measure][OLD:], curve.doses, point)
            for point in np.eye(len(curve.doses))
        ]
        top = np.einsum("pa,apd->ad", inputs.cast(at_top), excess)
        affected = inputs.cast(inputs.stratum.affected[c, OLD:, None])
        return anchor * affected[..., None], top * affected

    def reference(self):
        """Return the future with no new policy."""
        current, former = (
            self.inputs.cast(self.inputs.current),
            self.inputs.cast(self.inputs.former),
        )
        excess = former[OLD:, None] * self.left_before[0, OLD:, :, None, None]
        excess += current[OLD:, None]
        excess *= self.smoker[:, :, None]
        return Smoking(current, former, excess)


def all_cause_risk(excess, death_shares):
    """Return the weighted geometric mean over the cause axis, which is the last but one."""
    # NumPy vectorises `log` on more processors than `log1p`.
    risk = excess + 1
    return np.exp(np.einsum("...cd,...cd->...d", np.log(risk, out=risk), death_shares))


def survive(shares, risks, rate):
    """Return the factors by which a year's deaths change `[group, ...]` shares."""
    left = np.maximum(1 - risks * (rate / (shares * risks).sum(axis=0)), 0)
    return left / np.maximum((shares * left).sum(axis=0), 1e-30)

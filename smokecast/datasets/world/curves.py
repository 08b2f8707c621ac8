"""Risk curves, from the stored coefficients."""

import numpy as np

from smokecast.datasets.model import DOSES, RiskCurve
from smokecast.datasets.world.stored import Arrays, take
from smokecast.domain.age_and_sex import AGES, FIRST_RISK_AGE
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.support.arrays import Floats


def risk_curves(
    arrays: Arrays, age_factors: str = "age_factors", causes: tuple[str, ...] = CAUSE_NAMES
) -> tuple[RiskCurve, ...]:
    """Return a curve for each cause. `age_factors` names the array that scales excess risk."""
    curves = []
    for index, cause in enumerate(causes):
        doses, rr = take(arrays, "dose_response", index)
        given = ~np.isnan(doses)
        factors = take(arrays, age_factors, index) * (AGES >= FIRST_RISK_AGE)
        curves.append(
            RiskCurve(
                cause,
                DOSES[int(arrays["dose_measure"][index])],
                doses=doses[given],
                rr=at_each_age(rr[given], factors),
                excess_left=take(arrays, "excess_left", index),
                log_risk_sd=float(arrays["log_risk_sd"][index]),
            )
        )
    return tuple(curves)


def at_each_age(rr: Floats, factors: Floats) -> Floats:
    """Return `[age, point]` risks: the excess of `rr[point]` times each of `factors[age]`."""
    return 1 + np.outer(factors, rr - 1)

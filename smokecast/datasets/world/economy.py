"""Health spending, output and who works, from the stored coefficients."""

import numpy as np

from smokecast.ages import AGES, WIDTHS
from smokecast.arrays import Floats
from smokecast.datasets.model import Economy, Estimate
from smokecast.datasets.world.stored import Arrays, Place, take

_FIRST_WORKING_AGE = 15
#: The years over which a cohort's entry into work is spread (an assumption).
_ENTRY_YEARS = 2.5
_MID_AGES = AGES + WIDTHS / 2


def economy(arrays: Arrays, place: Place) -> Economy:
    """Return one sex's `Economy` in one location."""
    if "health_spending" not in arrays:  # while the parts before this one are being fitted
        return Economy()
    row = place[0]
    return Economy(
        health_spending=Estimate(*take(arrays, "health_spending", row).tolist()),
        smoking_share=Estimate(*take(arrays, "smoking_share").tolist()),
        share_power=float(arrays["smoking_share_power"]),
        output_per_worker=Estimate(*take(arrays, "output_per_worker", row).tolist()),
        participation=participation(working_lives(arrays, row)[place[1]]),
    )


def working_lives(arrays: Arrays, row: int | tuple[()] = ()) -> Floats:
    """Return what `participation` takes, by sex, for one row or all."""
    scores = take(arrays, "working_life_scores", row)
    return np.tensordot(scores, take(arrays, "working_life_factors"), axes=1)


def participation(working_life: Floats) -> Floats:
    """Return the share in the labour force, `[..., age]`: it rises with age, and then falls.

    `working_life` is `[..., (logit of the peak, age of entry, age of exit, log years of exit)]`.
    """
    peak, entry, exit_, log_years = np.moveaxis(working_life, -1, 0)[..., None]
    entered = _logistic((_MID_AGES - entry) / _ENTRY_YEARS) * (AGES >= _FIRST_WORKING_AGE)
    return _logistic(peak) * entered * _logistic((exit_ - _MID_AGES) / np.exp(log_years))


def _logistic(values: Floats) -> Floats:
    return 1 / (1 + np.exp(-values))

"""The reference forecast of current and former smoking. See docs/prevalence-forecast.md."""

from smokecast.forecast.ensemble.fit import Ensemble, fit_ensemble
from smokecast.forecast.ensemble.reference import (
    ReferencePrevalence,
    history,
    reference_prevalence,
)

__all__ = ["Ensemble", "ReferencePrevalence", "fit_ensemble", "history", "reference_prevalence"]

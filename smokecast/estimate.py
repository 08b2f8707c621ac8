"""From surveys and studies to inputs: what `smokecast estimate` does."""

from smokecast.estimation.curves.estimate import estimate_curves as curves
from smokecast.estimation.exposure.estimate import estimate_exposure as exposure
from smokecast.estimation.prevalence.estimate import estimate_prevalence as prevalence
from smokecast.estimation.survey.estimate import estimate_survey as survey

__all__ = ["curves", "exposure", "prevalence", "survey"]

"""Years lived with disability, and the measures made from them."""

import numpy as np

from smokecast.domain.age_and_sex import AGES
from tests.numpy_model.inputs import OLD


class Illness:
    """YLD rates without smoking, and what a population's risks make of them."""

    def __init__(self, inputs, reference_risk):
        given = inputs.stratum.illness
        causes = [*(given[curve.cause] for curve in inputs.curves), given["All causes"]]
        rates = np.array([cause.rates for cause in causes]).T
        rates[:, -1] -= rates[:, :-1].sum(axis=1)
        weights, location, *by_cause = inputs.illness_errors
        errors = np.exp(
            [
                one.weights_log_sd * weights
                + one.cause_log_sd * own
                + one.location_log_sd * location
                for one, own in zip(causes, by_cause, strict=True)
            ]
        )
        #: `[age, cause, draw]`, with all other causes last.
        self.never_rates = inputs.cast(rates[..., None] * errors / errors.mean(axis=1)[:, None])
        self.never_rates[OLD:, :-1] /= reference_risk[:, :, 0]

    def outcomes(self, excess, people, years_lived, deaths):
        """Return the measures `[year, draw]`. `deaths` are those that `Mortality` has made."""
        never = self.never_rates
        attributable = np.zeros_like(people)
        attributable[OLD:] = np.einsum("acd,acyd->ayd", never[OLD:, :-1], excess)
        rates = never.sum(axis=1)[:, None] + attributable
        ylds = (people * rates).sum(axis=0)
        return {
            "ylds": ylds,
            "dalys": deaths["ylls"] + ylds,
            "attributable_dalys": deaths["attributable_ylls"] + (people * attributable).sum(axis=0),
            "healthy_life_expectancy": (years_lived * np.maximum(1 - rates, 0)).sum(axis=0),
        }

    def by_cause(self, excess, people):
        """Return YLDs and attributable YLDs, `[cause, year, draw]`."""
        excess = np.pad(excess, ((len(AGES) - len(excess), 0), (0, 1), (0, 0), (0, 0)))
        never = self.never_rates[:, :, None] * people[:, None]
        return (never * (1 + excess)).sum(axis=0), (never * excess).sum(axis=0)

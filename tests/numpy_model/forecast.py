"""One location and sex, from inputs to measures."""

import numpy as np

from smokecast.scenarios.targets import Goal
from tests.numpy_model.mortality import Mortality
from tests.numpy_model.policy import Policies
from tests.numpy_model.risks import Risks
from tests.numpy_model.target import target


def forecast(inputs, changes):
    """Return `(Smoking, measures)` for the reference, and then for each `Goal` or `Effects`."""
    risks = Risks(inputs)
    reference = risks.reference()
    mortality = Mortality(inputs, risks, reference)
    usual = mortality.outcomes(reference)
    results, policies = [(reference, usual)], None
    for change in changes:
        if isinstance(change, Goal):
            smoking = target(inputs, risks, reference, mortality, change)
        else:
            policies = policies or Policies(inputs, risks, reference, mortality)
            smoking = policies.apply(change)
        measures = mortality.outcomes(smoking)
        results.append((smoking, measures | gains(usual, measures)))
    return results


def gains(reference, scenario):
    averted = {f"{name}_averted": reference[name] - scenario[name] for name in ("deaths", "ylls")}
    totals = {f"cumulative_{name}": np.cumsum(values, axis=0) for name, values in averted.items()}
    gain = scenario["life_expectancy"] - reference["life_expectancy"]
    if "dalys" in reference:
        healthy = scenario["healthy_life_expectancy"] - reference["healthy_life_expectancy"]
        totals["cumulative_dalys_averted"] = (reference["dalys"] - scenario["dalys"]).cumsum(axis=0)
        totals["healthy_life_expectancy_gain"] = healthy
    return averted | totals | {"life_expectancy_gain": gain}

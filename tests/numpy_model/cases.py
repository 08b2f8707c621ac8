"""The inputs of a smokecast run, laid out for the NumPy model."""

from dataclasses import replace

import numpy as np

from smokecast.datasets.load import load_dataset
from smokecast.forecast.plan import make_plan
from smokecast.forecast.reference.ensemble.prevalence import reference_prevalence
from smokecast.scenarios.loading import load_scenario
from smokecast.support.sampling import Sampler
from tests.numpy_model.inputs import Inputs


def plan_of(scenarios, data=None, locations=None, draws=0):
    loaded = [load_scenario(scenario) for scenario in scenarios]
    return make_plan(loaded, load_dataset(data), locations, Sampler(0, draws))


def inputs_of(plan, location, sex, dtype=np.float64):
    """Return the same data, reference prevalence and random numbers as the engine gets."""
    model, stratum = plan.model, plan.dataset.strata[location, sex]
    sampler = model.sampler
    prevalence = reference_prevalence(
        model.ensemble, stratum, model.base_year, max(model.last_year, 2050), sampler
    )
    current, former = map(np.ascontiguousarray, prevalence.shares())
    return Inputs(
        stratum=with_no_deaths_from(len(model.nonfatal_curves), stratum),
        curves=model.all_curves,
        n_fatal=len(model.risk_curves),
        top_doses={measure: top for (of, measure), top in model.top_doses.items() if of == sex},
        base_year=model.base_year,
        last_year=model.last_year,
        current=current,
        former=former,
        curve_errors=np.array([sampler.normal("risk curve", c.cause) for c in model.all_curves]),
        dose_error=sampler.normal("dose", location),
        mortality_error=sampler.normal("mortality", location),
        illness_errors=np.insert(model.illness_errors, 1, sampler.normal("illness", location), 0),
        dtype=dtype,
    )


def with_no_deaths_from(n_more, stratum):
    """The engine leaves causes that do not kill out of its sums. Here they have rates of 0."""
    given, n_fatal = stratum.mortality, len(stratum.affected)
    causes = np.pad(given.causes, ((0, n_more), (0, 0), (0, 0)))
    trends = np.insert(given.trends, [n_fatal] * n_more, 0, axis=0)
    affected = np.pad(stratum.affected, ((0, n_more), (0, 0)), constant_values=1)
    return replace(
        stratum, mortality=replace(given, causes=causes, trends=trends), affected=affected
    )


def changes_of(plan, location, sex):
    """Return each scenario's `Goal` or `Effects`."""
    model = plan.model
    scene = model.base_year, model.last_year, model.sampler, model.status_quos[location]
    return [
        scenario.goal(location, sex) or scenario.effects(location, sex, *scene)
        for scenario in plan.scenarios
    ]

"""The engine's steps cannot be taken out of order."""

import pytest

from smokecast.forecast.interventions.trajectory import unchanged
from smokecast.forecast.measures.counts import BlockCounter, Counts
from smokecast.forecast.reference.blocks import reference_blocks
from tests.numpy_model.cases import plan_of


@pytest.fixture(scope="module")
def model_and_references():
    plan = plan_of(["elimination2050.yaml"], locations="ESP")
    strata = (plan.dataset.strata["ESP", sex] for sex in ("male", "female"))
    return plan.model, *(next(reference_blocks(plan.model, stratum)) for stratum in strata)


def test_each_step_out_of_order_raises(model_and_references):
    model, men, women = model_and_references
    counter = BlockCounter(model, men, unchanged(men))
    with pytest.raises(ValueError, match="the reference it was made from"):
        counter.count(unchanged(women))
    scenario = counter.count(unchanged(men))
    with pytest.raises(ValueError, match="need the reference's"):
        Counts(scenario)
    counts = Counts(scenario, Counts(counter.reference))
    assert (counts.all_ages.deaths == counts.reference.all_ages.deaths).all()

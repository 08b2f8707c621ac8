"""The fits of households and of smoking by income."""

import json

import numpy as np
import pytest
from scipy.special import expit

from smokecast.datasets.world.editions import NEWEST
from smokecast.datasets.world.income_groups import income_groups
from smokecast.datasets.world.stored import FOLDER, read_part
from smokecast.domain.income_groups import RANKS
from smokecast.estimation.world.build import fit_world
from smokecast.estimation.world.households import beside_surveys, with_intervals
from smokecast.estimation.world.income_groups import _gradient


@pytest.mark.parametrize("part", ["households", "income_groups"])
def test_the_stored_part_is_the_fit(outside_data, part):
    fit, stored = fit_world(outside_data, [part])[part], read_part(part).arrays
    assert fit.arrays.keys() == stored.keys()
    for name, array in fit.arrays.items():
        # Another processor may round a few to the next step.
        assert np.isclose(array, stored[name], atol=0.011).mean() > 0.98


def test_the_interval_of_exposure_holds_about_nine_surveys_in_ten(outside_data):
    surveys = beside_surveys(outside_data, read_part("households").arrays, NEWEST)
    assert len(surveys) == 60 and 0.85 <= with_intervals(surveys)["is_held"].mean() <= 0.95


def test_a_gradient_is_recovered():
    assert _gradient(expit(-1 + 0.8 * RANKS))[0] == pytest.approx(0.8, abs=0.01)


def test_gradients_hold_the_surveys_of_a_country_that_is_held_out():
    quality = json.loads((FOLDER / "income_groups.json").read_text())["quality"]
    held = [share for name, share in quality.items() if "held out" in name]
    assert len(held) == 2 and all(0.9 <= share <= 0.98 for share in held)


def test_every_country_has_groups_and_less_certainty_without_a_survey(world):
    found = [income_groups(code) for code in world.locations]
    assert all((np.diff(each.income_shares) > 0).all() for each in found)
    women = [each.gradients["female"] for each in found]
    with_one, without = ([g for g in women if bool(g.survey_year) == has] for has in (True, False))
    assert np.mean([g.sd for g in without]) > 1.3 * np.mean([g.sd for g in with_one])
    assert np.mean([abs(g.mean) < 1.96 * g.sd for g in without]) > 0.95

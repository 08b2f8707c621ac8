"""Each level of a policy has the effect that its source gives it."""

import pytest

from smokecast.scenarios.loading import load_scenario
from smokecast.support.sampling import Sampler


@pytest.mark.parametrize(
    ("policy", "fall"),
    [
        ({"type": "smoke_free_air", "venues": "workplaces"}, 0.1 * 2 / 3),
        ({"type": "smoke_free_air", "venues": "restaurants"}, 0.1 * 2 / 9),
        ({"type": "smoke_free_air", "venues": "bars"}, 0.1 / 9),
        ({"type": "media_campaign", "intensity": "medium"}, 0.035),
        ({"type": "media_campaign", "intensity": "low"}, 0.01),
        ({"type": "marketing_ban", "level": "moderate"}, 0.03),
        ({"type": "marketing_ban", "level": "minimal"}, 0.01),
    ],
)
def test_the_fall_in_initiation(policy, fall):
    scenario = load_scenario({"name": "Test", "policies": [policy]}).resolve(2022, tuple)
    effects = scenario.effects("ESP", "male", 2022, 2030, Sampler(0, 0))
    assert effects.initiation[15, -1, 0] == pytest.approx(1 - fall)

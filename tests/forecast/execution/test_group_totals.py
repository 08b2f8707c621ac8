"""Groups overlap regions and each other, and are summed within each draw."""

import numpy as np
import pytest

import smokecast
from smokecast.domain.places import groups as groups_module
from smokecast.domain.places.groups import Group
from smokecast.errors import InputError

#: Small stand-ins, which share a country with each other and with the region Australasia.
GROUPS = (
    Group("EU", "European Union", ("AUS", "ESP", "FRA")),
    Group("OECD", "OECD countries", ("ESP", "NZL")),
)
SHORT = {"name": "Short", "end_year": 2030, "target": {"prevalence": 0, "year": 2025}}


@pytest.fixture(scope="module", autouse=True)
def small_groups():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("smokecast.domain.places.names.groups", lambda: GROUPS)
        patch.setattr(groups_module, "_by_words", lambda: {(g.id.lower(),): g for g in GROUPS})
        yield


@pytest.fixture(scope="module")
def both(small_groups):
    return smokecast.run(SHORT | {"locations": "EU, OECD"}, draws=3, keep_draws=True)


def draws(results, *places):
    rows = results.draws.query("measure == 'cumulative_ylls_averted' and sex == 'both'")
    return sum(rows[rows["location"] == place].filter(like="draw_").to_numpy() for place in places)


def test_each_total_is_the_sum_of_its_members_in_each_draw(both):
    for total, members in (*((g.id, g.members) for g in GROUPS), ("Australasia", ("AUS", "NZL"))):
        np.testing.assert_allclose(draws(both, total), draws(both, *members), rtol=1e-4, atol=1e-2)
        assert draws(both, total)[-1].min() > 0


def test_a_total_does_not_depend_on_what_else_is_run(both):
    alone = smokecast.run(SHORT, locations="EU", draws=3, keep_draws=True)
    np.testing.assert_array_equal(draws(alone, "EU"), draws(both, "EU"))
    assert "in the European Union" in repr(alone)
    assert "OECD" not in set(alone.locations["location"])
    with pytest.raises(InputError, match='run the forecast again with --locations "OECD"'):
        alone.plot(location="OECD")


def test_saved_results_know_their_groups(both, tmp_path):
    loaded = smokecast.load(both.save(tmp_path, report=False))
    assert loaded._run_view.outermost == ["EU", "OECD"]
    assert loaded._run_view.countries(loaded._run_view.find("European Union")) == [
        "AUS",
        "ESP",
        "FRA",
    ]


def test_a_policys_group_gets_a_total_only_if_the_run_covers_it():
    policy = {"type": "price", "increase": 0.5, "locations": "OECD"}
    scenario = {"name": "Tax", "end_year": 2025, "policies": [policy]}
    for locations, expected in (("ESP,NZL,CHN", ["OECD"]), ("ESP", [])):
        assert [*smokecast.run(scenario, locations=locations, draws=0).info["groups"]] == expected


def test_sweeps_rank_and_solve_for_a_group():
    grid = {"base": SHORT, "vary": {"target.year": [2025, 2030]}}
    assert set(smokecast.sweep(grid, locations="OECD", draws=0).ranking["location"]) == {"OECD"}
    solve = {"key": "target.year", "from": 2029, "to": 2031, "goal": {"prevalence": "1%"}}
    found = smokecast.sweep({"base": SHORT | {"locations": "OECD"}, "solve": solve}, draws=0)
    assert "OECD countries" in found.solution["text"]

"""What every type of policy must do to the results, from a scenario to the summary."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.scenarios.policies.catalogue import AnyPolicy

#: For each type: keys with no effect, then ever stronger ones.
LADDERS = {
    "price": [{"increase": x} for x in (0, 0.1, 1)],
    "tax": [{"excise": x} for x in (0, 0.1, 1)],
    # Spain has the warnings already.
    "mpower": [{"measures": "warnings"}, {"measures": "help_to_quit"}, {}],
    "low_nicotine": [{"prevalence_effect": x, "phase_in": 1} for x in (0, -0.5, -0.9)],
    "fewer_outlets": [{"cut": x} for x in (0, 0.5, 0.95)],
    "smoke_free_generation": [{"compliance": x, "born_from": 2005} for x in (0, 0.5, 1)],
    "minimum_age": [{"age": x} for x in (18, 19, 21, 25)],
    "smoke_free_air": [{"coverage": x, "fade": 0} for x in (0, 0.5, 1)],
    "media_campaign": [{"prevalence_effect": 0}, {"intensity": "low"}, {}],
    "marketing_ban": [{"prevalence_effect": 0}, {"level": "moderate"}, {}],
    "programme_funding": [{"funding": x} for x in (0, 0.5, 1)],
    "quit_rate": [{"multiplier": x} for x in (1, 1.2, 5)],
    "initiation_rate": [{"multiplier": x} for x in (1, 0.8, 0)],
    "cigarettes_per_day": [{"multiplier": x} for x in (1, 0.8, 0.2)],
}
HARMS = [
    {"type": "quit_rate", "multiplier": 0.5},
    {"type": "initiation_rate", "multiplier": 2},
    {"type": "cigarettes_per_day", "multiplier": 2},
    {"type": "price", "increase": "-50%"},
]
END_SMOKING = [
    {"type": "quit_rate", "multiplier": 100},
    {"type": "initiation_rate", "multiplier": 0},
]


def run(policies, locations="ESP", end_year=2050, draws=0, **options):
    """Run each policy as a scenario named by its position."""
    scenarios = [
        {"name": str(n), "end_year": end_year, "policies": [policy]}
        for n, policy in enumerate(policies)
    ]
    return smokecast.run(scenarios, locations=locations, draws=draws, **options)


def ylls_averted(results):
    """Return the totals, with a column for each scenario."""
    rows = results.summary.query("measure == 'cumulative_ylls_averted' and year == year.max()")
    return rows.pivot(index=["location", "sex"], columns="scenario", values="mean")


def rises(results, scenarios):
    totals = ylls_averted(results)[[str(n) for n in scenarios]].to_numpy()
    return (totals > 0).all() and (np.diff(totals) > 0).all()


def test_every_type_is_covered():
    types = get_args(get_args(AnyPolicy)[0])
    assert {kind.model_fields["type"].default for kind in types} == set(LADDERS)


def test_a_policy_with_no_effect_is_the_reference_in_every_measure():
    results = run([{"type": type, **keys[0]} for type, keys in LADDERS.items()], draws=4)
    for table in (results.summary, results.by_age, results.by_cause):
        keys = [key for key in ("sex", "year", "age", "cause", "measure") if key in table]
        values = table.set_index(keys)[["scenario", "mean", "lower", "upper"]]
        reference = values.query("scenario == 'Reference'").drop(columns="scenario")
        policies = values.query("scenario != 'Reference'").drop(columns="scenario")
        is_gain = policies.index.get_level_values("measure").str.contains("averted|gain")
        assert is_gain.any()
        assert np.allclose(policies[is_gain], 0, atol=1e-6)
        shared = policies[policies.index.isin(reference.index)]
        assert len(shared) == len(LADDERS) * len(reference)
        assert np.allclose(shared, reference.reindex(shared.index), rtol=1e-6, equal_nan=True)


@pytest.mark.parametrize("type", LADDERS)
def test_stronger_and_earlier_policies_avert_more(type):
    stronger = [{"type": type, **keys} for keys in LADDERS[type][1:]]
    earlier = [{**stronger[-1], **timing} for timing in ({"start": 2035}, {"phase_in": 5}, {})]
    results = run([*earlier, *stronger], locations="ESP,NGA", end_year=2070)
    assert rises(results, range(3))
    assert rises(results, range(3, 3 + len(stronger)))


def test_harmful_policies_show_a_loss():
    assert (ylls_averted(run(HARMS, locations="ESP,CHN")) < 0).all(axis=None)


# A target also lets the risks of today's former smokers fade faster than the reference does. Where
# few women still smoke, as in world-2025's Indonesia, that is over a fifth of their gain.
@pytest.mark.parametrize(("edition", "sexes"), [("world-gbd2019", slice(None)), ("world", "both")])
def test_ending_all_smoking_comes_close_to_the_target_scenario(edition, sexes):
    scenarios = ["elimination2023", {"name": "Policies", "policies": END_SMOKING}]
    results = smokecast.run(scenarios, data=edition, locations="CHN,IND,USA,IDN,RUS,NGA", draws=0)
    totals = ylls_averted(results).loc[pd.IndexSlice[:, sexes], :]
    assert np.allclose(totals["Policies"], totals["Elimination-2023"], rtol=0.2)
    left = results.summary.query("scenario == 'Policies' and measure == 'prevalence'")
    assert left.query("year >= 2023")["mean"].max() < 1e-3


@pytest.mark.parametrize("born_from", [2009, 2012])
def test_a_smoke_free_generation_touches_only_its_own_cohorts(born_from):
    law = {"type": "smoke_free_generation", "start": 2027, "born_from": born_from}
    results = run([law], locations="GBR", end_year=2060)
    deaths = results.summary.query("measure == 'deaths_averted' and sex == 'both'")
    averted = deaths.set_index("year")["mean"]
    assert (averted.loc[: born_from + 29] == 0).all()
    assert (averted.loc[born_from + 31 :] > 0).all()

    older = results.by_age.query(f"age > {2060 - born_from}")
    assert (older.query("measure == 'cumulative_deaths_averted'")["mean"] == 0).all()
    prevalence = older.query("measure == 'prevalence'").pivot(
        index=["sex", "age"], columns="scenario", values="mean"
    )
    assert len(prevalence) > 20
    assert np.allclose(prevalence["0"], prevalence["Reference"], rtol=1e-6)


def test_a_policy_acts_only_within_its_limits():
    campaign = {"type": "media_campaign", "start": 2030, "sex": "female", "locations": ["Spain"]}
    summary = run([campaign], locations="ESP,PRT").summary
    rows = summary.query("measure == 'ylls_averted' and sex != 'both' and mean != 0")
    assert set(zip(rows["location"], rows["sex"], strict=True)) == {("ESP", "female")}
    assert rows["year"].min() == 2030


def test_the_range_of_an_effect_widens_the_interval():
    ban = {"type": "marketing_ban", "start": 2030}
    draws = run([{**ban, "uncertainty": 0}, ban], draws=40, keep_draws=True).draws
    rows = draws.query("measure == 'cumulative_ylls_averted' and sex == 'both' and year == 2050")
    exact, ranged = rows.set_index("scenario").filter(like="draw_").loc[["0", "1"]].to_numpy()
    assert np.percentile(ranged / exact, [2.5, 50, 97.5]) == pytest.approx([0.5, 1, 1.5], abs=0.1)

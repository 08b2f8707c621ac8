"""`survey` in a scenario."""

from datetime import date

import numpy as np
import pytest

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.datasets.own_surveys import say_back, with_survey
from smokecast.errors import InputError
from smokecast.forecast.reference.ensemble import fit_ensemble
from smokecast.forecast.reference.ensemble.point import extend_both
from smokecast.forecast.reference.ensemble.submodels import logit

SURVEY = {"year": 2026, "ages": "15+", "male": "57%", "female": "1.2%"}
TAX = {"name": "Tax", "locations": "IDN", "policies": [{"type": "price", "increase": "50%"}]}
ADULTS = 15, np.inf


def test_a_run_meets_the_survey_and_records_it():
    results = smokecast.run(TAX | {"survey": SURVEY}, TAX | {"name": "Other"}, draws=0)
    rows = results.summary.query("measure == 'crude_prevalence' and year == 2026")
    met = rows[rows["scenario"] == "Reference"].set_index("sex")["mean"]
    assert [met["male"], met["female"]] == pytest.approx([0.57, 0.012], rel=1e-3)
    notes = results.info["notes"]
    assert "Indonesia, men 15+, 2026: survey 57.0%, model 57.0%." in notes
    assert "'Other' has no survey, and shares the one in 'Tax'." in notes
    assert [each["survey"]["male"] for each in results.info["scenarios"]] == [0.57, 0.57]


def test_a_slip_in_the_figure_or_the_year_is_warned_of():
    slips = SURVEY | {"male": "0.57%", "year": 2032}
    notes = " ".join(smokecast.run(TAX | {"survey": slips}, draws=0).info["notes"])
    assert "is 0.57%, far from the dataset's" in notes and "for women in" not in notes
    assert ("dated 2032, which is still to come" in notes) == (date.today().year < 2032)


def test_a_sweep_takes_it_over_a_dataset_of_its_own(case):
    base = TAX | {"locations": "POL", "survey": {"year": 2024, "both": "40%"}}
    sweep = {"name": "Taxes", "base": base, "vary": {"policies.0.increase": ["10%", "50%"]}}
    notes = smokecast.sweep(sweep, data=case("wide-sex"), draws=0).info["notes"]
    assert [note for note in notes if ", model " in note] == [
        "Poland, both sexes 15+, 2024: survey 40.0%, model 40.0%."
    ]


@pytest.mark.parametrize("edition", ["world-gbd2019", "world-2025"])
def test_a_level_does_not_become_a_trend(edition, tmp_path):
    world, key = load_dataset(edition), ("GBR", "male")
    (tmp_path / "dataset.yaml").write_text(f"extends: {edition}")
    (tmp_path / "prevalence.csv").write_text("country,sex,year,age,current\nGBR,M,2026,18+,40%")
    surveyed = with_survey(world, "GBR", 2026, (18, np.inf), {"male": 0.4})
    ensemble = fit_ensemble(world)
    built_in, by_key, by_table = (
        logit(extend_both(ensemble, "male", each.history(key), 2050)[0].point[4:, 2026 - 1990 :])
        for each in (world, surveyed, load_dataset(tmp_path))
    )
    np.testing.assert_allclose(np.diff(by_key), np.diff(built_in), atol=1e-4)
    np.testing.assert_allclose(by_key, by_table, atol=0.01)
    assert [note.text for note in say_back(surveyed, ["GBR"], 9)] == [
        "United Kingdom, men 18+, 2026: survey 40.0%, model 40.0%."
    ]
    assert surveyed.hash != world.hash


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ([{"survey": SURVEY, "locations": ["IDN", "VNM"]}], "one location, and this run covers 2"),
        ([{"survey": SURVEY}, {"name": "b", "survey": SURVEY | {"male": "5%"}}], "differs from"),
        ([{"survey": SURVEY | {"both": "29%"}}], "or else 'both'"),
        ([{"survey": SURVEY | {"male": 57}}], "write 57%"),
        ([{"survey": SURVEY | {"male": "99%"}}], "would pass 100%"),
        ([{"survey": SURVEY | {"year": 2060}}], "from 1990 to 2032"),
        ([{"survey": SURVEY | {"ages": 15}}], r"15\+"),
        ([{"survey": {"year": 2024}}], "give the share who smoke"),
    ],
)
def test_mistakes_are_named(scenarios, words):
    with pytest.raises(InputError, match=f"survey.*{words}"):
        smokecast.run([TAX | keys for keys in scenarios], draws=0)


@pytest.mark.parametrize("as_table", [False, True])
def test_half_the_smoking_gives_about_half_the_gain(as_table, tmp_path):
    def gain(share):
        keys, data = {"survey": {"year": 2024, "male": share}}, None
        if as_table:
            keys, data = {}, tmp_path
            (data / "dataset.yaml").write_text("format: 1\nextends: world\n")
            rows = f"location,sex,age,year,current\nPHL,male,15+,2024,{share}\n"
            (data / "prevalence.csv").write_text(rows)
        scenario = {"name": "Q", "policies": [{"type": "quit_rate", "multiplier": 2}], **keys}
        found = smokecast.run(scenario, data=data, locations="PHL", draws=0).to_xarray()
        return float(found["cumulative_ylls_averted"].sel(sex="male", year=2050).max())

    # A little over half, since smoking then accounts for less of the same deaths.
    assert 0.45 < gain("16%") / gain("32%") < 0.7

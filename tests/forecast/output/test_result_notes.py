"""Results that look wrong come with their reason."""

import pytest

import smokecast
from smokecast.report.caveats import main_caveats
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView


def notes(policy, end_year):
    scenario = {"name": "Law", "end_year": end_year, "policies": [{"start": 2027, **policy}]}
    return " ".join(smokecast.run(scenario, locations="ESP", draws=0).info["notes"])


@pytest.mark.parametrize(
    ("policy", "end_year", "words"),
    [
        ({"type": "smoke_free_generation", "born_from": 2009}, 2038, "reaches 30 in 2039"),
        ({"type": "minimum_age"}, 2032, "only from age 30"),
    ],
)
def test_no_gain_yet_is_explained_and_a_later_end_shows_it(policy, end_year, words):
    assert words in notes(policy, end_year)
    assert "saves no lives" not in notes(policy, 2060)


def test_a_policy_that_changes_nothing_gets_no_such_note_but_negative_deaths_do():
    said = notes({"type": "quit_rate", "multiplier": 1}, 2030)
    assert "saves no lives" not in said and "Parkinson's disease are negative" in said


def test_a_target_that_falls_behind_the_reference_is_explained_beside_its_numbers():
    mild, strong = (
        {"name": name, "target": {"reduction": cut, "start": 2027, "year": 2040}}
        for name, cut in (("Mild", 0.1), ("Strong", 0.9))
    )
    results = smokecast.run(mild, strong, locations="ESP", draws=0)
    [note] = [note for note in results.info["notes"] if "leaves more smoking" in note]
    assert note.startswith("'Mild'") and "Spain" in note
    assert note in [
        caveat.text for caveat in main_caveats(PlaceView(RunView(results._forecast), "ESP"))
    ]


def test_going_on_is_advised_only_to_a_target_that_stops():
    slow = {"reduction": 0.05, "start": 2027, "year": 2040}
    scenarios = ({"name": then, "target": slow | {"after": then}} for then in ("hold", "continue"))
    said = smokecast.run(*scenarios, locations="ESP", draws=0).info["notes"]
    stops, goes_on = (note for note in said if "leaves more smoking" in note)
    assert "'after: continue'" in stops and goes_on.endswith("Try a stronger target.")

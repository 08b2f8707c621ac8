"""One country's deaths today are shown beside those that the other set of risks gives."""

import pytest

import smokecast
from smokecast.report.other_risks import other_risks
from smokecast.report.place_view import PlaceView

NOTHING = {"name": "Nothing", "end_year": 2026, "policies": []}
COLUMN = "attributable_deaths_today"


@pytest.fixture(scope="module")
def runs():
    places = "GBR,CHN,EGY,Australasia"
    return {
        risks: smokecast.run(NOTHING, locations=places, risks=risks, draws=0)
        for risks in ("default", "cohort_studies")
    }


def test_the_other_figure_is_that_of_a_run_with_the_other_risks(runs):
    one, other = (r.headline.set_index("location").drop("Australasia") for r in runs.values())
    assert (other[COLUMN] > 1.1 * one[COLUMN]).all()
    for shown, run in ((one, other), (other, one)):
        expected = pytest.approx(run[COLUMN].tolist(), rel=0.015)
        assert shown[f"{COLUMN}_other_risks"].tolist() == expected


@pytest.mark.parametrize(
    ("place", "words"),
    [("GBR", "nearer the higher"), ("CHN", "nearer the lower"), ("EGY", "too few national")],
)
def test_it_says_which_set_suits(runs, place, words):
    for risks, first in (("default", "The higher risks"), ("cohort_studies", "The lower risks")):
        said = other_risks(PlaceView(runs[risks]._run_view, place))
        assert said.startswith(first) and words in said


def test_a_region_has_no_such_figure(runs):
    assert other_risks(PlaceView(runs["default"]._run_view, "Australasia")) == ""


@pytest.mark.parametrize("command", [["run", "tax_rise.yaml", "--locations"], ["profile"]])
def test_the_terminal_and_the_pages_give_it(cli, tmp_path, unpainted, command):
    outcome = cli(*command, "Spain", "--draws", "0", "--out", tmp_path / "out")
    pages = [page.read_text(encoding="utf-8") for page in (tmp_path / "out").glob("*.html")]
    assert pages
    for text in (outcome.out, *pages):
        assert "cohort studies would give about" in " ".join(text.split())

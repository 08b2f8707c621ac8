"""Second-hand smoke and income groups, as they are shown."""

import re

import pytest

import smokecast
from smokecast.cli.printing import Printer, _print_place
from smokecast.errors import InputError
from smokecast.report.by_income import fifths
from smokecast.report.language import find_language, languages
from smokecast.report.place_view import PlaceView
from smokecast.report.secondhand import secondhand_line

RISE = {"type": "price", "increase": 0.5, "start": 2027}


def scenario(name="Rise", by_income=True, policy=RISE):
    return {"name": name, "end_year": 2035, "by_income": by_income, "policies": [policy]}


def view_of(results):
    return PlaceView(results._run_view, results._run_view.outermost[0])


@pytest.fixture(scope="module")
def vietnam():
    cut = scenario("<b>Cut</b>", policy=RISE | {"increase": -0.2})
    return smokecast.run(scenario(), cut, data="world-2025", locations="VNM", draws=8)


def test_the_line_gives_deaths_today_and_says_which_way_they_go(vietnam):
    view = view_of(vietnam)
    line = secondhand_line(view, view.run.scenarios, children=True)
    assert line.startswith("Second-hand smoke (rough") and line.count("Children under 5") == 3
    assert re.search(r"Rise: .* fewer such deaths .* saved.*Cut</b>: .* more such .* lost", line)
    today = float(re.search(r"\): ([\d,]+) ", line)[1].replace(",", ""))
    assert today == pytest.approx(view.at("secondhand_deaths", "Reference", view.today)[0], rel=0.1)


def test_the_line_says_why_non_smokers_can_gain_more_than_smokers():
    young = {"type": "smoke_free_generation", "start": 2027, "born_from": 2009}
    both = {"name": "Both", "end_year": 2035, "policies": [young, RISE]}
    scenarios = scenario(by_income=False), scenario("Young", False, young), both
    view = view_of(smokecast.run(*scenarios, locations="IDN", draws=0))
    told = [name for name in view.run.scenarios if "decades" in secondhand_line(view, [name])]
    assert told == ["Young"]


@pytest.mark.parametrize("effect", [None, -0.3])
def test_the_terminal_shows_what_an_exposure_effect_does(effect, capsys):
    law = {"type": "smoke_free_air", "start": 2027, "exposure_effect": effect}
    results = smokecast.run(scenario("Law", False, law), locations="BGD", draws=0)
    _print_place(Printer(), view_of(results))
    assert ("Second-hand smoke" in capsys.readouterr().out) == bool(effect)


def test_the_sentence_gives_shares_and_says_whether_there_is_a_survey(vietnam):
    rise, cut = (each.sentence() for each in fifths(view_of(vietnam)))
    rows = vietnam.by_income.query("scenario == 'Rise' and sex == 'both'")
    years = rows.query("measure == 'cumulative_ylls_averted'")["mean"].to_numpy()
    assert f"would get {years[0] / years.sum():.0%} of" in rise and "no survey" in rise
    assert "change by +" in rise and "years of life lost" in cut and "change by −" in cut


@pytest.mark.parametrize(
    ("place", "by_income", "words"),
    [
        ("IDN", True, "from a survey of 2012"),
        ("IDN", {"elasticity_ratio": 2}, "assumes that the poorest respond to price 2 times"),
        ("EGY", True, "for one sex only"),
        ("VNM", {"male": [0.4] * 5, "female": [0.01] * 5}, "from the figures given"),
    ],
)
def test_each_basis_is_named(place, by_income, words):
    results = smokecast.run(scenario(by_income=by_income), locations=place, draws=0)
    assert words in fifths(view_of(results))[0].sentence()


@pytest.mark.parametrize("code", [code for code in languages() if code != "en"])
def test_both_are_translated(vietnam, code):
    view, language = view_of(vietnam), find_language(code)
    said = [secondhand_line(view, view.run.scenarios, language)]
    said += [each.sentence(language) for each in fifths(view)]
    assert not re.search("deaths|fifth|income|rough", " ".join(said))


def test_the_report_and_brief_have_them(vietnam, tmp_path):
    folder = vietnam.save(tmp_path / "out")
    report, brief = ((folder / f"{name}.html").read_text("utf-8") for name in ("report", "brief"))
    assert "Children under 5" in report and "as a share of income" in report
    assert "<b>Cut</b>" not in report and (folder / "figures/by_income.png").exists()
    assert "A. The poorest fifth would get" in brief


def test_the_figure_has_both_ratios(vietnam):
    figure = vietnam.plot("by_income")
    texts = " ".join(text.get_text() for text in figure.texts)
    assert "respond alike" in texts and "twice as much" in texts
    assert [len(axes.collections[0].get_paths()) for axes in figure.axes] == [10, 10]


def test_without_a_tax_the_figure_shows_smokers():
    results = smokecast.run(
        scenario(policy={"type": "quit_rate", "multiplier": 2}), locations="NOR", draws=0
    )
    assert "Smokers in 2035" in [text.get_text() for text in results.plot("by_income").texts]


def test_results_without_the_tables_show_neither(one_sex):
    view = view_of(one_sex)
    assert secondhand_line(view, view.run.scenarios) == "" and fifths(view) == []
    with pytest.raises(InputError, match="Add 'by_income: true'"):
        one_sex.plot("by_income")

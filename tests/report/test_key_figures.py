"""The figures that readers are given first."""

import pytest

import smokecast
from smokecast.report import caveats, key_figures, numbers
from smokecast.report.place_view import PlaceView


@pytest.fixture(scope="module")
def surveyed():
    scenario = {
        "name": "Tax",
        "locations": ["CHN"],
        "survey": {"year": 2023, "male": "44%", "female": "2%"},
        "policies": [{"type": "tax", "start": 2027, "excise": "50%"}],
    }
    return smokecast.run(scenario, draws=0)


def test_today_is_the_year_of_the_survey_that_a_reader_knows(harmful, value):
    view = PlaceView(harmful._run_view, "GBR")
    _, smoking, deaths, *_ = key_figures.today(view)
    assert (smoking.label, deaths.label) == (
        "Adults who smoke in 2024",
        "Deaths from smoking in 2024",
    )
    assert smoking.value == value(harmful, "crude_prevalence", "Reference", "GBR", 2024)[0]
    assert "10.6% in 2024" in key_figures.latest_survey(view)
    assert "world-2026" in (words := caveats.provenance(view.run, "GBR")) and "2024" in words


def test_a_harm_is_worded_as_one_and_rough_figures_are_marked_and_rounded(harmful):
    found = {
        r.label: r for r in key_figures.gains(PlaceView(harmful._run_view, "GBR"), "Less help")
    }
    assert found["Smoking deaths added by 2050"].is_harm
    assert not found["Tax revenue gained in 2050*"].is_harm
    spending = found["Health spending added by 2050*"]
    assert spending.text == f"US${numbers.count(-spending.value, 2)}"
    assert not any(
        {"-", "−"} & {*key_figure.text, *key_figure.interval} for key_figure in found.values()
    )


def test_an_interval_across_zero_says_which_way_each_bound_goes(surveyed):
    view = PlaceView(surveyed._run_view, "CHN")
    view.at = lambda *_: [-100, -300, 20]
    lost = key_figures.gains(view, "Tax")[0]
    assert (lost.verb, lost.text, lost.interval) == ("lost", "100", "300 lost to 20 saved")


def test_a_dataset_without_illness_or_money_has_only_lives(one_sex):
    run = one_sex._run_view
    view = PlaceView(run, run.outermost[0])
    assert {r.group for r in key_figures.gains(view, run.scenarios[0])} == {"Lives"}
    assert not key_figures.footnote(run) and "currency" not in one_sex.headline


def test_surveys_are_dots_on_the_crude_line(surveyed):
    assert "44% of males and 2% of females" in key_figures.latest_survey(
        PlaceView(surveyed._run_view, "CHN")
    )
    both, males, _ = surveyed.plot().axes
    past, _, reference, _, daily, current, own = males.lines
    assert own.get_xydata().tolist() == [[2023, 0.44]] and not len(daily.get_xydata())
    assert [2022, 0.453] in current.get_xydata().tolist()
    assert [2024, 0.203] in both.lines[4].get_xydata().tolist()
    assert reference.get_ydata()[:2] == pytest.approx([past.get_ydata()[-1], 0.44], abs=1e-4)


def test_revenue_is_drawn_from_its_table(surveyed, one_sex):
    _, revenue = surveyed.plot("tax_revenue").axes
    change = surveyed.money.query("measure == 'tax_revenue_change'")["mean"]
    assert revenue.lines[-1].get_ydata().tolist() == change.tolist()
    with pytest.raises(smokecast.InputError, match="no price for Testland"):
        one_sex.plot("tax_revenue")


@pytest.mark.parametrize(("other", "is_said"), [({}, True), ({"cost_per_head": 0}, False)])
def test_the_brief_says_when_a_cost_per_healthy_year_leaves_a_policy_out(other, is_said):
    policies = [{"type": "media_campaign", "cost": 1}, {"type": "marketing_ban", **other}]
    results = smokecast.run(
        {"name": "Two", "end_year": 2030, "policies": policies}, locations="GHA", draws=0
    )
    found = caveats.main_caveats(PlaceView(results._run_view, "GHA"))
    assert any("count as free" in caveat.text for caveat in found) == is_said

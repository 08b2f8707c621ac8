"""What the one page says."""

import html
import re
from copy import deepcopy
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import smokecast
from smokecast.forecast.output.saved import Forecast
from smokecast.report import horizon, numbers, short_list
from smokecast.report.brief import cautions, proposals, results
from smokecast.report.language import ENGLISH, find_language
from smokecast.report.page.brief import brief_page
from smokecast.report.place_view import BUDGET_CHANGE, PlaceView, subjects
from smokecast.report.run_view import RunView
from smokecast.scenarios.loading import load_scenario
from smokecast.scenarios.policies.catalogue import AnyPolicy
from smokecast.scenarios.policies.tax import FORMS, LAW_KEYS
from smokecast.support.notes import READER, recorded, warning

#: A policy or a target, and words that its sentences must hold. All start in 2027.
STATED = [
    ({"type": "tax", "excise": "600%"}, "excise on cigarettes rises by 600%"),
    ({"type": "tax", "excise": "-10%"}, "is cut by 10%"),
    ({"type": "tax", "per_pack": 1.5, "yearly": True, "end": 2030}, "US$1.50, and keeps pace"),
    ({"type": "tax", "tax_share": "75%", "phase_in": 4}, "is complete in 2030"),
    (
        {"type": "tax", "specific": {2027: 2, 2029: 3.5}, "uprating": "none"},
        "becomes US$2 in 2027 and US$3.50 in 2029. From 2030, the fixed excise is frozen",
    ),
    (
        {"type": "tax", "ad_valorem": "60%", "minimum": {2027 + n: 4 + n for n in range(9)}},
        "60% in 2027. The minimum excise on a pack of 20 becomes US$4 in 2027, and by steps US$12",
    ),
    ({"type": "tax", "uprating": "inflation + 2%"}, "each year by inflation plus 2%"),
    ({"type": "price", "increase": "10%", "yearly": True}, "This is repeated every year."),
    ({"type": "mpower", "measures": ["warnings", "tax"]}, "packs and tax at 75% of the price"),
    ({"type": "smoke_free_generation", "compliance": "90%"}, "born in 2009 or later"),
    ({"type": "minimum_age"}, "from 18 to 21"),
    (
        {"type": "smoke_free_air", "venues": "bars", "coverage": "40%"},
        "inside bars. The ban is new for 40%",
    ),
    ({"type": "media_campaign", "intensity": "low", "end": 2035}, "It ends after 2035"),
    ({"type": "marketing_ban", "level": "moderate"}, "all direct advertising"),
    ({"type": "programme_funding", "cost_per_head": 2}, "US$2 a year for each inhabitant"),
    ({"type": "low_nicotine"}, "not addictive"),
    ({"type": "fewer_outlets"}, "95% of the shops"),
    ({"type": "quit_rate", "multiplier": 0.8, "sex": "male"}, "falls by 20%. It applies to men"),
    ({"type": "initiation_rate", "multiplier": 0.5, "ages": "15-24"}, "at ages 15 to 24"),
    ({"type": "cigarettes_per_day", "multiplier": 1.1}, "smokes 10% more"),
    ({"prevalence": 0, "year": 2027}, "In 2027, every smoker quits"),
    ({"prevalence": "5%", "year": 2040}, "to 5% in 2040"),
    ({"reduction": "30%", "year": 2040}, "by 30% by 2040"),
]


def text_of(results, language="en"):
    page = brief_page(subjects(results._run_view, None), find_language(language))
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page.partition("<body>")[2])).split())


def with_info(results, **keys):
    """Return a view of the same tables, as if run.json said something else."""
    info = deepcopy(results.info) | keys
    return subjects(RunView(Forecast(info, results._forecast.tables)), None)[0]


def proposing(results, *parts, **keys):
    kind = {"policies": parts} if "type" in parts[0] else {"target": parts}
    scenario = load_scenario({"name": "Less help", **kind}).resolve(2022, tuple)
    return with_info(
        results, scenarios=[scenario.model_dump(mode="json", exclude_none=True)], **keys
    )


def test_every_type_of_policy_is_stated_below():
    types = {kind.model_fields["type"].default for kind in get_args(get_args(AnyPolicy)[0])}
    assert types == {part["type"] for part, _ in STATED if "type" in part}
    assert {*FORMS, *LAW_KEYS} <= {key for part, _ in STATED for key in part}


@pytest.mark.parametrize(("part", "words"), STATED)
def test_a_policy_is_stated_in_plain_words(harmful, part, words):
    view = proposing(harmful, {"start": 2027, **part})
    (english,), (chinese,) = (
        proposals.proposal(view, "Less help", find_language(code)) for code in ("en", "zh")
    )
    assert words in english and "2027" in english and "_" not in english
    assert not re.search("[a-z]{3}", chinese)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((172_300, 108_000, 241_000), [170_000, 110_000, 240_000]),
        ((756, 242, 1270), [800, 200, 1300]),
        ((13_712_000, 13_650_000, 13_790_000), [13_700_000, 13_600_000, 13_800_000]),
        ((5230, -41, 12_400), [5000, -40, 12_000]),
        ((756, 756, 756), [760, 760, 760]),
        ((0.3, 0, np.inf), [0, 0, np.inf]),
    ],
)
def test_a_figure_is_rounded_to_what_its_interval_supports(values, expected):
    assert numbers.supported(values, 3, 1) == expected


def test_differences_are_taken_within_draws(region):
    rows = region.differences.query("location == 'South Asia'").set_index("measure")
    assert set(rows["scenario"]) == {"Less help"} and set(rows["year"]) == {2050}
    for table, measure in (("summary", "cumulative_ylls_averted"), ("money", "tax_revenue_change")):
        draws = region.draws_of(table).query(
            "location == 'South Asia' and sex == 'both' and year == 2050 and measure == @measure"
        )
        first, second = draws.filter(like="draw_").to_numpy()
        expected = [np.mean(second - first), *np.percentile(second - first, [2.5, 97.5])]
        assert rows.loc[measure, ["mean", "lower", "upper"]].tolist() == pytest.approx(
            expected, 1e-5
        )


def test_differences_are_saved_and_one_scenario_has_none(region, saved, harmful):
    again = smokecast.load(saved).differences
    assert again["mean"].tolist() == pytest.approx(region.differences["mean"].tolist())
    assert harmful.differences.empty


def test_options_are_compared_in_words_and_a_harm_is_called_one(region, harmful):
    view, deaths = (
        PlaceView(region._run_view, "South Asia"),
        "cumulative_attributable_deaths_averted",
    )
    row = results.row(view, deaths, view.run.scenarios, ENGLISH)
    gap = -numbers.supported(view.difference(deaths, "Less help"), 3, 1)[0]
    assert row.differences[0].text == f"{numbers.tick(gap)} lower"
    assert row.cells[1].text.startswith("−") and "A minus sign means" in text_of(region)
    assert "Deaths from smoking added by 2050" in text_of(harmful) and "−" not in text_of(harmful)
    assert len(short_list.gains(view, "Less help")) == len(short_list.measures(view)) == 5


@pytest.mark.parametrize(
    ("policy", "last_year", "is_said"),
    [
        ({"type": "smoke_free_generation"}, 2050, True),
        ({"type": "smoke_free_generation"}, 2080, False),
        ({"type": "minimum_age"}, 2050, True),
        ({"type": "media_campaign", "ages": "15-24"}, 2050, True),
        ({"type": "media_campaign"}, 2050, False),
    ],
)
def test_only_a_short_run_of_a_policy_on_the_young_is_too_early(
    harmful, policy, last_year, is_said
):
    view = proposing(harmful, policy)
    view.run.last_year = last_year
    assert bool(horizon.too_early(view)) == is_said


def test_a_tax_is_judged_by_its_excise_over_the_budget():
    def tax(name, start, **keys):
        return {"name": name, "policies": [{"type": "tax", "start": start, **keys}]}

    options = tax("Rise", 2027, excise="50%"), tax("Cut", 2029, excise="-20%")
    run = smokecast.run(options, locations="VNM", draws=20)
    view, text = PlaceView(run._run_view, "VNM"), text_of(run)
    totals = run.headline["budget_excise_revenue_change"].tolist()
    assert [view.end(BUDGET_CHANGE, name)[0] for name in ("Rise", "Cut")] == totals
    shown = {figure.label: figure.value for figure in short_list.gains(view, "Cut")}
    assert shown["Excise lost in 2029–2033*"] == totals[1] and len(shown) == 5
    row = results.row(view, BUDGET_CHANGE, ["Rise", "Cut"], ENGLISH)
    assert row.label == "Excise revenue gained in 2027–2031*" and row.label in text
    assert row.cells[1].text.startswith("−US$") and row.cells[1].text.endswith("(2029–2033)")
    assert row.differences[0].text.endswith("billion lower")
    prices = run.money.query("measure == 'price' and year == 2031").set_index("scenario")["mean"]
    assert f"a pack costs about {prices['Rise'] / prices['Reference'] - 1:.0%} more" in text
    assert "under 5% for A and over 95% for B" in text and "Change in excise each year" in text


def test_the_terminal_and_the_brief_say_how_to_run_on(cli, unpainted):
    Path("law.yaml").write_text("name: Law\npolicies: [{type: smoke_free_generation, start: 2027}]")
    done = cli("run", "law.yaml", "--locations", "GBR", "--draws", 0, "--language", "es")
    assert "nearly all of its gain comes after 2050" in " ".join(done.out.split())
    assert "end_year: 2100" in " ".join(done.out.split())
    body, _, footer = Path("outputs/law/brief.html").read_text("utf-8").partition("<footer>")
    assert "Reino Unido" in body and "casi todo su beneficio llega después de 2050" in body
    assert "end_year: 2100" in footer and "por un modelo" in footer
    assert "end_year" not in body and "world-20" not in body


def test_no_warning_vanishes_unless_it_is_about_software(region):
    notes = [
        warning("price-tripled", "'{policy}' in {here}", audience=READER, policy="tax").at(
            ["Nepal"]
        ),
        warning("brand-new", "something new is wrong.", audience=READER),
        warning("death-rates-far", "deaths.csv is odd."),
        warning("too-long-for-spreadsheet", "a spreadsheet ends."),
    ]
    found = cautions.cautions(with_info(region, **recorded(notes)), find_language("es"))
    tripled, new, technical = (caveat.text for caveat in found if caveat.is_warning)
    assert tripled.startswith("Nepal: El precio supera el triple")
    assert new == "Something new is wrong." and "1 advertencia técnica" in technical
    older = ["Warning: a spreadsheet ends at row 1.", "Warning: an old one."]
    found = cautions.cautions(with_info(region, notes=older, note_details=[]), ENGLISH)
    assert [caveat.text for caveat in found if caveat.is_warning] == ["An old one."]


def test_the_terminal_and_the_brief_count_borrowed_inputs_alike(cli, unpainted):
    done = cli("run", "elimination2050", "--locations", "Oceania", "--draws", 0, "--out", "o")
    count = re.search(r"(\d+) locations have estimated", done.out)[1]
    assert f"borrowed in {count} of the" in Path("o/brief.html").read_text("utf-8")

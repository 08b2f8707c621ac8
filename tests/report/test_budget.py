"""The budget as it is shown on the terminal and in the report."""

import re
from pathlib import Path

import pytest

import smokecast
from smokecast.report import numbers
from smokecast.report.budget import _risk

SCENARIO = """\
name: Duty <up>
locations: [GBR]
end_year: 2035
today: {currency: GBP}
policies: [{type: tax, start: 2027, excise: 20%}]
"""


def test_the_terminal_and_the_report_lead_with_the_change_in_excise(cli):
    Path("duty.yaml").write_text(SCENARIO)
    printed = cli("run", "duty.yaml", "--draws", 20, "--out", "out").out
    row = smokecast.load("out").headline.iloc[0]
    total = numbers.rough(row["budget_excise_revenue_change"])
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert re.search(rf"\n2027-2031 +{total} ", printed) and f"2027-2031</th><td>{total} " in page
    assert "Duty &lt;up&gt;</bdi>: the budget, in GBP of each year, undiscounted" in page
    for text in (" ".join(printed.split()), page):
        assert f"legal_elasticity of {row['break_even_elasticity']:.2f}" in text
        assert "discounted to 2022 at 3% a year" in text


@pytest.mark.parametrize(
    ("chance", "draws", "words"),
    [(0, 20, "under 5%"), (0.002, 500, "under 1%"), (0.09, 100, "about 9%"), (1, 100, "over 99%")],
)
def test_a_chance_is_said_no_more_finely_than_the_draws_allow(chance, draws, words):
    assert _risk(chance, float("nan"), draws).endswith(f"is {words}.")


def test_the_break_even_is_worded_for_a_cut_as_well_as_a_rise():
    assert "each 1% on or off the price moves taxed sales by 1.39%" in _risk(float("nan"), -1.39, 0)

"""The table of tolerances: that it is complete, and what its warnings say."""

import numpy as np
import pytest

from smokecast.domain.plausibility import RULES, UNCHECKED, Figure, doubts, summed
from tests.plausibility.numeric_inputs import numeric_inputs

NAMED = {*" ".join([*(rule.inputs for rule in RULES.values()), *UNCHECKED.values()]).split()}


def spellings(name):
    return {name, f"*.{name.partition('.')[2]}"}


def test_every_numeric_input_has_a_rule_or_a_reason():
    inputs = numeric_inputs()
    assert len(inputs) > 200
    lacking = sorted(name for name in inputs if not spellings(name) & NAMED)
    assert not lacking, "name these in RULES or UNCHECKED, in domain/plausibility.py"


def test_every_input_that_is_named_exists():
    assert NAMED - {each for name in numeric_inputs() for each in spellings(name)} == set()


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        (Figure("price-far", 4.5, 4870), "is 4.5, far from the built-in 4,870. It may be in thou"),
        (Figure("sales-far", 2100, 2e9), "in millions, and stand for 2,100,000,000."),
        (Figure("price-far", 550, 5), "100 times off, and stand for 5.5."),
        (Figure("exchange-rate-far", 1.09, 0.92), "inverted, and stand for 0.9174."),
        (Figure("tax-far", 0.0061, 0.6), "is 0.61%, far from the built-in 60%. Per cent"),
        (Figure("smoking-share-far", 0.9), "90%, outside the usual 0.2% to 20%. Per cent"),
        (Figure("elasticity-far", -2.5), "-2.5, outside the usual -0.05 to -1.6. It may be inv"),
    ],
)
def test_both_figures_and_the_likely_slip_are_said(figure, words):
    (said,) = doubts([figure])
    assert words in said.text and said.code == figure.code


def test_a_rate_that_has_moved_is_not_taken_for_an_inverted_one():
    assert not doubts(Figure("exchange-rate-far", rate, 0.92) for rate in (0.8, 1.01))


def test_many_places_get_one_warning_that_starts_with_the_furthest():
    prices = {"Chad": 40, "Peru": 400, "Fiji": 4}
    (said,) = doubts(
        Figure("price-far", price, 4, f"in {place}") for place, price in prices.items()
    )
    assert "in Peru is 400" in said.text and "also far off in Chad." in said.text


def test_one_slipped_cell_is_found_in_a_total_that_passes():
    known, ages = np.full(5, 0.3), list("abcde")
    given = known * [1, 1, 0.01, 1, 1]
    found = summed(Figure("survey-far", 0), given, known, np.full(5, 0.2), ages)
    assert "(c) is 0.3%, far from the built-in 30%" in doubts([found])[0].text


def test_the_usual_ranges_hold_the_built_in_places(world):
    """They stand in for the built-in figure of a place that is not known."""
    figures = []
    for id_ in ("ESP", "IDN", "IND", "NER", "QAT", "BGR", "USA", "BDI", "AUS", "LUX"):
        market = world.status_quos[id_].market
        figures += [Figure("price-far", market.price), Figure("sales-far", market.packs)]
        for sex in ("male", "female"):
            stratum = world.strata[id_, sex]
            people, smoking = stratum.population[:, 0], stratum.prevalence.current[:, -1]
            means = {
                "death-rates-far": (1e5 * stratum.mortality.all_causes[:, 0], people),
                "ylds-far": (1e5 * stratum.illness["All causes"].rates, people),
                "survey-far": (smoking, people * (smoking > 0)),
                "cigarettes-far": (stratum.exposure["cigarettes_per_day"].mean, people * smoking),
            }
            figures += [Figure(code, np.average(x, weights=w)) for code, (x, w) in means.items()]
            figures.append(Figure("economy-far", stratum.economy.health_spending.value))
    assert doubts(figures) == []

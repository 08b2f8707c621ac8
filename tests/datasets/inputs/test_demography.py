"""A dataset's own deaths and population, beside the built-in ones."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import trapezoid

from smokecast.datasets.load import load_dataset
from smokecast.domain.age_and_sex import AGES, age_index

WOMEN = "ESP", "female"


def warnings(folder):
    return " ".join(note.text for note in load_dataset(folder).notes if note.level == "warning")


def test_population_follows_higher_death_rates(case, world):
    own, lent = load_dataset(case("old-age-rates")).strata[WOMEN], world.strata[WOMEN]
    old = age_index(85)
    np.testing.assert_array_equal(own.population[:, 0], lent.population[:, 0])
    np.testing.assert_allclose(own.population[:old], lent.population[:old])

    def gone(stratum):
        """Everyone who turns 85 by 2050 has died by then, or is still there."""
        people, rates = stratum.population[old:, 8:29], stratum.mortality.all_causes[old:, 8:29]
        return trapezoid((people * rates).sum(axis=0)) + (people[:, -1] - people[:, 0]).sum()

    assert gone(own) == pytest.approx(gone(lent), rel=0.04)


def test_the_built_in_rates_give_the_built_in_population(over_world, world):
    lent = world.strata[WOMEN]
    keys = {"location": "ESP", "sex": "F", "year": 2022, "cause": "All causes", "age": AGES}
    folder = over_world(mortality=pd.DataFrame(keys | {"rate": lent.mortality.all_causes[:, 0]}))
    np.testing.assert_allclose(load_dataset(folder).strata[WOMEN].population, lent.population)
    assert not warnings(folder)


def test_a_last_row_that_holds_all_older_ages_is_warned_of(case, over_world):
    found = warnings(case("last-row-closed"))
    assert "the all-cause death rate per 100,000" in found
    assert "write 85+" in found
    table = (case("last-row-closed") / "mortality.csv").read_text()
    assert not warnings(over_world(mortality=table.replace("85-89", "85+")))


@pytest.mark.parametrize(
    ("rows", "words"),
    [("80-84,2022,8e5\nESP,F,85-89,2022,1.05e6", "85+"), ("0+,2022,4e7", "is 40,000,000")],
)
def test_an_unlikely_population_is_warned_of(over_world, rows, words):
    assert words in warnings(over_world(population=f"location,sex,age,year,pop\nESP,F,{rows}"))

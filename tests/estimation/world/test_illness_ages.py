"""India's age patterns of illness go to India, and Europe's to Europe."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.world import load_world
from smokecast.datasets.world.illness import log_patterns
from smokecast.domain.age_and_sex import AGES, age_index
from smokecast.estimation.world import illness

FILE = "illness/gbd_age_patterns_IND_GBR_FRA.csv.gz"
CAUSES = ["Tracheal, bronchus, and lung cancer", "Stroke"]


def rise(place, sex, cause):
    """Return YLDs a head at 75-79 over those at 45-49."""
    rates = load_world().strata[place, sex].illness[cause].rates
    return rates[age_index(75)] / rates[age_index(45)]


def test_made_up_patterns_come_back_for_the_right_places(tmp_path):
    slopes = {"IND": 0.01, "GBR": 0.04, "FRA": 0.06}
    causes = set(illness._PATTERNS.values())
    rows = product(slopes, ["Male", "Female"], causes, range(1, 101))
    table = pd.DataFrame(rows, columns=["iso3", "gender", "cause", "age"])
    table["measure"] = np.where(table["cause"] == "tuberculosis", "incidence", "prevalence")
    table["mean"] = np.exp(table["iso3"].map(slopes) * table["age"])
    (tmp_path / "illness").mkdir()
    table.to_csv(tmp_path / FILE, index=False)
    arrays = {"yld_shapes": illness.fit_shapes(tmp_path), "yld_european": np.r_[0, 0.5, 1]}
    for row, slope in enumerate([0.01, 0.03, 0.05]):
        found = np.diff(log_patterns(arrays, row)[..., AGES >= 20]) / 5
        np.testing.assert_allclose(found, slope, rtol=0.02)


@pytest.mark.parametrize(("sex", "cause"), list(product(["male", "female"], CAUSES)))
def test_lung_cancer_and_stroke_strike_younger_in_india_than_in_europe(sex, cause):
    assert rise("IND", sex, cause) < rise("MEX", sex, cause) < rise("GBR", sex, cause)


def test_the_worlds_patterns_of_stroke_follow_the_source(outside_data):
    table = pd.read_csv(outside_data / FILE).query("measure != 'incidence' and cause == 'stroke'")
    by_age = table.pivot_table("mean", ["gender", "iso3"], "age")
    source = np.log(by_age[77] / by_age[47])
    # Ours are smoothed, so they are only nearer to their own source than to the other.
    for sex, (place, other) in product(["male", "female"], [("IND", "GBR"), ("GBR", "IND")]):
        misses = (source[sex.title()] - np.log(rise(place, sex, "Stroke"))).abs()
        assert misses[place] < misses[other] / 2

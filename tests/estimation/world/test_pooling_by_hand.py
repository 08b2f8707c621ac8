"""What the pooling makes of each figure, against sums and simulations done here."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import expit, logit

from smokecast.datasets.crosswalks import published_coefficients
from smokecast.domain.age_and_sex import AGES
from smokecast.estimation.world import evidence
from smokecast.estimation.world.alignment import IDS
from smokecast.estimation.world.pooling import CELLS, YEARS, Pooling, Prior

#: In the prior, by sex: the share who smoke at 15-19, and at other ages.
YOUNG, OTHERS = np.array([0.1, 0.02]), np.array([0.5, 0.05])
#: Those aged 15-19 among adults: here, where all groups are of one size, and in WHO's standard.
OUR_YOUNG, STANDARD_YOUNG = 1 / (AGES >= 15).sum(), 8.47 / 73.885
SURVEYS = pd.DataFrame(
    [
        ("male", "current", 0.4, 1.0, np.inf),
        ("both", "current", 0.4, 1.0, np.inf),
        ("female", "daily", 0.04, 1.3, 2000),
        ("female", "current", 0.004, 1.0, np.inf),
    ],
    columns=["sex", "measure", "share", "factor", "respondents"],
).assign(id="GBR", year=2020, series="A", is_headline=True)
WHO = pd.DataFrame({"id": ["GBR"], "sex": "male", "year": 2020, "share": 0.3, 2000: 0.45})


def share_at(shifts, sex, young=OUR_YOUNG):
    by_sex = young * expit(logit(YOUNG) + shifts) + (1 - young) * expit(logit(OTHERS) + shifts)
    return {"male": by_sex[0], "female": by_sex[1], "both": by_sex.mean()}[sex]


def shift_to(share, sex, young=OUR_YOUNG):
    return brentq(lambda shift: share_at(shift, sex, young) - share, -6, 6)


@pytest.fixture(scope="module")
def pooling():
    shape = (len(IDS), 2, len(AGES), len(YEARS))
    logits = logit(np.where(AGES == 15, YOUNG[:, None], OTHERS[:, None]))
    prior = Prior(np.broadcast_to(logits[..., None], shape), np.ones(shape), np.ones(shape[:2]))
    return Pooling(prior, evidence.as_usual(SURVEYS), WHO)


def loadings(pooling, name):
    return pooling.observations.loadings[name].toarray()


def test_a_survey_counts_as_the_current_smoking_that_it_implies(pooling):
    expected = [shift_to(row.share * row.factor, row.sex) for row in SURVEYS.itertuples()]
    assert pooling.observations.values[: len(SURVEYS)] == approx(expected, abs=1e-4)


def test_who_gives_a_level_and_a_change_on_its_own_standard_population(pooling):
    now, then = (shift_to(share, "male", STANDARD_YOUNG) for share in (0.3, 0.45))
    assert pooling.observations.values[len(SURVEYS) :] == approx([now, now - then], abs=1e-3)
    recent, steady = (loadings(pooling, f"{name}: country") for name in ("recent trend", "trend"))
    assert recent[: len(SURVEYS)].any() and not recent[len(SURVEYS) :].any()
    assert steady[len(SURVEYS) :].any(axis=1).all()


def test_a_figure_is_as_unsure_as_its_sample_and_its_rounding_make_it(pooling):
    random = np.random.default_rng(0)
    sampled = random.binomial(2000, 0.04, 20_000) / 2000
    rounded = 0.004 + random.uniform(-0.0005, 0.0005, 20_000)
    expected = [logit(sampled).var(), logit(rounded).var()]
    assert pooling.observations.known_variance[2:4] == approx(expected, rel=0.06)


def test_a_sample_of_unknown_size_is_twice_as_large_for_both_sexes(pooling):
    male, both, known, rare = (loadings(pooling, "survey: sampling")[:4] ** 2).sum(axis=1)
    assert [both, known, rare] == approx([male / 2, 0, male * (0.4 * 0.6) / (0.004 * 0.996)])


def test_only_a_converted_figure_has_a_crosswalks_error(pooling):
    for name in ("crosswalk: daily", "crosswalk: country", "crosswalk: country and sex"):
        assert loadings(pooling, name)[:4].any(axis=1).tolist() == [False, False, True, False]


def test_a_figure_for_both_sexes_speaks_most_of_the_sex_that_moves_it_most(pooling):
    slopes = np.array([share_at(step, "both") - share_at(0, "both") for step in 1e-6 * np.eye(2)])
    (male, both) = (row[row != 0] for row in loadings(pooling, "offset: country and sex")[:2])
    assert male == approx([1])
    assert sorted(both) == approx(sorted(slopes / slopes.sum()), rel=1e-4)


def test_the_correction_and_its_errors_are_those_of_a_gaussian_process(pooling):
    pooled, seen = pooling.fit(), pooling.observations
    cells = CELLS[[IDS.index("GBR"), IDS.index("GBR"), IDS.index("FRA")], [0, 1, 0], -1]
    ours = {name: part[cells] for name, part in pooling.components.items()}
    sizes = pooled.posterior.sizes

    def kernel(one, other):
        return sum(sizes[name] ** 2 * (one[name] @ other[name].T).toarray() for name in one)

    between = kernel(ours, seen.loadings)
    among = kernel(seen.loadings, seen.loadings) + np.diag(seen.known_variance)
    gain = between @ np.linalg.inv(among)
    assert pooled.shifts.ravel()[cells] == approx(gain @ seen.values)
    # A country's next survey has errors of its own too, alike for its two sexes.
    own = sizes["survey: headline series"] ** 2 + sizes["survey: round"] ** 2
    same_country = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    expected = kernel(ours, ours) - gain @ between.T + own * same_country
    assert pooled.covariance(cells) == approx(expected)


@pytest.mark.parametrize(
    ("measure", "product", "definition"),
    [
        ("daily", evidence.SMOKED, "smoked_current_daily"),
        ("current", "cigarettes", "cig_current_any"),
        ("daily", "cigarettes", "cig_current_daily"),
    ],
)
def test_a_crosswalk_is_gbds_for_adults_in_the_region(measure, product, definition):
    table = published_coefficients().query("ages == '20+' and definition == @definition")
    betas = table.set_index("region")["beta"]
    for place, region in (("GBR", "Western Europe"), ("IND", "South Asia")):
        assert evidence.crosswalk(place, measure, product) == betas.get(region, betas["Global"])

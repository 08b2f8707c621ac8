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
from smokecast.estimation.world.alignment import IDS, LOCATIONS
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.pooling import YEARS, Prior, _observations, correction_terms, pool
from smokecast.estimation.world.survey_tables import as_usual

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
).assign(id="GBR", year=2020, series="A", kind="headline")
WHO = pd.DataFrame({"id": ["GBR"], "sex": "male", "year": 2020, "share": 0.3, 2000: 0.45})
SHAPE = (len(IDS), 2, len(AGES), len(YEARS))
LOGITS = logit(np.where(AGES == 15, YOUNG[:, None], OTHERS[:, None]))
PRIOR = Prior(np.broadcast_to(LOGITS[..., None], SHAPE), np.ones(SHAPE), np.ones(SHAPE[:2]))


def share_at(shifts, sex, young=OUR_YOUNG):
    by_sex = young * expit(logit(YOUNG) + shifts) + (1 - young) * expit(logit(OTHERS) + shifts)
    return {"male": by_sex[0], "female": by_sex[1], "both": by_sex.mean()}[sex]


def shift_to(share, sex, young=OUR_YOUNG):
    return brentq(lambda shift: share_at(shift, sex, young) - share, -6, 6)


@pytest.fixture(scope="module")
def observations():
    terms, who = correction_terms(PRIOR), as_usual(WHO).merge(LOCATIONS)
    return _observations(PRIOR, terms, as_usual(SURVEYS), who, np.zeros(SHAPE))


def loadings(observations, name):
    return observations.loadings[name].toarray()


def test_a_survey_counts_as_the_current_smoking_that_it_implies(observations):
    expected = [shift_to(row.share * row.factor, row.sex) for row in SURVEYS.itertuples()]
    assert observations.values[: len(SURVEYS)] == approx(expected, abs=1e-4)


def test_who_gives_a_level_and_a_change_on_its_own_standard_population(observations):
    now, then = (shift_to(share, "male", STANDARD_YOUNG) for share in (0.3, 0.45))
    assert observations.values[len(SURVEYS) :] == approx([now, now - then], abs=1e-3)
    recent, steady = (
        loadings(observations, f"{name}: country") for name in ("recent trend", "trend")
    )
    assert recent[: len(SURVEYS)].any() and not recent[len(SURVEYS) :].any()
    assert steady[len(SURVEYS) :].any(axis=1).all()


def test_a_figure_is_as_unsure_as_its_sample_and_its_rounding_make_it(observations):
    random = np.random.default_rng(0)
    sampled = random.binomial(2000, 0.04, 20_000) / 2000
    rounded = 0.004 + random.uniform(-0.0005, 0.0005, 20_000)
    expected = [logit(sampled).var(), logit(rounded).var()]
    assert observations.known_variance[2:4] == approx(expected, rel=0.06)


def test_a_sample_of_unknown_size_is_twice_as_large_for_both_sexes(observations):
    male, both, known, rare = (loadings(observations, "survey: sampling")[:4] ** 2).sum(axis=1)
    assert [both, known, rare] == approx([male / 2, 0, male * (0.4 * 0.6) / (0.004 * 0.996)])


def test_only_a_converted_figure_has_a_crosswalks_error(observations):
    for name in ("crosswalk: daily", "crosswalk: country", "crosswalk: country and sex"):
        assert loadings(observations, name)[:4].any(axis=1).tolist() == [False, False, True, False]


def test_a_figure_for_both_sexes_speaks_most_of_the_sex_that_moves_it_most(observations):
    slopes = np.array([share_at(step, "both") - share_at(0, "both") for step in 1e-6 * np.eye(2)])
    (male, both) = (row[row != 0] for row in loadings(observations, "offset: country and sex")[:2])
    assert male == approx([1])
    assert sorted(both) == approx(sorted(slopes / slopes.sum()), rel=1e-4)


def test_the_correction_and_its_errors_are_those_of_a_gaussian_process():
    """Against the textbook's dense algebra, with effects that two countries share."""
    surveys = as_usual(pd.concat([SURVEYS, SURVEYS.assign(id="FRA", year=2023)], ignore_index=True))
    pooled = pool(PRIOR, surveys, WHO)
    seen, sizes = pooled.posterior.observations, pooled.posterior.sizes
    places = pd.DataFrame({"id": ["GBR", "GBR", "ESP"], "sex": ["male", "female", "male"]})
    places = as_usual(places.assign(year=2025))
    ours = Figures(places, PRIOR.population).loadings(pooled.terms, PRIOR.logits)

    def kernel(one, other):
        return sum(sizes[name] ** 2 * (one[name] @ other[name].T).toarray() for name in one)

    # A country's next survey has errors of its own too, alike for its two sexes.
    own = (sizes["survey: official series"] * PRIOR.rarity[0]) ** 2 + sizes["survey: round"] ** 2
    same_country = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    among = kernel(seen.loadings, seen.loadings) + np.diag(seen.known_variance)
    for kept, fit in ((seen.countries != "", pooled), (seen.countries != "FRA", None)):
        fit = fit or pooled.without(~kept)
        between = kernel(ours, seen.loadings)[:, kept]
        gain = between @ np.linalg.inv(among[kept][:, kept])
        assert fit.posterior.mean(ours) == approx(gain @ seen.values[kept])
        expected = kernel(ours, ours) - gain @ between.T + own * same_country
        assert fit.covariance(places) == approx(expected)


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

"""Pooling national surveys and WHO's trends, to correct GBD 2019's current smoking.

The correction to its logit has a level and a pattern by age. Each has a lasting part, because a
disagreement is not a fall, and a smooth trend. Every figure of a survey is turned into the shift
that would reproduce it, which is the mean correction among its people, plus that figure's errors.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY
from smokecast.domain.age_and_sex import AGES, BOTH, FIRST_ADULT_AGE, SEXES, age_index
from smokecast.estimation.world.alignment import IDS, LOCATIONS
from smokecast.estimation.world.components import Loadings, Observations, Posterior, Sizes, effects
from smokecast.estimation.world.figures import Figures, Term, Terms, correction
from smokecast.estimation.world.numerics import MID_AGES, spline_basis
from smokecast.estimation.world.survey_tables import (
    ESS,
    HEADLINE,
    KINDS,
    OFFICIAL,
    OTHER,
    SCHOOL,
    SCHOOLS_AT_16,
    WHOS_LATEST,
    as_usual,
)
from smokecast.support.arrays import Floats, Ints

#: The years of the corrected history: up to the latest survey.
YEARS = np.arange(FIRST_YEAR, 2026)
#: WHO's standard population in percent, from age 15 (Ahmad et al. 2001). 95+ includes 100+.
WHO_STANDARD = np.array([
    0, 0, 0, 0, 8.47, 8.22, 7.93, 7.61, 7.15, 6.59, 6.04, 5.37, 4.55, 3.72, 2.96, 2.21, 1.52, 0.91,
    0.44, 0.15, 0.045,
])  # fmt: skip
#: `[year, bend]`: what a slope of 1 a decade around each of 2005, ..., 2025 adds up to.
_BENDS = np.cumsum(spline_basis(YEARS - 0.5, range(2000, 2026, 5))[:, 1:], axis=0) / 10
#: `[year]`: a slope of 1 a decade from about 2005.
STEADY = _BENDS.sum(axis=1)
_AGE_KNOTS = (17.5, 30, 50, 65, 82.5)
#: Kinds of term, by how their names start. WHO fits one long trend, so it cannot show a recent
#: one. Neither that nor a bend has lasted long enough to be forecast.
_RECENT, PASSING = "recent trend", ("recent trend", "bends")
LEVEL = ("offset", "trend", *PASSING)
LASTING_BY_AGE, AGEING = ("ages", "children", "youth"), "ageing"
#: The error of a country's headline series against that of other official ones (an assumption).
#: It is small because those who use our figure will check it against that series.
_HEADLINE_ERROR = 0.25
#: The most that the odds of smoking at 10-14 can be of those at 15-19. Pupils often report more
#: smoking than young adults admit at home, which would have most of them quit by 15.
_MOST_AT_10 = np.log(0.6)


@dataclass(frozen=True)
class Prior:
    """GBD 2019, carried forward. The first two are `[location, sex, age, year]` over `YEARS`."""

    logits: Floats
    population: Floats
    #: GBD's standard error of the logit in 2019, `[location, sex]`.
    logit_sd: Floats

    @cached_property
    def rarity(self) -> Floats:
        """`[location]`: how much larger errors in logits are than where a fifth of adults smoke."""
        year = HISTORY[-1] - FIRST_YEAR
        adults = self.population[..., year] * (AGES >= FIRST_ADULT_AGE)
        return sampling_noise(np.average(expit(self.logits[..., year]), (1, 2), adults), 0.5)

    def series_scale(self, table: pd.DataFrame) -> Floats:
        """Return what multiplies the error of each figure's series."""
        headline = np.where(table["kind"] == HEADLINE, _HEADLINE_ERROR, 1)
        return headline * self.rarity[table["id"].map(IDS.index)]

    def standardised(self, table: pd.DataFrame) -> Figures:
        """Return figures that are on WHO's standard population."""
        return Figures(as_usual(table), np.broadcast_to(WHO_STANDARD[:, None], self.logits.shape))


@dataclass(frozen=True)
class Pooled:
    """The prior, and its fitted correction."""

    prior: Prior
    terms: Terms
    #: Its observations are the surveys, then WHO's levels, then WHO's changes.
    posterior: Posterior

    def without(self, is_held_out: np.ndarray) -> "Pooled":
        return replace(self, posterior=self.posterior.without(is_held_out))

    def shifts(self, kinds: str | tuple[str, ...] = "") -> Floats:
        """Return the correction, or the terms whose names start with one of `kinds`."""
        terms = {name: term for name, term in self.terms.items() if name.startswith(kinds)}
        return correction(terms, self.posterior)

    def predict(self, table: pd.DataFrame) -> Floats:
        """Return `[figure, (our share, the standard error of its logit)]`."""
        figures = Figures(table, self.prior.population)
        logits = figures.of(self.prior.logits) + figures.correction(self.terms, self.posterior)
        shares = figures.mean(expit(logits - excess_at_10(logits)))
        return np.column_stack([shares, np.sqrt(np.diag(self.covariance(table)))])

    def covariance(self, table: pd.DataFrame) -> Floats:
        """Return the covariance of errors in these figures' logits, against countries' own surveys.

        Smoking is known only through surveys, so the doubt about a survey is part of ours.
        """
        loadings = Figures(table, self.prior.population).loadings(self.terms, self.prior.logits)
        ids = table["id"].to_numpy()
        sizes = self.posterior.sizes
        of_series = sizes["survey: official series"] * self.prior.series_scale(table)
        of_survey = np.outer(of_series, of_series) + sizes["survey: round"] ** 2
        return self.posterior.covariance(loadings) + of_survey * (ids[:, None] == ids)


def excess_at_10(logits: Floats) -> Floats:
    """Return what must come off `logits`, whose last axis is age, to keep within `_MOST_AT_10`."""
    gap = logits[..., [age_index(10)]] - logits[..., [age_index(15)]]
    return np.maximum(gap - _MOST_AT_10, 0) * (AGES == 10)


def pool(
    prior: Prior, surveys: pd.DataFrame, who: pd.DataFrame, sizes: Sizes | None = None
) -> Pooled:
    """Fit the correction to the figures of `surveys`, and to WHO's trends.

    A figure is not linear in a correction that differs by age, so the fit is repeated around
    its own first answer. The `sizes` of its parts are fitted too, unless they are given.
    """
    terms = correction_terms(prior)
    who = as_usual(who[who["sex"] != BOTH]).merge(LOCATIONS, "left", "id")
    first = _observations(prior, terms, surveys, who, np.zeros_like(prior.logits))
    so_far = first.given(sizes) if sizes else first.fit()
    again = _observations(prior, terms, surveys, who, correction(terms, so_far))
    return Pooled(prior, terms, again.given(sizes) if sizes else again.fit(start=so_far.sizes))


def _observations(
    prior: Prior, terms: Terms, surveys: pd.DataFrame, who: pd.DataFrame, so_far: Floats
) -> Observations:
    """Return the surveys, WHO's levels and WHO's changes, as linear near a correction `so_far`."""
    logits, figures = prior.logits + so_far, Figures(surveys, prior.population)
    latest, first = prior.standardised(who), prior.standardised(who.assign(year=2000))
    level = latest.shifts(prior.logits, who["share"].to_numpy(), so_far)
    values = [
        figures.shifts(prior.logits, (surveys["share"] * surveys["factor"]).to_numpy(), so_far),
        level,
        level - first.shifts(prior.logits, who[2000].to_numpy(), so_far),
    ]
    seen = {name: term for name, term in terms.items() if not name.startswith(_RECENT)}
    now, then = latest.loadings(seen, logits), first.loadings(seen, logits)
    of_who = {name: sparse.vstack([now[name], now[name] - then[name]]) for name in seen}
    loadings = _stacked(
        figures.loadings(terms, logits) | survey_errors(surveys, prior),
        of_who | _who_errors(who),
    )
    # WHO's trend ends on the survey in its own table, so the two share that survey's errors.
    rows = pd.concat([surveys, who, who], ignore_index=True)
    is_whos = (rows["series"] == WHOS_LATEST) | (rows.index >= len(surveys))
    noise = sampling_noise(rows["share"], 0.5)
    loadings["WHO last survey: country"] = effects(rows, ["id"], is_whos)
    loadings["WHO last survey: country and sex"] = effects(rows, ["id", "sex"], is_whos * noise)
    countries = rows["id"].to_numpy()
    return Observations(np.concatenate(values), known_variance(rows), loadings, countries)


def age_curves(weights: Floats, years_ago: Ints | int = 0) -> Floats:
    """Return `[age, year, curve]`: smooth steps up from youth to old age, and all together.

    Each has a mean of 0 over `weights` `[age]`, so that it moves people between ages and leaves
    the level. With `years_ago` `[year]`, the curves follow birth cohorts back.
    """

    def at(ages: Floats) -> Floats:
        basis = spline_basis(ages.ravel(), _AGE_KNOTS, degree=2)
        steps = np.cumsum(basis[:, ::-1], axis=1)[:, -2::-1]
        return np.column_stack([steps, steps.sum(axis=1) / 2]).reshape(*ages.shape, -1)

    return at(MID_AGES[:, None] + years_ago) - np.average(at(MID_AGES), axis=0, weights=weights)


def correction_terms(prior: Prior) -> dict[str, Term]:
    """Return each term by its name: its shape, then who shares it."""
    flat, steady, bends = np.ones((1, 1, 1)), STEADY[None, :, None], _BENDS[None]
    # From 2015, GBD 2019 had few surveys, and then none.
    recent = bends[..., -2:].sum(axis=2, keepdims=True)
    by_age = age_curves(WHO_STANDARD)
    children, youth = (1.0 * (end > AGES)[:, None, None] for end in (15, 20))
    doubt = prior.logit_sd / np.median(prior.logit_sd)
    rarity = np.column_stack([prior.rarity] * len(SEXES))
    return {
        "offset: world": Term(None, flat),
        "offset: super-region and sex": Term("super_region", flat, by_sex=True),
        "offset: region": Term("region", flat),
        "offset: country": Term("id", flat, scale=rarity),
        "offset: country and sex": Term("id", flat, True, doubt),
        "trend: world": Term(None, steady),
        "trend: region": Term("region", steady),
        "trend: country": Term("id", steady),
        "trend: country and sex": Term("id", steady, by_sex=True),
        "bends: country": Term("id", bends),
        "bends: country and sex": Term("id", bends, by_sex=True),
        "recent trend: world": Term(None, recent),
        "recent trend: region": Term("region", recent),
        "recent trend: country": Term("id", recent, scale=rarity),
        "ages: world": Term(None, by_age),
        "ages: super-region and sex": Term("super_region", by_age, by_sex=True),
        "ages: region": Term("region", by_age),
        "ages: country": Term("id", by_age),
        "ages: country and sex": Term("id", by_age, by_sex=True),
        "children: world": Term(None, children),
        "youth: world": Term(None, youth),
        "youth: super-region and sex": Term("super_region", youth, by_sex=True),
        "youth: country": Term("id", youth),
        "youth: country and sex": Term("id", youth, by_sex=True),
        "ageing: world": Term(None, by_age * steady),
        "ageing: region": Term("region", by_age * steady),
        "ageing: country": Term("id", by_age * steady),
        "ageing: country and sex": Term("id", by_age * steady, by_sex=True),
    }


def survey_errors(surveys: pd.DataFrame, prior: Prior) -> dict[str, sparse.csr_array]:
    """Return how surveys differ from the truth: for all their rounds, for one, or for a figure."""
    series, definition = ["id", "series"], ["id", "measure", "product"]
    figure = [*definition, "series", "year", "sex", "first_age", "last_age"]
    is_daily, decades = surveys["measure"] == "daily", (surveys["year"] - 2018) / 10
    is_young, is_school = surveys["last_age"] < 30, surveys["kind"] == SCHOOL
    # A crosswalk is the less sure, the more it changes. This is 1 for a change of a tenth.
    converted = 10 * np.log(surveys["factor"])
    kind, scale = surveys["kind"].replace(HEADLINE, OFFICIAL), prior.series_scale(surveys)
    usual = surveys.groupby([*series, "sex"])["share"].transform("mean")
    by_sex = sampling_noise(usual, np.where(surveys["sex"] == BOTH, 1, 0.5))
    by_sex *= np.where(surveys["kind"] == HEADLINE, _HEADLINE_ERROR, 1)
    part = Figures(surveys, prior.population).part
    sampled = sampling_noise(surveys["share"], part) * np.isinf(surveys["respondents"])
    # Each of these may run above or below official surveys in all its countries.
    programmes = [
        surveys["series"] == ESS,
        surveys["series"] == SCHOOLS_AT_16,
        surveys["kind"] == OTHER,
    ]
    daily = np.column_stack([is_daily, is_daily * decades, is_daily & is_young])
    return {
        **{f"survey: {k} series": effects(surveys, series, scale * (kind == k)) for k in KINDS[1:]},
        "survey: series and sex": effects(surveys, [*series, "sex"], by_sex * ~is_school),
        "survey: series that is not national": effects(surveys, series, surveys["is_partial"]),
        "survey: programme": effects(surveys, [], np.column_stack(programmes)),
        "survey: round": effects(surveys, [*series, "year"]),
        "survey: second-hand round": effects(surveys, [*series, "year"], surveys["is_second_hand"]),
        "survey: sampling": effects(surveys, figure, sampled * ~is_school),
        "survey: sampling at school": effects(surveys, figure, by_sex * is_school),
        "crosswalk: daily": effects(surveys, [], daily),
        "crosswalk: country": effects(surveys, definition, converted),
        "crosswalk: country and sex": effects(surveys, [*definition, "sex"], converted),
        "crosswalk: country's trend in daily": effects(surveys, ["id"], daily[:, 1]),
        "crosswalk: country's young in daily": effects(surveys, ["id"], daily[:, 2]),
    }


def _who_errors(who: pd.DataFrame) -> dict[str, sparse.csr_array]:
    """Return the errors of WHO's levels and then of its changes."""
    rows = pd.concat([who, who], ignore_index=True)
    is_level, noise = np.arange(len(rows)) < len(who), sampling_noise(rows["share"], 0.5)
    errors = {"WHO level: region": effects(rows, ["region"], is_level)}
    for name, part in (("level", is_level), ("change", ~is_level)):
        errors[f"WHO {name}: world"] = effects(rows, [], part)
        errors[f"WHO {name}: super-region and sex"] = effects(rows, ["super_region", "sex"], part)
        errors[f"WHO {name}: country"] = effects(rows, ["id"], part)
        errors[f"WHO {name}: country and sex"] = effects(rows, ["id", "sex"], part * noise)
    return errors


def sampling_noise(share: Floats | pd.Series, part: Floats | float) -> Floats:
    """Return the sampling error of each figure's logit, relative to that of 20% in one sex."""
    return 0.4 / np.sqrt(np.asarray(share * (1 - share)) * 2 * part)


def known_variance(table: pd.DataFrame) -> Floats:
    """Return the variance of the logit from rounding to 0.1%, and from a sample of known size."""
    spread = (table["share"] * (1 - table["share"])).to_numpy()
    return (0.001 / spread) ** 2 / 12 + 1 / (table["respondents"].to_numpy() * spread)


def _stacked(*sources: Loadings) -> dict[str, sparse.csr_array]:
    """Put the rows of each source under those before. One may lack some components."""
    heights = [next(iter(source.values())).shape[0] for source in sources]
    widths = {name: part.shape[1] for source in sources for name, part in source.items()}
    return {
        name: sparse.vstack(
            [
                source.get(name, sparse.csr_array((height, width)))
                for source, height in zip(sources, heights, strict=True)
            ],
            format="csr",
        )
        for name, width in widths.items()
    }

"""How far GBD 2019, carried forward, is from newer evidence on current smoking.

The correction is a shift of the logit at all ages, by location, sex and year. It has a lasting
offset, because a disagreement about level is not a fall, and a smooth trend. Every figure is
turned into the shift that would reproduce it, which is the correction plus that figure's errors.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import BOTH, SEXES
from smokecast.estimation.world.alignment import IDS, LOCATIONS
from smokecast.estimation.world.components import Loadings, Observations, Posterior, effects
from smokecast.estimation.world.evidence import as_usual
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.numerics import spline_basis
from smokecast.support.arrays import Floats, Ints

#: The years of the corrected history: up to the latest survey.
YEARS = np.arange(FIRST_YEAR, 2026)
#: The position of each location, sex and year among the rows of the correction.
CELLS = np.arange(len(IDS) * len(SEXES) * len(YEARS)).reshape(len(IDS), len(SEXES), len(YEARS))
#: WHO's standard population in percent, from age 15 (Ahmad et al. 2001). 95+ includes 100+.
WHO_STANDARD = np.array([
    0, 0, 0, 0, 8.47, 8.22, 7.93, 7.61, 7.15, 6.59, 6.04, 5.37, 4.55, 3.72, 2.96, 2.21, 1.52, 0.91,
    0.44, 0.15, 0.045,
])  # fmt: skip
#: `[year, bend]`: what a slope of 1 a decade around each of 2005, ..., 2025 adds up to.
_BENDS = np.cumsum(spline_basis(YEARS - 0.5, range(2000, 2026, 5))[:, 1:], axis=0) / 10
#: How the names of some components start. WHO fits one long trend, so it cannot show a recent
#: one. Neither that nor a bend has lasted long enough to be forecast.
_RECENT, _PASSING = "recent trend", ("recent trend", "bends")
#: How a country's own survey differs from the correction, in both sexes alike.
_OWN_SURVEY = ("survey: headline series", "survey: round")


@dataclass(frozen=True)
class Prior:
    """GBD 2019, carried forward. The first two are `[location, sex, age, year]` over `YEARS`."""

    logits: Floats
    population: Floats
    #: GBD's standard error of the logit in 2019, `[location, sex]`.
    logit_sd: Floats

    def standardised(self, table: pd.DataFrame) -> Figures:
        """Return figures that are on WHO's standard population."""
        return Figures(as_usual(table), np.broadcast_to(WHO_STANDARD[:, None], self.logits.shape))


class Pooling:
    """The prior and the evidence. Observations are the surveys, then WHO's levels and changes."""

    def __init__(self, prior: Prior, surveys: pd.DataFrame, who: pd.DataFrame) -> None:
        self.prior, self.surveys = prior, surveys
        self.components = _correction(prior.logit_sd)
        who = as_usual(who[who["sex"] != BOTH]).merge(LOCATIONS, "left", "id")
        logits, figures = prior.logits, Figures(surveys, prior.population)
        latest, first = prior.standardised(who), prior.standardised(who.assign(year=2000))
        level = latest.shifts(logits, who["share"].to_numpy())
        values = [
            figures.shifts(logits, (surveys["share"] * surveys["factor"]).to_numpy()),
            level,
            level - first.shifts(logits, who[2000].to_numpy()),
        ]
        by_surveys, at_level = figures.on_grid(logits), latest.on_grid(logits)
        by_who = sparse.vstack([at_level, at_level - first.on_grid(logits)])
        seen = {
            name: by_who @ part for name, part in self.components.items() if _RECENT not in name
        }
        self.observations = Observations(
            np.concatenate(values),
            np.concatenate([known_variance(table) for table in (surveys, who, who)]),
            _stacked(
                {name: by_surveys @ part for name, part in self.components.items()}
                | survey_errors(surveys),
                seen | _who_errors(who),
            ),
        )

    def fit(self, is_used: np.ndarray | None = None, like: "Pooled | None" = None) -> "Pooled":
        """Fit to WHO and to the surveys, or some of them. A fit that it is `like` saves time."""
        is_used = np.ones(len(self.surveys), bool) if is_used is None else is_used
        of_who = np.arange(len(self.surveys), len(self.observations.values))
        observations = self.observations.only(np.append(np.flatnonzero(is_used), of_who))
        posterior = observations.fit(start=like.posterior.sizes if like else None)
        return Pooled(self.components, posterior)


@dataclass(frozen=True)
class Pooled:
    """The fitted correction."""

    components: Loadings
    posterior: Posterior

    @cached_property
    def shifts(self) -> Floats:
        """`[location, sex, year]`"""
        return self.posterior.mean(self.components).reshape(CELLS.shape)

    @property
    def passing(self) -> Floats:
        """The part of `shifts` that is neither an offset nor a steady trend since 2000."""
        parts = {name: part for name, part in self.components.items() if name.startswith(_PASSING)}
        return self.posterior.mean(parts).reshape(CELLS.shape)

    def covariance(self, cells: Ints) -> Floats:
        """Return the covariance of errors at some of `CELLS`, against countries' own surveys.

        Smoking is known only through surveys, so the doubt about a survey is part of ours.
        """
        loadings = {name: part[cells] for name, part in self.components.items()}
        location = cells // CELLS[0].size
        of_survey = sum(self.posterior.sizes[name] ** 2 for name in _OWN_SURVEY)
        return self.posterior.covariance(loadings) + of_survey * (location[:, None] == location)


def _correction(logit_sd: Floats) -> Loadings:
    grid = pd.MultiIndex.from_product([IDS, SEXES, YEARS], names=["id", "sex", "year"])
    grid = grid.to_frame(index=False).merge(LOCATIONS, "left", "id")
    doubt = np.repeat(logit_sd.ravel(), len(YEARS)) / np.median(logit_sd)
    bends = _BENDS[grid["year"] - FIRST_YEAR]
    # From 2015, GBD 2019 had few surveys, and then none.
    steady, recent = bends.sum(axis=1), bends[:, -2:].sum(axis=1)
    return {
        "offset: world": effects(grid, []),
        "offset: super-region and sex": effects(grid, ["super_region", "sex"]),
        "offset: region": effects(grid, ["region"]),
        "offset: country": effects(grid, ["id"]),
        "offset: country and sex": effects(grid, ["id", "sex"], doubt),
        "trend: world": effects(grid, [], steady),
        "trend: region": effects(grid, ["region"], steady),
        "trend: country": effects(grid, ["id"], steady),
        "trend: country and sex": effects(grid, ["id", "sex"], steady),
        "bends: country": effects(grid, ["id"], bends),
        "bends: country and sex": effects(grid, ["id", "sex"], bends),
        "recent trend: world": effects(grid, [], recent),
        "recent trend: region": effects(grid, ["region"], recent),
        "recent trend: country": effects(grid, ["id"], recent),
    }


def survey_errors(surveys: pd.DataFrame) -> dict[str, sparse.csr_array]:
    """Return how surveys differ from the truth: for all their rounds, for one, or for a figure."""
    series, definition = ["id", "series"], ["id", "measure", "product"]
    figure = [*definition, "series", "year", "sex"]
    is_daily, decades = surveys["measure"] == "daily", (surveys["year"] - 2018) / 10
    # A crosswalk is the less sure, the more it changes. This is 1 for a change of a tenth.
    converted = 10 * np.log(surveys["factor"])
    noise = _noise(surveys)
    return {
        "survey: headline series": effects(surveys, series, surveys["is_headline"]),
        "survey: other series": effects(surveys, series, ~surveys["is_headline"]),
        "survey: series that is not national": effects(surveys, series, surveys["is_partial"]),
        "survey: series and sex": effects(surveys, [*series, "sex"], noise),
        "survey: round": effects(surveys, [*series, "year"]),
        "survey: second-hand round": effects(surveys, [*series, "year"], surveys["is_second_hand"]),
        "survey: sampling": effects(surveys, figure, noise * np.isinf(surveys["respondents"])),
        "crosswalk: daily": effects(surveys, [], np.column_stack([is_daily, is_daily * decades])),
        "crosswalk: country": effects(surveys, definition, converted),
        "crosswalk: country and sex": effects(surveys, [*definition, "sex"], converted),
        "crosswalk: country's trend in daily": effects(surveys, ["id"], is_daily * decades),
    }


def _who_errors(who: pd.DataFrame) -> dict[str, sparse.csr_array]:
    """Return the errors of WHO's levels and then of its changes. The last survey moves both."""
    rows = pd.concat([who, who], ignore_index=True)
    is_level, noise = np.arange(len(rows)) < len(who), _noise(rows)
    errors = {"WHO level: region": effects(rows, ["region"], is_level)}
    for name, part in (("level", is_level), ("change", ~is_level), ("last survey", 1.0)):
        errors[f"WHO {name}: country"] = effects(rows, ["id"], part)
        errors[f"WHO {name}: country and sex"] = effects(rows, ["id", "sex"], part * noise)
    for name, part in (("level", is_level), ("change", ~is_level)):
        errors[f"WHO {name}: world"] = effects(rows, [], part)
        errors[f"WHO {name}: super-region and sex"] = effects(rows, ["super_region", "sex"], part)
    return errors


def _noise(table: pd.DataFrame) -> pd.Series:
    """Return the sampling error of each figure's logit, relative to that of 20% in one sex."""
    sexes = np.where(table["sex"] == BOTH, len(SEXES), 1)
    return 0.4 / np.sqrt(table["share"] * (1 - table["share"]) * sexes)


def known_variance(table: pd.DataFrame) -> Floats:
    """Return the variance of the logit from rounding to 0.1%, and from a sample of known size."""
    spread = (table["share"] * (1 - table["share"])).to_numpy()
    return (0.001 / spread) ** 2 / 12 + 1 / (table["respondents"].to_numpy() * spread)


def _stacked(*sources: Loadings) -> Loadings:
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

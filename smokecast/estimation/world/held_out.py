"""Scoring smoking against surveys that it was not fitted to: other countries', and later ones.

The fit records these scores, and docs/method/recent-smoking.md shows them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from smokecast.datasets.model import Prevalence
from smokecast.datasets.world import strata
from smokecast.datasets.world.dataset import prevalence_errors
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY, Arrays
from smokecast.domain.age_and_sex import AGES, BOTH, SEXES
from smokecast.estimation.world import evidence
from smokecast.estimation.world.alignment import IDS, LOCATIONS
from smokecast.estimation.world.components import Sizes
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.numerics import MID_AGES, figure
from smokecast.estimation.world.pooled_former import PooledFormer
from smokecast.estimation.world.pooling import YEARS, Pooled, pool
from smokecast.estimation.world.recent_smoking import (
    POOLED_BASIS,
    corrected_history,
    gbd2019_forecast,
    gbd2019_prior,
)
from smokecast.estimation.world.survey_tables import (
    ESS,
    HEADLINE,
    OFFICIAL,
    OTHER,
    SCHOOL,
    SCHOOLS_AT_16,
    UNWEIGHTED,
)
from smokecast.forecast.reference.ensemble.fit import fit_histories
from smokecast.forecast.reference.ensemble.prevalence import forecast
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95, Sampler

Scores = dict[str, dict[str, float]]
#: Takes a table of figures. Returns `[figure, (our share, the standard error of its logit)]`.
Predictor = Callable[[pd.DataFrame], Floats]

_BANDS = {"15-24": 15, "25-34": 25, "35-44": 35, "45-54": 45, "55-64": 55, "65-74": 65, "75+": 75}
#: In years. A wider figure is no band of age, unless it starts at 60 or more.
_WIDEST_BAND = 25
#: The last year of evidence in the test of the forecast, and its number of draws.
_CUT, _DRAWS = 2015, 200
_EUROPE = LOCATIONS.loc[LOCATIONS["region"].str.contains("Europe"), "id"]


def in_turn(pooled: Pooled | PooledFormer, may_go: int | None = None) -> Predictor:
    """Predict each country without its observations, or without those among the first `may_go`."""
    countries = pooled.posterior.observations.countries

    def predict(table: pd.DataFrame) -> Floats:
        found = np.empty((len(table), 2))
        for id_, rows in table.groupby("id").indices.items():
            found[rows] = pooled.without(countries[:may_go] == id_).predict(table.iloc[rows])
        return found

    return predict


def totals(surveys: pd.DataFrame, population: Floats) -> pd.DataFrame:
    """Return each round's crude figure for both sexes, where it covers at least ages 25-49."""
    widest = surveys.drop(evidence.nested(surveys)["part"])
    people = Figures(widest, population).people
    widest = widest.assign(people=people, smokers=people * widest["share"] * widest["factor"])
    table = widest.groupby([*evidence.ROUND, "kind"], as_index=False).agg(
        {"first_age": "min", "last_age": "max", "people": "sum", "smokers": "sum"}
    )
    table = table.assign(sex=BOTH, share=table["smokers"] / table["people"], factor=1.0)
    is_whole = np.isclose(table["people"], Figures(table, population).people)
    return table[is_whole].query("first_age <= 25 and last_age >= 49").reset_index(drop=True)


def latest_surveys(surveys: pd.DataFrame, population: Floats) -> pd.DataFrame:
    """Return each country's latest weighted total since 2019.

    An official series goes before another, and current smoking before daily.
    """
    table = totals(surveys, population)
    table = table[(table["year"] >= HISTORY[-1]) & (table["kind"] != UNWEIGHTED)]
    table["is_other"] = table["kind"] == OTHER
    keys = {"is_other": True, "measure": True, "year": False, "kind": True}
    order = table.sort_values([*keys], ascending=[*keys.values()])
    return order.groupby("id").head(1).reset_index(drop=True)


def level_scores(table: pd.DataFrame) -> dict[str, float]:
    """Score `ours` and its `sd` against `share`, in percentage points."""
    misses = table["ours"] - table["share"]
    lower, upper = (expit(logit(table["ours"]) + z * table["sd"]) for z in (-Z95, Z95))
    scores = {
        "miss": misses.abs(),
        "bias": misses,
        "inside": table["share"].between(lower, upper),
        "width": upper - lower,
    }
    means = {
        name: figure(100 * each.groupby(table["id"]).mean().mean()) for name, each in scores.items()
    }
    return {"countries": table["id"].nunique(), **means}


def score_current(
    surveys: pd.DataFrame, population: Floats, predict: Predictor
) -> dict[str, Scores]:
    """Score the level of current smoking, and its pattern by age."""
    parts = {
        "latest": latest_surveys(surveys, population),
        "unweighted": totals(surveys[surveys["series"] == ESS], population),
        "bands": _bands(surveys, population),
    }
    table = pd.concat(parts, names=["part", None]).reset_index("part").reset_index(drop=True)
    table[["ours", "sd"]] = predict(table)
    latest, unweighted, bands = (table[table["part"] == name] for name in parts)
    is_european = latest["id"].isin(_EUROPE)
    levels = {"All": latest, "Europe": latest[is_european], "Elsewhere": latest[~is_european]}
    levels["European Social Survey, unweighted"] = unweighted
    return {
        "level": {name: level_scores(rows) for name, rows in levels.items()},
        "age": {str(name): _ratios(rows) for name, rows in bands.groupby("band")},
    }


def _bands(surveys: pd.DataFrame, population: Floats) -> pd.DataFrame:
    """Return weighted figures of current smoking by age, each in the band of its mean age."""
    table = surveys[(surveys["measure"] == "current") & (surveys["kind"] != UNWEIGHTED)]
    table = table[
        (table["last_age"] - table["first_age"] < _WIDEST_BAND) | (table["first_age"] >= 60)
    ]
    mean_age = Figures(table, population).mean(
        np.broadcast_to(MID_AGES, (len(table), 2, len(AGES)))
    )
    band = np.array([*_BANDS])[np.searchsorted([*_BANDS.values()], mean_age) - 1]
    at_school = np.where(table["series"] == SCHOOLS_AT_16, "15-16, at school", "13-15, at school")
    band = np.where(table["kind"] == SCHOOL, at_school, band)
    return table.assign(band=band, share=table["share"] * table["factor"])


def _ratios(table: pd.DataFrame) -> dict[str, float]:
    """Return the median country's ratio to its surveys, and its typical miss as a factor."""
    logs = np.log(table["ours"] / table["share"])
    by_country = logs.groupby(table["id"]).median()
    groups = {"All": by_country, "Europe": by_country.filter(_EUROPE)}
    groups["Elsewhere"] = by_country.drop(_EUROPE, errors="ignore")
    ratios = {name: figure(np.exp(one.median())) for name, one in groups.items() if len(one)}
    miss = figure(np.exp(logs.abs().groupby(table["id"]).median().median()))
    return {"countries": len(by_country), **ratios, "miss": miss}


def score_former(surveys: pd.DataFrame, population: Floats, predict: Predictor) -> Scores:
    """Score former smoking in weighted surveys: each round by sex, and then figure by figure."""
    table = surveys[surveys["kind"] != UNWEIGHTED].reset_index(drop=True)
    table[["ours", "sd"]] = predict(table)
    table["people"] = Figures(table, population).people
    is_daily, is_european = table["measure"].str.contains("daily"), table["id"].isin(_EUROPE)
    groups = {"All": table, "Europe": table[is_european], "Elsewhere": table[~is_european]}
    groups["Not only of daily smokers"] = table[~is_daily]
    return {
        name: level_scores(_by_round(rows)) | {"factor": _ratios(rows)["miss"]}
        for name, rows in groups.items()
    }


def _by_round(table: pd.DataFrame) -> pd.DataFrame:
    columns = ["share", "ours", "sd"]
    weighed = table.assign(**{name: table[name] * table["people"] for name in columns})
    sums = weighed.groupby([*evidence.ROUND, "sex"])[[*columns, "people"]].sum()
    return sums.div(sums["people"], axis=0).reset_index()


def score_forecast(
    gbd2019: Arrays,
    population: Floats,
    surveys: pd.DataFrame,
    who: pd.DataFrame,
    todays: tuple[Sizes, Arrays] | None = None,
) -> Scores:
    """Fit the correction and its errors to evidence up to 2015, and score the later surveys.

    GBD's history is cut at 2015 too, but it was smoothed over data to 2019. With the sizes and
    arrays of `todays` fit, its errors are used instead, though they have seen the later surveys.
    """
    sizes, whole = todays or (None, {})
    early, who = (one[one["year"] <= _CUT].reset_index(drop=True) for one in (surveys, who))
    pooled = pool(gbd2019_prior(gbd2019, population, _CUT), early, who, sizes)
    arrays = {**gbd2019, **corrected_history(gbd2019, pooled, early, who).arrays}
    arrays |= {name: value for name, value in whole.items() if name.startswith("error_")}
    table = totals(surveys, population).query("year > @_CUT and measure == 'current'")
    table = table[table["kind"].isin([HEADLINE, OFFICIAL])].reset_index(drop=True)
    figures = Figures(table, population)
    draws = np.array(
        [figures.crude(shares) for shares in _forecast_draws(arrays, set(table["id"]))]
    )
    table = table.assign(ours=draws.mean(axis=0), sd=logit(draws).std(axis=0))
    others = {
        "GBD's trend alone": figures.crude(gbd2019_forecast(gbd2019, _CUT)),
        "no change": pooled.predict(table.assign(year=_CUT))[:, 0],
    }
    spans = {"2016-2019": table["year"] < 2020, "2020-2025": table["year"] >= 2020}
    return {
        span: level_scores(table[rows])
        | {
            name: level_scores(table.assign(ours=ours)[rows])["miss"]
            for name, ours in others.items()
        }
        for span, rows in (spans | {"All": table["year"] > _CUT}).items()
    }


def _to_the_cut(given: Prevalence) -> Prevalence:
    by_year = {name: value for name, value in vars(given).items() if np.ndim(value)}
    return replace(given, **{k: v[..., : _CUT + 1 - FIRST_YEAR] for k, v in by_year.items()})


def _forecast_draws(arrays: Arrays, ids: set[str]) -> Iterator[Floats]:
    """Yield draws `[location, sex, age, year]` as a run makes them, from the history to `_CUT`."""
    shares = np.zeros((len(IDS), len(SEXES), len(AGES), len(YEARS)), np.float32)
    arrays = {**arrays, "former": np.full((*shares.shape[:3], POOLED_BASIS.shape[1]), -9.0)}
    histories = {
        key: _to_the_cut(strata.prevalence(arrays, place)) for key, place in strata.places().items()
    }
    ensemble = replace(fit_histories(histories), errors=prevalence_errors(arrays))
    years, sampler = range(_CUT, YEARS[-1] + 1), Sampler(seed=0, draws=_DRAWS)
    drawn = {
        place: forecast(ensemble, key, histories[key], years, sampler).shares()[0]
        for key, place in strata.places().items()
        if key[0] in ids
    }
    for draw in range(_DRAWS):
        for place, values in drawn.items():
            shares[place][:, _CUT - FIRST_YEAR :] = values[..., draw]
        yield shares

"""Score world-2025's current smoking on surveys that it was not fitted to.

Each country's surveys are held out in turn, and everything is fitted again without them: the
correction, and the variances that size its intervals. WHO's series stays in, and it is itself a
model of many of those surveys up to 2022. That helps the held-out fit and WHO alone alike.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from smokecast.datasets.world import demography, strata
from smokecast.datasets.world.editions import GBD_2019, NEWEST
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY, read_estimates
from smokecast.domain.age_and_sex import BOTH, SEXES
from smokecast.estimation.world import evidence
from smokecast.estimation.world.alignment import IDS, by_place
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.pooled_current import gbd2019_forecast, pool_evidence
from smokecast.estimation.world.pooling import CELLS, YEARS, Pooled, Pooling
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

_METHODS = ["fitted", "held out", GBD_2019, "WHO alone"]


def latest_surveys(surveys: pd.DataFrame, population: Floats) -> pd.DataFrame:
    """Return each country's latest crude figure for both sexes, if it is from 2019 or later.

    Current smoking is preferred to daily, and its `share` is on the standard definition.
    """
    figure = ["id", "series", "year", "measure", "product", "first_age", "last_age"]
    recent = surveys[surveys["year"] >= HISTORY[-1]]
    people = Figures(recent, population).people
    recent = recent.assign(people=people, smokers=people * recent["share"] * recent["factor"])
    totals = recent[recent["sex"] == BOTH]
    by_sex = recent[recent["sex"] != BOTH].groupby(figure).filter(lambda f: len(f) == len(SEXES))
    sums = pd.concat([totals, by_sex]).groupby(figure)[["smokers", "people"]].sum().reset_index()
    latest = sums.sort_values(["measure", "year"], ascending=[True, False]).groupby("id").head(1)
    return latest.assign(sex=BOTH, share=latest["smokers"] / latest["people"]).reset_index(
        drop=True
    )


def held_out(data: Path) -> pd.DataFrame:
    """Return the `latest_surveys`, beside each method's figure and the held-out interval."""
    gbd2019, stored = (read_estimates(edition).arrays for edition in (GBD_2019, NEWEST))
    population = by_place(lambda place: demography.population(stored, place))
    pool = pool_evidence(data, gbd2019, population)
    table, whole = latest_surveys(pool.surveys, population), pool.fit()
    figures = Figures(table, population)
    table["fitted"] = figures.crude(by_place(lambda place: strata.current_smoking(stored, place)))
    table[GBD_2019] = figures.crude(gbd2019_forecast(gbd2019))
    table["WHO alone"] = _who_alone(table, pool, evidence.who_trends(data))
    table[["held out", "lower", "upper"]] = [
        _predict(table.loc[[row]], pool, pool.fit((pool.surveys["id"] != id_).to_numpy(), whole))
        for row, id_ in table["id"].items()
    ]
    return table


def _predict(survey: pd.DataFrame, pool: Pooling, pooled: Pooled) -> list[float]:
    """Return the figure for one survey, and the ends of its 95% interval."""
    figures, logits = Figures(survey, pool.prior.population), pool.prior.logits
    cells = figures.of(CELLS)[0]
    weights = figures.on_grid(logits)[:, cells].toarray()[0]
    sd = np.sqrt(weights @ pooled.covariance(cells) @ weights)
    centre = figures.of(logits) + figures.of(pooled.shifts)[..., None]
    return [figures.mean(expit(centre + z * sd))[0] for z in (0, -Z95, Z95)]


def _who_alone(table: pd.DataFrame, pool: Pooling, who: pd.DataFrame) -> Floats:
    """Return WHO's figure for the year, projected or not, put on the survey's ages."""
    rows = table[["id", "year"]].merge(who[who["sex"] != BOTH].drop(columns="year"))
    shares = np.array([row[row["year"]] for _, row in rows.iterrows()])
    shifts = np.full((len(IDS), len(SEXES), 1, len(YEARS)), np.nan)
    at = rows["id"].map(IDS.index), rows["sex"].map(SEXES.index), 0, rows["year"] - FIRST_YEAR
    shifts[at] = pool.prior.standardised(rows).shifts(pool.prior.logits, shares)
    return Figures(table, pool.prior.population).crude(expit(pool.prior.logits + shifts))


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Return mean absolute errors and the intervals' width in points, where WHO has a figure."""
    table = table.dropna(subset=_METHODS)
    scores = 100 * table[_METHODS].sub(table["share"], axis=0).abs()
    scores["% inside"] = 100 * table["share"].between(table["lower"], table["upper"])
    scores["width"] = 100 * (table["upper"] - table["lower"])
    parts = {name: scores[table["measure"] == name] for name in ("current", "daily")}
    rows = {
        f"{name} ({len(part)})": part.mean() for name, part in (parts | {"all": scores}).items()
    }
    return pd.DataFrame(rows).T.round(2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA_DIR", help="the publishers' files")
    scored = held_out(parser.parse_args().data).set_index(["id", "year", "measure"], drop=False)
    print((100 * scored[["share", *_METHODS, "lower", "upper"]]).round(1).sort_index().to_string())
    print(summary(scored.reset_index(drop=True)).to_string())

"""Bringing dose towards what people report in surveys."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import BOTH
from smokecast.estimation.world import evidence, survey_tables, surveys
from smokecast.estimation.world.alignment import IDS, LOCATIONS
from smokecast.estimation.world.components import Observations, effects
from smokecast.estimation.world.current import LIFETIMES
from smokecast.estimation.world.dose import Doses
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.numerics import figure
from smokecast.estimation.world.survey_tables import as_usual
from smokecast.support.arrays import Floats

Quality = dict[str, object]
#: A first guess at the size of every effect below, in logs.
_GUESS = 0.2


def with_self_report(data: Path, doses: Doses, smokers: Floats) -> tuple[Doses, Quality]:
    """Return the mean of doses from supply and of what smokers report, as GBD takes it.

    Self-report over supply is one ratio for each country. Without a survey it is predicted from
    supply and the region. `smokers` is persons `[location, sex, age, year]` from 1990.
    """
    supply, table = doses.cigarettes[..., FIRST_YEAR - LIFETIMES[0] :], _reported_doses(data)
    ratios = np.log(table["value"].to_numpy() / Figures(table, smokers).crude(supply))
    everywhere = as_usual(LOCATIONS.assign(year=table["year"].median(), sex=BOTH))
    log_supply = np.log(Figures(everywhere.astype({"year": int}), smokers).crude(supply))
    components = {
        "world": effects(LOCATIONS, []),
        "supply": effects(LOCATIONS, [], log_supply - log_supply.mean()),
        **{by: effects(LOCATIONS, [by]) for by in ("super_region", "region", "id")},
    }
    rows = table["id"].map(IDS.index).to_numpy()
    loadings = {name: part[rows] for name, part in components.items()}
    loadings["survey"] = effects(table, ["id", "year"])
    posterior = Observations(ratios, np.zeros(len(table)), loadings, rows).fit(_GUESS)
    scale = (1 + np.exp(posterior.mean(components))) / 2
    quality: Quality = {
        "countries with surveys of dose": table["id"].nunique(),
        "sd of log self-report over supply": {k: figure(v) for k, v in posterior.sizes.items()},
        "dose over supply: least, median, most": [*map(figure, np.percentile(scale, [0, 50, 100]))],
    }
    return replace(doses, cigarettes=doses.cigarettes * scale[:, None, None, None]), quality


def _reported_doses(data: Path) -> pd.DataFrame:
    """Return cigarettes a day per current smoker, for both sexes together."""
    cited = survey_tables.cited().query(
        "measure in ['cigarettes_per_day', 'cigarettes_per_smoker']"
    )
    oecd = survey_tables.oecd_table(data, "CG_SM_D").assign(measure="cigarettes_per_day")
    table = pd.concat([cited, as_usual(oecd)]).query("sex == @BOTH")
    table = table.drop_duplicates(["id", "year"]).reset_index(drop=True)
    # Most figures are for daily smokers. The others smoke the fraction of that which Americans do.
    people = surveys.nhanes(data).dropna(subset="cigarettes")
    occasional, daily = (
        np.average(part["cigarettes"], weights=part["weight"])
        for _, part in people.groupby("daily")
    )
    are_daily = 1 / evidence.daily_ratios(table)
    per_smoker = table["value"] * (are_daily + (1 - are_daily) * occasional / daily)
    return table.assign(
        value=per_smoker.where(table["measure"] == "cigarettes_per_day", table["value"])
    )

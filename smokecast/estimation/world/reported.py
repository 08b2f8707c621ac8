"""Bringing world-2025's former smoking and dose towards what people report in surveys."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import BOTH, SEXES
from smokecast.estimation.world import evidence, surveys
from smokecast.estimation.world.alignment import IDS, LOCATIONS
from smokecast.estimation.world.components import Observations, effects
from smokecast.estimation.world.current import LIFETIMES
from smokecast.estimation.world.dose import Doses
from smokecast.estimation.world.figures import Figures
from smokecast.estimation.world.numerics import figure, solve
from smokecast.support.arrays import Floats

Quality = dict[str, object]
#: A first guess at the size of every effect below, in logs or logits.
_GUESS = 0.2


def former_offsets(
    data: Path, by_age: pd.DataFrame, logits: Floats, current: Floats, population: Floats
) -> tuple[Floats, float, Quality]:
    """Return what to add to the `logits` of former smoking among non-smokers, `[location, sex]`,
    and how far from that a survey of another country would be.

    Cohorts count any fall in smoking with age as quitting. Where occasional smoking is common or
    smoking rose between generations, that gives more former smokers than people report.
    """
    table = _former_figures(data, by_age)
    figures = Figures(table, population)
    smokers, ours = figures.of(current), figures.of(logits)

    def predicted(shift: Floats) -> Floats:
        former = figures.mean((1 - smokers) * expit(ours + shift[:, None, None]))
        return former / np.where(
            table["measure"] == "quit_ratio", former + figures.mean(smokers), 1
        )

    shifts = solve(predicted, table["share"].to_numpy(), -6, 6)
    places = pd.MultiIndex.from_product([IDS, SEXES], names=["id", "sex"]).to_frame(index=False)
    places = places.merge(LOCATIONS, "left", "id")
    levels = (["super_region"], ["super_region", "sex"], ["region"], ["id"], ["id", "sex"])
    components = {"world": effects(places, [])} | {str(by): effects(places, by) for by in levels}
    sexes = figures.on_places(logits)
    loadings = {name: sexes @ part for name, part in components.items()} | {
        "survey": effects(table, ["id", "series"]),
        "figure": effects(table, ["id", "series", "year", "sex", "measure", "first_age"]),
    }
    posterior = Observations(shifts, np.zeros(len(table)), loadings).fit(_GUESS)
    offsets = posterior.mean(components)
    quality: Quality = {
        "countries with surveys of former smoking": table["id"].nunique(),
        "logit former smoking in the mean country, before and after its offset": [
            figure(np.sqrt(pd.Series(misses**2).groupby(table["id"]).mean().mean()))
            for misses in (shifts, shifts - sexes @ offsets)
        ],
    }
    sd = np.linalg.norm([size for name, size in posterior.sizes.items() if name != "figure"])
    return offsets.reshape(len(IDS), len(SEXES)), float(sd), quality


def _former_figures(data: Path, by_age: pd.DataFrame) -> pd.DataFrame:
    groups = by_age.assign(
        sex=by_age["sex"].map(dict(enumerate(SEXES))),
        series=by_age["year"].astype(str),
        measure="former",
        share=by_age["former"],
        first_age=by_age["age"] - 2,
        last_age=by_age["age"] + 2,
    )
    crude = [evidence.cited(), evidence.as_usual(evidence.vigitel(data))]
    table = evidence.each_once(pd.concat(crude, ignore_index=True))
    table = table[table["measure"].isin(["former", "former_daily", "quit_ratio"])]
    return pd.concat([groups, table], ignore_index=True)


def with_self_report(data: Path, doses: Doses, smokers: Floats) -> tuple[Doses, Quality]:
    """Return the mean of doses from supply and of what smokers report, as GBD takes it.

    Self-report over supply is one ratio for each country. Without a survey it is predicted from
    supply and the region. `smokers` is persons `[location, sex, age, year]` from 1990.
    """
    supply, table = doses.cigarettes[..., FIRST_YEAR - LIFETIMES[0] :], _reported_doses(data)
    ratios = np.log(table["value"].to_numpy() / Figures(table, smokers).crude(supply))
    everywhere = evidence.as_usual(LOCATIONS.assign(year=table["year"].median(), sex=BOTH))
    log_supply = np.log(Figures(everywhere.astype({"year": int}), smokers).crude(supply))
    components = {
        "world": effects(LOCATIONS, []),
        "supply": effects(LOCATIONS, [], log_supply - log_supply.mean()),
        **{by: effects(LOCATIONS, [by]) for by in ("super_region", "region", "id")},
    }
    rows = table["id"].map(IDS.index).to_numpy()
    loadings = {name: part[rows] for name, part in components.items()}
    loadings["survey"] = effects(table, ["id", "year"])
    posterior = Observations(ratios, np.zeros(len(table)), loadings).fit(_GUESS)
    scale = (1 + np.exp(posterior.mean(components))) / 2
    quality: Quality = {
        "countries with surveys of dose": table["id"].nunique(),
        "sd of log self-report over supply": {k: figure(v) for k, v in posterior.sizes.items()},
        "dose over supply: least, median, most": [*map(figure, np.percentile(scale, [0, 50, 100]))],
    }
    return replace(doses, cigarettes=doses.cigarettes * scale[:, None, None, None]), quality


def _reported_doses(data: Path) -> pd.DataFrame:
    """Return cigarettes a day per current smoker, for both sexes together."""
    cited = evidence.cited().query("measure in ['cigarettes_per_day', 'cigarettes_per_smoker']")
    oecd = evidence.oecd_table(data, "CG_SM_D").assign(measure="cigarettes_per_day")
    table = pd.concat([cited, evidence.as_usual(oecd)]).query("sex == @BOTH")
    table = table.drop_duplicates(["id", "year"]).reset_index(drop=True)
    # Most figures are for daily smokers. The others smoke the fraction of that which Americans do.
    people = surveys.nhanes(data).dropna(subset="cigarettes")
    occasional, daily = (
        np.average(part["cigarettes"], weights=part["weight"])
        for _, part in people.groupby("daily")
    )
    are_daily = 1 / table["id"].map(lambda id_: evidence.crosswalk(id_, "daily", evidence.SMOKED))
    per_smoker = table["value"] * (are_daily + (1 - are_daily) * occasional / daily)
    return table.assign(
        value=per_smoker.where(table["measure"] == "cigarettes_per_day", table["value"])
    )

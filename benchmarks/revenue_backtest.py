"""Recompute the back-test of docs/method/revenue.md: sales and revenue after real rises in price.

Each rise is run through the forecast as if it began now, and scored on what came after it over
what came before. The spreads are refitted without the places that are being scored.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import DOCS, markdown, publish
from smokecast.datasets.load import load_dataset
from smokecast.datasets.model import Dataset
from smokecast.datasets.world.editions import WORLD_2026
from smokecast.domain.status_quo import SalesSpreads
from smokecast.estimation.world.build import Refit
from smokecast.estimation.world.policy.currencies import price_levels, real_prices
from smokecast.estimation.world.policy.fit import adults_in
from smokecast.estimation.world.policy.receipts import EARLIER, LATEST, receipts, tax_on_a_pack
from smokecast.estimation.world.policy.spreads import fit_spreads, observed_changes
from smokecast.forecast.execution.workers import open_workers
from smokecast.forecast.plan import make_plan
from smokecast.forecast.run import run_plan
from smokecast.scenarios.loading import load_scenario
from smokecast.scenarios.policies.price_and_demand import arc
from smokecast.support.sampling import Sampler

PAGE = DOCS / "method/revenue.md"
#: A rise is of this share of the price or more, in real terms.
LARGE = 0.1
FOLDS, DRAWS = 5, 200
#: The interval score charges this many times the distance of a miss: 2 over 5%.
PENALTY = 40
#: The last release had neither spread.
MODELS = {"0.2.0": False, "Now": True}


def separate(rises: pd.DataFrame) -> pd.DataFrame:
    """Return rises that do not overlap: in each place, always the next one to be complete."""
    rises, ends, kept = rises.assign(end=rises["year"] + rises["span"]), {}, []
    for row in rises.sort_values(["end", "span"]).itertuples():
        if row.year >= ends.get(row.place, 0):
            ends[row.place] = row.end
            kept.append(row.Index)
    return rises.loc[kept]


def decade_of_receipts(data: Path) -> pd.DataFrame:
    """Return the changes between WHO's two tables of receipts. None entered the spreads."""
    both = receipts(data).pivot(index="iso3", columns="source").dropna()
    years = {source: both["year"][source].astype(int) for source in (EARLIER, LATEST)}

    def change(table: pd.DataFrame) -> np.ndarray:
        table = np.exp(np.log(table).reindex(columns=range(2008, 2026)).interpolate(axis=1))
        before, after = (table.stack().reindex(list(y.items())).to_numpy() for y in years.values())
        return after / before

    rows = pd.DataFrame(
        {
            "span": years[LATEST] - years[EARLIER],
            "price": change(real_prices(data)),
            "excise": change(tax_on_a_pack(data)),
            "revenue": both["from_cigarettes"][LATEST] / both["from_cigarettes"][EARLIER],
        }
    )
    return rows.assign(place=rows.index, country=rows.index).dropna().query("span > 0")


def notorious(data: Path, file: Path) -> pd.DataFrame:
    """Return the episodes that have both a price and legal sales."""
    table = pd.read_csv(file)
    table["measure"] = table["measure"].str.extract("(price|legal sales)")[0]
    table["ratio"] = table["after"] / table["before"]
    rows = table.pivot_table("ratio", ["iso3", "year_from", "year_to"], "measure")
    # Korea's one rise has two years of sales.
    rows["price"] = rows["price"].groupby(["iso3", "year_from"]).ffill()
    rows, levels = rows.dropna().reset_index(), price_levels(data)
    inflation = [
        levels.at[r.iso3, r.year_to] / levels.at[r.iso3, r.year_from] for r in rows.itertuples()
    ]
    return rows.assign(
        place=rows["iso3"],
        country=rows["iso3"],
        span=rows["year_to"] - rows["year_from"],
        price=rows["price"] / inflation,
        sales=rows["legal sales"],
    )


def forecast(world: Dataset, rises: pd.DataFrame, spreads: SalesSpreads) -> np.ndarray:
    """Return `[rise, (lower, mean, upper)]`: one country's taxed sales after over those before."""
    country, base = rises["country"].iloc[0], world.base_year
    own = replace(world.status_quos[country], spreads=spreads)
    scenarios = [
        {
            "name": str(row.Index),
            "end_year": base + row.span,
            "policies": [
                {
                    "type": "price",
                    "start": base + 1,
                    "phase_in": row.span,
                    "increase": f"{row.price - 1:%}",
                }
            ],
        }
        for row in rises.itertuples()
    ]
    dataset = replace(world, status_quos={country: own})
    plan = make_plan(
        [*map(load_scenario, scenarios)], dataset, country, Sampler(0, DRAWS), keep_draws=True
    )
    with open_workers(None, None) as workers:
        draws = run_plan(plan, workers).tables["money_draws"].query("measure == 'packs_sold'")
    packs = draws.set_index(["scenario", "year"]).filter(like="draw_")
    ratios = np.array(
        [
            packs.loc[str(n), base + span] / packs.loc[str(n), base]
            for n, span in rises["span"].items()
        ]
    )
    lower, upper = np.quantile(ratios, [0.025, 0.975], axis=1)
    return np.column_stack([lower, ratios.mean(axis=1), upper])


def scores(observed: pd.Series, forecasts: pd.DataFrame) -> list[str]:
    """Return the median miss, coverage, width and interval score. The last two are in logs."""
    seen, (lower, mean, upper) = np.log(observed.to_numpy()), np.log(forecasts.to_numpy().T)
    missed_by = np.maximum(lower - seen, 0) + np.maximum(seen - upper, 0)
    return [
        f"{np.expm1(np.median(mean - seen)):+.0%}",
        f"{np.mean(missed_by == 0):.0%}",
        f"{np.mean(upper - lower):.2f}",
        f"{np.mean(upper - lower + PENALTY * missed_by):.2f}",
    ]


def rows_of(rises: pd.DataFrame, changes: pd.DataFrame) -> Iterator[list[str]]:
    world = load_dataset(WORLD_2026)
    places = sorted({*rises["place"], *changes["place"]})
    folds = {place: row % FOLDS for row, place in enumerate(places)}
    spreads = [fit_spreads(changes[changes["place"].map(folds) != fold]) for fold in range(FOLDS)]
    sales = {name: pd.DataFrame(np.nan, rises.index, range(3)) for name in MODELS}
    for (_, fold), own in rises.groupby(["country", rises["place"].map(folds)]):
        for name, has_spreads in MODELS.items():
            used = spreads[fold] if has_spreads else SalesSpreads()
            sales[name].loc[own.index] = forecast(world, own, used)
    for group, own in rises.groupby("group", sort=False):
        # The excise on a pack is the law's, and so is taken as known.
        for measure, per_pack in (("sales", 1), ("revenue", own["excise"])):
            for name in MODELS if own[measure].notna().all() else ():
                forecasts = sales[name].loc[own.index].mul(per_pack, axis=0)
                yield [f"{group}: {measure}", str(len(own)), name, *scores(own[measure], forecasts)]


def backtest(data: Path, episodes: Path) -> str:
    refit = Refit(data)
    refit.keep("demography")
    changes = observed_changes(data, adults_in(refit.population))
    groups = {
        "Nations": separate(changes.query("not is_state and price >= 1 + @LARGE")),
        "Nations over a decade": decade_of_receipts(data).query("price >= 1 + @LARGE"),
        "US states": separate(changes.query("is_state and tax_rise >= @LARGE")),
        "Well-known rises": notorious(data, episodes),
    }
    rises = pd.concat([rows.assign(group=name) for name, rows in groups.items()], ignore_index=True)
    header = ["", "Rises", "Model", "Median miss", "Coverage", "Width", "Interval score"]
    nations, states = (_implied_elasticity(groups[name]) for name in ("Nations", "US states"))
    return (
        f"{markdown(header, list(rows_of(rises, changes)))}\n\n"
        "Against the trend in smokers at the time, the median rise implied an elasticity of "
        f"{nations:.2f} in nations and {states:.2f} in US states."
    )


def _implied_elasticity(rises: pd.DataFrame) -> float:
    return (arc(rises["sales"] / rises["smokers"]) / arc(rises["price"])).median()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the publishers' files")
    parser.add_argument("episodes", type=Path, help="tax_episodes.csv")
    parser.add_argument("--write", action="store_true", help="replace the page's table")
    options = parser.parse_args()
    table = backtest(options.data, options.episodes)
    publish({"back-test": table}, PAGE if options.write else None)


if __name__ == "__main__":
    main()

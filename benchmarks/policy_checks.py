"""Recompute the tables of docs/method/policy-checks.md: our policy results beside other models'."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import smokecast
from benchmarks.other_models import comparison
from benchmarks.tables import DOCS, markdown, publish
from smokecast.cohorts.simd import untiled
from smokecast.datasets.load import load_dataset
from smokecast.forecast.interventions.policy import Baseline
from smokecast.forecast.plan import make_plan
from smokecast.forecast.reference.blocks import reference_blocks
from smokecast.scenarios.loading import load_scenario
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Sampler

PAGE = DOCS / "method/policy-checks.md"
CISNET = Path("smoking/cisnet_smkrates_nhis2018.xlsx")
BANDS = {
    "Initiation": [(10, 17), (18, 24), (25, 29)],
    "Quitting": [(15, 29), (30, 49), (50, 64), (65, 84)],
}
PLACES = ["USA", "GBR", "CHN", "IND"]
START, LAST = 2023, 2100
#: A policy, what its effect is divided by, and Abridged SimSmoke's short- and long-term figures.
SIMSMOKE = {
    "Price elasticity": ({"type": "price", "increase": 0.5}, 0.5 / 1.25, (-0.15, -0.15 * 2)),
    "Media campaign": ({"type": "media_campaign"}, 1, (-0.065, -0.065 * 1.2)),
    "Marketing ban": ({"type": "marketing_ban"}, 1, (-0.05, -0.05 * 1.3)),
}
#: Institute of Medicine 2015: the change in US prevalence by 2100 at an age of sale of 21.
IOM_AGE_21 = "-12%"

#: By column of a table, then by flow: `[single age, year from START]`.
Rates = dict[str, dict[str, Floats]]


def us_rates(data: Path | None) -> Rates:
    """Return the rates that our policies act on, and CISNET's if its workbook is at hand."""
    world = load_dataset(None)
    model = make_plan([load_scenario("age21")], world, "USA", Sampler(0, 0)).model
    years = [str(year) for year in range(START, LAST + 1)]
    columns = {}
    for sex in ("male", "female"):
        ours = Baseline(model, next(reference_blocks(model, world.strata["USA", sex]))).runs.rates
        columns[f"{sex.title()}, ours"] = {
            "Initiation": untiled(ours.initiation)[-len(years) :, :, 0].T,
            "Quitting": untiled(ours.quitting)[-len(years) :, :, 0].T,
        }
        if data:
            sheets = {"Initiation": f"{sex}s_init", "Quitting": f"{sex}s_cess"}
            columns[f"{sex.title()}, CISNET"] = {
                flow: pd.read_excel(data / CISNET, sheet, engine="calamine")[years].to_numpy()
                for flow, sheet in sheets.items()
            }
    return columns


def would_start(initiation: Floats, before: int = 30) -> float:
    return 1 - np.prod(1 - initiation[:before])


def rates_table(columns: Rates) -> str:
    rows = [
        [f"{flow}, {a}-{b}", *(f"{c[flow][a : b + 1, 0].mean():.1%}" for c in columns.values())]
        for flow, bands in BANDS.items()
        for a, b in bands
    ]
    ever = (would_start(column["Initiation"][:, 0]) for column in columns.values())
    rows.append(["Would start before 30", *(f"{share:.0%}" for share in ever)])
    starts = (column["Initiation"][:, 0] for column in columns.values())
    young = (would_start(rates, before=21) / would_start(rates) for rates in starts)
    rows.append(["Starters who are under 21", *(f"{share:.0%}" for share in young)])
    return markdown([f"United States, {START}", *columns], rows)


def prevalence_change(policy: dict[str, Any]) -> pd.DataFrame:
    """Return the relative change in prevalence, by year and location."""
    scenario = {"name": "Policy", "end_year": LAST, "policies": [{"start": START, **policy}]}
    summary = smokecast.run(scenario, locations=PLACES, draws=0).summary
    rows = summary.query("measure == 'prevalence' and sex == 'both'")
    table = rows.pivot(index="year", columns=["scenario", "location"], values="mean")
    return (table["Policy"] / table["Reference"] - 1)[PLACES]


def simsmoke_table() -> str:
    rows = []
    for name, (policy, scale, published) in SIMSMOKE.items():
        change, style = prevalence_change(policy) / scale, ".1%" if scale == 1 else ".2f"
        for years, figure in zip((5, 40), published, strict=True):
            values = [*change.loc[START + years - 1], figure]
            rows.append([f"{name}, year {years}", *(format(value, style) for value in values)])
    return markdown(["Effect on prevalence", *PLACES, "SimSmoke"], rows)


def age_21_table() -> str:
    change = prevalence_change({"type": "minimum_age", "age": 21}).loc[LAST]
    row = [f"Prevalence in {LAST}", *(f"{value:.1%}" for value in change), IOM_AGE_21]
    return markdown(["Age 21", *PLACES, "Institute of Medicine (USA)"], [row])


def elimination_table() -> str:
    multipliers = {"quit_rate": 100, "initiation_rate": 0}
    policies = [{"type": type, "multiplier": value} for type, value in multipliers.items()]
    results = smokecast.run("elimination2023", {"name": "Policies", "policies": policies}, draws=0)
    last = results.summary.query("location == 'Global' and sex == 'both' and year == 2050")
    table = last.pivot(index="measure", columns="scenario", values="mean")
    measures = {
        "YLLs averted, millions": ("cumulative_ylls_averted", 1e6, ",.0f"),
        "Deaths averted, millions": ("cumulative_deaths_averted", 1e6, ".1f"),
        "Life expectancy gain in 2050, years": ("life_expectancy_gain", 1, ".2f"),
    }
    rows = []
    for label, (measure, unit, style) in measures.items():
        target, ours = table.loc[measure, ["Elimination-2023", "Policies"]] / unit
        rows.append([label, f"{target:{style}}", f"{ours:{style}}", f"{ours / target - 1:+.1%}"])
    return markdown(["World, 2023-2050", "Elimination-2023", "Policies", "Difference"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the publishers' files")
    parser.add_argument("--write", action="store_true", help="replace the page's tables")
    options = parser.parse_args()
    if options.write and not options.data:
        parser.error("--write needs the folder of publishers' files")
    rates = us_rates(options.data)
    tables = {
        **({"other models": comparison(options.data)} if options.data else {}),
        "rates": rates_table(rates),
        "simsmoke": simsmoke_table(),
        "age 21": age_21_table(),
        "elimination": elimination_table(),
    }
    publish(tables, PAGE if options.write else None)


if __name__ == "__main__":
    main()

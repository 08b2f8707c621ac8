"""Recompute the Spain tables of docs/guide/attribution.md: ours beside the paper's."""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

import smokecast
from benchmarks.tables import DOCS, markdown, publish
from smokecast.attribution.causes import CAUSES, group_of
from smokecast.attribution.comparison import ALL_AGES, ALL_NINE
from smokecast.attribution.inputs import FIRST_AGE
from smokecast.attribution.run import Attribution, attribute
from smokecast.datasets.world import load_world
from smokecast.domain.age_and_sex import age_index

PAGE = DOCS / "guide/attribution.md"
PAPER = DOCS.parent / "tests/data/spain-2017"
YEAR = 2017
SEXES = ["both", "male", "female"]
METHODS = {"prevalence": "prevalence_dependent", "lung-cancer": "prevalence_independent"}
AS_PRINTED = """cause,sex,age,rr_current,rr_former
COPD,female,35-54,6.43,1.22
COPD,female,55-64,9.00,1.34
COPD,female,65-74,38.89,15.72
COPD,female,75+,20.96,7.06
"""


def all_ages(results: Attribution) -> pd.DataFrame:
    rows = results.totals[results.totals["age"] == ALL_AGES]
    return rows.set_index(["method", "cause", "sex"]).sort_index()


def with_both(by_sex: pd.Series) -> list[float]:
    return [by_sex.sum(), by_sex["male"], by_sex["female"]]


def national_table(ours: pd.DataFrame, registered: pd.Series) -> str:
    paper = pd.read_csv(PAPER / "attributable_deaths.csv").set_index(["region", "sex"]).loc["Spain"]
    rows = {}
    for method, column in METHODS.items():
        title, own = f"{method.capitalize()} method", ours.loc[method]
        on_registered = (own["paf"] * registered).dropna().groupby("sex").sum()
        rows[f"{title}: the paper"] = paper[column][SEXES]
        rows[f"{title}: ours"] = own.loc[ALL_NINE]["attributable"][SEXES]
        rows[f"{title}: our PAFs on the paper's deaths"] = with_both(on_registered)
    with tempfile.TemporaryDirectory() as folder:
        risks = Path(folder, "risks.csv")
        risks.write_text(AS_PRINTED, encoding="utf-8")
        printed = all_ages(attribute(locations="ESP", year=YEAR, risks=risks))
    totals = printed.loc["prevalence", ALL_NINE]["attributable"]
    rows["Prevalence method: ours, with the COPD risks as printed"] = totals[SEXES]
    cells = [[label, *(f"{n:,.0f}" for n in counts)] for label, counts in rows.items()]
    return markdown([f"Attributable deaths, {YEAR}", "Both sexes", "Males", "Females"], cells)


def forecast_deaths() -> pd.DataFrame:
    """Return the base-year deaths from age 35 that the forecast attributes, by the nine causes."""
    world = load_world()
    scenario = {
        "name": "Any",
        "end_year": world.base_year + 1,
        "policies": [{"type": "minimum_age", "age": 21}],
    }
    pafs = smokecast.run(scenario, locations="ESP", draws=0, detail=True).pafs
    pafs = pafs.query(
        f"scenario == 'Reference' and year == {world.base_year} and age >= {FIRST_AGE}"
    )
    rows = []
    for row in pafs.itertuples():
        stratum, age = world.strata["ESP", row.sex], age_index(row.age)
        cause = world.causes.index(row.cause)
        deaths = stratum.mortality.causes[cause, age, 0] * stratum.population[age, 0]
        rows.append((group_of(row.cause), deaths * row.paf))
    sums = pd.DataFrame(rows, columns=["cause", "attributable"]).groupby("cause").sum()
    sums.loc[ALL_NINE] = sums.sum()
    return sums


def causes_table(ours: pd.DataFrame, registered: pd.Series) -> str:
    base_year = load_world().base_year
    latest, forecast = all_ages(attribute(locations="ESP")), forecast_deaths()["attributable"]
    counts = registered.groupby("cause").sum()
    counts[ALL_NINE] = counts.sum()
    rows = []
    for cause in (*CAUSES, ALL_NINE):
        first, second = (latest.loc[method, cause, "both"] for method in METHODS)
        deaths = counts[cause], ours.loc["prevalence", cause, "both"]["deaths"]
        pafs = first["paf"], second["paf"], forecast[cause] / first["deaths"]
        rows.append([cause, *(f"{n:,.0f}" for n in deaths), *(f"{paf:.1%}" for paf in pafs)])
    totals = (
        *(latest.loc[m, ALL_NINE, "both"]["attributable"] for m in METHODS),
        forecast[ALL_NINE],
    )
    rows.append([f"Attributable deaths, {base_year}", "", "", *(f"{n:,.0f}" for n in totals)])
    header = [f"Deaths in {YEAR}: {whose}" for whose in ("registered", "built-in")]
    header += [f"PAF in {base_year}: {how}" for how in (*METHODS, "dose-response")]
    return markdown(["Both sexes, 35+", *header], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the page's tables")
    options = parser.parse_args()
    ours = all_ages(attribute(locations="ESP", year=YEAR))
    observed = pd.read_csv(PAPER / "observed_deaths.csv")
    registered = observed.groupby(["cause", "sex"])["deaths"].sum()
    tables = {"spain": national_table(ours, registered), "causes": causes_table(ours, registered)}
    publish(tables, PAGE if options.write else None)


if __name__ == "__main__":
    main()

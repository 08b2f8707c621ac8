"""Set exposure to second-hand smoke, and its deaths, beside surveys and other estimates."""

import argparse
from pathlib import Path

import pandas as pd

import smokecast
from benchmarks.tables import DOCS, markdown, publish
from smokecast.datasets.world.editions import NEWEST
from smokecast.datasets.world.households import PART
from smokecast.datasets.world.stored import read_part
from smokecast.estimation.world.households import (
    ADULTS,
    CHILDREN,
    Survey,
    beside_surveys,
    modelled,
    with_intervals,
)

PAGE = DOCS / "method/second-hand-smoke.md"
#: Exposure at home in Global Adult Tobacco Surveys (Mbulo 2016; King 2013; GATS 2 India), each at
#: the middle of its paper's years. They played no part in sizing the interval.
HELD_OUT = (
    Survey("GATS", "Indonesia, children", ("IDN",), 2011, CHILDREN, 0.79),
    Survey("GATS", "Panama, children", ("PAN",), 2011, CHILDREN, 0.045),
    Survey("GATS", "Vietnam, adults", ("VNM",), 2009, ADULTS, 0.731, with_smokers=True),
    Survey("GATS", "Mexico, adults", ("MEX",), 2009, ADULTS, 0.173, with_smokers=True),
    Survey("GATS", "India, non-smokers", ("IND",), 2017, ADULTS, 0.35),
)
PUBLISHED = (
    ["GBD 2019", "2019", "1.3 million (1.0 to 1.6)", ""],
    ["Öberg et al., Lancet 2011", "2004", "0.6 million", "28%"],
)


def surveys_table(data: Path) -> str:
    arrays = read_part(PART).arrays
    used = with_intervals(beside_surveys(data, arrays, NEWEST))
    shares = [modelled(survey, arrays, NEWEST) for survey in HELD_OUT]
    held_out = with_intervals(pd.DataFrame(HELD_OUT).assign(modelled=shares))
    indoors = used["what"].str.contains("indoors")
    sources = used["source"]
    groups = {
        "WHO's regions, 2004: children, women and men": used[sources.str.startswith("WHO")],
        "Europe, 2014: adults exposed indoors anywhere": used[sources.str.startswith("Eurostat")],
        "United States (NHANES): living with a smoker": used[(sources == "NHANES") & ~indoors],
        "The same: smoking inside the home": used[indoors],
        "**All of these**": used,
        "Held out: exposed at home, five countries (GATS)": held_out,
    }
    rows = [
        [name, str(len(of)), *(f"{of[c].mean():.0%}" for c in ("observed", "modelled", "is_held"))]
        for name, of in groups.items()
    ]
    return markdown(["Surveys", "Figures", "Their mean", "Ours", "Inside our interval"], rows)


def deaths_table() -> str:
    results = smokecast.run({"name": "None", "end_year": 2023, "policies": []}, draws=200)
    world = "scenario == 'Reference' and location == 'Global' and sex == 'both' and year == 2022"
    everyone, children = (
        table.query(world)[["mean", "lower", "upper"]].to_numpy()[0] / 1e6
        for table in (results.secondhand, results.secondhand_children)
    )
    ours = "{:.1f} million ({:.1f} to {:.1f})".format(*everyone)
    rows = [[f"smokecast, {NEWEST}", "2022", ours, f"{children[0] / everyone[0]:.0%}"], *PUBLISHED]
    return markdown(["Estimate", "Year", "Deaths in the world", "In children"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the publishers' files")
    parser.add_argument("--write", action="store_true", help="replace the page's tables")
    options = parser.parse_args()
    tables = {"surveys": surveys_table(options.data), "deaths": deaths_table()}
    publish(tables, PAGE if options.write else None)


if __name__ == "__main__":
    main()

"""Set each country's health spending due to smoking beside the Tobacco Atlas's.

The Atlas's table is not ours to copy, so the page gets only the spread of the ratios.
"""

import argparse
from pathlib import Path

import pandas as pd

from benchmarks.tables import DOCS, publish
from smokecast.datasets.world import load_world
from smokecast.domain.places.groups import INCOME_GROUPS, income_group
from smokecast.support.sampling import Sampler
from smokecast.validation.comparison import WorldRun, world_plan
from smokecast.validation.gbd import read_atlas

PAGE = DOCS / "method/illness-and-money.md"
HEADING = "| Income | Countries | Ratio of totals | Median ratio | Middle half | Within twofold |"


def row(name: str, costs: pd.DataFrame) -> str:
    ratios, totals = costs["ours"] / costs["atlas"], costs.sum()
    low, middle, high = ratios.quantile([0.25, 0.5, 0.75])
    cells = [name, len(costs), f"{totals['ours'] / totals['atlas']:.2f}", f"{middle:.2f}"]
    cells += [f"{low:.2f} to {high:.2f}", f"{ratios.between(0.5, 2).mean():.0%}"]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("atlas", type=Path, help="tobacco_atlas_corre_2022_baseline.csv")
    parser.add_argument("--write", action="store_true", help="replace the page's table")
    options, world = parser.parse_args(), load_world()
    run = WorldRun(world_plan(world, Sampler(0, 0)))
    ours = run.by_location("Reference", "attributable_health_spending", world.base_year)
    costs = pd.DataFrame({"ours": ours, "atlas": read_atlas(options.atlas)}).dropna()
    groups = costs.index.map(income_group)
    rows = [row(name.capitalize(), costs[groups == name]) for name in INCOME_GROUPS]
    table = "\n".join([HEADING, "| --- " * 6 + "|", *rows, row("All", costs)])
    publish({"Tobacco Atlas": table}, PAGE if options.write else None)


if __name__ == "__main__":
    main()

"""A few results on the built-in editions, from whichever smokecast is imported."""

import pandas as pd

import smokecast

#: Illness and output are left out, because their inputs have been refitted since f6e3abb.
MEASURES = [
    "prevalence",
    "attributable_deaths",
    "cumulative_deaths_averted",
    "cumulative_ylls_averted",
    "tax_revenue",
]


def baseline(release, edition, draws):
    """Return rows of the results of a release's `written/baseline`, for a rich and a poor place."""
    files = sorted((release / "written/baseline").iterdir())
    results = smokecast.run(files, data=edition, locations="GBR,IDN", draws=draws, seed=1)
    rows = pd.concat([results.summary, results.money])
    rows = rows[rows["measure"].isin(MEASURES) & (rows["sex"] == "both") & (rows["year"] == 2050)]
    rows = rows[rows["location"].isin(["GBR", "IDN"])].assign(edition=edition, draws=draws)
    return rows[["edition", "draws", "scenario", "location", "measure", "mean", "lower", "upper"]]

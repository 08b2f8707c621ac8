"""Crosswalks: from other case definitions to current or former use of any smoked tobacco.

They are fitted to the user's own surveys where there are enough, and are otherwise GBD's.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from smokecast.datasets.crosswalks import (
    CIGARETTES,
    CURRENT,
    DAILY,
    DAILY_CIGARETTES,
    FORMER,
    Crosswalk,
    age_classes,
    published_coefficients,
    published_crosswalk,
)
from smokecast.domain.places.locations import Location
from smokecast.errors import suggest
from smokecast.files.tables import Problems
from smokecast.support.notes import Notes

STANDARD = {"current": CURRENT, "former": FORMER}
_SHORT_NAMES = {
    "current": STANDARD["current"],
    "former": STANDARD["former"],
    "daily": DAILY,
    "ever": "smoked_ever_any",
    "cigarettes": CIGARETTES,
    "daily_cigarettes": DAILY_CIGARETTES,
}
_FEWEST_SOURCES, _MOST_PAIRS, _LEAST_R2, _REGIONAL_WEIGHT = 20, 200, 0.8, 2.0
_CELL = ["location", "source", "status", "sex", "age", "age_end"]
_HIGHEST_SHARE = 0.99


def parse_definition(text: str) -> str:
    """Return a definition in GBD's spelling, as in `cig_current_daily`."""
    name = re.sub(r"\W+", "_", text.casefold()).strip("_").removesuffix("_var")
    return _SHORT_NAMES.get(name, name)


def apply_crosswalks(
    points: pd.DataFrame, places: Sequence[Location], notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the points on the standard definitions, with `added_variance`; and the crosswalks.

    Where a survey gives a group by several definitions, the one that predicts best is kept.
    """
    points = points.assign(
        ages=age_classes(points["age"].to_numpy(), points["age_end"].to_numpy()),
        region=np.array([place.region for place in places])[points["location"]],
        super_region=np.array([place.super_region for place in places])[points["location"]],
        beta=1.0,
        added_variance=0.0,
        r2=np.where(points["definition"] == points["status"].map(STANDARD), np.inf, -np.inf),
    )
    standard = points.loc[points["r2"] > 0, [*_CELL, "share"]]
    others = points[points["r2"] < 0].reset_index()
    others = others.merge(standard, "left", _CELL, suffixes=("", "_standard")).set_index("index")
    is_pair = others["share_standard"].notna()
    keys = ["status", "definition", "ages", "super_region", "region"]
    found = {}
    for key, group in others[~is_pair].groupby(keys):
        if walk := _fit(others[is_pair], *key) or _published(*key):
            found[key] = walk
            added = walk.error_variance + (group["share"] * walk.beta_se) ** 2
            points.loc[group.index, "added_variance"] = added
            points.loc[group.index, ["beta", "r2"]] = walk.beta, walk.r2
    best = points.sort_values("r2", ascending=False, kind="stable").drop_duplicates(_CELL)
    best = best.sort_index().assign(
        share=lambda kept: kept["share"] * kept["beta"],
        variance=lambda kept: kept["variance"] * kept["beta"] ** 2,
    )
    _check(best)
    used = set(best[keys].itertuples(index=False, name=None))
    table = pd.DataFrame(
        [dict(zip(keys, key, strict=True)) | vars(found[key]) for key in found if key in used],
        columns=[*keys, *Crosswalk.__annotations__],
    ).drop(columns="super_region")
    _note_crosswalks(table, best, notes)
    return best.drop(columns=["ages", "region", "super_region", "beta", "r2"]), table


def _published(status: str, definition: str, ages: str, _: str, region: str) -> Crosswalk | None:
    return published_crosswalk(definition, ages, region) if status == "current" else None


def _fit(
    pairs: pd.DataFrame, status: str, definition: str, ages: str, super_region: str, region: str
) -> Crosswalk | None:
    """Regress the standard on the other definition through 0, on the nearest pairs."""
    pairs = pairs[
        (pairs[["status", "definition", "ages"]] == [status, definition, ages]).all(axis=1)
    ]
    surveys = pairs.groupby(["location", "source"])
    if surveys.ngroups < _FEWEST_SOURCES:
        return None
    # Among pairs equally near, surveys take turns, so that the first few do not fill the quota.
    distance = (pairs["region"] != region).astype(int) + (pairs["super_region"] != super_region)
    turn = pairs.sample(frac=1, random_state=0).groupby(["location", "source"]).cumcount()
    pairs = pairs.iloc[np.lexsort((turn[pairs.index], distance))[:_MOST_PAIRS]]
    other, standard = pairs["share"].to_numpy(), pairs["share_standard"].to_numpy()
    weights = np.where(pairs["region"] == region, _REGIONAL_WEIGHT, 1.0)
    weights /= weights.mean()
    beta = weights @ (other * standard) / (weights @ other**2)
    variance = weights @ (standard - beta * other) ** 2 / (len(pairs) - 1)
    # Adjusted, and about 0 as the regression is.
    r2 = 1 - variance / np.average(standard**2, weights=weights)
    origin = f"fitted to {pairs.groupby(['location', 'source']).ngroups} of your surveys"
    beta_se = np.sqrt(variance / (weights @ other**2))
    return Crosswalk(beta, beta_se, variance, r2, origin) if r2 > _LEAST_R2 else None


def _check(points: pd.DataFrame) -> None:
    problems = Problems()
    known = [*_SHORT_NAMES, *published_coefficients()["definition"].unique()]
    lacking = points[np.isneginf(points["r2"])].groupby(["file", "status", "definition"])
    for (file, status, definition), rows in lacking:
        hint = "" if definition in known else suggest(definition, known)
        problems.add(
            file,
            f"no crosswalk leads from the definition '{definition}' to {status} smoking at ages "
            f"{rows['ages'].iloc[0]} in {rows['region'].iloc[0]}.{hint} To fit one, give it "
            f"beside {STANDARD[status]} in {_FEWEST_SOURCES} surveys or more; it must explain "
            f"over {_LEAST_R2:.0%} of the variance. Otherwise remove these rows.",
            rows["row"],
        )
    is_high = (points["beta"] > 1) & (points["share"] > _HIGHEST_SHARE)
    for file, rows in points[is_high].groupby("file"):
        words = "after its crosswalk this share reaches 100%. Check it and its definition."
        problems.add(file, words, rows["row"])
    problems.raise_if_any()


def _note_crosswalks(crosswalks: pd.DataFrame, points: pd.DataFrame, notes: Notes) -> None:
    for (definition, ages), rows in crosswalks.groupby(["definition", "ages"]):
        low, high = rows["beta"].min(), rows["beta"].max()
        size = f"{low:.3f}" if low == high else f"{low:.3f} to {high:.3f}, by region"
        origins = rows["origin"].str.replace(r", [^,]+,", ",", regex=True)
        origin = rows["origin"].iloc[0] if len(rows) == 1 else "; ".join(origins.unique())
        notes.note(
            "crosswalk-fitted",
            "{definition} at ages {ages} was multiplied by {factor} ({origin}).",
            definition=definition,
            ages=ages,
            factor=size,
            origin=origin,
        )
    by_row = points.pivot_table("r2", ["file", "row"], "status").reindex(columns=list(STANDARD))
    if (np.isfinite(by_row["current"]) & np.isposinf(by_row["former"])).any():
        notes.note(
            "former-as-given",
            "Former smoking beside another definition of current smoking is used as given.",
        )

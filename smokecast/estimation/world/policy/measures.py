"""The share of each MPOWER measure's full effect that a country already has.

WHO's levels over the years give one reading, and the Tobacco Atlas's details another. Both are
scored by Abridged SimSmoke's effects (Levy et al. 2016, Table 1).
"""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.domain.status_quo import MEASURES, WEAKEST_LEVEL, WHO_LEVELS
from smokecast.estimation.world.numerics import Fit
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.smoothing import filled, last_years, latest, recent_mean
from smokecast.support.arrays import Floats

_BEST = 5
WHO_COLUMNS = {
    "smoke_free": "Protect from tobacco smoke",
    "help_to_quit": "Offer help to quit tobacco use",
    "warnings": "Warn about the dangers of tobacco",
    "campaigns": "Anti-tobacco mass media campaigns",
    "advertising_bans": "Enforce bans on tobacco advertising",
}
#: SimSmoke: the part of the effect that scales with compliance.
_ENFORCED = {"smoke_free": 0.25, "advertising_bans": 0.5}


def fit_measures(data: Path, income: Floats) -> Fit:
    """Return `in_force` and its `in_force_year`, `[location, measure]`."""
    atlas = files.by_country(data, "tobacco_atlas_policy_details_2022.csv")
    details, compliance = _details(atlas), _compliance(data, atlas)
    shares, years = [], []
    for name in MEASURES:
        levels = files.mpower_levels(data, WHO_COLUMNS[name])
        law = recent_mean(levels.replace(dict(enumerate(WHO_LEVELS[name], WEAKEST_LEVEL))))
        if name in details:
            # The Atlas lists national laws alone, where WHO's top level also counts provinces'.
            detail = np.where(latest(levels) == _BEST, 1, details[name])
            law = np.where(np.isnan(detail), law, (law + detail) / 2)
        share = np.clip(filled(law, [income]), 0, 1)
        if name in _ENFORCED:
            share *= 1 - _ENFORCED[name] * (1 - np.clip(filled(compliance[name], [income]), 0, 1))
        shares.append(share.round(1))
        years.append(last_years(levels))
    return Fit({"in_force": np.transpose(shares), "in_force_year": np.transpose(years)})


def _details(atlas: pd.DataFrame) -> dict[str, Floats]:
    """Score the Atlas's venues, services, warnings and bans. Its campaigns repeat WHO's level."""
    has = atlas == "Yes"
    work_areas = has[["Healthcare", "Universities", "Government"]].sum(axis=1) >= 2
    workplaces = np.where(has["Indoor"], 6, 2 * work_areas)
    services = atlas["quit_resource_text"].fillna("")
    treatment = 2.25 * (services.str.contains("both") + services.str.contains("at least one") / 2)
    size = pd.to_numeric(atlas["percent_pack_covered"].str.rstrip("%"), errors="coerce")
    graphic = atlas["quality_package_regulation"].fillna("").str.contains("graphic")
    direct, indirect = (
        atlas[f"{kind}_numberofban"].str.split().str[0].astype(float) / count
        for kind, count in (("direct", 7), ("indirect", 10))
    )
    scores = {
        "smoke_free": (workplaces + 2 * has["Restaurants"] + has["PubsBars"]) / 9,
        "help_to_quit": ((services != "") + treatment + 0.5 * has["national_quit_text"]) / 3.75,
        "warnings": (size >= 30) / 2 + (graphic & (size >= 50)) / 2,
        "advertising_bans": (3 * direct + 2 * indirect) / 5,
    }
    return {name: score.where(atlas["Indoor"].notna()).to_numpy() for name, score in scores.items()}


def _compliance(data: Path, atlas: pd.DataFrame) -> dict[str, Floats]:
    """Return compliance from 0 to 1, where experts have scored it."""
    bans = files.observatory(data, "EC_direct_compliance", "EC_indirect_compliance") / 20
    bans[files.ATLAS_YEAR] = atlas["adbancompliance_pct"].str.rstrip("%").astype(float) / 100
    places = files.observatory(data, "PC_sfe_compliance") / 10
    return {"smoke_free": recent_mean(places), "advertising_bans": recent_mean(bans)}

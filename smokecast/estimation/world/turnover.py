"""The ages at which people start smoking, and the rates at which they say that they stop."""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.strata import lifetime_quitting
from smokecast.domain.age_and_sex import AGES, GROUP_OF_AGE, SEXES, SINGLE_AGES
from smokecast.estimation.exposure.histories import EARLIEST_START
from smokecast.estimation.world import smoking_files, surveys
from smokecast.estimation.world.alignment import REGION
from smokecast.estimation.world.dose import starting_shape
from smokecast.estimation.world.numerics import (
    MID_AGES,
    Fit,
    errors,
    group_means,
    half,
    in_steps,
    project,
    spline_basis,
)
from smokecast.support.arrays import Floats

#: Quitting is counted this many years before the interview: long enough ago to have lasted, and
#: recently enough to be remembered.
_YEARS_AGO = np.arange(2, 7)
_QUIT_KNOTS = (17.5, 30, 45, 72.5)


def fit_turnover(data: Path) -> Fit:
    people, published = surveys.nhanes(data), smoking_files.age_of_initiation(data)
    # A country has one mean age of its own, to half a year, and its region's gap between the sexes.
    own = published.mean(axis=1, keepdims=True)
    mean_age = in_steps(own, 0.5) + group_means(published - own, REGION)
    by_sex = [people[people["sex"] == sex] for sex in range(len(SEXES))]
    return Fit(
        {
            "starting_wait": half(mean_age - EARLIEST_START),
            "starting_gamma": half(np.array([EARLIEST_START, starting_shape(people)])),
            "quit_pattern": half(np.array([quit_rates(one) / _quitting(one) for one in by_sex])),
        },
        {"mean age of starting, years": errors(mean_age - published)},
    )


def quit_rates(people: pd.DataFrame) -> Floats:
    """Return the share of smokers who stopped in a year and have not relapsed, `[single age]`."""
    since = people["since"].where(people["former"], -1)
    ever = people.assign(since=np.floor(since))[people["current"] | people["former"]]
    years = ever[ever["age"] < surveys.TOP_AGE].merge(pd.Series(_YEARS_AGO, name="ago"), "cross")
    years["then"] = years["age"] - years["ago"]
    smoked = years.query("started <= then and since <= ago and then >= 15")
    smoked = smoked.assign(group=GROUP_OF_AGE[smoked["then"]], quit=smoked.eval("since == ago"))
    cells = surveys.moments(smoked, "quit").query("mean > 0")
    basis = spline_basis(MID_AGES[cells["group"]], _QUIT_KNOTS)
    logs = project(np.log(cells["mean"].to_numpy()), basis, cells.eval("n * mean").to_numpy())
    return np.exp(spline_basis(np.arange(SINGLE_AGES) + 0.5, _QUIT_KNOTS) @ logs)


def _quitting(people: pd.DataFrame) -> float:
    current, former = (
        surveys.moments(people, status).set_index("group")["mean"].reindex(range(len(AGES)))
        for status in ("current", "former")
    )
    return lifetime_quitting(current.to_numpy(), former.to_numpy())

"""Current and then former smoking, by ST-GPR in logits, for each sex."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from smokecast.domain.age_and_sex import AGES, FIRST_FORMER_AGE, SEXES, age_index
from smokecast.errors import InputError
from smokecast.estimation.prevalence.points import ADULT_AGE, FIRST_AGES, SurveyedPlaces
from smokecast.estimation.prevalence.splitting import Split, split_points
from smokecast.estimation.prevalence.stgpr import Grid, Stgpr, fit_stgpr, paired_normals
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import some
from smokecast.support.sampling import Z95, Sampler

_FEWEST_FOR_CHANGE = 3


@dataclass(frozen=True)
class Series:
    """One status in one sex. Its age axis starts at `first_age`, an index into `AGES`."""

    fit: Stgpr
    first_age: int
    #: As in `Split`, for this sex.
    points: pd.DataFrame
    lasting_errors: Floats

    @property
    def locations(self) -> list[int]:
        """Those that have points."""
        return sorted(self.points["location"].unique().tolist())

    def shares(self, location: int) -> Floats:
        """Return the median and the 95% bounds, `[3, age, year]`."""
        lasting = self.lasting_errors[location].var(axis=-1)[:, None]
        sd = np.sqrt(self.fit.sd[location] ** 2 + lasting)
        return expit(self.fit.mean[location] + np.multiply.outer([0, -Z95, Z95], sd))

    def draws(self, location: int, sampler: Sampler) -> Floats:
        """Return shares `[age, year, draw]`."""
        errors = self.lasting_errors[location]
        name = "lasting", self.fit.what, self.fit.grid.places[location].id
        lasting = errors @ paired_normals(sampler, errors.shape[1:], *name) / errors.shape[1] ** 0.5
        return expit(self.fit.draws(location, sampler) + lasting[:, None])


#: By status and sex.
Fits = Mapping[tuple[str, str], Series]


def fit_series(
    points: pd.DataFrame, geography: SurveyedPlaces, years: Ints, consumption: Floats | None = None
) -> Fits:
    """Split and fit points on the standard definitions. `consumption` is `[location, year]`."""
    _check_enough(points, geography)
    fits: dict[tuple[str, str], Series] = {}
    for status in filter(set(points["status"]).__contains__, FIRST_AGES):
        split = split_points(points[points["status"] == status], geography, years, status)
        grid = Grid(geography.places, years, len(AGES) - age_index(FIRST_AGES[status]))
        for sex in (SEXES[rank] for rank in np.unique(split.points["sex"])):
            if status == "former":
                covariates = _from_current(fits["current", sex])
            elif consumption is None:
                covariates = {"year": years.astype(float)}
            else:
                covariates = {"consumption": consumption[:, None]}
            fits[status, sex] = _fit(split, status, sex, grid, covariates)
    return fits


def _fit(
    split: Split, status: str, sex: str, grid: Grid, covariates: Mapping[str, Floats]
) -> Series:
    first, rank = len(AGES) - grid.ages, SEXES.index(sex)
    points = split.points[split.points["sex"] == rank]
    points = points.assign(age=points["age"] - first)
    fit = fit_stgpr(points, grid, covariates, what=f"{status} smoking ({sex})")
    return Series(fit, first, points, split.lasting_errors[:, rank, first:])


def _from_current(current: Series) -> dict[str, Floats]:
    shares = expit(current.fit.mean[:, age_index(FIRST_FORMER_AGE) - current.first_age :])
    # Within one location the change nearly follows from the level, and the two cannot be fitted.
    if len(current.locations) < _FEWEST_FOR_CHANGE:
        return {"current smoking": shares}
    change = 100 * np.diff(shares) / shares[..., :-1]
    # The first year has none before it, and takes the second's change.
    change = np.concatenate([change[..., :1], change], axis=-1)
    return {"current smoking": shares, "its yearly change": change}


def _check_enough(points: pd.DataFrame, geography: SurveyedPlaces) -> None:
    faults = []
    for sex in SEXES:
        own = points[points["sex"] != next(other for other in SEXES if other != sex)]
        current = set(own.loc[own["status"] == "current", "location"])
        for status, part in own.groupby("status"):
            what = f"{status} smoking ({sex})"
            # Across locations alone, a difference of place would pass for a trend.
            if part.groupby("location")["year"].nunique().max() < 2:
                faults.append(f"No location has data on {what} for more than one year.")
            oldest = part.groupby("location")["age_end"].max()
            for lacking, words in (
                (oldest.index[oldest <= ADULT_AGE], f"stop before age {ADULT_AGE}"),
                (oldest.index.difference(list(current)), "come with none on current smoking"),
            ):
                if names := some(geography.places[rank].name for rank in lacking):
                    faults.append(f"The data on {what} in {names} {words}.")
    if faults:
        raise InputError(
            f"Too little data. {' '.join(faults)} ST-GPR needs adults' surveys from two years or "
            "more: add some, or remove these figures. A single survey needs no estimate, since "
            "`smokecast run --data` reads it as prevalence.csv."
        )

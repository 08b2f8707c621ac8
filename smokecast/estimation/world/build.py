"""How each part is fitted, and writing what the fits give."""

import json
from collections.abc import Callable, Collection
from functools import cached_property
from pathlib import Path

import numpy as np

from smokecast.datasets.exposure import top_doses
from smokecast.datasets.model import DOSES
from smokecast.datasets.world import demography, strata
from smokecast.datasets.world.editions import INPUTS, NEWEST, SHARED_PARTS
from smokecast.datasets.world.stored import BASE_YEAR, Arrays, read_part
from smokecast.domain.age_and_sex import SEXES
from smokecast.errors import InputError
from smokecast.estimation.world import cause_shares
from smokecast.estimation.world.alignment import IDS, by_place
from smokecast.estimation.world.cause_revision import fit_cause_revision
from smokecast.estimation.world.cause_trends import fit_cause_trends
from smokecast.estimation.world.current import AgePattern, fit_age_pattern
from smokecast.estimation.world.economy import fit_economy, fit_smoking_share
from smokecast.estimation.world.households import fit_households
from smokecast.estimation.world.illness import fit_illness
from smokecast.estimation.world.income_groups import fit_income_groups
from smokecast.estimation.world.mortality import fit_mortality
from smokecast.estimation.world.numerics import Fit, half
from smokecast.estimation.world.policy.currencies import fit_currencies
from smokecast.estimation.world.policy.fit import fit_policy, fit_policy_2026, fit_taxation
from smokecast.estimation.world.population import fit_population
from smokecast.estimation.world.risks import fit_lung_cancer_after_quitting, fit_risks
from smokecast.estimation.world.smoking import SmokingHistory, fit_pooled_smoking, fit_smoking
from smokecast.estimation.world.turnover import fit_turnover
from smokecast.support.arrays import Floats

#: Standard errors are this many times larger where an input had to be estimated.
WIDENING = 1.5
#: What this code can fit: the newest edition's parts, each after those that it draws on.
PARTS = (*INPUTS[NEWEST].parts, *SHARED_PARTS)
_SUBFOLDERS = (
    "by-age",
    "deaths",
    "demography",
    "economy",
    "households",
    "illness",
    "income",
    "more-surveys",
    "policy",
    "risks",
    "smoking",
    "surveys",
    "tax",
)


class Refit:
    """The publishers' files, and the parts so far: just fitted, or else as stored."""

    def __init__(self, data: Path) -> None:
        self.data = data
        self.fits: dict[str, Fit] = {}

    def keep(self, part: str) -> None:
        """Take a part as it is stored."""
        stored = read_part(part)
        masks = {name: np.isin(IDS, ids) for name, ids in stored.estimated.items()}
        self.fits[part] = Fit(dict(stored.arrays), estimated=masks)

    @property
    def arrays(self) -> Arrays:
        return {name: array for fit in self.fits.values() for name, array in fit.arrays.items()}

    @cached_property
    def population(self) -> Floats:
        """Persons `[location, sex, age, year]` from 1990."""
        arrays = self.arrays
        return by_place(lambda place: demography.population(arrays, place))

    @cached_property
    def gbd2019_smoking(self) -> tuple[Fit, SmokingHistory]:
        """The fit to GBD 2019. Several parts need its lifetimes, which are not stored."""
        return fit_smoking(self.data, self.arrays, self.population, self.age_pattern)

    @cached_property
    def age_pattern(self) -> AgePattern:
        return fit_age_pattern(self.data, self.population)


def _demography(refit: Refit) -> Fit:
    mortality = fit_mortality(refit.data)
    return mortality | fit_population(refit.data, mortality.arrays)


def _causes(refit: Refit) -> Fit:
    arrays, (_, smoking) = refit.arrays, refit.gbd2019_smoking
    pafs = np.array([smoking.pafs(arrays, year) for year in (*cause_shares.DEATH_YEARS, BASE_YEAR)])
    return fit_cause_trends(arrays, cause_shares.read_deaths(refit.data), refit.population, pafs)


def _smoking(refit: Refit) -> Fit:
    fit, fits = refit.gbd2019_smoking[0], refit.fits
    # Smoking is less sure for any estimated input, and mortality for those that bear on deaths.
    fit |= Fit(
        {
            "smoking_widening": _widening(fit, *fits.values()),
            "mortality_widening": _widening(fits["demography"], fits["past_causes"]),
        }
    )
    return _with_top_doses(fit, refit)


def _pooled_smoking(refit: Refit) -> Fit:
    fit = fit_pooled_smoking(refit.data, refit.arrays, refit.population, refit.age_pattern)
    return _with_top_doses(fit, refit)


def _with_top_doses(fit: Fit, refit: Refit) -> Fit:
    return fit | Fit({"top_doses": _top_doses({**refit.arrays, **fit.arrays})})


#: The fit of each of `PARTS`. It may draw on the parts before it.
_FITS: dict[str, Callable[[Refit], Fit]] = {
    "demography": _demography,
    "risks": lambda refit: fit_risks(refit.data),
    "past_causes": lambda refit: cause_shares.fit_past_causes(refit.data),
    "causes": _causes,
    "turnover": lambda refit: fit_turnover(refit.data),
    "smoking": _smoking,
    "causes_2025": lambda refit: fit_cause_revision(refit.data, refit.arrays),
    "risks_2026": lambda refit: fit_lung_cancer_after_quitting(refit.arrays),
    "smoking_2026": _pooled_smoking,
    "costs_2026": lambda refit: fit_smoking_share(refit.arrays),
    "illness_2026": lambda refit: fit_illness(refit.data, refit.population),
    "economy": lambda refit: fit_economy(refit.data, refit.population),
    "policy": lambda refit: fit_policy(refit.data, refit.population),
    "policy_2026": lambda refit: fit_policy_2026(refit.data, refit.arrays, refit.population),
    "currencies": lambda refit: fit_currencies(refit.data),
    "taxation": lambda refit: fit_taxation(refit.data, refit.population),
    "households": lambda refit: fit_households(refit.data, refit.population),
    "income_groups": lambda refit: fit_income_groups(refit.data),
}


def fit_world(
    data: Path, parts: Collection[str] = PARTS, report: Callable[[str], None] = lambda step: None
) -> dict[str, Fit]:
    """Fit `parts` to the publishers' files in `data`. The others are taken as stored."""
    missing = [name for name in _SUBFOLDERS if not (data / name).is_dir()]
    if missing:
        raise InputError(
            f"{data} has no folder {', '.join(missing)}. "
            "Give the folder of the publishers' files, laid out as in docs/method/world.md."
        )
    refit = Refit(data)
    for part in PARTS[: max(map(PARTS.index, parts)) + 1]:
        if part in parts:
            report(f"Fitting {part}")
            refit.fits[part] = _FITS[part](refit)
        else:
            refit.keep(part)
    return {part: refit.fits[part] for part in parts}


def write_world(fits: dict[str, Fit], folder: Path) -> None:
    """Write the files that `smokecast.datasets.world` reads."""
    for fit in fits.values():
        for name, array in fit.arrays.items():
            # Dose-response points are padded with NaN.
            if name != "dose_response" and array.dtype.kind == "f" and not np.isfinite(array).all():
                raise ArithmeticError(f"The fit of {name} is not finite. Nothing was written.")
    folder.mkdir(parents=True, exist_ok=True)
    for part, fit in fits.items():
        np.savez_compressed(folder / f"{part}.npz", allow_pickle=False, **fit.arrays)
        estimated = {name: np.array(IDS)[mask].tolist() for name, mask in fit.estimated.items()}
        record = json.dumps({"estimated": estimated, "quality": fit.quality}, indent=1)
        (folder / f"{part}.json").write_text(record + "\n", encoding="utf-8")


def _widening(*fits: Fit) -> Floats:
    masks = [mask for fit in fits for mask in fit.estimated.values()]
    return half(np.where(np.any(masks, axis=0), WIDENING, 1.0))


def _top_doses(arrays: Arrays) -> Floats:
    """Return `[sex, dose, age]`."""
    tops = top_doses(strata.Strata(arrays).values(), BASE_YEAR)
    return half(np.array([[tops[sex, dose] for dose in DOSES] for sex in SEXES]))

"""Whom people live with, and so how many of them live with a smoker."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache

import numpy as np

from smokecast.datasets.model import Dataset, Households
from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import Arrays, read_part, take
from smokecast.domain.age_and_sex import AGES, FIRST_SMOKING_AGE, SEXES, age_index
from smokecast.domain.causes import SECONDHAND_RISKS
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, Note, note

PART = "households"
#: The surveys of households have five-year groups, of which the last is 75+.
SURVEY_AGES = np.arange(0, 80, 5)
_SURVEY_GROUP = np.searchsorted(SURVEY_AGES, AGES, side="right") - 1
#: The members of the oldest group are taken to be at its first age.
_STANDS_FOR_GROUP = np.isin(AGES, SURVEY_AGES)
#: The surveys do not give sexes. An adult's housemates of about the same age are mostly partners,
#: so this share of them are of the other sex (an assumption). Half of all other members are.
_PARTNERS_OF_OTHER_SEX = 0.85
_ARE_PEERS = (
    (AGES[:, None] >= 25) & (AGES >= 20) & (abs(_SURVEY_GROUP[:, None] - _SURVEY_GROUP) <= 2)
)
_OTHER_SEX = np.where(_ARE_PEERS, _PARTNERS_OF_OTHER_SEX, 0.5)
_FEW = 1e-6
#: The ages of the members who can be smokers.
_MAY_SMOKE = slice(age_index(FIRST_SMOKING_AGE), age_index(SURVEY_AGES[-1]) + 1)


def living_with_a_smoker(members: Floats, current: Floats) -> Floats:
    """Return the share who live with a smoker, from the share who smoke, both `[sex, age, ...]`.

    share = 1 - the product over the household's other members of (1 - their prevalence)
    """
    # Every run does this for all its draws, so the steps work in place.
    n_draws = current.shape[-1] if current.ndim > 3 else 1
    logs = (1 - current[:, _MAY_SMOKE]).reshape(-1, current[0, 0].size // n_draws, n_draws)
    np.log(np.maximum(logs, _FEW, out=logs), out=logs)
    weights = members[..., _MAY_SMOKE].reshape(-1, len(logs)).astype(logs.dtype)
    sums = np.empty((len(weights), *logs.shape[1:]), logs.dtype)
    # A year at a time, since a larger product wakes BLAS's threads, which then spin on our cores.
    np.matmul(weights, logs.swapaxes(0, 1), out=sums.swapaxes(0, 1))
    return np.subtract(1, np.exp(sums, out=sums), out=sums).reshape(current.shape)


def members_by_age(pattern: Floats, adults: float) -> Floats:
    """Return `[survey age, their survey age]` where the mean household has so many `adults`."""
    return np.exp(pattern[0] + pattern[1] * np.log(adults))


def housemates(households: Households, arrays: Arrays | None = None) -> Floats:
    """Return how many others a person lives with, `[sex, age, their sex, their age]`.

    `arrays` are those of a fit that is not yet stored.
    """
    pattern = take(arrays or read_part(PART).arrays, "household_pattern")
    by_age = members_by_age(pattern, households.adults)
    by_age = by_age[np.ix_(_SURVEY_GROUP, _SURVEY_GROUP)] * _STANDS_FOR_GROUP
    same, other = by_age * (1 - _OTHER_SEX), by_age * _OTHER_SEX
    members = np.array([[same, other], [other, same]]).swapaxes(1, 2)
    if households.scales is None:
        return members
    return members * np.nan_to_num(households.scales, nan=1)[..., None, None]


def exposure_errors(households: Households) -> tuple[Floats, float]:
    """Return standard errors of exposure's logit: that of all locations `[sex, age]`, and its own.

    The first is the model's usual miss, which a dataset's own figure does not have.
    """
    shared, own = take(read_part(PART).arrays, "secondhand_sd")
    is_modelled = True if households.scales is None else np.isnan(households.scales)
    return np.full((len(SEXES), len(AGES)), shared) * is_modelled, float(own)


@cache
def world_households() -> Mapping[str, Households]:
    """Return each built-in location's households, by ISO3 code. All editions share them."""
    part = read_part(PART)
    sizes = zip(world_locations(), part.arrays["household_adults"].tolist(), strict=True)
    typical = part.estimated["household size"]
    return {code: Households(size, is_typical=code in typical) for code, size in sizes}


def households_of(dataset: Dataset, locations: Iterable[str]) -> dict[str, Households]:
    """Return the households of the locations whose deaths from second-hand smoke can be counted."""
    has_a_cause = not SECONDHAND_RISKS.keys().isdisjoint(dataset.causes)
    return {
        id_: dataset.households[id_]
        for id_ in locations
        if has_a_cause and id_ in dataset.households and dataset.locations[id_].sexes == SEXES
    }


def secondhand_notes(dataset: Dataset, counted: Mapping[str, Households]) -> Iterator[Note]:
    """Say what makes a run's figures for second-hand smoke rougher still."""
    if typical := [id_ for id_, one in counted.items() if one.is_typical and one.scales is None]:
        yield note(
            "households-typical",
            "No size of households is known for {places}, so second-hand smoke rests on that of "
            "similar places.",
            places=(dataset.locations[id_].name for id_ in typical),
        )
    if counted and (lacking := [name for name in SECONDHAND_RISKS if name not in dataset.causes]):
        yield note(
            "secondhand-causes-lacking",
            "Deaths from second-hand smoke leave out {causes}, which this dataset lacks.",
            audience=READER,
            causes=lacking,
        )

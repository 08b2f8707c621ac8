"""A country's five income groups: how much more the poor smoke, and what each group earns."""

from dataclasses import dataclass

from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import read_part, take
from smokecast.domain.age_and_sex import SEXES
from smokecast.support.arrays import Floats

PART = "income_groups"


@dataclass(frozen=True)
class Gradient:
    """The logit of smoking in the poorest fifth less that in the richest, for one sex."""

    mean: float
    sd: float
    #: Of the country's latest survey. None if similar countries stand in.
    survey_year: int | None


@dataclass(frozen=True)
class IncomeGroups:
    """What is built in for one country."""

    #: By sex.
    gradients: dict[str, Gradient]
    #: Of the country's income, `[group]`.
    income_shares: Floats
    #: Whether similar countries stand in for those.
    shares_are_typical: bool


def income_groups(code: str) -> IncomeGroups | None:
    """Return a built-in location's, by ISO3 code. All editions share them."""
    if code not in world_locations():
        return None
    part, row = read_part(PART), list(world_locations()).index(code)
    names = "income_gradient", "income_gradient_sd", "income_survey_year"
    stored = zip(SEXES, *(part.arrays[name][row].tolist() for name in names), strict=True)
    shares = take(part.arrays, "income_shares", row)
    return IncomeGroups(
        {sex: Gradient(mean, sd, year or None) for sex, mean, sd, year in stored},
        shares / shares.sum(),
        code in part.estimated["income shares"],
    )

"""The sexes, the age grid, and the published constants that stand on it."""

import numpy as np

SEXES = ("male", "female")
BOTH = "both"


#: Age groups, named by their first year. The last is open.
AGES = np.array([0, 1, *range(5, 100, 5)])
#: Years in each group. Where single years are followed, 95+ stands for 95-99.
WIDTHS = np.diff(AGES, append=100)
SINGLE_AGES = 100
#: The index in `AGES` of each single year of age.
GROUP_OF_AGE = np.repeat(np.arange(len(AGES)), WIDTHS)

FIRST_SMOKING_AGE = 10
FIRST_ADULT_AGE = 15
FIRST_FORMER_AGE = 20
FIRST_RISK_AGE = 30

#: The GBD 2019 standard population, recovered by regressing age-standardised on age-specific
#: rates in a GBD export. It sums to 1.00002: normalise over the ages in use.
STANDARD_POPULATION = np.array([
    0.0203244, 0.07903536, 0.0957676, 0.09005197, 0.08330376, 0.07853578, 0.07640512,
    0.0733037, 0.06806763, 0.0613511, 0.05506174, 0.0491933, 0.04343246, 0.03682674,
    0.02989376, 0.0227288, 0.01606954, 0.01112008, 0.00615977, 0.00254473, 0.0008437,
])  # fmt: skip

#: The GBD 2019 reference life table (IHME): years left at each exact age in `AGES`.
REFERENCE_LIFE_EXPECTANCY = np.array([
    88.8718951, 88.00051053, 84.03008056, 79.04633476, 74.0665492, 69.10756792, 64.14930031,
    59.1962771, 54.25261364, 49.31739311, 44.43332057, 39.63473787, 34.91488095, 30.25343822,
    25.68089534, 21.28820012, 17.10351469, 13.23872477, 9.990181244, 7.617724915, 5.922359078,
])  # fmt: skip

#: Years lived in a group by those who die in it (an assumption): young children die early in
#: theirs, everyone else at the midpoint.
YEARS_BEFORE_DEATH = np.array([0.15, 1.5, *[2.5] * (len(AGES) - 2)])

# The table ends at 95, so the open group continues its last slope.
_SLOPES = np.diff(REFERENCE_LIFE_EXPECTANCY) / WIDTHS[:-1]
#: Years of life lost by one death in each age group.
YLLS_PER_DEATH = REFERENCE_LIFE_EXPECTANCY + np.append(_SLOPES, _SLOPES[-1]) * YEARS_BEFORE_DEATH


def age_index(age: int) -> int:
    """Return the index in `AGES` of the group that holds `age`."""
    return int(GROUP_OF_AGE[min(age, SINGLE_AGES - 1)])


def age_label(age: int) -> str:
    """Return the usual label of the group that starts at `age`: `<1`, `1-4`, `35-39`, `95+`."""
    if age == 0:
        return "<1"
    return f"{age}+" if age == AGES[-1] else f"{age}-{age + WIDTHS[age_index(age)] - 1}"


def standard_weights(first_age: int = 0) -> np.ndarray:
    """Return `[age]` weights that sum to 1 from `first_age` up, and are 0 below it."""
    weights = np.where(first_age <= AGES, STANDARD_POPULATION, 0.0)
    return weights / weights.sum()

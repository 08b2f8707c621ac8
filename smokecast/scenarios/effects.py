"""What a scenario asks of the engine for one location and sex."""

from dataclasses import dataclass

from smokecast.support.arrays import Floats


@dataclass(frozen=True)
class Goal:
    """A target: each cohort falls in a straight line from the year before `start` to `year`."""

    start: int
    year: int
    #: A cohort's prevalence in `year` is `prevalence + (1 - reduction) * its excess over that`.
    #: A prevalence target has `reduction` 1; a relative cut has `prevalence` 0.
    prevalence: float
    reduction: float
    #: Whether quitting stops after `year`.
    hold: bool


@dataclass(frozen=True)
class Sales:
    """A taxed pack in each year from the base year, and how many of them a smoker buys."""

    #: Money for one pack, `[year]`. `tax` is every tax, the excise among them.
    price: Floats
    tax: Floats
    excise: Floats
    #: The multiplier on packs for each smoker, `[year, draw]`.
    per_smoker: Floats


@dataclass(frozen=True)
class Effects:
    """The combined effect of policies.

    Axes are `[age, year, draw]` in float32: single ages 0-99, and years from the base year, in
    which nothing acts. The draw axis may have length 1, and the others may be broadcast.
    """

    #: Multipliers on the yearly rates.
    initiation: Floats
    quitting: Floats
    #: The share of smokers who quit at once in that year, on top of the quit rate.
    quit_once: Floats
    #: The multiplier on cigarettes a day, `[age, year]`.
    dose: Floats
    #: The share of those who would have started who still do, `[age, year, draw]`. Unlike a
    #: lower rate of initiation, it leaves the others no later chance. None means all.
    recruits: Floats | None = None
    sales: Sales | None = None

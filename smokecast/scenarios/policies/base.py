"""What all policies share: timing, limits and ranges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from smokecast.domain.status_quo import MEASURES, StatusQuo
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import ASSUMED, key
from smokecast.scenarios.values import (
    LAST_YEAR,
    Ages,
    Amount,
    Limited,
    Select,
    Share,
    Whole,
    Year,
    require_future,
)
from smokecast.support.arrays import Flags, Floats, Ints
from smokecast.support.notes import READER, Note, warning
from smokecast.support.sampling import Z95, Sampler

CISNET = "CISNET's Tobacco Control Policy model"
SIMSMOKE = "Abridged SimSmoke"
#: A place with this share of a measure's effect largely has the measure.
_LARGELY = 0.6


def phase_in_key(default: int, source: str | None = None) -> Any:
    words = "The years that it takes to reach full strength, in equal steps."
    return key(default, "Phase-in", words, "years", (1, 20, 1), source=source, ge=0, le=100)


def uncertainty_key(default: float, source: str | None) -> Any:
    words = "The 95% range of each effect: plus or minus this share of it."
    return key(default, "Uncertainty", words, "share", source=source)


def initiation_key(default: float | None, source: str) -> Any:
    words = "The change in the rate of starting: one number, or one for each range of ages."
    return key(default, "Effect on starting", words, "change", (-1, 0, 0.01), source=source)


def quitting_key(default: float, source: str) -> Any:
    words = "The change in the rate of quitting: one number, or one for each range of ages."
    return key(default, "Effect on quitting", words, "change", (0, 2, 0.025), source=source)


def fade_key(default: float | None) -> Any:
    words = "The share of the effect on quitting that is lost each year."
    return key(default, "Fade", words, "share", source=CISNET)


#: What a policy can move: two rates, cigarettes a day, and the number of smokers in two ways.
#: Under `prevalence`, as in SimSmoke, that share of smokers quits at once, initiation falls by it,
#: and quitting rises by it. Under `outright`, that share quits at once, and that share of those
#: who would have started never do. `exposure` is to second-hand smoke, and moves no smoker.
Lever = Literal["initiation", "quitting", "dose", "prevalence", "outright", "exposure"]


@dataclass(frozen=True)
class Change:
    """What one entry does to one lever, at full strength."""

    lever: Lever
    #: The central relative change: one number, or `[age, 1]`.
    size: Floats | float
    #: Entries that move the same measure share its level and its clocks.
    measure: str
    #: What it is multiplied by after 0, 1, 2... years in force, if it fades or grows.
    with_time: Floats | None = None
    #: The part of the measure that it moves, such as a venue, and that part's share of the whole.
    part: tuple[str, float] = ("", 1.0)


@dataclass(frozen=True)
class Factors:
    """Drawn multipliers that broadcast to `[age, year, draw]`. None leaves a thing as it is."""

    initiation: Floats | None = None
    quitting: Floats | None = None
    dose: Floats | None = None
    #: The share of smokers who are left. At each fall in it, the others quit at once.
    smokers: Floats | None = None
    #: As in `Effects`.
    recruits: Floats | None = None


@dataclass(frozen=True)
class Scene:
    """Where policies act."""

    years: Ints
    sampler: Sampler
    status_quo: StatusQuo
    #: All that apply there.
    policies: Sequence["Policy"]
    #: Its id, which names the draws that are its own.
    location: str = ""


@dataclass(frozen=True)
class Obstacle:
    """Why a policy cannot act in some place."""

    #: The key at fault.
    key: str
    #: True of any number of places: "no price is known".
    reason: str
    #: For this place alone: its figures, and what to do.
    remedy: str


class Policy(Limited):
    """A policy on top of today's. A type names itself, and defines `changes`."""

    #: Whether entries that are in force together multiply. Otherwise the strongest counts.
    multiplies: ClassVar[bool] = False

    type: str
    end: Year | None = key(
        None, "End", "The last year in force. The default is that it never ends.", "year"
    )
    phase_in: Whole = phase_in_key(1)
    ages: Ages | None = key(None, "Ages", "The ages that it acts on. The default is all.")
    cost: Amount | None = key(
        None,
        "Cost",
        "What it costs in each year in force, in each place that it covers.",
        "money",
        (0, 1e8, 1e6),
    )
    cost_per_head: Amount | None = key(
        None,
        "Cost a head",
        "The yearly cost for each person. Give this or the cost.",
        "money",
        (0, 5, 0.05),
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start is not None and self.end is not None and self.end < self.start:
            raise KeyProblemError(
                f"{self.end} is before the start, {self.start}. Give the last year in force.", "end"
            )
        if self.cost is not None and self.cost_per_head is not None:
            raise KeyProblemError("give 'cost' or 'cost_per_head', not both.", "cost_per_head")
        return self

    @property
    def has_cost(self) -> bool:
        return self.cost is not None or self.cost_per_head is not None

    def changes(self, scene: Scene) -> list[Change]:
        """Return the central effects at full strength, before the limits on years and ages."""
        return []

    def drawn(self, change: Change, strength: Floats, scene: Scene) -> Floats:
        """Return the multiplier `[age, year, draw]` of a change at a strength `[age, year]`."""
        return drawn(change.size * strength, self.errors(scene.sampler, change.lever))

    def defaults(self) -> dict[str, Any]:
        """Return the defaults that depend on other keys. The start is known by now."""
        return {}

    def alone(self) -> Self:
        """Return it as its type's only entry, whose start is the measure's first everywhere."""
        return self

    def check(self, years: Ints) -> None:
        """Refuse, with KeyProblemError, what only shows once the years are known."""

    def obstacle(self, status_quo: StatusQuo) -> Obstacle | None:
        """Return what keeps it from acting in a place, if anything does."""
        return None

    def provides(self) -> dict[str, float]:
        """Return the share of best practice that it brings, by MPOWER measure."""
        return {}

    def remarks(self) -> list[Note]:
        """Return what a run should tell the user about it, wherever it applies."""
        return []

    def caveats(self, status_quo: StatusQuo, years: Ints) -> list[Note]:
        """Return what a run should say of it in one place, whose name replaces `{here}`."""
        return [
            warning(
                "credited-twice",
                "{here} may be credited twice by '{policy}': most of the effect of {measure} is in "
                "force there already. 'mpower' adds only what is left.",
                audience=READER,
                policy=self.type,
                measure=MEASURES[name],
            )
            for name, share in self.provides().items()
            if (has := status_quo.in_force.get(name, 0)) >= _LARGELY and has + share > 1 + 1e-9
        ]

    def errors(self, sampler: Sampler, parameter: str) -> Floats | None:
        """Return `[draw]` relative errors in an effect, from -1 to 1, or None if it is exact."""
        return None

    def resolve(self, base_year: int, select: Select) -> Self:
        """Return this policy with every default filled in and its locations as ids."""
        require_future(self, base_year, "start", "end")
        dated = super().resolve(base_year, select)
        unset = {
            name: value for name, value in dated.defaults().items() if getattr(self, name) is None
        }
        return dated.model_copy(update=unset)

    @property
    def is_timeless(self) -> bool:
        """Whether its keys mean the same whatever its start. Money of that year does not."""
        return True

    def in_force(self, years: Ints) -> Flags:
        return (years >= self.first_year) & (years <= (self.end or years[-1]))

    def phasing(self, n_years: int) -> Floats | None:
        """Return its strength after 0, 1, 2... years in force, or None if that is full at once."""
        if self.phase_in <= 1:
            return None
        return np.minimum(np.arange(1, n_years + 1) / self.phase_in, 1)

    @property
    def last_step(self) -> int:
        """The year in which it reaches full strength, unless it ends first."""
        return min(self.first_year + max(self.phase_in, 1) - 1, self.end or LAST_YEAR)


class Uncertain(Policy):
    """A policy whose effects have a range."""

    uncertainty: Share = uncertainty_key(0.5, ASSUMED)

    def errors(self, sampler: Sampler, parameter: str) -> Floats | None:
        # Named by type alone: all scenarios and countries rest on the same evidence.
        return relative_errors(self.uncertainty, sampler, self.type, parameter)


def relative_errors(uncertainty: float, sampler: Sampler, *name: str) -> Floats | None:
    if not (uncertainty and sampler.draws):
        return None
    return np.clip(uncertainty * sampler.normal("policy", *name) / Z95, -1, 1).astype(np.float32)


def drawn(change: Floats | float, errors: Floats | None) -> Floats:
    """Return `[age, year, draw]` multipliers: 1 + `change`, which each error stretches or shrinks.

    The range of a fall of over half is taken on what remains (90% +- half is 85% to 95%), so no
    draw makes a rate negative, and the mean of the draws is the central value.
    """
    central = np.maximum(np.atleast_2d(change), -1)[:, :, None]
    factor = (1 + central).astype(np.float32)
    if errors is None:
        return factor
    draws = np.maximum(central, -1 - central).astype(np.float32) * errors
    draws += factor
    return draws

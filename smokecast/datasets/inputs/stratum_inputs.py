"""All that goes into building one stratum: its rows, and what the built-in world lends it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.checks import has_sex
from smokecast.datasets.inputs.reading import Given, draw_columns
from smokecast.datasets.inputs.regroup import EVEN, Bands, ratio
from smokecast.datasets.model import MEASURES, Dataset, Stratum
from smokecast.datasets.world import demography
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.editions import GBD_2019
from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import YEARS, read_part, take
from smokecast.domain.age_and_sex import SEXES
from smokecast.files.tables import Problems
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes, note, warning


@dataclass(frozen=True)
class Demography:
    """People and deaths, including years before the base year."""

    years: np.ndarray
    #: `[age, year]`
    population: Floats
    rates: Floats
    #: The share of each year's deaths that are not a pandemic's or a war's, `[year]`.
    ordinary: Floats

    def at(self, year: int) -> int:
        """Return the index of `year`, or of the nearest year held."""
        return min(max(int(year) - int(self.years[0]), 0), len(self.years) - 1)


@dataclass(frozen=True)
class Lender:
    """A stratum that another may borrow from."""

    stratum: Stratum
    demography: Demography


@dataclass(frozen=True)
class TypicalValues:
    """Typical values by age, `[age]`, along which wide bands are split."""

    population: Floats
    rates: Floats
    #: By "current", "former" or the name of a measure of exposure.
    smoking: Mapping[str, Floats]


@dataclass(frozen=True)
class Rows:
    """Some rows of one table, in order of age."""

    given: Given
    _columns: Mapping[str, np.ndarray]
    _positions: np.ndarray

    @classmethod
    def of(cls, given: Given) -> "Rows":
        frame = (
            given.frame.sort_values("age", kind="stable") if "age" in given.frame else given.frame
        )
        columns = {"row": frame.index.to_numpy()}
        columns |= {name: frame[name].to_numpy() for name in frame if "_draw_" not in name}
        for name in ("current", "former"):
            if draws := draw_columns(frame, name):
                columns[f"{name}_draws"] = frame[draws].to_numpy(float)
        return cls(given, columns, np.arange(len(frame)))

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a column, which is all NaN if the table lacks it."""
        if name not in self._columns:
            return np.full(len(self._positions), np.nan)
        return self._columns[name][self._positions]

    def by(self, name: str) -> dict[Any, "Rows"]:
        """Return the rows of each value of a column: numbers in order, and text as first met."""
        column = self[name]
        codes, values = pd.factorize(column, sort=column.dtype != object)
        order = np.argsort(codes, kind="stable")
        parts = np.split(self._positions[order], np.cumsum(np.bincount(codes))[:-1])
        return {
            value: Rows(self.given, self._columns, part)
            for value, part in zip(values.tolist(), parts, strict=False)
        }

    @cached_property
    def bands(self) -> Bands:
        return _bands(self["age"].tobytes(), self["age_end"].tobytes())

    def over(self, values: np.ndarray, name: str) -> np.ndarray:
        """Return `values[age]`, with a column in their place at the ages that it covers."""
        return np.where(self.bands.covered, self.bands.spread(self[name]), values)

    def blame(self, text: str, which: Any = slice(None)) -> None:
        """Record a problem in these rows, or in those of the mask `which`."""
        self.given.problems.add(self.given.name, text, self["row"][which])


@lru_cache(maxsize=256)
def _bands(start: bytes, end: bytes) -> Bands:
    # Nearly every year and cause of a table has the same bands.
    return Bands(np.frombuffer(start), np.frombuffer(end))


@dataclass(frozen=True)
class Job:
    """One location and sex: its rows, and what it may borrow."""

    key: tuple[str, str]
    #: By table.
    rows: Mapping[str, Rows]
    lender: Lender | None
    base_year: int
    causes: tuple[str, ...]
    problems: Problems
    notes: Notes
    #: Whether it is the dataset's only location, so that notes can afford its own figures.
    is_alone: bool

    @property
    def is_province(self) -> bool:
        return self.lender is not None and self.lender.stratum.location != self.key[0]

    @property
    def lent(self) -> str:
        """The words for whatever is borrowed: "the built-in" or "the parent's"."""
        return "the parent's" if self.is_province else "the built-in"

    def by(self, table: str, name: str) -> dict[Any, Rows]:
        """Return a table's rows by the values of a column, or none if it has no rows here."""
        return self.rows[table].by(name) if table in self.rows else {}

    def note(self, code: str, template: str, /, **values: Any) -> None:
        """Tell the user something of this stratum. The template may use `{here}` and `{lent}`."""
        self.notes.add(note(code, template, lent=self.lent, **values), self.key)

    def warn(self, code: str, template: str, /, **values: Any) -> None:
        self.notes.add(warning(code, template, lent=self.lent, **values), self.key)

    def pattern(self, rows: Rows) -> TypicalValues:
        """Return the age patterns for a stratum without a lender. Only wide bands need any."""
        if rows.bands.are_split or rows.bands.open_from is not None:
            return world_pattern(self.key[1])
        return TypicalValues(EVEN, EVEN, dict.fromkeys(("current", "former", *MEASURES), EVEN))

    def note_ages_borrowed(self, what: str) -> None:
        self.note(
            "ages-borrowed",
            "{what} in {here} is {lent} one at ages that the table lacks.",
            what=what,
        )

    def note_bands(self, rows: Rows, what: str) -> None:
        """Say how wide bands and a short open group were handled."""
        whose = f"{self.lent} age pattern" if self.lender else "the world's average age pattern"
        if rows.bands.are_split:
            self.note(
                "bands-split",
                "Wide age bands of {what} in {here} were split along {whose}.",
                what=what,
                whose=whose,
            )
        if (age := rows.bands.open_from) is not None:
            self.note(
                "open-group-extended",
                "The {age}+ group of {what} in {here} was extended to 95+ along {whose}.",
                age=age,
                what=what,
                whose=whose,
            )


def world_lender(
    world: Dataset, key: tuple[str, str], base_year: int, causes: tuple[str, ...]
) -> Lender:
    """Return a built-in stratum, with its demography from 1990."""
    arrays = read_part("demography").arrays
    place = list(world_locations()).index(key[0]), SEXES.index(key[1])
    past = Demography(
        YEARS,
        demography.population(arrays, place),
        demography.death_rates(arrays, place),
        np.exp(-take(arrays, "crisis", place)),
    )
    return Lender(world_stratum(world, key, base_year, causes), past)


def world_stratum(
    world: Dataset, key: tuple[str, str], base_year: int, causes: tuple[str, ...]
) -> Stratum:
    """Return a built-in stratum from `base_year` on. `causes` start with the built-in ones."""
    stratum, skip = world.strata[key], base_year - world.base_year
    mortality, added = stratum.mortality, causes[len(world.causes) :]
    if not (skip or added):
        return stratum
    rates = mortality.causes[..., skip:]
    if not rates.size:
        last = mortality.causes.shape[2] - 1
        growth = mortality.all_causes[:, skip] / mortality.all_causes[:, last]
        rates = mortality.causes[..., last:] * growth[:, None]
    ages = rates.shape[1]
    affected = np.outer([has_sex(cause, key[1]) for cause in added], np.ones(ages))
    return replace(
        stratum,
        population=stratum.population[:, skip:],
        mortality=replace(
            mortality,
            all_causes=mortality.all_causes[:, skip:],
            log_sd=mortality.log_sd[:, skip:],
            causes=np.concatenate([rates, np.zeros((len(added), *rates.shape[1:]))]),
            # A new cause comes out of the remainder, and starts with its trend.
            trends=np.concatenate([mortality.trends, mortality.trends[[-1] * len(added)]]),
        ),
        affected=np.concatenate([stratum.affected, affected]),
    )


@cache
def world_pattern(sex: str) -> TypicalValues:
    """Return the whole built-in world's age patterns, for a location with nothing to borrow.

    They are the first edition's, so that a new edition leaves a dataset that extends none as it is.
    """
    strata = [load_world(GBD_2019).strata[location, sex] for location in world_locations()]
    people = np.array([stratum.population[:, 0] for stratum in strata])

    def mean(values: list[Floats]) -> Floats:
        return ratio((people * values).sum(axis=0), people.sum(axis=0))

    smoking = {
        status: mean([getattr(stratum.prevalence, status)[:, -1] for stratum in strata])
        for status in ("current", "former")
    } | {name: mean([stratum.exposure[name].mean for stratum in strata]) for name in MEASURES}
    rates = mean([stratum.mortality.all_causes[:, 0] for stratum in strata])
    return TypicalValues(people.sum(axis=0), rates, smoking)

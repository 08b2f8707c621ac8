"""What a measure is: a named function of counts, with a unit and a description."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from inspect import getdoc
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from smokecast.forecast.measures import NotCountedError
from smokecast.support.arrays import Floats

# Saved results are read with the help of this module, and reading them never loads the engine.
if TYPE_CHECKING:
    from smokecast.forecast.measures.counts import Counts

Formula = TypeVar("Formula", bound=Callable[[Any], Floats])


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    description: str
    formula: Callable[[Any], Floats]
    #: Whether it may be NaN, which leaves that row out.
    has_gaps: bool = False
    #: Whether it rests on thinner data than deaths do. Displays say so, and round it further.
    rougher: bool = False
    #: The order in which scenarios are ranked by it.
    less_is_better: bool = False
    #: Whether `formula` gives one over the measure, which is infinite where that is not positive.
    #: A ratio whose divisor can pass through 0 has no mean, but its reciprocal does.
    reciprocal: bool = False

    @property
    def meaning(self) -> str:
        """What a reader is told beside its name: the description, from its colon if it has one."""
        words = self.description.partition(": ")[2] or self.description
        return words[:1].upper() + words[1:]


@dataclass(frozen=True)
class ResultsTable:
    """A table of measures, with a row for each scenario, place, sex, `key` and measure."""

    name: str
    key: Literal["year", "cause", "age"]
    #: Picks what its formulas are given.
    given: Callable[["Counts"], Any] = lambda counts: counts
    #: False for rows for a whole place alone: both sexes, or the only one that it has.
    by_sex: bool = True
    #: By name, in the order of their rows.
    measures: dict[str, Measure] = field(default_factory=dict)

    def measure(self, unit: str, name: str = "", **traits: bool) -> Callable[[Formula], Formula]:
        """Add a function as a measure, with its name, and its docstring as the description.

        It returns `[key, draw]`. Means and intervals are taken afterwards. `traits` are the
        flags of a `Measure`.
        """

        def add(formula: Formula) -> Formula:
            key, description = name or formula.__name__, " ".join((getdoc(formula) or "").split())
            self.measures[key] = Measure(key, unit, description, formula, **traits)
            return formula

        return add

    def evaluate(self, counts: "Counts", names: Iterable[str] = ()) -> dict[str, Floats]:
        """Return every measure that these counts allow, or those of `names`, by name."""
        values = {}
        for name in names or self.measures:
            with suppress(NotCountedError):
                values[name] = self.measures[name].formula(self.given(counts))
        return values

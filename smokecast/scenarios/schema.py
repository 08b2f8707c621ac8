"""A scenario: what a file may say, and what the run asks of it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, PrivateAttr, Tag, field_validator, model_validator

from smokecast.domain.status_quo import StatusQuo
from smokecast.errors import InputError
from smokecast.files.key_problems import KeyProblemError
from smokecast.files.respelling import respell
from smokecast.files.yaml_reader import Document, validate
from smokecast.scenarios.budget import Budget, Period, check_budget, usual_budget
from smokecast.scenarios.by_income import Switch
from smokecast.scenarios.keys import key
from smokecast.scenarios.own_figures import Survey, Today
from smokecast.scenarios.policies.base import Scene
from smokecast.scenarios.policies.catalogue import AnyPolicy
from smokecast.scenarios.policies.combining import Effects, combine
from smokecast.scenarios.targets import Goal, Target, narrowest, refuse_ambiguity
from smokecast.scenarios.values import (
    Locations,
    Select,
    Share,
    Strict,
    Year,
    location_ids,
    require_format,
    require_future,
    short_name,
)
from smokecast.support.arrays import Ints
from smokecast.support.notes import Note
from smokecast.support.sampling import Sampler

#: Control characters, those that reorder or break a line, and halves of characters.
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

_Targets = Annotated[
    Annotated[Target, Tag("one")] | Annotated[tuple[Target, ...], Tag("several")],
    Discriminator(lambda value: "several" if isinstance(value, list | tuple) else "one"),
]


@dataclass(frozen=True)
class _Origin:
    """Where a scenario was read from, for messages. It has no say in equality."""

    document: Document | None = field(default=None, compare=False)


class Scenario(Strict):
    """A future to compare with the reference: a prevalence target, or a list of policies."""

    format: Literal[1] = Field(1, description="The version of this file format.")
    name: str = Field(description="The scenario's name in results.")
    description: str | None = None
    locations: Locations | None = Field(
        None, description="Countries, regions or groups. Default: all."
    )
    survey: Survey | None = Field(None, description="Your own figure for how many smoke now.")
    end_year: Year = key(
        2050, "Last year", "The last year of the forecast.", "year", (2030, 2100, 5), main=True
    )
    discount: Share = key(
        0.03,
        "Discount",
        "The yearly rate at which later money, and the DALYs in a cost per DALY, count for less.",
        "share",
        (0, 0.1, 0.005),
        lt=1,
    )
    budget: Budget | None = key(
        None,
        "Budget",
        "The years over which revenue is added up. The default is five years from the first "
        "change in tax or price.",
        example="2027-2031",
    )
    today: Today | None = Field(
        None, description="Your own figures for one location's price, taxes and measures."
    )
    by_income: Switch = Field(
        None, description="Also give results for each fifth of one country, by income."
    )
    target: _Targets | None = Field(None, description="One target, or a list of them.")
    policies: tuple[AnyPolicy, ...] | None = Field(None, description="On top of today's policy.")

    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    @model_validator(mode="before")
    @classmethod
    def _check_kind(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        require_format(data)
        if "base" in data and ("vary" in data or "solve" in data):
            raise ValueError("this is a sweep, not a scenario. Use 'smokecast sweep'.")
        if data.get("target") is not None and data.get("policies") is not None:
            raise KeyProblemError(
                "a scenario has 'target' or 'policies', not both. Put them in two files: "
                "one run can compare several scenarios.",
                "policies",
            )
        return data

    @model_validator(mode="after")
    def _check_content(self) -> Self:
        if not self.target and self.policies is None:
            raise ValueError(
                "a scenario needs a 'target' or a list of 'policies'. "
                "For a file to start from, run 'smokecast scenarios copy example'."
            )
        return self

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        name = name.strip()
        short_name(name)
        if name.casefold() == "reference":
            raise ValueError("'Reference' is the forecast without a scenario. Choose another name.")
        if not name or _CONTROL.search(name):
            raise ValueError("must be one line of text, without control characters.")
        return name

    def __hash__(self) -> int:
        return hash((self.name, self.end_year, self.locations))

    def resolve(self, base_year: int, select: Select) -> Self:
        """Return the scenario as it will be run: defaults filled in, and locations as ids.

        `select` turns names into ids. Raises InputError for what does not fit the dataset.
        """
        with self.blaming():
            require_future(self, base_year, "end_year")
            if self.budget:
                check_budget(self.budget, base_year, self.end_year)
            update: dict[str, Any] = {"locations": location_ids(self.locations, select)}
        if isinstance(self.target, Target):
            with self.blaming("target"):
                update["target"] = self.target.resolve(base_year, select)
        for name, parts in (("target", self.target), ("policies", self.policies)):
            if isinstance(parts, tuple):
                update[name] = ()
                for index, part in enumerate(parts):
                    with self.blaming(name, index):
                        update[name] += (part.resolve(base_year, select),)
        if policies := update.get("policies"):
            entries = Counter(policy.type for policy in policies)
            update["policies"] = tuple(p.alone() if entries[p.type] == 1 else p for p in policies)
        resolved = self.model_copy(update=update)
        with self.blaming():
            resolved._check_resolved(np.arange(base_year, self.end_year + 1))
        return resolved

    def budget_within(self, last_year: int) -> Period | None:
        """Return a resolved scenario's budget, if it has one, in a run that ends in that year."""
        return self.budget or usual_budget(self.policies or (), last_year)

    def goal(self, location: str, sex: str) -> Goal | None:
        """Return a resolved scenario's target for a location id and sex, or None if it has none."""
        target = narrowest(self._targets(), location, sex)
        return None if target is None else target.goal()

    def effects(
        self,
        location: str,
        sex: str,
        base_year: int,
        last_year: int,
        sampler: Sampler,
        standing: StatusQuo | None = None,
    ) -> Effects | None:
        """Return what a resolved scenario's policies do there, or None if none applies.

        Each array has its own draw axis: of length 1 unless something in it is uncertain.
        `tax` and `mpower` do nothing without the location's status quo, `standing`.
        """
        policies = [policy for policy in self.policies or () if policy.applies(location, sex)]
        if not policies:
            return None
        years = np.arange(base_year, last_year + 1)
        return combine(Scene(years, sampler, standing or StatusQuo(), policies, location))

    def _targets(self) -> tuple[Target, ...]:
        return (self.target,) if isinstance(self.target, Target) else self.target or ()

    def _check_resolved(self, years: Ints) -> None:
        if len(self._targets()) > 1:
            refuse_ambiguity(self._targets())
        for index, policy in enumerate(self.policies or ()):
            with self.blaming("policies", index):
                policy.check(years)
        starts = [part.first_year for part in self.policies or self._targets()]
        if starts and min(starts) > self.end_year:
            raise KeyProblemError(
                f"the forecast ends in {self.end_year}, before anything starts in {min(starts)}. "
                "Set a later end_year.",
                "end_year",
            )

    @contextmanager
    def blaming(self, *path: str | int) -> Iterator[None]:
        """Turn a KeyProblemError under `path` into an error that names the file and line."""
        try:
            yield
        except KeyProblemError as error:
            raise self._document().error((*path, *error.path), str(error)) from None

    def _document(self) -> Document:
        return self._origin.document or Document({}, f"scenario '{self.name}'")


def key_error(scenario: Scenario, key: str, words: str) -> InputError:
    """Return an error that names the file and line of one of a scenario's keys."""
    return scenario._document().error((key,), words)


def parse_scenario(document: Document) -> Scenario:
    """Return the scenario in `document`. Later errors name the document's file and lines too."""
    document = respell(document, Scenario)
    scenario = validate(document, Scenario)
    scenario._origin = _Origin(document)
    return scenario


def reading_notes(scenario: Scenario) -> list[Note]:
    """Return what to say of how a scenario's file was read."""
    document = scenario._origin.document
    return document.cut_notes("name", "description") if document else []

"""What the page may ask. Scenarios come as keys and values, and never as the name of a file."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field

from smokecast.datasets.risk_sets import DEFAULT
from smokecast.domain.places.names import select
from smokecast.domain.places.search import Place
from smokecast.errors import InputError
from smokecast.explorer.workbench import Workbench
from smokecast.files.folders import safe_name
from smokecast.files.yaml_reader import Document, parse_yaml, validate
from smokecast.report.language import ENGLISH, Language, find_language
from smokecast.scenarios.schema import Scenario, key_error, parse_scenario
from smokecast.scenarios.values import Strict

MOST_PINS = 4
#: Policies or targets in one scenario.
MOST_PARTS = 20


class Search(Strict):
    """A sweep's `solve`, and what the page calls its key."""

    label: str
    solve: dict[str, Any]


class _Request(Strict):
    #: For a download, those that are pinned and then the one on the page. Otherwise one.
    scenarios: list[dict[str, Any]] = Field(min_length=1, max_length=1 + MOST_PINS)
    risks: Literal["default", "cohort_studies"] = "default"
    search: Search | None = None
    language: str = "en"
    pinned: int = 0


@dataclass(frozen=True)
class Question:
    """A request that has been checked."""

    scenarios: list[Scenario]
    #: Their keys and values, as the user gave them.
    written: list[dict[str, Any]]
    place: Place
    risks: str
    search: Search | None
    #: The brief's.
    language: Language
    #: How many of the scenarios are pinned.
    pinned: int
    #: The `--data` that gives the server's dataset.
    data_option: str

    @property
    def stem(self) -> str:
        """What its files are called."""
        return safe_name(self.place.name)

    @property
    def command(self) -> str:
        """The command that gives the page's numbers from the downloaded scenario."""
        risks = "" if self.risks == DEFAULT else f" --risks {self.risks}"
        language = "" if self.language is ENGLISH else f" --language {self.language.code}"
        return f"smokecast run {self.stem}.yaml {self.data_option}{risks}{language}"


def read_question(content: bytes, bench: Workbench) -> Question:
    """Return the question in a request's JSON, which is read as YAML so that its limits hold."""
    asked = validate(parse_yaml(content, "the request"), _Request)
    scenarios = [checked(Document(keys, "the scenario")) for keys in asked.scenarios]
    first = scenarios[0]
    places = bench.places.named(first.locations or ())
    if first.locations and first.locations != tuple(place.id for place in places):
        select(bench.dataset, first.locations)  # for its message on an unknown name
    if len(places) != 1 or any(scenario.locations != first.locations for scenario in scenarios):
        raise key_error(first, "locations", "the page shows one place at a time. Choose one.")
    return Question(
        scenarios,
        asked.scenarios,
        places[0],
        asked.risks,
        asked.search,
        find_language(asked.language),
        asked.pinned,
        bench.data_option,
    )


def checked(document: Document) -> Scenario:
    """Return the scenario in a document, unless it is more than the page takes on."""
    scenario = parse_scenario(document)
    parts = scenario.policies or scenario.target
    if isinstance(parts, tuple) and len(parts) > MOST_PARTS:
        raise InputError(
            f"This scenario has {len(parts)} policies or targets, and the page takes "
            f"{MOST_PARTS}. Remove some, or use 'smokecast run'."
        )
    return scenario

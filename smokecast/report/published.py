"""The paper's results beside those of a run that asks the paper's question."""

import csv
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import yaml

from smokecast.datasets.published import PUBLISHED
from smokecast.datasets.world.editions import GBD_2019
from smokecast.datasets.world.locations import gbd_location_ids
from smokecast.datasets.world.stored import BASE_YEAR
from smokecast.domain.age_and_sex import BOTH, SEXES
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import SEX_NAMES, RunView
from smokecast.scenarios.loading import SHIPPED
from smokecast.scenarios.targets import Goal, Target, narrowest

_PAPER = "GBD 2021's tobacco forecast (Lancet Public Health 2024)"
_AGES = "Its prevalence appears to include ages 10 to 14, which lowers it; ours is at 15 and over."
YEAR = 2050
#: The shipped file of each scenario, by its name in the paper.
_FILES = {"Elimination-2050": "elimination2050.yaml", "Elimination-2023": "elimination2023.yaml"}
_YLLS = "cumulative_ylls_averted"
_MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "prevalence": ("Age-standardised smoking", numbers.percent),
    _YLLS: ("Years of life saved", numbers.count),
    "life_expectancy_gain": ("Life expectancy gain (years)", numbers.years),
}


class Row(NamedTuple):
    """One figure. All are text, and `published` is empty where the paper gives none."""

    label: str
    ours: str
    interval: str
    published: str


class Comparison(NamedTuple):
    """What to show beside a run of the paper's scenarios."""

    #: By the heading of each scenario, the reference first.
    groups: dict[str, list[Row]]
    #: Why the figures differ.
    reason: str
    #: What runs the same scenarios on inputs of the paper's vintage; empty if this run did.
    command: str

    @property
    def explanation(self) -> str:
        """The source, the reason, and the words that lead to the command."""
        lead = " For inputs of the paper's vintage, run:" * bool(self.command)
        return f"The paper is {_PAPER}. {_AGES} {self.reason}{lead}"


def beside_the_paper(run: RunView) -> Comparison | None:
    """Return the comparison, if a run covers the world to 2050 with a published scenario."""
    if not _has_the_papers_scope(run):
        return None
    found = {keys["name"]: _published_as(keys) for keys in run.forecast.info["scenarios"]}
    if not (names := {ours: theirs for ours, theirs in found.items() if theirs}):
        return None
    view = PlaceView(run, "Global")
    groups = {"With no new policy": [*_rows(view, REFERENCE, REFERENCE)]}
    for ours, theirs in names.items():
        heading = ours if ours == theirs else f"{ours} (the paper's {theirs})"
        groups[heading] = [*_rows(view, ours, theirs)]
    info = run.forecast.info
    is_vintage = built_in_edition(run) == GBD_2019 and info.get("risks", "default") == "default"
    files = " ".join(dict.fromkeys(_FILES[theirs] for theirs in names.values()))
    command = "" if is_vintage else f"smokecast run {files} --data {GBD_2019}"
    return Comparison(groups, _reason(run, is_vintage, names.values()), command)


def near_misses(run: RunView) -> str:
    """Say which scenarios have a published one's name or aim, and yet are not compared."""
    if not _has_the_papers_scope(run):
        return ""
    return " ".join(
        f"“{keys['name']}” is not the paper's {name}, so it is not set beside the paper. For "
        f"the published target, which covers everyone from {BASE_YEAR + 1}, run {file}."
        for keys in run.forecast.info["scenarios"]
        for name, file in _FILES.items()
        if _resembles(keys, name) and not _published_as(keys)
    )


def _has_the_papers_scope(run: RunView) -> bool:
    is_world = run.sexes.get("Global") == BOTH and {*run.countries()} == _countries()
    return is_world and run.has_target and run.last_year >= YEAR


def _resembles(keys: dict[str, Any], name: str) -> bool:
    aims = {
        (goal.prevalence, goal.reduction, goal.year) for goal in map(Target.goal, _targets(keys))
    }
    theirs = _published_goal(name)
    return keys["name"] == name or (theirs.prevalence, theirs.reduction, theirs.year) in aims


def built_in_edition(run: RunView) -> str | None:
    """Return the edition of the built-in world that a run used, unless it had data of its own."""
    dataset = run.forecast.info["dataset"]
    edition = dataset.get("edition")
    return edition if dataset["name"].startswith(f"Built-in {edition}") else None


@cache
def _countries() -> set[str]:
    return {*gbd_location_ids().values()}


def _published_as(keys: dict[str, Any]) -> str | None:
    """Return the paper's name for a scenario that does the same to everyone as one of its own."""
    if {*keys.get("locations", _countries())} != _countries():
        return None
    targets = _targets(keys)
    applying = {narrowest(targets, place, sex) for place in _countries() for sex in SEXES}
    goals = {target and _plain(target.goal()) for target in applying}
    return next((name for name in _FILES if goals == {_published_goal(name)}), None)


def _targets(keys: dict[str, Any]) -> list[Target]:
    """Only the targets are parsed: a whole scenario's schema takes as long as a figure to build."""
    given = keys.get("target", [])
    return [Target(**each) for each in (given if isinstance(given, list) else [given])]


@cache
def _published_goal(name: str) -> Goal:
    shipped = yaml.safe_load((SHIPPED / _FILES[name]).read_bytes())["target"]
    return _plain(Target(**shipped).resolve(BASE_YEAR, tuple).goal())


def _plain(goal: Goal) -> Goal:
    """Once nobody smokes, it makes no difference whether quitting goes on."""
    return replace(goal, hold=True) if (goal.prevalence, goal.reduction) == (0, 1) else goal


def _rows(view: PlaceView, ours: str, theirs: str) -> Iterator[Row]:
    for measure, (label, show) in _MEASURES.items():
        published = {sex: _figures().get((theirs, measure, sex)) for sex in (BOTH, *SEXES)}
        if measure == _YLLS and all(parts := [published[sex] for sex in SEXES]):
            published[BOTH] = sum(filter(None, parts))
        for sex, value in published.items():
            if value or (measure == _YLLS and ours != REFERENCE):
                mean, lower, upper = map(
                    show, view.yearly(measure, ours, sex)[view.years == YEAR][0]
                )
                interval = numbers.span(lower, upper) * view.run.has_intervals
                yield Row(f"{label}, {SEX_NAMES[sex]}", mean, interval, _as_printed(show, value))


def _as_printed(show: Callable[[float], str], value: float | None) -> str:
    """The paper gives life expectancy to one place."""
    return "" if value is None else f"{value:.1f}" if show is numbers.years else show(value)


@cache
def _figures() -> dict[tuple[str, str, str], float]:
    """Return the paper's figures for 2050, by scenario, measure and sex."""
    with (PUBLISHED / "forecast_results_2024.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["year"] == str(YEAR)]
    return {(row["scenario"], row["measure"], row["sex"]): float(row["value"]) for row in rows}


def _reason(run: RunView, is_vintage: bool, published: Collection[str]) -> str:
    if is_vintage:
        women = (
            " Women's gain from Elimination-2050 differs most: it turns on how many of their "
            "cohorts already lie under 5%."
        )
        return (
            "These inputs are of the paper's vintage, but are our own fit to public figures, since "
            "the paper's are not public."
        ) + women * ("Elimination-2050" in published)
    if not built_in_edition(run):
        reason = "this run uses your own data in place of the paper's inputs"
    elif built_in_edition(run) == GBD_2019:
        reason = "the paper's inputs are not public, and ours are fitted to public figures"
    else:
        reason = (
            "the paper's inputs are not public, and ours follow newer surveys, which show less "
            "smoking and a faster fall, so less is left to gain"
        )
    if run.forecast.info.get("risks", "default") != "default":
        reason += "; this run also uses the risks of cohort studies, which are higher than GBD's"
    return f"The figures differ because {reason}."

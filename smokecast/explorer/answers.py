"""Answers as the page shows them. Their words and rounding are the report's."""

from dataclasses import asdict
from threading import Lock
from typing import Any

from cachetools import LRUCache, cached

from smokecast.api.results import Results
from smokecast.datasets.model import Dataset
from smokecast.datasets.names import Selector
from smokecast.errors import InputError
from smokecast.explorer.charts import charts, past_prevalence
from smokecast.explorer.questions import Question
from smokecast.explorer.workbench import Workbench
from smokecast.forecast import stocktake
from smokecast.forecast.execution.stream import Progress
from smokecast.forecast.reference.today import with_today
from smokecast.notes import as_text, sorted_notes
from smokecast.report import doubts, numbers, readings, sentences
from smokecast.report.atlas import SEX_NAMES, Atlas
from smokecast.report.view import View
from smokecast.scenarios.schema import Scenario
from smokecast.sexes import BOTH
from smokecast.standing import MEASURES


def forecast(bench: Workbench, question: Question, progress: Progress) -> dict[str, Any]:
    """Return all that the page shows of a question's first scenario."""
    scenario = question.scenarios[0]
    results = bench.forecaster(question.risks).run(scenario, progress=progress)
    view = view_of(results, question)
    notes = sorted_notes(results.info)
    of_dataset = [note.text for note in notes.others if note in bench.dataset.notes]
    main_doubts = doubts.main_doubts(view)
    said = {*of_dataset, *(doubt.text for doubt in main_doubts)}
    gains = [*readings.gains(view, scenario.name), readings.smoking_in_the_end(view, scenario.name)]
    return {
        "place": question.place.id,
        "title": question.place.name + ("" if view.sex == BOTH else f", {view.who} only"),
        "dataset": bench.dataset.hash,
        "command": question.command,
        "as_run": results.info["scenarios"][0],
        "money": results.info.get("money"),
        "opening": [[words._asdict() for words in each] for each in sentences.opening(view)],
        "gains": [_reading(reading) for reading in gains],
        "footnote": readings.footnote(view.atlas),
        **_background(bench.dataset, question, view),
        "charts": charts(view, scenario.name),
        "doubts": [doubt._asdict() for doubt in main_doubts],
        "notes": [doubts.capitalised(text) for text in as_text(notes.others) if text not in said],
        "routine": [*of_dataset, *as_text(notes.routine)],
        "provenance": doubts.provenance(view.atlas, view.place),
    }


def solve(bench: Workbench, question: Question, progress: Progress) -> dict[str, Any]:
    """Return what a sweep finds for a goal, with its key called what the page calls it."""
    if (search := question.search) is None:
        raise InputError("The request has no goal. Reload the page.")
    sweep = {"base": question.written[0], "solve": search.solve}
    solution = bench.forecaster(question.risks).sweep(sweep, progress=progress).solution
    assert solution is not None
    text = solution["text"].replace(f"{solution['key']} = ", f"{search.label} at ")
    lines = text.replace(solution["key"], search.label).splitlines()
    return {"outcome": solution["outcome"], "value": solution["value"], "lines": lines}


def view_of(results: Results, question: Question) -> View:
    atlas, place = Atlas(results._forecast, is_untouched=True), question.place.id
    # A region of one country has no total of its own.
    return View(atlas, place if place in atlas.names else atlas.outermost[0])


def _reading(reading: readings.Reading) -> dict[str, Any]:
    shown = reading._asdict() | {"label": reading.label, "heading": reading._replace(verb="").label}
    del shown["value"]  # It may be infinite, which JSON cannot hold.
    return shown


def _same_reference(dataset: Dataset, question: Question, _: View) -> tuple[str, ...]:
    shared = question.scenarios[0].model_dump(exclude={"name", "description", "policies", "target"})
    return dataset.hash, question.risks, repr(shared)


@cached(LRUCache(32), key=_same_reference, lock=Lock())
def _background(dataset: Dataset, question: Question, view: View) -> dict[str, Any]:
    """Return what no policy changes. It is kept, since it is a sixth of a slider's wait."""
    facts = _facts(dataset, question.scenarios[0], view.place)
    return {"standing": _standing(view, facts), "past": past_prevalence(view)}


def _facts(dataset: Dataset, scenario: Scenario, place: str) -> list[stocktake.Fact]:
    if place not in dataset.locations:
        return []
    if scenario.today:
        resolved = scenario.resolve(dataset.base_year, Selector(dataset))
        dataset = with_today(dataset, [resolved], [place])
    return stocktake.facts(dataset, place)


def _standing(view: View, facts: list[stocktake.Fact]) -> dict[str, Any]:
    shown = [asdict(fact) | {"basis": fact.basis} for fact in facts]
    surveys = view.surveys.sort_values("year", ascending=False, kind="stable")
    return {
        "readings": [_reading(reading) for reading in readings.today(view)],
        "size": len(view.atlas.countries(view.place)),
        "market": [fact for fact in shown if fact["name"] not in MEASURES],
        "measures": [fact for fact in shown if fact["name"] in MEASURES],
        "latest_survey": readings.latest_survey(view),
        "surveys": [
            [
                f"{row.survey}, {row.year}",
                ", ".join(filter(None, (SEX_NAMES[row.sex], row.ages, row.definition))),
                numbers.percent(row.prevalence),
            ]
            for row in surveys.itertuples()
        ],
    }

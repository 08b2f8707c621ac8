"""Answers as the page shows them, in figures and charts. Words and rounding are the report's."""

from collections.abc import Callable
from dataclasses import asdict
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from smokecast.api.results import Results
from smokecast.datasets.model import Dataset
from smokecast.domain.age_and_sex import BOTH
from smokecast.domain.places.names import Selector
from smokecast.domain.status_quo import MEASURES
from smokecast.errors import InputError
from smokecast.explorer.questions import Question
from smokecast.explorer.workbench import Workbench
from smokecast.forecast import country_profile
from smokecast.forecast.execution.stream import Progress
from smokecast.forecast.output.saved import REFERENCE
from smokecast.forecast.reference.own_figures import with_today
from smokecast.report import budget, caveats, key_figures, numbers, sentences, short_list
from smokecast.report.by_income import Fifths, fifths, ratio_in_words
from smokecast.report.other_risks import other_risks
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import SEX_NAMES, RunView
from smokecast.report.secondhand import secondhand_line
from smokecast.scenarios.schema import Scenario
from smokecast.support.notes import as_text, sorted_notes

Chart = dict[str, Any]
#: The notes that say back how the tax was read, with and without the scenario.
_TAX_READINGS = "tax-read-as", "reference-uprated"


def forecast(bench: Workbench, question: Question, progress: Progress) -> dict[str, Any]:
    """Return all that the page shows of a question's first scenario."""
    scenario = question.scenarios[0]
    results = bench.quick_forecaster(question.risks).run(scenario, progress=progress)
    view = view_of(results, question)
    notes = sorted_notes(results.info)
    of_dataset = [note.text for note in notes.others if note in bench.dataset.notes]
    main_caveats = caveats.main_caveats(view)
    readings = [note.text for note in notes.others if note.code in _TAX_READINGS]
    on_budget = [note.text for note in notes.others if note.code == "budget-money"]
    said = {*of_dataset, *readings, *on_budget, *(caveat.text for caveat in main_caveats)}
    gains = [
        *key_figures.gains(view, scenario.name),
        key_figures.smoking_in_the_end(view, scenario.name),
    ]
    return {
        "place": question.place.id,
        "title": question.place.name + ("" if view.sex == BOTH else f", {view.who} only"),
        "dataset": bench.dataset.hash,
        "command": question.command,
        "as_run": results.info["scenarios"][0],
        "opening": [[words._asdict() for words in each] for each in sentences.opening(view)],
        "gains": [_shown(figure) for figure in gains],
        "short_list": short_list.measures(view),
        "tax_readings": readings,
        "budget": next((_budget(view, each, on_budget) for each in budget.budgets(view)), None),
        "secondhand": secondhand_line(view, [scenario.name]),
        "by_income": next(map(_by_income, fifths(view)), None),
        "footnote": key_figures.footnote(view.run),
        **_background(bench.dataset, question, view),
        "charts": _charts(view, scenario.name),
        "caveats": [caveat._asdict() for caveat in main_caveats],
        "notes": [caveats.capitalised(text) for text in as_text(notes.others) if text not in said],
        "routine": [*of_dataset, *as_text(notes.routine)],
        "provenance": caveats.provenance(view.run, view.place),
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


def view_of(results: Results, question: Question) -> PlaceView:
    run, place = RunView(results._forecast, is_untouched=True), question.place.id
    # A region of one country has no total of its own.
    return PlaceView(run, place if place in run.names else run.outermost[0])


def _shown(figure: key_figures.KeyFigure) -> dict[str, Any]:
    shown = figure._asdict() | {"label": figure.label, "heading": figure._replace(verb="").label}
    del shown["value"]  # It may be infinite, which JSON cannot hold.
    return shown


def _budget(view: PlaceView, found: budget.Budget, notes: list[str]) -> dict[str, Any]:
    return {
        "unit": budget.unit(view),
        "headings": list(budget.HEADINGS.values()),
        "rows": [[years, [each._asdict() for each in row]] for years, row in found.rows.items()],
        "risk": found.risk,
        "notes": notes,
    }


def _by_income(found: Fifths) -> dict[str, Any]:
    tables = {ratio_in_words(ratio): found.table(ratio) for ratio in found.compared}
    cases = (tables or {"": found.table()}).items()
    return {
        "sentence": found.sentence(),
        "cases": [{"title": title, **table._asdict()} for title, table in cases],
        "notes": found.notes(),
    }


def _same_reference(dataset: Dataset, question: Question, _: PlaceView) -> tuple[str, ...]:
    shared = question.scenarios[0].model_dump(exclude={"name", "description", "policies", "target"})
    return dataset.hash, question.risks, repr(shared)


@cached(LRUCache(32), key=_same_reference, lock=Lock())
def _background(dataset: Dataset, question: Question, view: PlaceView) -> dict[str, Any]:
    """Return what no policy changes. It is kept, since it is a sixth of a slider's wait."""
    facts = _facts(dataset, question.scenarios[0], view.place)
    return {
        "today": [_shown(figure) for figure in short_list.today(view)],
        "with_no_policy": _shown(key_figures.smoking_in_the_end(view, REFERENCE)),
        "status_quo": _status_quo(view, facts),
        "past": _past_prevalence(view),
    }


def _facts(dataset: Dataset, scenario: Scenario, place: str) -> list[country_profile.Fact]:
    if place not in dataset.locations:
        return []
    if scenario.today:
        resolved = scenario.resolve(dataset.base_year, Selector(dataset))
        dataset = with_today(dataset, [resolved], [place])
    return country_profile.facts(dataset, place)


def _status_quo(view: PlaceView, facts: list[country_profile.Fact]) -> dict[str, Any]:
    shown = [asdict(fact) | {"basis": fact.basis} for fact in facts]
    surveys = view.surveys.sort_values("year", ascending=False, kind="stable")
    return {
        "key_figures": [_shown(figure) for figure in key_figures.today(view)],
        "size": len(view.run.countries(view.place)),
        "market": [fact for fact in shown if fact["name"] not in MEASURES],
        "measures": [fact for fact in shown if fact["name"] in MEASURES],
        "other_risks": other_risks(view),
        "latest_survey": key_figures.latest_survey(view),
        "surveys": [
            [
                f"{row.survey}, {row.year}",
                ", ".join(filter(None, (SEX_NAMES[row.sex], row.ages, row.definition))),
                numbers.percent(row.prevalence),
            ]
            for row in surveys.itertuples()
        ],
    }


def _charts(view: PlaceView, scenario: str) -> dict[str, Any]:
    """Return every chart that the results allow. The page chooses among them."""
    run = view.run
    both = {"reference": REFERENCE, "scenario": scenario}
    levels, gains = {"reference": REFERENCE}, {"scenario": scenario}
    money = f"{numbers.money('', run.currency).strip()} a year, at {run.currency.year} prices"
    wanted = {
        "attributable_deaths": ("Deaths from smoking", "Deaths a year", levels),
        "life_expectancy": ("Life expectancy", "Years at birth", levels),
        "cumulative_ylls_averted": ("Years of life saved", "Total so far", gains),
        "life_expectancy_gain": ("Life expectancy gained", "Years at birth", gains),
        "tax_revenue": (f"Tax revenue{key_figures.MARK}", money, both),
    }
    found: dict[str, Any] = {
        measure: {"title": title, "unit": unit, **_lines(view, measure, lines, view.sex)}
        for measure, (title, unit, lines) in wanted.items()
        if view.has(measure)
    }
    found["prevalence"] = {
        sex: {
            "title": "Adults who smoke",
            "unit": f"Per cent of those aged 15 and over, {SEX_NAMES[sex]}",
            "is_share": True,
            **_lines(view, run.prevalence, both, sex),
        }
        for sex in dict.fromkeys((view.sex, *view.sexes))
    }
    return found


def _past_prevalence(view: PlaceView) -> dict[str, Chart]:
    """Return, by sex, what the chart of prevalence has beside the forecast."""
    found: dict[str, Chart] = {sex: {"past": [], "surveys": []} for sex in SEX_NAMES}
    for row in view.rows("history").itertuples():
        share = getattr(row, view.run.prevalence)
        found[row.sex]["past"].append(_point(numbers.percent, row.year, share, share, share))
    for row in view.surveys.itertuples():
        point = _point(numbers.percent, row.year, *[row.prevalence] * 3)
        labels = {"name": row.survey, "is_comparable": bool(row.is_comparable)}
        found[row.sex]["surveys"].append(point | labels)
    return found


def _lines(view: PlaceView, measure: str, lines: dict[str, str], sex: str) -> Chart:
    show = key_figures.format_of(measure)
    return {
        line: [
            _point(show, *row)
            for row in np.column_stack([view.years, view.yearly(measure, scenario, sex)]).tolist()
        ]
        for line, scenario in lines.items()
    }


@lru_cache(2048)  # Half of them are the reference's, which a slider does not move.
def _point(
    show: Callable[[float], str], year: float, mean: float, lower: float, upper: float
) -> dict[str, Any]:
    low, high = show(lower), show(upper)
    return {
        "year": int(year),
        "mean": mean,
        "lower": lower,
        "upper": upper,
        "text": numbers.minus(show(mean)),
        "interval": "" if low == high else numbers.minus(numbers.span(low, high)),
    }

"""Files that leave the page, and scenario files that come into it."""

import re
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import yaml

from smokecast.datasets.risk_sets import COHORT_STUDIES, DEFAULT
from smokecast.domain.places.names import Selector
from smokecast.errors import InputError
from smokecast.explorer.answers import view_of
from smokecast.explorer.questions import MOST_PINS, Question, checked
from smokecast.explorer.workbench import Workbench
from smokecast.files.respelling import respell
from smokecast.files.yaml_reader import Document, parse_documents
from smokecast.forecast.execution.stream import Progress
from smokecast.report.language import ENGLISH
from smokecast.scenarios.schema import Scenario, key_error, reading_notes
from smokecast.support.notes import Notes, as_text

#: The data, the risks and what is pinned are no keys of a scenario, so comments hold them.
_HEADING = "# For the same numbers as on the page, run:\n#   {}\n"
_COMMAND = re.compile(
    rb"^# +smokecast run \S+ (--data .*?)( --risks cohort_studies)?( --language \w+)?\r?$", re.M
)
_PINNED = "# Pinned on the page: {}\n"
_PINNED_COUNT = re.compile(rb"^# Pinned on the page: (\d)\b", re.M)
#: What a pin holds. Scenarios that are compared share all their other keys.
_OWN_KEYS = "name", "description", "policies", "target"


class Download(NamedTuple):
    name: str
    content: bytes


def scenario_file(bench: Workbench, question: Question) -> Download:
    """Return one file with a document for each scenario, which `smokecast run` compares."""
    documents = ({"format": 1, **_with_plain_years(keys)} for keys in question.written)
    text = yaml.safe_dump_all(
        documents, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    heading = _HEADING.format(question.command)
    heading += _PINNED.format(question.pinned) if question.pinned else ""
    return Download(f"{question.stem}.yaml", (heading + text).encode())


def _with_plain_years(value: Any) -> Any:
    """JSON makes text of a schedule's years, which YAML would then put in quotes."""
    if isinstance(value, list):
        return list(map(_with_plain_years, value))
    if not isinstance(value, dict):
        return value
    return {
        int(key) if re.fullmatch("[0-9]{4}", str(key)) else key: _with_plain_years(item)
        for key, item in value.items()
    }


def tables(bench: Workbench, question: Question, progress: Progress) -> Download:
    """Return a results folder without its pictures, as a zip file."""
    results = bench.forecaster(question.risks).run(*question.scenarios, progress=progress)
    content = BytesIO()
    with TemporaryDirectory() as scratch, ZipFile(content, "w", ZIP_DEFLATED, compresslevel=1) as z:
        for path in sorted(results.save(Path(scratch, "results"), report=False).iterdir()):
            if path.is_file():
                z.write(path, path.name)
    return Download(f"{question.stem}-tables.zip", content.getvalue())


def brief(bench: Workbench, question: Question, progress: Progress) -> Download:
    """Return brief.html, with each scenario as an option."""
    from smokecast.report.page.brief import brief_page  # which loads matplotlib

    results = bench.forecaster(question.risks).run(*question.scenarios, progress=progress)
    page = brief_page([view_of(results, question)], question.language)
    code = "" if question.language is ENGLISH else f"-{question.language.code}"
    return Download(f"{question.stem}-brief{code}.html", page.encode())


def open_scenario(bench: Workbench, content: bytes, name: str) -> dict[str, Any]:
    """Return a file's last scenario, its pins and risks if it has them, and what to say of it."""
    documents = [respell(each, Scenario) for each in parse_documents(content, name)]
    if len(documents) > 1 + MOST_PINS:
        raise InputError(
            f"{name} holds {len(documents)} scenarios, and the page takes {1 + MOST_PINS}. Remove "
            "some, or use 'smokecast run'."
        )
    scenarios = list(map(checked, documents))
    selector = Selector(bench.dataset)
    _require_alike([each.resolve(bench.dataset.base_year, selector) for each in scenarios])
    notes = Notes(note for each in scenarios for note in reading_notes(each))
    places = bench.places.named(scenarios[-1].locations or ())
    if len(places) > 1:
        notes.note(
            "first-place-shown",
            "It names {count} places. The page shows the first, {place}.",
            count=len(places),
            place=places[0].name,
        )
    if not places:
        notes.note(
            "no-place-named", "It names no place, so it applies to the one that you choose here."
        )
    risks = None
    if saved := _COMMAND.search(content):
        risks = COHORT_STUDIES if saved[2] else DEFAULT
        if (data := saved[1].decode(errors="replace")) != bench.data_option:
            notes.note(
                "saved-with-other-data",
                "It was saved with other data ({data}), so its numbers may differ here.",
                data=data,
            )
    written = list(map(_keys, documents, scenarios))
    count = _PINNED_COUNT.search(content)
    pinned = max(min(int(count[1]), MOST_PINS) if count else 0, len(written) - 1)
    return {
        "scenario": written[-1] | {"locations": [place.id for place in places[:1]]},
        "pins": [{k: v for k, v in keys.items() if k in _OWN_KEYS} for keys in written[:pinned]],
        "risks": risks,
        "notes": as_text(notes),
    }


def _keys(document: Document, scenario: Scenario) -> dict[str, Any]:
    given = {key: value for key, value in document.data.items() if value is not None}
    return given | {"name": scenario.name}


def _require_alike(scenarios: list[Scenario]) -> None:
    *others, last = scenarios
    for key in (key for key in Scenario.model_fields if key not in _OWN_KEYS):
        for other in (each for each in others if getattr(each, key) != getattr(last, key)):
            raise key_error(
                other,
                key,
                f"'{other.name}' and '{last.name}' differ in this, and the page compares only "
                "policies and targets. Make it the same in both, or use 'smokecast run'.",
            )

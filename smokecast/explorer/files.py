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
from smokecast.explorer.answers import view_of
from smokecast.explorer.questions import Question, checked
from smokecast.explorer.workbench import Workbench
from smokecast.files.respelling import respell
from smokecast.files.yaml_reader import parse_yaml
from smokecast.forecast.execution.stream import Progress
from smokecast.scenarios.schema import Scenario, reading_notes
from smokecast.support.notes import Notes, as_text

#: The data and the risks are no keys of a scenario, so a comment holds them.
_HEADING = "# For the same numbers as on the page, run:\n#   {}\n"
_COMMAND = re.compile(rb"^# +smokecast run \S+ (--data .*?)( --risks cohort_studies)?\r?$", re.M)


class Download(NamedTuple):
    name: str
    content: bytes


def scenario_file(bench: Workbench, question: Question) -> Download:
    keys = {"format": 1, **question.written[0]}
    text = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None)
    heading = _HEADING.format(question.command)
    return Download(f"{question.stem}.yaml", (heading + text).encode())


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
    results = bench.forecaster(question.risks).run(*question.scenarios, progress=progress)
    with TemporaryDirectory() as scratch:
        path = results.save_report(
            Path(scratch, "brief"), location=view_of(results, question).place
        )
        return Download(f"{question.stem}-brief.html", path.read_bytes())


def open_scenario(bench: Workbench, content: bytes, name: str) -> dict[str, Any]:
    """Return a scenario file's keys, its risks if it gives them, and what to say about it."""
    document = respell(parse_yaml(content, name), Scenario)
    scenario = checked(document)
    scenario.resolve(bench.dataset.base_year, Selector(bench.dataset))
    notes = Notes(reading_notes(scenario))
    places = bench.places.named(scenario.locations or ())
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
    keys = {key: value for key, value in document.data.items() if value is not None}
    keys |= {"name": scenario.name, "locations": [place.id for place in places[:1]]}
    return {"scenario": keys, "risks": risks, "notes": as_text(notes)}

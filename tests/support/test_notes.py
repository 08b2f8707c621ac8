"""Notes: how they are worded in the source, made into text, saved and read back."""

import ast
import json
import pickle
import re
from collections import defaultdict
from itertools import chain
from pathlib import Path
from string import Formatter

import numpy as np
import pytest

import smokecast
from smokecast.report.caveats import main_caveats
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView
from smokecast.support.notes import (
    ANALYST,
    READER,
    from_text,
    note,
    recorded,
    routine,
    sorted_notes,
    warning,
)

PACKAGE = Path(smokecast.__file__).parent
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8")
    for path in PACKAGE.rglob("*.py")
}
del SOURCES["support/notes.py"]


def is_note(node):
    if not (isinstance(node, ast.Call) and len(node.args) == 2):
        return False
    passes_on = [ast.unparse(argument) for argument in node.args] == ["code", "template"]
    name = ast.unparse(node.func)
    return not passes_on and re.fullmatch(r"note|warning|routine|.+\.(note|warn)", name)


@pytest.fixture(scope="module")
def calls():
    found = [
        (f"{name}:{node.lineno}", node)
        for name, source in SOURCES.items()
        for node in filter(is_note, ast.walk(ast.parse(source)))
    ]
    assert len(found) > 150
    return found


def test_each_code_has_one_wording_that_is_written_out(calls):
    wordings = defaultdict(set)
    for where, call in calls:
        assert all(isinstance(argument, ast.Constant) for argument in call.args), where
        code, template = (argument.value for argument in call.args)
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code), where
        wordings[code].add(template)
    assert [code for code, templates in wordings.items() if len(templates) > 1] == []


def test_each_template_has_the_values_that_it_names(calls):
    for where, call in calls:
        fields = Formatter().parse(call.args[1].value)
        named = {name for _, name, _, _ in fields if name is not None} - {"here"}
        if re.fullmatch(r"(job|self)\.(note|warn)", ast.unparse(call.func)):
            named -= {"lent"}
        if re.search(r"(sheet|given|entry)\.(note|warn)$", ast.unparse(call.func)):
            named -= {"file"}
        assert named == {keyword.arg for keyword in call.keywords} - {"level", "audience"}, where


def test_only_notes_type_the_word_before_a_warning():
    assert [name for name, source in SOURCES.items() if "Warning: " in source] == []


def test_braces_in_users_text_are_harmless():
    name = "{0} {here} {"
    assert note("a", "'{name}' in {here}.", name=name).at([name]).text == f"'{name}' in {name}."
    assert str(from_text(f"Warning: {name}", "a")) == f"Warning: {name}"


def test_notes_come_back_whole_from_json_and_pickle():
    part = note("part", "{count:,} in {places}", count=np.int64(1200), places=iter("ABC"))
    notes = [
        warning("a", "{parts:commas}: {share:.0%}", audience=READER, parts=[part], share=0.5),
        note("b", "{file} has {labels:quoted}.", file=Path("x.csv"), labels=np.array(["p", "q"])),
        routine("c", "As ever."),
    ]
    info = json.loads(json.dumps(recorded(notes)))
    assert info["notes"] == [
        "Warning: 1,200 in A, B and C: 50%",
        "x.csv has 'p' and 'q'.",
        "As ever.",
    ]
    assert info["note_details"][0]["values"]["parts"][0]["values"] == {
        "count": 1200,
        "places": ["A", "B", "C"],
    }
    for back in ([*chain(*sorted_notes(info))], pickle.loads(pickle.dumps(notes))):
        assert back == notes and len({*back, *notes}) == 3
        assert [(n.level, n.audience, n.values) for n in back] == [
            (n.level, n.audience, n.values) for n in notes
        ]


def test_results_without_details_give_the_same_doubts():
    common = {"locations": ["ESP"], "end_year": 2035}
    results = smokecast.run(
        {"name": "Mild", "target": {"reduction": 0.01, "start": 2027, "year": 2030}, **common},
        {
            "name": "{Young}",
            "policies": [{"type": "smoke_free_generation", "born_from": 2012}],
            **common,
        },
        {"name": "Dear", "policies": [{"type": "price", "increase": 3}], **common},
        draws=0,
    )

    def said():
        caveats = main_caveats(PlaceView(RunView(results._forecast), "ESP"))
        return caveats, [[str(note) for note in notes] for notes in sorted_notes(results.info)]

    now, details = said(), results.info.pop("note_details")
    assert said() == now and all(now[1])
    assert {"Warning", "No gain", "More smoking"} <= {caveat.title for caveat in now[0]}
    audiences = {record["code"]: record["audience"] for record in details}
    assert (audiences["price-tripled"], audiences["data-unpinned"]) == (READER, ANALYST)

"""HTML from templates, in which users' text is always escaped."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import jinja2

from smokecast.report import caveats, numbers, sentences
from smokecast.report.language import Language, marked
from smokecast.report.page import gain_tables
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView

_LARGEST_TYPE, _SMALLEST_TYPE = 9.5, 6.5
#: Headings, rules and part-filled lines take about as much of a sheet as this many letters.
_FURNITURE = 2000
_HEADINGS = {
    "proposed": marked("What is proposed"),
    "changes": marked("What it would change"),
    "too_early": marked("Too early to judge."),
    "facts": marked("Price, tax and policy"),
    "left": marked("What is left to do"),
    "caveats": marked("How sure is this?"),
}
_ONE_SEX = {"male": marked("Males only"), "female": marked("Females only")}


class Sheet(NamedTuple):
    """One printed page."""

    title: str
    language: str
    html: str


def sheet(
    template: str,
    title: str,
    view: PlaceView,
    language: Language,
    words: Mapping[str, Any],
    room: int,
    **pictures: Any,
) -> Sheet:
    """Fill a template that extends sheet.html, in type that lets its `words` fit one page.

    `room` is the letters that fit A4 and Letter in the largest type, with a tenth to spare.
    """
    html = render(
        template,
        title=title,
        language=language.code,
        who=language.say(_ONE_SEX.get(view.sex, "")),
        headings={name: language.say(heading) for name, heading in _HEADINGS.items()},
        type_size=_type_size(_width(words), room),
        **words,
        **pictures,
    )
    return Sheet(title, language.code, html)


def page(sheets: Sequence[Sheet]) -> str:
    """Return a file that holds some sheets and nothing else."""
    return render("page.html", title=sheets[0].title, language=sheets[0].language, sheets=sheets)


def _type_size(letters: int, room: int) -> float:
    """Return the size in points. The room that text takes grows as the square of its size."""
    scale = min((room + _FURNITURE) / (letters + _FURNITURE), 1) ** 0.5
    return round(max(_LARGEST_TYPE * scale, _SMALLEST_TYPE), 1)


def _width(words: Any) -> int:
    """Count the letters in nested texts. A Chinese character takes the room of three."""
    if isinstance(words, str):
        return sum(1 + 2 * (east_asian_width(letter) in "WF") for letter in words)
    if isinstance(words, Mapping):
        return _width(list(words.values()))
    return sum(map(_width, words)) if isinstance(words, list | tuple) else 0


def render(template: str, **values: Any) -> str:
    """Fill one of the files in templates/."""
    return _environment().get_template(template).render(values)


def compile_templates() -> None:
    """Do now what the first `render` of each would."""
    for template in _environment().list_templates(["html"]):
        _environment().get_template(template)


def notebook(run: RunView, views: list[PlaceView]) -> str:
    """Return what a notebook shows: the report's opening sentences and table."""
    return render(
        "notebook.html",
        run=run,
        lead=sentences.lead(views),
        headings=gain_tables.headings(run),
        places=[(view, gain_tables.scenario_rows(run, view.place)) for view in views],
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("smokecast.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cut": sentences.cut, "percent": numbers.percent}
    environment.filters["capitalised"] = caveats.capitalised
    return environment

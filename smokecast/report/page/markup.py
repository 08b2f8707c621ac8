"""HTML from templates, in which users' text is always escaped."""

from functools import cache
from typing import Any

import jinja2

from smokecast.report import caveats, numbers, sentences
from smokecast.report.page import gain_tables
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView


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

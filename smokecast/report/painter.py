"""A helper process that draws a run's report, so that the run need not load matplotlib."""

import sys
from contextlib import AbstractContextManager, closing, nullcontext
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from smokecast.support.processes import Helper, count_cores

if TYPE_CHECKING:
    from smokecast.forecast.output.saved import Forecast


def open_painter(wanted: bool) -> AbstractContextManager[Helper | None]:
    """Give such a process, if it can get ready while this one loads the engine."""
    is_worth_it = wanted and count_cores() > 1 and "numba" not in sys.modules
    return closing(Helper(_get_ready)) if is_worth_it else nullcontext()


def paint(
    forecast: "Forecast", folder: Path, figures_in: Path, language: str, is_untouched: bool
) -> None:
    """Write the report on a whole run, with its brief and its figures."""
    from smokecast.report.language import find_language
    from smokecast.report.page.document import write_report
    from smokecast.report.run_view import RunView

    write_report(RunView(forecast, is_untouched), None, folder, find_language(language), figures_in)


def _get_ready() -> None:
    from smokecast.report.page.markup import compile_templates

    import_module("smokecast.report.page.document")
    compile_templates()

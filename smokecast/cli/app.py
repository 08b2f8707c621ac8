"""The `smokecast` command."""

import sys
from typing import Annotated

import typer

from smokecast.cli.commands import (
    attribute,
    data,
    data_import,
    estimate,
    estimate_curves,
    estimate_prevalence,
    explore,
    locations,
    plot,
    profile,
    report,
    run,
    scenarios,
    sweep,
    validate,
)
from smokecast.cli.console import safe_printing
from smokecast.cli.start import start
from smokecast.errors import InputError
from smokecast.helpers import count_cores
from smokecast.version import __version__

# Commands that were installed from the first release look for `start` here.
__all__ = ["app", "main", "start"]

_NO_MEMORY = "The memory ran out. Use fewer locations, scenarios or draws, or smaller files."

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"smokecast {__version__}")
        raise typer.Exit


@app.callback()
def smokecast(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """What a tobacco policy is worth in lives and years of life.

    Start with: smokecast run elimination2050.yaml
    """
    count_cores()  # refuses a bad setting, which numba would meet with a traceback


for _command in (
    *(run, explore, profile, scenarios, locations, sweep, plot, report, validate, attribute),
    *(data, data_import, estimate, estimate_prevalence, estimate_curves),
):
    _command.register(app)


def main() -> None:
    """Run the command. A user's mistake exits with 2 and one message."""
    with safe_printing():
        try:
            app(prog_name="smokecast")
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        except MemoryError:
            print(f"Error: {_NO_MEMORY}", file=sys.stderr)
            sys.exit(2)

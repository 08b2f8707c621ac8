"""The `smokecast` command."""

import sys
from typing import Annotated

import typer

from smokecast.cli.commands.attribute import attribute
from smokecast.cli.commands.data import data_app
from smokecast.cli.commands.estimate import estimate_app
from smokecast.cli.commands.forecast import explore, plot, profile, report, run, sweep
from smokecast.cli.commands.listings import locations, scenarios_app
from smokecast.cli.commands.validate import validate
from smokecast.cli.console import safe_printing
from smokecast.cli.interrupts import as_own_process
from smokecast.errors import InputError
from smokecast.support.processes import count_cores
from smokecast.version import __version__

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


for _command in (run, explore, profile, locations, sweep, plot, report, validate, attribute):
    app.command()(_command)
app.add_typer(scenarios_app, name="scenarios")
app.add_typer(data_app, name="data")
app.add_typer(estimate_app, name="estimate")


def main() -> None:
    """Run the command. A user's mistake exits with 2 and one message."""
    with safe_printing():
        try:
            app(prog_name="smokecast")
        except (InputError, MemoryError) as error:
            reason = _NO_MEMORY if isinstance(error, MemoryError) else error
            print(f"Error: {reason}", file=sys.stderr)
            sys.exit(2)


def start() -> None:
    """Be `cli.start.start` for commands that were installed from the first release."""
    with as_own_process():
        main()

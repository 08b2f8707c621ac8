"""The commands that say what smokecast ships with: `scenarios` and `locations`."""

import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from smokecast.cli import options

scenarios_app = typer.Typer(rich_markup_mode=None)


@scenarios_app.callback(invoke_without_command=True)
def scenarios(context: typer.Context) -> None:
    """List the ready scenarios and sweeps, or copy one to edit."""
    if context.invoked_subcommand is None:
        show_list()


@scenarios_app.command("list")
def show_list() -> None:
    """List the ready scenarios and sweeps (the default)."""
    from smokecast.scenarios.loading import list_shipped

    files = list_shipped()
    width = max(len(file.name) for file in files)
    for command, title in (("run", "Scenarios"), ("sweep", "Sweeps")):
        if group := [file for file in files if file.command == command]:
            print(f"{title} (smokecast {command} NAME)")
            print(*(f"  {file.name:{width}}  {file.description}" for file in group), sep="\n")
            print()
    print("To edit one: smokecast scenarios copy NAME")


@scenarios_app.command()
def copy(
    name: Annotated[str, typer.Argument(help="A name from the list.")],
    destination: Annotated[Path, typer.Argument(help="A new file, or a folder.")] = Path(),
) -> None:
    """Copy a ready file to edit. No file is replaced."""
    from smokecast.scenarios.loading import copy_shipped

    path, command = copy_shipped(name, destination)
    print(f"Copied to {path}. Edit it, then: smokecast {command} {options.quoted(path)}")


@scenarios_app.command()
def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from smokecast.scenarios.loading import json_schema

    print(json_schema(), end="")


def locations(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]", help="A name, a part of one, or a code.")
    ] = None,
    data: options.Data = None,
) -> None:
    """List the places, regions and groups that can be forecast, with their members."""
    from smokecast.datasets.load import load_dataset
    from smokecast.domain.places.search import list_places

    for heading, entries in list_places(load_dataset(data), " ".join(words or ())).items():
        print(f"{heading}\n")
        for name, details in entries:
            print(f"  {name}", *_wrapped(details), sep="\n")
        print()
    print('Use any of these in --locations, or under "locations" in a scenario.')


def _wrapped(details: str) -> Iterable[str]:
    width, indent = max(min(shutil.get_terminal_size().columns, 100), 40), " " * 6
    return textwrap.wrap(
        details, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )

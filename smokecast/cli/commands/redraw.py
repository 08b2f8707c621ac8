"""The commands that draw saved results again: `plot` and `report`."""

from pathlib import Path
from typing import Annotated

import typer


def plot(
    results: Annotated[Path, typer.Argument(help="A folder that 'smokecast run' wrote.")],
    location: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A country or region, by name or code. May be repeated."),
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="LIST", help="Any of png,svg,pdf. Default: png."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where they go. Default: RESULTS/figures.")
    ] = None,
) -> None:
    """Draw the figures from saved results, without running the model."""
    import smokecast

    loaded = smokecast.load(results)
    for place in location or (None,):
        for path in loaded.save_figures(out or results, location=place, formats=formats or "png"):
            print(path)


def report(
    results: Annotated[Path, typer.Argument(help="A folder that 'smokecast run' wrote.")],
    location: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Write this country's or region's brief. May be repeated."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where it goes. Default: RESULTS.")
    ] = None,
) -> None:
    """Write the report, or one location's brief, from saved results."""
    import smokecast

    loaded = smokecast.load(results)
    for place in location or (None,):
        print(loaded.save_report(out or results, location=place))

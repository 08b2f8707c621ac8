"""`smokecast plot`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(plot)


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

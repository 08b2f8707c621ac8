"""`smokecast report`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(report)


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

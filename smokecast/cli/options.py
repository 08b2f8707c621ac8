"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A dataset folder. Default: the built-in world."),
]
Locations = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAMES", help='Countries or regions, with commas: ESP,China,"South Asia".'
    ),
]
Draws = Annotated[
    int, typer.Option(metavar="N", help="Draws for the 95% intervals; 0 for the point estimate.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same draws.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where results go. Default: a folder under outputs/."),
]
Detail = Annotated[bool, typer.Option("--detail", help="Also write cohort shares and PAFs.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write no figures and no report.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler to work on. Default: this machine."),
]


def joined(locations: list[str] | None) -> str | None:
    """Return repeated `--locations` as one list, so that none is dropped in silence."""
    return None if locations is None else ",".join(locations)

"""Options that several commands share."""

import re
from pathlib import Path
from typing import Annotated

import typer

# Text, since a path would lose the ./ that tells a folder from an edition.
Data = Annotated[
    str | None,
    typer.Option(
        metavar="DIR|EDITION",
        help="A dataset folder, or an edition of the built-in world: world-2026 (the default), "
        "world-2025 or world-gbd2019.",
    ),
]
Risks = Annotated[
    str,
    typer.Option(
        metavar="SET",
        help="cohort_studies scales the risk curves to the higher risks of US cohort studies.",
    ),
]
Locations = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAMES",
        help='Countries, regions or groups, with commas: "ESP,China,South Asia,EU".',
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
Language = Annotated[
    str,
    typer.Option(metavar="CODE", help="The one-page brief's language: en, es, fr, id, pt or zh."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler to work on. Default: this machine."),
]
#: Pass its value to `ReadOptions.from_flags`.
Read = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="OPTION=VALUE",
        help="Settle what a file leaves open, as in decimal=comma, shares=percent, sheet=Deaths, "
        "encoding=cp1251 or columns.deaths=Total. May be repeated.",
    ),
]


def out_folder(out: Path | None, subject: str) -> Path:
    """Return `--out`, or else a folder under outputs/ that is named for the subject."""
    from smokecast.files.folders import safe_name

    return out or Path("outputs", safe_name(subject))


def joined(locations: list[str] | None) -> str | None:
    """Return repeated `--locations` as one list, so that none is dropped in silence."""
    return None if locations is None else ",".join(locations)


def quoted(path: Path) -> str:
    """Return a path as sh, cmd and PowerShell all take it in a command."""
    return str(path) if re.fullmatch(r"[\w./\\:-]+", str(path)) else f'"{path}"'

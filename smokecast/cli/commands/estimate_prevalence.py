"""`smokecast estimate prevalence`."""

from pathlib import Path
from typing import Annotated

import typer

from smokecast.cli import options
from smokecast.cli.commands.estimate import estimate_app
from smokecast.cli.read_flag import ReadFlag


def register(app: typer.Typer) -> None:
    estimate_app.command()(prevalence)


def prevalence(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables of survey results.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The dataset to write or add to.")],
    years: Annotated[
        str | None,
        typer.Option(metavar="FIRST-LAST", help="The years to write. Default: the surveys' span."),
    ] = None,
    consumption: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Consumption per adult, as the first stage's covariate."),
    ] = None,
    draws: Annotated[
        int, typer.Option(metavar="N", help="Draws to write; 0 for bounds only.")
    ] = 100,
    seed: options.Seed = 0,
    plot: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A location to draw; may be repeated. Default: four."),
    ] = None,
    read: ReadFlag = None,
) -> None:
    """Fit a yearly series of smoking prevalence to survey results (ST-GPR)."""
    from smokecast.estimation.prevalence.estimate import estimate_prevalence

    estimate = estimate_prevalence(
        files,
        out,
        years=years,
        consumption=consumption,
        draws=draws,
        seed=seed,
        plot=plot or (),
        read=read or (),
    )
    table, count = estimate.table, estimate.table["location"].nunique()
    print(
        f"Estimated {table['year'].min()}-{table['year'].max()} for {count} "
        f"location{'s' * (count > 1)}, from {len(estimate.points):,} points by age and sex."
    )
    for note in estimate.notes:
        print(f"- {note}")
    print(
        f"Wrote {', '.join(file.relative_to(out).as_posix() for file in estimate.files)} in {out}."
    )

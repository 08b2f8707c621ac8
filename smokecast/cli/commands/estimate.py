"""`smokecast estimate`: the group, and its commands for surveys and exposure."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from smokecast.cli.read_flag import ReadFlag

estimate_app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Make a dataset's inputs from your own surveys and studies.",
)

Out = Annotated[Path, typer.Option(metavar="DIR", help="The dataset to write or add to.")]
Plot = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="A location to draw; may be repeated. Default: four."),
]


def register(app: typer.Typer) -> None:
    app.add_typer(estimate_app, name="estimate")


@estimate_app.command()
def survey(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="CSV, SAS XPORT or Stata files, or their folder."),
    ],
    out: Out,
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="YAML that names the variables. NHANES needs none."),
    ] = None,
    plot: Plot = None,
    read: ReadFlag = None,
) -> None:
    """Tabulate survey microdata by sex and age, with design-based errors."""
    from smokecast.estimation.survey.estimate import estimate_survey

    estimate = estimate_survey(files, out, mapping=mapping, plot=plot or (), read=read or ())
    table = estimate.prevalence
    count = table.groupby(["location", "year"]).ngroups
    heading = f"Tabulated {table['sample_size'].sum():,} respondents"
    print(f"{heading} in {count} survey{'s' * (count > 1)}.")
    print_outcome(estimate.notes, estimate.files, out)


@estimate_app.command()
def exposure(
    surveys: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders that `estimate survey` wrote.")
    ],
    out: Out,
    supply: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Cigarettes per adult a year, to average with surveys."),
    ] = None,
    plot: Plot = None,
    read: ReadFlag = None,
) -> None:
    """Fit distributions of dose, pack-years and years since quitting."""
    from smokecast.estimation.exposure.estimate import estimate_exposure

    estimate = estimate_exposure(surveys, out, supply=supply, plot=plot or (), read=read or ())
    measures, count = estimate.table["measure"].unique(), estimate.table["location"].nunique()
    print(f"Estimated {', '.join(measures)} for {count} location{'s' * (count > 1)}.")
    print_outcome(estimate.notes, estimate.files, out)


def print_outcome(notes: Iterable[str], files: Iterable[Path], out: Path) -> None:
    """Print what an estimate assumed, and what it wrote."""
    for note in notes:
        print(f"- {note}")
    print(f"Wrote {', '.join(file.relative_to(out).as_posix() for file in files)} in {out}.")

"""`smokecast data`: checking, exporting and importing datasets."""

from pathlib import Path
from typing import Annotated

import typer

from smokecast.cli import options
from smokecast.errors import InputError

data_app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Bring your own data, and check it."
)


@data_app.command()
def export(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the dataset in.")],
    locations: options.Locations = None,
    data: options.Data = None,
) -> None:
    """Write the inputs of some locations as a dataset to edit."""
    from smokecast.importers.export import export_dataset

    files = export_dataset(out, options.joined(locations), data=data)
    print(f"Wrote {', '.join(file.name for file in files)} in {out}.")
    print(
        "The forecast rows of prevalence.csv are used as given: after changing a year of data, "
        "delete the rows for later years."
    )
    print(f"To run it: smokecast run elimination2050.yaml --data {options.quoted(out)}")


@data_app.command()
def check(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The dataset's folder.")],
) -> None:
    """List every problem in a dataset, and what a run would borrow or assume."""
    from smokecast.datasets.load import check_dataset

    found = check_dataset(folder)
    if count := len(found.problems):
        heading = f"{folder} has {count} problem{'s' * (count > 1)}:"
        raise InputError("\n- ".join([heading, *found.problems]))
    count = len(found.locations)
    print(f"{folder} is ready to run, for {count} location{'s' * (count > 1)}.")
    for note in found.notes:
        print(f"- {note}")


_OR_SAY = "For a table without that column, the one that it describes."


@data_app.command("import")
def import_(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="The files, as downloaded.")
    ],
    into: Annotated[
        Path, typer.Option(metavar="DIR", help="A new folder, or a dataset to add tables to.")
    ],
    locations: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help=f"Keep only these. {_OR_SAY}")
    ] = None,
    sex: Annotated[
        str | None, typer.Option(metavar="male|female", help=f"Keep only this sex. {_OR_SAY}")
    ] = None,
    year: Annotated[
        int | None, typer.Option(metavar="N", help=f"Keep only this year. {_OR_SAY}")
    ] = None,
    parent: Annotated[
        str | None, typer.Option(metavar="COUNTRY", help="Import provinces, of this country.")
    ] = None,
    holds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHAT",
            help="What a table holds, if it does not say: deaths, death-rate, "
            "population, current or former. One for all files, or one for each, with commas.",
        ),
    ] = None,
    read: options.Read = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace tables that the dataset already has.")
    ] = False,
) -> None:
    """Make a dataset from GBD, WONDER, WHO, Eurostat, OECD, UN or HMD files, or deaths by cause."""
    from smokecast.importers.importing import import_files

    report = import_files(
        files,
        into,
        locations=options.joined(locations),
        sex=sex,
        year=year,
        parent=parent,
        holds=options.joined(holds),
        read=read,
        overwrite=overwrite,
    )
    print(report)
    print(f"To run it: smokecast run elimination2050.yaml --data {options.quoted(into)}")

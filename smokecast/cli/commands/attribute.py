"""`smokecast attribute`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from smokecast.cli import options


class Method(StrEnum):
    PREVALENCE = "prevalence"
    LUNG_CANCER = "lung-cancer"
    BOTH = "both"


def _file(words: str) -> Any:
    return typer.Option(metavar="FILE", help=words)


def attribute(
    deaths: Annotated[
        Path | None, _file("Columns: location, sex, age, cause (a name or ICD-10 codes), deaths.")
    ] = None,
    prevalence: Annotated[
        Path | None, _file("For the prevalence method: location, sex, age, current, former.")
    ] = None,
    population: Annotated[
        Path | None, _file("For the lung-cancer method: location, sex, age, population.")
    ] = None,
    method: Annotated[
        Method | None, typer.Option(help="Default: each method whose file is given.")
    ] = None,
    locations: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES",
            help="With commas: some of the locations in --deaths or, with no files, countries or "
            "regions of the built-in world.",
        ),
    ] = None,
    totals: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES|none",
            help="With commas: the locations in --deaths that are sums of others, to leave out.",
        ),
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(
            "--year",
            metavar="YEAR",
            help="For files with several years, or the built-in world (default: its base year).",
        ),
    ] = None,
    data: Annotated[
        str | None,
        typer.Option(metavar="EDITION", help="With no files: an edition, such as world-2026."),
    ] = None,
    risks: Annotated[
        Path | None, _file("Your own relative risks: cause, sex, age, rr_current, rr_former.")
    ] = None,
    reference_rates: Annotated[
        Path | None,
        _file("Your own lung cancer death rates per 100,000: sex, age, never_smokers, smokers."),
    ] = None,
    read: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTION=VALUE",
            help="Settle what the files leave open, as in decimal=comma or, for one of them, "
            "population.counts_in=1000. May be repeated.",
        ),
    ] = None,
    out: options.Out = None,
) -> None:
    """Estimate one year's deaths from smoking, by the prevalence and lung-cancer methods."""
    from smokecast.attribution.run import attribute
    from smokecast.cli.print_attribution import print_attribution

    subject = deaths.stem if deaths else options.joined(locations)
    out = options.out_folder(out, f"attributable {year or ''} {subject}")
    results = attribute(
        deaths,
        prevalence=prevalence,
        population=population,
        method=method.value if method else None,
        locations=options.joined(locations),
        totals=options.joined(totals),
        year=year,
        data=data,
        risks=risks,
        reference_rates=reference_rates,
        read=read or (),
        out=out,
    )
    print_attribution(results, out)

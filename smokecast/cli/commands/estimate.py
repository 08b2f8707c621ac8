"""`smokecast estimate`: from surveys and studies to a dataset."""

from pathlib import Path
from typing import Annotated, Any

import typer

from smokecast.cli import options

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
    read: options.Read = None,
) -> None:
    """Tabulate survey microdata by sex and age, with design-based errors."""
    from smokecast.estimation.survey.estimate import estimate_survey

    estimate = estimate_survey(files, out, mapping=mapping, plot=plot or (), read=read or ())
    table = estimate.prevalence
    count = table.groupby(["location", "year"]).ngroups
    heading = f"Tabulated {table['sample_size'].sum():,} respondents"
    print(f"{heading} in {count} survey{'s' * (count > 1)}.")
    _print_outcome(estimate, out)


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
    read: options.Read = None,
) -> None:
    """Fit distributions of dose, pack-years and years since quitting."""
    from smokecast.estimation.exposure.estimate import estimate_exposure

    estimate = estimate_exposure(surveys, out, supply=supply, plot=plot or (), read=read or ())
    measures, count = estimate.table["measure"].unique(), estimate.table["location"].nunique()
    print(f"Estimated {', '.join(measures)} for {count} location{'s' * (count > 1)}.")
    _print_outcome(estimate, out)


@estimate_app.command()
def prevalence(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables of survey results.")
    ],
    out: Out,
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
    plot: Plot = None,
    read: options.Read = None,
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
    _print_outcome(estimate, out)


@estimate_app.command()
def curves(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables of study results.")
    ],
    out: Out,
    cause: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For tables with no cause. Default: the file's name."),
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For tables with no measure: pack_years, say."),
    ] = None,
    trim: Annotated[
        float, typer.Option(metavar="PART", help="The part of the results to drop as outliers.")
    ] = 0.1,
    read: options.Read = None,
) -> None:
    """Pool studies' relative risks into risk and quitting curves (MR-BRT)."""
    from smokecast.estimation.curves.estimate import estimate_curves

    estimate = estimate_curves(files, out, cause=cause, measure=measure, trim=trim, read=read or ())
    by_curve = estimate.curves.groupby(["cause", "measure"])
    for fit in estimate.summary.itertuples():
        print(
            f"{fit.cause} ({fit.measure}): {fit.studies} studies, {fit.results} results, "
            f"{fit.trimmed} trimmed."
        )
        points = by_curve.get_group((fit.cause, fit.measure))
        for rank in sorted({(len(points) - 1) * quarter // 4 for quarter in (1, 2, 4)}):
            print(f"  {_point(points.iloc[rank])}")
        if fit.bias_covariates:
            print(f"  Adjusted for bias: {fit.bias_covariates}.")
        if fit.publication_bias:
            print(
                f"  Egger's test suggests publication bias (p = {fit.egger_p:.2g}); not corrected."
            )
    _print_outcome(estimate, out)


def _print_outcome(estimate: Any, out: Path) -> None:
    """Print what an estimate assumed, and what it wrote."""
    for note in estimate.notes:
        print(f"- {note}")
    names = ", ".join(file.relative_to(out).as_posix() for file in estimate.files)
    print(f"Wrote {names} in {out}.")


def _point(point: Any) -> str:
    if point.measure == "years_since_quit":
        return (
            f"Excess risk left after {point.dose:.3g} years: {point.value:.0%} "
            f"({point.lower:.0%} to {point.upper:.0%})"
        )
    where = "" if point.measure == "binary" else f" at {point.dose:.3g}"
    return (
        f"Relative risk{where}: {point.value:.2f} ({point.lower:.2f} to {point.upper:.2f}; without "
        f"heterogeneity, {point.lower_without_heterogeneity:.2f} to "
        f"{point.upper_without_heterogeneity:.2f})"
    )

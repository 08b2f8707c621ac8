"""`smokecast estimate curves`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from smokecast.cli.commands.estimate import estimate_app
from smokecast.cli.read_flag import ReadFlag


def register(app: typer.Typer) -> None:
    estimate_app.command()(curves)


def curves(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables of study results.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The dataset to write or add to.")],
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
    read: ReadFlag = None,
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

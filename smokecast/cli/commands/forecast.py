"""The commands that forecast, and `plot` and `report`, which draw a saved forecast again."""

import gc
import webbrowser
from pathlib import Path
from threading import Thread
from typing import Annotated

import typer

from smokecast.cli import options

Saved = Annotated[Path, typer.Argument(help="A folder that 'smokecast run' wrote.")]


def run(
    scenarios: Annotated[
        list[Path],
        typer.Argument(metavar="SCENARIO...", help="YAML files, or names of shipped scenarios."),
    ],
    data: options.Data = None,
    risks: options.Risks = "default",
    locations: options.Locations = None,
    draws: options.Draws = 100,
    seed: options.Seed = 0,
    out: options.Out = None,
    detail: options.Detail = False,
    no_report: options.NoReport = False,
    scheduler: options.Scheduler = None,
    language: options.Language = "en",
    sensitivity: Annotated[
        bool,
        typer.Option("--sensitivity", help="Also rank what moves the years of life saved."),
    ] = False,
) -> None:
    """Forecast scenarios, and say what each gains over the reference."""
    import smokecast
    from smokecast.cli.progress import progress_bar

    out = options.out_folder(out, " ".join(path.stem for path in scenarios))
    with progress_bar("Forecasting") as progress:
        results = smokecast.run(
            scenarios,
            data=data,
            risks=risks,
            locations=options.joined(locations),
            draws=draws,
            seed=seed,
            detail=detail,
            out=out,
            report=not no_report,
            scheduler=scheduler,
            progress=progress,
            language=language,
            sensitivity=sensitivity,
        )
    # Last, since it loads pandas, which a refusal need not wait for.
    from smokecast.cli.printing import print_headline

    print_headline(results, out)


def explore(
    data: options.Data = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Default: 8642, or else a free one."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the page's address, and do not open it.")
    ] = False,
) -> None:
    """Open a page where you move a slider, and see the lives and the revenue change."""
    from smokecast.explorer.app import address, open_server
    from smokecast.explorer.workbench import Workbench

    bench = Workbench(data)
    server = open_server(bench, port)
    # Other commands end before their garbage matters. This one may run all day.
    gc.freeze()
    gc.set_threshold(10_000)
    Thread(target=bench.warm_up, daemon=True).start()
    print(f"The page is at {address(server)}")
    print("Keep this window open while you use it. Press Ctrl-C to stop.", flush=True)
    if not no_browser:
        # Some browsers do not return until they are closed.
        Thread(target=webbrowser.open, args=[address(server)], daemon=True).start()
    server.run()


def profile(
    words: Annotated[
        list[str], typer.Argument(metavar="PLACE", help="A country, region or group.")
    ],
    data: options.Data = None,
    risks: options.Risks = "default",
    start: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="When the measures would be completed. Default: 2027."),
    ] = None,
    draws: options.Draws = 100,
    out: options.Out = None,
    language: options.Language = "en",
) -> None:
    """Say where a place stands, and what each measure left would gain."""
    import smokecast
    from smokecast.cli.printing import print_profile
    from smokecast.cli.progress import progress_bar

    place = " ".join(words)
    out = options.out_folder(out, f"profile {place}")
    with progress_bar("Forecasting") as progress:
        made = smokecast.profile(
            place,
            data=data,
            risks=risks,
            start=start,
            draws=draws,
            out=out,
            progress=progress,
            language=language,
        )
    print_profile(made, out)


def sweep(
    file: Annotated[
        Path, typer.Argument(metavar="SWEEP", help="A YAML file, or the name of a shipped sweep.")
    ],
    data: options.Data = None,
    risks: options.Risks = "default",
    locations: options.Locations = None,
    draws: options.Draws = 100,
    seed: options.Seed = 0,
    out: options.Out = None,
    detail: options.Detail = False,
    no_report: options.NoReport = False,
    scheduler: options.Scheduler = None,
) -> None:
    """Rank a grid of scenarios, or find the value that reaches a goal.

    If it is interrupted, the same command resumes it.
    """
    import smokecast
    from smokecast.cli.progress import progress_bar

    out = options.out_folder(out, file.stem)
    try:
        with progress_bar("Sweeping") as progress:
            results = smokecast.sweep(
                file,
                data=data,
                risks=risks,
                locations=options.joined(locations),
                draws=draws,
                seed=seed,
                detail=detail,
                out=out,
                report=not no_report,
                scheduler=scheduler,
                progress=progress,
                notify=typer.echo,
            )
    except KeyboardInterrupt:
        typer.echo(f"Interrupted. Run the same command to resume the work in {out}.", err=True)
        raise

    from smokecast.cli.print_sweep import print_sweep

    print_sweep(results, out)


def plot(
    results: Saved,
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


def report(
    results: Saved,
    location: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Report on this country or region. May be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where it goes. Default: RESULTS.")
    ] = None,
    language: options.Language = "en",
) -> None:
    """Write the report, and the one-page brief beside it, from saved results."""
    import smokecast

    loaded = smokecast.load(results)
    for place in location or (None,):
        print(loaded.save_report(out or results, location=place, language=language))

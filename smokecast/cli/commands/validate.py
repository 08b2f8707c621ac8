"""`smokecast validate`."""

from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from smokecast.cli import options


def validate(
    draws: options.Draws = 0,
    seed: options.Seed = 0,
    decompose: Annotated[
        bool, typer.Option("--decompose", help="Also show what each modelling choice does.")
    ] = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown tables.")] = False,
    atlas: Annotated[
        Path | None,
        typer.Option(help="A file of the Tobacco Atlas's health costs, to compare by country."),
    ] = None,
) -> None:
    """Recompute published figures, and print ours beside them."""
    import smokecast
    from smokecast.cli.progress import progress_bar
    from smokecast.validation.validate import TOLERANCE

    with progress_bar("Running the world") as progress:
        found = smokecast.validate(
            draws=draws, seed=seed, decompose=decompose, atlas=atlas, progress=progress
        )
    if markdown:
        print(found)
        return
    for title, rows in found._cells().items():
        _print_table(title, rows)
    print(f"A miss is more than {TOLERANCE:.0%} from the published figure.")
    print("docs/method/validation.md gives the likely reasons.")


def _print_table(title: str, rows: list[list[str]]) -> None:
    """Print a table that fits in 80 columns, by giving each source a line and not a column."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    first = int(rows[0][0] == "Source")
    label, *headings = rows[0][first:]
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, padding=0)
    table.add_column(label, overflow="fold")
    for heading in headings:
        # With spaces, the name of an edition or a set of risks can wrap.
        heading = heading.replace("-", " ").replace("_", " ") if "Ratio" in heading else heading
        table.add_column(heading, no_wrap=" " not in heading, overflow="fold")
    for source, group in groupby(rows[1:], key=lambda row: row[:first]):
        if source:
            table.add_row(*source, style="bold")
        for row in group:
            table.add_row(*row[first:])
    Console(markup=False).print(table)

"""`smokecast estimate`: the group, and its commands for surveys and exposure."""

import typer

estimate_app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Make a dataset's inputs from your own surveys and studies.",
)


def register(app: typer.Typer) -> None:
    app.add_typer(estimate_app, name="estimate")

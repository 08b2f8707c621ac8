"""The flag that every command which reads tables takes."""

from typing import Annotated

import typer

#: Pass its value to `ReadOptions.from_flags`.
ReadFlag = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="OPTION=VALUE",
        help="Settle what a file leaves open, as in decimal=comma, shares=percent, sheet=Deaths, "
        "encoding=cp1251 or columns.deaths=Total. May be repeated.",
    ),
]

"""The program's first step. It imports next to nothing, so that Ctrl-C is in hand at once."""

from smokecast.cli.interrupts import as_own_process


def start() -> None:
    """Run the `smokecast` command."""
    with as_own_process():
        from smokecast.cli.app import main

        main()

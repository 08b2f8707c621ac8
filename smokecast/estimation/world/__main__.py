"""Refit the built-in world from the publishers' files."""

import argparse
from pathlib import Path

from smokecast.datasets.world.editions import INPUTS, RELEASED
from smokecast.datasets.world.stored import FOLDER
from smokecast.errors import InputError
from smokecast.estimation.world.build import PARTS, fit_world, write_world


def main() -> None:
    parser = argparse.ArgumentParser("python -m smokecast.estimation.world", description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA_DIR", help="the publishers' files")
    parser.add_argument(
        "--out", type=Path, default=FOLDER, metavar="DIR", help="default: inside the package"
    )
    parser.add_argument(
        "--topics",
        nargs="+",
        choices=PARTS,
        metavar="PART",
        help=f"refit only these, taking the others as stored: {', '.join(PARTS)}",
    )
    arguments = parser.parse_args()
    frozen = {part for edition in RELEASED for part in INPUTS[edition].parts}
    free = [
        part for part in PARTS if part not in frozen or arguments.out.resolve() != FOLDER.resolve()
    ]
    parts = arguments.topics or free
    if refused := sorted({*parts} - {*free}):
        parser.exit(
            2,
            f"A released edition has {', '.join(refused)}, which must not change. Write elsewhere "
            "with --out, or give the newest edition a part of its own in editions.py.\n",
        )
    try:
        write_world(fit_world(arguments.data, parts, print), arguments.out)
    except InputError as error:
        parser.exit(2, f"{error}\n")
    except OSError as error:
        parser.exit(2, f"{error}. docs/method/world.md lists the files that the fit needs.\n")
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()

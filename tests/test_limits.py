"""The page of limits gives the figures that the code holds."""

import re
from pathlib import Path

from smokecast.domain.places import names
from smokecast.files import yaml_reader
from smokecast.files.tables import opening, sheets
from smokecast.forecast import plan
from smokecast.support import sampling
from smokecast.sweeps import specification


def test_every_limit_is_on_the_page():
    page = (Path(__file__).parents[1] / "docs/reference/limits.md").read_text(encoding="utf-8")
    figures = re.findall(r"\| (\d[\d,]*\d)", page)
    for module in (sampling, yaml_reader, sheets, opening, plan, specification, names):
        for name, limit in vars(module).items():
            if re.match("(MAX|MOST|LONGEST|LARGEST)_", name):
                assert f"{limit:,.0f}" in figures, name

import pytest

from smokecast.attribution.run import attribute

HEADERS = {
    "deaths": "location,sex,age,cause,deaths",
    "prevalence": "location,sex,age,current,former",
    "population": "location,sex,age,population",
    "risks": "cause,sex,age,rr_current,rr_former",
    "reference_rates": "sex,age,never_smokers,smokers",
}


@pytest.fixture
def write(tmp_path):
    """Write a table from its rows, under the usual header unless they start with their own."""

    def write(name, rows):
        lines = [line.strip() for line in rows.strip().splitlines()]
        if "sex" not in lines[0].casefold().split(","):
            lines.insert(0, HEADERS[name])
        path = tmp_path / f"{name}.csv"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def run(write):
    """Call `attribute` with rows in place of files."""

    def run(deaths, **given):
        files = {name: write(name, given.pop(name)) for name in HEADERS if name in given}
        return attribute(write("deaths", deaths), **files, **given)

    return run

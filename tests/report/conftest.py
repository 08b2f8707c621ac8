"""A few small runs, made once, that stand for what results can hold."""

import shutil

import pandas as pd
import pytest

import smokecast

NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "[red]", "../up", "禁煙 2050", "خطة التبغ"]


def quitting(name, multiplier, **keys):
    policy = {"type": "quit_rate", "start": 2027, "multiplier": multiplier}
    return {"name": name, "policies": [policy], **keys}


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def region():
    """Two scenarios, one of them harmful, in a region of five and the super-region it makes."""
    scenarios = "elimination2050.yaml", quitting("Less help", 0.6)
    return smokecast.run(scenarios, locations="South Asia", draws=8, keep_draws=True)


@pytest.fixture(scope="session")
def unrelated():
    """Four countries with no total, from huge to tiny."""
    return smokecast.run("elimination2050.yaml", locations="TUV,CHN,CIV,ESP", draws=8)


@pytest.fixture(scope="session")
def harmful():
    return smokecast.run(quitting("Less help", 0.6), locations="GBR", draws=8)


@pytest.fixture(scope="session")
def crowded():
    """Twenty scenarios to 2100, with awkward names."""
    names = [*NAMES, "A long name " * 20, *(f"Option {n}" for n in range(12))]
    scenarios = [quitting(name, 2.7 - n / 10, end_year=2100) for n, name in enumerate(names)]
    return smokecast.run(scenarios, locations="NZL", draws=3)


@pytest.fixture(scope="session")
def testland(reference_case, tmp_path_factory):
    """Run a copy of the one-sex dataset, with each of its tables changed by a function."""

    def run(change, draws=0):
        folder = tmp_path_factory.mktemp("dataset")
        shutil.copytree(reference_case / "dataset", folder, dirs_exist_ok=True)
        for path in folder.glob("*.csv"):
            change(pd.read_csv(path)).to_csv(path, index=False)
        return smokecast.run("elimination2050.yaml", data=folder, draws=draws)

    return run


@pytest.fixture(scope="session")
def one_sex(testland):
    return testland(lambda table: table)


@pytest.fixture(scope="session")
def no_smokers(testland):
    return testland(lambda t: t.assign(current=0, former=0) if "current" in t else t, draws=3)


@pytest.fixture(scope="session")
def provinces(testland):
    """Three places with awkward names, of which one has only females."""

    def split(table):
        if "location" not in table:
            return table
        places = {"北京": "male", "$a^$ <b>": "male", "$A^$ b": "female"}
        return pd.concat(table.assign(location=name, sex=sex) for name, sex in places.items())

    return testland(split)


@pytest.fixture(scope="session")
def saved(region, tmp_path_factory):
    """The region's results folder, with its report. Copy it before writing to it."""
    return region.save(tmp_path_factory.mktemp("results"))


@pytest.fixture(scope="session")
def value():
    """Read one row of a summary."""

    def read(results, measure, scenario, location, year=2050, sex="both"):
        keys = {"measure": measure, "scenario": scenario, "location": location}
        rows = results.summary
        for column, wanted in (keys | {"year": year, "sex": sex}).items():
            rows = rows[rows[column] == wanted]
        return rows[["mean", "lower", "upper"]].to_numpy()[0]

    return read

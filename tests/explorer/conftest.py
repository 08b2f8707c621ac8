import json
from urllib.parse import urlencode
from uuid import uuid4

import pytest

from smokecast.explorer.workbench import Workbench
from smokecast.report import numbers
from tests.explorer.driving import TAX, serving


@pytest.fixture(scope="session")
def bench():
    bench = Workbench(None)
    bench.warm_up()
    return bench


@pytest.fixture(scope="module")
def home(bench):
    with serving(bench) as url:
        yield url


@pytest.fixture(scope="module")
def tab(browser):
    """One for all the tests, since a new tab costs more than most of them."""
    return browser.new_context().new_page()


@pytest.fixture
def visit(tab, home):
    """Open the page. An error, a dialog, or a request to another address fails the test."""
    problems, homes = [], []
    listeners = {
        "weberror": lambda error: problems.append(error),
        "dialog": lambda dialog: problems.append(dialog),
        # Chromium logs every refusal too. Anything else, such as a breach of the CSP, is a fault.
        "console": lambda line: line.text.startswith("Failed to load") or problems.append(line),
        "request": lambda request: (
            request.url.removeprefix("blob:").startswith(tuple(homes)) or problems.append(request)
        ),
    }

    def go(place=None, at=home, page=tab, **keys):
        homes.append(at)
        scenario = {"locations": [place], "end_year": 2040, "policies": [TAX], **keys}
        state = json.dumps({"scenario": scenario, "risks": "default", "pins": []})
        page.set_viewport_size({"width": 1100, "height": 600})
        # An address that differed only after the # would not load the page afresh.
        page.goto(f"{at}?{uuid4()}" + (f"#{urlencode({'state': state})}" if place else ""))
        return page

    for event, listener in listeners.items():
        tab.context.on(event, listener)
    yield go
    for event, listener in listeners.items():
        tab.context.remove_listener(event, listener)
    assert not problems


@pytest.fixture
def saved(bench):
    """Return the years of life that policies save, as the page should write them."""

    def run(*policies, place="IDN", end_year=2040):
        scenario = {"name": "x", "locations": place, "end_year": end_year, "policies": policies}
        rows = bench.forecaster("default").run(scenario).summary
        rows = rows.query("measure == 'cumulative_ylls_averted' and sex == 'both'")
        return numbers.count(rows["mean"].iloc[-1])

    return run

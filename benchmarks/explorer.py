"""`smokecast explore` in headless Chromium: from a user's action to the painted result."""

import argparse
import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median, quantiles
from typing import Any
from urllib.request import urlopen

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.tables import DOCS, BenchmarkError, markdown, publish
from smokecast.datasets.world import load_world

#: Acts, waits for an element's text to change, and then for the frame that shows it to be drawn.
_TIMED = """([action, value, watched]) => new Promise((done) => {
    const text = () => document.querySelector(watched).textContent;
    const [before, start] = [text(), performance.now()];
    const observer = new MutationObserver(() => {
        if (text() === before) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    });
    observer.observe(document.body, {childList: true, subtree: true});
    const input = document.querySelector(action);
    input.value = value;
    input.dispatchEvent(new Event("input"));
    if (input.id === "place") input.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter"}));
})"""
_SLIDER = '[data-path="policies.0.excise"] [type=range]'


@contextmanager
def open_page(**options: Any) -> Iterator[tuple[Page, psutil.Process]]:
    """Start the command, and yield its page, on Indonesia with two policies, and its process."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        raise BenchmarkError("This needs Chromium on the PATH.")
    command = [sys.executable, "-m", "smokecast", "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=chromium).new_page(**options)
                page.set_default_timeout(180_000)  # the engine may have to be compiled
                page.goto(server.stdout.readline().split()[-1])
                for name in ("Indonesia", "Tax rise"):
                    page.get_by_role("button", name=name).click()
                # Or the policy for the young would move it to 2100.
                page.get_by_text("Risks, last year and name").click()
                page.get_by_role("textbox", name="Last year").fill("2050")
                page.get_by_text("Risks, last year and name").click()
                page.get_by_text("Add a policy or a target").click()
                page.get_by_role("button", name="Smoke-free generation").click()
                page.wait_for_selector("#results[aria-busy=false]")
                yield page, psutil.Process(server.pid)
        finally:
            server.terminate()


def explorer(quick: bool) -> str:
    countries = list(load_world().locations.values())
    rises = [step / 20 for step in range(1, 61, 4 if quick else 1)]
    with open_page(viewport={"width": 1440, "height": 900}) as (page, server):
        moves = _timed(page, server, [(_SLIDER, rise, "#headline") for rise in rises])
        names = [place.name for place in countries if place.id in ("CHN", "BRA", "NGA", "DEU")]
        names += [] if quick else ["Peru", "Japan", "Kenya", "Poland", "Canada", "Viet Nam"]
        visits = _timed(page, server, [("#place", name, "#title") for name in names])
        memory = _memory(page.url.partition("#")[0], server, countries[:: 8 if quick else 1])
    rows = [["A slider's move", *moves], ["A new country", *visits]]
    header = ["To the painted result", "Median", "Nine in ten", "Server's processor time"]
    note = "A tax rise and a smoke-free generation, with 100 draws, to 2050. " + memory
    return f"{markdown(header, rows)}\n\n{note}"


def _timed(page: Page, server: psutil.Process, actions: list[tuple]) -> list[str]:
    before = sum(server.cpu_times()[:2])
    times = [page.evaluate(_TIMED, list(action)) for action in actions]
    used = 1000 * (sum(server.cpu_times()[:2]) - before) / len(actions)
    figures = median(times), quantiles(times, n=10, method="inclusive")[-1], used
    return [f"{figure:.0f} ms" for figure in figures]


def _memory(address: str, server: psutil.Process, countries: list) -> str:
    """Visit every country twice, and say how the server's memory grew."""
    sizes = []
    for place in countries * 2:
        policies = [{"type": "price", "increase": 0.5}]
        scenario = {"name": "Price", "locations": [place.id], "policies": policies}
        urlopen(f"{address}api/forecast", json.dumps({"scenarios": [scenario]}).encode()).read()
        sizes.append(server.memory_info().rss / 1e9)
    count = len(countries)
    return (
        f"The server held {sizes[count // 2]:.2f} GB after {count // 2} countries, "
        f"{sizes[count - 1]:.2f} GB after {count}, and {sizes[-1]:.2f} GB after all of them again."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.explorer", description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="fewer moves and countries")
    mode.add_argument("--write", action="store_true", help="put the table in performance.md")
    options = parser.parse_args()
    page = DOCS / "reference/performance.md" if options.write else None
    try:
        publish({"explorer": explorer(options.quick)}, page)
    except BenchmarkError as error:
        sys.exit(str(error))

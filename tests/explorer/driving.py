"""Serving the page, and using it as a person does."""

from contextlib import contextmanager
from threading import Thread

import pytest
from waitress import wasyncore

from smokecast.explorer.app import address, open_server

TAX = {"type": "tax", "start": 2028, "excise": "50%"}


@contextmanager
def serving(bench, port=0):
    server = open_server(bench, port)
    thread = Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield address(server)
    finally:
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
        thread.join()


def gain(page):
    return page.locator("#headline .tile", has_text="Years of life").locator("strong")


def enter(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=True)
    field.fill(text)
    field.press("Enter")


def tab_to(page, name):
    """Press Tab until the focus is on the control with this text or label."""
    for _ in range(120):
        page.keyboard.press("Tab")
        if name == page.evaluate(
            "document.activeElement.ariaLabel ?? document.activeElement.textContent"
        ):
            return
    pytest.fail(f"Tab does not reach {name}")


def serious_faults(page):
    from axe_playwright_python.sync_playwright import Axe

    violations = Axe().run(page).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"])
        for each in violations
        if each["impact"] in ("serious", "critical")
    ]

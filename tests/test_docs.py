"""The docs' examples run, and their tables from the code are current. MkDocs checks the links.

A page's blocks run in order in one empty folder. A block with a `title` is first written to that
file. A comment on the line before a block can say that it needs the publishers' files, or why it
cannot run here.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r'^(?:<!-- (?P<mark>[^\n]*) -->\n)?```(?P<language>\w+)(?: title="(?P<file>.+?)")?\n'
    r"(?P<code>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)
LINK = re.compile(r"\]\((?!\w+:)([^)#]*)(?:#([^)]+))?\)")


def blocks(page):
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


def is_run(block):
    return block["language"] in ("sh", "python") and not (block["mark"] or "").startswith("not run")


def shell(command):
    command = re.sub("^smokecast ", f"{shlex.quote(sys.executable)} -m smokecast ", command)
    done = subprocess.run(["bash", "-ec", command], capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def run_commands(code, cli):
    for command in code.replace("\\\n", " ").splitlines():
        if command.startswith("smokecast ") and not re.search("[>|]", command):
            # The shell splits the words; the command runs here, where the engine is loaded.
            words = shell(f"printf '%s\\0' {command}").split("\0")[1:-1]
            outcome = cli(*words)
            assert outcome.code == 0, f"{command}\n{outcome.err}"
        else:
            shell(command)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(map(is_run, blocks(page)))], ids=lambda page: page.name
)
def test_examples_run(page, cli, request, monkeypatch, unpainted):
    names = {}
    for block in blocks(page):
        if block["file"]:
            Path(block["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(block["file"]).write_text(block["code"], encoding="utf-8")
        if not is_run(block):
            continue
        if (block["mark"] or "").startswith("needs: outside data"):
            monkeypatch.setenv("DATA", str(request.getfixturevalue("outside_data")))
        if block["language"] == "sh":
            run_commands(block["code"], cli)
        else:
            exec(block["code"].replace("$DATA", os.environ.get("DATA", "")), names)


def test_the_readme_leads_to_every_page():
    linked = {path for path, _ in LINK.findall(PAGES[0].read_text(encoding="utf-8"))}
    assert {page.relative_to(ROOT).as_posix() for page in PAGES[1:]} <= linked


def test_tables_from_the_code_are_up_to_date():
    for page, text in runpy.run_path(str(ROOT / "docs" / "write_tables.py"))["pages"]().items():
        assert page.read_text(encoding="utf-8") == text, "Run: python -m docs.write_tables"

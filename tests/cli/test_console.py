"""No console, pipe or key press brings a traceback, or loses a finished run."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import smokecast

RUN = "run", "price_rise", "--locations", "CIV", "--draws", "0", "--no-report", "--out", "out"


@pytest.mark.parametrize(("encoding", "name"), [("cp932", "Cote d"), ("cp850", "Côte d")])
def test_any_encoding(cli, monkeypatch, encoding, name):
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    assert cli(*RUN).code == 0
    console.seek(0)
    assert name in console.read()


def test_a_closed_pipe_is_no_error(cli, monkeypatch):
    key_figure, writing = os.pipe()
    os.close(key_figure)
    with os.fdopen(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", pipe)
        assert cli(*RUN).code == 0
    assert smokecast.load("out").info["locations"] == ["CIV"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_messages_that_are_lost_are_reported_after_the_run(cli, monkeypatch):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        outcome = cli(*RUN)
    assert outcome.code == 2 and "could not be written" in outcome.err
    assert smokecast.load("out").info["locations"] == ["CIV"]


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_control_c_while_libraries_load(module, tmp_path):
    code = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(event, arguments):
    if event == "import" and arguments[0] == {module!r}:
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
import smokecast.__main__
"""
    command = [sys.executable, "-c", code, *RUN[:-1], tmp_path / "out"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (130, "")

"""A program written against a release keeps working."""

import json
import runpy
import sys

import pytest

from smokecast.scenarios.loading import load_scenario
from smokecast.sweeps.specification import load_sweep
from tests.promises.interface import interface

READY_SCENARIOS = [
    "age21",
    "combined_package",
    "elimination2023",
    "elimination2050",
    "endgame",
    "example",
    "mpower",
    "price_rise",
    "smoke_free_generation",
    "tax_rise",
]
READY_SWEEPS = ["how_fast_how_far", "price_for_goal", "price_ladder"]


def still_serves(now, then):
    """Whether an argument takes all that it took. It may gain a position, keyword or default."""
    return all(then[key] in (None, False) or now[key] == then[key] for key in then)


def breaks(now, then):
    for old in then:
        if not any(still_serves(new, old) for new in now):
            yield f"has lost or changed {old}"
    for new in now:
        is_required = new["default"] is None and not new["many"]
        if is_required and not any(still_serves(new, old) for old in then):
            yield f"now requires {new}"


def test_names_commands_arguments_and_defaults_remain(release):
    now, then = interface(), json.loads((release / "interface.json").read_bytes())
    assert [name for name in then if name not in now] == []
    assert [name for name in then if (then[name] is None) != (now[name] is None)] == []
    assert [(name, why) for name in then for why in breaks(now[name] or [], then[name] or [])] == []


@pytest.mark.parametrize("ending", ["", ".yaml"])
def test_ready_files_keep_their_names(ending):
    assert all(load_scenario(name + ending).name for name in READY_SCENARIOS)
    assert all(load_sweep(name + ending).name for name in READY_SWEEPS)


def test_the_world_is_refitted_by_the_same_command(monkeypatch, capsys, tmp_path):
    """Given no files, it gets as far as asking for them."""
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--out", str(tmp_path / "out")])
    with pytest.raises(SystemExit) as stop:
        runpy.run_module("smokecast.estimation.world", run_name="__main__")
    message = capsys.readouterr().err
    assert stop.value.code == 2 and message and "usage:" not in message

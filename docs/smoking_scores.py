"""The tables that score the built-in world's smoking, from the record of its fit.

world_2025_scores.json has the same scores for world-2025, whose own code (release 0.2.0) predicted
the same surveys with each country held out. That edition is frozen, and so are they.
"""

import json
from pathlib import Path

from benchmarks.tables import markdown
from smokecast.datasets.world import editions, load_world
from smokecast.datasets.world.stored import FOLDER

NEW = json.loads((FOLDER / "smoking_2026.json").read_text(encoding="utf-8"))["quality"]
OLD = json.loads(Path(__file__).with_name("world_2025_scores.json").read_text(encoding="utf-8"))
EDITIONS = {"`world-2026`": NEW, "`world-2025`": OLD}
HELD_OUT = "current smoking, held out"
SCORES = ["Countries", "Miss", "Bias", "Inside the interval", "Its width"]
ERRORS = {
    "An official series, in all its rounds, at a prevalence of 20%": "survey: official series",
    "Any other weighted series": "survey: other series",
    "A survey at school": "survey: school series",
    "One round of a series": "survey: round",
    "Having read that round second-hand": "survey: second-hand round",
    "Sampling, for 20% in one sex": "survey: sampling",
    "A crosswalk that changes a figure by a tenth": "crosswalk: country",
    "WHO's change since 2000": "WHO change: country",
}


def _cells(scores: dict[str, float]) -> list[str]:
    formats = {"countries": "d", "miss": ".1f", "bias": "+.1f", "inside": ".0f", "width": ".1f"}
    return [f"{scores[name]:{form}}" + "%" * (name == "inside") for name, form in formats.items()]


def _level() -> str:
    rows = [
        [group, edition, *_cells(record[HELD_OUT]["level"][group])]
        for group in NEW[HELD_OUT]["level"]
        for edition, record in EDITIONS.items()
    ]
    for edition, record in EDITIONS.items():
        scores = record[f"{HELD_OUT}, without WHO's trend"]["level"]["All"]
        rows.append(["All, with WHO's trend held out too", edition, *_cells(scores)])
    fitted = NEW["current smoking, fitted"]["level"]["All"]
    rows.append(["All, with nothing held out", "`world-2026`", *_cells(fitted)])
    return markdown(["Surveys", "Edition", *SCORES], rows)


def _ages() -> str:
    bands, before = NEW[HELD_OUT]["age"], OLD[HELD_OUT]["age"]
    rows = [
        [band, str(one["countries"]), f"{before[band]['All']:.2f}"]
        + [f"{one[name]:.2f}" if name in one else "" for name in ("All", "Europe", "Elsewhere")]
        for band, one in bands.items()
    ]
    heading = ["Ages", "Countries", "`world-2025`", "`world-2026`", "In Europe", "Elsewhere"]
    return markdown(heading, rows)


def _former() -> str:
    name = "former smoking, held out"
    rows = [
        [group, edition, *_cells(record[name][group]), f"{record[name][group]['factor']:.2f}"]
        for group in NEW[name]
        for edition, record in EDITIONS.items()
    ]
    return markdown(["Surveys", "Edition", *SCORES, "Factor"], rows)


def recent_smoking() -> dict[str, str]:
    sizes, counts = NEW["standard deviations, logits"], NEW["figures and countries surveyed"]
    errors = [[title, f"{sizes[name]:.2f}"] for title, name in ERRORS.items()]
    kinds = [[kind.capitalize(), f"{rows:,}", str(ids)] for kind, (rows, ids) in counts.items()]
    return {
        "level": _level(),
        "ages": _ages(),
        "former": _former(),
        "errors": markdown(["Error", "Standard deviation, in logits"], errors),
        "kinds": markdown(["Kind of series", "Figures", "Countries"], kinds),
    }


def forecast() -> dict[str, str]:
    others = ["GBD's trend alone", "no change"]
    rows = [
        [errors.capitalize(), span, *_cells(one), *(f"{one[name]:.1f}" for name in others)]
        for errors in ("of 2015", "of today")
        for span, one in NEW[f"forecast from 2015, errors {errors}"].items()
    ]
    heading = ["Errors", "Surveys", *SCORES, *(f"Miss of {name}" for name in others)]
    return {"from 2015": markdown(heading, rows), "errors": _forecast_errors()}


def _forecast_errors() -> str:
    titles = {
        "trend": "Standard deviation of the yearly error of trend",
        "trend_between_sexes": "Correlation of trend between the sexes",
        "level_between_sexes": "Correlation of level between the sexes",
        "trend_between_locations": "Correlation of trend between locations",
        "level_between_locations": "Correlation of level between locations",
    }
    errors = {f"`{name}`": load_world(name).errors for name in editions.EDITIONS}
    rows = [
        [title, *(f"{getattr(one, name):.{2 + (name == 'trend')}f}" for one in errors.values())]
        for name, title in titles.items()
    ]
    return markdown(["", *errors], rows)

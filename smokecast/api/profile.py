"""Profiles: where a place stands, and what it has left to do."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from smokecast.api.forecaster import Forecaster
from smokecast.api.results import Results
from smokecast.datasets.model import Dataset
from smokecast.domain.places.names import Selector
from smokecast.errors import InputError
from smokecast.files.csv_writer import write_csv
from smokecast.files.folders import claim, publish
from smokecast.files.kinds import Kind
from smokecast.files.workbook import WORKBOOK, write_workbook
from smokecast.forecast import country_profile
from smokecast.forecast.execution.regions import outermost
from smokecast.forecast.output.saved import write_info
from smokecast.report import key_figures
from smokecast.report.language import find_language
from smokecast.report.place_view import PlaceView
from smokecast.report.profile import Findings

PAGE = "profile.html"
_FILES = PAGE, "facts.csv", "measures.csv", "locations.csv", WORKBOOK, "run.json"
#: Fixed, like the shipped scenarios' years, so that no result depends on the clock.
_START, _END = 2027, 2050


class Profile:
    """Where a place stands, and what it has left to do. Made by `smokecast.profile`."""

    def __init__(self, results: Results, findings: Findings) -> None:
        #: The forecast behind it, with a scenario for each remaining measure.
        self.results = results
        self._findings = findings

    @property
    def facts(self) -> pd.DataFrame:
        """Price, tax and the measures in force, each with its year and where it comes from."""
        columns = ["name", "title", "value", "text", "year", "stood_in", "basis"]
        rows = [[getattr(fact, column) for column in columns] for fact in self._findings.facts]
        return pd.DataFrame(rows, columns=columns).astype({"year": "Int64"})

    @property
    def measures(self) -> pd.DataFrame:
        """The remaining measures by years of life saved, then all together, as in `headline`."""
        findings, rows = self._findings, self.results.headline
        rows = rows[rows["location"] == findings.view.place].set_index("scenario", drop=False)
        names = {scenario: name for name, scenario in findings.scenarios.items()}
        rows = rows.loc[findings.ranked].reset_index(drop=True)
        rows.insert(0, "measure", rows["scenario"].map(names))
        return rows

    @property
    def info(self) -> dict[str, Any]:
        """What run.json holds."""
        return self.results.info | {"kind": "profile", "tables": ["measures", "facts", "locations"]}

    def save(self, folder: str | Path, *, language: str = "en") -> Path:
        """Write the page, in `language`, and its tables, and return the folder's path."""
        from smokecast.report.page.profile import profile_page

        page = profile_page(self._findings, find_language(language))
        tables = {"measures": self.measures, "facts": self.facts}
        tables["locations"] = self.results.locations
        with publish(Path(folder), Kind.PROFILE) as staging:
            (staging / PAGE).write_text(page, encoding="utf-8")
            for name, table in tables.items():
                write_csv(table, staging / f"{name}.csv")
            write_workbook(tables, staging, self.info["notes"])
            write_info(self.info, staging)
        return Path(folder)

    def __repr__(self) -> str:
        findings = self._findings
        lines = [f"{figure.label}: {figure.text}" for figure in findings.today]
        lines += [f"{fact.title}: {fact.text} ({fact.basis})" for fact in findings.facts]
        title = f"<smokecast.Profile: {findings.view.name}>"
        lines.append(findings.verdict())
        for scenario in findings.ranked:
            saved = key_figures.gains(findings.view, scenario)[0]
            lines.append(f"{scenario}: {saved.text} {saved.label.lower()}")
        return "\n".join([title, *lines])


def profile(
    place: str,
    *,
    data: str | Path | None = None,
    risks: str = "default",
    start: int | None = None,
    draws: int = 100,
    out: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
    language: str = "en",
) -> Profile:
    """Say where a place stands, and rank its remaining MPOWER measures by years of life saved.

    Args:
        place: one country, region or group, by name or code.
        data: a dataset folder, or an edition of the built-in world. The default is the newest.
        risks: "cohort_studies" scales the risk curves to those of American cohort studies.
        start: the year in which the measures would be completed. The default is 2027.
        draws: for the 95% intervals. 0 gives the point estimate.
        out: a folder to save the profile in. By default nothing is written.
        progress: called with the number of tasks done and their total.
        language: that of the saved page, by its two-letter code.

    Raises:
        InputError: for any mistake in the input, with the remedy.
    """
    find_language(language)  # so that a mistake in it is refused before the work
    forecaster = Forecaster(data=data, risks=risks, draws=draws, warm_bytes=0)
    dataset = forecaster._dataset
    whole, ids = _one_place(dataset, place)
    start, end = _years(dataset, ids, start)
    left = country_profile.remaining_scenarios(dataset, ids, start, end)
    as_now = {"name": "No new policy", "end_year": end, "policies": []}
    with nullcontext() if out is None else claim(Path(out), Kind.PROFILE, _FILES):
        results = forecaster.run([*left.values()] or as_now, locations=place, progress=progress)
        view = PlaceView(results._run_view, whole)
        names = {measure: scenario.name for measure, scenario in left.items()}
        made = Profile(results, Findings(view, country_profile.facts(dataset, *ids), names, start))
        if out is not None:
            made.save(out, language=language)
    return made


def _one_place(dataset: Dataset, place: str) -> tuple[str, tuple[str, ...]]:
    """Return the id of the one location or total that `place` names, and its locations."""
    choose = Selector(dataset)
    ids = choose(place)
    whole = ids if len(ids) == 1 else outermost(dataset, ids, choose.groups(within=ids))
    if len(whole) > 1:
        raise InputError(
            f"A profile is of one country, region or group, and '{place}' is several. Make one for "
            "each, or compare them with: smokecast run mpower.yaml --locations NAMES"
        )
    return whole[0], ids


def _years(dataset: Dataset, ids: tuple[str, ...], start: int | None) -> tuple[int, int]:
    """Return the year in which the measures start, and the last that is counted."""
    keys = [(id_, sex) for id_ in ids for sex in dataset.locations[id_].sexes]
    first, last = dataset.base_year + 1, min(_END, *map(dataset.last_year, keys))
    if start is None:
        return max(min(_START, last), first), max(last, first)
    if not first <= start <= last:
        raise InputError(
            f"The measures cannot start in {start}. Give a year from {first} to {last}."
        )
    return start, last

"""Results, as users hold them."""

import json
import operator
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from smokecast.errors import InputError, suggest
from smokecast.files.folders import publish, settle
from smokecast.files.kinds import Kind
from smokecast.files.workbook import WORKBOOK
from smokecast.forecast.measures.catalogue import RESULTS_TABLES
from smokecast.forecast.output.headline import headline_table
from smokecast.forecast.output.saved import (
    BULKY,
    DRAWS_TABLES,
    SENSITIVITY_COLUMNS,
    TABLES,
    Forecast,
    read_forecast,
    write_forecast,
)
from smokecast.report import sentences
from smokecast.report.language import find_language
from smokecast.report.overview import overview
from smokecast.report.painter import paint
from smokecast.report.place_view import subjects
from smokecast.report.run_view import RunView
from smokecast.support.processes import Helper

# These, and the modules that draw, are imported by the methods that need them.
if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_FIGURES = "figures"


class Results:
    """A forecast's tables. Made by `smokecast.run` and `smokecast.load`."""

    def __init__(self, forecast: Forecast) -> None:
        self._forecast = forecast

    @property
    def headline(self) -> pd.DataFrame:
        """The main results, with one row for each scenario and place."""
        return headline_table(self.info, self._forecast.tables)

    @property
    def summary(self) -> pd.DataFrame:
        """Each measure by scenario, location, sex and year."""
        return self._forecast.tables["summary"]

    @property
    def by_cause(self) -> pd.DataFrame:
        """Deaths and YLLs by cause: in the last year, and in total."""
        return self._forecast.tables["by_cause"]

    @property
    def by_age(self) -> pd.DataFrame:
        """Deaths and YLLs by age group: in the last year, and in total."""
        return self._forecast.tables["by_age"]

    @property
    def illness(self) -> pd.DataFrame:
        """YLDs, DALYs and healthy life expectancy by year. Empty if the dataset has no YLDs."""
        return self._forecast.tables.get("illness", self.summary.iloc[:0])

    @property
    def illness_by_cause(self) -> pd.DataFrame:
        """YLDs and DALYs by cause. Empty if the dataset has no YLDs."""
        return self._forecast.tables.get("illness_by_cause", self.by_cause.iloc[:0])

    @property
    def money(self) -> pd.DataFrame:
        """Price, sales, revenue and savings by year. `info["money"]` gives the currency."""
        return self._forecast.tables.get("money", self.summary.iloc[:0])

    @property
    def budget(self) -> pd.DataFrame:
        """Revenue in each year of the budget and in all, undiscounted, in the money of each year.

        Empty without a change in tax or price. `headline` has the chance of a loss.
        """
        if "budget" in self._forecast.tables:
            return self._forecast.tables["budget"]
        empty = self.summary.iloc[:0].rename(columns={"year": "first_year"})
        empty.insert(empty.columns.get_loc("measure"), "last_year", empty["first_year"])
        return empty

    @property
    def differences(self) -> pd.DataFrame:
        """Each scenario's main results less the first's, within draws. Empty for one scenario."""
        return self._forecast.tables.get("differences", self.summary.iloc[:0])

    @property
    def secondhand(self) -> pd.DataFrame:
        """Deaths from second-hand smoke by year. They are rough, and in no other table."""
        return self._forecast.tables.get("secondhand", self.summary.iloc[:0])

    @property
    def secondhand_children(self) -> pd.DataFrame:
        """The part of `secondhand` that falls on children under 5."""
        return self._forecast.tables.get("secondhand_children", self.summary.iloc[:0])

    @property
    def by_income(self) -> pd.DataFrame:
        """Each fifth's smokers, gains and extra tax. Empty unless a scenario has `by_income`."""
        return self._forecast.tables.get("by_income", self.summary.iloc[:0].assign(group=0))

    @property
    def by_elasticity_ratio(self) -> pd.DataFrame:
        """The same for a change in tax, with equal responses to price and with unequal ones."""
        none = self.by_income.iloc[:0].assign(elasticity_ratio=1.0)
        return self._forecast.tables.get("by_elasticity_ratio", none)

    @property
    def milestones(self) -> pd.DataFrame:
        """The first year with prevalence under 5%."""
        return self._forecast.tables["milestones"]

    @property
    def history(self) -> pd.DataFrame:
        """Prevalence up to the base year."""
        return self._forecast.tables["history"]

    @property
    def surveys(self) -> pd.DataFrame | None:
        """The user's own surveys of these locations, and those that the built-in world cites."""
        return self._forecast.tables.get("surveys")

    @property
    def sensitivity(self) -> pd.DataFrame:
        """The years of life saved with one thing changed at a time. Needs `sensitivity=True`."""
        if "sensitivity" in self.info and "sensitivity" not in self._forecast.tables:
            return pd.DataFrame(columns=SENSITIVITY_COLUMNS)  # nothing moved them
        return self._optional("sensitivity", "sensitivity")

    @property
    def cohorts(self) -> pd.DataFrame:
        """The four smoking groups in each cohort. Needs `detail=True`."""
        return self._optional("cohorts", "detail")

    @property
    def pafs(self) -> pd.DataFrame:
        """PAFs and SEVs by age, year and cause. Needs `detail=True`."""
        return self._optional("pafs", "detail")

    @property
    def draws(self) -> pd.DataFrame:
        """The rows of `summary`, with a column for each draw. Needs `keep_draws=True`."""
        return self._optional("draws", "keep_draws")

    def draws_of(self, table: Literal["summary", "illness", "money"]) -> pd.DataFrame:
        """Return a yearly table's rows, with a column for each draw. Needs `keep_draws=True`."""
        if table not in DRAWS_TABLES:
            raise InputError(f"'{table}' has no draws. Choose from: {', '.join(DRAWS_TABLES)}.")
        return self._forecast.tables.get(DRAWS_TABLES[table], self.draws.iloc[:0])

    def _optional(self, name: str, option: str) -> pd.DataFrame:
        if name not in self._forecast.tables:
            raise InputError(f"These results have no {name}. Run again with {option}=True.")
        return self._forecast.tables[name]

    @property
    def locations(self) -> pd.DataFrame:
        """The places reported on, and which of their inputs are estimated or borrowed."""
        return self._forecast.tables["locations"]

    @property
    def info(self) -> dict[str, Any]:
        """What run.json holds: versions, seed, draws, the scenarios as run, sources and notes."""
        return self._forecast.info

    def to_xarray(self, table: str = "summary") -> "xr.Dataset":
        """Return a table as labelled arrays, with a variable for each measure."""
        from smokecast.api.arrays import labelled

        known = *RESULTS_TABLES, "draws"
        if table not in known:
            raise InputError(
                f"'{table}' has no labelled arrays.{suggest(table, known)} "
                f"Choose from: {', '.join(known)}."
            )
        if getattr(self, table).empty:
            raise InputError(f"These results have no rows of {table}: their dataset gives none.")
        return labelled(getattr(self, table))

    def plot(self, figure: str = "prevalence", *, location: str | None = None) -> "Figure":
        """Return a matplotlib figure.

        Args:
            figure: `prevalence`, `smoking_groups`, `ylls_averted`, `life_expectancy`,
                `tax_revenue`, `by_cause`, `by_age`, `by_location`, `by_region`,
                `by_super_region`, `map`, `by_income` or `sensitivity`.
            location: a name or code. The default is the place that holds all the others.
        """
        from smokecast.report.figures.gallery import draw

        run, place = self._find(location)
        return draw(run, figure, place).figure

    def save(self, folder: str | Path, *, report: bool = True, language: str = "en") -> Path:
        """Write a results folder, whole or not at all, and return its path.

        With `report`, it also gets figures/, report.html and brief.html, the last in `language`.
        """
        self._save(Path(folder), report, find_language(language).code)
        return Path(folder)

    def _save(
        self, folder: Path, report: bool, language: str, painter: Helper | None = None
    ) -> None:
        is_fresh = painter is not None  # so that no user has had the tables in hand
        # The tables are written on one core while the report is drawn on another.
        with publish(folder, Kind.FORECAST) as staging, ThreadPoolExecutor(1) as writer:
            tables = writer.submit(self._write_tables, staging)
            if report:
                shown = {n: t for n, t in self._forecast.tables.items() if n not in BULKY}
                call = painter.call if painter else operator.call
                call(
                    paint,
                    Forecast(self.info, shown),
                    staging,
                    staging / _FIGURES,
                    language,
                    is_fresh,
                )
            tables.result()

    def save_figures(
        self,
        folder: str | Path,
        *,
        location: str | None = None,
        formats: str | Sequence[str] = "png",
    ) -> list[Path]:
        """Add every figure of a place to a folder, as `png`, `svg` or `pdf`; return the paths.

        In the folder that these results are saved in, they go under figures/.
        """
        from smokecast.report.figures import gallery, style

        (run, place), folder = self._find(location), Path(folder)
        formats = style.formats_in(formats if isinstance(formats, str) else ",".join(formats))
        if folder.name == _FIGURES and _holds_results(folder.parent):
            folder = folder.parent  # which keeps the record of these files
        with self._add_to(folder) as staging:
            inside = staging / _FIGURES if _holds_results(folder) else staging
            gallery.write_figures(run, place, inside, formats)
            return sorted(folder / path.relative_to(staging) for path in inside.iterdir())

    def save_report(
        self, folder: str | Path, *, location: str | None = None, language: str = "en"
    ) -> Path:
        """Add report.html and brief.html, or a location's, to a folder. Return the report's path.

        `language` is that of the brief, which the report opens with, by its two-letter code.
        """
        from smokecast.report.page.document import write_report

        (run, place), spoken = self._find(location), find_language(language)
        with self._add_to(Path(folder)) as staging:
            return Path(folder, write_report(run, place, staging, spoken))

    def __repr__(self) -> str:
        lines = [
            "<smokecast.Results: {base_year}-{last_year}, {draws} draws>".format_map(self.info)
        ]
        with suppress(InputError):  # tables that were cut down can still be looked at
            lines += map(sentences.plain, sentences.lead(subjects(self._run_view, None)))
        return "\n".join(lines)

    def _repr_html_(self) -> str | None:
        from smokecast.report.page.markup import notebook

        with suppress(InputError):
            run = self._run_view
            return notebook(run, subjects(run, None))
        return None

    def _write_tables(self, folder: Path) -> None:
        tables = {"headline": self.headline, **self._forecast.tables}
        first_sheet = overview(RunView(self._forecast, is_untouched=True), tables["headline"])
        write_forecast(Forecast(self.info, tables), folder, first_sheet)

    @property
    def _run_view(self) -> RunView:
        """Made afresh, since a user may have changed the tables in place."""
        return RunView(self._forecast)

    def _find(self, location: str | None) -> tuple[RunView, str | None]:
        run = self._run_view
        return run, None if location is None else run.find(location)

    @contextmanager
    def _add_to(self, folder: Path) -> Iterator[Path]:
        """Publish beside what is there, unless pictures of one run would join another's tables."""
        with publish(folder, Kind.PICTURES) as staging:
            if _holds_results(folder) and not _describes(folder / "run.json", self.info):
                raise InputError(
                    f"{folder} holds the results of another run. Choose another folder."
                )
            yield staging


def file_names(report: bool) -> list[str]:
    """Return the main files that saving writes, so that a locked one is found before the work."""
    tables = (
        f"{table}.csv" for table in {"headline", "budget", "differences", *TABLES, *RESULTS_TABLES}
    )
    pages = "report.html", "brief.html", f"{_FIGURES}/prevalence.png"
    return ["run.json", WORKBOOK, *tables, *pages * report]


def _holds_results(folder: Path) -> bool:
    settle(folder)
    return os.path.isfile(folder / "run.json")  # noqa: PTH113 (never raises)


def _describes(path: Path, info: dict[str, Any]) -> bool:
    try:
        return bool(json.loads(path.read_bytes()) == json.loads(json.dumps(info)))
    except ValueError:
        return False


def load(folder: str | Path) -> Results:
    """Read a results folder back."""
    return Results(read_forecast(Path(folder)))

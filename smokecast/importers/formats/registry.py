"""Any table of deaths by ICD-10 code, age and sex, turned into figures for the 32 causes."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from smokecast.datasets.deaths import publishers
from smokecast.datasets.deaths.causes import CAUSE_GROUPS
from smokecast.datasets.deaths.counting import count_deaths
from smokecast.datasets.deaths.gaps import LARGE_GAP, MANY, name_cells
from smokecast.datasets.deaths.table import holds_deaths, read_deaths
from smokecast.datasets.inputs.checks import has_sex
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.causes import ALL_CAUSES, DIABETES
from smokecast.files.tables import ReadOptions, Sheet, band_label
from smokecast.files.tables.parts import check_parts
from smokecast.importers.intake import (
    BAND,
    CELL,
    COUNT,
    CURRENT,
    FORMER,
    NOT_OUR_CAUSES,
    POPULATION,
    SERIES,
    TYPE_2,
    Intake,
    as_figures,
    numbered,
)
from smokecast.importers.selection import EARLIER_YEARS, before_latest

KIND = "deaths by cause"
CITATION = "Deaths by ICD-10 code"
ADVICE = (
    "Download deaths by ICD-10 code (or ranges of codes), age group and sex: a table with the "
    "columns icd10, age, sex and deaths."
)
_SUMS = {"value": "sum", "rows": "sum", "counted": "sum", "row": "min", "file": "min"}


def fits(sheet: Sheet, options: ReadOptions, holds: str | None) -> bool:
    return holds not in (CURRENT, FORMER, POPULATION) and (
        holds == "deaths" or holds_deaths(sheet, options)
    )


def read(intake: Intake) -> Iterator[pd.DataFrame]:
    if publishers.recognises(intake.sheet):
        intake.entry.kind = intake.entry.citation = publishers.NAME
    table = read_deaths(intake.sheet, intake.options, with_people=True)
    intake.entry.notes += table.notes
    # The raw WHO database has all ages on a row. Elsewhere, each count is taken for a row.
    sizes = table.frame.groupby(level=0)["deaths"].transform("size").to_numpy()
    share = 1 / sizes if publishers.recognises(intake.sheet) else 1.0
    frame = intake.receive(table.frame, table.frame["deaths"], share)
    for why in sorted({*frame["unused"].unique()} - {"", LARGE_GAP}):
        frame = intake.drop(frame, frame["unused"] == why, why)
    deaths, given = CodedDeaths(intake), frame
    frame = deaths.latest(_without_large_gaps(intake, intake.screen(frame)))
    # The totals of the places and years that are used, which were left out with all others.
    keys = [key for key in ("location", "year") if key in given]
    cells = numbered(given, [*keys, "file"])
    is_used = np.isin(cells, cells[given.index.isin(frame.index)])
    intake.entry.notes += check_parts(
        given[is_used], [*keys, "icd10"], "deaths", intake.entry.name, is_count=True
    )
    # Each place and year may have its own list of codes.
    for _, part in frame.groupby(["location", "year"], observed=True):
        yield deaths.figures(part)
    if len(frame):
        deaths.finish()


def _without_large_gaps(intake: Intake, frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out each year that lacks a large figure, since its sums would all be wrong."""
    is_gap = frame["unused"] == LARGE_GAP
    if (named := is_gap & ~before_latest(frame, ["location", "sex"], intake.base_year)).any():
        intake.entry.warn(
            "large-figures-missing",
            "{file} has no figure for {cells}, where the next ages show that many died. That "
            "year was left out for those people. Fill in the figure, or choose another year.",
            cells=name_cells(frame[named]),
        )
    years = numbered(frame, ["location", "sex", "year"])
    why = "years for which a large figure is missing"
    return intake.drop(frame, np.isin(years, years[is_gap]), why)


class CodedDeaths:
    """The deaths of one file. Its rows have been screened, and have `icd10` and `deaths`."""

    def __init__(self, intake: Intake, others: Sequence[str] = ()) -> None:
        self.intake = intake
        #: Columns that part the people of a cell, and are summed over.
        self.others = list(others)
        self.lacking: dict[str, str] = {}
        self.overlapping: dict[str, None] = {}
        self.holes: list[str] = []
        #: Ill-defined deaths and all deaths, where the file has all deaths.
        self.ill_defined = np.zeros(2)
        self.has_selection = False

    def latest(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Leave out the years that a forecast does not use."""
        is_earlier = before_latest(frame, ["location", "sex"], self.intake.base_year)
        return self.intake.drop(frame, is_earlier, EARLIER_YEARS)

    def figures(self, frame: pd.DataFrame, may_be_complete: bool = True) -> pd.DataFrame:
        """Return the figures of rows that share one list of codes."""
        by_row = frame.set_axis(frame["row"].to_numpy())
        counted = count_deaths(by_row, [*CELL, *self.others], CAUSE_GROUPS, self.intake.sheet.name)
        overlaps = frame["icd10"].isin(counted.overlapping)
        self.overlapping |= dict.fromkeys(counted.overlapping)
        frame = self.intake.drop(frame, overlaps, "codes that partly overlap another row's")
        found = counted.rows[~overlaps.to_numpy()].set_axis(frame.index)
        self.lacking = {**counted.lacking, **self.lacking}
        own = found["deaths"]
        is_nested = (own == 0) & (frame["counted"] > 0)
        self.intake.entry.leave_out(
            "counted again in totals and ranges",
            frame["rows"][is_nested].sum(),
            (frame["counted"] - own).sum().round(6),
        )
        cause = found["group"].astype(object)
        is_ours = cause.notna() & ~cause.isin(counted.lacking)
        if DIABETES in counted.lacking and (is_type_2 := frame["icd10"] == TYPE_2).any():
            cause, is_ours = cause.mask(is_type_2, TYPE_2), is_ours | is_type_2
            del self.lacking[DIABETES]
        for sex in SEXES:
            others = [name for name in CAUSE_GROUPS if not has_sex(name, sex)]
            is_ours &= ~((frame["sex"] == sex) & cause.isin(others))
        frame = frame.assign(
            value=own, counted=own, rows=frame["rows"] * ~is_nested, subject=cause, unit=COUNT
        )
        parts = [frame[is_ours]]
        is_complete = counted.is_complete and may_be_complete
        if is_complete:
            # All causes sums every row, but answers in the accounts only for the other causes.
            shared = {name: frame[name] * ~is_ours for name in ("rows", "counted")}
            parts.append(frame.assign(subject=ALL_CAUSES, **shared))
            self.ill_defined += own[found["ill_defined"]].sum(), own.sum()
        else:
            self.has_selection = True
            self.intake.drop(frame, ~is_ours, f"{NOT_OUR_CAUSES}, or only parts of them")
        sums = pd.concat(parts).groupby([*SERIES, *BAND], observed=True).agg(_SUMS).reset_index()
        sums = _with_zeros(sums, frame, is_complete and counted.is_full_list)
        self.holes += _holes(sums)
        return as_figures(self._with_people(sums, frame).assign(unit=COUNT))

    def finish(self) -> None:
        """Say what the user must know of deaths counted by code."""
        entry = self.intake.entry
        if self.overlapping:
            entry.warn(
                "overlapping-codes",
                "in {file}, {codes:quoted} cannot be counted, since another row has only some of "
                "the same codes. Unless these deaths are in other rows too, they are missing: "
                "rewrite the ranges so that they do not overlap.",
                codes=self.overlapping,
            )
        if self.holes:
            entry.warn(
                "holes-in-deaths",
                "{file} gives no deaths for {holes}, but many at the ages on each side. They are "
                "written as 0: look for rows that are missing, or that have other codes.",
                holes=self.holes,
            )
        if len(self.lacking) == len(CAUSE_GROUPS):
            entry.note("no-causes-apart", "{file} sets none of the 32 causes apart.")
            return
        ill, deaths = self.ill_defined
        share = f". {entry.name} does not show its share of them"
        if ill:
            share = f": at least {ill / deaths:.1%} of deaths in {entry.name} have such codes"
        entry.caveats.note(
            "registry-runs-low",
            "Registry counts mapped by ICD-10 code run lower than GBD's, which shares ill-defined "
            "deaths out among the causes{share}.",
            share=share,
        )
        if self.has_selection:
            entry.note(
                "selection-of-causes",
                "{file} is taken for a selection of causes. If it lists all deaths, add a Total "
                "row for each age and sex.",
            )
        reasons: dict[str, list[str]] = {}
        for cause, why in self.lacking.items():
            reasons.setdefault(why, []).append(cause)
        for why, causes in reasons.items():
            entry.note(
                "causes-not-in-file", "Not in {file}: {causes} ({why}).", causes=causes, why=why
            )

    def _with_people(self, sums: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
        # A part with no row has no population, so a sum over parts could fall short.
        if "people" not in frame or self.others:
            return sums
        people = frame.groupby(CELL, observed=True)["people"].max().reset_index()
        return sums.merge(people[people["people"] > 0], "left", CELL)


def _with_zeros(sums: pd.DataFrame, frame: pd.DataFrame, is_full_list: bool) -> pd.DataFrame:
    """Add the ages at which nobody died of a cause, for which tables of counts have no row.

    Only a full list shows that this holds outside the ages that a cause has rows for.
    """
    sums = sums.assign(series=numbered(sums, SERIES))
    series = sums.groupby("series", as_index=False).agg(
        **{name: (name, "first") for name in (*SERIES, "file", "row")},
        youngest=("age", "min"),
        oldest=("age", "max"),
    )
    zeros = []
    for start, end in frame[BAND].drop_duplicates().itertuples(index=False):
        held = sums["series"][(sums["age"] < end) & (start < sums["age_end"])]
        is_inside = (series["youngest"] < start) & (start < series["oldest"])
        # Where a whole age group is absent for these people, it may just not have been given.
        is_given = _has_band(series, frame, start) if is_full_list else False
        absent = series[~series["series"].isin(held) & (is_inside | is_given)]
        zeros.append(absent.assign(age=start, age_end=end, value=0.0, rows=0.0, counted=0.0))
    return pd.concat([sums, *zeros], ignore_index=True)


def _holes(sums: pd.DataFrame) -> list[str]:
    """Name the age groups with no deaths that lie between two with many."""
    sums = sums.sort_values(["series", "age"])
    deaths = sums.groupby("series")["value"]
    holes = sums[(sums["value"] == 0) & (deaths.shift() >= MANY) & (deaths.shift(-1) >= MANY)]
    return [
        f"{row['subject']} ({row['location']}, {row['sex']}, {band_label(*row[BAND])})"
        for _, row in holes.iterrows()
    ]


def _has_band(series: pd.DataFrame, frame: pd.DataFrame, start: float) -> np.ndarray:
    keys = ["location", "sex", "year"]
    present = pd.MultiIndex.from_frame(frame.loc[frame["age"] == start, keys])
    return pd.MultiIndex.from_frame(series[keys]).isin(present)

"""A run or a profile on a terminal, in 80 columns, with users' text as it is."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from textwrap import fill

from rich.console import Console
from rich.table import Table
from rich.text import Text

from smokecast.api.profile import PAGE, Profile
from smokecast.api.results import Results
from smokecast.api.sweep_results import SweepResults
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import (
    budget,
    caveats,
    horizon,
    key_figures,
    numbers,
    published,
    sensitivity,
    short_list,
)
from smokecast.report.by_income import fifths
from smokecast.report.key_figures import KeyFigure
from smokecast.report.other_risks import other_risks
from smokecast.report.place_view import PlaceView
from smokecast.report.profile import Findings
from smokecast.report.run_view import with_borrowed
from smokecast.report.secondhand import secondhand_line, with_own_exposure
from smokecast.support.notes import sorted_notes

_WIDTH, _WIDEST_INTERVAL = 80, 27
_MOST_FLAGGED = 3
_MOST_PLACES = 8
#: With more places and scenarios than this, a budget shows only its total.
_MOST_BY_YEAR = 2
_RANKED = "cumulative_ylls_averted", "cumulative_attributable_deaths_averted"


class Printer:
    """Prints blocks, each after a blank line."""

    def __init__(self) -> None:
        self._console = Console(highlight=False, markup=False, emoji=False)
        self._console.width = min(self._console.width, _WIDTH)

    def table(self, table: Table) -> None:
        self._console.print()
        self._console.print(table)

    def paragraph(self, text: str, style: str = "") -> None:
        """Print a text, unless it is empty."""
        if text:
            self.line(f"\n{fill(text, self._console.width, break_on_hyphens=False)}", style)

    def line(self, text: str, style: str = "") -> None:
        """Print a text unbroken, as a path must be."""
        self._console.print(text, style=style, soft_wrap=True)

    def notes(self, results: Results | SweepResults, first: Sequence[str]) -> None:
        """Print a run's notes, with its warnings last, where they are seen."""
        notes = sorted_notes(results.info)
        self.line("")
        for note in (*first, *_flagged_notes(results), *notes.others):
            self._note(f"Note: {note}")
        if notes.routine:
            self._note("Routine notes on the data and the method are in run.json.", "dim")
        for warning in notes.warnings:
            self.line("")
            self._note(str(warning), "bold red")

    def _note(self, text: str, style: str = "") -> None:
        """Wrap a note on a screen. In a file it keeps to one line, so that a search finds it."""
        if self._console.is_terminal:
            text = fill(text, self._console.width, subsequent_indent="  ", break_on_hyphens=False)
        self.line(text, style)


def new_table(*headings: str) -> Table:
    """Return a table with no rules."""
    table = Table(box=None, pad_edge=False, padding=(0, 0, 0, 2), header_style="bold")
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    return table


def key_figures_table(view: PlaceView, groups: Iterable[tuple[str, Sequence[KeyFigure]]]) -> Table:
    """Return a place's key figures, in groups that may have a title."""
    run = view.run
    table = new_table(
        f"{view.name}, {view.who}",
        "Mean" if run.draws else "Point estimate",
        "95% interval" * run.has_intervals,
    )
    table.columns[1].justify, table.columns[1].no_wrap = "right", True
    table.columns[2].style, table.columns[2].max_width = "dim", _WIDEST_INTERVAL
    for title, group in groups:
        if title:
            table.add_row()
            table.add_row(Text(title, style="bold"))
        for key_figure in group:
            table.add_row(f"  {key_figure.label}", key_figure.text, key_figure.interval)
    return table


def _flagged_notes(results: Results | SweepResults) -> list[str]:
    """Return notes on the locations whose inputs are not all their own."""
    places = with_borrowed(results.locations, results.info)
    flagged = places[places["estimated"] != ""]
    if len(flagged) > _MOST_FLAGGED:
        return [
            f"{len(flagged)} locations have estimated or borrowed inputs: see locations.csv, and "
            "'stood_in' in run.json."
        ]
    return [
        f"For {row.location_name}, these inputs are estimated or borrowed: {row.estimated}."
        for row in flagged.itertuples()
    ]


def print_headline(results: Results, folder: Path) -> None:
    printer, run = Printer(), results._run_view
    places = list(dict.fromkeys([*run.outermost, *run.groups]))
    views = [PlaceView(run, place) for place in places[:_MOST_PLACES]]
    for view in views:
        _print_place(printer, view)
        _print_budgets(printer, view, by_year=len(views) * len(run.scenarios) <= _MOST_BY_YEAR)
    if len(places) > _MOST_PLACES:
        printer.paragraph(f"The other {len(places) - _MOST_PLACES} locations are in headline.csv.")
    if comparison := published.beside_the_paper(run):
        _print_beside_the_paper(printer, comparison)
    printer.paragraph(published.near_misses(run))
    if too_early := next(filter(None, map(horizon.too_early, views)), ""):
        printer.paragraph(f"{too_early} {horizon.how_to_run_on()}", "bold")
    printer.paragraph(key_figures.footnote(run), "dim")
    printer.paragraph(caveats.provenance(run), "dim")
    printer.notes(results, run.interval_limits)
    printer.line(f"\nResults are in {folder}")
    if (folder / "brief.html").exists():
        printer.line("Open brief.html for one page, and report.html or headline.csv for the rest.")
    else:
        printer.line("Open headline.csv for the other main figures.")


def _print_place(printer: Printer, view: PlaceView) -> None:
    groups = [
        ("", short_list.today(view)),
        ("With no new policy", [key_figures.smoking_in_the_end(view, REFERENCE)]),
        *((scenario, short_list.gains(view, scenario)) for scenario in view.run.scenarios),
    ]
    printer.table(key_figures_table(view, groups))
    printer.paragraph(key_figures.latest_survey(view))
    printer.paragraph(other_risks(view))
    if laws := with_own_exposure(view):
        printer.paragraph(secondhand_line(view, laws))
    for each in fifths(view):
        printer.paragraph((words := each.sentence()) and f"{each.scenario}: {words}")
    if sensitivity.has_bars(view):
        printer.table(_sensitivity_table(view))


def _sensitivity_table(view: PlaceView) -> Table:
    table = new_table("What moves the result", f"Years of life saved by {view.run.last_year}")
    for scenario in view.run.scenarios:
        point = numbers.minus(numbers.count(sensitivity.point_estimate(view, scenario)))
        table.add_row(Text(scenario, style="bold"), f"{point} (point estimate)")
        for row in sensitivity.bars(view, scenario).itertuples():
            table.add_row(f"  {row.input}", row.text)
    return table


def _print_beside_the_paper(printer: Printer, comparison: published.Comparison) -> None:
    table = new_table(f"Beside the paper: the world in {published.YEAR}", "This run", "The paper")
    table.columns[1].justify = table.columns[2].justify = "right"
    for heading, rows in comparison.groups.items():
        table.add_row(Text(heading, style="bold"))
        for row in rows:
            table.add_row(f"  {row.label}", row.ours, row.published or "not given")
    printer.table(table)
    printer.paragraph(comparison.explanation)
    if comparison.command:
        printer.line(f"  {comparison.command}", "bold")


def _print_budgets(printer: Printer, view: PlaceView, by_year: bool) -> None:
    for own in budget.budgets(view):
        change, level, _ = budget.HEADINGS.values()
        table = new_table("Year", change, "95% interval" * view.run.has_intervals, level)
        table.columns[1].justify = table.columns[3].justify = "right"
        for years, (gain, excise, _) in list(own.rows.items())[0 if by_year else -1 :]:
            table.add_row(years, gain.text, gain.interval, excise.text)
        printer.paragraph(f"{own.scenario}: the budget, {budget.unit(view)}", "bold")
        printer.table(table)
        printer.paragraph(own.risk)


def print_profile(profile: Profile, folder: Path) -> None:
    printer, findings = Printer(), profile._findings
    view, run = findings.view, findings.view.run
    printer.table(key_figures_table(view, [("", findings.today)]))
    printer.paragraph(key_figures.latest_survey(view))
    printer.paragraph(other_risks(view))
    if findings.facts:
        facts = new_table("Price, tax and policy", "", "")
        for fact in findings.facts:
            basis = "from similar places" if fact.stood_in else fact.basis
            facts.add_row(f"  {fact.title}", fact.text, basis)
        printer.table(facts)
    printer.paragraph(findings.verdict(), "bold")
    if findings.ranked:
        printer.table(_ranking(findings))
    printer.paragraph(secondhand_line(view, findings.ranked[-1:]))
    printer.paragraph(" ".join(findings.remarks()))
    printer.paragraph(key_figures.footnote(run), "dim")
    printer.paragraph(caveats.provenance(run), "dim")
    printer.notes(profile.results, run.interval_limits)
    printer.line(f"\nOpen {folder / PAGE} for the one-page brief.")


def _ranking(findings: Findings) -> Table:
    view, last = findings.view, findings.view.run.last_year
    table = new_table(
        f"By {last}",
        "Years of\nlife saved",
        "95% interval" * view.run.has_intervals,
        "Smoking deaths\navoided",
    )
    table.columns[1].justify = table.columns[3].justify = "right"
    for scenario in findings.ranked:
        years, deaths = (r for r in key_figures.gains(view, scenario) if r.measure in _RANKED)
        cells = (f"{r.text} {r.verb}" if r.is_harm else r.text for r in (years, deaths))
        table.add_row(f"  {scenario}", next(cells), years.interval, next(cells))
    return table

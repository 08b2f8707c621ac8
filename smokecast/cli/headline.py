"""What a run prints: where a place stands, the headline gains, its notes, and its files."""

from pathlib import Path

from smokecast.api.results import Results
from smokecast.cli.printing import Printer, flagged_notes, readings_table
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import doubts, readings
from smokecast.report.view import View

_MOST_PLACES = 8
#: With more places and scenarios than this, each gets only a few measures.
_MOST_IN_FULL = 3
_FEW = "cumulative_ylls_averted", "cumulative_attributable_deaths_averted", "life_expectancy_gain"


def print_headline(results: Results, folder: Path) -> None:
    printer, atlas = Printer(), results._atlas
    places = list(dict.fromkeys([*atlas.outermost, *atlas.groups]))
    in_full = len(places) * len(atlas.scenarios) <= _MOST_IN_FULL
    for place in places[:_MOST_PLACES]:
        _print_place(printer, View(atlas, place), in_full)
    if len(places) > _MOST_PLACES:
        printer.paragraph(f"The other {len(places) - _MOST_PLACES} locations are in headline.csv.")
    if in_full:
        printer.paragraph(readings.footnote(atlas), "dim")
    printer.paragraph(doubts.provenance(atlas), "dim")
    printer.notes(results.info, [*atlas.caveats, *flagged_notes(results.locations)])
    report = "report.html for the brief, or " * (folder / "report.html").exists()
    printer.line(f"\nResults are in {folder}\nOpen {report}headline.csv for the main figures.")


def _print_place(printer: Printer, view: View, in_full: bool) -> None:
    today = [reading for reading in readings.today(view) if in_full or not reading.rougher]
    groups = [("", today), ("With no new policy", [readings.smoking_in_the_end(view, REFERENCE)])]
    for scenario in view.atlas.scenarios:
        gains = [r for r in readings.gains(view, scenario) if in_full or r.measure in _FEW]
        groups.append((scenario, [readings.smoking_in_the_end(view, scenario), *gains]))
    printer.table(readings_table(view, groups))
    printer.paragraph(readings.latest_survey(view))

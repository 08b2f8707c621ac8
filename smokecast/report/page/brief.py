"""The pages that stand alone on one printed sheet: a place's brief, and its profile."""

from textwrap import shorten
from typing import NamedTuple

from smokecast.report import caveats, key_figures, sentences
from smokecast.report.caveats import Caveat
from smokecast.report.key_figures import KeyFigure
from smokecast.report.page import markup
from smokecast.report.place_view import PlaceView
from smokecast.report.profile import Findings
from smokecast.report.sentences import Sentence

_MOST_SCENARIOS = 4
_MOST_WARNINGS, _LONGEST_CAVEAT = 2, 240
#: Scenarios are compared in fewer measures than one alone is given in.
_NOT_COMPARED = "life_expectancy_gain", "cumulative_output_gained", "cost_per_daly_averted"
#: With more letters in its title and caveats, or more key figures, a page is set in smaller type.
_ROOMY_LETTERS, _ROOMY_ROWS = 450, 8


class SideBySide(NamedTuple):
    """Scenarios side by side."""

    #: A key figure from each column, for its heading and meaning.
    columns: list[KeyFigure]
    #: By scenario: a key figure for each column, or None.
    rows: dict[str, list[KeyFigure | None]]


class Brief(NamedTuple):
    """What the page shows."""

    view: PlaceView
    title: str
    today: list[KeyFigure]
    survey: str
    opening: list[Sentence]
    #: The main key figures of a run's only scenario, or else its strongest ones side by side.
    gains: list[KeyFigure] | SideBySide
    caveats: list[Caveat]
    provenance: str

    @property
    def is_full(self) -> bool:
        """Whether it needs smaller type."""
        letters = len(self.title) + sum(len(caveat.text) for caveat in self.caveats)
        is_long = isinstance(self.gains, list) and len(self.gains) > _ROOMY_ROWS
        return letters > _ROOMY_LETTERS or is_long or len(self.view.gains) > 2


def brief(view: PlaceView, title: str) -> Brief:
    """Return a place's page."""
    first, *others = strongest = view.strongest(_MOST_SCENARIOS)
    return Brief(
        view,
        title,
        key_figures.today(view),
        key_figures.latest_survey(view),
        sentences.opening(view),
        _compare(view, strongest) if others else _main(view, first),
        _fitting(caveats.main_caveats(view)),
        caveats.provenance(view.run, view.place),
    )


def _compare(view: PlaceView, scenarios: list[str], without: str = "") -> SideBySide:
    """Return scenarios side by side. Of a measure that has several years, the last is kept."""
    left_out = *_NOT_COMPARED, without
    found = {
        scenario: {r.measure: r for r in _main(view, scenario) if r.measure not in left_out}
        for scenario in scenarios
    }
    columns: dict[str, KeyFigure] = {}
    for figure in (figure for own in found.values() for figure in own.values()):
        # A column is headed as a harm only if it holds nothing else.
        if figure.measure not in columns or not figure.is_harm:
            columns[figure.measure] = figure
    rows = {scenario: [own.get(name) for name in columns] for scenario, own in found.items()}
    return SideBySide(list(columns.values()), rows)


def _fitting(found: list[Caveat]) -> list[Caveat]:
    """Return the caveats that a page has room for. The run's notes are whole."""
    warnings = [caveat for caveat in found if caveat.is_warning]
    if len(warnings) > _MOST_WARNINGS:
        rest = f"This run has {len(warnings) - 1} more warnings: see its notes."
        warnings = [warnings[0], Caveat("Warning", rest, is_warning=True)]
    return [
        caveat._replace(
            text=shorten(caveat.text, _LONGEST_CAVEAT, placeholder=" … (see the notes)")
        )
        for caveat in (*warnings, *(caveat for caveat in found if not caveat.is_warning))
    ]


def _main(view: PlaceView, scenario: str) -> list[KeyFigure]:
    return [figure for figure in key_figures.gains(view, scenario) if figure.is_main]


def profile_page(findings: Findings) -> str:
    """Return profile.html, which needs no figure to be drawn."""
    view = findings.view
    largest = max(1e-9, *view.gains.values())
    return markup.render(
        "profile.html",
        title="The world" if view.name == "Global" else view.name,
        view=view,
        findings=findings,
        survey=key_figures.latest_survey(view),
        gains=_compare(view, findings.ranked, without="tax_revenue_change"),
        bars={scenario: max(gain, 0) / largest for scenario, gain in view.gains.items()},
        footnote=key_figures.footnote(view.run),
        caveats=_fitting(caveats.main_caveats(view)),
        provenance=caveats.provenance(view.run, view.place),
    )

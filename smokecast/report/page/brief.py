"""brief.html: what is proposed, what it would change and how sure that is, on one printed sheet."""

from collections.abc import Sequence
from typing import Any

from smokecast.report import budget, caveats, horizon, short_list
from smokecast.report.brief import cautions, proposals, results
from smokecast.report.by_income import fifths
from smokecast.report.figures import changes
from smokecast.report.figures.frame import scenario_key
from smokecast.report.language import Language
from smokecast.report.page import markup
from smokecast.report.place_view import PlaceView

_MOST_OPTIONS = 3


def brief_page(views: Sequence[PlaceView], language: Language) -> str:
    """Return the file. A run of unrelated places has a sheet for each of `views`."""
    return markup.page([sheet(view, language) for view in views])


def sheet(view: PlaceView, language: Language) -> markup.Sheet:
    """Return one place's brief, which report.html opens with too."""
    run, say = view.run, language.say
    scenarios = _options(view)
    rows = [results.row(view, name, scenarios, language) for name in short_list.measures(view)]
    too_early = horizon.too_early(view, language)
    letters = [changes.letter(view, scenario) for scenario in scenarios]
    content: dict[str, Any] = {
        "kicker": say("Policy brief: a forecast to {year}", year=run.last_year),
        "today": results.today(view, [f.measure for f in short_list.today(view)], language),
        "proposals": [proposals.proposal(view, scenario, language) for scenario in scenarios],
        "too_early": too_early,
        "rows": rows,
        "differences": [
            say("{option} compared with {first}", option=letter, first=letters[0])
            for letter in letters[1 : 1 + len(rows[0].differences)]
        ],
        "remarks": _remarks(view, scenarios, language),
        "small_print": results.small_print(view, rows, language),
        "caveats": cautions.cautions(view, language),
        "footer": [
            *([horizon.how_to_run_on(language)] if too_early else []),
            *_on_other_places(view, language),
            *caveats.credit(view, language),
        ],
    }
    keys = [scenario_key(run, scenario) for scenario in scenarios]
    return markup.sheet(
        "brief.html",
        proposals.question(view, language),
        view,
        language,
        content,
        room=_room(content["proposals"]),
        options=list(zip(letters, keys, strict=True)),
        charts=changes.charts(view, scenarios, language),
    )


def _room(proposed: Sequence[Sequence[str]]) -> int:
    """Return the letters that fit. A third option's table wraps, and each policy starts a line."""
    return (1950 if len(proposed) < _MOST_OPTIONS else 1450) - 70 * sum(map(len, proposed))


def _options(view: PlaceView) -> list[str]:
    """Return the first scenario, which the others are compared with, and the strongest of those."""
    first = view.run.scenarios[0]
    shown = view.strongest(_MOST_OPTIONS)
    return shown if first in shown else [first, *view.strongest(_MOST_OPTIONS - 1)]


def _remarks(view: PlaceView, scenarios: Sequence[str], language: Language) -> list[str]:
    """Return the sentences that follow the table."""
    said = _on_loss(view, scenarios, language)
    for each in fifths(view, scenarios)[:1]:
        letter = f"{changes.letter(view, each.scenario)}. " * (len(scenarios) > 1)
        said += [letter + words for words in [each.sentence(language)] if words]
    parts = [part for scenario in scenarios for part in view.parts(scenario)]
    if not any("cost" in part or "cost_per_head" in part for part in parts):
        said.append(language.say("The cost of carrying out the policy is not estimated."))
    if more := len(view.run.scenarios) - len(scenarios):
        said.append(
            language.plural(
                "{count} more option is in the full report.",
                "{count} more options are in the full report.",
                more,
            )
        )
    return said


def _on_loss(view: PlaceView, scenarios: Sequence[str], language: Language) -> list[str]:
    """Return the chance that each option with a budget loses revenue, if there were draws."""
    chances = []
    for scenario in filter(view.budgets.__contains__, scenarios):
        if chance := budget.in_words(
            view.budgets[scenario].chance_of_loss, view.run.draws, language
        ):
            letter = changes.letter(view, scenario)
            named = language.say("{chance} for {option}", chance=chance, option=letter)
            chances.append(named if len(scenarios) > 1 else chance)
    if not chances or not view.run.has_intervals:
        return []
    listed = language.listed(chances)
    return [
        language.say("The chance of less excise in the budget period: {chances}.", chances=listed)
    ]


def _on_other_places(view: PlaceView, language: Language) -> list[str]:
    if view.place not in view.run.outermost or len(view.run.outermost) == 1:
        return []
    return [
        language.plural(
            "The full report covers {count} more place.",
            "The full report covers {count} more places.",
            len(view.run.outermost) - 1,
        )
    ]

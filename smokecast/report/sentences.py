"""A forecast in plain sentences. A harm is worded as a harm, and never as a negative gain."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from smokecast.domain.places.countries import with_article
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import numbers
from smokecast.report.place_view import PlaceView
from smokecast.support.arrays import Floats


class Words(NamedTuple):
    """A run of text, which the page may set in bold."""

    text: str
    strong: bool = False


Sentence = list[Words]


class _Change(NamedTuple):
    """How a measure's gains and losses are worded."""

    measure: str
    show: Callable[[float], str]
    gain: str
    loss: str
    nothing: str
    #: For the bounds of an interval that holds zero.
    bounds: tuple[str, str]


_YLLS = _Change(
    "cumulative_ylls_averted",
    numbers.count,
    "save {} years of life",
    "cost {} years of life",
    "make next to no difference to years of life",
    ("saved", "lost"),
)
_DEATHS = _Change(
    "cumulative_deaths_averted",
    numbers.count,
    "{} fewer deaths",
    "{} more deaths",
    "next to no change in deaths",
    ("fewer", "more"),
)
_LIFE = _Change(
    "life_expectancy_gain",
    numbers.years,
    "{} years longer",
    "{} years shorter",
    "all but unchanged",
    ("longer", "shorter"),
)


def lead(views: Sequence[PlaceView]) -> list[Sentence]:
    """Return the few sentences that open a report. They never leave out the largest loss."""
    if len(views) > 1:
        told = [(view, scenario) for view in views for scenario in _extremes(view)]
        told += _worst_elsewhere(views)
        return [_gain(*subject, first=not rank) for rank, subject in enumerate(told)]
    view = views[0]
    best, *others = view.gains
    if not view.gains[best] and others:  # only harms are left to tell of
        best, others = others[-1], [best]
    sentences = [_gain(view, best), _life(view, best)]
    if others:
        end = "At the other end" if len(others) > 1 else "By comparison"
        return [*sentences, [Words(f"{end}, {others[-1]} would "), *_ylls(view, others[-1])]]
    return [*sentences, _prevalence(view, best)]


def opening(view: PlaceView) -> list[Sentence]:
    """Return the sentences of a place's brief, whose table gives the other measures."""
    best = view.strongest(1)[0] if max(view.gains.values()) <= 0 else next(iter(view.gains))
    sentences = [_gain(view, best, deaths=False), _prevalence(view, best)]
    worst = next(reversed(view.gains))
    if worst != best and view.gains[worst] < 0:
        return [sentences[0], [Words(f"By comparison, {cut(worst)} would "), *_ylls(view, worst)]]
    return sentences


def loss_elsewhere(views: Sequence[PlaceView]) -> list[Sentence]:
    """Return a sentence on the largest loss outside the first place, if there is one."""
    return [_gain(*found, first=False, deaths=False) for found in _worst_elsewhere(views[:1])]


def _extremes(view: PlaceView) -> list[str]:
    """Return the scenarios with the largest gain and the largest loss, of those that have one."""
    best, worst = next(iter(view.gains)), next(reversed(view.gains))
    return [best] * int(view.gains[best] > 0) + [worst] * int(view.gains[worst] < 0) or [best]


def _worst_elsewhere(views: Sequence[PlaceView]) -> list[tuple[PlaceView, str]]:
    """Return the largest loss in the places that have no sentence of their own, if there is one."""
    run = views[0].run
    rest = [place for place in run.outermost if place not in [view.place for view in views]]
    losses = [
        (mean, place, scenario)
        for scenario in run.scenarios
        for place, mean in run.across(_YLLS.measure, scenario)["mean"][rest].items()
        if mean < 0
    ]
    return [(PlaceView(run, place), scenario) for _, place, scenario in sorted(losses)[:1]]


def cut(name: str, longest: int = 80) -> str:
    """Return a name short enough for a sentence. Names often differ only at their ends."""
    half = longest // 2
    return name if len(name) <= longest else f"{name[:half].rstrip()}…{name[-half:].lstrip()}"


def plain(sentence: Sentence) -> str:
    """Return a sentence without its emphasis."""
    return "".join(words.text for words in sentence)


def _ylls(view: PlaceView, scenario: str) -> Sentence:
    return [*_change(view, scenario, _YLLS), Words(".")]


def _gain(view: PlaceView, scenario: str, first: bool = True, deaths: bool = True) -> Sentence:
    run = view.run
    place = "worldwide" if view.name == "Global" else f"in {with_article(view.name)}"
    if view.sex != "both":
        place = f"among {view.who} {place}"
    rank = ""
    if len(view.gains) > 1 and 0 != view.gains[scenario] > sorted(view.gains.values())[-2]:
        best = "the largest gain" if view.gains[scenario] > 0 else "the least harm"
        rank = f", {best} of the {len(view.gains)} scenarios"
    against = "Compared with no new policy, " if first else ""
    return [
        Words(f"{against}{cut(scenario)} would "),
        *_change(view, scenario, _YLLS, f" {place} by {run.last_year}", name_interval=first),
        Words(rank),
        *([Words(", with "), *_change(view, scenario, _DEATHS)] if deaths else []),
        Words("."),
    ]


def _life(view: PlaceView, scenario: str) -> Sentence:
    start = f"Life expectancy at birth in {view.run.last_year} would be "
    return [Words(start), *_change(view, scenario, _LIFE), Words(".")]


def _prevalence(view: PlaceView, scenario: str) -> Sentence:
    measure = view.run.prevalence
    own, reference = (view.last(measure, each) for each in (scenario, REFERENCE))
    today = numbers.percent(view.yearly(measure, REFERENCE)[view.today - view.years[0], 0])
    return [
        Words(f"Smoking prevalence, {today} in {view.today}, would be "),
        Words(f"{numbers.percent(own[0])} in {view.run.last_year}", strong=True),
        Words(f"{_percent_interval(own)}, against {numbers.percent(reference[0])}"),
        Words(f"{_percent_interval(reference)} with no new policy."),
    ]


def _percent_interval(values: Floats) -> str:
    _, lower, upper = map(numbers.percent, values)
    return "" if lower == upper else f" ({lower} to {upper})"


def _change(
    view: PlaceView, scenario: str, change: _Change, where: str = "", name_interval: bool = False
) -> Sentence:
    mean, lower, upper = view.last(change.measure, scenario)
    show, zero = change.show, change.show(0)
    phrase = (change.gain if mean > 0 else change.loss).format(show(abs(mean)))
    if show(abs(mean)) == zero:
        phrase = change.nothing
    low, high = show(abs(lower)), show(abs(upper))
    if lower == upper or low == high == zero:
        return [Words(phrase, strong=True), Words(where)]
    gain, loss = change.bounds
    if lower < 0 < upper:
        interval = f"from {low} {loss} to {high} {gain}"
    else:
        interval = f"{high} to {low}" if lower < 0 else f"{low} to {high}"
        # A skewed mean can lie outside its bounds, and on the other side of zero.
        if phrase == change.nothing or (mean < 0) != (lower < 0):
            interval += f" {loss if lower < 0 else gain}"
    name = "95% uncertainty interval " if name_interval else ""
    return [Words(phrase, strong=True), Words(f"{where} ({name}{interval})")]

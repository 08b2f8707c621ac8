"""What a reader must know before quoting a place's results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import horizon, numbers
from smokecast.report.language import ENGLISH, Language, marked
from smokecast.report.other_risks import other_risks
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView
from smokecast.support.notes import Note, sorted_notes

_JUDGED = {
    "low_nicotine": marked("The effect of low-nicotine cigarettes is expert judgement."),
    "fewer_outlets": marked("The effect of fewer outlets is expert judgement."),
}
_RISKS = {
    "default": marked(
        "Long-running studies find smoking deadlier than is assumed here, so effects may be larger."
    ),
    "cohort_studies": marked(
        "These risks of smoking are those of American cohort studies, which are higher than the "
        "usual estimates and may not hold elsewhere."
    ),
}


class Caveat(NamedTuple):
    """A reason for caution."""

    title: str
    text: str
    #: Whether it is a sign that the numbers are wrong, and not only uncertain.
    is_warning: bool = False


def main_caveats(view: PlaceView) -> list[Caveat]:
    """Return the main caveats for an analyst, most pressing first."""
    notes = sorted_notes(view.run.forecast.info)
    warnings = [Caveat("Warning", capitalised(n.text), is_warning=True) for n in notes.warnings]
    parts = {
        "Too early": [horizon.too_early(view)],
        "This run": _on_draws(view.run),
        "No gain": _on_no_gain(view, notes.others),
        "More smoking": _on_more_smoking(view, notes.others),
    }
    return warnings + _titled(parts) + standing_caveats(view, notes.others, ENGLISH)


def standing_caveats(view: PlaceView, notes: Sequence[Note], language: Language) -> list[Caveat]:
    """Return the caveats that every reader is given."""
    parts = {
        language.say("The policy"): map(language.say, _on_policies(view.run, notes)),
        language.say("The trend"): _on_trend(view, language),
        language.say("The risks"): _on_risks(view, language),
        language.say("The data"): _on_inputs(view, language),
    }
    return _titled(parts)


def _titled(parts: Mapping[str, Iterable[str]]) -> list[Caveat]:
    texts = {title: " ".join(sentences) for title, sentences in parts.items()}
    return [Caveat(title, text) for title, text in texts.items() if text]


def provenance(run: RunView, place: str | None = None, language: Language = ENGLISH) -> str:
    """Return the data and risks that were used, and how recent a place's evidence is."""
    info, say = run.forecast.info, language.say
    name, edition = info["dataset"]["name"], info["dataset"].get("edition")
    if edition and name.startswith(f"Built-in {edition}"):
        name = say("{edition} (smokecast's own fit)", edition=edition)
    elif edition:
        name = say("{name}, on {edition}", name=name, edition=edition)
    words = say("Data: {data}. Risks: {risks}.", data=name, risks=info.get("risks", "default"))
    if years := sorted(set(latest_evidence(run, place).values())):
        span = say("{first} to {last}, by location", first=years[0], last=years[-1])
        words += " " + say(
            "Latest evidence on smoking: {when}.", when=span if years[1:] else years[0]
        )
    return words


def credit(view: PlaceView, language: Language) -> list[str]:
    """Return the footer of a page that stands alone."""
    made_by = language.say(
        "These are a model’s projections, made with smokecast {version}, and are not results of "
        "the Global Burden of Disease Study.",
        version=view.run.forecast.info["versions"]["smokecast"],
    )
    translated = language.say("Model-translated from English, and not checked by a translator.")
    return [
        made_by,
        provenance(view.run, view.place, language),
        *[translated] * (language is not ENGLISH),
    ]


def latest_evidence(run: RunView, place: str | None) -> dict[str, int]:
    """Return the year of the latest evidence on smoking, for each location that has one."""
    evidence = run.forecast.info["dataset"].get("latest_evidence", {})
    return {id_: evidence[id_] for id_ in run.countries(place) if id_ in evidence}


def capitalised(text: str) -> str:
    """Return a text as a sentence starts, unless it starts with a file's name."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].isalpha() else text


def _on_draws(run: RunView) -> list[str]:
    if run.draws:
        return run.interval_limits
    return ["It gives point estimates, with no uncertainty intervals."]


def _on_no_gain(view: PlaceView, notes: Sequence[Note]) -> list[str]:
    """Return the run's first note about a scenario that changes no deaths, which says why."""
    idle = {scenario for scenario, gain in view.gains.items() if abs(gain) < 0.5}
    return [note.text for note in notes if note.values.get("scenario") in idle][:1]


def _on_more_smoking(view: PlaceView, notes: Sequence[Note]) -> list[str]:
    """Return the run's first note about a target that falls behind the reference in this place."""
    share = {s: view.last(view.run.prevalence, s)[0] for s in (REFERENCE, *view.run.scenarios)}
    behind = {scenario for scenario in share if share[scenario] > share[REFERENCE]}
    on_targets = (note for note in notes if note.code == "more-smoking")
    return [note.text for note in on_targets if note.values["scenario"] in behind][:1]


def _on_policies(run: RunView, notes: Sequence[Note]) -> Iterator[str]:
    scenarios = run.forecast.info["scenarios"]
    policies = [policy for scenario in scenarios for policy in scenario.get("policies", ())]
    types = {policy["type"] for policy in policies}
    if run.has_target:
        yield marked("A target ends all uptake, and does not say how to get there.")
    if types - set(_JUDGED):
        yield marked("Effects are assumed or measured elsewhere, and may not hold here.")
    if any(policy.get("compliance") == 1 for policy in policies):
        yield marked("Full compliance is an upper bound.")
    yield from (words for name, words in _JUDGED.items() if name in types)
    if any(note.code == "uncosted-policies-free" for note in notes):
        yield marked(
            "Policies with no stated cost count as free, which lowers the cost per healthy year."
        )


def _on_trend(view: PlaceView, language: Language) -> Iterator[str]:
    yield language.say("The future with no new policy is itself a forecast.")
    shares = view.last(view.run.prevalence, REFERENCE).tolist()
    _, low, high = map(language.percent, numbers.supported(shares, 3, 1e-3))
    if low != high:
        yield language.say(
            "By {year}, anywhere from {low} to {high} of adults could be smoking.",
            year=view.run.last_year,
            low=low,
            high=high,
        )


def _on_risks(view: PlaceView, language: Language) -> list[str]:
    """A dataset that stands alone may have curves of its own, of which nothing is known here."""
    if in_figures := other_risks(view, language):
        return [in_figures]
    info = view.run.forecast.info
    risks = info.get("risks", "default")
    is_known = info["dataset"].get("edition") or risks != "default"
    return [language.say(_RISKS[risks])] if is_known else []


def _on_inputs(view: PlaceView, language: Language) -> Iterator[str]:
    inputs = list(map(view.run.places["estimated"].to_dict().get, view.countries))
    if len(inputs) > 1 and (some := sum(map(bool, inputs))):
        yield language.plural(
            "Some inputs are estimated or borrowed in {some} of the {count} location.",
            "Some inputs are estimated or borrowed in {some} of the {count} locations.",
            len(inputs),
            some=some,
        )
    elif inputs[0]:
        names = "; ".join(map(language.term, inputs[0].split("; ")))
        yield language.say("These inputs are estimated or borrowed: {inputs}.", inputs=names)

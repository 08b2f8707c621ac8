"""What a reader must know before quoting a place's results."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import key_figures
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView
from smokecast.support.notes import Note, some, sorted_notes

_JUDGED = {"low_nicotine": "low-nicotine cigarettes", "fewer_outlets": "fewer outlets"}
_STOOD_IN = {"price": "price", "tax": "tax", "packs": "sales", "economy": "the economy"}
_RISKS = {
    "default": "Long cohort studies find smoking deadlier than the built-in risks, so effects may "
    "be larger.",
    "cohort_studies": "These risks of smoking are those of American cohort studies, which are "
    "higher than GBD’s and may not hold elsewhere.",
}


class Caveat(NamedTuple):
    """A reason for caution."""

    title: str
    text: str
    #: Whether it is a sign that the numbers are wrong, and not only uncertain.
    is_warning: bool = False


def main_caveats(view: PlaceView) -> list[Caveat]:
    """Return the main caveats, most pressing first."""
    info = view.run.forecast.info
    notes = sorted_notes(info)
    caveats = [
        Caveat("Warning", capitalised(note.text), is_warning=True) for note in notes.warnings
    ]
    parts = {
        "This run": _on_draws(view.run),
        "No gain": _on_no_gain(view, notes.others),
        "More smoking": _on_more_smoking(view, notes.others),
        "The policy": _on_policies(view.run, notes.others),
        "The trend": _on_trend(view),
        "The risks": _on_risks(info),
        "The data": _on_inputs(view),
    }
    texts = {title: " ".join(sentences) for title, sentences in parts.items()}
    return caveats + [Caveat(title, text) for title, text in texts.items() if text]


def provenance(run: RunView, place: str | None = None) -> str:
    """Return the data and risks that were used, and how recent a place's evidence is."""
    info = run.forecast.info
    name, edition = info["dataset"]["name"], info["dataset"].get("edition")
    if edition:
        is_built_in = name.startswith(f"Built-in {edition}")
        name = f"{edition} (smokecast's own fit)" if is_built_in else f"{name}, on {edition}"
    words = f"Data: {name}. Risks: {info.get('risks', 'default')}."
    if years := sorted(set(latest_evidence(run, place).values())):
        span = f"{years[0]}" if len(years) == 1 else f"{years[0]} to {years[-1]}, by location"
        words += f" Latest evidence on smoking: {span}."
    return words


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
        yield "A target ends all uptake, and does not say how to get there."
    if types - set(_JUDGED):
        yield "Effects are assumed or measured elsewhere, and may not hold here."
    if any(policy.get("compliance") == 1 for policy in policies):
        yield "Full compliance is an upper bound."
    if judged := [words for name, words in _JUDGED.items() if name in types]:
        yield f"The effects of {some(judged)} are expert judgement."
    if any(note.code == "uncosted-policies-free" for note in notes):
        yield "Policies with no stated cost count as free, which lowers the cost per healthy year."


def _on_trend(view: PlaceView) -> Iterator[str]:
    end = key_figures.smoking_in_the_end(view, REFERENCE)
    yield "The future with no new policy is itself a forecast."
    if end.interval:
        yield f"By {view.run.last_year} smoking could be anywhere from {end.interval}."


def _on_risks(info: dict[str, Any]) -> list[str]:
    """A dataset that stands alone may have curves of its own, of which nothing is known here."""
    risks = info.get("risks", "default")
    return [_RISKS[risks]] if info["dataset"].get("edition") or risks != "default" else []


def _on_inputs(view: PlaceView) -> Iterator[str]:
    inputs = [_borrowed(view.run, location) for location in view.run.countries(view.place)]
    if len(inputs) > 1 and (count := sum(map(bool, inputs))):
        yield f"Some inputs are estimated or borrowed in {count} of the {len(inputs)} locations."
    elif inputs[0]:
        yield f"These inputs are estimated or borrowed: {'; '.join(inputs[0])}."


def _borrowed(run: RunView, location: str) -> list[str]:
    """Return the inputs of a location that are not its own."""
    stood_in = run.forecast.info["dataset"].get("stood_in", {}).get(location, ())
    more = dict.fromkeys(_STOOD_IN.get(name, "measures in force") for name in stood_in)
    return [*filter(None, run.places.at[location, "estimated"].split("; ")), *more]

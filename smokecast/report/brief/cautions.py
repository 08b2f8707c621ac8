"""A run's notes as a minister needs them: what may be wrong, and nothing about software."""

from collections.abc import Iterator

from smokecast.domain import plausibility
from smokecast.report.caveats import Caveat, capitalised, standing_caveats
from smokecast.report.language import Language, marked
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView
from smokecast.support.notes import READER, WARNING, Note, sorted_notes

#: By a note's code. A sentence may use the note's values, if they are numbers or users' names.
_WORDINGS = {
    "population-far": marked("The population that was supplied is far from the usual estimate."),
    "no-former-smokers": marked(
        "The data have no former smokers, so the gains may be more than twice as large."
    ),
    "survey-of-few-ages": marked(
        "The survey that was supplied covers few ages, so smoking at other ages is a guess."
    ),
    "survey-far": marked("The survey that was supplied is far from other evidence on smoking."),
    "price-far": marked("The price that was supplied is far from our estimate, and may be wrong."),
    "sales-far": marked(
        "The sales that were supplied are far from our estimate, and may be wrong."
    ),
    "nothing-changed": marked("A policy could not be applied everywhere, so its gain is missing."),
    "credited-twice": marked(
        "A proposed measure is largely in force already, so its gain is overstated."
    ),
    "price-tripled": marked(
        "The price more than triples. The evidence is from smaller rises, so the results are a "
        "guess, and revenue may be far too high."
    ),
    "nothing-for-sellers": marked(
        "Makers and sellers would be left with nothing of the price, which cannot last."
    ),
    "carried-in-dollars": marked(
        "The exchange rate that was supplied may distort prices and costs, as after a devaluation."
    ),
    "inflation-stood-in": marked(
        "Inflation here is not known, so the world’s usual rate stands in. Sums in the money of "
        "later years may be far out."
    ),
    "inflation-of-other-money": marked(
        "The inflation that was supplied may be another currency’s, which would overstate revenue."
    ),
    "law-lowers-price": marked(
        "The tax of {year} lowers the price. If it was meant as a rise, these results are wrong."
    ),
    "law-changes-nothing": marked(
        "The tax of {year} changes nothing, since the excise is taken to be as high without it."
    ),
    "start-is-past": marked(
        "A policy starts in a year that has passed, so some of these gains can no longer be had."
    ),
    "more-smoking": marked(
        "“{scenario}” leaves more smoking in {year} than no new policy. The gains ignore that."
    ),
    "gains-come-later": marked(
        "“{scenario}” cuts smoking, but saves lives only after {last_year}."
    ),
    "one-year-of-prevalence": marked("Smoking is known for one year only, so no trend is assumed."),
    "measures-without-figures": marked("Some measures are left out, for lack of figures."),
    "at-best-practice": marked("Some measures are at best practice already, and add nothing."),
    "price-through-excise": marked("Revenue assumes that the price is changed through the excise."),
    "no-price": marked("No price is known, so revenue is left out."),
    "much-untaxed": marked(
        "Half of smoking or more pays little tax, and a tax on cigarettes does not reach it."
    ),
    "sales-stood-in": marked(
        "Sales are estimated from similar countries, so revenue could be several times more or "
        "less."
    ),
}
_WORDINGS["cohort-too-young"] = _WORDINGS["gains-come-later"]
_WORDINGS["dollar-price-far"] = _WORDINGS["price-far"]
_FAR = marked(
    "A figure that was supplied is far from what is usual, so these results may be wrong. Ask the "
    "analyst before quoting them."
)
_WORDINGS = dict.fromkeys(plausibility.RULES, _FAR) | _WORDINGS
#: Warnings that cast no doubt on the numbers.
_ON_SOFTWARE = {"too-long-for-spreadsheet"}
_MOST_PLACES = 3


def cautions(view: PlaceView, language: Language) -> list[Caveat]:
    """Return the warnings, all of them, and then the caveats."""
    notes = sorted_notes(view.run.forecast.info)
    said = dict.fromkeys(_worded(view, n, language) for n in notes.warnings if n.audience is READER)
    warnings = [*said, *_for_analysts(notes.warnings, language)]
    found = [Caveat(language.say("Warning"), text, is_warning=True) for text in warnings]
    found.append(Caveat(language.say("The ranges"), _on_ranges(view.run, language)))
    found += standing_caveats(view, notes.others, language)
    known = (note for note in notes.others if note.code in _WORDINGS and _bears_on(view, note))
    if text := " ".join(dict.fromkeys(_worded(view, note, language) for note in known)):
        found.append(Caveat(language.say("Note"), text))
    return found


def _on_ranges(run: RunView, language: Language) -> str:
    if not run.has_intervals:
        return language.say("No ranges were worked out. That does not make the figures certain.")
    said = language.say("Small figures, and any shading, give the range that is 95% likely.")
    narrow = language.say("They are likely to be too narrow.")
    return f"{said} {narrow}" if run.interval_limits else said


def _for_analysts(warnings: list[Note], language: Language) -> Iterator[str]:
    """These name files and keys, but a reader must know that they exist."""
    if count := sum(n.audience is not READER and n.code not in _ON_SOFTWARE for n in warnings):
        yield language.plural(
            "The inputs drew {count} technical warning, so these figures may be wrong. Ask the "
            "analyst before quoting them.",
            "The inputs drew {count} technical warnings, so these figures may be wrong. Ask the "
            "analyst before quoting them.",
            count,
        )


def _worded(view: PlaceView, note: Note, language: Language) -> str:
    """Return a note in the reader's words, or else in the English that it was saved with."""
    try:
        text = language.say(_WORDINGS[note.code], **note.values)
    except KeyError:  # a code with no wording, or an older note that lacks its values
        return capitalised(note.text)
    places = _places(view, note)
    if note.level is not WARNING:
        places = [id_ for id_ in places if id_ in view.countries]
    if not places or places == view.countries:
        return text
    if len(places) > _MOST_PLACES:
        return language.plural(
            "In {count} place: {text}", "In {count} places: {text}", len(places), text=text
        )
    names = language.listed(language.place(id_, view.run.names[id_]) for id_ in places)
    return language.say("{places}: {text}", places=names, text=text)


def _bears_on(view: PlaceView, note: Note) -> bool:
    places = _places(view, note)
    return not places or not set(places).isdisjoint(view.countries)


def _places(view: PlaceView, note: Note) -> list[str]:
    """Return the ids of the locations that a note names."""
    named = note.values.get("here") or note.values.get("places") or note.values.get("place") or ()
    names = {
        str(name).removesuffix(" (male)").removesuffix(" (female)")
        for name in ([named] if isinstance(named, str) else named)
    }
    return [id_ for id_ in view.run.countries() if view.run.names[id_] in names]

"""Every message that a catalogue must translate.

    python -m tests.report.messages

brings the catalogues into line with the source: it adds new messages, empty, and drops old ones.
"""

import ast

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

from smokecast.datasets.load import load_dataset
from smokecast.domain.places.groups import groups
from smokecast.domain.status_quo import MEASURES
from smokecast.forecast import country_profile
from smokecast.report import run_view
from smokecast.report.language import CATALOGUES

#: The calls that take a message, and how many forms of it come first.
FORMS = {"say": 1, "marked": 1, "plural": 2}


def messages():
    """Return the sentences in the source, then the names that come from the built-in world."""
    found = [each for path in sorted(CATALOGUES.parent.rglob("*.py")) for each in sentences(path)]
    return list(dict.fromkeys([*found, *terms()]))


def sentences(path):
    calls = (n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Call))
    for call in sorted(calls, key=lambda call: call.lineno):
        forms = call.args[: FORMS.get(ast.unparse(call.func).rpartition(".")[2], 0)]
        if forms and all(isinstance(form, ast.Constant) for form in forms):
            yield tuple(form.value for form in forms) if forms[1:] else forms[0].value


def terms():
    world, places = load_dataset(None), ["IDN", "TUV"]
    yield from (name for name in world.aggregates if name != "Global")
    yield from (group.name for group in groups())
    yield from MEASURES.values()
    yield from (fact.title for fact in country_profile.facts(world, places[0]))
    yield from (s.name for s in country_profile.remaining_scenarios(world, places, 2027).values())
    yield from sorted({s.definition for own in world.surveys.values() for s in own})
    yield from sorted({name for place in world.locations.values() for name in place.estimated})
    yield from (*run_view.STOOD_IN.values(), run_view.MEASURES_STOOD_IN)


def catalogue(path):
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def update(path):
    template, own = Catalog(), catalogue(path)
    for message in messages():
        template.add(message)
    own.update(template, no_fuzzy_matching=True, update_creation_date=False)
    for message in own:
        message.flags.discard("python-format")  # a per cent sign is no placeholder
    with path.open("wb") as file:
        write_po(file, own, width=100, no_location=True, ignore_obsolete=True)


if __name__ == "__main__":
    for each in sorted(CATALOGUES.glob("*.po")):
        update(each)

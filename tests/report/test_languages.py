"""The catalogues are whole, and numbers and names follow each language's own rules."""

from string import Formatter

import pytest

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.domain.money import Currency
from smokecast.domain.places.countries import country_code
from smokecast.report.language import CATALOGUES, ENGLISH, find_language, languages
from tests.report.messages import catalogue, messages


def placeholders(text):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None}


def faults(own, wanted):
    """Return the messages that are missing, have other placeholders, or are no longer used."""
    found = {message.id: message for message in own if message.id}
    listed = [f"unused: {message}" for message in found if message not in wanted]
    for english in wanted:
        message = found.get(english)
        forms = message and (message.string if message.pluralizable else [message.string])
        expected = placeholders(english if isinstance(english, str) else english[1])
        if not forms or not all(forms) or message.fuzzy:
            listed.append(f"missing: {english}")
        elif any(placeholders(form) != expected for form in forms):
            listed.append(f"placeholders: {english}")
    return listed


@pytest.fixture(scope="module")
def wanted():
    return messages()


@pytest.mark.parametrize("path", sorted(CATALOGUES.glob("*.po")), ids=lambda path: path.stem)
def test_a_catalogue_has_every_message_with_its_placeholders(path, wanted):
    assert not faults(catalogue(path), wanted), "Run python -m tests.report.messages, and fill in."


def test_a_gap_and_a_changed_placeholder_are_both_noticed(wanted):
    own = catalogue(CATALOGUES / "es.po")
    own["Smokers in {year}"].string = "Fumadores en {año}"
    own["The world"].string = ""
    found = faults(own, wanted)
    assert sorted(found) == ["missing: The world", "placeholders: Smokers in {year}"]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", ["170,000", "3.4 billion", "12.5%", "US$1.50", "Vietnam"]),
        ("es", ["170.000", "3,4 mil millones", "12,5 %", "1,50 US$", "Vietnam"]),
        ("fr", ["170 000", "3,4 milliards", "12,5 %", "1,50 $US", "Viêt Nam"]),
        ("pt", ["170.000", "3,4 bilhões", "12,5%", "US$ 1,50", "Vietnã"]),
        ("id", ["170.000", "3,4 miliar", "12,5%", "US$1,50", "Vietnam"]),
        ("zh", ["17万", "34亿", "12.5%", "US$1.50", "越南"]),
    ],
)
def test_numbers_money_and_countries(code, expected):
    language = find_language(code)
    found = [language.number(170_000), language.number(3.4e9), language.percent(0.125)]
    found += language.money(1.5, Currency()), language.place("VNM", "Vietnam")
    assert [" ".join(text.split()) for text in found] == expected


def test_plurals_lists_and_what_is_not_translated():
    french, english = find_language("FR"), "It applies in {count} place{s} only."
    forms = english.replace("{s}", ""), english.replace("{s}", "s")
    assert [french.plural(*forms, count)[-8:] for count in (1, 2)] == [" 1 lieu.", "2 lieux."]
    assert french.listed("abc") == "a, b et c" and ENGLISH.listed("abc") == "a, b and c"
    assert french.place("South Asia", "South Asia") == "Asie du Sud"
    assert french.place("Georgia", "Georgia") == "Georgia"  # the American state
    assert french.term("") == ""


def test_every_built_in_country_is_known_for_one():
    places = load_dataset(None).locations.values()
    assert [place.name for place in places if country_code(place.name) != place.id] == []


def test_an_unknown_language_is_refused_before_any_work(tmp_path):
    assert list(languages()) == ["en", "es", "fr", "id", "pt", "zh"]
    for call in (smokecast.run, smokecast.profile):
        with pytest.raises(smokecast.InputError, match=r"no language 'Spanish'.* es \(Español\)"):
            call("mpower.yaml", language="Spanish", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()

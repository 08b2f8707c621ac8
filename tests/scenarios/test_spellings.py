"""Scenario and sweep files as people type them, and the remedies that their errors give."""

import re
from pathlib import Path

import pytest

from smokecast.domain.places.names import Selector
from smokecast.errors import InputError
from smokecast.forecast.plan import make_plan
from smokecast.scenarios.loading import load_scenario
from smokecast.scenarios.schema import reading_notes
from smokecast.support.notes import as_text
from smokecast.support.sampling import Sampler
from smokecast.sweeps.specification import load_sweep

PLAIN = """\
name: Tax
locations: [ESP, PRT]
end_year: 2060
policies:
  - type: price
    increase: 50%
    sex: female
    ages: 15-24
  - {type: smoke_free_generation, ages: 0-17}
  - {type: marketing_ban, ages: 65+}
"""


@pytest.fixture
def read(tmp_path, world):
    def read(text):
        (tmp_path / "s.yaml").write_text(text, encoding="utf-8")
        return load_scenario(tmp_path / "s.yaml").resolve(world.base_year, Selector(world))

    return read


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ("type: price", "type: Price"),
        ("type: price", "Type: “PRICE”"),
        ("smoke_free_generation", "smoke-free generation"),
        ("smoke_free_generation", "Smokefree Generation"),
        ("end_year", "End year"),
        ("policies", "Policy"),
        ("female", "women"),
        ("female", "F"),
        ("15-24", "15 to 24"),
        ("15-24", "aged 15 – 24 years"),
        ("0-17", "under 18"),
        ("65+", "65 and over"),
        ("50%", "“50%”"),
        ("50%", "‘50 per cent’"),
        ("Tax", "“Tax”"),
        ("[ESP, PRT]", "Spain, Portugal"),
        ("[ESP, PRT]", "Spain and Portugal"),
        ("[ESP, PRT]", "[“Spain”, “Portugal”]"),
        ("  - ", "  – "),
        ("price", "ｐｒｉｃｅ"),
        ("name:", "```yaml\nname:"),
    ],
)
def test_a_spelling_gives_the_same_scenario(read, plain, typed):
    assert read(PLAIN.replace(plain, typed)) == read(PLAIN)


@pytest.mark.parametrize(
    ("plain", "mistake", "words", "remedy"),
    [
        ("increase: 50%", "Increase: 50", "line 6.*write 50%", "Increase: 50%"),
        ("50%", "0,5", "point", "0.5"),
        ("15-24", "15 years", r"15\+", "15+"),
        ("15-24", "1 5", "15-24", "15-24"),
        ("15-24", "over 65", r"65\+", "65+"),
        ("type: price", "type: prise", "Did you mean 'price'", "type: price"),
        ("sex: female", "sex: female\n    Sex: male", "line 8.*twice", "Sex: male"),
        ("ages: 65+", "locations: Spain, Portugal", r"\[Spain, P", "locations: [Spain, Portugal]"),
        ("Tax", "“Tax: a plan”", "straight quotes", '"Tax: a plan"'),
        ("Tax", "x" * 500_000, "limit is 1,000.*'description'", f"T\ndescription: {'x' * 500_000}"),
    ],
    ids=lambda text: text[:20],
)
def test_a_remedy_works(read, plain, mistake, words, remedy):
    with pytest.raises(InputError, match=words) as error:
        read(PLAIN.replace(plain, mistake))
    assert len(str(error.value)) < 600
    assert read(PLAIN.replace(plain, remedy)).policies


def test_too_many_policies_are_refused_without_a_word_of_aliases(read):
    with pytest.raises(InputError, match="the limit is 20,000") as error:
        read(PLAIN + "  - {type: marketing_ban}\n" * 10_000)
    assert "aliases" not in str(error.value)


def test_a_name_cut_short_by_a_comment_gets_a_note_with_a_remedy(read):
    (note,) = reading_notes(read(PLAIN.replace("name: Tax", "Name: Option #2")))
    mended = read(PLAIN.replace("name: Tax", re.search("write (.*)", note.text)[1]))
    assert mended.name == "Option #2" and not reading_notes(mended)
    assert not reading_notes(read(PLAIN.replace("Tax", "Tax # as in the bill")))


def test_high_income_gets_a_note_and_the_world_banks_group_none(world):
    def notes(place):
        scenario = load_scenario({"name": "A", "locations": place, "policies": []})
        return " ".join(as_text(make_plan([scenario], world, None, Sampler(0, 0)).notes))

    assert "ask for it as 'World Bank high income'" in notes("high income")
    assert "super-region" not in notes("World Bank high income")


def test_sweeps_take_the_same_spellings(tmp_path):
    Path(tmp_path / "base.yaml").write_text(PLAIN.replace("policies", "Policies"))
    path = tmp_path / "sweep.yaml"
    path.write_text("Base: base.yaml\nVary:\n  Policies.0.Sex: [Men, women]\n")
    sweep = load_sweep(path)
    scenarios = map(sweep.base.scenario, sweep.settings())
    assert [scenario.policies[0].sex for scenario in scenarios] == ["male", "female"]

import json
import pickle
import re
from pathlib import Path

import pytest

from smokecast.errors import InputError, suggest
from smokecast.scenarios.loading import SCHEMA_FILE, SHIPPED, json_schema, load_all, load_scenario
from smokecast.scenarios.targets import Goal

PLACES = {"Spain": ("ESP",), "ESP": ("ESP",), "NO": ("NOR",), "Europe": ("ESP", "FRA", "NOR")}
READY = sorted(path.name for path in SHIPPED.glob("*.yaml"))


def select(names):
    for name in names:
        if name not in PLACES:
            raise InputError(f"Unknown location '{name}'.{suggest(name, PLACES)}")
    return tuple(dict.fromkeys(place for name in names for place in PLACES[name]))


@pytest.fixture
def resolve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def resolve(text, base_year=2022):
        Path("s.yaml").write_text(f"name: Test\n{text}", encoding="utf-8")
        return load_scenario("s.yaml").resolve(base_year, select)

    return resolve


@pytest.mark.parametrize("name", READY)
def test_ready_scenarios_load_by_name_and_survive_a_round_trip(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario(name)
    assert scenario == load_scenario(name.removesuffix(".yaml"))
    for version in (scenario, scenario.resolve(2022, tuple)):
        assert load_scenario(json.loads(json.dumps(version.model_dump(mode="json")))) == version
        assert {pickle.loads(pickle.dumps(version))} == {version}


@pytest.mark.parametrize("key", ["target", "policies"])
def test_the_examples_commented_alternatives_are_valid(resolve, key):
    block = re.search(rf"^# {key}:\n(#   .*\n)+", (SHIPPED / "example.yaml").read_text(), re.M)
    assert len(getattr(resolve(re.sub("(?m)^# ", "", block[0])), key)) > 1


def test_a_users_file_wins_over_the_shipped_one(cli):
    Path("age21.yaml").write_text("name: Mine\npolicies: []")
    assert load_scenario("age21.yaml").name == load_scenario("age21").name == "Mine"
    with pytest.raises(InputError, match=r"Did you mean 'elimination2050\.yaml'"):
        load_scenario("elimnation2050.yaml")
    with pytest.raises(InputError, match="There is no file"):
        load_scenario("elsewhere/elimination2050.yaml")


def test_published_targets():
    goals = [
        load_scenario(f"elimination{year}").resolve(2022, select).goal("ESP", "male")
        for year in (2050, 2023)
    ]
    assert goals == [Goal(2023, 2050, 0.05, 1, hold=False), Goal(2023, 2023, 0, 1, hold=True)]


def test_defaults_follow_the_base_year(resolve):
    scenario = resolve("locations: [NO, Spain]\ntarget: {reduction: 60%, year: 2020}", 2010)
    assert scenario.locations == ("NOR", "ESP")
    assert scenario.goal("ESP", "female") == Goal(2011, 2020, 0, 0.6, hold=True)
    (policy,) = resolve("policies: [{type: smoke_free_generation}]", 2030).policies
    assert (policy.start, policy.born_from) == (2031, 2013)


def test_a_sweep_that_varies_a_level_gets_that_levels_effect():
    dump = load_scenario("combined_package").model_dump(mode="json")
    dump["policies"][3]["intensity"] = "low"
    assert load_scenario(dump).resolve(2022, select).policies[3].prevalence_effect == -0.01


@pytest.mark.parametrize("increase", ["7%", "500%", "612.3%", "-99%", 4.5])
def test_any_price_survives_a_round_trip(increase):
    scenario = load_scenario({"name": "a", "policies": [{"type": "price", "increase": increase}]})
    assert load_scenario(scenario.model_dump(mode="json")) == scenario


def test_the_narrowest_target_wins_in_any_order(resolve):
    targets = [
        "- {year: 2031, prevalence: 0, locations: Europe}",
        "- {year: 2032, prevalence: 0, locations: Spain}",
        "- {year: 2033, prevalence: 0, locations: Spain, sex: Female}",
    ]
    for order in (targets, targets[::-1]):
        scenario = resolve("\n".join(["target:", *order]))
        cells = [("FRA", "female"), ("ESP", "male"), ("ESP", "female")]
        assert [scenario.goal(*cell).year for cell in cells] == [2031, 2032, 2033]
        assert scenario.goal("CHN", "male") is None


@pytest.mark.parametrize("name", ["<script>", "=1+1", "../up", "$x^$", "[red]", "无烟", "می‌شود"])
def test_any_text_is_a_name(name):
    assert load_scenario({"name": name, "policies": []}).name == name


@pytest.mark.parametrize("name", ["Reference", " reference", "", "a\nb", "\x1b[0m", "a\u202eb"])
def test_names_that_would_confuse_results_are_refused(name):
    with pytest.raises(InputError, match="name: "):
        load_scenario({"name": name, "policies": []})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("target: {prevalence: 5, year: 2050}", "line 2: target.prevalence: .* write 5% or 0.05"),
        ("target: {prevalence: 1, year: 2050}", "write 1% or 0.01"),
        ("target: {reduction: 120%, year: 2050}", "from 0 to 1"),
        ("target: {prevalence: true, year: 2050}", "expected a number"),
        ("target:\n  prevalence: 0,05\n  year: 2050", "line 3: .*a point"),
        ("target: {prevalance: 5%, year: 2050}", "Did you mean 'prevalence'"),
        ("target: {year: 2050}", "exactly one of"),
        ("target: {prevalence: 0, reduction: 1, year: 2050}", "exactly one of"),
        ("target:\n  prevalence: 0\n  year: 2022", "line 4: target.year: .*Use 2023 or later"),
        ("target: {prevalence: 0, year: 2030, start: 2031}", "after the target's year"),
        ("target: {prevalence: 0, year: 2030, after: contine}", "Did you mean 'continue'"),
        ("target: {prevalence: 0, year: 2030}\npolicies: []", "line 3: .*not both"),
        (
            "target:\n- {prevalence: 0, year: 2030, sex: male}\n"
            "- {prevalence: 0, year: 2040, locations: Spain}",
            "line 4: target.1: this and target.0 both apply to males in ESP",
        ),
        ("target: [&a {prevalence: 0, year: 2030}, *a]", "neither is the narrower"),
        ("end_year: 2050", "needs a 'target' or"),
        ("end_year: 2101\npolicies: []", "2100 or earlier"),
        ("end_year: 2022\npolicies: []", "in the past"),
        ("format: 2\nnew_key: 1", "Upgrade smokecast"),
        ("base: a.yaml\nvary: {}", "smokecast sweep"),
        ("locations: []\npolicies: []", "empty"),
        ("locations:\n- NO\n- Spian\npolicies: []", "line 4: .*Did you mean 'Spain'"),
    ],
)
def test_bad_scenarios(resolve, text, message):
    with pytest.raises(InputError, match=f"^s.yaml.*{message}"):
        resolve(text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("type: prise", "Did you mean 'price'"),
        ("start: 2030", "'type' is missing"),
        ("type: price, increse: 1", "Did you mean 'increase'"),
        ("type: price, increase: 50", "write 50% or 0.5"),
        ("type: price, increase: 2, yearly: true", "write 2% or 0.02"),
        ("type: price, increase: -100%", "zero or negative"),
        ("type: price, increase: 3, initiation_elasticity: -1", "initiation negative in 2023"),
        ("type: price, increase: 1, initiation_elasticity: 0.4", "from -10 to 0"),
        ("type: price, increase: 1, quit_elasticity: {10-20: 1, 20+: 2}", "20 is in two ranges"),
        ("type: quit_rate, multiplier: -0.1", "rate negative"),
        ("type: quit_rate, multiplier: 20%", "Write 1.2"),
        ("type: quit_rate, multiplier: .inf", "expected a number"),
        ("type: cigarettes_per_day, multiplier: 6", "or equal to 5"),
        ("type: smoke_free_air, initiation_effect: -1.5", "rate negative"),
        ("type: media_campaign, prevalence_effect: 5%", "must be a fall"),
        ("type: smoke_free_generation, compliance: 90", "write 90% or 0.9"),
        ("type: minimum_age, age: 30", "or equal to 25"),
        ("type: minimum_age, age: 19, current_age: 21", "at least current_age"),
        ("type: minimum_age, ages: 21", "give a range"),
        ("type: marketing_ban, ages: 40-20", "younger to older"),
        ("type: marketing_ban, start: 2022", "in the past"),
        ("type: marketing_ban, start: 2030, end: 2029", "before the start"),
        ("type: marketing_ban, locations: [Spian]", "Did you mean 'Spain'"),
    ],
)
def test_bad_policies(resolve, keys, message):
    with pytest.raises(InputError, match=f"^s.yaml, line 4: policies.1.*{message}"):
        resolve(f"policies:\n- type: media_campaign\n- {{{keys}}}")


def test_a_forecast_that_ends_before_anything_starts_is_refused(resolve):
    with pytest.raises(InputError, match="Set a later end_year"):
        resolve("policies: [{type: media_campaign, start: 2060}]")


def test_the_command_lists_every_ready_file(cli):
    listing = cli("scenarios").out
    assert len(READY) >= 7
    assert all(path.name in listing for path in SHIPPED.rglob("*.yaml"))


def test_a_copy_brings_its_schema_and_replaces_nothing(cli):
    assert "smokecast run age21.yaml" in cli("scenarios", "copy", "age21").out
    assert f"$schema={SCHEMA_FILE}" in Path("age21.yaml").read_text()
    assert Path(SCHEMA_FILE).read_text() == cli("scenarios", "schema").out
    Path("age21.yaml").write_text("edited")
    again = cli("scenarios", "copy", "age21.yaml")
    assert (again.code, Path("age21.yaml").read_text()) == (2, "edited")
    assert cli("scenarios", "copy", "age21", "new/mine.yaml").code == 0
    assert load_scenario("new/mine.yaml").name == "Age 21"
    assert "Did you mean 'age21'" in cli("scenarios", "copy", "age12").err


def test_the_saved_schema_is_current():
    def keys(text):  # the rest varies with pydantic's version
        schema = json.loads(text)
        return {
            (part["title"], key): (rule.get("default"), rule.get("description"))
            for part in (schema, *schema["$defs"].values())
            for key, rule in part["properties"].items()
        }

    remedy = f"smokecast scenarios schema > scenarios/{SCHEMA_FILE}"
    assert keys((SHIPPED / SCHEMA_FILE).read_text()) == keys(json_schema()), remedy


def test_a_file_may_hold_several_scenarios_and_each_keeps_its_own_lines(tmp_path):
    path = tmp_path / "options.yaml"
    path.write_text("---\nname: A\npolicies: []\n---\nname: B\npolicies: []\n---\n")
    assert [scenario.name for scenario in load_all(path)] == ["A", "B"]
    path.write_text("name: A\nend_year: 2040\npolicies: []\n---\nname: B\nend_year: soon\n")
    with pytest.raises(InputError, match="line 6: end_year"):
        load_all(path)
    path.write_text("name: A\npolicies: []\n---\npolicies: []\n")
    with pytest.raises(InputError, match=r"line 3: .*name"):
        load_all(path)

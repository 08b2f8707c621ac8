"""The methods paragraph says what was run, and credits a source only with its own figures."""

from pathlib import Path

import yaml

import smokecast
from smokecast.report import methods
from smokecast.scenarios.policies.catalogue import POLICY_TYPES


def paragraph(*policies, options=None, **keys):
    scenario = {"name": "Law", "end_year": 2030, "policies": list(policies), **keys}
    results = smokecast.run(scenario, locations="IDN", **{"draws": 0, **(options or {})})
    return methods.methods_paragraph(results._run_view)


def test_it_gives_the_version_data_risks_and_draws():
    options = {"data": "world-gbd2019", "risks": "cohort_studies", "draws": 3, "seed": 7}
    text = paragraph({"type": "tax", "start": 2027, "excise": "50%"}, options=options)
    for words in (smokecast.__version__, "world-gbd2019", "Surgeon General", "3 Latin", "seed 7"):
        assert words in text
    assert "from 2027" in text and "50%" in text and "our own" not in text


def test_a_source_is_cited_only_for_a_default():
    assert "Summan" in paragraph({"type": "tax", "excise": "50%"})
    own = paragraph({"type": "tax", "excise": "50%", "elasticity": -0.3})
    assert "Summan" not in own and "elasticity −0.3" in own
    assert "Summan" not in paragraph({"type": "price", "increase": "10%", "fade": 0.2})
    assert "CISNET" in paragraph({"type": "minimum_age"})
    assert "CISNET" not in paragraph({"type": "minimum_age", "initiation_effect": "-5%"})


def test_it_gives_the_users_own_figures():
    survey = {"year": 2024, "male": "60%", "female": "2%"}
    today = {"year": 2024, "currency": "IDR", "exchange_rate": 15000, "price": 32000}
    text = paragraph({"type": "mpower"}, survey=survey, today=today)
    assert "60.0% of males aged 15+ in Indonesia in 2024" in text and "price 32,000" in text


def test_it_names_a_users_dataset(one_sex):
    text = methods.methods_paragraph(one_sex._run_view)
    assert f"our own dataset, “{one_sex.info['dataset']['name']}”" in text
    assert "built-in" not in text and "Dai" not in text


def test_every_type_of_policy_is_worded():
    needed = {"tax": {"excise": 0.5}, "price": {"increase": 0.1}}
    needed |= {kind: {"multiplier": 0.9} for kind in POLICY_TYPES if kind.endswith(("rate", "day"))}
    text = paragraph(*({"type": kind, **needed.get(kind, {})} for kind in POLICY_TYPES))
    assert all(kind.model_config["title"] in text for kind in POLICY_TYPES.values())
    assert not set(text) & set("{}_")


def test_the_citation_file_agrees_with_the_report(harmful):
    cited = yaml.safe_load((Path(__file__).parents[2] / "CITATION.cff").read_text("utf-8"))
    author, title, version = cited["authors"][0]["name"], cited["title"], cited["version"]
    assert methods.citation(harmful._run_view).startswith(f"{author}. {title}. Version {version} ")


def test_it_gives_the_elasticity_that_the_place_had():
    tax = {"name": "Tax", "end_year": 2030, "policies": [{"type": "tax", "excise": "50%"}]}
    said = {"IDN": "−0.5 (", "GBR": "−0.4 (", "IDN,GBR": "−0.4 in high-income countries and −0.5"}
    for places, words in said.items():
        run = smokecast.run(tax, locations=places.split(","), draws=0)._run_view
        assert f"elasticity {words}" in methods.methods_paragraph(run)
    del run.forecast.info["dataset"]["high_income"]  # as an earlier release saved it
    assert "−0.5 elsewhere" in methods.methods_paragraph(run)


def test_a_range_is_given_only_if_it_was_used_and_is_explained():
    law = {"type": "smoke_free_generation", "born_from": 2010, "compliance": "80%"}
    assert "±" not in paragraph(law)
    drawn = paragraph(law, {"type": "quit_rate", "multiplier": 1.2}, options={"draws": 2})
    assert "uncertainty ±50%" in drawn and "of what remains" in drawn and "±0%" not in drawn


def test_amounts_have_units_and_only_money_is_discounted():
    today = {"year": 2024, "currency": "IDR", "exchange_rate": 15000, "price": 32000}
    text = paragraph({"type": "tax", "per_pack": 5000, "phase_in": 3}, today=today, discount="5%")
    assert "32,000 (in IDR)" in text and "5,000 (in IDR)" in text and "phase-in 3 years" in text
    assert "years of life were not discounted. Results in money were in 2024 IDR" in text
    assert "at 5% a year" in text and "WHO reports" in text


def test_targets_say_whom_they_move_and_which_one_wins():
    cut = {"reduction": "30%", "start": 2025, "year": 2028, "sex": "female"}
    targets = [{"prevalence": "5%", "year": 2030}, cut]
    text = paragraph(policies=None, target=targets)
    assert "that was above 5% fell in a straight line to 5% in 2030." in text
    assert "to 70% of its level of 2024 in 2028, when quitting stopped." in text
    assert "only the narrower applied" in text

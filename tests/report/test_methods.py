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

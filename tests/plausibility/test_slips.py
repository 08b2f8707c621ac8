"""A slip in any numeric input stops, warns, or moves no headline figure by a tenth.

Each input gets a sound value, which must not warn, and then each slip. Only the slips that
neither stop nor warn are forecast. The figures for Spain are made up, to be about right.
"""

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.datasets.inputs.schema import SCHEMAS
from smokecast.datasets.load import load_dataset
from smokecast.domain.plausibility import UNCHECKED, rule_for
from smokecast.errors import InputError
from smokecast.forecast.plan import make_plan
from smokecast.scenarios.loading import load_scenario
from smokecast.scenarios.policies.base import Uncertain
from smokecast.support.notes import WARNING
from smokecast.support.sampling import Sampler
from tests.plausibility.numeric_inputs import numeric_inputs, scenario_keys

SLIPS = {
    "x1000": lambda value: value * 1000,
    "/1000": lambda value: value / 1000,
    "x100": lambda value: value * 100,
    "/100": lambda value: value / 100,
    "inverted": lambda value: 1 / value,
}
#: Upside down, these are as likely a choice: a rise of 200% for one of 50%. No check can tell.
EITHER_WAY_UP = {
    "excise", "increase", "per_pack", "pass_through", "quit_effect", "quit_elasticity",
    "cost_per_head", "legal_elasticity", "specific",
    # In a table, one over 0.06 is read as 17 per cent.
    "smoking_share", "excess_left", "share",
}  # fmt: skip
EXEMPT = {*" ".join(UNCHECKED.values()).split()}
EDITION = "world-2025"


def slips_of(key):
    return [name for name in SLIPS if name != "inverted" or key not in EITHER_WAY_UP]


def silent_slips(attempt, slips=SLIPS):
    """Return the slips that move a figure by a tenth without a word.

    `attempt(slip)` returns the codes of its warnings, and a function that gives the figures.
    """
    usual, sound = attempt(lambda value: value)
    assert not [code for code in usual if code.endswith("-far")]
    silent, before = set(), None
    for name in slips:
        try:
            warned, figures = attempt(SLIPS[name])
        except InputError:
            continue
        if not warned - usual:
            before = sound() if before is None else before
            if not np.allclose(figures(), before, rtol=0.1, atol=1e-6, equal_nan=True):
                silent.add(name)
    return silent


def warnings_in(notes):
    return {said.code for said in notes if said.level is WARNING}


def headline(results):
    figures = results.headline.select_dtypes("number")
    return figures.drop(columns=figures.filter(regex="(^|_)year$").columns).to_numpy(float)


# Scenarios

TODAY = {
    "year": 2024, "currency": "EUR", "exchange_rate": 0.92, "price": 5.5, "packs": 2.1e9,
    "excise_share": 0.61, "other_tax_share": 0.02, "vat_rate": 0.21, "tax_share": 0.78,
    "taxed_share": 0.9,
}  # fmt: skip
#: For keys whose schema has no example or default that will do.
SOUND = {
    **TODAY, "male": 0.26, "female": 0.19, "both": 0.22, "cost": 2e7, "cost_per_head": 0.5,
    "tax.cost": 2e6, "tax.cost_per_head": 0.05, "revenue": 7e9, "inflation": 0.03,
    "tax.tax_share": 0.85, "phase_in": 3, "uncertainty": 0.3, "illicit_share": 0.2, "fade": 0.2,
    "elasticity": -0.4, "pass_through": 0.8, "initiation_effect": -0.1, "smoke_free": 0.6,
    "help_to_quit": 0.6, "warnings": 0.6, "campaigns": 0.6, "advertising_bans": 0.6,
    "today.specific": 0.67, "today.ad_valorem": 0.485, "tax.ad_valorem": 0.55, "tax.minimum": 5,
    "by_income.male": [0.32, 0.28, 0.25, 0.21, 0.16], "by_income.female": [0.2] * 5,
}  # fmt: skip
TAX = {"type": "tax", "start": 2030, "excise": 0.5}
PRICE = {"type": "price", "start": 2030, "increase": 0.5}
#: What a part needs beside the key that is tried, and the keys that stand in place of that.
NEEDS = {
    "tax": ({"excise": 0.5}, ("per_pack", "tax_share", "specific", "ad_valorem", "minimum")),
    "price": ({"increase": 0.5}, ()),
    "quit_rate": ({"multiplier": 1.2}, ()),
    "initiation_rate": ({"multiplier": 0.8}, ()),
    "cigarettes_per_day": ({"multiplier": 0.8}, ()),
    "target": ({"prevalence": 0.05}, ("reduction",)),
    "today": ({"year": 2024, "currency": "EUR", "exchange_rate": 0.92}, ()),
    "survey": ({"year": 2023}, ()),
}


def keys_to_try():
    """A key that all policies inherit is tried once for each rule that it has."""
    found = {}
    for part, key, field in scenario_keys():
        if not {f"{part}.{key}", f"*.{key}"} & EXEMPT:
            kind = rule_for(part, key) if key in Uncertain.model_fields else part
            found.setdefault((kind, key), (f"{part}.{key}", field))
    return dict(found.values())


KEYS = keys_to_try()


def scenario_with(part, key, value):
    needs, instead = NEEDS.get(part, ({}, ()))
    keys = ({} if key in instead else needs) | {key: value}
    scenario = {"name": "Slip", "locations": "ESP", "end_year": 2040}
    if part == "scenario":
        return scenario | {"policies": [TAX]} | keys
    if part == "target":
        return scenario | {"target": {"year": 2040, **keys}}
    if part in smokecast.Scenario.model_fields:
        return scenario | {"policies": [TAX, {"type": "mpower", "start": 2030}], part: keys}
    return scenario | {"policies": [{"type": part, "start": 2030, **keys}]}


@pytest.fixture(scope="module")
def forecaster():
    return smokecast.Forecaster(data=EDITION, draws=0)


@pytest.mark.parametrize("name", KEYS)
def test_a_slip_in_a_scenario(name, forecaster):
    (part, key), field, world = name.split("."), KEYS[name], load_dataset(EDITION)
    value = SOUND.get(name) or (field.examples or [0])[0] or SOUND.get(key) or field.default
    assert value, "give this key an example in its schema, or a value in SOUND"

    def attempt(slip):
        scenario = load_scenario(scenario_with(part, key, slip(np.array(value)).tolist()))
        plan = make_plan([scenario], world, None, Sampler(0, 0))
        return warnings_in(plan.notes), lambda: headline(forecaster.run(scenario))

    assert not silent_slips(attempt, slips_of(key))


# Datasets

LUNG, HEART = "Tracheal, bronchus, and lung cancer", "Ischemic heart disease"
MEN = {"location": "ESP", "sex": "male", "year": 2022, "age": "0+"}
SMOKERS = {"location": "ESP", "sex": "male", "age": "20+"}
SURVEY = {**MEN, "age": "20+", "current": 0.27, "former": 0.3}
DOSE = {**SMOKERS, "measure": "cigarettes_per_day", "mean": 14, "sd": 9}
CURVE = {"cause": LUNG, "measure": "pack_years", "dose": [10, 50], "rr": [3.0, 13]}
QUITTING = {"cause": LUNG, "years_since_quit": [5, 30], "excess_left": [0.6, 0.1]}
TRENDS = {**SMOKERS, "cause": HEART, "trend": -0.02, "damping": 0.95}
ROWS = [
    ("population.population", {**MEN, "population": 23.4e6}),
    ("mortality.rate", {**MEN, "cause": "All causes", "rate": 0.0098}),
    ("mortality.deaths", {**MEN, "cause": "All causes", "deaths": 230_000}),
    ("mortality.deaths", {**MEN, "cause": [LUNG, HEART], "deaths": [17_000, 26_000]}),
    ("mortality.share", {**MEN, "cause": LUNG, "share": 0.07}),
    ("prevalence.current", SURVEY),
    ("prevalence.former", SURVEY),
    ("prevalence.current_se", {**SURVEY, "current_se": 0.01}),
    ("exposure.mean", DOSE),
    ("exposure.mean", {**SMOKERS, "measure": "pack_years", "mean": 20}),
    ("exposure.mean", {**SMOKERS, "measure": "years_since_quit", "mean": 17}),
    ("exposure.sd", DOSE),
    ("risk_curves.dose", CURVE),
    ("risk_curves.rr", CURVE),
    ("cessation_curves.years_since_quit", QUITTING),
    ("cessation_curves.excess_left", QUITTING),
    ("cause_trends.trend", TRENDS),
    ("cause_trends.damping", TRENDS),
    ("affected_shares.share", {**SMOKERS, "cause": HEART, "share": 0.9}),
    ("top_doses.dose", {"sex": "male", "measure": "cigarettes_per_day", "dose": 45}),
    ("ylds.ylds", {**MEN, "cause": "All causes", "ylds": 3e6}),
    ("ylds.rate", {**MEN, "cause": "Low back pain", "rate": 0.012}),
    ("economy.health_spending_usd", {"location": "ESP", "health_spending_usd": 3000}),
    ("economy.smoking_share", {"location": "ESP", "smoking_share": 0.06}),
    ("economy.output_per_worker_usd", {"location": "ESP", "output_per_worker_usd": 65_000}),
    ("secondhand_exposure.exposed", {**SMOKERS, "exposed": 0.25}),
    ("participation.share", {**SMOKERS, "share": 0.65}),
    *(
        (f"today.{key}", {"location": "ESP", **NEEDS["today"][0], key: SOUND[key]})
        for key in ("exchange_rate", "price", "packs", "excise_share", "smoke_free")
    ),
]


def frame(row):
    return pd.DataFrame(row if list in map(type, row.values()) else [row])


def dataset_attempt(folder, table, column, rows):
    is_spain = "extends" in (folder / "dataset.yaml").read_text()

    def attempt(slip):
        slipped = rows.assign(**{column: slip(rows[column]).replace(np.inf, 0)})
        slipped.to_csv(folder / f"{table}.csv", index=False, float_format="%.12g")
        scenario = {"name": "Slip", "end_year": 2040, "policies": [TAX if is_spain else PRICE]}

        def figures():
            slipped.to_csv(folder / f"{table}.csv", index=False, float_format="%.12g")
            places = ["ESP"] if is_spain else None
            return headline(smokecast.run(scenario, data=folder, locations=places, draws=0))

        return warnings_in(load_dataset(folder).notes), figures

    return attempt


@pytest.mark.parametrize(("name", "row"), ROWS, ids=[name for name, _ in ROWS])
def test_a_slip_in_a_dataset(name, row, tmp_path):
    (tmp_path / "dataset.yaml").write_text(f"format: 1\nextends: {EDITION}\n")
    table, column = name.split(".")
    assert not silent_slips(dataset_attempt(tmp_path, table, column, frame(row)), slips_of(column))


def test_every_column_of_a_dataset_is_tried():
    """today.csv is checked by the same code as a scenario's `today`, whose keys are all tried."""
    tables = SCHEMAS.keys() - {"today"}
    columns = {name for name in numeric_inputs() if name.partition(".")[0] in tables}
    assert columns - EXEMPT - {name for name, _ in ROWS} == set()


@pytest.mark.parametrize(
    "name", ["population.population", "mortality.rate", "prevalence.current", "exposure.mean"]
)
def test_a_slip_in_a_place_that_is_not_built_in(name, tmp_path, reference_case):
    for path in (reference_case / "dataset").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    table, column = name.split(".")
    rows = pd.read_csv(tmp_path / f"{table}.csv")
    # Nothing says that such a place has not a hundredth of its people. These tables are slow.
    slip = "/1000" if table == "population" else "/100"
    assert not silent_slips(dataset_attempt(tmp_path, table, column, rows), [slip])


# Attribution

ADULTS = {"location": "Spain", "sex": "male", "age": ["35-54", "55-64", "65-74", "75+"]}
FILES = {
    "deaths": {**ADULTS, "cause": "C33-C34", "deaths": [900, 3800, 6000, 6500]},
    "prevalence": {**ADULTS, "current": [0.3, 0.27, 0.16, 0.07], "former": [0.25, 0.4, 0.5, 0.5]},
    "population": {**ADULTS, "population": [7.4e6, 3.2e6, 2.3e6, 1.9e6]},
    "risks": {
        "cause": "Lung cancer",
        "sex": "male",
        "age": "35+",
        "rr_current": 20,
        "rr_former": 6,
    },
    "reference_rates": {"sex": "male", "age": "35+", "never_smokers": 30, "smokers": 600},
}


@pytest.mark.parametrize(
    ("table", "column"),
    [
        (table, column)
        for table, row in FILES.items()
        for column in row
        if column not in {*ADULTS, "cause"}
    ],
)
def test_a_slip_in_an_attribution(table, column, tmp_path):
    by_lung_cancer = ("population", "reference_rates")
    needed = by_lung_cancer if table in by_lung_cancer else ("prevalence", table)
    paths = {name: tmp_path / f"{name}.csv" for name in ("deaths", *needed)}

    def attempt(slip):
        for name, path in paths.items():
            rows = frame(FILES[name])
            rows = rows.assign(**{column: slip(rows[column])}) if name == table else rows
            rows.to_csv(path, index=False, float_format="%.12g")
        results = smokecast.attribute(**paths)
        warned = {each["code"] for each in results.info["note_details"] if each["level"] == WARNING}
        return warned, lambda: results.totals["attributable"].iloc[0]

    assert not silent_slips(attempt)

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import smokecast
from smokecast.attribution.causes import group_of
from smokecast.datasets.deaths.causes import NINE_CAUSES, forecast_causes
from smokecast.datasets.published import PUBLISHED
from smokecast.datasets.risk_sets import with_risks
from smokecast.domain.age_and_sex import AGES
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.errors import InputError
from smokecast.forecast.reference.smokers import reference_paf


@pytest.fixture(scope="module")
def scaled(world):
    return with_risks(world, "cohort_studies")


def smokers_risk(dataset, sex):
    """American smokers' risk `[cause, age]`, as the engine has it: the PAF if all smoked."""
    stratum, everyone = dataset.strata["USA", sex], np.ones((len(AGES), 1))
    curves = [curve.of_sex(sex) for curve in dataset.curves]
    affected = np.ones_like(stratum.affected)
    return 1 / (
        1 - reference_paf(curves, stratum.exposure, affected, everyone, 0 * everyone)[..., 0]
    )


@pytest.mark.parametrize("sex", ["male", "female"])
def test_american_smokers_have_the_surgeon_generals_risk(scaled, sex):
    table = pd.read_csv(PUBLISHED / "relative_risks.csv", index_col=["sex", "age", "cause"])
    risks = smokers_risk(scaled, sex)
    for band, ages in (("55-64", (55, 60)), ("65-74", (65, 70))):
        for row in ("Lung cancer", "COPD", "Ischemic heart disease", "Cerebrovascular disease"):
            ours = risks[CAUSE_NAMES.index(*forecast_causes(row)), np.isin(AGES, ages)]
            assert ours.min() <= table["rr_current"][sex, band, row] <= ours.max()


def test_what_the_table_does_not_give_is_left_alone(world, scaled):
    same = np.isclose(smokers_risk(scaled, "male"), smokers_risk(world, "male"))
    for cause in ("Tuberculosis", "Lower respiratory infections"):
        assert (same[CAUSE_NAMES.index(cause)] == (AGES < 65)).all()
    assert same[CAUSE_NAMES.index("Parkinson's disease")].all()


def test_causes_are_grouped_as_attribution_groups_them():
    rows = {cause: row for row in NINE_CAUSES for cause in forecast_causes(row)}
    assert rows == {cause: group_of(cause) for cause in CAUSE_NAMES if group_of(cause)}


def test_a_datasets_own_curves_are_scaled_to_the_same_risks(world, scaled):
    own = replace(world, curves=tuple(replace(c, rr=c.rr**1.3) for c in world.curves))
    lung = CAUSE_NAMES.index(*forecast_causes("Lung cancer"))
    ours = smokers_risk(with_risks(own, "cohort_studies"), "female")[lung]
    assert ours == pytest.approx(smokers_risk(scaled, "female")[lung], rel=0.002)
    harmless = replace(world, curves=tuple(replace(c, rr=c.rr**0) for c in world.curves))
    with pytest.raises(InputError, match="too little harm for 'Lung cancer'"):
        with_risks(harmless, "cohort_studies")


def test_a_run_uses_and_records_its_risks(cli, tmp_path):
    common = "run", "elimination2050.yaml", "--locations", "GBR", "--draws", 0, "--no-report"
    assert "Did you mean 'cohort_studies'" in cli(*common, "--risks", "cohort_study").err
    assert cli(*common, "--risks", "cohort_studies", "--out", "out").code == 0
    info = json.loads((tmp_path / "out/run.json").read_text())
    assert (info["risks"], info["dataset"]["edition"]) == ("cohort_studies", "world-2026")
    usual = smokecast.run("elimination2050.yaml", locations="GBR", draws=0)
    assert usual.info["risks"] == "default"
    assert usual.info["dataset"]["hash"] != info["dataset"]["hash"]
    higher, lower = (
        results.summary.query("measure == 'attributable_deaths' and year == 2022")[
            "mean"
        ].to_numpy()
        for results in (smokecast.load(tmp_path / "out"), usual)
    )
    assert (higher > 1.15 * lower).all()

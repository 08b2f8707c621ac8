"""`smokecast estimate curves`, on simulated studies and on IHME's."""

import sys

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.load import load_dataset
from smokecast.domain.age_and_sex import age_index
from smokecast.errors import InputError
from smokecast.estimation.curves import estimate, mrbrt
from smokecast.estimation.curves.estimate import estimate_curves
from smokecast.estimation.curves.studies import read_studies
from smokecast.files.tables import ReadOptions
from smokecast.support.notes import Notes
from tests.estimation.curves.curve_recovery import DOSES, at_doses, fit
from tests.estimation.curves.simulated_studies import (
    CURVES,
    age_studies,
    dose_studies,
    quitting_studies,
)

TRUTH = CURVES["levels off"]
BINARY = "study,rr,lower,upper\na,1.5,1.2,1.9\nb,1.8,1.3,2.5\nc,1.6,1.1,2.3\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Estimate from a table or its text, without the figures."""
    monkeypatch.setattr(estimate, "_draw", lambda *_: None)

    def run(table, **options):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "studies.csv").write_text(text)
        return estimate_curves(tmp_path / "studies.csv", tmp_path / "out", **options)

    return run


def curve_of(folder, cause):
    return next(curve for curve in load_dataset(folder).curves if curve.cause == cause)


def test_a_reference_group_with_a_dose_sets_what_its_study_is_relative_to(case):
    def read(path):
        return read_studies([path], None, None, ReadOptions(), Notes()).drop(columns="file")

    implied = read(case("reference-dose") / "studies.csv")
    pd.testing.assert_frame_equal(implied, read(case("reference-dose") / "written-out.csv"))
    assert implied["ref_upper"].tolist() == [0, 0, 0, 20, 20, 15, 15]


@pytest.mark.parametrize("cells", ["Ref,,", "1.0 (ref),-,-", "1.00 (Reference),Ref,Ref"])
def test_a_reference_group_as_papers_print_it(case, tmp_path, cells):
    plain = case("reference-dose") / "studies.csv"
    text = plain.read_text().replace(",1,,", f",{cells}")
    (printed := tmp_path / "studies.csv").write_text(text)
    rows = (read_studies([path], None, None, ReadOptions(), Notes()) for path in (plain, printed))
    pd.testing.assert_frame_equal(*(each.drop(columns="file") for each in rows))


def test_two_reference_groups_in_a_study_are_asked_about(run, case):
    table = (case("reference-dose") / "studies.csv").read_text().replace("\nC,", "\nB,")
    with pytest.raises(InputError, match="several reference groups"):
        run(table)


def test_a_known_curve_is_recovered_despite_outliers_and_bias():
    studies = dose_studies(TRUTH, studies=20, bias=0.4)
    curve = fit(studies)
    value, lower, upper = at_doses(curve)
    np.testing.assert_allclose(value, TRUTH(DOSES), rtol=0.1)
    assert (lower < TRUTH(DOSES)).all() and (upper > TRUTH(DOSES)).all()
    assert not curve.rows["is_kept"][studies["is_outlier"]].any()
    assert list(curve.bias) == ["cov_unadjusted"]
    assert (np.diff(value) >= 0).all() and (curve.sd[1:] > curve.se[1:]).all()


def test_a_stroke_curve_with_ages_and_quitting_reaches_a_run(cli, tmp_path):
    doses = dose_studies(TRUTH, studies=10, outliers=0).filter(regex="^(?!cov_)")
    quitting = quitting_studies(lambda years: np.exp(-years / 12), studies=8)
    ages = age_studies(lambda age: 3 * np.exp(-0.04 * (age - 40)), studies=8)
    pd.concat([doses.assign(mean_age=57), quitting, ages]).to_csv("stroke.csv", index=False)
    outcome = cli("estimate", "curves", "stroke.csv", "--out", "out", "--trim", 0)
    assert "Stroke: the curve holds at ages 55-59" in outcome.out
    assert len(list((tmp_path / "out/fit").glob("*.png"))) == 3
    curve = curve_of("out", "Stroke")
    at_57, at_77 = (np.interp(20, curve.doses, curve.rr[age_index(age)]) for age in (57, 77))
    assert at_57 == pytest.approx(TRUTH(20), rel=0.1)
    assert (at_77 - 1) / (at_57 - 1) == pytest.approx(np.exp(-0.8), rel=0.15)
    years = np.array([0, 5, 10, 20, 30])
    np.testing.assert_allclose(curve.excess_left[years], np.exp(-years / 12), atol=0.06)
    assert 0.03 < curve.log_risk_sd < 0.3


def test_curves_are_added_to_a_folder_and_weaken_with_age_if_cardiovascular(run, tmp_path):
    run(BINARY.replace("1.8,1.3", "1.4,1.1"), cause="Asthma")
    run(BINARY, cause="IHD")
    pooled = run(BINARY, cause="Asthma").curves["value"].item()
    weights = np.log([1.9 / 1.2, 2.5 / 1.3, 2.3 / 1.1]) ** -2
    assert np.log(pooled) == pytest.approx(
        np.average(np.log([1.5, 1.8, 1.6]), weights=weights), 1e-2
    )
    asthma, heart = (curve_of(tmp_path / "out", c) for c in ("Asthma", "Ischemic heart disease"))
    assert asthma.rr[age_index(30) :, -1] == pytest.approx(pooled)
    assert heart.rr[age_index(40), -1] > pooled > heart.rr[age_index(80), -1] > 1
    assert len(pd.read_csv(tmp_path / "out/fit/curves-summary.csv")) == 2


def test_the_error_of_a_slope_allows_for_heterogeneity_on_any_scale():
    slopes = np.array([0.6, 0.9, 1.0, 1.5])
    rows = pd.DataFrame({"study": range(4), "y": 5 * slopes, "se": 0.1})
    regression = mrbrt.mixed_model(rows, {"signal": np.full(4, 5.0)}, "x")
    assert regression.covariance.item() == pytest.approx(slopes.var() / 4, rel=0.01)


@pytest.mark.parametrize("lean", [0, 1.5])
def test_eggers_test_finds_that_small_studies_report_more(lean):
    rng = np.random.default_rng(0)
    se = rng.uniform(0.05, 0.5, 40)
    ln_rr = rng.normal(0.3 + lean * se, se)
    curve = fit(pd.DataFrame({"study": range(40), "ln_rr": ln_rr, "ln_rr_se": se}), trim=0)
    assert (curve.egger_p < 0.05) == bool(lean)


def test_the_publishers_study_files(run, outside_data):
    fracture = run((outside_data / "risks/smoking_direct-hip_fracture.csv").read_text())
    assert 1.25 < fracture.curves["value"].item() < 1.5
    assert fracture.summary["publication_bias"].item()  # as GBD found
    vegetables = run((outside_data / "risks/diet_veg-cvd_ihd.csv").read_text())
    assert vegetables.curves["value"].is_monotonic_decreasing
    assert "risk_curves.csv" not in [file.name for file in vegetables.files]


def test_a_fit_that_does_not_converge_is_an_error(run, tmp_path, monkeypatch):
    monkeypatch.setattr(mrbrt, "_MOST_STEPS", 2)
    with pytest.raises(InputError, match="did not converge for Asthma"):
        run(BINARY, cause="Asthma")
    assert not (tmp_path / "out").exists()


DOSED = "study,rr,lower,upper,dose\na,1.5,1.2,1.9,5\nb,1.8,1.3,2.5,10\nc,1.6,1.1,2.3,20\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (BINARY.replace("c,", "b,"), {}, "Too little data .* 2 studies"),
        (BINARY.replace("1.3,2.5", "2.5,1.3"), {}, "row 3: the risk needs an error above 0"),
        (BINARY.replace("1.8", "18"), {}, "row 3: rr is outside its bounds"),
        (BINARY, {"trim": 10}, "--trim must be from 0"),
        (BINARY, {"measure": "pack_years"}, "there is no dose_lower"),
        (DOSED, {}, "the dose has no unit"),
        (DOSED, {"measure": "pack_yeras"}, "Did you mean 'pack_years'"),
        (DOSED, {"measure": "pack-years"}, "3 results at 3 doses"),
        (DOSED, {"measure": "years_since_quit"}, "needs rr_current"),
    ],
)
def test_mistakes_are_named(run, text, options, message):
    with pytest.raises(InputError, match=message):
        run(text, **options)


def test_a_missing_extra_names_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "mrtool", None)
    outcome = cli("estimate", "curves", "studies.csv", "--out", "out")
    assert outcome.code == 2
    assert 'pip install "smokecast[estimate]"' in outcome.err

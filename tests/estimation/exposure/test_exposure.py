import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linprog

import smokecast
from smokecast.datasets.exposure import DISTRIBUTIONS
from smokecast.datasets.load import load_dataset
from smokecast.datasets.model import Exposure
from smokecast.domain.age_and_sex import AGES, SEXES, age_index
from smokecast.errors import InputError
from smokecast.estimation.exposure import histories, supply_series
from smokecast.estimation.exposure.distributions import Sample, fit_weights, ks_statistics
from smokecast.estimation.exposure.estimate import estimate_exposure
from smokecast.estimation.exposure.inputs import past
from smokecast.estimation.exposure.mean_and_sd import Means, fit_spread
from smokecast.estimation.exposure.supply import average, fit_supply
from smokecast.estimation.survey.estimate import estimate_survey
from smokecast.files.tables import ReadOptions
from smokecast.support.notes import Notes
from tests.estimation.survey.made_up_survey import CIGARETTES, STARTED, respondents, write

YEARS = np.arange(1990, 2020)
EVERY_AGE = np.ones(len(AGES))
ALONE = np.eye(len(DISTRIBUTIONS))


@pytest.fixture(scope="module")
def spain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    file, mapping = write(folder, respondents(16_000, (2012, 2020)))
    estimate_survey(file, folder / "spain", mapping=mapping)
    return folder / "spain"


def per_adult(location, dose):
    people, current, _ = past(load_dataset(None), location, YEARS)
    return (
        365.25 * dose * (people * current).sum(axis=(0, 1)) / people[:, AGES >= 15].sum(axis=(0, 1))
    )


def supply_file(folder, consumption, years=YEARS, **others):
    table = pd.DataFrame({"location": "Spain", "year": years, "consumption": consumption, **others})
    table.to_csv(folder / "supply.csv", index=False)
    return folder / "supply.csv"


def fit_spain(file):
    report = Means(YEARS, np.full((21, 30), 10.0), np.zeros((21, 30)), np.zeros(21, int))
    notes, reports = Notes(), {("ESP", sex): report for sex in SEXES}
    supplies, figures = fit_supply(file, ReadOptions(), load_dataset(None), reports, notes)
    return average(report, supplies["ESP"]), figures.set_index("year")["status"], notes


def test_a_survey_becomes_ensembles_that_the_forecast_uses(spain, cli, tmp_path):
    shutil.copytree(spain, "own")
    assert "before 2012" in cli("estimate", "exposure", "own", "--out", "own").out
    exposure = load_dataset("own").strata["ESP", "male"].exposure
    adults, dose = slice(age_index(25), age_index(80)), exposure["cigarettes_per_day"]
    assert dose.mean[adults].mean() == pytest.approx(CIGARETTES, rel=0.05)
    assert dose.sd[adults].mean() == pytest.approx(CIGARETTES / 2**0.5, rel=0.08)
    at_62 = {name: one.mean[age_index(60)] for name, one in exposure.items()}
    assert at_62["pack_years"] == pytest.approx(CIGARETTES * (62 - STARTED) / 20, rel=0.08)
    assert at_62["years_since_quit"] == pytest.approx((62 - STARTED) / 2, rel=0.1)
    basis = pd.read_csv("own/exposure.csv").groupby("age")["basis"].first()
    assert basis[["10-14", "40-44", "90-94"]].tolist() == ["filled", "surveyed", "split"]

    def attributable():
        results = smokecast.run("elimination2050.yaml", data="own", draws=0)
        return results.summary.query("measure == 'attributable_deaths'")["mean"].sum()

    with_ensembles = attributable()
    (tmp_path / "own" / "ensemble_weights.csv").unlink()
    assert 1e-5 < abs(with_ensembles / attributable() - 1) < 0.02


def test_supply_is_averaged_with_the_survey(spain, tmp_path):
    supply = supply_file(tmp_path, per_adult("ESP", 22))
    table = estimate_exposure(spain, tmp_path / "out", supply=supply).table
    doses = table.query("measure == 'cigarettes_per_day' and basis == 'surveyed'")
    assert doses["mean"].mean() == pytest.approx((CIGARETTES + 22) / 2, rel=0.04)
    assert (doses["mean_se"] >= (22 - CIGARETTES) / 2 * 0.75).all()
    assert (tmp_path / "out" / "fit" / "supply.png").exists()


def test_outliers_are_left_out_and_the_split_keeps_the_total(tmp_path):
    consumption = per_adult("ESP", 16)
    consumption[[5, 20]] *= 3, 2.1
    dose, status, notes = fit_spain(supply_file(tmp_path, consumption))
    assert status[status != "used"].to_dict() == {
        1995: "implausible per smoker",
        2010: "far from its decade",
    }
    assert len(notes) == 2
    assert dose.mean[10] == pytest.approx(np.full(30, (10 + 16) / 2), rel=0.02)


def test_early_supply_needs_the_number_of_smokers(tmp_path):
    years, consumption = np.arange(1970, 2020), np.pad(per_adult("ESP", 16), (20, 0), "edge")
    dose, status, _ = fit_spain(supply_file(tmp_path, consumption, years))
    assert (dose.years[0], status[1989]) == (1990, "no prevalence")
    share = np.where(years == 1970, 0.5, np.nan)
    dose, *_ = fit_spain(supply_file(tmp_path, consumption, years, prevalence=share))
    # The prevalence is that of adults, and children smoke a part of the supply.
    people, current, _ = past(load_dataset(None), "ESP", YEARS)
    smokers = (people * current)[..., 0].sum(axis=0)
    by_adults = consumption[0] * smokers[AGES >= 15].sum() / smokers.sum()
    assert dose.mean[10, 0] == pytest.approx((10 + by_adults / 365.25 / 0.5) / 2, rel=0.03)


def test_supply_in_the_wrong_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match="cigarettes per adult a year"):
        fit_spain(supply_file(tmp_path, per_adult("ESP", 16) / 365))


def test_imputing_removes_the_step_where_sources_change():
    rng = np.random.default_rng(0)
    region = np.repeat([0, 1], 4)
    truth = rng.uniform(800, 2500, (8, 1)) * np.exp(-0.01 * np.arange(30))
    biases = np.array([np.ones(8), np.where(region, 0.7, 1.5), np.full(8, 1.2)])
    whole = truth * biases[..., None]
    series = whole * rng.lognormal(0, 0.02, whole.shape)
    # The first and last never overlap; nor, in one country, do the first two.
    series[0, :, 14:] = series[1, :, :8] = series[1, :, 24:] = series[2, :, :18] = np.nan
    series[1, 0, :14] = np.nan
    levels = [np.zeros(8, int), region, np.arange(8)]
    complete = supply_series.impute(supply_series.smooth(series), levels, "abc")
    value, variance = supply_series.combine(series, complete)
    assert np.abs(value - np.log(whole.mean(axis=0))).max() < 0.06
    assert np.abs(np.log(np.nanmean(series, axis=0) / whole.mean(axis=0))).max() > 0.15
    assert variance[1, 0] == pytest.approx(2 * variance[1, 10], rel=0.1)
    with pytest.raises(InputError, match="share 3 usable years in no location"):
        supply_series.impute(series[::2], levels, "ac")


def cells_with_slope(locations, years):
    rng = np.random.default_rng(0)
    names = ["location", "sex", "age", "year"]
    cells = pd.MultiIndex.from_product([locations, SEXES, range(20, 80, 5), years], names=names)
    cells = cells.to_frame(index=False).assign(measure="cigarettes_per_day", sample_size=100)
    cells["mean"] = rng.uniform(6, 24, len(cells))
    scale = (
        2
        * np.where(cells["sex"] == "female", 0.9, 1)
        * np.where(cells["location"] == "ESP", 1.2, 1)
    )
    return cells.assign(sd=scale * cells["mean"] ** 0.6 * rng.lognormal(0, 0.03, len(cells)))


def test_the_sd_follows_the_mean_as_in_the_data():
    spread = fit_spread(cells_with_slope(["ESP", "FRA", "CHN"], [2000, 2010]), load_dataset(None))
    assert spread.slope == pytest.approx(0.6, abs=0.02)
    expected = 2 * 0.9 * 1.2 * 15**0.6 * EVERY_AGE
    assert spread.sd("ESP", "female", 15 * EVERY_AGE) == pytest.approx(expected, rel=0.03)
    few = fit_spread(cells_with_slope(["ESP"], [2000]).head(12), load_dataset(None))
    assert (few.slope, few.is_slope_fitted) == (1, False)


def sample_of(values):
    distinct, counts = np.unique(values, return_counts=True)
    return Sample.of(40, 45, len(values), distinct, counts * 1.0)


def test_the_statistic_is_kolmogorov_and_smirnovs():
    values = np.random.default_rng(0).gamma(2, 7, 90).round() + 1
    fitted = stats.gamma((values.mean() / values.std()) ** 2, scale=values.var() / values.mean())
    ours = ks_statistics([sample_of(values)], ALONE)[0, list(DISTRIBUTIONS).index("gamma")]
    assert ours == pytest.approx(stats.kstest(values, fitted.cdf).statistic)


def test_weights_beat_every_single_distribution_on_new_data():
    rng = np.random.default_rng(0)

    def survey():
        # Both parts have a mean of 20 and an sd of 6.
        parts = [rng.gumbel(17.3, 4.68, 4000), 40 - rng.gumbel(17.3, 4.68, 1500)]
        return sample_of(np.maximum(np.concatenate(parts), 0).round(2))

    weights = fit_weights([survey(), survey()], "a test")
    assert (weights.sum(), weights.min()) == pytest.approx((1, 0))
    ensemble, *alone = ks_statistics([survey()], np.column_stack([weights, ALONE]))[0]
    assert ensemble < min(alone)


def test_pack_years_follow_the_cohort_and_not_the_age_pattern():
    started = histories.share_started(Exposure(22.5 * EVERY_AGE, 0.01 * EVERY_AGE))
    cigarettes = np.outer(EVERY_AGE, np.repeat([40.0, 10.0], [5, 21]))
    today = Exposure(10 * EVERY_AGE, 6 * EVERY_AGE)
    smokers = histories.simulate_pack_years(cigarettes, started, today)[age_index(60)]
    # Aged 62: two packs a day from 22.5 to 41.5, and half a pack since.
    assert smokers.mean() == pytest.approx(19 * 2 + 20.5 * 0.5)
    periods = np.array([2.5 * 2, 10, 10, 10, 2 * 2 + 3 * 0.5, 2.5, 2.5, 2.5, 1])
    assert smokers.std() == pytest.approx(0.6 * np.linalg.norm(periods), rel=0.06)


def test_mistakes_are_named(spain, cli, monkeypatch):
    assert "estimate survey" in cli("estimate", "exposure", ".", "--out", "out").err
    monkeypatch.setitem(sys.modules, "statsmodels", None)
    outcome = cli("estimate", "exposure", spain, "--out", "out")
    assert (outcome.code, "smokecast[estimate]" in outcome.err) == (2, True)


def test_an_ensemble_that_does_not_converge_is_an_error(monkeypatch):
    # The real solver, stopped before it can finish.
    def hurried(*args, options, **kwargs):
        return linprog(*args, options=options | {"maxiter": 1}, **kwargs)

    monkeypatch.setattr("smokecast.estimation.exposure.distributions.linprog", hurried)
    sample = Sample.of(40, 45, 500, np.arange(1.0, 41), np.ones(40))
    with pytest.raises(InputError, match="ensemble for men in Spain did not converge"):
        fit_weights([sample], "men in Spain")

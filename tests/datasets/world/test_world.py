import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from smokecast.cohorts.burden.age_sums import life_expectancy
from smokecast.datasets.world import demography, gbd_location_ids, load_world
from smokecast.datasets.world.alternatives import ALTERNATIVES, simpler_world
from smokecast.datasets.world.past import past_year
from smokecast.datasets.world.stored import FOLDER
from smokecast.domain.age_and_sex import AGES, age_index
from smokecast.domain.causes import CAUSE_NAMES, DIABETES
from smokecast.errors import InputError


@pytest.fixture(scope="module")
def world():
    return load_world()


@pytest.fixture(scope="module")
def strata(world):
    return dict(world.strata)


def test_every_location_is_in_one_region_and_one_super_region(world):
    assert len(world.locations) == len(gbd_location_ids()) == 204
    assert gbd_location_ids()[92] == "ESP"
    # Two of the 21 regions are their own super-region.
    assert len(world.aggregates) == 1 + 7 + 19
    for place in world.locations.values():
        holders = {name for name, members in world.aggregates.items() if place.id in members}
        assert holders == {"Global", place.region, place.super_region}


def test_every_stratum_is_complete_and_in_range(strata):
    assert len(strata) == 408
    for stratum in strata.values():
        mortality, smoking = stratum.mortality, stratum.prevalence
        assert stratum.population.shape == mortality.all_causes.shape == (21, 79)
        assert (stratum.population > 0).all() and (mortality.all_causes > 0).all()
        assert (mortality.causes[..., 0].sum(axis=0) < mortality.all_causes[:, 0]).all()
        assert (mortality.log_sd[:, 2:] > 0).all()
        assert (smoking.first_year, smoking.last_year) == (1990, 2025)
        assert (smoking.current + smoking.former < 1).all()
        for share, first_age in ((smoking.current, 10), (smoking.former, 20)):
            assert ((share > 0) == (first_age <= AGES)[:, None]).all()
        for exposure in stratum.exposure.values():
            assert (exposure.mean[AGES >= 20] > 0).all() and (exposure.sd[AGES >= 20] > 0).all()
        assert (stratum.exposure["years_since_quit"].mean[AGES >= 20] < AGES[AGES >= 20]).all()
        assert stratum.exposure["cigarettes_per_day"].mean.max() < 45


def test_no_cause_runs_away_by_2100(strata):
    for stratum in strata.values():
        mortality = stratum.mortality
        years_of_trend = (mortality.damping ** np.arange(1, 79)).sum()
        against_remainder = (mortality.trends[:-1] - mortality.trends[-1])[:, AGES >= 30]
        assert np.exp(np.abs(against_remainder).max() * years_of_trend) < 8


def test_curves_apply_to_their_own_sex_and_to_type_2_diabetes(strata):
    male, female = (strata["ESP", sex].affected for sex in ("male", "female"))
    assert [CAUSE_NAMES[row] for row in np.flatnonzero(~male.any(axis=1))] == [
        "Breast cancer",
        "Cervical cancer",
    ]
    assert [CAUSE_NAMES[row] for row in np.flatnonzero(~female.any(axis=1))] == ["Prostate cancer"]
    type_2 = male[CAUSE_NAMES.index(DIABETES)]
    assert type_2[age_index(30)] < type_2[age_index(80)] < 1


def test_curves_hold_the_published_risk_at_their_reference_age(world):
    curves = {curve.cause: curve for curve in world.curves}
    heart, lung = curves["Ischemic heart disease"], curves["Tracheal, bronchus, and lung cancer"]
    assert np.interp(20, heart.doses, heart.rr[age_index(55)]) == pytest.approx(2.43)
    assert (np.diff(heart.rr[AGES >= 35, -1]) < 0).all() and heart.rr[-1, -1] > 1
    assert lung.measure == "pack_years"
    assert lung.rr[AGES >= 30, list(lung.doses).index(40)] == pytest.approx(11.62)
    for curve in world.curves:
        assert (curve.excess_left[0], curve.excess_left[60]) == (1, 0)
        assert (np.diff(curve.excess_left) <= 0).all()


def test_estimated_locations_are_flagged_and_less_certain(world, strata):
    assert world.locations["ESP"].estimated == ()
    assert world.locations["SOM"].estimated == ("population by age and sex",)
    assert "cause shares" in world.locations["TUV"].estimated
    known = strata["ESP", "male"]
    for code in ("SOM", "TUV"):
        estimated = strata[code, "male"]
        assert estimated.exposure["pack_years"].log_sd > 1.4 * known.exposure["pack_years"].log_sd
        assert estimated.prevalence.former_sd.max() > 1.4 * known.prevalence.former_sd.max()


def test_a_crisis_in_the_base_year_does_not_last(strata):
    years = life_expectancy(strata["CAF", "male"].mortality.all_causes[..., None])[:, 0]
    assert years[0] < 20 and years[1] > 55
    assert (np.diff(years[1:]) > 0).all()


def test_deaths_in_a_crisis_belong_to_none_of_the_32_causes(strata):
    mortality = strata["CAF", "male"].mortality
    assert (mortality.all_causes[:, 0] > 5 * mortality.all_causes[:, 1]).all()
    assert mortality.causes[..., 0].sum() == pytest.approx(mortality.causes[..., 1].sum(), rel=0.2)


def test_a_baby_boom_ages_between_counts():
    survival = np.exp(-0.01 * (np.arange(105) + 0.5)).reshape(21, 5).sum(axis=1)
    counts = np.array([survival, survival])
    counts[0, 40 // 5] *= 2
    counts[1, 50 // 5] *= 2
    persons = demography.along_cohorts(counts, np.full((1, 21), np.log(0.01)))
    middle = [age_index(age) for age in (40, 45, 50)]
    assert persons[middle, 5] / survival[8:11] == pytest.approx([1, 2, 1], rel=1e-3)
    assert np.allclose(persons[2:-1, [0, 10]].T, counts[:, 1:-2])


def test_threads_and_pickles_give_the_same_stratum(world, strata):
    keys = list(strata)[:40]
    with ThreadPoolExecutor(4) as pool:
        packed = list(pool.map(lambda key: pickle.dumps(world.strata[key]), keys))
    for key, content in zip(keys, packed, strict=True):
        assert len(content) < 150_000  # and so it holds none of the whole world's arrays
        assert np.array_equal(pickle.loads(content).population, strata[key].population)


def test_loading_needs_only_numpy():
    script = (
        "import sys; from smokecast.datasets.world import load_world;"
        "load_world().strata['TUV', 'male'];"
        "assert not {'pandas', 'scipy', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_stored_estimates_are_small():
    sizes = [path.stat().st_size for path in FOLDER.iterdir()]
    assert max(sizes) < 2e6 and sum(sizes) < 5e6


def test_a_pandemics_deaths_are_in_no_smoking_cause():
    before, during = (past_year("PER", "male", year) for year in (2019, 2021))
    at_60 = age_index(60)
    assert during.all_causes[at_60] > 1.4 * before.all_causes[at_60]
    assert during.causes[:, at_60].sum() == pytest.approx(before.causes[:, at_60].sum(), rel=0.1)
    with pytest.raises(InputError, match="1990 to 2021"):
        past_year("PER", "male", 1985)


def test_each_simpler_method_replaces_its_own_input(world, strata):
    simpler = simpler_world(*ALTERNATIVES)
    ours, theirs = strata["USA", "male"], simpler.strata["USA", "male"]
    old, heart = age_index(75), CAUSE_NAMES.index("Ischemic heart disease")
    assert simpler.hash != world.hash
    assert ours.mortality.trends.any() and not theirs.mortality.trends.any()
    assert theirs.prevalence.former[old, -1] < ours.prevalence.former[old, -1]
    assert theirs.exposure["pack_years"].mean[old] < ours.exposure["pack_years"].mean[old]
    assert simpler.curves[heart].rr[-1, -1] < world.curves[heart].rr[-1, -1]
    assert np.array_equal(theirs.prevalence.current, ours.prevalence.current)
    with pytest.raises(InputError, match="Did you mean 'todays_dose'"):
        simpler_world("today_dose")

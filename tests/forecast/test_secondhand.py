"""Second-hand smoke: the method's equations, and what must be true of any run."""

import numpy as np
import pytest

import smokecast
from smokecast.datasets.world.households import housemates, living_with_a_smoker, world_households
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.domain.causes import SECONDHAND_RISKS
from smokecast.errors import InputError

DEATHS, AVERTED = "secondhand_deaths", "cumulative_secondhand_deaths_averted"
YLLS = "cumulative_secondhand_ylls_averted"
SCENARIOS = [
    {"name": "nothing", "policies": []},
    {"name": "all quit", "target": {"prevalence": 0, "start": 2025, "year": 2025}},
    {"name": "men quit", "policies": [{"type": "quit_rate", "multiplier": 3, "sex": "male"}]},
    {"name": "men's target", "target": {"prevalence": 0, "year": 2050, "sex": "male"}},
    {"name": "cheaper", "policies": [{"type": "price", "increase": -0.3}]},
]


def pick(table, column="mean", **keys):
    keys = {"scenario": "Reference", "sex": "both", "measure": DEATHS} | keys
    rows = table[np.logical_and.reduce([table[key] == value for key, value in keys.items()])]
    assert len(rows)
    return rows[column].to_numpy()


@pytest.fixture(scope="module")
def usa():
    return smokecast.run(SCENARIOS, locations="USA", draws=40)


def test_deaths_are_the_equations_worked_age_by_age(world):
    results = smokecast.run(SCENARIOS[0], locations="IDN", draws=0, detail=True)
    strata = [world.strata["IDN", sex] for sex in SEXES]
    current = np.array([s.prevalence.current[:, 2022 - s.prevalence.first_year] for s in strata])
    members = housemates(world.households["IDN"])
    pafs = results.pafs.query("scenario == 'Reference' and year == 2022")
    for s, stratum in enumerate(strata):
        expected = 0
        for cause, risk in SECONDHAND_RISKS.items():
            c = world.causes.index(cause)
            active = pafs[(pafs["sex"] == stratum.sex) & (pafs["cause"] == cause)]
            active = dict(zip(active["age"], active["paf"], strict=True))
            for a in np.flatnonzero(AGES < 5 if risk.in_children else AGES >= 30):
                exposed = (1 - current[s, a]) * (1 - np.prod((1 - current) ** members[s, a]))
                deaths = stratum.mortality.causes[c, a, 0] * stratum.population[a, 0]
                deaths *= stratum.affected[c, a] * (1 - active.get(AGES[a], 0))
                expected += deaths * (1 - 1 / (1 + exposed * (risk.mean - 1)))
        found = pick(results.secondhand, sex=stratum.sex, year=2022)
        assert found == pytest.approx(expected, rel=0.005)


def test_ending_all_smoking_ends_exposure(usa):
    children = pick(usa.secondhand_children, "upper", scenario="all quit")
    assert children[2] > 10 and children[3:].max() < 1e-3
    # Adults' risk then falls along the quitting curves, which end after 60 years.
    late = smokecast.run(SCENARIOS[1] | {"end_year": 2090}, locations="USA", draws=0).secondhand
    left = pick(late, scenario="all quit") / pick(late)
    assert left[2] == 1 and 0.7 < left[3] < 1 and left[13] < 0.6 and left[-1] < 1e-5


@pytest.mark.parametrize("scenario", ["men quit", "men's target"])
def test_mens_quitting_saves_women_and_children_and_harms_nobody(usa, scenario):
    for table, sex in [(usa.secondhand_children, "both"), *((usa.secondhand, s) for s in SEXES)]:
        for measure in (AVERTED, YLLS):
            keys = {"scenario": scenario, "sex": sex, "measure": measure}
            assert pick(table, **keys)[-1] > 0 and pick(table, "lower", **keys).min() >= 0
    men, women = (pick(usa.secondhand, scenario=scenario, sex=s, measure=AVERTED) for s in SEXES)
    assert women[-1] > men[-1]


def test_no_change_saves_nothing_and_more_smoking_harms(usa):
    assert not pick(usa.secondhand, "upper", scenario="nothing", measure=YLLS).any()
    assert pick(usa.secondhand, "upper", scenario="cheaper", measure=AVERTED)[-1] < 0


def test_what_is_saved_is_the_difference_in_deaths(usa):
    saved = pick(usa.secondhand) - pick(usa.secondhand, scenario="men quit")
    averted = pick(usa.secondhand, scenario="men quit", measure=AVERTED)
    assert saved.cumsum() == pytest.approx(averted, rel=1e-3, abs=0.1)


def test_no_death_is_counted_twice(monkeypatch):
    """With risks so high that exposure takes all it can, it takes just what smoking leaves."""
    cause = "Chronic obstructive pulmonary disease"
    for name in list(SECONDHAND_RISKS):
        if name != cause:
            monkeypatch.delitem(SECONDHAND_RISKS, name)
    monkeypatch.setitem(SECONDHAND_RISKS, cause, type(SECONDHAND_RISKS[cause])(1e6, 1e6))
    results = smokecast.run(SCENARIOS[0], locations="CHN", draws=0)
    whole, active = (
        pick(results.by_cause, cause=cause, measure=name)
        for name in ("deaths", "attributable_deaths")
    )
    assert active > 0.2 * whole
    assert pick(results.secondhand, year=2050) + active == pytest.approx(whole, rel=0.002)


def test_it_is_in_no_other_table(usa, monkeypatch):
    monkeypatch.setattr("smokecast.forecast.plan.households_of", lambda *_: {})
    without = smokecast.run(SCENARIOS, locations="USA", draws=40)
    assert without.secondhand.empty and without.secondhand_children.empty
    assert without.summary.equals(usa.summary) and without.headline.equals(usa.headline)


def test_the_interval_is_wide_and_the_draws_keep_the_mean(usa):
    mean, lower, upper = (pick(usa.secondhand, c, year=2022) for c in ("mean", "lower", "upper"))
    point = smokecast.run(SCENARIOS[0], locations="USA", draws=0).secondhand
    assert lower < mean / 2 and upper > 2 * mean
    assert mean == pytest.approx(pick(point, year=2022), rel=0.08)


def test_totals_add_up_over_blocks_of_draws_and_warm_calls_repeat():
    forecaster = smokecast.Forecaster(draws=260)
    scenario = SCENARIOS[2] | {"end_year": 2030}
    table = forecaster.run(scenario, locations="Australasia").secondhand
    total, *parts = (pick(table, location=id_) for id_ in ("Australasia", "AUS", "NZL"))
    assert total == pytest.approx(sum(parts), rel=1e-4)
    assert forecaster.run(scenario, locations="Australasia").secondhand.equals(table)


def test_it_is_saved_and_read_back(usa, tmp_path):
    back = smokecast.load(usa.save(tmp_path / "out", report=False))
    assert list(back.secondhand) == list(usa.summary)
    assert back.secondhand_children["mean"].equals(usa.secondhand_children["mean"])
    assert DEATHS in back.to_xarray("secondhand")


def left_by(*policies, place="IDN"):
    """Return the share of children's deaths that policies leave, by year."""
    scenario = {"name": "law", "policies": list(policies)}
    table = smokecast.run(scenario, locations=place, draws=0).secondhand_children
    return pick(table, scenario="law") / pick(table)


@pytest.mark.parametrize("type", ["smoke_free_air", "mpower"])
def test_a_laws_own_effect_multiplies_exposure_while_it_is_in_force(type):
    law = {"type": type, "start": 2030, "end": 2039, "phase_in": 2}
    by_law = left_by(law | {"exposure_effect": "-40%"}) / left_by(law)
    assert by_law[[7, 8, 9, 17, 18]] == pytest.approx([1, 0.8, 0.6, 0.6, 1], abs=1e-4)


def test_a_laws_own_effect_counts_once_and_only_where_it_is_new():
    air, rest = ({"type": t, "exposure_effect": -0.4} for t in ("smoke_free_air", "mpower"))
    plain = ({"type": policy["type"]} for policy in (air, rest))
    assert (left_by(air, rest) / left_by(*plain))[-1] == pytest.approx(0.6, abs=1e-4)
    assert left_by(air | {"coverage": 0})[-1] == 1
    assert left_by(rest | {"measures": "smoke_free"}, place="IRL")[-1] == 1
    with pytest.raises(InputError, match="Add smoke_free to 'measures'"):
        left_by(rest | {"measures": "tax"})


@pytest.mark.parametrize(("place", "is_told"), [("BRA", True), ("IDN", False)])
def test_an_effect_that_goes_unused_is_noted(place, is_told):
    law = {"name": "law", "policies": [{"type": "mpower", "exposure_effect": -0.3}]}
    notes = smokecast.run(law, locations=place, draws=0).info["notes"]
    assert any("'exposure_effect' does nothing" in note for note in notes) == is_told


def test_every_location_has_households(world):
    assert list(world.households) == list(world.locations)
    for households in world_households().values():
        adults = housemates(households)[..., AGES >= 15].sum(axis=(2, 3))
        assert adults.min() > 0.7 and adults.max() < 9


# A dataset's own exposure.


def folder(tmp_path, **tables):
    (tmp_path / "dataset.yaml").write_text("name: Own\nextends: world-2025\n")
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


OWN = """location,sex,age,year,exposed
Mexico,male,0-14,2015,20%
Mexico,female,0-14,2015,20%
Mexico,female,15+,2015,12%
"""


def test_own_exposure_is_met_in_its_year(tmp_path):
    from smokecast.datasets.load import load_dataset

    dataset = load_dataset(folder(tmp_path, secondhand_exposure=OWN))
    current = np.array([dataset.history(("MEX", sex)).current[:, 2015 - 1990] for sex in SEXES])
    own, usual = (
        living_with_a_smoker(housemates(each["MEX"]), current)
        for each in (dataset.households, world_households())
    )
    people = dataset.strata["MEX", "female"].population[:, 0] * (1 - current[1])
    for ages, share in ((AGES < 15, 0.2), (AGES >= 15, 0.12)):
        assert np.average(own[1, ages], weights=people[ages]) == pytest.approx(share, abs=1e-3)
    assert (own[0, AGES >= 15] == usual[0, AGES >= 15]).all()


def test_own_exposure_moves_deaths_and_narrows_their_interval(tmp_path):
    own, usual = (
        smokecast.run(SCENARIOS[0], data=data, locations="MEX").secondhand.query("year == 2022")
        for data in (folder(tmp_path, secondhand_exposure=OWN), "world-2025")
    )
    assert pick(own, sex="female") < 0.6 * pick(usual, sex="female")
    own, usual = (
        pick(t, "upper", sex="female") / pick(t, "lower", sex="female") for t in (own, usual)
    )
    assert own < usual


def test_own_exposure_for_several_years_is_refused(tmp_path):
    with pytest.raises(InputError, match="Keep the latest survey"):
        data = folder(tmp_path, secondhand_exposure=OWN.replace("15+,2015", "15+,2019"))
        smokecast.run(SCENARIOS[0], data=data)


def test_a_province_takes_its_parents_households(tmp_path):
    data = folder(
        tmp_path,
        locations="location,name,parent\nJAL,Jalisco,Mexico\n",
        population="location,sex,year,age,population\n"
        + "".join(f"JAL,{sex},2022,0+,4200000\n" for sex in SEXES),
    )
    results = smokecast.run(SCENARIOS[0], data=data, locations="JAL,MEX", draws=0)
    province, country = (
        pick(results.secondhand, location=id_, year=2022)
        / pick(results.summary, location=id_, year=2022, measure="population")
        for id_ in ("JAL", "MEX")
    )
    assert province == pytest.approx(country, rel=0.05)


def test_a_dataset_that_borrows_nothing_needs_its_own_exposure(reference_case, tmp_path):
    import shutil

    data = shutil.copytree(reference_case / "dataset", tmp_path / "data")
    for file in data.glob("*.csv"):  # it has men alone
        men = [row for row in file.read_text().splitlines(keepends=True) if ",male," in row]
        file.write_text(file.read_text() + "".join(men).replace(",male,", ",female,"))
    results = smokecast.run(SCENARIOS[0], data=data, draws=0)
    assert results.secondhand.empty
    place = results.summary["location"].iloc[-1]
    rows = "".join(f"{place},{sex},30%\n" for sex in SEXES)
    (data / "secondhand_exposure.csv").write_text("location,sex,exposed\n" + rows)
    results = smokecast.run(SCENARIOS[0], data=data, draws=0)
    assert pick(results.secondhand, location=place)[0] > 0
    assert any("which this dataset lacks" in note for note in results.info["notes"])

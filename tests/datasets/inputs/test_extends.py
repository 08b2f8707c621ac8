"""Datasets that borrow from the built-in world."""

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.inputs.regroup import Bands
from smokecast.datasets.inputs.rescaling import logit
from smokecast.datasets.inputs.stratum_inputs import world_lender
from smokecast.datasets.load import check_dataset, load_dataset
from smokecast.domain.age_and_sex import AGES
from smokecast.domain.places.names import select
from smokecast.errors import InputError

SPAIN = "ESP", "male"
HEADER = "location,sex,age,year,current\n"
SURVEY = HEADER + "Spain,M,15-24,2023,0.2\nSpain,M,25-64,2023,0.3\nSpain,M,65+,2023,0.1\n"
LUNG = "Tracheal, bronchus, and lung cancer"


def by_age(location="ESP", year=2022, **columns):
    return pd.DataFrame({"location": location, "sex": "male", "age": AGES, "year": year, **columns})


def provinces(world, *names):
    people = world.strata[SPAIN].population[:, 0] / 10
    return pd.concat(by_age(name, population=people) for name in names)


def test_one_survey_rescales_the_history_and_keeps_its_age_shape(over_world, world):
    dataset = load_dataset(over_world(prevalence=SURVEY))
    stratum, built_in = dataset.strata[SPAIN], world.strata[SPAIN].prevalence
    current, adults = stratum.prevalence.current, (AGES >= 25) & (AGES < 65)
    assert (stratum.prevalence.first_year, stratum.prevalence.last_year) == (1990, 2025)
    mean = np.average(current[adults, 2023 - 1990], weights=stratum.population[adults, 1])
    assert mean == pytest.approx(0.3)
    offsets = logit(current[adults]) - logit(built_in.current[adults])
    np.testing.assert_allclose(offsets - offsets[:, :1], 0, atol=1e-6)
    np.testing.assert_allclose(stratum.prevalence.former[:, 29], built_in.former[:, 29])
    other = dataset.strata["ESP", "female"].prevalence
    np.testing.assert_array_equal(other.current, world.strata["ESP", "female"].prevalence.current)
    assert dataset.default_locations == ("ESP",)
    assert dataset.extends.hash == world.hash
    assert len(dataset.strata) == len(world.strata)
    assert any("rescaled" in note.text and "Spain (male)" in note.text for note in dataset.notes)


@pytest.mark.parametrize("seed", range(5))
def test_any_bands_keep_their_totals(world, seed):
    random, stratum = np.random.default_rng(seed), world.strata[SPAIN]
    start = np.append(0.0, np.sort(random.choice(np.arange(1, 100), 3 + 9 * seed, replace=False)))
    bands, people = Bands(start, np.append(start[1:], np.inf)), stratum.population[:, 0]
    values = random.uniform(0.1, 1, len(start))
    assert bands.share_out(values, people).sum() == pytest.approx(values.sum())
    rates = bands.spread(values, people, stratum.mortality.all_causes[:, 0])
    assert people @ rates == pytest.approx(bands.totals(people) @ values)


def test_registry_deaths_rescale_the_projection(over_world, world):
    theirs = world.strata[SPAIN]
    deaths = 1.1 * theirs.population[:, 0] * theirs.mortality.all_causes[:, 0]
    table = pd.concat(
        [by_age(cause="All causes", deaths=deaths), by_age(cause="lung cancer", deaths=deaths / 20)]
    )
    ours = load_dataset(over_world(mortality=table)).strata[SPAIN].mortality
    np.testing.assert_allclose(ours.all_causes, 1.1 * theirs.mortality.all_causes)
    np.testing.assert_allclose(
        ours.causes[world.causes.index(LUNG), :, 0], ours.all_causes[:, 0] / 20
    )
    np.testing.assert_allclose(ours.causes[0], 1.1 * theirs.mortality.causes[0])


@pytest.mark.parametrize("as_share", [False, True])
def test_a_past_year_gives_cause_shares_on_the_built_in_rates(over_world, world, as_share):
    table = pd.concat(
        [
            by_age(year=2010, cause="All causes", deaths=5000),
            by_age(year=2010, cause=LUNG, deaths=500),
        ]
    )
    if as_share:
        table = by_age(year=2010, cause=LUNG, share=0.1)
    dataset = load_dataset(over_world(mortality=table))
    ours = dataset.strata[SPAIN].mortality
    np.testing.assert_array_equal(ours.all_causes, world.strata[SPAIN].mortality.all_causes)
    past = world_lender(world, SPAIN, 2022, world.causes).demography
    ordinary = ours.all_causes[:, 0] * past.ordinary[past.at(2022)] / past.ordinary[past.at(2010)]
    np.testing.assert_allclose(ours.causes[world.causes.index(LUNG), :, 0], 0.1 * ordinary)
    assert any(
        "given for 2010" in note.text and "built-in all-cause" in note.text
        for note in dataset.notes
    )


def test_sound_shares_from_a_pandemic_year_are_not_refused(over_world):
    table = by_age("BGR", 2021, cause="Ischemic heart disease", share=0.9)
    mortality = load_dataset(over_world(mortality=table)).strata["BGR", "male"].mortality
    assert (mortality.causes[..., 1].sum(axis=0) <= mortality.all_causes[:, 1] * 1.000001).all()


@pytest.mark.parametrize("former", [0, 0.1])
def test_zeros_for_unknown_former_smoking_get_a_warning(over_world, former):
    table = by_age(year=2019, current=0.2, former=former).query("age >= 20")
    notes = load_dataset(over_world(prevalence=table)).notes
    assert any("is a former smoker" in note.text for note in notes) == (former == 0)


def test_borrowed_causes_make_room_for_given_ones(over_world):
    dataset = load_dataset(over_world(mortality=by_age(cause=LUNG, share=0.7)))
    mortality = dataset.strata[SPAIN].mortality
    assert (mortality.causes[..., 0].sum(axis=0) <= mortality.all_causes[:, 0]).all()
    assert any("scaled down" in note.text for note in dataset.notes)


def test_provinces_borrow_from_their_parent_as_amended(over_world, world):
    locations = "location,parent,region\nGeorgia,Spain,Coast\nLeón,ES,Coast\n"
    folder = over_world(
        locations=locations, population=provinces(world, "Georgia", "leon"), prevalence=SURVEY
    )
    dataset = load_dataset(folder)
    province, parent = dataset.strata["León", "male"], dataset.strata[SPAIN]
    np.testing.assert_allclose(province.population, parent.population / 10)
    np.testing.assert_array_equal(province.prevalence.current, parent.prevalence.current)
    assert select(dataset, ["Coast"]) == ("Georgia", "León")
    assert dataset.aggregates["Global"] == world.aggregates["Global"]
    assert dataset.default_locations == ("ESP", "Georgia", "León")
    assert dataset.locations["León"].sexes == ("male",)
    assert "mortality (from Spain)" in dataset.locations["León"].estimated
    # A run prints both those flags and the notes, and a check prints only its notes.
    assert not any("León" in note.text and "mortality" in note.text for note in dataset.notes)
    assert "Georgia and León" in check_dataset(folder).notes[0]
    assert "mortality (from Spain)" in check_dataset(folder).notes[0]


def test_an_unlisted_georgia_among_provinces_is_asked_about(over_world, world):
    folder = over_world(
        locations="location,parent\nTexas,USA\n", population=provinces(world, "Texas", "Georgia")
    )
    with pytest.raises(InputError, match="'Georgia' could be a province"):
        load_dataset(folder)


def test_exposure_without_sd_keeps_the_built_in_spread(over_world, world):
    table = "location,sex,age,measure,mean\nESP,M,20+,cigarettes per day,9\n"
    stratum = load_dataset(over_world(exposure=table)).strata[SPAIN]
    ours, theirs = (s.exposure["cigarettes_per_day"] for s in (stratum, world.strata[SPAIN]))
    smokers = (stratum.population[:, 0] * stratum.prevalence.current[:, 2022 - 1990])[5:]
    assert np.average(ours.mean[5:], weights=smokers) == pytest.approx(9)
    np.testing.assert_allclose(ours.sd[5:] / ours.mean[5:], theirs.sd[5:] / theirs.mean[5:])


def test_a_new_cause_and_a_later_base_year(over_world, world):
    folder = over_world(
        "base_year: 2025",
        risk_curves="cause,measure,dose,rr\nFires,cigarettes_per_day,20,3\n",
        cessation_curves="cause,years_since_quit,excess_left\nfires,1,0\n",
        mortality=by_age(year=2025, cause="FIRES", share=0.001),
    )
    dataset = load_dataset(folder)
    assert dataset.causes == (*world.causes, "Fires")
    assert dataset.curves[-1].rr[10].tolist() == [1, 3]
    spain, france = (dataset.strata[id_, "male"] for id_ in ("ESP", "FRA"))
    assert spain.mortality.causes[-1].all()
    assert not france.mortality.causes[-1].any()
    assert france.mortality.trends.shape == (34, 21)
    np.testing.assert_array_equal(spain.population, world.strata[SPAIN].population[:, 3:])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"prevalence": SURVEY.replace("Spain", "Spian")}, "Did you mean 'Spain'"),
        ({"prevalence": SURVEY.replace("Spain", "New Mexico")}, "list it in locations.csv"),
        ({"prevalence": SURVEY.replace("Spain", "South Asia")}, "a group of countries"),
        ({"prevalence": SURVEY + "ESP,M,65+,2023,0.1\n"}, "duplicate"),
        ({"prevalence": SURVEY.replace("2023", "2060")}, "too far from 2022"),
        ({"prevalence": HEADER + "AZE,F,15+,2020,0.6\n"}, "shares: percent"),
        ({"prevalance": SURVEY}, "rename it prevalence.csv"),
        ({"survey": SURVEY}, "not a table's name"),
        ({"population": by_age(population=1000)}, "counts_in: 1000"),
        ({"locations": "location,parent\nMadrid,ESP\n"}, "population cannot be borrowed"),
        ({"locations": "location,parent\nMadrid,Spian\n"}, "Did you mean 'Spain'"),
        ({"locations": "location,parent\nAND,ESP\n"}, "such as ESP-AND"),
        ({"locations": "location,parent,region\nMadrid,ESP,Western Europe\n"}, "built-in group"),
    ],
)
def test_real_mistakes(over_world, tables, words):
    with pytest.raises(InputError, match=words):
        load_dataset(over_world(**tables))


def test_a_check_says_what_will_be_borrowed(over_world, cli):
    outcome = cli("data", "check", over_world(prevalence=SURVEY))
    assert outcome.code == 0
    assert "the built-in world gives population, mortality and exposure" in outcome.out


def test_a_misspelt_distribution_is_found_on_loading(over_world):
    weights = "location,sex,measure,distribution,weight\nESP,male,pack_years,{},1\n"
    with pytest.raises(InputError, match=r"2.*'weibul' is not a distribution.*weibull"):
        load_dataset(over_world(ensemble_weights=weights.format("weibul")))
    dataset = load_dataset(over_world(ensemble_weights=weights.format("Log-logistic")))
    assert list(dataset.strata["ESP", "male"].exposure["pack_years"].ensemble) == ["log_logistic"]

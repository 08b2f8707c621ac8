"""No publisher's table can be read back from the package, even by undoing the fit's own steps."""

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.world import demography, strata
from smokecast.datasets.world.editions import EDITIONS
from smokecast.datasets.world.illness import log_patterns, yld_levels
from smokecast.datasets.world.stored import FIRST_YEAR, HISTORY, read_estimates, take
from smokecast.datasets.world.strata import participation, working_lives
from smokecast.domain.age_and_sex import AGES, standard_weights
from smokecast.domain.status_quo import MEASURES
from smokecast.estimation.world import cause_shares, economy, illness, smoking_files
from smokecast.estimation.world.alignment import IDS, REGION, by_place, to_array
from smokecast.estimation.world.policy import files, markets, measures

ADULT = AGES >= 15


@pytest.fixture(scope="module", params=EDITIONS)
def arrays(request, outside_data):
    return read_estimates(request.param).arrays


@pytest.fixture(scope="module")
def people(outside_data):
    """Persons `[location, sex, age]`, by year."""
    persons = by_place(lambda place: demography.population(read_estimates().arrays, place))
    return dict(enumerate(np.moveaxis(persons, -1, 0), FIRST_YEAR))


def read_back(ours, theirs):
    """The share of a table's figures that come back to within 1%. A conversion gives over 0.5."""
    ours, theirs = np.ravel(ours), np.ravel(theirs)
    known = (theirs > 0) & np.isfinite(ours)
    assert known.sum() > 90
    return np.mean(abs(ours[known] / theirs[known] - 1) < 0.01)


def undone(theirs, *predictors):
    """The best line in logs through the table itself, which undoes shrinking by any one factor."""
    design, known = np.column_stack(predictors), theirs > 0
    logs, weights = np.log(theirs[known]), np.ones(known.sum())
    for _ in range(20):  # least absolute misses, so that a few clipped places hide nothing
        line = np.linalg.lstsq(design[known] * weights[:, None], logs * weights)[0]
        weights = (abs(logs - design[known] @ line) + 0.003) ** -0.5
    return np.exp(design @ line)


def smoking(arrays):
    return by_place(lambda place: strata.current_smoking(arrays, place))[..., : len(HISTORY)]


def test_the_attack_does_undo_shrinking():
    table = np.random.default_rng(0).lognormal(size=len(IDS))
    regions = np.eye(REGION.max() + 1)[REGION]
    shrunk = (np.log(table) + regions @ (np.log(table) @ regions / regions.sum(axis=0))) / 2
    assert read_back(np.exp(shrunk), table) < 0.1
    assert read_back(undone(table, shrunk, regions), table) == 1


def test_gbds_years_lived_with_disability(outside_data, arrays, people):
    patterns = np.exp([log_patterns(arrays, row) for row in range(len(IDS))])
    theirs = np.exp(illness._levels_in_2016(outside_data, patterns, people[2016]))
    occurs, regions = arrays["yld_occurs"], np.eye(REGION.max() + 1)[REGION]
    pairs = list(zip(theirs[:, occurs].T, yld_levels(arrays)[:, occurs].T, strict=True))
    guesses = [undone(table, np.log(ours), regions) for table, ours in pairs]
    assert read_back(guesses, theirs[:, occurs].T) < 0.25

    later = pd.read_csv(outside_data / "deaths/gbd2021_2023_deaths_yll_yld_25plus.csv")
    rates = (yld_levels(arrays)[..., None] * patterns * (AGES >= 25))[:, :, illness._UPDATED]
    for name, year in illness._ROUNDS.items():
        crude = np.einsum("lsca,lsa->cl", rates, people[year]) / people[year].sum(axis=(1, 2))
        assert read_back(crude.T, illness._rates(later, name, "central")) < 0.25


def test_the_ilos_participation(outside_data, arrays, people):
    table = pd.read_csv(outside_data / "economy/ilo_labour_force_participation.csv")
    axes = {"geo": [code.lower() for code in IDS], "sex": ("males", "females")}
    theirs = to_array(table.query("year == 2022"), "percent", **axes, ages=[*economy._BANDS])
    workers = participation(working_lives(arrays)) * people[2022]
    ours = 100 * (workers @ economy._IN_BAND.T) / (people[2022] @ economy._IN_BAND.T)
    assert read_back(ours, theirs) < 0.4


def test_gdp_and_health_spending(outside_data, arrays, people):
    working = (participation(working_lives(arrays)) * people[2022]).sum(axis=(1, 2))
    gdp = arrays["output_per_worker"][:, 0] * working / people[2022].sum(axis=(1, 2))
    assert read_back(gdp, files.world_bank(outside_data, "NY.GDP.PCAP.CD")[2022]) < 1 / 3
    spending = economy._health_spending(outside_data)[:, 1]
    assert read_back(arrays["health_spending"][:, 0], spending) < 1 / 3


def test_gbds_smoking_and_supply(outside_data, arrays, people):
    current = smoking(arrays)
    theirs = smoking_files.current_smoking(outside_data)
    assert read_back(standard_weights(15) @ current, theirs) < 0.5

    smokers = current[..., -1] * people[2019] * ADULT
    smoked = (smokers * take(arrays, "exposure")[:, :, 0, 0]).sum(axis=(1, 2))
    adults, smokers = (people[2019] * ADULT).sum(axis=(1, 2)), smokers.sum(axis=(1, 2))
    supply = smoking_files.cigarettes_per_adult(outside_data)[:, -1]
    logs = np.log([smoked / smokers, smokers / adults]).T
    assert read_back(undone(supply, logs, np.eye(REGION.max() + 1)[REGION]), supply) < 1 / 3


def test_gbds_age_of_starting(outside_data, arrays):
    ours = take(arrays, "starting_wait") + float(arrays["starting_gamma"][0])
    misses = ours - smoking_files.age_of_initiation(outside_data)
    assert np.mean(abs(misses) < 0.1) < 0.4 and np.mean(abs(misses.mean(axis=1)) < 0.05) < 0.25


def test_gbds_causes_of_death(outside_data):
    deaths = cause_shares.read_deaths(outside_data)[-1][..., AGES >= 30]
    curves = cause_shares.curves(read_estimates().arrays, -1)
    ours = by_place(lambda place: strata.cause_shares(curves[place]))[..., AGES >= 30]
    assert read_back(ours * cause_shares._all_causes(deaths), deaths[:, :, : ours.shape[2]]) < 0.25


def test_whos_prices_and_taxes(outside_data, arrays):
    shares, vat = files.tax_shares(outside_data), arrays["vat_rate"] / (1 + arrays["vat_rate"])
    assert read_back(arrays["price"], files.prices(outside_data, "USD")[2022]) < 0.25
    assert read_back(arrays["excise_share"], shares["excise"][2020]) < 0.25
    assert read_back(vat, shares["vat"][2020]) < 0.4
    assert read_back(markets.tax_share(arrays), shares["total"][2022]) < 0.4


def test_the_atlass_revenue(outside_data, arrays, people):
    atlas = files.by_country(outside_data, "tobacco_atlas_corre_2022_baseline.csv")
    theirs = atlas["tax_revenue_million_usd"].to_numpy()
    # The fit's own predictors are given away, though the package holds none of them exactly.
    tables = ("SMOKING_TOB_1990_2019_CIG_PC.CSV", "SMOKING_TOB_1990_2019_NUM_SMOKERS.CSV")
    known = [files.gbd_2019(outside_data, name) for name in tables]
    known += [arrays["packs"], arrays["price"], np.maximum(markets.tax_share(arrays), 0.01)]
    known += [arrays["output_per_worker"][:, 0], (people[2022] * ADULT).sum(axis=(1, 2))]
    guess = undone(theirs, np.log(known).T, np.eye(REGION.max() + 1)[REGION])
    # With 28 terms for 97 figures, the line itself passes through a third of them.
    assert read_back(guess, theirs) < 0.5


@pytest.mark.parametrize("measure", MEASURES)
def test_whos_mpower_levels(outside_data, arrays, measure):
    """There are four levels, so any true estimate hints at the latest. The table stays hidden."""
    levels = files.mpower_levels(outside_data, measures.WHO_COLUMNS[measure])
    ours = arrays["in_force"][:, [*MEASURES].index(measure)]
    table = levels.assign(ours=ours).melt("ours").dropna()
    guess = table.groupby(["ours", "Year"])["value"].transform(lambda some: some.mode()[0])
    assert (guess == table["value"]).mean() < 0.85

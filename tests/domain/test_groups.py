"""Groups of countries, what an unknown name may have meant, and `smokecast locations`."""

import pandas as pd
import pytest

from smokecast.datasets.model import Dataset
from smokecast.domain.places.groups import find_group, groups, income_group
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places, select
from smokecast.errors import InputError


@pytest.mark.parametrize(
    ("name", "size", "inside", "outside"),
    [
        ("EU", 27, "HRV", "GBR"),
        ("the European Union", 27, "CYP", "NOR"),
        ("OECD members", 38, "CRI", "BRA"),
        ("WHO Africa", 47, "DZA", "EGY"),
        ("SEARO", 11, "IDN", "VNM"),
        ("low income", 26, "AFG", "IND"),
        ("LMIC", 130, "CHN", "POL"),
        ("low- and middle-income countries", 130, "AFG", "VEN"),
        ("World Bank high income", 70, "POL", "ARG"),
        ("high income", 36, "ARG", "POL"),
        ("Southeast Asia", 13, "VNM", "IND"),
        ("Spain, Portugal and France", 3, "PRT", "AND"),
    ],
)
def test_a_name_gives_its_members(world, name, size, inside, outside):
    ids = select(world, [name])
    assert len(ids) == size and inside in ids and outside not in ids


def test_membership_is_the_publishers(world, outside_data):
    bank = pd.read_excel(
        outside_data / "economy/wb_income_groups_fy2025.xlsx", "compositions", engine="calamine"
    )
    theirs = bank.groupby("WB_Group_Name")["WB_Country_Code"].agg(set)
    for name in ("European Union", "OECD members", "Low income", "Low & middle income"):
        assert set(find_group(name).members) == theirs[name] & set(world.locations)
    who = pd.read_csv(outside_data / "policy/who_names_and_regions.csv")
    for region, rows in who.groupby("who_region"):
        assert set(find_group(region).members) == set(rows["iso3"])


def test_income_groups():
    assert [*map(income_group, ("IND", "ESP", "VEN", "Texas"))] == [
        "lower middle", "high", None, None,
    ]  # fmt: skip


def test_no_country_or_region_hides_a_group(world):
    places = Places(world.locations.values(), world.aggregates)
    for group in groups():
        assert all(places.group(name) == group for name in (group.id, *group.other_names))


def test_a_datasets_own_names_come_first():
    places = {name: Location(name, name) for name in ("Habo", "Håbo", "OECD")}
    dataset = Dataset("test", 2022, places, {"EU": ("Habo",)}, {}, (), {}, "")
    assert select(dataset, "EU, oecd") == ("Habo", "OECD")
    assert select(dataset, "HÅBO") == ("Håbo",)
    with pytest.raises(InputError, match="Not all 130 members of LMIC are here"):
        select(dataset, "LMIC")


@pytest.mark.parametrize(
    ("name", "words", "remedy"),
    [
        ("England", "part of the United Kingdom.*province", "GBR"),
        ("Scotland", "part of the United Kingdom", "GBR"),
        ("Indiana", "part of the United States", "USA"),
        ("Bali", "part of Indonesia", "IDN"),
        ("Holland", "Did you mean", "Netherlands"),
        ("America", "Did you mean", "United States of America"),
        ("Korea", "North Korea", "South Korea"),
        ("Phillipines", "Did you mean", "Philippines"),
        ("high-income countries", "'High-income'", "World Bank high income"),
        ("Siberia", r"\. Use a name", "AFG"),
    ],
)
def test_suggestions_make_sense_and_work(world, name, words, remedy):
    with pytest.raises(InputError, match=words) as error:
        select(world, name)
    assert remedy in str(error.value) and select(world, remedy)


def test_the_command_lists_and_finds(cli):
    everything = cli("locations").out
    assert all(name in everything for name in ("ESP  Spain", "Western Europe", "WHO Africa"))
    union = cli("locations", "EU").out
    assert "27 locations: Austria" in union and "Western Europe" not in union
    korea = cli("locations", "korea").out
    assert "KOR" in korea and "PRK" in korea and "OECD" in korea
    assert "NLD" in cli("locations", "Holland").out
    england = cli("locations", "England")
    assert england.code == 2 and "United Kingdom" in england.err

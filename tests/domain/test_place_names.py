import subprocess
import sys

import pytest

from smokecast.datasets.model import Dataset
from smokecast.domain.places.countries import country_code
from smokecast.domain.places.locations import Location
from smokecast.domain.places.names import Places, select, split_names
from smokecast.errors import InputError

EAST = "Central Europe, Eastern Europe, and Central Asia"


def dataset(names, aggregates=None):
    locations = {id_: Location(id_, name) for id_, name in names.items()}
    return Dataset("test", 2022, locations, aggregates or {}, {}, (), {}, "")


WORLD = dataset(
    {"CHN": "China", "ESP": "Spain", "GEO": "Georgia", "KOR": "South Korea", "NAM": "Namibia",
     "POL": "Poland", "SWZ": "Eswatini"},
    {EAST: ("GEO", "POL"), "Central Europe": ("POL",)},
)  # fmt: skip


def test_any_mix_of_names_gives_ids_once_in_dataset_order():
    names = ["swaziland", "NA", " spain ", "esp", "central europe", "CN"]
    assert select(WORLD, names) == ("CHN", "ESP", "NAM", "POL", "SWZ")


@pytest.mark.parametrize(
    ("name", "code"),
    [("Korea, Rep.", "KOR"), ("Congo, Dem. Rep.", "COD"), ("Congo", "COG"), ("UK", "GBR"),
     ("Cote d’Ivoire", "CIV"), ("Bolivia (Plurinational State of)", "BOL"), ("AND", "AND"),
     ("Dem. People's Republic of Korea", "PRK"), ("U.S.A.", "USA"), ("Türkiye", "TUR"),
     ("St Kitts & Nevis", "KNA"), ("Netherlands (Kingdom of the)", "NLD")],
)  # fmt: skip
def test_publishers_spellings(name, code):
    assert country_code(name) == code


@pytest.mark.parametrize(
    "name", ["New Mexico", "Northern Ireland", "England", "Inner Mongolia", "Perugia", "Spainn", ""]
)
def test_provinces_and_misspellings_are_not_countries(name):
    assert country_code(name) is None


def test_a_state_called_georgia_stays_a_state():
    assert select(dataset({"GEO": "Georgia", "Georgia": "Georgia"}), ["georgia"]) == ("Georgia",)
    with pytest.raises(InputError, match="Use the id"):
        select(dataset({"GEO": "Georgia", "US-GA": "Georgia"}), ["Georgia"])


def test_unknown_names_get_suggestions():
    with pytest.raises(InputError, match=r"(?s)Did you mean 'Spain'.*France is not among"):
        select(WORLD, ["Spian", "FR"])


def test_commas_inside_names_do_not_split():
    text = f"ESP,{EAST},Korea, Republic of,Central Europe,Atlantis"
    assert split_names(WORLD, text) == [
        "ESP", EAST, "Korea, Republic of", "Central Europe", "Atlantis",
    ]  # fmt: skip


def test_names_resolve_without_slow_imports():
    code = (
        "import sys; from smokecast.domain.places.names import country_code; country_code('Burma');"
        "sys.exit(bool({'country_converter', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_list_of_places_past_the_limit_is_refused():
    with pytest.raises(InputError, match="the limit is 20,000"):
        list(Places([]).split("ESP," * 20_001))

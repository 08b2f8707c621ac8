"""Tables of smoking as people type and download them."""

import re
import shutil

import numpy as np
import pytest
import yaml

from smokecast.datasets.crosswalks import DAILY, published_crosswalk
from smokecast.datasets.inputs.stratum_inputs import world_lender
from smokecast.datasets.load import check_dataset, load_dataset

KEYS = "Country,Sex,Year,Age"


def adults(dataset, location, year):
    """Crude current smoking at 15+ among men and women, worked out apart from the product's own."""
    shares = []
    for sex in ("male", "female"):
        stratum = dataset.strata[location, sex]
        current = stratum.prevalence.current[4:, year - stratum.prevalence.first_year]
        past = world_lender(dataset.extends, (location, sex), 2022, dataset.causes).demography
        people = past.population[4:, past.at(year)]
        shares.append(np.average(current, weights=people))
    return shares


def says(folder, words):
    found = check_dataset(folder)
    assert not found.problems
    return any(words in str(note) for note in found.notes)


def follow(folder, **placeholders):
    """Put the first setting that a check advises into dataset.yaml."""
    found = check_dataset(folder)
    advice = re.search(r"`(tables: [^`]*)`", " ".join(found.problems or found.notes))[1]
    for placeholder, value in placeholders.items():
        advice = advice.replace(placeholder, value)
    keys = yaml.safe_load((folder / "dataset.yaml").read_text())
    for table, options in yaml.safe_load(advice)["tables"].items():
        keys.setdefault("tables", {}).setdefault(table, {}).update(options)
    (folder / "dataset.yaml").write_text(yaml.safe_dump(keys))


@pytest.mark.parametrize(
    ("name", "location", "year", "shares", "note"),
    [
        ("total-age", "VNM", 2024, [0.36, 0.011], "'Total' was read as 15+"),
        ("all-adult-no-age", "VNM", 2024, [0.36, 0.011], "has no ages, and was read as 15+"),
        ("wide-sex", "POL", 2024, [0.30, 0.20], "sex runs across the header"),
        ("eurostat-sdmx", "AUT", 2023, [0.27, 0.21], "left out (EU27_2020)"),
        ("eurostat-tsv", "AUT", 2019, [0.28, 0.22], "flags"),
    ],
)
def test_surveys_are_met_in_their_own_year(case, name, location, year, shares, note):
    dataset = load_dataset(case(name))
    assert adults(dataset, location, year) == pytest.approx(shares)
    assert dataset.default_locations == (location,)
    assert any(note in each.text for each in dataset.notes)


def test_a_check_says_each_figure_back(cli, case):
    out = cli("data", "check", case("bands-with-total")).out
    assert "Poland, men 18-29, 2024: survey 24.0%, model 24.0%." in out
    # The total is no input, so the model is free to miss it.
    assert re.search(r"men 18-69, 2024: survey 30.0%, model 30.[1-9]%", out)


def test_daily_smoking_is_crosswalked(case):
    beta = published_crosswalk(DAILY, "20+", "Central Europe").beta
    dataset = load_dataset(case("daily-definition"))
    assert adults(dataset, "POL", 2024) == pytest.approx([0.24 * beta, 0.16 * beta])
    assert says(case("daily-definition"), f"survey {0.24 * beta:.1%} (daily smoking 24.0%)")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f"{KEYS},Smokers (%)\nPOL,M,2024,Adults,30", "men 15+, 2024: survey 30.0%,"),
        (f"{KEYS},% who smoke\nPOL,F,2024,All ages,20\nPOL,M,2024,18+,30", "women 15+, 2024: s"),
        (f"{KEYS},Daily smokers (%)\nPOL,M,2024,15+,24", "(daily smoking 24.0%)"),
        (f"Daily smokers\n{KEYS},Prevalence\nPOL,M,2024,15+,24", "(daily smoking 24.0%)"),
        (f"{KEYS},Daily,Occasional\nPOL,M,2024,15+,24,5", "survey 29.0%, model 29.0%"),
        (
            f"{KEYS},Status,Prevalence\nPOL,M,2024,15+,Daily,24\nPOL,M,2024,15+,Occasional,5\n"
            "POL,M,2024,15+,Former,20\nPOL,M,2024,15+,Never,51",
            "survey 29.0%, model 29.0%",
        ),
        (f"{KEYS},current\nPOL,M,2024,15+,30\nPOL,M,2024,15-24,12", "survey 12.0%, model 12.0%"),
        (f"{KEYS},Setting,current\nPOL,M,2024,15+,Urban,30", "no use is made of 'Setting' (Urban)"),
        (
            f"{KEYS},Setting,current\nPOL,M,2024,15+,Urban,25\nPOL,M,2024,15+,Total,30",
            "survey 30.0%",
        ),
        (f"Tobacco use\n{KEYS},current\nPOL,M,2024,15+,30", "title or file name is 'Tobacco use'"),
        (f"{KEYS},current,definition\nPOL,M,2024,15+,30,WHO", "'WHO' is not known"),
        (f"{KEYS},current\nPOL,M,2024,15+,30\nWorld,M,2024,15+,33", "left out (World)"),
        (f"{KEYS},current\nPOL,M,2024,15+,30\n* Daily smokers only", "says '* Daily smokers only'"),
        (
            "Smoke every day or some days\nCountry,Year,Men,Women\nPOL,2024,30,20",
            "survey 30.0%, model",
        ),
        ("Smokers aged 18-69\nCountry,Year,Men,Women\nPOL,2024,30,20", "women 18-69, 2024"),
        ("Country,Sex,2019,2024*\nPOL,M,30,25", "men 15+, 2024: survey 25.0%"),
        ("Country,Year,Men¹,Women 2)\nPOL,2024,30,20", "women 15+, 2024: survey 20.0%"),
        (f"{KEYS},current\nPOL,M,2024,15-19,6", "under a third of adults"),
        (
            f"{KEYS},current\nPOL,M,2024,15-44,55\nPOL,M,2024,45+,45\nPOL,M,2024,Total,100",
            "Warning: Poland, men 15+, 2024: survey 100.0%",
        ),
    ],
)
def test_what_a_table_says_is_used_or_named(over_world, table, words):
    assert says(over_world(prevalence=table), words)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f"{KEYS},current\nPOL,M,2024,15,30", "could be 15+ or 15-19"),
        (f"{KEYS},current\nPOL,M,2024,15-64,30\nPOL,M,2024,65,20", "could be 65+ or 65-69"),
        (f"{KEYS},current\nPOL,M,2024,15-44,30\nPOL,M,2024,35-64,20", "ages overlap"),
        (f"{KEYS},Current tobacco use (%)\nPOL,M,2024,15+,30", "any use of tobacco"),
        (f"{KEYS},current,definition\nPOL,M,2024,15+,30,any tobacco", "cannot be turned into"),
        ("Former smokers\nCountry,Year,Men,Women\nPOL,2024,30,20", "not the share who smoke now"),
        (f"{KEYS},current\nPOL,M,2024,15+,30\nPOL,,2024,15+,20", "sex has no value"),
        (f"{KEYS},current\nPOL,Both,2024,15+,30", "both: 29%"),
        ("sex,geo\\TIME_PERIOD\t2019 \n", "has no rows of data"),
        ("Country,Year,Men,Women\nPOL,2024,30,20\nNote: daily smokers", "{definition: daily}"),
        ("Year,Men,Women\n2024,30,20", "<location>,Men,2024,30"),
    ],
)
def test_what_cannot_be_known_is_refused(over_world, table, words):
    assert words in check_dataset(over_world(prevalence=table)).problems[0]


@pytest.mark.parametrize(
    ("table", "placeholders", "words"),
    [
        ("Age,Men,Women\n15+,30,20", {"LOCATION": "Poland", "YEAR": "2024"}, "survey 30.0%"),
        (f"{KEYS},Palacze\nPOL,M,2024,15+,30", {"ITS HEADER": "Palacze"}, "survey 30.0%"),
        (
            f"{KEYS},Type of area,current\nPOL,M,2024,15+,Town,25\nPOL,M,2024,15+,Village,30",
            {},
            "survey 25.0%",
        ),
        ("Country,Sex,Year,current\nPOL,M,2024,30", {}, "men 18+, 2024: survey 30.0%"),
        ("Country,Year,Age,Men,Women\nPOL,2024,15+,30,20", {}, "(daily smoking 30.0%)"),
        ("Tobacco use\nCountry,Year,Age,Men,Women\nPOL,2024,15+,30,20", {}, "survey 30.0%"),
        (f"{KEYS},Tobacco use\nPOL,M,2024,15+,30", {}, "survey 30.0%"),
        (f"{KEYS},current\nAZE,F,2024,15+,0.9", {}, "survey 0.9%"),
    ],
)
def test_remedies_work_when_followed(over_world, table, placeholders, words):
    folder = over_world(prevalence=table)
    follow(folder, **placeholders)
    assert says(folder, words)


def test_causes_with_codes_are_sent_to_the_import(over_world):
    table = "location,sex,year,age,cause,deaths\nESP,M,2019,30+,Lung cancer (C33-C34),17000"
    assert says(over_world(mortality=table), "bring it in with 'smokecast data import'")


def test_unnamed_figures_could_be_deaths_or_rates(over_world):
    table = "location,cause,age,Male,Female\nESP,All causes,0+,230000,225000"
    folder = over_world("tables: {mortality: {fill: {year: 2022}}}", mortality=table)
    follow(folder)
    assert says(folder, "Deaths in Spain were divided by the built-in population")


@pytest.mark.parametrize(
    ("file", "location", "words"),
    [
        ("exports/nhs-smokers.csv", "GBR", "women 60+, 2014: survey"),
        ("exports/TobaccoOnDistGender.xls", "TUR", "men 15+, 2019: survey 44.8%, model 44.8%"),
        ("smoking/oecd_tobacco_2024.csv", None, "(daily smoking"),
        ("exports/owid-tobacco-use.csv.gz", None, None),
    ],
)
def test_real_downloads(outside_data, over_world, file, location, words):
    folder = over_world(f"tables: {{prevalence: {{file: {file.partition('/')[2]}}}}}")
    shutil.copy(outside_data / file, folder)
    if location:
        follow(folder, LOCATION=location)
    assert says(folder, words) if words else "any use" in check_dataset(folder).problems[0]


def test_a_row_of_whole_percentages_is_not_a_header_of_ages(over_world):
    table = "Age,Men,,,Women,,\n,2014,2019,2024,2014,2019,2024\n"
    table += "15-44,29,28,26,18,17,15\n45+,35,33,30,25,24,22"
    folder = over_world("tables: {prevalence: {fill: {location: POL}}}", prevalence=table)
    assert says(folder, "women 15-44, 2024: survey 15.0%")

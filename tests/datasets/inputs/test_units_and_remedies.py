"""Every table reads numbers and words alike, and no remedy relabels another quantity."""

import pytest

from smokecast import attribute
from smokecast.data import import_files
from smokecast.datasets.load import check_dataset, load_dataset

KEYS = "location,sex,age,year"
BY_SEX = "Country,Year,Age,Men,Women\nEST,2023,15+,45,25"


def said(folder):
    found = check_dataset(folder)
    return " ".join(found.problems or found.notes)


def problems(folder):
    return " ".join(check_dataset(folder).problems)


def test_thousands_in_money(case, over_world):
    market = load_dataset(case("thousands-in-money/d")).status_quo("KOR").market
    assert market.price == pytest.approx(4500)
    folder = over_world(economy='location,output_per_worker_usd\nESP,"60,000"')
    assert load_dataset(folder).strata["ESP", "male"].economy.output_per_worker.value == 60_000


@pytest.mark.parametrize(
    ("table", "price"),
    [
        ("location;year;currency;price\nKOR;2025;KRW;4.500", None),
        ("location,year,currency,exchange_rate,price\nCHN,2025,CNY,7.123,25", 25),
        ("location,year,currency,Price (thousands)\nIDN,2025,IDR,40", 40_000),
        ("location,year,currency,price,tax_share\nUSA,2025,US$,9,..", 9),
    ],
)
def test_a_price_is_read_or_asked_about(over_world, table, price):
    folder = over_world(today=table)
    if price is None:
        assert "could have a thousands separator" in problems(folder)
    else:
        dataset = load_dataset(folder)
        assert dataset.status_quo(*dataset.default_locations).market.price == pytest.approx(price)


def test_a_total_of_participation_is_of_adults(case, over_world):
    table = case("participation-total/d/participation.csv").read_text()
    total, adults = (
        load_dataset(over_world(participation=text)).strata["ESP", "male"].economy.participation
        for text in (table, table.replace("Total", "15+"))
    )
    assert total == pytest.approx(adults)


def test_samoa_is_no_group(case):
    assert check_dataset(case("samoa-aggregate/d")).locations == ("DEU", "WSM")


def test_eurostats_population(case):
    dataset = load_dataset(case("eurostat-population"))
    people = dataset.strata["AUT", "female"].population[:, 0]
    assert people.sum() == pytest.approx(4_967_328, abs=50)


def test_bands_short_of_a_datasets_own_total(over_world):
    rows = "EST,M,0-39,2022,320000\nEST,M,40+,2022,250000\nEST,M,Total,2022,630000"
    assert "Warning: in" in (text := said(over_world(population=f"{KEYS},population\n{rows}")))
    assert "90% of its figure for all ages" in text


def test_a_download_with_a_gap_says_which_ages_went(over_world):
    cells = {"Y15-24": 20, "Y25-34": ":", "Y35-64": 30, "Y_GE65": 10, "Y_GE75": 5}
    rows = [f"A,PC,SM_CUR,M,{age},AT\t{share}" for age, share in cells.items()]
    folder = over_world(prevalence="\n".join(["freq,unit,smoking,sex,age,geo\\time\t2019", *rows]))
    assert "the rows for ages 15-24 in AUT were left out" in said(folder)


@pytest.mark.parametrize(
    ("name", "table", "words"),
    [
        ("prevalence", f"{KEYS},current,Former (% of ever smokers)\nPOL,M,15+,2023,30,40", "ever"),
        ("prevalence", f"{KEYS},Daily (% of smokers)\nPOL,M,15+,2023,30", "share of everyone"),
        ("prevalence", f"Number of smokers (thousands)\n{BY_SEX}", "must hold shares"),
        ("prevalence", f"Smokers per 1000 adults\n{BY_SEX}", "must hold shares"),
        ("prevalence", f"Distribution of smokers by age (%)\n{BY_SEX}", "not of everyone"),
        ("today", "location,Excise share (% of total tax)\nESP,78", "of the retail price"),
        ("economy", "In thousands\nlocation,output_per_worker_usd\nESP,60", "in its heading"),
        (
            "population",
            f"{KEYS},population,Scale\nEST,M,0+,2022,630,millions",
            "counts_in: 1000000",
        ),
    ],
)
def test_words_that_change_a_unit_or_a_base_are_asked_about(over_world, name, table, words):
    assert words in problems(over_world(**{name: table}))


def test_words_that_are_heeded(over_world):
    folder = over_world(
        prevalence=f"{KEYS},Percentage of smokers\nPOL,M,15+,2021-2023,30.1 (28.0-32.2)",
        mortality=f"Deaths per 1,000\n{KEYS},cause,rate\nPOL,M,40-44,2022,All causes,3",
    )
    assert "men 15+, 2022: survey 30.1%" in said(folder)
    assert load_dataset(folder).strata["POL", "male"].mortality.all_causes[9, 0] == pytest.approx(
        0.003
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("harmful-remedy/d", "'Non-smokers (%)' is for people who do not smoke"),
        ("harmful-remedy/e", "'Health spending (EUR)' is not in US dollars"),
        ("life-table-qx", "'qx' is a life table's column"),
    ],
)
def test_another_quantity_is_named_and_not_offered(case, name, words):
    text = problems(case(name))
    assert words in text and "columns:" not in text and "15+,70" not in text


@pytest.mark.parametrize(
    ("name", "heading", "cell", "offer"),
    [
        ("prevalence", "Count", 4000000, None),
        ("prevalence", "Palacze", 4000000, None),
        ("prevalence", "Lower CI", 28, None),
        ("prevalence", "Ex-smokers and quitters", 28, None),
        ("prevalence", "Obese", 28, 'current: "ITS HEADER"'),
        ("prevalence", "Smoked last month", 28, 'current: "Smoked last month"'),
        ("population", "Deaths", 4000, None),
        ("population", "Population growth", 1, None),
    ],
)
def test_a_column_is_offered_only_if_it_could_be_the_one(over_world, name, heading, cell, offer):
    text = problems(over_world(**{name: f"{KEYS},{heading}\nPOL,M,15+,2023,{cell}"}))
    assert offer in text if offer else text and "columns:" not in text


def test_renaming_another_quantity_gets_a_warning(over_world):
    table = f"{KEYS},cause,qx\nPOL,M,40-44,2022,All causes,0.003"
    folder = over_world("tables: {mortality: {columns: {rate: qx}}}", mortality=table)
    assert "'qx' was read as rate, as you asked" in said(folder)


@pytest.mark.parametrize("length", [131_072, 131_073])
def test_the_limit_of_a_quoted_cell(over_world, length):
    rows = f'POL,M,15+,2023,30,a\nPOL,F,15+,2023,20,"{"x" * length}"'
    text = problems(over_world(prevalence=f"{KEYS},current,note\n{rows}"))
    assert ("past the limit of 131,072" in text) == (length > 131_072)


def test_a_price_in_dotted_thousands_is_refused_for_its_size(over_world):
    folder = over_world(today="location,year,currency,price\nIDN,2025,IDR,40.000")
    assert "in thousands, and stand for 40,000" in problems(folder)


def test_three_decimals_still_open_with_a_warning(over_world):
    folder = over_world(today="location,year,currency,exchange_rate,price\nSAU,2024,SAR,3.750,28")
    assert load_dataset(folder).status_quo("SAU").market.price == pytest.approx(28)
    assert "'3.750' was read with a decimal point" in said(folder)


def lung_cancer(heading, figure):
    return f"{KEYS},cause,{heading}\nESP,M,65+,2019,Lung cancer,{figure}"


DEATHS, RATES = lung_cancer("deaths", 12800), lung_cancer("rate", 330)
SMOKERS = f"{KEYS},current\nESP,M,15+,2023,25%"
PRICE = "location,year,currency,price\nAUS,2024,AUD,50"


@pytest.mark.parametrize(
    ("name", "table", "wanted"),
    [
        ("mortality", f"Age-standardised rates per 100 000\n{RATES}", "crude rates"),
        ("mortality", f"New cases of lung cancer\n{DEATHS}", "deaths."),
        ("mortality", f"Deaths attributable to smoking\n{DEATHS}", "all deaths from each cause"),
        ("mortality", f"Percentage of all deaths\n{DEATHS}", "numbers of deaths"),
        ("mortality", f"{DEATHS}\nNote: rates per 100 000", "numbers of deaths"),
        ("mortality", f"Deaths in 2018-2019 combined\n{DEATHS}", "one year's deaths"),
        ("prevalence", f"{SMOKERS}\nBase: those who have ever smoked", "shares of everyone"),
        ("prevalence", f"Smoking in urban areas\n{SMOKERS}", "figures for the whole place"),
        ("today", f"Price per 25 cigarettes\n{PRICE}", "the price of 20"),
        ("mortality", f"Crude and standardised rates per 100 000\n{RATES}", None),
        ("mortality", f"Cancer incidence and mortality 2015-2019\n{DEATHS}", None),
        ("mortality", f"Yearly mean of deaths in 2018-2020 combined\n{DEATHS}", None),
        ("prevalence", f"Smoking in urban and rural areas\n{SMOKERS}", None),
        ("today", f"Price per 20 cigarettes\n{PRICE}", None),
    ],
)
def test_a_caption_of_other_figures_gets_a_warning(over_world, name, table, wanted):
    found = check_dataset(over_world(**{name: table}))
    text = " ".join(found.notes)
    assert not found.problems
    assert f"must hold {wanted}" in text if wanted else "Warning" not in text


def test_captions_are_heeded_by_the_other_commands(tmp_path):
    deaths, smokers = tmp_path / "deaths.csv", tmp_path / "smokers.csv"
    deaths.write_text("Deaths in 2018-2019\ncause,sex,age,deaths\nC33-C34,male,65-74,9000")
    smokers.write_text("Former as % of ever smokers\nsex,age,current,former\nmale,65-74,18%,62%")
    warnings = " ".join(attribute(deaths, prevalence=smokers).info["warnings"])
    assert "one year's deaths" in warnings and "shares of everyone" in warnings
    assert "one year's deaths" in str(
        import_files(deaths, tmp_path / "d", locations="ESP", year=2019)
    )


@pytest.mark.parametrize("title", ["Non-smokers by age", "Adults who have quit smoking"])
def test_no_column_is_offered_under_a_title_of_other_people(over_world, title):
    text = problems(over_world(prevalence=f"{title}\n{KEYS},Percent\nESP,M,15+,2023,30"))
    assert "is not the share who smoke now" in text and "columns:" not in text


@pytest.mark.parametrize(
    ("shares", "is_doubted"), [((27, 0, 11), True), ((15, 36, 52), True), ((27, 26, 5), False)]
)
def test_one_band_of_smoking_far_off(over_world, shares, is_doubted):
    bands = zip(("15-44", "45-64", "65+"), shares, strict=True)
    rows = "\n".join(f"ESP,M,{ages},2023,{share}%" for ages, share in bands)
    text = said(over_world(prevalence=f"{KEYS},current\n{rows}"))
    assert ("Warning: current smoking" in text) == is_doubted


@pytest.mark.parametrize(
    ("people", "words"),
    [
        ((1e6, 2e6, 3e6), "'C' may be a total of 'A' and 'B'"),
        ((9e6, 11e6, 14e6), "the provinces of Spain hold"),
        ((1e6, 2e6, 4e6), None),
    ],
)
def test_provinces_that_count_people_twice(over_world, people, words):
    rows = "\n".join(f"{name},F,0+,2022,{n:.0f}" for name, n in zip("ABC", people, strict=True))
    places = "location,parent,region\nA,Spain,Sum\nB,Spain,Sum\nC,Spain,Sum"
    found = check_dataset(over_world(locations=places, population=f"{KEYS},population\n{rows}"))
    text = " ".join(found.notes)
    assert not found.problems
    assert words in text if words else "Warning" not in text

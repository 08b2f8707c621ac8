"""The built-in prices, taxes and measures, and the ways to replace them."""

import json

import pandas as pd
from pytest import approx

import smokecast
from smokecast.datasets.load import load_dataset
from smokecast.datasets.world.stored import FOLDER
from smokecast.forecast.country_profile import facts, remaining_scenarios


def test_every_country_has_a_possible_market_and_all_five_measures(world):
    for code in world.locations:
        status_quo = world.status_quo(code)
        market = status_quo.market
        assert market.price > 0 and market.packs > 0 and 0 <= market.tax_share < 0.95, code
        assert [0 <= share <= 1 for share in status_quo.in_force.values()] == [True] * 5, code
    assert "price" in world.status_quo("TWN").stood_in and not world.status_quo("GBR").stood_in


def test_the_estimates_are_near_whos_but_not_a_copy(world, outside_data):
    atlas = pd.read_csv(outside_data / "policy/tobacco_atlas_corre_2022_baseline.csv", index_col=0)
    atlas = atlas.dropna(subset="price_usd")
    markets = [world.status_quo(code).market for code in atlas.index]
    price = abs([market.price for market in markets] / atlas["price_usd"] - 1)
    reported = atlas["tax_per_pack_usd"] / atlas["price_usd"]
    share = abs([market.tax_share for market in markets] - reported)
    assert min((price <= 0.15).mean(), (share <= 0.05).mean()) >= 0.9
    assert max((price < 0.002).mean(), (share < 0.001).mean()) < 0.15


def test_held_out_revenue_is_near_the_atlass_and_inside_its_interval():
    quality = json.loads((FOLDER / "policy.json").read_text())["quality"]
    assert quality["Revenue within a factor of 1.5, held out"] >= 2 / 3
    assert quality["Revenue within a factor of 2, held out"] >= 0.8
    assert quality["Revenue inside its interval, held out"] == approx(0.95, abs=0.04)


def test_facts_are_rounded_dated_and_flagged(world):
    price, *_ = facts(world, "GBR")
    assert (price.text, price.basis) == ("about 14 (2022 US$)", "estimated, to 2022")
    assert facts(world, "TWN")[0].basis == "estimated from similar places"
    assert list(remaining_scenarios(world, "GBR", 2028)) == [
        "help_to_quit",
        "advertising_bans",
        "all",
    ]


def test_an_export_keeps_the_estimates_and_an_edit_makes_one_exact(world, tmp_path):
    smokecast.data.export(tmp_path / "spain", "ESP")
    path = tmp_path / "spain" / "today.csv"
    pd.read_csv(path).assign(price=6).to_csv(path, index=False)
    status_quo, built_in = (
        load_dataset(tmp_path / "spain").status_quo("ESP"),
        world.status_quo("ESP"),
    )
    assert status_quo.given == {"price"} and status_quo.in_force == built_in.in_force
    market = status_quo.market
    assert (market.price, market.price_error) == (6, 0)
    assert market.packs_error == built_in.market.packs_error


def test_provinces_share_their_countrys_sales_by_their_smokers(world, tmp_path):
    (tmp_path / "dataset.yaml").write_text("format: 1\nextends: world\n")
    (tmp_path / "locations.csv").write_text("location,parent\nNorth,ESP\nSouth,ESP\n")
    rows = [
        f"{name},{sex},2022,{ages},{people * size}\n"
        for name, size in (("North", 1), ("South", 3))
        for sex in ("male", "female")
        for ages, people in (("0-14", 0.8e6), ("15-64", 4e6), ("65+", 1.2e6))
    ]
    (tmp_path / "population.csv").write_text("location,sex,year,age,population\n" + "".join(rows))
    north, south = (load_dataset(tmp_path).status_quo(name) for name in ("North", "South"))
    assert south.market.packs == approx(3 * north.market.packs)
    assert 4 * north.market.packs == approx(world.status_quo("ESP").market.packs, rel=0.1)
    assert north.high_income and north.stood_in == ("packs",)


def test_whos_downloads_import_with_each_countrys_latest_year(tmp_path):
    product = "Most sold brand of cigarettes (20 sticks)"
    files = {
        "price.csv": "IndicatorCode,SpatialDim,Period,Dim1,Dim2ValueCode,FactValueNumeric\n"
        f"TOB_R_PRICE,ESP,2024,{product},PRICE_PRICE_IN_USD,6.5\n"
        f"TOB_R_PRICE,ESP,2024,{product},PRICE_PRICE_IN_PPP,9\n"
        f"TOB_R_PRICE,ESP,2022,{product},PRICE_PRICE_IN_USD,5\n",
        "tax.csv": "GHO,YEAR,COUNTRY,Numeric\nR_total_tax_estimate,2024,ESP,80\n",
        "levels.csv": '"Countries, territories and areas",Year,Protect from tobacco smoke,'
        "Warn about the dangers of tobacco\nSpain,2024,4,1\nSpain,2022,2,3\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    report = smokecast.data.import_files([tmp_path / name for name in files], tmp_path / "who")
    assert [(file.total.rows, file.used.rows) for file in report.files] == [(3, 1), (1, 1), (4, 2)]
    status_quo = load_dataset(tmp_path / "who").status_quo("ESP")
    assert (status_quo.market.price, status_quo.market.tax_share) == approx((6.5, 0.8))
    assert status_quo.market.currency.label == "2024 US$"
    in_force = status_quo.in_force
    assert (in_force["smoke_free"], in_force["warnings"]) == approx((2 / 3, 0.5), abs=1e-3)

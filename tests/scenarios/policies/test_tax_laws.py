"""Taxes as laws state them, against arithmetic that shares no code with the model.

Today's prices and rates of inflation are made up.
"""

import numpy as np
import pytest
from pytest import approx

import smokecast
from smokecast.datasets.own_currency import currency_of
from smokecast.datasets.own_status_quo import figures_of, restate
from smokecast.datasets.world import load_world
from smokecast.domain.status_quo import StatusQuo
from smokecast.errors import InputError

YEARS = np.arange(2026, 2041)
LATER = YEARS - 2026

BRITAIN = """
locations: [GBR]
today: {year: 2026, currency: GBP, price: 16, specific: 7, ad_valorem: 16.5%,
        ad_valorem_base: retail, vat_rate: 20%, other_tax_share: 0, inflation: 3%}
policies: [{type: tax, start: 2027, uprating: inflation + 2%}]
"""
PHILIPPINES = """
locations: [PHL]
today: {year: 2026, currency: PHP, price: 150, specific: 69, ad_valorem: 0, vat_rate: 12%,
        other_tax_share: 0, inflation: 3.5%}
policies: [{type: tax, start: 2027, uprating: 5%}]
"""
VIET_NAM = """
locations: [VNM]
today: {year: 2026, currency: VND, price: 25000, specific: 0, ad_valorem: 75%,
        ad_valorem_base: producer, vat_rate: 10%, other_tax_share: 0, inflation: 4%}
policies: [{type: tax, specific: {2027: 2000, 2029: 6000, 2031: 10000}, uprating: none}]
"""
SPAIN = """
locations: [ESP]
today: {year: 2026, currency: EUR, price: 5.5, specific: 0.67, ad_valorem: 48.5%, vat_rate: 21%,
        other_tax_share: 0, inflation: 2%}
policies: [{type: tax, start: 2028, minimum: 4.30, uprating: none}]
"""
NIGERIA = """
locations: [NGA]
today: {year: 2026, currency: NGN, price: 900, specific: 104, ad_valorem: 30%,
        ad_valorem_base: producer, vat_rate: 7.5%, other_tax_share: 0, inflation: 15%,
        uprating: none}
policies: [{type: tax, start: 2028, uprating: inflation}]
"""


@pytest.fixture(scope="module")
def forecaster():
    return smokecast.Forecaster(data="world-2025", draws=0)


@pytest.fixture
def run(forecaster, tmp_path):
    def run(text, *policies):
        """Run a file, or its place and figures with other policies."""
        if policies:
            text = f"{text.partition('policies:')[0]}policies: [{', '.join(policies)}]"
        (tmp_path / "law.yaml").write_text(f"name: Law{text}")
        return forecaster.run(tmp_path / "law.yaml")

    return run


def pack(results, scenario="Law"):
    """Return the price of a pack and the excise on it, in `YEARS`."""
    rows = results.money[results.money["scenario"] == scenario]
    money = rows.pivot(index="year", columns="measure", values="mean").loc[YEARS]
    return np.array([money["price"], money["excise_revenue"] / money["packs_sold"]])


def same(*arrays):
    return approx(np.array(np.broadcast_arrays(*arrays, YEARS)[:-1]), rel=1e-6)


def said(results, words):
    return any(words in note for note in results.info["notes"])


def test_britain_raises_its_duty_by_inflation_and_two_points(run):
    net = 16 / 1.2 - 7 - 0.165 * 16
    specific = 7 * (1.05 / 1.03) ** LATER
    price = (net + specific) / (1 / 1.2 - 0.165)
    results = run(BRITAIN)
    assert pack(results) == same(price, specific + 0.165 * price)
    assert pack(results, "Reference") == same(16, 9.64)


def test_the_philippines_five_per_cent_is_nominal(run):
    specific = 69 * (1.05 / 1.035) ** LATER
    assert pack(run(PHILIPPINES)) == same(150 + (specific - 69) * 1.12, specific)


def test_a_schedule_holds_between_its_steps_on_top_of_a_rate_on_the_producers_price(run):
    net = 25000 / 1.1 / 1.75
    specific = np.array([0, 2000, 2000, 6000, 6000, *[10000] * 10]) / 1.04**LATER
    results = run(VIET_NAM)
    assert pack(results) == same((net * 1.75 + specific) * 1.1, 0.75 * net + specific)
    assert said(
        results,
        "'Law' is read as a specific excise on a pack of 2,000 VND in 2027, reaching 10,000 VND in "
        "2031 (it was about 0.00 in 2026), with amounts then frozen; so in 2031 a pack in Vietnam "
        "costs 34,041 in place of 25,000, with an excise of 17,960 in place of 9,740 (2026 VND).",
    )


def test_the_eus_minimum_binds_in_spain_and_erodes_if_it_is_frozen(run):
    net, frozen = 5.5 / 1.21 - 0.67 - 0.485 * 5.5, 1.02 ** np.maximum(YEARS - 2028, 0)
    by_rates = (net + 0.67 / frozen) / (1 / 1.21 - 0.485)
    by_minimum = (net + 215 / 50 / 1.02**LATER) * 1.21 * (YEARS >= 2028)
    assert by_minimum[2] > by_rates[2]
    price = np.maximum(by_rates, by_minimum)
    assert pack(run(SPAIN)) == same(price, price / 1.21 - net)


def test_nigeria_indexes_a_tax_that_would_have_eroded(run):
    net = (900 / 1.075 - 104) / 1.3
    results = run(NIGERIA)
    for scenario, eroded in (("Reference", LATER), ("Law", np.minimum(LATER, 1))):
        excise = 104 / 1.15**eroded + 0.3 * net
        assert pack(results, scenario) == same((net + excise) * 1.075, excise)
    assert results.headline["cumulative_ylls_averted"].item() > 0
    assert said(results, "the specific excise is frozen after 2026")


def test_erosion_leaves_the_references_smoking_and_packs_alone(run):
    frozen, indexed = run(NIGERIA), run(NIGERIA.replace("uprating: none", "uprating: inflation"))
    for table, measure in (("summary", "smokers"), ("money", "packs_sold")):
        query = f"scenario == 'Reference' and measure == '{measure}'"
        one, other = (getattr(each, table).query(query)["mean"] for each in (frozen, indexed))
        assert one.tolist() == approx(other.tolist())
    assert said(indexed, "changes nothing in Nigeria")


def test_a_policys_uprating_defaults_to_todays(run):
    _, excise = pack(run(NIGERIA, "{type: tax, start: 2027, specific: 300}"))
    assert (excise - 0.3 * (900 / 1.075 - 104) / 1.3)[1:] == approx(300 / 1.15 ** LATER[1:])
    _, excise = pack(run(PHILIPPINES, "{type: tax, start: 2028, specific: 90}"))
    assert excise[2:] == approx(90 / 1.035**2)


@pytest.mark.parametrize("share", [0, 0.6, 1.3])
def test_pass_through_is_a_share_of_the_full_rise_in_price(run, share):
    full = (16 / 1.2 - 7 - 0.165 * 16 + 8 / 1.03) / (1 / 1.2 - 0.2)
    law = f"{{type: tax, start: 2027, specific: 8, ad_valorem: 20%, pass_through: {share}}}"
    price = 16 + share * (full - 16)
    assert pack(run(BRITAIN, law))[:, 5] == approx([price, 8 / 1.03 + 0.2 * price])


def test_the_released_keys_change_the_whole_excise_and_a_later_level_replaces_them(run):
    laws = "{type: tax, start: 2027, per_pack: 1}", "{type: tax, start: 2030, specific: 10}"
    found = pack(run(BRITAIN, *laws))
    assert found[:, 1] == approx([17.2, 10.64])
    assert found[1, 4] == approx(10 / 1.03**4 + 0.165 * found[0, 4])


def test_indexing_does_not_index_a_real_rise_again(run):
    index = "{type: tax, start: 2028, uprating: inflation}"
    both = pack(run(NIGERIA, "{type: tax, start: 2027, per_pack: 50}", index))
    assert both[1, 1:] == approx(pack(run(NIGERIA))[1, 1:] + 50)


def test_what_an_uprating_adds_stays_after_its_end(run):
    results = run(PHILIPPINES, "{type: tax, start: 2027, end: 2029, uprating: 5%}")
    assert pack(results)[1] == approx(69 * (1.05 / 1.035) ** np.minimum(LATER, 3))
    assert not said(results, "repealed")


def test_a_schedule_in_two_entries_or_as_prices_gives_the_same_health(run):
    whole = run(VIET_NAM)
    first = "{type: tax, specific: {2027: 2000, 2029: 6000}, end: 2030, uprating: none}"
    split = run(VIET_NAM, "{type: tax, start: 2031, specific: 10000, uprating: none}", first)
    years = np.arange(2027, 2051)
    added = np.array([2000, 2000, 6000, 6000, *[10000] * 20]) / 1.04 ** (years - 2026)
    each_year = zip(years, added, strict=True)
    real = run(
        VIET_NAM, *(f"{{type: tax, start: {y}, end: {y}, per_pack: {a}}}" for y, a in each_year)
    )
    gains = [one.headline["cumulative_ylls_averted"].item() for one in (whole, split, real)]
    assert gains == approx([gains[0]] * 3, rel=1e-5)


def test_freezing_a_tax_or_lowering_a_level_saves_no_life(run):
    frozen = run(BRITAIN, "{type: tax, start: 2027, end: 2032, uprating: none}")
    lowered = run(BRITAIN, "{type: tax, start: 2027, end: 2028, specific: 2}")
    assert all(one.headline["cumulative_ylls_averted"].item() < 0 for one in (frozen, lowered))
    assert said(lowered, "lowers the price in United Kingdom")


def test_a_saved_run_can_be_run_again(run, forecaster):
    first = run(VIET_NAM)
    assert pack(forecaster.run(first.info["scenarios"])) == approx(pack(first))


def test_a_datasets_table_can_state_todays_law(run, tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    (data / "dataset.yaml").write_text("name: Own\nextends: world-2025\n")
    (data / "today.csv").write_text(
        "location,year,currency,price,specific,ad_valorem,ad_valorem_base,vat_rate,"
        "other_tax_share,inflation,uprating\nNGA,2026,NGN,900,104,30%,Producer,7.5%,0%,15%,none\n"
    )
    policy = {"type": "tax", "start": 2028, "uprating": "inflation"}
    scenario = {"name": "Law", "locations": "NGA", "policies": [policy]}
    assert pack(smokecast.run(scenario, data=data, draws=0)) == approx(pack(run(NIGERIA)))


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ("specific: 8, excise: 10%", "entry of its own"),
        ("specific: 8, yearly: true", "give a value for each year"),
        ("specific: 8, phase_in: 3", "give a value for each year"),
        ("specific: {2027: 8}, start: 2028", "start: is after the first year"),
        ("specific: {2027: 8, 2030: 9}, end: 2029", "end: is before the last year"),
        ("specific: {2020: 8}", "2020 is in the past"),
        ("specific: {27: 8}", "expected a year"),
        ("specific: [8, 9]", "one for each year"),
        ("specific: 10%", "expected an amount"),
        ("minimum: 215", "a fiftieth of that for 1,000"),
        ("ad_valorem: 20", "write 20%"),
        ("ad_valorem: 84%", "must be under 83.3%"),
        ("uprating: 5", "as in 5%"),
        ("uprating: RPI", "must be none, inflation"),
    ],
)
def test_mistakes_in_a_law_are_refused_with_a_remedy(run, policy, words):
    with pytest.raises(InputError, match=words):
        run(BRITAIN, f"{{type: tax, {policy}}}")


@pytest.mark.parametrize(
    ("today", "policy", "words"),
    [
        ("", "specific: 1", "split of the excise is not known.*'ad_valorem_base'"),
        ("", "uprating: 5%", "split of the excise is not known"),
        ("uprating: none", "excise: 5%", "needs today's split"),
        ("ad_valorem: 30%", "excise: 5%", "Add 'ad_valorem_base: retail'"),
        ("specific: 0.2", "excise: 5%", "needs its year"),
        ("year: 2026, specific: 90, ad_valorem: 0", "excise: 5%", "more than the price"),
        ("year: 2026, specific: 0, ad_valorem: 0, excise_share: 30%", "excise: 5%", "its parts"),
        ("ad_valorem: 160%, ad_valorem_base: retail", "excise: 5%", "'ad_valorem_base: producer'"),
        ("year: 2026, price: 1, specific: 0.99, ad_valorem: 0", "excise: 5%", "in the same money"),
        ("year: 2026, specific: 0.2, ad_valorem: 0", "ad_valorem: 9%", "what price the rate"),
    ],
)
def test_an_unknown_or_impossible_split_is_refused(run, today, policy, words):
    with pytest.raises(InputError, match=words):
        run(f"\nlocations: NGA\ntoday: {{{today}}}\n", f"{{type: tax, start: 2027, {policy}}}")


def test_a_minimum_needs_no_split(run):
    _, excise = pack(run("\nlocations: NGA\n", "{type: tax, start: 2027, minimum: 2}"))
    assert excise[1:] == approx(2 / 1.029**5)


@pytest.mark.parametrize(
    ("text", "slip", "words"),
    [
        (VIET_NAM, ("base: producer", "base: retail"), "the excise that its parts give"),
        (PHILIPPINES, ("uprating: 5%", "uprating: 0.05%"), "the yearly rise in 'uprating'"),
        (NIGERIA, ("uprating: none", "uprating: 0.1%"), "the yearly rise in 'uprating'"),
    ],
)
def test_a_likely_slip_in_a_law_gets_a_warning(run, text, slip, words):
    assert not said(run(text), "Warning")
    assert said(run(text.replace(*slip)), words)


def test_an_export_keeps_todays_law_and_the_year_from_which_it_erodes():
    built_in = load_world("world-2025").status_quo("NGA")
    figures = {"year": 2026, "specific": 0.2, "ad_valorem": 0.3, "ad_valorem_base": "producer"}
    own = restate(built_in, figures | {"uprating": "none"}, currency_of(figures, built_in))
    row = figures_of(own)
    market = restate(StatusQuo(), row, currency_of(row, StatusQuo())).market
    assert (market.specific, market.ad_valorem, market.tax_year) == approx((0.2, 0.3, 2026))
    assert str(market.uprating) == "none"


TURKEY = "\nlocations: TUR\ntoday: {currency: TRY, inflation: 40%}\n"


def test_a_tax_is_said_back_in_the_money_of_its_year_too(run):
    # A net price of 150 / 1.12 - 69 that rises with inflation, and the law's own 90.
    price = ((150 / 1.12 - 69) * 1.035**2 + 90) * 1.12
    results = run(PHILIPPINES, "{type: tax, start: 2028, specific: 90}")
    assert said(results, f"In the money of 2028, it costs {price:.0f}, with an excise of 90.00.")


@pytest.mark.parametrize("law", ["start: 2027, minimum: 150", "minimum: {2027: 150, 2032: 900}"])
def test_a_laws_amount_is_judged_beside_the_price_of_its_own_year(run, law):
    assert not said(run(TURKEY, f"{{type: tax, {law}}}"), "outside the usual")
    too_much = run(TURKEY, f"{{type: tax, {law.replace('150', '1000')}}}")
    assert said(too_much, "is 1,000 (2027 TRY), outside the usual")


def test_an_amount_added_in_old_money_gets_a_warning_whose_remedy_works(run):
    rise = "{type: tax, start: 2027, per_pack: 10}"
    assert said(run(TURKEY, rise), f"so 10 adds {10 * 1.4**5:.2f} TRY to a pack in 2027")
    dated = run(TURKEY.replace("currency:", "year: 2026, currency:"), rise)
    _, excise = pack(dated)
    assert excise[1] - excise[0] == approx(10) and not said(dated, "'per_pack' is in")


def test_a_law_that_is_read_in_dollars_names_the_countrys_own_currency(run):
    law, remedy = "{type: tax, start: 2027, minimum: 6}", "give 'currency: EUR'"
    assert said(run("\nlocations: DEU\n", law), "Warning: 'specific' and 'minimum' are read as US$")
    assert said(run("\nlocations: DEU\n", law), remedy)
    assert not said(run("\nlocations: DEU\ntoday: {currency: EUR}\n", law), remedy)

"""Each country's price, taxes, sales and measures, as estimated."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache

from smokecast.datasets.world.currencies import home_money
from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import read_estimates, read_part
from smokecast.domain.money import MONEY_YEAR
from smokecast.domain.places.groups import groups, income_group
from smokecast.domain.status_quo import MEASURES, Market, SalesSpreads, StatusQuo

_MARKET = (
    "price", "excise_share", "other_tax_share", "vat_rate", "packs", "taxed_share",
    "price_error", "packs_error",
)  # fmt: skip


@cache
def world_status_quos(edition: str) -> Mapping[str, StatusQuo]:
    """Return each country's status quo by ISO3 code."""
    arrays = read_estimates(edition).arrays
    dates = ("price_year", "tax_year", "packs_year", "in_force_year")
    stored = {name: arrays[name].tolist() for name in (*_MARKET, "in_force", *dates)}
    parts, local = read_part("taxation").arrays["ad_valorem_part"], arrays.get("local_price")
    # The EU's directive and Britain's law set the rate on the retail price. WHO gives no base.
    on_retail = {"GBR", *next(group.members for group in groups() if group.id == "EU")}
    status_quos = {}
    for row, code in enumerate(world_locations()):
        money, figures = home_money(code), {name: stored[name][row] for name in _MARKET}
        assert money is not None
        if local is not None:
            figures["price"] = float(local[row]) / money.rate(MONEY_YEAR)
        years = {name: stored[f"{name}_year"][row] for name in ("price", "tax", "packs")}
        years |= zip(MEASURES, stored["in_force_year"][row], strict=True)
        status_quos[code] = StatusQuo(
            Market(
                year=MONEY_YEAR,
                inflation=money.inflation,
                ad_valorem_part=float(parts[row]) if parts[row] >= 0 else None,
                ad_valorem_base="retail" if code in on_retail else None,
                **figures,
            ),
            in_force=dict(zip(MEASURES, stored["in_force"][row], strict=True)),
            high_income=is_high_income(code),
            years={name: year for name, year in years.items() if year},
            money=money,
            in_local_money=local is not None,
            spreads=sales_spreads(),
        )
    return status_quos


@cache
def sales_spreads() -> SalesSpreads:
    """Return the spreads of taxed sales, which serve every place of every dataset."""
    arrays = read_part("taxation").arrays
    return SalesSpreads(**{f.name: float(arrays[f"{f.name}_spread"]) for f in fields(SalesSpreads)})


def is_high_income(code: str) -> bool | None:
    group = income_group(code)
    return None if group is None else group == "high"

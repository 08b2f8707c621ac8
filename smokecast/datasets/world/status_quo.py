"""Each country's price, taxes, sales and measures, as estimated."""

from collections.abc import Mapping
from functools import cache

from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.stored import read_estimates, read_part
from smokecast.domain.places.groups import income_group
from smokecast.domain.status_quo import MEASURES, MONEY_YEAR, Market, StatusQuo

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
    status_quos = {}
    for row, code in enumerate(world_locations()):
        years = {name: stored[f"{name}_year"][row] for name in ("price", "tax", "packs")}
        years |= zip(MEASURES, stored["in_force_year"][row], strict=True)
        status_quos[code] = StatusQuo(
            Market(year=MONEY_YEAR, **{name: stored[name][row] for name in _MARKET}),
            in_force=dict(zip(MEASURES, stored["in_force"][row], strict=True)),
            high_income=is_high_income(code),
            years={name: year for name, year in years.items() if year},
        )
    return status_quos


def is_high_income(code: str) -> bool | None:
    group = income_group(code)
    return None if group is None else group == "high"


def dollars_in(year: int) -> float:
    """Return what one built-in dollar is in US dollars of `year`, at recent mean inflation."""
    return (1 + float(read_part("policy").arrays["us_inflation"])) ** (year - MONEY_YEAR)

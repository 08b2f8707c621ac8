"""The money that the page's amounts are in. It needs no forecast, so a refused one has it too."""

from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from smokecast.datasets.model import Dataset
from smokecast.datasets.own_currency import Figures, currency_of
from smokecast.datasets.own_status_quo import restate
from smokecast.domain.money import Currency
from smokecast.domain.status_quo import Market, StatusQuo
from smokecast.errors import InputError
from smokecast.files.key_problems import KeyProblemError
from smokecast.files.yaml_reader import parse_yaml, validate
from smokecast.report.horizon import FULL_HORIZON
from smokecast.scenarios.keys import USUAL_PRICE
from smokecast.scenarios.own_figures import Today
from smokecast.scenarios.values import Strict


class _Request(Strict):
    place: str
    today: dict[str, Any]


def money_of(dataset: Dataset, content: bytes) -> dict[str, Any]:
    """Return the money of a place and its `today`, and the amounts that suit it there."""
    asked = validate(parse_yaml(content, "the request"), _Request)
    place = dataset.status_quo(asked.place) if asked.place in dataset.locations else StatusQuo()
    currency, market = _read(asked.today, place, dataset.currency)
    years = np.arange(dataset.base_year, FULL_HORIZON + 1)
    return {
        "code": currency.code,
        "year": currency.year,
        "per_dollar": currency.per_dollar,
        "index": dict(zip(map(str, years), currency.index(years).tolist(), strict=True)),
        "usual": dataset.currency.code,
        "home": place.money and place.money.code,
        "pack_scale": market.price / USUAL_PRICE if market else currency.per_dollar,
        "levels": _levels(market) if market else {},
    }


def _read(today: Figures, place: StatusQuo, usual: Currency) -> tuple[Currency, Market | None]:
    """A form that is half filled in still names its currency."""
    for names in (today, ("year", "currency", "exchange_rate"), ("currency",)):
        with suppress(ValidationError, KeyProblemError):
            given = {name: today[name] for name in names if name in today}
            figures = Today.model_validate(given).model_dump(exclude_none=True)
            currency = currency_of(figures, place, usual)
            return currency, restate(place, figures, currency).market
    raise InputError("That currency is not known. Give its code, or its exchange rate and year.")


def _levels(market: Market) -> dict[str, float]:
    """Return what is in force, by the key that would replace it."""
    floor = {"minimum": market.price * market.excise_share}
    if market.lacks_for_split:
        return floor
    return floor | {"specific": market.specific, "ad_valorem": market.ad_valorem}

"""A scenario's `survey` and `today`: the user's own figures for smoking, price, tax and laws."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from smokecast.domain.age_and_sex import BOTH, FIRST_SMOKING_AGE, SEXES, SINGLE_AGES
from smokecast.domain.money import currency_code
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.keys import key
from smokecast.scenarios.values import (
    Ages,
    Amount,
    AnyCase,
    Share,
    Strict,
    TaxRate,
    UpratingRule,
    Year,
    is_percentage,
    number,
    number_schema,
    percent_hint,
)


def _some(share: float) -> float:
    if not 0 < share < 1:
        raise ValueError(
            f"must be above 0% and below 100%, not {share:.0%}. For 1 in 100, write 1%."
        )
    return share


_Smokers = Annotated[Share, AfterValidator(_some)]


class Survey(Strict):
    """Crude current smoking, daily and occasional, in one year."""

    year: Year = key(..., "Year", "The year of the survey.", "year", main=True)
    ages: Ages = key(
        (15, SINGLE_AGES - 1), "Ages", "The ages that it covered. The default is 15+.", main=True
    )
    male: _Smokers | None = key(None, "Males", "The share of males who smoke.", "share", main=True)
    female: _Smokers | None = key(
        None, "Females", "The share of females who smoke.", "share", main=True
    )
    both: _Smokers | None = key(
        None, "Both sexes", "Give this in place of males and females.", "share", main=True
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.shares:
            raise ValueError("give the share who smoke, as in male: 30%, female: 20% or both: 25%.")
        if BOTH in self.shares and len(self.shares) > 1:
            raise KeyProblemError("give 'male' and 'female', or else 'both'. Remove this.", BOTH)
        if self.ages[0] < FIRST_SMOKING_AGE:
            words = f"the model's smokers are {FIRST_SMOKING_AGE} or older. Write, say, 15+."
            raise KeyProblemError(words, "ages")
        return self

    @property
    def shares(self) -> dict[str, float]:
        given = {sex: getattr(self, sex) for sex in (*SEXES, BOTH)}
        return {sex: share for sex, share in given.items() if share is not None}

    @property
    def band(self) -> tuple[float, float]:
        """The first age, and the first age past those covered."""
        first, last = self.ages
        return first, math.inf if last == SINGLE_AGES - 1 else last + 1


def _code(value: Any) -> Any:
    return currency_code(value) if isinstance(value, str) else value


def _yearly(least: float, most: float) -> BeforeValidator:
    def check(value: Any) -> float:
        if not least <= (change := number(value)) <= most:
            hint = "" if is_percentage(value) else f" {percent_hint(change)}"
            raise ValueError(f"must be from {least:.0%} to {most:.0%} a year, not {value}.{hint}")
        return change

    return BeforeValidator(check)


_Inflation = Annotated[float, _yearly(-0.1, 0.99), number_schema(-0.1, 0.99)]
_Trend = Annotated[float, _yearly(-0.3, 0.3), number_schema(-0.3, 0.3)]


def _in_force(title: str) -> Any:
    return key(None, title, "The share of the measure's full effect that is in force.", "share")


class Today(Strict):
    """Figures that replace the dataset's, for one location. What is left out stays as it is."""

    year: Year | None = key(
        None, "Year", "The year of the price, sales and exchange rate.", "year", main=True
    )
    currency: Annotated[str, BeforeValidator(_code)] | None = key(
        None, "Currency", "The code of the currency, for all results. The default is USD.",
        main=True,
    )  # fmt: skip
    exchange_rate: Amount | None = key(
        None, "Exchange rate", "What one US dollar costs in that currency. A rough one is built in."
    )
    inflation: _Inflation | None = key(
        None, "Inflation", "The yearly rise in prices from that year on. A rough one is built in.",
        "change", (0, 0.3, 0.005), example=0.04,
    )  # fmt: skip
    price: Amount | None = key(
        None, "Price", "The retail price of 20 of the most sold cigarettes.", "money", main=True
    )
    tax_share: Share | None = key(
        None, "All taxes", "Every tax as a share of the price. Give this or the excise.", "share"
    )
    excise_share: Share | None = key(
        None, "Excise", "Excise of every form, as a share of the price.", "share", main=True
    )
    specific: Amount | None = key(
        None, "Specific excise", "The excise that is an amount on a pack of 20.", "money"
    )
    ad_valorem: TaxRate | None = key(
        None, "Ad valorem excise", "The excise that is a rate, as the law states it.", "share"
    )
    ad_valorem_base: Annotated[Literal["retail", "producer"], AnyCase] | None = key(
        None, "Charged on", "The price that this is a rate on. The producer's is before all taxes."
    )
    uprating: UpratingRule | None = key(
        None, "Uprating",
        "How the specific excise moves each year with no new policy: none, inflation, 5% or "
        "inflation + 2%. The default is inflation.",
        example="none",
    )  # fmt: skip
    other_tax_share: Share | None = key(
        None, "Other taxes", "Import duties and levies, as a share of the price.", "share"
    )
    vat_rate: Share | None = key(
        None, "VAT", "The rate of VAT or sales tax, on the price before it.", "share", main=True
    )
    packs: Amount | None = key(None, "Packs sold", "Taxed packs of 20 sold in the year.")
    revenue: Amount | None = key(
        None,
        "Excise collected",
        "The year's excise on cigarettes. Give this or the packs.",
        "money",
    )
    sales_trend: _Trend | None = key(
        None, "Trend in sales", "The yearly change in taxed packs for each smoker, if any.",
        "change", (-0.08, 0.04, 0.005), example=-0.02,
    )  # fmt: skip
    taxed_share: Share | None = key(
        None, "Taxed smoking", "The share of smoking that taxes on cigarettes reach.", "share"
    )
    smoke_free: Share | None = _in_force("Smoke-free places")
    help_to_quit: Share | None = _in_force("Help to quit")
    warnings: Share | None = _in_force("Warnings on packs")
    campaigns: Share | None = _in_force("Media campaigns")
    advertising_bans: Share | None = _in_force("Advertising bans")

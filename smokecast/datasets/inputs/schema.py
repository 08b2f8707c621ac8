"""The tables that a dataset may hold."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from smokecast.datasets.exposure import DISTRIBUTIONS
from smokecast.datasets.inputs.definitions import DEFINITION
from smokecast.datasets.model import DOSES, MEASURES
from smokecast.domain.money import currency_code
from smokecast.domain.status_quo import MEASURES as POLICY_MEASURES
from smokecast.domain.status_quo import MOST_RATE, PRODUCER, RETAIL
from smokecast.domain.uprating import uprating_text
from smokecast.errors import suggest
from smokecast.files.tables import (
    AGE,
    CAUSE,
    COUNT,
    LOCATION,
    NUMBER,
    POSITIVE,
    RATE,
    SEX,
    SHARE,
    SURVEY_AGE,
    TEXT,
    YEAR,
    Column,
    Label,
    Number,
    optional,
)
from smokecast.files.tables.columns import AMOUNT, ANY_SEX, EVERYONE, SURVEY_YEAR, Base
from smokecast.files.tables.labels import parse_age_if_stated
from smokecast.support.spelling import fold


@dataclass(frozen=True)
class Schema:
    """The columns of one table."""

    #: With age, they tell one row from another.
    keys: tuple[Column, ...]
    plain: tuple[Column, ...] = ()
    #: Columns that may come with bounds, a standard error or draws.
    uncertain: tuple[Column, ...] = ()
    age: Column | None = AGE

    @property
    def columns(self) -> list[Column]:
        return [*self.keys, *filter(None, [self.age]), *self.plain, *self.uncertain]


def _one_of(known: Iterable[str], what: str) -> Callable[[str], str]:
    by_folded = {fold(name): name for name in known}

    def parse(text: str) -> str:
        if fold(text) not in by_folded:
            hint = suggest(text, known) or f" Use {', '.join(known)}."
            raise ValueError(f"is not {what}.{hint}")
        return by_folded[fold(text)]

    return parse


_MEASURE = Column("measure", Label(_one_of(MEASURES, "a measure of exposure"), strict=True))
_DOSE = Column("measure", Label(_one_of(DOSES, "a measure of dose"), strict=True))
_DISTRIBUTION = Column("distribution", Label(_one_of(DISTRIBUTIONS, "a distribution"), strict=True))
#: Counts may have rows of no stated age or sex, which are left out.
_COUNTED_AGE = replace(AGE, kind=Label(parse_age_if_stated, "band", strict=True))
_RETAIL = Base("the retail price", r"tax|excise|producer|factory|wholesale|gdp|revenue")
_BASES = {
    "vat_rate": Base("the price before VAT", "retail"),
    **dict.fromkeys(("tax_share", "excise_share", "other_tax_share"), _RETAIL),
}
_ANY_AGE = replace(AGE, required=False)
_FORMER = ("former smokers", "former smoker", "former smoking", "ex smokers", "ex smoker")
_NAME = Label(merge=True)
_TAX_SHARES = ("tax_share", "excise_share", "other_tax_share", "vat_rate", "taxed_share")

#: The tables that describe a population. One that borrows nothing needs them all.
MAIN_TABLES = ("population", "mortality", "prevalence", "exposure")
SCHEMAS = {
    "locations": Schema(
        (replace(LOCATION, aliases=("id",)),),
        (
            optional("name", TEXT, "location name"),
            optional("parent", TEXT, "parent country", "country"),
            optional("region", _NAME),
            optional("super_region", _NAME),
        ),
        age=None,
    ),
    "population": Schema(
        (LOCATION, ANY_SEX, YEAR),
        uncertain=(Column("population", COUNT, ("pop", "persons")),),
        age=_COUNTED_AGE,
    ),
    "mortality": Schema(
        (LOCATION, ANY_SEX, YEAR, CAUSE),
        uncertain=(
            optional("rate", RATE, "death rate", "mortality rate", "mx"),
            optional("deaths", COUNT, "number of deaths"),
            optional("share", SHARE),
        ),
        age=_COUNTED_AGE,
    ),
    "prevalence": Schema(
        # Some tables leave the sex blank in rows for everyone.
        (LOCATION, replace(SEX, blank=True), SURVEY_YEAR),
        (DEFINITION,),
        (
            Column(
                "current",
                SHARE,
                ("current smokers", "current smoking", "prevalence"),
                base=EVERYONE,
            ),
            Column("former", SHARE, _FORMER, required=False, base=EVERYONE),
        ),
        age=replace(SURVEY_AGE, required=False),
    ),
    "exposure": Schema(
        (LOCATION, SEX, _MEASURE), (optional("sd", POSITIVE),), (Column("mean", POSITIVE),)
    ),
    "risk_curves": Schema(
        (CAUSE, _DOSE, Column("dose", POSITIVE)),
        uncertain=(Column("rr", Number(least=1e-6), ("relative risk",)),),
        age=_ANY_AGE,
    ),
    "cessation_curves": Schema(
        (CAUSE, Column("years_since_quit", POSITIVE)), (Column("excess_left", SHARE),), age=None
    ),
    "cause_trends": Schema(
        (LOCATION, SEX, CAUSE),
        (Column("trend", Number(least=-0.5, most=0.5)), optional("damping", Number("", 0, 1))),
        age=_ANY_AGE,
    ),
    "affected_shares": Schema((LOCATION, SEX, CAUSE), (Column("share", SHARE),), age=_ANY_AGE),
    "top_doses": Schema((SEX, _DOSE), (Column("dose", POSITIVE),), age=_ANY_AGE),
    "ensemble_weights": Schema(
        (LOCATION, SEX, _MEASURE, _DISTRIBUTION), (Column("weight", SHARE),), age=_ANY_AGE
    ),
    "ylds": Schema(
        (LOCATION, SEX, YEAR, CAUSE),
        uncertain=(optional("rate", RATE, "yld rate"), optional("ylds", COUNT)),
    ),
    "economy": Schema(
        (LOCATION,),
        uncertain=(
            optional("health_spending_usd", AMOUNT),
            Column("smoking_share", SHARE, required=False, base=Base("health spending", "gdp")),
            optional("output_per_worker_usd", AMOUNT),
        ),
        age=None,
    ),
    "participation": Schema(
        (LOCATION, SEX), (Column("share", SHARE, ("participation",)),), age=SURVEY_AGE
    ),
    "secondhand_exposure": Schema(
        (LOCATION, SEX),
        (replace(YEAR, required=False), Column("exposed", SHARE)),
        age=replace(SURVEY_AGE, required=False),
    ),
    "today": Schema(
        (LOCATION,),
        (
            replace(YEAR, required=False),
            optional("currency", Label(currency_code)),
            optional("exchange_rate", AMOUNT),
            optional("price", AMOUNT),
            optional("specific", AMOUNT, "specific excise"),
            optional("ad_valorem", Number("share", 0, MOST_RATE)),
            optional("ad_valorem_base", Label(_one_of((RETAIL, PRODUCER), "a base"))),
            optional("uprating", Label(uprating_text)),
            optional("packs", COUNT, "packs sold"),
            optional("revenue", COUNT),
            optional("sales_trend", Number("share", -0.3, 0.3)),
            optional("inflation", Number("share", -0.1, 1)),
            *(
                replace(optional(name, SHARE), base=_BASES.get(name))
                for name in (*_TAX_SHARES, *POLICY_MEASURES)
            ),
        ),
        age=None,
    ),
    "covariates": Schema((LOCATION, YEAR), (Column("covariate", NUMBER, ("sdi",)),), age=None),
}
PLACE_COLUMNS = [column.name for column in SCHEMAS["locations"].columns]

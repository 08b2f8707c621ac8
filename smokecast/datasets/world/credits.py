"""Where the built-in world comes from, as every run records it: sources, and national surveys.

The tables of surveys are model-collected. docs/method/recent-smoking.md explains their columns.
"""

import csv
from collections.abc import Mapping
from functools import cache

from smokecast.datasets.model import CitedSurvey, Source
from smokecast.datasets.world.editions import GBD_2019, INPUTS, SHARED_PARTS
from smokecast.datasets.world.stored import survey_files
from smokecast.support.notes import Note, note, routine

#: By part: what each source was used for, and its citation.
_SOURCES = {
    "demography": {
        "population and all-cause mortality": (
            "United Nations, World Population Prospects 2024 and 2019 (CC BY 3.0 IGO)"
        ),
    },
    "risks": {
        "risk curves": "Dai et al., Nature Medicine 2022; 28: 2045-55 (IHME; CC BY 4.0)",
        "risk after quitting": (
            "GBD 2019 quitting curves (IHME) and the University of Melbourne's decay rates"
        ),
        "cardiovascular risk by age": (
            "US Surgeon General 2014, as printed in Rey-Brandariz et al., Annals of Epidemiology "
            "2023"
        ),
    },
    "causes": {"cause shares and their trends": "GBD 2017 deaths by cause (IHME)"},
    "smoking": {
        "current smoking, cigarettes per adult, age of initiation and the ratio of current to "
        "ever smokers": "GBD 2019 Tobacco Collaborators, Lancet 2021 (IHME)",
        "the age pattern of smoking": "GBD 2015 daily smoking by age and sex (IHME)",
        "smoking and dose since 1980": "Ng et al., JAMA 2014; 311: 183-92 (IHME)",
        "dose before 1980": "International Smoking Statistics, through Our World in Data",
        "the age pattern and spread of dose": "NHANES 2003-2018 (US NCHS)",
        "the age pattern of quitting": "CISNET smoking history parameters, from NHIS to 2018",
        "the uncertainty of former smoking": (
            "NHANES (US NCHS), NHS Digital, DYNAMO-HIA and the University of Melbourne"
        ),
    },
    "turnover": {"starting ages and quit rates": "GBD 2019 (IHME) and NHANES 2003-2018 (US NCHS)"},
    "smoking_2025": {
        "recent smoking and reported dose": (
            "National surveys, model-collected (national_surveys.csv names each); OECD Health "
            "Statistics; Eurostat; the European Social Survey; NHANES 2021-2023; GEDA (Robert Koch "
            "Institute); Vigitel (Brazil); Japan's National Health and Nutrition Survey"
        ),
        "the level and trend of smoking": "WHO, estimates of tobacco use, January 2024",
    },
    "smoking_2026": {
        "recent smoking, its pattern by age, former smoking and reported dose": (
            "National surveys, model-collected (national_surveys_2026.csv names each); OECD Health "
            "Statistics; Eurostat (EHIS); the European Social Survey; NHANES 2003-2023; and the "
            "surveys of Brazil, Britain, Canada, China, Indonesia, Japan and Mexico"
        ),
        "the level and trend of smoking, and smoking at school": (
            "WHO, estimates of tobacco use, January 2024, and each country's latest surveys"
        ),
    },
    "risks_2026": {
        "lung cancer risk after quitting": (
            "Reitsma et al., Annals of the American Thoracic Society 2020; 17: 1126-32"
        ),
    },
    "causes_2025": {"the shares of the main causes": "GBD 2019, 2021 and 2023 deaths (IHME)"},
    "illness": {
        "years lived with disability": "GBD 2016, 2021 and 2023 (IHME)",
        "the age patterns of illness": "GBD 2019 and 2021 for India, Britain and France (IHME)",
    },
    "economy": {
        "health spending and output": "World Bank, World Development Indicators",
        "labour-force participation": "International Labour Organization",
        "smoking's share of health spending": (
            "the studies listed by Goodchild, Nargis and Tursan d'Espaignet, Tobacco Control 2018; "
            "27: 58"
        ),
    },
    "households": {
        "the size of households": "United Nations, Household Size and Composition 2022",
        "who lives with whom": "DHS and POLYMOD households, as tabulated by Prem et al. 2021",
        "the error in exposure to second-hand smoke": "WHO (2004), Eurostat (2014) and NHANES",
    },
    "income_groups": {
        "smoking by income": "DHS and MICS surveys (WHO), Eurostat and NHANES (US NCHS)",
        "shares of income": "World Bank, World Development Indicators (CC BY 4.0)",
    },
    "policy": {
        "prices, taxes and measures in force": (
            "WHO reports on the global tobacco epidemic, 2008-2023 (CC BY-NC-SA 3.0 IGO for its "
            "tax table), and the Tobacco Atlas"
        ),
        "taxed sales": "Volumes from the Tobacco Atlas, and the supply of tobacco from GBD 2019",
        "income and US inflation": "World Bank, World Development Indicators",
    },
    "policy_2026": {
        "excise receipts": (
            "WHO reports on the global tobacco epidemic, 2015 and 2025 (the latter "
            "model-transcribed)"
        ),
    },
    "taxation": {
        "the spread of taxed sales": (
            "The Tax Burden on Tobacco (Orzechowski and Walker, through the US CDC), HM Revenue "
            "and Customs, the Office for National Statistics, and International Smoking Statistics"
        ),
    },
    "currencies": {
        "currencies, exchange rates and inflation": (
            "IMF, World Economic Outlook, October 2025; the World Bank; and Unicode's CLDR"
        ),
    },
}
_SOURCES["illness_2026"] = _SOURCES["illness"]

_FIRST_REACH = "Its smoking data end in 2019 and its causes of death in 2017."
_REACH = (
    "Its smoking data end between 2019 and 2025, depending on the country, and its main causes of "
    "death in 2023."
)

_PRODUCTS = {"cigarettes": "cigarette smoking", "any_tobacco": "tobacco use"}


def sources_of(edition: str) -> tuple[Source, ...]:
    parts = (_SOURCES.get(part, {}) for part in (*INPUTS[edition].parts, *SHARED_PARTS))
    return tuple(Source(*source) for sources in parts for source in sources.items())


def notes_of(edition: str) -> tuple[Note, ...]:
    return (
        routine(
            "world-is-own-fit",
            "The built-in world is smokecast's own fit to UN, IHME and survey figures, not GBD's "
            "results. {reach}",
            reach=_FIRST_REACH if edition == GBD_2019 else _REACH,
        ),
        note(
            "ihme-agreement",
            "Most built-in estimates derive from IHME data. Commercial users should check IHME's "
            "user agreement.",
        ),
    )


@cache
def cited_surveys(edition: str) -> Mapping[str, tuple[CitedSurvey, ...]]:
    """Return the headline figures of current and daily smoking that the fit used, by location."""
    found: dict[str, list[CitedSurvey]] = {}
    for path in survey_files(edition):
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
            if row["measure"] in ("current", "daily") and _is_headline(row):
                found.setdefault(row["iso3"], []).append(_survey(row))
    return {location: tuple(surveys) for location, surveys in found.items()}


def _is_headline(row: dict[str, str]) -> bool:
    """Leave out a country's lesser series, and figures for only the young or the old."""
    first, _, last = (row["ages"] or "15+").rstrip("+").partition("-")
    return row["use"] in ("national", "partial") and int(first) <= 20 and int(last or 99) >= 64


def _survey(row: dict[str, str]) -> CitedSurvey:
    return CitedSurvey(
        year=int(row["year"]),
        ages=row["ages"],
        sex=row["sex"],
        definition=f"{row['measure']} {_PRODUCTS.get(row['product'], 'smoking')}",
        prevalence=round(float(row["value"]) / 100, 6),
        name=row["survey"] + (", not national" if row["use"] == "partial" else ""),
    )

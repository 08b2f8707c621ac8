"""Where the built-in world comes from, as every run records it."""

from smokecast.datasets.model import Source

SOURCES = (
    Source(
        "population and all-cause mortality",
        "United Nations, World Population Prospects 2024 and 2019 (CC BY 3.0 IGO)",
    ),
    Source(
        "current smoking, cigarettes per adult, age of initiation and the ratio of current to "
        "ever smokers",
        "GBD 2019 Tobacco Collaborators, Lancet 2021 (IHME)",
    ),
    Source("the age pattern of smoking", "GBD 2015 daily smoking by age and sex (IHME)"),
    Source("smoking and dose since 1980", "Ng et al., JAMA 2014; 311: 183-92 (IHME)"),
    Source("dose before 1980", "International Smoking Statistics, through Our World in Data"),
    Source("the age pattern and spread of dose", "NHANES 2003-2018 (US NCHS)"),
    Source("the age pattern of quitting", "CISNET smoking history parameters, from NHIS to 2018"),
    Source(
        "the uncertainty of former smoking",
        "NHANES (US NCHS), NHS Digital, DYNAMO-HIA and the University of Melbourne",
    ),
    Source("cause shares and their trends", "GBD 2017 deaths by cause (IHME)"),
    Source("risk curves", "Dai et al., Nature Medicine 2022; 28: 2045-55 (IHME; CC BY 4.0)"),
    Source(
        "risk after quitting",
        "GBD 2019 quitting curves (IHME) and the University of Melbourne's decay rates",
    ),
    Source(
        "cardiovascular risk by age",
        "US Surgeon General 2014, as printed in Rey-Brandariz et al., Annals of Epidemiology 2023",
    ),
)

NOTES = (
    "The built-in world is smokecast's own fit to UN, IHME and survey figures, not GBD's results. "
    "Its smoking data end in 2019 and its causes of death in 2017.",
    "Most built-in estimates derive from IHME data. Commercial users should check IHME's user "
    "agreement.",
)

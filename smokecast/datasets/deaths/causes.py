"""Causes of death as sets of ICD-10 codes, and the names that tables give them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from smokecast.datasets.deaths.icd10 import Codes, parse_codes
from smokecast.domain.causes import ALL_CAUSES
from smokecast.files.tables import parse_cause
from smokecast.files.tables.labels import reads_as
from smokecast.support.spelling import fold


@dataclass(frozen=True)
class CauseCodes:
    """The codes of one cause."""

    codes: Codes
    #: Those that hold nearly all its deaths. A table must set them apart to give the cause.
    main: Codes
    #: `codes`, and neighbours with few deaths that may share a row with the main ones.
    widest: Codes
    #: The first range of `codes`, as written.
    first: str

    @classmethod
    def of(cls, codes: str, main: str = "", near: str = "") -> "CauseCodes":
        own = parse_codes(codes)
        widest = own | parse_codes(near or codes)
        return cls(own, parse_codes(main or codes), widest, codes.split(",")[0])


#: The codes are those of IHME's "GBD 2021 Causes of Death and Nonfatal Causes Mapped to ICD
#: Codes", with the codes for an unspecified form of the same disease, which GBD redistributes:
#: J15.9, J17-J18, J22, C22.9, the rest of C91-C93, I64, I67.8-I67.9, the rest of I69, E12-E14.
#: The main and near codes are our own choice.
CAUSE_GROUPS = {
    "Tuberculosis": CauseCodes.of("A15-A19, B90, K67.3, K93.0, M49.0, N74.1, P37.0, U84.3", "A16"),
    "Lower respiratory infections": CauseCodes.of(
        "A48.1, A70, B34.2, B97.2, B97.4-B97.6, J09-J22, J91.0, P23.0-P23.4, U04", "J15, J18"
    ),
    "Lip and oral cavity cancer": CauseCodes.of("C00-C08, D10.0-D10.5, D11", "C02, C06"),
    "Nasopharynx cancer": CauseCodes.of("C11, D10.6", "C11"),
    "Other pharynx cancer": CauseCodes.of("C09-C10, C12-C13, D10.7", "C10, C13"),
    "Esophageal cancer": CauseCodes.of("C15, D00.1, D13.0", "C15"),
    "Stomach cancer": CauseCodes.of("C16, D00.2, D13.1, D37.1", "C16"),
    "Colon and rectum cancer": CauseCodes.of("C18-C21, D01.0-D01.3, D12, D37.3-D37.5", "C18, C20"),
    "Liver cancer": CauseCodes.of("C22, D13.4", "C22"),
    "Pancreatic cancer": CauseCodes.of("C25, D13.6-D13.7", "C25"),
    "Larynx cancer": CauseCodes.of("C32, D02.0, D14.1, D38.0", "C32"),
    "Tracheal, bronchus, and lung cancer": CauseCodes.of(
        "C33-C34, D02.1-D02.3, D14.2-D14.3, D38.1", "C34"
    ),
    "Breast cancer": CauseCodes.of("C50, D05, D24, D48.6, D49.3", "C50"),
    "Cervical cancer": CauseCodes.of("C53, D06, D26.0", "C53"),
    "Prostate cancer": CauseCodes.of("C61, D07.5, D29.1, D40.0", "C61"),
    "Kidney cancer": CauseCodes.of("C64-C65, D30.0-D30.1, D41.0-D41.1", "C64", "C66"),
    "Bladder cancer": CauseCodes.of("C67, D09.0, D30.3, D41.4-D41.8, D49.4", "C67"),
    "Leukemia": CauseCodes.of("C91-C94.5, C94.7-C95", "C91-C92", "C94"),
    "Ischemic heart disease": CauseCodes.of("I20-I25", "I21, I25"),
    "Stroke": CauseCodes.of(
        "G45-G46, I60-I67.3, I67.5-I67.6, I67.8-I67.9, I68.1-I68.2, I69",
        "I61, I63-I64",
        "I60-I69",
    ),
    "Atrial fibrillation and flutter": CauseCodes.of("I48"),
    "Aortic aneurysm": CauseCodes.of("I71"),
    "Peripheral artery disease": CauseCodes.of("I70.2-I70.8, I73", "I70.2, I73"),
    "Chronic obstructive pulmonary disease": CauseCodes.of("J41-J44", "J44", "J40, J47"),
    "Asthma": CauseCodes.of("J45-J46", "J45"),
    "Peptic ulcer disease": CauseCodes.of("K25-K28", "K25-K26"),
    "Gallbladder and biliary diseases": CauseCodes.of("K80-K83", "K80-K81, K83"),
    "Alzheimer's disease and other dementias": CauseCodes.of(
        "F00-F02.0, F02.8-F03, G30-G31.1, G31.8-G31.9", "F03, G30", "F02, G31"
    ),
    "Parkinson's disease": CauseCodes.of("F02.3, G20", "G20", "G21-G22"),
    "Multiple sclerosis": CauseCodes.of("G35"),
    # GBD counts the codes that end in .2 as kidney disease.
    "Diabetes mellitus": CauseCodes.of(
        "E10-E14, P70.2 except E10.2, E11.2, E12.2, E13.2, E14.2", "E11.9, E14.9", "E10-E14"
    ),
    "Rheumatoid arthritis": CauseCodes.of("M05-M06, M08.0-M08.8", "M06", "M08"),
}
#: The commonest of the codes that the same source lists as no true underlying cause.
ILL_DEFINED = parse_codes(
    "A40-A41, C76-C80, I10, I26, I46, I50, I51.6-I51.9, I70.9, J69, J96, N17, N19, R00-R99, X59, "
    "Y10-Y34"
)

#: The causes and ranges of Rey-Brandariz et al. (2023), which attribution uses.
NINE_CAUSES = {
    "Lung cancer": "C33-C34",
    "Other cancers": "C00-C16, C18-C20, C22, C25, C32, C53, C64-C65, C67, C92.0",
    "Ischemic heart disease": "I20-I25",
    "Other heart disease": "I00-I02, I05-I09, I26-I28, I30-I51",
    "Cerebrovascular disease": "I60-I69",
    "Other vascular disease": "I70-I78",
    "Diabetes mellitus": "E10-E14",
    "Influenza, pneumonia, tuberculosis": "A15-A19, J09-J18",
    "COPD": "J40-J44",
}
# Where the forecast's causes stand among those ranges. Each lies wholly inside one of the
# nine or outside them all, so these are not GBD's full definitions: most are its first range.
_FORECAST_CODES = {name: group.first for name, group in CAUSE_GROUPS.items()} | {
    "Lower respiratory infections": "J09-J18",
    "Other pharynx cancer": "C09-C10, C12-C14",
    "Colon and rectum cancer": "C18-C20",
    # The paper takes only the acute myeloid form, which this cause does not set apart.
    "Leukemia": "C91, C92.1-C95",
    "Stroke": "I60-I69",
    "Peripheral artery disease": "I73",
    "Chronic obstructive pulmonary disease": "J40-J44",
    "Alzheimer's disease and other dementias": "F00-F03, G30",
    "Parkinson's disease": "G20",
}
_NAMED_CODES = (
    _FORECAST_CODES
    | NINE_CAUSES
    | {"Diabetes mellitus type 1": "E10", "Diabetes mellitus type 2": "E11"}
)


def _key(text: str) -> str:
    """Return a name without the "and", the plurals and the spellings that lists differ in."""
    words = fold(text).replace("ischaemic", "ischemic").split()
    return " ".join(word.removesuffix("s") for word in words if word != "and")


_NAMES = {_key(name): name for name in _NAMED_CODES} | {
    _key("Trachea, bronchus, lung cancers"): "Lung cancer",
    **{
        _key(f"Type {n} diabetes{end}"): f"Diabetes mellitus type {n}"
        for n in "12"
        for end in ("", " mellitus")
    },
}


def parse_cause_or_codes(text: str) -> str:
    """Return our name for a cause given by name, or else `text` if it holds ICD-10 codes."""
    if name := _NAMES.get(_key(text)):
        return name
    if reads_as(parse_codes, text):
        return text
    if (name := parse_cause(text)) in (*_NAMED_CODES, ALL_CAUSES):
        return name
    if re.match(r"[A-Z]\d\d", text):
        parse_codes(text)  # says what is wrong with them
    # A looser match would offer "Other cancers" for "Total cancers".
    near = get_close_matches(_key(text), _NAMES, 1, 0.85)
    hint = f" Did you mean '{_NAMES[near[0]]}'?" if near else ""
    raise ValueError(
        f"is not a known cause or an ICD-10 code.{hint} Write its codes, such as C34 or I20-I25. "
        "Or remove its rows, if smoking does not change it or other rows give its parts."
    )


def codes_of(label: str, groups: Mapping[str, CauseCodes] | None = None) -> Codes:
    """Return the codes of what `parse_cause_or_codes` gave. A group's own name is that group."""
    codes = parse_codes(_NAMED_CODES.get(label, label))
    group = (groups or {}).get(label)
    return (codes | group.main) & group.widest if group else codes


def forecast_causes(row: str) -> list[str]:
    """Return the forecast's causes that lie in one of `NINE_CAUSES`."""
    return [name for name in CAUSE_GROUPS if codes_of(name) <= codes_of(row)]

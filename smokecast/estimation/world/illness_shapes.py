"""How each cause's YLDs vary with age, from GBD's figures for India, Britain and France."""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.illness import ILLNESSES
from smokecast.domain.age_and_sex import AGES, WIDTHS
from smokecast.domain.causes import ALL_CAUSES
from smokecast.estimation.world.alignment import to_array
from smokecast.estimation.world.numerics import MID_AGES, project, spline_basis
from smokecast.support.arrays import Floats

#: The disease whose age pattern each cause takes. Those in the second group are loans.
_PATTERNS = {
    ALL_CAUSES: "all_causes",
    "Tuberculosis": "tuberculosis",
    "Lower respiratory infections": "lowerrespiratoryinfections",
    "Lip and oral cavity cancer": "lipandoralcavitycancer",
    "Other pharynx cancer": "otherpharynxcancer",
    "Esophageal cancer": "esophaguscancer",
    "Stomach cancer": "stomachcancer",
    "Colon and rectum cancer": "colorectalcancer",
    "Liver cancer": "livercancer",
    "Pancreatic cancer": "pancreascancer",
    "Larynx cancer": "larynxcancer",
    "Tracheal, bronchus, and lung cancer": "trachealbronchuslungcancer",
    "Breast cancer": "breastcancer",
    "Cervical cancer": "cervicalcancer",
    "Kidney cancer": "kidneycancer",
    "Ischemic heart disease": "ischemicheartdisease",
    "Stroke": "stroke",
    "Chronic obstructive pulmonary disease": "copd",
    "Asthma": "asthma",
    "Gallbladder and biliary diseases": "gallbladder",
    "Alzheimer's disease and other dementias": "alzheimer",
    "Parkinson's disease": "parkinson",
    "Multiple sclerosis": "multiplesclerosis",
    "Diabetes mellitus": "diabetes",
    "Rheumatoid arthritis": "arthritis",
    "Low back pain": "lowbackpain",
    "Cataract": "cataract",
} | {
    "Nasopharynx cancer": "otherpharynxcancer",
    "Prostate cancer": "pancreascancer",
    "Bladder cancer": "pancreascancer",
    "Leukemia": "kidneycancer",
    "Atrial fibrillation and flutter": "ischemicheartdisease",
    "Aortic aneurysm": "ischemicheartdisease",
    "Peripheral artery disease": "ischemicheartdisease",
    "Peptic ulcer disease": "gallbladder",
    "Age-related macular degeneration": "cataract",
}
_BASIS = spline_basis(MID_AGES, (3, 12.5, 22.5, 32.5, 42.5, 52.5, 62.5, 72.5, 82.5, 97.5))
#: A disease of old age has no log in childhood, so patterns are kept above this share of the peak.
_FLOOR = 1e-4


def fit_shapes(data: Path) -> Floats:
    """Return smooth log patterns `[India or Europe, sex, illness, age]`, each with a peak of 0."""
    table = pd.read_csv(data / "illness" / "gbd_age_patterns_IND_GBR_FRA.csv.gz")
    # The prevalence of tuberculosis is mostly latent infection, which disables nobody.
    table = table[(table["measure"] == "incidence") == (table["cause"] == "tuberculosis")]
    names = sorted(set(_PATTERNS.values()))
    axes = {"iso3": ("IND", "GBR", "FRA"), "gender": ("Male", "Female"), "cause": names}
    # Single years of age repeat their group's value.
    values = to_array(table, "mean", **axes, age=np.maximum(AGES + WIDTHS // 2, 1))
    peaks = values.max(axis=-1, keepdims=True)
    logs = np.log(np.maximum(values / np.where(peaks > 0, peaks, np.nan), _FLOOR))
    logs = _or_else(logs, logs[:, ::-1])  # a disease of one sex
    india, britain, france = _or_else(logs, np.nanmean(logs, axis=0))
    patterns = np.array([india, (britain + france) / 2])
    smooth = project(patterns, _BASIS) @ _BASIS.T
    smooth -= smooth.max(axis=-1, keepdims=True)
    return smooth[:, :, [names.index(_PATTERNS[illness.name]) for illness in ILLNESSES]]


def _or_else(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)

"""Years lived with disability (YLDs): a level for each country, sex and cause, on an age pattern.

GBD 2016 has every cause. Two later rounds have the main ones, for both sexes together, and correct
those. How far the rounds agree says how much of a country's departure from its region to keep, and
how wide the intervals are. What is stored is a low-rank fit to those levels, so that GBD's tables
cannot be read back.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from smokecast.datasets.world.illness import ILLNESSES, log_patterns, yld_levels
from smokecast.datasets.world.stored import BASE_YEAR, FIRST_YEAR
from smokecast.domain.age_and_sex import AGES, WIDTHS
from smokecast.domain.causes import ALL_CAUSES, DIABETES
from smokecast.estimation.world.alignment import GBD_IDS, LOCATIONS, REGION, to_array
from smokecast.estimation.world.numerics import (
    MID_AGES,
    Fit,
    errors,
    figure,
    group_means,
    half,
    low_rank,
    project,
    spline_basis,
)
from smokecast.estimation.world.risks import fit_nonfatal_risks
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

_NAMES = [illness.name for illness in ILLNESSES]
#: The later rounds' causes, by their columns. Their respiratory infections are suspect: YLDs halve
#: between the rounds, with no fewer deaths.
_LATER = {
    "AllCause": ALL_CAUSES,
    "COPD": "Chronic obstructive pulmonary disease",
    "Dementia": "Alzheimer's disease and other dementias",
    "Diabetes": DIABETES,
    "IHD": "Ischemic heart disease",
    "LC": "Tracheal, bronchus, and lung cancer",
    "Stroke": "Stroke",
}
_UPDATED = [_NAMES.index(name) for name in _LATER.values()]
#: The year that each later round's figures are for.
_ROUNDS = {2021: 2019, 2023: 2023}
#: The later rounds count YLDs from this age.
_FIRST_AGE = 25
#: The weight of Europe's age patterns against India's (an assumption). Elsewhere it is a half.
_EUROPEAN = {
    "High-income": 1.0,
    "Central Europe, Eastern Europe, and Central Asia": 1.0,
    "South Asia": 0.0,
    "Sub-Saharan Africa": 0.0,
}
#: How many of the 68 levels' departures from its region a country keeps, as principal components.
_RANK = 10
#: The updated causes bear most of the illness, and are better known, so their misses count more.
#: Those of all causes count most, since they set healthy life expectancy.
_MAIN_WEIGHT, _ALL_CAUSES_WEIGHT = 3.0, 8.0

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


class _Rounds(NamedTuple):
    """Log levels for both sexes, `[location, updated cause]`."""

    gbd2016: Floats
    gbd2021: Floats
    gbd2023: Floats


class _Regions(NamedTuple):
    """Sets `[location, ...]` levels against their region's, which is a mean over its `people`."""

    people: Floats

    def departures(self, levels: Floats) -> Floats:
        weights = (REGION[:, None] == REGION) * self.people
        return levels - np.tensordot(weights / weights.sum(axis=1)[:, None], levels, axes=1)

    def shrunk(self, levels: Floats, kept: float) -> Floats:
        return levels - (1 - kept) * self.departures(levels)


def fit_illness(data: Path, population: Floats) -> Fit:
    """Fit YLD rates in the base year. `population` is `[location, sex, age, year]` from 1990."""
    arrays = {
        "yld_shapes": half(fit_shapes(data)),
        "yld_european": half(LOCATIONS["super_region"].map(_EUROPEAN).fillna(0.5).to_numpy()),
    }
    patterns = np.exp([log_patterns(arrays, row) for row in range(len(GBD_IDS))])
    first = _levels_in_2016(data, patterns, population[..., 2016 - FIRST_YEAR])
    later = pd.read_csv(data / "deaths" / "gbd2021_2023_deaths_yll_yld_25plus.csv")
    rounds, sex_gap = _compare_rounds(later, _or_region(first), patterns, population)
    is_missing = np.isnan(first[:, 0, _NAMES.index(ALL_CAUSES)])
    regions = _Regions(population[..., BASE_YEAR - FIRST_YEAR].sum(axis=(1, 2)) * ~is_missing)
    before, after = regions.departures(rounds.gbd2016), regions.departures(rounds.gbd2023)
    kept = float((before * after).sum() / (before * before).sum())

    logs = regions.shrunk(_or_region(first), kept)
    logs[..., _UPDATED] = _in_base_year(rounds)[:, None] + sex_gap
    arrays |= _low_rank_levels(logs)
    arrays["yld_log_sds"] = half(_log_sds(later, rounds, regions.shrunk(rounds.gbd2016, kept)))
    change = rounds.gbd2023 - rounds.gbd2021
    quality = {
        "share of a country's departure from its region in GBD 2016 that lasts": figure(kept),
        "log levels, low-rank against in full": errors(np.log(yld_levels(arrays) / np.exp(logs))),
        "log YLDs from all causes at 25+, between GBD 2021 and 2023": errors(change[:, 0]),
        "log YLDs from COPD at 25+, between GBD 2021 and 2023": errors(change[:, 1]),
    }
    return Fit(arrays, quality) | fit_nonfatal_risks(data)


def _low_rank_levels(logs: Floats) -> dict[str, Floats]:
    """Return the arrays that `yld_levels` reads. `logs` is NaN where a sex has no such illness."""
    weights = np.where(np.isin(range(len(_NAMES)), _UPDATED), _MAIN_WEIGHT, 1)
    weights[_NAMES.index(ALL_CAUSES)] = _ALL_CAUSES_WEIGHT
    scores, factors = low_rank(np.nan_to_num(logs), REGION, _RANK, weights)
    return {"yld_scores": scores, "yld_factors": factors, "yld_occurs": ~np.isnan(logs[0])}


def _levels_in_2016(data: Path, patterns: Floats, people: Floats) -> Floats:
    """Return the log levels `[location, sex, illness]` that give GBD 2016's crude rates."""
    table = pd.read_csv(data / "illness" / "gbd2016_yld_yll_by_cause_country_sex.csv.gz")
    table = table[(table["year"] == 2016) & (table["age_id"] == 22)]
    ids = [illness.gbd_id for illness in ILLNESSES]
    axes = {"location_id": GBD_IDS, "sex_id": (1, 2), "cause_id": ids}
    counts, rates = (to_array(table, column, **axes) for column in ("ylds_number", "ylds_rate"))
    # Small causes' rates are rounded to nothing, so they are taken from the counts.
    per_count = (rates / 100_000 / np.maximum(counts, 1e-9))[..., [_NAMES.index(ALL_CAUSES)]]
    crude = np.einsum("lsca,lsa->lsc", patterns, people) / people.sum(axis=-1, keepdims=True)
    return np.log(np.where(counts > 0, counts, np.nan) * per_count / crude)


def _compare_rounds(
    later: pd.DataFrame, first: Floats, patterns: Floats, population: Floats
) -> tuple[_Rounds, Floats]:
    """Return each round's levels, and each sex's distance from them `[location, sex, cause]`."""
    both = first[..., _UPDATED].mean(axis=1)
    sex_gap = first[..., _UPDATED] - both[:, None]
    rates = np.exp(sex_gap)[..., None] * patterns[:, :, _UPDATED] * (AGES >= _FIRST_AGE)
    levels = []
    for name, year in _ROUNDS.items():
        people = population[..., year - FIRST_YEAR]
        crude = np.einsum("lsca,lsa->lc", rates, people) / people.sum(axis=(1, 2))[:, None]
        levels.append(np.log(_rates(later, name, "central") / crude))
    return _Rounds(both, *levels), sex_gap


def _rates(later: pd.DataFrame, round_: int, estimate: str) -> Floats:
    """Return YLDs at 25+ per head of the whole population, `[location, updated cause]`."""
    rows = later[(later["gbd_round"] == round_) & (later["estimate"] == estimate)]
    columns = [f"{name}_YLDs" for name in _LATER]
    return rows.set_index("location_id").loc[GBD_IDS, columns].to_numpy() / 100_000


def _in_base_year(rounds: _Rounds) -> Floats:
    before, after = _ROUNDS.values()
    weight = (BASE_YEAR - before) / (after - before)
    return rounds.gbd2021 + weight * (rounds.gbd2023 - rounds.gbd2021)


def _or_region(levels: Floats) -> Floats:
    """Give a country that lacks a level its region's. A cause that no country has stays NaN."""
    nobody = np.isnan(levels).all(axis=0)
    regional = group_means(np.where(nobody, 0, levels), REGION)
    return np.where(np.isnan(levels) & ~nobody, regional, levels)


def _log_sds(later: pd.DataFrame, rounds: _Rounds, from_2016: Floats) -> Floats:
    """Return `[illness, (disability weights, cause, country)]`, the fields of `Ylds`.

    GBD's own interval for all causes is mostly that of the disability weights. The other two are
    how far an earlier round is from the latest, for the world and for a country. A cause that only
    GBD 2016 has takes that round's typical miss.
    """
    high, low = (_rates(later, 2023, bound)[:, 0] for bound in ("high", "low"))
    weights = np.median(np.log(high / low)) / (2 * Z95)
    older, newer = rounds.gbd2023 - from_2016, rounds.gbd2023 - rounds.gbd2021
    sds = np.empty((len(_NAMES), 3))
    sds[:] = weights, _rms(older.mean(axis=0)[1:]), _rms(older.std(axis=0)[1:])
    spread = np.std([one.mean(axis=0) for one in rounds], axis=0, ddof=1)
    # A difference between two rounds holds the errors of both.
    sds[_UPDATED, 1], sds[_UPDATED, 2] = spread, newer.std(axis=0) / np.sqrt(2)
    return sds


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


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
    india, britain, france = logs
    europe = (_or_else(britain, france) + _or_else(france, britain)) / 2
    patterns = np.array([_or_else(india, europe), _or_else(europe, india)])
    smooth = project(patterns, _BASIS) @ _BASIS.T
    smooth -= smooth.max(axis=-1, keepdims=True)
    return smooth[:, :, [names.index(_PATTERNS[illness.name]) for illness in ILLNESSES]]


def _or_else(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)

"""Dose-response curves, their weakening with age, and the fall in risk after quitting."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

from smokecast.datasets import published
from smokecast.datasets.model import CIGARETTES_PER_DAY, DOSES, PACK_YEARS, YEARS_TO_NO_RISK
from smokecast.datasets.world.stored import Arrays, take
from smokecast.domain.causes import CAUSE_NAMES, NONFATAL_NAMES
from smokecast.estimation.world.alignment import PUBLISHED
from smokecast.estimation.world.numerics import MID_AGES, Fit, errors, figure
from smokecast.support.arrays import Floats

_SURGEON_GENERAL = published.PUBLISHED / "relative_risks.csv"

#: By cause: its name in Dai's table if that differs, and the file that gives its quitting curve.
#: Lower-case files are GBD 2019's curves, and the others are yearly decay rates.
_CAUSES = {
    "Tuberculosis": (None, "copd"),
    "Lower respiratory infections": ("Lower respiratory infection", "copd"),
    "Lip and oral cavity cancer": (None, "MouthandoropharynxCancer"),
    "Nasopharynx cancer": ("Nasopharyngeal cancer", "MouthandoropharynxCancer"),
    "Other pharynx cancer": (None, "MouthandoropharynxCancer"),
    "Esophageal cancer": (None, "OesophagusCancer"),
    "Stomach cancer": (None, "StomachCancer"),
    "Colon and rectum cancer": (None, "colorectal_ca"),
    "Liver cancer": (None, "LiverCancer"),
    "Pancreatic cancer": (None, "PancreasCancer"),
    "Larynx cancer": ("Laryngeal cancer", "MouthandoropharynxCancer"),
    "Tracheal, bronchus, and lung cancer": ("Lung cancer", "lung_ca"),
    "Breast cancer": (None, "breast_ca"),
    "Cervical cancer": (None, "CervicalCancer"),
    "Prostate cancer": (None, "prostate_ca"),
    "Kidney cancer": (None, "KidneyCancer"),
    "Bladder cancer": (None, "BladderCancer"),
    "Leukemia": (None, "dementia"),
    "Ischemic heart disease": (None, "chd"),
    "Stroke": (None, "stroke"),
    "Atrial fibrillation and flutter": (None, "af"),
    "Aortic aneurysm": ("Aortic aneurism", "af"),
    "Peripheral artery disease": (None, "af"),
    "Chronic obstructive pulmonary disease": ("COPD", "copd"),
    "Asthma": (None, "asthma"),
    "Peptic ulcer disease": ("Peptic ulcer", "StomachCancer"),
    "Gallbladder and biliary diseases": ("Gallbladder diseases", "StomachCancer"),
    "Alzheimer's disease and other dementias": ("Alzheimer’s and other dementia", "dementia"),
    "Parkinson's disease": (None, "dementia"),
    "Multiple sclerosis": (None, "dementia"),
    "Diabetes mellitus": ("Type 2 diabetes", "t2dm"),
    "Rheumatoid arthritis": (None, "dementia"),
}
#: The same for causes that do not kill. They have no quitting curves, and take the all-cause one.
_NONFATAL = {
    "Low back pain": ("Lower back pain", "dementia"),
    "Cataract": ("Cataracts", "dementia"),
    "Age-related macular degeneration": ("Macular degeneration", "dementia"),
}
_MEASURES = {"Cigarettes per day": CIGARETTES_PER_DAY, "Pack-years": PACK_YEARS}
_POINTS = 6
_YEARS_SINCE = np.arange(YEARS_TO_NO_RISK + 1.0)
#: GBD's curves are known to here: the 0 at 50 years may be their copier's.
_LAST_KNOWN_YEAR = 40
#: The ages that stand for the Surgeon General's bands. Deaths lean to the top of the widest.
_BAND_AGES = {"35-54": 48.0, "55-64": 60.0, "65-74": 70.0, "75+": 82.0}
#: No band speaks for younger ages, so the factor stops rising here.
_YOUNGEST = 40


def fit_risks(data: Path) -> Fit:
    rows = _published([_CAUSES[name][0] or name for name in CAUSE_NAMES])
    reference_ages = np.array([_reference_age(one) for one in rows])[:, None]
    slope = _age_slope()
    factors = np.exp(slope * (np.maximum(MID_AGES, _YOUNGEST) - reference_ages))
    earlier_line = _gbd2019_age_line(data)
    earlier_factors = earlier_line(MID_AGES) / earlier_line(reference_ages)
    by_age = Fit(
        {
            "age_factors": np.nan_to_num(factors, nan=1.0).round(4),
            "age_factors_gbd2019": np.nan_to_num(earlier_factors, nan=1.0).round(4),
        },
        {"change in log excess cardiovascular risk per year of age": figure(slope)},
    )
    return by_age | _fit_curves(data, rows, [_CAUSES[name][1] for name in CAUSE_NAMES])


def fit_lung_cancer_after_quitting(arrays: Arrays) -> Fit:
    """Refit lung cancer's quitting curve to GBD's own meta-analysis, which fades more slowly."""
    table = pd.read_csv(PUBLISHED / "reitsma2020_lung_cancer_after_quitting.csv")
    left = table["percent_of_excess_risk_left"].to_numpy() / 100
    curve, misses = _fading(table["years_since_quitting"].to_numpy(float), left)
    curves = take(arrays, "excess_left")
    curves[CAUSE_NAMES.index("Tracheal, bronchus, and lung cancer")] = curve.round(5)
    return Fit({"excess_left": curves}, {"share of excess risk left": errors(misses)})


def fit_nonfatal_risks(data: Path) -> Fit:
    """Fit the curves of the causes that do not kill, which hold at all ages."""
    outcomes, quitting = zip(*map(_NONFATAL.__getitem__, NONFATAL_NAMES), strict=True)
    fit = _fit_curves(data, _published(outcomes), quitting)
    arrays = fit.arrays | {"age_factors": np.ones((len(outcomes), len(MID_AGES)))}
    return Fit({f"nonfatal_{name}": array for name, array in arrays.items()}, fit.quality)


def _published(outcomes: Sequence[str]) -> list[pd.DataFrame]:
    table = pd.read_csv(PUBLISHED / "dai2022_dose_response.csv")
    return [table[table["outcome"] == outcome] for outcome in outcomes]


def _fit_curves(data: Path, rows: Sequence[pd.DataFrame], quitting_files: Sequence[str]) -> Fit:
    quitting = [_quitting(data, name) for name in quitting_files]
    spreads = [_log_risk_sd(one) for one in rows]
    return Fit(
        {
            "dose_response": np.array([_points(one) for one in rows]),
            "dose_measure": np.array([DOSES.index(_MEASURES[one["unit"].iloc[0]]) for one in rows]),
            "log_risk_sd": np.round([sd for sd, _ in spreads], 4),
            "excess_left": np.round([curve for curve, _ in quitting], 5),
        },
        {
            "log bounds of risk": errors(np.concatenate([misses for _, misses in spreads])),
            "share of excess risk left": errors(np.concatenate([misses for _, misses in quitting])),
        },
    )


def _points(rows: pd.DataFrame) -> Floats:
    """Return `[dose or risk, point]` from no dose up, padded with NaN."""
    points = np.vstack([[0.0, 1.0], rows.sort_values("dose")[["dose", "rr"]]]).T
    return np.pad(points, [(0, 0), (0, _POINTS - points.shape[1])], constant_values=np.nan)


def _reference_age(rows: pd.DataFrame) -> float:
    """Return the middle of the age group that a curve holds for; NaN if it holds for all."""
    label = rows["ref_age"].iloc[0]
    return int(label[:2]) + 2.5 if isinstance(label, str) else np.nan


def _log_risk_sd(rows: pd.DataFrame) -> tuple[float, Floats]:
    """Return the sd of a multiplier on log risk that fits the intervals, and how far it misses."""
    log_rr, lower, upper = np.log(rows[["rr", "lower", "upper"]].to_numpy()).T
    size = np.abs(log_rr)
    margin = size @ (upper - lower) / 2 / (size @ size)
    misses = np.concatenate([log_rr - margin * size - lower, log_rr + margin * size - upper])
    return margin / 1.96, misses


def _age_slope() -> float:
    """Return the yearly change in log excess risk, common to heart disease, stroke and both sexes.

    GBD 2021 also fits one age pattern of excess risk to all cardiovascular causes. Former smokers
    are left out, because their years since quitting rise with age.
    """
    table = pd.read_csv(_SURGEON_GENERAL)
    table = table[table["cause"].isin(["Ischemic heart disease", "Cerebrovascular disease"])]
    # Every series has the same ages, so their levels do not bear on the slope.
    return np.polyfit(table["age"].map(_BAND_AGES), np.log(table["rr_current"] - 1), 1)[0]


def _gbd2019_age_line(data: Path) -> Callable[[Floats], Floats]:
    """Return GBD 2019's excess risk by age, whose log risk is a line that reaches 0 at 95+."""
    table = pd.read_csv(data / "risks" / "gbd2019-curves" / "smok_cig~chd.csv")
    table["age"] = pd.to_numeric(table["agegroup"].str[:2], errors="coerce") + 2.5
    table = table[(table["smok_cig"] == 20) & (table["age"] > _YOUNGEST)]
    line = np.polynomial.Polynomial.fit(table["age"], np.log(table["rr"]), 1)
    return lambda ages: np.expm1(np.maximum(line(np.maximum(ages, _YOUNGEST)), 0))


def _quitting(data: Path, name: str) -> tuple[Floats, Floats]:
    """Return the share of excess risk left in each year, and its misses at the known points."""
    if name.islower():
        table = pd.read_csv(data / "risks" / "gbd2019-curves" / f"smok_quit_yrs~{name}.csv")
        # Rows of the other sex are 0, and the median passes over typing slips.
        table = table[table["agegroup"].between("30", "99") & (table["rr"] > 0)]
        known = table.groupby("smok_quit_yrs")["rr"].median().loc[1:_LAST_KNOWN_YEAR]
        years, left = known.index.to_numpy(dtype=float), known.to_numpy()
    else:
        table = pd.read_csv(data / "risks" / "decay-rates" / f"{name}_rr_decay.csv")
        years = np.arange(10.0, _LAST_KNOWN_YEAR + 1, 10)
        left = np.exp(-table.loc[table["age"].between(30, 90), "gamma"].mean() * years)
    return _fading(years, left)


def _fading(years: Floats, left: Floats) -> tuple[Floats, Floats]:
    shape, _ = curve_fit(_weibull, years, left, p0=(15, 1), bounds=(0.1, 100))
    taper = np.interp(_YEARS_SINCE, [_LAST_KNOWN_YEAR, YEARS_TO_NO_RISK], [1, 0])
    return _weibull(_YEARS_SINCE, *shape) * taper, _weibull(years, *shape) - left


def _weibull(years: Floats, scale: float, power: float) -> Floats:
    return np.exp(-((years / scale) ** power))

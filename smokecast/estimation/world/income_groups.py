"""How smoking differs between the poor and the rich, and each fifth's share of income."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.special import expit, logit

from smokecast.datasets.world.stored import BASE_YEAR
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.income_groups import GROUPS, RANKS
from smokecast.domain.places.countries import country_code
from smokecast.estimation.world.alignment import IDS, REGION, SUPER_REGION, to_array
from smokecast.estimation.world.numerics import Fit, figure, group_means, half, in_steps
from smokecast.support.arrays import Flags, Floats
from smokecast.support.sampling import Z95

#: The tables give no sample sizes, so each fifth is taken to have this many people of each sex.
_ASKED = 500
#: Gradients are stored to this, which is about the error of the best known.
_STEP = 0.2
#: Shares of income count for half as much with each of these spans of years (an assumption).
_HALF_LIFE = 5
_NEWTON_STEPS = 25
_SEX_CODES = {"MLE": "male", "M": "male", "FMLE": "female", "F": "female"}
#: Which pairs of locations share an effect: all, a super-region, a region, and each with itself.
_SHARING = np.array(
    [level[:, None] == level for level in (0 * REGION, SUPER_REGION, REGION, np.arange(len(IDS)))]
)


def fit_income_groups(data: Path) -> Fit:
    surveys = pd.DataFrame(
        [*_demographic_surveys(data), *_eurostat(data), *_nhanes(data, "current")],
        columns=["id", "year", "sex", "gradient", "variance"],
    ).query("id in @IDS")
    fits = [_pool(surveys[surveys["sex"] == sex], sex) for sex in SEXES]
    ever, current = (np.mean([row[3] for row in _nhanes(data, s)]) for s in ("ever", "current"))
    quality = fits[0].quality | fits[1].quality
    quality["ever smoking's gradient over current smoking's, in NHANES"] = figure(ever / current)
    arrays = {name: np.stack([fit.arrays[name] for fit in fits], axis=1) for name in fits[0].arrays}
    return Fit(arrays, quality) | _fit_income_shares(data)


def _gradient(shares: Floats, ranks: Floats = RANKS) -> tuple[float, float]:
    """Return the slope of a logistic regression of smoking on rank, and its variance."""
    # Half a smoker is added, since some fifths have none.
    shares, basis = (shares * _ASKED + 0.5) / (_ASKED + 1), np.column_stack([ranks**0, ranks])
    line = np.array([logit(shares.mean()), 0])
    for _ in range(_NEWTON_STEPS):
        fitted = expit(basis @ line)
        covariance = np.linalg.inv(basis.T * fitted * (1 - fitted) @ basis)
        line += covariance @ basis.T @ (shares - fitted)
    return float(line[1]), float(covariance[1, 1] / _ASKED)


#: A location, year and sex, with what `_gradient` gives.
_Row = tuple[str | None, int, str, float, float]


def _demographic_surveys(data: Path) -> list[_Row]:
    """Return the DHS and MICS surveys that WHO has tabulated by fifth of wealth."""
    table = pd.read_csv(data / "income/who_smoking_by_wealth.csv.gz")
    fifths = table.pivot_table("Numeric", ["COUNTRY", "YEAR", "SEX"], "WEALTHQUINTILE").dropna()
    return [
        (code, year, _SEX_CODES[sex], *_gradient(percent / 100))
        for (code, year, sex), percent in zip(fifths.index, fifths.to_numpy(), strict=True)
    ]


def _eurostat(data: Path) -> list[_Row]:
    """Return the poorest against the richest fifth, at ages 15-64 since the poor are older."""
    table = pd.read_csv(data / "income/eurostat_poorest_richest.csv").query("age == '15-64'")
    ends = table.pivot_table("current_smokers_pct", ["geo", "year", "sex"], "income_quintile")
    return [
        (country_code(geo), year, _SEX_CODES[sex], *_gradient(percent / 100, RANKS[[0, -1]]))
        for (geo, year, sex), percent in zip(ends.index, ends.to_numpy(), strict=True)
    ]


def _nhanes(data: Path, status: str) -> list[_Row]:
    """Return "current" or "ever" smoking at ages 20-64, by fifth of income against need."""
    rows: list[_Row] = []
    for cycle, year in (("H", 2014), ("I", 2016), ("J", 2018)):
        files = (data / "surveys" / f"{kind}_{cycle}.xpt.gz" for kind in ("DEMO", "SMQ"))
        parts = (pd.read_sas(file, format="xport", index="SEQN", encoding=None) for file in files)
        raw = pd.concat(parts, axis=1)
        raw = raw.query("20 <= RIDAGEYR < 65 and SMQ020 <= 2 and INDFMPIR >= 0")
        raw = raw.sort_values("INDFMPIR", kind="stable")
        weights = raw["WTINT2YR"]
        fifth = ((weights.cumsum() - weights / 2) / weights.sum() * len(GROUPS)).astype(int)
        smokes = raw["SMQ040"] <= 2 if status == "current" else raw["SMQ020"] == 1
        cells = [raw["RIAGENDR"], fifth]
        shares = (smokes * weights).groupby(cells).sum() / weights.groupby(cells).sum()
        for sex, of_sex in zip(SEXES, shares.unstack().to_numpy(), strict=True):
            rows.append(("USA", year, sex, *_gradient(of_sex)))
    return rows


def _pool(surveys: pd.DataFrame, sex: str) -> Fit:
    """Pool one sex's gradients over surveys, countries, regions and super-regions.

    Each has a normal effect, with the variance that makes the surveys likeliest. The gradient
    today is taken to stray from a country's mean as far as any one survey's true value does.
    """
    rows = np.array([IDS.index(code) for code in surveys["id"]])
    found, sampling = surveys["gradient"].to_numpy(), surveys["variance"].to_numpy()

    def covariances(log_variances: Floats) -> tuple[Floats, Floats]:
        """Return those between locations, and between surveys."""
        *levels, survey = np.exp(log_variances)
        # The world's mean is left free, by a wide variance.
        places = np.tensordot([4, *levels], _SHARING, axes=1)
        return places, places[np.ix_(rows, rows)] + np.diag(sampling + survey)

    def deviance(log_variances: Floats) -> float:
        factor = cho_factor(covariances(log_variances)[1])
        return float(found @ cho_solve(factor, found) + 2 * np.log(np.diag(factor[0])).sum())

    best = minimize(deviance, np.full(len(_SHARING), -2.0), bounds=[(-7, 2)] * len(_SHARING)).x
    places, between = covariances(best)

    def given(used: Flags) -> tuple[Floats, Floats]:
        """Return each location's mean and variance, from the surveys of a mask."""
        weights = np.linalg.solve(between[np.ix_(used, used)], places[rows[used]])
        left = np.diag(places) - (weights * places[rows[used]]).sum(axis=0)
        return found[used] @ weights, left + np.exp(best[-1])

    held_out = np.array([np.array(given(rows != row))[:, row] for row in rows])
    is_held = abs(found - held_out[:, 0]) < Z95 * np.sqrt(held_out[:, 1] + sampling)
    mean, variance = given(rows >= 0)
    years = surveys.groupby("id")["year"].max().reindex(IDS, fill_value=0)
    return Fit(
        {
            "income_gradient": half(in_steps(mean, _STEP)),
            "income_gradient_sd": half(np.sqrt(variance + _STEP**2 / 12).round(2)),
            "income_survey_year": years.to_numpy(np.int16),
        },
        {
            f"{sex} surveys": len(rows),
            f"{sex} surveys inside the 95% interval, country held out": figure(is_held.mean()),
        },
    )


def _fit_income_shares(data: Path) -> Fit:
    """Smooth each fifth's share over the years. A country without any has its region's."""
    table = pd.read_csv(data / "income/wb_income_share_by_fifth.csv.gz")
    years = np.unique(table["Year"])
    axes = {"Country Code": IDS, "quintile": GROUPS, "Year": years}
    known = np.ma.masked_invalid(np.log(to_array(table, "Value", **axes) / 100))
    weights = 0.5 ** (abs(years - BASE_YEAR) / _HALF_LIFE)
    logs = np.ma.filled(np.ma.average(known, axis=2, weights=weights), np.nan)
    is_typical = np.isnan(logs.sum(axis=1))
    shares = np.exp(np.where(is_typical[:, None], group_means(logs, REGION), logs))
    two_digits = in_steps(shares, 10 ** np.floor(np.log10(shares) - 1))
    return Fit({"income_shares": half(two_digits)}, estimated={"income shares": is_typical})

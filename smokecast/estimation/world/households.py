"""Households' size and members, and how far the exposure that they imply is from surveys'."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit

from smokecast.datasets.model import Households
from smokecast.datasets.world.editions import WORLD_2025
from smokecast.datasets.world.households import (
    PART,
    SURVEY_AGES,
    housemates,
    living_with_a_smoker,
    members_by_age,
)
from smokecast.datasets.world.stored import BASE_YEAR, FIRST_YEAR, YEARS, Arrays, read_part, take
from smokecast.datasets.world.strata import world_strata
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, FIRST_FORMER_AGE, SEXES
from smokecast.domain.places.countries import country_code
from smokecast.domain.places.groups import find_group
from smokecast.estimation.world.alignment import IDS, REGION, SUPER_REGION, to_array
from smokecast.estimation.world.numerics import Fit, errors, figure, group_means, half, project
from smokecast.forecast.reference.ensemble.prevalence import centre
from smokecast.support.arrays import Flags, Floats
from smokecast.support.sampling import Z95

#: A census or survey counts for half as much with each of these spans of years (an assumption).
_HALF_LIFE = 10
#: About when the surveys of members were made. The file gives no years.
_SURVEY_YEARS = {"POLYMOD": 2006, "DHS": 2015}
#: So that a pair of ages that a small survey never met has a logarithm.
_FEWEST_MEMBERS = 0.01
_NEWTON_STEPS = 30
#: The share of the surveys of exposure that its interval is made to hold.
_HELD = 0.9


def fit_households(data: Path, population: Floats) -> Fit:
    """Fit households to censuses and surveys. `population` is `[location, sex, age, year]`."""
    log_sizes, trends = _fit_sizes(data)
    is_typical = np.isnan(log_sizes)
    log_sizes = np.where(is_typical, group_means(log_sizes, REGION), log_sizes)
    sizes = np.exp(log_sizes[:, None] + np.outer(trends, YEARS - BASE_YEAR))
    # Children do not smoke, and adults foretell a person's adult housemates better than size does.
    adults = sizes * population[:, ADULTS].sum(axis=1) / population.sum(axis=(1, 2))
    fit = _fit_pattern(data, adults)
    fit.arrays["household_adults"] = half(adults[:, BASE_YEAR - FIRST_YEAR].round(1))
    fit.estimated["household size"] = is_typical
    return fit | _fit_errors(beside_surveys(data, fit.arrays, WORLD_2025))


def _fit_errors(surveys: pd.DataFrame) -> Fit:
    """Size the interval of exposure on the surveys. They do not move its centre."""
    misses = (logit(surveys["observed"]) - logit(surveys["modelled"])).to_numpy()
    total = np.quantile(abs(misses), _HELD) / Z95
    # The surveys' mean miss is an error that all locations share, and so does not average away.
    parts = np.array([abs(misses.mean()), misses.std()])
    return Fit(
        {"secondhand_sd": half((parts * total / np.hypot(*parts)).round(2))},
        {"logit exposure": errors(misses), "its mean miss": figure(misses.mean())},
    )


def _fit_sizes(data: Path) -> tuple[Floats, Floats]:
    """Return the log of each location's size in the base year, or NaN, and its yearly trend."""
    table = pd.read_excel(data / "households/un_household_size_2022.xlsx", engine="openpyxl")
    dates = pd.to_datetime(table["Reference date (dd/mm/yyyy)"], dayfirst=True, errors="coerce")
    sizes = pd.to_numeric(table["Average household size (number of members)"], errors="coerce")
    rows = (
        table["Country or area"].map(country_code).map(dict(zip(IDS, range(len(IDS)), strict=True)))
    )
    points = pd.DataFrame({"row": rows, "year": dates.dt.year - BASE_YEAR, "size": np.log(sizes)})
    points = points[points["year"] >= FIRST_YEAR - BASE_YEAR].dropna().astype({"row": int})
    # Few countries have enough years for a trend of their own, so each takes its super-region's.
    within = points - points.groupby("row").transform("mean")
    products = within.mul(within["year"], axis=0).groupby(SUPER_REGION[points["row"]]).sum()
    trends = (products["size"] / products["year"]).to_numpy()[SUPER_REGION]
    carried = points["size"] - trends[points["row"]] * points["year"]
    weights = 0.5 ** (abs(points["year"]) / _HALF_LIFE)
    means = (carried * weights).groupby(points["row"]).sum() / weights.groupby(points["row"]).sum()
    return means.reindex(range(len(IDS))).to_numpy(), trends


def _fit_pattern(data: Path, adults: Floats) -> Fit:
    """Regress the members at each pair of ages on the `adults[location, year]` in a household."""
    table = pd.read_csv(data / "households/household_age_matrices.csv.gz")
    surveys = table.groupby("iso3")["survey"].first()
    axes = {"iso3": surveys.index, "own_age_from": SURVEY_AGES, "member_age_from": SURVEY_AGES}
    members = to_array(table, "members", **axes)
    # POLYMOD counts the person who was asked.
    members = members - np.multiply.outer(
        (surveys == "POLYMOD").to_numpy(), np.eye(len(SURVEY_AGES))
    )
    members, rows = np.maximum(members, 0), [IDS.index(code) for code in surveys.index]
    sizes = adults[rows, surveys.map(_SURVEY_YEARS).to_numpy() - FIRST_YEAR]
    held_out = [
        members_by_age(_poisson(np.delete(members, one, axis=0), np.delete(sizes, one)), size)
        for one, size in enumerate(sizes)
    ]
    adult = SURVEY_AGES >= FIRST_ADULT_AGE
    misses = np.log(np.sum(held_out, axis=2, where=adult) / np.sum(members, axis=2, where=adult))
    return Fit(
        {"household_pattern": half(_poisson(members, sizes).round(2))},
        {"log adults in the household, country held out": errors(misses)},
    )


def _poisson(members: Floats, sizes: Floats) -> Floats:
    """Return what `members_by_age` takes. The fit keeps the mean, which one of logs would not."""
    basis = np.column_stack([np.ones_like(sizes), np.log(sizes)])
    counts = np.moveaxis(members, 0, -1)
    logs = np.log(counts + _FEWEST_MEMBERS)
    for _ in range(_NEWTON_STEPS):
        fitted = np.exp(logs)
        coefficients = project(logs + counts / fitted - 1, basis, fitted)
        logs = coefficients @ basis.T
    return np.moveaxis(coefficients, -1, 0)


# Surveys of exposure.

_MEN, _WOMEN = np.eye(len(SEXES), dtype=bool)[..., None]
CHILDREN, ADULTS = (
    np.tile(ages, (2, 1)) for ages in (AGES < FIRST_ADULT_AGE, AGES >= FIRST_ADULT_AGE)
)
_WHO_GROUPS = {
    "SHS_1": ("children", CHILDREN),
    "SHS_2": ("women", ADULTS & _WOMEN),
    "SHS_3": ("men", ADULTS & _MEN),
}


class Survey(NamedTuple):
    source: str
    what: str
    locations: tuple[str, ...]
    year: int
    #: Whom it asked, `[sex, age]`.
    people: Flags
    observed: float
    with_smokers: bool = False


def beside_surveys(data: Path, arrays: Arrays, edition: str) -> pd.DataFrame:
    """Return each survey's share who are exposed, `observed`, and the model's, `modelled`."""
    surveys = [*_who(data), *_eurostat(data), *_nhanes(data)]
    table = pd.DataFrame(surveys)[["source", "what", "observed"]]
    return table.assign(modelled=[modelled(survey, arrays, edition) for survey in surveys])


def with_intervals(surveys: pd.DataFrame) -> pd.DataFrame:
    """Add whether each survey lies in the 95% interval that a run gives exposure."""
    sd = float(np.hypot(*take(read_part(PART).arrays, "secondhand_sd")))
    misses = logit(surveys["observed"]) - centre(surveys["modelled"].to_numpy(), np.array(sd**2))
    return surveys.assign(is_held=abs(misses) <= Z95 * sd)


def modelled(survey: Survey, arrays: Arrays, edition: str) -> float:
    """Return the share of a survey's people who live with a smoker, by the model."""
    strata, column, sums = world_strata(edition), survey.year - FIRST_YEAR, np.zeros(2)
    for code in survey.locations:
        histories = [strata.history((code, sex)).current for sex in SEXES]
        current = np.array([history[:, min(column, history.shape[1] - 1)] for history in histories])
        people = np.array([strata.population((code, sex))[:, column] for sex in SEXES])
        people = people * survey.people * (1 if survey.with_smokers else 1 - current)
        households = Households(float(arrays["household_adults"][IDS.index(code)]))
        exposed = living_with_a_smoker(housemates(households, arrays), current)
        sums += np.sum(people * exposed), people.sum()
    return float(sums[0] / sums[1])


def _who(data: Path) -> Iterator[Survey]:
    """Yield the low- and middle-income countries of each region, and the high-income ones."""

    def members(name: str) -> tuple[str, ...]:
        group = find_group(name)
        assert group is not None
        return group.members

    rich = members("HIC")
    for row in pd.read_csv(data / "households/who_exposure_2004.csv").itertuples():
        region, (who, people) = row.REGION.removeprefix("WHO_LMI_"), _WHO_GROUPS[row.GHO]
        if region != "WORLD":  # which is the sum of the others
            codes = rich if region == "HIC" else tuple(c for c in members(region) if c not in rich)
            yield Survey("WHO, 2004", f"{region}, {who}", codes, row.YEAR, people, row.Numeric)


def _eurostat(data: Path) -> Iterator[Survey]:
    """Yield adults, smokers among them, who are exposed indoors anywhere."""
    table = pd.read_csv(data / "households/eurostat_exposure_2014.csv")
    for row in table[table["age"] == "15+"].itertuples():
        if code := country_code(row.geo):
            share = 1 - row.rarely_or_never_exposed_indoors_pct / 100
            yield Survey(
                "Eurostat, 2014", code, (code,), row.year, ADULTS, share, with_smokers=True
            )


def _nhanes(data: Path) -> Iterator[Survey]:
    """Yield American children and non-smoking adults, by both of the survey's questions."""
    grown = np.tile(AGES >= FIRST_FORMER_AGE, (2, 1))
    for cycle, folder, year in (("J", "surveys", 2018), ("L", "more-surveys", 2022)):
        files = f"{folder}/DEMO", f"{folder}/SMQ", "households/SMQFAM"
        parts = (
            pd.read_sas(data / f"{f}_{cycle}.xpt.gz", format="xport", index="SEQN", encoding=None)
            for f in files
        )
        raw = pd.concat(parts, axis=1).query("SMD460 <= 3")
        groups = {
            "children": (CHILDREN, raw[raw["RIDAGEYR"] < FIRST_ADULT_AGE]),
            "adults": (grown, raw.query("RIDAGEYR >= 20 and (SMQ020 == 2 or SMQ040 == 3)")),
        }
        for who, (people, rows) in groups.items():
            for what, column in (("a smoker at home", "SMD460"), ("smoking indoors", "SMD470")):
                share = np.average(rows[column].between(1, 3), weights=rows["WTINT2YR"])
                yield Survey("NHANES", f"{year}, {who}, {what}", ("USA",), year, people, share)

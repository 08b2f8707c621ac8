"""Health spending and smoking's share of it, labour-force participation and output per worker."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import logit

from smokecast.datasets.world.curves import risk_curves
from smokecast.datasets.world.past import year_of
from smokecast.datasets.world.stored import BASE_YEAR, FIRST_YEAR, HISTORY, Arrays
from smokecast.datasets.world.strata import Strata, participation, working_lives
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.domain.places.groups import income_group
from smokecast.estimation.world.alignment import IDS, PUBLISHED, REGION, by_place, to_array
from smokecast.estimation.world.numerics import Fit, errors, figure, group_means, low_rank, single
from smokecast.estimation.world.policy.files import us_prices, world_bank
from smokecast.forecast.reference.smokers import reference_paf
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

#: Amounts are means over these years, so that one year's exchange rate does not set them.
_YEARS, _WEIGHTS = np.arange(BASE_YEAR - 1, BASE_YEAR + 2), np.array([1.0, 2.0, 1.0])
#: The ILO's bands, each with its first age and the first past it.
_BANDS = {"15plus": (15, 100), "15_64": (15, 65), "25_54": (25, 55), "65plus": (65, 100)}
_IN_BAND = np.array([(first <= AGES) & (end > AGES) for first, end in _BANDS.values()])
#: A working life that the bands move, and how freely (assumptions). See `participation`.
_PRIOR, _PRIOR_SD = np.array([1.5, 20, 64, np.log(4)]), np.array([2, 2, 8, 0.3])
_BAND_SD = 0.05
#: A country's eight bands would give back the ILO's table, so it keeps only this many principal
#: components of its departure from its region.
_RANK = 4
#: Roughly what a unit of each of a working life's figures does to the logit of participation.
_SCALES = np.array([1, 0.1, 0.25, 1])
#: Those whose lives are saved may produce up to half as much again as the average worker, or as
#: much less (an assumption).
_OUTPUT_LOG_SD = np.log(1.5) / Z95


def fit_economy(data: Path, population: Floats) -> Fit:
    """Fit the base year. `population` is `[location, sex, age, year]` from 1990."""
    people = population[..., BASE_YEAR - FIRST_YEAR]
    fit = _fit_working_lives(data, people)
    prices = us_prices(data)[_YEARS].to_numpy()
    gdp = _log_mean(_indicator(data, "NY.GDP.PCAP.CD") / prices)
    spending = _log_mean(_health_spending(data) / prices)
    filled_gdp, gdp_sd = _or_typical(gdp)
    # Without a figure, a country spends the share of its output that is usual at its income.
    share, share_sd = _or_typical(spending - filled_gdp)
    spending_sd = np.isnan(spending) * np.hypot(gdp_sd, share_sd)
    workers = (participation(working_lives(fit.arrays)) * people).sum(axis=(1, 2))
    output = np.exp(filled_gdp) * people.sum(axis=(1, 2)) / workers
    fit.arrays |= {
        "health_spending": _estimates(np.exp(filled_gdp + share), 0, spending_sd),
        "output_per_worker": _estimates(output, _OUTPUT_LOG_SD, gdp_sd),
        "economy_is_typical": np.isnan(gdp + spending),
    }
    fit.quality |= {
        "log output per member of the labour force, against the World Bank's per worker": errors(
            np.log(output / _output_per_employed(data, prices))
        ),
        "countries with typical spending or output": figure(np.isnan(gdp + spending).sum()),
    }
    return fit


def _estimates(values: Floats, shared_log_sd: float, location_log_sd: Floats) -> Floats:
    """Return `[location, the fields of an Estimate]`."""
    return single(np.column_stack(np.broadcast_arrays(values, shared_log_sd, location_log_sd)))


def _indicator(data: Path, code: str) -> Floats:
    """Return `[location, year]` over `_YEARS`."""
    return world_bank(data, code)[_YEARS].to_numpy()


def _health_spending(data: Path) -> Floats:
    table = pd.read_csv(data / "economy" / "wb_health_expenditure_per_capita_usd.csv", skiprows=4)
    return table.set_index("Country Code").reindex(IDS)[list(map(str, _YEARS))].to_numpy(float)


def _output_per_employed(data: Path, prices: Floats) -> Floats:
    """Return the World Bank's figure, which is in PPP dollars of 2021, at market rates."""
    ppp, rate = (_indicator(data, code)[:, 0] for code in ("PA.NUS.PPP", "PA.NUS.FCRF"))
    return _indicator(data, "SL.GDP.PCAP.EM.KD")[:, 1] * ppp / rate / prices[0]


def _log_mean(amounts: Floats) -> Floats:
    """Return the weighted mean of the logs of `[location, year]`; NaN where no year is known."""
    logs = np.ma.masked_invalid(np.log(amounts))
    return np.ma.filled(np.ma.average(logs, axis=1, weights=_WEIGHTS), np.nan)


def _or_typical(logs: Floats) -> tuple[Floats, Floats]:
    """Fill gaps with the income group's mean, or the region's. Return also their errors."""
    groups = np.array([income_group(code) or "" for code in IDS])
    typical = np.where(groups == "", group_means(logs, REGION), group_means(logs, groups))
    return np.where(np.isnan(logs), typical, logs), np.isnan(logs) * np.nanstd(logs - typical)


def _fit_working_lives(data: Path, people: Floats) -> Fit:
    """Fit a curve in age to the ILO's bands. A country without them has its region's."""
    table = pd.read_csv(data / "economy" / "ilo_labour_force_participation.csv")
    axes = {"geo": [code.lower() for code in IDS], "sex": ("males", "females"), "ages": [*_BANDS]}
    bands = logit(to_array(table, "percent", **axes, year=_YEARS) @ _WEIGHTS / _WEIGHTS.sum() / 100)

    def misses(life: Floats, place: tuple[int, int]) -> Floats:
        in_band = _IN_BAND * people[place]
        return logit(in_band @ participation(life) / in_band.sum(axis=1)) - bands[place]

    def one(place: tuple[int, int]) -> Floats:
        def residuals(life: Floats) -> Floats:
            return np.append(misses(life, place) / _BAND_SD, (life - _PRIOR) / _PRIOR_SD)

        is_known = np.isfinite(bands[place]).all()
        return least_squares(residuals, _PRIOR).x if is_known else _PRIOR * np.nan

    lives = by_place(one)
    lives = np.where(np.isnan(lives), group_means(lives, REGION), lives)
    scores, factors = low_rank(lives, REGION, _RANK, _SCALES)
    arrays = {"working_life_scores": scores, "working_life_factors": factors}
    left = by_place(lambda place: misses(working_lives(arrays)[place], place))
    return Fit(arrays, {"logit participation in a band": errors(left)})


def fit_smoking_share(arrays: Arrays) -> Fit:
    """Fit `log share = a + b * log(attributable deaths per 1,000)`, each in its study's year.

    One report gives over half of the figures. So the line's error is found by leaving out one
    report at a time, and is averaged over the death rates of all countries.
    """
    studies = pd.read_csv(PUBLISHED / "goodchild2018_health_cost_studies.csv")
    years = studies["study"].str[-4:].astype(int)
    studies["deaths"] = np.log(_attributable_rates(arrays, studies["location"], years))
    studies["share"] = np.log(studies["pct_of_health_spending"] / 100)
    line = _line(studies)
    everywhere = np.log(_attributable_rates(arrays, IDS, [HISTORY[-1]] * len(IDS)))
    reports = studies["study"].unique()
    others = [np.polyval(_line(studies[studies["study"] != one]), everywhere) for one in reports]
    line_sd = np.sqrt((len(reports) - 1) * np.var(others, axis=0).mean())
    country_sd = (studies["share"] - np.polyval(line, studies["deaths"])).std(ddof=2)
    return Fit(
        {
            "smoking_share": single(np.array([np.exp(line[1]), line_sd, country_sd])),
            "smoking_share_power": single(line[0]),
        },
        {
            "log of smoking's share of health spending, sd about the line": figure(country_sd),
            "the same about its mean": figure(studies["share"].std()),
        },
    )


def _line(studies: pd.DataFrame) -> Floats:
    """Return the slope and intercept, with each country counted once."""
    countries = studies.groupby("location")[["deaths", "share"]].mean()
    return np.polyfit(countries["deaths"], countries["share"], 1)


def _attributable_rates(arrays: Arrays, locations: Iterable[str], years: Iterable[int]) -> Floats:
    """Return deaths per 1,000, from each year's smoking and deaths at the base year's doses."""
    strata, curves = Strata(arrays), risk_curves(arrays)

    def deaths_and_people(location: str, sex: str, year: int) -> tuple[float, float]:
        stratum, past = strata[location, sex], year_of(arrays, strata.places[location, sex], year)
        given = stratum.prevalence
        shares = (share[:, [year - given.first_year]] for share in (given.current, given.former))
        paf = reference_paf(curves, stratum.exposure, stratum.affected, *shares)[..., 0]
        return (paf * past.causes * past.population).sum(), past.population.sum()

    pairs = zip(locations, years, strict=True)
    counts = [[deaths_and_people(place, sex, year) for sex in SEXES] for place, year in pairs]
    deaths, people = np.sum(counts, axis=1).T
    return 1000 * deaths / people

"""Our results for tax, MPOWER and the endgame, beside other models' and beside what happened."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import smokecast
from benchmarks.tables import markdown
from smokecast.datasets.world import world_locations
from smokecast.domain.status_quo import BEST_TAX_SHARE, MEASURES, WEAKEST_LEVEL, WHO_LEVELS
from smokecast.estimation.world.alignment import IDS
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.measures import WHO_COLUMNS
from smokecast.estimation.world.policy.smoothing import latest

START = 2023
#: What is compared, the published figure, ours, and their format.
Row = tuple[str, float, float, str]
_CHANGE, _WHOLE, _TENTHS = "+.0%", ",.0f", ".1f"
#: Ours is marked as a miss when it is further than this factor from the published figure.
_MISS = 1.25
_AVOIDED = "cumulative_attributable_deaths_averted"


class Run:
    """The point estimate of one scenario, whose policies start in `START`."""

    def __init__(self, policies: list[dict[str, Any]], end: int, *places: str, **keys: Any) -> None:
        dated = [{"start": START, **policy} for policy in policies]
        scenario = {"name": "Policy", "end_year": end, "policies": dated, **keys}
        results = smokecast.run(scenario, locations=places or None, draws=0)
        rows = pd.concat([results.summary, results.money]).query("sex == 'both'")
        self.place = places[0] if places else "Global"
        self._by_age = results.by_age
        self.means = rows.pivot_table(
            "mean", ["scenario", "measure", "year"], "location", observed=True
        )

    def path(self, measure: str, scenario: str = "Policy") -> "pd.Series[float]":
        return self.means.loc[scenario, measure][self.place]

    def fall(self, measure: str) -> "pd.Series[float]":
        return self.path(measure, "Reference") - self.path(measure)

    def fall_at_ages(self, measure: str, first: int, last: int) -> float:
        rows = self._by_age.set_index(["location", "sex", "measure"]).sort_index()
        rows = rows.loc[self.place, "both", measure]
        totals = rows[rows["age"].between(first, last)].groupby("scenario")["mean"].sum()
        return totals["Reference"] - totals["Policy"]

    def change(self, measure: str, year: int) -> float:
        return self.path(measure)[year] / self.path(measure, "Reference")[year] - 1


def goodchild(data: Path) -> Iterator[Row]:
    """One international dollar of 2014 more on a pack. Money is summed in such dollars too."""
    level = pd.Series(latest(files.prices(data, "USD") / files.prices(data, "PPP")), IDS)
    dollar = level.dropna() / files.us_prices(data)[2014]
    run, (before, after) = _add_to_every_pack(dollar, 1)
    change = after / before - 1
    yield "Mean price before, international dollars", 3.20, before["price"], ".2f"
    yield "Mean price", 0.42, change["price"], _CHANGE
    yield "Excise revenue", 0.47, change["excise"], _CHANGE
    yield "Prevalence", -0.09, run.change("smokers", START), _CHANGE
    yield "Fewer smokers, millions", 66, run.fall("smokers")[START] / 1e6, _WHOLE
    run, (before, after) = _add_to_every_pack(dollar, 0.42 / change["price"])
    yield "*At their rise in price:* excise revenue", 0.47, (after / before - 1)["excise"], _CHANGE
    yield "*At their rise in price:* prevalence", -0.09, run.change("smokers", START), _CHANGE


def _add_to_every_pack(dollar: "pd.Series[float]", more: float) -> tuple[Run, list[Any]]:
    """Return the run, and the world's price and excise revenue without and with the tax."""
    taxes = [{"type": "tax", "per_pack": more * d, "locations": id_} for id_, d in dollar.items()]
    run, totals = Run(taxes, START), []
    for scenario in ("Reference", "Policy"):
        year = run.means.loc[scenario].xs(START, level="year")[dollar.index].T
        price = np.average(year["price"] / dollar, weights=year["packs_sold"])
        totals.append(
            pd.Series({"price": price, "excise": (year["excise_revenue"] / dollar).sum()})
        )
    return run, totals


def summan(data: Path) -> Iterator[Row]:
    last, dollars = START + 49, files.us_prices(data)[2018]
    for rise, deaths, years, revenue in ((0.2, 8.682, 160.7, 1987), (0.5, 21.705, 401.8, 3625)):
        run, name = Run([{"type": "price", "increase": rise}], last), f"Price {rise:+.0%}"
        gains = run.path("tax_revenue_change").loc[START:]
        discounted = dollars * (gains / 1.03 ** (gains.index - START)).sum()
        avoided = run.fall_at_ages("cumulative_attributable_deaths", 30, 79)
        gained = run.path("cumulative_life_years_gained")[last]
        yield f"{name}: smoking deaths avoided at 30-79, millions", deaths, avoided / 1e6, _TENTHS
        yield f"{name}: life-years gained, millions", years, gained / 1e6, _WHOLE
        yield f"{name}: revenue, billions of 2018 US$", revenue, discounted / 1e9, _WHOLE


def simsmoke(data: Path) -> Iterator[Row]:
    """All of MPOWER from today, and then from 2012 with the excise alone at 75% of the price."""
    last, taxes = START + 39, files.tax_shares(data)
    for id_, fall in {"EGY": 0.29, "LBN": 0.52, "PAK": 0.56, "TUN": 0.37}.items():
        name, mpower = world_locations()[id_].name, {"type": "mpower"}
        ours = Run([mpower], last, id_).change("prevalence", last)
        yield f"{name}: prevalence after 40 years", -fall, ours, _CHANGE
        excise, vat, other = (taxes[part][2012][id_] for part in ("excise", "vat", "other"))
        then = {"excise_share": excise, "other_tax_share": other, "vat_rate": vat / (1 - vat)}
        tax = {"type": "tax", "tax_share": BEST_TAX_SHARE + vat + other}
        run = Run([mpower, tax], last, id_, today=then | _laws(data, id_, 2012))
        yield f"*{name} from 2012, excise to 75%*", -fall, run.change("prevalence", last), _CHANGE


def _laws(data: Path, place: str, year: int, *names: str) -> dict[str, float]:
    """Return the share of each measure that was in force, by WHO's level alone."""
    levels = {n: files.mpower_levels(data, WHO_COLUMNS[n])[year][place] for n in names or MEASURES}
    return {name: WHO_LEVELS[name][int(level) - WEAKEST_LEVEL] for name, level in levels.items()}


def fda() -> Iterator[Row]:
    limit = {"type": "low_nicotine", "start": 2027}
    run = Run([limit], 2100, "USA")
    quit, deaths = -run.fall("former_smokers") / 1e6, run.path(_AVOIDED) / 1e6
    yield "More former smokers after a year, millions", 12.9, quit[2027], _TENTHS
    yield "More former smokers after five years, millions", 19.5, quit[2031], _TENTHS
    yield "Never start, by 2100, millions", 48, run.fall("initiations").sum() / 1e6, _WHOLE
    yield "Smoking deaths avoided by 2060, millions", 1.8, deaths[2060], _TENTHS
    yield "Smoking deaths avoided by 2100, millions", 4.3, deaths[2100], _TENTHS
    limit["prevalence_effect"] = run.change("smokers", 2031) * 19.5 / quit[2031]
    matched = Run([limit], 2060, "USA").path(_AVOIDED)[2060] / 1e6
    yield "*With their quitters:* smoking deaths avoided by 2060, millions", 1.8, matched, _TENTHS


def new_zealand() -> Iterator[Row]:
    package = ("low_nicotine", "fewer_outlets", "smoke_free_generation", "media_campaign")
    prevalence = Run([{"type": name} for name in package], 2025, "NZL").path("prevalence")
    ours = prevalence[2025] / prevalence[2022] - 1
    yield "Prevalence, 2022 to 2025", 2.7 / 11.8 - 1, ours, _CHANGE


def turkey(data: Path) -> Iterator[Row]:
    price, last = {"type": "price", "increase": 0.421, "phase_in": 4}, START + 3
    alone = Run([price], last, "TUR").change("prevalence", last)
    yield "Real price +42% in 4 years: prevalence", -0.146, alone, _CHANGE
    before = _laws(data, "TUR", 2007, "smoke_free", "advertising_bans", "warnings")
    run = Run([price, {"type": "mpower", "measures": list(before)}], last, "TUR", today=before)
    yield "*With the three laws of those years*", -0.146, run.change("prevalence", last), _CHANGE


def south_africa() -> Iterator[Row]:
    price, last = {"type": "price", "increase": 2.12, "phase_in": 16}, START + 15
    ours = Run([price], last, "ZAF").change("prevalence", last)
    yield "Real price +212% in 16 years: prevalence", -0.25, ours, _CHANGE


def comparison(data: Path) -> str:
    """Return the one table of published figures and ours."""
    sources = {
        "Goodchild 2016": goodchild(data),
        "Summan 2020": summan(data),
        "Abridged SimSmoke": simsmoke(data),
        "FDA 2025": fda(),
        "New Zealand 2023": new_zealand(),
        "Turkey, 2008-12": turkey(data),
        "South Africa, 1993-2009": south_africa(),
    }
    rows = [
        [source, what, format(theirs, style), format(ours, style), _ratio(ours / theirs)]
        for source, found in sources.items()
        for what, theirs, ours, style in found
    ]
    return markdown(["Source", "Result", "Theirs", "Ours", "Ours over theirs"], rows)


def _ratio(ratio: float) -> str:
    return f"{ratio:.2f}" if 1 / _MISS <= ratio <= _MISS else f"**{ratio:.2f}, a miss**"

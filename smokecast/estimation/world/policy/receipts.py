"""Taxed packs, fitted to what treasuries collected as well as to the Tobacco Atlas's volumes.

Each report is a noisy reading of the same thing: the log of a country's taxed packs over its
supply of tobacco. That is a regression on other countries, plus a part of the country's own.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from smokecast.domain.money import MONEY_YEAR
from smokecast.estimation.world.alignment import IDS, REGION
from smokecast.estimation.world.policy import files
from smokecast.estimation.world.policy.currencies import (
    currency_codes,
    exchange_rates,
    price_levels,
    real_prices,
)
from smokecast.support.arrays import Flags, Floats

#: The sources of reports: WHO's receipts as published in 2025 and in 2015, and the Atlas.
LATEST, EARLIER, ATLAS = "latest", "earlier", "atlas"
#: Assumptions: the standard error of the log of a year's receipts, and that of an excise as a
#: share of the price, by which a small excise says little of packs.
_REPORT_ERROR, _SHARE_ERROR = 0.2, 0.02
#: Cigarettes' part of the receipts from all tobacco (an assumption).
CIGARETTES = 0.9
#: A report further than this factor from the usual share of supply may be in the wrong unit.
_FARTHEST = 12
_FLAT_PRIOR = 100.0


def receipts(data: Path) -> pd.DataFrame:
    """Return WHO's excise receipts, in each country's own currency at built-in money's prices.

    Rows that the transcriber doubted are left out, and so are those in a former currency.
    """
    latest = pd.read_csv(data / "tax/who_2025_tax_revenue.csv").query("our_note.isna()")
    earlier = files.observatory_receipts(data)
    rows = pd.concat([latest.assign(source=LATEST), earlier.assign(source=EARLIER)])
    codes, rates, levels = currency_codes(), exchange_rates(data), price_levels(data)
    rows = rows[rows["iso3"].isin(IDS) & rows["currency"].isin(codes) & (rows["excise"] > 0)]
    # A fiscal year, such as 2022/23, counts as its first.
    year = rows["year"].astype(str).str.extract(r"(\d{4})")[0].astype(int)

    def at(table: pd.DataFrame, labels: "pd.Series[str]") -> Floats:
        return table.stack().reindex(list(zip(labels, year, strict=True))).to_numpy()

    exchange = at(rates, rows["iso3"]) / at(rates.groupby(codes).first(), rows["currency"])
    excise = rows["excise"] * exchange / at(levels, rows["iso3"])
    part = np.where(rows["products"].str.lower().str.startswith("all"), CIGARETTES, 1)
    found = rows[["iso3", "source"]].assign(year=year, excise=excise, from_cigarettes=excise * part)
    return found.reset_index(drop=True)


def tax_on_a_pack(data: Path) -> pd.DataFrame:
    """Return all the tax on a pack in real local money, `[location, year]`, where there is any."""
    return (real_prices(data) * files.tax_shares(data)["total"]).replace(0, np.nan)


def reported_packs(data: Path, price: Floats, excise_share: Floats) -> pd.DataFrame:
    """Return the packs that each report implies. `price` is `[location]`, in local money."""
    atlas = files.by_country(data, "tobacco_atlas_corre_2022_baseline.csv")
    volume = atlas["tax_revenue_million_usd"] * 1e6 / atlas["tax_per_pack_usd"]
    volumes = volume.dropna().rename_axis("iso3").reset_index(name="packs")
    rows = receipts(data)
    row, then = rows["iso3"].map(IDS.index), rows["year"].clip(upper=MONEY_YEAR)
    # The tax on a pack in the year of the receipts, against today's.
    tax = np.log(tax_on_a_pack(data))
    tax = tax.reindex(columns=range(tax.columns.min(), MONEY_YEAR + 1))
    tax = tax.interpolate(axis=1, limit_direction="both")
    was = np.exp(tax.sub(tax[MONEY_YEAR], axis=0).fillna(0)).stack()
    per_pack = (price * excise_share)[row] * was[list(zip(rows["iso3"], then, strict=True))].values
    rows = rows.assign(per_pack=per_pack, share=excise_share[row]).query("share > 0")
    rows["packs"] = rows["from_cigarettes"] / rows["per_pack"]
    rows["error"] = np.hypot(_REPORT_ERROR, _SHARE_ERROR / rows["share"])
    volumes = volumes.assign(source=ATLAS, year=files.ATLAS_YEAR, error=0.0)
    return pd.concat([rows[volumes.columns], volumes], ignore_index=True)


class Pooling:
    """The model of the reports. Its spreads are those that make them most likely."""

    def __init__(
        self, reports: pd.DataFrame, supply: Floats, income: Floats, predictors: list[Floats]
    ) -> None:
        """`income` is the log of GDP a head. Poorer countries' figures scatter more."""
        self._row = row = reports["iso3"].map(IDS.index).to_numpy()
        logs = np.log(reports["packs"].to_numpy() / supply[row])
        self._logs = np.clip(logs, *np.median(logs) + np.log([1 / _FARTHEST, _FARTHEST]))
        # A report that had to be pulled in is as doubtful as it was far out.
        self._doubt = np.minimum((logs - self._logs) ** 2, 1)
        self._noise = reports["error"].to_numpy() ** 2
        # No country is taken to lie beyond those that were seen.
        inside = [np.clip(x, x[row].min(), x[row].max()) for x in (income, *predictors)]
        self._design = np.column_stack([np.ones(len(IDS)), *(x - x.mean() for x in inside)])
        # The latest receipts are what packs must give. The other sources may run high or low.
        self._others = np.column_stack([reports["source"] == name for name in (EARLIER, ATLAS)])
        self.parameters = minimize(self._misfit, [-1, -1, -1, -1, 0], method="L-BFGS-B").x

    def estimate(self, used: Flags) -> tuple[Floats, Floats]:
        """Return `[location]`: the log of packs over supply, and its error, by some reports."""
        countries, reports = self._covariances(self.parameters)
        across = countries[:, self._row[used]]
        weights = np.linalg.solve(reports[used][:, used], across.T).T
        variance = np.diag(countries) - (weights * across).sum(axis=1)
        return weights @ self._logs[used], np.sqrt(variance)

    def _covariances(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Return that of the countries' true values, and that of the reports."""
        regional, own, *by_source = np.exp(2 * parameters[:-1])
        scatter = np.exp(2 * parameters[-1] * self._design[:, 1])
        countries = _FLAT_PRIOR * self._design @ self._design.T
        countries += regional * (REGION[:, None] == REGION) + np.diag(own * scatter)
        noise = self._noise * np.minimum(scatter[self._row], 1) + self._doubt
        noise += self._others @ by_source * scatter[self._row]
        offsets = _FLAT_PRIOR * self._others @ self._others.T
        return countries, countries[self._row][:, self._row] + np.diag(noise) + offsets

    def _misfit(self, parameters: Floats) -> float:
        covariance = self._covariances(parameters)[1]
        fit = self._logs @ np.linalg.solve(covariance, self._logs)
        return float(fit + np.linalg.slogdet(covariance)[1])

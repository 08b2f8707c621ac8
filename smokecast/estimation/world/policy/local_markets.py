"""What world-2026 changes: prices in local money, and packs that give WHO's receipts.

The taxed share of smoking stays as it was, since receipts also hold sales to foreigners.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.world.stored import Arrays
from smokecast.domain.money import MONEY_YEAR
from smokecast.estimation.world.alignment import IDS
from smokecast.estimation.world.numerics import Fit, figure, in_steps
from smokecast.estimation.world.policy.currencies import fit_currencies, real_prices
from smokecast.estimation.world.policy.markets import PACKS_STEP, smoothed_prices, supply_of
from smokecast.estimation.world.policy.receipts import LATEST, Pooling, receipts, reported_packs
from smokecast.estimation.world.policy.smoothing import latest, two_figures
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

#: With a larger error, draws whose mean is the estimate would nearly all be close to nothing.
_LARGEST_ERROR = 1.5


def fit_local_markets(data: Path, before: Arrays, income: Floats, adults: Floats) -> Fit:
    """Return `local_price` and the packs. `before` holds the part `policy`."""
    currencies = fit_currencies(data).arrays
    rate = currencies["exchange_rate"][:, list(currencies["currency_years"]).index(MONEY_YEAR)]
    reported = real_prices(data)
    dollars, _, known = smoothed_prices(np.log(reported.div(rate, axis=0)), income)
    price = two_figures(dollars * rate)
    near = figure(np.mean(abs(price / latest(reported) - 1)[known] <= 0.15))
    prices = Fit({"local_price": price}, {"Price within 15% of WHO's latest": near})
    return prices | _fit_packs(data, before, price, rate, income, adults)


def _fit_packs(
    data: Path, before: Arrays, price: Floats, rate: Floats, income: Floats, adults: Floats
) -> Fit:
    share, (supply, smoking) = before["excise_share"], supply_of(data, adults)
    reports = reported_packs(data, price, share)
    # An excise that is put too low makes receipts look like many packs.
    shares = np.where(share > 0, share, np.median(share))
    pooling = Pooling(reports, supply, income, [*smoking, *np.log([price / rate, shares])])
    collected = receipts(data).query("source == @LATEST").set_index("iso3")["excise"].reindex(IDS)
    known = collected.notna().to_numpy()

    def misses(packs: Floats, price: Floats = price) -> Floats:
        return np.log(collected.to_numpy()[known] / (packs * price * share)[known])

    fitted, errors = pooling.estimate(np.ones(len(reports), bool))
    packs = two_figures(np.exp(in_steps(np.log(supply) + fitted, PACKS_STEP)))
    held_out, held_out_errors = _held_out(pooling, reports)
    held_out = misses(supply * np.exp(held_out))
    # Misses have heavier tails than the model. Where a country has receipts, its own miss counts.
    widening = np.quantile(abs(held_out) / held_out_errors[known], 0.95) / Z95
    errors[known] = np.hypot(errors[known], misses(packs) / Z95)
    errors[~known] *= widening
    errors, held_out_errors = np.minimum([errors, held_out_errors * widening], _LARGEST_ERROR)
    years = reports.groupby("iso3")["year"].max().reindex(IDS, fill_value=0).to_numpy(np.int16)
    arrays = {"packs": packs, "packs_error": in_steps(errors, 0.05).round(2), "packs_year": years}
    scored = {
        "world-2025": (misses(before["packs"], before["price"] * rate), before["packs_error"]),
        "world-2026, fitted": (misses(packs), arrays["packs_error"]),
        "world-2026, held out": (held_out, held_out_errors),
    }
    in_atlas = before["packs_year"][known] > 0
    scores = {
        name: _scores(miss, np.hypot(error, before["price_error"])[known], in_atlas)
        for name, (miss, error) in scored.items()
    }
    return Fit(arrays, {"Excise against WHO's receipts": scores})


def _held_out(pooling: Pooling, reports: pd.DataFrame) -> tuple[Floats, Floats]:
    """Return each country's estimate and its error, made without its latest receipts."""
    is_latest = reports["source"] == LATEST
    each = [
        np.array(pooling.estimate(~(is_latest & (reports["iso3"] == id_)).to_numpy()))[:, row]
        for row, id_ in enumerate(IDS)
    ]
    values, errors = np.transpose(each)
    return values, errors


def _scores(misses: Floats, errors: Floats, in_atlas: Floats) -> dict[str, dict[str, float]]:
    # Draws have their mean on the estimate, so their middle is a little lower.
    checks = {
        "Within a factor of 1.5": abs(misses) <= np.log(1.5),
        "Within a factor of 2": abs(misses) <= np.log(2),
        "Inside the interval": abs(misses + errors**2 / 2) <= Z95 * errors,
    }
    groups = {"With an Atlas volume": in_atlas, "Without one": np.logical_not(in_atlas)}
    return {
        group: {"Countries": int(np.sum(rows))}
        | {name: figure(np.mean(passed[rows])) for name, passed in checks.items()}
        for group, rows in groups.items()
    }

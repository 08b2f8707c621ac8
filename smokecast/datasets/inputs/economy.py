"""A stratum's health spending, output and participation, from its rows and its lender."""

from dataclasses import replace

import numpy as np

from smokecast.arrays import Floats
from smokecast.datasets.inputs.job import Job
from smokecast.datasets.inputs.rows import Rows
from smokecast.datasets.model import Economy, Estimate

#: An amount this many times the lender's, or this much smaller, gets a warning.
_FAR = 5


def build_economy(job: Job, people: Floats) -> Economy:
    """Return `Stratum.economy`. What has no value is the lender's, or else not known."""
    economy = job.lender.stratum.economy if job.lender else Economy()
    if rows := job.rows.get("economy"):
        spending = _estimate(rows, "health_spending_usd", economy.health_spending)
        share = _estimate(rows, "smoking_share", economy.smoking_share)
        output = _estimate(rows, "output_per_worker_usd", economy.output_per_worker)
        _warn_if_far(job, "health_spending_usd", "head", spending, economy.health_spending)
        _warn_if_far(job, "output_per_worker_usd", "worker", output, economy.output_per_worker)
        economy = replace(
            economy,
            health_spending=spending,
            smoking_share=share,
            share_power=economy.share_power if share is economy.smoking_share else 0.0,
            output_per_worker=output,
        )
    if rows := job.rows.get("participation"):
        lent, bands = economy.participation, rows.bands
        # A band such as 65+ is split along the lender's fall with age.
        pattern = () if lent is None else (lent,)
        shares = np.minimum(bands.spread(rows["share"], people, *pattern), 1)
        outside = 0 if lent is None else lent
        economy = replace(economy, participation=np.where(bands.covered, shares, outside))
    if not (economy.health_spending and economy.smoking_share):
        job.note(
            "no-health-spending",
            "Health spending is left out for {here}. It needs health_spending_usd and "
            "smoking_share in economy.csv.",
        )
    if not economy.output_per_worker or economy.participation is None:
        job.note(
            "no-output",
            "Output is left out for {here}. It needs output_per_worker_usd in economy.csv, and "
            "participation.csv.",
        )
    return economy


def _estimate(rows: Rows, column: str, lent: Estimate | None) -> Estimate | None:
    """Return a column's value, with the error of its bounds or else the lender's errors."""
    value, log_sd = float(rows[column][0]), float(rows[f"{column}_error"][0])
    if np.isnan(value):
        return lent
    if np.isnan(log_sd):
        return replace(lent, value=value) if lent else Estimate(value)
    return Estimate(value, location_log_sd=log_sd)


def _warn_if_far(
    job: Job, column: str, per: str, own: Estimate | None, lent: Estimate | None
) -> None:
    """A national total, or an amount in the local currency, would scale every saving."""
    if own and lent and not lent.value / _FAR <= own.value <= lent.value * _FAR:
        job.warn(
            "economy-far",
            "{column} in {here} is far from {lent} figure. Check that it is per {per}, for one "
            "year, and in US dollars.",
            column=column,
            per=per,
        )

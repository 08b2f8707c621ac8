"""How much smokers smoke, and how long ago former smokers quit."""

from dataclasses import replace

import numpy as np

from smokecast.arrays import Floats
from smokecast.datasets.inputs.job import Job
from smokecast.datasets.inputs.regroup import ratio
from smokecast.datasets.inputs.rows import Rows
from smokecast.datasets.model import CIGARETTES_PER_DAY, YEARS_SINCE_QUIT, Exposure, Prevalence

#: No population's mean reaches these.
_HIGHEST_MEANS = {CIGARETTES_PER_DAY: 100, YEARS_SINCE_QUIT: 80}
_HIGHEST_PACK_YEARS = 300


def build_exposure(job: Job, people: Floats, prevalence: Prevalence) -> dict[str, Exposure]:
    """Return the base year's distributions by measure. `people` is `[age]`."""
    exposure = dict(job.lender.stratum.exposure) if job.lender else {}
    year = min(job.base_year, prevalence.last_year) - prevalence.first_year
    given = job.rows["exposure"].by("measure") if "exposure" in job.rows else {}
    for measure, rows in given.items():
        shares = prevalence.former if measure == YEARS_SINCE_QUIT else prevalence.current
        exposure[measure] = _one(
            job, rows, measure, people * shares[:, year], exposure.get(measure)
        )
    if given and (borrowed := [name for name in exposure if name not in given]):
        job.note(
            "exposure-borrowed",
            "In {here}, {lent} estimates are used for {measures:and}.",
            measures=borrowed,
        )
    weights = job.rows["ensemble_weights"].by("measure") if "ensemble_weights" in job.rows else {}
    for measure in weights.keys() & exposure.keys():
        exposure[measure] = replace(exposure[measure], ensemble=_ensemble(job, weights[measure]))
    return exposure


def _one(job: Job, rows: Rows, measure: str, exposed: Floats, lent: Exposure | None) -> Exposure:
    bands = rows.bands
    if (too_high := rows["mean"] > _HIGHEST_MEANS.get(measure, _HIGHEST_PACK_YEARS)).any():
        rows.blame(f"this mean is too high for {measure}. Check its unit.", job.problems, too_high)
    pattern = lent.mean if lent else job.pattern(rows).smoking[measure]
    mean, sd = bands.spread(np.nan_to_num([rows["mean"], rows["sd"]]).T, exposed, pattern).T
    job.note_bands(rows, "exposure")
    errors = rows["mean_error"][(rows["mean"] > 0) & ~np.isnan(rows["mean_error"])]
    log_sd = float(errors.mean()) if errors.size else lent.log_sd if lent else 0.0
    if lent is None:
        return Exposure(mean * bands.covered, sd * bands.covered, log_sd)
    if (unknown := bands.spread(np.isnan(rows["sd"]) * 1.0) > 0).any():
        job.note(
            "exposure-sd-borrowed",
            "Exposure in {here} without an sd takes {lent} ratio of sd to mean.",
        )
        sd = np.where(unknown, mean * ratio(lent.sd, lent.mean), sd)
    if (~bands.covered & (lent.mean > 0)).any():
        job.note(
            "exposure-ages-borrowed",
            "Exposure in {here} is {lent} estimate at ages that the table lacks.",
        )
    covered = bands.covered
    return Exposure(np.where(covered, mean, lent.mean), np.where(covered, sd, lent.sd), log_sd)


def _ensemble(job: Job, rows: Rows) -> dict[str, Floats]:
    parts = rows.by("distribution")
    weights = {name: part.bands.spread(part["weight"]) for name, part in parts.items()}
    total = np.sum(list(weights.values()), axis=0)
    if (abs(total - 1) > 0.02).any():
        words = "a measure's weights must sum to 1 at each age. Give 0 where one is not used."
        rows.blame(words, job.problems)
    return {name: ratio(weight, total) for name, weight in weights.items()}

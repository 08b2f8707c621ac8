"""Cause-specific death rates, their trends, and the deaths that each curve applies to."""

import numpy as np

from smokecast.datasets.inputs.checks import has_sex
from smokecast.datasets.inputs.demography import band_deaths
from smokecast.datasets.inputs.regroup import EVEN, between_years, ratio
from smokecast.datasets.inputs.stratum_inputs import Demography, Job, Rows
from smokecast.datasets.model import Mortality
from smokecast.domain.age_and_sex import AGES
from smokecast.domain.causes import ALL_CAUSES, DIABETES, OTHER_CAUSES
from smokecast.domain.totals import ROUNDING
from smokecast.support.arrays import Floats
from smokecast.support.notes import some

#: Borrowed causes may fill at most this share of the deaths that the given ones leave.
_MOST_BORROWED = 0.99


def build_mortality(job: Job, demography: Demography, log_sd: Floats) -> Mortality:
    """Return a stratum's death rates from the base year."""
    ahead = slice(demography.at(job.base_year), None)
    all_causes = demography.rates[:, ahead]
    shares = _shares(job, demography)
    trends = job.lender.stratum.mortality.trends if job.lender else None
    damping = job.lender.stratum.mortality.damping if job.lender else 1.0
    if rows := job.rows.get("cause_trends"):
        damping = next(iter(rows["damping"][~np.isnan(rows["damping"])]), damping)
        if (abs(rows["damping"] - damping) > 0).any():
            rows.blame("damping must be the same for all causes and ages.")
    names = (*job.causes, OTHER_CAUSES)
    trends = np.zeros((len(names), len(AGES))) if trends is None else trends
    return Mortality(
        all_causes=all_causes,
        log_sd=log_sd,
        causes=shares * all_causes[:, : shares.shape[2]],
        trends=_overlay(trends, names, rows, "trend"),
        damping=float(damping),
    )


def build_affected(job: Job) -> Floats:
    """Return the share of each cause's deaths that its curve applies to, `[cause, age]`."""
    rows = job.rows.get("affected_shares")
    if job.lender:
        return _overlay(job.lender.stratum.affected, job.causes, rows, "share")
    if DIABETES in job.causes and not (rows and DIABETES in rows["cause"]):
        job.note(
            "diabetes-all-type-2",
            "All diabetes deaths in {here} count as type 2: affected_shares gives no share.",
        )
    whole = np.outer([has_sex(cause, job.key[1]) for cause in job.causes], EVEN)
    return _overlay(whole, job.causes, rows, "share")


def _overlay(values: Floats, names: tuple[str, ...], rows: Rows | None, column: str) -> Floats:
    values = values.copy()
    for name, part in rows.by("cause").items() if rows else ():
        if name in names:
            values[names.index(name)] = part.over(values[names.index(name)], column)
    return values


def _shares(job: Job, demography: Demography) -> Floats:
    """Return each cause's share of all deaths `[cause, age, year]`, NaN after its last year."""
    by_cause = job.by("mortality", "cause")
    totals = by_cause[ALL_CAUSES].by("year") if ALL_CAUSES in by_cause else {}
    given = {cause: by_cause[cause].by("year") for cause in job.causes if cause in by_cause}
    lent = _lent_shares(job)
    ahead = slice(demography.at(job.base_year), None)
    years, ordinary = demography.years[ahead], demography.ordinary[ahead]
    # Each series runs past a crisis, as the built-in ones do, so that it is an ordinary year's
    # share that the run carries forward.
    lengths = {
        cause: min(max(max(rows) - job.base_year + 1, lent.shape[2]), len(years))
        for cause, rows in given.items()
    }
    shares = np.full((*lent.shape[:2], max([lent.shape[2], *lengths.values()])), np.nan)
    shares[..., : lent.shape[2]] = lent
    # As given: the lent age pattern, or taking out a crisis, could push a sound sum over 1.
    flat = np.zeros_like(shares)
    for cause, by_year in given.items():
        index, length = job.causes.index(cause), lengths[cause]
        latest_past = max((year for year in by_year if year <= job.base_year), default=0)
        used = [year for year in by_year if year >= latest_past]
        pattern = lent[index, :, 0] / ordinary[0]
        pairs = [_one_year(job, by_year[y], totals.get(y), demography, y, pattern) for y in used]
        series = between_years(used, pairs, years[:length])
        shares[index, :, :length] = series[..., 0] * ordinary[:length]
        flat[index, :, :length] = series[..., 1]
        if job.base_year not in used and (len(used) == 1 or used[0] > job.base_year):
            whose = job.lent if job.lender and max(totals, default=0) < job.base_year else "its"
            job.note(
                "causes-carried",
                "Causes of death in {here} are given for {year}: their shares of all deaths are "
                "carried to {base_year}, on {whose} all-cause rates.",
                year=used[0],
                base_year=job.base_year,
                whose=whose,
            )
    if (over := flat.sum(axis=0) > 1 + ROUNDING).any():
        age, year = np.argwhere(over)[0]
        job.problems.add(
            job.rows["mortality"].given.name,
            f"causes sum to more than {ALL_CAUSES} ({', '.join(job.key)}, {years[year]}, age "
            f"{AGES[age]}). Check their units, or give {ALL_CAUSES} for the same years.",
        )
    return _fit(job, shares, np.array([cause in given for cause in job.causes]))


def _lent_shares(job: Job) -> Floats:
    if not job.lender:
        return np.zeros((len(job.causes), len(AGES), 1))
    mortality = job.lender.stratum.mortality
    return ratio(mortality.causes, mortality.all_causes[:, : mortality.causes.shape[2]])


def _one_year(
    job: Job, rows: Rows, total: Rows | None, demography: Demography, year: int, lent: Floats
) -> Floats:
    """Return a cause's share `[age, 2]`: of ordinary deaths on the lent pattern, and as given."""
    at, bands = demography.at(year), rows.bands
    people = np.maximum(demography.population[:, at], 1e-9)
    deaths = people * demography.rates[:, at]
    if total is not None and job.lender and year < job.base_year:
        counted = total.bands.share_out(band_deaths(total, people), deaths)
        deaths = np.where(total.bands.covered, counted, deaths)
    elif year < demography.years[0] and np.isnan(rows["share"]).any():
        rows.blame(f"there are no {ALL_CAUSES} rows for {year} to set these against.")
    of_all, counts = bands.totals(deaths), band_deaths(rows, people)
    if total is not None and np.array_equal(total["age"], rows["age"]):
        same = np.array_equal(total["age_end"], rows["age_end"])
        of_all = band_deaths(total, people) if same else of_all
    means = np.where(np.isnan(counts), rows["share"], counts / np.maximum(of_all, 1e-300))
    if total is None and "population" not in job.rows and not np.isnan(rows["deaths"]).all():
        job.note(
            "causes-without-total",
            "Deaths by cause in {here} have no {all_causes} beside them, so they were set against "
            "the built-in population and death rates.",
            all_causes=ALL_CAUSES,
        )
    pattern = lent if job.lender else EVEN
    shaped, flat = bands.spread(means, deaths, pattern), bands.spread(means, deaths)
    ordinary = demography.ordinary[at]
    return np.stack(
        [np.where(bands.covered, shaped / ordinary, lent), flat * bands.covered], axis=-1
    )


def _fit(job: Job, shares: Floats, is_given: np.ndarray) -> Floats:
    """Keep the sum of the shares within 1, at the cost of the borrowed causes first."""
    own = np.nansum(shares[is_given], axis=0)
    shares[is_given] /= np.maximum(own, 1)
    room = np.maximum(1 - own, 0) * _MOST_BORROWED
    squeeze = np.minimum(ratio(room, np.nansum(shares[~is_given], axis=0), 1), 1)
    if job.lender and is_given.any():
        shares[~is_given] *= squeeze
        borrowed = [cause for cause, given in zip(job.causes, is_given, strict=True) if not given]
        borrowed = [cause for cause in borrowed if has_sex(cause, job.key[1])]
        if borrowed:
            which = some(borrowed) if len(borrowed) < 4 else "the causes that mortality lacks"
            job.note(
                "cause-shares-borrowed",
                "In {here}, {lent} shares of all deaths are used for {causes}.",
                causes=which,
            )
        if (squeeze < 1).any():
            job.note(
                "causes-scaled-down",
                "Borrowed causes in {here} were scaled down at some ages, to fit all causes.",
            )
    return shares

"""A stratum's years lived with disability (YLDs), from its rows and its lender."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from smokecast.datasets.inputs.checks import has_sex
from smokecast.datasets.inputs.regroup import EVEN, ratio
from smokecast.datasets.inputs.stratum_inputs import Demography, Job, Rows
from smokecast.datasets.model import Ylds
from smokecast.datasets.world.illness import typical_illness
from smokecast.domain.age_and_sex import AGES, FIRST_RISK_AGE
from smokecast.domain.causes import ALL_CAUSES, NONFATAL_NAMES
from smokecast.domain.totals import ROUNDING
from smokecast.support.arrays import Floats
from smokecast.support.notes import some

_NONE = Ylds(0 * EVEN)


def build_illness(job: Job, demography: Demography) -> Mapping[str, Ylds]:
    """Return `Stratum.illness`. Causes and ages without rows are the lender's."""
    lent = job.lender.stratum.illness if job.lender else {}
    if "ylds" not in job.rows:
        if not lent:
            job.note(
                "no-illness",
                "Illness, DALYs and healthy years are left out for {here}. They need ylds.csv.",
            )
        return lent
    by_cause = job.rows["ylds"].by("cause")
    known = (ALL_CAUSES, *job.causes, *NONFATAL_NAMES)
    if other := [cause for cause in by_cause if cause not in known]:
        job.note(
            "ylds-without-curve",
            "With no risk curve, YLDs from {causes} in {here} count among other causes.",
            causes=other,
        )
    own = {
        cause: _one_cause(job, by_cause[cause], demography) for cause in known if cause in by_cause
    }
    if lacking := [cause for cause in known if cause not in own and has_sex(cause, job.key[1])]:
        which = some(lacking) if len(lacking) < 4 else "the causes that ylds lacks"
        if lent:
            job.note("ylds-borrowed", "In {here}, {lent} YLDs are used for {causes}.", causes=which)
        elif ALL_CAUSES in own:
            job.note(
                "ylds-unchanged", "In {here}, smoking changes no YLDs from {causes}.", causes=which
            )
        else:
            words = f"there are no {ALL_CAUSES} rows ({', '.join(job.key)}). Add them."
            job.problems.add(job.rows["ylds"].given.name, words)
    return _within_total(job, own, lent) if ALL_CAUSES in {*own, *lent} else {}


def _one_cause(job: Job, rows: Rows, demography: Demography) -> Ylds:
    """Return the rates of the latest year up to the base year, or else of the first after it."""
    cause, by_year = rows["cause"][0], rows.by("year")
    year = max((year for year in by_year if year <= job.base_year), default=min(by_year))
    if year != job.base_year:
        job.note(
            "ylds-carried",
            "YLD rates in {here} are given for {year}, and taken to hold in {base_year}.",
            year=year,
            base_year=job.base_year,
        )
    rows, bands = by_year[year], by_year[year].bands
    people = np.maximum(demography.population[:, demography.at(year)], 1e-9)
    means = np.where(np.isnan(rows["rate"]), rows["ylds"] / bands.totals(people), rows["rate"])
    if np.isnan(means).any():
        rows.blame("there is no rate and no count of ylds.", np.isnan(means))
    if (means > 1).any():
        words = "nobody can live more than one year with disability in a year. If rates are per "
        remedy = rows.given.options.remedy("rate_per", "100000")
        rows.blame(f"{words}100,000, {remedy}.", means > 1)
    usual = (job.lender.stratum.illness if job.lender else typical_illness(job.key[1])).get(cause)
    if not job.lender and not bands.covered[(cause != ALL_CAUSES) * FIRST_RISK_AGE <= AGES].all():
        words = f"{ALL_CAUSES} must cover every age, and others every age from {FIRST_RISK_AGE} up."
        rows.blame(f"{words} Add the rest, or borrow it with 'extends: world'.")
    job.note_bands(rows, "YLDs")
    pattern = usual.rates if usual and usual.rates.all() else EVEN
    outside = usual.rates if usual and job.lender else 0
    rates = np.where(bands.covered, bands.spread(means, people, pattern), outside)
    log_sd = _log_sd(rows, means * bands.totals(people))
    # An interval for YLDs is mostly that of the disability weights, which all causes share.
    return replace(usual or _NONE, rates=rates) if log_sd is None else Ylds(rates, log_sd)


def _log_sd(rows: Rows, counts: Floats) -> float | None:
    errors = np.where(np.isnan(rows["rate"]), rows["ylds_error"], rows["rate_error"])
    known = ~np.isnan(errors)
    return float(ratio(counts[known] @ errors[known], counts[known].sum())) if known.any() else None


def _within_total(job: Job, own: dict[str, Ylds], lent: Mapping[str, Ylds]) -> dict[str, Ylds]:
    """Keep the causes within all causes, at the cost of the borrowed ones."""
    illness = {**lent, **own}
    borrowed = [cause for cause in lent if cause not in own and cause != ALL_CAUSES]
    total = illness[ALL_CAUSES].rates
    room = total - sum(ylds.rates for cause, ylds in own.items() if cause != ALL_CAUSES)
    if (over := room < -ROUNDING * total).any():
        job.problems.add(
            job.rows["ylds"].given.name,
            f"causes sum to more than {ALL_CAUSES} ({', '.join(job.key)}, age {AGES[over][0]}). "
            f"Check their units, or give {ALL_CAUSES} from the same source.",
        )
    needed = sum((lent[cause].rates for cause in borrowed), _NONE.rates)
    if ((squeeze := np.clip(ratio(room, needed, 1), 0, 1)) < 1).any():
        job.note(
            "ylds-scaled-down",
            "Borrowed YLDs in {here} were scaled down at some ages, to fit all causes.",
        )
    return illness | {c: replace(lent[c], rates=lent[c].rates * squeeze) for c in borrowed}

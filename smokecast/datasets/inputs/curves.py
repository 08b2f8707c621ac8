"""A dataset's causes, with their risk and quitting curves."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.regroup import Bands
from smokecast.datasets.inputs.stratum_inputs import Rows
from smokecast.datasets.model import YEARS_TO_NO_RISK, Dataset, RiskCurve
from smokecast.datasets.world.dataset import load_world
from smokecast.domain.age_and_sex import FIRST_RISK_AGE
from smokecast.domain.causes import ALL_CAUSES, CAUSE_NAMES, NONFATAL_NAMES, OTHER_CAUSES
from smokecast.errors import suggest
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes
from smokecast.support.spelling import fold

_WITH_CAUSES = (
    "risk_curves",
    "mortality",
    "cessation_curves",
    "cause_trends",
    "affected_shares",
    "ylds",
)
_QUIT_YEARS = np.arange(YEARS_TO_NO_RISK + 1.0)


def choose_causes(tables: Mapping[str, Given], extends: bool, notes: Notes) -> tuple[str, ...]:
    """Return the causes that have a curve and deaths, and spell each the same in every table."""
    spellings = {fold(OTHER_CAUSES): OTHER_CAUSES}
    named: dict[str, list[str]] = {}
    for name in _WITH_CAUSES:
        if name in tables:
            causes = tables[name].frame["cause"].astype(object)
            same = {cause: spellings.setdefault(fold(cause), cause) for cause in causes.unique()}
            tables[name].frame = tables[name].frame.assign(cause=causes.map(same))
            named[name] = list(dict.fromkeys(same.values()))
    dying = [name for name in named.get("mortality", ()) if name not in (ALL_CAUSES, OTHER_CAUSES)]
    curved = named.get("risk_curves", CAUSE_NAMES)
    causes = [cause for cause in curved if cause in dying]
    if extends:
        causes = [*CAUSE_NAMES, *(cause for cause in causes if cause not in CAUSE_NAMES)]
    if other := [cause for cause in dying if cause not in causes]:
        notes.note(
            "causes-without-curve",
            "With no risk curve, {causes} count among all other causes.",
            causes=other,
        )
    if coded := [cause for cause in other if re.search(r"\b[A-Z]\d\d", cause)]:
        notes.warn(
            "icd-codes-not-read",
            "a dataset does not read ICD-10 codes, so the deaths from {causes} are not used as "
            "smoking's causes. Move {file} out of the folder, and bring it in with 'smokecast data "
            "import', which does.",
            causes=coded,
            file=tables["mortality"].name,
        )
    used = (*causes, *nonfatal_causes(tables, extends, causes))
    if unused := [cause for cause in named.get("risk_curves", ()) if cause not in used]:
        notes.note(
            "curves-without-deaths",
            "With no rows in mortality, the risk curves of {causes} are not used.",
            causes=unused,
        )
    for name in named.keys() - {"mortality", "risk_curves", "ylds"}:
        for cause in {*named[name]} - {*curved, *CAUSE_NAMES, *NONFATAL_NAMES, OTHER_CAUSES}:
            words = f"'{cause}' has no risk curve.{suggest(cause, curved)}"
            tables[name].blame(tables[name].frame["cause"] == cause, words)
    if "mortality" in tables:
        frame = tables["mortality"].frame
        tables["mortality"].frame = frame.assign(has_curve=frame["cause"].isin(causes))
    return tuple(causes)


def nonfatal_causes(
    tables: Mapping[str, Given], extends: bool, causes: Collection[str]
) -> tuple[str, ...]:
    """Return the built-in causes of illness that have YLDs, and no deaths among `causes`."""
    known = (
        NONFATAL_NAMES if extends else {*tables["ylds"].frame["cause"]} if "ylds" in tables else ()
    )
    return tuple(cause for cause in NONFATAL_NAMES if cause in known and cause not in causes)


def dose_measures(tables: Mapping[str, Given], causes: tuple[str, ...]) -> set[str]:
    """Return the measures of dose that the curves of `causes` use."""
    own = tables["risk_curves"].frame if "risk_curves" in tables else None
    measures = {} if own is None else dict(zip(own["cause"], own["measure"], strict=True))
    return {measures.get(cause) or _built_in(cause, load_world()).measure for cause in causes}


def build_curves(
    tables: Mapping[str, Given], causes: tuple[str, ...], lender: Dataset, notes: Notes
) -> tuple[tuple[RiskCurve, ...], bool]:
    """Return a curve for each cause, and whether any of them uses the `lender`'s."""
    risks, quitting = (
        Rows.of(tables[name]).by("cause") if name in tables else {}
        for name in ("risk_curves", "cessation_curves")
    )
    curves = []
    for cause in causes:
        curve = _risk_curve(cause, risks[cause]) if cause in risks else _built_in(cause, lender)
        if cause in quitting:
            curve = replace(curve, excess_left=_excess_left(quitting[cause]))
        elif cause in (*CAUSE_NAMES, *NONFATAL_NAMES):
            curve = replace(curve, excess_left=_built_in(cause, lender).excess_left)
        else:
            words = f"'{cause}' has no quitting curve. Add one to cessation_curves.csv."
            tables["risk_curves"].problems.add(tables["risk_curves"].name, words)
        curves.append(curve)
    for what, own in (("risk", risks), ("quitting", quitting)):
        borrowed = [cause for cause in causes if cause not in own]
        if borrowed and own:
            notes.note(
                "some-curves-built-in",
                "The built-in {kind} curves are used for {causes}.",
                kind=what,
                causes=borrowed,
            )
    return tuple(curves), any(cause not in risks or cause not in quitting for cause in causes)


def _built_in(cause: str, world: Dataset) -> RiskCurve:
    return next(curve for curve in world.curves + world.nonfatal_curves if curve.cause == cause)


def _risk_curve(cause: str, rows: Rows) -> RiskCurve:
    """Return a curve that still lacks its `excess_left`."""
    if len(measures := rows.by("measure")) > 1:
        rows.blame(f"'{cause}' has curves for {' and '.join(measures)}. Keep one.")
    doses = np.union1d([0.0], rows["dose"])
    by_age = rows.by("age")
    starts = np.array(list(by_age))
    ends = np.array([part["age_end"][0] for part in by_age.values()])
    if starts[0] > FIRST_RISK_AGE or ends[-1] < 100 or (starts[1:] != ends[:-1]).any():
        words = f"the curve of '{cause}' must cover every age from {FIRST_RISK_AGE} up, once."
        rows.blame(f"{words} Without an age, it holds for all of them.")
    if len(doses) < 2 or (abs(rows["rr"] - 1) > 0.01)[rows["dose"] == 0].any():
        rows.blame(f"the curve of '{cause}' must have rr 1 at dose 0, and a higher dose.")
    lines = np.array([_line(part["dose"], part["rr"], doses) for part in by_age.values()])
    bands = Bands(starts, ends)
    rr = np.where(bands.covered[:, None], bands.spread(lines), 1)
    # One multiplier on log risk: the slope of each point's error on its size.
    known = ~np.isnan(rows["rr_error"])
    size = np.abs(np.log(rows["rr"][known]))
    log_risk_sd = float(size @ rows["rr_error"][known] / (size @ size or 1))
    return RiskCurve(cause, next(iter(measures)), doses, rr, np.empty(0), log_risk_sd)


def _line(given: Floats, values: Floats, points: Floats) -> Floats:
    """Return a curve at `points`. It starts from 1 at 0, unless it says otherwise."""
    order = np.argsort(given)
    start = [] if given[order[0]] == 0 else [0.0]
    return np.interp(points, [*start, *given[order]], [*np.add(start, 1), *values[order]])


def _excess_left(rows: Rows) -> Floats:
    years, left = rows["years_since_quit"], rows["excess_left"]
    if (wrong := (years == 0) & (abs(left - 1) > 1e-3)).any():
        words = "excess_left must be 1 at 0 years: it is the share of excess risk that is left."
        rows.blame(words, wrong)
    if left[years.argmax()] > 0:
        rows.given.notes.note(
            "quitting-curves-end",
            "Quitting curves are brought down to 0 at {years} years.",
            years=YEARS_TO_NO_RISK,
        )
    if years.max() < YEARS_TO_NO_RISK:
        years, left = np.append(years, YEARS_TO_NO_RISK), np.append(left, 0)
    return _line(years, left, _QUIT_YEARS) * (_QUIT_YEARS < YEARS_TO_NO_RISK)

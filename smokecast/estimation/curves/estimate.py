"""`smokecast estimate curves` as one call, and the tables that it writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.model import CIGARETTES_PER_DAY, DOSES, YEARS_SINCE_QUIT, YEARS_TO_NO_RISK
from smokecast.domain.age_and_sex import AGES, FIRST_RISK_AGE, age_label
from smokecast.domain.causes import ALL_CAUSES, CAUSE_NAMES
from smokecast.errors import InputError
from smokecast.estimation.curves.age import Attenuation, fit_age_pattern, risk_by_age
from smokecast.estimation.curves.fitting import Curve, fit_curve
from smokecast.estimation.curves.plot import plot_age_pattern, plot_curve
from smokecast.estimation.curves.studies import BINARY, BY_AGE, read_studies
from smokecast.estimation.optional_libraries import require
from smokecast.estimation.output import FIT, add_to_dataset, as_paths, claim_dataset
from smokecast.files.csv_writer import unguard_table, write_csv
from smokecast.files.folders import safe_name
from smokecast.files.tables import ReadOptions
from smokecast.report.figures import style
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes, as_text, some

#: A run knows only doses, so a binary exposure is a step that every smoker is past.
_STEP = 0.001
_PUBLICATION_BIAS = 0.05
_DECIMALS = 5
_RISKS, _QUITTING = "risk_curves.csv", "cessation_curves.csv"
_CURVES, _SUMMARY, _RESULTS = (f"{FIT}/curves{end}.csv" for end in ("", "-summary", "-results"))
_RUNNABLE = (*DOSES, BINARY)
_MOST_TRIMMED = 0.4


@dataclass(frozen=True)
class CurvesEstimate:
    """What `estimate_curves` made."""

    #: By cause, measure and dose: `value` (a relative risk or, for quitting, the share of excess
    #: risk left), with 95% bounds that include heterogeneity and bounds that do not.
    curves: pd.DataFrame
    #: A row for each curve: its studies, trimming, heterogeneity, bias covariates, Egger's test.
    summary: pd.DataFrame
    #: What was assumed or left out, and which curves a run will not use.
    notes: tuple[str, ...]
    files: tuple[Path, ...]


def estimate_curves(
    files: Path | str | Sequence[Path | str],
    out: Path | str,
    *,
    cause: str | None = None,
    measure: str | None = None,
    trim: float = 0.1,
    read: Sequence[str] = (),
) -> CurvesEstimate:
    """Pool study-level relative risks into risk and quitting curves, by MR-BRT.

    Args:
        files: tables with a row for each result: its study, risk, error and range of doses.
        out: the dataset folder to write, or to add to. Other causes' curves in it are kept.
        cause: for tables with no such column. The default is the file's name.
        measure: the unit of dose, for tables with no such column.
        trim: the part of each curve's results to leave out as outliers, from 0 to 0.4.
        read: options for reading the tables, as in `["decimal=comma"]`.
    """
    require("mrtool")
    require("statsmodels")
    if not (paths := as_paths(files)):
        raise InputError("Name at least one table of study results.")
    if not 0 <= trim <= _MOST_TRIMMED:
        raise InputError(f"--trim must be from 0 to {_MOST_TRIMMED}, not {trim:g}. 10% is 0.1.")
    out, notes = Path(out), Notes()
    rows = read_studies(paths, cause, measure, ReadOptions.from_flags(read), notes)
    by_age, rows = rows[rows["measure"] == BY_AGE], rows[rows["measure"] != BY_AGE]
    _check_measures(rows)
    with claim_dataset(out, [_RISKS, _QUITTING, _CURVES, _SUMMARY, _RESULTS]):
        pattern = fit_age_pattern(by_age) if len(by_age) else None
        groups = rows.groupby(["cause", "measure"], sort=False)
        curves = [fit_curve(part, trim) for _, part in groups]
        records = {
            _CURVES: pd.concat(map(_curve_table, curves), ignore_index=True),
            _SUMMARY: _summary_table(curves),
            _RESULTS: pd.concat(map(_results_table, curves), ignore_index=True),
        }
        inputs = _dataset_tables(curves, pattern, out, notes)
        used_for = f"curves of {some(dict.fromkeys(curve.cause for curve in curves))}"
        citation = f"MR-BRT of {some(path.name for path in paths)}"
        with add_to_dataset(out, used_for, citation) as (staging, written):
            for name, table in inputs.items():
                write_csv(table, staging / name)
            for name, table in records.items():
                table = _beside_earlier(table, out / name, ["cause", "measure"])
                write_csv(table, staging / name)
            _draw(curves, pattern, staging / FIT)
    return CurvesEstimate(records[_CURVES], records[_SUMMARY], as_text(notes), tuple(written))


def _risk_table(curve: Curve, by_age: Floats | None) -> pd.DataFrame:
    """Return the rows of risk_curves.csv. `by_age` is `[3, age, point]`."""
    values, labels = curve.summary()[:, None], [f"{FIRST_RISK_AGE}+"]
    if by_age is not None:
        values = by_age[:, AGES >= FIRST_RISK_AGE]
        labels = [age_label(age) for age in AGES[AGES >= FIRST_RISK_AGE].tolist()]
    doses, measure = curve.doses, curve.measure
    if measure == BINARY:
        doses, measure = np.array([0, _STEP]), CIGARETTES_PER_DAY
        values = np.concatenate([np.ones_like(values), values], axis=-1)
    keys = {"age": np.repeat(labels, len(doses)), "measure": measure}
    keys |= {"dose": np.tile(doses, len(labels))}
    return pd.DataFrame({"cause": curve.cause} | keys | _bounded("rr", values)).round(_DECIMALS)


def _cessation_table(curve: Curve) -> pd.DataFrame:
    """Return the rows of cessation_curves.csv. A run takes the last down to 0 at 60 years."""
    keys = {"cause": curve.cause, "years_since_quit": curve.doses}
    table = pd.DataFrame(keys | _bounded("excess_left", curve.summary()))
    return table[curve.doses < YEARS_TO_NO_RISK].round(_DECIMALS)


def _curve_table(curve: Curve) -> pd.DataFrame:
    """Return the curve as it was fitted, in any unit, with both of its intervals."""
    value, lower, upper = curve.summary()
    _, inner_lower, inner_upper = curve.summary(heterogeneity=False)
    return pd.DataFrame({
        "cause": curve.cause,
        "measure": curve.measure,
        "dose": np.nan if curve.measure == BINARY else curve.doses,
        "value": value,
        "lower": lower,
        "upper": upper,
        "lower_without_heterogeneity": inner_lower,
        "upper_without_heterogeneity": inner_upper,
    }).round(_DECIMALS)  # fmt: skip


def _results_table(curve: Curve) -> pd.DataFrame:
    """Return each result beside what the fit expects of it."""
    rows = curve.rows
    return rows[["cause", "measure", "file", "row", "study", "dose_lower", "dose_upper"]].assign(
        value=curve.natural(rows["y"].to_numpy()).round(_DECIMALS),
        fitted=curve.natural(rows["fitted"].to_numpy()).round(_DECIMALS),
        trimmed=~rows["is_kept"],
    )


def _summary_table(curves: Sequence[Curve]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "cause": curve.cause,
            "measure": curve.measure,
            "studies": curve.rows["study"].nunique(),
            "results": len(curve.rows),
            "trimmed": (~curve.rows["is_kept"]).sum(),
            "gamma": round(curve.gamma, _DECIMALS),
            "bias_covariates": "; ".join(f"{name} {b:+.2f}" for name, b in curve.bias.items()),
            "egger_p": round(curve.egger_p, _DECIMALS),
            "publication_bias": curve.egger_p < _PUBLICATION_BIAS,
        }
        for curve in curves
    )


def _beside_earlier(table: pd.DataFrame, earlier: Path, keys: list[str]) -> pd.DataFrame:
    """Add the other curves' rows from a file that an earlier estimate wrote."""
    if not earlier.exists():
        return table
    old = unguard_table(pd.read_csv(earlier, dtype=str, keep_default_na=False))
    is_replaced = pd.MultiIndex.from_frame(old[keys]).isin(pd.MultiIndex.from_frame(table[keys]))
    old = old[~is_replaced].astype(object)
    for name in table.select_dtypes("number").columns.intersection(old.columns):
        old[name] = pd.to_numeric(old[name])
    for name in table.select_dtypes(bool).columns.intersection(old.columns):
        old[name] = old[name] == "true"
    return pd.concat([old, table], ignore_index=True) if len(old) else table


def _bounded(name: str, values: Floats) -> dict[str, Floats]:
    ends = ("", "_lower", "_upper")
    return {name + end: one.ravel() for end, one in zip(ends, values, strict=True)}


def _check_measures(rows: pd.DataFrame) -> None:
    if rows.empty:
        raise InputError(
            "Too little data: there are no results to fit a curve to. Risks by age only set how "
            "a curve weakens with age, so give them together with results by dose."
        )
    for cause, measures in rows[rows["measure"].isin(_RUNNABLE)].groupby("cause")["measure"]:
        if measures.nunique() > 1:
            raise InputError(
                f"{cause} has results by {some(measures.unique())}, and a cause has one risk "
                "curve. Keep one measure, or fill in the doses that are missing."
            )


def _dataset_tables(
    curves: list[Curve], pattern: Attenuation | None, out: Path, notes: Notes
) -> dict[str, pd.DataFrame]:
    """Return the tables that a run reads, with the curves that `out` has already."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for curve in curves:
        cause = curve.cause
        if cause == ALL_CAUSES or curve.measure not in (*_RUNNABLE, YEARS_SINCE_QUIT):
            notes.note(
                "curve-not-runnable",
                "{cause} by {measure} is in {file} only: a run takes single causes, by {measures}.",
                cause=cause,
                measure=curve.measure,
                file=_CURVES,
                measures=some([*_RUNNABLE, YEARS_SINCE_QUIT]).replace(" and ", " or "),
            )
        elif curve.measure != YEARS_SINCE_QUIT:
            table = _risk_table(curve, risk_by_age(curve, pattern, notes))
            parts.setdefault(_RISKS, []).append(table)
            _note_risks(curve, notes)
        elif cause in CAUSE_NAMES or cause in _with_risk_curves(curves, out):
            parts.setdefault(_QUITTING, []).append(_cessation_table(curve))
        else:
            notes.note(
                "quitting-curve-alone",
                "The quitting curve of {cause} is in {file} only: it has no risk curve.",
                cause=cause,
                file=_CURVES,
            )
    if pattern and not any(table["age"].nunique() > 1 for table in parts.get(_RISKS, ())):
        notes.note(
            "age-risks-unused",
            "The risks by age changed no curve: they apply to their own causes and to "
            "cardiovascular ones.",
        )
    return {
        name: _beside_earlier(pd.concat(frames, ignore_index=True), out / name, ["cause"])
        for name, frames in parts.items()
    }


def _with_risk_curves(curves: list[Curve], out: Path) -> set[str]:
    causes = [curve.cause for curve in curves if curve.measure in _RUNNABLE]
    new = pd.DataFrame({"cause": causes}, dtype=object)
    return set(_beside_earlier(new, out / _RISKS, ["cause"])["cause"])


def _note_risks(curve: Curve, notes: Notes) -> None:
    if curve.cause not in CAUSE_NAMES:
        notes.note(
            "cause-not-built-in",
            "'{cause}' is not a built-in cause, so a run uses its curve only if the dataset has "
            "its deaths and a quitting curve. If it is one of them, name it with --cause.",
            cause=curve.cause,
        )
    elif curve.measure == BINARY:
        notes.note(
            "one-risk-for-all",
            "{cause}: with no column dose_lower or dose, one risk holds for every smoker.",
            cause=curve.cause,
        )
    if curve.mean[-1] < 0:
        notes.note(
            "smoking-protective",
            "{cause}: the studies show smoking to be protective.",
            cause=curve.cause,
        )


def _draw(curves: list[Curve], pattern: Attenuation | None, folder: Path) -> None:
    taken: list[str] = []
    for curve in curves:
        taken.append(name := f"curve-{safe_name(curve.cause)}-{safe_name(curve.measure)}")
        repeat = f"-{taken.count(name)}" if taken.count(name) > 1 else ""
        style.save(plot_curve(curve), folder / f"{name}{repeat}")
    if pattern:
        style.save(plot_age_pattern(pattern), folder / "curves-by-age")

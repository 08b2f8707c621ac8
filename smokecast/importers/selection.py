"""Choosing, among the figures of all files, one for each person, year and subject."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.checks import has_sex
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE, FIRST_RISK_AGE, SEXES
from smokecast.domain.causes import ALL_CAUSES, CAUSE_NAMES, DIABETES
from smokecast.domain.totals import Band, best_run
from smokecast.errors import InputError
from smokecast.files.tables import band_label
from smokecast.files.tables.bands import describe
from smokecast.importers.intake import (
    BAND,
    CELL,
    COUNT,
    RATE,
    SERIES,
    SHARE,
    TYPE_2,
    YLD_SUBJECTS,
    Ledger,
    numbered,
)

EARLIER_YEARS = "earlier years: a forecast takes cause shares from the latest up to its start"
#: An open band is scored as if it ended here.
_OLDEST = 105
_GROUP_ENDS = np.append(AGES[1:], np.inf)


def before_latest(frame: pd.DataFrame, keys: Sequence[str], base_year: int) -> np.ndarray:
    """Return a mask of years that a later one, up to the base year, takes the place of."""
    past = frame["year"].where(frame["year"] <= base_year)
    latest = past.groupby([frame[key] for key in keys], observed=True).transform("max")
    return (frame["year"] < latest).to_numpy()


def without_earlier_causes(figures: pd.DataFrame, ledger: Ledger, base_year: int) -> pd.DataFrame:
    """Leave out outdated cause figures. This may be done on any part of the figures."""
    is_earlier = before_latest(figures, ["location", "sex", "subject"], base_year)
    is_cause = figures["subject"].isin([*CAUSE_NAMES, *YLD_SUBJECTS.values()])
    return ledger.drop(figures, is_earlier & is_cause, EARLIER_YEARS)


def with_type_2_as_diabetes(
    figures: pd.DataFrame, ledger: Ledger
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Let type 2 stand for diabetes where that is not given whole. Also say where."""
    if not (figures["subject"] == TYPE_2).any():
        return figures, figures.loc[[], ["location", "sex"]]
    strata = numbered(figures, ["location", "sex"])
    has_whole = np.isin(strata, strata[figures["subject"] == DIABETES])
    why = "type 2 diabetes, which the rows for all diabetes hold"
    figures = ledger.drop(figures, has_whole & (figures["subject"] == TYPE_2), why)
    is_type_2 = figures["subject"] == TYPE_2
    figures = figures.assign(subject=figures["subject"].mask(is_type_2, DIABETES))
    return figures, figures.loc[is_type_2, ["location", "sex"]].drop_duplicates()


def select(
    figures: pd.DataFrame, ledger: Ledger, base_year: int, provinces: Sequence[str]
) -> pd.DataFrame:
    """Return figures in which no two overlap."""
    for sex in SEXES:
        others = figures["subject"].isin([name for name in CAUSE_NAMES if not has_sex(name, sex)])
        why = "causes that smoking changes only in the other sex"
        figures = ledger.drop(figures, others & (figures["sex"] == sex), why)
    is_all = (figures["subject"] == ALL_CAUSES) & (figures["unit"] == SHARE)
    figures = ledger.drop(figures, is_all, "All causes as a percentage of itself")
    figures = without_earlier_causes(figures, ledger, base_year)
    figures = _without_idle_totals(figures, ledger, base_year, provinces)
    figures = _with_people(_without_repeats(figures, ledger))
    is_infant = (figures["age"] % 1 > 0) | (figures["age_end"] < 1)
    why = "parts of the first year of life that do not add up to it"
    figures = ledger.drop(figures, is_infant & (figures["unit"] != COUNT), why)
    figures = _summed_to_grid(_one_run_of_ages(figures, ledger))
    return ledger.drop(figures, (figures["age"] % 1 > 0) | (figures["age_end"] < 1), why)


def _without_idle_totals(
    figures: pd.DataFrame, ledger: Ledger, base_year: int, provinces: Sequence[str]
) -> pd.DataFrame:
    """Leave out past all-cause figures, but for the base of shares, or else the latest."""
    stratum = [figures["location"], figures["sex"]]
    is_cause, is_all = figures["subject"].isin(CAUSE_NAMES), figures["subject"] == ALL_CAUSES
    has_causes = is_cause.groupby([*stratum, figures["year"]], observed=True).transform("any")
    is_idle = is_all & (figures["year"] < base_year) & ~has_causes
    has_better = (is_cause | (is_all & ~is_idle)).groupby(stratum, observed=True).transform("any")
    is_earlier = before_latest(figures, ["location", "sex", "subject"], base_year)
    is_kept = ~is_earlier & (figures["location"].isin(provinces) | ~has_better)
    why = f"all-cause figures before {base_year} with no causes beside them"
    return ledger.drop(figures, is_idle & ~is_kept, why)


def _without_repeats(figures: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    slots = numbered(figures, [*SERIES, *BAND, "unit"])
    first = np.unique(slots, return_index=True)[1][slots]
    values = figures["value"].to_numpy()
    if (differs := ~np.isclose(values, values[first], 1e-6, 0)).any():
        one, other = figures.iloc[first[differs.argmax()]], figures.iloc[differs.argmax()]
        places = (f"{ledger[row['file']].name}, row {row['row']}," for row in (one, other))
        what = ", ".join(str(one[key]) for key in ("subject", "location", "sex", "year"))
        raise InputError(
            f"{' and '.join(places)} differ on the same figure ({what}, age "
            f"{band_label(one['age'], one['age_end'])}): {one['value']:g} and {other['value']:g}. "
            "Import one source or round at a time. If two places share a name, download with IDs."
        )
    return ledger.drop(figures, first != np.arange(len(first)), "repeats of figures already read")


def _with_people(figures: pd.DataFrame) -> pd.DataFrame:
    """Give counts of deaths their population, wherever some cause has a count and a rate."""
    rates = figures[(figures["unit"] == RATE) & (figures["value"] > 0)]
    if rates.empty:
        return figures
    keys = [*SERIES, *BAND]
    counts = figures.loc[figures["unit"] == COUNT, [*keys, "value"]]
    pairs = counts.merge(rates[[*keys, "value"]], on=keys, suffixes=("", "_rate"))
    # The largest count suffers least from rounding.
    pairs = pairs[pairs["value"] > 0].sort_values("value").drop_duplicates(CELL, keep="last")
    people = figures[CELL].merge(
        pairs[CELL].assign(people=pairs["value"] / pairs["value_rate"]), "left", CELL
    )
    known = figures["people"].to_numpy()
    return figures.assign(people=np.where(np.isnan(known), people["people"], known))


def _one_run_of_ages(figures: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Keep, for each series, one unit and the best run of bands with no gap or overlap."""
    if figures.empty:
        return figures
    offer, band = numbered(figures, [*SERIES, "unit"]), numbered(figures, BAND)
    bands = figures[BAND].to_numpy()[np.unique(band, return_index=True)[1]]
    offered = np.zeros((offer.max() + 1, len(bands)), bool)
    offered[offer, band] = True
    # Thousands of series have the same bands, so each set of bands is searched once.
    _, examples, pattern = np.unique(np.packbits(offered, axis=1), True, True, axis=0)
    runs = [_best_run(bands, offered[example]) for example in examples]
    chosen = np.array([run for run, _ in runs])[pattern.ravel()[offer], band]
    score = np.array([score for _, score in runs])[pattern.ravel()[offer]]
    merit = pd.Series(score - figures["unit"].cat.codes.to_numpy() / 10)
    is_best = (merit == merit.groupby(numbered(figures, SERIES)).transform("max")).to_numpy()
    figures = ledger.drop(figures, ~is_best, "the same figures in another unit")
    _warn_of_lost_ages(figures, chosen[is_best], ledger)
    why = "age groups that overlap the ones used, or lie past a gap in them"
    return ledger.drop(figures, ~chosen[is_best], why)


def _warn_of_lost_ages(figures: pd.DataFrame, chosen: np.ndarray, ledger: Ledger) -> None:
    """Name the adult ages whose only rows are about to go. The rest of those rows are repeats."""
    if chosen.all():
        return
    series = numbered(figures, SERIES)
    run = figures[BAND][chosen].groupby(series[chosen]).agg({"age": "min", "age_end": "max"})
    first, past = run.reindex(series).to_numpy().T
    start, end = figures[BAND].to_numpy().T
    is_total = (start <= first) & (end >= past) & (figures["unit"] != COUNT).to_numpy()
    is_outside = (np.maximum(start, FIRST_ADULT_AGE) < first) | (end > past)
    is_lost = ~chosen & ~is_total & is_outside & (end > FIRST_ADULT_AGE)
    lost = figures[is_lost].assign(first=first[is_lost], past=past[is_lost], series=series[is_lost])
    for file, rows in lost.groupby("file"):
        row = rows.iloc[0]
        bands = rows[BAND][rows["series"] == row["series"]].to_numpy()
        entry = ledger[file]
        entry.warn(
            "ages-lost",
            "in {file}, the age bands of {places} overlap or have a gap. For {which}, only ages "
            "{kept} could be used, and {lost} were left out. Mend the ages, or add the rows that "
            "are missing.",
            places=rows["location"].unique(),
            which=describe(row, ["subject", "location", "sex"]),
            kept=band_label(row["first"], row["past"]),
            lost=[band_label(*band) for band in bands],
        )


def _best_run(bands: np.ndarray, offered: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the run that covers most ages at risk, then most ages, then has most bands."""
    ranks = {(bands[rank, 0], bands[rank, 1]): rank for rank in np.flatnonzero(offered).tolist()}

    def merit(run: list[Band]) -> tuple[float, list[int]]:
        at_risk, years = (np.diff(np.clip(run, low, _OLDEST)).sum() for low in (FIRST_RISK_AGE, 0))
        return round(1e6 * at_risk + 1e3 * years + len(run), 3), [ranks[band] for band in run]

    score, members = merit(best_run(ranks, merit))
    return np.isin(np.arange(len(bands)), members), score


def _summed_to_grid(figures: pd.DataFrame) -> pd.DataFrame:
    """Sum counts for bands that lie in the same one of the model's age groups."""
    group = np.searchsorted(AGES, figures["age"], "right") - 1
    is_inside = (figures["unit"] == COUNT) & (figures["age_end"] <= _GROUP_ENDS[group])
    starts = np.where(is_inside, AGES[group], figures["age"])
    slots = numbered(figures.assign(start=starts), [*SERIES, "start"])
    shared = np.bincount(slots)[slots] > 1
    if not shared.any():
        return figures
    parts = figures[shared].groupby(slots[shared])
    rules = dict.fromkeys([*SERIES, "unit", "file", "row"], "first")
    sums = parts.agg(rules | {"age": "min", "age_end": "max", "value": "sum"})
    sums["people"] = parts["people"].sum().where(parts["people"].count() == parts.size())
    # The parts stay, without a value, for the accounts: they may come from several files.
    spent = figures.assign(value=figures["value"].where(~shared))
    spent.loc[shared, BAND] = sums.loc[slots[shared], BAND].to_numpy()
    return pd.concat([spent, sums.assign(rows=0.0, counted=0.0)], ignore_index=True)

"""From a table of deaths to the nine causes from age 35, with every death counted once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.attribution import locations
from smokecast.attribution.causes import CAUSES, GROUPS
from smokecast.attribution.inputs import (
    AGE_BAND,
    ALL_LOCATIONS,
    FIRST_AGE,
    MIXED_CAUSES,
    NO_AGE,
    NO_SEX,
    OTHER_CAUSE,
    STRATUM,
    UNDER_AGE,
    BandTable,
    Files,
    Inputs,
    require_sexes,
)
from smokecast.datasets.deaths.causes import codes_of
from smokecast.datasets.deaths.counting import count_deaths
from smokecast.datasets.deaths.gaps import LARGE_GAP, NO_SERIES, name_cells
from smokecast.datasets.deaths.icd10 import TOTAL, Codes
from smokecast.domain.totals import ROUNDING, is_all_ages, sums_inside, tiled_rows
from smokecast.errors import InputError
from smokecast.files.tables import BOTH, Problems, Table, band_label, check_bands
from smokecast.files.tables.labels import UNSTATED_AGE, UNSTATED_SEX
from smokecast.files.tables.parts import check_parts
from smokecast.support.arrays import Floats
from smokecast.support.notes import NOTE, WARNING, Notes, quoted, some

_NINE = Codes.of(span for group in GROUPS.values() for span in group.codes.spans)
_KEYS = [*STRATUM, *AGE_BAND]
Names = str | Sequence[str] | None


def read_inputs(files: Files, year: int | None, chosen: Names, stated: Names) -> Inputs:
    """Return the inputs, as far as the table of deaths gives them.

    `chosen` are the locations to keep, and `stated` those that the user calls totals.
    """
    given, notes = files.read_deaths(), files.notes
    table = _counts(given, files)
    where = table.name
    frame, its_year = files.one_year("deaths", table, year)
    if year and its_year and year != its_year:
        raise InputError(f"{where} is for {its_year}, not {year}. Leave out --year.")
    if "location" not in frame:
        frame, chosen = frame.assign(location=_one_name(chosen, where)), None
    labels = list(frame["location"].unique())
    if chosen is not None:
        frame = frame[frame["location"].isin(locations.choose(labels, chosen, where))]
    are_separate = stated in (locations.NO_TOTALS, [locations.NO_TOTALS])
    sums = [] if are_separate or not stated else locations.choose(labels, stated, where)
    frame = locations.without_totals(frame, sums, where, notes)
    _account_for_gaps(given, frame, notes)
    locations.warn_of_near_names(list(frame["location"].unique()), where, notes)
    require_sexes(frame, where)
    frame = _by_cause(frame, where, notes)
    frame = _by_sex(_by_age(frame, where, notes), where, notes)
    counted, parent = _counted(frame, where), None
    if not are_separate:
        # Whoever has named the places has looked at them, and gets a warning at most.
        nation = locations.nation_among(counted, where, notes, not (chosen or stated))
        frame, counted = (rows[rows["location"] != nation] for rows in (frame, counted))
        parent = locations.possible_parent(counted)
    if parent:
        notes.warn(
            "possible-parent",
            "'{parent}' may hold other locations of {file}, so they are not added up. For a total, "
            'add --totals "{parent}" or, if it holds none, --totals {none}.',
            parent=parent,
            file=where,
            none=locations.NO_TOTALS,
        )
    ages = frame[AGE_BAND].dropna().drop_duplicates().query("age >= 0").to_numpy()
    _warn_of_gaps(frame, ages, where, notes)
    left_out = frame[frame["reason"] != ""][["location", "reason", "cause", "deaths"]]
    deaths = BandTable(where, counted)
    span = ages[:, 0].min(), ages[:, 1].max()
    return Inputs(deaths, left_out, its_year or year, not parent, labels=labels, age_span=span)


def _by_cause(frame: pd.DataFrame, where: str, notes: Notes) -> pd.DataFrame:
    """Sum rows into the nine causes. Others keep their label, and get a `reason`."""
    counted = count_deaths(frame, _KEYS, GROUPS, where)
    label, rows = frame["icd10"], counted.rows
    inside = rows["group"].notna()
    mixed = label.isin(_mixed(label.unique(), set(label[~inside & (rows["deaths"] > 0)])))
    if (nested := rows["deaths"] < frame["deaths"]).any():
        _refuse_overlaps(frame, rows["deaths"], label[nested & inside].unique(), where)
        notes.note(
            "nested-causes",
            "{file}: the rows for {causes:quoted} hold deaths that other rows give too. Each death "
            "was counted once.",
            file=where,
            causes=label[nested].unique(),
        )
    whole = label[inside & (rows["deaths"] > 0)].unique()
    if wider := [text for text in whole if not codes_of(text) <= _NINE]:
        notes.note(
            "neighbouring-codes",
            "{file}: {wider:quoted} counted with a few deaths from neighbouring codes.",
            file=where,
            wider=wider,
        )
    lacking = [f"{cause} ({why})" for cause, why in counted.lacking.items()]
    if lacking:
        notes.warn(
            "deaths-lacking",
            "{file} seems to lack deaths from {lacking:semicolons}. If so, totals are too low.",
            file=where,
            lacking=lacking,
        )
    frame = frame[_KEYS].assign(
        cause=rows["group"].astype(object).where(inside, label),
        reason=np.select([inside, mixed], ["", MIXED_CAUSES], OTHER_CAUSE),
        deaths=rows["deaths"],
        row=frame.index,
    )
    summed = frame.groupby([*_KEYS, "cause", "reason"], sort=False, as_index=False)
    return summed.agg({"deaths": "sum", "row": "min"}).set_index("row")


def _refuse_overlaps(
    frame: pd.DataFrame, own: pd.Series, labels: Sequence[str], where: str
) -> None:
    """Refuse a row of the nine that cuts across another: neither is the other's subtotal."""
    given, kept = (deaths.groupby(frame["icd10"]).sum() for deaths in (frame["deaths"], own))
    codes = {label: codes_of(label) for label in kept.index}
    for label in labels:
        whole = codes[label]
        if given[label] > 1.01 * kept[[part <= whole for part in codes.values()]].sum():
            others = [
                other
                for other, part in codes.items()
                if part & whole and not (part <= whole or whole <= part)
            ]
            if others:
                raise InputError(
                    f"{where}, row {(frame['icd10'] == label).idxmax()}: '{label}' "
                    f"shares some of its codes with {quoted(others)}. Use one list of causes."
                )


def _mixed(labels: Sequence[str], outside: set[str]) -> list[str]:
    """Return the labels among `outside` that hold codes of the nine which no other row has."""
    codes = {label: codes_of(label) for label in labels}
    return [
        label
        for label in outside
        if (whole := codes[label]) != TOTAL
        and whole & _NINE
        and (whole & _NINE)
        - Codes.of(s for part in codes.values() if part != whole and part <= whole
                   for s in part.spans)
    ]  # fmt: skip


def _one_name(chosen: Names, where: str) -> str:
    """Return the name of the one location of a table that names none."""
    names = [chosen] if isinstance(chosen, str) else list(chosen or [ALL_LOCATIONS])
    if len(names) > 1:
        raise InputError(f"{where} has no column 'location', so --locations can name only one.")
    return names[0]


def _counts(table: Table, files: Files) -> Table:
    """Return the rows that are numbers of deaths, by sex."""
    frame = table.frame
    if "sex" not in frame:
        raise InputError(
            f"{table.name}: no column 'sex'. Risks differ by sex, so add one or, if "
            "all are of one sex, add --read deaths.fill.sex=male (or female)."
        )
    if unused := some(filter(None, frame["unused"].unique())):
        if (frame["unused"] != "").all():
            raise InputError(f"{table.name} has only {unused}. Give numbers of deaths by age.")
        files.notes.note(
            "rows-not-deaths", "Left out of {file}: {rows}.", file=table.name, rows=unused
        )
    # The band of unknown ages then lies inside all ages, and inside no other band.
    frame = frame.assign(age=np.where(is_all_ages(frame), UNSTATED_AGE[0], frame["age"]))
    return replace(table, frame=frame[frame["unused"] == ""])


def _account_for_gaps(table: Table, used: pd.DataFrame, notes: Notes) -> None:
    """Refuse, or tell of, missing figures and missed totals in the places and year in use."""
    rows, keys = table.frame, [key for key in ("location", "year") if key in table.frame]
    for key in keys:
        rows = rows[rows[key].isin(used[key].unique())]
    if len(large := rows[rows["unused"] == LARGE_GAP]):
        raise InputError(
            f"{table.name}, row {large.index[0]}: there is no figure for "
            f"{some(name_cells(large))}, where the next ages show that many died. A missing figure "
            "is not 0. Fill it in, or choose another year or other locations."
        )
    if len(absent := rows[rows["unused"] == NO_SERIES]):
        notes.warn(
            "causes-without-figures",
            "{file} has no figure at any age for {causes:quoted}, in some places or for one sex. "
            "Totals may be too low.",
            file=table.name,
            causes=absent["icd10"].unique(),
        )
    counts = rows[rows["unused"] == ""]
    notes += check_parts(counts, [*keys, "icd10"], "deaths", table.name, is_count=True)


def _by_age(frame: pd.DataFrame, where: str, notes: Notes) -> pd.DataFrame:
    """Drop subtotals. What a row for all ages has beyond its parts is of unknown age."""
    inside = sums_inside(frame, [*STRATUM, "cause"], "deaths")
    all_ages = (frame["age"] < 0) & np.isinf(frame["age_end"])
    if all_ages.all():
        raise InputError(
            f"{where} gives deaths only for all ages together. Risks differ by age, so give "
            "five-year groups, or 35-54, 55-64, 65-74 and 75+."
        )
    beyond = _beyond(frame["deaths"], inside.fillna(0))
    # A band that is more than the sum of its parts is no subtotal: `_counted` refuses it.
    is_sum = (frame["deaths"] - inside).abs() <= ROUNDING * frame["deaths"]
    unused = (frame["reason"] != "") | (frame["age_end"] <= FIRST_AGE)
    # Where the table has all its narrower groups, some of their rows were hidden or are unknown.
    is_short = ~unused & ~is_sum & (frame["deaths"] > inside) & tiled_rows(frame)
    subtotal = ~all_ages & inside.notna() & (is_sum | unused | is_short)
    if (short := subtotal & is_short).any():
        notes.warn(
            "wider-ages-hold-more",
            "{file}: the wider age groups, first in row {row:.0f}, hold deaths that the narrower "
            "ones lack. Those could not be attributed.",
            file=where,
            row=short.idxmax(),
        )
    if (all_ages | subtotal).any():
        notes.note(
            "age-totals-left-out", "{file}: totals over ages were not counted again.", file=where
        )
    reason = np.select(
        [frame["reason"] != "", frame["age"] < 0, frame["age_end"] <= FIRST_AGE],
        [frame["reason"], NO_AGE, UNDER_AGE],
        "",
    )
    return frame.assign(deaths=frame["deaths"].where(~all_ages, beyond), reason=reason)[~subtotal]


def _by_sex(frame: pd.DataFrame, where: str, notes: Notes) -> pd.DataFrame:
    """Drop rows for both sexes. What they have beyond the other rows is of unknown sex."""
    both = frame["sex"] == BOTH
    if both.any():
        notes.note(
            "sex-totals-left-out",
            "{file}: totals for both sexes were not counted again.",
            file=where,
        )
        keys = ["location", "cause", "reason"]
        whole, parts = (frame[rows].groupby(keys)["deaths"].sum() for rows in (both, ~both))
        rest = _beyond(whole, parts.reindex(whole.index, fill_value=0)).reset_index()
        frame = pd.concat([frame[~both], rest.assign(sex=UNSTATED_SEX)])
    no_sex = (frame["sex"] == UNSTATED_SEX) & (frame["reason"] == "")
    return frame.assign(reason=np.where(no_sex, NO_SEX, frame["reason"]))


def _beyond(whole: pd.Series, parts: pd.Series) -> pd.Series:
    return (whole - parts).where(whole - parts > ROUNDING * whole, 0.0)


def _counted(frame: pd.DataFrame, where: str) -> pd.DataFrame:
    counted = frame[frame["reason"] == ""].drop(columns="reason")
    if not counted["deaths"].sum():
        raise InputError(
            f"{where} has no deaths from age {FIRST_AGE} in the nine causes: {'; '.join(CAUSES)}. "
            "Give them by these names, or by ICD-10 codes that set them apart."
        )
    problems = Problems()
    astride = counted[counted["age"] < FIRST_AGE]
    for band, rows in astride.groupby(AGE_BAND).groups.items():
        words = f"ages {band_label(*band)} run across {FIRST_AGE}, where the methods start."
        problems.add(where, f"{words} Split the group there.", rows)
    check_bands(counted, [*STRATUM, "cause"], where, problems, gaps=False)
    problems.raise_if_any()
    return counted


def _warn_of_gaps(frame: pd.DataFrame, bands: Floats, where: str, notes: Notes) -> None:
    """Say what the totals miss. A row that is absent otherwise means that nobody died."""
    counted = frame[frame["reason"] == ""]
    lost = frame[frame["reason"].isin([MIXED_CAUSES, NO_AGE, NO_SEX]) & (frame["deaths"] > 0)]
    for reason, rows in lost.groupby("reason"):
        deaths = rows["deaths"].sum()
        causes = rows.groupby("cause")["deaths"].sum().sort_values(ascending=False).index
        # Such as C92, which holds acute myeloid leukemia, in a table of three-character codes.
        is_slight = deaths < 0.02 * counted["deaths"].sum()
        notes.note(
            "deaths-not-attributed",
            "{deaths:,.0f} deaths {reason} ({causes:quoted}) could not be attributed.",
            level=NOTE if is_slight else WARNING,
            deaths=deaths,
            reason=reason,
            causes=causes,
        )
    if absent := set(frame["location"]) - set(counted["location"]):
        notes.warn(
            "no-deaths-that-count",
            "{file} has no deaths that count in {places:quoted}.",
            file=where,
            places=sorted(absent),
        )
    sexes = counted.groupby("location", sort=False)["sex"].nunique()
    if (sexes == 1).any():
        notes.warn(
            "one-sex-only",
            "{file} has only one sex for {places:quoted}.",
            file=where,
            places=sexes.index[sexes == 1],
        )
    ages = np.arange(FIRST_AGE, 96.0)
    absent_ages = ages[~((bands[:, :1] <= ages) & (ages < bands[:, 1:])).any(axis=0)]
    if absent_ages.size:
        runs = np.split(absent_ages, np.flatnonzero(np.diff(absent_ages) > 1) + 1)
        labels = (
            band_label(run[0], np.inf if run[-1] == ages[-1] else run[-1] + 1) for run in runs
        )
        notes.warn(
            "ages-lacking", "{file} has no rows for ages {ages:commas}.", file=where, ages=labels
        )

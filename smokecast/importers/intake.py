"""What every format's reader shares: the user's choices, the accounts, and the shape of figures.

A frame of figures has these columns:

- `location`, `sex`, `year`, `age`, `age_end`: whom a figure describes;
- `subject`: a cause of death, `POPULATION`, `CURRENT`, `FORMER` or one of `YLD_SUBJECTS`;
- `unit`: `COUNT`, `RATE` (per person-year) or `SHARE` (a fraction);
- `value`, and perhaps `lower`, `upper`, `draw_0`... and `people`, those among whom deaths fell;
- perhaps `definition`, for smoking that is not current smoking;
- `file` and `row`: where it came from;
- `rows` and `counted`: the rows and deaths of that file that it stands for in the accounts.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from smokecast.datasets.inputs.reading import Given, read_sheet
from smokecast.datasets.inputs.schema import SCHEMAS
from smokecast.datasets.world.stored import FIRST_YEAR
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.causes import ALL_CAUSES, CAUSE_NAMES, NONFATAL_NAMES, TYPE_2_DIABETES
from smokecast.domain.places.countries import country_code
from smokecast.domain.places.imported import NO_COUNTRY, ImportedPlaces
from smokecast.domain.totals import is_all_ages
from smokecast.errors import InputError
from smokecast.files import tables
from smokecast.files.tables import BOTH, Column, Problems, ReadOptions, Sheet, Table
from smokecast.files.tables.header import find_header
from smokecast.files.tables.labels import (
    AGE_STANDARDISED,
    STANDARDISED,
    UNSTATED_AGE,
    UNSTATED_SEX,
    clean,
)
from smokecast.files.tables.problems import Noted
from smokecast.support.notes import Note, Notes, note
from smokecast.support.spelling import fold

NOT_OUR_CAUSES = "causes other than the 32 that smoking changes"
JANUARY_COUNTS = note("january-counts", "Counts for 1 January stand for the middle of each year.")
POPULATION, CURRENT, FORMER = "population", "current", "former"
#: Where a file has no other diabetes, this stands for it.
TYPE_2 = TYPE_2_DIABETES.name
DEATH_SUBJECTS = (ALL_CAUSES, *CAUSE_NAMES, TYPE_2)
#: The subject of each cause's YLDs.
YLD_SUBJECTS = {
    cause: f"YLDs from {cause}" for cause in (ALL_CAUSES, *CAUSE_NAMES, *NONFATAL_NAMES)
}
COUNT, RATE, SHARE = "count", "rate", "share"
_TYPES = {
    "sex": pd.CategoricalDtype(SEXES),
    "subject": pd.CategoricalDtype(
        [*DEATH_SUBJECTS, POPULATION, CURRENT, FORMER, *YLD_SUBJECTS.values()]
    ),
    # The best first.
    "unit": pd.CategoricalDtype([COUNT, RATE, SHARE]),
    "location": "category",
    "year": "int16",
    "file": "int16",
    "row": "int64",
}
_OTHERS = ("age", "age_end", "value", "lower", "upper", "people", "rows", "counted")
SERIES = ["location", "sex", "year", "subject"]
BAND = ["age", "age_end"]
CELL = ["location", "sex", "year", *BAND]


class Amount(NamedTuple):
    """Some rows of a file, and the deaths counted in them. Rates and percentages count none."""

    rows: int
    deaths: float

    def __str__(self) -> str:
        rows = f"{self.rows:,} row{'s' * (self.rows != 1)}"
        if not self.deaths:
            return rows
        return f"{self.deaths:,.0f} deaths" + f" in {rows}" * bool(self.rows)


@dataclass(frozen=True)
class FileAccount:
    """What became of one file. `used` and `left_out` add up to `total`."""

    name: str
    #: What it was recognised as, in words.
    kind: str
    total: Amount
    used: Amount
    #: By reason.
    left_out: Mapping[str, Amount]

    def lines(self) -> list[str]:
        """Return the account in words."""
        return [
            f"{self.name} ({self.kind}): {self.total}",
            *([f"  used: {self.used}"] if self.used.rows else []),
            *(f"  left out: {amount}: {why}" for why, amount in self.left_out.items()),
        ]


@dataclass
class Entry(Noted):
    """A file's account while it is being drawn up. Amounts are arrays of rows and deaths."""

    name: str
    kind: str
    #: What to download instead, if nothing in it can be used.
    advice: str
    citation: str = ""
    #: Whether its shares are known to be fractions or percentages, and were not just taken so.
    states_units: bool = False
    total: np.ndarray = field(default_factory=lambda: np.zeros(2))
    left_out: dict[str, np.ndarray] = field(default_factory=dict)
    #: For the user, now.
    notes: Notes = field(default_factory=Notes)
    #: For the user now, and for everyone who runs the dataset.
    caveats: Notes = field(default_factory=Notes)

    def leave_out(self, why: str, rows: float, deaths: float) -> None:
        if rows or deaths:
            self.left_out[why] = self.left_out.get(why, 0) + np.array([rows, deaths])


class Ledger(list[Entry]):
    """The entries of all files, in the order of the `file` column of their figures."""

    def drop(self, frame: pd.DataFrame, unwanted: Any, why: str) -> pd.DataFrame:
        """Return `frame` without the rows of a mask, which are entered as left out."""
        unwanted = np.asarray(unwanted, bool)
        if not unwanted.any():
            return frame
        for entry, (rows, deaths) in zip(self, self._sums(frame, unwanted), strict=True):
            entry.leave_out(why, rows, deaths)
        return frame[~unwanted]

    def close(self, used: pd.DataFrame) -> tuple[FileAccount, ...]:
        """Return the accounts, given the figures that were kept."""
        return tuple(
            FileAccount(
                entry.name,
                entry.kind,
                _amount(entry.total),
                _amount(sums),
                {why: _amount(amount) for why, amount in entry.left_out.items()},
            )
            for entry, sums in zip(self, self._sums(used, slice(None)), strict=True)
        )

    def _sums(self, frame: pd.DataFrame, which: Any) -> np.ndarray:
        files, *amounts = (frame[name].to_numpy()[which] for name in ("file", "rows", "counted"))
        return np.transpose([np.bincount(files, weights, len(self)) for weights in amounts])


def _amount(sums: np.ndarray) -> Amount:
    return Amount(round(sums[0]), float(sums[1]))


def header_rows(sheet: Sheet) -> Iterator[dict[str, str]]:
    """Give each of a sheet's first rows as its cells by their folded text, without spaces."""
    for row in sheet.head:
        yield {_key(clean(cell)): clean(cell) for cell in row if cell.strip()}


def _key(text: str) -> str:
    return fold(text).replace(" ", "")


@dataclass
class Intake:
    """One sheet on its way to figures."""

    sheet: Sheet
    #: Its header, as `header_rows` gives it.
    header: dict[str, str]
    options: ReadOptions
    ledger: Ledger
    gazetteer: ImportedPlaces
    base_year: int
    #: The user's choices.
    sex: str | None = None
    year: int | None = None
    holds: str | None = None
    #: The id of each location label met, or the reason why it has none.
    labels: dict[str, tuple[str | None, str]] = field(default_factory=dict)

    @property
    def entry(self) -> Entry:
        return self.ledger[-1]

    def refusal(self, why: str) -> InputError:
        """Return the error for a file that lacks what a forecast needs."""
        return InputError(f"{self.sheet.name} ({self.entry.kind}): {why} {self.entry.advice}")

    def find(self, *names: str) -> str | None:
        """Return the first of these headers that the sheet has, as the sheet writes it."""
        return next((self.header[key] for key in map(_key, names) if key in self.header), None)

    def column(self, name: str, kind: Any, *headers: str, **traits: Any) -> list[Column]:
        """Return a column under the first of `headers` that the sheet has, if it has any."""
        if name in self.options.fill:
            return [Column(name, kind, **traits)]
        if header := self.options.columns.get(name) or self.find(*headers):
            self.options = replace(self.options, columns={**self.options.columns, name: header})
            return [Column(name, kind, **traits)]
        return []

    def stream(self, columns: Sequence[Column]) -> Iterator[pd.DataFrame]:
        """Read the sheet in pieces, and stop at the first that has a fault."""
        problems = Problems()
        notes: tuple[Note, ...] = ()
        for piece in tables.stream_table(self.sheet, columns, self.options, problems):
            problems.raise_if_any()
            notes = piece.notes
            yield piece.frame
        problems.raise_if_any()
        self.entry.notes += notes

    def read(self, columns: Sequence[Column]) -> Table:
        return tables.read_table(self.sheet, columns, self.options)

    def read_as(self, table: str) -> Given:
        """Read the sheet as a dataset's table. The user's choices stand for the keys it lacks."""
        columns, options, problems = SCHEMAS[table].columns, self.options, Problems()
        trial = replace(self.sheet, notes=Notes())
        trial = tables.tidy_sheet(trial, columns, replace(options, where={}))
        found = find_header(trial, columns, options).places
        if "sex" in found:
            self.require({*found, *options.fill})
        absent = {key: str(value) for key, value in self.given.items() if key not in found}
        options = replace(options, fill={**absent, **options.fill})
        given = read_sheet(table, self.sheet, options, problems, self.entry.notes)
        problems.raise_if_any()
        return given

    def receive(self, frame: pd.DataFrame, deaths: Any = 0.0, rows: Any = 1.0) -> pd.DataFrame:
        """Enter rows in the accounts, with the deaths that each counts."""
        entered = {"file": len(self.ledger) - 1, "row": frame.index, "rows": rows}
        counted = np.nan_to_num(np.asarray(deaths, float))
        # A table of a thousand draws is in as many blocks, and pandas warns of each insertion.
        frame = pd.concat(
            [frame, pd.DataFrame(entered | {"counted": counted}, frame.index)], axis=1
        )
        self.entry.total += frame[["rows", "counted"]].sum().to_numpy()
        return frame.reset_index(drop=True)

    def drop(self, frame: pd.DataFrame, unwanted: Any, why: str) -> pd.DataFrame:
        return self.ledger.drop(frame, unwanted, why)

    def screen(
        self, frame: pd.DataFrame, parent: str | None = None, first_year: int = FIRST_YEAR
    ) -> pd.DataFrame:
        """Keep the rows that are for one age group, sex and known location, and were asked for."""
        self.require(list(frame))
        frame = frame.assign(**{k: value for k, value in self.given.items() if k not in frame})
        self._meet(list(frame["location"].unique()), parent)
        frame = self.drop(frame, frame["age"] == STANDARDISED[0], AGE_STANDARDISED)
        frame = self.drop(frame, is_all_ages(frame), "all ages together")
        frame = self.drop(frame, frame["sex"] == BOTH, "both sexes together")
        is_unstated = (frame["age"] == UNSTATED_AGE[0]) | (frame["sex"] == UNSTATED_SEX)
        frame = self.drop(frame, is_unstated, "age or sex not stated")
        if self.sex:
            frame = self.drop(frame, frame["sex"] != self.sex, "the sex that was not asked for")
        if self.year:
            frame = self.drop(frame, frame["year"] != self.year, "years that were not asked for")
        frame = self.drop(frame, frame["year"] < first_year, f"years before {first_year}")
        return self._placed(frame)

    def require(self, columns: Collection[str], others: Mapping[str, str] | None = None) -> None:
        """Ask at once for all that the file leaves unsaid: keys, and `others` with their flags."""
        examples = {"location": "--locations Spain", "sex": "--sex male", "year": "--year 2019"}
        flags = dict(others or {})
        flags |= {
            f"which {k} it is for": v
            for k, v in examples.items()
            if k not in {*columns, *self.given}
        }
        if flags:
            raise InputError(
                f"{self.sheet.name} does not say {' or '.join(flags)}. If that is the same for "
                f"all its rows, add {' '.join(flags.values())}, with the right values. If not, "
                "give it a column for each."
            )

    @property
    def given(self) -> dict[str, Any]:
        """The keys that the user's choices give a file that lacks them."""
        wanted = self.gazetteer.wanted
        keys = {
            "location": wanted[0] if len(wanted) == 1 else None,
            "sex": self.sex,
            "year": self.year,
        }
        return {key: value for key, value in keys.items() if value}

    def _meet(self, present: list[str], parent: str | None) -> None:
        # Beside TX, CA is not Canada.
        codes = [label for label in {*present, *self.labels} if len(label) == 2]
        are_provinces = not all(map(country_code, codes))
        for label in present:
            if label not in self.labels:
                is_own = country_code(label) == self.gazetteer.parent
                mark = NO_COUNTRY * (are_provinces and len(label) == 2 and not is_own)
                self.labels[label] = self.gazetteer.place(mark + label, parent)

    def _placed(self, frame: pd.DataFrame) -> pd.DataFrame:
        present = list(frame["location"].unique())
        for why in dict.fromkeys(self.labels[label][1] for label in present):
            if why:
                labels = [label for label in present if self.labels[label][1] == why]
                frame = self.drop(frame, frame["location"].isin(labels), why)
        return frame.assign(location=relabel(frame["location"], lambda text: self.labels[text][0]))


def as_figures(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of figures alone, in their compact types."""
    optional = [*frame.filter(["definition"]), *draw_names(frame)]
    frame = frame.reindex(columns=[*_TYPES, *_OTHERS, *optional])
    labels = {
        name: frame[name].astype("category").cat.set_categories(kind.categories)
        for name, kind in _TYPES.items()
        if isinstance(kind, pd.CategoricalDtype)
    }
    return frame.assign(**labels).astype(_TYPES).reset_index(drop=True)


def draw_names(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith("draw_")]


def join(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate figures, without turning their locations into text."""
    places = sorted({place for frame in frames for place in frame["location"].cat.categories})
    alike = [
        frame.assign(location=frame["location"].cat.set_categories(places)) for frame in frames
    ]
    joined = pd.concat(alike, ignore_index=True)
    # A copy gathers a thousand columns of draws into one block.
    return joined.copy() if draw_names(joined) else joined


def relabel(labels: "pd.Series[Any]", change: Callable[[Any], Any]) -> pd.Categorical:
    """Map each distinct label once. Several may become one, and any may become None."""
    codes, distinct = pd.factorize(labels)
    ranks, changed = pd.factorize(np.array([*map(change, distinct), None], object))
    return pd.Categorical.from_codes(ranks[codes], pd.Index(changed, dtype=object))


def numbered(frame: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """Return a number from 0 for each row, the same for rows that share `keys`."""
    return frame.groupby(list(keys), observed=True, sort=False).ngroup().to_numpy()

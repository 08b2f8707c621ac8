"""Heeding, or asking about, words round a table that change what its figures are."""

import re
from collections.abc import Iterator, Sequence

from smokecast.files.tables.columns import Number
from smokecast.files.tables.header import Found, Header, titles_of
from smokecast.files.tables.labels import clean
from smokecast.files.tables.options import ReadOptions
from smokecast.files.tables.quantities import (
    A_COUNT,
    IN_THOUSANDS,
    PER_SO_MANY,
    PERCENT,
    UNIT_HEADING,
    other_quantity,
    rate_factors,
)
from smokecast.files.tables.sheets import Sheet
from smokecast.support.spelling import fold

_RATES = rf"{PER_SO_MANY}|\brates?\b|{PERCENT}"


class StatedUnits:
    """What a sheet's titles, and any column of units, say of the figures whose headings do not."""

    def __init__(self, sheet: Sheet, header: Header, options: ReadOptions) -> None:
        self.sheet, self.header, self.options = sheet, header, options
        self.units = _units(sheet, header)
        self.titles = [title[:500] for title in titles_of(sheet, header)] + self.units
        self.figures = [
            (found, found.column.kind.unit)
            for found in header.found
            if isinstance(found.column.kind, Number) and not found.column.like
        ]

    def factors(self) -> dict[str, float]:
        """Return the factor to our units of each column for which the words leave no doubt."""
        factors, per = {}, rate_factors(" ; ".join(self.titles))
        for found, unit in self.figures:
            if found.factor:
                continue
            if unit == "rate" and len(per) == 1 and not self.options.rate_per:
                factors[found.column.name] = min(per)
                self.sheet.note(
                    "rates-per-title",
                    "{file}: '{column}' was read as per {per:,.0f}, as its title says.",
                    column=found.header,
                    per=1 / min(per),
                )
            elif (
                unit == "share" and len(self.units) == 1 and re.match(PERCENT, fold(self.units[0]))
            ):
                factors[found.column.name] = 0.01
        return factors

    def warn_of_renaming(self) -> None:
        """The user may name any column, but is told if its heading says that it is another."""
        for found, unit in self.figures:
            is_renamed = unit and found.column.name in self.options.columns
            if is_renamed and (what := other_quantity(found.header, found.column)):
                self.sheet.warn(
                    "renamed-quantity",
                    "in {file}, '{heading}' was read as {column}, as you asked, but by its heading "
                    "it is {what}.",
                    heading=found.header,
                    column=found.column.name,
                    what=what,
                )

    def doubts(self, remarks: Sequence[str]) -> Iterator[str]:
        """Give a problem for each column whose unit the titles or `remarks` put in doubt."""
        for found, unit in self.figures:
            if found.factor:
                continue
            texts = [*self.units, *remarks, found.header]
            said = next(filter(IN_THOUSANDS.search, texts), None)
            if said and unit in ("count", "amount") and self.options.counts_in is None:
                yield f"a title or note says '{said[:80]}'. {self._to_say_unit(found, unit)}"
            elif said := self._of_another_kind(unit):
                wanted = "numbers, and not rates or shares" if unit == "count" else "shares"
                yield (
                    f"a title says '{said[:80]}', but '{found.column.name}' must hold {wanted}. "
                    "Give those or, if the title is not about these figures, remove it."
                )

    def _to_say_unit(self, found: Found, unit: str) -> str:
        if unit == "amount":
            remedy = self.options.remedy("counts_in", "1")
            return (
                f"If that is the unit of '{found.header}', put it in its heading, as in "
                f"'{found.column.name} (thousands)'. If not, {remedy}."
            )
        words = " ".join([*self.titles, found.header]).casefold()
        sizes = {"hundreds": 100, "lakh": 10**5, "million": 10**6, "crore": 10**7, "billion": 10**9}
        size = next((size for word, size in sizes.items() if word in words), 1000)
        remedy = self.options.remedy("counts_in", str(size), "1")
        return f"To say what unit '{found.header}' is in, {remedy}."

    def _of_another_kind(self, unit: str) -> str | None:
        """Return a title that speaks only of rates over counts, or only of counts over shares."""
        titles = {title: fold(title) for title in self.titles}
        everything = " ; ".join(titles.values())
        headings = fold(" ; ".join(self.header.cells))
        if unit == "count" and self.options.counts_in is None:
            # Under a heading of their own, figures are doubted only for the plainest words.
            wrong, right = _RATES if self.sheet.unheaded else PER_SO_MANY, A_COUNT
            is_explained = re.search(_RATES, headings)
        elif unit == "share" and not self.options.shares:
            wrong = (
                rf"{PER_SO_MANY}|\b(number of|thousands)\b" if self.sheet.unheaded else PER_SO_MANY
            )
            right, is_explained = PERCENT, re.search(PER_SO_MANY, headings)
        else:
            return None
        if is_explained or re.search(right, everything):
            return None
        return next((title for title, words in titles.items() if re.search(wrong, words)), None)


def is_unit_column(sheet: Sheet, heading: str) -> bool:
    return bool(UNIT_HEADING.fullmatch(fold(heading))) or _is_applied(sheet, heading)


def _is_applied(sheet: Sheet, heading: str) -> bool:
    """A download's figures carry their unit already."""
    return sheet.coded and fold(heading) in ("unit", "unit measure")


def _units(sheet: Sheet, header: Header) -> list[str]:
    named = (at for at, cell in enumerate(header.cells) if UNIT_HEADING.fullmatch(fold(cell)))
    columns = [at for at in named if not _is_applied(sheet, header.cells[at])]
    cells = (row[at] for row in sheet.head[header.row :] for at in columns if at < len(row))
    return list(dict.fromkeys(filter(None, (clean(cell[:200]) for cell in cells))))

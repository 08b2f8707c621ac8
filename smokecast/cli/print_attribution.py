"""What `smokecast attribute` prints: the totals, what was left out, and where the files went."""

from collections.abc import Iterator
from math import isnan
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from smokecast.attribution.causes import BROAD_GROUPS
from smokecast.attribution.comparison import ALL_AGES, ALL_NINE, KEYS
from smokecast.attribution.run import Attribution
from smokecast.report import numbers
from smokecast.support.notes import WARNING

_MOST_LOCATIONS = 20
_SHORT = {
    "Cardiovascular diseases and diabetes": "CVD, diabetes",
    "Respiratory diseases": "Respiratory",
}
Key = tuple[str, str, str, str]


def print_attribution(results: Attribution, folder: Path) -> None:
    console, info = Console(highlight=False, markup=False, emoji=False), results.info
    year = f", {info['year']}" if info["year"] else ""
    console.print(f"\nDeaths attributable to smoking at ages {ALL_AGES}{year}\n", style="bold")
    console.print(_table(results), "")
    lines = [
        *_closing_lines(results),
        *(record["text"] for record in info["note_details"] if record["level"] == WARNING),
        *(f"Note: {note}" for note in info["notes"]),
        f"\nResults are in {folder}",
    ]
    for line in lines:
        console.print(line, soft_wrap=True)


def _table(results: Attribution) -> Table:
    methods = results.info["methods"]
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
    table.add_column("", overflow="fold")
    headings = ["Deaths in\n9 causes", *(f"{method.capitalize()}\nmethod" for method in methods)]
    for heading in [*headings, "Change, %\n(95% interval)" if methods[1:] else "Share"]:
        table.add_column(heading, justify="right", no_wrap=True)
    sums = results.totals.set_index([*KEYS, "method"]).sort_index()
    changes = None if results.comparison is None else results.comparison.set_index(KEYS)
    for label, key in _rows(results.totals):
        if key in sums.index:
            rows = [sums.loc[(*key, method)] for method in methods]
            counts = (rows[0]["deaths"], *(row["attributable"] for row in rows))
            last = _share(rows[0]["paf"]) if changes is None else _change(changes.loc[key])
            table.add_row(Text(label), *(f"{count:,.0f}" for count in counts), last)
    return table


def _rows(totals: pd.DataFrame) -> Iterator[tuple[str, Key]]:
    """Yield the first location, which is the total if there is one, in parts; then the others."""
    first, *others = totals["location"].unique()
    sex, *sexes = totals["sex"].unique()
    yield first if sexes else f"{first}, {sex}s", (first, sex, ALL_AGES, ALL_NINE)
    for one in sexes:
        yield f"  {one.capitalize()}s", (first, one, ALL_AGES, ALL_NINE)
    for age in totals["age"].unique()[1:]:
        yield f"  {age}", (first, sex, age, ALL_NINE)
    for group in BROAD_GROUPS:
        yield f"  {_SHORT.get(group, group)}", (first, sex, ALL_AGES, group)
    sizes = totals.groupby("location")["deaths"].max()[others]
    largest = sizes.nlargest(_MOST_LOCATIONS).index
    for location in others if len(others) <= _MOST_LOCATIONS else largest:
        yield location, (location, sex, ALL_AGES, ALL_NINE)


def _share(share: float) -> str:
    return "" if isnan(share) else numbers.percent(share)


def _change(row: pd.Series) -> str:
    change, lower, upper = (round(row[c], 1) + 0.0 for c in ("change_percent", "lower", "upper"))
    if isnan(change):
        return ""
    # With about one death, the interval runs to many digits and says nothing.
    return f"{change:+.1f} ({lower:.1f} to {upper:.1f})" if upper < 1e4 else f"{change:+.1f}"


def _closing_lines(results: Attribution) -> Iterator[str]:
    totals, methods = results.totals, results.info["methods"]
    if (more := totals["location"].nunique() - 1 - _MOST_LOCATIONS) > 0:
        yield f"These are the largest locations. totals.csv has {more:,} more."
    top = totals[: len(methods)]
    ylls = (
        f"{numbers.count(r.attributable_ylls)} by the {r.method} method" for r in top.itertuples()
    )
    yield f"Years of life lost ({top['location'].iloc[0]}): {', '.join(ylls)}."
    if methods[1:]:
        yield "The intervals reflect the size of the counts, not errors in risks or prevalence."
    left_out = results.left_out.groupby("reason")["deaths"].sum().sort_values(ascending=False)
    if len(left_out):
        parts = (f"{deaths:,.0f} {reason}" for reason, deaths in left_out.items())
        yield f"Deaths left out: {'; '.join(parts)}. See left_out.csv."

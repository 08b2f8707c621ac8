"""Our deaths from smoking beside countries' own counts, which are rough and of mixed years."""

from collections.abc import Iterator
from statistics import median

from smokecast.datasets.model import Dataset
from smokecast.report import numbers
from smokecast.validation.comparison import Comparison, read_published
from smokecast.validation.gbd import deaths_in

#: By a word in the name of a GBD region.
_GROUPS = {"Latin America": "Latin America", "Asia": "Asia and Africa", "Africa": "Asia and Africa"}
_WESTERN = "Western"


def national_comparisons(world: Dataset) -> Iterator[Comparison]:
    """Yield a comparison for each count, by group of countries, with each group's median."""
    groups: dict[str, list[Comparison]] = {}
    for row in read_published("national_smoking_deaths").itertuples():
        place, year = world.locations[row.iso3], int(row.year or world.base_year)
        group = next((name for key, name in _GROUPS.items() if key in str(place.region)), _WESTERN)
        figure = f"{place.name}, {row.year or 'undated'}"
        ours = deaths_in(world, [row.iso3], year)
        groups.setdefault(group, []).append(
            Comparison(group, figure, ours, row.deaths, numbers.count)
        )
    for group, rows in groups.items():
        yield from rows
        ratio = median(row.ours / row.published for row in rows)
        yield Comparison(group, f"Median ratio of the {len(rows)}", ratio, 1, "{:.2f}".format)

"""Our results beside published ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from smokecast.datasets.risk_sets import COHORT_STUDIES, RISK_SETS, with_risks
from smokecast.datasets.world import load_world
from smokecast.datasets.world.editions import EDITIONS, NEWEST
from smokecast.forecast.execution.stream import Progress
from smokecast.report import numbers
from smokecast.support.sampling import Sampler
from smokecast.validation import decomposition
from smokecast.validation.cohort_studies import cohort_comparisons
from smokecast.validation.comparison import AT_ONCE, GRADUAL, Comparison, WorldRun, world_plan
from smokecast.validation.gbd import (
    atlas_comparisons,
    attributable_comparisons,
    forecast_comparisons,
    illness_comparisons,
    read_atlas,
    womens_gain,
)
from smokecast.validation.national_counts import national_comparisons

#: A figure further than this from the published one is marked as a miss.
TOLERANCE = 0.2

#: The same figures, by the edition or set of risks that gave ours. The default comes first.
SideBySide = Mapping[str, Sequence[Comparison]]
_COLUMNS = [
    "source", "figure", "ours", "published", "ratio", "world_gbd2019", "cohort_studies",
    "world_2025",
]  # fmt: skip


@dataclass(frozen=True)
class Validation:
    """What `smokecast.validate` found. `str()` gives it as Markdown tables."""

    _editions: SideBySide = field(repr=False)
    _risks: SideBySide = field(repr=False)
    _women: SideBySide = field(repr=False)
    #: The headline results with one modelling choice changed at a time, if asked for.
    decomposition: pd.DataFrame | None
    _national: SideBySide = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """Columns: source, figure, ours, published, ratio, world_gbd2019, cohort_studies and
        world_2025.

        `ours` is from the newest edition and the default risks. The last three are ours from the
        earlier editions, and with the other risks, in the rows that compare them.
        """
        parts = []
        for group in (self._editions, self._risks, self._national):
            first, *others = group
            beside = {name.replace("-", "_"): [row.ours for row in group[name]] for name in others}
            parts.append(pd.DataFrame(group[first]).assign(**beside))
        table = pd.concat(parts, ignore_index=True)
        return table.assign(ratio=table["ours"] / table["published"])[_COLUMNS]

    def __str__(self) -> str:
        tables = self._cells().items()
        return "\n\n".join(f"### {title}\n\n{_markdown(rows)}" for title, rows in tables)

    def _cells(self) -> dict[str, list[list[str]]]:
        """Return each table by its title, as rows of text with the heading first."""
        tables = {
            "Editions": _beside(self._editions),
            "National counts": _beside(self._national),
            "Risks": _beside(self._risks),
            "Women's gain": _beside(self._women, verdicts=False),
        }
        if self.decomposition is not None:
            heading = [f"YLLs averted, {GRADUAL}", AT_ONCE, "Attributable deaths in 2022"]
            variants = self.decomposition.itertuples(index=False)
            rows = [[name, *map(numbers.count, rest)] for name, *rest in variants]
            tables["Modelling choices"] = [["Variant", *heading], *rows]
        return tables


def validate(
    *,
    draws: int = 0,
    seed: int = 0,
    decompose: bool = False,
    atlas: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Validation:
    """Recompute published figures on each edition of the built-in world.

    Args:
        draws: 0 compares the forecast's point estimates; otherwise its means over draws.
        seed: for the draws.
        decompose: also run the world seven more times, with one modelling choice changed in each.
        atlas: a file of the Tobacco Atlas's costs, which smokecast may not ship. With the columns
            iso3 and health_cost_million_usd, it adds a row for each country.
        progress: called with the number of tasks done and their total.
    """
    costs = read_atlas(Path(atlas)) if atlas else {}
    sampler, runs, editions = Sampler(seed, draws), {}, {}
    for index, edition in enumerate(EDITIONS):
        world = load_world(edition)
        plan = world_plan(world, sampler, with_sensitivity=True)
        run = runs[edition] = WorldRun(plan, None if decompose else _part_of(progress, index))
        editions[edition] = [
            *forecast_comparisons(run, world.base_year),
            *attributable_comparisons(run, world),
            *illness_comparisons(run, world),
            *atlas_comparisons(run, world, costs),
        ]
    risks = {
        name: [*cohort_comparisons(world_plan(with_risks(load_world(), name), Sampler(0, 0)))]
        for name in RISK_SETS
    }
    women = {edition: [*womens_gain(run)] for edition, run in runs.items()}
    variants = decomposition.decompose(runs[NEWEST], sampler, progress) if decompose else None
    worlds = {edition: load_world(edition) for edition in EDITIONS}
    worlds[COHORT_STUDIES] = with_risks(worlds[NEWEST], COHORT_STUDIES)
    national = {name: [*national_comparisons(world)] for name, world in worlds.items()}
    return Validation(editions, risks, women, variants, national)


def _part_of(progress: Progress | None, index: int) -> Progress | None:
    """Return one edition's share of the whole `progress`."""
    return progress and (lambda done, total: progress(index * total + done, len(EDITIONS) * total))


def _beside(group: SideBySide, verdicts: bool = True) -> list[list[str]]:
    """Give the default's own figure, and then everyone's ratio to the published one."""
    rows = [["Source", "Figure", "Published", "Ours", *(f"Ratio, {name}" for name in group)]]
    for same in zip(*group.values(), strict=True):
        source, figure, ours, published, show = same[0]
        rows.append([source, figure, show(published), show(ours)])
        for ratio in (row.ours / published for row in same):
            is_miss = verdicts and abs(ratio - 1) > TOLERANCE
            rows[-1].append(f"{ratio:.2f}{' miss' if is_miss else ''}")
    return rows


def _markdown(rows: list[list[str]]) -> str:
    heading, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *body))

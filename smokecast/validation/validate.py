"""Our results beside published ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from smokecast.datasets.risk_sets import COHORT_STUDIES, RISK_SETS, with_risks
from smokecast.datasets.world import load_world
from smokecast.datasets.world.editions import GBD_2019, NEWEST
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

EDITIONS = (NEWEST, GBD_2019)
#: A figure further than this from the published one is marked as a miss.
TOLERANCE = 0.2

#: The same figures, by the edition or set of risks that gave ours. The default comes first.
SideBySide = Mapping[str, Sequence[Comparison]]


@dataclass(frozen=True)
class Validation:
    """What `smokecast.validate` found. `str()` gives it as Markdown tables."""

    _editions: SideBySide = field(repr=False)
    _risks: SideBySide = field(repr=False)
    _women: SideBySide = field(repr=False)
    #: The headline results with one modelling choice changed at a time, if asked for.
    decomposition: pd.DataFrame | None

    @property
    def table(self) -> pd.DataFrame:
        """Columns: source, figure, ours, published, ratio, world_gbd2019, cohort_studies.

        `ours` is from the newest edition and the default risks. The last two are ours from the
        first edition, and with the other risks, in the rows that compare them.
        """
        parts = [
            pd.DataFrame(next(iter(group.values()))).assign(
                **{other.replace("-", "_"): [row.ours for row in group[other]]}
            )
            for group, other in ((self._editions, GBD_2019), (self._risks, COHORT_STUDIES))
        ]
        table = pd.concat(parts, ignore_index=True).drop(columns="show")
        table.insert(4, "ratio", table["ours"] / table["published"])
        return table

    def __str__(self) -> str:
        tables = self._cells().items()
        return "\n\n".join(f"### {title}\n\n{_markdown(rows)}" for title, rows in tables)

    def _cells(self) -> dict[str, list[list[str]]]:
        """Return each table by its title, as rows of text with the heading first."""
        tables = {
            "Editions": _beside(self._editions),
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
    return Validation(editions, risks, women, variants)


def _part_of(progress: Progress | None, index: int) -> Progress | None:
    """Return one edition's share of the whole `progress`."""
    return progress and (lambda done, total: progress(index * total + done, len(EDITIONS) * total))


def _beside(group: SideBySide, verdicts: bool = True) -> list[list[str]]:
    rows = [["Source", "Figure", "Published", *(cell for one in group for cell in (one, "Ratio"))]]
    for same in zip(*group.values(), strict=True):
        source, figure, _, published, show = same[0]
        rows.append([source, figure, show(published)])
        for ours in (row.ours for row in same):
            is_miss = verdicts and abs(ours / published - 1) > TOLERANCE
            rows[-1] += [show(ours), f"{ours / published:.2f}{' miss' if is_miss else ''}"]
    return rows


def _markdown(rows: list[list[str]]) -> str:
    heading, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *body))

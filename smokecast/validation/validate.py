"""Our results beside published ones."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from smokecast.datasets.world import load_world
from smokecast.report import numbers
from smokecast.sampling import Sampler
from smokecast.validation import decomposition
from smokecast.validation.cohort_studies import cohort_comparisons
from smokecast.validation.comparison import Comparison
from smokecast.validation.gbd import attributable_comparisons, forecast_comparisons
from smokecast.validation.world_run import AT_ONCE, GRADUAL, WorldRun, world_plan

#: A figure further than this from the published one is marked as a miss.
TOLERANCE = 0.2


@dataclass(frozen=True)
class Validation:
    """What `smokecast.validate` found. `str()` gives it as Markdown tables."""

    _comparisons: tuple[Comparison, ...] = field(repr=False)
    #: The headline results with one modelling choice changed at a time, if asked for.
    decomposition: pd.DataFrame | None

    @property
    def table(self) -> pd.DataFrame:
        """Columns: source, figure, ours, published, ratio."""
        table = pd.DataFrame(self._comparisons).drop(columns="show")
        return table.assign(ratio=table["ours"] / table["published"])

    def __str__(self) -> str:
        return "\n\n".join(_markdown(rows) for rows in self._cells())

    def _cells(self) -> list[list[list[str]]]:
        """Return each table as rows of text, its heading first."""
        rows = [["Source", "Figure", "Ours", "Published", "Ratio", ""]]
        for source, figure, ours, published, show in self._comparisons:
            ratio = ours / published
            verdict = "miss" if abs(ratio - 1) > TOLERANCE else ""
            rows.append([source, figure, show(ours), show(published), f"{ratio:.2f}", verdict])
        if self.decomposition is None:
            return [rows]
        heading = ["Variant", f"YLLs averted, {GRADUAL}", AT_ONCE, "Attributable deaths in 2022"]
        variants = self.decomposition.itertuples(index=False)
        return [rows, [heading, *([name, *map(numbers.count, rest)] for name, *rest in variants)]]


def validate(
    *,
    draws: int = 0,
    seed: int = 0,
    decompose: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Validation:
    """Recompute published figures on the built-in world.

    Args:
        draws: 0 compares the forecast's point estimates; otherwise its means over draws.
        seed: for the draws.
        decompose: also run the world six more times, with one modelling choice changed in each.
        progress: called with the number of tasks done and their total.
    """
    sampler, world = Sampler(seed, draws), load_world()
    run = WorldRun(world_plan(world, sampler), None if decompose else progress)
    comparisons = (
        *forecast_comparisons(run, world.base_year),
        *attributable_comparisons(run, world),
        *cohort_comparisons(world_plan(world, Sampler(0, 0))),
    )
    variants = decomposition.decompose(run, sampler, progress) if decompose else None
    return Validation(comparisons, variants)


def _markdown(rows: list[list[str]]) -> str:
    heading, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *body))

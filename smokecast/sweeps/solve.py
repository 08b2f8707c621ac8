"""Solving for the value of one key that reaches a goal.

The range is a row of values a small step apart, so the answer is always a value that was run.
Three curves are followed at once: the mean of the draws, and the two ends of their 95% interval.
"""

import math
from dataclasses import replace
from fractions import Fraction

import pandas as pd

from smokecast.domain.age_and_sex import BOTH
from smokecast.forecast.execution.location import BatchResult
from smokecast.forecast.execution.regions import outermost, totals
from smokecast.forecast.execution.stream import Progress
from smokecast.forecast.execution.workers import Workers
from smokecast.forecast.measures.catalogue import YEARLY_MEASURES
from smokecast.forecast.output.saved import Forecast
from smokecast.forecast.plan import MAX_KEPT_VALUES, Plan, kept_values, make_plan
from smokecast.scenarios.schema import Scenario
from smokecast.scenarios.values import number
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Sampler
from smokecast.sweeps import goals
from smokecast.sweeps.checkpoints import Piece, Runner, Store, split
from smokecast.sweeps.grid import Notify, assemble, extent, key_column, lay_out
from smokecast.sweeps.measures import NEEDS
from smokecast.sweeps.request import Request
from smokecast.sweeps.solution import SettledGoal, conclude, reaches
from smokecast.sweeps.values import Steps

#: A real number is found to within this share of its range.
_PRECISION = 1e-3
_MOST_STEPS = 10**9
_COLUMNS = ["mean", "lower", "upper", "share_of_draws"]


class Solver:
    """A search for a goal, checked and ready to run."""

    def __init__(self, request: Request, sampler: Sampler) -> None:
        assert request.sweep.solve is not None
        self._request, self._solve = request, request.sweep.solve
        self._steps = self._choose_steps()
        # Every value of the first round is checked before any is run. They share one plan: that of
        # the last, since the first may ask for less tax than a place has.
        self._scenarios(goals.scan(self._steps.count))
        last = request.sweep.base.scenario({self._solve.key: self._steps[self._steps.count - 1]})
        self._plan = make_plan(
            [last],
            request.dataset,
            request.locations,
            sampler,
            detail=request.detail,
            keep_draws=True,
        )
        self._question = self._ask()

    def size(self) -> str:
        """Return the size of the job, in words."""
        steps = self._steps
        return (
            f"{self._request.sweep.name}: searching {self._solve.key} from {steps[0].label} to "
            f"{steps[steps.count - 1].label} in about {self._expected()} scenarios, "
            f"{extent(self._plan)}."
        )

    def run(
        self, store: Store, workers: Workers, progress: Progress | None, notify: Notify
    ) -> Forecast:
        layout = self._question.goal.model_dump(mode="json")
        runner = Runner(store, workers, self._lay_out, layout, notify)
        pieces: list[Piece] = []
        curves: dict[int, Floats] = {}
        positions = goals.scan(self._steps.count)
        while positions:
            new = self._try(runner, positions, len(curves), progress)
            found = pd.concat(piece.pop("goal") for piece in new).to_numpy()
            curves |= zip(positions, found, strict=True)
            pieces += new
            positions = goals.next_positions(reaches(self._question.goal, curves))
            # Later rounds are short, and would each say that they resume.
            runner = replace(runner, notify=lambda _: None)
        if progress:
            progress(1, 1)
        return self._results(dict(sorted(curves.items())), pieces)

    def _try(
        self, runner: Runner, positions: list[int], n_tried: int, progress: Progress | None
    ) -> list[Piece]:
        plan = replace(self._plan, scenarios=self._scenarios(positions))
        n_places = len(plan.locations)
        fit = MAX_KEPT_VALUES // kept_values(plan.model, n_places) - 1

        def report(done: int, total: int) -> None:
            if progress:
                tried = n_tried * n_places + len(positions) * n_places * done // total
                progress(tried, max(self._expected() * n_places, tried + 1))

        return runner.run(plan, split(plan, max(fit, 1)), report)

    def _expected(self) -> int:
        """Return how many values are tried if each curve crosses the goal once."""
        halvings = math.ceil(math.log2(max((self._steps.count - 1) / (goals.SCAN - 1), 1)))
        n_curves = 3 if self._plan.model.sampler.draws > 1 else 1
        return min(goals.SCAN + n_curves * halvings, self._steps.count)

    def _scenarios(self, positions: list[int]) -> tuple[Scenario, ...]:
        key = self._solve.key
        return tuple(self._request.scenario({key: self._steps[index]}) for index in positions)

    def _choose_steps(self) -> Steps:
        solve, base = self._solve, self._request.sweep.base
        value = base.value_in(self._request.first, solve.key)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise base.sweep.error(
                ("solve", "key"), f"{solve.key} is not a number. Use 'vary' to compare its values."
            )
        width = number(solve.last) - number(solve.first)
        power = 0 if isinstance(value, int) else math.floor(math.log10(width * _PRECISION) + 1e-9)
        steps = solve.steps(Fraction(10) ** power)
        if steps.count > _MOST_STEPS:
            raise base.sweep.error(
                ("solve", "step"), "is finer than the model can tell apart. Remove it."
            )
        return steps

    def _ask(self) -> SettledGoal:
        """Return the goal with its year, sex and place settled."""
        plan, goal, file = self._plan, self._solve.goal, self._request.sweep.base.sweep
        dataset, first, last = plan.dataset, plan.model.base_year + 1, plan.model.last_year
        if not first <= (year := goal.year or last) <= last:
            raise file.error(
                ("solve", "goal", "year"),
                f"the forecast runs from {first} to {last}, not to {year}. Choose one of those "
                f"years{', or set a later end_year in the base' * (year > last)}.",
            )
        place, *others = outermost(plan.dataset, plan.locations, plan.groups)
        if others:
            raise file.error(
                ("solve", "goal"),
                f"a goal is for one country, or one whole region or group, and this covers "
                f"{len(others) + 1} places. Name one, as in --locations {plan.locations[0]}.",
            )
        sexes = sorted(set.intersection(*(set(dataset.locations[p].sexes) for p in plan.locations)))
        choices = [BOTH, *sexes] if len(sexes) > 1 else sexes
        name = (totals(plan).get(place) or dataset.locations[place]).name
        sex: str = goal.sex or (choices or [BOTH])[0]
        if sex not in choices:
            raise file.error(
                ("solve", "goal", "sex"),
                f"the dataset has no results for '{sex}' in {name}. Choose another sex or place.",
            )
        if sex != choices[0] and not YEARLY_MEASURES[goal.source].by_sex:
            words = f"{goal.source} is counted for both sexes together. Remove this key."
            raise file.error(("solve", "goal", "sex"), words)
        settled = goal.model_copy(update={"year": year, "sex": sex})
        return SettledGoal(
            self._solve.key, settled, place, name, first - 1, plan.model.currency.label
        )

    def _lay_out(self, plan: Plan, result: BatchResult) -> Piece:
        """Add to a batch's tables how near each of its scenarios comes to the goal."""
        question, source = self._question, self._question.goal.source
        wanted = (YEARLY_MEASURES[source].name, question.place, question.goal.sex)
        rows = [
            question.assess(part)
            for part in result.estimates
            if part.scenario
            and (part.table, part.location, part.sex) == wanted
            and source in part.measures
        ]
        if len(rows) < len(plan.scenarios):
            words = f"this scenario has no {source} in {question.place_name}. {NEEDS}"
            raise self._request.sweep.base.sweep.error(("solve", "goal", "measure"), words)
        return lay_out(plan, result) | {"goal": pd.DataFrame(rows, columns=_COLUMNS)}

    def _results(self, curves: dict[int, Floats], pieces: list[Piece]) -> Forecast:
        key, values = self._solve.key, [self._steps[index] for index in curves]
        plan = replace(self._plan, scenarios=self._scenarios(list(curves)))
        forecast = assemble(self._request, plan, [{key: value} for value in values], pieces)
        table = pd.DataFrame(list(curves.values()), columns=_COLUMNS).round(8)
        table.insert(0, key, key_column(values))
        tables = forecast.tables | {"solve": table}
        solution = conclude(self._question, self._steps, curves, plan.model.sampler.draws)
        return Forecast(forecast.info | {"solution": solution, "tables": list(tables)}, tables)

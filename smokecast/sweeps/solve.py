"""Solving for the value of one key that reaches a goal, and saying what was found.

The range is a row of values a small step apart, so the answer is always a value that was run.
Three curves are followed at once: the mean of the draws, and the two ends of their 95% interval.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from smokecast.domain.age_and_sex import BOTH
from smokecast.forecast.execution.location import BatchResult
from smokecast.forecast.execution.regions import outermost, totals
from smokecast.forecast.execution.stream import Progress
from smokecast.forecast.execution.workers import Workers
from smokecast.forecast.measures.catalogue import YEARLY_MEASURES
from smokecast.forecast.measures.intervals import Estimates
from smokecast.forecast.output.saved import Forecast
from smokecast.forecast.plan import MAX_KEPT_VALUES, Plan, kept_values, make_plan
from smokecast.scenarios.schema import Scenario
from smokecast.scenarios.values import number
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Sampler
from smokecast.sweeps import goals
from smokecast.sweeps.checkpoints import Piece, Runner, Store, split
from smokecast.sweeps.goals import SweepGoal
from smokecast.sweeps.grid import Notify, assemble, extent, key_column, lay_out
from smokecast.sweeps.measures import NEEDS, ROUGHER, in_words, is_share, measure_named, show
from smokecast.sweeps.request import Request
from smokecast.sweeps.values import Steps

#: A real number is found to within this share of its range.
_PRECISION = 1e-3
_MOST_STEPS = 10**9
_COLUMNS = ["mean", "lower", "upper", "share_of_draws"]
#: By position in the range: the goal's measure (mean, lower, upper), and the share of draws that
#: reach the goal.
Curves = Mapping[int, Floats]
_MEAN, _HOPEFUL, _CAUTIOUS = range(3)


@dataclass(frozen=True)
class SettledGoal:
    """What is solved for. The goal's year and sex are settled."""

    key: str
    goal: SweepGoal
    place: str
    place_name: str
    base_year: int
    currency: str

    def assess(self, estimates: Estimates) -> Floats:
        """Return one scenario's row of `Curves`."""
        goal = self.goal
        assert goal.year is not None and estimates.draws is not None
        row, year = estimates.measures.index(goal.source), goal.year - self.base_year
        by_year = estimates.draws[row].astype(float)
        draws = by_year[year]
        if measure_named(goal.source).reciprocal:  # whose draws have no mean
            return np.append(estimates.values[row, year], _meets(goal, draws).mean())
        if goal.reduction is not None:
            # Each draw is set against its own base year, which is uncertain too.
            draws = 1 - draws / np.maximum(by_year[0], 1e-12)
        bounds = np.percentile(draws, [2.5, 97.5])
        return np.array([draws.mean(), *bounds, _meets(goal, draws).mean()])

    @property
    def quantity(self) -> str:
        """The goal's measure, in words."""
        if self.goal.reduction is not None:
            return f"the cut in prevalence from {self.base_year} to {self.goal.year}"
        return f"{in_words(self.goal.source, self.currency)} in {self.goal.year}"

    def show(self, value: float) -> str:
        return show(self.goal.source, value)

    def __str__(self) -> str:
        goal = self.goal
        level = f"{goal.level * 100:.6g}%" if is_share(goal.source) else f"{goal.level:,.12g}"
        who = "both sexes" if goal.sex == BOTH else f"{goal.sex}s"
        bound = "at least" if goal.is_floor else "at most"
        return f"{self.quantity} is {bound} {level} ({self.place_name}, {who})"


def _meets(goal: SweepGoal, values: Floats) -> Any:
    # A goal that a target sets exactly must not be missed by the rounding of float32.
    slack = 1e-6 * abs(goal.level)
    return values >= goal.level - slack if goal.is_floor else values <= goal.level + slack


def _reaches(goal: SweepGoal, curves: Curves) -> goals.Trials:
    """Return whether the mean, the hopeful bound and the cautious bound each reach the goal."""
    order = [0, 2, 1] if goal.is_floor else [0, 1, 2]
    return {position: _meets(goal, row[order]).tolist() for position, row in curves.items()}


def conclude(question: SettledGoal, steps: Steps, curves: Curves, draws: int) -> dict[str, Any]:
    """Return the solution, as run.json holds it."""
    goal, trials = question.goal, _reaches(question.goal, curves)
    found = goals.threshold(trials, _MEAN)
    from_worst = sorted(curves, key=lambda position: curves[position][0], reverse=not goal.is_floor)
    span = f"{question.key} from {steps[0].label} to {steps[steps.count - 1].label}"
    bounds: list[int | None] = [None, None]
    if found is not None:
        outcome, shown, remark = "solved", found, ""
        rising = not trials[0][_MEAN]
        turns = len(goals.crossings(trials, _MEAN)) > 1
        side = "" if turns else " or more" if rising else " or less"
        lines = [f"It is reached with {question.key} = {steps[found].label}{side}."]
        if turns:
            lines.append("That is the first of several crossings in the range: see solve.csv.")
        elif draws > 1:
            bounds = [goals.threshold(trials, curve) for curve in (_HOPEFUL, _CAUTIOUS)]
            bounds = bounds if rising else bounds[::-1]
            lines.append(_interval(steps, *bounds))
    elif trials[0][_MEAN]:
        outcome, shown, remark = "whole_range", from_worst[0], ", the weakest"
        lines = [f"Every value of {span} reaches it."]
    else:
        outcome, shown, remark = "unreachable", from_worst[-1], ", the nearest"
        lines = [f"No value of {span} reaches it."]
    lines.append(f"At {steps[shown].label}{remark}, {_achieved(question, curves[shown], draws)}")
    if found is None and not _is_steady(curves):
        lines.append(
            f"The result rises and falls over the range, and only {len(curves)} values were "
            "tried: check with 'vary'."
        )
    if measure_named(goal.source).rougher:
        lines.append(ROUGHER)
    value, lower, upper = (None if at is None else steps[at].number for at in (found, *bounds))
    return {
        "key": question.key,
        "goal": goal.model_dump(mode="json", exclude_none=True),
        "location": question.place,
        "quantity": question.quantity,
        "outcome": outcome,
        "value": value,
        "lower": lower,
        "upper": upper,
        "text": "\n".join([f"Goal: {question}.", *lines]),
    }


def _interval(steps: Steps, lower: int | None, upper: int | None) -> str:
    if lower is None and upper is None:
        return "That value is very uncertain: its 95% interval is wider than the range searched."
    low = f"{steps[0].label} or less" if lower is None else steps[lower].label
    high = f"{steps[steps.count - 1].label} or more" if upper is None else steps[upper].label
    open_ended = ", which runs past the range searched" if None in (lower, upper) else ""
    return f"95% interval of that value: {low} to {high}{open_ended}."


def _achieved(question: SettledGoal, row: Floats, draws: int) -> str:
    mean, lower, upper = map(question.show, row[:3])
    if row[1] == np.inf:
        return f"no healthy years are saved, so {question.quantity} is infinite."
    if draws < 2:
        return f"{question.quantity} is {mean}. This run has no intervals: use --draws 100."
    return (
        f"{question.quantity} is {mean} ({lower} to {upper}), "
        f"and {round(row[3] * draws):,} of {draws:,} draws reach the goal."
    )


def _is_steady(curves: Curves) -> bool:
    means = np.array([row[0] for row in curves.values()])
    means = means[np.isfinite(means)]
    changes, noise = np.diff(means), 1e-6 * abs(means).max(initial=0)
    return bool((changes >= -noise).all() or (changes <= noise).all())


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
            positions = goals.next_positions(_reaches(self._question.goal, curves))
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
        # The far end of the search is no figure of the user's to doubt.
        varied = self._solve.key.rpartition(".")[2]
        plan = replace(plan, notes=tuple(n for n in plan.notes if n.values.get("key") != varied))
        forecast = assemble(self._request, plan, [{key: value} for value in values], pieces)
        table = pd.DataFrame(list(curves.values()), columns=_COLUMNS).round(8)
        table.insert(0, key, key_column(values))
        tables = forecast.tables | {"solve": table}
        solution = conclude(self._question, self._steps, curves, plan.model.sampler.draws)
        return Forecast(forecast.info | {"solution": solution, "tables": list(tables)}, tables)

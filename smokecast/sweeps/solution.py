"""What a search for a goal found, as figures and in words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from smokecast.domain.age_and_sex import BOTH
from smokecast.forecast.measures.intervals import Estimates
from smokecast.support.arrays import Floats
from smokecast.sweeps import goals
from smokecast.sweeps.goals import SweepGoal
from smokecast.sweeps.measures import ROUGHER, in_words, is_share, measure_named, show
from smokecast.sweeps.values import Steps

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


def reaches(goal: SweepGoal, curves: Curves) -> goals.Trials:
    """Return whether the mean, the hopeful bound and the cautious bound each reach the goal."""
    order = [0, 2, 1] if goal.is_floor else [0, 1, 2]
    return {position: _meets(goal, row[order]).tolist() for position, row in curves.items()}


def conclude(question: SettledGoal, steps: Steps, curves: Curves, draws: int) -> dict[str, Any]:
    """Return the solution, as run.json holds it."""
    goal, trials = question.goal, reaches(question.goal, curves)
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

"""What moves the years of life saved: one input or choice at a time, with the rest held still.

Every bar is a run of the usual engine. An uncertain input is singled out by the names of its
draws. A choice is another dataset, run for its point estimate.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from smokecast.datasets.load import load_dataset
from smokecast.datasets.model import YEARS_TO_NO_RISK, Dataset, RiskCurve
from smokecast.datasets.risk_sets import RISK_SETS, with_risks
from smokecast.datasets.world.editions import EDITIONS
from smokecast.domain.age_and_sex import BOTH
from smokecast.errors import InputError
from smokecast.forecast.execution.regions import outermost, totals
from smokecast.forecast.execution.stream import Progress, batch_size, stream_batches
from smokecast.forecast.execution.workers import Workers
from smokecast.forecast.output.saved import SENSITIVITY_COLUMNS, Forecast
from smokecast.forecast.plan import Plan, make_plan
from smokecast.forecast.run import run_plan
from smokecast.scenarios.policies.catalogue import POLICY_TYPES
from smokecast.scenarios.schema import Scenario
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes
from smokecast.support.sampling import Sampler

_POINT = Sampler(seed=0, draws=0)
_MEASURE = "cumulative_ylls_averted"
#: The least and greatest of 20 Latin hypercube draws are exactly the 95% bounds, and so are the
#: third from each end of 100.
_DRAWS_OF_ONE_ERROR, _DRAWS_OF_MANY = 20, 100
#: How many times as fast as on the dataset's curves a former smoker's risk falls. An assumption:
#: the half-lives of two meta-analyses are 0.6 and 2.3 times the built-in ones.
QUITTING_PACES = {"twice as fast": 2.0, "half as fast": 0.5}
#: A slowed curve tapers over its last years, as the built-in ones do.
_TAPER_YEARS = 20

#: By scenario and place, the years of life saved at each end of a bar.
Ends = dict[tuple[str, str], tuple[float, float]]


class Input(NamedTuple):
    """The draws whose names start with `first`, and end with `last` if that is given."""

    first: tuple[str, ...]
    last: str = ""
    #: Whether they all go to their bounds together. Otherwise they keep their usual correlations,
    #: since 32 risks or 204 countries at their bounds at once would lie far outside any interval.
    together: bool = False


_REFERENCE_INPUTS = {
    "Risks of smoking": Input(("risk curve",)),
    "Level of smoking": Input(("prevalence", "current"), "level"),
    "Trend in smoking": Input(("prevalence", "current"), "trend"),
    "Former smoking": Input(("prevalence", "former")),
    "Dose": Input(("dose",)),
    "Death rates": Input(("mortality",)),
}


@dataclass(frozen=True)
class _OnlyOne(Sampler):
    """Draws in which one input varies, and every other has its central value."""

    input: Input

    def varies(self, *name: str) -> bool:
        first, last, _ = self.input
        return name[: len(first)] == first and last in ("", name[-1])

    def normal(self, *name: str) -> Floats:
        if not self.varies(*name):
            return np.zeros(self.size)
        return super().normal(*(self.input.first if self.input.together else name))


@dataclass(frozen=True)
class _Listener(Sampler):
    """Keeps the names of the draws that it is asked for."""

    names: list[tuple[str, ...]] = field(default_factory=list, compare=False)

    def normal(self, *name: str) -> Floats:
        self.names.append(name)
        return super().normal(*name)


class Request(NamedTuple):
    """A run as it was asked for, so that it can be asked again of other data."""

    scenarios: Sequence[Scenario]
    locations: str | Sequence[str] | None
    #: As it was loaded, before any choice of risks, and its folder unless it is built in.
    dataset: Dataset
    folder: Path | None


def run_with_sensitivity(
    plan: Plan, request: Request, workers: Workers, progress: Progress | None = None
) -> Forecast:
    """Run a plan, and add its bars. `workers` must keep no references from one run to the next."""
    notes = Notes()
    inputs = _REFERENCE_INPUTS | _policy_inputs(plan, notes)
    ranges = {name: _varying(plan, each) for name, each in inputs.items()}
    choices = _choices(plan, request, notes)
    count = len(ranges) + len(choices) + 2
    steps = (progress and partial(_step, progress, index, count) for index in range(count))
    central = _ends(_with_sampler(plan, _POINT), workers, next(steps))
    places = _places(plan, {place for _, place in central})
    points = {s.name: {p: central[s.name, p][0] for p in places} for s in plan.scenarios}
    bars = {name: _ends(each, workers, next(steps)) for name, each in ranges.items()}
    for name, each in choices.items():
        ends = _ends(each, workers, next(steps))
        bars[name] = {key: (central[key][0], ends[key][0]) for key in central}
    table = _ranked(bars, [(scenario, place) for scenario in points for place in places])
    if idle := [name for name in bars if name not in set(table["input"])]:
        notes.note(
            "sensitivity-no-effect",
            "The sensitivity analysis leaves out what has no range here, or does not move the "
            "result: {inputs:semicolons}.",
            inputs=idle,
        )
    forecast = run_plan(replace(plan, notes=(*plan.notes, *notes)), workers, next(steps))
    forecast.info["sensitivity"] = {"point_estimates": points, "choices": [*choices]}
    if len(table):
        forecast.tables["sensitivity"] = table
        forecast.info["tables"].append("sensitivity")
    return forecast


def _ranked(bars: dict[str, Ends], keys: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """Return each scenario and place's bars, longest first, without those that have no length."""
    rows = []
    for key in keys:
        spans = [(name, min(ends[key]), max(ends[key])) for name, ends in bars.items()]
        spans.sort(key=lambda span: span[1] - span[2])
        rows += [(*key, name, low, high) for name, low, high in spans if low < high]
    return pd.DataFrame(rows, columns=SENSITIVITY_COLUMNS)


def _step(progress: Progress, index: int, count: int, done: int, total: int) -> None:
    progress(index * total + done, count * total)


def _policy_inputs(plan: Plan, notes: Notes) -> dict[str, Input]:
    """Return an input for each kind of effect that the policies draw, whatever their types."""
    model, listener = plan.model, _Listener(0, 1)
    for scenario in plan.scenarios:
        for id_ in scenario.locations or plan.locations:
            for sex in plan.dataset.locations[id_].sexes:
                years = model.base_year, model.last_year
                scenario.effects(id_, sex, *years, listener, model.status_quos[id_])
    drawn = dict.fromkeys(name[:2] for name in listener.names if name[0] == "policy")
    policies = (policy for scenario in plan.scenarios for policy in scenario.policies or ())
    if exact := [policy.type for policy in policies if not getattr(policy, "uncertainty", 0)]:
        notes.note(
            "sensitivity-exact-policies",
            "The sensitivity analysis leaves out the effect of {policies:quoted}, which is given "
            "with no uncertainty.",
            policies=dict.fromkeys(exact),
        )
    return {_effect_name(name[-1]): Input(name, together=True) for name in drawn}


def _effect_name(kind: str) -> str:
    # Everything that moves the price, a tax too, draws its response under this type's name.
    if kind == "price":
        return "Price elasticity"
    return f"Policy effect: {POLICY_TYPES[kind].model_config.get('title', kind)}"


def _choices(plan: Plan, request: Request, notes: Notes) -> dict[str, Plan]:
    """Return the plan of each other choice that can be run."""
    plans = {}
    for name, dataset, risks in _alternatives(plan.dataset, request, notes):
        try:
            chosen = with_risks(dataset(), risks)
            other = make_plan(request.scenarios, chosen, request.locations, _POINT)
            plans[name] = _with_sampler(other, _POINT)
        except InputError as error:
            notes.note(
                "sensitivity-choice-refused",
                "The sensitivity analysis leaves out '{choice}', which cannot be run: {reason}",
                choice=name,
                reason=" ".join(str(error).split()),
            )
    return plans


def _alternatives(
    used: Dataset, request: Request, notes: Notes
) -> Iterator[tuple[str, Callable[[], Dataset], str]]:
    """Yield each choice's name, what makes its dataset, and its set of risks."""
    given = request.dataset
    for risks in RISK_SETS:
        if risks != used.risks:
            yield f"Set of risks: {risks}", lambda: given, risks
    for words, pace in QUITTING_PACES.items():
        yield f"Quitting curves: risk falls {words}", partial(_at_pace, given, pace), used.risks
    if not used.edition:
        notes.note(
            "sensitivity-no-edition",
            "The sensitivity analysis leaves out the edition, since this dataset does not extend "
            "the built-in world.",
        )
        return
    for edition in EDITIONS:
        if edition != used.edition:
            yield f"Edition: {edition}", partial(load_dataset, request.folder, edition), used.risks


def _at_pace(dataset: Dataset, pace: float) -> Dataset:
    """Return the dataset with a former smoker's risk falling `pace` times as fast."""
    years = np.arange(YEARS_TO_NO_RISK + 1)
    taper = np.clip((YEARS_TO_NO_RISK - years) / _TAPER_YEARS, 0, 1) if pace < 1 else 1

    def paced(curve: RiskCurve) -> RiskCurve:
        left = np.interp(years * pace, years, curve.excess_left) * taper
        return replace(curve, excess_left=left)

    return replace(dataset, curves=tuple(map(paced, dataset.curves)))


def _varying(plan: Plan, one: Input) -> Plan:
    draws = _DRAWS_OF_ONE_ERROR if one.together else _DRAWS_OF_MANY
    return _with_sampler(plan, _OnlyOne(plan.model.sampler.seed, draws, one))


def _with_sampler(plan: Plan, sampler: Sampler) -> Plan:
    model = replace(plan.model, sampler=sampler, detail=False, keep_draws=True, last_year_only=True)
    return replace(plan, model=model)


def _ends(plan: Plan, workers: Workers, progress: Progress | None) -> Ends:
    """Run a plan, and return the 95% bounds of its draws."""
    size, rank = batch_size(plan.model), int(0.025 * plan.model.sampler.size)
    batches = [plan.scenarios[n : n + size] for n in range(0, len(plan.scenarios), size)]
    ends: Ends = {}
    for batch, result in zip(
        batches, stream_batches(plan, batches, workers, progress), strict=True
    ):
        # Both sexes come last, and stand for every place that has both.
        for part in sorted(result.estimates, key=lambda part: part.sex == BOTH):
            if _MEASURE in part.measures and part.draws is not None:
                draws = np.sort(part.draws[part.measures.index(_MEASURE), -1])
                bounds = float(f"{draws[rank]:.7g}"), float(f"{draws[-1 - rank]:.7g}")
                ends[batch[part.scenario - 1].name, part.location] = bounds
    return ends


def _places(plan: Plan, with_results: set[str]) -> list[str]:
    """Return the outermost places. A total of places with no sex in common has no results."""
    sums = totals(plan)
    largest = outermost(plan.dataset, plan.locations, plan.groups)
    parts = ([place] if place in with_results else sums[place].members for place in largest)
    return list(dict.fromkeys(place for part in parts for place in part))

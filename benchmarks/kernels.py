"""The engine beside the NumPy version of the model: the same inputs, draws and results."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from time import process_time
from typing import Any

import numpy as np

from benchmarks.processes import environment
from benchmarks.tables import BenchmarkError, Table, at_least
from smokecast.forecast.interventions.policy import Baseline, Levers
from smokecast.forecast.interventions.target import target_trajectory
from smokecast.forecast.interventions.trajectory import unchanged
from smokecast.forecast.measures.counts import BlockCounter, Counts
from smokecast.forecast.measures.illness import ILLNESS
from smokecast.forecast.measures.summary import SUMMARY
from smokecast.forecast.plan import Plan
from smokecast.forecast.reference.blocks import reference_blocks
from tests.numpy_model.cases import changes_of, inputs_of, plan_of
from tests.numpy_model.forecast import gains
from tests.numpy_model.mortality import Mortality
from tests.numpy_model.policy import Policies
from tests.numpy_model.risks import Risks
from tests.numpy_model.target import target

STRATUM = ("ESP", "male")
DRAWS = 256
SCENARIOS = ("elimination2050.yaml", "combined_package.yaml")
#: The largest difference allowed in any draw, as a share of the measure's largest value.
TOLERANCE = 1e-3
TARGET_RATIO = 10
REFERENCE, TARGET, POLICY, DEATHS = (
    "Reference: prevalence, risks and cause rates",
    "A target",
    "A policy: implied rates and both runs",
    "Deaths, illness, survivors, SEVs and life tables of all three",
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Measures = dict[str, np.ndarray]


class Stages:
    """Keeps the best processor time of each stage over several turns."""

    def __init__(self) -> None:
        self._turns: list[dict[str, float]] = []

    def next_turn(self) -> "Stages":
        self._turns.append(defaultdict(float))
        return self

    def time(self, stage: str, work: Callable[..., Any], *arguments: Any) -> Any:
        start = process_time()
        result = work(*arguments)
        self._turns[-1][stage] += process_time() - start
        return result

    def best(self, stage: str) -> float:
        return min(turn[stage] for turn in self._turns)


def engine(plan: Plan, stages: Stages) -> list[Measures]:
    model, stratum = plan.model, plan.dataset.strata[STRATUM]
    goal, effects = changes_of(plan, *STRATUM)
    levers = stages.time(POLICY, Levers, effects)
    blocks = stages.time(REFERENCE, reference_blocks, model, stratum)
    (reference,) = stages.time(REFERENCE, list, blocks)
    without_flows = replace(model, flows=False)
    counter = stages.time(DEATHS, BlockCounter, without_flows, reference, unchanged(reference))
    trajectories = (
        stages.time(TARGET, target_trajectory, model, reference, goal, None),
        stages.time(POLICY, lambda: Baseline(model, reference).with_policy(levers)),
    )

    def measure() -> list[Measures]:
        usual = Counts(counter.reference)
        scenarios = (Counts(counter.count(trajectory), usual) for trajectory in trajectories)
        return [SUMMARY.evaluate(each) | ILLNESS.evaluate(each) for each in (usual, *scenarios)]

    return stages.time(DEATHS, measure)


def numpy_version(plan: Plan, stages: Stages, dtype: type) -> list[Measures]:
    goal, effects = changes_of(plan, *STRATUM)

    def prepare() -> tuple[Any, Any, Any, Any]:
        inputs = inputs_of(plan, *STRATUM, dtype)
        risks = Risks(inputs)
        reference = risks.reference()
        return inputs, risks, reference, Mortality(inputs, risks, reference)

    def count() -> list[Measures]:
        usual, *others = map(mortality.outcomes, [reference, *trajectories])
        return [usual, *(other | gains(usual, other) for other in others)]

    inputs, risks, reference, mortality = stages.time(REFERENCE, prepare)
    trajectories = [
        stages.time(TARGET, lambda: target(inputs, risks, reference, mortality, goal)),
        stages.time(POLICY, lambda: Policies(inputs, risks, reference, mortality).apply(effects)),
    ]
    return stages.time(DEATHS, count)


def largest_difference(ours: list[Measures], theirs: list[Measures]) -> float:
    """Return the worst disagreement in any draw, and fail if it is over the tolerance."""
    largest = 0.0
    for scenario, one, other in zip(("Reference", *SCENARIOS), ours, theirs, strict=True):
        for name in (name for name in other if "_by_" not in name):
            difference = np.abs(one[name] - other[name]).max() / np.abs(other[name]).max()
            if not difference <= TOLERANCE:  # NaN fails too
                raise BenchmarkError(
                    f"The engine and NumPy differ by {difference:.1e} in {name} ({scenario})."
                )
            largest = max(largest, float(difference))
    return largest


def compare(repeats: int) -> Table:
    plan = plan_of(SCENARIOS, locations=STRATUM[0], draws=DRAWS)
    versions: list[Callable[[Plan, Stages], list[Measures]]] = [engine]
    versions += [partial(numpy_version, dtype=dtype) for dtype in (np.float32, np.float64)]
    clocks = [Stages() for _ in versions]
    # Taking turns shares out whatever else the machine is doing. The first turn compiles.
    for _ in range(repeats + 1):
        ours, *theirs = (
            run(plan, clock.next_turn()) for run, clock in zip(versions, clocks, strict=True)
        )
    single, double = (largest_difference(ours, results) for results in theirs)

    def row(name: str, stages: list[str], goal: float | None = None) -> list[str]:
        seconds = [sum(clock.best(stage) for stage in stages) for clock in clocks]
        cells = [name, f"{1000 * seconds[0]:.1f} ms"]
        for rival in seconds[1:]:
            ratio = rival / seconds[0]
            verdict = f" ({at_least(ratio, goal)})" if goal else ""
            cells += [f"{1000 * rival:.1f} ms", f"{ratio:.1f}{verdict}"]
        return cells

    stages = [REFERENCE, TARGET, POLICY, DEATHS]
    return Table(
        "The engine against NumPy",
        ["Stage", "Engine", "NumPy, float32", "Times faster", "NumPy, float64", "Times faster"],
        [*(row(stage, [stage]) for stage in stages), row("All", stages, TARGET_RATIO)],
        f"Spanish men to 2050, {DRAWS} draws, one thread, best of {repeats}. "
        f"In every draw of every yearly measure, the engine is within {double:.0e} "
        f"of float64 NumPy and {single:.0e} of float32, as a share of the measure's largest value.",
    )


if __name__ == "__main__":
    # In a new process, since NumPy fixes its threads when it is imported.
    with environment(ONE_THREAD), ProcessPoolExecutor(1, get_context("spawn")) as pool:
        print(pool.submit(compare, 7).result().markdown())

"""The one path from scenarios to results: `Forecaster`, and `run` and `sweep`, which use one once.

Heavy modules are imported late, so that a mistake in the input is refused at once.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smokecast.api.sweep_results import SweepResults
from smokecast.errors import InputError
from smokecast.files.folders import claim
from smokecast.files.kinds import Kind
from smokecast.report.language import find_language
from smokecast.report.painter import open_painter
from smokecast.scenarios.loading import load_all
from smokecast.scenarios.schema import Scenario
from smokecast.support.sampling import Sampler
from smokecast.sweeps.specification import Sweep, load_sweep

if TYPE_CHECKING:
    from smokecast.api.results import Results
    from smokecast.datasets.inputs.manifest import FolderAsRead

ScenarioSource = str | Path | Mapping[str, Any] | Scenario


class Forecaster:
    """Runs scenario after scenario on one dataset, and keeps each place's reference between runs.

    Its results are those of `smokecast.run` and `smokecast.sweep`, whose arguments it shares.
    Several threads may use it at once.

    Args:
        data: an edition of the built-in world, or a dataset folder. That is read once, so after
            you edit its files you need a new Forecaster.
        risks: "cohort_studies" scales the risk curves to those of American cohort studies.
        draws: for the 95% intervals. 0 gives the point estimate.
        seed: the same seed gives the same draws.
        warm_bytes: the memory for references. When it is full, those used longest ago go.
    """

    #: Only one that is kept can outlive an edit to its dataset.
    _is_kept = True
    #: The explorer's sliders wait for nothing that its page does not show.
    _main_only = False

    def __init__(
        self,
        *,
        data: str | Path | None = None,
        risks: str = "default",
        draws: int = 100,
        seed: int = 0,
        warm_bytes: int = 500_000_000,
    ) -> None:
        self._sampler = Sampler(seed, draws)
        if not isinstance(warm_bytes, int | float) or warm_bytes < 0:
            raise InputError(f"warm_bytes must be a number, 0 or more, not {warm_bytes!r}.")

        from smokecast.datasets.load import load_dataset
        from smokecast.datasets.risk_sets import with_risks
        from smokecast.forecast.execution.workers import WarmBlocks

        self._loaded, self._path = load_dataset(data), _folder_of(data)
        self._dataset = with_risks(self._loaded, risks)
        self._warm = WarmBlocks(warm_bytes) if warm_bytes else None
        self._folder = _folder_as_read(data) if data and self._path and self._is_kept else None

    def run(
        self,
        *scenarios: ScenarioSource | Sequence[ScenarioSource],
        locations: str | Sequence[str] | None = None,
        detail: bool = False,
        keep_draws: bool = False,
        out: str | Path | None = None,
        report: bool = True,
        scheduler: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        language: str = "en",
        sensitivity: bool = False,
    ) -> "Results":
        """Forecast one or more scenarios against the reference, as `smokecast.run` does."""
        self._require_unchanged()
        spoken = find_language(language)
        loaded = load_scenarios(scenarios)
        options = {"detail": detail, "keep_draws": keep_draws, "main_only": self._main_only}
        # Helpers start first, so that their imports take no longer than this process's own.
        with ExitStack() as stack:
            painter = stack.enter_context(open_painter(wanted=out is not None and report))

            from smokecast.forecast.execution.workers import open_workers
            from smokecast.forecast.plan import make_plan

            plan = make_plan(loaded, self._dataset, locations, self._sampler, whole=True, **options)
            forecasting = stack.enter_context(ExitStack())
            warm = None if sensitivity else self._warm  # whose keys do not tell datasets apart
            workers = forecasting.enter_context(open_workers(scheduler, warm))
            workers.pool.expect(len(plan.locations) * len(plan.scenarios))

            from smokecast.api.results import Results, file_names

            if out is not None:
                stack.enter_context(claim(Path(out), Kind.FORECAST, file_names(report)))

            if sensitivity:
                from smokecast.forecast.sensitivity import Request, run_with_sensitivity

                request = Request(loaded, locations, self._loaded, self._path)
                results = Results(run_with_sensitivity(plan, request, workers, progress))
            else:
                from smokecast.forecast.run import run_plan

                results = Results(run_plan(plan, workers, progress))
            forecasting.close()  # so that saving has the helpers' memory
            if out is not None:
                results._save(Path(out), report, spoken.code, painter)
        return results

    def sweep(
        self,
        source: str | Path | Mapping[str, Any] | Sweep,
        /,
        *,
        locations: str | Sequence[str] | None = None,
        detail: bool = False,
        out: str | Path | None = None,
        report: bool = True,
        scheduler: str | None = None,
        progress: Callable[[int, int], None] | None = None,
        notify: Callable[[str], None] | None = None,
    ) -> SweepResults:
        """Run a grid of scenarios, or solve for a goal, as `smokecast.sweep` does."""
        from smokecast.sweeps.request import Request

        self._require_unchanged()
        loaded = load_sweep(source)
        request = Request(loaded, self._dataset, locations, detail)

        from smokecast.files.workbook import WORKBOOK
        from smokecast.forecast.execution.workers import open_workers
        from smokecast.sweeps.checkpoints import Store
        from smokecast.sweeps.grid import GridSweep
        from smokecast.sweeps.solve import Solver

        job = (Solver if loaded.solve else GridSweep)(request, self._sampler)
        notify = notify or (lambda _: None)
        names = ["run.json", "sweep.csv", "locations.csv", *(["solve.csv"] if loaded.solve else [])]
        names += [WORKBOOK, *["figures/sweep.png"] * report]
        with nullcontext() if out is None else claim(Path(out), Kind.SWEEP, names) as private:
            notify(job.size())
            store = Store(private)
            with open_workers(scheduler, self._warm) as workers:
                results = SweepResults(job.run(store, workers, progress, notify))
            if out is not None:
                results.save(out, report=report)
                store.discard()
        return results

    def _require_unchanged(self) -> None:
        if self._folder:
            self._folder.require_unchanged()


class _Once(Forecaster):
    _is_kept = False


def _folder_of(data: str | Path | None) -> Path | None:
    from smokecast.datasets.world.naming import named_world

    return None if data is None or named_world(data) else Path(data).absolute()


def _folder_as_read(data: str | Path) -> "FolderAsRead":
    from smokecast.datasets.inputs.manifest import FolderAsRead

    return FolderAsRead(Path(data))


def load_scenarios(sources: Sequence[ScenarioSource | Sequence[ScenarioSource]]) -> list[Scenario]:
    lists: Iterable[Sequence[Any]] = (
        source if isinstance(source, list | tuple) else [source] for source in sources
    )
    return [each for items in lists for source in items for each in load_all(source)]


def run(
    *scenarios: ScenarioSource | Sequence[ScenarioSource],
    data: str | Path | None = None,
    risks: str = "default",
    locations: str | Sequence[str] | None = None,
    draws: int = 100,
    seed: int = 0,
    detail: bool = False,
    keep_draws: bool = False,
    out: str | Path | None = None,
    report: bool = True,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    language: str = "en",
    sensitivity: bool = False,
) -> "Results":
    """Forecast one or more scenarios against the reference.

    Args:
        scenarios: each a YAML file, the name of a shipped one, a dict or a `Scenario`.
        data: a dataset folder, or an edition of the built-in world. The default is the newest.
        risks: "cohort_studies" scales the risk curves to those of American cohort studies.
        locations: names, ISO codes or regions. They replace the scenarios' own.
        draws: for the 95% intervals. 0 gives the point estimate.
        seed: the same seed gives the same draws.
        detail: also work out the `cohorts` and `pafs` tables.
        keep_draws: also keep every draw of the summary.
        out: a folder to save the results in. By default nothing is written.
        report: whether that folder gets the figures, report.html and brief.html.
        scheduler: the address of a Dask scheduler. The default is this machine's cores.
        progress: called with the number of tasks done and their total.
        language: that of the brief, by its two-letter code.
        sensitivity: also rank what moves the years of life saved, in the `sensitivity` table.

    Raises:
        InputError: for any mistake in the input, with the place and the remedy.
    """
    loaded = load_scenarios(scenarios)  # first, so that a mistake in them is refused at once
    return _Once(data=data, risks=risks, draws=draws, seed=seed, warm_bytes=0).run(
        loaded,
        locations=locations,
        detail=detail,
        keep_draws=keep_draws,
        out=out,
        report=report,
        scheduler=scheduler,
        progress=progress,
        language=language,
        sensitivity=sensitivity,
    )


def sweep(
    source: str | Path | Mapping[str, Any],
    /,
    *,
    data: str | Path | None = None,
    risks: str = "default",
    locations: str | Sequence[str] | None = None,
    draws: int = 100,
    seed: int = 0,
    detail: bool = False,
    out: str | Path | None = None,
    report: bool = True,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> SweepResults:
    """Run a grid of scenarios on the same draws, or solve for the value that reaches a goal.

    Args:
        source: a sweep file, the name of a shipped one, or its keys and values as a dict.
        data: a dataset folder, or an edition of the built-in world. The default is the newest.
        risks: "cohort_studies" scales the risk curves to those of American cohort studies.
        locations: names, ISO codes or regions. They replace the base scenario's own.
        draws: for the 95% intervals. 0 gives the point estimate.
        seed: the same seed gives the same draws.
        detail: also save the `cohorts` and `pafs` tables.
        out: a folder to save the results in. Finished pieces are kept there until the end, so
            the same call resumes after an interruption. By default nothing is written.
        report: whether that folder gets the figure.
        scheduler: the address of a Dask scheduler. The default is this machine's cores.
        progress: called with the number of tasks done and their total.
        notify: called with a line on the size of the job, and with one if it resumes.

    Raises:
        InputError: for any mistake in the input, with the place and the remedy.
    """
    loaded = load_sweep(source)  # first, so that a mistake in it is refused at once
    return _Once(data=data, risks=risks, draws=draws, seed=seed, warm_bytes=0).sweep(
        loaded,
        locations=locations,
        detail=detail,
        out=out,
        report=report,
        scheduler=scheduler,
        progress=progress,
        notify=notify,
    )

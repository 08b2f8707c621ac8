"""What all tabs share: the dataset, its warm forecasters, and the work that is under way."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from pathlib import Path
from threading import Event, Lock, Semaphore

from smokecast.api.forecaster import Forecaster
from smokecast.datasets.load import load_dataset
from smokecast.datasets.risk_sets import DEFAULT
from smokecast.datasets.world.naming import named_world
from smokecast.domain.places.search import Gazetteer
from smokecast.errors import InputError
from smokecast.forecast.execution.stream import Progress

#: Further jobs wait their turn, which bounds the memory.
MOST_AT_ONCE = 3
_GLANCE_SECONDS = 0.1


class AbandonedError(Exception):
    """The page no longer waits for the answer."""


class Jobs:
    """Jobs, by the names that pages give them. None starts until the engine is `ready`."""

    def __init__(self, ready: Event) -> None:
        self._ready = ready
        self._turns = Semaphore(MOST_AT_ONCE)
        self._progress: dict[str, tuple[int, int]] = {}

    def progress(self, name: str) -> tuple[int, int]:
        """Return the tasks that are done, and their total. Both are 0 before a job starts."""
        return self._progress.get(name, (0, 0))

    @contextmanager
    def running(self, name: str, is_abandoned: Callable[[], bool]) -> Iterator[Progress]:
        """Wait for a turn, then yield a `progress` that raises once the job is abandoned."""

        def report(done: int, total: int) -> None:
            if is_abandoned():
                raise AbandonedError
            self._progress[name] = done, total

        while not (
            self._ready.wait(_GLANCE_SECONDS) and self._turns.acquire(timeout=_GLANCE_SECONDS)
        ):
            if is_abandoned():
                raise AbandonedError
        try:
            report(0, 0)
            yield report
        finally:
            self._progress.pop(name, None)
            self._turns.release()


class Workbench:
    """One dataset, as `--data` names it, ready to forecast."""

    def __init__(self, data: str | None) -> None:
        world = named_world(data)
        self._data = world.edition if world else data
        self.dataset = load_dataset(self._data)
        self.places = Gazetteer(self.dataset)
        # A folder is named in full, since a downloaded scenario is run from somewhere else.
        folder = f'"{Path(data or "").expanduser().resolve()}"'
        self.data_option = f"--data {world.edition if world else folder}"
        #: "starting", "compiling" or "ready".
        self.engine = "starting"
        self.ready = Event()
        self._forecasters: dict[str, Forecaster] = {}
        self._making = Lock()

    def forecaster(self, risks: str) -> Forecaster:
        with self._making:
            if risks not in self._forecasters:
                self._forecasters[risks] = Forecaster(data=self._data, risks=risks)
            return self._forecasters[risks]

    def quick_forecaster(self, risks: str) -> Forecaster:
        """Return one that shares its references, and works out only what the page shows."""
        quick = copy(self.forecaster(risks))
        quick._main_only = True
        return quick

    def warm_up(self) -> None:
        """Load or compile the engine, for policies and targets, while the user picks a place."""
        year = self.dataset.base_year + 1
        policy = {"policies": [{"type": "quit_rate", "multiplier": 2}]}
        target = {"target": {"prevalence": 0, "year": year}}
        announcements = logging.getLogger("smokecast.compiling")
        announcements.addFilter(self._note_compiling)
        try:
            # Any fault of the dataset's is shown when the page asks for a forecast.
            with suppress(InputError):
                self.forecaster(DEFAULT).run(
                    {"name": "Policy", "end_year": year, **policy},
                    {"name": "Target", "end_year": year, **target},
                    locations=[next(iter(self.dataset.locations))],
                )
        finally:
            announcements.removeFilter(self._note_compiling)
            # What is loaded by now stays, and searching it for garbage would stall a slider.
            gc.collect()
            gc.freeze()
            self.engine = "ready"
            self.ready.set()

    def _note_compiling(self, _: logging.LogRecord) -> bool:
        self.engine = "compiling"
        return True

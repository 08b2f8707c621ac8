"""Where tasks are worked on: this machine's threads and helper processes, or a Dask cluster."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from queue import SimpleQueue
from threading import Lock
from typing import Any, Protocol, TypeVar

from cachetools import LRUCache

from smokecast.forecast.execution.cluster import open_cluster
from smokecast.support.processes import Helper, count_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

#: A helper takes about a second to start. It repays that from this many forecasts of a location.
FORECASTS_PER_HELPER = 100
#: Each has its own copy of the libraries, and this process must keep up with them all.
_MOST_HELPERS = 7


class _Sized(Protocol):
    @property
    def n_bytes(self) -> int: ...


Block = TypeVar("Block", bound=_Sized)


class WarmBlocks:
    """The references that were used last, within a bound on memory. Threads may share it."""

    def __init__(self, most_bytes: int) -> None:
        self._blocks: LRUCache[Hashable, Any] = LRUCache(
            most_bytes, getsizeof=lambda block: block.n_bytes
        )
        self._lock = Lock()

    def get(self, key: Hashable, make: Callable[[], Block]) -> Block:
        """Return the block that `key` stands for, making it if need be."""
        with self._lock:
            block = self._blocks.get(key)
        if block is None:
            block = make()  # outside the lock, so that other places need not wait
            with self._lock, suppress(ValueError):  # it is larger than the whole bound
                self._blocks[key] = block
        return block


@dataclass(frozen=True)
class Nearby:
    """What a task can use in the caller's own process: spare cores, and warm references."""

    #: Like `map`, and perhaps on several threads.
    map: Callable[..., Iterator[Any]] = map
    warm: WarmBlocks | None = None


class Pool(Protocol):
    """Something that works on tasks."""

    def expect(self, n_forecasts: int, /) -> None:
        """Get ready for so many forecasts of one location under one scenario."""

    def submit(self, function: Callable[..., Any], item: Any, alone: bool, /) -> Any:
        """Return a future that can be cancelled. An item that is `alone` may use every core."""

    def result(self, future: Any, /) -> Any:
        """Wait for a future's result."""

    def room(self, most: int, /) -> int:
        """Return how many tasks to keep under way, if this machine's memory holds `most`."""


class _Machine:
    """This machine's cores. Each is a thread, or a helper process that a thread waits on.

    The kernels release Python's lock, but half of a location's time is short NumPy calls that hold
    it. So threads alone gain little on a long run, and a short one is over before a helper starts.
    """

    def __init__(self, warm: WarmBlocks | None) -> None:
        self._warm, self._n_cores = warm, count_cores()
        self._tasks, self._parts = (ThreadPoolExecutor(self._n_cores) for _ in range(2))
        self._helpers: list[Helper] = []
        #: The cores that are free. None stands for a thread of this process.
        self._free: SimpleQueue[Helper | None] = SimpleQueue()
        for _ in range(self._n_cores):
            self._free.put(None)

    def expect(self, n_forecasts: int) -> None:
        wanted = min(n_forecasts // FORECASTS_PER_HELPER, self._n_cores - 1, _MOST_HELPERS)
        while len(self._helpers) < wanted:
            self._free.get()
            self._helpers.append(Helper(_load_engine))
            self._parts.submit(self._free_when_ready, self._helpers[-1])

    def _free_when_ready(self, helper: Helper) -> None:
        self._free.put(helper if helper.wait_until_ready() else None)

    def submit(self, function: Callable[..., Any], item: Any, alone: bool) -> Any:
        if not alone:
            return self._tasks.submit(self._on_a_free_core, function, item)
        done: Future[Any] = Future()  # the caller has nothing else to do
        done.set_result(function(item, Nearby(self._parts.map, self._warm)))
        return done

    def _on_a_free_core(self, function: Callable[..., Any], item: Any) -> Any:
        helper = self._free.get()
        try:
            return (
                helper.call(function, item) if helper else function(item, Nearby(warm=self._warm))
            )
        finally:
            self._free.put(helper)

    def result(self, future: Any) -> Any:
        return future.result()

    def room(self, most: int) -> int:
        return min(most, 4 * self._n_cores)

    def close(self) -> None:
        # After Ctrl-C or an error, nobody wants the tasks that are still under way.
        for threads in (self._tasks, self._parts):
            threads.shutdown(wait=False, cancel_futures=True)
        for helper in self._helpers:
            helper.close()


def _load_engine() -> None:
    import_module("smokecast.forecast.execution.location")


@dataclass(frozen=True)
class Workers:
    """Hands tasks to a pool, a few ahead of the one that is waited for."""

    pool: Pool

    def map(
        self, function: Callable[..., Result], items: Iterable[Item], most: int, alone: bool = False
    ) -> Iterator[Result]:
        """Yield results in order, with at most `most` held here, so that memory stays bounded.

        `function` takes an item and, if it runs in this process, what is `Nearby`.
        """
        pool = self.pool
        futures = (pool.submit(function, item, alone) for item in items)
        pending = deque(islice(futures, pool.room(most)))
        try:
            while pending:
                result = pool.result(pending.popleft())
                pending.extend(islice(futures, max(pool.room(most) - len(pending), 0)))
                yield result
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def open_workers(scheduler: str | None = None, warm: WarmBlocks | None = None) -> Iterator[Workers]:
    """Give the workers of the Dask scheduler at an address, or else this machine's cores."""
    with closing(_Machine(warm)) if scheduler is None else open_cluster(scheduler) as pool:
        yield Workers(pool)

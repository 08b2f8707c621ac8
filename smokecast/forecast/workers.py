"""Where locations are worked on."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """An executor, and how many tasks it can work on at once."""

    executor: Executor
    count: int

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], most: int
    ) -> Iterator[Result]:
        """Yield results in order, with at most `most` under way, so that memory stays bounded."""
        futures = (self.executor.submit(function, item) for item in items)
        pending: deque[Future[Result]] = deque(islice(futures, min(most, 2 * self.count)))
        try:
            while pending:
                result = pending.popleft().result()
                pending.extend(islice(futures, 1))
                yield result
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def open_workers() -> Iterator[Workers]:
    """Give threads on this machine: one for each core, or NUMBA_NUM_THREADS of them."""
    count = int(os.environ.get("NUMBA_NUM_THREADS") or numba.config.NUMBA_NUM_THREADS)
    with ThreadPoolExecutor(count) as executor:
        yield Workers(executor, count)

"""What a task can use in the caller's own process: spare cores, and warm references."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock
from typing import Any, Protocol, TypeVar

from cachetools import LRUCache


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
    #: Like `map`, and perhaps on several threads.
    map: Callable[..., Iterator[Any]] = map
    warm: WarmBlocks | None = None

"""`Draws`: arrays of `Lanes`, and the kernels that run over them.

The draws are cut into tiles of 16, and each tile has all its values together in memory. A kernel
is written for one tile and run on each in turn, so what it works on stays in the cache. Axes are
given without the tile, which is first: `[year, age]` is `[tile, year, age]` to NumPy.
"""

from collections.abc import Callable
from ctypes import addressof, c_char
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smokecast.cohorts.simd.jit import Kernel, inline, source_digest
from smokecast.cohorts.simd.values import LANES
from smokecast.cohorts.simd.views import DTYPE, count_tiles, flat, tile_of
from smokecast.support.arrays import Floats, Ints

Draws = NDArray[Any]


# glibc hands freed memory back to the system, and faulting it in again for each block would double
# the engine's time. Once it has seen an array this large freed, it keeps twice as much.
np.empty(31 << 20, np.uint8)


def _allocate(n_tiles: int, shape: tuple[int, ...]) -> Draws:
    # NumPy does not start an array on a cache line, and lanes that straddle two are slow.
    size = DTYPE.itemsize
    memory = np.empty((n_tiles * prod(shape) + 1) * size, np.uint8)
    return np.ndarray(
        (n_tiles, *shape), DTYPE, memory, -addressof(c_char.from_buffer(memory.data)) % size
    )


def for_draws(n_draws: int, *shape: int) -> Draws:
    """Return room for so many draws."""
    return _allocate(-(-n_draws // LANES), shape)


def empty(like: Draws, *shape: int) -> Draws:
    """Return room for the same draws as `like` has."""
    return _allocate(len(like), shape)


def scratch(*shape: int) -> Draws:
    """Return room for a kernel's own use. It has one tile, which all tiles take in turn."""
    return _allocate(1, shape)


def tiled(values: Floats | Ints) -> Draws:
    """Return `[..., draw]` as tiles. The last draw fills up the last tile.

    So a single draw gives a single tile, which a kernel uses for every tile.
    """
    *shape, n_draws = values.shape
    whole, rest = divmod(n_draws, LANES)
    draws = for_draws(n_draws, *shape)
    by_tile = _tile_beside_lane(draws["lanes"])
    by_tile[..., :whole, :] = values[..., : whole * LANES].reshape(*shape, whole, LANES)
    if rest:
        by_tile[..., whole, :rest] = values[..., -rest:]
        by_tile[..., whole, rest:] = values[..., -1:]
    return draws


def tiles_of(values: Draws, draws: slice) -> Draws:
    """Return the tiles of some draws, the first of which must start a tile, or the only tile."""
    return values[draws.start // LANES : -(-draws.stop // LANES)] if len(values) > 1 else values


@lru_cache(maxsize=16)
def constant(value: float, *shape: int) -> Draws:
    """Return the same value everywhere, for kernels to read."""
    return tiled(np.full((*shape, 1), value))


def untiled(draws: Draws, n_draws: int | None = None) -> Floats:
    """Return `[..., draw]` from `Draws` or from numbers `[tile, ..., lane]`.

    Without `n_draws`, the draws that fill up the last tile come too.
    """
    values = draws["lanes"] if draws.dtype == DTYPE else draws
    # NumPy moves a tile's lanes over twice as fast when it takes them for one item.
    items = values.view((np.void, LANES * values.itemsize))[..., 0]
    return items.transpose(*range(1, items.ndim), 0).copy().view(values.dtype)[..., :n_draws]


def _tile_beside_lane(values: Floats) -> Floats:
    return values.transpose(*range(1, values.ndim - 1), 0, -1)


@inline
def clear(draws: Draws) -> None:
    """Set all values to 0, inside a kernel."""
    values = flat(draws)
    for i in range(len(values)):
        values[i] = 0


def over_tiles(function: Callable[..., None]) -> Kernel:
    """Compile a function of one tile into a kernel that runs it on every tile.

    `Draws` may be arguments, or fields of named tuples. Inside, they can be indexed by integers
    that are not negative, and have a `shape` and a length.
    """
    body, source = inline(function), source_digest()

    def each_tile(*arguments: Any) -> None:
        _ = source
        n_tiles = count_tiles(arguments)
        if n_tiles < 0:
            raise ValueError("A kernel's arrays must hold the same draws, or a single tile.")
        for t in range(n_tiles):
            body(*tile_of(arguments, t))

    return Kernel(each_tile, body)

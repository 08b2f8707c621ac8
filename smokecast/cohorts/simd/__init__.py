"""Arithmetic on 16 draws at once: the small language that kernels are written in.

A kernel is a function of one tile of draws, made with `over_tiles`, and its helpers are marked
`inline`. Inside, `Lanes` are one quantity in all the tile's draws. These are all their operations:

| Operation | Takes | Gives |
| --- | --- | --- |
| `a + b`, `a - b`, `a * b`, `a / b`, `-a` | Lanes, or lanes and a plain number | Lanes |
| `a < b`, `a <= b`, `a > b`, `a >= b` | The same | A `Mask`, which only `where` takes |
| `where(mask, a, b)` | A mask, and lanes or numbers | Lanes |
| `minimum(a, b)`, `maximum(a, b)`, `clip(a, low, high)` | Lanes, or lanes and numbers | Lanes |
| `lanes(number)` | A plain number | That number in every lane |
| `exp(a)`, `sum_of_logs(...)` | Lanes | Lanes |
| `draws[i, j]`, `draws[i, j] = a`, `len(draws)`, `draws.shape` | Whole numbers from 0 | Lanes |

Each means the same compiled and uncompiled, to within the rounding of float32, and anything else
raises `LanesError` either way. Values must stay finite: guard a divisor with `TINY`. Compiled code
checks no index, so debug with `NUMBA_DISABLE_JIT=1`, which runs the same kernels with every index
checked. No module outside this folder knows of LLVM or of numba's internals.
"""

from smokecast.cohorts.simd.jit import inline, kernel
from smokecast.cohorts.simd.operations import (
    HIGHEST_POWER,
    TINY,
    clip,
    exp,
    lanes,
    maximum,
    minimum,
    sum_of_logs,
    where,
)
from smokecast.cohorts.simd.tiles import (
    Draws,
    clear,
    constant,
    empty,
    for_draws,
    over_tiles,
    scratch,
    tiled,
    tiles_of,
    untiled,
)
from smokecast.cohorts.simd.values import LANES, Lanes, LanesError
from smokecast.cohorts.simd.views import flat, prefetch

__all__ = [
    "HIGHEST_POWER", "LANES", "TINY", "Draws", "Lanes", "LanesError", "clear", "clip", "constant",
    "empty", "exp", "flat", "for_draws", "inline", "kernel", "lanes", "maximum", "minimum",
    "over_tiles", "prefetch", "scratch", "sum_of_logs", "tiled", "tiles_of", "untiled", "where",
]  # fmt: skip

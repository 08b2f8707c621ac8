"""Work in pieces that outlive a crash.

A piece is the tables of one batch of scenarios. Its file is named after a digest of everything
that could change them, and starts with a digest of that name and of its own content. So a piece
from other inputs is never found, and one that is damaged or renamed is worked out again.
"""

import hashlib
import io
import json
import math
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from smokecast.forecast.execution.location import BatchResult
from smokecast.forecast.execution.stream import Batch, Progress, batch_size, stream_batches
from smokecast.forecast.execution.workers import Workers
from smokecast.forecast.plan import Plan
from smokecast.forecast.run import describe

#: Tables by name.
Piece = dict[str, pd.DataFrame]

#: Raise this when what a piece holds changes.
_FORMAT = 2
_DIGEST_BYTES = 32
#: The work in a piece, counted in forecasts of one location at 100 draws to 2050: a second or two.
_PIECE_WORK = 32
_WORK_CELLS = 100 * 29
#: Fewer draws than this are hardly quicker.
_CHEAPEST_DRAWS = 16
#: Each piece works out the reference again, so large sweeps put at least this many scenarios in
#: one; and small sweeps, which could be a single piece, are still cut into about this many.
_FEWEST = 8


def split(plan: Plan, most: int | None = None) -> list[Batch]:
    """Return the plan's scenarios in batches of nearly equal size, and of `most` at most.

    The split ignores the number of workers, so that a sweep can resume on another machine.
    """
    model, scenarios = plan.model, plan.scenarios
    work = len(plan.locations) * max(model.sampler.size, _CHEAPEST_DRAWS) * model.n_years
    size = min(max(_PIECE_WORK * _WORK_CELLS // work, _FEWEST), batch_size(model), most or math.inf)
    # With few locations only more pieces keep the cores busy. With many, a reference is dear.
    smallest = 1 if len(plan.locations) < _FEWEST else _FEWEST // 2
    count = max(math.ceil(len(scenarios) / size), min(len(scenarios) // smallest, _FEWEST))
    edges = [len(scenarios) * index // count for index in range(count + 1)]
    return [scenarios[start:stop] for start, stop in pairwise(edges)]


class Store:
    """The finished pieces in a folder, which the caller has claimed. With no folder, none."""

    def __init__(self, private: Path | None) -> None:
        self._folder = private and private / "pieces"
        self._used: set[str] = set()

    def read(self, key: str) -> Piece | None:
        """Return a piece, or None if it is not there whole."""
        if self._folder is None:
            return None
        self._used.add(key)
        try:
            stored = (self._folder / key).read_bytes()
        except FileNotFoundError:
            return None
        content = stored[_DIGEST_BYTES:]
        if stored[:_DIGEST_BYTES] != _seal(key, content):
            return None
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return {
                name: pd.read_parquet(io.BytesIO(archive.read(name))) for name in archive.namelist()
            }

    def write(self, key: str, piece: Piece) -> None:
        if self._folder is None:
            return
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, table in piece.items():
                archive.writestr(name, table.to_parquet(index=False))
        self._folder.mkdir(exist_ok=True)
        draft = self._folder / "draft"
        try:
            draft.write_bytes(_seal(key, content.getvalue()) + content.getvalue())
            draft.replace(self._folder / key)
        finally:
            draft.unlink(missing_ok=True)

    def discard(self) -> None:
        """Remove this sweep's pieces. Those of another, unfinished sweep stay."""
        if self._folder is None:
            return
        with suppress(OSError):
            for key in (*self._used, "draft"):
                (self._folder / key).unlink(missing_ok=True)
            self._folder.rmdir()


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


@dataclass(frozen=True)
class Runner:
    """Gives the pieces of batches: from the store if they are there, else from the workers."""

    store: Store
    workers: Workers
    #: Makes a piece from a batch's own plan and results.
    lay_out: Callable[[Plan, BatchResult], Piece]
    #: Whatever else `lay_out` depends on, as JSON.
    layout: Any
    notify: Callable[[str], None]

    def run(self, plan: Plan, batches: Sequence[Batch], progress: Progress | None) -> list[Piece]:
        plans = [replace(plan, scenarios=batch) for batch in batches]
        keys = [self._key(own) for own in plans]
        pieces = {index: piece for index, key in enumerate(keys) if (piece := self.store.read(key))}
        if pieces:
            self.notify(f"Resuming: {len(pieces):,} of {len(batches):,} pieces are already done.")
        missing = [index for index in range(len(batches)) if index not in pieces]
        kept = len(pieces) * len(plan.locations)
        results = stream_batches(
            plan,
            [batches[index] for index in missing],
            self.workers,
            progress and (lambda done, total: progress(kept + done, kept + total)),
        )
        for index, result in zip(missing, results, strict=True):
            pieces[index] = self.lay_out(plans[index], result)
            self.store.write(keys[index], pieces[index])
        return [pieces[index] for index in range(len(batches))]

    def _key(self, plan: Plan) -> str:
        model = plan.model
        inputs = describe(replace(plan, notes=())) | {
            "piece": [_FORMAT, self.layout, model.flows, model.detail, model.last_year_only],
        }
        return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:40]

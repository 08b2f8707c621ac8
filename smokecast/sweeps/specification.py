"""Sweep files: what they may say, and how large they may be. Nothing heavy is imported here."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from smokecast.errors import InputError
from smokecast.files.key_problems import KeyPath, KeyProblemError, shown
from smokecast.files.respelling import respell
from smokecast.files.yaml_reader import Document, read_yaml, validate
from smokecast.scenarios.loading import find_file
from smokecast.scenarios.schema import Scenario
from smokecast.scenarios.values import Strict, require_format, short_name
from smokecast.sweeps.base_scenario import Base, Setting, find_path
from smokecast.sweeps.goals import Solve
from smokecast.sweeps.measures import GAIN, MeasureName
from smokecast.sweeps.values import Range, Steps, Value, listed

MAX_SCENARIOS = 100_000
#: Scenarios times locations. Each has some 100 rows, which are held in memory.
MAX_FORECASTS = 250_000
#: The same with `--detail`, where each has some 25,000.
MAX_DETAILED = 500
#: The text of all scenarios together, since one long scenario can be repeated many times.
MAX_CHARACTERS = 100_000_000


class _File(Strict):
    format: Literal[1] = 1
    name: Annotated[str | None, AfterValidator(short_name)] = None
    description: str | None = None
    base: Any
    vary: dict[str, Any] | None = None
    solve: Solve | None = None
    rank_by: MeasureName = GAIN

    @model_validator(mode="before")
    @classmethod
    def _check_kind(cls, data: Any) -> Any:
        require_format(data)
        if data.keys() & {"target", "policies"} and not data.keys() & {"base", "vary", "solve"}:
            raise ValueError(
                "this is a scenario, not a sweep. Use 'smokecast run', or name it as the 'base' "
                "of a sweep file."
            )
        for key in data.keys() & {"locations", "end_year", "discount", "target", "policies"}:
            raise KeyProblemError("belongs to the scenario. Put it in the base.", key)
        return data

    @model_validator(mode="after")
    def _check_task(self) -> Self:
        if self.vary and self.solve:
            raise KeyProblemError(
                "a sweep has 'vary' or 'solve', not both. Put them in two files.", "solve"
            )
        if not self.vary and not self.solve:
            raise ValueError(
                "a sweep needs 'vary', with lines such as 'target.year: [2030, 2040]', or 'solve'."
            )
        return self


@dataclass(frozen=True)
class Sweep:
    """A sweep file, read and checked. It has `axes` or `solve`."""

    name: str
    description: str | None
    base: Base
    #: The values of each varied key.
    axes: Mapping[str, list[Value]]
    solve: Solve | None
    rank_by: str

    def settings(self) -> list[Setting]:
        """Return every combination, with the last key running fastest."""
        combinations = product(*self.axes.values())
        return [dict(zip(self.axes, values, strict=True)) for values in combinations]

    def check_size(self, n_scenarios: int, n_locations: int, detail: bool) -> None:
        """Refuse a sweep whose results would not fit in memory."""
        limit = MAX_DETAILED if detail else MAX_FORECASTS
        if n_scenarios * n_locations > limit:
            raise self.base.sweep.error(
                ("solve" if self.solve else "vary",),
                f"{n_scenarios:,} scenarios times {n_locations:,} locations is "
                f"{n_scenarios * n_locations:,}; the limit is {limit:,}"
                f"{' with --detail' * detail}. Give fewer values, or choose places with "
                "--locations.",
            )


def load_sweep(source: str | Path | Mapping[str, Any] | Sweep) -> Sweep:
    """Return the sweep in a file, in a shipped file of that name, or in keys and values."""
    if isinstance(source, Sweep):
        return source
    if isinstance(source, Mapping):
        document, folder, name = Document(source, "the sweep"), Path(), "Sweep"
    elif isinstance(source, str | os.PathLike):
        path = find_file(source)
        document, folder, name = read_yaml(path), path.parent, path.stem
    else:
        raise InputError(f"A sweep is a file name or a dict, not {shown(source)}.")
    document = respell(document, _File)
    file = validate(document, _File)
    base = respell(_read_base(document, file.base, folder), Scenario)
    places: dict[str, KeyPath] = {key: ("vary", key) for key in file.vary or ()}
    if file.solve:
        places = {file.solve.key: ("solve", "key")}
    paths: dict[str, KeyPath] = {}
    for key, place in places.items():
        with _blaming(document, place):
            if (path_of_key := find_path(key, base.data)) in paths.values():
                raise KeyProblemError("is varied twice. Keep one of them.")
            paths[key] = path_of_key
    axes = _axes(document, file.vary or {})
    _check_length(document, base, axes)
    whole = Base(base, document, places, paths)
    return Sweep(file.name or name, file.description, whole, axes, file.solve, file.rank_by)


def _read_base(sweep: Document, base: Any, folder: Path) -> Document:
    if isinstance(base, Scenario):
        return Document(base.model_dump(mode="json", exclude_none=True), "the base")
    if isinstance(base, Mapping):
        return _part(sweep, ("base",), base)
    if not isinstance(base, str | os.PathLike):
        raise sweep.error(
            ("base",),
            f"expected a scenario's file name, or its keys and values, not {shown(base)}.",
        )
    try:
        path = find_file(Path(base), folder)
    except InputError as error:
        raise sweep.error(("base",), str(error)) from None
    document = read_yaml(path)
    if "base" in respell(document, _File).data:
        raise sweep.error(("base",), f"{path} is a sweep. Name a scenario.")
    return document


def _part(document: Document, place: KeyPath, data: Mapping[str, Any]) -> Document:
    """Return the keys under `place` as a document of their own, with their lines."""

    def inside(by_path: Mapping[KeyPath, Any]) -> dict[KeyPath, Any]:
        depth = len(place)
        return {path[depth:]: item for path, item in by_path.items() if path[:depth] == place}

    return Document(data, document.source, inside(document.lines), inside(document.typed))


def _axes(document: Document, vary: Mapping[str, Any]) -> dict[str, list[Value]]:
    """Return each key's values. They are counted before any is made."""
    given = {key: _values(document, key, values) for key, values in vary.items()}
    counts = [v.count if isinstance(v, Steps) else len(v) for v in given.values()]
    if (total := math.prod(counts)) > MAX_SCENARIOS:
        factors = f" ({' x '.join(map(_amount, counts))})" if len(counts) > 1 else ""
        raise document.error(
            ("vary",),
            f"this makes {_amount(total)} scenarios{factors}; the limit is {MAX_SCENARIOS:,}. "
            "Take larger steps, or vary fewer keys.",
        )
    axes = {}
    for key, values in given.items():
        with _blaming(document, ("vary", key)):
            axes[key] = list(values) if isinstance(values, Steps) else listed(values)
    return axes


def _check_length(document: Document, base: Document, axes: Mapping[str, list[Value]]) -> None:
    longest = sum(max(len(value.label) for value in values) for values in axes.values())
    length = (len(str(base.data)) + longest) * math.prod(map(len, axes.values()))
    if length > MAX_CHARACTERS:
        raise document.error(
            ("vary",),
            f"written out, these scenarios take {length:,} characters; the limit is "
            f"{MAX_CHARACTERS:,}. Give fewer values, or a shorter base.",
        )


def _values(document: Document, key: str, values: Any) -> Any:
    if isinstance(values, Mapping):
        whole = Document({"vary": {key: values}}, document.source, document.lines)
        return validate(whole, _Ranges).vary[key].steps()
    if isinstance(values, np.ndarray):
        return values.ravel().tolist()
    values = values if isinstance(values, list | tuple | range) else [values]
    if not values or values == [None]:
        raise document.error(
            ("vary", key), "has no values. Give a list, or {from: ..., to: ..., step: ...}."
        )
    return values


class _Ranges(Strict):
    vary: dict[str, Range]


def _amount(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 1e{math.log10(count):.0f}"


@contextmanager
def _blaming(document: Document, place: KeyPath) -> Iterator[None]:
    try:
        yield
    except KeyProblemError as error:
        raise document.error((*place, *error.path), str(error)) from None

"""Output folders: one writer at a time, written whole, and other people's files left alone.

A hidden `.smokecast` folder inside holds the lock, work in progress, and the record of the files
that smokecast wrote. A file that is not listed there, or was edited since, is never replaced.

New files are moved in so that the old ones can always be brought back. The plan is written down
first. Old files then move to `.smokecast/old`, and new ones move in from `.smokecast/staging`.
Deleting the plan is the one step that makes the new version count: while the plan exists, whoever
next holds the folder undoes the move.
"""

import errno
import json
import os
import re
import shutil
import time
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from smokecast.errors import InputError
from smokecast.files.kinds import (
    PRIVATE,
    RECORD_FILES,
    Contents,
    Kind,
    digests,
    is_inside,
    read_keys,
)

#: How long a reader waits for another run to finish moving its files in.
_PATIENCE_SECONDS = 10
_ELSEWHERE = "choose another folder"
STAGING, _OLD, _PLAN = (f"{PRIVATE}/{name}" for name in ("staging", "old", "move.json"))
#: These files mark a folder as complete, so they are the first to go and the last to arrive.
_MARKERS = ("run.json", "dataset.yaml")


def safe_name(text: str) -> str:
    """Return a file or folder name made from a user's text, which cannot leave its folder."""
    letters = unicodedata.normalize("NFC", text[:1000].casefold())
    # In many scripts the vowels are marks, which a pattern's `\w` leaves out.
    kept = (c if c == "_" or unicodedata.category(c)[0] in "LMN" else " " for c in letters)
    name = "-".join("".join(kept).split())[:60].encode()[:180].decode(errors="ignore")
    if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name):  # devices on Windows
        return f"{name}-1"
    return name or "unnamed"


@contextmanager
def claim(folder: Path, kind: Kind, names: Iterable[str] = ()) -> Iterator[Path]:
    """Hold `folder` for writing, and give a private folder inside it that outlives a crash.

    Claim before long work. It fails at once if another run holds the folder, if the folder holds
    another kind of output, or if one of `names` cannot be written. A holder may claim or publish
    again.
    """
    names = list(names)
    with _held(folder):
        contents = _admit(folder, kind)
        ours = contents.untouched(names)
        _refuse_foreign(contents, names, ours)
        for name in sorted({*ours, *contents.outdated_by(kind)}):
            _try_moving(folder / name)
        yield folder / PRIVATE


@contextmanager
def publish(folder: Path, kind: Kind, *, replace: Collection[str] = ()) -> Iterator[Path]:
    """Give an empty folder to fill; if that succeeds, all its files move into `folder`.

    If anything fails, `folder` stays as it was. The files named in `replace` go whoever wrote
    them, and whether or not new ones take their places.
    """
    with _held(folder):
        _admit(folder, kind)
        put_right(folder)
        (folder / STAGING).mkdir()
        try:
            yield folder / STAGING
            with _kept_if_blocked(folder, kind):
                _move_in(folder, kind, replace)
        finally:
            with suppress(OSError):  # the next command to use the folder tries again
                put_right(folder)


def check_writable(folder: Path, kind: Kind, names: Iterable[str] = ()) -> None:
    """Fail now, before any work, if `claim` would."""
    with claim(folder, kind, names):
        pass


def settle(folder: Path) -> None:
    """Before reading a folder, see that it holds one whole version, whatever befell its writer."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while is_half_moved(folder):
        try:
            with _lock(folder).acquire(timeout=0.05):
                if is_half_moved(folder):
                    put_right(folder)
        except Timeout:
            if time.monotonic() > deadline:
                raise _busy(folder) from None
        except OSError as error:
            raise InputError(
                f"A run was stopped while it replaced the files in {folder}, and the earlier ones "
                f"cannot be put back ({error.strerror}). Close any that are open, or copy the "
                "whole folder to a place that you can write to and use the copy."
            ) from None


def _admit(folder: Path, kind: Kind) -> Contents:
    """Return what a held folder has, unless that is another kind of output."""
    if is_half_moved(folder):
        put_right(folder)
    contents = Contents(folder)
    if rival := contents.rival(kind):
        # `data import` calls its option --into.
        example = _spare(folder) if kind is Kind.DATASET else f'--out "{_spare(folder)}"'
        raise InputError(
            f"{folder} holds {rival}, and cannot take {kind.value} as well. Choose another "
            f"folder, such as {example}"
        )
    return contents


def _spare(folder: Path) -> Path:
    return vacant(folder if folder.name not in ("", "..") else folder / "results")


@contextmanager
def _kept_if_blocked(folder: Path, kind: Kind) -> Iterator[None]:
    """Keep finished output beside `folder`, if a file there was opened or edited meanwhile."""
    try:
        yield
    except (InputError, PermissionError) as error:
        if kind.adds:  # a part of a dataset, or a figure, is no use alone
            raise
        try:
            undo(folder)
            spare = (folder / STAGING).rename(_spare(folder))
        except OSError:
            raise error from None
        problem = _disk_problem(folder, error) if isinstance(error, OSError) else error
        raise InputError(f"{problem}\nThe new files are not lost: they are in {spare}.") from None


def _move_in(folder: Path, kind: Kind, replace: Collection[str]) -> None:
    staging, contents = folder / STAGING, Contents(folder)
    names = [path.relative_to(staging).as_posix() for path in staging.rglob("*") if path.is_file()]
    new, outdated = digests(staging, names), contents.outdated_by(kind)
    forced = [name for name in replace if (folder / name).is_file()]
    old = [*contents.untouched(n for n in (*names, *outdated) if n not in forced), *forced]
    contents.write_record(staging, new, kind, gone={*outdated, *forced})
    _refuse_foreign(contents, names, old)
    old += [name for name in RECORD_FILES if (folder / name).exists()]
    _swap(folder, old, new | digests(staging, RECORD_FILES))


def _try_moving(path: Path) -> None:
    """Fail as a move of this file would, as when Excel has it open, but change nothing."""
    if problem := _read_only(path.parent):
        raise InputError(problem)
    path.replace(path)


def _refuse_foreign(contents: Contents, names: Collection[str], ours: Collection[str]) -> None:
    folder = contents.folder
    why = dict.fromkeys(contents.kinds, "has changed since smokecast wrote it")
    foreign = "is not smokecast's"
    in_the_way = [
        f"{folder / name} {why.get(name, foreign)}, and would be replaced."
        for name in names
        if os.path.lexists(folder / name) and name not in ours
    ]
    in_the_way += [
        f"{inner} is a file, where smokecast needs a folder."
        for inner in {folder / parent for name in names for parent in Path(name).parents[:-1]}
        if os.path.lexists(inner) and not inner.is_dir()
    ]
    if in_the_way:
        what = "them" if in_the_way[1:] else "it"
        raise InputError("\n".join(in_the_way) + f" Move {what}, or {_ELSEWHERE}.")


def _lock(folder: Path) -> BaseFileLock:
    return FileLock((folder / PRIVATE).resolve() / "lock", timeout=0, is_singleton=True)


def _busy(folder: Path) -> InputError:
    return InputError(
        f"Another smokecast run is writing to {folder}. Wait for it to end, or choose another "
        "folder."
    )


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    with _disk_errors(folder):
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        (folder / PRIVATE).mkdir(parents=True, exist_ok=True)
        lock = _lock(folder)
        try:
            lock.acquire()
        except Timeout:
            raise _busy(folder) from None
        try:
            yield
        finally:
            lock.release()
            if not lock.is_locked:
                _remove_if_unused(folder / PRIVATE, made)


def _remove_if_unused(private: Path, made: Iterable[Path]) -> None:
    with suppress(OSError):
        if all(path.name == "lock" for path in private.iterdir()):
            shutil.rmtree(private)
            for folder in made:
                folder.rmdir()


@contextmanager
def _disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if problem := _disk_problem(folder, error):
            raise InputError(problem) from None
        raise


def _disk_problem(folder: Path, error: OSError) -> str | None:
    """Return what went wrong and its remedy, unless the error has nothing to do with `folder`."""
    kept = "The earlier files are as they were."
    if is_half_moved(folder):
        kept = "The next smokecast command to use the folder will put the earlier files back."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            f"The disk is full: cannot write to {folder} ({error.strerror}). {kept} Free some "
            "space, or choose another folder."
        )
    named = [os.fsdecode(name) for name in (error.filename, error.filename2) if name]
    whole, paths = Path(os.path.realpath(folder)), [Path(os.path.realpath(n)) for n in named]
    inside = [path.relative_to(whole) for path in paths if whole in path.parents]
    visible = [folder / path for path in inside if path.parts[0] != PRIVATE]
    if visible and error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY):
        return _read_only(visible[0].parent) or (
            f"Cannot replace {visible[0]}: it is open in Excel or another program, or it is "
            f"read-only. {kept} Close it and run the command again, or {_ELSEWHERE}."
        )
    is_elsewhere = paths and not inside and not {whole, *whole.parents} & {*paths}
    if is_elsewhere or isinstance(error, ConnectionError):
        return None
    return f"Cannot write to {folder}: {error.strerror or error}. {kept} Choose another folder."


def _read_only(folder: Path) -> str | None:
    if not folder.is_dir() or os.access(folder, os.W_OK):
        return None
    return f"{folder} is read-only, and is left as it was. Allow changes to it, or {_ELSEWHERE}."


def _swap(folder: Path, old: Collection[str], new: Mapping[str, str]) -> None:
    """Swap `old` files for the `new` ones in staging, given with their digests."""
    (folder / _OLD).mkdir()
    draft = (folder / _PLAN).with_suffix(".draft")
    draft.write_text(json.dumps({"old": list(old), "new": new}))
    draft.replace(folder / _PLAN)
    for name in sorted(old, key=lambda name: name not in _MARKERS):
        _move(folder / name, folder / _OLD / name)
    for name in sorted(new, key=lambda name: name in _MARKERS):
        _move(folder / STAGING / name, folder / name)
    (folder / _PLAN).unlink()
    _remove_empty_folders(folder, old)


def is_half_moved(folder: Path) -> bool:
    """Return whether a move is under way, or was cut short."""
    return os.path.exists(folder / _PLAN)


def undo(folder: Path) -> None:
    """Bring back the old files of an unfinished move, and return the new ones to staging."""
    if is_half_moved(folder):
        plan = read_keys(folder / _PLAN)
        new = {name: digest for name, digest in plan.get("new", {}).items() if is_inside(name)}
        _take_back(folder, new)
        _restore(folder, [name for name in plan.get("old", ()) if is_inside(name)])
        _remove_empty_folders(folder, new)
        (folder / _PLAN).unlink()


def put_right(folder: Path) -> None:
    """Undo an unfinished move, and clear away what any move left. It may itself be cut short."""
    undo(folder)
    (folder / _PLAN).with_suffix(".draft").unlink(missing_ok=True)
    for leftovers in (_OLD, STAGING):
        shutil.rmtree(folder / leftovers, ignore_errors=True)


def vacant(path: Path) -> Path:
    """Return `path` or, if something is there, the same with the first free number."""
    numbered = (Path(f"{path}-{number}") for number in count(2))
    return next(each for each in chain([path], numbered) if not os.path.lexists(each))


def _take_back(folder: Path, new: Mapping[str, str]) -> None:
    arrived = [n for n in new if (folder / n).is_file() and not (folder / STAGING / n).exists()]
    found = digests(folder, arrived)
    for name in sorted(arrived, key=lambda name: name not in _MARKERS):
        if found[name] == new[name]:
            _move(folder / name, folder / STAGING / name)


def _restore(folder: Path, old: Collection[str]) -> None:
    for name in sorted(old, key=lambda name: name in _MARKERS):
        if os.path.lexists(folder / _OLD / name):
            if os.path.lexists(folder / name):  # someone has written it since the crash
                _move(folder / name, vacant(folder / f"{name}.kept"))
            _move(folder / _OLD / name, folder / name)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove_empty_folders(folder: Path, names: Collection[str]) -> None:
    for inner in sorted({parent for name in names for parent in Path(name).parents[:-1]})[::-1]:
        with suppress(OSError):
            (folder / inner).rmdir()

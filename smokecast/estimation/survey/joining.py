"""Joining the files of one survey on the variables that identify a respondent."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from smokecast.errors import InputError
from smokecast.estimation.survey.microdata import Microdata, codes
from smokecast.notes import Notes, some


def join(parts: Sequence[Microdata], keys: Sequence[str], anchor: str) -> list[Microdata]:
    """Return the files that have the variable `anchor`, each with the others' variables added.

    Files that have the same variables are stacked, as are the rounds of a survey.
    """
    people = [part for part in parts if anchor in part.frame]
    modules: dict[frozenset[str], list[Microdata]] = {}
    for part in parts:
        if anchor not in part.frame:
            modules.setdefault(frozenset(part.frame), []).append(part)
    for files in modules.values():
        answers = pd.concat([part.frame.set_axis(_ids(part, keys)) for part in files])
        names = some(part.name for part in files)
        if answers.index.has_duplicates:
            raise InputError(
                f"In {names}, several rows have the same {some(keys)}. Give each file once, and "
                "under 'join' list all the variables that identify a row."
            )
        notes = Notes(note for part in files for note in part.notes)
        known = pd.Index([id_ for part in people for id_ in _ids(part, keys)])
        if strays := int((~answers.index.isin(known)).sum()):
            words = f"{strays:,} of the rows of {names} match nobody by {some(keys)}"
            if strays == len(answers):
                raise InputError(
                    f"All {words}. Check 'join', and add the file with their '{anchor}'."
                )
            notes.warn("rows-match-nobody", "{rows}, and are left out.", rows=words)
        people = [_with(part, answers, keys, names, notes) for part in people]
    return people


def _ids(part: Microdata, keys: Sequence[str]) -> pd.Index:
    labels = pd.DataFrame({key: codes(part.frame[key]) for key in keys})
    if (blank := labels.isna().any(axis=1)).any():
        raise InputError(
            f"{part.name}, row {blank.idxmax()}: {some(keys)} has no value, so the row cannot be "
            "joined. Fill it in, or remove the row."
        )
    return pd.Index(["\t".join(row) for row in labels.to_numpy()], dtype=object)


def _with(
    part: Microdata, answers: pd.DataFrame, keys: Sequence[str], names: str, notes: Notes
) -> Microdata:
    ids = _ids(part, keys)
    if not ids.isin(answers.index).any():
        return part
    added = answers.reindex(ids).set_axis(part.frame.index).astype(object)
    return replace(
        part,
        name=f"{part.name} (joined with {names})",
        frame=part.frame.astype(object).combine_first(added),
        notes=(*part.notes, *notes),
    )

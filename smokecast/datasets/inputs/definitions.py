"""What a table of smoking counts as a smoker, and the way from that to current smoking."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from smokecast.datasets.crosswalks import (
    CIGARETTES,
    CURRENT,
    DAILY,
    DAILY_CIGARETTES,
    FORMER,
    age_classes,
    published_crosswalk,
)
from smokecast.domain.age_and_sex import SEXES
from smokecast.errors import InputError
from smokecast.files.tables import SHARE, Column, Label, ReadOptions, Sheet
from smokecast.files.tables.header import Header, find_header, spare_columns, titles_of
from smokecast.files.tables.tidying import filled, keep_rows, label_frame
from smokecast.support.notes import Note, Notes, note, quoted, warning
from smokecast.support.spelling import fold

_OCCASIONAL, _ANY_TOBACCO, _STANDARDISED, _OTHER = "occasional", "tobacco", "standardised", "other"
_SUBGROUP = "subgroup"
#: The definitions that lead to current smoking, the best first, in a user's words.
WORDS = {
    CURRENT: "current smoking",
    CIGARETTES: "cigarette smoking",
    DAILY: "daily smoking",
    DAILY_CIGARETTES: "daily cigarette smoking",
}
_REASONS = {
    _ANY_TOBACCO: "any use of tobacco, which includes chewing and snuff and is not smoking",
    _STANDARDISED: "age-standardised, and a survey's own crude figures are needed",
    _SUBGROUP: "a share of some group of people, and not of everyone",
}
_LESS_OFTEN = r"occasional|non ?daily|(less than|not) daily|(on )?some days|less often"
#: The first that matches decides. The codes are Eurostat's and the OECD's.
_MEANINGS = (
    (r"smokeless|chew|snus|vap|\be ?cig|electronic|heated|second ?hand|passive|expos", _OTHER),
    (r"^(?!.*(smok|cig)).*(tobacco (use|product)|(uses?|of|any) tobacco|^tobacco$)", _ANY_TOBACCO),
    (r"standardi[sz]ed|age adjusted", _STANDARDISED),
    (
        r"among\w* (\w+ ){0,2}smokers|smokers who|distribution of (\w+ ){0,2}smokers|"
        r"(as a \S+ of|base) (\w+ ){0,2}smokers|pregnan|time of delivery|patients|prisoners",
        _SUBGROUP,
    ),
    (r"never|\bever\b|\bnon ?smok|^nsm$|heavy|per day|a day|\d cig|^sm (lt|ge)|^tbc$", _OTHER),
    (r"former|\bex ?smok|(have|had|who) (quit|stopped|given up)|used to smoke", FORMER),
    (rf"(daily|every day)( smok\w+)? (and|or|plus|\+) ({_LESS_OFTEN})|^sm cur$", CURRENT),
    (rf"{_LESS_OFTEN}|^sm occ$", _OCCASIONAL),
    (r"^(?=.*\bcig).*daily", DAILY_CIGARETTES),
    (r"daily|every day|^sm day$|^sp ds$", DAILY),
    (r"\bcig", CIGARETTES),
    (r"current|smok|^any$", CURRENT),
)
#: A header is taken for the share who smoke only if it has no other words than these.
_PLAIN_WORD = re.compile(
    r"smok\w+|current\w*|daily|occasional\w*|non|cigarettes?|tobacco|prevalence|share|rate|crude|"
    r"proportion|percent\w*|%|estimated?|adults?|population|people|of|in|the|who|are|and|or"
)
_BY_AMOUNT = re.compile(r"SM_(LT|GE)\d+D")
_HEADERS = (
    r"(case |current )?definition|(type of )?smoking( status| type| behaviour)?|status|measure|"
    r"indicators?( name)?|product|frequency"
)


def meaning(text: str) -> str | None:
    """Return the definition that a header, title or label names, if it names one."""
    words = fold(text)
    return next((name for pattern, name in _MEANINGS if re.search(pattern, words)), None)


DEFINITION = Column("definition", Label(lambda text: meaning(text) or CURRENT), required=False)
_ADDED = Column(_OCCASIONAL, SHARE, required=False, like="current")


def choose_smoking(
    sheet: Sheet, columns: Sequence[Column], options: ReadOptions
) -> tuple[Sheet, ReadOptions, list[Column]]:
    """Find the column and the rows that tell of smoking, and give every row a definition.

    Also return any column that is to be read as well.
    """
    header = find_header(sheet, columns, options)
    found = {each.column.name: each for each in header.found}
    spare = [header.cells[index] for index in spare_columns(sheet, header)]
    plain = {meaning(n): n for n in spare if all(map(_PLAIN_WORD.fullmatch, fold(n).split()))}
    heading = next((plain[name] for name in WORDS if name in plain), "")
    heading = found["current"].header if "current" in found else heading
    # Such a column is refused, unless the user has said what it holds.
    heading = heading or next((name for name in spare if meaning(name) in _REASONS), "")
    if not heading:
        if not any(map(meaning, spare)) and "definition" not in (*found, *options.fill):
            _refuse_by_title(sheet, header, options)
        return sheet, options, []
    renamed = {} if "current" in found else {"current": heading}
    if meaning(heading) in _REASONS and "definition" not in options.fill:
        raise _unusable(sheet, [heading], _if_loose(heading, options))
    if any(column.name != "current" for column in header.missing):
        return sheet, replace(options, columns={**renamed, **options.columns}), []
    index = found["definition"].index if "definition" in found else _definitions(sheet, header)
    if index is not None and (daily := _daily_smokers(sheet, header, index)):
        sheet = filled(daily, columns, replace(options, fill={"definition": DAILY_CIGARETTES}))
    elif index is None:
        stated = replace(options, fill={"definition": _stated(sheet, header, heading, options)})
        sheet = filled(sheet, columns, stated)
    else:
        sheet = _smoking_rows(sheet, header, index, options)
        renamed["definition"] = header.cells[index]
    if _OCCASIONAL in plain and meaning(heading) in (DAILY, DAILY_CIGARETTES):
        renamed[_OCCASIONAL] = plain[_OCCASIONAL]
    options = replace(options, columns={**renamed, **options.columns})
    return sheet, options, [_ADDED] * (_OCCASIONAL in renamed)


def _refuse_by_title(sheet: Sheet, header: Header, options: ReadOptions) -> None:
    """Under a title of non-smokers, say, no column may be offered as the share who smoke."""
    for title in titles_of(sheet, header):
        if meaning(title) not in (None, *WORDS) and _definitions(sheet, header) is None:
            raise _unusable(sheet, [title], _if_loose(title, options) or "remove or reword it")


def _definitions(sheet: Sheet, header: Header) -> int | None:
    """Return the index of a column that gives each row's definition under another name."""
    for index, cells in spare_columns(sheet, header).items():
        if re.fullmatch(_HEADERS, fold(header.cells[index])):
            # A whole table may start with hundreds of rows of something else.
            labels = label_frame(sheet, header, [index])[index].unique() if cells else ()
            if any(map(meaning, labels)):
                return index
    return None


def _daily_smokers(sheet: Sheet, header: Header, index: int) -> Sheet | None:
    """Return the totals of a download that parts daily smokers by how much they smoke."""
    if not sheet.coded or "definition" in header.places:
        return None
    labels = set(label_frame(sheet, header, [index])[index])
    if "TOTAL" not in labels or not all(map(_BY_AMOUNT.fullmatch, labels - {"TOTAL"})):
        return None
    sheet.note(
        "total-of-daily-smokers",
        "{file}: its TOTAL of lighter and heavier smokers was read as daily cigarette smoking.",
    )
    return keep_rows(sheet, header, index, ["TOTAL"])


def _stated(sheet: Sheet, header: Header, heading: str, options: ReadOptions) -> str:
    """Return the definition that the column's heading or, failing that, a title gives."""
    titles = [*titles_of(sheet, header), PurePath(sheet.name).name]
    said = None if sheet.unheaded else meaning(heading)
    if said not in (None, *WORDS):
        raise _unusable(sheet, [heading], _if_loose(heading, options))
    if said not in (None, CURRENT):
        return str(said)
    for title in (title for title in titles if meaning(title) not in (None, CURRENT)):
        if meaning(title) in WORDS and not (said and "current" in fold(heading)):
            return str(meaning(title))
        if not said:
            raise _unusable(sheet, [title], _if_loose(title, options) or "remove or reword it")
        sheet.warn(
            "title-differs",
            "in {file}, '{heading}' was read as current smoking, daily and occasional, though the "
            "title or file name is '{title}'. Check that it is.",
            heading=heading,
            title=title[:100],
        )
    footnotes = [
        " ".join(row).strip() for row in sheet.head[header.row :] if sum(map(bool, row)) == 1
    ]
    if doubt := definition_in_doubt(sheet.name, footnotes, options):
        # A footnote may be about one year or one row, so it is not acted on.
        if sheet.unheaded:
            raise InputError(doubt.text)
        sheet.notes.append(doubt)
    elif sheet.unheaded or (not said and "current" in options.columns):
        remedy = options.remedy("fill.definition", "daily")
        sheet.note(
            "taken-for-current",
            "{file}: the figures were taken for current smoking, daily and occasional. If they are "
            "for daily smoking, {remedy}.",
            remedy=remedy,
        )
    return CURRENT


def definition_in_doubt(where: str, remarks: Sequence[str], options: ReadOptions) -> Note | None:
    """Return a warning of a title or footnote that speaks of another thing than current smoking."""
    for remark in remarks:
        # Former smokers may stand beside any kind of current ones.
        said = meaning(re.sub(r"(?i)former|\bex\b", "", remark[:500]))
        if said in (DAILY, DAILY_CIGARETTES, *_REASONS):
            return warning(
                "definition-in-doubt",
                "{file} says '{remark}', but the model needs the crude share who smoke, daily or "
                "occasionally. To say what the figures are, {remedy}.",
                file=where,
                remark=remark[:100],
                remedy=options.remedy("fill.definition", "daily", "current"),
            )
    return None


def _smoking_rows(sheet: Sheet, header: Header, index: int, options: ReadOptions) -> Sheet:
    labels = list(label_frame(sheet, header, [index])[index].unique())
    meanings = {label: meaning(label) if label else CURRENT for label in labels}
    if labels and not any(meanings.values()) and "definition" not in options.fill:
        sheet.warn(
            "definition-unknown",
            "in {file}, the definition {labels:quoted} is not known, and was read as current "
            "smoking. Write current, daily, cigarettes or daily cigarettes.",
            labels=labels,
        )
        return sheet
    if labels and not any(name in WORDS for name in meanings.values()):
        if "definition" in options.fill or header.cells[index].lower() == "definition":
            raise InputError(
                f"{sheet.name}: the definition {quoted(labels)} cannot be turned into current "
                "smoking. Give figures for current, daily, cigarettes or daily cigarettes."
            )
        remedy = ""
        if unknown := [label for label in labels if not meanings[label]]:
            choice = f'"{unknown[0]}"' if len(unknown) == 1 else "ITS_CODE"
            remedy = (
                f"{options.remedy(f'where.{header.cells[index]}', choice)}, and "
                f"{options.remedy('fill.definition', 'current', 'daily')}"
            )
        raise _unusable(sheet, labels, remedy)
    kept = [label for label in labels if meanings[label] in (*WORDS, _OCCASIONAL, FORMER)]
    if kept == labels:
        return sheet
    others = [label[:60] for label in labels if label not in kept]
    sheet.note(
        "rows-not-smoking",
        "{file}: rows with {others:quoted} as {column} are not shares who smoke, and were left "
        "out.",
        others=others,
        column=header.cells[index],
    )
    return keep_rows(sheet, header, index, kept)


def _if_loose(text: str, options: ReadOptions) -> str:
    """People say "tobacco use" of smoking too. No such doubt hangs over "non-smokers"."""
    is_loose = meaning(text) == _ANY_TOBACCO
    return options.remedy("fill.definition", "current", "daily") if is_loose else ""


def _unusable(sheet: Sheet, texts: list[str], remedy: str = "") -> InputError:
    """Figures that name another quantity get no `remedy`: it could only relabel them."""
    reason = _REASONS.get(meaning(texts[0]) or "", "not the share who smoke now")
    return InputError(
        f"{sheet.name}: {quoted(text[:100] for text in texts)} is {reason}. Give figures for "
        "current or daily smoking."
        + f" If these are such figures after all, {remedy}."
        * bool(remedy)
    )


def one_definition(frame: pd.DataFrame, where: str, notes: Notes) -> pd.DataFrame:
    """Keep each survey's best definition, with its occasional and former smokers set beside it."""
    stated = frame.get("definition", pd.Series(CURRENT, frame.index))
    frame = frame.copy().assign(definition=stated.astype(object).fillna(CURRENT))
    cell = [name for name in ("location", "sex", "year", "age", "age_end", "draw") if name in frame]
    for definition, name in ((_OCCASIONAL, _OCCASIONAL), (FORMER, "former")):
        rows = frame[frame["definition"] == definition].drop_duplicates(cell)
        if len(rows) and "current" in frame and name not in frame:
            frame[name] = frame[cell].merge(rows[[*cell, "current"]], "left")["current"].to_numpy()
    if _OCCASIONAL in frame:
        whole = {DAILY: CURRENT, DAILY_CIGARETTES: CIGARETTES}
        summed = frame["definition"].isin(whole) & frame[_OCCASIONAL].notna()
        summed &= _ranks(frame) <= _best(frame)
        values = _values(frame)
        frame.loc[summed, values] = frame.loc[summed, values].add(
            frame[_OCCASIONAL][summed], axis=0
        )
        frame.loc[summed, "definition"] = frame["definition"][summed].map(whole)
        if summed.any():
            notes.note(
                "daily-and-occasional-added",
                "{file}: daily and occasional smokers were added together.",
                file=where,
            )
    ranks, best = _ranks(frame), _best(frame)
    if (ranks > best).any():
        notes.note(
            "nearest-definition",
            "{file}: where a survey gives several definitions, the one nearest to current smoking "
            "of any tobacco was used.",
            file=where,
        )
    if (unmatched := best.isna() & frame[cell[:3]].notna().all(axis=1)).any():
        notes.warn(
            "no-current-smokers",
            "{file} has occasional or former smokers without current or daily ones, first in row "
            "{row}. Those rows were left out.",
            file=where,
            row=int(unmatched.idxmax()),
        )
    return frame[ranks == best]


def _ranks(frame: pd.DataFrame) -> pd.Series:
    return frame["definition"].map({name: rank for rank, name in enumerate(WORDS)}).astype(float)


def _best(frame: pd.DataFrame) -> pd.Series:
    surveys = [frame[key] for key in ("location", "sex", "year")]
    return _ranks(frame).groupby(surveys, observed=True, dropna=False).transform("min")


def _values(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if re.fullmatch(r"current(_lower|_upper|_draw_\d+)?", name)]


def crosswalk_factors(frame: pd.DataFrame, regions: Mapping[str, str | None]) -> pd.Series:
    """Return what turns each row into current smoking. A place with no region takes the world's."""
    factors = np.ones(len(frame))
    ages = age_classes(frame["age"].to_numpy(), frame["age_end"].to_numpy())
    places = frame["location"].astype(object).map(lambda place: regions.get(place) or "")
    keys = [frame["definition"], ages, places]
    for (definition, age_class, region), rows in frame.groupby(keys).indices.items():
        if definition != CURRENT:
            crosswalk = published_crosswalk(definition, age_class, region)
            assert crosswalk is not None
            factors[rows] = crosswalk.beta
    return pd.Series(factors, frame.index, name="beta")


def span(factors: pd.Series) -> str:
    """Return "1.10", or "1.10 to 1.24"."""
    return " to ".join(dict.fromkeys(f"{beta:.2f}" for beta in factors.agg(["min", "max"])))


def crosswalked(
    frame: pd.DataFrame, regions: Mapping[str, str | None], notes: Notes
) -> pd.DataFrame:
    """Return the rows as current smoking, with the factor for each in `beta`."""
    frame = pd.concat([frame, crosswalk_factors(frame, regions)], axis=1)
    others = frame[frame["definition"] != CURRENT]
    for definition, rows in others.groupby("definition"):
        size = span(rows["beta"])
        rows = rows[rows["sex"].isin(SEXES)]
        for key in dict.fromkeys(zip(rows["location"], rows["sex"], strict=True)):
            notes.add(
                note(
                    "crosswalked",
                    "{definition} in {here} was multiplied by {factor} to give current smoking, by "
                    "GBD 2019's crosswalk. The intervals leave out its error.",
                    definition=WORDS[definition].capitalize(),
                    factor=size,
                ),
                key,
            )
    if len(others):
        frame[_values(frame)] = frame[_values(frame)].mul(frame["beta"], axis=0).clip(upper=1)
    return frame

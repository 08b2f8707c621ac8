"""Reading any survey through its mapping."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from smokecast.datasets.model import CIGARETTES_PER_DAY, YEARS_SINCE_QUIT
from smokecast.datasets.world.locations import world_locations
from smokecast.domain.age_and_sex import FIRST_FORMER_AGE, SEXES
from smokecast.domain.places.names import Places
from smokecast.domain.plausibility import MOST_LEFT_OUT
from smokecast.errors import suggest
from smokecast.estimation.survey.mapping import (
    STATUSES,
    Answer,
    Dose,
    Duration,
    Quantity,
    SurveyMapping,
)
from smokecast.estimation.survey.microdata import Microdata, code, codes, join, read_microdata
from smokecast.estimation.survey.respondents import (
    AGE_STARTED,
    ANSWERS,
    DAYS_PER_MONTH,
    YEARS_PER_UNIT,
    Respondents,
    keep_possible,
)
from smokecast.files.tables import Problems, ReadOptions, parse_age
from smokecast.files.yaml_reader import Document, read_yaml, validate
from smokecast.support.notes import READER, Notes, note, some, warning

#: Numbers that surveys use as codes, and that are seldom a real dose or number of years.
_USUAL_CODES = [77, 88, 96, 97, 98, 99, 777, 888, 996, 997, 998, 999, 7777, 8888, 9998, 9999]
_MOST = {CIGARETTES_PER_DAY: 200, AGE_STARTED: 95, YEARS_SINCE_QUIT: 95}
_OLDEST = 120
_DAYS = {"day": 1, "week": 7, "month": DAYS_PER_MONTH}
#: An age is a heap if it has this many times the people of each of the five ages before it.
_HEAP, _SMALLEST_HEAP = 3, 5


def read_mapped(files: Sequence[Path], mapping_file: Path, options: ReadOptions) -> Respondents:
    """Return the respondents of `files`, which are stacked, or joined if the mapping says."""
    document = read_yaml(mapping_file)
    mapping = validate(document, SurveyMapping)
    problems = Problems()
    notes = Notes()
    frames = []
    for data in _read(files, mapping, document, options):
        notes += [note for note in data.notes if note not in notes]
        frames.append(_Reading(data, mapping, problems, notes).people())
    problems.raise_if_any()
    people = pd.concat(frames, ignore_index=True)
    _check_codes_are_met(people, document)
    people["location"], parent = _locate(people["location"], mapping, document)
    name = mapping.name or some(file.name for file in files)
    return Respondents(name, keep_possible(people), mapping.definition, parent, tuple(notes))


def _read(
    files: Sequence[Path], mapping: SurveyMapping, document: Document, options: ReadOptions
) -> list[Microdata]:
    variables, keys = mapping.variables(), dict.fromkeys(mapping.join, "join")
    weights = [mapping.weight] if mapping.weight else []
    parts = [read_microdata(file, [*variables | keys], weights, options) for file in files]
    _require(keys, parts, document)
    if keys and any(mapping.sex.column in part.frame for part in parts):
        parts = join(parts, mapping.join, mapping.sex.column)
    _require(variables, parts, document)
    return parts


def _require(variables: dict[str, str], parts: list[Microdata], document: Document) -> None:
    """Refuse a file that lacks one of the variables, which come with the keys that name them."""
    for data, (name, key) in product(parts, variables.items()):
        if name in data.frame:
            continue
        hint = suggest(name, data.variables) or f" It has {some(data.variables) or 'none'}."
        other = next((part for part in parts if name in part.frame), None)
        shared = [each for each in data.variables if other and each in other.variables]
        if (
            other
            and shared
            and "join" not in document.data
            and 2 * len(shared) < len(data.variables)
        ):
            hint = (
                f" {other.name} has it. To join the files, name the variable that identifies a "
                f"respondent in the mapping, as in 'join: {shared[0]}'."
            )
        raise document.error((key,), f"{data.name} has no variable '{name}'.{hint}")


def _check_codes_are_met(people: pd.DataFrame, document: Document) -> None:
    """Refuse codes that fit nobody, which would otherwise give a prevalence of 0 or 100%."""
    shares = people.filter(STATUSES)
    met = {status: (shares[status] == 1).any() for status in shares}
    met |= {"never": (shares.sum(axis=1, min_count=1) == 0).any(), "sex": people["sex"].count()}
    for key in (key for key, is_met in met.items() if not is_met):
        raise document.error((key,), "nobody has these codes. Check them against the codebook.")


def _locate(
    labels: pd.Series, mapping: SurveyMapping, document: Document
) -> tuple[pd.Series, str | None]:
    places = Places(world_locations().values())

    def country(text: str, key: str) -> str:
        if found := places.find(text):
            return found
        remedy = "" if mapping.parent else " For a province, name its country in 'parent'."
        raise document.error((key,), f"'{text}' is not a country.{places.hint(text)}{remedy}")

    if mapping.parent:
        return labels, country(mapping.parent, "parent")
    key = "location" if mapping.location else "location_column"
    return labels.map({text: country(text, key) for text in labels.dropna().unique()}), None


class _Reading:
    """One file, read through the mapping."""

    def __init__(
        self, data: Microdata, mapping: SurveyMapping, problems: Problems, notes: Notes
    ) -> None:
        self.data, self.mapping, self.problems, self.notes = data, mapping, problems, notes

    def people(self) -> pd.DataFrame:
        mapping = self.mapping
        sexes = {answer: sex for sex in SEXES for answer in getattr(mapping.sex, sex)}
        ages = self._ages()
        columns = {
            "location": mapping.location or self._labels(str(mapping.location_column)),
            "year": mapping.year or self._years(str(mapping.year_column)),
            "sex": self._codes(mapping.sex.column).map(sexes),
            "weight": self._weights(mapping.weight) if mapping.weight else 1.0,
            **ages,
            **self._statuses(ages["age"]),
        }
        for key in ("stratum", "psu"):
            if name := getattr(mapping, key):
                columns[key] = self._filled(name, self._codes(name))
        for key in ANSWERS:
            if answers := [self._answer(key, answer) for answer in getattr(mapping, key)]:
                columns[key] = pd.concat(answers, axis=1).bfill(axis=1).iloc[:, 0]
        return pd.DataFrame(columns, self.data.frame.index)

    def _codes(self, name: str) -> pd.Series:
        return codes(self.data.frame[name])

    def _blame(self, name: str, rows: pd.Series, words: str) -> None:
        if rows.any():
            answers = self._codes(name)[rows].dropna().unique()
            quoted = f" {some(map(repr, answers))}".rstrip()
            self.problems.add(self.data.name, f"{name}{quoted} {words}", rows.index[rows])

    def _filled(self, name: str, values: pd.Series) -> pd.Series:
        self._blame(name, values.isna(), "has no value. Fill it in, or remove the row.")
        return values

    def _labels(self, name: str) -> pd.Series:
        cells = self.data.frame[name].astype(object)
        labels = {cell: cell if isinstance(cell, str) else code(cell) for cell in cells.unique()}
        return self._filled(name, cells.map(labels).where(self._codes(name).notna()))

    def _years(self, name: str) -> pd.Series:
        years = pd.to_numeric(self._codes(name), errors="coerce")
        self._blame(name, ~years.isin(range(1900, 2101)), "is not a year. Write it in full.")
        return years.fillna(0).clip(0, 9999).astype(int)

    def _weights(self, name: str) -> pd.Series:
        cells = self.data.frame[name]
        weights = pd.to_numeric(cells, errors="coerce").astype(float)
        is_wrong = (weights < 0) | np.isinf(weights) | (weights.isna() & self._codes(name).notna())
        self._blame(name, is_wrong, "is not a weight. Correct it, or leave the cell empty.")
        return weights

    def _numbers(self, variable: Quantity, most: float, suspect: Sequence[int] = ()) -> pd.Series:
        """Return a variable's numbers. One that looks like a code must have been declared."""
        answers = self._codes(variable.column)
        answers = answers.mask(answers.isin(variable.missing))
        numbers = pd.to_numeric(answers, errors="coerce")
        is_odd = answers.notna() & (~numbers.between(0, most) | numbers.isin(suspect))
        self._blame(
            variable.column,
            is_odd & ~answers.isin(list(variable.recode)),
            "looks like a code. List it under 'missing' in the mapping or, if it stands for a "
            "number, under 'recode', as in recode: {88: 0.5}.",
        )
        return answers.map(variable.recode).astype(float).fillna(numbers.mask(is_odd))

    def _answer(self, key: str, answer: Answer) -> pd.Series:
        scale = YEARS_PER_UNIT[answer.unit] if isinstance(answer, Duration) else 1.0
        scale /= _DAYS[answer.per] if isinstance(answer, Dose) else 1
        most, suspect = _MOST[key] / scale, _USUAL_CODES
        if scale < 1:
            # 96 months or 98 a week is a real answer, so a code shows by lying above all others.
            numbers = pd.to_numeric(self._codes(answer.column), errors="coerce")
            highest = numbers[(numbers <= most) & ~numbers.isin(suspect)].max()
            suspect = [number for number in suspect if not number < highest]
        values = scale * self._numbers(answer, most, suspect)
        if isinstance(answer, Dose) and answer.days:
            days = self._numbers(answer.days, DAYS_PER_MONTH + 1).clip(upper=DAYS_PER_MONTH)
            return (values * days / DAYS_PER_MONTH).mask(days == 0, 0.0)
        return values

    def _ages(self) -> dict[str, pd.Series]:
        age = self.mapping.age
        if age.bands:
            answers, bands = self._codes(age.column), age.bands.items()
            is_odd = answers.notna() & ~answers.isin([*age.bands, *age.missing])
            self._blame(age.column, is_odd, "is in neither 'bands' nor 'missing'. Add it to one.")
            start, end = (answers.map({c: parse_age(t)[i] for c, t in bands}) for i in (0, 1))
            return {"age": start.astype(float), "age_end": end.astype(float).fillna(start + 1)}
        years = np.floor(self._numbers(age, _OLDEST))
        self._refuse_heaps(years)
        top = age.top or np.inf
        return {"age": years.clip(upper=top), "age_end": (years + 1).mask(years >= top, np.inf)}

    def _refuse_heaps(self, years: pd.Series) -> None:
        """Catch a top code or a code for "unknown" that the mapping does not mention."""
        age = self.mapping.age
        counts = years.value_counts().reindex(range(_OLDEST + 1), fill_value=0)
        before = counts.shift().rolling(5).max()
        heaps = counts.index[counts >= np.maximum(_HEAP * before, _SMALLEST_HEAP)]
        suspects = [heap for heap in heaps if heap in (97, 98, 99, years.max()) and heap != age.top]
        self._blame(
            age.column,
            years.isin(suspects),
            "is far commoner than the ages before it. In the mapping's age, give it as 'top' if it "
            "stands for that age and over, or under 'missing' if it stands for unknown.",
        )

    def _statuses(self, ages: pd.Series) -> dict[str, pd.Series]:
        rules = {key: rule for key in STATUSES if (rule := getattr(self.mapping, key))}
        names = dict.fromkeys(name for rule in rules.values() for one in rule for name in one)
        answers = pd.DataFrame({name: self._codes(name) for name in names}).fillna("blank")
        holds = pd.DataFrame({key: _holds(rule, answers) for key, rule in rules.items()})
        if (twice := holds.sum(axis=1) > 1).any():
            both = some(holds.columns[holds[twice].iloc[0]])
            words = f"these answers fit {both} alike. Let the mapping's codes fit one status only."
            self.problems.add(self.data.name, words, twice.index[twice])
        is_known = holds.any(axis=1)
        if not is_known.all():
            self._note_left_out(answers, is_known, ages)
        return {key: holds[key].astype(float).where(is_known) for key in rules if key != "never"}

    def _note_left_out(self, answers: pd.DataFrame, is_known: pd.Series, ages: pd.Series) -> None:
        others = answers[~is_known].value_counts().items()
        said = note(
            "answers-fit-no-status",
            "{file}: these answers to {variables} fit no smoking status, and their respondents "
            "are left out: {answers}.",
            file=self.data.name,
            variables=answers.columns,
            answers=[f"{' and '.join(answer)} ({count:,})" for answer, count in others],
        )
        # Children are often in the file, and not asked.
        adults = is_known[ages >= FIRST_FORMER_AGE]
        if (~adults).sum() > MOST_LEFT_OUT * len(adults):
            said = warning(
                "mapping-has-gap",
                "{left_out} That is {share:.0%} of the adults, so the shares who smoke may be far "
                "out. If the question was skipped for some, such as those who never smoked, add "
                "the earlier question that ruled them out to the mapping, as in "
                "never: [{{{variable}: CODE}}, {{EARLIER_VARIABLE: CODE}}].",
                audience=READER,
                left_out=said,
                share=(~adults).mean(),
                variable=answers.columns[0],
            )
        self.notes.append(said)


def _holds(rule: list[dict[str, list[str | None]]], answers: pd.DataFrame) -> pd.Series:
    choices = [
        answers[list(choice)].isin({n: [c or "blank" for c in choice[n]] for n in choice})
        for choice in rule
    ]
    return pd.concat([choice.all(axis=1) for choice in choices], axis=1).any(axis=1)

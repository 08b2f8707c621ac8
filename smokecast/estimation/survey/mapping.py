"""The YAML file that says what a survey's variables mean."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from smokecast.estimation.survey.microdata import code
from smokecast.estimation.survey.respondents import ANSWERS
from smokecast.files.tables import parse_age

STATUSES = ("current", "former", "never")


def _codes(value: Any) -> list[str | None]:
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, dict | list) for item in items):
        raise ValueError("Write a code or a list of codes, as in [1, 2].")
    return [code(item) for item in items]


def _rule(value: Any) -> list[dict[str, Any]]:
    choices = value if isinstance(value, list) else [value]
    if not choices or not all(isinstance(choice, dict) and choice for choice in choices):
        raise ValueError("Write variables with their codes, as in {smokes: [1, 2]}.")
    return [{str(name): _codes(codes) for name, codes in choice.items()} for choice in choices]


def _by_code(value: Any) -> Any:
    return {code(key): item for key, item in value.items()} if isinstance(value, dict) else value


Codes = Annotated[list[Any], BeforeValidator(_codes)]
#: It holds if any one choice does; a choice holds if each of its variables has one of its codes.
Rule = Annotated[list[Any], BeforeValidator(_rule)]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Variable(_Keys):
    column: str

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str) else value


class Sex(Variable):
    male: Codes
    female: Codes

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if set(self.male) & set(self.female):
            raise ValueError("Give male and female different codes.")
        return self


class Quantity(Variable):
    #: Codes for "refused", "don't know" and "not asked".
    missing: Codes = []
    #: Codes that stand for a number.
    recode: Annotated[dict[Any, float], BeforeValidator(_by_code)] = {}


class Age(Quantity):
    #: The age that stands for everyone of that age or older.
    top: int | None = Field(None, ge=30, le=120)
    #: Labels such as 18-24, by code.
    bands: Annotated[dict[Any, str], BeforeValidator(_by_code)] = {}

    @field_validator("bands")
    @classmethod
    def _are_ages(cls, bands: dict[Any, str]) -> dict[Any, str]:
        for label in bands.values():
            try:
                parse_age(label)
            except ValueError as error:
                raise ValueError(f"'{label}' {error}") from None
        return bands


class Answer(Quantity):
    @model_validator(mode="after")
    def _codes_are_stated(self) -> Self:
        if "missing" not in self.model_fields_set:
            raise ValueError(
                "List the codes for refused, don't know and not asked, as in "
                f"{{column: {self.column}, missing: [98, 99]}}. If there are none, write []."
            )
        return self


class Dose(Answer):
    per: Literal["day", "week", "month"] = "day"
    #: Days smoked in the past 30, where the amount is per day of smoking.
    days: Answer | None = None


class Duration(Answer):
    unit: Literal["days", "weeks", "months", "years"] = "years"


def _one_or_more(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


class SurveyMapping(_Keys):
    """The keys of a mapping file."""

    format: Literal[1] = 1
    name: str | None = None
    location: str | None = None
    location_column: str | None = None
    parent: str | None = None
    year: int | None = Field(None, ge=1900, le=2100)
    year_column: str | None = None
    #: The variables on which the files are joined. Without them, files are stacked.
    join: Annotated[list[str], BeforeValidator(_one_or_more)] = []
    sex: Sex
    age: Age
    weight: str | None = None
    stratum: str | None = None
    psu: str | None = None
    current: Rule
    former: Rule | None = None
    never: Rule
    definition: str | None = None
    #: Where there are several variables, the first with an answer is used.
    cigarettes_per_day: Annotated[list[Dose], BeforeValidator(_one_or_more)] = []
    age_started: Annotated[list[Answer], BeforeValidator(_one_or_more)] = []
    years_since_quit: Annotated[list[Duration], BeforeValidator(_one_or_more)] = []

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for key in ("location", "year"):
            if (getattr(self, key) is None) == (getattr(self, f"{key}_column") is None):
                raise ValueError(f"Give either {key} or {key}_column.")
        if self.years_since_quit and not self.former:
            raise ValueError("years_since_quit needs the codes for former smokers. Add 'former'.")
        return self

    def variables(self) -> dict[str, str]:
        """Return each variable that is named, and the key that names it."""
        plain = ("location_column", "year_column", "weight", "stratum", "psu")
        named = {getattr(self, key): key for key in plain if getattr(self, key)}
        named |= {self.sex.column: "sex", self.age.column: "age"}
        for key in STATUSES:
            named |= {name: key for choice in getattr(self, key) or () for name in choice}
        for key in ANSWERS:
            named |= {answer.column: key for answer in getattr(self, key)}
        days = (dose.days for dose in self.cigarettes_per_day if dose.days)
        return named | {answer.column: "cigarettes_per_day" for answer in days}

"""Every numeric input, found from the scenario schema and the tables' declared columns."""

from typing import get_args

from smokecast.attribution import causes, prevalence_and_population
from smokecast.datasets.deaths import table as deaths
from smokecast.datasets.inputs.schema import SCHEMAS
from smokecast.estimation.curves import studies
from smokecast.estimation.exposure import supply
from smokecast.estimation.prevalence import estimate, points
from smokecast.estimation.survey.respondents import ANSWERS
from smokecast.files.key_problems import models_in
from smokecast.files.tables import Number
from smokecast.scenarios.schema import Scenario

TABLES = {
    **{name: schema.columns for name, schema in SCHEMAS.items()},
    "attribute": [
        *prevalence_and_population.COLUMNS,
        prevalence_and_population._POPULATION,
        *deaths.COLUMNS,
    ],
    "risks": causes._RISKS,
    "reference_rates": causes._RATES,
    "estimate": [*points._COLUMNS, *estimate._CONSUMPTION],
    "studies": studies._COLUMNS,
    "supply": supply._COLUMNS,
}


def scenario_keys(model=Scenario, part="scenario"):
    """Give the part, key and field of each number that a scenario can hold."""
    part = model.model_fields["type"].default if "type" in model.model_fields else part
    for key, field in model.model_fields.items():
        for inner in dict.fromkeys(models_in(field.annotation)):
            yield from scenario_keys(inner, key)
        if _is_numeric(field.annotation):
            yield part, key, field


def _is_numeric(annotation):
    return annotation in (int, float) or any(map(_is_numeric, get_args(annotation)))


def numeric_inputs():
    columns = {
        f"{table}.{column.name}"
        for table, declared in TABLES.items()
        for column in declared
        if isinstance(column.kind, Number)
    }
    keys = {f"{part}.{key}" for part, key, _ in scenario_keys()}
    # An uprating is text that may hold a number.
    keys |= {"tax.uprating", "today.uprating"}
    # A mapping names these columns of the microdata.
    return keys | columns | {f"mapping.{name}" for name in (*ANSWERS, "weight")}

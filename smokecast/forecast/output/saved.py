"""A forecast's tables, and the folder that they are saved in."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from smokecast.domain.income_groups import BY_ELASTICITY_RATIO, BY_INCOME
from smokecast.errors import InputError
from smokecast.files.csv_writer import unguard_table, write_csv
from smokecast.files.folders import settle
from smokecast.files.workbook import Overview, write_workbook
from smokecast.forecast.measures.catalogue import RESULTS_TABLES

FORMAT = 1
REFERENCE = "Reference"
#: The tables that every forecast has, and those that it may have beside `RESULTS_TABLES`.
TABLES = ("summary", "by_cause", "by_age", "milestones", "history", "locations")
#: The table that holds the draws of each yearly one.
DRAWS_TABLES = {"summary": "draws", "illness": "illness_draws", "money": "money_draws"}
BULKY = ("cohorts", "pafs", *DRAWS_TABLES.values())
OPTIONAL_TABLES = (
    "budget",
    "revenue_risk",
    "surveys",
    "differences",
    "sensitivity",
    BY_INCOME,
    BY_ELASTICITY_RATIO,
    *BULKY,
)
SENSITIVITY_COLUMNS = ["scenario", "location", "input", "low", "high"]
#: Detail with more rows than a spreadsheet opens goes to Parquet.
MOST_CSV_ROWS = 1_000_000

_LABELS = ("scenario", "location", "location_name", "sex", "measure", "cause", "input")
_TEXT = (*_LABELS, "kind", "region", "super_region", "estimated", "ages", "definition", "survey")
_YEARS = ("year_under_5_percent", "earliest", "latest")
_WHOLE = ("year", "first_year", "last_year", "age", "cohort", "group")


@dataclass(frozen=True)
class Forecast:
    """The content of a results folder."""

    #: What run.json holds.
    info: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def write_forecast(forecast: Forecast, folder: Path, overview: Overview | None = None) -> None:
    """Write the tables and run.json into an empty folder, as `folders.publish` gives."""
    # Arrow writes without Python's lock, which the workbook needs.
    with ThreadPoolExecutor(1) as other_core:
        files = other_core.submit(_write_files, forecast.tables, folder)
        sheets = {name: table for name, table in forecast.tables.items() if name not in BULKY}
        write_workbook(sheets, folder, forecast.info["notes"], overview)
        files.result()
    write_info(forecast.info, folder)


def _write_files(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        if is_parquet(name, table):
            table.to_parquet(folder / f"{name}.parquet", index=False)
        else:
            write_csv(table, folder / f"{name}.csv")


def is_parquet(name: str, table: pd.DataFrame) -> bool:
    """Return whether a table is written as Parquet, and not as CSV."""
    return name in DRAWS_TABLES.values() or (name in OPTIONAL_TABLES and len(table) > MOST_CSV_ROWS)


def write_info(info: dict[str, Any], folder: Path) -> None:
    """Write run.json."""
    text = json.dumps(info, indent=2, ensure_ascii=False)
    (folder / "run.json").write_text(text + "\n", encoding="utf-8")


def read_forecast(folder: Path) -> Forecast:
    """Read a results folder back."""
    info = _read_info(folder)
    # headline.csv is worked out afresh, since it is the file that people open and save over.
    known = dict.fromkeys((*TABLES, *RESULTS_TABLES, *OPTIONAL_TABLES))
    names = [name for name in known if name in info["tables"]]
    forecast = Forecast(info, {name: _read_table(folder, name) for name in names})
    # Another run may have replaced the files while they were read.
    return forecast if _read_info(folder) == info else read_forecast(folder)


def _read_info(folder: Path) -> dict[str, Any]:
    settle(folder)
    path = folder / "run.json"
    try:
        info = json.loads(path.read_bytes())
    except OSError:
        raise InputError(
            f"{folder} is not a results folder: it has no run.json. "
            "Give the folder that 'smokecast run' named when it finished."
        ) from None
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). Run it again into a new folder.") from None
    if not isinstance(info, dict) or "format" not in info:
        raise InputError(f"{path} is not smokecast's. Give a folder that 'smokecast run' wrote.")
    if info["format"] != FORMAT:
        raise InputError(
            f"{path} has format {info['format']}, and this smokecast reads format {FORMAT}. "
            "Upgrade smokecast."
        )
    if "sweep" in info:
        raise InputError(
            f"{folder} holds a sweep, whose results are in sweep.csv and figures/. For a report, "
            "run one of its scenarios with 'smokecast run'."
        )
    if "summary" not in info.get("tables", ()):
        raise InputError(f"{folder} holds no forecast. Give a folder that 'smokecast run' wrote.")
    return info


def _read_table(folder: Path, name: str) -> pd.DataFrame:
    path = folder / f"{name}.csv"
    text = dict.fromkeys(_TEXT, pa.dictionary(pa.int32(), pa.string()))
    options = pyarrow.csv.ConvertOptions(column_types=text, strings_can_be_null=False)
    try:
        if not path.exists() and path.with_suffix(".parquet").exists():
            return pd.read_parquet(path.with_suffix(".parquet"))
        table = pyarrow.csv.read_csv(path, convert_options=options).to_pandas()
        if "location" not in table or not table["location"].size:
            raise ValueError("its columns have changed")
        numbers = {c: float for c in table if c not in (*_TEXT, *_WHOLE, *_YEARS)}
        return unguard_table(table.astype(numbers | {c: "Int64" for c in _YEARS if c in table}))
    except (OSError, ValueError) as error:
        why = "is missing" if isinstance(error, FileNotFoundError) else f"is damaged ({error})"
        raise InputError(
            f"{path} {why}. Restore the file as smokecast wrote it, or run the forecast again "
            "into a new folder."
        ) from None

"""A whole attribution: from files, or the built-in world, to its tables and their folder."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from smokecast.attribution.beside_world import input_figures
from smokecast.attribution.causes import (
    CAUSES,
    METHODS_SOURCE,
    RATES_SOURCE,
    RISKS_SOURCE,
    reference_rates,
    relative_risks,
)
from smokecast.attribution.comparison import KEYS, comparison_table, in_order, totals_table
from smokecast.attribution.deaths import Names, read_inputs
from smokecast.attribution.inputs import AGE_BAND, TABLES, Files, Inputs
from smokecast.attribution.lung_cancer import lung_cancer_fractions
from smokecast.attribution.methods import (
    LUNG_CANCER_METHOD,
    PREVALENCE,
    prevalence_fractions,
    risks_of,
)
from smokecast.attribution.prevalence_and_population import read_population, read_prevalence
from smokecast.domain.age_and_sex import (
    AGES,
    GROUP_OF_AGE,
    REFERENCE_LIFE_EXPECTANCY,
    SEXES,
    SINGLE_AGES,
    STANDARD_POPULATION,
    WIDTHS,
    YLLS_PER_DEATH,
)
from smokecast.domain.plausibility import doubts
from smokecast.errors import InputError
from smokecast.files.csv_writer import write_csv
from smokecast.files.folders import check_writable, publish
from smokecast.files.kinds import Kind
from smokecast.files.tables import band_label
from smokecast.files.workbook import write_workbook
from smokecast.forecast.output.saved import write_info
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, WARNING, Notes, details, note
from smokecast.version import __version__

#: An assumption, for the ages of those who die in a wide group: death rates double this often.
DOUBLING_YEARS = 8
_AGE = np.arange(SINGLE_AGES)
# The table is linear within a group, so five single years average to the forecast's figure.
_YLLS = np.where(
    AGES[-1] <= _AGE, YLLS_PER_DEATH[-1], np.interp(_AGE + 0.5, AGES, REFERENCE_LIFE_EXPECTANCY)
)
_DEATHS = (STANDARD_POPULATION / WIDTHS * 2 ** (AGES / DOUBLING_YEARS))[GROUP_OF_AGE]
#: The table that each method needs besides deaths, and its columns.
_NEEDS = {
    PREVALENCE: ("prevalence", "location, sex, age, current, former"),
    LUNG_CANCER_METHOD: ("population", "location, sex, age, population"),
}
_AMERICAN_RATES = note(
    "american-rates",
    "The lung-cancer method assumes that never smokers die of lung cancer as Americans did in the "
    "1980s. Where they do so more often, it gives too much: supply --reference-rates.",
    audience=READER,
)
FORMAT = 1


@dataclass(frozen=True, eq=False)
class Attribution:
    """One year's deaths attributable to smoking. Made by `smokecast.attribute`."""

    #: By location, sex, age, cause and method. It holds no totals, so one method's rows add up.
    attributable: pd.DataFrame = field(repr=False)
    #: The same in four age bands, with totals over locations, sexes, ages and causes.
    totals: pd.DataFrame = field(repr=False)
    #: The rows of `totals`, with the change between the methods. None unless both ran.
    comparison: pd.DataFrame | None = field(repr=False)
    #: The lung-cancer method's smoking impact ratios. None unless it ran.
    impact_ratios: pd.DataFrame | None = field(repr=False)
    #: The deaths that were not counted, by location, reason and cause.
    left_out: pd.DataFrame = field(repr=False)
    #: What run.json holds: versions, methods, year, inputs, sources, warnings and notes.
    info: dict[str, Any] = field(repr=False)

    def save(self, folder: str | Path) -> Path:
        """Write the tables, the plot and run.json, whole or not at all, and return the folder."""
        with publish(Path(folder), Kind.ATTRIBUTION) as staging:
            tables = {name: getattr(self, name) for name in self.info["tables"]}
            for name, table in tables.items():
                write_csv(table, staging / f"{name}.csv")
            write_workbook(tables, staging, [*self.info["warnings"], *self.info["notes"]])
            if self.comparison is not None:
                # matplotlib is slow to import, and only this needs it.
                from smokecast.attribution.plot import plot_change
                from smokecast.report.figures.style import save

                save(plot_change(self.comparison, self.info["year"]), staging / "change")
            write_info(self.info, staging)
        return Path(folder)


def attribute(
    deaths: str | Path | None = None,
    *,
    prevalence: str | Path | None = None,
    population: str | Path | None = None,
    method: Literal["prevalence", "lung-cancer", "both"] | None = None,
    locations: str | Sequence[str] | None = None,
    totals: str | Sequence[str] | None = None,
    year: int | None = None,
    data: str | None = None,
    risks: str | Path | None = None,
    reference_rates: str | Path | None = None,
    read: str | Sequence[str] = (),
    out: str | Path | None = None,
) -> Attribution:
    """Estimate one year's deaths attributable to smoking, from age 35.

    Args:
        deaths: a file with location, sex, age, cause (a name or ICD-10 codes) and deaths.
            Without it, `locations` are taken from the built-in world.
        prevalence: a file with location, sex, age, current and former, for the prevalence method.
        population: a file with location, sex, age and population, for the lung-cancer method.
        method: by default, each method whose file is given.
        locations: countries or regions of the built-in world, or some of those in `deaths`.
            For `deaths` that name no location, the one that they are for.
        totals: the locations in `deaths` that are sums of others, and are left out; or "none".
        year: the year to take from files that hold several, or from the built-in world.
        data: without `deaths`, the edition of the built-in world. The default is the newest.
        risks: a file with cause, sex, age, rr_current and rr_former, in place of the published.
        reference_rates: a file with sex, age, never_smokers and smokers: lung cancer deaths per
            100,000, in place of CPS-II's.
        read: options for all files, as in "decimal=comma", or one: "population.counts_in=1000".
        out: a folder to save the results in. By default nothing is written.

    Raises:
        InputError: for any mistake in the input, with the place and the remedy.
    """
    given = zip(TABLES, (deaths, prevalence, population, risks, reference_rates), strict=True)
    paths = {table: Path(path) for table, path in given if path is not None}
    methods = _methods(method, paths, locations)
    if out is not None:
        check_writable(Path(out), Kind.ATTRIBUTION, ["run.json", "attributable.csv", "totals.csv"])
    files = Files(_used(paths, methods), [read] if isinstance(read, str) else read, Notes())
    for table in paths.keys() - files.paths.keys():
        files.notes.note(
            "file-not-needed",
            "The {method} method does not use {file}.",
            method=methods[0],
            file=paths[table],
        )
    results = _estimate(_inputs(files, data, year, locations, totals), methods, files)
    if out is not None:
        results.save(out)
    return results


@cache
def ylls_per_death(start: float, end: float) -> float:
    """Return the reference life table's years left, over deaths from `start` to before `end`."""
    inside = (min(start, AGES[-1]) <= _AGE) & (end > _AGE)
    return float(np.average(_YLLS[inside], weights=_DEATHS[inside]))


def _methods(method: str | None, paths: Mapping[str, Path], locations: object) -> list[str]:
    if method not in (None, "both", *_NEEDS):
        raise InputError(f"The method must be prevalence, lung-cancer or both, not '{method}'.")
    asked = [name for name in _NEEDS if method in (None, "both", name)]
    if "deaths" not in paths:
        if locations is None or paths.keys() & {"prevalence", "population"}:
            raise InputError(
                "There is no file of deaths. Give one with --deaths, and --prevalence or "
                "--population beside it. For the built-in world, give only --locations, as in "
                "--locations Spain."
            )
        return asked
    possible = [name for name in asked if _NEEDS[name][0] in paths]
    if not possible or (method and possible != asked):
        needs = [
            "The {} method needs --{}, a table of {}.".format(name, *_NEEDS[name])
            for name in asked
            if name not in possible
        ]
        remedy = f" Or choose --method {possible[0]}." if possible else ""
        raise InputError(" ".join(needs) + remedy)
    return possible


def _used(paths: Mapping[str, Path], methods: Sequence[str]) -> dict[str, Path]:
    only_for = {"prevalence": PREVALENCE, "reference_rates": LUNG_CANCER_METHOD}
    return {name: path for name, path in paths.items() if only_for.get(name) in (None, *methods)}


def _inputs(
    files: Files, data: str | None, year: int | None, locations: Names, totals: Names
) -> Inputs:
    if "deaths" not in files.paths:
        if totals:
            raise InputError("--totals names locations in a file of --deaths. Leave it out.")
        # Files have no need of the prevalence forecast, which is slow to import.
        from smokecast.attribution.world import world_inputs

        return world_inputs(data, locations or (), year, files.notes)
    if data is not None:
        raise InputError("--data names the built-in world, which --deaths replaces. Give only one.")
    inputs = read_inputs(files, year, locations, totals)
    if "prevalence" in files.paths:
        inputs.prevalence = read_prevalence(files, inputs)
    if "population" in files.paths:
        inputs.population = read_population(files, inputs)
    files.notes.extend(doubts(input_figures(inputs)))
    return inputs


def _estimate(inputs: Inputs, methods: Sequence[str], files: Files) -> Attribution:
    risks = risks_of(inputs.deaths, relative_risks(files))
    fractions, ratios = {}, None
    if PREVALENCE in methods:
        fractions[PREVALENCE] = prevalence_fractions(inputs, risks, files.notes)
    if LUNG_CANCER_METHOD in methods:
        fractions[LUNG_CANCER_METHOD], ratios = lung_cancer_fractions(
            inputs, risks, reference_rates(files), files.notes
        )
        if "reference_rates" not in files.paths:
            files.notes.append(_AMERICAN_RATES)
    rows = _attributable(inputs.deaths.frame, fractions)
    if (negative := rows["attributable"] < 0).any():
        files.notes.note(
            "negative-deaths",
            "Attributable deaths from {causes:quoted} are negative in places, because smokers' "
            "relative risk there is under 1. They stand for deaths that would otherwise have "
            "happened, and lower the totals.",
            audience=READER,
            causes=rows["cause"][negative].unique(),
        )
    totals = totals_table(rows, inputs.has_total)
    tables = {
        "attributable": _labelled(rows),
        "totals": totals,
        "comparison": comparison_table(totals) if methods[1:] else None,
        "impact_ratios": None if ratios is None else _labelled(ratios),
        "left_out": _left_out(inputs.left_out),
    }
    names = [name for name, table in tables.items() if table is not None]
    return Attribution(**tables, info=_describe(inputs, methods, files) | {"tables": names})


def _attributable(deaths: pd.DataFrame, fractions: Mapping[str, Floats]) -> pd.DataFrame:
    counts = deaths["deaths"].to_numpy()
    years = [ylls_per_death(*band) for band in deaths[AGE_BAND].to_numpy().tolist()]
    rows = pd.concat(
        deaths[[*KEYS, "age_end"]].assign(
            method=method,
            deaths=counts,
            paf=paf,
            attributable=counts * paf,
            attributable_ylls=counts * paf * years,
        )
        for method, paf in fractions.items()
    )
    orders = {"location": list(deaths["location"].unique()), "sex": SEXES, "age": None}
    return in_order(rows, {**orders, "cause": CAUSES, "method": list(fractions)})


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """Write each age band as one label."""
    bands, distinct = pd.MultiIndex.from_frame(table[AGE_BAND]).factorize()
    labels = pd.Index([band_label(*band) for band in distinct])
    return table.assign(age=labels[bands]).drop(columns="age_end")


def _left_out(rows: pd.DataFrame) -> pd.DataFrame:
    sums = rows.groupby(["location", "reason", "cause"], as_index=False)["deaths"].sum()
    return sums[sums["deaths"] > 0].reset_index(drop=True)


def _describe(inputs: Inputs, methods: Sequence[str], files: Files) -> dict[str, Any]:
    rates = [RATES_SOURCE] if LUNG_CANCER_METHOD in methods else []
    libraries = {name: version(name) for name in ("numpy", "pandas")}
    return {
        "format": FORMAT,
        "kind": "attribution",
        "versions": {"smokecast": __version__, "python": platform.python_version(), **libraries},
        "methods": list(methods),
        "year": None if inputs.year is None else int(inputs.year),
        "locations": list(inputs.deaths.frame["location"].unique()),
        "inputs": inputs.described | files.describe(),
        "read": list(files.flags),
        "sources": [asdict(s) for s in (METHODS_SOURCE, RISKS_SOURCE, *rates, *inputs.sources)],
        "warnings": [said.text for said in files.notes if said.level is WARNING],
        "notes": [said.text for said in files.notes if said.level is not WARNING],
        "note_details": details(files.notes),
    }

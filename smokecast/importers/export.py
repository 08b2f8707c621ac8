"""Writing a dataset's inputs as tables that a user can edit and run."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import yaml
from scipy.special import expit

from smokecast.datasets.inputs.manifest import FORMAT, MANIFEST
from smokecast.datasets.inputs.rescaling import logit
from smokecast.datasets.load import load_dataset
from smokecast.datasets.model import LAST_YEAR, Dataset, Economy, Stratum
from smokecast.datasets.own_status_quo import figures_of
from smokecast.domain.age_and_sex import AGES, FIRST_SMOKING_AGE
from smokecast.domain.causes import ALL_CAUSES, OTHER_CAUSES
from smokecast.domain.places.names import select
from smokecast.errors import InputError
from smokecast.files.csv_writer import write_csv
from smokecast.files.folders import publish
from smokecast.files.kinds import Kind
from smokecast.forecast.reference.ensemble import Ensemble, fit_ensemble
from smokecast.forecast.reference.ensemble.prevalence import reference_prevalence
from smokecast.support.arrays import Floats
from smokecast.support.notes import some
from smokecast.support.sampling import Z95, Sampler
from smokecast.version import __version__

#: The draws behind the bounds of forecast prevalence.
_SAMPLER = Sampler(seed=0, draws=200)
_HEADING = f"""\
# Exported by smokecast {__version__}. Edit the tables, then run: smokecast data check FOLDER
#
# Rows of prevalence.csv marked "forecast" are used as given, like any others. If you add or change
# a year of data, delete the rows for later years, so that they are forecast again from yours.
# Ages are the first year of each group; shares are fractions; rates are per person-year.
"""
Tables = Iterator[tuple[str, pd.DataFrame]]


def export_dataset(
    out: Path | str,
    locations: str | Sequence[str] | None = None,
    *,
    data: Path | str | None = None,
) -> tuple[Path, ...]:
    """Write every input of some locations as a dataset, and return its files.

    It runs to the same point estimates as its source.

    Args:
        out: the folder to write. Files in it that were edited are never replaced.
        locations: names, ISO codes or regions. With `data`, the default is that dataset's own.
        data: a dataset folder, or an edition of the built-in world. The default is the newest.
    """
    out = Path(out)
    dataset = load_dataset(data)
    is_world = dataset.edition is not None and dataset.extends is None
    if is_world and not locations:
        raise InputError("Name the locations to export: --locations ESP, say, or Global for all.")
    if not is_world and Path(data or "").resolve() == out.resolve():
        raise InputError(f"{out} is the dataset to be exported. Choose another folder with --out.")
    ids = (
        select(dataset, locations)
        if locations
        else dataset.default_locations or (*dataset.locations,)
    )
    parts: dict[str, list[pd.DataFrame]] = {}
    with publish(out, Kind.EXPORT) as staging:
        for name, part in _tables(dataset, ids):
            parts.setdefault(f"{name}.csv", []).append(part)
        for name, frames in parts.items():
            write_csv(pd.concat(frames, ignore_index=True), staging / name)
        (staging / MANIFEST).write_text(_manifest(dataset, ids), encoding="utf-8")
    return tuple(out / name for name in (MANIFEST, *parts))


def _manifest(dataset: Dataset, ids: Sequence[str]) -> str:
    keys: dict[str, Any] = {
        "format": FORMAT,
        "name": f"{some(dataset.locations[id_].name for id_ in ids)} (from {dataset.name})",
        "base_year": dataset.base_year,
        **({"extends": dataset.edition} if dataset.edition else {}),
        "sources": [vars(source) for source in dataset.sources],
    }
    return _HEADING + yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, width=100)


def _tables(dataset: Dataset, ids: Sequence[str]) -> Tables:
    places = [dataset.locations[id_] for id_ in ids]
    rows = [(p.id, p.name, p.region or "", p.super_region or "") for p in places]
    yield "locations", pd.DataFrame(rows, columns=["location", "name", "region", "super_region"])
    ensemble = fit_ensemble(dataset)
    for place in places:
        for sex in place.sexes:
            stratum = dataset.strata[place.id, sex]
            for name, part in _stratum_tables(dataset, stratum, ensemble):
                part.insert(0, "sex", sex)
                part.insert(0, "location", place.id)
                yield name, part
        yield from _economy(place.id, stratum.economy, bounded=not dataset.edition)
        given = stratum.prevalence
        if given.covariate is not None:
            years = given.first_year + np.arange(len(given.covariate))
            part = _grid({"location": [place.id], "year": years}, covariate=given.covariate)
            yield "covariates", part
        if figures := figures_of(dataset.status_quo(place.id)):
            yield "today", pd.DataFrame([{"location": place.id, **figures}])
    yield from _curve_tables(dataset)


def _stratum_tables(dataset: Dataset, stratum: Stratum, ensemble: Ensemble) -> Tables:
    mortality = stratum.mortality
    years = dataset.base_year + np.arange(stratum.population.shape[1])
    yield "population", _grid({"age": AGES, "year": years}, population=stratum.population)
    rates = mortality.all_causes
    axes = {"age": AGES, "year": years, "cause": [ALL_CAUSES]}
    yield "mortality", _grid(axes, rate=rates, **_log_bounds("rate", rates, mortality.log_sd))
    axes = {"cause": dataset.causes, "age": AGES, "year": years[: mortality.causes.shape[2]]}
    yield "mortality", _grid(axes, rate=mortality.causes).dropna()
    yield "prevalence", _prevalence(stratum, ensemble)
    for measure, exposure in stratum.exposure.items():
        axes = {"age": AGES, "measure": [measure]}
        bounds = _log_bounds("mean", exposure.mean, exposure.log_sd)
        yield "exposure", _grid(axes, mean=exposure.mean, sd=exposure.sd, **bounds)
        for name, weights in (exposure.ensemble or {}).items():
            yield "ensemble_weights", _grid(axes | {"distribution": [name]}, weight=weights)
    axes = {"cause": [*dataset.causes, OTHER_CAUSES], "age": AGES}
    yield "cause_trends", _grid(axes, trend=mortality.trends).assign(damping=mortality.damping)
    yield "affected_shares", _grid({"cause": dataset.causes, "age": AGES}, share=stratum.affected)
    for cause, ylds in stratum.illness.items():
        # Without bounds, a dataset that extends the world keeps the three built-in errors.
        log_sd = math.hypot(ylds.weights_log_sd, ylds.cause_log_sd, ylds.location_log_sd)
        bounds = {} if dataset.edition else _log_bounds("rate", ylds.rates, log_sd)
        axes = {"cause": [cause], "year": [dataset.base_year], "age": AGES}
        yield "ylds", _grid(axes, rate=ylds.rates, **bounds)
    if stratum.economy.participation is not None:
        yield "participation", _grid({"age": AGES}, share=stratum.economy.participation)


def _economy(location: str, economy: Economy, bounded: bool) -> Tables:
    """A share that follows the death rate is left blank, so that it still does."""
    estimates = {
        "health_spending_usd": economy.health_spending,
        "smoking_share": None if economy.share_power else economy.smoking_share,
        "output_per_worker_usd": economy.output_per_worker,
    }
    columns = {}
    for name, one in estimates.items():
        columns[name] = np.array([one.value if one else np.nan])
        if one and bounded:
            log_sd = math.hypot(one.shared_log_sd, one.location_log_sd)
            columns |= _log_bounds(name, columns[name], log_sd)
    if any(estimates.values()):
        yield "economy", _grid({"location": [location]}, **columns)


def _prevalence(stratum: Stratum, ensemble: Ensemble) -> pd.DataFrame:
    given = stratum.prevalence
    years = np.arange(given.first_year, LAST_YEAR + 1)
    points, draws = (
        reference_prevalence(ensemble, stratum, given.first_year, LAST_YEAR, sampler).shares()
        for sampler in (Sampler(0, 0), _SAMPLER)
    )
    values, bounds = {}, {}
    for status, point, drawn in zip(("current", "former"), points, draws, strict=True):
        history = getattr(given, status)
        shares, sd = _short(point[..., 0]), logit(drawn.astype(float)).std(axis=-1)
        shares[:, : history.shape[1]] = history
        if getattr(given, f"{status}_draws") is None:
            sd[:, : history.shape[1]] = getattr(given, f"{status}_sd")
        values[status] = shares
        for end, sign in (("lower", -1), ("upper", 1)):
            bounds[f"{status}_{end}"] = _short(
                expit(logit(shares) + sign * Z95 * sd) * (shares > 0)
            )
    table = _grid({"age": AGES, "year": years}, **values, **bounds)
    table["kind"] = np.where(table["year"] > given.last_year, "forecast", "history")
    # By year, so that the forecast is one run of rows to delete.
    return table[table["age"] >= FIRST_SMOKING_AGE].sort_values("year", kind="stable")


def _curve_tables(dataset: Dataset) -> Tables:
    for curve in dataset.curves + dataset.nonfatal_curves:
        axes = {
            "cause": [curve.cause],
            "age": AGES,
            "measure": [curve.measure],
            "dose": curve.doses,
        }
        bounds = _log_bounds("rr", curve.rr, curve.log_risk_sd * np.abs(np.log(curve.rr)))
        yield "risk_curves", _grid(axes, rr=curve.rr, **bounds)
        axes = {"cause": [curve.cause], "years_since_quit": range(len(curve.excess_left))}
        yield "cessation_curves", _grid(axes, excess_left=curve.excess_left)
    for (sex, measure), doses in sorted(dataset.top_doses.items()):
        yield "top_doses", _grid({"sex": [sex], "measure": [measure], "age": AGES}, dose=doses)


def _grid(axes: dict[str, Any], **values: Floats) -> pd.DataFrame:
    """Return arrays that lie on `axes` as a tidy table."""
    table = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    return table.assign(**{name: np.ravel(array) for name, array in values.items()})


def _log_bounds(name: str, values: Floats, log_sd: Floats | float) -> dict[str, Floats]:
    spread = np.exp(Z95 * log_sd)
    return {f"{name}_lower": _short(values / spread), f"{name}_upper": _short(values * spread)}


def _short(values: Floats) -> Floats:
    """Return the numbers with the fewest digits that are the same in single precision."""
    text = pa.array(np.ravel(values).astype(np.float32)).cast(pa.string())
    return np.array(text.cast(pa.float64())).reshape(np.shape(values))

"""A dataset's risk curves as they are, or scaled to the risks of American cohort studies."""

import csv
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from smokecast.datasets.model import YEARS_SINCE_QUIT, Dataset, Exposure, RiskCurve, Source, Stratum
from smokecast.datasets.published import PUBLISHED
from smokecast.datasets.world.dataset import load_world
from smokecast.datasets.world.editions import NEWEST
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.domain.causes import CAUSE_NAMES
from smokecast.errors import InputError, suggest
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, note

DEFAULT, COHORT_STUDIES = RISK_SETS = ("default", "cohort_studies")

_INFECTIONS = "Influenza, pneumonia, tuberculosis"
#: The first ages of the table's bands. Younger ages take the scale of the first.
_BANDS = {"35-54": 35, "55-64": 55, "65-74": 65, "75+": 75}
_BAND_OF_AGE = np.searchsorted([*_BANDS.values()], AGES, side="right") - 1
_IN_BAND = np.arange(len(_BANDS))[:, None] == _BAND_OF_AGE
#: Under this age the table pools the infections with COPD, whose risk is many times theirs.
_POOLED_UNDER = 65
#: The scales that are tried.
_SCALES = np.linspace(0, 8, 161)

_SOURCE = Source(
    "the size of the risks",
    "US Surgeon General 2014, as printed in Rey-Brandariz et al., Annals of Epidemiology 2023",
)
_NOTE = note(
    "cohort-risks",
    "Risk curves are scaled so that American smokers have the risks of US cohort studies. That "
    "suits countries where people have long smoked from their teens; elsewhere, read the results "
    "as an upper estimate.",
    audience=READER,
)


def with_risks(dataset: Dataset, risks: str | None) -> Dataset:
    """Return a dataset as loaded, with one of `RISK_SETS`. It takes well under 0.1 s."""
    name = str(risks or DEFAULT).strip().lower().replace("-", "_")
    if name not in RISK_SETS:
        raise InputError(
            f"There is no set of risks called '{risks}'.{suggest(name, RISK_SETS)} "
            f"Choose {' or '.join(RISK_SETS)}."
        )
    if name == DEFAULT:
        return dataset
    americans = load_world(dataset.edition or NEWEST).strata
    scales = {sex: dict(_scales(dataset.curves, americans["USA", sex])) for sex in SEXES}
    return replace(
        dataset,
        name=f"{dataset.name}, with cohort studies' risks",
        curves=tuple(
            replace(curve, log_risk_scales={sex: scales[sex][curve.cause] for sex in SEXES})
            if curve.cause in scales[SEXES[0]]
            else curve
            for curve in dataset.curves
        ),
        hash=hashlib.sha256(f"{dataset.hash} {name}".encode()).hexdigest(),
        sources=(*dataset.sources, _SOURCE),
        notes=(_NOTE, *dataset.notes),
        risks=name,
    )


def both_sets(dataset: Dataset) -> Mapping[str, tuple[RiskCurve, ...]]:
    """Return the curves of each of `RISK_SETS`, or none for a dataset with curves of its own."""
    if dataset.edition is None:
        return {}
    sets = _built_in_sets(dataset.edition)
    pairs = zip(dataset.curves, sets[DEFAULT], strict=False)
    is_built_in = len(dataset.curves) == len(sets[DEFAULT]) and all(
        np.array_equal(ours.rr, theirs.rr) and np.array_equal(ours.doses, theirs.doses)
        for ours, theirs in pairs
    )
    return sets if is_built_in else {}


@cache
def _built_in_sets(edition: str) -> Mapping[str, tuple[RiskCurve, ...]]:
    return {name: with_risks(load_world(edition), name).curves for name in RISK_SETS}


def _scales(curves: Sequence[RiskCurve], americans: Stratum) -> Iterator[tuple[str, Floats]]:
    """Yield each cause's multiplier on log risk, `[age]`.

    The causes of a row share one, so that the larynx stays more at risk than the colon.
    """
    from smokecast.datasets.deaths.causes import NINE_CAUSES, forecast_causes  # slow to import

    for row in NINE_CAUSES:
        causes = forecast_causes(row)
        members = [curve for curve in curves if curve.cause in causes]
        if not members:
            continue
        smokers, never = np.sum([_deaths(curve, americans) for curve in members], axis=0)
        risks = (_IN_BAND @ smokers) / (_IN_BAND @ never)
        published = [_published()[row, americans.sex, band] for band in _BANDS]
        scale = np.array([_scale_for(row, *band) for band in zip(published, risks, strict=True)])
        scale = scale[np.maximum(_BAND_OF_AGE, 0)]
        if row == _INFECTIONS:
            scale[AGES < _POOLED_UNDER] = 1
        yield from ((curve.cause, scale) for curve in members)


def _scale_for(row: str, published: float, risks: Floats) -> float:
    """Return the scale that gives the `published` risk, from the `risks` at each of `_SCALES`."""
    if risks[-1] < published:
        raise InputError(
            f"This dataset's risk_curves table shows too little harm for '{row}' to be scaled to "
            "the cohort studies' risks. Leave out --risks, or remove those curves from the table."
        )
    return float(np.interp(np.log(published), np.log(np.maximum.accumulate(risks)), _SCALES))


def _deaths(curve: RiskCurve, stratum: Stratum) -> Floats:
    """Return current smokers' deaths, and theirs at never smokers' rates: `[2, age, scale]`."""
    doses = _weights(stratum.exposure[curve.measure], curve.doses)
    risk = np.einsum("ap,aps->as", doses, curve.rr[..., None] ** _SCALES)
    years = np.arange(len(curve.excess_left), dtype=float)
    left = _weights(stratum.exposure[YEARS_SINCE_QUIT], years) @ curve.excess_left
    current, former = stratum.prevalence.current[:, -1], stratum.prevalence.former[:, -1]
    deaths = stratum.mortality.causes[CAUSE_NAMES.index(curve.cause), :, 0]
    deaths = deaths * stratum.population[:, 0]
    never = (current * deaths)[:, None] / (1 + (risk - 1) * (current + former * left)[:, None])
    return np.array([never * risk, never])


def _weights(exposure: Exposure, points: Floats) -> Floats:
    # SciPy is slow to import, and the default risks have no need of it.
    from smokecast.datasets.exposure import limited_mean, point_weights

    return point_weights(limited_mean(exposure, points), points)


@cache
def _published() -> dict[tuple[str, str, str], float]:
    """Return current smokers' relative risk, by row, sex and band."""
    with (PUBLISHED / "relative_risks.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {(row["cause"], row["sex"], row["age"]): float(row["rr_current"]) for row in rows}

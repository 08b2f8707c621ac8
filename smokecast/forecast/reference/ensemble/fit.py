"""Fit what the forecasts of all locations share: curves, limits and the sub-models' weights."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from smokecast.datasets.model import LAST_YEAR, Dataset, Prevalence, PrevalenceErrors
from smokecast.domain.age_and_sex import AGES, SEXES
from smokecast.forecast.reference.ensemble.submodels import (
    FULL_HISTORY,
    RATE_MODELS,
    SUB_MODELS,
    Damping,
    Panel,
    Shared,
    fit_shared,
    logit,
    project,
)
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, Note, Notes

#: By status. Current smoking's is what `validation.calibration` finds on years up to 2009. Former
#: smoking has no series to test on; it moves as current smoking falls, so it takes that rate.
DAMPING = {"current": Damping(rise=0.6, fall=0.97), "former": Damping(rise=0.97, fall=0.97)}
HELD_OUT_YEARS = 10
#: A shorter history takes no part in choosing the weights.
YEARS_FOR_WEIGHTS = HELD_OUT_YEARS + FULL_HISTORY
#: Errors below this are rounding, and must not decide the weights.
_SMALLEST_ERROR = 1e-4

#: By (location id, sex).
Histories = Mapping[tuple[str, str], Prevalence]


@dataclass(frozen=True)
class Ensemble:
    """All that a location's forecast takes from other locations."""

    #: Both by (sex, status). Weights are `[sub-model]` and sum to 1.
    shared: Mapping[tuple[str, str], Shared]
    weights: Mapping[tuple[str, str], Floats]
    #: What a run should tell the user: where short histories force a simpler forecast.
    notes: tuple[Note, ...] = ()
    errors: PrevalenceErrors = field(default_factory=PrevalenceErrors)

    def sub_models(
        self, sex: str, status: str, given: Prevalence, horizon: int
    ) -> tuple[Floats, Floats]:
        """Return the weights `[model]`, and logit changes `[model, age, year]` after the last."""
        panel = _panel([given], status)
        changes = project(self.shared[sex, status], panel, horizon, DAMPING[status])[:, 0]
        used = SUB_MODELS if panel.years >= FULL_HISTORY else RATE_MODELS
        weights = self.weights[sex, status][:used]
        return weights / weights.sum(), changes[:used]


def fit_ensemble(dataset: Dataset) -> Ensemble:
    """Fit to all the histories of a dataset, or of the one it extends, whichever are run."""
    source = dataset.extends or dataset
    _, training, fitted = _train(source)
    notes = fitted.notes
    if dataset.extends and dataset.default_locations:
        keys = [key for key in dataset.strata if key[0] in dataset.default_locations]
        notes = _notes({key: dataset.history(key) for key in keys}, training)
    return replace(fitted, notes=notes, errors=dataset.errors)


@cached(LRUCache(2), key=lambda dataset: id(dataset.strata), lock=Lock())
def _train(dataset: Dataset) -> tuple[object, Histories, Ensemble]:
    """Fit once for each set of strata. Keeping them stops their id from passing to others."""
    histories = {key: dataset.history(key) for key in dataset.strata}
    fitted = replace(fit_histories(histories), notes=_notes(histories, histories))
    return dataset.strata, histories, fitted


def fit_histories(histories: Histories) -> Ensemble:
    """Fit to histories alone."""
    shared, weights = {}, {}
    for sex in SEXES:
        alike = defaultdict(list)
        for (_, its_sex), given in sorted(histories.items()):
            if its_sex == sex:
                reach = None if given.covariate is None else len(given.covariate)
                alike[given.first_year, given.last_year, reach].append(given)
        for status, damping in DAMPING.items():
            panels = [_panel(group, status) for group in alike.values()]
            shared[sex, status] = fit_shared(panels, len(AGES))
            weights[sex, status] = _weigh(panels, damping)
    return Ensemble(shared, weights)


def _panel(group: Sequence[Prevalence], status: str) -> Panel:
    covariates = [given.covariate for given in group if given.covariate is not None]
    shares = np.array([_lasting(given, status) for given in group], dtype=np.float32)
    return Panel(group[0].first_year, shares, np.array(covariates) if covariates else None)


def _lasting(given: Prevalence, status: str) -> Floats:
    """Return the history whose trend is to be extended."""
    shares = getattr(given, status)
    if status != "current" or given.passing is None:
        return shares
    odds = shares * np.exp(-given.passing.take(range(shares.shape[1]), axis=-1, mode="clip"))
    return odds / (1 - shares + odds)


def _weigh(panels: Sequence[Panel], damping: Damping) -> Floats:
    """Fit without the last ten years, and weigh each sub-model by 1 / RMSE on them."""
    panels = [panel for panel in panels if panel.years >= YEARS_FOR_WEIGHTS]
    shared = fit_shared([panel.without_last(HELD_OUT_YEARS) for panel in panels], len(AGES))
    squares, count = np.zeros(SUB_MODELS), 0
    for panel in panels:
        logits = logit(panel.shares[..., -HELD_OUT_YEARS - 1 :])
        scored = np.isfinite(logits).all(axis=-1)
        happened = logits[scored][:, 1:] - logits[scored][:, :1]
        forecast = project(shared, panel.without_last(HELD_OUT_YEARS), HELD_OUT_YEARS, damping)
        squares += ((forecast[:, scored] - happened) ** 2).sum(axis=(1, 2))
        count += happened.size
    skill = 1 / np.maximum(np.sqrt(squares / max(count, 1)), _SMALLEST_ERROR)
    return skill / skill.sum()


def _notes(own: Histories, training: Histories) -> tuple[Note, ...]:
    """Say where the forecast is simpler than the full ensemble."""
    years = {
        key: given.current.shape[1] for key, given in own.items() if given.last_year < LAST_YEAR
    }
    notes = Notes()
    if single := [key for key, count in years.items() if count == 1]:
        notes.note(
            "one-year-of-prevalence",
            "Prevalence is given for one year only in {places}, so its forecast is no change. Give "
            "earlier years to forecast a trend.",
            audience=READER,
            places=_names(single, own),
        )
    if short := [key for key, count in years.items() if 1 < count < FULL_HISTORY]:
        notes.note(
            "short-history",
            "Prevalence covers fewer than {years} years in {places}, so its forecast uses {used} "
            "of the {models} sub-models (the rates of change), and the years it lacks count as no "
            "change.",
            years=FULL_HISTORY,
            places=_names(short, own),
            used=RATE_MODELS,
            models=SUB_MODELS,
        )
    scored = {
        sex for (_, sex), given in training.items() if given.current.shape[1] >= YEARS_FOR_WEIGHTS
    }
    if unscored := [key for key, count in years.items() if count > 1 and key[1] not in scored]:
        notes.note(
            "equal-weights",
            "The prevalence sub-models have equal weights in {places}: scoring them takes a "
            "history of {years} years.",
            places=_names(unscored, own),
            years=YEARS_FOR_WEIGHTS,
        )
    trained = {sex for (_, sex), given in training.items() if given.covariate is not None}
    if unused := [key for key in years if own[key].covariate is not None and key[1] not in trained]:
        notes.note(
            "covariate-ignored",
            "The prevalence forecast ignores the covariate in {places}: its shared curve comes "
            "from the extended dataset, which has none.",
            places=_names(unused, own),
        )
    return tuple(notes)


def _names(keys: Sequence[tuple[str, str]], among: Histories) -> list[str]:
    """List the locations of some strata, with the sex where only one of two is meant."""
    others = {location for location, _ in among.keys() - keys}
    return sorted({f"{place} ({sex})" if place in others else place for place, sex in keys})

"""ST-GPR's first stage: a linear model with nested random intercepts, fitted by REML."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smokecast.errors import InputError
from smokecast.estimation.optional_libraries import require
from smokecast.support.arrays import Floats, Ints

#: Gradient methods stall where a variance is 0, so one that needs no gradient follows them.
_OPTIMISERS = ("lbfgs", "powell")
_MOST_STEPS = 200
#: A variance cannot be told from fewer groups than this.
_FEWEST_GROUPS = 3


@dataclass(frozen=True)
class FixedEffects:
    coefficients: Floats
    #: Their covariance, per unit of the residual variance of a point of weight 1.
    unit_covariance: Floats
    residual_variance: float


def fit_mixed_model(
    values: Floats, design: Floats, weights: Floats, groups: Sequence[Ints], what: str
) -> FixedEffects:
    """Fit `values[point]` on `design[point, column]`. `groups` are nested, the widest first.

    A level with too few groups is left out. One location needs no random effect at all.
    """
    root = np.sqrt(weights)
    values, design = values * root, design * root[:, None]
    levels = _levels(groups)
    if levels:
        return _reml(values, design, root, levels, what)
    coefficients = np.linalg.lstsq(design, values)[0]
    spare = max(len(values) - design.shape[1], 1)
    variance = float(((values - design @ coefficients) ** 2).sum() / spare)
    return FixedEffects(coefficients, np.linalg.inv(design.T @ design), variance)


def _levels(groups: Sequence[Ints]) -> list[Ints]:
    """Return the levels whose variances can be told apart, the widest first."""
    counts = [len(np.unique(level)) for level in groups]
    kept, finest = ([groups[-1]], counts[-1]) if counts[-1] > 1 else ([], 0)
    for level, count in zip(groups[-2::-1], counts[-2::-1], strict=True):
        if _FEWEST_GROUPS <= count <= finest - _FEWEST_GROUPS:
            kept, finest = [level, *kept], count
    return kept


def _reml(
    values: Floats, design: Floats, root: Floats, levels: list[Ints], what: str
) -> FixedEffects:
    mixed = require("statsmodels.regression.mixed_linear_model")
    top, *nested = levels
    members = [top == group for group in np.unique(top)]
    # statsmodels takes no weights, so the rows of the random effects are scaled like the others.
    matrices = [
        [(level[rows, None] == np.unique(level[rows])) * root[rows, None] for rows in members]
        for level in nested
    ]
    labels = [[list(map(str, range(part.shape[1]))) for part in parts] for parts in matrices]
    components = mixed.VCSpec([f"level {rank}" for rank in range(len(nested))], labels, matrices)
    model = mixed.MixedLM(values, design, top, exog_re=root[:, None], exog_vc=components)
    for method in _OPTIMISERS:
        if (fit := _attempt(model, method)) is not None:
            return fit
    raise InputError(
        f"The mixed model for {what} did not converge. Look for points in the wrong units or "
        "with the wrong location, add surveys, or estimate each location by itself."
    )


def _attempt(model: Any, method: str) -> FixedEffects | None:
    with warnings.catch_warnings():
        # Convergence is tested below. The other warning is of a variance near 0, which is fine.
        warnings.simplefilter("ignore")
        try:
            fit = model.fit(reml=True, method=[method], maxiter=_MOST_STEPS)
            size = len(fit.fe_params)
            # statsmodels inverts the whole Hessian, which fails where a variance is 0.
            information = -model.hessian(fit.params_object)[0][:size, :size]
            covariance = np.linalg.inv(information) / fit.scale
        except np.linalg.LinAlgError:
            return None
    is_sound = np.isfinite([fit.llf, *fit.fe_params, *covariance.ravel()]).all()
    if not (fit.converged and is_sound and (np.diag(covariance) > 0).all()):
        return None
    return FixedEffects(np.asarray(fit.fe_params), covariance, float(fit.scale))

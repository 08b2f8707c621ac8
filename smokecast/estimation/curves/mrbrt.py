"""Calls to mrtool, with checks of convergence that it does not make."""

import io
import warnings
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smokecast.errors import InputError
from smokecast.estimation.optional_libraries import require
from smokecast.support.arrays import Floats

_MOST_STEPS, _MOST_TRIMMING_ROUNDS = 600, 60
#: Large, so that rows move wholly in or out in one round.
_TRIMMING_STEP = 200.0
#: A bias covariate is kept if it is this many standard errors from 0.
_SIGNIFICANT = 1.96
#: It needs this many studies with it, and as many without.
_FEWEST_EACH_WAY = 2


@dataclass(frozen=True)
class Regression:
    """A fitted meta-regression."""

    model: Any
    coefficients: Floats
    covariance: Floats
    #: The variance between studies, and its standard error by Fisher's information.
    gamma: float
    gamma_se: float
    #: `[row]`, in the order given.
    is_kept: np.ndarray

    def predict(self, columns: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """Return values `[row]` without study effects, and their gradient `[row, coefficient]`."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "numbers in covariate")
            value, gradient = self.model.create_x_fun(require("mrtool").MRData(covs=dict(columns)))
        return value(self.coefficients), gradient(self.coefficients)

    def errors(self, gradient: Floats) -> Floats:
        """Return the standard errors of values with this gradient, by the delta method."""
        return np.sqrt(np.maximum((gradient @ self.covariance * gradient).sum(axis=1), 0))


def regress(
    rows: pd.DataFrame, columns: Mapping[str, Floats], terms: list[Any], trim: float, what: str
) -> Regression:
    """Fit `terms` to rows with `study`, `y` and `se`, leaving out the worst part `trim` of them."""
    mrtool = require("mrtool")
    outliers = int(trim * len(rows) + 1e-9)
    # mrtool rounds its count of inliers down.
    inliers = (len(rows) - outliers + 1e-6) / len(rows) if outliers else 1.0
    with warnings.catch_warnings(), redirect_stdout(io.StringIO()) as printed:
        warnings.simplefilter("ignore")
        data = mrtool.MRData(
            rows["y"].to_numpy(float),
            rows["se"].to_numpy(float),
            {name: np.array(column, float) for name, column in columns.items()},
            pd.factorize(rows["study"])[0],
        )
        model = mrtool.MRBRT(data, terms, inlier_pct=inliers)
        options = {"maxiter": _MOST_STEPS, "gtol": 1e-7}
        try:
            model.fit_model(
                inner_options=options,
                outer_step_size=_TRIMMING_STEP,
                outer_max_iter=_MOST_TRIMMING_ROUNDS,
                outer_tol=1e-4,
            )
            solver, size = model.lt, model.num_x_vars
            if not _is_solved(solver.info):
                # Each round starts from the last, and can stall if that lies on a constraint.
                solver.optimize(np.zeros_like(solver.soln), options)
            # Not at `solver.soln`, whose gamma mrtool leaves on its internal scale.
            hessian = solver.hessian(np.append(solver.beta, solver.gamma))
            covariance = np.linalg.pinv(hessian[:size, :size])
            # limetr only prints that its trimming never settled.
            converged = _is_solved(solver.info) and not printed.getvalue()
        except (ValueError, np.linalg.LinAlgError):
            converged = False
    if not (converged and np.isfinite(solver.beta).all()):
        raise InputError(
            f"MR-BRT did not converge for {what}. Look for risks or errors on the wrong scale "
            "(rr for ln_rr, say), add studies, or try another --trim."
        )
    is_kept = np.empty(len(rows), bool)
    is_kept[data.data_id] = model.w_soln > 0.5
    gamma_se = float(solver.get_gamma_fisher(solver.gamma)[0, 0] ** -0.5)
    return Regression(model, solver.beta, covariance, solver.gamma[0], gamma_se, is_kept)


def _is_solved(outcome: Any) -> bool:
    """Return whether scipy stopped by itself, or ran out of steps while crawling at the optimum."""
    residuals = outcome.optimality / 1e3, outcome.constr_violation, outcome.barrier_parameter
    return outcome.status in (1, 2) or max(residuals) < 1e-6


def mixed_model(
    rows: pd.DataFrame, columns: Mapping[str, Floats], what: str, trim: float = 0.0
) -> Regression:
    """Fit a linear model whose first coefficient varies between studies."""
    term = require("mrtool").LinearCovModel
    # mrtool keeps some names for itself, so users' names never reach it.
    safe = {f"x{rank}": column for rank, column in enumerate(columns.values())}
    return regress(rows, safe, [term(name, use_re=name == "x0") for name in safe], trim, what)


def select_bias(
    rows: pd.DataFrame, columns: Mapping[str, Floats], candidates: Sequence[str], what: str
) -> tuple[Regression, list[str]]:
    """Add to `columns`, one at a time, the strongest bias covariate while it is significant.

    Each multiplies the first column, so a covariate of 0 marks the studies to be believed.
    """
    first = next(iter(columns.values()))
    best, chosen = mixed_model(rows, columns, what), dict[str, Floats]()
    while True:
        trials = {}
        for name in (name for name in candidates if name not in chosen):
            wider = {**columns, **chosen, name: first * rows[name].to_numpy()}
            is_new = np.linalg.matrix_rank(np.array(list(wider.values()))) == len(wider)
            if is_new and _varies(rows, name):
                trials[name] = mixed_model(rows, wider, what)
        scores = {
            name: abs(fit.coefficients[-1]) / np.sqrt(fit.covariance[-1, -1])
            for name, fit in trials.items()
        }
        if max(scores.values(), default=0) < _SIGNIFICANT:
            return best, list(chosen)
        name = max(scores, key=scores.__getitem__)
        best, chosen[name] = trials[name], first * rows[name].to_numpy()


def _varies(rows: pd.DataFrame, name: str) -> bool:
    is_least = rows[name] == rows[name].min()
    counts = rows["study"][is_least].nunique(), rows["study"][~is_least].nunique()
    return min(counts) >= _FEWEST_EACH_WAY

"""Figures of fitted curves against their studies."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from smokecast.datasets.model import YEARS_SINCE_QUIT
from smokecast.domain.age_and_sex import AGES, FIRST_RISK_AGE
from smokecast.estimation.curves.age import Attenuation
from smokecast.estimation.curves.fitting import Curve
from smokecast.estimation.curves.studies import BINARY
from smokecast.report.figures import style
from smokecast.support.arrays import Floats
from smokecast.support.sampling import Z95

_FIT, _TRIMMED = style.colour(0), style.colour(1)


@style.styled()
def plot_curve(curve: Curve) -> Figure:
    """Draw the curve among its results, beside a funnel plot of their residuals."""
    figure = style.new_figure(11, 5)
    main, funnel = figure.subplots(1, 2, width_ratios=[2, 1])
    figure.suptitle(f"{style.legible(curve.cause, 'The curve')[:80]}: the fit and its studies")
    rows = curve.rows
    if curve.measure == BINARY:
        x, places = np.array([0, len(rows) + 1]), rows["y"].rank(method="first").to_numpy()
        main.set_xlabel("Results, in order of size")
    else:
        x, places = curve.doses, rows[["dose_lower", "dose_upper"]].mean(axis=1).to_numpy()
        main.set_xlabel(style.legible(curve.measure.replace("_", " "), "Dose"))
        # A result against other smokers stands on the curve's value in its reference range.
        start = np.interp(rows[["ref_lower", "ref_upper"]].mean(axis=1), x, curve.mean)
        rows = rows.assign(y=rows["y"] + start)
        heights = curve.natural(rows["y"].to_numpy())
        main.hlines(heights, rows["dose_lower"], rows["dose_upper"], color=style.RULE, zorder=1)
    for heterogeneity, alpha, label in ((True, 0.15, "with"), (False, 0.3, "without")):
        middle, lower, upper = curve.summary(heterogeneity) * np.ones(len(x))
        label = f"95% interval, {label} heterogeneity"
        main.fill_between(x, lower, upper, color=_FIT, alpha=alpha, linewidth=0, label=label)
    main.plot(x, middle, color=_FIT, label="fit", zorder=4)
    _draw_results(main, places, rows, curve.natural)
    if curve.measure == YEARS_SINCE_QUIT:
        main.set_title("Share of excess risk left")
        style.percent_ticks(main.yaxis)
    else:
        main.set_title("Relative risk")
        _log_scale(main)
    _draw_funnel(funnel, curve)
    figure.legend(loc="outside lower center", ncols=5)
    return figure


@style.styled()
def plot_age_pattern(pattern: Attenuation) -> Figure:
    """Draw excess risk by age among its results."""
    figure = style.new_figure(8, 5)
    axes = figure.subplots()
    figure.suptitle("The age pattern of risk: the fit and its studies")
    shown = AGES >= FIRST_RISK_AGE
    x, mean, se = (values[shown] for values in (AGES + 2.5, *pattern.log_excess()))
    bounds = np.exp(mean - Z95 * se), np.exp(mean + Z95 * se)
    axes.fill_between(x, *bounds, color=_FIT, alpha=0.3, linewidth=0, label="95% interval")
    axes.plot(x, np.exp(mean), color=_FIT, label="fit", zorder=4)
    rows = pattern.rows[pattern.rows["ln_rr"] > 0]
    rows = rows.assign(y=np.log(np.expm1(rows["ln_rr"])), is_kept=True)
    _draw_results(axes, rows["mean_age"].to_numpy(), rows, np.exp)
    axes.set(title="Relative risk less 1 (risks under 1 are fitted, not drawn)", xlabel="Age")
    _log_scale(axes)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _draw_results(
    axes: Axes, x: Floats, rows: pd.DataFrame, natural: Callable[[Floats], Floats]
) -> None:
    y, se, kept = (rows[name].to_numpy() for name in ("y", "se", "is_kept"))
    sizes = np.clip(20 * np.median(se) / se, 5, 70)
    label = "results (larger if more precise)"
    axes.scatter(x[kept], natural(y[kept]), sizes[kept], style.MUTED, alpha=0.6, lw=0, label=label)
    if not kept.all():
        axes.scatter(x[~kept], natural(y[~kept]), 25, _TRIMMED, marker="x", label="trimmed")


def _draw_funnel(axes: Axes, curve: Curve) -> None:
    rows = curve.rows
    residual, se, kept = rows["y"] - rows["fitted"], rows["se"], rows["is_kept"]
    top = 1.05 * se.max()
    axes.fill([0, -Z95 * top, Z95 * top], [0, top, top], color=style.RULE, zorder=0)
    axes.scatter(residual[kept], se[kept], 14, style.MUTED, alpha=0.6, lw=0)
    axes.scatter(residual[~kept], se[~kept], 25, _TRIMMED, marker="x")
    axes.set(ylim=(top, 0), xlabel="Residual", ylabel="Standard error")
    is_tested = not np.isnan(curve.egger_p)
    axes.set_title(f"Egger's test: p = {curve.egger_p:.2g}" if is_tested else "Residuals")


def _log_scale(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    steps = (1, 2, 5) if high / low > 5 else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9)
    axes.yaxis.set_major_locator(LogLocator(subs=steps))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="y", which="minor", left=False)

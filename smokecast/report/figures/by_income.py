"""The figure of who gains and who pays."""

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.ticker import FuncFormatter, MaxNLocator

from smokecast.report import by_income, numbers
from smokecast.report.by_income import GROUP_NAMES, SMOKERS, TAX, TAX_SHARE, YLLS
from smokecast.report.figures import frame, style
from smokecast.report.figures.bars import WHISKERS, grouped_bars
from smokecast.report.figures.frame import Caption, Frame, Key, scenario_key
from smokecast.report.place_view import PlaceView

_WEAK = "The evidence that the poor respond more to price is weak, so each case is shown."
_WIDTH = 0.76


def who_gains_and_pays(view: PlaceView) -> Frame:
    """Each fifth's years of life and extra tax, under the first scenario that moves the price."""
    found = by_income.fifths(view)
    fifths = next((each for each in found if each.compared), found[0])
    own = scenario_key(view.run, fifths.scenario, patch=True)
    cases = list(fifths.compared.values()) or [fifths.own]
    keys = [
        Key(
            by_income.ratio_in_words(ratio),
            _paler(own.colour, 0.6 * n / (len(cases) - 1 or 1)),
            None,
        )
        for n, ratio in enumerate(fifths.compared)
    ] or [own]
    measures = YLLS, next(name for name in (TAX_SHARE, TAX, SMOKERS) if name in fifths.own)
    units = {TAX: f" ({view.run.currency.label})"}
    caption = Caption(
        f"Who gains{' and who pays' * (TAX in fifths.own)}: {view.name}",
        f"{fifths.scenario}, by fifth of income, {view.who}. These figures are rough.",
        keys,
        [_WEAK * bool(fifths.compared), *fifths.notes(), frame.intervals(view.run, WHISKERS)],
        [fifths.own[name].title + units.get(name, "") for name in measures],
    )
    sheet, places = Frame(view, caption), np.arange(len(GROUP_NAMES))
    for axes, name in zip(sheet.panels, measures, strict=True):
        values = np.array([case[name].values for case in cases]) * (100 if name == TAX_SHARE else 1)
        grouped_bars(axes, places - _WIDTH / 2, _WIDTH, values, keys, view.run.has_intervals, True)
        axes.axhline(0, color=style.MUTED, linewidth=0.8)
        axes.set(xlim=(-0.55, places[-1] + 0.55), ylim=frame.limits(values))
        axes.set_xticks(places, GROUP_NAMES)
        axes.grid(visible=False, axis="x")
        if name == TAX_SHARE:
            axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(
                FuncFormatter(lambda value, _: f"{numbers.tick(value)}%")
            )
        else:
            style.count_ticks(axes.yaxis)
        sheet.fit(axes)
    return sheet


def _paler(colour: str, by: float) -> str:
    red, green, blue = (part + (1 - part) * by for part in to_rgb(colour))
    return to_hex((red, green, blue))

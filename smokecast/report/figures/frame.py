"""The frame that a results figure has: a title, a key, panels in columns, and a note.

Everything is placed in inches, since a layout engine would draw each figure twice. Each panel
keeps to its own cell, so that the page can show one picture's panels side by side or stacked.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import Any, NamedTuple, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, ScaledTranslation, Transform

from smokecast.forecast.output.saved import REFERENCE
from smokecast.report.figures import lettering, style
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import RunView
from smokecast.support.arrays import Floats

#: The most scenarios that get bars or panels of their own.
MOST_SCENARIOS = len(style.PALETTE)
WIDTH = 10.0
_EDGE, _HEADING, _KEY_ROW, _SWATCH = 0.2, 0.3, 0.24, 0.34
_TEXT_WIDTH = WIDTH - 2 * _EDGE
#: Inches from a panel down to the label of its axis.
_BELOW_TICKS = 0.3
_SPACING = 1.35


class Key(NamedTuple):
    """An entry of a figure's key."""

    label: str
    colour: str
    #: As `plot` takes it; None for a patch.
    dashes: Any = "solid"
    #: For dots in place of a line: "o" or "D", and whether they are hollow.
    marker: str = ""
    is_hollow: bool = False

    @property
    def dash_array(self) -> str:
        """The dashes as SVG writes them."""
        is_dashed = isinstance(self.dashes, tuple)
        return " ".join(f"{2.5 * n:g}" for n in self.dashes[1]) if is_dashed else "0"

    @property
    def pen(self) -> dict[str, Any]:
        if not self.marker:
            return {"color": self.colour, "linestyle": self.dashes}
        inside = "white" if self.is_hollow else self.colour
        dot = {"marker": self.marker, "markersize": 4.5, "markerfacecolor": inside}
        return {"color": self.colour, "linestyle": "none", **dot}


def scenario_key(run: RunView, scenario: str, *, patch: bool = False) -> Key:
    """Return the look that a scenario has in every figure of a run."""
    if scenario == REFERENCE:
        return Key("Reference (no new policy)", style.REFERENCE_COLOUR, (0, (3, 1.2)))
    pen = style.line(run.scenarios.index(scenario))
    return Key(scenario, pen["color"], None if patch else pen["linestyle"])


@dataclass
class Caption:
    """The words around a figure's panels."""

    title: str
    subtitle: str
    keys: Sequence[Key]
    #: Sentences; empty ones are left out.
    notes: Sequence[str]
    #: One for each panel.
    headings: Sequence[str]
    #: Users' names that the panels themselves show.
    names: Sequence[str] = field(default_factory=list)

    @property
    def note(self) -> str:
        return " ".join(filter(None, self.notes))


class Frame:
    """A figure with its caption drawn, and empty panels. Make it inside `style.styled`."""

    def __init__(
        self, view: PlaceView, caption: Caption, panel_height: float = 3.3, columns: int = 2
    ) -> None:
        self.caption = caption
        self._stand_ins = _stand_ins(view.run)
        self.columns = min(len(caption.headings), columns)
        self._cell = WIDTH / self.columns, panel_height
        self.figure = style.new_figure(WIDTH, 1, layout="none")
        self.panels: list[Axes] = []
        #: Each panel's left, top, width and height, in inches from the top left corner.
        self.boxes: list[tuple[float, float, float, float]] = []
        # Inches from the top left corner, which hold while the figure's height is unknown.
        self._inches = _from_top(self.figure)
        self._y = _EDGE
        self._paragraph(caption.title, 14, style.INK, bold=True)
        self._paragraph(caption.subtitle, 10.5, style.MUTED)
        self._keys()
        self._cells()
        self._paragraph(caption.note, 8.5, style.MUTED)
        self._paragraph(self._credit(view), 8.5, style.MUTED)
        self.height = ceil((self._y + _EDGE / 2) * 10) / 10
        self.figure.set_size_inches(WIDTH, self.height)

    @property
    def stand_ins(self) -> dict[str, str]:
        """What the panels show in place of names that no installed font can draw."""
        return {name: new for name, new in self._stand_ins.items() if name in self.caption.names}

    def drawable(self, text: str) -> str:
        """Return a text on one line, with a stand-in for each name that cannot be drawn."""
        for name, other in self._stand_ins.items():
            text = text.replace(name, other)
        return " ".join(text.split())

    def fill(self, axes: Axes) -> None:
        """Give a panel its whole cell and no axes. Its coordinates become inches."""
        x, y, width, height = self.boxes[self.panels.index(axes)]
        bottom = 1 - (y + height) / self.height
        axes.set_position((x / WIDTH, bottom, width / WIDTH, height / self.height))
        axes.set(xlim=(0, width), ylim=(0, height))
        axes.set_axis_off()

    def fit(self, axes: Axes, right: float = 0.3, bottom: float = 0.35) -> None:
        """Put a finished panel in its cell, leaving room for the labels of its ticks."""
        x, y, width, height = self.boxes[self.panels.index(axes)]
        labels = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
        left = _EDGE + max((lettering.width(label, 10) + 0.1 for label in labels), default=0)
        axes.set_position((
            (x + left) / WIDTH,
            1 - (y + height - bottom) / self.height,
            (width - left - right) / WIDTH,
            (height - bottom - 0.12) / self.height,
        ))  # fmt: skip

    def _write(self, x: float, y: float, text: str, size: float, **look: Any) -> None:
        look |= {"size": size, "family": style.family(text), "transform": self._inches}
        self.figure.text(x, y + size / 72, text, **look)

    def _paragraph(self, text: str, size: float, colour: str, bold: bool = False) -> None:
        for line in lettering.wrap(self.drawable(text), _TEXT_WIDTH, size, bold):
            self._write(
                _EDGE, self._y, line, size, color=colour, weight="bold" if bold else "normal"
            )
            self._y += size * _SPACING / 72
        self._y += 0.04

    def _keys(self) -> None:
        x, self._y = _EDGE, self._y + 0.06
        for key in self.caption.keys:
            label = lettering.shorten(self.drawable(key.label), _TEXT_WIDTH - 0.5, 10)
            width = _SWATCH + 0.08 + lettering.width(label, 10)
            if x + width > WIDTH - _EDGE:
                x, self._y = _EDGE, self._y + _KEY_ROW
            look = key.pen if key.dashes else {"color": key.colour, "linewidth": 9}
            xs = [x + _SWATCH / 2] if key.marker else [x, x + _SWATCH]
            ends = xs, [self._y + 0.09] * len(xs)
            swatch = Line2D(*ends, transform=self._inches, solid_capstyle="butt", **look)
            self.figure.add_artist(swatch)
            self._write(x + _SWATCH + 0.08, self._y, label, 10)
            x += width + 0.25
        self._y += _KEY_ROW + 0.12

    def _cells(self) -> None:
        width, height = self._cell
        for index, heading in enumerate(self.caption.headings):
            row, column = divmod(index, self.columns)
            x, y = column * width, self._y + row * (_HEADING + height)
            heading = lettering.shorten(self.drawable(heading), width - 2 * _EDGE, 10.5, bold=True)
            self._write(x + _EDGE, y + 0.06, heading, 10.5, weight="bold")
            self.boxes.append((x, y + _HEADING, width, height))
            self.panels.append(_panel(self.figure))
        self._y = self.boxes[-1][1] + height + 0.08

    def _credit(self, view: PlaceView) -> str:
        info = view.run.forecast.info
        data = style.legible(info["dataset"]["name"], "see run.json")
        credit = f"Model: smokecast {info['versions']['smokecast']}. Data: {data}."
        if view.run.places.at[view.place, "estimated"]:
            credit += f" Some inputs for {view.name} are estimated or borrowed."
        if self._stand_ins:
            credit += " Names that no installed font can draw are numbered in the run's order."
        return credit


def intervals(run: RunView, marks: str) -> str:
    """Return how a figure marks its intervals, or that it has none."""
    if run.has_intervals:
        return marks
    what = "One random draw" if run.draws == 1 else "Point estimates"
    return f"{what}: this run has no uncertainty intervals."


def saved(view: PlaceView) -> str:
    """Return what the scenarios do to years of life."""
    return "saved or lost" if min(view.gains.values()) < 0 else "saved"


def harm(view: PlaceView, meaning: str) -> str:
    """Return what a value below zero means, if some scenario does harm."""
    is_harm = min(view.gains.values()) < 0
    return f"Below zero is a harm: {meaning} than in the reference." if is_harm else ""


def left_out(view: PlaceView, shown: Sequence[str]) -> str:
    """Return a sentence on the scenarios that a figure has no room for."""
    total = len(view.run.scenarios)
    if len(shown) == total:
        return ""
    return f"Only {len(shown)} of the {total} scenarios are shown, among them the strongest."


def limits(values: Floats) -> tuple[float, float]:
    """Return the ends of an axis that holds `values` and zero."""
    low, high = min(values.min(), 0), max(values.max(), 0)
    if high - low < 1e-6:
        return -1, 1
    margin = 0.05 * (high - low)
    return low - margin * (low < 0), high + margin


def year_axis(axes: Axes, first: int, last: int, most: int = 5) -> None:
    """Count the ticks back from the last year, since the labels in the margin belong to it."""
    step = next((step for step in (1, 2, 5, 10, 20, 25, 50) if last - first < most * step), 100)
    axes.set_xticks(range(last, first - 1, -step)[::-1])
    axes.set_xlim(first, last)


def label_ends(
    axes: Axes, labels: Sequence[tuple[float, str, str]], swatches: bool = False
) -> None:
    """Write (height, text, colour) labels in the margin, moved apart where they would touch."""
    width, height = inches(axes)
    low, high = axes.get_ylim()
    labels = sorted(labels)
    places = [(y - low) / (high - low) for y, _, _ in labels]
    gap = 0.16 / height
    look: dict[str, Any] = {"size": 9.5, "va": "center_baseline", "transform": axes.transAxes}
    for n in range(len(places)):
        places[n] = max(places[n], places[n - 1] + gap if n else gap / 3)
    for n, (_, text, colour) in enumerate(labels):
        y = min(places[n], 1 - gap * (len(labels) - 1 - n))
        x = 1 + 0.06 / width
        if swatches:  # for colours too pale to write in
            axes.text(x, y, "■", color=colour, **look)
            x, colour = x + 0.15 / width, style.INK
        axes.text(x, y, text, color=colour, weight="bold", **look)


def inches(axes: Axes) -> tuple[float, float]:
    """Return the width and height of a panel that is in its place."""
    return axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi


def _panel(figure: Figure) -> Axes:
    axes = figure.add_axes((0, 0, 1, 1))
    axes.tick_params(labelfontfamily=style.family())
    # Labels that are left to place themselves measure every tick's text, even if they are empty.
    below = ScaledTranslation(0, -_BELOW_TICKS, figure.dpi_scale_trans)
    axes.xaxis.set_label_coords(0.5, 0, axes.transAxes + below)
    axes.yaxis.set_label_coords(0, 0)  # a panel's heading stands for it
    return axes


def _from_top(figure: Figure) -> Transform:
    to_top = ScaledTranslation(0, 1, cast(Affine2D, figure.transFigure))
    return Affine2D().scale(1, -1) + figure.dpi_scale_trans + to_top


def _stand_ins(run: RunView) -> dict[str, str]:
    """Return a stand-in for each name that cannot be drawn, longest name first."""
    names = {name: f"Scenario {n}" for n, name in enumerate(run.scenarios, 1)}
    for n, (place, name) in enumerate(run.names.items(), 1):
        names[name] = style.legible(place, f"Location {n}")
    illegible = [name for name in names if not style.legible(name, "")]
    return {name: names[name] for name in sorted(illegible, key=len, reverse=True)}

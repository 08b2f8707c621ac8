"""The gain on a map: a circle for each country, so that small ones show and no border is drawn."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from numpy.typing import NDArray

from smokecast.report import numbers
from smokecast.report.figures import frame, style
from smokecast.report.figures.frame import Caption, Frame, Key
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import PER_HEAD
from smokecast.support.arrays import Floats, Ints
from smokecast.support.notes import some

#: Points of the plane, as `x + iy`.
Points = NDArray[np.complex128]

FEWEST_PLACES = 5
_MOST_SCENARIOS = 2
#: Light to dark, so that they keep their order in greyscale.
_GAINS = "#eef5fa", "#c3dcee", "#8bbadb", "#4a90c2", "#1a5f99", "#0a3057"
_LOSSES = "#fdf1e6", "#fad2ae", "#f2a566", "#d9722a", "#a04709", "#5a2604"
_FIRST_DARK = 3
#: Inches.
_MARGIN, _TALLEST = 0.25, 4.4
#: The map is cut in the Pacific, east of the Cook Islands, so that Oceania stays in one piece.
_WESTERN_EDGE = -150
_STEPS = 150


def is_mappable(places: Sequence[str]) -> bool:
    """Return whether enough of the places are countries."""
    return len(places) >= FEWEST_PLACES and sum(map(bool, map(position, places))) >= FEWEST_PLACES


@cache
def position(place: str) -> complex | None:
    """Return a country's longitude and latitude, by ISO code: its middle, or else its capital."""
    from countryinfo import CountryInfo, CountryNotFoundError

    try:
        country = CountryInfo(place)
    except (CountryNotFoundError, ValueError):
        return None
    found = country.latlng() or country.capital_latlng()
    # It also takes names and shorter codes, which a province may share with a country.
    if country.iso(3) != place or not found:
        return None
    return complex(found[1] + 360 * (found[1] < _WESTERN_EDGE), found[0])


def gain_map(view: PlaceView, places: Sequence[str], where: str, own: str | None = None) -> Frame:
    """YLLs averted per head in each country. The view's `own` country has a heavy ring."""
    run, scenarios = view.run, view.strongest(_MOST_SCENARIOS)
    shown = [place for place in places if position(place)]
    missing = [run.names[place] for place in places if not position(place)]
    gains = np.array([run.per_head(scenario).loc[shown, "mean"] for scenario in scenarios])
    breaks = _breaks(abs(gains))
    classes = np.searchsorted(breaks, abs(gains), side="right")
    caption = Caption(
        f"Map of the years of life {frame.saved(view)}: {where}",
        f"Years of life lost (YLLs) averted by {run.last_year}, for every {PER_HEAD:,} people "
        f"alive in {run.base_year}",
        _keys(breaks, classes, gains < 0),
        [
            "Each country is one circle, marked with its ISO code and moved just clear of its "
            "neighbours.",
            "A square marks a loss." * bool((gains < 0).any()),
            f"{view.name} has a heavy ring." * (own in shown),
            f"Not on the map: {some(missing)}." * bool(missing),
            frame.intervals(run, "No intervals are drawn."),
            frame.left_out(view, scenarios),
        ],
        scenarios,
    )
    size = 0.29 if len(shown) > 80 else 0.42
    centres = _lay_out(np.array([position(place) for place in shown]), size)
    height = centres.imag.max() + _MARGIN + size / 2
    sheet = Frame(view, caption, height, columns=1)
    codes = [_code(place, centre, size) for place, centre in zip(shown, centres, strict=True)]
    rings = [2.5 if place == own else 0.4 for place in shown]
    for axes, levels, values in zip(sheet.panels, classes, gains, strict=True):
        sheet.fill(axes)
        _circles(axes, centres, size, levels, values < 0, rings)
        inks = np.where(levels >= _FIRST_DARK, "white", style.INK).tolist()
        axes.add_collection(PathCollection(codes, fc=inks, lw=0, snap=False), autolim=False)
    return sheet


def _breaks(sizes: Floats) -> Floats:
    """Return round numbers that put about as many places in each class."""
    if not (sizes := sizes[sizes > 0]).size:
        return np.empty(0)
    quantiles = np.quantile(sizes, np.arange(1, len(_GAINS)) / len(_GAINS))
    step = 10.0 ** np.floor(np.log10(quantiles))
    step = np.where(quantiles < 3 * step, step / 2, step)
    return np.unique((np.round(quantiles / step) * step).round(9))


def _keys(breaks: Floats, classes: Ints, is_loss: NDArray[np.bool_]) -> list[Key]:
    ends = [numbers.tick(end) for end in breaks]
    labels = ["0"]
    if ends:
        between = (f"{low} to {high}" for low, high in pairwise(ends))
        labels = [f"under {ends[0]}", *between, f"{ends[-1]} or more"]
    losses = [Key(f"Loss of {labels[n]}", _LOSSES[n], None) for n in np.unique(classes[is_loss])]
    gains = [Key(labels[n].capitalize(), _GAINS[n], None) for n in np.unique(classes[~is_loss])]
    return [*reversed(losses), *gains]


def _lay_out(degrees: Points, size: float) -> Points:
    """Return the centres of circles that are `size` across, in inches from the bottom left."""
    room = frame.WIDTH - 2 * _MARGIN - size
    x, y = _evened(degrees.real), _evened(degrees.imag)
    aspect = (np.ptp(degrees.real) + 1) / (np.ptp(degrees.imag) + 1) / 1.3
    height = min(_TALLEST, room / aspect, 1.5 * size * np.sqrt(len(degrees) / min(aspect, 1)))
    points = _spread(np.asarray((x * aspect + 1j * y) * height, complex), 1.04 * size, room)
    left = (frame.WIDTH - np.ptp(points.real)) / 2
    return points + complex(left - points.real.min(), size / 2 + 0.05 - points.imag.min())


def _evened(values: Floats) -> Floats:
    """Return coordinates from 0 to 1, in which oceans give up some room to crowded parts."""
    ranks = values.argsort().argsort() / (len(values) - 1)
    return 0.65 * (values - values.min()) / (np.ptp(values) or 1) + 0.35 * ranks


def _spread(points: Points, apart: float, width: float) -> Points:
    """Push points away from each other until they are `apart`, keeping them within a `width`."""
    left = (np.ptp(points.real) - width) / 2
    for step in range(_STEPS):
        if step % 10 == 0:  # only near neighbours can meet in the next few steps
            near = abs(points[:, None] - points) < 2.5 * apart
            one, other = np.nonzero(near & ~np.eye(len(points), dtype=bool))
        gaps = points[one] - points[other]
        # The circles grow by degrees, so that neighbours do not jump over each other.
        overlap = np.maximum(apart * min((step + 1) / 40, 1) - abs(gaps), 0)
        np.add.at(points, one, 0.5 * overlap * gaps / np.maximum(abs(gaps), 1e-9))
        points.real = points.real.clip(left, left + width)
    return points


def _circles(
    axes: Axes,
    centres: Points,
    size: float,
    classes: Ints,
    is_loss: NDArray[np.bool_],
    rings: list[float],
) -> None:
    circle = Path.circle(radius=size / 2)
    square = Path((Path.unit_rectangle().vertices - 0.5) * 0.8 * size, closed=True)  # type: ignore[operator]
    shapes = [square if loss else circle for loss in is_loss]
    paths = [_moved(shape, centre) for shape, centre in zip(shapes, centres, strict=True)]
    colours = np.where(is_loss, np.take(_LOSSES, classes), np.take(_GAINS, classes)).tolist()
    drawn = PathCollection(paths, facecolors=colours, edgecolors=style.MUTED, linewidths=rings)
    axes.add_collection(drawn, autolim=False)


def _code(text: str, centre: complex, size: float) -> Path:
    """Return a code as an outline, which is far quicker to draw than 204 pieces of text."""
    em = 0.4 * size
    start = centre - em * complex(0.3 * len(text), 0.36)
    letters = (_moved(_letter(each, em), start + 0.6 * em * n) for n, each in enumerate(text))
    return Path.make_compound_path(*letters)


@cache
def _letter(letter: str, em: float) -> Path:
    return TextPath((0, 0), letter, em, FontProperties(family=["DejaVu Sans Mono"]))


def _moved(path: Path, by: complex) -> Path:
    return Path(np.add(path.vertices, (by.real, by.imag)), path.codes)

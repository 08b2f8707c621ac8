"""The one plotting set-up. Every figure is drawn inside `styled` and written by `save`.

    with style.styled():
        figure = style.new_figure()
        axes = figure.subplots()
        axes.plot(years, ylls, **style.line(0))
        style.count_ticks(axes.yaxis)
    style.save(figure, folder / "ylls", ["png", "svg"])

pyplot is never imported, and a user's own settings neither reach these figures nor change.
"""

import io
import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from threading import RLock
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from smokecast.errors import InputError, suggest
from smokecast.report import numbers

FORMATS = ("png", "svg", "pdf")
DPI = 150
INK, MUTED, RULE = "#1f2933", "#59636e", "#e3e6ea"
REFERENCE_COLOUR = "#4a4f57"
#: Okabe and Ito's colours without their yellow, which is faint on white, then one of Paul Tol's.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288")
#: Colour maps that colour-blind readers can order: for amounts, and for gains against harms.
SEQUENTIAL, DIVERGING = "viridis", "RdBu"

_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
#: Tried, where installed, for scripts that matplotlib's own font lacks.
_FALLBACK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Arial Unicode MS"),
    "WenQuanYi Micro Hei",
)
#: Letters and signs that matplotlib's own font is sure to have.
_LATIN = re.compile("[ -~\u00a0-\u017f−’†…]*")
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # quicker, and letters are as wide as in SVG and PDF
    "text.color": INK,
    "font.size": 10,
    "figure.dpi": DPI,
    "figure.titlesize": 13,
    "figure.titleweight": "bold",
    "axes.prop_cycle": f"cycler(color={PALETTE})",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place spares matplotlib a measurement of every label
    "axes.labelcolor": MUTED,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.left": False,
    "lines.linewidth": 2,
    "legend.frameon": False,
    "svg.hashsalt": "smokecast",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
#: Without dates, the same results give the same bytes.
_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}
#: Matplotlib's settings are the whole process's, so only one thread may have them at a time.
_DRAWING = RLock()


class _StyledFigure(Figure):
    """A figure that keeps its style in users' hands, and shows in a notebook without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        with styled():  # ticks are made only now
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return render(self, "png")


@contextmanager
def styled() -> Iterator[None]:
    """Apply smokecast's settings for a while. Also a decorator: `@styled()`."""
    with _DRAWING:
        is_applied = matplotlib.rcParams["svg.hashsalt"] == _SETTINGS["svg.hashsalt"]
        with nullcontext() if is_applied else _settings():
            yield


@contextmanager
def _settings() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        matplotlib.rcParams["font.family"] = _fonts()
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        # A fallback font with no bold face is no news to users.
        font_log = logging.getLogger(font_manager.__name__)
        font_log.addFilter(_is_error)
        try:
            yield
        finally:
            font_log.removeFilter(_is_error)


def _is_error(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.ERROR


def new_figure(
    width: float = 9.0, height: float = 5.0, layout: Literal["constrained", "none"] = "constrained"
) -> Figure:
    """Return an empty figure, sized in inches. Call it inside `styled`."""
    figure = _StyledFigure(figsize=(width, height), layout=None if layout == "none" else layout)
    FigureCanvasAgg(figure)
    return figure


def colour(index: int) -> str:
    """Return the colour of a run's scenario, counted from 0 without the reference."""
    return PALETTE[index % len(PALETTE)]


def line(index: int) -> dict[str, Any]:
    """Return a scenario's colour and dashes, as arguments of `plot`. 28 are distinct."""
    return {"color": colour(index), "linestyle": _DASHES[index // len(PALETTE) % len(_DASHES)]}


def count_ticks(axis: Axis, most: int = 5) -> None:
    """Label an axis `250,000` or `1.5 billion`, with at most `most` steps."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: numbers.tick(value)))


def percent_ticks(axis: Axis, most: int = 6) -> None:
    """Label an axis of shares `5%`."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{numbers.tick(100 * share)}%"))


def year_ticks(axis: Axis, most: int = 6) -> None:
    """Label an axis with whole years."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=True))
    axis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))


def legible(text: str, instead: str) -> str:
    """Return a user's `text` on one line, or `instead` if no installed font can draw it."""
    text = " ".join(text.split())
    missing = {ord(letter) for letter in text if not " " <= letter <= "~"}
    for family in _fonts():
        if missing:
            font = font_manager.get_font(font_manager.findfont(family))
            missing = {code for code in missing if not font.get_char_index(code)}
    return instead if missing else text


def family(text: str = "") -> list[str]:
    """Return the fonts for a text. Each fallback font slows every text that names it."""
    return _fonts()[:1] if _LATIN.fullmatch(text) else _fonts()


def shortened(text: str, width: int) -> str:
    """Return `text`, cut off with an ellipsis if it is longer than `width`."""
    return text if len(text) <= width else f"{text[: width - 1]}…"


def formats_in(text: str) -> list[str]:
    """Return the formats in a list such as `png,svg`."""
    formats = [part.strip().lstrip(".").lower() for part in text.split(",")]
    for name in formats:
        if name not in FORMATS:
            raise InputError(
                f"Figures cannot be saved as '{name}'.{suggest(name, FORMATS)} "
                "Use png, svg or pdf, or several with commas."
            )
    return list(dict.fromkeys(formats))


def render(figure: Figure, file_format: str) -> bytes:
    """Return the content of a figure's file."""
    if file_format == "png":
        return to_png(pixels(figure))
    file = io.BytesIO()
    with styled():
        figure.savefig(file, format=file_format, **_SAVING[file_format])
    return file.getvalue()


def inline_svg(figure: Figure) -> str:
    """Return a figure for a page, with its text left as text, so that any script can be shown."""
    with styled(), matplotlib.rc_context({"svg.fonttype": "none"}):
        drawn = render(figure, "svg").decode()
    return re.sub(r"<metadata>.*?</metadata>", "", drawn[drawn.index("<svg") :], flags=re.S)


def pixels(figure: Figure) -> NDArray[np.uint8]:
    """Draw a figure, and return `[row, column, RGBA]`."""
    canvas = FigureCanvasAgg(figure)
    with styled():
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def to_png(drawn: NDArray[np.uint8]) -> bytes:
    """Compress what `pixels` gave. It needs no settings, so any thread may do it."""
    file = io.BytesIO()
    imsave(file, drawn, format="png", dpi=DPI, origin="upper", pil_kwargs={"compress_level": 3})
    return file.getvalue()


def save(figure: Figure, stem: Path, formats: Iterable[str] = ("png",)) -> list[Path]:
    """Write `stem.png` and so on, in a folder that `folders.publish` gave. Return the paths."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    paths = [stem.with_name(f"{stem.name}.{name}") for name in formats]
    for path in paths:
        path.write_bytes(render(figure, path.suffix[1:]))
    return paths


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]

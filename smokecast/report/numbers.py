"""Numbers as people read them."""

from collections.abc import Sequence
from math import floor, inf, isfinite, log10

from smokecast.domain.money import USD, Currency

_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
#: The last digit that is shown is worth at most this share of an interval's width.
_COARSEST = 0.1


def count(value: float, figures: int = 3) -> str:
    """Return a count to three figures: `876 million`, `12,300`, `4.2`."""
    rounded = float(f"{value:.{figures}g}")
    for scale, word in _SCALES:
        if abs(rounded) >= scale:
            scaled = rounded / scale
            return f"{scaled:,.{max(figures - 1 - floor(log10(abs(scaled))), 0)}f} {word}"
    if abs(rounded) >= 10:
        return f"{rounded:,.0f}"
    return f"{round(rounded, 1) + 0.0:g}"


def rough(value: float) -> str:
    """Return an amount of illness or money, to two figures: `880 million`."""
    return count(value, 2)


def money(amount: str, currency: Currency) -> str:
    """Return a written amount with its currency: `US$880 million`, `IDR 14 trillion`."""
    return f"US${amount}" if currency.code == USD else f"{currency.code} {amount}"


def rough_years(value: float) -> str:
    """Return a change in healthy life expectancy, to two figures at most."""
    return years(value) if abs(value) < 0.995 else f"{value:.1f}"


def years(value: float) -> str:
    """Return a change in life expectancy: `0.62`, or `0.004` where two places would hide it."""
    places = 3 if 0.0005 <= abs(value) < 0.01 else 2
    return f"{round(value, places) + 0.0:.{places}f}"


def percent(share: float) -> str:
    """Return a share as a percentage: `21.1%`."""
    return f"{round(share, 3) + 0.0:.1%}"


def supported(values: Sequence[float], most_figures: int, finest: float) -> list[float]:
    """Round a mean and its bounds to what the interval supports.

    172,300 (108,000 to 241,000) becomes 170,000 (110,000 to 240,000).
    Each keeps one figure at least, so that none passes for zero, unless it is under `finest`.
    With no interval to go by, two figures are kept.
    """
    width = values[2] - values[1]

    def one(value: float) -> float:
        if not value or not isfinite(value):
            return value + 0.0
        first = floor(log10(abs(value)))
        last = floor(log10(_COARSEST * width)) if 0 < width < inf else first - 1
        last = max(min(last, first), first - most_figures + 1, round(log10(finest)))
        return round(value, -last) + 0.0

    return [one(float(value)) for value in values]


def tick(value: float) -> str:
    """Return a round number on an axis, with no digit lost or added: `1.25 billion`, `0.002`."""
    scale, word = next(((s, w) for s, w in _SCALES if abs(value) >= s), (1, ""))
    digits = f"{round(value / scale, 9) + 0.0:,.9f}".rstrip("0").rstrip(".")
    return minus(f"{digits} {word}".strip())


def minus(number: str) -> str:
    """Return a number with a true minus sign, which is harder to overlook than a hyphen."""
    return number.replace("-", "−")


def span(lower: str, upper: str) -> str:
    """Return an interval, with a word that its bounds share said once: `410 to 980 million`."""
    low, _, word = lower.partition(" ")
    return f"{low if word and upper.endswith(f' {word}') else lower} to {upper}"

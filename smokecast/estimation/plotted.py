"""Choosing the locations that a figure of fit shows."""

from collections.abc import Sequence

from smokecast.datasets.model import Location
from smokecast.datasets.names import Places
from smokecast.errors import InputError

_BY_DEFAULT, _MOST = 4, 12


def plotted(names: Sequence[str], places: Sequence[Location]) -> list[int]:
    """Return the indexes in `places` of the values of `--plot`, or else the first few."""
    known, ids = Places(places), [place.id for place in places]
    names = [names] if isinstance(names, str) else names
    for name in names:
        if known.find(name) is None:
            raise InputError(f"--plot: the surveys have no location '{name}'.{known.hint(name)}")
    shown = dict.fromkeys(ids.index(str(known.find(name))) for name in names)
    if len(shown) > _MOST:
        raise InputError(f"--plot: one figure holds up to {_MOST} locations.")
    return list(shown or range(min(len(ids), _BY_DEFAULT)))

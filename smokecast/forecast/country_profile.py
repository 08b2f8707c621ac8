"""Where a place stands on price, tax and policy, in words, and what it has left to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from smokecast.datasets.model import Dataset
from smokecast.domain.status_quo import BEST_TAX_SHARE, MEASURES, Market, StatusQuo
from smokecast.scenarios.loading import load_scenario
from smokecast.scenarios.policies.mpower import TAX, measures_left
from smokecast.scenarios.schema import Scenario

ALL = "all"
_EXTREMES = {0.0: "little or none", 1.0: "best practice"}
_TITLES = {**MEASURES, TAX: f"tax at {BEST_TAX_SHARE:.0%} of the price"}
_SCALES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1, ""))


@dataclass(frozen=True)
class Fact:
    """One figure about a place today."""

    #: "price", "tax_share", "excise_share", "packs", "revenue", "taxed_share", or a measure.
    name: str
    title: str
    #: Money is in the dataset's currency. For a measure, it is the share of its effect in force,
    #: or of several places, the share that have completed it.
    value: float
    #: The value with its unit. An estimate is rounded, and starts with "about".
    text: str
    #: The last year of the evidence, if that is known.
    year: int | None
    #: Whether it is the user's own figure.
    given: bool
    #: Whether similar places stood in, for lack of a report from this one.
    stood_in: bool
    #: Of several places: those that have completed it, those known, and those stood in for.
    places: tuple[int, int, int] | None = None

    @property
    def basis(self) -> str:
        """Where it comes from, in a few words."""
        if self.given:
            return f"your figure for {self.year}" if self.year else "your figure"
        return "estimated from similar places" if self.stood_in else f"estimated, to {self.year}"


def facts(dataset: Dataset, *locations: str) -> list[Fact]:
    """Return what is known of a location, by its id: its market, then its measures.

    Of several locations, say how many have completed each measure.
    """
    status_quo, *others = map(dataset.status_quo, locations)
    if others:
        return _shared_facts([status_quo, *others])
    found = _market_facts(status_quo, status_quo.market) if status_quo.market else []
    for name, title in MEASURES.items():
        if (share := status_quo.in_force.get(name)) is not None:
            text = f"{share:.0%} of the full effect"
            fact = _fact(status_quo, (name,), name, title.capitalize(), share, text, text)
            found.append(replace(fact, text=_EXTREMES.get(share, fact.text)))
    return found


def remaining_scenarios(
    dataset: Dataset, locations: str | Sequence[str], start: int, end_year: int = 2050
) -> dict[str, Scenario]:
    """Return a scenario for each measure that some location has yet to complete, by its name.

    If there are several, `ALL` holds them together.
    """
    ids = [locations] if isinstance(locations, str) else list(locations)
    left = {id_: measures_left(dataset.status_quo(id_)) for id_ in ids}
    names = [name for name in _TITLES if any(name in own for own in left.values())]
    choices = {name: (_TITLES[name].capitalize(), [name]) for name in names}
    if len(names) > 1:
        choices[ALL] = "All that is left", names

    def scenario(title: str, measures: list[str]) -> Scenario:
        where = [id_ for id_ in ids if set(measures) & set(left[id_])]
        policy = {"type": "mpower", "start": start, "measures": measures, "locations": where}
        keys = {"name": title, "locations": ids, "end_year": end_year, "policies": [policy]}
        return load_scenario(keys)

    return {name: scenario(*choice) for name, choice in choices.items()}


def _shared_facts(status_quos: Sequence[StatusQuo]) -> list[Fact]:
    found = []
    for name, title in _TITLES.items():
        known = [s for s in status_quos if (s.market if name == TAX else name in s.in_force)]
        if not known:
            continue
        done = sum(name not in measures_left(status_quo) for status_quo in known)
        text = f"complete in {done} of {len(known)} places"
        if guessed := sum(name in status_quo.stood_in for status_quo in known):
            text += f" (similar places stand in for {guessed})"
        year = max((s.years[name] for s in known if name in s.years), default=None)
        given = all(name in status_quo.given for status_quo in known)
        key, share = "tax_share" if name == TAX else name, done / len(known)
        fact = Fact(key, title.capitalize(), share, text, year, given, not (year or given))
        found.append(replace(fact, places=(done, len(known), guessed)))
    return found


def _market_facts(status_quo: StatusQuo, market: Market) -> list[Fact]:
    def amount(name: str, title: str, unit: str, *bases: str) -> Fact:
        value = getattr(market, name)
        texts = (_size(value, figures) + unit for figures in (6, 2))
        return _fact(status_quo, bases, name, title, value, *texts)

    def share(name: str, title: str, unit: str, *bases: str) -> Fact:
        value = getattr(market, name)
        texts = f"{value:.1%}{unit}", f"{value:.0%}{unit}"
        return _fact(status_quo, bases, name, title, value, *texts)

    money = f" ({market.currency.label})"
    return [
        amount("price", "Price of a pack", money, "price"),
        share("tax_share", "All taxes", " of the price", "tax"),
        share("excise_share", "Excise", " of the price", "tax"),
        amount("packs", "Taxed packs sold a year", "", "packs"),
        amount("revenue", "Tax revenue a year", money, "packs", "price", "tax"),
        share("taxed_share", "Smoking that tax reaches", "", "packs"),
    ]


def _fact(
    status_quo: StatusQuo, bases: tuple[str, ...], name: str, title: str, value: float, *texts: str
) -> Fact:
    """Date and flag a figure by the `bases` that it rests on. `texts` are exact, then rounded."""
    given = (
        name in status_quo.given if name == "taxed_share" else status_quo.given.issuperset(bases)
    )
    years = [status_quo.years[base] for base in bases if base in status_quo.years]
    stood_in = not given and any(base in status_quo.stood_in for base in bases)
    text = texts[0] if given else f"about {texts[1]}"
    return Fact(name, title, value, text, min(years, default=None), given, stood_in)


def _size(value: float, figures: int) -> str:
    scale, word = next((pair for pair in _SCALES if value >= pair[0]), _SCALES[-1])
    rounded = float(f"{value / scale:.{figures}g}")
    return (f"{rounded:.2f}" if not word and rounded < 10 else f"{rounded:,.10g}") + word

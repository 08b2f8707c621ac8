"""A place's profile: where it stands, and what each measure that it has left would gain."""

from dataclasses import dataclass
from functools import cached_property

from smokecast.domain.places.countries import with_article
from smokecast.forecast.country_profile import ALL, Fact
from smokecast.report import key_figures, sentences
from smokecast.report.key_figures import KeyFigure
from smokecast.report.place_view import PlaceView
from smokecast.report.sentences import Sentence, Words
from smokecast.scenarios.policies.mpower import TAX

_REMEDY = "A dataset's today.csv can give the figures."


@dataclass(frozen=True)
class Findings:
    """What a profile shows, wherever it is shown."""

    view: PlaceView
    facts: list[Fact]
    #: The name of each remaining measure's scenario, by the measure. `ALL` holds them together.
    scenarios: dict[str, str]
    start: int

    @property
    def today(self) -> list[KeyFigure]:
        """Smoking and its burden. Revenue is left to the facts, where they have it."""
        has_revenue = any(fact.name == "revenue" for fact in self.facts)
        return [r for r in key_figures.today(self.view) if not (has_revenue and r.group == "Tax")]

    @cached_property
    def ranked(self) -> list[str]:
        """The scenarios by years of life saved, with that of all measures last."""
        together = self.scenarios.get(ALL)
        found = [name for name in self.view.gains if name in self.scenarios.values()]
        return sorted(found, key=lambda name: name == together)

    @property
    def verdict(self) -> Sentence:
        """What is left, and what it is worth."""
        view, ranked = self.view, self.ranked
        where = "the world" if view.name == "Global" else with_article(view.name)
        if not self.facts:
            return [Words(f"No price or policy is known for {where}. {_REMEDY}")]
        if not ranked:
            return [Words(f"Every known MPOWER measure is at best practice in {where}.")]
        what = f"The {len(ranked) - 1} measures that are left" if len(ranked) > 1 else ranked[0]
        words = [Words(f"{what}, if brought to best practice in {self.start}, would ")]
        words += sentences.years_of_life(view, ranked[-1], f" in {where} by {view.years[-1]}")
        if len(ranked) == 1:
            return [*words, Words(". No other measure is known to be left.")]
        return [*words, Words(f". The largest gain is from {ranked[0].lower()}.")]

    @property
    def remarks(self) -> list[str]:
        """What the ranking would otherwise leave unsaid."""
        found = []
        if self.facts and not any(fact.name == "tax_share" for fact in self.facts):
            found.append(f"No price is known, so tax is not ranked. {_REMEDY}")
        gains = key_figures.gains(self.view, self.scenarios[TAX]) if TAX in self.scenarios else []
        if changes := [f"{r.text} {r.verb} {r.when}" for r in gains if r.group == "Tax"]:
            found.append(f"Revenue from the tax alone{key_figures.MARK}: {'; '.join(changes)}.")
        if ALL in self.scenarios:
            found.append("The measures overlap, so their gains do not add up.")
        return found

"""A place's profile: where it stands, and what each measure that it has left would gain."""

from dataclasses import dataclass
from functools import cached_property

from smokecast.forecast.country_profile import ALL, Fact
from smokecast.report import key_figures
from smokecast.report.brief import results
from smokecast.report.key_figures import KeyFigure
from smokecast.report.language import ENGLISH, Language, marked
from smokecast.report.place_view import PlaceView
from smokecast.scenarios.policies.mpower import TAX

_REMEDY = marked("A dataset’s today.csv can give the figures.")
_REVENUE = "tax_revenue_change"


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

    def verdict(self, language: Language = ENGLISH) -> str:
        """Return what is left, and which part of it is worth most."""
        ranked, say = self.ranked, language.say
        if not self.facts:
            return " ".join([say("No price or policy is known here."), say(_REMEDY)])
        if not ranked:
            return say("Every known MPOWER measure is at best practice here.")
        values = {"start": self.start, "measure": language.term(ranked[0])}
        if len(ranked) == 1:
            return say(
                "One measure is known to be left: “{measure}”. Here it reaches best practice in "
                "{start}.",
                **values,
            )
        return language.plural(
            "{count} measure is left. Completed in {start}, “{measure}” would save most.",
            "{count} measures are left. Completed in {start}, “{measure}” would save most.",
            len(ranked) - 1,
            **values,
        )

    def remarks(self, language: Language = ENGLISH) -> list[str]:
        """Return what the ranking would otherwise leave unsaid."""
        view, found = self.view, []
        if self.facts and not any(fact.name == "tax_share" for fact in self.facts):
            found.append(language.say("No price is known, so tax is not ranked."))
            found.append(language.say(_REMEDY))
        for year in (self.start, view.run.last_year) if TAX in self.scenarios else ():
            if change := view.at(_REVENUE, self.scenarios[TAX], year):
                amount = results.difference(view, _REVENUE, change, language).text
                found.append(
                    language.say(
                        "With the tax alone, revenue in {year} is {difference}.",
                        year=year,
                        difference=amount + key_figures.MARK,
                    )
                )
        if ALL in self.scenarios:
            found.append(language.say("The measures overlap, so their gains do not add up."))
        return found

"""What is proposed: the question that a brief answers, and each policy in plain sentences."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from smokecast.domain.status_quo import BEST_TAX_SHARE, MEASURES
from smokecast.domain.uprating import Uprating
from smokecast.forecast.output.headline import first_tax_year
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report.language import Language, marked
from smokecast.report.place_view import PlaceView
from smokecast.report.sentences import cut

#: A policy or a target, as run.json holds it.
Part = Mapping[str, Any]

_MOST_PARTS, _MOST_PLACES, _MOST_STEPS = 6, 4, 5
_VENUES = {
    "workplaces": marked("workplaces"),
    "restaurants": marked("restaurants"),
    "bars": marked("bars"),
}
_SEXES = {
    "male": marked("It applies to men and boys only."),
    "female": marked("It applies to women and girls only."),
}
_CAMPAIGNS = {
    "high": marked("From {year}, a large media campaign against smoking runs every year."),
    "medium": marked("From {year}, a medium-sized media campaign against smoking runs every year."),
    "low": marked("From {year}, a small media campaign against smoking runs every year."),
}
_BANS = {
    "comprehensive": marked(
        "From {year}, all advertising, promotion and sponsorship of tobacco is banned."
    ),
    "moderate": marked("From {year}, all direct advertising of tobacco is banned."),
    "minimal": marked("From {year}, some advertising of tobacco is banned."),
}
_LEVELS = {
    "specific": marked("The fixed excise on a pack of 20 becomes {steps}."),
    "ad_valorem": marked("The excise rate on the value of cigarettes becomes {steps}."),
    "minimum": marked("The minimum excise on a pack of 20 becomes {steps}."),
}
#: By whether the excise follows inflation, and whether it has a yearly rise of its own.
_UPRATINGS = {
    (False, False): marked("From {year}, the fixed excise is frozen, so inflation wears it away."),
    (True, False): marked("From {year}, the fixed excise keeps pace with inflation."),
    (False, True): marked(
        "From {year}, the fixed excise changes by {share} a year, whatever inflation is."
    ),
    (True, True): marked(
        "From {year}, the fixed excise changes each year by inflation plus {share}."
    ),
}
#: What is said of a rise, and of a fall.
_CHANGES = {
    "excise": (
        marked("In {year}, the excise on cigarettes rises by {share}, on top of inflation."),
        marked("In {year}, the excise on cigarettes is cut by {share}."),
    ),
    "price": (
        marked("In {year}, the price of tobacco rises by {share}, on top of inflation."),
        marked("In {year}, the price of tobacco falls by {share}."),
    ),
    "pack": (
        marked("In {year}, a pack costs about {share} more than it otherwise would."),
        marked("In {year}, a pack costs about {share} less than it otherwise would."),
    ),
    "quit_rate": (
        marked("From {year}, the rate at which smokers quit rises by {share}."),
        marked("From {year}, the rate at which smokers quit falls by {share}."),
    ),
    "initiation_rate": (
        marked("From {year}, the rate at which young people start smoking rises by {share}."),
        marked("From {year}, the rate at which young people start smoking falls by {share}."),
    ),
    "cigarettes_per_day": (
        marked("From {year}, each smoker smokes {share} more."),
        marked("From {year}, each smoker smokes {share} less."),
    ),
}


def question(view: PlaceView, language: Language) -> str:
    """Return the brief's title."""
    scenarios, place = view.run.forecast.info["scenarios"], language.place(view.place, view.name)
    if len(scenarios) == 1:
        name = cut(scenarios[0]["name"], 60)
        return language.say(
            "{place}: what would “{name}” achieve, and at what cost?", place=place, name=name
        )
    if all("target" in scenario for scenario in scenarios):
        message = marked("{place}: how many lives would each target for smoking save?")
    elif all(map(first_tax_year, scenarios)):
        message = marked("{place}: what would each tobacco tax option do for health and revenue?")
    else:
        message = marked("{place}: which option would do most against smoking, and at what cost?")
    return language.say(message, place=place)


def proposal(view: PlaceView, scenario: str, language: Language) -> list[str]:
    """Return what a scenario does in a place: a few sentences for each policy or target."""
    parts = view.parts(scenario)
    said = [" ".join(_Wording(view, scenario, part, language).sentences()) for part in parts]
    if len(said) > _MOST_PARTS:
        more = len(said) - _MOST_PARTS + 1
        said[-more:] = [
            language.plural(
                "{count} more measure is listed in the full report.",
                "{count} more measures are listed in the full report.",
                more,
            )
        ]
    if not said:
        return [language.say("Nothing changes here.")]
    on_price = list(_on_price(view, scenario, language))
    return [" ".join(said + on_price)] if len(said) == 1 else said + on_price


def _on_price(view: PlaceView, scenario: str, language: Language) -> Iterator[str]:
    """A tax's size means most as what it does to the price, by the end of its budget."""
    is_tax = any(part.get("type") == "tax" for part in view.parts(scenario))
    if not is_tax or scenario not in view.budgets:
        return
    year = view.budgets[scenario].last_year
    own, usual = (view.at("price", each, year) for each in (scenario, REFERENCE))
    if own and usual and (change := round(own[0] / usual[0] - 1, 2)):
        share = language.percent(abs(change))
        yield language.say(_CHANGES["pack"][change < 0], year=year, share=share)


class _Wording:
    """Words one policy or target. Each type of policy has a method of its own name."""

    def __init__(self, view: PlaceView, scenario: str, part: Part, language: Language) -> None:
        self._view, self._scenario, self._part, self._language = view, scenario, part, language

    def sentences(self) -> Iterator[str]:
        state: Callable[[], Iterator[str]] = getattr(self, self._part.get("type", "target"))
        yield from state()
        yield from self._timing()
        yield from self._limits()
        yield from self._cost()

    def say(self, message: str, /, **values: object) -> str:
        """Return a sentence in which `{year}` is the start, unless it is given."""
        return self._language.say(message, **{"year": self._part["start"], **values})

    def target(self) -> Iterator[str]:
        end = self._part["year"]
        if self._part.get("prevalence") == 0 and end == self._part["start"]:
            yield self.say("In {year}, every smoker quits, and nobody ever starts again.")
        elif "prevalence" in self._part:
            yield self.say(
                "From {year}, nobody starts smoking. In each generation that has started, the "
                "share who smoke falls steadily to {share} in {end}.",
                share=self._share("prevalence"),
                end=end,
            )
        else:
            yield self.say(
                "From {year}, nobody starts smoking, and smoking in every generation is cut by "
                "{share} by {end}.",
                share=self._share("reduction"),
                end=end,
            )

    def tax(self) -> Iterator[str]:
        if "excise" in self._part:
            yield self._change("excise", _fraction(self._part["excise"]))
        if "per_pack" in self._part:
            yield self.say(
                "In {year}, the excise on a pack of 20 rises by {amount}, and keeps pace with "
                "inflation.",
                amount=self._money(self._part["per_pack"]),
            )
        if "tax_share" in self._part:
            yield self.say(
                "From {year}, the excise is raised until taxes make up {share} of the price of "
                "cigarettes.",
                share=self._share("tax_share"),
            )
        yield from self._law()

    def price(self) -> Iterator[str]:
        yield self._change("price", _fraction(self._part["increase"]))

    def mpower(self) -> Iterator[str]:
        share = self._language.percent(BEST_TAX_SHARE)
        tax = self.say("tax at {share} of the price", share=share)
        names = {name: self._language.term(words) for name, words in MEASURES.items()}
        yield self.say(
            "From {year}, these measures reach the World Health Organization’s best practice, "
            "where they fall short of it: {measures}.",
            measures=self._language.listed(names.get(name, tax) for name in self._part["measures"]),
        )

    def smoke_free_generation(self) -> Iterator[str]:
        yield self.say(
            "From {year}, tobacco may never be sold to anyone born in {born} or later. This is "
            "taken to stop {share} of their uptake of smoking.",
            born=self._part["born_from"],
            share=self._share("compliance"),
        )

    def minimum_age(self) -> Iterator[str]:
        yield self.say(
            "In {year}, the minimum age for buying tobacco rises from {before} to {age}.",
            before=self._part["current_age"],
            age=self._part["age"],
        )

    def smoke_free_air(self) -> Iterator[str]:
        venues = self._language.listed(self.say(_VENUES[name]) for name in self._part["venues"])
        yield self.say("From {year}, smoking is banned inside {venues}.", venues=venues)
        if self._part["coverage"] < 1:
            yield self.say("The ban is new for {share} of people.", share=self._share("coverage"))

    def media_campaign(self) -> Iterator[str]:
        yield self.say(_CAMPAIGNS[self._part["intensity"]])

    def marketing_ban(self) -> Iterator[str]:
        yield self.say(_BANS[self._part["level"]])

    def programme_funding(self) -> Iterator[str]:
        yield self.say(
            "From {year}, a tobacco control programme gets new money: {share} of full funding.",
            share=self._share("funding"),
        )

    def low_nicotine(self) -> Iterator[str]:
        yield self.say("From {year}, nicotine in cigarettes is cut until they are not addictive.")

    def fewer_outlets(self) -> Iterator[str]:
        yield self.say(
            "From {year}, {share} of the shops that sell tobacco stop selling it.",
            share=self._share("cut"),
        )

    def quit_rate(self) -> Iterator[str]:
        yield self._change(self._part["type"], self._part["multiplier"] - 1)

    initiation_rate = cigarettes_per_day = quit_rate

    def _law(self) -> Iterator[str]:
        """Yield the levels that a tax sets, and how its amounts move after the last step."""
        part, last_steps = self._part, []
        for name in filter(part.__contains__, _LEVELS):
            steps = part[name] if isinstance(part[name], dict) else {part["start"]: part[name]}
            write = self._language.percent if name == "ad_valorem" else self._money
            said = [
                self.say("{level} in {year}", level=write(level), year=year)
                for year, level in steps.items()
            ]
            listed = self._language.listed(said)
            if len(said) > _MOST_STEPS:
                listed = self.say("{first}, and by steps {last}", first=said[0], last=said[-1])
            yield self.say(_LEVELS[name], steps=listed)
            last_steps.append(max(map(int, steps)))
        if "uprating" in part:
            indexed, rise = Uprating.read(part["uprating"])
            year = max(last_steps) + 1 if last_steps else part["start"]
            message = _UPRATINGS[indexed, bool(rise)]
            yield self.say(message, year=year, share=self._language.percent(rise))

    def _timing(self) -> Iterator[str]:
        part = self._part
        if part.get("yearly") and "end" in part:
            yield self.say("This is repeated every year until {year}.", year=part["end"])
        elif part.get("yearly"):
            yield self.say("This is repeated every year.")
        elif "end" in part:
            yield self.say("It ends after {year}.", year=part["end"])
        if part.get("phase_in", 1) > 1:
            full = part["start"] + part["phase_in"] - 1
            yield self.say("It comes in by steps, and is complete in {year}.", year=full)

    def _limits(self) -> Iterator[str]:
        view, part = self._view, self._part
        if part.get("sex") in _SEXES:
            yield self.say(_SEXES[part["sex"]])
        if ages := part.get("ages"):
            yield self.say("It applies at ages {first} to {last}.", first=ages[0], last=ages[1])
        covered = view.covered(self._scenario, part)
        if len(covered) == len(view.countries):
            return
        if len(covered) > _MOST_PLACES:
            yield self._language.plural(
                "It applies in {count} place only.",
                "It applies in {count} places only.",
                len(covered),
            )
        else:
            names = (self._language.place(id_, view.run.names[id_]) for id_ in covered)
            yield self.say("It applies only here: {places}.", places=self._language.listed(names))

    def _cost(self) -> Iterator[str]:
        if "cost" in self._part:
            amount = self._money(self._part["cost"])
            yield self.say("It costs {amount} a year in each place that has it.", amount=amount)
        if "cost_per_head" in self._part:
            amount = self._money(self._part["cost_per_head"])
            yield self.say("It costs {amount} a year for each inhabitant.", amount=amount)

    def _change(self, name: str, change: float) -> str:
        return self.say(_CHANGES[name][change < 0], share=self._language.percent(abs(change)))

    def _share(self, key: str) -> str:
        return self._language.percent(self._part[key])

    def _money(self, amount: float) -> str:
        return self._language.money(amount, self._view.run.currency)


def _fraction(increase: float | str) -> float:
    """A rise of 500% or more is saved with its per cent sign."""
    return float(increase[:-1]) / 100 if isinstance(increase, str) else increase

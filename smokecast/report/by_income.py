"""Who gains and who pays, as a sentence and a table. Its figure is in figures/by_income.py."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from smokecast.domain.income_groups import BY_ELASTICITY_RATIO, BY_INCOME, GIVEN, GROUPS
from smokecast.report import numbers
from smokecast.report.language import ENGLISH, Language, marked
from smokecast.report.place_view import PlaceView
from smokecast.report.run_view import BOUNDS, SEX_NAMES
from smokecast.support.arrays import Floats

GROUP_NAMES = ("Poorest", "Second", "Middle", "Fourth", "Richest")
SMOKERS, YLLS = "smokers", "cumulative_ylls_averted"
TAX, TAX_SHARE = "tax_paid_change", "tax_paid_change_share_of_income"
TITLES = {
    SMOKERS: "Smokers in {year}",
    YLLS: "Years of life saved by {year}",
    "cumulative_attributable_deaths_averted": "Smoking deaths avoided by {year}",
    TAX: "Extra tax paid in {year}",
    TAX_SHARE: "Extra tax in {year}, as a share of income",
}
_GAIN = marked(
    "The poorest fifth would get {poorest} of the years of life saved, and the richest {richest} "
    "({basis})."
)
_HARM = marked(
    "The poorest fifth would bear {poorest} of the years of life lost, and the richest {richest} "
    "({basis})."
)


class Series(NamedTuple):
    """One measure in the five groups."""

    title: str
    #: `[group, (mean, lower, upper)]`
    values: Floats


class Table(NamedTuple):
    headings: list[str]
    #: Each group's name, with a figure and its interval for each heading.
    groups: list[tuple[str, tuple[tuple[str, str], ...]]]


class Fifths:
    """What a forecast says of one scenario, by income group."""

    def __init__(self, view: PlaceView, scenario: str) -> None:
        self.view, self.scenario = view, scenario
        #: By measure, at the scenario's own ratio of elasticities.
        self.own = self._series(self._rows(BY_INCOME))
        #: The same by ratio. It is empty unless the scenario moves the price.
        self.compared: dict[float, dict[str, Series]] = {}
        if BY_ELASTICITY_RATIO in view.run.forecast.tables:
            by_ratio = self._rows(BY_ELASTICITY_RATIO).groupby("elasticity_ratio")
            self.compared = {float(ratio): self._series(rows) for ratio, rows in by_ratio}

    def _rows(self, table: str) -> pd.DataFrame:
        rows = self.view.rows(table).sort_values("group", kind="stable")
        return rows[(rows["scenario"] == self.scenario) & (rows["sex"] == self.view.sex)]

    def _series(self, rows: pd.DataFrame) -> dict[str, Series]:
        by_measure = {name: rows[rows["measure"] == name] for name in TITLES}
        return {
            name: Series(TITLES[name].format(year=own["year"].iloc[0]), own[BOUNDS].to_numpy())
            for name, own in by_measure.items()
            if tuple(own["group"]) == GROUPS
        }

    def sentence(self, language: Language = ENGLISH) -> str:
        """Return the poorest and the richest fifths' parts of the gain, and their extra tax."""
        said, years = [], self.own[YLLS].values[:, 0]
        if abs(years.sum()) >= 1:
            poorest, richest = (language.percent(round(s, 2)) for s in years[[0, -1]] / years.sum())
            words = _GAIN if years.sum() > 0 else _HARM
            said.append(
                language.say(words, poorest=poorest, richest=richest, basis=self._basis(language))
            )
        if said and TAX_SHARE in self.own:
            poorest, richest = (
                "+" * (share > 0) + language.percent(share)
                for share, *_ in map(_rounded_share, self.own[TAX_SHARE].values[[0, -1]])
            )
            said.append(
                language.say(
                    "Their tobacco tax would change by {poorest} and {richest} of their income.",
                    poorest=poorest,
                    richest=richest,
                )
            )
        if said and self.compared and self._ratio != 1:
            said.append(
                language.say(
                    "This assumes that the poorest respond to price {ratio} times as much as the "
                    "richest.",
                    ratio=language.number(self._ratio),
                )
            )
        return " ".join(said)

    def _basis(self, language: Language) -> str:
        bases = list(self._info["gradients"].values())
        if not any(bases):
            return language.say("rough, with no survey of this country")
        if not all(bases):
            return language.say("rough, with figures for one sex only")
        if years := [basis for basis in bases if basis != GIVEN]:
            return language.say("rough, from a survey of {year}", year=min(years))
        return language.say("rough, from the figures given")

    def table(self, ratio: float | None = None) -> Table:
        """Return the figures at one of the ratios that are compared, or else at its own."""
        measures = self.own if ratio is None else self.compared[ratio]
        columns = ([self._shown(name, v) for v in one.values] for name, one in measures.items())
        rows = zip(GROUP_NAMES, zip(*columns, strict=True), strict=True)
        return Table([one.title for one in measures.values()], list(rows))

    def _shown(self, measure: str, values: Sequence[float]) -> tuple[str, str]:
        """Return a mean and its interval, as they are read."""
        is_share = measure == TAX_SHARE
        mean, *bounds = _rounded_share(values) if is_share else numbers.supported(values, 2, 1)
        text, low, high = map(ENGLISH.percent if is_share else ENGLISH.number, (mean, *bounds))
        if measure == TAX:
            text = ENGLISH.money(mean, self.view.run.currency)
        return text, "" if low == high else numbers.span(low, high)

    def notes(self) -> list[str]:
        """Return what the figures rest on, and which way they are likely to be out."""
        info, sources = self._info, {}
        for sex, basis in info["gradients"].items():
            survey = f"a survey of {basis}, pooled with those of similar countries"
            none = "similar countries, as there is no survey of this one"
            source = "your own figures" if basis == GIVEN else survey if basis else none
            sources[source] = SEX_NAMES[sex] if source not in sources else "both sexes"
        said = [f"For {who}, smoking by income comes from {what}." for what, who in sources.items()]
        said.append("Death rates are the nation's, which understates the poor's gain.")
        if TAX in self.own:
            said.append("So are the price and a smoker's packs, which overstates their tax.")
        if TAX_SHARE in self.own:
            borrowed = " Similar countries stand in for the shares." * info["typical_income_shares"]
            said.append(f"Income is a group's share of GDP, and is rough.{borrowed}")
        return said

    @property
    def response(self) -> str:
        """How the scenario's own figures take the groups to respond to price, if it moves that."""
        return f"{ratio_in_words(self._ratio)}." if self.compared else ""

    @property
    def _ratio(self) -> float:
        return float(self.view.run.keys(self.scenario)["by_income"]["elasticity_ratio"])

    @property
    def _info(self) -> dict[str, Any]:
        return self.view.run.forecast.info[BY_INCOME]


def _rounded_share(values: Sequence[float]) -> list[float]:
    return numbers.supported(values, 2, 1e-5)


def ratio_in_words(ratio: float) -> str:
    if ratio == 1:
        return "All groups respond alike to price"
    times = "twice" if ratio == 2 else f"{ratio:g} times"
    return f"The poorest respond {times} as much as the richest"


def fifths(view: PlaceView, scenarios: Sequence[str] | None = None) -> list[Fifths]:
    """Return those of some scenarios, or of all, that have results by income in this place."""
    if BY_INCOME not in view.run.forecast.tables:
        return []
    found = (Fifths(view, scenario) for scenario in scenarios or view.run.scenarios)
    return [each for each in found if {SMOKERS, YLLS} <= each.own.keys()]

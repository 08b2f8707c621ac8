"""The one check of plausibility: a user's figure is set beside the built-in one, or a usual range.

`RULES` holds every tolerance. Each numeric input is named in one rule or in `UNCHECKED`, and a test
fails if it is in neither. To name a key of a scenario, or a column of today.csv, is enough to have
it checked. What is impossible, such as a share over 100%, is refused where it is read.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf, log
from typing import Literal

import numpy as np

from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, Note, note, warning


@dataclass(frozen=True)
class Rule:
    """How far one kind of figure may stray. Its sign is ignored."""

    what: str
    #: As `part.key` or `table.column`, with spaces between. `*` is any part of a scenario.
    inputs: str
    advice: str
    #: The range for a figure that has no built-in one beside it. 0 is never a slip.
    usual: tuple[float, float] = (0, inf)
    #: How many times above or below the built-in figure it may be. The second is for a province
    #: beside its country, or whatever else is only roughly alike.
    times: tuple[float, float] = (inf, inf)
    #: A difference this small passes, unless the figure has all but vanished.
    gap: float = 0
    #: This many times off, a figure that would replace the built-in one is refused.
    stop: float = inf
    #: "share" is shown in per cent. The others are the units of `usual`, for an amount of money.
    unit: Literal["", "share", "US$", "US$ a head", "times the price"] = ""
    #: Whether it is a ratio, which can be given the wrong way up.
    inverts: bool = False


_AS_PER_CENT = "Write 30% or 0.3 for thirty per cent."
_IN_PERSONS = "Check that counts are in persons, and cover the whole place for one year."
_DEATHS = (
    "Check the file's units, that it covers the whole place for one year, that any total in it is "
    "of all deaths, and that a last row for all older ages is written like 85+."
)
_IN_DOLLARS = "Check that it is for one person and one year, in US dollars."
_IN_CURRENCY = "Write it in full, in the currency of the results."
#: These cost far less than a service or a campaign does.
_LAWS = "tax", "price", "minimum_age", "smoke_free_generation", "smoke_free_air", "marketing_ban"

# By the code of the warning.
# fmt: off
RULES = {
    # Smoking
    "survey-far": Rule(
        "current smoking",
        "survey.male survey.female survey.both prevalence.current estimate.current "
        "attribute.current attribute.smokers attribute.daily attribute.occasional attribute.never",
        "Check the figure, its ages, and that it counts all current smoking.",
        (0.003, 0.75), (2, 2.5), gap=0.05, stop=15, unit="share"),
    "former-smoking-far": Rule(
        "former smoking",
        "prevalence.former estimate.former attribute.former attribute.former_daily "
        "attribute.former_occasional attribute.ever",
        "Check that it is a share of everyone, and not of those who have ever smoked.",
        (0.005, 0.65), (3, 3), gap=0.1, unit="share"),
    "cigarettes-far": Rule(
        "the mean of cigarettes a day", "exposure.mean mapping.cigarettes_per_day",
        "Check that it is for one day, and among smokers alone.", (3, 40), (2.5, 3)),
    "pack-years-far": Rule(
        "the mean of pack-years", "exposure.mean",
        "Check that it is among current smokers alone.", (1, 70), (4, 5)),
    "quit-years-far": Rule(
        "the mean of years since quitting", "exposure.mean mapping.years_since_quit",
        "Check that it is in years, and counts all former smokers and not only recent ones.",
        (5, 35), (2, 2.5)),
    "spread-far": Rule(
        "the ratio of sd to mean", "exposure.sd",
        "Give the standard deviation among people, and not the standard error.", (0.1, 3)),
    "starting-age-far": Rule(
        "the mean age of starting", "mapping.age_started", "Check that it is in years.", (10, 40)),
    "secondhand-far": Rule(
        "exposure to second-hand smoke", "secondhand_exposure.exposed",
        "Give the share of non-smokers who are exposed at home. The built-in share is of those who "
        "live with a smoker, who are often more.", (0.01, 0.95), (3, 3), gap=0.1, unit="share"),
    "income-smoking-far": Rule(
        "smoking in 'by_income'", "by_income.male by_income.female",
        "Give the share who smoke in each fifth. Only the gaps between them are used: to move the "
        "nation's level, give a 'survey'.", (0.0005, 0.9), (1.5, 2), gap=0.04, unit="share"),
    # People, deaths and illness
    "population-far": Rule(
        "the population", "population.population attribute.population",
        f"{_IN_PERSONS} Count each age once.", (10_000, 1e9), (1.15, 2), stop=8),
    "province-far": Rule(
        "the share of its country's people", "population.population", _IN_PERSONS,
        (0.001, inf), unit="share"),
    "death-rates-far": Rule(
        "the all-cause death rate per 100,000", "mortality.rate mortality.deaths", _DEATHS,
        (80, 8000), (1.15, 1.6), stop=8),
    "cause-rates-far": Rule(
        "the death rate per 100,000 from the given causes",
        "mortality.rate mortality.deaths mortality.share", _DEATHS, (15, 5000), (2, 2.5)),
    "deaths-far": Rule(
        "the number of deaths from the main causes", "attribute.deaths", _IN_PERSONS, times=(3, 3)),
    "ylds-far": Rule(
        "the rate of YLDs per 100,000", "ylds.rate ylds.ylds",
        "Check the units: counts are in years, and rates per person.", (4000, 50_000), (2, 5)),
    "cause-trend-far": Rule(
        "the mean yearly change in death rates", "cause_trends.trend",
        "Write -0.02 for a fall of 2% a year.", (0.001, 0.08), unit="share"),
    "damping-far": Rule(
        "the damping of trends", "cause_trends.damping",
        "Give the share of each year's change that carries on to the next.",
        (0.1, 1), unit="share"),
    # Risks
    "risk-far": Rule(
        "the relative risk",
        "risk_curves.rr risks.rr_current risks.rr_former studies.rr studies.ln_rr "
        "studies.rr_current",
        "Give smokers' risk over that of never smokers, as a ratio.",
        (0.1, 100), (5, 5), inverts=True),
    "dose-far": Rule(
        "the highest dose or number of years",
        "risk_curves.dose top_doses.dose cessation_curves.years_since_quit studies.dose_lower "
        "studies.dose_upper",
        "Check that it is in cigarettes a day, pack-years or years.", (3, 300)),
    "excess-left-far": Rule(
        "the largest share of excess risk left after quitting", "cessation_curves.excess_left",
        _AS_PER_CENT, (0.02, 1), unit="share"),
    "reference-rates-far": Rule(
        "the highest lung cancer rate per 100,000",
        "reference_rates.smokers reference_rates.never_smokers",
        "If rates are per person or per 1,000, add --read rate_per=1 or --read rate_per=1000.",
        times=(8, 8), stop=50),
    "error-far": Rule(
        "the usual standard error, relative to its figure,", "",
        "Give bounds and standard errors in the units of their figures.", (0, 1), unit="share"),
    # The economy
    "economy-far": Rule(
        "health spending a head", "economy.health_spending_usd", _IN_DOLLARS,
        (10, 20_000), (3, 5)),
    "output-far": Rule(
        "output per worker", "economy.output_per_worker_usd", _IN_DOLLARS, (500, 600_000), (5, 5)),
    "smoking-share-far": Rule(
        "smoking's share of health spending", "economy.smoking_share", _AS_PER_CENT,
        (0.002, 0.2), unit="share"),
    "participation-far": Rule(
        "the share in the labour force", "participation.share",
        "Check that it is a share of everyone of that age and sex.",
        (0.03, 1), (1.5, 2), gap=0.15, unit="share"),
    # Prices and taxes today
    "exchange-rate-far": Rule(
        "the exchange rate", "today.exchange_rate", "Give what one US dollar costs in that money.",
        times=(2, 2), inverts=True),
    "price-far": Rule(
        "the price of a pack", "today.price",
        "Give the price of 20 cigarettes, and not of one or of a carton, with its 'currency' and, "
        "as 'exchange_rate', what one US dollar costs in that currency.",
        (0.3, 40), (3, 3), stop=50, unit="US$"),
    "dollar-price-far": Rule(
        "the price of a pack, with no currency named,", "today.price",
        "Give the price of 20 cigarettes, with its 'currency' and, as 'exchange_rate', what one US "
        "dollar costs in that currency.",
        (0.3, 40), (3, 3), stop=5, unit="US$"),
    "sales-far": Rule(
        "the number of packs sold in a year", "today.packs",
        "Give packs of 20, and not sticks, thousands or millions.", (10_000, 2e11), (8, 8)),
    "revenue-far": Rule(
        "the excise collected", "today.revenue",
        "Give one year's excise on cigarettes, in full, with its 'currency'.",
        (1000, 2e11), (8, 8), unit="US$"),
    "inflation-far": Rule(
        "inflation", "today.inflation", "Write 4% or 0.04 for a rise of four per cent a year.",
        (0.001, 0.5), (3, 3), gap=0.1, unit="share"),
    "sales-trend-far": Rule(
        "'{key}'", "today.sales_trend", "Write -2% or -0.02 for a fall of two per cent a year.",
        (0.001, 0.08), unit="share"),
    "tax-far": Rule(
        "'{key}'", "today.tax_share today.excise_share today.vat_rate",
        _AS_PER_CENT, (0.01, 0.95), (2, 2), gap=0.3, unit="share"),
    "other-tax-far": Rule(
        "'{key}'", "today.other_tax_share", _AS_PER_CENT, (0.001, 0.6), (2, 2), gap=0.3,
        unit="share"),
    "specific-far": Rule(
        "the specific excise", "today.specific", "Give the excise on one pack of 20.",
        (0.01, 0.9), unit="times the price"),
    "excise-parts-far": Rule(
        "the excise that its parts give, as a share of the price,", "",
        "Check 'specific', 'ad_valorem', and the price that this is a rate on.",
        (0.01, 0.95), (1.5, 1.5), gap=0.25, unit="share"),
    "rate-far": Rule("'{key}'", "*.ad_valorem", _AS_PER_CENT, (0.01, 3), unit="share"),
    "uprating-far": Rule(
        "the yearly rise in 'uprating'", "*.uprating", "Write 5% for five per cent a year.",
        (0.005, 0.3), unit="share"),
    # What the user chooses
    "share-far": Rule(
        "'{key}'",
        "today.taxed_share today.smoke_free today.help_to_quit today.warnings today.campaigns "
        "today.advertising_bans affected_shares.share *.reduction *.compliance *.coverage "
        "*.funding *.cut *.fade *.uncertainty *.prevalence_share *.illicit_share tax.tax_share",
        _AS_PER_CENT, (0.011, 1), unit="share"),
    "target-far": Rule(
        "the target", "target.prevalence", _AS_PER_CENT, (0.005, 0.45), unit="share"),
    "discount-far": Rule(
        "the discount rate", "scenario.discount", _AS_PER_CENT, (0.005, 0.15), unit="share"),
    "change-far": Rule(
        "'{key}'",
        "tax.excise price.increase *.initiation_effect *.quit_effect *.prevalence_effect",
        _AS_PER_CENT, (0.01, 4.5), unit="share"),
    "pass-through-far": Rule(
        "'pass_through'", "tax.pass_through", "Write 100% if the price rises by the whole tax.",
        (0.1, 2.5), unit="share"),
    "amount-far": Rule(
        "'{key}'", "tax.per_pack tax.specific tax.minimum", _IN_CURRENCY,
        (0.01, 3), unit="times the price"),
    "cost-far": Rule(
        "'{key}'", "*.cost *.cost_per_head", _IN_CURRENCY, (0.01, 15), unit="US$ a head"),
    "law-cost-far": Rule(
        "'{key}'",
        " ".join(f"{law}.cost {law}.cost_per_head" for law in _LAWS),
        _IN_CURRENCY, (0.001, 2), unit="US$ a head"),
    "elasticity-far": Rule(
        "'{key}'", "*.elasticity price.initiation_elasticity",
        "Write -0.5 if a rise of 10% in price brings a fall of 5%.", (0.05, 1.6), inverts=True),
    "legal-elasticity-far": Rule(
        "'{key}'", "*.legal_elasticity",
        "Write -0.8 if a rise of 10% in price lowers taxed sales by 8%.", (0.1, 3)),
    "elasticity-ratio-far": Rule(
        "'elasticity_ratio'", "by_income.elasticity_ratio",
        "Write 2 if the poorest respond twice as much as the richest.", (1, 6), inverts=True),
    "exposure-effect-far": Rule(
        "'exposure_effect'", "*.exposure_effect", "Write -30% for a fall of thirty per cent.",
        (0.02, 0.7), unit="share"),
    "quit-elasticity-far": Rule(
        "'quit_elasticity'", "price.quit_elasticity",
        "Write 2 if a rise of 10% in price adds 20% to quitting.", (0.1, 10)),
    "quit-multiplier-far": Rule(
        "the multiplier on quitting", "quit_rate.multiplier",
        "Write 1.2 for a rise of 20%. Under 1, fewer people quit.", (1, 20), inverts=True),
    "smoking-multiplier-far": Rule(
        "the multiplier on starting or on cigarettes",
        "initiation_rate.multiplier cigarettes_per_day.multiplier",
        "Write 0.8 for a fall of 20%. Over 1, there is more smoking.", (0.02, 1), inverts=True),
    "phase-in-far": Rule("'phase_in'", "*.phase_in", "Give it in years.", (0, 50)),
}

#: The inputs that need no rule, by the reason.
UNCHECKED = {
    "A year or an age is refused outside narrow limits":
        "*.year *.start *.end *.end_year *.born_from *.age *.current_age *.ages "
        "studies.mean_age scenario.budget",
    "They must sum to 1": "ensemble_weights.weight",
    "Any unit gives the same fit": "covariates.covariate estimate.consumption mapping.weight",
    "They weigh a survey or a study, and do not set its level":
        "estimate.sample_size estimate.current_se estimate.former_se studies.ln_rr_se "
        "estimate.current_lower estimate.current_upper estimate.former_lower estimate.former_upper "
        "studies.rr_lower studies.rr_upper",
    "They are in the unit of the doses, which are checked": "studies.ref_lower studies.ref_upper",
    "Supply figures are screened by GBD's own rules": "supply.consumption supply.prevalence",
}
# fmt: on

#: One age group or cause is doubted at this many times off, if it moves the whole by this share.
PART_TIMES, PART_SHARE = 20, 0.01
#: One age group of a share, which can seldom be so far off, is doubted at this many times its
#: rule's `times` and `gap`. That finds a missing figure typed as 0, or two columns swapped.
PART_LEEWAY = 2
#: A figure this many times under the built-in one has all but vanished.
_VANISHED = 30
#: A ratio on the wrong side of 1 is doubted from this many times off.
INVERTED_TIMES = 1.1
#: A survey whose mapping leaves out more of its adults than this is doubted.
MOST_LEFT_OUT = 0.1
_CODES = {name: code for code, rule in reversed(RULES.items()) for name in rule.inputs.split()}


def rule_for(part: str, key: str) -> str | None:
    """Return the code of the first rule that names a key of some part of a scenario."""
    return _CODES.get(f"{part}.{key}") or _CODES.get(f"*.{key}")


@dataclass(frozen=True)
class Figure:
    """One of the user's figures, and what it is set beside."""

    code: str
    given: float
    #: The built-in figure, or the parent's. Without one, the rule's usual range serves.
    known: float | None = None
    #: Whose it is, as it follows the rule's `what`: "in Spain", or "for males in Spain".
    of: str = ""
    #: The key or column, for a rule that has several.
    key: str = ""
    is_rough: bool = False
    whose: str = "the built-in"
    #: What one of the rule's `unit` is in the user's money, and what that money is called.
    scale: float = 1
    money: str = ""
    #: Whether it is one age group or cause of a whole that passes.
    is_part: bool = False

    @property
    def rule(self) -> Rule:
        return RULES[self.code]

    @property
    def is_far(self) -> bool:
        return not self._passes(self.given)

    @property
    def is_refused(self) -> bool:
        is_whole = bool(self.known and self.given) and not self.is_part
        return is_whole and self.is_far and self._times_off(self.given) > self.rule.stop

    def _usual(self) -> tuple[float, float]:
        return self.rule.usual[0] * self.scale, self.rule.usual[1] * self.scale

    def _times_off(self, value: float) -> float:
        """Return how many times a value is from the known figure, or from the usual range."""
        low, high = (self.known, self.known) if self.known else self._usual()
        return max(low / abs(value), abs(value) / high) if value else inf

    def _passes(self, value: float) -> bool:
        rule, known = self.rule, self.known
        if not known:
            return not value or self._times_off(value) <= 1 + 1e-9
        off = self._times_off(value)
        if self.is_part:
            return not _are_parts_off(self, np.array(value), np.array(known))
        is_inverted = rule.inverts and value and self._times_off(1 / value) < off**0.5
        if is_inverted and off > INVERTED_TIMES:
            return False
        has_vanished = 0 < abs(value) < known / _VANISHED
        is_near = abs(value - known) <= rule.gap and not has_vanished
        return is_near or off <= rule.times[self.is_rough]

    def _slip(self) -> Note | str:
        """Return the likeliest slip after which the figure would pass, if there is one."""
        if not self.given:
            return ""
        is_share = self.rule.unit == "share"
        factors = (100, 0.01, 1e3, 1e-3) if is_share else (1e3, 1e-3, 100, 0.01, 1e6, 1e-5, 1e9)
        meant = {factor: self.given * factor for factor in factors}
        meant = {0: 1 / self.given} | meant if self.rule.inverts else meant
        # A slip must account for most of the distance, and not merely overshoot it by less.
        nearer = self._times_off(self.given) ** 0.5
        likely = [
            factor
            for factor, value in meant.items()
            if self._passes(value) and self._times_off(value) < nearer
        ]
        if not likely:
            return ""
        if self.known:
            likely.sort(key=lambda factor: round(log(self._times_off(meant[factor])), 1))
        return _slip_in_words(likely[0], is_share, self._shown(meant[likely[0]]))

    def _shown(self, value: float, digits: int = 4) -> str:
        """Users' figures get enough digits to be recognised, and ours no more than they merit."""
        is_share = self.rule.unit == "share"
        rounded = float(f"{value * (100 if is_share else 1):.{digits - is_share}g}")
        text = f"{rounded:,.0f}" if abs(rounded) >= 1e4 else f"{rounded:,.10f}".rstrip("0")
        return text.rstrip(".") + "%" * is_share

    def _beside(self) -> Note:
        if self.known:
            known = self._shown(self.known, 3)
            return note("far-from", "far from {whose} {known}", whose=self.whose, known=known)
        ends = [self._shown(end if self.given > 0 else -end, 3) for end in self._usual()]
        if self._usual()[1] == inf:
            return note("under-usual", "and under {low} is unusual", low=ends[0])
        return note("outside-usual", "outside the usual {low} to {high}", low=ends[0], high=ends[1])

    def said(self, others: Collection[str] = ()) -> Note:
        """Return the warning, which is also the wording of a refusal. `others` are like `of`."""
        also = note("far-elsewhere", " It is also far off {places}.", places=others)
        is_as_typed = float(f"{self.given:.6g}") == self.given
        words = warning(
            "figure-far",
            "{what} is {given}, {beside}.{slip}{also} {advice}",
            audience=READER,
            what=f"{self.rule.what.format(key=self.key)} {self.of}".strip(),
            given=self._shown(self.given, 7 if is_as_typed else 4)
            + f" ({self.money})" * bool(self.money),
            beside=self._beside(),
            slip=self._slip(),
            also=also if others else "",
            advice=self.rule.advice,
        )
        return replace(words, code=self.code, values={**words.values, "key": self.key})


def _slip_in_words(factor: float, is_share: bool, meant: str) -> Note:
    if not factor:
        return note("slip-inverted", " It may be inverted, and stand for {meant}.", meant=meant)
    if is_share and factor in (100, 0.01):
        return note(
            "slip-per-cent",
            " Per cent and fraction may be confused: it may be {meant}.",
            meant=meant,
        )
    if unit := {1e3: "thousands", 1e6: "millions", 1e9: "billions"}.get(factor):
        return note(
            "slip-unit", " It may be in {unit}, and stand for {meant}.", unit=unit, meant=meant
        )
    return note(
        "slip-scale",
        " It may be {times:,.0f} times off, and stand for {meant}.",
        times=max(factor, 1 / factor),
        meant=meant,
    )


def summed(
    whole: Figure,
    given: Floats,
    known: Floats | None,
    weights: Floats,
    parts: Sequence[str],
) -> Figure:
    """Return `whole` with the weighted sums of its parts or, if they pass, a part that is far off.

    One slipped cell of a table can leave its total within the tolerance.
    """
    whole = replace(whole, given=float(given @ weights))
    if known is None:
        return whole
    whole = replace(whole, known=float(known @ weights))
    moves = np.abs(given - known) * weights
    moves *= _are_parts_off(whole, given, known)
    if whole.is_far or moves.max() <= PART_SHARE * (known @ weights):
        return whole
    at = int(moves.argmax())
    where = f"{whole.of} ({parts[at]})"
    return replace(whole, given=float(given[at]), known=float(known[at]), of=where, is_part=True)


def _are_parts_off(whole: Figure, given: Floats, known: Floats) -> np.ndarray:
    low, high = np.minimum(given, known), np.maximum(given, known)
    is_off = (high > PART_TIMES * low) & (low > 0)
    if gap := whole.rule.gap:
        times = whole.rule.times[whole.is_rough]
        is_off |= (high > PART_LEEWAY * times * low) & (high - low > PART_LEEWAY * gap)
    return is_off & (known > 0)


def doubts(figures: Iterable[Figure]) -> list[Note]:
    """Return a warning for each rule and key that has figures far off, led by the furthest."""
    far: dict[tuple[str, str], dict[Figure, None]] = {}
    for figure in figures:
        if figure.is_far:
            far.setdefault((figure.code, figure.key), {})[figure] = None
    return [_together(list(alike)) for alike in far.values()]


def _together(figures: list[Figure]) -> Note:
    furthest = max(figures, key=lambda figure: figure._times_off(figure.given))
    return furthest.said(dict.fromkeys(each.of for each in figures if each.of != furthest.of))

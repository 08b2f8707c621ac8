"""The risks of smoking and the gains of quitting that the model implies, beside cohort studies."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from smokecast.cohorts.axes import FORMER, N_AGES, RISK
from smokecast.cohorts.burden.deaths import fill_free_rates
from smokecast.cohorts.simd import empty, untiled
from smokecast.domain.age_and_sex import FIRST_RISK_AGE, GROUP_OF_AGE, SEXES, SINGLE_AGES, WIDTHS
from smokecast.forecast.plan import Plan
from smokecast.forecast.reference.blocks import reference_blocks
from smokecast.report import numbers
from smokecast.report.run_view import SEX_NAMES
from smokecast.support.arrays import Floats
from smokecast.validation.comparison import Comparison, one_place, read_published

#: The first year that is clear of COVID-19 in both countries.
_YEAR = 2025
_CAUSES = {
    "lung cancer": "Tracheal, bronchus, and lung cancer",
    "COPD": "Chronic obstructive pulmonary disease",
    "IHD": "Ischemic heart disease",
    "stroke": "Stroke",
    "all causes": None,
}
_BRITISH = ("Doll 2004", "Pirie 2013")
_ADULT_AGES = range(FIRST_RISK_AGE, SINGLE_AGES)


class Lives:
    """Death rates `[single age, cause + 1]` of one country and sex, by smoking history."""

    def __init__(self, plan: Plan, location: str, sex: str) -> None:
        reference = next(reference_blocks(plan.model, plan.dataset.strata[location, sex]))
        year = _YEAR - plan.model.base_year
        self._causes, self._risks = plan.dataset.causes, reference.period.risks
        self._anchors = untiled(reference.period.risks.anchors, reference.n_draws)
        people = untiled(reference.deaths.population, reference.n_draws)[:, year].mean(axis=-1)
        self._people = (people / WIDTHS)[GROUP_OF_AGE]
        never = empty(reference.period.current, N_AGES, len(self._causes) + 1)
        fill_free_rates(reference.deaths, year, never)
        self.never = untiled(never, reference.n_draws).mean(axis=-1)[GROUP_OF_AGE]
        self.current = self.quit_at(SINGLE_AGES)
        left = self._risks.left_before[:, 0]
        self.former = self._rates(lambda age: self._anchor(age, age) * left[_quit_group(age)])

    def quit_at(self, quit_age: int) -> Floats:
        def excess(age: int) -> Floats:
            if age < quit_age:
                return self._anchor(age, age)
            return self._anchor(age, quit_age) * self._risks.left_after[age - quit_age]

        return self._rates(excess)

    def risk(self, rates: Floats, first: int, last: int, cause: str | None = None) -> float:
        """Return the rate ratio to never smokers, on the population's own age structure."""
        columns = slice(None) if cause is None else [self._causes.index(cause)]
        ages = slice(first, last + 1)
        own, never = (self._people[ages] @ r[ages][:, columns].sum(1) for r in (rates, self.never))
        return float(own / never)

    def years_gained(self, rates: Floats, age: int) -> float:
        """Return the years of life from `age`, beyond those of someone who goes on smoking."""
        return _years_left(rates, age) - _years_left(self.current, age)

    def half_life(self, cause: str) -> float:
        left = self._risks.left_after[:, self._causes.index(cause)]
        return float(np.interp(-0.5, -left, np.arange(len(left)) + 0.5))

    def _anchor(self, age: int, quit_age: int) -> Floats:
        return self._anchors[GROUP_OF_AGE[age] - RISK, _quit_group(quit_age)].mean(axis=-1)

    def _rates(self, excess: Callable[[int], Floats]) -> Floats:
        rates = self.never.copy()
        # The engine's risks go on to causes that do not kill.
        fatal = np.array([excess(age)[: len(self._causes)] for age in _ADULT_AGES])
        rates[FIRST_RISK_AGE:, :-1] *= 1 + fatal
        return rates


def _quit_group(age: int) -> int:
    return GROUP_OF_AGE[age] - FORMER


def _survival(rates: Floats, first: int, last: int) -> float:
    return float(np.exp(-rates[first : last + 1].sum()))


def _years_left(rates: Floats, age: int) -> float:
    total = rates[age:].sum(axis=1)
    alive = np.exp(-np.append(0, total.cumsum()))
    return float((-np.diff(alive) / total).sum() + alive[-1] / total[-1])


_Measure = tuple[str, Callable[[Lives, str], float], Callable[[float], str]]


def _risk(group: str, first: int, last: int) -> _Measure:
    ages = f"{first}+" if last >= SINGLE_AGES - 1 else f"{first}-{last}"
    return (
        f"Risk of {{outcome}}, {group} smokers aged {ages}",
        lambda lives, outcome: lives.risk(getattr(lives, group), first, last, _CAUSES[outcome]),
        one_place,
    )


def _survival_to_79(group: str) -> _Measure:
    return (
        f"Survival from 25 to 79, {group} smokers",
        lambda lives, _: 100 * _survival(getattr(lives, group), 25, 79),
        lambda value: numbers.percent(value / 100),
    )


def _gain(age: int) -> _Measure:
    return (
        f"Years gained by quitting at {age}",
        lambda lives, _: lives.years_gained(lives.quit_at(age), age),
        one_place,
    )


#: By study and its group. Where a study's summary gives no ages, they are our assumption.
_MEASURES: dict[tuple[str, str], _Measure] = {
    ("Thun 2013", "current, 55+, 2000-2010"): _risk("current", 55, 99),
    ("Jha 2013", "current, 25-79"): _risk("current", 25, 79),
    ("Jha 2013", "never"): _survival_to_79("never"),
    ("Jha 2013", "current"): _survival_to_79("current"),
    **{("Jha 2013", f"quit at {age - 5}-{age + 4}"): _gain(age) for age in (30, 40, 50)},
    ("Doll 2004", "continuing, born 1900-1930"): (
        "Years lost by smokers from 35",
        lambda lives, _: lives.years_gained(lives.never, 35),
        one_place,
    ),
    **{("Doll 2004", f"quit at {age}"): _gain(age) for age in (30, 40, 50, 60)},
    ("Pirie 2013", "current at baseline"): _risk("current", 50, 79),
    ("Pirie 2013", "quit around 50"): (
        "Risk of all causes at 55-79 after quitting at 50",
        lambda lives, _: lives.risk(lives.quit_at(50), 55, 79),
        one_place,
    ),
    ("Cho 2024", "current"): _risk("current", 30, 79),
    ("Cho 2024", "former"): _risk("former", 30, 79),
    **{
        (study, "former"): (
            "Half-life of the excess risk of {outcome}, years",
            lambda lives, outcome: lives.half_life(str(_CAUSES[outcome])),
            one_place,
        )
        for study in ("Fry 2013", "Lee 2012")
    },
}


def cohort_comparisons(plan: Plan) -> Iterator[Comparison]:
    """Yield a comparison for each published figure that the model has a counterpart of."""
    lives = cache(lambda location, sex: Lives(plan, location, sex))
    for row in read_published("cohort_studies").itertuples():
        is_half_life = row.measure.startswith("half-life")
        no_counterpart = row.measure.startswith("years of survival") or (
            is_half_life and row.sex != "both"
        )
        if no_counterpart or (row.study, row.group) not in _MEASURES:
            continue
        label, measure, show = _MEASURES[row.study, row.group]
        location = "GBR" if row.study in _BRITISH else "USA"
        sexes = SEXES if row.sex == "both" else (row.sex,)
        ours = float(np.mean([measure(lives(location, sex), row.outcome) for sex in sexes]))
        who = SEX_NAMES[row.sex]
        figure = label.format(outcome=row.outcome) + ("" if is_half_life else f", {location} {who}")
        yield Comparison(row.study, figure, ours, row.value, show)

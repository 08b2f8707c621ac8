"""A dataset's figures, each set beside the built-in one or its parent's for the check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from smokecast.datasets.beside_world import CODES, PER
from smokecast.datasets.inputs.reading import Given
from smokecast.datasets.inputs.regroup import ratio
from smokecast.datasets.inputs.rescaling import RECENT_YEARS, continued
from smokecast.datasets.inputs.stratum_inputs import Job, Lender, Rows, world_lender
from smokecast.datasets.model import YEARS_SINCE_QUIT, Dataset, RiskCurve
from smokecast.datasets.world.dataset import load_world
from smokecast.domain.age_and_sex import (
    AGES,
    FIRST_FORMER_AGE,
    FIRST_RISK_AGE,
    FIRST_SMOKING_AGE,
    SEXES,
    WIDTHS,
    age_label,
)
from smokecast.domain.causes import ALL_CAUSES
from smokecast.domain.plausibility import RULES, Figure, summed
from smokecast.domain.totals import possible_totals
from smokecast.support.arrays import Floats
from smokecast.support.notes import Notes, quoted

_AGES = [f"ages {age_label(age)}" for age in AGES.tolist()]


def stratum_figures(job: Job, own: Lender) -> list[Figure]:
    """Return the figures of one location and sex as the model will use them, and refuse the worst.

    A country that borrows nothing is set beside the built-in one too, but only roughly.
    """
    world = load_world()
    known = job.lender
    if known is None and job.key in world.strata:
        known = world_lender(world, job.key, world.base_year, world.causes)
    stratum = _Stratum(job, own, known, job.causes if job.lender else world.causes)
    readers = {
        "population": stratum.population,
        "mortality": stratum.mortality,
        "prevalence": stratum.prevalence,
        "exposure": stratum.exposure,
        "ylds": stratum.illness,
        "economy": stratum.economy,
        "participation": stratum.participation,
    }
    figures = []
    for table in filter(job.rows.__contains__, readers):
        found = list(readers[table](job.rows[table]))
        refused = next((figure for figure in found if figure.is_refused), None)
        if job.lender and refused:
            _refuse(refused, job.rows[table], job)
        figures += found
    return figures


def _refuse(figure: Figure, rows: Rows, job: Job) -> None:
    options, remedy = rows.given.options, ""
    if figure.code == "population-far":
        remedy = (
            f" If it is in thousands, {options.remedy('counts_in', '1000')}; if it is part of the "
            "country, list it in locations.csv as a province."
        ) * (figure.given < (figure.known or 0))
    elif figure.code == "survey-far":
        if options.shares is not None:  # the user has vouched for the unit
            return
        remedy = (
            f" To say what these numbers are, {options.remedy('shares', 'percent', 'fraction')}."
        )
    rows.blame(figure.said().text + remedy)


class _Stratum:
    def __init__(self, job: Job, own: Lender, known: Lender | None, causes: Sequence[str]) -> None:
        self.job, self.own, self.known, self.known_causes = job, own, known, causes
        self.people = own.stratum.population[:, 0]
        place = load_world().locations.get(job.key[0])
        self.place = place.name if place and not job.is_province else job.key[0]

    def _figure(self, code: str, year: int | None = None, key: str = "") -> Figure:
        of = f"for {self.job.key[1]}s in {self.place}" + f" in {year}" * bool(year)
        is_rough = self.job.is_province or not self.job.lender
        return Figure(code, 0, of=of, key=key, is_rough=is_rough, whose=self.job.lent)

    def _mean(
        self, whole: Figure, rows: Rows, given: Floats, known: Floats | None, people: Floats
    ) -> Figure:
        weights = people * _covered(rows)
        return summed(whole, given, known, weights / (weights.sum() or 1), _AGES)

    def _in_years(self, name: str, years: np.ndarray) -> tuple[Floats, Floats | None]:
        """Return the own and the known population or death rates, `[age, year]`."""

        def of(lender: Lender) -> Floats:
            return getattr(lender.demography, name)[:, [lender.demography.at(y) for y in years]]

        return of(self.own), of(self.known) if self.known else None

    def population(self, rows: Rows) -> Iterator[Figure]:
        for years, is_future in self._past_and_future(rows["year"]):
            given, known = self._in_years("population", years)
            if self.job.is_province and known is not None:
                share = float((given.sum(axis=0) / known.sum(axis=0)).min())
                yield Figure("province-far", share, of=f"in {self.place}")
                continue
            for at in _furthest(given, known, 1):
                whole = self._figure("population-far", years[at])
                whole = replace(whole, is_rough=whole.is_rough or is_future)
                yield summed(whole, given[:, at], _column(known, at), _covered(rows) * 1.0, _AGES)

    def _past_and_future(self, given: np.ndarray) -> list[tuple[np.ndarray, bool]]:
        """Projections differ more than counts do."""
        years = np.unique(given).astype(int)
        parts = [(years[(years > self.job.base_year) == later], later) for later in (False, True)]
        return [part for part in parts if part[0].size]

    def mortality(self, rows: Rows) -> Iterator[Figure]:
        by_cause, base_year = rows.by("cause"), self.job.base_year
        if total := by_cause.get(ALL_CAUSES):
            # Earlier years matter only through what they make of the base year.
            for years, is_future in self._past_and_future(np.maximum(total["year"], base_year)):
                given, known = self._in_years("rates", years)
                for at in _furthest(given, known, self.people):
                    whole = self._figure("death-rates-far", years[at])
                    whole = replace(whole, is_rough=whole.is_rough or is_future)
                    theirs = None if known is None else PER * known[:, at]
                    yield self._mean(whole, total, PER * given[:, at], theirs, self.people)
        causes = [cause for cause in self.job.causes if cause in by_cause]
        if self.known:
            causes = [cause for cause in causes if cause in self.known_causes]
        if causes:
            given = self.own.stratum.mortality.causes[[*map(self.job.causes.index, causes)], :, 0]
            whole = self._figure("cause-rates-far", base_year)
            yield from self._by_cause(whole, rows, causes, given, self._known_deaths(causes))

    def _known_deaths(self, causes: Sequence[str]) -> Floats | None:
        if not self.known:
            return None
        rates, past = self.known.stratum.mortality, self.known.demography
        shares = ratio(rates.causes[..., 0], rates.all_causes[:, 0])
        chosen = [self.known_causes.index(cause) for cause in causes]
        return shares[chosen] * past.rates[:, past.at(self.job.base_year)]

    def _by_cause(
        self, whole: Figure, rows: Rows, causes: Sequence[str], given: Floats, known: Floats | None
    ) -> Iterator[Figure]:
        """Give rates `[cause, age]` as a sum of causes, and then as a mean over ages."""
        weights = self.people * _covered(rows)
        weights = PER * weights / (weights.sum() or 1)
        theirs = None if known is None else known @ weights
        yield (found := summed(whole, given @ weights, theirs, np.ones(len(causes)), causes))
        if known is not None and not found.is_far:
            yield self._mean(whole, rows, PER * given.sum(0), PER * known.sum(0), self.people)

    def prevalence(self, rows: Rows) -> Iterator[Figure]:
        history = self.own.stratum.prevalence
        years = np.unique(rows["year"]).astype(int)
        years = years[years <= min(self.job.base_year + RECENT_YEARS, history.last_year)]
        for status, first_age in (("current", FIRST_SMOKING_AGE), ("former", FIRST_FORMER_AGE)):
            if not years.size or np.isnan(rows[status]).all():
                continue
            given = getattr(history, status)[:, years - history.first_year]
            known = (
                continued(self.known.stratum.prevalence, status, years)[0] if self.known else None
            )
            for at in _furthest(given, known, self.people):
                whole = self._figure(CODES[status], years[at])
                people = self.people * (first_age <= AGES)
                yield self._mean(whole, rows, given[:, at], _column(known, at), people)

    def exposure(self, rows: Rows) -> Iterator[Figure]:
        history = self.own.stratum.prevalence
        at = min(self.job.base_year, history.last_year) - history.first_year
        for measure, part in rows.by("measure").items():
            shares = history.former if measure == YEARS_SINCE_QUIT else history.current
            own, people = self.own.stratum.exposure[measure], self.people * shares[:, at]
            known = self.known.stratum.exposure[measure].mean if self.known else None
            yield self._mean(self._figure(CODES[measure]), part, own.mean, known, people)
            spread = self._figure("spread-far")
            yield self._mean(spread, part, ratio(own.sd, own.mean), None, people)

    def illness(self, rows: Rows) -> Iterator[Figure]:
        own, by_cause = self.own.stratum.illness, rows.by("cause")
        known = self.known.stratum.illness if self.known else {}
        whole = self._figure("ylds-far")
        if ALL_CAUSES in by_cause and ALL_CAUSES in own:
            theirs = PER * known[ALL_CAUSES].rates if known else None
            given = PER * own[ALL_CAUSES].rates
            yield self._mean(whole, by_cause[ALL_CAUSES], given, theirs, self.people)
        if causes := [c for c in by_cause if c != ALL_CAUSES and c in own and c in known]:
            # Rounds of GBD differ threefold in a single cause.
            whole = replace(whole, of=f"from the given causes {whole.of}", is_rough=True)
            given, theirs = (np.array([side[c].rates for c in causes]) for side in (own, known))
            yield from self._by_cause(whole, rows, causes, given, theirs)

    def economy(self, rows: Rows) -> Iterator[Figure]:
        known = self.known.stratum.economy if self.known else None
        for code, column, theirs in (
            ("economy-far", "health_spending_usd", known and known.health_spending),
            ("output-far", "output_per_worker_usd", known and known.output_per_worker),
            ("smoking-share-far", "smoking_share", None),
        ):
            if not np.isnan(given := float(rows[column][0])):
                figure = replace(self._figure(code), given=given, of=f"in {self.place}")
                yield replace(figure, known=theirs.value) if theirs else figure

    def participation(self, rows: Rows) -> Iterator[Figure]:
        given = self.own.stratum.economy.participation
        known = self.known.stratum.economy.participation if self.known else None
        assert given is not None
        yield self._mean(self._figure("participation-far"), rows, given, known, self.people)


def _covered(rows: Rows) -> np.ndarray:
    return (min(rows["age"].min(), AGES[-1]) < AGES + WIDTHS) & (rows["age_end"].max() > AGES)


def _column(values: Floats | None, at: int) -> Floats | None:
    return None if values is None else values[:, at]


def _furthest(given: Floats, known: Floats | None, people: Floats | float) -> set[int]:
    """Return the years that are worth a look, of `[age, year]`: the highest and the lowest."""
    weights = np.broadcast_to(people, len(AGES))
    levels = weights @ given if known is None else ratio(weights @ given, weights @ known)
    return {int(levels.argmin()), int(levels.argmax())}


def counted_twice(own: Dataset, world: Dataset) -> Notes:
    """Warn of provinces that outnumber their country, or are summed with their own parts."""
    notes = Notes()
    people = pd.DataFrame.from_dict(
        {id_: _people(own, id_, own.base_year) for id_ in own.parents}, orient="index"
    )
    for parent, provinces in people.groupby(own.parents):
        country = _people(world, str(parent), own.base_year)[provinces.any().to_numpy()]
        share = provinces.to_numpy().sum() / country.sum()
        if share > RULES["population-far"].times[0]:
            notes.warn(
                "provinces-exceed-country",
                "the provinces of {country} hold {share:.0%} of its people. Check their "
                "populations, and do not add up places of which one lies inside another.",
                country=world.locations[str(parent)].name,
                share=share,
            )
    for region, members in own.aggregates.items():
        for whole, parts in possible_totals(people[people.index.isin(members)]).items():
            notes.warn(
                "total-summed-with-parts",
                "'{whole}' may be a total of {parts}, which '{region}' would then count twice. If "
                "so, take it out of that region in locations.csv.",
                whole=whole,
                parts=quoted(parts) or "other provinces",
                region=region,
            )
    return notes


def _people(dataset: Dataset, place: str, year: int) -> Floats:
    """Return a place's people at each age of each sex in turn, with 0 for a sex that it lacks."""
    strata = (dataset.strata.get((place, sex)) for sex in SEXES)
    at = year - dataset.base_year
    return np.concatenate([s.population[:, at] if s else np.zeros(len(AGES)) for s in strata])


def table_figures(tables: Mapping[str, Given], curves: Sequence[RiskCurve]) -> Iterator[Figure]:
    """Give the figures that describe no one population: curves, trends and errors."""
    for name, given in tables.items():
        frame, of = given.frame, f"in {given.name}"
        for column in frame.filter(regex="_error$"):
            yield Figure("error-far", float(np.nan_to_num(frame[column].dropna().median())), of=of)
        if name == "cause_trends":
            yield Figure("cause-trend-far", float(frame["trend"].abs().mean()), of=of)
            dampings = frame["damping"].dropna().unique() if "damping" in frame else ()
            yield from (Figure("damping-far", float(each), of=of) for each in dampings)
        elif name == "affected_shares":
            yield Figure("share-far", float(frame["share"].max()), of=of, key="share")
        elif name == "top_doses":
            yield Figure("dose-far", float(frame["dose"].max()), of=of)
        elif name in ("risk_curves", "cessation_curves"):
            used = {curve.cause: curve for curve in curves}
            for cause, rows in Rows.of(given).by("cause").items():
                if cause in used:
                    yield from _curve_figures(rows, used[cause], f"for {cause} {of}")


def _curve_figures(rows: Rows, curve: RiskCurve, of: str) -> Iterator[Figure]:
    if rows.given.table == "cessation_curves":
        years = rows["years_since_quit"]
        yield Figure("dose-far", float(years.max()), of=of)
        yield Figure("excess-left-far", float((rows["excess_left"] * (years > 0)).max()), of=of)
        return
    yield Figure("dose-far", float(curve.doses.max()), of=of)
    built_in = {each.cause: each for each in load_world().curves}.get(curve.cause)
    yield Figure("risk-far", _top_risk(curve), _top_risk(built_in) if built_in else None, of=of)


def _top_risk(curve: RiskCurve) -> float:
    """Return the risk at the highest dose, as a geometric mean over the ages that it acts on."""
    return float(np.exp(np.log(curve.rr[AGES >= FIRST_RISK_AGE, -1]).mean()))

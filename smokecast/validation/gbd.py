"""Our forecast, attributable deaths, DALYs and health spending beside published figures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from smokecast.datasets.model import Dataset
from smokecast.datasets.world.editions import NEWEST
from smokecast.datasets.world.past import year_of
from smokecast.datasets.world.stored import read_estimates
from smokecast.datasets.world.strata import places
from smokecast.domain.age_and_sex import SEXES
from smokecast.files.tables import LOCATION, POSITIVE, Column, read_table
from smokecast.forecast.output.saved import REFERENCE
from smokecast.forecast.reference.smokers import Curves, Smokers, period_paf
from smokecast.report import numbers
from smokecast.report.run_view import SEX_NAMES
from smokecast.support.sampling import Sampler
from smokecast.validation.comparison import (
    AT_ONCE,
    GRADUAL,
    TO_NONE,
    Comparison,
    WorldRun,
    one_place,
    read_published,
)

_PAPER = "GBD 2021 forecast"
_MEASURES = {
    "prevalence": ("Prevalence in {year}", numbers.percent),
    "life_expectancy": ("Life expectancy in {year}", one_place),
    "life_expectancy_gain": ("{scenario}: life expectancy gain in {year}", numbers.years),
    "ylls": ("All YLLs in {year}", numbers.count),
    "cumulative_ylls_averted": ("{scenario}: YLLs averted by {year}", numbers.count),
    "attributable_ylls": ("Attributable YLLs in {year} (ours: {ours})", numbers.count),
}
_HEART_AND_LUNGS = ("Ischemic heart disease", "Chronic obstructive pulmonary disease")


def forecast_comparisons(run: WorldRun, base_year: int) -> Iterator[Comparison]:
    """Yield a comparison for each figure of the forecasting paper."""
    gradual = 0.0
    show: Callable[[float], str]
    for row in read_published("forecast_results_2024").itertuples():
        year = max(row.year, base_year)
        if row.measure == "prevalence_decline_2022_2050":
            first, last = (run.mean(REFERENCE, "prevalence", row.sex, y) for y in (2022, 2050))
            figure, ours, show = "Fall in prevalence, 2022-2050", 1 - last / first, numbers.percent
        elif row.measure == "share_of_avoidable_ylls_in_cancers_ihd_copd":
            figure = f"{AT_ONCE}: share of YLLs averted in cancers, IHD and COPD"
            ours, show = _share_in_main_causes(run), numbers.percent
        else:
            label, show = _MEASURES[row.measure]
            figure = label.format(year=row.year, scenario=row.scenario, ours=year)
            ours = run.mean(row.scenario, row.measure, row.sex, year)
        yield Comparison(_PAPER, f"{figure}, {SEX_NAMES[row.sex]}", ours, row.value, show)
        if (row.scenario, row.measure) == (GRADUAL, "cumulative_ylls_averted"):
            gradual += row.value
            if row.sex == SEXES[-1]:
                ours = run.mean(GRADUAL, row.measure)
                yield Comparison(_PAPER, f"{figure}, {SEX_NAMES['both']}", ours, gradual, show)


def womens_gain(run: WorldRun) -> Iterator[Comparison]:
    """Yield women's gain at the published target, and at one that leaves none of them smoking."""
    measure = "cumulative_ylls_averted"
    table = read_published("forecast_results_2024").set_index(["scenario", "measure", "sex"])
    published = table["value"].to_dict()[GRADUAL, measure, "female"]
    for scenario, target in ((GRADUAL, "the published target of 5%"), (TO_NONE, "a target of 0")):
        ours = run.mean(scenario, measure, "female")
        figure = f"Women's YLLs averted by 2050, ours with {target}"
        yield Comparison(_PAPER, figure, ours, published, numbers.count)


def _share_in_main_causes(run: WorldRun) -> float:
    averted = run.by_cause[AT_ONCE, "cumulative_ylls_averted"]
    main = averted.index.str.contains("cancer|Leukemia") | averted.index.isin(_HEART_AND_LUNGS)
    return averted[main].sum() / averted.sum()


def attributable_comparisons(run: WorldRun, world: Dataset) -> Iterator[Comparison]:
    """Yield a comparison for each of GBD's counts of attributable deaths."""
    for row in read_published("attributable_deaths_gbd").itertuples():
        if row.year >= world.base_year:
            ours = run.mean(REFERENCE, "attributable_deaths", year=row.year)
        else:
            ours = deaths_in(world, world.aggregates.get(row.location, [row.location]), row.year)
        place = world.locations[row.location].name if row.location in world.locations else "Global"
        figure = f"Attributable deaths in {row.year}, {place}"
        yield Comparison(row.round, figure, ours, row.deaths, numbers.count)


def deaths_in(world: Dataset, locations: Sequence[str], year: int) -> float:
    """Return attributable deaths from that year's prevalence and deaths, at base-year doses."""
    arrays, deaths = read_estimates(world.edition or NEWEST).arrays, 0.0
    for sex in SEXES:
        curves = Curves([curve.of_sex(sex) for curve in world.curves], Sampler(seed=0, draws=0))
        for location in locations:
            stratum, past = (
                world.strata[location, sex],
                year_of(arrays, places()[location, sex], year),
            )
            given = stratum.prevalence
            # world-gbd2019's history ends in 2019.
            column = [min(year, given.last_year) - given.first_year]
            shares = given.current[:, column], given.former[:, column]
            paf = period_paf(Smokers(curves, stratum.exposure, stratum.affected), *shares)[..., 0]
            deaths += float((paf * past.causes * past.population).sum())
    return deaths


_SPENDING = "attributable_health_spending"


def illness_comparisons(run: WorldRun, world: Dataset) -> Iterator[Comparison]:
    """Yield the world's figures in the base year."""
    year, published = world.base_year, read_published("illness_and_costs").set_index("measure")
    dalys, deaths, spending = (
        run.mean(REFERENCE, name, year=year)
        for name in ("attributable_dalys", "attributable_deaths", _SPENDING)
    )
    figures = {
        "attributable_dalys": ("Attributable DALYs", dalys, numbers.count),
        "dalys_per_death": ("DALYs per attributable death", dalys / deaths, one_place),
        "share_of_health_spending": (
            "Not independent: smoking's share of health spending",
            spending / _all_health_spending(world),
            numbers.percent,
        ),
    }
    for name, (label, ours, show) in figures.items():
        source, then, value = published.loc[name]
        yield Comparison(source, f"{label} in {then} (ours: {year}), Global", ours, value, show)


def read_atlas(path: Path) -> dict[str, float]:
    """Return the Tobacco Atlas's health costs in US dollars, by ISO3 code."""
    cost = Column("health_cost_million_usd", POSITIVE, blank=True)
    rows = read_table(path, [Column("iso3", LOCATION.kind), cost]).frame.dropna()
    return {code: 1e6 * value for code, value in rows[["iso3", cost.name]].to_numpy() if value}


def atlas_comparisons(
    run: WorldRun, world: Dataset, atlas: Mapping[str, float]
) -> Iterator[Comparison]:
    """Yield each country that both have, from the one where the Atlas's cost is highest."""
    ours = run.by_location(REFERENCE, _SPENDING, world.base_year)
    for code in sorted(atlas.keys() & world.locations.keys(), key=lambda code: -atlas[code]):
        figure = f"Attributable health spending in US$, {world.locations[code].name}"
        yield Comparison("Tobacco Atlas", figure, ours[code], atlas[code], numbers.count)


def _all_health_spending(world: Dataset) -> float:
    strata = world.strata.values()
    return sum(
        stratum.population[:, 0].sum() * per_head.value
        for stratum in strata
        if (per_head := stratum.economy.health_spending)
    )

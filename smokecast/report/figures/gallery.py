"""Which figures a forecast has, and what their files are called."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from smokecast.domain.income_groups import BY_INCOME
from smokecast.errors import InputError, suggest
from smokecast.forecast.output.headline import first_tax_year
from smokecast.report import sensitivity
from smokecast.report.by_income import fifths
from smokecast.report.figures import bars, style, super_regions, tornado, trends, world_map
from smokecast.report.figures.by_income import who_gains_and_pays
from smokecast.report.figures.frame import Frame
from smokecast.report.place_view import PlaceView, subjects
from smokecast.report.run_view import RunView

_REVENUE, _SENSITIVITY = "tax_revenue", "sensitivity"
_OWN: dict[str, Callable[[PlaceView], Frame]] = {
    "prevalence": trends.prevalence,
    "smoking_groups": trends.smoking_groups,
    "ylls_averted": trends.ylls_averted,
    "life_expectancy": trends.life_expectancy,
    _REVENUE: trends.tax_revenue,
    "by_cause": bars.by_cause,
    "by_age": bars.by_age,
    BY_INCOME: who_gains_and_pays,
    _SENSITIVITY: tornado.tornado,
}
#: The figures that compare places, with what each needs.
_ACROSS = {
    "map": f"{world_map.FEWEST_PLACES} or more countries",
    "by_super_region": "two or more whole super-regions, or else regions",
    "by_location": "two or more places to rank",
    "by_region": "two or more places to rank",
}


class Drawing(NamedTuple):
    """A figure, ready to be saved."""

    #: Its file's name, without a suffix.
    stem: str
    #: The place that it is about; None if it compares a run's unrelated places.
    place: str | None
    sheet: Frame


@style.styled()
def write_figures(run: RunView, place: str | None, folder: Path, formats: Sequence[str]) -> None:
    """Write every figure of a place, or of the whole run, in a folder that `publish` gave."""
    for drawing in draw_all(run, subjects(run, place), place):
        style.save(drawing.sheet.figure, folder / drawing.stem, formats)


def draw_all(run: RunView, views: list[PlaceView], place: str | None) -> Iterator[Drawing]:
    """Yield every figure of a place or the whole run. Only the run's own have plain names."""
    several = len(views) > 1
    for view in views:
        suffix = f"-{run.slug(view.place)}" if place or several else ""
        for name, figure in _OWN.items():
            if name == _REVENUE and not (_moves_price(run) and _has_sales(view)):
                continue
            if name == BY_INCOME and not fifths(view):
                continue
            if name == _SENSITIVITY and not sensitivity.has_bars(view):
                continue
            with style.styled():
                sheet = figure(view)
            yield Drawing(name + suffix, view.place, sheet)
    scope = None if several else views[0].place
    for name in _ACROSS:
        if sheet_across := _across(name, views[0], scope):
            yield Drawing(f"{name}-{run.slug(place)}" if place else name, scope, sheet_across)


def draw(run: RunView, name: str, place: str | None) -> Frame:
    """Return one figure. A run of unrelated places needs a `place`, except to compare them."""
    names = [*_OWN, *_ACROSS]
    if name not in names:
        raise InputError(
            f"There is no figure '{name}'.{suggest(name, names)} Choose from: {', '.join(names)}."
        )
    view = PlaceView(run, place or run.outermost[0])
    scope = view.place if place or len(run.outermost) == 1 else None
    if name in _ACROSS:
        if sheet := _across(name, view, scope):
            return sheet
        raise InputError(f"'{name}' needs {_ACROSS[name]}. Run more locations.")
    if scope is None:
        raise InputError(
            f"These results have several locations and no total. Name one: location='{view.place}'."
        )
    if name == _REVENUE and not _has_sales(view):
        raise InputError(
            f"These results have no price for {view.name}. Give one under 'today' in the scenario "
            "or in the dataset's today.csv, and run the forecast again."
        )
    if name == _SENSITIVITY and not sensitivity.has_bars(view):
        raise InputError(
            f"These results have no sensitivity analysis of {view.name}. Run that place alone, "
            "with --sensitivity (in Python, sensitivity=True) and a scenario that has an effect."
        )
    if name == BY_INCOME and not fifths(view):
        raise InputError(
            f"These results have no income groups for {view.name}. Add 'by_income: true' to the "
            "scenario, and run it for that country alone."
        )
    with style.styled():
        return _OWN[name](view)


def _moves_price(run: RunView) -> bool:
    return any(map(first_tax_year, run.forecast.info["scenarios"]))


def _has_sales(view: PlaceView) -> bool:
    return view.has("price") and view.has("tax_revenue_change")


@style.styled()
def _across(name: str, view: PlaceView, scope: str | None) -> Frame | None:
    if name == "map":
        return _map(view, scope)
    return (
        _by_super_region(view, scope) if name == "by_super_region" else _ranking(name, view, scope)
    )


def _map(view: PlaceView, scope: str | None) -> Frame | None:
    places = view.run.peers(scope)
    if not world_map.is_mappable(places):
        return None
    if scope in places:
        return world_map.gain_map(
            view, places, f"{view.name} and {_neighbours(view.run, places)}", scope
        )
    return world_map.gain_map(view, places, view.name if scope else f"{len(places)} locations")


def _by_super_region(view: PlaceView, scope: str | None) -> Frame | None:
    """Within one super-region, its regions stand in."""
    run = view.run
    inside = set(run.countries(scope))
    for level in ("super_region", "region"):
        names = sorted({*run.places.loc[[*inside], level]} & {*run.names})
        parts = [name for name in names if inside.issuperset(run.countries(name))]
        if len(parts) > 1 and all(run.sexes[name] == view.sex for name in parts):
            places = [*filter(None, [scope]), *parts]
            return super_regions.by_super_region(view, places, level.replace("_", "-"))
    return None


def _ranking(name: str, view: PlaceView, scope: str | None) -> Frame | None:
    run = view.run
    places = run.peers(scope) if name == "by_location" else run.regions(scope)
    if len(places) < 2:
        return None
    what = "locations" if name == "by_location" else "regions"
    if scope in places:
        title = f"{view.name} beside {_neighbours(run, places)}"
        return bars.ranking(view, places, title, is_about_one=True)
    inside = f" in {view.name}" if scope and run.places.at[scope, "kind"] != "global" else ""
    return bars.ranking(
        view, places, f"{what}{inside} ranked", is_about_one=False, are_regions=what == "regions"
    )


def _neighbours(run: RunView, places: list[str]) -> str:
    region, *others = run.places.loc[places, "region"].unique()
    return f"others in {region}" if region and not others else "the run's other locations"

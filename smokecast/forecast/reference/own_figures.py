"""A scenario's `survey` and `today`: the user's own figures, which change the reference."""

from collections.abc import Sequence
from dataclasses import replace

from smokecast.datasets.model import Dataset
from smokecast.datasets.own_currency import currency_notes, currency_of
from smokecast.datasets.own_status_quo import beside_estimates, restate, said_of
from smokecast.datasets.own_surveys import with_survey
from smokecast.domain.places.names import Places
from smokecast.errors import InputError
from smokecast.files.key_problems import KeyProblemError
from smokecast.scenarios.schema import Scenario, key_error
from smokecast.support.notes import note, some


def refuse_to_move(scenarios: Sequence[Scenario], dataset: Dataset, chosen: Sequence[str]) -> None:
    """Refuse to run one place's own figures in another, where `--locations` replaces its own."""
    described = {each.locations: each for each in scenarios if each.survey or each.today}
    for names, scenario in ((names, each) for names, each in described.items() if names):
        places = Places(dataset.locations.values(), dataset.aggregates)
        own = {id_ for text in names for name in places.split(text) for id_ in places.members(name)}
        if others := [dataset.locations[id_].name for id_ in chosen if id_ not in own]:
            key = "today" if scenario.today else "survey"
            raise key_error(
                scenario,
                key,
                f"these figures are for {some(names)}, and would be wrong in {some(others)}. "
                f"Leave out --locations, or run a copy of the scenario without '{key}'.",
            )


def share_survey(
    scenarios: Sequence[Scenario], dataset: Dataset, locations: Sequence[str]
) -> tuple[list[Scenario], Dataset]:
    """Return the scenarios, each with the run's survey if it has one, and the dataset set to it."""
    first = next((scenario for scenario in scenarios if scenario.survey), None)
    if first is None or (survey := first.survey) is None:
        return list(scenarios), dataset
    for other in scenarios:
        if other.survey not in (None, survey):
            raise key_error(
                other,
                "survey",
                f"this differs from the survey in '{first.name}', and scenarios in one run share "
                "their reference. Give both the same survey, or run them one at a time.",
            )
    try:
        if len(locations) != 1:
            raise InputError(
                f"a survey describes one location, and this run covers {len(locations)}. Name its "
                "location under 'locations' in every scenario, or with --locations."
            )
        dataset = with_survey(dataset, locations[0], survey.year, survey.band, survey.shares)
    except InputError as error:
        raise key_error(first, "survey", str(error)) from None
    notes = [
        note(
            "survey-shared",
            "'{scenario}' has no survey, and shares the one in '{first}'.",
            scenario=scenario.name,
            first=first.name,
        )
        for scenario in scenarios
        if not scenario.survey
    ]
    shared = [scenario.model_copy(update={"survey": survey}) for scenario in scenarios]
    return shared, replace(dataset, notes=(*notes, *dataset.notes))


def with_today(dataset: Dataset, scenarios: Sequence[Scenario], ids: Sequence[str]) -> Dataset:
    """Return the dataset with the figures that the run's resolved scenarios share."""
    giving = [scenario for scenario in scenarios if scenario.today]
    if not giving:
        return dataset
    first, places = giving[0], giving[0].locations or ids
    for other in giving[1:]:
        if (other.today, other.locations or ids) != (first.today, places):
            raise InputError(
                f"'{first.name}' and '{other.name}' differ in 'today', but the scenarios of a run "
                "share one reference. Give them the same figures, or run them apart."
            )
    assert first.today is not None
    figures = first.today.model_dump(exclude_none=True)
    with first.blaming("today"):
        if len(places) != 1:
            raise KeyProblemError(
                f"describes one location, but the scenario covers {len(places)}. Name one under "
                "'locations', or put the figures for several in a dataset's today.csv."
            )
        estimated = dataset.status_quo(places[0])
        currency = currency_of(figures, estimated, dataset.currency)
        name = dataset.locations[places[0]].name
        whose = "the dataset's" if estimated.given else "the built-in"
        odd = said_of(beside_estimates(estimated, figures, currency, name, whose))
        status_quo = restate(estimated, figures, currency)
    odd += currency_notes(figures, estimated, currency)
    without = [
        note(
            "today-shared",
            "'{scenario}' has no 'today', but shares the figures and currency of '{first}'.",
            scenario=scenario.name,
            first=first.name,
        )
        for scenario in scenarios
        if not scenario.today
    ]
    return replace(
        dataset,
        status_quos={**dataset.status_quos, places[0]: status_quo},
        currency=currency,
        notes=(*odd, *without, *dataset.notes),
    )

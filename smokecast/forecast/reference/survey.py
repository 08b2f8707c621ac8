"""The survey that a run's scenarios share, and the reference that it changes."""

from collections.abc import Sequence
from dataclasses import replace

from smokecast.datasets.model import Dataset
from smokecast.datasets.own_surveys import with_survey
from smokecast.errors import InputError
from smokecast.notes import note
from smokecast.scenarios.schema import Scenario, key_error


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
    if len(locations) != 1:
        raise key_error(
            first,
            "survey",
            f"a survey describes one location, and this run covers {len(locations)}. Name its "
            "location under 'locations' in every scenario, or with --locations.",
        )
    try:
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

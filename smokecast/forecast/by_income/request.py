"""What a run's `by_income` asks for, checked against its dataset before any work starts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from smokecast.datasets.model import Dataset
from smokecast.datasets.world.income_groups import IncomeGroups, income_groups
from smokecast.domain.age_and_sex import AGES, FIRST_ADULT_AGE
from smokecast.domain.income_groups import GIVEN, GROUPS, RANKS
from smokecast.domain.plausibility import Figure, doubts
from smokecast.files.key_problems import KeyProblemError
from smokecast.forecast.reference.ensemble.submodels import logit
from smokecast.scenarios.schema import Scenario
from smokecast.support.arrays import Floats
from smokecast.support.notes import READER, Note, note, warning
from smokecast.support.sampling import Z95, Sampler

_FAR = "income-smoking-far"
#: A survey's 0.0% is taken for this, since it has no logit.
_FEWEST = 0.0005


def _logits(shares: Sequence[float]) -> Floats:
    return logit(np.clip(shares, _FEWEST, 1 - _FEWEST))


@dataclass(frozen=True)
class Request:
    location: str
    #: The user's five shares, by sex.
    given: dict[str, tuple[float, ...]]
    #: Those of the country, or of a province's parent. None for any other place.
    built_in: IncomeGroups | None

    def offsets(self, sex: str, sampler: Sampler) -> Floats:
        """Return how far each group's logit of smoking is from the middle, `[group, draw]`."""
        if sex in self.given:
            logits = _logits(self.given[sex])
            return (logits - logits.mean())[:, None]
        assert self.built_in is not None
        gradient = self.built_in.gradients[sex]
        errors = sampler.normal("income gradient", self.location, sex)
        return np.outer(RANKS, gradient.mean + gradient.sd * errors)

    def basis(self, sex: str) -> str | int | None:
        """Return `GIVEN`, the year of the country's survey, or None if similar ones stand in."""
        if sex in self.given or self.built_in is None:
            return GIVEN
        return self.built_in.gradients[sex].survey_year


def make_request(
    scenarios: Sequence[Scenario], dataset: Dataset, locations: Sequence[str]
) -> Request | None:
    """Return what the scenarios that have `by_income` ask for, if any has."""
    requests = []
    for scenario in scenarios:
        if scenario.by_income is not None:
            with scenario.blaming("by_income"):
                requests.append(_request(scenario, dataset, locations))
                if requests[-1].given != requests[0].given:
                    raise KeyProblemError(
                        "the scenarios of a run share one reference, so they cannot give different "
                        "figures for the groups. Give each the same ones, or run them apart."
                    )
    return requests[0] if requests else None


def _request(scenario: Scenario, dataset: Dataset, locations: Sequence[str]) -> Request:
    if len(locations) != 1:
        raise KeyProblemError(
            f"is for one country, but the run covers {len(locations)} locations. Name one under "
            "'locations', or remove this key."
        )
    place = dataset.locations[locations[0]]
    given = {sex: own for sex in place.sexes if (own := getattr(scenario.by_income, sex))}
    built_in = income_groups(dataset.parents.get(place.id, place.id)) if dataset.edition else None
    if built_in is None and (lacking := [sex for sex in place.sexes if sex not in given]):
        raise KeyProblemError(
            f"no gradient by income is built in for {place.name}. Give the share who smoke in each "
            f"fifth, poorest first, as in '{lacking[0]}: [32%, 28%, 25%, 21%, 16%]'."
        )
    return Request(place.id, given, built_in)


def income_notes(
    request: Request | None, scenarios: Sequence[Scenario], dataset: Dataset
) -> Iterator[Note]:
    """Say if `by_income` goes unused, and doubt any odd figures that it gives."""
    if request is None:
        if any(scenario.by_income for scenario in scenarios):
            yield note(
                "by-income-unused",
                "A sweep gives no results by income. For those, run one of its scenarios with "
                "'smokecast run'.",
            )
        return
    for sex, shares in request.given.items():
        yield from doubts(_figures(dataset, (request.location, sex), shares))
        usual = request.built_in and request.built_in.gradients[sex]
        slope = float(np.polyfit(RANKS, _logits(shares), 1)[0])
        if usual and slope * usual.mean < 0 and abs(slope - usual.mean) > Z95 * usual.sd:
            yield warning(
                "income-order",
                "'by_income' has more {sex} smokers among the {yours}, and surveys lead us to "
                "expect the reverse. Check that the poorest fifth comes first.",
                audience=READER,
                sex=sex,
                yours="poor" if slope > 0 else "rich",
            )


def _figures(dataset: Dataset, key: tuple[str, str], shares: Sequence[float]) -> Iterator[Figure]:
    """Yield the groups' mean beside the nation's smoking, and each group beside that mean."""
    stratum, mean, of = dataset.strata[key], float(np.mean(shares)), f"for {key[1]}s"
    adults = stratum.population[:, 0] * (AGES >= FIRST_ADULT_AGE)
    nation = float(np.average(stratum.prevalence.current[:, -1], weights=adults))
    yield Figure(_FAR, mean, nation, of=f"{of} on average", whose="the nation's")
    for group, share in zip(GROUPS, shares, strict=True):
        where = f"{of} in group {group}"
        yield Figure(
            _FAR, max(share, _FEWEST), mean, of=where, whose="the groups' mean of", is_part=True
        )

"""A run's request, checked against its dataset before any work starts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from smokecast.datasets.model import Dataset
from smokecast.datasets.own_surveys import say_back
from smokecast.datasets.world.households import households_of, secondhand_notes
from smokecast.domain.age_and_sex import SEXES
from smokecast.domain.places.groups import Group
from smokecast.domain.places.names import Selector
from smokecast.errors import InputError
from smokecast.forecast.by_income.request import Request, income_notes, make_request
from smokecast.forecast.chosen_figures import doubts_of_choices
from smokecast.forecast.measures.catalogue import YEARLY_MEASURES
from smokecast.forecast.model import Model
from smokecast.forecast.output.policy_notes import advice, economy_notes
from smokecast.forecast.reference.ensemble import fit_ensemble
from smokecast.forecast.reference.own_figures import refuse_to_move, share_survey, with_today
from smokecast.scenarios.schema import Scenario, reading_notes
from smokecast.support.notes import READER, Note, Notes, note
from smokecast.support.sampling import Sampler

#: Enough for every run that the first release took, which kept fewer measures.
MAX_KEPT_VALUES = 500_000_000
#: A sweep may have thousands of scenarios that earn the same note.
_MOST_NAMED = 3
_MOST_SAID_BACK = 16
_TARGET_NOTE = note(
    "target-ends-uptake",
    "A target includes the end of all uptake: nobody starts smoking once it begins, so even a mild "
    "target shows a large gain. For modest changes, use policies.",
    audience=READER,
)


@dataclass(frozen=True)
class Plan:
    """What will be run."""

    dataset: Dataset
    model: Model
    #: Resolved: defaults filled in, and locations as ids.
    scenarios: tuple[Scenario, ...]
    locations: tuple[str, ...]
    notes: tuple[Note, ...]
    #: The groups that were named and are covered whole, largest first.
    groups: tuple[Group, ...] = ()
    by_income: Request | None = None


def make_plan(
    scenarios: Sequence[Scenario],
    dataset: Dataset,
    locations: str | Sequence[str] | None,
    sampler: Sampler,
    *,
    detail: bool = False,
    keep_draws: bool = False,
    last_year_only: bool = False,
    main_only: bool = False,
    sweep: bool = False,
    whole: bool = False,
) -> Plan:
    """Resolve `scenarios`. `locations` replaces their own; as text it is split at commas.

    All scenarios run on the same places and years, so that they can be compared. Outside its own
    locations, a scenario is the reference. In a `sweep`, some policies may be unable to act.
    Only a run whose results are kept `whole` counts second-hand smoke and income groups.
    """
    _check_names(scenarios)
    choose = Selector(dataset)
    if locations is not None:
        chosen = choose(locations)
        refuse_to_move(scenarios, dataset, chosen)
        scenarios = [scenario.model_copy(update={"locations": chosen}) for scenario in scenarios]
    resolved = [scenario.resolve(dataset.base_year, choose) for scenario in scenarios]
    default = dataset.default_locations or dataset.locations
    covered = {location for scenario in resolved for location in scenario.locations or default}
    ids = tuple(location for location in dataset.locations if location in covered)
    resolved, dataset = share_survey(resolved, dataset, ids)
    last_year = max(scenario.end_year for scenario in resolved)
    _check_years(dataset, ids, last_year)
    dataset = with_today(dataset, resolved, ids)
    budgets = () if sweep else (scenario.budget_within(last_year) for scenario in resolved)
    model = Model(
        base_year=dataset.base_year,
        last_year=last_year,
        sampler=sampler,
        risk_curves=dataset.curves,
        nonfatal_curves=dataset.nonfatal_curves,
        top_doses=dict(dataset.top_doses),
        ensemble=fit_ensemble(dataset),
        flows=any(scenario.policies is not None for scenario in resolved),
        detail=detail,
        keep_draws=keep_draws,
        last_year_only=last_year_only,
        main_only=main_only,
        compares=len(resolved) > 1 and not sweep,
        budgets=tuple(dict.fromkeys(filter(None, budgets))),
        currency=dataset.currency,
        status_quos={id_: dataset.status_quo(id_) for id_ in ids},
        households=households_of(dataset, ids) if whole else {},
    )
    _check_kept_draws(model, len(ids), len(resolved))
    notes = (*say_back(dataset, set(ids), _MOST_SAID_BACK), *choose.notes())
    notes += (*doubts_of_choices(scenarios, dataset, ids, sweep),)
    notes += (*advice(resolved, dataset, ids, sweep), *_notes(resolved, dataset, ids, last_year))
    notes += (*economy_notes(resolved, dataset, ids), *dataset.notes, *model.ensemble.notes)
    notes += tuple(secondhand_notes(dataset, model.households))
    request = make_request(resolved, dataset, ids) if whole else None
    notes += (*income_notes(request, resolved, dataset),)
    as_run = tuple(scenario.model_copy(update={"end_year": last_year}) for scenario in resolved)
    return Plan(dataset, model, as_run, ids, notes, choose.groups(within=ids), request)


def _check_names(scenarios: Sequence[Scenario]) -> None:
    if not scenarios:
        raise InputError("No scenario was given. Try: smokecast run elimination2050.yaml")
    name, count = Counter(scenario.name for scenario in scenarios).most_common(1)[0]
    if count > 1:
        cut = [said.text for scenario in scenarios for said in reading_notes(scenario)]
        raise InputError(
            "\n".join([f"{count} scenarios are named '{name}'. Give each its own 'name'.", *cut])
        )


def _check_years(dataset: Dataset, locations: Sequence[str], last_year: int) -> None:
    for location in locations:
        for sex in dataset.locations[location].sexes:
            end = dataset.last_year((location, sex))
            if end < last_year:
                earlier = f"set 'end_year: {end}', " if end > dataset.base_year else ""
                raise InputError(
                    f"In '{dataset.name}', population or all-cause mortality ends in {end} for "
                    f"{location} ({sex}), but the forecast runs to {last_year}. Give both tables "
                    f"rows for {last_year}, {earlier}or put 'extends: world' in dataset.yaml."
                )


def kept_values(model: Model, n_locations: int) -> int:
    """Return the most values that the draws of one scenario, or of the reference, can take."""
    rows = sum(len(SEXES) + 1 if table.by_sex else 1 for table in YEARLY_MEASURES.values())
    return n_locations * rows * model.n_years * model.sampler.size


def _check_kept_draws(model: Model, n_locations: int, n_scenarios: int) -> None:
    values = (n_scenarios + 1) * kept_values(model, n_locations)
    if model.keep_draws and values > MAX_KEPT_VALUES:
        raise InputError(
            f"Keeping every draw would take about {values * 4 / 1e9:.1f} GB; the limit is "
            f"{MAX_KEPT_VALUES * 4 / 1e9:.0f} GB. Run fewer locations, scenarios or draws."
        )


def _notes(
    scenarios: Sequence[Scenario], dataset: Dataset, locations: Sequence[str], last_year: int
) -> list[Note]:
    notes = Notes([_TARGET_NOTE] if any(scenario.target for scenario in scenarios) else [])
    for scenario in scenarios:
        notes += reading_notes(scenario)
        if scenario.end_year < last_year:
            notes.note(
                "end-year-shared",
                "'{scenario}' runs to {last_year}, like the others in this run.",
                scenario=scenario.name,
                last_year=last_year,
            )
        if scenario.locations and len(scenario.locations) < len(locations):
            notes.note(
                "own-locations-only",
                "'{scenario}' changes nothing outside its own locations.",
                audience=READER,
                scenario=scenario.name,
            )
    idle = [scenario.name for scenario in scenarios if not _acts(scenario, dataset, locations)]
    notes += (
        note(
            "scenario-idle",
            "'{scenario}' is limited to other places or another sex than this run covers, so it "
            "equals the reference.",
            audience=READER,
            scenario=name,
        )
        for name in idle[:_MOST_NAMED]
    )
    if len(idle) > _MOST_NAMED:
        notes.note(
            "scenarios-idle",
            "In all, {count:,} scenarios equal the reference for that reason.",
            count=len(idle),
        )
    return notes


def _acts(scenario: Scenario, dataset: Dataset, locations: Sequence[str]) -> bool:
    return scenario.policies == () or any(
        scenario.goal(location, sex)
        or any(policy.applies(location, sex) for policy in scenario.policies or ())
        for location in scenario.locations or locations
        for sex in dataset.locations[location].sexes
    )

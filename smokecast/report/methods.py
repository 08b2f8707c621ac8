"""A paragraph on a run's methods, to paste into a paper, and how to cite smokecast."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from smokecast.datasets.model import OWN_SURVEY
from smokecast.datasets.world.credits import sources_of
from smokecast.datasets.world.editions import EDITIONS
from smokecast.report import numbers
from smokecast.report.published import built_in_edition
from smokecast.report.run_view import SEX_NAMES, RunView
from smokecast.scenarios.own_figures import Today
from smokecast.scenarios.policies.catalogue import POLICY_TYPES
from smokecast.scenarios.policies.price_and_demand import HIGH_INCOME_ELASTICITY, OTHER_ELASTICITY
from smokecast.scenarios.schema import Scenario
from smokecast.scenarios.targets import Target
from smokecast.support.notes import some

TITLE = "smokecast: what a country's tobacco policy is worth in lives and years of life"
_METHOD = "the GBD 2021 Tobacco Forecasting Collaborators (Lancet Public Health 2024; 9: e729-44)"
#: What says where and when, and is worded apart from a policy's other keys.
_SCOPE = "type", "start", "end", "sex", "locations"
#: The keys that a price rise does not use under CISNET's rule.
_OF_DEMAND = "elasticity", "prevalence_share", "count_cutting_down"
_UNCITED = "(the dataset's own)"
_COHORT_SUFFIX = ", with cohort studies' risks"
_AFTER = {"hold": ", when quitting stopped", "continue": ", and went on falling"}
#: A scenario's keys that have sentences of their own, or need none.
_WORDED = {"format", "name", "description", "locations", "survey", "today", "end_year"}
_WORDED |= {"target", "policies", "discount"}
_PRICES = "prices, taxes and measures in force"
_USUAL_ELASTICITY = (
    f"−{-HIGH_INCOME_ELASTICITY} in high-income countries and −{-OTHER_ELASTICITY} elsewhere"
)


def citation(run: RunView) -> str:
    """Return a reference to the release that made the results."""
    version = run.forecast.info["versions"]["smokecast"]
    return f"The smokecast developers. {TITLE}. Version {version} [software]."


def methods_paragraph(run: RunView) -> str:
    """Return what was run, on what, and where each figure that went into it came from."""
    info = run.forecast.info
    scenarios = (_scenario(run, keys) for keys in info["scenarios"])
    opening = _model(run), *_inputs(run), *_own(run)
    return " ".join([*opening, *scenarios, *_discounting(run), *_uncertainty(run)])


def _model(run: RunView) -> str:
    places = [run.names[place] for place in run.outermost]
    where = "the world" if places == ["Global"] else some(places)
    if (count := len(run.countries())) > len(places):
        where += f" ({count} locations)"
    return (
        f"We forecast smoking and its burden in {where} from {run.base_year} to {run.last_year} "
        f"with smokecast {run.forecast.info['versions']['smokecast']}, an independent "
        f"implementation of the cohort model of {_METHOD}. Gains are differences from a reference "
        "forecast with no new policy."
    )


def _inputs(run: RunView) -> Iterator[str]:
    dataset = run.forecast.info["dataset"]
    built_in = "smokecast's built-in estimates (edition {edition}), fitted to public data"
    own = f"our own dataset, “{dataset['name'].removesuffix(_COHORT_SUFFIX)}”"
    if built_in_edition(run):
        inputs = built_in
    else:
        inputs = "{own}, and otherwise " + built_in if dataset.get("edition") else "{own}"
    inputs = inputs.format(own=own, edition=dataset.get("edition"))
    yield f"Inputs were {inputs}; their fingerprint is {dataset['hash'][:12]}."
    sources = {source["used_for"]: source["citation"] for source in reversed(dataset["sources"])}
    if not built_in_edition(run) and (given := _own_sources(dataset)):
        yield f"Our dataset drew on {'; '.join(given)}."
    risks = "our dataset's"
    if cited := sources.get("risk curves"):
        risks = f"those of {cited}" + ", except for any in our dataset" * (
            not built_in_edition(run)
        )
    if scaled := sources.get("the size of the risks"):
        yield f"Relative risks were {risks}, scaled to American cohort studies ({scaled})."
    else:
        yield f"Relative risks were {risks}."
    if run.has_policies and (cited := sources.get(_PRICES)):
        yield f"Built-in {_PRICES} were estimated from {cited}."


def _own_sources(dataset: Mapping[str, Any]) -> list[str]:
    """Return the sources that are no edition's."""
    lent = {(s.used_for, s.citation) for edition in EDITIONS for s in sources_of(edition)}
    pairs = ((source["used_for"], source["citation"]) for source in dataset["sources"])
    return [
        f"our own table of {use.replace('_', ' ')}"
        if cited.endswith(_UNCITED)
        else f"{cited}, for {use}"
        for use, cited in pairs
        if (use, cited) not in lent and use != "the size of the risks"
    ]


def _own(run: RunView) -> Iterator[str]:
    """Yield the figures that the user gave in place of the dataset's."""
    surveys = run.forecast.tables.get("surveys")
    if surveys is not None and len(own := surveys[surveys["survey"] == OWN_SURVEY]):
        figures = (
            f"{numbers.percent(row.prevalence)} of {SEX_NAMES[row.sex]} aged {row.ages} in "
            f"{row.location_name} in {row.year}"
            for row in own.itertuples()
        )
        yield f"Smoking was set to our own survey figures: {some(figures)}."
    for keys in [keys for keys in run.forecast.info["scenarios"] if "today" in keys][:1]:
        given = _settings(run, Today, keys["today"])
        yield f"We gave our own figures for today's prices and policies: {given}."


def _scenario(run: RunView, keys: Mapping[str, Any]) -> str:
    targets = keys.get("target", [])
    targets = targets if isinstance(targets, list) else [targets]
    parts = [_target(run, each) for each in targets]
    parts += [_policy(run, policy) for policy in keys.get("policies", ())]
    if len(parts) > 1:
        parts = [f"({number}) {part}" for number, part in enumerate(parts, 1)]
    if len(targets) > 1:
        parts.append("Where targets overlapped, only the narrower applied.")
    if others := _settings(run, Scenario, keys, without=_WORDED):
        parts.append(f"Other settings: {others}.")
    is_everywhere = {*keys.get("locations", run.countries())} >= {*run.countries()}
    where = "" if is_everywhere else f", limited to {_places(run, keys['locations'])},"
    return f"The scenario “{keys['name']}”{where} was as follows. {' '.join(parts) or 'No change.'}"


def _target(run: RunView, keys: Mapping[str, Any]) -> str:
    goal = Target(**keys).goal()
    is_cut = goal.reduction < 1
    level = f"{100 * (1 - goal.reduction if is_cut else goal.prevalence):.6g}%"
    is_over = goal.year >= run.last_year or level == "0%"
    return (
        f"Uptake ended{_scope(run, keys)}, and prevalence in each birth cohort"
        f"{f' that was above {level}' * (goal.prevalence > 0)} fell in a straight line to {level}"
        f"{f' of its level of {goal.start - 1}' * is_cut} in {goal.year}"
        f"{'' if is_over else _AFTER[keys['after']]}."
    )


def _policy(run: RunView, keys: Mapping[str, Any]) -> str:
    """Say each key that sets a policy's size, with the source of those left at their defaults."""
    policy = POLICY_TYPES[keys["type"]].model_validate(keys)
    kind, later_defaults = type(policy), policy.defaults()
    unused = () if getattr(policy, "acts_on_smoking", True) else _OF_DEMAND
    values = {"elasticity": _usual_elasticity(run), **keys}
    if not (keys.get("uncertainty") and _uses_ranges(run)):
        values.pop("uncertainty", None)
    chosen, by_source = [], dict[str, list[str]]()
    for name in sorted(kind.model_fields, key="uncertainty".__eq__):
        field = kind.model_fields[name]
        if name in (*_SCOPE, *unused) or values.get(name, False) is False:
            continue
        extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        is_usual = getattr(policy, name) == later_defaults.get(name, field.default)
        if is_usual and (source := extra.get("x-source")):
            by_source.setdefault(str(source), []).append(_setting(run, kind, name, values[name]))
        elif not is_usual or extra.get("x-main"):
            chosen.append(_setting(run, kind, name, values[name]))
    cited = (f"{', '.join(each)} ({_in_brackets(source)})" for source, each in by_source.items())
    settings = "; ".join(filter(None, [", ".join(chosen), *cited]))
    return f"{kind.model_config.get('title', keys['type'])}{_scope(run, keys)}: {settings}."


def _usual_elasticity(run: RunView) -> float | str:
    """Return the one default that the run's places share, or else the rule."""
    high_income = run.forecast.info["dataset"].get("high_income")  # earlier releases saved none
    if high_income is None or 0 < len(high_income) < len(run.countries()):
        return _USUAL_ELASTICITY
    return HIGH_INCOME_ELASTICITY if high_income else OTHER_ELASTICITY


def _uses_ranges(run: RunView) -> bool:
    return run.draws > 0 or "sensitivity" in run.forecast.info


def _in_brackets(source: str) -> str:
    source = re.sub(r"^(An?|The|None|Near|Expert)\b", lambda word: word[0].lower(), source)
    return source.replace(" (", ", ").replace(")", "")


def _scope(run: RunView, keys: Mapping[str, Any]) -> str:
    words = f" from {keys['start']}" + (f" to {keys['end']}" if "end" in keys else "")
    if keys["sex"] != "both":
        words += f" for {SEX_NAMES[keys['sex']]}"
    return words + (f" in {_places(run, keys['locations'])}" if "locations" in keys else "")


def _places(run: RunView, ids: list[str]) -> str:
    return some(run.names.get(id_, id_) for id_ in ids)


def _settings(
    run: RunView, part: Any, keys: Mapping[str, Any], without: Collection[str] = ()
) -> str:
    return ", ".join(_setting(run, part, name, keys[name]) for name in keys if name not in without)


def _setting(run: RunView, part: Any, name: str, value: Any) -> str:
    """Return a key by its title, with its value in its unit: `compliance 90%`."""
    field = part.model_fields[name]
    title = field.title or name.replace("_", " ")
    title = title if title.isupper() else title[0].lower() + title[1:]
    if name == "ages":
        return f"ages {value[0]} to {value[1]}"
    sign = "±" * (name == "uncertainty")
    unit = (field.json_schema_extra or {}).get("x-unit")
    after = {"money": f" (in {run.currency.name})", "years": " year" + "s" * (value != 1)}
    return f"{title} {sign}{_value(value, unit)}{after.get(unit or '', '')}"


def _value(value: Any, unit: str | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return _listed(f"{_value(each, unit)} {_whose(key)}" for key, each in value.items())
    if isinstance(value, list):
        return _listed(_value(each, unit) for each in value)
    if isinstance(value, str):
        return value.replace("_", " ")
    if unit in ("share", "change"):
        return "+" * (unit == "change" and value > 0) + numbers.minus(f"{100 * value:.6g}%")
    return str(value) if unit == "year" else numbers.minus(f"{value:,.15g}")


def _whose(key: str) -> str:
    """Word a key of a mapping: a year, a range of ages, or anything else."""
    if key.isdigit():
        return f"from {key}"
    return f"at ages {key}" if key[0].isdigit() else f"for {key.replace('_', ' ')}"


def _listed(items: Iterable[str]) -> str:
    """Name them all, which `some` does not."""
    *others, last = [*items] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def _discounting(run: RunView) -> Iterator[str]:
    yield "Deaths and years of life were not discounted."
    if "money" not in run.forecast.tables:
        return
    rates = {name: _value(run.keys(name)["discount"], "share") for name in run.scenarios}
    each = {*rates.values()}
    rate = _listed(each if len(each) == 1 else (f"{rates[name]} (“{name}”)" for name in rates))
    but = ", except in the budget" * ("budget" in run.forecast.tables)
    yield (
        f"Results in money were in {run.currency.label}, with totals discounted to "
        f"{run.base_year} at {rate} a year{but}."
    )


def _uncertainty(run: RunView) -> Iterator[str]:
    info = run.forecast.info
    policies = (policy for keys in info["scenarios"] for policy in keys.get("policies", ()))
    if _uses_ranges(run) and any(policy.get("uncertainty") for policy in policies):
        yield (
            "A policy's uncertainty is the 95% range of each effect, as a share of that effect or, "
            "for a fall of over half, of what remains (so 90% ±50% is 85% to 95%)."
        )
    if run.has_intervals:
        yield (
            f"Results are means of {run.draws:,} Latin hypercube draws (seed {info['seed']}), and "
            "95% uncertainty intervals are their 2.5th and 97.5th percentiles."
        )
    elif run.draws == 1:
        yield f"Results are one random draw (seed {info['seed']}), without uncertainty intervals."
    else:
        yield "Results are point estimates, without uncertainty intervals."
    if "sensitivity" in info:
        yield (
            "A one-way sensitivity analysis varied each uncertain input over its 95% range, and "
            "tried other modelling choices, with all else at its central value."
        )

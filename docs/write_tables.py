"""Write the docs' tables that come from the code: `python -m docs.write_tables`."""

import csv
import json
from collections import defaultdict
from importlib.resources import files
from math import inf
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from benchmarks.tables import DOCS, markdown, rewritten
from docs import smoking_scores
from smokecast.datasets.world.locations import world_locations
from smokecast.datasets.world.status_quo import sales_spreads
from smokecast.domain import plausibility
from smokecast.domain.places.names import MOST_PLACES
from smokecast.explorer.questions import MOST_PARTS, MOST_PINS
from smokecast.explorer.workbench import MOST_AT_ONCE
from smokecast.files.tables.opening import (
    _MOST_JSON,
    FREELY_UNPACKED,
    MOST_HELD,
    MOST_RATIO,
    MOST_UNPACKED,
)
from smokecast.files.tables.sheets import (
    HEAD_ROWS,
    LARGEST_NUMBER,
    LONGEST_LABEL,
    LONGEST_LINE,
    MOST_CELLS,
    MOST_COLUMNS,
    WIDE_COLUMNS,
    WIDE_ROWS,
)
from smokecast.files.tables.wide import _MOST_HEADER_ROWS
from smokecast.files.yaml_reader import MAX_BYTES, MAX_DEPTH, MAX_NAME, MAX_VALUES
from smokecast.forecast.measures.catalogue import RESULTS_TABLES
from smokecast.forecast.plan import MAX_KEPT_VALUES
from smokecast.scenarios.policies.age_of_sale import _MINIMUM_AGE_EFFECTS
from smokecast.scenarios.policies.base import CISNET, SIMSMOKE, Policy
from smokecast.scenarios.policies.catalogue import POLICY_TYPES
from smokecast.scenarios.policies.price_path import MOST_TIMES
from smokecast.scenarios.policies.programmes import _BAN_EFFECTS, _CAMPAIGN_EFFECTS
from smokecast.scenarios.values import LAST_YEAR
from smokecast.support.sampling import MAX_DRAWS
from smokecast.sweeps.specification import (
    MAX_CHARACTERS,
    MAX_DETAILED,
    MAX_FORECASTS,
    MAX_SCENARIOS,
)

LIMITS = {
    "runs": {
        "The last year of a forecast": str(LAST_YEAR),
        "Draws": MAX_DRAWS,
        "A scenario's price over the reference's, or the reverse": MOST_TIMES,
        "Places in one list": MOST_PLACES,
        "Values kept by `keep_draws=True` or a sweep's `solve`, at 4 bytes each": MAX_KEPT_VALUES,
    },
    "YAML": {
        "Bytes": MAX_BYTES,
        "Keys and values, with aliases written out": MAX_VALUES,
        "Levels of nesting": MAX_DEPTH,
        "Characters in a `name`": MAX_NAME,
    },
    "sweeps": {
        "Scenarios": MAX_SCENARIOS,
        "Scenarios times locations": MAX_FORECASTS,
        "The same with `--detail`": MAX_DETAILED,
        "Characters in one scenario's varied keys and values": MAX_NAME,
        "Characters in all scenarios, written out": MAX_CHARACTERS,
    },
    "explorer": {
        "Policies or targets in a scenario": MOST_PARTS,
        "Pinned scenarios": MOST_PINS,
        "Forecasts at once, over all tabs. Others wait their turn": MOST_AT_ONCE,
    },
    "tables": {
        "Columns": MOST_COLUMNS,
        "Characters in a line": LONGEST_LINE,
        "Characters in a quoted cell": csv.field_size_limit(),
        "Characters in a label": LONGEST_LABEL,
        "A number": LARGEST_NUMBER,
        "Cells in a sheet, or in text that is mostly empty": MOST_CELLS,
        "Rows searched for the header": HEAD_ROWS,
        "A header with sexes, ages or years across it": f"In the first {WIDE_ROWS} rows, "
        f"{_MOST_HEADER_ROWS} rows deep and {WIDE_COLUMNS:,} columns wide",
        "Bytes in an archive, unpacked": MOST_UNPACKED,
        "Bytes in a workbook, unpacked": MOST_HELD,
        f"Unpacked over packed size, above {FREELY_UNPACKED / 1e6:g} MB": MOST_RATIO,
        "Bytes in a JSON file": _MOST_JSON,
    },
}
#: A row's title, and the topic and name under which the world's fit records its misses.
FITS = {
    "Life expectancy, years": ("demography", "life expectancy, years"),
    "Log death rates from age 30": ("demography", "log death rates from age 30, 2025-2100"),
    "Population at 30-89 midway between counts, as a share (held out)": (
        "demography",
        "held-out population at 30-89, along cohorts, relative",
    ),
    "Share aged 65+ where it is predicted, points": (
        "demography",
        "share aged 65+ in 2020 predicted from other countries, points",
    ),
    "Age-standardised smoking before it is rounded or corrected, points": (
        "smoking",
        "age-standardised current smoking, points",
    ),
    "Daily smoking by age and sex in 2015, points": (
        "smoking",
        "daily smoking, 2015 by age and sex, points",
    ),
    "Share of deaths at 30+ put in the wrong cause or age, against GBD 2017": (
        "past_causes",
        "deaths at 30+ in 2017 put in the wrong cause or age, share",
    ),
    "Log shares of the main causes against GBD 2023": (
        "causes_2025",
        "log shares at 25+ against GBD 2023, after",
    ),
    "Log bounds of relative risk": ("risks", "log bounds of risk"),
    "Share of excess risk left after quitting": ("risks", "share of excess risk left"),
}


def measures() -> dict[str, str]:
    rows = {
        table.name: [
            [f"`{m.name}`", m.unit, m.description + " *Rougher.*" * m.rougher]
            for m in table.measures.values()
        ]
        for table in RESULTS_TABLES.values()
    }
    del rows["secondhand_children"]  # which has those of secondhand
    rows["by_age"] = [row for row in rows["by_age"] if row not in rows["by_cause"]]
    return {name: markdown(["Measure", "Unit", "Meaning"], cells) for name, cells in rows.items()}


def limits() -> dict[str, str]:
    def figure(limit: float | str) -> str:
        return limit if isinstance(limit, str) else f"{limit:,.0f}"

    return {
        name: markdown(["What", "Limit"], [[what, figure(limit)] for what, limit in rows.items()])
        for name, rows in LIMITS.items()
    }


def policies() -> dict[str, str]:
    own = {name: _own_keys(kind) for name, kind in POLICY_TYPES.items()}
    demand = {key: field for key, field in own["tax"].items() if key in own["price"]}
    for name in ("tax", "price"):
        own[name] = {key: field for key, field in own[name].items() if key not in demand}
    # The page describes these in a sentence.
    brief = {
        "media_campaign",
        "marketing_ban",
        "quit_rate",
        "initiation_rate",
        "cigarettes_per_day",
    }
    tables = {name: _keys(keys) for name, keys in own.items() if name not in brief}
    ages = [[str(age), _changes(by_age)] for age, by_age in _MINIMUM_AGE_EFFECTS.items() if by_age]
    levels = [
        ["`media_campaign`", "`intensity`", _changes(_CAMPAIGN_EFFECTS)],
        ["`marketing_ban`", "`level`", _changes(_BAN_EFFECTS)],
    ]
    return tables | {
        "demand": _keys(demand),
        "ages of sale": markdown(["Limit", "Change in starting, by age"], ages),
        "levels": markdown(["Type", "Key", "Change in prevalence"], levels),
        "ranges": _ranges(),
    }


def _own_keys(kind: type[Policy]) -> dict[str, FieldInfo]:
    """Return the keys that a type adds to every policy's, or gives another default."""
    shared = Policy.model_fields
    return {
        key: field
        for key, field in kind.model_fields.items()
        if key not in ("type", "sex", "uncertainty")
        and (key not in shared or field.default != shared[key].default)
    }


def _keys(keys: dict[str, FieldInfo]) -> str:
    rows = [
        [f"`{k}`", _default(field), field.description, _source(field)] for k, field in keys.items()
    ]
    return markdown(["Key", "Default", "Meaning", "Source"], rows)


def _ranges() -> str:
    types = defaultdict(list)
    for name, kind in POLICY_TYPES.items():
        if field := kind.model_fields.get("uncertainty"):
            types[_default(field), _source(field)].append(f"`{name}`")
    rows = [[", ".join(names), *cells] for cells, names in types.items()]
    return markdown(["Types", "Default", "Source"], rows)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    match value := field.get_default(call_default_factory=True):
        case None:
            return ""
        case bool():
            return f"`{str(value).lower()}`"
        case list() | tuple():
            return ", ".join(f"`{item}`" for item in value)
    return _percent(value) if _extra(field, "x-unit") in ("share", "change") else str(value)


def _source(field: FieldInfo) -> str:
    source = _extra(field, "x-source") or ""
    return source.replace(CISNET, "CISNET").replace(SIMSMOKE, "SimSmoke")


def _extra(field: FieldInfo, name: str) -> Any:
    return (field.json_schema_extra or {}).get(name)


def _changes(changes: dict[str, float]) -> str:
    return ", ".join(f"`{name}` {_percent(change)}" for name, change in changes.items())


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def world() -> dict[str, str]:
    flagged = defaultdict(list)
    for location in world_locations().values():
        for flag in location.estimated:
            flagged[flag].append(location.id)
    flags = [[flag, ", ".join(sorted(ids))] for flag, ids in sorted(flagged.items())]
    fits = [[title, *_misses(*record)] for title, record in FITS.items()]
    return {
        "flags": markdown(["Flag", "Locations"], flags),
        "fit": markdown(["Measure", "Median", "95th percentile", "Largest"], fits),
    }


def _quality(topic: str) -> dict[str, Any]:
    record = files("smokecast.datasets.world") / "estimates" / f"{topic}.json"
    return json.loads(record.read_text(encoding="utf-8"))["quality"]


def _misses(topic: str, name: str) -> list[str]:
    misses = _quality(topic)[name]
    return [f"{misses[statistic]:.2g}" for statistic in ("median", "p95", "max")]


def revenue() -> dict[str, str]:
    spreads = sales_spreads()
    rows = [
        ["The log of the legal elasticity", f"{spreads.elasticity:.1f}"],
        ["A year's drift, in logs", f"{spreads.drift:.2f}"],
    ]
    shared = f"All countries share {spreads.shared:.0%} of the drift's variance."
    scores = _quality("policy_2026")["Excise against WHO's receipts"]
    groups = next(iter(scores.values()))
    checks = list(next(iter(groups.values())))
    receipts = [
        [f"{group} ({count})", edition, *(f"{share:.0%}" for share in shares)]
        for group in groups
        for edition, own in scores.items()
        for count, *shares in [own[group].values()]
    ]
    return {
        "spreads": f"{markdown(['Error', 'Standard deviation'], rows)}\n\n{shared}",
        "receipts": markdown([checks[0], "Edition", *checks[1:]], receipts),
    }


def tolerances() -> dict[str, str]:
    table = markdown(
        ["Figure", "Times", "Usual range", "Refused"],
        [_tolerance(rule) for rule in plausibility.RULES.values()],
    )
    more = (
        f"One age group or cause gets a warning at {plausibility.PART_TIMES} times, if it moves "
        f"the whole by {plausibility.PART_SHARE:.0%}. For a share, {plausibility.PART_LEEWAY} "
        "times its tolerance is enough. An exchange rate or a risk that fits better "
        f"inverted gets one from {plausibility.INVERTED_TIMES} times. A survey's mapping gets "
        f"one if it leaves out over {plausibility.MOST_LEFT_OUT:.0%} of the adults."
    )
    return {"tolerances": f"{table}\n\n{more}"}


def _tolerance(rule: plausibility.Rule) -> list[str]:
    keys = ", ".join(f"`{name.removeprefix('*.')}`" for name in rule.inputs.split())
    what = keys if rule.what.startswith("'") else rule.what.removeprefix("the ").rstrip(",")
    show = _percent if rule.unit == "share" else "{:,.12g}".format
    (low, high), (near, rough) = rule.usual, rule.times
    times = f"{near:g}" + f" ({rough:g})" * (rough != near)
    times += f", or {100 * rule.gap:g} points" * bool(rule.gap)
    usual = f"{show(low)} to {show(high)}" if high < inf else f"{show(low)} or more" * bool(low)
    return [
        what[0].upper() + what[1:],
        times * (near < inf),
        f"{usual} {rule.unit.replace('share', '')}".strip(),
        f"{rule.stop:g} times" * (rule.stop < inf),
    ]


def pages() -> dict[Path, str]:
    """Return each page as it should be."""
    tables = {
        "reference/measures.md": measures(),
        "reference/limits.md": limits(),
        "reference/policies.md": policies(),
        "reference/plausibility.md": tolerances(),
        "method/world.md": world(),
        "method/recent-smoking.md": smoking_scores.recent_smoking(),
        "method/prevalence-forecast.md": smoking_scores.forecast(),
        "method/revenue.md": revenue(),
    }
    return {DOCS / page: rewritten(DOCS / page, texts) for page, texts in tables.items()}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")

"""A sweep's base scenario, and the scenarios made by setting its keys."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from smokecast.errors import InputError, suggest
from smokecast.files.key_problems import KeyPath, KeyProblemError
from smokecast.files.respelling import respelt_key
from smokecast.files.yaml_reader import MAX_NAME, Document
from smokecast.scenarios.policies.tax import FORMS
from smokecast.scenarios.schema import Scenario, parse_scenario
from smokecast.sweeps.values import Value

#: A value for each varied key.
Setting = Mapping[str, Value]

_VARIABLE = ("target", "policies", "discount")
_NO_EFFECT = "has no effect on results. Remove it."
_FIXED = {
    "name": _NO_EFFECT,
    "description": _NO_EFFECT,
    "format": _NO_EFFECT,
    "end_year": "cannot be varied: a sweep compares its scenarios in one year. Set it in the "
    "base, or use 'smokecast run', which reports every year.",
    "survey": "cannot be varied: a sweep's scenarios share one reference. Set it in the base.",
    "today": "cannot be varied: it sets the reference, which a sweep's scenarios share. Set it in "
    "the base, and run one sweep for each set of figures.",
    "locations": "cannot be varied: a sweep runs all its scenarios in the same places, and "
    "reports each place. List them all in the base, or in --locations.",
}
#: A target or a policy has one key of such a set, so setting one removes the others from the base.
_ALTERNATIVES = (("prevalence", "reduction"), ("cost", "cost_per_head"), FORMS)


@dataclass(frozen=True)
class Base:
    """The scenario that a sweep starts from. It need not be whole until its keys are set."""

    document: Document
    #: The sweep file, and where in it each varied key is named.
    sweep: Document
    places: Mapping[str, KeyPath]
    #: Where each varied key is in the scenario.
    paths: Mapping[str, KeyPath]
    #: Where a bad value is to be mended, if not where its key is named.
    values_place: KeyPath | None = None

    def scenario(self, setting: Setting) -> Scenario:
        """Return the checked scenario with these values, named after them."""
        name = ", ".join(f"{key}={value.label}" for key, value in setting.items())
        if len(name) > MAX_NAME:
            raise self.sweep.error(
                self.places[max(setting, key=lambda key: len(setting[key].label))],
                f"the values name each scenario, and take {len(name):,} characters; the limit is "
                f"{MAX_NAME:,}. Put what they share in the base, and vary only the rest.",
            )
        data = {**self.document.data, "name": name, "description": None}
        # Outer keys first, so that `policies.0` and `policies.0.start` can both vary.
        for key in sorted(setting, key=lambda key: len(self.paths[key])):
            try:
                data = _with(data, self.paths[key], setting[key].given, self._replaced(key))
            except (LookupError, TypeError, ValueError):
                problem = f"has no place in the scenario {name}. Vary it in a sweep of its own."
                raise self.sweep.error(self.places[key], problem) from None
        source = self.document
        return parse_scenario(_Varied(data, source.source, source.lines, source.typed, base=self))

    def value_in(self, scenario: Scenario, key: str) -> Any:
        """Return what a checked scenario holds under a varied key."""
        return reduce(_inside, self.paths[key], scenario)

    def _replaced(self, key: str) -> list[str]:
        *parent, last = self.paths[key]
        others = [name for names in _ALTERNATIVES if last in names for name in names]
        return [name for name in others if (*parent, name) not in self.paths.values()]


@dataclass(frozen=True)
class _Varied(Document):
    """A scenario's keys, which blames the sweep file for the mistakes that came from there."""

    base: Base | None = field(default=None, repr=False)

    def error(self, path: KeyPath, message: str) -> InputError:
        assert self.base is not None
        for key, varied in sorted(self.base.paths.items(), key=lambda item: -len(item[1])):
            if path[: len(varied)] == varied:
                inner = "".join(f"{step}: " for step in path[len(varied) :])
                place = self.base.places[key]
                if not message.startswith("unknown key"):
                    place = self.base.values_place or place
                    message += self._which() if len(self.base.paths) > 1 else ""
                return self.base.sweep.error(place, inner + message)
        return super().error(path, message + self._which())

    def _which(self) -> str:
        return f" (In the scenario {self.data['name']}.)"


def _inside(part: Any, step: str | int) -> Any:
    if isinstance(part, dict):  # by years, or by ages, whose ranges have been rewritten
        by_text = {str(name): item for name, item in part.items()}
        return by_text.get(str(step), next(iter(part.values())))
    return part[step] if isinstance(step, int) else getattr(part, step)


def _with(data: Any, path: KeyPath, value: Any, without: list[str]) -> Any:
    """Return a copy of `data` with `value` at `path`, and none of the keys `without` beside it."""
    step, *rest = path
    copy: Any = dict(data) if isinstance(data, Mapping) else list(data)
    copy[step] = _with(data[step], tuple(rest), value, without) if rest else value
    if not rest and isinstance(copy, dict):
        copy = {name: item for name, item in copy.items() if name not in without}
    return copy


def find_path(key: str, data: Mapping[str, Any]) -> KeyPath:
    """Return the place of `policies.0.increase` in a scenario's keys, or raise KeyProblemError.

    The last step may be missing from `data`. The scenario's own check says if it is unknown.
    """
    steps = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    steps = [respelt_key(step, Scenario) for step in steps]
    if steps[0] in _FIXED:
        raise KeyProblemError(_FIXED[steps[0]])
    if steps[0] not in _VARIABLE:
        hint = _nearest(key, data) or suggest(key, Scenario.model_fields)
        raise KeyProblemError(
            f"a scenario has no key '{steps[0]}'.{hint} Write the whole path, as in "
            "target.year or policies.0.increase."
        )
    path: list[str | int] = []
    part: Any = data
    for step in steps:
        known = {str(name): name for name in _names(part)}
        if step in known:
            part = part[known[step]]
        elif not isinstance(part, Mapping) or len(path) < len(steps) - 1:
            raise KeyProblemError(_missing(".".join(map(str, path)), step, part, key, data))
        path.append(known.get(step, step))
    return tuple(path)


def _missing(parent: str, step: str, part: Any, key: str, data: Mapping[str, Any]) -> str:
    hint = _nearest(key, data)
    if isinstance(part, list | tuple):
        return (
            f"'{parent}' is a list of {len(part)} in the base, with no item '{step}'. "
            f"Items go by position, from 0.{hint}"
        )
    if isinstance(part, Mapping) and not step.isdigit():
        missing = f"{parent}.{step}".lstrip(".")
        return f"the base has no '{missing}'.{hint} To vary a part of it, write it in the base."
    return f"'{parent}' has no part '{step}' in the base.{hint}"


def _names(part: Any) -> list[Any]:
    if isinstance(part, Mapping):
        return list(part)
    return list(range(len(part))) if isinstance(part, list | tuple) else []


def _nearest(key: str, data: Mapping[str, Any]) -> str:
    """Suggest a path of the base: one with the same ending, or else one that is spelt alike."""

    def below(part: Any, path: str) -> list[str]:
        inner = [found for name in _names(part) for found in below(part[name], f"{path}.{name}")]
        return inner or [path]

    known = [path for top in _VARIABLE if top in data for path in below(data[top], top)]
    alike = [path for path in known if path.rpartition(".")[2] == key.rpartition(".")[2]]
    return f" Did you mean '{alike[0]}'?" if len(alike) == 1 else suggest(key, alike or known)

"""The page's controls, read from the scenario schema. No type of policy is named here."""

from typing import Any

from smokecast.report.horizon import acts_only_on_young
from smokecast.scenarios.schema import Scenario

Schema = dict[str, Any]


def forms() -> dict[str, Any]:
    """Return a form for each type of policy, and for each other part of a scenario."""
    schema = Scenario.model_json_schema()
    parts, keys = schema["$defs"], schema["properties"]
    choices = keys["policies"]["anyOf"][0]["items"]["oneOf"]
    policies = [parts[choice["$ref"].rpartition("/")[2]] for choice in choices]
    return {
        "policies": list(map(_policy_form, policies)),
        "target": _sliders_first(_form(parts["Target"])),
        **{name: _form(parts[name.capitalize()]) for name in ("survey", "today")},
        "settings": [
            _field(name, key, schema)
            for name, key in keys.items()
            if "x-unit" in key or "examples" in key
        ],
    }


def _policy_form(policy: Schema) -> dict[str, Any]:
    kind = {"type": policy["properties"]["type"]["default"]}
    return _sliders_first(_form(policy)) | kind | {"is_for_young": acts_only_on_young(kind)}


def _form(part: Schema) -> dict[str, Any]:
    fields = [_field(name, key, part) for name, key in part["properties"].items() if name != "type"]
    return {
        "title": part["title"],
        "description": part.get("description", ""),
        "fields": fields,
        "ways": list(map(_way, part.get("oneOf", ()))),
    }


def _sliders_first(form: dict[str, Any]) -> dict[str, Any]:
    """How much comes before when: it is what a slider is most often moved for."""
    fields = sorted(form["fields"], key=lambda one: (not one["slider"], one["name"] == "start"))
    return form | {"fields": fields}


def _way(choice: Schema) -> dict[str, list[str]]:
    """Return a way to give a policy: the keys that may go together, and those that it fixes."""
    names = [one["required"][0] for one in choice.get("anyOf", [choice])]
    return {"names": names, "without": list(choice.get("properties", ()))}


def _field(name: str, key: Schema, part: Schema) -> dict[str, Any]:
    is_required = name in part.get("required", ())
    kind = key.get("anyOf", [key])[0]
    options = kind.get("enum") or kind.get("items", {}).get("enum")
    return {
        "name": name,
        "title": key.get("title", name),
        "description": key.get("description", ""),
        "kind": _kind(key, kind, options),
        "options": options,
        "default": key.get("default"),
        "example": key.get("examples", [None])[0],
        "required": is_required,
        "main": is_required or key.get("x-main", False),
        **{extra: key.get(f"x-{extra}") for extra in ("unit", "slider", "source", "schedule")},
        "on_pack": key.get("x-on-pack"),
    }


def _kind(key: Schema, kind: Schema, options: list[str] | None) -> str:
    if options:
        return "several" if "items" in kind else "one"
    if kind.get("type") == "boolean":
        return "flag"
    return "number" if "x-unit" in key or kind.get("type") in ("number", "integer") else "text"

"""Scenario files: reading the user's, and handing out the shipped ones and their JSON Schema."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from smokecast.errors import InputError, suggest
from smokecast.files.key_problems import shown
from smokecast.files.yaml_reader import Document, read_documents, read_yaml
from smokecast.scenarios.schema import Scenario, parse_scenario

_PACKAGE = Path(__file__).parent
#: A wheel carries a copy of the repository's folder.
SHIPPED = (
    _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1] / "scenarios"
)
#: The first line of each shipped scenario points editors to this file, beside it.
SCHEMA_FILE = "scenario.schema.json"


def load_scenario(source: str | Path | Mapping[str, Any] | Scenario) -> Scenario:
    """Return a checked scenario from a file, a shipped file's name, or a file's keys and values."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        name = source.get("name")
        label = f"scenario {shown(name)}" if isinstance(name, str) else "the scenario"
        return parse_scenario(Document(source, label))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A scenario is a file name, a dict or a Scenario, not {shown(source)}.")
    return parse_scenario(read_yaml(find_file(source)))


def load_all(source: str | Path | Mapping[str, Any] | Scenario) -> list[Scenario]:
    """As `load_scenario`, but a file may hold several scenarios, with `---` between them."""
    if isinstance(source, str | os.PathLike):
        return [parse_scenario(document) for document in read_documents(find_file(source))]
    return [load_scenario(source)]


def shipped_files() -> dict[str, Path]:
    """Return the shipped scenarios, then the shipped sweeps, by file name."""
    paths = [*sorted(SHIPPED.glob("*.yaml")), *sorted(SHIPPED.glob("sweeps/*.yaml"))]
    return {path.name: path for path in paths}


def find_shipped(name: str) -> Path | None:
    """Return the shipped scenario or sweep called `name`, with or without its suffix."""
    bare = name.removeprefix("scenarios/").removeprefix("sweeps/").removesuffix(".yaml")
    return shipped_files().get(f"{bare}.yaml")


def find_file(name: str | Path, folder: Path = Path()) -> Path:
    """Return the scenario or sweep file in `folder`, or else the shipped one of that name."""
    path = folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises for an unknown user)
    # An edited copy must win over the shipped file, even if its suffix is left off.
    for candidate in (path, Path(f"{path}.yaml"), Path(f"{path}.yml")):
        if os.path.exists(candidate) and not candidate.is_dir():  # noqa: PTH110 (never raises)
            return candidate
    if shipped := find_shipped(Path(name).as_posix()):
        return shipped
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path} is a folder. Give the path of a YAML file.")
    # Compared with their suffixes, all short names look alike.
    known = {file.stem: name for name, file in shipped_files().items()}
    known |= {file.stem: str(file) for file in path.parent.glob("*.y*ml")}
    nearest = [known[stem] for stem in get_close_matches(path.stem, known, n=1)]
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    raise InputError(
        f"There is no file {path}, and no shipped scenario of that name.{hint} "
        "'smokecast scenarios' lists the shipped ones."
    )


@dataclass(frozen=True)
class ShippedFile:
    """A ready scenario or sweep."""

    name: str
    #: The command that takes it: `run` or `sweep`.
    command: str
    description: str


def list_shipped() -> list[ShippedFile]:
    """Return the ready scenarios, then the ready sweeps."""
    listed = []
    for name, path in shipped_files().items():
        data = read_yaml(path).data
        listed.append(ShippedFile(name, _command(path), data.get("description") or data["name"]))
    return listed


def copy_shipped(name: str, destination: Path) -> tuple[Path, str]:
    """Copy a ready file to a new file or into a folder. Return the copy and the command for it.

    A scenario brings the schema with it. No file is ever replaced.
    """
    source = find_shipped(name)
    if source is None:
        hint = suggest(Path(name).stem, [path.stem for path in shipped_files().values()])
        raise InputError(
            f"No shipped scenario is called '{name}'.{hint} 'smokecast scenarios' lists them."
        )
    try:
        is_folder = destination.is_dir() or not destination.suffix
        copy = destination / source.name if is_folder else destination
        copy.parent.mkdir(parents=True, exist_ok=True)
        _write_new(copy, source.read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or destination}: {error.strerror}. Give the copy "
            f"another name or folder, as in 'smokecast scenarios copy {name} mine.yaml'."
        ) from None
    if _command(source) == "run":
        with suppress(OSError):  # it is there already, or the editor does without
            _write_new(copy.parent / SCHEMA_FILE, json_schema().encode())
    return copy, _command(source)


def json_schema() -> str:
    """Return the JSON Schema of a scenario file."""
    schema = Scenario.model_json_schema()
    for part in schema["$defs"].values():
        # Python's classes know their own type; a file has to say it.
        if "type" in part["properties"]:
            part["required"] = ["type", *part.get("required", ())]
    one_kind = [
        {"required": [key], "properties": {key: {"not": {"type": "null"}}}}
        for key in ("target", "policies")
    ]
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return _key_per_line({"$schema": dialect, **schema, "oneOf": one_kind}) + "\n"


def _key_per_line(value: Any, indent: str = "") -> str:
    """Return JSON with each scenario key on one line, so that a change to it is a short diff."""
    if not isinstance(value, dict) or ("title" in value and "properties" not in value):
        return json.dumps(value)
    inner = f"{indent}  "
    lines = [f"{inner}{json.dumps(k)}: {_key_per_line(item, inner)}" for k, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _command(path: Path) -> str:
    return "run" if path.parent == SHIPPED else "sweep"


def _write_new(path: Path, content: bytes) -> None:
    file = path.open("xb")
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()
        raise

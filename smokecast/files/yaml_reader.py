"""The one YAML reader: `validate(read_yaml(path), Model)`.

Values are built here from the parser's events, not by PyYAML's loader, which follows YAML 1.1
(`NO` is false, `010` is 8, `1:30` is 90), lets a repeated key win, and forgets line numbers.
Only decimal numbers, `true`, `false` and `null` are special; everything else is text.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from smokecast.errors import SEE_LIMITS, InputError, suggest
from smokecast.files.key_problems import KeyPath, explain, shown
from smokecast.support.notes import Note, note

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
#: Keys and values in a file, counting those of an alias each time it is used.
MAX_VALUES = 20_000
#: Characters in a name, which may be written on every row of a table and on every figure.
MAX_NAME = 1_000
_LONGEST_SHOWN = 400

Model = TypeVar("Model", bound=BaseModel)

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[-+]?([0-9]{1,30}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
#: Signs that Windows-1252 would garble a file: a run of letters from another script, or UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2\xc3][\xa1-\xbf]")
#: What a word processor makes of the hyphen that starts an item, and of quotes round a value.
_PASTED_BULLET = re.compile(r"^( *)[–—•](?= +(\{|\w+: ))", re.MULTILINE)
_CURLY_QUOTES = re.compile("[“„«]([^“”„«»]*)[”“»]|‘([^‘]*)’")
#: The lines round an example that was copied from Markdown.
_FENCE = re.compile(r"^```.*", re.MULTILINE)
#: A comment that reads like the rest of a name. Real ones have a space and then a word.
_LOST_END = re.compile(r" #( ?\d|[^\s#]).*")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class KeyInputError(InputError):
    """A mistake at one key of a document, which a form can show beside that key's field."""

    path: KeyPath = ()
    #: The message, without the file, line and key.
    words: str = ""


@dataclass(frozen=True)
class Document:
    """Keys and values, and where they came from. `Document(data, "the scenario")` needs no file."""

    data: Mapping[str, Any]
    #: The file's name, or words that stand for it in messages.
    source: str
    lines: Mapping[KeyPath, int] = field(default_factory=dict, repr=False)
    #: Numbers as they were typed, for keys that turn out to want text (`name: 007`).
    typed: Mapping[KeyPath, str] = field(default_factory=dict, repr=False)
    #: Text that a '#' may have cut short, whole: `name: Option #2`.
    cut: Mapping[KeyPath, str] = field(default_factory=dict, repr=False)

    def cut_notes(self, *keys: str) -> list[Note]:
        """Return a note for each of these top keys whose text lost its end to a comment."""
        return [
            note(
                "text-cut-by-comment",
                "{file}, line {line}: '#' starts a comment, so the {key} is {kept}. To keep the "
                'rest, write {key}: "{whole}"',
                file=self.source,
                line=self.lines[key,],
                key=key,
                kept=shown(self.data[key]),
                whole=self.cut[key,][:200],
            )
            for key in keys
            if (key,) in self.cut
        ]

    def error(self, path: KeyPath, message: str) -> InputError:
        """Return an error about the key at `path`, such as `("policies", 0, "start")`."""
        known = (path[:length] for length in range(len(path), -1, -1))
        line = next((self.lines[part] for part in known if part in self.lines), None)
        place = self.source if line is None else f"{self.source}, line {line}"
        key = f"{'.'.join(str(step)[:100] for step in path)}: " if path else ""
        error = KeyInputError(f"{place}: {key}{message}")
        error.path, error.words = path, message
        return error


def read_yaml(path: str | Path) -> Document:
    """Read a file of keys and values, in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return parse_yaml(_read_bytes(Path(path)), path)


def parse_yaml(content: bytes, path: str | Path) -> Document:
    """Return the keys and values in a file's content. `path` only names it in messages."""
    return _parse(content, path, is_single=True)[0]


def read_documents(path: str | Path) -> list[Document]:
    """Read a file that may hold several sets of keys and values, with `---` between them."""
    return parse_documents(_read_bytes(Path(path)), path)


def parse_documents(content: bytes, path: str | Path) -> list[Document]:
    """Return each set of keys and values in a file's content."""
    return _parse(content, path, is_single=False)


def _parse(content: bytes, path: str | Path, is_single: bool) -> list[Document]:
    # Text pasted from a web page or a word processor is indented with no-break spaces.
    text = _decode(content, path).replace("\xa0", " ")
    if unprintable := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, unprintable.start()) + 1
        raise InputError(
            f"{path}, line {line}: this is not plain text (it holds {unprintable[0]!r}). "
            "Save the file as plain text, in UTF-8."
        )
    text = _FENCE.sub("", _PASTED_BULLET.sub(r"\1-", text))
    try:
        found = _Builder(str(path), text).documents(yaml.parse(text, Loader=_LOADER), is_single)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    if not found:
        raise InputError(f"{path} is empty. It should hold lines of the form 'key: value'.")
    return found


def validate(document: Document, model: type[Model]) -> Model:
    """Return the document as a `model`, or raise one InputError for its first mistake.

    Models should forbid extra keys. Their validators raise `ValueError` with whole sentences, or
    `key_problems.KeyProblemError` to blame a key further in.
    """
    data: Any = dict(document.data)
    while True:
        try:
            return model.model_validate(data)
        except ValidationError as error:
            problems = explain(error, model, data)
        as_text = {p.path for p in problems if p.wants_text and p.path in document.typed}
        retyped = _with_text(data, (), {path: document.typed[path] for path in as_text})
        if not as_text or retyped == data:
            raise document.error(problems[0].path, problems[0].message)
        data = retyped


def _with_text(value: Any, path: KeyPath, texts: Mapping[KeyPath, str]) -> Any:
    if isinstance(value, dict):
        return {key: _with_text(item, (*path, key), texts) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_text(item, (*path, index), texts) for index, item in enumerate(value)]
    return texts.get(path, value)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        nearby = [str(other) for other in path.parent.glob("*.y*ml")]
        raise InputError(f"There is no file {path}.{suggest(str(path), nearby)}") from None
    except OSError as error:
        why = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"Cannot read {path}: {why}. Give the path of a YAML file.") from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_BYTES:,} bytes for a YAML file. Shorten it, or "
            f"check that it is the file you meant. {SEE_LIMITS}"
        )
    return content


def _decode(content: bytes, path: str | Path) -> str:
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content:  # UTF-16 without its mark
        encodings = ["utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"]
    for encoding in (*encodings, "utf-8-sig"):
        with suppress(UnicodeDecodeError):
            return content.decode(encoding)
    uncommented = re.sub(rb"(?<!\S)#.*", b"", content)
    if b"\0" not in content and (garbled := _NOT_WESTERN.search(uncommented)):
        line = uncommented.count(b"\n", 0, garbled.start()) + 1
        raise InputError(
            f"{path}, line {line}: cannot tell which encoding this text is in. "
            "Save the file as UTF-8."
        )
    return content.decode("cp1252", errors="replace")


def _syntax_error(path: str | Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    # An unclosed bracket or quote is noticed lines later than it was opened.
    unclosed = re.search("flow|quoted|simple key", error.context or "")
    mark = (error.context_mark if unclosed else error.problem_mark) or error.problem_mark
    lines = text.splitlines() or [""]
    number = min(mark.line if mark else 0, len(lines) - 1)
    if "depth" in (error.problem or ""):
        remedy = f"It is nested too deeply: the limit is {MAX_DEPTH} levels."
    elif "\t" in lines[number]:
        remedy = "Indent with spaces, not tabs."
    elif re.search("[“”„‘]", lines[number]):
        remedy = 'Use straight quotes ("), not curly ones, and check the colons and brackets.'
    elif re.search("flow|quoted", error.context or ""):
        remedy = "Close each bracket and quote, and put commas between items."
    else:
        remedy = (
            "Check the indentation and the space after each colon, and put quotes round text "
            "that holds a colon or starts with a symbol."
        )
    return InputError(f"{path}, line {number + 1}: not valid YAML ({error.problem}). {remedy}")


class _Builder:
    """Builds plain values from events. An alias replays its anchor's events, within the limits."""

    def __init__(self, source: str, text: str) -> None:
        self.source, self.text = source, text.splitlines()
        self.cut: dict[KeyPath, str] = {}
        self.has_aliases = False
        self.lines: dict[KeyPath, int] = {}
        self.typed: dict[KeyPath, str] = {}
        self.seen: list[Any] = []
        self.anchors: dict[str, slice] = {}
        self.replay: list[Any] = []
        self.values = self.characters = 0

    def documents(self, events: Iterator[Any], is_single: bool) -> list[Document]:
        self.events = events
        found: list[Document] = []
        for event in events:
            if not isinstance(event, yaml.DocumentStartEvent):
                continue
            self.lines, self.typed, self.cut = {}, {}, {}
            line = event.start_mark.line + 1 if found and event.start_mark else 1
            if (data := self._value(self._next(), ())) is None:
                continue
            if found and is_single:
                raise self._error(event, "a second document starts here. Give it its own file.")
            if not isinstance(data, dict):
                raise InputError(
                    f"{self.source}, line {line}: expected lines of the form 'key: value'."
                )
            if found:  # so that a key that it lacks is not looked for in the first
                self.lines[()] = line
            found.append(Document(data, self.source, self.lines, self.typed, self.cut))
        return found

    def _next(self) -> Any:
        event = self.replay.pop() if self.replay else next(self.events)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(
                    event,
                    f"*{event.anchor} refers to no complete anchor above it. "
                    "Put quotes round text that starts with '*'.",
                )
            self.has_aliases = True
            self.replay.extend(reversed(self.seen[self.anchors[event.anchor]]))
            event = self.replay.pop()
        self.seen.append(event)
        return event

    def _value(self, event: Any, path: KeyPath) -> Any:
        self._check(event, path)
        first = len(self.seen) - 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := self._next(), yaml.SequenceEndEvent):
                value.append(self._entry(item, item, (*path, len(value))))
        else:
            value = self._mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = slice(first, len(self.seen))
        return value

    def _entry(self, start: Any, event: Any, path: KeyPath) -> Any:
        self.lines[path] = start.start_mark.line + 1
        value = self._value(event, path)
        if isinstance(value, int | float):
            self.typed[path] = event.value
        if isinstance(value, str) and not event.style and len(path) <= 2:
            self._look_past(event, path)
        return value

    def _look_past(self, event: Any, path: KeyPath) -> None:
        end = event.end_mark
        line = self.text[end.line] if end.line < len(self.text) else ""
        if lost := _LOST_END.match(line, end.column):
            self.cut[path] = (event.value + lost[0].rstrip()).strip("“”")

    def _mapping(self, path: KeyPath) -> dict[Any, Any]:
        mapping: dict[Any, Any] = {}
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a word or a number.")
            key = self._value(event, path)
            if key in mapping:
                first = self.lines[(*path, key)]
                both = _joined(mapping[key], self._value(self._next(), (*path, key)))
                remedy = "Keep one of them."
                if isinstance(both, dict) and len(line := _flow(both)) < _LONGEST_SHOWN:
                    remedy = f"Put `{key}: {line}` in place of both."
                words = f"duplicate key '{key}', first given on line {first}. {remedy}"
                raise self._error(event, words)
            mapping[key] = self._entry(event, self._next(), (*path, key))
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._error(event, "'<<' takes keys and values, as in '<<: *defaults'.")
            mapping = defaults | mapping
        return mapping

    def _check(self, event: Any, path: KeyPath) -> None:
        self.values += 1
        self.characters += len(getattr(event, "value", ""))
        if self.values > MAX_VALUES or self.characters > MAX_BYTES:
            counting = ", counting what its aliases repeat" * self.has_aliases
            raise InputError(
                f"{self.source} is too large{counting}: the limit is {MAX_VALUES:,} keys and "
                f"values, and {MAX_BYTES:,} characters. Shorten it. {SEE_LIMITS}"
            )
        if len(path) > MAX_DEPTH:
            raise self._error(event, f"nested too deeply: the limit is {MAX_DEPTH} levels.")
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._error(
                event, "YAML tags are not allowed. Put quotes round text that starts with '!'."
            )

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {message}")


def _scalar(event: Any) -> Any:
    text = event.value
    if event.style or event.tag:
        return text
    if quoted := _CURLY_QUOTES.fullmatch(text):
        return quoted[1] or quoted[2] or ""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else _WORDS.get(text.lower(), text)


def _joined(first: Any, second: Any) -> Any:
    """Return two sets of keys as one, or None if they are not such sets or disagree."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return None
    shared = {key: _joined(first[key], second[key]) for key in first if key in second}
    shared = {key: value for key, value in shared.items() if first[key] != second[key]}
    return None if None in shared.values() else first | second | shared


def _flow(keys: dict[Any, Any]) -> str:
    style: dict[str, Any] = {"default_flow_style": True, "width": MAX_BYTES}
    return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, **style).strip()

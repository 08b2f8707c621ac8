"""Figures laid out as Markdown, and put into the docs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
MISSED = "**missed**"


class BenchmarkError(Exception):
    """Something gave a wrong answer, so its time would mean nothing."""


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""

    def markdown(self) -> str:
        table = markdown(self.header, self.rows)
        return "\n\n".join(filter(None, [f"### {self.title}", table, self.note]))


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def publish(texts: Mapping[str, str], page: Path | None) -> None:
    """Print each text, and put it between the markers of its name on `page`, if one is given."""
    for name, text in texts.items():
        print(text, end="\n\n", flush=True)
        if page:
            page.write_text(rewritten(page, {name: text}), encoding="utf-8")


def rewritten(page: Path, texts: Mapping[str, str]) -> str:
    """Return a page with each text between the markers of its name."""
    content = page.read_text(encoding="utf-8")
    for name, text in texts.items():
        start, end = f"<!-- generated: {name} -->", "<!-- end -->"
        before, found, rest = content.partition(start)
        _, closed, after = rest.partition(end)
        if not (found and closed):
            raise BenchmarkError(f"{page} lacks the markers {start} and {end}. Put them back.")
        content = f"{before}{start}\n{text}\n{end}{after}"
    return content


def at_least(value: float, limit: float) -> str:
    return f"at least {limit:g}: {'met' if value >= limit else MISSED}"

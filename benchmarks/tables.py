"""Figures laid out as Markdown, each beside its target."""

from dataclasses import dataclass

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
        rows = [self.header, ["---"] * len(self.header), *self.rows]
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join(filter(None, [f"### {self.title}", table, self.note]))


def at_most(value: float, limit: float, unit: str = "") -> str:
    return _verdict(f"under {limit:g} {unit}".strip(), value <= limit)


def at_least(value: float, limit: float) -> str:
    return _verdict(f"at least {limit:g}", value >= limit)


def _verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else MISSED}"

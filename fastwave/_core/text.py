"""Sentences and tables, before a terminal, a page or a Markdown file shows them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


#: What is shown, in order: tables, and paragraphs.
Blocks = list[Table | str]


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def figure(value: object, digits: int = 2) -> str:
    """A number or a `Spread`, or a dash for None."""
    return "-" if value is None else f"{value:.{digits}f}"


def skipped_text(skipped: dict[str, int], noun: str) -> str:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items())
    return f" {noun.capitalize()}s skipped: {reasons}." if reasons else ""


def markdown(blocks: Blocks) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    parts = []
    for block in blocks:
        if isinstance(block, Table):
            rule = ["---", *["--:"] * (len(block.header) - 1)]
            lines = map(line, [block.header, rule, *block.rows])
            parts += [*([f"## {block.title}"] if block.title else []), "\n".join(lines)]
        else:
            parts += block.splitlines()
    return "\n\n".join(parts) + "\n"

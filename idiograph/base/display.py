"""Results in words: aligned text for the prompt, and HTML for notebooks."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

MOST_ROWS = 10

_WIDTH = 96
_LEFT = 'style="text-align: left"'
# Without these classes a notebook would set a label such as $x$ as mathematics.
_NO_MATHEMATICS = 'class="tex2jax_ignore mathjax_ignore"'

Row = Sequence[str]


@dataclass(frozen=True)
class Summary:
    """A title, named facts, and perhaps a table whose first row is its head. All is plain text."""

    title: str
    facts: Sequence[tuple[str, str]]
    table: Sequence[Row] = ()

    def as_text(self) -> str:
        lines = [self.title]
        width = max(12, *(len(name) for name, _ in self.facts))
        for name, text in self.facts:
            start = f"  {name:<{width}} "
            below = " " * len(start)
            lines += textwrap.wrap(text, _WIDTH, initial_indent=start, subsequent_indent=below)
        if self.table[1:]:
            lines += ["", *(f"  {line}" for line in aligned(self.table))]
        return "\n".join(lines)

    def as_html(self) -> str:
        facts = "".join(
            f"<tr>{_cells('th', [name])}{_cells('td', [text])}</tr>" for name, text in self.facts
        )
        parts = [f"<p><b>{escape(self.title)}</b></p>", f"<table>{facts}</table>"]
        if self.table[1:]:
            head = f"<thead><tr>{_cells('th', self.table[0])}</tr></thead>"
            body = "".join(f"<tr>{_cells('td', row)}</tr>" for row in self.table[1:])
            parts.append(f"<table>{head}<tbody>{body}</tbody></table>")
        return f"<div {_NO_MATHEMATICS}>{''.join(parts)}</div>"


class Summarised:
    """A result that shows its summary. One that is often met in lists has a one-line repr."""

    __slots__ = ()

    def _summary(self) -> Summary:
        """Describe what is at hand: showing a result must start no replay and no bootstrap."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()


def _cells(tag: str, texts: Row) -> str:
    return "".join(f"<{tag} {_LEFT}>{escape(text)}</{tag}>" for text in texts)


def aligned(rows: Sequence[Row]) -> list[str]:
    """Return a table's lines. Columns that hold only numbers are set flush right."""
    columns = []
    for head, *cells in zip(*rows, strict=True):
        numbers = all(not cell.strip("0123456789,.e+-") for cell in cells)
        width = max(map(len, (head, *cells)))
        columns.append([(str.rjust if numbers else str.ljust)(c, width) for c in (head, *cells)])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def first_rows(head: Row, rows: Iterable[Row], count: int) -> list[Row]:
    """Return a table of the first of `count` rows, which says how many it leaves out."""
    table = [head, *(row for _, row in zip(range(MOST_ROWS), rows, strict=False))]
    if count > MOST_ROWS:
        table.append([f"and {count - MOST_ROWS:,} more", *[""] * (len(head) - 1)])
    return table


def listed(items: Sequence[object], most: int = 6) -> str:
    """Return the first items, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def shortened(name: str, letters: int) -> str:
    """Return the name, cut to so many letters with an ellipsis if it is longer."""
    return name if len(name) <= letters else f"{name[: letters - 1]}…"


def counted(number: int, noun: str, thousands: str = ",") -> str:
    """Return such as "1 dose" or "1,000 doses"."""
    return f"{number:{thousands}} {noun}{'' if number == 1 else 's'}"

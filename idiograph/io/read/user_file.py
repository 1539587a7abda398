"""A user's file: how messages speak of it, and the options that say how to read it."""

import json
import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Literal

import numpy as np

from idiograph.base.checks import one_of, shown
from idiograph.base.files.atomic import PathLike
from idiograph.base.resources import readable_size
from idiograph.base.warning import warn
from idiograph.io import NEGATIVE, REPEATED

COLUMN_OPTIONS = "source= and target= (--source and --target)"
UNDIRECTED_OPTION = "directed=False (--undirected)"
NO_WEIGHT_OPTION = "weight=False (--no-weight)"
DIRECTION_ADVICE = (
    f"If the edges are undirected, use {UNDIRECTED_OPTION}. "
    "If they are directed, confirm it with directed=True (--directed)"
)


@dataclass(frozen=True)
class UserFile:
    """The file that some text, cells or edges came from. It adds the full stops to messages."""

    path: PathLike
    notes: list[str] = field(default_factory=list)  # They say what was assumed or dropped.

    def __str__(self) -> str:
        return str(self.path)

    def error(self, line: int, cause: str, advice: str = "") -> ValueError:
        """Return the error for one line."""
        return ValueError(f"{self}, line {line}: {cause}.{advice and f' {advice}.'}")

    def warn(self, line: int | None, remark: str, advice: str = "") -> None:
        """Warn of something that was assumed, and note it."""
        where = f", line {line}" if line else ""
        self.notes.append(f"line {line}: {remark}" if line else remark)
        warn(f"{self}{where}: {remark}.{advice and f' {advice}.'}")

    def require_within(self, limit: int, size: int, verb: str) -> None:
        """Refuse a file that holds, or unpacks to, more than `limit` bytes."""
        if size > limit:
            found, most = readable_size(size), readable_size(limit)
            raise ValueError(f"{self} {verb} {found}, but the limit for such a file is {most}.")


def excerpt(text: str) -> str:
    """Return a user's text in quotes, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def excerpts(texts: Iterable[str]) -> str:
    """Return several texts in quotes, with commas between them."""
    return ", ".join(map(excerpt, texts))


@dataclass
class Options:
    """What the user says of a file. A column's number is held as text."""

    nodes: PathLike | None = None
    weight: str | Literal[False] | None = None
    table: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    directed: bool | None = None
    source: str | None = None
    target: str | None = None
    repeated: str | None = None
    negative: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices = {"table": ("edges", "matrix"), "repeated": REPEATED, "negative": NEGATIVE}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) is not None:
                one_of(name, value, allowed)
        if self.directed is not None:
            if not isinstance(self.directed, bool | np.bool_):
                raise ValueError(f"directed is {shown(self.directed)}, but must be True or False.")
            self.directed = bool(self.directed)
        for name in ("source", "target", "weight", "sheet"):
            value = getattr(self, name)
            if name == "weight" and (value is False or value is np.False_):
                self.weight = False
            elif isinstance(value, str | Integral) and not isinstance(value, bool):
                setattr(self, name, str(value))
            elif value is not None:
                wanted = "a sheet's name" if name == "sheet" else "a column's name or number"
                raise ValueError(f"{name} is {shown(value)}, but must be {wanted}.")
        if self.table == "matrix" and self.names_columns:
            raise ValueError("source and target are for an edge table, but table is 'matrix'.")
        if self.weight is False and self.negative:
            raise ValueError(f"With {NO_WEIGHT_OPTION} no weight is negative. Leave out negative.")

    @property
    def names_columns(self) -> bool:
        """Whether the source or the target is given."""
        return self.source is not None or self.target is not None


def option(name: str, value: str) -> str:
    """Return an option as it is typed in Python, and then as it is typed on the command line."""
    return f"{name}={json.dumps(value, ensure_ascii=False)} ({flag(name, value)})"


def flag(name: str, value: str) -> str:
    """Return an option as it is typed on the command line. Windows knows only double quotes."""
    if re.fullmatch(r"[\w.,]+", value):
        return f"--{name} {value}"
    return f"--{name} " + (shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"')

"""A user's file: how messages speak of it, and the options that say how to read it."""

from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from idiograph.base.checks import one_of, shown
from idiograph.base.files.atomic import PathLike
from idiograph.base.resources import readable_size
from idiograph.base.warning import warn
from idiograph.io import NEGATIVE, REPEATED

COLUMN_OPTIONS = "source= and target= (--source and --target)"
UNDIRECTED_OPTION = "directed=False (--undirected)"


@dataclass(frozen=True)
class UserFile:
    """The file that some text, cells or edges came from. Remarks on it have no full stop."""

    path: PathLike
    notes: list[str] = field(default_factory=list)  # what was assumed, dropped or merged

    def __str__(self) -> str:
        return str(self.path)

    def error(self, line: int, cause: str) -> ValueError:
        """Return the error for one line."""
        return ValueError(f"{self}, line {line}: {cause}.")

    def warn(self, line: int | None, remark: str, advice: str = "") -> None:
        """Warn of something assumed, and note it."""
        where = f", line {line}" if line else ""
        self.notes.append(f"line {line}: {remark}" if line else remark)
        warn(f"{self}{where}: {remark}{advice and '; '}{advice}.")

    def require_within(self, limit: int, size: int, verb: str) -> None:
        """Refuse a file that holds, or unpacks to, more than `limit` bytes."""
        if size > limit:
            raise ValueError(
                f"{self} {verb} {readable_size(size)}, but the limit for such a file is "
                f"{readable_size(limit)}."
            )


def excerpt(text: str) -> str:
    """Return a user's text in quotes, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    """Return '1 edge' or '1,200 edges'."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


@dataclass
class Options:
    """What the user says of a file. A column's number is held as text."""

    nodes: PathLike | None = None
    weight: str | None = None
    table: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    directed: bool | None = None
    source: str | None = None
    target: str | None = None
    repeated: str | None = None
    negative: str | None = None

    def __post_init__(self) -> None:
        choices = {"table": ("edges", "matrix"), "repeated": REPEATED, "negative": NEGATIVE}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) is not None:
                one_of(name, value, allowed)
        if self.directed is not None:
            if not isinstance(self.directed, bool | np.bool_):
                raise ValueError(f"directed is {shown(self.directed)}, but must be True or False.")
            self.directed = bool(self.directed)
        for name in ("source", "target", "weight"):
            if (value := getattr(self, name)) is None:
                continue
            if isinstance(value, bool) or not isinstance(value, str | Integral):
                raise ValueError(
                    f"{name} is {shown(value)}, but must be a column's name or number."
                )
            setattr(self, name, str(value))
        if self.table == "matrix" and self.names_columns:
            raise ValueError("source and target are for an edge table, but table is 'matrix'.")

    @property
    def names_columns(self) -> bool:
        """Whether the source or the target is given."""
        return self.source is not None or self.target is not None


def option(name: str) -> str:
    """Return an option as both Python and the command line spell it."""
    return f"the {name} option ({name}= or --{name})"

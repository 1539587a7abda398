"""Says where in a user's own code an error arose."""

import linecache
import sysconfig
import traceback
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


def is_users_file(file: str) -> bool:
    """Return whether a file is neither Python's, an installed library's, nor this package's."""
    path = Path(file)
    installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    standard = path.is_relative_to(_STANDARD_LIBRARY) or file.startswith("<frozen")
    return not (installed or standard or path.is_relative_to(_PACKAGE))


def _is_library(frame: traceback.FrameSummary) -> bool:
    # networkx and dataclasses write some of their functions at run time.
    file = frame.filename
    generated = file.startswith("<class ") or (file, frame.name) == ("<string>", "__init__")
    return generated or not is_users_file(file)


def function_name(function: object) -> str:
    """Return the name of any callable."""
    inner = getattr(function, "func", function)  # looks through functools.partial
    return str(getattr(inner, "__qualname__", type(inner).__qualname__))


def users_line(error: BaseException) -> str:
    """Return the innermost line of the user's that `error` passed, to end a message with."""
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not _is_library(frame)]
    return at_line(own[-1].filename, own[-1].lineno or 0, own[-1].name) if own else ""


def first_line_of(function: object) -> str:
    """Return the line at which a function is defined, to end a message with."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    if code is None:
        return ""
    number = code.co_firstlineno
    while linecache.getline(code.co_filename, number).lstrip().startswith("@"):
        number += 1
    return at_line(code.co_filename, number, code.co_name)


def at_line(file: str, number: int, function: str) -> str:
    """Return a line with its place, to end a message with."""
    code = linecache.getline(file, number).strip()
    return (
        f" ({file}, line {number}: {code})" if code else f" ({file}, line {number}, in {function})"
    )

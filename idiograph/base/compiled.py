"""The one way in which this package calls numba."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

try:
    from numba.core.caching import FunctionCache
except ImportError:  # This class is private, so a later numba may move it.
    FunctionCache = object

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _sources(folder: Path) -> str:
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(folder.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class _HealingCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which by itself watches only the function's file and trusts what it finds.

    This one watches the function's whole folder, in which all that it calls must lie.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stamp = _sources(Path(inspect.getfile(function)).parent)
        self._cache_file._source_stamp = self._stamp
        save, load = self._cache_file._save_data, self._cache_file._load_data
        # numba writes the index first, so after a kill a new index can point at old code.
        self._cache_file._save_data = lambda name, data: save(name, (self._stamp, data))
        self._cache_file._load_data = lambda name: dict([load(name)])[self._stamp]

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):  # A damaged file can raise errors of many kinds.
            return super().load_overload(*arguments, **options)
        with suppress(Exception):
            self.flush()
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):  # The disk may be full, or a damaged file may be read-only.
            super().save_overload(*arguments, **options)


def compiled(function: Function, *, keeps_gil: bool = False) -> Function:
    """Compile on first use: no fast-math, and cached on disk where possible."""
    dispatcher = numba.njit(nogil=not keeps_gil, error_model="numpy")(function)
    # There is no cache if no folder is writable, or if numba has changed its private classes.
    with suppress(Exception):
        dispatcher._cache = _HealingCache(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a helper into each compiled function that calls it."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", _nrt=False)(function))

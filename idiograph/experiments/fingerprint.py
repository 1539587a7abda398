"""Tells whether a user's function may have changed between two calls or processes."""

import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import partial
from numbers import Number
from types import CodeType
from typing import Any

import numpy as np


def fingerprint(function: object) -> str:
    """Return a digest of a function's code, and of the values and functions that it refers to."""
    return hashlib.sha256("\0".join(_parts(function, {})).encode(errors="replace")).hexdigest()[:16]


def _is_installed(item: Any) -> bool:
    module = getattr(item, "__module__", None) or ""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return "site-packages" in file or module.partition(".")[0] in sys.stdlib_module_names


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _parts(item: Any, seen: dict[int, Any]) -> Iterator[str]:
    if item is None or isinstance(item, Number | str | bytes):
        yield repr(item)
    elif isinstance(item, np.ndarray):
        yield hashlib.sha256(repr(item.tolist()).encode()).hexdigest()
    elif isinstance(item, set | frozenset):
        yield from sorted(map(fingerprint, item))
    elif id(item) not in seen:
        seen[id(item)] = item  # held, so that no later object gets its id
        yield getattr(item, "__name__", type(item).__name__)
        for member in _members(item):
            yield from _parts(member, seen)


def _members(item: Any) -> list[Any]:
    if isinstance(item, list | tuple | Mapping):
        return list(item.items() if isinstance(item, Mapping) else item)
    if isinstance(item, partial):
        return [item.func, item.args, item.keywords]
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if inspect.ismodule(item) or (_is_installed(item) and not is_dataclass(item)):
        return []
    if inspect.ismethod(item):
        return [item.__func__, item.__self__]
    if inspect.isfunction(item):
        members = [item.__code__, item.__defaults__, item.__kwdefaults__]
        for cell in item.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                members.append(cell.cell_contents)
        return members + [item.__globals__.get(name) for name in _names(item.__code__)]
    state = getattr(item, "__dict__", {})
    own = {
        name: value
        for name, value in state.items()
        if inspect.isfunction(value) or "__" not in name
    }
    return [own] if inspect.isclass(item) else [own, type(item)]

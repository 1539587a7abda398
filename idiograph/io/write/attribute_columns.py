"""A graph's attributes as typed columns, under names that Gephi will keep."""

import math
import sys
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from numbers import Integral, Real
from typing import Any

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.warning import warn

Attributes = Mapping[Hashable, Any]
Value = bool | int | float | str | None


@dataclass(frozen=True)
class Column:
    """One attribute of all nodes or all edges. A missing value is None."""

    name: str
    original_name: str
    kind: str  # "boolean", "long", "double" or "string", in GraphML and GEXF alike
    values: Sequence[Value]

    def texts(self, escape: Callable[[str], str]) -> list[str | None]:
        """Return the values as XML spells them. Floats read back exactly."""
        spellings: dict[str, Callable[[Any], str]] = {
            "string": escape,
            "boolean": lambda value: "true" if value else "false",
        }
        spell = spellings.get(self.kind, repr)
        return [None if value is None else spell(value) for value in self.values]


def typed_columns(
    owner: str,
    records: Sequence[Attributes],
    *,
    skip: Collection[str] = (),
    reserved: Collection[str] = (),
    spell: Callable[[str], str] = str,
) -> list[Column]:
    """Return the attributes of `records`, each with the narrowest type that holds all values.

    A name is changed, with a warning, if it is `reserved`, differs from another only in case
    (which Gephi ignores), or is changed by `spell`.
    """
    keys = [key for key in dict.fromkeys(chain.from_iterable(records)) if key not in skip]
    wanted = {str(key).lower() for key in keys}
    taken = {*reserved, *skip}
    columns = []
    for key in keys:
        values = [plain_value(record.get(key)) for record in records]
        if all(value is None for value in values):
            continue
        name = spell(str(key))
        while name.lower() in taken or (name != str(key) and name.lower() in wanted):
            name += "_"
        taken.add(name.lower())
        if name != str(key):
            warn(
                f"The {owner} attribute {key!r} is written as {name!r}, because Gephi or the "
                "file format would not keep it under its own name."
            )
        columns.append(Column(name, str(key), *_typed(values, f"{owner} attribute {key!r}")))
    return columns


def plain_value(value: object) -> Value:
    """Return a Python bool, int, float or str, or None for any kind of missing value."""
    if type(value) is float:
        return None if math.isnan(value) else value
    if isinstance(value, np.ndarray):
        return None if value is np.ma.masked else plain_value(value.tolist())
    if value is None or _is_pandas_missing(value):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return plain_value(float(value))
    if isinstance(value, list | tuple):
        return str([plain_value(item) for item in value])
    if isinstance(value, set | frozenset):  # their order changes from one process to the next
        return str(sorted((plain_value(item) for item in value), key=repr))
    return str(value)


def _is_pandas_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # if it is not loaded, the value is not its own
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _typed(values: list[Any], what: str) -> tuple[str, Sequence[Value]]:
    types = set(map(type, values)) - {type(None)}
    integers = [value for value in values if type(value) is int] if int in types else []
    largest = max(map(abs, integers), default=0)
    if types == {bool}:
        return "boolean", values
    if types == {int} and largest < 2**63:
        return "long", values
    if types <= {int, float} and largest <= 2**53:
        if infinite := values.count(math.inf) + values.count(-math.inf):
            warn(
                f"The {what} is infinite in {infinite} of {len(values)} places; those values "
                "are left out, because Gephi rejects them."
            )
        return "double", [None if v is None or math.isinf(v) else float(v) for v in values]
    return "string", [None if value is None else str(value) for value in values]


def amounts(records: Sequence[Attributes], name: str) -> Floats:
    """Return an attribute for each node or edge, or 0 unless it is a positive number."""
    values = (plain_value(record.get(name)) for record in records)
    numbers = (value if isinstance(value, int | float) else 0 for value in values)
    return np.array([value if 0 < value < 1e308 else 0 for value in numbers], float)

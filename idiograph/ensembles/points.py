"""The points of a sweep: parameters, rules, and the arguments of functions that build options."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from idiograph.base.checks import one_of
from idiograph.model.parameters import PARAMETER_NAMES, Parameters
from idiograph.model.rules import RULE_OPTIONS

Point = dict[str, Any]
Grid: TypeAlias = Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]] | pd.DataFrame

_MOST_POINTS = 100_000
_NOT_SWEPT = ("seed", "steps", "run", "run_seed", "point", "interventions")


@dataclass(frozen=True)
class Points:
    """Checked points, which all have the same names."""

    names: tuple[str, ...]
    points: list[Point]
    listed: bool  # given one by one, not as a grid; then a point may repeat
    rules: Mapping[str, Mapping[Any, Any]]  # for each option that is swept, the rules by name


def checked_points(grid: Grid, arguments: Collection[str] | None) -> Points:
    """Return the points of a grid or list. Its names are parameters or `arguments`; None is any."""
    listed = not isinstance(grid, Mapping)
    points = _listed(grid) if not isinstance(grid, Mapping) else _combinations(grid)
    if not points or not points[0]:
        raise ValueError(
            f"grid is {grid!r}, but must be a dict such as {{'plasticity': [0.01, 0.05]}}, "
            "or a DataFrame or list of dicts with a point in each row."
        )
    given: Any = {} if listed else grid
    rules = {name: given[name] for name in RULE_OPTIONS if _names_rules(given.get(name))}
    for name in [name for name in points[0] if name not in rules]:
        if name in RULE_OPTIONS and arguments is not None and name not in arguments:
            raise ValueError(
                f"To sweep {name}, give grid a dict of names and rules, for example "
                f"{{{name!r}: {{'paper': None, 'mine': mine}}}}."
            )
        if name in _NOT_SWEPT or not isinstance(name, str):
            raise ValueError(f"grid has the name {name!r}, which cannot be swept. Choose another.")
        if arguments is not None:
            one_of("A swept name", name, [*arguments, *PARAMETER_NAMES])
    return Points(tuple(points[0]), points, listed, rules)


def _names_rules(given: object) -> bool:
    return isinstance(given, Mapping) and all(r is None or callable(r) for r in given.values())


def _plain(name: str, value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return tuple(_plain(name, item) for item in value)
    if not isinstance(value, Hashable):
        raise ValueError(f"{name} has the value {value!r}, but its values must be hashable.")
    return value


def _require_few(points: int) -> None:
    if points > _MOST_POINTS:
        raise ValueError(f"grid has {points:,} points, but the limit is {_MOST_POINTS:,}.")


def _combinations(grid: Mapping[str, Iterable[Any]]) -> list[Point]:
    axes = {}
    for name, values in grid.items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        axes[name] = list(dict.fromkeys(_plain(name, v) for v in values)) if several else []
        if not axes[name]:
            raise ValueError(f"grid[{name!r}] is {values!r}, but must be a list of values.")
    _require_few(math.prod(map(len, axes.values())))
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _listed(grid: Any) -> list[Point]:
    if isinstance(grid, pd.DataFrame):
        if grid.columns.has_duplicates:
            raise ValueError(f"grid has the columns {list(grid)}, but no name may appear twice.")
        grid = grid.to_dict("records")
    rows = list(grid) if isinstance(grid, Iterable) else []
    _require_few(len(rows))
    for number, row in enumerate(rows):
        if not isinstance(row, Mapping) or row.keys() != rows[0].keys():
            raise ValueError(
                f"Point {number} of grid is {row!r}, but all must be dicts with the same names. "
                "Give an array its names with pd.DataFrame(array, columns=names)."
            )
    return [{name: _plain(name, row[name]) for name in rows[0]} for row in rows]


def point_name(point: Point, params: Parameters) -> str:
    """Return the one spelling of a point."""

    def spelled(name: str) -> Any:
        if name in PARAMETER_NAMES:
            return getattr(params, name)
        whole = isinstance(value := point[name], float) and value.is_integer()
        return int(value) if whole else value

    return ",".join(f"{name}={spelled(name)}" for name in sorted(point))

"""The grid to which continuous values were rounded: a given one, or the one that they show."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from idiograph.base.arrays import Floats, Mask
from idiograph.base.checks import real_number

_SLACK = 0.05  # This share of a step is allowed, since files hold 10**2.9 as 794.3.
_SINGLE_PRECISION = 2e-7
_LAST_INDEX = 1e280  # A bootstrap's draws must not overflow.


@dataclass(frozen=True)
class Rounding:
    """Values are multiples of `step`. If `logarithmic`, log10 of them are, less an `offset`."""

    step: float
    logarithmic: bool
    offset: float = 0.0

    @classmethod
    def checked(cls, rounded_to: float | None, log_rounded_to: float | None) -> Rounding | None:
        """Make the rounding that a user's options name, if any."""
        if rounded_to is not None and log_rounded_to is not None:
            raise ValueError("Both rounded_to and log_rounded_to are given. Give only one of them.")
        if rounded_to is not None:
            return cls(real_number("rounded_to", rounded_to, low=1e-100, high=1e100), False)
        if log_rounded_to is not None:
            return cls(real_number("log_rounded_to", log_rounded_to, low=1e-9, high=10), True)
        return None

    @property
    def name(self) -> str:
        return "log_rounded_to" if self.logarithmic else "rounded_to"

    @property
    def option(self) -> str:
        """How to ask for this rounding, in Python and on the command line."""
        return f"{self.name}={self.step:.10g} (--{self.name.replace('_', '-')})"

    @property
    def widths(self) -> tuple[float, float]:
        """A bin's width in x and in ln x. The one that varies from bin to bin is given as 0."""
        return (0.0, self.step * math.log(10)) if self.logarithmic else (self.step, 0.0)

    def index(self, x: Floats) -> Floats:
        """Return where positive values lie on the grid, in steps."""
        with np.errstate(over="ignore"):
            steps = (np.log10(x) - self.offset if self.logarithmic else x) / self.step
        return np.minimum(steps, _LAST_INDEX)

    def value(self, index: Floats) -> Floats:
        # Use the step's decimal digits, since 12 * 0.1 is not the 1.2 of the user's data.
        top, bottom = Fraction(repr(self.step)).as_integer_ratio()
        multiple = index * float(top) / float(bottom)
        with np.errstate(over="ignore"):
            return 10 ** (multiple + self.offset) if self.logarithmic else multiple

    def nearest(self, x: Floats) -> Floats:
        return self.value(np.rint(self.index(x)))

    def moved(self, x: float, steps: int) -> float:
        """Return the grid's value that many steps from `x`."""
        return float(self.value(np.rint(self.index(np.array([x]))) + steps)[0])

    def inward(self, bound: float, *, upper: bool) -> float:
        """Return the grid's outermost value within a finite bound."""
        index = self.index(np.array([bound]))
        index = np.floor(index + _SLACK) if upper else np.ceil(index - _SLACK)
        return float(self.value(index if upper or self.logarithmic else index.clip(1))[0])

    def reach(self, x: Floats) -> tuple[Floats, Floats]:
        """Return how far each value's bin extends below it and above it."""
        if self.logarithmic:
            half = self.widths[1] / 2
            return -x * math.expm1(-half), x * math.expm1(half)
        return np.full_like(x, self.step / 2), np.full_like(x, self.step / 2)

    def span(self, positive: Floats) -> float:
        """Return the number of steps from the first value to the last."""
        return float(np.ptp(self.index(positive[[0, -1]])))

    def through(self, positive: Floats) -> Rounding:
        """Shift a logarithmic grid to the values, since a change of their unit shifts them."""
        if not self.logarithmic or not self.misses(positive).any():
            return self
        return replace(self, offset=math.remainder(math.log10(positive[-1]), self.step))

    def errors(self, positive: Floats) -> Floats:
        """Return how many steps each value is off the grid, beyond the precision of a float32."""
        index = self.index(positive)
        blur = _SINGLE_PRECISION * (1 / self.step if self.logarithmic else index)
        # What rounds to zero is zero, unless arithmetic has left a trace.
        nearest = np.rint(index) if self.logarithmic else np.maximum(np.rint(index), index > 1e-9)
        return np.asarray(np.maximum(np.abs(index - nearest) - blur, 0))

    def misses(self, positive: Floats) -> Mask:
        return self.errors(positive) > _SLACK


def apparent_rounding(positive: Floats) -> Rounding | None:
    """Return the coarsest grid that holds distinct ascending values, two of them as neighbours."""
    found = [grid for log in (False, True) if (grid := _apparent(positive, logarithmic=log))]
    return min(found, key=lambda grid: grid.span(positive), default=None)


def _apparent(positive: Floats, *, logarithmic: bool) -> Rounding | None:
    gaps = np.diff(np.log10(positive) if logarithmic else positive)
    # Arithmetic can leave one rounded value as two neighbouring floats.
    gaps = gaps[gaps > 1e-9 * (1 if logarithmic else positive[1:])]
    if not gaps.size or gaps.min() < 1e-5 * (1 if logarithmic else positive[0]):
        return None  # Any values fit a grid that is so fine.
    steps = [float(f"{gaps.min():.{digits}g}") for digits in range(1, 9)]
    grids = [Rounding(step, logarithmic).through(positive) for step in steps]
    errors = [float(grid.errors(positive).max()) for grid in grids]
    shortest = next(i for i, error in enumerate(errors) if error <= 2 * min(errors))
    return grids[shortest] if errors[shortest] <= _SLACK else None

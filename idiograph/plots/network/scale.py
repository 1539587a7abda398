"""The range of a quantity that sizes or widths stand for."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats


@dataclass(frozen=True)
class Scale:
    """Amounts from 0 to `most`, as shares of the largest disc or the widest line."""

    name: str
    least: float
    most: float
    whole: bool = False  # whether the amounts are counts

    @classmethod
    def of(cls, name: str, amounts: ArrayLike) -> "Scale":
        """Return the scale that holds these amounts, none of which is negative."""
        values = np.asarray(amounts)
        least, most = (values.min(), values.max()) if values.size else (0, 0)
        return cls(name, float(least), float(most), values.dtype.kind in "iu")

    def shares(self, amounts: ArrayLike) -> Floats:
        """Return the amounts as shares from 0 to 1. Where none differ, all are middling."""
        values = np.asarray(amounts, float)
        return values / self.most if self.least < self.most else np.full(values.shape, 0.4)

    def samples(self) -> list[float]:
        """Return a few round amounts for a key, ascending."""
        if not self.least < self.most:
            return [self.most] if self.most else []
        digit, exponent = f"{self.most:.14e}".split("e")
        top = float(f"{digit[0]}e{exponent}")
        smaller = {_round(amount) for amount in (top / 10, top / 2.5) if amount > 0}
        return sorted({max(amount, 1) if self.whole else amount for amount in (*smaller, top)})


def _round(amount: float) -> float:
    """Return the nearest of 1, 2 and 5 times a power of ten."""
    exponent, rest = divmod(math.log10(amount), 1)
    digit = min((1, 2, 5, 10), key=lambda digit: abs(math.log10(digit) - rest))
    return float(f"{digit}e{exponent:.0f}")

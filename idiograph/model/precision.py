"""The two precisions of the weights."""

from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from idiograph.base.checks import one_of
from idiograph.model.parameters import Parameters

# Smaller values would be rounded away, in 1 + δ or beside a weight near 1.
_LEAST_IN_SINGLE = {"plasticity": 1e-5, "mutation": 1e-6}


class Precision(NamedTuple):
    """How the weights are held. Populations and antigen are float64 in either."""

    name: str
    real: type[np.floating[Any]]
    lanes: int  # weights in a vector, and draws in a round of noise
    least_weight: float  # a positive weight stops here, short of slow subnormal numbers
    tiny: float  # below it, plasticity / stimulus would overflow
    rescale: float  # a power of two, so exact, that lifts a tiny stimulus

    @property
    def largest(self) -> float:
        """The largest number that it holds."""
        return float(np.finfo(self.real).max)

    @property
    def rounds_to_zero(self) -> float:
        """The largest weight that it cannot tell from 0."""
        return float(np.finfo(self.real).smallest_subnormal) / 2

    def rounded(self, params: Parameters) -> dict[str, float]:
        """Return the limits that stimuli and weights are compared with, as it holds them."""
        ceiling = self.real(params.max_weight)
        if float(ceiling) > params.max_weight:
            ceiling = np.nextafter(ceiling, self.real(0))
        window = {name: self.real(getattr(params, name)) for name in ("window_low", "window_high")}
        return {name: float(value) for name, value in (window | {"max_weight": ceiling}).items()}

    def check(self, params: Parameters) -> None:
        """Refuse parameters that it cannot hold."""
        if self == DOUBLE:
            return
        for name, value in asdict(params).items():
            least = _LEAST_IN_SINGLE.get(name, 1e-30)
            if value and not least <= value <= 1e38:
                raise ValueError(
                    f"{name} is {value:g}, but in single precision it must be 0 or from {least:g} "
                    "to 1e+38. Use double precision for this value."
                )


DOUBLE = Precision("double", np.float64, 8, 0.0, 2.0**-900, 2.0**600)
SINGLE = Precision("single", np.float32, 16, 2.0**-80, 2.0**-100, 2.0**60)
PRECISIONS = {precision.name: precision for precision in (DOUBLE, SINGLE)}


def checked_precision(name: object) -> Precision:
    """Return the precision with this name."""
    return PRECISIONS[one_of("precision", name, PRECISIONS)]

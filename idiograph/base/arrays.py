"""Array types, and arrays that cannot be written to."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]  # The name also covers weights in single precision.
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """Lock an array that owns its data, and return a view that cannot be unlocked."""
    array.flags.writeable = False
    return array.view()

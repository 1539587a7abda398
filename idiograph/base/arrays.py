"""Array types, arrays that cannot be written to, and digests."""

import hashlib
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


def short_digest(data: bytes) -> str:
    """Return enough of a SHA-256 to tell two things apart."""
    return hashlib.sha256(data).hexdigest()[:16]

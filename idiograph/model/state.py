"""The network at one time."""

from dataclasses import dataclass

from idiograph.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class State:
    """All that changes in a step. Once a state is kept, nothing writes to its arrays."""

    time: int
    weights: Floats  # in the layout of the run's `Pairs`
    populations: Floats
    antigen: Floats

    def copy(self) -> "State":
        """Return a state with arrays of its own."""
        arrays = self.weights, self.populations, self.antigen
        return State(self.time, *(array.copy(order="K") for array in arrays))

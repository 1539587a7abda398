"""How much the study simulates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

_GRIDS = {
    "inhibition": (
        *(0.002, 0.0022, 0.0024, 0.0025, 0.0026, 0.0027, 0.0028),
        *(0.003, 0.0032, 0.0034, 0.0036, 0.004, 0.0045),
    ),
    "mutation": (0.2, 0.4, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0),
}


@dataclass(frozen=True)
class Plan:
    """The sizes of the study. The defaults are those of the full one."""

    # For each N. Large networks vary less, and cost N².
    runs: Mapping[int, int] = field(
        default_factory=lambda: {50: 32, 100: 32, 200: 16, 400: 8, 800: 4}
    )
    grids: Mapping[str, tuple[float, ...]] = field(default_factory=lambda: _GRIDS)
    settle: int = 8000  # the steps after which the start is forgotten
    horizon: int = 64_000  # the time by which a run may freeze
    long: int = 256_000  # the same for small N along inhibition, and the end at the paper's values
    small: int = 100
    pokes: int = 80  # of each kind, in each run
    memory_targets: int = 6  # in each run
    border_runs: int = 8  # times `runs`, for the avalanches and the check in double precision

    def stay(self, clusters: int) -> int:
        """Return the steps for which a frozen run must stay quiet.

        It is as many clusters times steps at each N. Otherwise small networks would freeze by
        chance, and even a smooth crossover would seem to move and sharpen with N.
        """
        return self.settle * max(self.runs) // clusters

    @property
    def checked_size(self) -> int:
        """The N for the checks: the paper's, or the nearest."""
        return min(self.runs, key=lambda clusters: abs(clusters - 100))


FULL = Plan()
QUICK = Plan(
    runs={50: 8, 100: 6, 200: 3},
    grids={"inhibition": (0.002, 0.0024, 0.0028, 0.0033, 0.004), "mutation": (0.2, 0.6, 1.0, 1.5)},
    horizon=32_000,
    long=64_000,
    pokes=20,
    memory_targets=3,
    border_runs=2,
)

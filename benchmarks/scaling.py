"""Check finite_size_scaling on systems whose answer is known, over many seeds.

    python benchmarks/scaling.py [SEEDS]

It takes about ten minutes. Only the groups called unseen test the verdict's rules
fairly: the others were looked at while the rules were set.
"""

import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import finish, report

import idiograph as idg

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import control_systems as systems

SEEDS = int(sys.argv[1]) if len(sys.argv) > 1 else 100
FIRST_SEED = 2000  # beyond those with which the rules were set
WIDE, SMALL = (400, 1600, 6400, 25_600), (50, 100, 200, 400, 800)
LENGTHS = (16, 32, 64, 128)


class Case(NamedTuple):
    system: object
    sizes: tuple
    count: int
    options: dict | None = None
    exponents: tuple | None = None  # tau and D, if it is critical
    within: float | None = None


GROUPS = {
    "The controls": [
        Case(systems.epidemic, WIDE, 50_000, exponents=(3 / 2, 2 / 3), within=0.05),
        Case(systems.rice_pile, (32, 64, 128, 256), 200_000, exponents=(14 / 9, 9 / 4), within=0.1),
        Case(systems.rice_pile, LENGTHS, 50_000, exponents=(14 / 9, 9 / 4)),
        Case(systems.epidemic, SMALL, 20_000, exponents=(3 / 2, 2 / 3)),
        Case(systems.epidemic, SMALL, 2000, exponents=(3 / 2, 2 / 3)),
        Case(systems.epidemic, WIDE, 50_000, {"r0": 0.8}),
        Case(systems.epidemic, SMALL, 20_000, {"r0": 0.8}),
        Case(systems.epidemic, WIDE, 50_000, {"r0": 1.3}),
        Case(systems.epidemic, SMALL, 20_000, {"r0": 1.3}),
        Case(systems.geometric, WIDE, 50_000),
        Case(systems.noise, WIDE, 10_000),
        Case(systems.noise, WIDE, 10_000, {"louder": 0.5}),
        Case(systems.noise, WIDE, 10_000, {"slower": 1}),
        Case(systems.noisy_counts, WIDE, 10_000),
        Case(systems.noisy_counts, SMALL, 10_000, {"quantile": 0}),
    ],
    "Other critical systems": [
        Case(systems.branching, LENGTHS, 50_000, exponents=(3 / 2, 2)),
        Case(systems.walk, LENGTHS, 50_000, exponents=(3 / 2, 2)),
        Case(systems.directed_pile, SMALL, 20_000, exponents=(4 / 3, 3 / 2)),
        Case(systems.percolation, (8, 16, 32, 64), 3000, exponents=(96 / 91, 91 / 48)),
        Case(systems.tapered, WIDE, 50_000, {"tau": 1.2}, (1.2, 1)),
        Case(systems.tapered, SMALL, 200_000, {"tau": 1.8}, (1.8, 1)),
    ],
    "Other systems that are not critical": [
        Case(systems.branching, LENGTHS, 50_000, {"offspring": 0.9}),
        Case(systems.branching, LENGTHS, 20_000, {"offspring": 1.1}),
        Case(systems.walk, LENGTHS, 50_000, {"up": 0.45}),
        Case(systems.walk, LENGTHS, 20_000, {"up": 0.55}),
        Case(systems.percolation, (8, 16, 32, 64), 3000, {"p": 0.4}),
        Case(systems.percolation, (8, 16, 32, 64), 1000, {"p": 0.6}),
        Case(systems.rice_pile, LENGTHS, 50_000, {"loss": 0.01}),
        Case(systems.tapered, WIDE, 50_000, {"growth": 0, "scale": 1000}),
        Case(systems.lognormal, WIDE, 50_000),
        Case(systems.stretched, SMALL, 50_000),
        Case(systems.catastrophes, WIDE, 50_000),
    ],
    "Unseen, critical": [
        Case(systems.reinfection, WIDE, 50_000, exponents=(3 / 2, 1)),
        Case(systems.reinfection, SMALL, 20_000, exponents=(3 / 2, 1)),
        Case(systems.directed_percolation, LENGTHS, 5000, exponents=(1.108, 1.473)),
        Case(systems.leaky_branching, (4, 8, 16, 32), 100_000, exponents=(3 / 2, 2)),
    ],
    "Unseen, not critical": [
        Case(systems.reinfection, WIDE, 50_000, {"r0": 0.9}),
        Case(systems.reinfection, (25, 50, 100, 200), 5000, {"r0": 1.2}),
        Case(systems.directed_percolation, LENGTHS, 5000, {"p": 0.58}),
        Case(systems.directed_percolation, LENGTHS, 2000, {"p": 0.7}),
        Case(systems.creeping, WIDE, 50_000),
        Case(systems.flattening, WIDE, 50_000),
        Case(systems.two_scales, WIDE, 50_000),
    ],
    "Nearly critical": [
        Case(systems.epidemic, sizes, 20_000, {"r0": r0})
        for sizes in (WIDE, SMALL)
        for r0 in (0.9, 0.95, 0.98, 1.02, 1.05, 1.1)
    ],
    "Noise that nears a random walk as N grows, and so does scale": [
        Case(systems.noise, WIDE, 10_000, {"slower": 1, "louder": 0.5}, (4 / 3, 3 / 2)),
    ],
}


def study(case):
    """Print one system's verdicts and, if it is critical, how well its exponents are found."""
    options = case.options or {}
    results = [
        idg.finite_size_scaling(
            systems.at_sizes(case.system, case.sizes, case.count, seed, **options), seed=seed
        )
        for seed in range(FIRST_SEED, FIRST_SEED + SEEDS)
    ]
    labels = Counter(result.verdict().label for result in results)
    setting = "".join(f" {name}={value}" for name, value in options.items())
    what = f"{case.system.__name__}{setting}, {case.count} at {case.sizes[0]}-{case.sizes[-1]}"
    tally = ", ".join(f"{count} {label}" for label, count in labels.most_common())
    wrong = labels["rejected" if case.exponents else "supported"]
    report(f"{what}: wrong", wrong, "", at_most=0, detail=tally)
    for name, truth in zip(("tau", "cutoff_exponent"), case.exponents or (), strict=False):
        values, errors = np.array(
            [[getattr(result, name), getattr(result, f"{name}_error")] for result in results]
        ).T
        misses = abs(values - truth)
        detail = (
            f"mean {np.nanmean(values):.3f} for {truth:.3f}, median error "
            f"{np.nanmedian(errors):.3f}, {np.sum(misses <= 2 * errors)} within two errors"
        )
        report(f"  {name}: worst miss", np.nanmax(misses), "", at_most=case.within, detail=detail)


for title, cases in GROUPS.items():
    print(f"\n{title}, {SEEDS} seeds")
    for case in cases:
        study(case)
finish()

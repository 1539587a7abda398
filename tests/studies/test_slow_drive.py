"""The measure of damage in examples/studies/slow_drive.py."""

import runpy
from pathlib import Path

import idiograph as idg

ROOT = Path(__file__).parents[2]


def test_the_slow_drive_counts_deposed_stimulators_and_not_flicker():
    rewired = runpy.run_path(str(ROOT / "examples" / "studies" / "slow_drive.py"))["rewired"]
    twin, dosed = (
        idg.simulate(0, initial=weights, seed=1)[0]
        for weights in (
            [[0, 20, 20], [20, 0, 19.9], [1, 1, 0]],
            [[0, 9, 19.9], [20, 0, 20], [1, 20, 0]],
        )
    )
    assert rewired(dosed, twin) == rewired(twin, dosed) == {1}

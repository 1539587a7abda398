"""One seed gives one run. The pinned values are part of file format 1, and never change."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from plain_model import assert_same_run, intervene
from plain_topology import uneven

import idiograph as idg

PINNED_RUN = "e63791e170674a2508c8012202cc5c62571ebf98daa37b5c9ef851ea9d48cd05"


PINNED_SINGLE = "3c49aba74c97f3bc32663634e17703582c761a77ad97c40f5fc1422b38922bbf"


def digest(precision="double"):
    doses = [idg.Injection(500, 7, 150), idg.Transfer(600, 70, 3), idg.SelfAntigen(700, 800, 9, 50)]
    params = idg.Parameters(clusters=150)
    run = idg.simulate(1000, seed=1, params=params, interventions=doses, precision=precision)
    arrays = (run[-1].weights, run.populations, run.antigen)
    return hashlib.sha256(b"".join(array.astype("<f8").tobytes() for array in arrays)).hexdigest()


def topology_digest():
    run = idg.simulate(300, seed=1, topology=uneven(), precision="single")
    arrays = (run[-1].weights.data, run.populations)
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


def test_pinned_noise():
    run = idg.simulate(5, seed=1)
    assert run.noise(0)[1, 0].hex() == "0x1.26e262e000000p-7"
    assert run.noise(5)[3, 99].hex() == "0x1.2c9f5ac000000p-8"


def test_pinned_run():
    assert (digest(), digest("single")) == (PINNED_RUN, PINNED_SINGLE)


def test_a_cpu_without_wide_vectors_gives_the_same_bits():
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    folders = os.pathsep.join([*map(str, Path(__file__).parents[:2]), os.environ["PYTHONPATH"]])
    code = "from test_same_bits import *; print(digest(), digest('single'), topology_digest())"
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | generic | {"PYTHONPATH": folders},
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == [PINNED_RUN, PINNED_SINGLE, topology_digest()], done.stderr


def test_the_documented_order_of_arithmetic_gives_the_same_bits():
    doses = [idg.Injection(time, 7, 150) for time in (5000, 5150, 5300, 6000)]
    run = idg.simulate(10_000, seed=1, interventions=doses)
    p, w, x, a = run.params, run[0].weights, run[0].populations, run[0].antigen
    for time in range(run.steps):
        s = w * (x + a)[:, None]
        on = (p.window_low <= s) & (s <= p.window_high)
        top = (s * on).max(axis=0)
        terms = w * x * on
        h = terms[:, :64].cumsum(axis=1)[:, -1] + terms[:, 64:].cumsum(axis=1)[:, -1]
        gain = p.plasticity / np.where(top > 0, top, 1)
        k = np.where(on, s * gain + (1 - p.pivot * p.plasticity), 1)
        w = np.clip(k * w + run.noise(time), 0, p.max_weight)
        x = np.maximum(
            0, x + p.influx + (p.proliferation * (top > 0) - p.death) * x - p.inhibition * h
        )
        a = np.maximum(0, a - p.antigen_removal * h)
        intervene(time + 1, w, x, a, doses)
    assert np.array_equal(w, run[-1].weights)
    assert np.array_equal(x, run.populations[-1])


@pytest.mark.parametrize(
    "options", [{"threads": 2}, {"threads": 3}, {"threads": 9}, {"checkpoint_every": 7}]
)
@pytest.mark.parametrize("precision", ["double", "single"])
def test_threads_and_checkpoints_change_nothing(options, precision):
    doses = [idg.Injection(20, 199, 150), idg.SelfAntigen(30, 41, 5, 9)]
    same = {"seed": 5, "params": idg.Parameters(clusters=200), "interventions": doses}
    same["precision"] = precision
    assert_same_run(idg.simulate(60, **same, **options), idg.simulate(60, threads=1, **same))


@pytest.mark.parametrize("pieces", [[0, 130], [1] * 130, [50, 0, 80], [33, 37, 60]])
def test_a_run_extended_in_pieces_equals_an_unbroken_one(pieces):
    doses = [idg.Injection(33, 1, 150), idg.SelfAntigen(45, 90, 2, 5), idg.Transfer(50, 3, 1)]
    params = idg.Parameters(clusters=12)
    run = idg.simulate(0, seed=6, params=params)
    for steps, is_last in zip(pieces, [False] * (len(pieces) - 1) + [True], strict=True):
        span = range(run.steps, run.steps + steps + is_last)
        due = [dose for dose in doses if (getattr(dose, "time", None) or dose.start) in span]
        shorter, before = run, run.populations.copy()
        run = run.extend(steps, interventions=due)
        assert np.array_equal(shorter.populations, before)
    assert_same_run(run, idg.simulate(130, seed=6, params=params, interventions=doses))
    assert run.interventions == tuple(doses)


def test_extend_refuses_to_change_the_past():
    with pytest.raises(ValueError, match="time is 5, but must be a whole number from 10 to 20"):
        idg.simulate(10).extend(10, interventions=[idg.Injection(5, 0, 1)])


def test_a_drawn_seed_is_kept():
    run = idg.simulate(5)
    assert_same_run(run, idg.simulate(5, seed=run.seed))
    assert len({idg.simulate(0).seed for _ in range(3)}) > 1

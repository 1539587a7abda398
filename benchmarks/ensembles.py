"""Ensembles: the gain from a second core, the cost of reducing, and memory."""

import tempfile

from harness import best_times, finish, peak_megabytes, report

import idiograph as idg

RUNS = 40
OPTIONS = {"steps": 10_000, "times": [0, 100, 1000, 10_000], "seed": 1}


def bare():
    for seed in range(RUNS):
        idg.simulate(10_000, seed=seed, threads=1)


def kept():
    with tempfile.TemporaryDirectory() as folder:
        idg.ensemble(RUNS, **OPTIONS, workers=1, out=folder)


if __name__ == "__main__":
    simulations, one, two, keeping = best_times(
        bare,
        lambda: idg.ensemble(RUNS, **OPTIONS, workers=1),
        lambda: idg.ensemble(RUNS, **OPTIONS, workers=2),
        kept,
        rounds=6,
    )
    report("Two cores against one", one / two, at_least=1.8)
    report("An ensemble against its bare simulations", one / simulations, at_most=1.15)
    report("The same with out=", keeping / simulations, at_most=1.15)
    peaks = []
    code = f"import idiograph; idiograph.ensemble(1000, **{OPTIONS}, workers=2)"
    (seconds,) = best_times(lambda: peaks.append(peak_megabytes(code)), rounds=1)
    report("1,000 runs of 10,000 steps", peaks[0], "MB", at_most=500, detail=f"{seconds:.0f} s")
    finish()

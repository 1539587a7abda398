"""The run file and edge history of the paper's experiment."""

import tempfile
from pathlib import Path

from harness import best_times, finish, peak_megabytes, report

import idiograph as idg

DOSES = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]


def jobs(steps):
    run = idg.simulate(steps, seed=1, interventions=DOSES)
    return (
        lambda: idg.simulate(steps, seed=1, interventions=DOSES),
        run.edge_events,
        lambda: run.measure("mean_degree", view="D+0.2"),
        lambda: run.measure("mean_degree", view="D-0.2"),
        lambda: run.measure("rewiring"),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        idg.simulate(10_000, seed=1, interventions=DOSES).save(path)
        report("The run file", path.stat().st_size / 1e6, "MB", at_most=12)
        idg.load(path).save(path, compact=True)
        report("The same, compact", path.stat().st_size / 1e6, "MB", at_most=0.5)
    peak = peak_megabytes("import idiograph; idiograph.simulate(10_000, seed=1).edge_events()")
    report("All events", peak, "MB", at_most=500)
    short, long = jobs(10_000), jobs(100_000)
    seconds = best_times(*short, rounds=10)
    names = ("simulate", "All events", "Mean degree of D+0.2", "Mean degree of D-0.2", "Rewiring")
    for name, taken, target in zip(names[1:], seconds[1:], (10, 5, 5, 5), strict=True):
        detail = f"{taken:.2f} s"
        report(f"{name}, against simulate", taken / seconds[0], at_most=target, detail=detail)
    for name, small, large in zip(names, short, long, strict=True):
        # Ten short jobs in a row, so that both sides take as long and fill as much memory.
        ten, one = best_times(lambda job=small: [job() for _ in range(10)], large, rounds=3)
        report(f"{name}, at ten times the steps", 10 * one / ten, at_most=10)
    finish()

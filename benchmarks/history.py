"""The run file and edge history of the paper's experiment."""

import tempfile
from pathlib import Path

from harness import best_times, peak_megabytes, report

import idiograph as idg

DOSES = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]


def times(steps, rounds):
    run = idg.simulate(steps, seed=1, interventions=DOSES)
    return best_times(
        lambda: idg.simulate(steps, seed=1, interventions=DOSES),
        run.edge_events,
        lambda: run.measure("mean_degree", view="D+0.2"),
        lambda: run.measure("mean_degree", view="D-0.2"),
        rounds=rounds,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        idg.simulate(10_000, seed=1, interventions=DOSES).save(path)
        report("The run file", path.stat().st_size / 1e6, "MB", at_most=12)
    peak = peak_megabytes("import idiograph; idiograph.simulate(10_000, seed=1).edge_events()")
    report("All events", peak, "MB", at_most=500)
    short, long = times(10_000, 5), times(100_000, 3)
    names = ("simulate", "All events", "Mean degree of D+0.2", "Mean degree of D-0.2")
    for name, seconds, target in zip(names[1:], short[1:], (10, 5, 5), strict=True):
        detail = f"{seconds:.2f} s"
        report(f"{name}, against simulate", seconds / short[0], at_most=target, detail=detail)
    for name, before, after in zip(names, short, long, strict=True):
        report(f"{name}, at ten times the steps", after / before, at_most=10)

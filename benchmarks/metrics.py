"""A graph or a metric at every step: streams, changes only, and processes."""

from collections import deque
from functools import partial

import networkx as nx
from harness import best_times, finish, report

import idiograph as idg

DOSES = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]


def slow(graph):
    return max(nx.betweenness_centrality(graph).values())


def slow_of_run(run):
    return run.measure([slow], start=run.steps - 10).slow.mean()


def against_one_core(what, one, two):
    alone, together = best_times(one, two, rounds=2)
    detail = f"{alone:.0f} and {together:.0f} s"
    report(
        f"{what} on two processes, against one core", alone / together, at_least=1.7, detail=detail
    )


if __name__ == "__main__":
    run = idg.simulate(10_000, seed=1, interventions=DOSES)
    matrices = [snap.weights for snap in run[5000:6000:20]]
    ours, theirs = best_times(
        lambda: deque(run.stream(start=5000, stop=6000), maxlen=0),
        lambda: [nx.from_numpy_array(w, create_using=nx.DiGraph).name for w in matrices],
    )
    ratio, detail = (theirs / len(matrices)) / (ours / 1000), f"{ours:.2f} ms a step"
    report("A stream of D against nx.from_numpy_array", ratio, at_least=20, detail=detail)

    components = partial(run.measure, [nx.number_weakly_connected_components], view="D+0.2")
    always, changes = best_times(components, partial(components, every="change"), rounds=3)
    detail = f"{always:.1f} and {changes:.2f} s"
    report(
        "Components of D+0.2 at each change, not each step",
        always / changes,
        at_least=10,
        detail=detail,
    )

    measure = partial(run.measure, [slow], every=40)
    against_one_core("A slow metric", measure, partial(measure, workers=2))
    many = partial(idg.ensemble, 40, steps=1000, seed=1, run_metrics=[slow_of_run])
    against_one_core(
        "An ensemble with it", partial(many, workers=1), partial(many, workers=2, processes=True)
    )
    finish()

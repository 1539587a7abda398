"""What sharing a past saves: a short branch of a long run, and a sweep of late doses."""

from harness import best_times, finish, report

import idiograph as idg

DOSES = range(50, 550, 50)


def protocol(dose):
    return [idg.Injection(5000, 7, dose)]


if __name__ == "__main__":
    long = idg.simulate(100_000, seed=1)
    branch, fresh = best_times(
        lambda: long.branch(99_125, steps=1000, interventions=[idg.Injection(99_125, 7, 150)]),
        lambda: idg.simulate(1000, seed=1),
        rounds=30,
    )
    report("1,000 steps branched off 100,000, against 1,000 alone", branch / fresh, at_most=1.5)
    options = {"steps": 6000, "seed": 1}
    apart, together = best_times(
        lambda: [idg.ensemble(10, interventions=protocol(dose), **options) for dose in DOSES],
        lambda: idg.sweep({"dose": DOSES}, 10, interventions=protocol, **options),
    )
    report("10 doses at t = 5,000 swept, against separate ensembles", apart / together, at_least=3)
    finish()

"""Does the damage from a poke grow with the network, and is memory better near the border?

A poke is one dose or one knock-out. Its control is a branch with other noise and no poke.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from idiograph.base.arrays import Floats, Integers
from idiograph.model.interventions import Injection, Intervention, Knockout, Reseed
from idiograph.model.pairs import AllPairs
from idiograph.run.measures import DEPOSED_BELOW
from idiograph.run.run import Run
from idiograph.run.tidy_rows import Block
from idiograph.stats.pooled import standard_error
from idiograph.studies.criticality.cascades import Tested, tested
from idiograph.studies.criticality.trials import RESAMPLES, Bench, Plan, Probe, Row, Trial

DOSE = 150  # This is the paper's dose.
POKES: dict[str, Callable[[int, int], Intervention]] = {
    "dose": lambda time, cluster: Injection(time, cluster, DOSE),
    "knockout": lambda time, cluster: Knockout(time, None, cluster),
}
_WAIT = 2000
_FEWER_AT_THE_BORDER = 8
_RESEEDS = 4


def damage(weights: Floats, twin: Floats) -> int:
    """Count the clusters whose main stimulator in one run is deposed in the other."""
    pairs, targets = AllPairs(len(weights)), np.arange(len(weights))

    def deposed(ours: Floats, theirs: Floats) -> Floats:
        (leaders,) = pairs.leaders(theirs[None], into=True)
        return np.asarray(ours[leaders, targets] < DEPOSED_BELOW * ours.max(axis=0))

    return int(np.logical_or(deposed(weights, twin), deposed(twin, weights)).sum())


def _outcome(run: Run, wait: int, *given: Intervention) -> Floats:
    """Return the weights some steps after a run's end."""
    return np.asarray(run.extend(wait, interventions=given, checkpoint_every=wait)[-1].weights)


@dataclass(frozen=True)
class Pokes:
    """Finds the damage from each kind of poke to the first clusters, one at a time."""

    targets: int
    wait: int = _WAIT

    @property
    def steps(self) -> int:
        return self.wait * (1 + len(POKES) * self.targets)

    def __call__(self, run: Run) -> Block:
        twin = _outcome(run, self.wait)
        return {
            name: [
                damage(_outcome(run, self.wait, poke(run.steps, cluster)), twin)
                for cluster in range(self.targets)
            ]
            for name, poke in POKES.items()
        }


@dataclass(frozen=True)
class Reseeds:
    """Finds how far branches with other noise and no poke come to differ from the twin."""

    branches: int
    wait: int = _WAIT

    @property
    def steps(self) -> int:
        return self.wait * (1 + self.branches)

    def __call__(self, run: Run) -> Block:
        seeds = np.random.default_rng(run.seed).integers(2**63, size=self.branches).tolist()
        twin = _outcome(run, self.wait)
        others = (_outcome(run, self.wait, Reseed(run.steps, seed)) for seed in seeds)
        return {"reseed": [damage(other, twin) for other in others]}


def _settled_trials(
    bench: Bench, plan: Plan, borders: Mapping[int, float] | None, probe: Callable[[int], Probe]
) -> list[Trial]:
    """Return settled runs at the paper's parameters, or at each N's border along inhibition."""
    return [
        bench.trial(
            probe(size),
            plan.runs[size],
            {"clusters": size} | ({"inhibition": borders[size]} if borders else {}),
            after=2 * plan.settle,
            where="border" if borders else "paper",
        )
        for size in (plan.runs if borders is None else borders)
    ]


def damage_trials(
    bench: Bench, plan: Plan, borders: Mapping[int, float] | None = None
) -> list[Trial]:
    """Return the runs that are poked."""
    pokes = plan.pokes if borders is None else max(1, plan.pokes // _FEWER_AT_THE_BORDER)
    return _settled_trials(bench, plan, borders, lambda size: Pokes(min(pokes, size)))


def reseeded_trials(
    bench: Bench, plan: Plan, borders: Mapping[int, float] | None = None
) -> list[Trial]:
    """Return the same runs as `damage_trials`, for their control."""
    return _settled_trials(bench, plan, borders, lambda size: Reseeds(min(plan.pokes, _RESEEDS)))


def damage_rows(trial: Trial) -> Iterator[Row]:
    """Yield the damage from each kind of poke. Pokes of one run depend on each other."""
    runs = trial.findings
    for poke, sizes in pd.concat(runs).items():
        error = float(standard_error([found[poke].mean() for found in runs]))
        found = {"mean": sizes.mean(), "mean_error": error, "largest": sizes.max()}
        yield trial.row({"poke": poke, "pokes": len(sizes), "harmless": sum(sizes == 0)} | found)


def damage_tests(trials: Sequence[Trial], seed: int) -> Iterator[Tested]:
    """Yield the finite-size scaling of each kind of poke's damage."""
    for poke in POKES:
        sizes = [pd.concat(trial.findings)[poke] for trial in trials]
        yield tested({"where": "paper", "of": poke, "cut": None}, trials, sizes, seed)


@dataclass(frozen=True)
class Recall:
    """Times the clearing of a second dose, and of the same dose in a twin that had no first."""

    targets: int
    gaps: tuple[int, ...] = (150, 300, 600)
    watch: int = 300

    @property
    def steps(self) -> int:
        return self.targets * (max(self.gaps) + 2 * len(self.gaps) * self.watch)

    def __call__(self, run: Run) -> Block:
        found, wait = defaultdict(list), max(self.gaps)
        naive = run.extend(wait)
        for cluster in range(self.targets):
            primed = run.extend(wait, interventions=[Injection(run.steps, cluster, DOSE)])
            for gap in self.gaps:
                found["gap"].append(gap)
                again = Injection(run.steps + gap, cluster, DOSE)
                for name, past in (("naive", naive), ("primed", primed)):
                    branch = past.branch(again.time, steps=self.watch, interventions=[again])
                    dose = branch.clearance_times().iloc[-1]
                    found[name].append(int(dose.observed))
                    found[f"{name}_uncleared"].append(int(not dose.cleared))
        return dict(found)


def memory_trials(bench: Bench, plan: Plan) -> list[Trial]:
    """Return settled runs at each N and every other value of inhibition."""
    return [
        bench.trial(
            Recall(plan.memory_targets),
            runs,
            {"clusters": size, "inhibition": value},
            after=2 * plan.settle,
        )
        for (size, runs), value in product(plan.runs.items(), plan.grids["inhibition"][::2])
    ]


def saving(naive: Floats, primed: Floats, seed: int) -> Row:
    """Return the median clearance times of doses [run, target], and the share of time saved.

    A dose that was not cleared has an infinite time, and a median that is one of those is NaN.
    The error is from resampling whole runs.
    """

    def medians(runs: Integers) -> Floats:
        return np.median([naive[runs], primed[runs]], axis=(-2, -1))

    draws = np.random.default_rng(seed).integers(len(naive), size=(RESAMPLES, len(naive)))
    with np.errstate(invalid="ignore"):
        first, second = medians(draws)
        low, high = np.quantile(second / first, [0.16, 0.84])
        found = np.array([*medians(np.arange(len(naive))), (high - low) / 2])
    before, after, error = np.where(np.isfinite(found), found, np.nan)
    return {"naive": before, "primed": after, "saved": 1 - after / before, "saved_error": error}


def memory_rows(trial: Trial) -> Iterator[Row]:
    """Yield what an earlier dose saves of the time to clear another, for each gap."""
    runs = trial.batch.runs
    for gap, doses in pd.concat(trial.findings).groupby("gap"):
        naive, primed = (
            np.where(doses[f"{name}_uncleared"], np.inf, doses[name]).reshape(runs, -1)
            for name in ("naive", "primed")
        )
        uncleared = doses[["naive_uncleared", "primed_uncleared"]].sum().to_dict()
        found = saving(naive, primed, trial.seed) | uncleared
        yield trial.row({"gap": gap, "doses": len(doses)} | found)

"""Does the damage from a dose or a knock-out grow with the network?"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from idiograph.base.arrays import Floats
from idiograph.model.interventions import Injection, Intervention, Knockout
from idiograph.model.pairs import AllPairs
from idiograph.run.measures import DEPOSED_BELOW
from idiograph.run.run import Run
from idiograph.run.tidy_rows import Block
from idiograph.stats.pooled import standard_error
from idiograph.studies.criticality.cascades import Tested, tested
from idiograph.studies.criticality.plan import Plan
from idiograph.studies.criticality.trials import Bench, Row, Trial

DOSE = 150  # the paper's
POKES: dict[str, Callable[[int, int], Intervention]] = {
    "dose": lambda time, cluster: Injection(time, cluster, DOSE),
    "knockout": lambda time, cluster: Knockout(time, None, cluster),
}
_WAIT = 2000
_FEWER_AT_THE_BORDER = 8


def damage(weights: Floats, twin: Floats) -> int:
    """Count the clusters whose main stimulator in one run is deposed in the other."""
    pairs, targets = AllPairs(len(weights)), np.arange(len(weights))

    def deposed(ours: Floats, theirs: Floats) -> Floats:
        (leaders,) = pairs.leaders(theirs[None], into=True)
        return np.asarray(ours[leaders, targets] < DEPOSED_BELOW * ours.max(axis=0))

    return int(np.logical_or(deposed(weights, twin), deposed(twin, weights)).sum())


@dataclass(frozen=True)
class Pokes:
    """Finds the damage from each kind of poke to the first clusters, one at a time."""

    targets: int
    wait: int = _WAIT

    @property
    def steps(self) -> int:
        return self.wait * (1 + len(POKES) * self.targets)

    def __call__(self, run: Run) -> Block:
        def outcome(*given: Intervention) -> Floats:
            branch = run.extend(self.wait, interventions=given, checkpoint_every=self.wait)
            return np.asarray(branch[-1].weights)

        twin = outcome()
        return {
            name: [damage(outcome(poke(run.steps, c)), twin) for c in range(self.targets)]
            for name, poke in POKES.items()
        }


def damage_trials(
    bench: Bench, plan: Plan, borders: Mapping[int, float] | None = None
) -> list[Trial]:
    """Return settled runs at the paper's parameters, or at each N's border along inhibition."""
    pokes = plan.pokes if borders is None else max(1, plan.pokes // _FEWER_AT_THE_BORDER)
    return [
        bench.trial(
            Pokes(min(pokes, size)),
            plan.runs[size],
            {"clusters": size} | ({"inhibition": borders[size]} if borders else {}),
            after=2 * plan.settle,
            where="border" if borders else "paper",
        )
        for size in (plan.runs if borders is None else borders)
    ]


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

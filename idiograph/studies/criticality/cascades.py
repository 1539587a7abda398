"""Are avalanches of takeovers scale-free at the border, and more so than mere slow noise?"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from idiograph.base.arrays import Floats
from idiograph.stats.avalanches import avalanches
from idiograph.stats.scaling import Scaling, finite_size_scaling, samples_of
from idiograph.studies.criticality.freezing import LOOK_EVERY, Follow
from idiograph.studies.criticality.trials import Bench, Plan, Row, Trial

_BIN = 200  # A new stimulator takes about this many steps to grow.
CUTS = ("mean gap", "any activity", "above the mean")
_ROUNDS = 100


def cascade_trials(bench: Bench, plan: Plan, borders: Mapping[int, float]) -> list[Trial]:
    """Return runs at each N's border, followed whether they freeze or not."""
    return [
        bench.trial(
            Follow(plan.settle + plan.horizon),
            plan.border_runs * plan.runs[size],
            {"clusters": size, "inhibition": border},
        )
        for size, border in borders.items()
    ]


def activity(trial: Trial, start: int, end: int) -> Floats:
    """Return the takeovers [run, look] after `start`."""
    looks = [found.time.to_numpy(int) // LOOK_EVERY for found in trial.findings]
    counts = np.array([np.bincount(each, minlength=end // LOOK_EVERY + 1) for each in looks], float)
    return counts[:, start // LOOK_EVERY + 1 :]


def slow_noise(series: Floats, random: np.random.Generator) -> Floats:
    """Return, for each row, its values in a random order that keeps nearly its spectrum.

    This is Schreiber and Schmitz's iterated surrogate. It keeps only the features that linear
    noise can have after it has passed through a threshold.
    """
    values, spectrum = np.sort(series), np.abs(np.fft.rfft(series))
    noise = random.permuted(series, axis=1)
    for _ in range(_ROUNDS):
        phases = np.exp(1j * np.angle(np.fft.rfft(noise)))
        order = np.fft.irfft(spectrum * phases, series.shape[1]).argsort()
        np.put_along_axis(noise, order, values, axis=1)
    return noise


def cut(series: Floats, how: str, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Return the avalanches of the runs [run, look], and of their noise control."""
    # Without any takeover there are no avalanches, whatever the width of the bins.
    looks = round(1 / (series.mean() or 1)) if how == "mean gap" else _BIN // LOOK_EVERY
    looks = int(np.clip(looks, 1, series.shape[1]))
    whole = series[:, : series.shape[1] // looks * looks]
    binned = whole.reshape(len(series), -1, looks).sum(axis=2)
    threshold = binned.mean() if how == "above the mean" else 0
    return {
        name: pd.concat([avalanches(row, threshold=threshold) for row in rows])
        for name, rows in (("model", binned), ("noise", slow_noise(binned, random)))
    }


class Tested(NamedTuple):
    """One finite-size scaling, of sizes from these trials."""

    keys: Row
    trials: Sequence[Trial]
    scaling: Scaling


def tested(keys: Row, trials: Sequence[Trial], sizes: Sequence[object], seed: int) -> Tested:
    """Test the sizes, of which there is a sample for each trial."""
    by_size = {t.params.clusters: sample for t, sample in zip(trials, sizes, strict=True)}
    return Tested(keys, trials, finite_size_scaling(by_size, seed=seed))


def cascade_tests(
    trials: Sequence[Trial], where: str, start: int, end: int, seed: int
) -> Iterator[Tested]:
    """Yield a test for each way to cut, of the model and of its noise control."""
    random, series = np.random.default_rng(seed), [activity(t, start, end) for t in trials]
    for how in CUTS if trials else ():
        tables = [cut(runs, how, random) for runs in series]
        for source in ("model", "noise"):
            keys = {"where": where, "of": source, "cut": how}
            yield tested(keys, trials, [table[source] for table in tables], seed)


def scaling_rows(test: Tested) -> Iterator[Row]:
    """Yield each N's avalanches, beside the verdict on all of them."""
    scaling = test.scaling
    exponents = ("tau", "tau_error", "cutoff_exponent", "cutoff_exponent_error")
    shared = {name: getattr(scaling, name) for name in exponents}
    shared |= {"verdict": scaling.verdict().label, "reason": scaling.verdict().reason}
    for trial, sample in zip(test.trials, samples_of(scaling), strict=True):
        counts = {"avalanches": len(sample.sizes), "censored": len(sample.censored)}
        cutoff = sample.cutoff if len(sample.sizes) else np.nan
        yield test.keys | trial.row(counts | {"cutoff": cutoff} | shared)

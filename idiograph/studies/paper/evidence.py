"""The ensembles on which the paper's claims are tested."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from idiograph.base.checks import whole_number
from idiograph.ensembles.ensemble import checked_design
from idiograph.ensembles.gathering import Batch
from idiograph.ensembles.result import Ensemble
from idiograph.ensembles.store import Store
from idiograph.graphs.views import View
from idiograph.model.interventions import Injection, Intervention, SelfAntigen
from idiograph.plots.time_course import leading_clusters
from idiograph.run.run import Run
from idiograph.run.snapshot import states_of
from idiograph.stats.power_law.fit import fit_power_law
from idiograph.stats.power_law.result import PowerLawFit
from idiograph.stats.power_law.verdict import Verdict
from idiograph.workflows.experiment import PAPER_DOSES, PAPER_STEPS, Experiment

TIMES = (0, 50, 100, 1000, PAPER_STEPS)
VIEWS = ("D", "D+0.2", "D-0.2", "D+0.8")
SPARSE_VIEWS = ("D+0.2", "D-0.2")
ZOOM = (4800, 6800)
OVERLAP_SHARES = (0.2, 0.5, 0.8)
SELF_DOSE = Injection(PAPER_DOSES[0].time, PAPER_DOSES[0].cluster, 10_000)
# The fair test of tolerance gives one amount as self and, on another cluster, as a new antigen.
LIFELONG_SELF = SelfAntigen(0, PAPER_DOSES[0].time, PAPER_DOSES[0].cluster, PAPER_DOSES[0].amount)
NEW_DOSE = replace(PAPER_DOSES[0], cluster=1)

_FAIR_STEPS = NEW_DOSE.time + 1000
_DOSED_STEPS = 7000
# The times are closer where the degrees change fast: at the start, and around the dose.
_COURSE_TIMES = sorted({*range(0, PAPER_STEPS + 1, 50), *range(0, 300, 10), *range(*ZOOM, 10)})


@dataclass(frozen=True)
class Evidence:
    """Ensembles with one seed, so that run k is the same in each until it gets antigen."""

    quiet: Ensemble  # These runs get no antigen.
    dosed: Ensemble  # These get the paper's four doses.
    flooded: Ensemble  # These get one overwhelming dose.
    with_self: Ensemble  # These hold a self antigen from the start, and then get a new one.
    _judged: dict[Any, tuple[PowerLawFit, Verdict]] = field(default_factory=dict, init=False)

    def power_law(self, view: str, kind: str) -> tuple[PowerLawFit, Verdict]:
        """Return the fit of all positive degrees at the end. A claim and a figure share it."""
        if (view, kind) not in self._judged:
            fit = fit_power_law(self.quiet.degree_distribution(view, kind), xmin=1)
            self._judged[view, kind] = fit, fit.verdict(seed=self.quiet.seed)
        return self._judged[view, kind]


@dataclass(frozen=True)
class Courses:
    """The first of those runs again, with the sparse views' degrees at many times."""

    quiet: Ensemble
    dosed_once: Ensemble


def at_end(runs: Ensemble, view: str = "D") -> pd.DataFrame:
    """Return a row for each run, at the last time."""
    table = runs.to_frame(by="graph")
    return table[(table.time == runs.steps) & (table.view == view)]


def _drift(run: Run) -> float:
    earlier, later = (run.populations[start : start + 2000].mean(axis=0) for start in (6000, 8000))
    return float(np.abs(later - earlier).mean())


def _overlap(run: Run) -> dict[str, float]:
    overlaps, last = {}, states_of(run[-1])
    for f in OVERLAP_SHARES:
        plus, minus = last.edges(View("+", f)), last.edges(View("-", f))
        overlaps[str(f)] = (plus & minus).sum() / (plus | minus).sum()
    return overlaps


def _clearance(run: Run) -> dict[str, float]:
    times = run.clearance_times()["clearance_time"].fillna(np.inf)
    return {str(dose): time for dose, time in enumerate(times, start=1)}


def _response(run: Run) -> dict[str, float]:
    """Return how the populations move between the first dose and the second."""
    first, second = PAPER_DOSES[0].time, PAPER_DOSES[1].time
    target, stimulator, inhibitor = leading_clusters(run).values()
    before, during = run.populations[first - 1], run.populations[first:second]
    rise = during.max(axis=0) - before
    return {
        "target": during[:, target].min(),
        "stimulator": rise[stimulator],
        "inhibitor": rise[inhibitor],
    }


def _antigen_left(run: Run) -> float:
    return float(run.antigen[-1].sum() / SELF_DOSE.amount)


def _self_and_new_left(run: Run) -> dict[str, float]:
    left = run[-1].antigen / NEW_DOSE.amount
    return {"self": left[int(LIFELONG_SELF.cluster)], "new": left[int(NEW_DOSE.cluster)]}


def _batches(runs: int, base: Experiment, stem: Path) -> list[Batch]:
    def batch(
        name: str,
        count: int,
        steps: int,
        doses: Iterable[Intervention],
        views: Iterable[str],
        **metrics: Any,
    ) -> Batch:
        setup = replace(base, steps=steps, interventions=tuple(doses)).setup()
        design = checked_design(setup, None if doses else TIMES, views, (), metrics)
        return Batch(design, count, Store(stem.with_name(f"{stem.name}-{name}")))

    responses = {"clearance": _clearance, "response": _response}
    fifth, fair_test = _fewer(runs, 5), [LIFELONG_SELF, NEW_DOSE]
    return [
        batch("quiet", runs, PAPER_STEPS, (), VIEWS, drift=_drift, overlap=_overlap),
        batch("dosed", runs, _DOSED_STEPS, PAPER_DOSES, ["D"], **responses),
        batch("flooded", fifth, PAPER_STEPS, [SELF_DOSE], ["D"], left=_antigen_left),
        batch("with-self", fifth, _FAIR_STEPS, fair_test, ["D"], left=_self_and_new_left),
    ]


def _fewer(runs: int, factor: int) -> int:
    return max(runs // factor, min(runs, 20))


def evidence_batches(
    runs: int, seed: int, precision: str | None, folder: Path
) -> tuple[list[Batch], list[Batch], list[Batch]]:
    """Return the batches of the model, of a control that does not learn, and of `Courses`."""
    runs = whole_number("runs", runs, low=2)
    model = Experiment(seed=seed, precision=precision)
    control, fewer, courses = replace(model, parameters={"plasticity": 0}), _fewer(runs, 10), []
    for name, doses in (("quiet", ()), ("dosed", PAPER_DOSES[:1])):
        setup = replace(model, steps=PAPER_STEPS, interventions=doses).setup()
        design = checked_design(setup, _COURSE_TIMES, SPARSE_VIEWS, (), {})
        courses.append(Batch(design, fewer, Store(folder / f"course-{name}")))
    of_model = _batches(runs, model, folder / "model")
    return of_model, _batches(fewer, control, folder / "control"), courses

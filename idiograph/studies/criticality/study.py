"""Carries out the study: first what finds the border, and then what is tried there."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from idiograph.base.parallel import Executor
from idiograph.ensembles.gathering import Batch, gather
from idiograph.ensembles.store import Store
from idiograph.io.write.csv import write_csv
from idiograph.plots.style import save_figure
from idiograph.studies.criticality import border, cascades, damage, memory, settling
from idiograph.studies.criticality.figures import plot_avalanches, plot_phases, plot_responses
from idiograph.studies.criticality.plan import Plan
from idiograph.studies.criticality.trials import Bench, Trial
from idiograph.workflows.many_runs import gathered

_TABLES = ("settling", "flicker", "damage", "freezing", "border", "precision", "scaling", "memory")
RESULT_NAMES = (*(f"{name}.csv" for name in _TABLES), "phases.png", "scaling.png", "responses.png")


def _batches(*groups: Sequence[Trial]) -> list[Batch]:
    return [trial.batch for trial in chain(*groups)]


def _require_all(batches: Sequence[Batch]) -> None:
    if failed := sum(len(batch.failures) for batch in batches):
        raise ValueError(f"{failed} of the runs failed. To try again, repeat without --force.")


def write_criticality(
    plan: Plan, seed: int, out: Path, executor: Executor, *, force: bool
) -> dict[str, pd.DataFrame]:
    """Carry out the study, write `RESULT_NAMES`, and return its tables by name."""
    bench = Bench(seed, Store(out))
    long, flicker = settling.settling_trials(bench, plan), settling.flicker_trials(bench, plan)
    poked, primed = damage.damage_trials(bench, plan), memory.memory_trials(bench, plan)
    freezing = border.freezing_trials(bench, plan)
    first = _batches(long, flicker, poked, primed, freezing)
    with gathered(
        first, bench.store, executor, "criticality", RESULT_NAMES, force=force, varied=["clusters"]
    ) as folder:
        _require_all(first)
        border_table = pd.DataFrame(border.border_rows(freezing, plan))
        borders = border.inhibition_borders(border_table, plan)
        tuned = cascades.cascade_trials(bench, plan, borders)
        tuned_poked = damage.damage_trials(bench, plan, borders)
        precisions = border.precision_trials(bench, plan, borders)
        gather(second := _batches(tuned, tuned_poked, precisions), executor)
        _require_all(second)

        tests = [
            *cascades.cascade_tests(tuned, "border", plan.settle, plan.settle + plan.horizon, seed),
            *cascades.cascade_tests(long, "paper", plan.settle, plan.long, seed),
            *damage.damage_tests(poked, seed),
        ]
        rows = {
            "settling": [row for t in long for row in settling.settling_rows(t, plan.long)],
            "flicker": map(settling.flicker_row, flicker),
            "damage": chain(*map(damage.damage_rows, poked + tuned_poked)),
            "freezing": [border.freezing_row(trial, plan.horizon) for trial in freezing],
            "border": border_table,
            "precision": border.precision_rows(precisions),
            "scaling": chain(*map(cascades.scaling_rows, tests)),
            "memory": chain(*map(memory.memory_rows, primed)),
        }
        tables = {name: pd.DataFrame(rows[name]) for name in _TABLES}
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
        save_figure(plot_phases(tables, plan), folder / "phases.png")
        save_figure(plot_avalanches(tests), folder / "scaling.png")
        save_figure(plot_responses(tables, borders), folder / "responses.png")
    return tables

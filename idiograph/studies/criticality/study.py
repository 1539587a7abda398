"""Carries out the study: it finds the border, experiments there, and sums up the answers."""

from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from idiograph.base.parallel import Executor
from idiograph.ensembles.gathering import Batch, gather
from idiograph.ensembles.store import Store
from idiograph.io.write.csv import write_csv
from idiograph.plots.style import save_figure
from idiograph.studies.criticality import cascades, freezing, responses, weights
from idiograph.studies.criticality.figures import plot_avalanches, plot_phases, plot_responses
from idiograph.studies.criticality.trials import Bench, Plan, Trial
from idiograph.workflows.many_runs import gathered, require_all

_TABLES = (
    *("settling", "flicker", "damage", "reseeded", "freezing"),
    *("border", "precision", "scaling", "memory", "weights"),
)
RESULT_NAMES = (*(f"{name}.csv" for name in _TABLES), "phases.png", "scaling.png", "responses.png")


def _batches(*groups: Sequence[Trial]) -> list[Batch]:
    return [trial.batch for trial in chain(*groups)]


def write_criticality(
    plan: Plan, seed: int, out: Path, executor: Executor, *, force: bool
) -> dict[str, pd.DataFrame]:
    """Carry out the study, write `RESULT_NAMES`, and return its tables by name."""
    bench = Bench(seed, Store(out))
    long, flicker = freezing.settling_trials(bench, plan), freezing.flicker_trials(bench, plan)
    poked, primed = responses.damage_trials(bench, plan), responses.memory_trials(bench, plan)
    grid = freezing.freezing_trials(bench, plan)
    reseeded, weighed = responses.reseeded_trials(bench, plan), weights.weight_trials(bench, plan)
    first = _batches(long, flicker, poked, primed, grid, reseeded, weighed)
    with gathered(
        first, bench.store, executor, "criticality", RESULT_NAMES, force=force, varied=["clusters"]
    ) as folder:
        require_all(first)
        border_table = pd.DataFrame(freezing.border_rows(grid, plan))
        borders = freezing.inhibition_borders(border_table, plan)
        tuned = cascades.cascade_trials(bench, plan, borders)
        tuned_poked = responses.damage_trials(bench, plan, borders)
        tuned_reseeded = responses.reseeded_trials(bench, plan, borders)
        precisions = freezing.precision_trials(bench, plan, borders)
        gather(second := _batches(tuned, tuned_poked, tuned_reseeded, precisions), executor)
        require_all(second)

        tests = [
            *cascades.cascade_tests(tuned, "border", plan.settle, plan.settle + plan.horizon, seed),
            *cascades.cascade_tests(long, "paper", plan.settle, plan.long, seed),
            *responses.damage_tests(poked, seed),
        ]
        rows = {
            "settling": [row for t in long for row in freezing.settling_rows(t, plan.long)],
            "flicker": map(freezing.flicker_row, flicker),
            "damage": chain(*map(responses.damage_rows, poked + tuned_poked)),
            "reseeded": chain(*map(responses.damage_rows, reseeded + tuned_reseeded)),
            "freezing": [freezing.freezing_row(trial, plan.horizon) for trial in grid],
            "border": border_table,
            "precision": freezing.precision_rows(precisions),
            "scaling": chain(*map(cascades.scaling_rows, tests)),
            "memory": chain(*map(responses.memory_rows, primed)),
            "weights": map(weights.weight_row, weighed),
        }
        tables = {name: pd.DataFrame(rows[name]) for name in _TABLES}
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
        save_figure(plot_phases(tables, plan), folder / "phases.png")
        save_figure(plot_avalanches(tests), folder / "scaling.png")
        save_figure(plot_responses(tables, borders), folder / "responses.png")
    return tables


def _by_size(
    table: pd.DataFrame, rows: list[str], value: str, form: str, missing: str = "beyond the grid"
) -> str:
    """Return values and their errors, with a column for each N."""
    cells = [
        missing if pd.isna(number) else f"{number:{form}} ± {error:{form}}".replace("nan", "?")
        for number, error in zip(table[value], table[f"{value}_error"], strict=True)
    ]
    wide = table.assign(cell=cells).pivot(index=rows, columns="clusters", values="cell")
    named = wide.rename(columns="N = {}".format).rename_axis(columns=None)
    return str(named.reset_index().to_string(index=False, na_rep=""))


def summary(tables: Mapping[str, pd.DataFrame], plan: Plan) -> str:
    """Return a small table for each of the five questions."""
    rates, memory = tables["settling"], tables["memory"]
    verdicts = tables["scaling"].drop_duplicates(["where", "of", "cut"]).fillna({"cut": ""})
    borders = freezing.main_borders(tables["border"], plan)
    late = rates[rates.until >= plan.settle]
    parts = [
        "1. Does the rewiring stop? The table counts a cluster's takeovers in 1,000 steps.",
        _by_size(late, ["after", "until"], "rate", ".5f"),
        "\n2. Does damage grow with N? The table counts the clusters that one poke rewires.",
        _by_size(tables["damage"], ["where", "poke"], "mean", ".1f"),
        "Other noise alone, without a poke, rewires this many.",
        _by_size(tables["reseeded"], ["where"], "mean", ".1f"),
        f"\n3. Where is the border? There, half of the runs have frozen by t = {plan.horizon:,}.",
        _by_size(borders, ["axis"], "border", ".3g"),
        "Over this width, the share of frozen runs falls from three quarters to a quarter.",
        _by_size(borders, ["axis"], "width", ".2g"),
        "\n4. Do avalanches and damage scale?",
        verdicts[["where", "of", "cut", "verdict"]].to_string(index=False),
        "\n5. Is memory better near the border? "
        "A first dose saves this share of the median clearance time.",
        _by_size(memory, ["gap", "inhibition"], "saved", ".2f", "not cleared"),
    ]
    return "\n".join(parts)

"""An ensemble's degrees and metrics, joined into one table."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from idiograph.base.arrays import Integers
from idiograph.base.warning import warn
from idiograph.ensembles.design import COLUMNS, Outcome
from idiograph.run.metrics.tidy_rows import KEY_COLUMNS, tidy_table
from idiograph.run.tables.labels import LABEL_COLUMNS


def table_by_run(runs: pd.DataFrame, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return the `runs`, which have a row each, with their run metrics."""
    table = reduce(_joined, _run_metrics(outcomes), runs)
    keys = [name for name in (*runs, *KEY_COLUMNS) if name in table]
    values = table.drop(columns=keys)
    if len(table) > len(runs) and values.shape[1] > 1:
        varying = values.astype(str).groupby(table.run).nunique().max() > 1
        if not varying.all():
            warn(
                f"The table has a row for each run and {' and '.join(keys[2:])}, so "
                f"{', '.join(values.columns[~varying])} repeats within a run; "
                'take drop_duplicates("run") before you take its error.'
            )
    return table[[*keys, *values]]


def table_by_view(
    rows: pd.DataFrame, degrees: Integers, outcomes: Sequence[Outcome]
) -> pd.DataFrame:
    """Return the `rows`, one for each run, time and view, with their degrees and all metrics."""
    table = rows.assign(mean_degree=degrees[..., 0, :].mean(axis=-1).ravel())
    table[list(COLUMNS[5:])] = degrees.max(axis=-1).reshape(-1, 2).astype(np.int64)
    metrics = _metrics(table[["run", "time", "view"]], outcomes)
    # A metric that the user named as a column of ours takes its place.
    ours = metrics.columns.intersection(COLUMNS[4:])
    return table.drop(columns=ours).merge(metrics, how="left", on=["run", "time", "view"])


def _run_metrics(outcomes: Sequence[Outcome]) -> list[pd.DataFrame]:
    """Return a table of those without a time, and one for each series."""
    blocks = defaultdict(list)
    for outcome in outcomes:
        for block in outcome.run_metrics:
            blocks[tuple(block) if "time" in block else ()].append(block)
    return [tidy_table(alike, ["run"]) for alike in blocks.values()]


def _metrics(keys: pd.DataFrame, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    blocks = [block for outcome in outcomes for block in outcome.metrics]
    table = tidy_table(blocks, list(keys)) if blocks else keys
    for of_runs in _run_metrics(outcomes):
        if "time" in of_runs and not of_runs.time.isin(keys.time).all():
            warn(
                f"Of the series {of_runs.columns[-1]}, this table has only the ensemble's "
                'times; by="run" has all of it.'
            )
        table = _joined(table, keys.merge(of_runs, on=_shared_keys(keys, of_runs)))
    return table


def _shared_keys(left: pd.DataFrame, right: pd.DataFrame) -> list[str]:
    return [key for key in ("run", "time", "view", *LABEL_COLUMNS) if key in left and key in right]


def _joined(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    return left.merge(right, "outer", _shared_keys(left, right), suffixes=("", "_of_run"))

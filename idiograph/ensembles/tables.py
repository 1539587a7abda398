"""An ensemble's degrees and metrics, joined into one table."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import dropwhile

import numpy as np
import pandas as pd

from idiograph.base.arrays import Integers
from idiograph.base.warning import warn
from idiograph.ensembles.design import COLUMNS, Outcome
from idiograph.run.tidy_rows import KEY_COLUMNS, LABEL_COLUMNS, Block, tidy_table


def table_by_run(runs: pd.DataFrame, outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return the `runs`, which have a row each, with their run metrics."""
    table = reduce(
        _joined, _run_metrics(b for outcome in outcomes for b in outcome.run_metrics), runs
    )
    keys = [name for name in (*runs, *KEY_COLUMNS) if name in table]
    values = table.drop(columns=keys)
    if len(table) > len(runs) and values.shape[1] > 1:
        varying = values.astype(str).groupby(table.run).nunique().max() > 1
        if not varying.all():
            warn(
                f"The table has a row for each run and {' and '.join(keys[2:])}, so "
                f"{', '.join(values.columns[~varying])} repeats within a run. "
                'Take drop_duplicates("run") before you take its error.'
            )
    return table[[*keys, *values]]


def table_by_view(
    rows: pd.DataFrame, degrees: Integers, outcomes: Sequence[Outcome], by: str
) -> pd.DataFrame:
    """Return the `rows`, one for each run, time and view, with their degrees and metrics."""
    table = rows.assign(mean_degree=degrees[..., 0, :].mean(axis=-1).ravel())
    table[list(COLUMNS[5:])] = degrees.max(axis=-1).reshape(-1, 2).astype(np.int64)
    of_graphs = [block for outcome in outcomes for block in outcome.metrics]
    of_runs = [block for outcome in outcomes for block in outcome.run_metrics]
    if by == "graph":
        of_graphs = _without_parts(of_graphs)
        series = [b for b in of_runs if "time" in b and LABEL_COLUMNS.keys().isdisjoint(b)]
        of_runs = _without_parts([block for block in of_runs if "time" not in block]) + series
    metrics = _metrics(table[["run", "time", "view"]], of_graphs, of_runs)
    # A metric that the user named as a column of ours takes its place.
    ours = metrics.columns.intersection(COLUMNS[4:])
    table = table.drop(columns=ours).merge(metrics, how="left", on=["run", "time", "view"])
    if len(table) > len(rows):
        warn(
            f"The table has a row for each {'cluster' if 'cluster' in table else 'edge'}, so each "
            "value of a whole graph is repeated, and an error taken over the rows is far too "
            'small. For such values keep one row for each run, time and view, as by="graph" does.'
        )
    return table


def _without_parts(blocks: Sequence[Block]) -> list[Block]:
    """Return one row of each block, without the values by cluster or edge, which come last."""
    parts = {name for b in blocks for name in dropwhile(lambda n: n not in LABEL_COLUMNS, b)}
    return [{name: block[name][:1] for name in block if name not in parts} for block in blocks]


def _run_metrics(blocks: Iterable[Block]) -> list[pd.DataFrame]:
    """Return a table of the run metrics without a time, and one for each series."""
    groups = defaultdict(list)
    for block in blocks:
        groups[tuple(block) if "time" in block else ()].append(block)
    return [tidy_table(alike, ["run"]) for alike in groups.values()]


def _metrics(keys: pd.DataFrame, of_graphs: list[Block], of_runs: list[Block]) -> pd.DataFrame:
    table = tidy_table(of_graphs, list(keys)) if of_graphs else keys
    for more in _run_metrics(of_runs):
        if "time" in more and not more.time.isin(keys.time).all():
            warn(
                f"This table has the series {more.columns[-1]} only at the ensemble's times. "
                'by="run" has all of it.'
            )
        table = _joined(table, keys.merge(more, on=_shared_keys(keys, more)))
    return table


def _shared_keys(left: pd.DataFrame, right: pd.DataFrame) -> list[str]:
    return [key for key in ("run", "time", "view", *LABEL_COLUMNS) if key in left and key in right]


def _joined(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    return left.merge(right, "outer", _shared_keys(left, right), suffixes=("", "_of_run"))

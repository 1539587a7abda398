"""What metrics return, as the rows of tidy tables."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import pandas as pd

from idiograph.base.errors import MetricError

Block = dict[str, list[Any]]  # some rows of a table, by column

KEY_COLUMNS = ("time", "cluster", "source", "target")
LABEL_COLUMNS = {"cluster": "label", "source": "source_label", "target": "target_label"}


def tidy_block(
    keys: Mapping[str, Any],
    readings: Mapping[str, Any],
    clusters: int,
    reserved: Collection[str] = (),
) -> Block:
    """Return one row, or one for each cluster or edge that the readings name."""
    single, spread = dict(keys), {}
    for name, value in readings.items():
        if not isinstance(value, dict):
            single[name] = value
        elif value and all(isinstance(key, str) for key in value):
            for key, item in value.items():
                if (column := f"{name}_{key}") in (*single, *readings, *reserved):
                    raise MetricError(
                        f"The metric {name!r} has the key {key!r}, which would make a second "
                        f"column {column}. Rename one of them."
                    )
                single[column] = item
        else:
            spread[name] = value
    if not spread:
        return {name: [value] for name, value in single.items()}

    def is_cluster(key: object) -> bool:
        return isinstance(key, int | Integral) and 0 <= int(key) < clusters

    def is_edge(key: object) -> bool:
        return isinstance(key, tuple) and len(key) == 2 and all(map(is_cluster, key))

    rows = set().union(*spread.values())
    subjects: Block = {}
    if all(map(is_cluster, rows)):
        ordered = sorted(rows)
        subjects = {"cluster": list(map(int, ordered))} if rows else {}
    elif all(map(is_edge, rows)):
        ordered = sorted(rows)
        subjects = {"source": [int(i) for i, _ in ordered], "target": [int(j) for _, j in ordered]}
    else:
        at = ", ".join(f"{name} {value}" for name, value in keys.items())
        raise MetricError(
            f"The keys of the dicts from {', '.join(map(repr, spread))} at {at} "
            "must all be clusters, or all be edges, to make the rows of one table."
        )
    if not ordered and len(single) > len(keys):
        ordered = [None]  # keeps the plain numbers of this time
    repeated = {name: [value] * len(ordered) for name, value in single.items()}
    columns = {name: list(map(value.get, ordered)) for name, value in spread.items()}
    return repeated | subjects | columns


def tidy_table(blocks: Iterable[Block], first: Sequence[str]) -> pd.DataFrame:
    """Return the blocks as one table that begins with the columns `first`."""
    columns: Block = {name: [] for name in first}
    rows = 0
    for block in blocks:
        for name in block:
            if name not in columns:
                columns[name] = [None] * rows
        added = len(block[first[0]])
        for name, column in columns.items():
            column += block.get(name) or [None] * added
        rows += added
    subjects = [name for name in KEY_COLUMNS[1:] if name in columns]
    return pd.DataFrame({name: columns[name] for name in (*first, *subjects, *columns)})


def with_labels(table: pd.DataFrame, labels: Sequence[str] | None) -> pd.DataFrame:
    """Add a column of labels for each column of clusters, if the run is labelled."""
    for numbers, name in LABEL_COLUMNS.items():
        if labels and numbers in table and name not in table:
            rows = table[numbers].fillna(-1).to_numpy("int64")
            table[name] = pd.Categorical(labels).take(rows, allow_fill=True)
    return table

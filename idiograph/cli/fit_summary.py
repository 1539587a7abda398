"""The printed form of a table of fits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from idiograph.base.display import aligned, counted

if TYPE_CHECKING:
    import pandas as pd


def fit_lines(fits: pd.DataFrame) -> list[str]:
    """Return the fits of `degree_tables` as a table. Only a supported law has its exponent."""
    rows = [
        (row.view, row.direction, f"{row.mean_degree:.2f}", f"{row.max_degree:,}", _outcome(row))
        for row in fits.itertuples()
    ]
    return aligned([("View", "Degree", "Mean", "Largest", "Power law"), *rows])


def size_lines(fits: pd.DataFrame) -> list[str]:
    """Return the size of each view."""
    return [
        f"{row.view}: {counted(row.nodes, 'node')}, {counted(row.edges, 'edge')}, "
        f"mean in- and out-degree {row.mean_degree:.4g}"
        for row in fits.drop_duplicates("view").itertuples()
    ]


def _outcome(row: Any) -> str:
    if row.verdict != "supported":
        return str(row.verdict)
    return (
        f"supported: alpha = {row.alpha:.2f} ± {row.alpha_error:.2f} "
        f"for the {row.tail_size:,} nodes from degree {row.xmin:,}"
    )

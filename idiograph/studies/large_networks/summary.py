"""The findings of the study of larger networks, as text."""

import numpy as np
import pandas as pd

_PERCENT = "{:.1%}".format


def _by_size(table: pd.DataFrame, rows: list[str], value: str) -> pd.DataFrame:
    return table.pivot(index=rows, columns="clusters", values=value)


def _largest_degrees(table: pd.DataFrame) -> pd.DataFrame:
    largest = _by_size(table, ["view", "direction"], "mean_max_degree")
    shown = largest.map("{:.1f}".format)
    if len(largest.columns) > 1:
        log_sizes = np.log(largest.columns.to_numpy(float))
        centred = log_sizes - log_sizes.mean()
        slopes = np.log(largest.where(largest > 0)) @ centred / (centred @ centred)
        shown["slope"] = slopes.map("{:.2f}".format)
    return shown


def summary(table: pd.DataFrame) -> str:
    """Return the main columns of the study's table, each with a column for each N."""
    time, once = table.time.iloc[0], table[table.direction == "in"]
    answers = {
        f"Is it a power law at t = {time}?": _by_size(table, ["view", "direction"], "verdict"),
        "Share of the edges that only noise moves": _by_size(once, ["view"], "noise_share").map(
            _PERCENT
        ),
        "Largest degree of a run, and its slope against N on log axes": _largest_degrees(table),
        f"Change of the mean degree by t = {2 * time}": _by_size(
            once, ["view"], "later_mean_change"
        ).map(_PERCENT),
    }
    return "\n\n".join(f"{ask}\n{answer.to_string()}" for ask, answer in answers.items())

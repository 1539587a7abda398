"""A figure with the table that it is drawn from, and the panels that the figures share."""

from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idiograph.studies.paper.evidence import ZOOM

WIDTH = 10


@dataclass(frozen=True)
class Drawing:
    """One of the page's figures."""

    number: str
    caption: str
    figure: Figure
    data: pd.DataFrame


def panels(figure: Figure, titles: list[str], *, legend_rows: int = 1) -> list[Axes]:
    """Return a lettered panel for each title, two to a row."""
    found = list(np.ravel(figure.subplots(len(titles) // 2, 2)))
    for ax, letter, title in zip(found, ascii_lowercase, titles, strict=False):
        ax.set_title(f"({letter}) {title}", loc="left", pad=11 + 15 * legend_rows)
    return found


def zoomed(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows around the doses."""
    return table[table.time.between(*ZOOM)]


def whole_and_zoom(
    figure: Figure, tables: dict[str, pd.DataFrame]
) -> list[tuple[Axes, str, pd.DataFrame]]:
    """Return each of two experiments' panels, whole and in detail, with its name and its rows."""
    found = panels(figure, [name + part for name in tables for part in ("", ", in detail")])
    for upper, lower in zip(found[:2], found[2:], strict=True):
        lower.sharey(upper)
    parts = [(name, part) for name, table in tables.items() for part in (table, zoomed(table))]
    return [(ax, *part) for ax, part in zip(found, parts, strict=True)]


def stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the experiments' tables as one."""
    return pd.concat(tables, names=["experiment"]).reset_index("experiment")

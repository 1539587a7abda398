"""Degree distributions on log-log axes, with fitted laws."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from idiograph.base.arrays import Floats
from idiograph.base.warning import warn
from idiograph.plots.fonts import fit_fonts
from idiograph.plots.style import BLACK, GREEN, ORANGE, PURPLE, SKY, VERMILION, new_figure
from idiograph.stats.distribution import DegreeDistribution
from idiograph.stats.observations import histogram
from idiograph.stats.order import warn_if_histogram
from idiograph.stats.power_law.comparison import (
    ALTERNATIVES,
    alternatives_for,
    fit_alternative,
)
from idiograph.stats.power_law.result import PowerLawFit
from idiograph.stats.power_law.tail import Law, Tail

Data = PowerLawFit | DegreeDistribution | Iterable[float]

_BINS_PER_DECADE = 5
_COLORS = dict(zip(ALTERNATIVES, (GREEN, ORANGE, PURPLE, VERMILION, SKY), strict=True))
_DASHES = dict(zip(ALTERNATIVES, ("--", ":", "-.", (0, (6, 1)), (0, (1, 3))), strict=True))
# This says which of the drawn points are cumulative. Clearing the axes removes their entries.
_CUMULATIVE: WeakKeyDictionary[Artist, bool] = WeakKeyDictionary()


def plot_distribution(
    data: Data,
    *,
    alternatives: Iterable[str] = (),
    binned: bool = False,
    label: str | None = None,
    color: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot P(k) on log-log axes. Zeros count in the total, but cannot be shown.

    Parameters
    ----------
    data : PowerLawFit, DegreeDistribution or iterable of int
        What to draw. A fit is drawn with its data: over the tail only, and scaled to the tail's
        share.
    alternatives : iterable of str, optional
        Laws to draw beside a fit, named as in `PowerLawFit.compare`.
    binned : bool, default False
        Average over bins of equal logarithmic width. Continuous data always are.
    label : str, optional
        The name of the points in the legend.
    color : str, optional
        The colour of the points, as Matplotlib names it.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on.

        By default pyplot's current axes, or a new figure if they hold the other kind of plot: P(k)
        and P(K ≥ k) share only axes that you give, with a warning.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_ccdf, degree_distribution, fit_power_law

    Examples
    --------
    >>> import networkx as nx
    >>> import idiograph as idg
    >>> degrees = idg.degree_distribution(nx.barabasi_albert_graph(500, 2, seed=1))
    >>> ax = idg.plot_distribution(degrees, binned=True)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('degree k', 'P(k)')
    """
    shown = _Shown.of(data, alternatives)
    if binned or not shown.discrete:
        x, y = _log_binned(shown)
    else:
        x, y = shown.values, shown.shares
    ax = _draw_points(ax, x, y, label, color, cumulative=False)
    if tail := shown.tail:
        grid = _grid(tail)
        centres, widths = grid, np.ones_like(grid)
        if tail.rounding:  # As for the points, a bin's mean density is drawn at its centre.
            below, above = tail.reach(grid)
            centres, widths = np.sqrt(grid - below) * np.sqrt(grid + above), below + above
        for name, law in shown.laws.items():
            density = tail.share * np.exp(law.log_probability(grid)) / widths
            _draw_law(ax, name, tail, centres, density, y.min())
    return _finish(ax, shown.discrete)


def plot_ccdf(
    data: Data,
    *,
    alternatives: Iterable[str] = (),
    label: str | None = None,
    color: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot P(K ≥ k) on log-log axes. Zeros count in the total, but cannot be shown.

    Parameters
    ----------
    data : PowerLawFit, DegreeDistribution or iterable of int
        What to draw. A fit is drawn with its data: over the tail only, and scaled to the tail's
        share.
    alternatives : iterable of str, optional
        Laws to draw beside a fit, named as in `PowerLawFit.compare`.
    label : str, optional
        The name of the points in the legend.
    color : str, optional
        The colour of the points, as Matplotlib names it.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on.

        By default pyplot's current axes, or a new figure if they hold the other kind of plot: P(k)
        and P(K ≥ k) share only axes that you give, with a warning.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_distribution, fit_power_law, PowerLawFit.compare

    Examples
    --------
    >>> import idiograph as idg
    >>> counts = {k: round(3000 * k**-2.5) for k in range(1, 30)}
    >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
    >>> ax = idg.plot_ccdf(fit, alternatives=["exponential"], label="data")
    >>> ax.get_legend_handles_labels()[1]
    ['data', 'power law, α = 2.50', 'exponential']
    """
    shown = _Shown.of(data, alternatives)
    y = shown.shares[::-1].cumsum()[::-1]
    ax = _draw_points(ax, shown.values, y, label, color, cumulative=True)
    if tail := shown.tail:
        grid, beyond = _grid(tail), shown.shares[shown.values > tail.xmax].sum()
        for name, law in shown.laws.items():
            _draw_law(ax, name, tail, grid, tail.share * law.ccdf(grid) + beyond, y.min())
    return _finish(ax, shown.discrete)


def fit_figure(fit: PowerLawFit) -> Figure:
    """Return both plots of a fit side by side, the second with every alternative."""
    with new_figure(10, 4.2) as figure:
        left, right = figure.subplots(1, 2)
        plot_distribution(fit, binned=True, label="data, in logarithmic bins", ax=left)
        plot_ccdf(fit, alternatives=alternatives_for(fit._tail), label="data", ax=right)
        for ax in left, right:
            ax.set_xlabel("value k" if fit.discrete else "value x")
    return figure


@dataclass(frozen=True)
class _Shown:
    """The positive values, their shares of all observations, and the laws to draw."""

    values: Floats
    shares: Floats
    tail: Tail | None
    laws: dict[str, Law]

    @property
    def discrete(self) -> bool:
        return self.tail is None or self.tail.discrete

    @classmethod
    def of(cls, data: Data, alternatives: Iterable[str]) -> _Shown:
        names = [alternatives] if isinstance(alternatives, str) else list(alternatives)
        tail, laws = None, {}
        if isinstance(data, PowerLawFit):
            tail = data._tail
            values, counts = tail.all_values, tail.all_counts
            laws = {"power_law": Law({}, tail.log_probability, tail.ccdf)}
            laws |= {name: fit_alternative(tail, name) for name in names}
        elif names:
            raise ValueError(f"alternatives is {names}, so data must be a result of fit_power_law.")
        elif isinstance(data, DegreeDistribution):
            values, counts = data.degrees.astype(np.float64), data.counts.astype(np.float64)
        else:
            values, counts, ordered = histogram(data, whole=True)
            warn_if_histogram(ordered)
        if not (positive := values > 0).any():
            raise ValueError("The data have no positive values, so log axes cannot show them.")
        return cls(values[positive], counts[positive] / counts.sum(), tail, laws)


def _log_binned(shown: _Shown) -> tuple[Floats, Floats]:
    """Return the centre and the mean density of each bin that is not empty."""
    low, high = shown.values[0], shown.values[-1] + shown.discrete
    bins = max(math.ceil(_BINS_PER_DECADE * (math.log10(high) - math.log10(low))), 10)
    edges = np.geomspace(low, high, bins + 1)
    if shown.discrete:
        edges = np.unique(edges.round())
    elif shown.tail and (rounding := shown.tail.rounding):  # No bin of the rounding is split.
        edges = np.append(np.unique(rounding.nearest(edges[:-1])), rounding.moved(high, 1))
        edges -= rounding.reach(edges)[0]
    mass = np.histogram(shown.values, edges, weights=shown.shares)[0]
    centres = np.sqrt(edges[:-1]) * np.sqrt(edges[1:] - shown.discrete)
    return centres[mass > 0], (mass / np.diff(edges))[mass > 0]


def _grid(tail: Tail) -> Floats:
    grid = np.geomspace(tail.xmin, tail.values[-1], 100)
    if tail.rounding:
        return np.unique(tail.rounding.nearest(grid))
    return np.unique(grid.round()) if tail.discrete else grid


def _kinds_on(ax: Axes) -> set[bool]:
    return {_CUMULATIVE[points] for points in ax.collections if points in _CUMULATIVE}


def _draw_points(
    ax: Axes | None, x: Floats, y: Floats, label: str | None, color: str | None, *, cumulative: bool
) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure().add_subplot() if _kinds_on(plt.gca()) - {cumulative} else plt.gca()
    elif _kinds_on(ax) == {not cumulative}:
        warn(
            "These axes now hold both P(k) and P(K ≥ k), whose slopes differ; "
            "give plot_distribution and plot_ccdf an ax each, or tell them apart with label."
        )
    many = x.size > 5000  # So many points would make a PDF large, unless they are pixels.
    look = {"s": 18, "linewidth": 0, "rasterized": many}
    drawn: Axes = sns.scatterplot(x=x, y=y, ax=ax, label=label, color=color, legend=False, **look)
    _CUMULATIVE[drawn.collections[-1]] = cumulative
    drawn.set(xscale="log", yscale="log")
    return drawn


def _draw_law(ax: Axes, name: str, tail: Tail, x: Floats, y: Floats, lowest_point: float) -> None:
    if name == "power_law":
        look = {"color": BLACK, "label": f"power law, α = {tail.alpha:.2f}", "zorder": 2.1}
    else:
        look = {"color": _COLORS[name], "label": ALTERNATIVES[name], "linestyle": _DASHES[name]}
    near = y >= lowest_point / 10  # A law that falls steeply must not stretch the axis.
    sns.lineplot(x=x[near], y=y[near], ax=ax, estimator=None, legend=False, **look)


def _finish(ax: Axes, discrete: bool) -> Axes:
    names = ("P(k)", "P(K ≥ k)") if discrete else ("density p(x)", "P(X ≥ x)")
    ax.set_xlabel("degree k" if discrete else "value x")
    ax.set_ylabel(" and ".join(names[cumulative] for cumulative in sorted(_kinds_on(ax))))
    low, high = ax.get_xlim()
    if low > 0.5 and high < 100 * low:  # Powers of ten would give at most one label.
        ax.xaxis.set_major_formatter(LogFormatter())
        ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small")
    fit_fonts(ax)
    return ax

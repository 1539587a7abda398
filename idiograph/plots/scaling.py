"""Avalanche sizes in systems of several sizes, and their collapse."""

from __future__ import annotations

import math
import textwrap

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from idiograph.base.arrays import Floats
from idiograph.plots.style import legend_above, new_figure
from idiograph.stats.scaling import Scaling, samples_of

BINS_PER_DECADE = 5


def plot_scaling(scaling: Scaling) -> Figure:
    """Draw each system's distribution of avalanche sizes, and their collapse.

    The collapse is s^tau P(s) against s / N^D. If the avalanches scale, the curves fall on one,
    apart from their smallest sizes. The title gives the verdict. Censored avalanches are left out.

    Parameters
    ----------
    scaling : Scaling
        From `finite_size_scaling`. If it has no exponents, there is no collapse to draw.

    Returns
    -------
    matplotlib.figure.Figure

    See Also
    --------
    finite_size_scaling, Scaling, avalanches

    Examples
    --------
    >>> import numpy as np
    >>> import idiograph as idg
    >>> walk = np.random.default_rng(1).choice([-1, 1], 1_000_000).cumsum()
    >>> tables = {width: idg.avalanches(walk % width != 0) for width in (8, 16, 32, 64)}
    >>> scaling = idg.finite_size_scaling(tables, seed=1)
    >>> [ax.get_xlabel() for ax in idg.plot_scaling(scaling).axes]
    ['Avalanche size $s$', '$s / N^D$']
    """
    if not isinstance(scaling, Scaling):
        raise ValueError(
            f"scaling is a {type(scaling).__name__}, but must be a result of finite_size_scaling."
        )
    samples = [sample for sample in samples_of(scaling) if len(sample.sizes)]
    tau, growth = scaling.tau, scaling.cutoff_exponent
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(samples)))  # They are ordered by size.
    with new_figure(10, 4.8) as figure:
        plain, collapsed = figure.subplots(1, 2)
        for sample, colour in zip(samples, colours, strict=True):
            sizes, density = _density(sample.sizes)
            look = {"color": colour, "marker": "o", "ms": 3, "lw": 1, "label": sample.name}
            plain.loglog(sizes, density, **look)
            if not math.isnan(tau):
                collapsed.loglog(sizes / sample.system_size**growth, sizes**tau * density, **look)
        plain.set(xlabel="Avalanche size $s$", ylabel="$P(s)$")
        collapsed.set(xlabel="$s / N^D$", ylabel=r"$s^\tau P(s)$")
        if samples:
            legend_above(plain, columns=4)
        _label_collapse(collapsed, scaling)
        for ax in (plain, collapsed):
            if ax.lines and ax.get_xlim()[1] > 5 * ax.get_xlim()[0]:
                ax.xaxis.set_minor_formatter(NullFormatter())
        verdict = str(scaling.verdict()).replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}")
        figure.suptitle(textwrap.fill(verdict, 120), fontsize="medium")
    return figure


def _label_collapse(ax: Axes, scaling: Scaling) -> None:
    if math.isnan(scaling.tau):
        ax.set(xticks=[], yticks=[])
        ax.text(0.5, 0.5, "No exponents to collapse with", ha="center", transform=ax.transAxes)
        return
    ax.set_title(
        rf"$\tau$ = {scaling.tau:.3f} ± {scaling.tau_error:.3f},  "
        f"$D$ = {scaling.cutoff_exponent:.3f} ± {scaling.cutoff_exponent_error:.3f}",
        fontsize="medium",
    )


def _density(sizes: Floats) -> tuple[Floats, Floats]:
    """Return the centres of logarithmic bins, and the density in each: NaN if it is empty."""
    low, high = sizes.min(), sizes.max()
    bins = math.floor(BINS_PER_DECADE * math.log10(high / low)) + 2
    edges = low * 10 ** (np.arange(bins + 1) / BINS_PER_DECADE)
    step = 0
    if high < 2**53 and (sizes % 1 == 0).all():
        step = 1  # A bin then holds the whole numbers from its edge up to, but not with, the next.
        edges = np.unique(np.ceil(edges))
    counts = np.histogram(sizes, edges - step / 2)[0]
    centres = np.sqrt(edges[:-1]) * np.sqrt(edges[1:] - step)
    return centres, np.where(counts > 0, counts / np.diff(edges) / len(sizes), np.nan)

"""Is there a power law at a million clusters?

It tests the degrees of the filter views on random topologies with a fixed number of links, and on
scale-free ones. docs/open-question.md has the answer and the method.
"""

import argparse
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy import sparse

import idiograph as idg

SEED = 1
LINKS = 100
VIEWS = [f"D{sign}{f}" for sign in "+-" for f in (0.01, 0.05, 0.2, 0.8)]
SHOWN = ["D+0.2", "D-0.2"]  # These are the paper's views.


class Point(NamedTuple):
    network: str
    clusters: int
    runs: int
    steps: int  # Smaller networks go on for longer, to show whether the degrees have settled.


class Plan(NamedTuple):
    time: int  # All sizes are compared at this time.
    views: list[str]
    noise_size: int  # The edges that only noise moves are counted at this N.
    resamples: int
    points: list[Point]


FULL = Plan(
    time=2000,
    views=VIEWS,
    noise_size=10_000,
    resamples=1000,
    points=[
        Point("random", 1000, 20, 16_000),
        Point("random", 10_000, 5, 16_000),
        Point("random", 100_000, 3, 2000),
        Point("scale-free", 1000, 10, 16_000),
        Point("scale-free", 10_000, 5, 8000),
        Point("scale-free", 100_000, 2, 2000),
        Point("no-learning", 10_000, 3, 2000),
        Point("random", 1_000_000, 2, 2000),
    ],
)
QUICK = Plan(
    time=400,
    views=SHOWN,
    noise_size=200,
    resamples=100,
    points=[
        Point("random", 200, 2, 400),
        Point("scale-free", 200, 2, 400),
        Point("no-learning", 200, 2, 400),
    ],
)


def scale_free(clusters, rng):
    """Return links both ways between clusters whose number of links k falls off as k^-3.

    The ends of each link are drawn with chances that fall as the square root of a cluster's rank.
    networkx's generators would take longer than the simulation.
    """
    chances = np.arange(1, clusters + 1) ** -0.5
    ends = rng.choice(clusters, (2, clusters * LINKS // 2), p=chances / chances.sum())
    ends = ends[:, ends[0] != ends[1]]
    links = sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends)), (clusters, clusters))
    return links + links.T


def simulate(point, out, **looks):
    """Return the ensemble at one point. "no-learning" is the control of "scale-free"."""

    def topology(rng):
        if point.network == "random":
            return idg.topologies.random(point.clusters, LINKS, seed=rng)
        return scale_free(point.clusters, rng)

    return idg.ensemble(
        point.runs,
        steps=point.steps,
        topology=topology,
        params=idg.Parameters(plasticity=0) if point.network == "no-learning" else None,
        precision="single",
        seed=SEED,
        out=out,
        workers=1 if point.clusters >= 1_000_000 else None,  # Each such run takes gigabytes.
        progress=True,
        **looks,
    )


def doublings(point, plan):
    """Return time 0, and every doubling of the time from a quarter of the plan's."""
    times = (plan.time // 4 * 2**k for k in range(20))
    return [0, *(time for time in times if time <= point.steps)]


def settings(runs):
    """Return the columns with which an ensemble can be repeated."""
    made = {"runs": len(runs), "seed": runs.seed, "links": LINKS, "precision": runs.precision}
    return made | asdict(runs.params)


def power_law(degrees, largest_possible, resamples):
    """Return the columns of a fit and its verdict."""
    try:
        fit = idg.fit_power_law(degrees, xmax=largest_possible)
    except idg.FitError:
        return {"verdict": "no fit"}
    verdict = fit.verdict(resamples=resamples, seed=SEED)
    return {
        "verdict": verdict.label,
        "alpha": fit.alpha,
        "alpha_error": fit.alpha_error,
        "xmin": fit.xmin,
        "p_value": verdict.p_value,
        "reason": verdict.reason,
    }


def degree_rows(point, runs, plan):
    """Yield a row for each time, view and direction. Errors are standard errors across runs."""
    graphs = runs.to_frame(by="graph").groupby(["time", "view"])
    for time, view, way in product(runs.times, runs.views, ("in", "out")):
        degrees = runs.degree_distribution(view, way, time=time)
        largest = graphs.get_group((time, view))[f"max_{way}_degree"]
        row = {"network": point.network, "clusters": point.clusters, "time": time, "view": view}
        row |= {"direction": way, "mean": degrees.mean, "mean_error": degrees.mean_error}
        row |= {"largest": largest.mean(), "largest_error": largest.sem()}
        row |= {"largest_of_all": largest.max()}
        # At time 0 a scale-free topology shows that the test finds a power law where there is one.
        if time in (plan.time, point.steps) or (time, view) == (0, "D+0.2"):
            bound = LINKS if (point.network, way) == ("random", "out") else point.clusters - 1
            row |= power_law(degrees, bound, plan.resamples)
        yield row | settings(runs)


def noise_share(graph):
    """Return the share of the edges whose stimulus is too weak for them to learn."""
    populations, least = graph.nodes(data="population"), idg.Parameters().window_low
    return np.mean([w * populations[source] < least for source, _, w in graph.edges(data="weight")])


def noise_table(network, plan, out):
    """Return the share of each view's edges that only noise moves."""
    point = Point(network, plan.noise_size, 3, plan.time)
    runs = simulate(point, out / f"{network}-noise", views=plan.views, metrics=[noise_share])
    shares = runs.to_frame(by="graph").groupby(["time", "view"]).noise_share
    table = shares.agg(noise_share="mean", noise_share_error="sem").reset_index()
    return table.assign(network=network, **settings(runs))


def draw_tail(ax, rows, **look):
    rows = rows[rows.degree > 0]
    ax.loglog(rows.degree, rows.ccdf, marker="o" if len(rows) < 10 else None, ms=4, **look)
    low, high = rows.ccdf - rows.ccdf_error, rows.ccdf + rows.ccdf_error
    ax.fill_between(rows.degree, low.clip(lower=rows.ccdf / 10), high, fc=look["color"], alpha=0.2)


def draw(degrees, tails, plan):
    """Draw the out-degrees of the paper's two views, and how the largest grows with N."""
    sizes = sorted(set(degrees.clusters))
    colours = dict(zip(sizes, colormaps["viridis"](np.linspace(0.85, 0, len(sizes))), strict=True))
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    grid = figure.subplots(2, 3, sharex="col", sharey="col")
    titles = {"random": f"{LINKS} random links", "scale-free": "Scale-free links"}
    for (*panels, growth), (network, title) in zip(grid, titles.items(), strict=True):
        for ax, view in zip(panels, SHOWN, strict=True):
            shown = tails[(tails.view == view) & (tails.direction == "out")]
            for size, rows in shown[shown.network == network].groupby("clusters"):
                draw_tail(ax, rows, color=colours[size], label=f"N = {size:,}")
            if network == "scale-free":
                rows = shown[shown.network == "no-learning"]
                label = f"Without learning, N = {rows.clusters.iloc[0]:,}"
                draw_tail(ax, rows, color="0.5", ls="--", label=label)
            ax.set(title=f"{title}: {view}", xlabel="Out-degree k")
            ax.set(ylabel="Share of clusters with k or more")
        rows = degrees[(degrees.network == network) & (degrees.direction == "out")]
        for time, view, colour, label in (
            (0, "D+0.2", "0.5", "D+0.2 at the start"),
            (plan.time, "D-0.2", "#0072B2", "D-0.2"),
            (plan.time, "D+0.2", "#D55E00", "D+0.2"),
        ):
            line = rows[(rows.time == time) & (rows.view == view)].sort_values("clusters")
            points = line.clusters, line.largest, line.largest_error
            growth.errorbar(*points, fmt="o-", color=colour, ms=4, label=label)
        growth.set(title=f"{title}: the largest hub", xscale="log", yscale="log")
        growth.set(xlabel="Clusters, N", ylabel="Largest out-degree in a run")
        panels[1].legend(frameon=False, loc="lower left", fontsize="small")
    grid[0, -1].legend(frameon=False)
    for ax in grid.flat:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelbottom=True)
    return figure


def main():
    parser = argparse.ArgumentParser(description="Test the degrees of large networks.")
    parser.add_argument("--quick", action="store_true", help="Try it with a few small runs.")
    parser.add_argument("--out", type=Path, help="The folder for the runs and the results.")
    options = parser.parse_args()
    plan = QUICK if options.quick else FULL
    out = options.out or Path("idiograph-large-degrees" + "-quick" * options.quick)

    rows, tails = [], []
    for number, point in enumerate(plan.points, 1):
        name = f"{point.network}-{point.clusters}"
        print(f"Ensemble {number} of {len(plan.points)}: {name}.", flush=True)
        runs = simulate(point, out / name, views=plan.views, times=doublings(point, plan))
        rows += degree_rows(point, runs, plan)
        for view, way in product(SHOWN, ("in", "out")):
            keys = {"network": point.network, "clusters": point.clusters, "time": plan.time}
            keys |= {"view": view, "direction": way, "seed": runs.seed}
            tail = runs.degree_distribution(view, way, time=plan.time).to_frame()
            tails.append(tail.assign(**keys)[[*keys, "degree", "count", "ccdf", "ccdf_error"]])
    print("Counting the edges that only noise moves.", flush=True)
    noise = pd.concat(noise_table(network, plan, out) for network in ("random", "scale-free"))

    degrees, tails = pd.DataFrame(rows), pd.concat(tails)
    for name, table in {"degrees": degrees, "distributions": tails, "noise": noise}.items():
        table.to_csv(out / f"{name}.csv", index=False, float_format="%.5g")
    draw(degrees, tails, plan).savefig(out / "large_degrees.png", dpi=110)
    now = degrees[degrees.time == plan.time].set_index(["network", "view", "direction", "clusters"])
    print(f"Do the degrees follow a power law at t = {plan.time:,}?")
    print(now.verdict.unstack(fill_value="").to_string())
    print(f"The tables and the figure are in {out}.")


if __name__ == "__main__":
    main()
